// The assembly tree, whose branches are made when they are opened, and the search.

const MOST_RESULTS = 1000;
/** An assembly that holds more starts closed in the tree. */
const MOST_OPEN = 20;

/** The assemblies that nothing holds, and one of each circle. Those with the most links come first. */
function topAssemblies() {
  const assemblies = allThat((thing, index) => thing.kind === "part" && positionsIn(index).length);
  const isUnused = (/** @type {number} */ part) => !usesOf(part).length;
  const reached = new Set();
  const tops = [...assemblies.filter(isUnused), ...assemblies].filter((top) => {
    if (reached.has(top)) return false;
    for (const pending = [top]; pending.length; ) {
      const part = /** @type {number} */ (pending.pop());
      if (reached.has(part)) continue;
      reached.add(part);
      for (const position of positionsIn(part)) pending.push(things[position].of ?? part);
    }
    return true;
  });
  const sizes = new Map(tops.map((top) => [top, tops.length > 1 ? linksUnder(top).length : 0]));
  return tops.sort((a, b) => (sizes.get(b) ?? 0) - (sizes.get(a) ?? 0));
}

/** A position, or a part at the top. One that holds others leads to their diagram. @param {number} index @returns {Content} */
function treeEntry(index, isOpen = false) {
  const { kind, name, of } = things[index];
  const part = kind === "part" ? index : of;
  const positions = positionsIn(part);
  const link = linkTo(index);
  const remark = descriptionOf(index) ?? (part !== undefined && things[part].name !== name ? things[part].name : "");
  const entry = [link, " ", html("small", {}, remark === name ? "" : remark)];
  if (!positions.length) return entry;
  if (kind === "position") link.setAttribute("href", addressOf(index, { view: "inside" }));
  return [branch(entry, () => listOf(positions.sort(byName), (position) => treeEntry(position)), isOpen && positions.length <= MOST_OPEN)];
}

/** @param {number[]} tops */
function drawTree(tops) {
  /** @param {string} title @param {(thing: Thing, index: number) => unknown} belongs */
  const group = (title, belongs) => {
    const members = allThat(belongs);
    const entry = (/** @type {number} */ index) => [linkTo(index), " ", html("small", {}, descriptionOf(index) ?? nounOf(index))];
    return members.length ? [branch([`${title} (${members.length.toLocaleString("en")})`], () => listOf(members.sort(byName), entry), false)] : [];
  };
  const lists = [
    ...group("To check", (thing) => thing.findings),
    ...group("Specifications", (thing) => thing.kind === "specification"),
    ...group("Documents", (thing) => thing.kind === "document"),
    ...group("Places", (thing) => thing.kind === "place"),
    ...group("Messages", (thing) => thing.kind === "message"),
    ...group("Parts in no assembly", (thing, index) => thing.kind === "part" && !positionsIn(index).length && !usesOf(index).length)];
  byId("tree").append(html("h3", {}, "Assemblies"), listOf(tops, (top) => treeEntry(top, top === tops[0])), ...(lists.length ? [html("h3", {}, "Lists"), ...lists] : []));
}

/** @type {string[] | undefined} */
let searched;

/** Things that have all the words, those with the query in their name first. @param {string} query */
function search(query) {
  searched ??= things.map(({ kind, name, label, facts = [] }, index) => {
    const isUnknownPort = (kind === "port" || kind === "connector") && !label;
    return isUnknownPort ? "" : [nameOf(index), name, ...facts.map(([, text]) => text)].join("\n").toLowerCase();
  });
  const whole = query.trim().toLowerCase();
  const words = whole.split(/\s+/);
  /** @type {number[][]} */
  const ranks = [[], [], []];
  searched.forEach((text, index) => {
    if (!words.every((word) => text.includes(word))) return;
    const rank = ranks[text.startsWith(`${whole}\n`) ? 0 : text.startsWith(whole) ? 1 : 2];
    if (rank.length < MOST_RESULTS) rank.push(index);
  });
  return ranks.flat();
}

/** @param {string} query */
function showResults(query) {
  byId("tree").hidden = query.trim() !== "";
  if (!byId("tree").hidden) return byId("results").replaceChildren();
  const [found, rejected] = [search(query), rejectedWith(query)];
  const entry = (/** @type {number} */ index) => [linkTo(index), " ", html("small", {}, descriptionOf(index) ?? nounOf(index))];
  const href = `#?${new URLSearchParams({ view: "rejected", find: query.trim() })}`;
  const missing = (/** @type {RejectedRow} */ row) => [html("a", { href }, `${row.tab}, row ${row.row}`), html("small", { class: "reason" }, reasonOf(row))];
  const lists = [section("Found", found, entry), section("In rejected rows", rejected, missing)];
  // Where nothing has that very name, the reason matters more than the near misses.
  if (!found.length || nameOf(found[0]).toLowerCase() !== query.trim().toLowerCase()) lists.reverse();
  byId("results").replaceChildren(...(found.length || rejected.length ? lists.flat() : ["Nothing has those words."]));
}
