// A layered layout, after Sugiyama, for a frame of a given size: boxes stand in columns, and lines run between them.
//
// 1. Simulated annealing puts each box in a cell of a grid that fills the frame, so that lines are short.
// 2. A line that passes a column gets a thin place in it, so that it runs between boxes and never behind one.
// 3. Barycentre sweeps order each column: an entry moves to the mean height of its neighbours. The order with the
//    fewest crossings stays.
// 4. Each entry moves towards its neighbours as far as that order and the frame allow.
// 5. Of a few such layouts, the one with the fewest crossings, detours and steep lines is taken.
//
// So the chain A–B–C gets three neighbouring columns and one height. Every step runs a fixed number of times and keeps
// all within the frame, so the time is bounded and nothing need be scaled down. The random numbers have a fixed seed.

/**
 * @typedef {{column: number, y: number, height: number, left: Entry[], right: Entry[], beside: Entry[]}} Entry A box, or a line's place in a column.
 * @typedef {{columns: number, rows: number, height: number, boxHeight: number}} Grid
 * @typedef {[from: number, to: number]} Edge
 */

/** The gap that a box and a passing line take where there is room. */
const AMPLE = { box: 40, line: 10 };
const MOVES_A_BOX = 1000;
/** Of one attempt: about how many lines it may measure. A move in a dense graph measures more. */
const MOST_MEASURES = 900_000;
/** What each counts against a layout. A line within a column is a detour, and a chain should read from left to right. */
const COSTS = { column: 4, row: 0.5, withinColumn: 8, backward: 2 };
/** Lines at a box with more are no chain, and may run either way. */
const MOST_LINES_IN_CHAIN = 3;
const TEMPERATURES = { first: 3, last: 0.4 };
const SWEEPS = 24;
const ATTEMPTS = 5;

/** Park and Miller's generator. */
function seededRandom() {
  let state = 21;
  return () => {
    state = (state * 16807) % 2147483647;
    return state / 2147483647;
  };
}

/** Each box's column and row. @param {number} count @param {Edge[]} edges @param {Grid} grid @param {() => number} random */
function anneal(count, edges, { columns, rows }, random) {
  const occupants = Array.from({ length: columns * rows }, (_, cell) => (cell < count ? cell : -1));
  const [xs, ys] = [new Int32Array(count), new Int32Array(count)];
  /** @param {number} a @param {number} b */
  const swap = (a, b) => {
    [occupants[a], occupants[b]] = [occupants[b], occupants[a]];
    for (const cell of [a, b]) if (occupants[cell] >= 0) [xs[occupants[cell]], ys[occupants[cell]]] = [cell % columns, Math.floor(cell / columns)];
  };
  for (let cell = 0; cell < count; cell++) swap(cell, cell);
  const edgesAt = Array.from({ length: count }, (_, box) => edges.filter((edge) => edge.includes(box)));
  /** @param {number} from @param {number} to */
  const costOf = (from, to) => {
    const across = xs[to] - xs[from];
    const isChain = Math.max(edgesAt[from].length, edgesAt[to].length) <= MOST_LINES_IN_CHAIN;
    return (across ? COSTS.column * Math.abs(across) : COSTS.withinColumn) + COSTS.row * Math.abs(ys[to] - ys[from]) + (across <= 0 && isChain ? COSTS.backward : 0);
  };
  const costAt = (/** @type {number} */ box) => (box < 0 ? 0 : edgesAt[box].reduce((sum, edge) => sum + costOf(edge[0], edge[1]), 0));
  const moves = Math.min(MOVES_A_BOX * count, (MOST_MEASURES * count) / (8 * edges.length));
  for (let move = 0; move < moves; move++) {
    const box = Math.floor(random() * count);
    const [here, there] = [ys[box] * columns + xs[box], Math.floor(random() * occupants.length)];
    const other = occupants[there];
    const before = costAt(box) + costAt(other);
    swap(here, there);
    const temperature = TEMPERATURES.first * (TEMPERATURES.last / TEMPERATURES.first) ** (move / moves);
    if (random() >= Math.exp((before - costAt(box) - costAt(other)) / temperature)) swap(here, there);
  }
  return Array.from(xs, (column, box) => ({ column, row: ys[box] }));
}

/** @param {Entry[][]} columns */
function crossingsOf(columns) {
  let crossings = 0;
  for (const column of columns) {
    // The far ends of the lines that start higher up, in order.
    const above = /** @type {number[]} */ ([]);
    for (const entry of column) {
      for (const y of entry.right.map((next) => next.y).sort((a, b) => a - b)) {
        let at = above.length;
        while (at > 0 && above[at - 1] > y) at--;
        crossings += above.length - at;
        above.splice(at, 0, y);
      }
    }
  }
  return crossings;
}

/**
 * Puts a column's entries as near to the wanted heights as their order and the frame allow, by pooling adjacent violators:
 * neighbours that would overlap become one block, which stands at the mean of what its members want.
 * @param {Entry[]} column @param {(entry: Entry) => number} wanted @param {number} height
 */
function settle(column, wanted, height) {
  const sum = (/** @type {(entry: Entry) => number} */ size) => column.reduce((total, entry) => total + size(entry), 0);
  const ample = (/** @type {Entry} */ entry) => (entry.height ? AMPLE.box : AMPLE.line);
  const share = Math.min(1, (height - sum((entry) => entry.height)) / sum(ample));
  const room = (/** @type {Entry} */ entry) => entry.height + ample(entry) * share;
  /** @type {{members: number, total: number}[]} */
  const blocks = [];
  let used = 0;
  const offsets = column.map((entry) => {
    const offset = used + room(entry) / 2;
    used += room(entry);
    const block = { members: 1, total: wanted(entry) - offset };
    for (let last = blocks.at(-1); last && last.total / last.members > block.total / block.members; last = blocks.at(-1)) {
      block.members += last.members;
      block.total += last.total;
      blocks.pop();
    }
    blocks.push(block);
    return offset;
  });
  const shifts = blocks.flatMap(({ members, total }) => Array(members).fill(Math.max(0, Math.min(height - used, total / members))));
  column.forEach((entry, at) => (entry.y = offsets[at] + shifts[at]));
}

/** @param {Entry} entry @param {Entry[]} neighbours */
function meanHeight(entry, neighbours) {
  return neighbours.length ? neighbours.reduce((sum, other) => sum + other.y, 0) / neighbours.length : entry.y;
}

/**
 * Where each box stands, and the entries that each line passes from its one box to its other.
 * @param {number} count @param {Edge[]} edges @param {Grid} grid
 */
function layOut(count, edges, grid) {
  const random = seededRandom();
  const attempts = Array.from({ length: ATTEMPTS }, () => arrange(anneal(count, edges, grid, random), edges, grid));
  return attempts.sort((a, b) => a.faults - b.faults)[0];
}

/** @param {{column: number, row: number}[]} cells @param {Edge[]} edges @param {Grid} grid */
function arrange(cells, edges, grid) {
  const used = [...new Set(cells.map(({ column }) => column))].sort((a, b) => a - b);
  let columns = used.map(() => /** @type {Entry[]} */ ([]));
  /** @param {number} column @param {number} y @param {number} height */
  const enter = (column, y, height) => {
    /** @type {Entry} */
    const entry = { column, y, height, left: [], right: [], beside: [] };
    columns[column].push(entry);
    return entry;
  };
  const boxes = cells.map(({ column, row }) => enter(used.indexOf(column), ((row + 0.5) * grid.height) / grid.rows, grid.boxHeight));
  const lines = edges.map((edge) => {
    const [first, last] = edge.map((box) => boxes[box]).sort((a, b) => a.column - b.column);
    const span = last.column - first.column;
    const between = Array.from({ length: Math.max(0, span - 1) }, (_, at) => enter(first.column + at + 1, first.y + ((last.y - first.y) * (at + 1)) / span, 0));
    const line = [first, ...between, last];
    line.slice(1).forEach((entry, at) => {
      line[at][span ? "right" : "beside"].push(entry);
      entry[span ? "left" : "beside"].push(line[at]);
    });
    return line;
  });

  const all = (/** @type {Entry} */ entry) => [...entry.left, ...entry.right, ...entry.beside];
  let best = { crossings: Infinity, heights: /** @type {Map<Entry, number>} */ (new Map()) };
  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    const side = sweep % 2 ? "right" : "left";
    for (const column of sweep % 2 ? [...columns].reverse() : columns) {
      const pull = (/** @type {Entry} */ entry) => (sweep % 8 > 5 || !entry[side].length ? all(entry) : [...entry[side], ...entry.beside]);
      const wanted = new Map(column.map((entry) => [entry, sweep ? meanHeight(entry, pull(entry)) : entry.y]));
      column.sort((a, b) => (wanted.get(a) ?? 0) - (wanted.get(b) ?? 0));
      settle(column, (entry) => wanted.get(entry) ?? 0, grid.height);
    }
    const crossings = crossingsOf(columns);
    if (crossings < best.crossings) best = { crossings, heights: new Map(columns.flat().map((entry) => [entry, entry.y])) };
  }
  for (const [entry, y] of best.heights) entry.y = y;
  columns = columns.map((column) => column.sort((a, b) => a.y - b.y));
  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    for (const column of columns) settle(column, (entry) => meanHeight(entry, all(entry)), grid.height);
  }
  const detours = lines.reduce((sum, line) => sum + (line[0].column === line[1].column ? 2 : line.length - 2), 0);
  const climb = lines.reduce((sum, line) => sum + Math.abs(line[0].y - line[line.length - 1].y), 0) / grid.height;
  return { columns, boxes, lines, faults: best.crossings + 2 * detours + 5 * climb };
}
