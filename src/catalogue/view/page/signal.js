// Follows a signal from end to end. It goes on through a bus, through a terminal that several links share, from a pin along
// its plug's link to the pin of the same name, and between a subassembly's port and the inner port that it is. It never passes
// through equipment from one port to another, nor through its unknown port or an open end: the catalogue does not say so.

/**
 * @typedef {object} Stop A port on the signal's way. A pin has a connector, and may have no port.
 * @property {number} [box] None for an open end.
 * @property {number} [port]
 * @property {number} [connector]
 * @property {number[]} entered The uses by which it is inside parts that have several.
 * @property {number[]} [taps] At a bus: its unknown ports, which are all one stop.
 * @property {number} [only] At an unknown port or an open end: the one link that ends there.
 *
 * @typedef {{from: Stop, to: Stop, link?: number, how: string, isForward: boolean}} Step
 */

const MOST_STEPS = 1000;
const MOST_SIGNALS = 200;

/** @param {number | undefined} end @param {number[]} entered @param {number} [link] @returns {Stop} */
function stopAt(end, entered, link) {
  if (end === undefined) return { entered, only: link };
  const { kind, of, label } = things[end];
  if (!label && isBus(boxOf(end))) return { box: boxOf(end), port: end, taps: endsOn(boxOf(end)).filter((tap) => !things[tap].label), entered };
  return { box: boxOf(end), port: end, connector: kind === "port" ? of : undefined, entered, only: label ? undefined : link };
}

/** @param {number} box @param {number} connector @param {number[]} entered @returns {Stop} */
function stopOn(box, connector, entered) {
  return { box, connector, entered, port: naming(box, "on", "port").find((port) => things[port].of === connector) };
}

/** @param {Stop} stop */
function keyOf({ box, port, connector, taps, entered, only }) {
  return [box, taps ? "bus" : (port ?? `c${connector}`), only, ...entered].join(" ");
}

/** @param {Stop} stop */
function labelOf({ port, connector }) {
  const end = port ?? connector;
  return (end === undefined ? undefined : things[end].label) ?? "";
}

/** `3` for the pin `X1-3` of the plug `X1`. @param {number} pin @param {number} plug */
function pinName(pin, plug) {
  const [own, start] = [things[pin].label ?? "", things[plug].label ?? ""];
  return own.startsWith(start) ? own.slice(start.length).replace(/^[-:. ]/, "") : own;
}

/** @param {Stop} stop @returns {Step[]} */
function stepsAlongLinks(stop) {
  const { box, port, connector, entered, only } = stop;
  const ports = stop.taps ?? (port === undefined ? [] : [port]);
  const isLive = (/** @type {number} */ link) => things[link].change !== "removed" && !coresOf(link).length;
  /** @type {Step[]} */
  const steps = [];
  for (const link of only !== undefined ? [only] : ports.flatMap(linksAt).filter(isLive)) {
    const isForward = things[link].on === port || ports.some((tap) => tap === things[link].on);
    steps.push({ from: stop, to: stopAt(isForward ? things[link].of : things[link].on, entered, link), link, how: nounOf(link), isForward });
  }
  const plug = plugOf(connector);
  if (box === undefined || connector === undefined || plug === undefined) return steps;
  const atPlug = stopOn(box, plug, entered).port;
  for (const link of atPlug === undefined ? [] : linksAt(atPlug).filter(isLive)) {
    const isForward = things[link].on === atPlug;
    const far = stopAt(isForward ? things[link].of : things[link].on, entered, link);
    const mate = naming(far.connector, "within", "connector").find((pin) => pinName(pin, far.connector ?? pin) === pinName(connector, plug));
    if (far.box !== undefined && mate !== undefined) steps.push({ from: stop, to: stopOn(far.box, mate, entered), link, how: "plug", isForward });
  }
  return steps;
}

/** A subassembly's ports that the stop is, where it is not known which use of the subassembly is meant. @param {Stop} stop */
function unsureExits({ port, entered }) {
  const outer = port === undefined || things[port].kind !== "port" ? [] : (things[port].within ?? []);
  return outer.filter((own) => things[own].kind === "connector" && useEntered(things[own].on, entered) === undefined);
}

/** @param {number | undefined} part @param {number[]} entered */
function useEntered(part, entered) {
  return onlyUseOf(part) ?? entered.find((use) => things[use].of === part);
}

/** Into and out of subassemblies. @param {Stop} stop @returns {Step[]} */
function stepsThroughWalls(stop) {
  const { box, port, connector, entered, only } = stop;
  if (box === undefined || only !== undefined) return [];
  /** @type {Step[]} */
  const steps = [];
  const inside = onlyUseOf(things[box].of) === box || entered.includes(box) ? entered : [...entered, box];
  for (const inner of [...naming(connector, "within", "port"), ...naming(port, "within", "port")]) {
    if (things[inner].change !== "removed") steps.push({ from: stop, to: stopAt(inner, inside), how: "inside", isForward: true });
  }
  for (const outer of port !== undefined && things[port].kind === "port" ? (things[port].within ?? []) : []) {
    const use = things[outer].kind === "port" ? boxOf(outer) : useEntered(things[outer].on, entered);
    if (use === undefined) continue;
    const outside = entered.filter((own) => own !== use);
    steps.push({ from: stop, to: things[outer].kind === "port" ? stopAt(outer, outside) : stopOn(use, outer, outside), how: "outside", isForward: true });
  }
  return steps;
}

/** A depth-first walk that takes each step once. A step that does not start where the last one ended begins a branch. @param {Stop} start */
function walk(start) {
  const around = (/** @type {Stop} */ stop) => [...stepsAlongLinks(stop), ...stepsThroughWalls(stop)].reverse();
  const [steps, taken, reached] = [/** @type {Step[]} */ ([]), new Set(), new Set([keyOf(start)])];
  let pending = around(start);
  for (let step = pending.pop(); step && steps.length < MOST_STEPS; step = pending.pop()) {
    const key = [step.link, ...[keyOf(step.from), keyOf(step.to)].sort()].join();
    if (taken.has(key)) continue;
    taken.add(key);
    steps.push(step);
    if (!reached.has(keyOf(step.to))) pending = pending.concat(around(step.to));
    reached.add(keyOf(step.to));
  }
  return steps;
}

/** The whole signal through a stop, from an end that a link leaves if there is one. @param {Stop} stop */
function signalThrough(stop) {
  const steps = walk(stop);
  /** @type {Map<string, {stop: Stop, isSource: boolean}[]>} */
  const touches = new Map();
  for (const { from, to, link, isForward } of steps) {
    addTo(touches, keyOf(from), { stop: from, isSource: link !== undefined && isForward });
    addTo(touches, keyOf(to), { stop: to, isSource: link !== undefined && !isForward });
  }
  const ends = [...touches.values()].filter((all) => all.length === 1).flat();
  const start = ends.find(({ isSource }) => isSource) ?? ends[0];
  return start && steps.length < MOST_STEPS ? walk(start.stop) : steps;
}

/** One for a port or a link, and one for each core of a cable, pin of a plug, or port of a tag. @param {number} index @param {number[]} entered */
function signalsOf(index, entered) {
  const { kind, on, of } = things[index];
  /** @param {number} link */
  const startOf = (link) => stopAt(things[link].on, entered, link);
  /** @param {number} end @returns {Stop[]} */
  const startsAt = (end) => [
    ...(things[end].label || isBus(boxOf(end)) ? [stopAt(end, entered)] : []),
    ...linksAt(end).flatMap((link) => (coresOf(link).length ? coresOf(link) : [link])).filter((link) => things[link].change !== "removed").map(startOf),
    ...naming(things[end].of, "within", "connector").map((pin) => stopOn(boxOf(end), pin, entered)),
  ];
  const cores = kind === "connection" ? coresOf(index).sort(byName) : [];
  const starts = kind === "connection" ? (cores.length ? cores : [index]).map(startOf)
    : kind === "port" ? startsAt(index)
    : kind === "connector" ? usesOf(on).map((use) => stopOn(use, index, entered))
    : [...naming(index, "on", "port").sort(byName).flatMap(startsAt), ...naming(of, "on", "connector").filter((own) => things[own].label).map((own) => stopOn(index, own, entered))];
  const [signals, seen] = [/** @type {Step[][]} */ ([]), new Set()];
  for (const start of starts) {
    if (seen.has(keyOf(start)) || signals.length === MOST_SIGNALS) continue;
    const steps = signalThrough(start);
    for (const { from, to } of steps) seen.add(keyOf(from)).add(keyOf(to));
    if (steps.length) signals.push(steps);
  }
  return signals;
}

/** @param {Stop} stop @param {number} chosen */
function stopBox(stop, chosen) {
  const { box, port, connector } = stop;
  if (box === undefined) return html("span", { class: "stop open" }, "open end");
  const holder = things[box].kind === "position" ? things[box].on : undefined;
  const exits = unsureExits(stop).map((outer) => html("small", {}, "is ", linkTo(outer), usesOf(things[outer].on).length ? ", at each of its uses" : ""));
  return html("span", { class: `stop ${stop.taps ? "bus" : ""} ${[box, port, connector].includes(chosen) ? "chosen" : ""}` },
    html("b", {}, ...(port === undefined ? [linkTo(box), `:${labelOf(stop)}`] : endInWords(port))),
    html("small", {}, [descriptionOf(box), holder !== undefined && `in ${nameOf(holder)}`].filter(Boolean).join(", ")), ...exits);
}

/** The signal as lines of boxes, a line for each branch. @param {Step[]} steps @param {number} chosen */
function chainOf(steps, chosen) {
  const chain = html("div", { class: "signal" });
  steps.forEach(({ from, to, link, how, isForward }, at) => {
    if (!at || keyOf(steps[at - 1].to) !== keyOf(from)) chain.append(html("div", { class: at ? "chain branch" : "chain" }, stopBox(from, chosen)));
    const wire = link === undefined ? html("span", { class: "wire wall" }, how)
      : html("span", { class: `wire ${link === chosen ? "chosen" : ""}`, style: `--colour: ${colourOf([link])}` }, isForward ? "" : "‹ ", linkTo(link), isForward ? " ›" : "");
    chain.lastElementChild?.append(html("span", { class: "step" }, wire, stopBox(to, chosen)));
  });
  return chain;
}

/** @param {number} index @param {number[]} entered @returns {Content} */
function signalView(index, entered) {
  const signals = signalsOf(index, entered);
  const title = html("h2", {}, `${signals.length > 1 ? counted(signals.length, "signal") : "Signal"} through ${nameOf(index)}`);
  if (!signals.length) return [title, note("No link leads on from here.")];
  const end = (/** @type {Stop} */ stop) => [[stop.box === undefined ? "open end" : linkTo(stop.box)], [labelOf(stop)]];
  const rows = signals.flatMap((steps, number) => steps.map(({ from, to, link, how }, at) => {
    const cable = link === undefined ? undefined : cableOf(link);
    return [[signals.length > 1 ? String(number + 1) : ""], [String(at + 1)], ...end(from), [how], link === undefined ? [] : [linkTo(link)],
      cable === undefined ? [] : [linkTo(cable)], ...end(to), factsInLine(factsOf(link))];
  }));
  const table = tableOf(["Signal", "Step", "From", "From port", "By", "Link", "Cable", "To", "To port", "Facts"], rows);
  const isCut = signals.length === MOST_SIGNALS || signals.some((steps) => steps.length === MOST_STEPS);
  return [
    html("div", { class: "bar" }, title, csvButton(table, `signal ${nameOf(index)}`)),
    ...(isCut ? [note(`This stops at ${counted(MOST_SIGNALS, "signal")}, and at ${counted(MOST_STEPS, "step")} of each.`)] : []),
    ...signals.map((steps) => chainOf(steps, index)), table];
}
