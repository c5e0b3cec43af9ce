// What a diagram of an assembly shows: a box for each position, and one line between two boxes for all their links.

/**
 * @typedef {{from: number, to: number, links: number[]}} Bundle Most of its links run from `from` to `to`.
 *
 * @typedef {object} Picture
 * @property {number} assembly
 * @property {number[]} boxes Its own, and then those that stand for other assemblies.
 * @property {Bundle[]} bundles
 * @property {number[]} links All of them, whether the filter shows them or not.
 */

/** @param {number} box @param {number} assembly */
function isOutside(box, assembly) {
  return box !== assembly && things[box].on !== assembly;
}

/**
 * The box for an end: the position of the assembly that holds it, or else the largest whole that holds it and not the assembly.
 * @param {number} end @param {number} assembly
 */
function boxIn(end, assembly) {
  const holders = holdersOf(boxOf(end));
  const own = holders.find((holder) => !isOutside(holder, assembly));
  if (own !== undefined) return own;
  const around = new Set(holdersOf(assembly).map((holder) => things[holder].on));
  const outermost = holders[holders.length - 1];
  return holders.find((holder) => around.has(things[holder].on)) ?? things[outermost].on ?? outermost;
}

/** The boxes at a link's ends. None for a link that stays inside one box's subassembly. @param {number} link @param {number} assembly */
function boxesOfLink(link, assembly) {
  const ends = [things[link].on, things[link].of].filter((end) => end !== undefined);
  const boxes = ends.map((end) => boxIn(end, assembly));
  const isInner = new Set(boxes).size === 1 && ends.some((end, at) => boxOf(end) !== boxes[at]);
  return isInner || boxes.every((box) => isOutside(box, assembly)) ? [] : boxes;
}

/** @type {{key: string, picture: Picture} | undefined} */
let lastPicture;

/** Made anew only when the assembly or the filter is another. @param {number} assembly */
function pictureOf(assembly) {
  const key = JSON.stringify([assembly, filter.by, [...filter.hidden]]);
  if (lastPicture?.key !== key) lastPicture = { key, picture: newPicture(assembly) };
  return lastPicture.picture;
}

/** A cable stands for its cores. @param {number} assembly @returns {Picture} */
function newPicture(assembly) {
  /** @type {Map<string, [link: number, from: number, to: number][]>} */
  const pairs = new Map();
  const [links, linked] = [/** @type {number[]} */ ([]), /** @type {Set<number>} */ (new Set())];
  for (const link of linksUnder(assembly).filter((own) => cableOf(own) === undefined)) {
    const [from, to = from] = boxesOfLink(link, assembly);
    if (from === undefined) continue;
    links.push(link);
    if (!isShown(link)) continue;
    linked.add(from).add(to);
    addTo(pairs, `${Math.min(from, to)} ${Math.max(from, to)}`, [link, from, to]);
  }
  const bundles = [...pairs.values()].map((all) => {
    const [, a, b] = all[0];
    const isForward = all.filter(([, from]) => from === a).length * 2 >= all.length;
    return { from: isForward ? a : b, to: isForward ? b : a, links: all.map(([link]) => link) };
  });
  const own = links.every(isShown) ? positionsIn(assembly) : [];
  return { assembly, boxes: [...new Set([...own, ...linked])], bundles, links };
}

/**
 * Cuts a picture into pages of so many boxes. A breadth-first search keeps neighbours together, and boxes that
 * nothing joins come last. Each box of the assembly is on exactly one page.
 * @param {Picture} picture @param {number} size
 */
function pagesOf({ assembly, boxes, bundles }, size) {
  /** @type {Map<number, number[]>} */
  const neighbours = new Map();
  for (const { from, to } of bundles.filter(({ from, to }) => !isOutside(from, assembly) && !isOutside(to, assembly))) {
    addTo(neighbours, from, to);
    addTo(neighbours, to, from);
  }
  const own = boxes.filter((box) => !isOutside(box, assembly));
  const each = Math.ceil(own.length / Math.ceil(own.length / size));
  /** @type {number[][]} */
  const pages = [[]];
  const placed = new Set();
  for (const start of [...own.filter((box) => neighbours.has(box)), ...own]) {
    if (placed.has(start)) continue;
    if (pages[pages.length - 1].length === each) pages.push([]);
    const page = pages[pages.length - 1];
    const reached = new Set([start]);
    for (const box of reached) {
      if (page.length === each) break;
      page.push(box);
      placed.add(box);
      for (const next of neighbours.get(box) ?? []) if (reached.size < each && !placed.has(next)) reached.add(next);
    }
  }
  return pages;
}
