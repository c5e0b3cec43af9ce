// The diagram in its frame: its pages, zoom, pan and fit, and its print.

const MOST_ZOOM = 5;
const ZOOM_STEP = 1.4;
/** A press that moves further than this is a pan, and no click. */
const DRAG_PIXELS = 4;
/** On a phone the frame scrolls. */
const SMALLEST = { width: 480, height: 320 };
/** What A4 in landscape leaves for a diagram under its title and legend. */
const PAPER = { width: 1030, height: 580 };
const MOST_PRINTED_PAGES = 30;

/** The last drawing stays while other things are chosen in it, and so does the part of it that is in view. */
const viewport = { key: "", drawing: /** @type {Drawing | undefined} */ (undefined), zoom: 1, x: 0, y: 0 };

/** @param {Element} diagram @param {Size} size */
function zoomable(diagram, size) {
  /** Keeps the point that is so far across and down where it is. @param {number} factor @param {number} across @param {number} down */
  const zoom = (factor, across = 0.5, down = 0.5) => {
    const [before, after] = [viewport.zoom, Math.max(1, Math.min(MOST_ZOOM, viewport.zoom * factor))];
    viewport.zoom = after;
    pan(across * size.width * (after / before - 1), down * size.height * (after / before - 1));
  };
  /** In pixels of the screen. @param {number} right @param {number} down */
  const pan = (right, down) => {
    const [width, height] = [size.width / viewport.zoom, size.height / viewport.zoom];
    viewport.x = Math.max(0, Math.min(size.width - width, viewport.x + right / viewport.zoom));
    viewport.y = Math.max(0, Math.min(size.height - height, viewport.y + down / viewport.zoom));
    diagram.setAttribute("viewBox", `${viewport.x} ${viewport.y} ${width} ${height}`);
    diagram.classList.toggle("zoomed", viewport.zoom > 1);
  };
  const frame = html("div", { id: "canvas", tabindex: "0", "aria-label": "Diagram. Plus and minus zoom, the arrows pan, and 0 fits." }, diagram);
  frame.addEventListener("wheel", (event) => {
    event.preventDefault();
    const { left, top } = diagram.getBoundingClientRect();
    zoom(ZOOM_STEP ** -Math.max(-1, Math.min(1, event.deltaY / 100)), (event.clientX - left) / size.width, (event.clientY - top) / size.height);
  }, { passive: false });
  let [last, moved] = [{ x: 0, y: 0 }, 0];
  frame.addEventListener("pointerdown", (event) => ([last, moved] = [event, 0]));
  frame.addEventListener("pointermove", (event) => {
    if (event.buttons !== 1 || viewport.zoom === 1) return;
    moved += Math.hypot(event.x - last.x, event.y - last.y);
    pan(last.x - event.x, last.y - event.y);
    last = event;
  });
  frame.addEventListener("dragstart", (event) => event.preventDefault());
  frame.addEventListener("click", (event) => moved > DRAG_PIXELS && event.preventDefault(), true);
  /** @type {Record<string, () => void>} */
  const keys = {
    "+": () => zoom(ZOOM_STEP), "-": () => zoom(1 / ZOOM_STEP), 0: () => zoom(0),
    ArrowLeft: () => pan(-80, 0), ArrowRight: () => pan(80, 0), ArrowUp: () => pan(0, -80), ArrowDown: () => pan(0, 80),
  };
  frame.addEventListener("keydown", (event) => {
    moved = 0;
    if (!Object.hasOwn(keys, event.key) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    keys[event.key]();
  });
  pan(0, 0);
  return { frame, buttons: [button("−", keys["-"], { "aria-label": "Zoom out" }), button("+", keys["+"], { "aria-label": "Zoom in" }), button("Fit", keys[0])] };
}

/** The boxes that stand for what is chosen. @param {Place} place @param {number} assembly */
function chosenBoxes({ index, other }, assembly) {
  const { kind } = things[index];
  if (kind === "connection") return [...new Set(boxesOfLink(cableOf(index) ?? index, assembly))];
  return other !== undefined ? [index, other] : kind === "part" ? [] : [boxOf(index)];
}

/** @param {Drawing} drawing */
function signsInWords({ assembly, boxes, lines, leaving }) {
  const all = [...boxes.keys()];
  return [
    lines.some(({ bundle }) => colourOf(bundle.links) === MIXED) && "dark line: mixed",
    [...boxes.keys(), ...lines.flatMap(({ bundle }) => bundle.links)].some((index) => things[index].findings) && "! to check",
    leaving.size && "↗ links with no line here",
    all.some((box) => isOutside(box, assembly)) && "dashed: another assembly",
    all.some((box) => positionsIn(things[box].of).length) && "bold frame: has an inside",
    all.some(isBus) && "dark bar: a bus",
    catalogue.since && "+ added, − removed, Δ changed",
  ].filter(Boolean).join(" · ");
}

/** Fills the stage, which must be on the page already so that it has a size. @param {HTMLElement} stage @param {Place} place @param {number} assembly */
function showDiagram(stage, place, assembly) {
  const picture = pictureOf(assembly);
  const [space, foot] = [html("div", { id: "canvas" }), html("div", { class: "foot" })];
  stage.replaceChildren(filterBar(picture.links, show), space, foot);
  if (!picture.boxes.length) return space.append(note("The filter hides all links of this assembly."));
  const size = { width: Math.max(SMALLEST.width, space.clientWidth), height: Math.max(SMALLEST.height, space.clientHeight) };
  const pages = pagesOf(picture, gridFor(picture, size).capacity);
  const wanted = chosenBoxes(place, assembly);
  const found = wanted.map((box) => pages.findIndex((page) => page.includes(box))).find((page) => page >= 0);
  const number = Math.min(pages.length - 1, found ?? place.page);
  const key = JSON.stringify([assembly, number, size, filter.by, [...filter.hidden]]);
  if (key !== viewport.key) Object.assign(viewport, { key, drawing: drawingOf(picture, pages[number], size), zoom: 1 });
  const drawing = /** @type {Drawing} */ (viewport.drawing);
  const diagram = drawDiagram(drawing, wanted.filter((box) => drawing.boxes.has(box)));
  const { frame, buttons } = zoomable(diagram, size);
  space.replaceWith(frame);
  frame.addEventListener("click", (event) => {
    if (event.target === diagram && !event.defaultPrevented) location.hash = addressOf(assembly, number ? { page: number } : {});
  });
  const turn = (/** @type {number} */ page, /** @type {string} */ text) => (pages[page] ? [html("a", { class: "action", href: addressOf(assembly, { page }) }, text)] : []);
  const pager = pages.length > 1 ? [...turn(number - 1, "Previous"), html("b", {}, `Page ${number + 1} of ${pages.length}`), ...turn(number + 1, "Next")] : [];
  foot.append(...pager, html("small", {}, signsInWords(drawing)), ...buttons, button("Save as SVG", () => saveDiagram(diagram, drawing)));
}

/** The diagram laid out anew for A4, a page a sheet. @param {Place} place @param {number} assembly */
function printedDiagram(place, assembly) {
  const picture = pictureOf(assembly);
  const pages = picture.boxes.length ? pagesOf(picture, gridFor(picture, PAPER).capacity) : [];
  return pages.slice(0, MOST_PRINTED_PAGES).map((page, number) => {
    const drawing = drawingOf(picture, page, PAPER);
    const title = [nameOf(assembly), descriptionOf(assembly), pages.length > 1 && `page ${number + 1} of ${pages.length}`].filter(Boolean).join(" · ");
    const diagram = drawDiagram(drawing, chosenBoxes(place, assembly).filter((box) => drawing.boxes.has(box)));
    return html("section", {}, html("h2", {}, title), filterBar(picture.links, show), diagram, html("small", {}, signsInWords(drawing)));
  });
}
