// Links fall into groups, by class or by tab. Each group has a colour, and can be hidden.

const COLOURS = ["#1f6fb5", "#d1600f", "#23865a", "#a23f97", "#8a6d00", "#0e8a9c", "#c23048", "#6254c7", "#5f7d12", "#86513c"];
/** For links that are in no group, or in one that comes after the last colour. */
const NEUTRAL = "#8892a0";
/** For links of several groups on one line. */
const MIXED = "#46526a";

/** @type {Record<string, (link: number) => string | undefined>} */
const GROUPINGS = {
  class: (link) => factOf(link, "Class") ?? factOf(cableOf(link), "Class"),
  tab: (link) => /, tab (.*), row \d+$/s.exec(things[link].source ?? "")?.[1],
};

const filter = { by: "class", hidden: /** @type {Set<string>} */ (new Set()), colours: /** @type {Map<string, string>} */ (new Map()), choices: ["class"] };

/** @param {number} link */
function groupOf(link) {
  return GROUPINGS[filter.by](link) ?? `No ${filter.by}`;
}

/** @param {number} link */
function isShown(link) {
  return !filter.hidden.size || !filter.hidden.has(groupOf(link));
}

/** The colour that the links share. @param {number[]} links */
function colourOf(links) {
  const groups = new Set(links.map(groupOf));
  return groups.size > 1 ? MIXED : (filter.colours.get([...groups][0]) ?? NEUTRAL);
}

/** The largest first. @param {number[]} links */
function groupsOf(links) {
  /** @type {Map<string, number[]>} */
  const groups = new Map();
  for (const link of links) addTo(groups, groupOf(link), link);
  return [...groups].sort(([, a], [, b]) => b.length - a.length);
}

/** Colours go by the whole catalogue, so that a group has the same in every view. @param {string} [by] */
function groupBy(by) {
  const links = allThat((thing) => thing.kind === "connection");
  filter.choices = Object.keys(GROUPINGS).filter((choice) => links.some(GROUPINGS[choice]));
  filter.by = by ?? filter.choices[0] ?? "class";
  filter.hidden.clear();
  filter.colours = new Map(groupsOf(links.filter(GROUPINGS[filter.by])).slice(0, COLOURS.length).map(([group], at) => [group, COLOURS[at]]));
}

/** The legend, which is the filter too. @param {number[]} links @param {() => void} redraw */
function filterBar(links, redraw) {
  if (!filter.choices.length) return html("div", { class: "filter" });
  const select = /** @type {HTMLSelectElement} */ (html("select", { id: "grouping", "aria-label": "Colour and filter" },
    ...filter.choices.map((choice) => html("option", { value: choice }, `By ${choice}`))));
  select.value = filter.by;
  select.addEventListener("change", () => {
    groupBy(select.value);
    redraw();
  });
  const chips = groupsOf(links).slice(0, LISTED).map(([group, members], at) => {
    const toggle = () => {
      if (!filter.hidden.delete(group)) filter.hidden.add(group);
      redraw();
    };
    const chip = button(`${group} `, toggle, { id: `group-${at}`, class: "chip", "aria-pressed": String(!filter.hidden.has(group)) });
    chip.style.setProperty("--colour", colourOf(members));
    chip.append(html("small", {}, members.length.toLocaleString("en")));
    return chip;
  });
  return html("div", { class: "filter" }, select, ...chips);
}
