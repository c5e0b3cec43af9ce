// All that is known of the chosen thing, or of the chosen line.

/** @param {string} text @param {number} index @param {Aim} aim */
function action(text, index, aim) {
  return html("a", { class: "action", href: addressOf(index, aim) }, text);
}

/** @template T @param {string} title @param {T[]} entries @param {(entry: T) => Content} show @returns {Content} */
function section(title, entries, show) {
  return entries.length ? [html("h3", {}, title), listOf(entries, show)] : [];
}

/** @param {string} title @param {Fact[]} facts @returns {Content} */
function factSection(title, facts) {
  return facts.length ? [html("h3", {}, title), factList(facts)] : [];
}

/** `Q1 → W-1 → DB-101:IN1`, led by the near tag where that is not the box itself. @param {Join} join @param {number} box @returns {Content} */
function joinInWords({ near, link, far }, box) {
  if (near === undefined || link === undefined) return [];
  const [arrow, label] = [things[link].on === near ? " → " : " ← ", things[near].label];
  const start = boxOf(near) !== box ? endInWords(near) : label ? [linkTo(near, label)] : [];
  return [html("span", { class: "dot", style: `--colour: ${colourOf([link])}` }), ...start, start.length ? arrow : "", linkTo(link), arrow, ...endInWords(far)];
}

/** A cable stands for its cores. @param {number} box @param {number} [other] */
function joinSection(box, other) {
  const joins = joinsOf(box, other).filter(({ link }) => link !== undefined && cableOf(link) === undefined);
  return section(counted(joins.length, "link"), joins, (join) => joinInWords(join, box));
}

/** @param {number} box @param {number} other @returns {Content} */
function detailsOfPair(box, other) {
  return [
    html("small", {}, "between"), html("h2", {}, linkTo(box), " and ", linkTo(other)),
    html("p", { class: "actions" }, action("Interface sheet", box, { with: other, view: "sheet" })),
    ...joinSection(box, other)];
}

/** What the thing names, and what names it. @param {number} index @returns {Content} */
function relationsOf(index) {
  const { kind, on, of, within = [] } = things[index];
  const one = (/** @type {number | undefined} */ other) => (other === undefined ? [] : [other]);
  const named = (/** @type {number} */ other) => [linkTo(other), revisionInWords(other)];
  const withFacts = (/** @type {number} */ other) => [linkTo(other, things[other].label), " ", ...factsInLine(factsOf(other))];
  const used = (/** @type {number} */ use) => [linkTo(use), ...one(things[use].on).flatMap((holder) => [" in ", linkTo(holder)])];
  switch (kind) {
    case "position":
      return [...joinSection(index), ...section("Ports with no link", [sparePorts(index)].filter((ports) => ports.length), (ports) => portsInLine(ports.slice(0, MOST_JOINS)))];
    case "part":
      return [
        ...section("Ports", naming(index, "on", "connector").filter((own) => things[own].label).sort(byName), withFacts),
        ...section("Used at", usesOf(index), used)];
    case "connection":
      return [
        ...section("From", [on], endInWords), ...section("To", [of], endInWords), ...section("Cable", within, named),
        ...section("Cores", coresOf(index).sort(byName), (core) => [linkTo(core), " ", ...endInWords(things[core].on), " → ", ...endInWords(things[core].of)])];
    case "port":
    case "connector":
      return [
        ...section("On", one(on), named),
        ...section("Links", linksAt(index), (link) => joinInWords({ near: index, link, far: things[link].on === index ? things[link].of : things[link].on }, boxOf(index))),
        ...section(kind === "port" ? "From outside, it is" : "In the plug", within, named),
        ...section("In the plug", one(kind === "port" ? plugOf(of) : undefined), named),
        ...section("Inside, it is", [index, ...one(of)].flatMap((own) => naming(own, "within", "port")), endInWords),
        ...section("Pins", naming(of ?? index, "within", "connector").sort(byName), withFacts),
        ...section("Used at", naming(index, "of", "port"), endInWords)];
    default:
      return section(kind === "place" ? "Here" : "Applies to", allThat((thing) => thing.facts?.some((fact) => citedBy(fact) === index)), (other) => [linkTo(other), " ", html("small", {}, nounOf(other))]);
  }
}

/** @param {number} index @returns {Content} */
function detailsOf(index) {
  const { kind, of, findings = [], source, change, changes = [] } = things[index];
  const part = kind === "position" ? partAt(index) : undefined;
  const inherited = kind === "connection" ? cableOf(index) : of;
  const inside = kind === "position" ? positionsIn(of).length : 0;
  const actions = [
    ...(inside ? [action(`Go inside (${inside})`, index, { view: "inside" })] : []),
    ...(kind === "position" || kind === "part" ? [action("Interface sheet", index, { view: "sheet" })] : []),
    ...(hasSignals(index) ? [action(kind === "position" ? "Signals" : "Follow the signal", index, { view: "signal" })] : [])];
  return [
    html("small", {}, nounOf(index) + (change ? `, ${change} since ${catalogue.since}` : "")),
    html("h2", {}, nameOf(index) + revisionInWords(index)),
    html("p", {}, descriptionOf(index) ?? ""),
    html("p", { class: "actions" }, ...actions),
    ...section("To check", findings, ([code, message]) => [html("span", { class: "mark finding" }, code), " ", plain(message)]),
    ...section("Changes", change === "changed" ? changes : [], (field) => [`${field.parameter}: ${field.old ?? "none"} → ${field.new ?? "none"}`]),
    ...relationsOf(index),
    ...factSection("Facts", factsOf(index)),
    ...(part !== undefined ? [html("h3", {}, "Part"), html("p", {}, linkTo(part), revisionInWords(part)), factList(factsOf(part))]
      : factSection(kind === "port" ? "Of the part's port" : "Of its cable", factsOf(inherited).filter((fact) => captionOf(fact) !== "Issued by"))),
    ...section("Source", source ? [source] : [], (text) => [text])];
}

/** @param {number} index */
function hasSignals(index) {
  const { kind } = things[index];
  return kind === "connection" || kind === "port" || kind === "connector" || naming(index, "on", "port").length > 0;
}
