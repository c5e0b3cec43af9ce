// The inputs of the page's tests.

export const SYSTEMS = ["PROP", "SW", "FO", "ELEC", "HVAC", "FIRE", "NAV", "CMS"];

export const csv = (rows) => rows.map((row) => row.map((cell) => `"${String(cell).replaceAll('"', '""')}"`).join(",")).join("\n");

/** The tabs of a ship with 8 systems, 304 tags and over 750 links. One tag is rejected, and with it its links. */
export function ship() {
  const equipment = [["system", "tag", "part_id", "description:", "property: Mass [kg]", "org_id"]];
  const links = [["link_id", "from", "from_port", "to", "to_port", "class:", "property: Length [m]", "org_id"]];
  let ports = 0;
  const link = (from, to, kind) => links.push([`W-${links.length}`, from, `X${++ports}`, to, `X${++ports}`, kind, 3 + (links.length % 40), "Yard"]);
  SYSTEMS.forEach((system, number) => {
    equipment.push(["SHIP", system, system, `System ${number + 1}`, "", "Yard"]);
    const tags = (kind, count) => Array.from({ length: count }, (_, at) => {
      const tag = `${kind}-${(number + 1) * 100 + at + 1}`;
      equipment.push([system, tag, kind, `Item ${at + 1}`, tag === "V-818" ? "about 12" : 12, "Yard"]);
      return tag;
    });
    const [boards, racks, boxes, valves, sensors] = [tags("DB", 2), tags("IO", 2), tags("JB", 4), tags("V", 18), tags("TT", 12)];
    valves.forEach((valve, at) => {
      link(boards[at % 2], valve, "Power");
      link(valve, boxes[(at * 7) % 4], "Control");
      if (at % 3 === 0) for (let twice = 0; twice < 4; twice++) link(valve, racks[at % 2], "Signal");
      if (at) link(valves[at - 1], valve, "Pipe");
    });
    sensors.forEach((sensor, at) => link(sensor, boxes[at % 4], "Signal"));
    boxes.forEach((box, at) => link(box, racks[at % 2], "Control"));
    if (system !== "ELEC") for (const board of boards) link("DB-401", board, "Power");
    for (const other of SYSTEMS.slice(number + 1, number + 4)) links.push([`IF-${links.length}`, system, "", other, "", "Data", "", "Yard"]);
  });
  return { lst_equip: csv(equipment), lst_conx: csv(links) };
}

/**
 * A file as another system might write it. The sensor TT reaches the junction box by core 1 of the cable K-1, and from the
 * same terminal goes on to the port Field of SKID-2. Inside the skid that is pin X1-3 of the PLC, whose plug is joined to
 * the plug P1 of a meter. The skid is used twice.
 */
export function wiring() {
  const lines = [];
  const add = (entity, ...values) => `#${lines.push(`#${lines.length + 1}=${entity}(${values.join(",")});`)}`;
  const [none, context] = ["'/IGNORE'", add("VIEW_DEFINITION_CONTEXT", "''", "''", "$")];
  const definition = ([product, version, view], id, ...rest) =>
    add(view, none, none, none, context, "()", add(version, "'/NULL'", none, add(product, `'${id}'`, none, none)), ...rest);
  const part = (id) => ({ id, view: definition(["PART", "PART_VERSION", "PART_VIEW_DEFINITION"], id), connectors: new Map() });
  const connector = (own, name) => {
    const entities = ["", "_VERSION", "_DEFINITION"].map((end) => `INTERFACE_CONNECTOR${end}`);
    if (!own.connectors.has(name)) own.connectors.set(name, definition(entities, `${own.id}:${name}`, own.view));
    return own.connectors.get(name);
  };
  const position = (parent, tag, own) => ({ own, name: `${parent.id}/${tag}`, usage: add("NEXT_ASSEMBLY_USAGE", none, none, none, parent.view, own.view, "$", `'${tag}'`) });
  const port = (at, name, of = name) => add("INTERFACE_CONNECTOR_OCCURRENCE", `'${at.name}:${name}'`, none, none, connector(at.own, of), at.usage);
  const link = (id, from, to) => add("INTERFACE_CONNECTION", `'${id}'`, none, none, from, to);
  const tie = (inner, outer) => add("HIERARCHICAL_INTERFACE_CONNECTION", none, none, none, inner, outer);

  const [vessel, skid] = [part("SHIP"), part("SKID")];
  const [sensor, box] = ["TT", "JB"].map((tag) => position(vessel, tag, part(`${tag}-TYPE`)));
  const [, second] = ["SKID-1", "SKID-2"].map((tag) => position(vessel, tag, skid));
  const [controller, meter] = ["PLC", "METER"].map((tag) => position(skid, tag, part(`${tag}-TYPE`)));
  const cable = [sensor, box].map((at) => port(at, "K-1", "/NULL"));
  link("K-1", ...cable);
  const terminals = ["1", "2"].map((core) => {
    const ends = [port(sensor, `S${core}`), port(box, core)];
    link(`K-1-${core}`, ...ends);
    ends.forEach((end, at) => tie(end, cable[at]));
    return ends[1];
  });
  link("K-2", terminals[0], port(second, "Field"));
  tie(port(controller, "X1-3"), connector(skid, "Field"));
  tie(connector(controller.own, "X1-3"), connector(controller.own, "X1"));
  for (const pin of ["P1-2", "P1-3"]) tie(connector(meter.own, pin), connector(meter.own, "P1"));
  link("K-3", port(controller, "X1"), port(meter, "P1"));
  add("SECURITY_CLASSIFICATION", "'Restricted'", "$");
  const header = "FILE_DESCRIPTION((''),'2;1');\nFILE_NAME('','',(''),(''),'','','');\nFILE_SCHEMA(('AP239_PRODUCT_LIFE_CYCLE_SUPPORT_ARM_LF'));";
  return `ISO-10303-21;\nHEADER;\n${header}\nENDSEC;\nDATA;\n${lines.join("\n")}\nENDSEC;\nEND-ISO-10303-21;\n`;
}
