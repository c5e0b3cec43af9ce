// The block diagram as SVG. Ports and the names of links show only at what is chosen.

const FONT = 'system-ui, "Segoe UI", sans-serif';
const TAG_FONT = "600 12px";
const SIGNS = { added: "+ ", removed: "− ", changed: "Δ " };
/** In a busy diagram a box with more lines, such as a switchboard, has them paler, so that the others show through its fan. */
const MOST_FULL_LINES = 12;
// Inside the drawing, so that a saved one keeps it.
const DRAWING_STYLE = `
  text { font: 11px ${FONT}; fill: #1b2430; text-anchor: middle; dominant-baseline: central; }
  .box text { font-size: 12px; font-weight: 600; }
  .box text + text, .box.far text + text { font-size: 11px; font-weight: 400; fill: #4b5563; }
  .box rect { fill: #eef3fa; stroke: #52688a; }
  .box.holder rect { fill: #d9e4f4; stroke-width: 2; }
  .box.bus rect { fill: #33435c; rx: 0; } .box.bus:not(.far, .chosen, .outside) text { fill: #fff; }
  .trunk { stroke: #33435c; stroke-width: 7; stroke-linecap: square; } .box.far .trunk { stroke: #c5cdd8; }
  .box.outside rect { fill: #fff; stroke: #66717f; stroke-width: 1; stroke-dasharray: 3 3; } .box.outside text { font-weight: 400; font-style: italic; }
  .box.added rect { stroke: #166534; stroke-width: 2.5; } .box.changed rect { stroke: #b45309; stroke-width: 2.5; }
  .box.removed rect { stroke: #9c0006; stroke-dasharray: 6 3; } .box.removed text { text-decoration: line-through; }
  .box.chosen rect { fill: #ffefb0; stroke: #1b2430; stroke-width: 2.5; }
  .line path { fill: none; } .line .reach { stroke: transparent; stroke-width: 9; } .line.removed .wire { stroke-dasharray: 6 3; }
  .line.fan { opacity: .45; } .line.lit, .line.fan:hover { opacity: 1; }
  .line.lit .wire, .line.near .wire, .line:hover .wire { stroke-width: 2.5; }
  .line.far:not(.lit) { opacity: .16; } .box.far rect { fill: #f8fafc; stroke: #c5cdd8; } .box.far text { fill: #66717f; font-weight: 400; }
  .tag rect { fill: #fff; } .tag.leaving rect { stroke: #c5cdd8; } .tag.leaving text { fill: #4b5563; }`;

/** @param {string} tag @param {Record<string, string | number>} attributes @param {Content} children */
function drawn(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.append(...children);
  return element;
}

const ruler = /** @type {CanvasRenderingContext2D} */ (document.createElement("canvas").getContext("2d"));

/** @param {string} text @param {string} font */
function widthOf(text, font) {
  ruler.font = `${font} ${FONT}`;
  return ruler.measureText(text).width;
}

/** Without what XML cannot hold, and cut in the middle to fit, since tags differ at their ends. @param {string} text @param {number} width @param {string} font */
function fitted(text, width, font = "11px") {
  const letters = [...text.replace(/[\p{Cc}\uFFFE\uFFFF]/gu, " ")];
  let shown = letters.join("");
  for (let half = Math.min(100, letters.length >> 1); half > 0 && widthOf(shown, font) > width; half--) {
    shown = `${letters.slice(0, half).join("")}…${letters.slice(letters.length - half + 1).join("")}`;
  }
  return shown;
}

/** A description is cut after a word. @param {string} text @param {number} width */
function fittedWords(text, width) {
  const words = text.split(" ", 30);
  const shown = () => (words.join(" ") === text ? text : `${words.join(" ")}…`);
  while (words.length > 1 && widthOf(shown(), "11px") > width) words.pop();
  return fitted(shown(), width);
}

/** Signs for what the things have to be checked for, and for how they changed. @param {number[]} indexes */
function signsOf(indexes) {
  const changes = [...new Set(indexes.map((index) => things[index].change))];
  const change = changes.length > 1 ? "changed" : changes[0];
  return (indexes.some((index) => things[index].findings) ? "! " : "") + (change ? SIGNS[change] : "");
}

/** @param {Area} a @param {Area} b */
function overlaps(a, b) {
  return Math.abs(a.x - b.x) * 2 < a.width + b.width && Math.abs(a.y - b.y) * 2 < a.height + b.height;
}

/** @param {Area} area @param {string} text @param {Record<string, string | number>} attributes */
function labelled({ x, y, width, height }, text, attributes) {
  return [drawn("rect", { x: x - width / 2, y: y - height / 2, width, height, ...attributes }), drawn("text", { x, y }, text)];
}

/** What a chosen line may say, the fullest first. Its ports read in the order of its boxes. @param {Bundle} bundle @param {Drawing} drawing */
function labelsOf({ links }, { assembly, boxes }) {
  if (links.length > 1) return [counted(links.length, "link"), String(links.length)];
  const ends = [things[links[0]].on, things[links[0]].of].filter((end) => end !== undefined);
  const [first, second] = ends.map((end) => boxes.get(boxIn(end, assembly)));
  const isBackward = first && second && (first.x - second.x || first.y - second.y) > 0;
  const [left, right] = (isBackward ? ends.reverse() : ends).map((end) => things[end].label);
  const name = nameOf(links[0]);
  return [[left, name, right].filter(Boolean).join(isBackward ? " ‹ " : " › "), name];
}

/** @param {Bundle} bundle @param {number[]} chosen */
function isNear({ from, to }, chosen) {
  return chosen.length > 0 && chosen.every((box) => box === from || box === to);
}

/** @param {Bundle} bundle */
function addressOfLine({ from, to, links }) {
  return links.length === 1 ? addressOf(links[0]) : addressOf(from, { with: to });
}

/**
 * Counts, and the names at what is chosen. No label covers another, or a box that is not faded.
 * @param {Drawing} drawing @param {number[]} chosen @param {(box: number) => boolean} isFar
 */
function drawLabels(drawing, chosen, isFar) {
  const { size, boxes, lines, leaving } = drawing;
  const taken = [...boxes].filter(([box]) => !isFar(box)).map(([, area]) => area);
  /** @type {Element[]} */
  const tags = [];
  /** Puts the first text that finds room on the first point that has it. @param {string[]} texts @param {(width: number) => Point[]} points @param {Record<string, string>} link @param {string} stroke */
  const tag = (texts, points, link, stroke) => {
    for (const text of texts.map((own) => fitted(own, 240))) {
      const width = widthOf(text, "11px") + 8;
      const areas = points(width).map(([x, y]) => ({ x: Math.max(width / 2, Math.min(size.width - width / 2, x)), y, width, height: 15 }));
      const area = areas.find((own) => own.y > 7 && own.y < size.height - 7 && !taken.some((other) => overlaps(own, other)));
      if (!area) continue;
      taken.push(area);
      tags.push(drawn("a", { tabindex: -1, ...link }, ...labelled(area, text, { rx: 7, stroke })));
      return;
    }
  };
  /** @param {number} box @param {number} side @param {number} width @param {number} down @returns {Point} */
  const beside = (box, side, width, down) => {
    const area = /** @type {Area} */ (boxes.get(box));
    return [area.x + side * ((area.width + width) / 2 + 2), area.y + down];
  };
  for (const [box, links] of [...leaving].filter(([own]) => !isFar(own))) {
    tag([`↗${links.length}`], (width) => [beside(box, 1, width, -6), beside(box, -1, width, -6)], { href: addressOf(box), class: "tag leaving" }, NEUTRAL);
  }
  for (const { bundle, points } of lines.filter((line) => !chosen.length || isNear(line.bundle, chosen))) {
    const { from, to, links } = bundle;
    const texts = chosen.length ? labelsOf(bundle, drawing) : [links.length > 1 ? String(links.length) : ""];
    const far = from === chosen[0] ? to : from;
    // Lines crowd together at the chosen box, so each is labelled where it leaves its other box.
    const spots = (/** @type {number} */ width) => {
      if (!chosen.length) return points;
      const side = Math.sign(points[0][0] - (boxes.get(far)?.x ?? 0));
      const above = points.map(([x, y]) => /** @type {Point} */ ([x, y - 22]));
      return chosen.length > 1 || drawing.isRing ? [...points, ...above] : [beside(far, side, width, 0), beside(far, -side, width, 0), ...points];
    };
    tag(texts.map((text) => (signsOf(links) + text).trim()).filter(Boolean), spots, { href: addressOfLine(bundle), class: "tag" }, colourOf(links));
  }
  return tags;
}

/** @param {Drawing} drawing @param {number[]} chosen No box, one, or the two of a line. */
function drawDiagram(drawing, chosen) {
  const { assembly, size, boxes, lines } = drawing;
  const near = new Set([...chosen, ...lines.filter(({ bundle }) => isNear(bundle, chosen)).flatMap(({ bundle }) => [bundle.from, bundle.to])]);
  const isFar = (/** @type {number} */ box) => chosen.length > 0 && !near.has(box);
  const classes = (/** @type {unknown[]} */ ...names) => names.filter(Boolean).join(" ");
  const title = (/** @type {string} */ text) => drawn("title", {}, fitted(text, 1200));

  const isBusy = lines.length > BUSY.linesABox * boxes.size;
  /** @type {Map<number, number[]>} */
  const linesAt = new Map();
  lines.forEach(({ bundle }, at) => [bundle.from, bundle.to].forEach((box) => addTo(linesAt, box, at)));

  const wires = lines.map(({ bundle, path }) => {
    const { from, to, links } = bundle;
    const isFan = isBusy && [from, to].some((box) => (linesAt.get(box) ?? []).length > MOST_FULL_LINES) && !signsOf(links);
    const weight = chosen.length ? (isNear(bundle, chosen) ? "near" : "far") : isFan && "fan";
    const isRemoved = links.every((link) => things[link].change === "removed");
    const stroke = { stroke: colourOf(links), "stroke-width": Math.min(3, 1.1 + Math.log2(links.length) / 3) };
    return drawn("a", { href: addressOfLine(bundle), tabindex: -1, class: classes("line", isRemoved && "removed", weight) },
      title(`${nameOf(from)} – ${nameOf(to)}: ${links.slice(0, 8).map(nameOf).join(", ")}${links.length > 8 ? ", …" : ""}`),
      drawn("path", { class: "reach", d: path }), drawn("path", { class: "wire", d: path, ...stroke }));
  });
  const blocks = [...boxes].sort(([, a], [, b]) => a.x - b.x || a.y - b.y).map(([box, area]) => {
    const { change, of } = things[box];
    const kind = classes("box", change, isOutside(box, assembly) && "outside", positionsIn(of).length && "holder", isBus(box) && "bus", chosen.includes(box) && "chosen", isFar(box) && "far");
    const [signs, description] = [signsOf([box]), descriptionOf(box)];
    const [shape, name] = labelled(area, signs + fitted(nameOf(box), area.width - 8 - widthOf(signs, TAG_FONT), TAG_FONT), { rx: 4 });
    const below = description && area.height === BOXES.large.height ? [drawn("text", { x: area.x, y: area.y + 9 }, fittedWords(description, area.width - 8))] : [];
    if (below.length) name.setAttribute("y", String(area.y - 8));
    const bar = area.bar ? [drawn("path", { class: "trunk", d: `M${area.x} ${area.bar.top}V${area.bar.bottom}` })] : [];
    const block = drawn("a", { href: addressOf(box), "data-thing": box, class: kind }, title([nameOf(box), description].filter(Boolean).join(": ")), ...bar, shape, name, ...below);
    const light = (/** @type {boolean} */ isLit) => linesAt.get(box)?.forEach((at) => wires[at].classList.toggle("lit", isLit));
    block.addEventListener("pointerenter", () => light(true));
    block.addEventListener("pointerleave", () => light(false));
    return block;
  });

  const frame = { viewBox: `0 0 ${size.width} ${size.height}`, ...size, role: "group", "aria-label": fitted(`Block diagram of ${nameOf(assembly)}`, 1200) };
  return drawn("svg", frame, drawn("style", {}, DRAWING_STYLE), ...wires, ...blocks, ...drawLabels(drawing, chosen, isFar));
}

/** Whole, however far it is zoomed, and with the security marking above it. @param {Element} diagram @param {Drawing} drawing */
function saveDiagram(diagram, { assembly, size }) {
  const copy = /** @type {Element} */ (diagram.cloneNode(true));
  copy.setAttribute("viewBox", `0 -20 ${size.width} ${size.height + 20}`);
  copy.setAttribute("height", String(size.height + 20));
  copy.setAttribute("style", "background: #fff");
  copy.append(drawn("text", { x: size.width / 2, y: -10 }, fitted([...catalogue.security, nameOf(assembly), catalogue.title].join(" · "), size.width)));
  for (const link of copy.querySelectorAll("a")) link.removeAttribute("href");
  save(nameOf(assembly), "svg", "image/svg+xml", new XMLSerializer().serializeToString(copy));
}
