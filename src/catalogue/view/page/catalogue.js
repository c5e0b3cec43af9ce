// The catalogue that the page holds, and the questions that every view asks of it.

/**
 * @typedef {"position" | "part" | "connection" | "port" | "connector" | "specification" | "document" | "place" | "message"} Kind
 * @typedef {"added" | "removed" | "changed"} Change
 * @typedef {[caption: string, text: string, cites?: Kind]} Fact
 *
 * @typedef {object} Thing `diff/things/mod.rs` explains the fields.
 * @property {Kind} kind
 * @property {string} name
 * @property {string} [revision]
 * @property {string} [address]
 * @property {number} [on]
 * @property {number} [of]
 * @property {number[]} [within]
 * @property {string} [label]
 * @property {Fact[]} [facts]
 * @property {[code: string, message: string][]} [findings]
 * @property {string} [source]
 * @property {Change} [change]
 * @property {{parameter: string, old: string | null, new: string | null}[]} [changes]
 *
 * @typedef {{file: string, tab: string, row: number, cells: string[], errors: [code: string, message: string][]}} RejectedRow
 *
 * @typedef {object} Catalogue
 * @property {string} title
 * @property {string | null} since
 * @property {string[]} security
 * @property {string[]} captions
 * @property {Thing[]} things
 * @property {[Change, string, number[]][]} changes
 * @property {{count: number, rows: RejectedRow[]}} rejected
 */

/** @type {Catalogue} */
let catalogue;
/** @type {Thing[]} */
let things;
/** @type {Record<"on" | "of" | "within", (number[] | undefined)[]>} */
let referrers;

/** Makes it the catalogue that every question is about. @param {Catalogue} opened */
function openCatalogue(opened) {
  catalogue = opened;
  things = opened.things;
  referrers = { on: referrersBy("on"), of: referrersBy("of"), within: referrersBy("within") };
  onlyUses.clear();
  citable = undefined;
}

/** @param {"on" | "of" | "within"} field */
function referrersBy(field) {
  /** @type {(number[] | undefined)[]} */
  const referrers = new Array(things.length);
  things.forEach((thing, index) => {
    for (const other of [thing[field] ?? []].flat()) (referrers[other] ??= []).push(index);
  });
  return referrers;
}

/**
 * The things of a kind that name this one in a field.
 * @param {number | undefined} index @param {"on" | "of" | "within"} field @param {Kind} kind
 */
function naming(index, field, kind) {
  return index === undefined ? [] : (referrers[field][index] ?? []).filter((other) => things[other].kind === kind);
}

/** @param {(thing: Thing, index: number) => unknown} belongs */
function allThat(belongs) {
  return things.flatMap((thing, index) => (belongs(thing, index) ? [index] : []));
}

/** @template K, V @param {Map<K, V[]>} map @param {K} key @param {V} value */
function addTo(map, key, value) {
  const values = map.get(key);
  if (values) values.push(value);
  else map.set(key, [value]);
}

/** @param {number | undefined} part */
function positionsIn(part) {
  return naming(part, "on", "position");
}

/** @param {number | undefined} part */
function usesOf(part) {
  return naming(part, "of", "position");
}

/** The part that a tag's row names. A tag that holds other tags too has it inside, at the place `(itself)`. @param {number} position */
function partAt(position) {
  const itself = positionsIn(things[position].of).find((inner) => things[inner].name === "(itself)");
  return things[itself ?? position].of;
}

/** @type {Map<number, number | undefined>} */
const onlyUses = new Map();

/** The position of a part that is used once. Only then is it clear what its insides belong to. @param {number | undefined} part */
function onlyUseOf(part) {
  if (part === undefined) return undefined;
  if (!onlyUses.has(part)) {
    const uses = usesOf(part);
    onlyUses.set(part, uses.length === 1 ? uses[0] : undefined);
  }
  return onlyUses.get(part);
}

/** A box, and each position that is sure to hold it, from the inside out. @param {number} box */
function holdersOf(box) {
  const above = (/** @type {number} */ own) => onlyUseOf(things[own].kind === "position" ? things[own].on : own);
  const holders = [box];
  for (let next = above(box); next !== undefined && !holders.includes(next); next = above(next)) holders.push(next);
  return holders;
}

/** The position or part that an end of a link is on. @param {number} end */
function boxOf(end) {
  const { kind, on } = things[end];
  return kind === "port" || kind === "connector" ? (on ?? end) : end;
}

/** @param {number} end */
function linksAt(end) {
  return [...new Set([...naming(end, "on", "connection"), ...naming(end, "of", "connection")])];
}

/** A box, and its ports. @param {number} box */
function endsOn(box) {
  return [box, ...naming(box, "on", "port"), ...naming(box, "on", "connector")];
}

/** The links of a box, and of all that it is sure to hold. @param {number} box */
function linksUnder(box) {
  const boxes = new Set([box]);
  for (const own of boxes) {
    const { kind, of } = things[own];
    const inner = kind !== "position" ? positionsIn(own) : of !== undefined && onlyUseOf(of) === own ? [of] : [];
    for (const next of inner) boxes.add(next);
  }
  return [...new Set([...boxes].flatMap(endsOn).flatMap(linksAt))];
}

/** @param {number} link */
function coresOf(link) {
  return naming(link, "within", "connection");
}

/** @param {number} link */
function cableOf(link) {
  return things[link].within?.[0];
}

/** The plug that a pin is in. @param {number | undefined} connector */
function plugOf(connector) {
  return connector === undefined ? undefined : things[connector].within?.find((outer) => things[outer].kind === "connector");
}

/** Without the file's word for an unknown port. @param {string} text */
function plain(text) {
  return text.replaceAll(":/NULL", "");
}

/** `V-8:In` for a port, and `V-8` for an unknown one. @param {number} index @returns {string} */
function nameOf(index) {
  const { kind, name, on, of, label } = things[index];
  if ((kind === "port" || kind === "connector") && on !== undefined) return things[on].name + (label ? `:${label}` : "");
  if (name === "(itself)" && of !== undefined) return `${things[of].name} (itself)`;
  return name === "/NULL" ? "(no name)" : plain(name);
}

/** @param {number} index */
function nounOf(index) {
  const { kind, within } = things[index];
  if (kind === "connection") return within ? "core" : coresOf(index).length ? "cable" : "link";
  if (kind === "connector") return plugOf(index) !== undefined ? "pin" : naming(index, "within", "connector").length ? "plug" : "port of a part";
  if (kind === "position") return isBus(index) ? "bus" : "tag";
  return kind;
}

/** @param {Fact} fact */
function captionOf([number]) {
  return catalogue.captions[Number(number)];
}

/** @param {number | undefined} index */
function factsOf(index) {
  return (index === undefined ? undefined : things[index].facts) ?? [];
}

/** @param {number | undefined} index @param {string} caption */
function factOf(index, caption) {
  return factsOf(index).find((fact) => captionOf(fact) === caption)?.[1];
}

/** Its own, or else its part's. @param {number} index */
function descriptionOf(index) {
  return factOf(index, "Description") ?? (things[index].kind === "position" ? factOf(partAt(index), "Description") : undefined);
}

/** Whether a box is a position whose part is classed `Bus`. @param {number | undefined} box */
function isBus(box) {
  const part = box !== undefined && things[box].kind === "position" ? things[box].of : undefined;
  return factsOf(part).some((fact) => captionOf(fact) === "Class" && fact[1] === "Bus");
}

/** @type {Map<string, number> | undefined} */
let citable;

/** The document, place or specification that a fact names. @param {Fact} fact */
function citedBy([, text, kind]) {
  citable ??= new Map(allThat((thing) => ["specification", "document", "place"].includes(thing.kind)).map((index) => [`${things[index].kind} ${things[index].name}`, index]));
  return kind && citable.get(`${kind} ${text}`);
}

/** `P-9` before `P-10`. */
const inNaturalOrder = new Intl.Collator("en", { numeric: true }).compare;

/** @param {number} a @param {number} b */
function byName(a, b) {
  return inNaturalOrder(nameOf(a), nameOf(b));
}

/** @param {number} count @param {string} noun */
function counted(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}
