// Where a page of a picture has its boxes and lines. It is made to the size of its frame, so no text is scaled down.

/**
 * @typedef {{x: number, y: number, width: number, height: number, bar?: Bar}} Area By its middle.
 * @typedef {{top: number, bottom: number}} Bar How far a bus reaches up and down from its name.
 * @typedef {[x: number, y: number]} Point
 * @typedef {{width: number, height: number}} Size
 * @typedef {{bundle: Bundle, points: Point[], path: string}} Line
 * @typedef {{assembly: number, size: Size, boxes: Map<number, Area>, lines: Line[], isRing: boolean, leaving: Map<number, number[]>}} Drawing
 *   `leaving` has, by box, the links that no line shows.
 */

/** A box has its tag, and its description too where boxes are few. */
const BOXES = { small: { least: 56, most: 170, height: 24 }, large: { least: 140, most: 170, height: 42 } };
const COLUMN_GAPS = { least: 46, most: 170 };
const ROW_GAPS = { least: 6, most: 20 };
const MARGIN = 26;
/** So many of the boxes may stand out of their column, by so much, lest one long name widen all. */
const LONG_NAMES = 0.2;
const OVERHANG = 18;
/** A page with more of its grid taken leaves the lines no room. */
const FULLEST = 0.7;
const MOST_BOXES = 100;
const MOST_LARGE_BOXES = 12;
/** More lines than these for each box hide the boxes. Lines to other assemblies go first, and then the thinnest. */
const MOST_LINES_A_BOX = 4;
/** Where a few boxes have so many lines each, columns only tangle them, and they stand in a ring. */
const RING_LINES_A_BOX = 1.75;
/** A busy diagram has fewer columns, so that its lines have wider gaps to cross. */
const BUSY = { linesABox: 1.4, columns: 5 };
/** How far a label would like to be from other lines. */
const CLEAR = 20;

/** How far a bus stays from whatever else is in its column. */
const BAR_GAP = 12;

/** @param {number} box */
function widthWanted(box) {
  return widthOf(signsOf([box]) + nameOf(box), TAG_FONT) + 14;
}

/** How a picture's boxes fit a frame. @param {Picture} picture @param {Size} size */
function gridFor({ boxes }, size) {
  const widths = boxes.slice(0, 1000).map(widthWanted).sort((a, b) => b - a);
  const usual = Math.max(widths[0] - 2 * OVERHANG, widths[Math.floor(widths.length * LONG_NAMES)]);
  const [small, large] = [BOXES.small, BOXES.large].map(({ least, most, height: boxHeight }) => {
    const boxWidth = Math.ceil(Math.min(most, Math.max(least, usual)));
    const columns = Math.max(1, Math.floor((size.width - 2 * MARGIN + COLUMN_GAPS.least) / (boxWidth + COLUMN_GAPS.least)));
    const [height, rowHeight] = [size.height - MARGIN, boxHeight + ROW_GAPS.least];
    const rows = Math.max(1, Math.floor(height / rowHeight));
    return { boxWidth, boxHeight, rowHeight, columns, rows, height, capacity: Math.min(MOST_BOXES, Math.ceil(columns * rows * FULLEST)) };
  });
  return boxes.length <= Math.min(MOST_LARGE_BOXES, large.capacity / 2) && boxes.some(descriptionOf) ? large : small;
}

/** The bundles that a page draws as lines. @param {Picture} picture @param {number[]} page @param {number} capacity */
function bundlesOn({ assembly, bundles }, page, capacity) {
  const own = new Set(page);
  const touching = bundles.filter(({ from, to }) => own.has(from) || own.has(to));
  const inner = touching.filter(({ from, to }) => own.has(from) && own.has(to) && from !== to);
  const outer = touching.filter(({ from, to }) => isOutside(from, assembly) || isOutside(to, assembly));
  const others = new Set(outer.flatMap(({ from, to }) => [from, to]).filter((box) => !own.has(box)));
  const most = Math.max(60, MOST_LINES_A_BOX * page.length);
  const hasRoom = page.length + others.size <= capacity && inner.length + outer.length <= Math.min(most, capacity);
  const lines = hasRoom ? [...inner, ...outer] : inner.sort((a, b) => b.links.length - a.links.length).slice(0, most);
  const isLine = new Set(lines);
  return { boxes: hasRoom ? [...page, ...others] : page, lines, rest: touching.filter((bundle) => !isLine.has(bundle)) };
}

/** @param {Picture} picture @param {number[]} page @param {Size} size @returns {Drawing} */
function drawingOf(picture, page, size) {
  const grid = gridFor(picture, size);
  const { boxes, lines, rest } = bundlesOn(picture, page, grid.capacity);
  const isRing = boxes.length <= Math.min(MOST_LARGE_BOXES, grid.rows) && lines.length >= RING_LINES_A_BOX * boxes.length;
  const placed = (isRing ? inRing : inColumns)(boxes, lines, grid, size);
  for (const [box, area] of placed.boxes) area.width = Math.max(area.width, Math.min(area.width + 2 * OVERHANG, Math.ceil(widthWanted(box))));
  /** @type {Drawing["leaving"]} */
  const leaving = new Map();
  for (const { from, to, links } of rest) {
    for (const box of new Set([from, to])) if (placed.boxes.has(box)) for (const link of links) addTo(leaving, box, link);
  }
  return { assembly: picture.assembly, size, ...placed, leaving };
}

/** @param {number[]} boxes @param {Bundle[]} bundles @param {ReturnType<typeof gridFor>} grid @param {Size} size */
function inRing(boxes, bundles, { boxWidth: width, boxHeight: height }, size) {
  const [across, down] = [(size.width - width) / 2 - MARGIN, (size.height - height) / 2 - MARGIN];
  const areas = new Map([...boxes].sort(byName).map((box, at) => {
    const angle = (2 * Math.PI * at) / boxes.length;
    return [box, { x: size.width / 2 + across * Math.sin(angle), y: size.height / 2 - down * Math.cos(angle), width, height }];
  }));
  const ends = bundles.map(({ from, to }) => [from, to].map((box) => /** @type {Area} */ (areas.get(box))));
  const lines = bundles.map((bundle, at) => {
    const [a, b] = ends[at];
    // A label on a crossing could be either line's.
    const clearance = (/** @type {Point} */ [x, y]) =>
      Math.min(...ends.filter((_, other) => other !== at).map(([p, q]) => Math.abs((q.x - p.x) * (y - p.y) - (q.y - p.y) * (x - p.x)) / Math.hypot(q.x - p.x, q.y - p.y)));
    const points = [0.5, 0.44, 0.56, 0.37, 0.63, 0.3, 0.7, 0.22, 0.78].map((t) => /** @type {Point} */ ([a.x + (b.x - a.x) * t, a.y + (b.y - a.y) * t]));
    points.sort((p, q) => Math.min(CLEAR, clearance(q)) - Math.min(CLEAR, clearance(p)));
    return { bundle, points, path: `M${a.x} ${a.y}L${b.x} ${b.y}` };
  });
  return { boxes: areas, lines, isRing: true };
}

/** The middle of each column. A gap is the wider, the more lines cross it. @param {number[]} crossing @param {number} width @param {Size} size */
function columnPlaces(crossing, width, size) {
  const weights = crossing.map((count) => Math.sqrt(count + 1));
  const spare = size.width - 2 * MARGIN - width - crossing.length * (width + COLUMN_GAPS.least);
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  const places = [0];
  for (const weight of weights) places.push(places[places.length - 1] + width + Math.min(COLUMN_GAPS.most, COLUMN_GAPS.least + (spare * weight) / total));
  return places.map((x) => x + (size.width - places[places.length - 1]) / 2);
}

/** Boxes with no line stand in rows under the others. @param {number[]} boxes @param {Bundle[]} bundles @param {ReturnType<typeof gridFor>} grid @param {Size} size */
function inColumns(boxes, bundles, grid, size) {
  const { boxWidth: width, boxHeight: height, rowHeight } = grid;
  const isJoined = new Set(bundles.flatMap(({ from, to }) => [from, to]));
  const [linked, loose] = [boxes.filter((box) => isJoined.has(box)), boxes.filter((box) => !isJoined.has(box)).sort(byName)];
  const looseRows = Math.ceil(loose.length / grid.columns);
  const rows = Math.max(Math.ceil(linked.length / grid.columns), grid.rows - looseRows);
  const edges = bundles.map(({ from, to }) => /** @type {Edge} */ ([linked.indexOf(from), linked.indexOf(to)]));
  const fewer = Math.max(BUSY.columns, Math.ceil(linked.length / rows / FULLEST));
  const columns = edges.length > BUSY.linesABox * linked.length ? Math.min(grid.columns, fewer) : grid.columns;
  const layout = layOut(linked.length, edges, { ...grid, columns, rows, height: rows * rowHeight });

  const heights = layout.lines.flat().map(({ y }) => y);
  const [highest, lowest] = heights.length ? [Math.min(...heights) - rowHeight / 2, Math.max(...heights) + rowHeight / 2] : [0, 0];
  const spare = Math.max(0, grid.height - (lowest - highest) - looseRows * rowHeight);
  const looseGap = Math.min(ROW_GAPS.most, spare / (looseRows + 1));
  const start = MARGIN / 2 + (spare - looseGap * (looseRows + 1)) / 3;
  const crossing = layout.columns.slice(1).map((column) => column.flatMap((entry) => entry.left).length);
  const places = columnPlaces(crossing, width, size);
  const buses = new Set(layout.boxes.filter((_, at) => isBus(linked[at])));
  /** @param {Entry} entry @returns {Area} */
  const areaOf = (entry) => {
    const bar = buses.has(entry) ? barOf(entry, layout.columns[entry.column], start - highest) : undefined;
    return { x: places[entry.column], y: start + entry.y - highest, width, height, bar };
  };
  const areas = new Map(linked.map((box, at) => [box, areaOf(layout.boxes[at])]));
  const loosePlaces = columnPlaces(loose.slice(1, grid.columns).map(() => 0), width, size);
  loose.forEach((box, at) => {
    const y = start + lowest - highest + looseGap + (Math.floor(at / grid.columns) + 0.5) * (rowHeight + looseGap);
    areas.set(box, { x: loosePlaces[at % grid.columns], y, width, height });
  });
  const lines = bundles.map((bundle, at) => {
    const { column } = layout.lines[at][0];
    const quietSide = (crossing[column - 1] ?? 0) < (crossing[column] ?? 0) ? -1 : 1;
    return { bundle, ...routeOf(layout.lines[at].map(areaOf), quietSide) };
  });
  return { boxes: areas, lines, isRing: false };
}

/** A bus reaches as far as its lines come from, and as its column has room. @param {Entry} bus @param {Entry[]} column @param {number} shift */
function barOf(bus, column, shift) {
  const heights = [bus, ...bus.left, ...bus.right].map(({ y }) => y);
  const [above, below] = [column[column.indexOf(bus) - 1], column[column.indexOf(bus) + 1]];
  // Two buses in one column share the room between them.
  const top = above ? Math.min(bus.y, (above.y + bus.y) / 2 + BAR_GAP) : -Infinity;
  const bottom = below ? Math.max(bus.y, (below.y + bus.y) / 2 - BAR_GAP) : Infinity;
  return { top: Math.max(top, Math.min(...heights)) + shift, bottom: Math.min(bottom, Math.max(...heights)) + shift };
}

/** Where a line from a height meets a box: at its side, or on a bus's bar. @param {Area} area @param {number} y @param {number} half @returns {Point} */
function landing(area, y, half) {
  const onBar = area.bar ? Math.max(area.bar.top, Math.min(area.bar.bottom, y)) : area.y;
  return Math.abs(onBar - area.y) * 2 > area.height ? [area.x, onBar] : [area.x + half, area.y];
}

/**
 * A curve from box to box through its places, and the points along it that a label may stand on, the best first.
 * @param {Area[]} areas @param {number} side Where a line within one column bulges: -1 to the left, 1 to the right.
 */
function routeOf(areas, side) {
  const isBulge = areas[0].x === areas[1].x;
  const half = (areas[0].width / 2) * (isBulge ? side : 1);
  let path = "";
  /** @type {Point[]} */
  const points = [];
  areas.slice(1).forEach((to, at) => {
    const from = areas[at];
    const [x0, y0] = landing(from, isBulge ? from.y : to.y, half);
    const [x3, y3] = isBulge ? [from.x + half, to.y] : landing(to, y0, -half);
    const bend = isBulge ? x0 + side * Math.min(32, 14 + Math.abs(y3 - y0) / 8) : (from.x + to.x) / 2;
    path += `${at ? "L" : "M"}${x0} ${y0}C${bend} ${y0} ${bend} ${y3} ${x3} ${y3}`;
    if (at) points.unshift([from.x, from.y]);
    for (const t of [0.5, 0.35, 0.65, 0.2, 0.8]) {
      const [a, b, c, d] = [(1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t * t * (1 - t), t ** 3];
      points.push([a * x0 + (b + c) * bend + d * x3, (a + b) * y0 + (c + d) * y3]);
    }
  });
  return { path, points };
}
