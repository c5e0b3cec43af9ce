// From the address to what is shown.

/** @typedef {{index: number, other?: number, view: string, page: number}} Place What an address names. */

/** The assembly whose diagram is open, and the positions by which the reader went down to it. */
const shown = { assembly: /** @type {number | undefined} */ (undefined), trail: /** @type {number[]} */ ([]), tops: /** @type {number[]} */ ([]) };

function addressed() {
  const [typed, rest] = location.hash.slice(1).split("?");
  let address = typed;
  try {
    address = decodeURIComponent(typed);
  } catch {
    // A lone percent sign is taken as it is.
  }
  const query = new URLSearchParams(rest);
  const find = (/** @type {string | null} */ wanted) => things.findIndex((thing) => (thing.address ?? thing.name) === wanted);
  const other = query.has("with") ? find(query.get("with")) : -1;
  const index = address ? find(address) : (shown.tops[0] ?? (things.length ? 0 : -1));
  const page = Math.max(0, Number.parseInt(query.get("page") ?? "") - 1 || 0);
  return { address, index, other: other < 0 ? undefined : other, view: query.get("view") ?? "diagram", page, find: query.get("find") ?? "" };
}

/** The assembly that shows a thing best. The one at hand stays, if it has the thing. @param {Place} place @returns {number | undefined} */
function assemblyFor({ index, other, view }) {
  const { kind, on, of } = things[index];
  const current = shown.assembly;
  const around = (/** @type {number} */ box) => (things[box].kind === "position" ? things[box].on : box);
  if (kind === "position" && view === "inside") return of;
  if (other !== undefined) return current !== undefined && [index, other].some((box) => !isOutside(box, current)) ? current : around(index);
  if (kind === "connection") {
    const end = on ?? of;
    if (current !== undefined && boxesOfLink(index, current).length) return current;
    return end === undefined ? undefined : around(boxOf(end));
  }
  if (kind === "position") return current !== undefined && viewport.drawing?.assembly === current && viewport.drawing.boxes.has(index) ? current : on;
  if (kind === "port") return around(boxOf(index));
  if (kind !== "part" && kind !== "connector") return current ?? shown.tops[0];
  const part = boxOf(index);
  if (positionsIn(part).length || linksUnder(part).length) return part;
  const uses = usesOf(part).map((use) => things[use].on);
  return uses.includes(current) ? current : uses[0];
}

/** Keeps as much of the trail as leads to the assembly, and adds the position that is entered. @param {Place} place */
function followTrail({ index, view }) {
  const upTo = (/** @type {number | undefined} */ part) => shown.trail.slice(0, shown.trail.findIndex((use) => things[use].of === part) + 1);
  shown.trail = view === "inside" && things[index].kind === "position" ? [...upTo(things[index].on), index] : upTo(shown.assembly);
}

/** The way down to the assembly. Above a part with several uses it says only what the reader's own way has shown. @param {number} assembly */
function breadcrumbs(assembly) {
  const first = shown.trail[0] ?? onlyUseOf(assembly);
  const path = first === undefined ? [] : [...holdersOf(first).reverse(), ...shown.trail.slice(1)];
  const top = path.length ? things[path[0]].on : assembly;
  const uses = usesOf(top).length;
  const crumbs = path.map((use) => [html("a", { href: addressOf(use, { view: "inside" }) }, nameOf(use))]);
  if (top !== undefined) crumbs.unshift([html("a", { href: addressOf(top) }, nameOf(top)), ...(uses > 1 ? [html("small", {}, ` (used in ${uses} places)`)] : [])]);
  const last = path.at(-1) ?? assembly;
  const description = descriptionOf(last) === nameOf(last) ? undefined : descriptionOf(last);
  return html("h2", { id: "crumbs" }, ...joined(crumbs, " › "), " ", html("small", {}, description ?? ""));
}

/** The item or pair whose sheet goes with what is chosen. @param {Place} place @returns {[number, number | undefined] | undefined} */
function sheetFor({ index, other }) {
  const { kind, on, of } = things[index];
  if (kind === "connection") return on === undefined ? (of === undefined ? undefined : [boxOf(of), undefined]) : [boxOf(on), of === undefined ? undefined : boxOf(of)];
  return ["position", "part", "port", "connector"].includes(kind) ? [boxOf(index), other] : undefined;
}

/** @param {Place} place */
function showThing(place) {
  const { index, other } = place;
  shown.assembly = assemblyFor(place);
  followTrail(place);
  const [assembly, sheet] = [shown.assembly, sheetFor(place)];
  // Inside a position, it is its part that is open.
  const isInside = place.view === "inside" && assembly !== undefined;
  const view = isInside ? "diagram" : place.view;
  const views = /** @type {[string, string, unknown][]} */ ([
    ["diagram", "Diagram", assembly !== undefined], ["matrix", "N² matrix", assembly !== undefined],
    ["sheet", "Sheet", sheet], ["signal", "Signal", other === undefined && hasSignals(index)]]);
  const tabs = views.map(([own, text, isThere]) => {
    const subject = isInside && (own === "diagram" || own === "matrix") ? assembly : index;
    const link = isThere ? { href: addressOf(subject, { with: other, view: own === "diagram" ? undefined : own }) } : undefined;
    return html("a", { id: `tab-${own}`, ...link, ...(own === view ? { "aria-current": "page" } : {}) }, text);
  });
  const stage = html("div", { id: "stage", class: view === "diagram" || view === "matrix" ? "framed" : "" });
  byId("details").replaceChildren(...(other === undefined ? detailsOf(index) : detailsOfPair(index, other)));
  byId("main").replaceChildren(html("div", { class: "bar top" }, assembly === undefined ? html("h2") : breadcrumbs(assembly), html("div", { class: "tabs" }, ...tabs)), stage);
  document.body.classList.toggle("wide", view === "sheet");
  if (view === "sheet" && sheet) stage.append(...sheetView(...sheet));
  else if (view === "signal" && hasSignals(index)) stage.append(...signalView(index, shown.trail.filter((use) => onlyUseOf(things[use].of) === undefined)));
  else if (assembly === undefined) stage.append(note(`${nameOf(index)} is in no assembly, so there is no diagram.`));
  else if (view === "matrix") stage.append(...matrixOf(assembly));
  else showDiagram(stage, isInside ? { ...place, index: assembly } : place, assembly);
  byId("subject").textContent = byId("stage").querySelector("h2")?.textContent ?? (assembly === undefined ? "" : nameOf(assembly));
  document.title = `${nameOf(index)} – ${catalogue.title}`;
}

function show() {
  const place = addressed();
  const [main, details, focused] = [byId("main"), byId("details"), document.activeElement];
  const hadFocus = main.contains(focused) || details.contains(focused);
  if (place.view === "rejected" || place.view === "changes" || place.index < 0) {
    const missing = place.address ? `Nothing has the address “${place.address}”. Try the search.` : "The file has no parts or links.";
    const content = place.view === "rejected" ? rejectedView(place.find) : place.view === "changes" ? changesView() : [note(missing)];
    document.body.classList.add("wide");
    details.replaceChildren();
    byId("subject").textContent = "";
    main.replaceChildren(html("div", { id: "stage" }, ...content));
    return;
  }
  showThing(place);
  details.scrollTo(0, 0);
  for (const link of document.querySelectorAll("nav [aria-current]")) link.removeAttribute("aria-current");
  for (const link of document.querySelectorAll(`:is(nav, .matrix) [data-thing="${place.index}"]`)) link.setAttribute("aria-current", "true");
  const same = focused?.id ? document.getElementById(focused.id) : null;
  const own = /** @type {HTMLElement | null} */ (main.querySelector(`:is(svg, .matrix) [data-thing="${place.index}"]`));
  if (hadFocus) (same ?? own ?? main).focus({ preventScroll: true });
}

function showHeader() {
  const count = (/** @type {Kind} */ kind) => allThat((thing) => thing.kind === kind && thing.change !== "removed").length;
  const { title, since, changes, rejected, security } = catalogue;
  byId("title").textContent = title;
  byId("totals").textContent = [counted(count("position"), "tag"), counted(count("connection"), "link"), counted(count("part"), "part")].join(" · ");
  if (since) byId("alerts").append(html("a", { href: "#?view=changes" }, `${counted(changes.length, "change")} since ${since}`));
  if (rejected.count) byId("alerts").append(html("a", { href: "#?view=rejected", class: "alarm" }, `${counted(rejected.count, "row")} rejected`));
  byId("marking").textContent = security.join(", ");
}

function start() {
  openCatalogue(JSON.parse(byId("catalogue").textContent ?? ""));
  shown.tops = topAssemblies();
  groupBy();
  showHeader();
  const field = /** @type {HTMLInputElement} */ (byId("search"));
  field.addEventListener("input", () => showResults(field.value));
  field.addEventListener("keydown", (event) => event.key === "Enter" && byId("results").querySelector("a")?.click());
  document.addEventListener("keydown", (event) => {
    if (event.key !== "/" || event.target === field) return;
    event.preventDefault();
    field.select();
    field.focus();
  });
  byId("skip").addEventListener("click", () => byId("main").focus());
  window.addEventListener("hashchange", show);
  // A sheet keeps its order and its place when the window changes.
  window.addEventListener("resize", () => byId("canvas") && !byId("paper").hasChildNodes() && show());
  window.addEventListener("beforeprint", () => {
    if (byId("canvas") && shown.assembly !== undefined) byId("paper").replaceChildren(...printedDiagram(addressed(), shown.assembly));
  });
  window.addEventListener("afterprint", () => byId("paper").replaceChildren());
  drawTree(shown.tops);
  show();
}

start();
