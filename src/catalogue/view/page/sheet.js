// The interface sheet of an item, or of a pair of them: what an engineer checks and signs.

/** @typedef {{near?: number, link?: number, far?: number}} Join A port, and the link from it if it has one. */

/** The page can hold no more at once. */
const MOST_JOINS = 5000;
/** These have a column of their own, or say nothing of an interface. */
const NOT_IN_LINE = ["Class", "Specification", "Issued by"];

/** @param {Fact[]} facts @returns {Content} */
function factsInLine(facts) {
  const entry = (/** @type {Fact} */ fact) => [html("span", { class: "fact" }, html("small", {}, `${captionOf(fact)} `), factText(fact))];
  return joined(facts.filter((fact) => !NOT_IN_LINE.includes(captionOf(fact))).map(entry), "; ");
}

/** @param {number | undefined} end @param {number} box */
function isUnder(end, box) {
  return end !== undefined && holdersOf(boxOf(end)).some((holder) => holder === box || things[holder].on === box);
}

/** The links that leave a box, or that join it to another. @param {number} box @param {number} [other] @returns {Join[]} */
function joinsOf(box, other) {
  /** @type {Join[]} */
  const joins = [];
  for (const link of linksUnder(box)) {
    const { on, of } = things[link];
    const [near, far] = isUnder(on, box) ? [on, of] : [of, on];
    const isOwn = near !== undefined && boxOf(near) === box;
    if (other === undefined || other === box ? isOwn || !isUnder(far, box) : isUnder(far, other)) joins.push({ near, link, far });
  }
  return joins.sort((a, b) => inOrderOfPorts(box, a, b));
}

/** @param {number} box @param {Join} a @param {Join} b */
function inOrderOfPorts(box, a, b) {
  const texts = (/** @type {Join} */ { near, link }) => [near === undefined ? "" : things[near].kind === "connector" || boxOf(near) === box ? (things[near].label ?? "") : nameOf(near), link === undefined ? "" : nameOf(link)];
  const [first, second] = [a, b].map(texts);
  return inNaturalOrder(first[0], second[0]) || inNaturalOrder(first[1], second[1]);
}

/** A box's ports that no link has, and those of its part that it does not use. @param {number} box */
function sparePorts(box) {
  const ports = naming(box, "on", "port");
  const used = new Set(ports.map((port) => things[port].of));
  const listed = naming(things[box].kind === "part" ? box : things[box].of, "on", "connector").filter((connector) => !used.has(connector));
  const isSpare = (/** @type {number} */ end) => things[end].label && linksAt(end).every((link) => things[link].change === "removed");
  // A plug's pins speak for it, unless it has facts of its own.
  const isBarePlug = (/** @type {number} */ end) => naming(end, "within", "connector").length && !hasFacts(end);
  return [...ports, ...listed.filter((connector) => !isBarePlug(connector))].filter(isSpare).sort(byName);
}

/** @param {number[]} ports */
function portsInLine(ports) {
  return joined(ports.map((port) => [linkTo(port, things[port].label)]), ", ");
}

/** Such a port has a row on a sheet though no link has it. @param {number} port */
function hasMoreThanAName(port) {
  const connector = things[port].of ?? port;
  const isTied = things[connector].within || referrers.within[connector];
  return isTied || [port, connector].some(hasFacts);
}

/** @param {number} index */
function hasFacts(index) {
  return factsOf(index).some((fact) => captionOf(fact) !== "Issued by");
}

/** @param {Join} join @param {number} box @returns {Content[]} */
function sheetRow({ near, link, far }, box) {
  const connector = near !== undefined && things[near].kind === "port" ? things[near].of : near;
  const [plug, cable] = [plugOf(connector), link === undefined ? undefined : cableOf(link)];
  const portFacts = [...new Set([near, connector])].flatMap(factsOf);
  const specifications = [...portFacts, ...factsOf(plug), ...factsOf(link), ...factsOf(cable)].filter((fact) => fact[2] === "specification");
  const isDeeper = near !== undefined && things[near].kind === "port" && boxOf(near) !== box;
  const farBox = far === undefined ? undefined : boxOf(far);
  const farAssembly = farBox === undefined ? undefined : things[farBox].on;
  const inner = naming(connector, "within", "port");
  return [
    isDeeper ? [linkTo(boxOf(near))] : [],
    plug === undefined ? [] : [linkTo(plug, things[plug].label)],
    near !== undefined && things[near].label ? [linkTo(near, things[near].label)] : [],
    factsInLine(portFacts),
    joined(inner.map(endInWords), ", "),
    link === undefined ? [] : [things[link].on === near ? "out" : "in"],
    link === undefined ? [] : [linkTo(link), coresOf(link).length ? ` (${counted(coresOf(link).length, "core")})` : ""],
    cable === undefined ? [] : [linkTo(cable)],
    link === undefined ? [] : endInWords(far),
    farAssembly === undefined ? [] : [linkTo(farAssembly)],
    link === undefined ? [] : [GROUPINGS.class(link) ?? ""],
    factsInLine(factsOf(link)),
    joined([...new Map(specifications.map((fact) => [fact[1], [factText(fact)]])).values()], ", "),
  ];
}

/** @param {number} box @param {number} [other] @returns {Content} */
function sheetView(box, other) {
  const boxes = other === undefined ? [box] : [box, other];
  const linked = joinsOf(box, other);
  const unlinked = other === undefined ? sparePorts(box) : [];
  const spare = unlinked.filter(hasMoreThanAName).map((near) => ({ near }));
  const bare = unlinked.filter((port) => !hasMoreThanAName(port));
  const joins = [...linked.filter(({ link }) => link !== undefined && isShown(link)), ...spare].sort((a, b) => inOrderOfPorts(box, a, b));
  const headings = ["Tag", "Plug", "Port", "Port's facts", "Inside", "Way", "Link", "Cable", "Far end", "In", "Class", "Link's facts", "Specification"];
  const table = tableOf(headings, joins.slice(0, MOST_JOINS).map((join) => sheetRow(join, box)));
  const title = `Interface sheet: ${boxes.map(nameOf).join(" and ")}`;
  const hidden = linked.length + spare.length - Math.min(MOST_JOINS, joins.length);
  const about = (/** @type {number} */ own) => {
    const { kind, of } = things[own];
    const part = kind === "position" && of !== undefined && things[of].name !== things[own].name ? [" · part ", linkTo(of, things[of].name), revisionInWords(of)] : [revisionInWords(own)];
    return html("p", {}, html("b", {}, nameOf(own)), ` ${descriptionOf(own) ?? ""}`, ...part);
  };
  const facts = other === undefined ? [box, things[box].of].flatMap(factsOf).filter((fact) => captionOf(fact) !== "Description") : [];
  const signature = (/** @type {string} */ role) => html("div", {}, html("b", {}, role), html("span", {}, "Name"), html("span", {}, "Date"), html("span", {}, "Signature"));
  return [
    html("div", { class: "bar" }, html("h2", {}, title), csvButton(table, title), button("Print", () => window.print())),
    html("div", { class: "about" }, ...boxes.map(about), factList(facts)),
    filterBar(linked.flatMap(({ link }) => link ?? []), show),
    note(counted(linked.length, "link"), unlinked.length ? `, and ${counted(unlinked.length, "port")} with no link` : "", ".",
      ...(hidden ? [html("b", { class: "finding" }, ` This sheet leaves out ${counted(hidden, "row")}.`)] : [])),
    ...(joins.length ? [table] : []),
    ...(bare.length ? [filled(note(spare.length ? "Other ports with no link: " : "Ports with no link: "), portsInLine(bare))] : []),
    html("div", { class: "signatures" }, ...["Prepared", "Checked", "Approved"].map(signature)),
  ];
}

/** @param {number} index */
function revisionInWords(index) {
  const { kind, name, revision } = things[index];
  return kind === "part" && revision && !name.endsWith(`/${revision}`) ? ` rev ${revision}` : "";
}
