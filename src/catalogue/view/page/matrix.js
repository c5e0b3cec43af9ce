// The N² matrix: a cell counts the links from its row to its column.

const MOST_ROWS = 200;

/** @param {number} assembly @returns {Content} */
function matrixOf(assembly) {
  const picture = pictureOf(assembly);
  /** @type {Map<string, number[]>} */
  const cells = new Map();
  const linked = new Set();
  for (const link of picture.links.filter(isShown)) {
    const [from, to] = boxesOfLink(link, assembly);
    if (to === undefined) continue;
    addTo(cells, `${from} ${to}`, link);
    linked.add(from).add(to);
  }
  const all = picture.boxes.filter((box) => linked.has(box)).sort((a, b) => Number(isOutside(a, assembly)) - Number(isOutside(b, assembly)) || byName(a, b));
  const boxes = all.slice(0, MOST_ROWS);
  /** @param {number} from @param {number} to */
  const cell = (from, to) => {
    const [links, element] = [cells.get(`${from} ${to}`), html("td", from === to ? { class: "own" } : {})];
    if (!links) return element;
    const href = links.length === 1 ? addressOf(links[0], { view: "matrix" }) : addressOf(from, { with: to, view: "matrix" });
    element.append(html("a", { href, title: `${nameOf(from)} → ${nameOf(to)}`, style: `background: ${colourOf(links)}` }, String(links.length)));
    return element;
  };
  /** @param {number} box @param {string} scope */
  const heading = (box, scope) => html("th", { scope }, html("a", { href: addressOf(box, { view: "matrix" }), "data-thing": String(box) }, nameOf(box)));
  const table = html("table", { class: `matrix ${boxes.length > 20 ? "dense" : ""}`, "aria-label": "Links from each row to each column" },
    html("thead", {}, html("tr", {}, html("td", {}, "from ↓ to →"), ...boxes.map((box) => heading(box, "col")))),
    html("tbody", {}, ...boxes.map((from) => html("tr", {}, heading(from, "row"), ...boxes.map((to) => cell(from, to))))));
  const remark = all.length > boxes.length ? [note(`The first ${boxes.length} of ${counted(all.length, "joined tag")}.`)] : [];
  return [filterBar(picture.links, show), ...remark, boxes.length ? html("div", { class: "scroll" }, table) : note("No links join the tags of this assembly.")];
}
