// Over each column: its letters and heading, and what it means to each of the tab's templates.

const LEFT_OUT = "ignore";

/** What tells a column from the others on show. @param {SheetColumn} column */
function columnId({ key, place }) {
  return key ?? `\n${place}`;
}

/** @param {SheetColumn} column */
function columnClass({ key, place }) {
  return key === null ? "outside" : place === null ? "made" : "";
}

/** @param {SheetColumn} column */
function headingCell(column) {
  const { letters, title } = column;
  const isLettersOnly = title === `Column ${letters}` || !title;
  const label = letters ? `Column ${letters}${isLettersOnly ? "" : `, ${title}`}` : `Made column ${title}`;
  const element = button("", () => point({ column: columnId(column) }), { id: `column-${columnId(column)}`, title, "aria-label": label });
  element.append(html("small", {}, letters || "↳"), html("bdi", {}, isLettersOnly ? "" : letters ? title : clippedInside(title, 14)));
  return html("th", { scope: "col", class: columnClass(column) }, element);
}

/** A fact's unit, and whose it is. @param {SheetColumn} column @param {Target} target @param {TemplateScreen} template @param {number} position */
function particulars({ key, title }, { choice, fact }, template, position) {
  const change = (/** @type {Record<string, string>} */ changes) => act({ kind: "fact", column: key, template: position, ...changes });
  const suffix = position ? ` in also ${position}` : "";
  const controls = [];
  if (fact && choice === "property:") {
    const attributes = { id: `unit-${position}-${key}`, list: "units", placeholder: "unit", "aria-label": `Unit of ${title}${suffix}` };
    const field = fieldOf(fact.unit, { ...attributes, title: "With a unit its cells are amounts, and with none they are text. [] says that each cell has its own." });
    controls.push(whenChosen(field, (unit) => change({ unit })));
  }
  const owners = template.meanings.owners.find(([form]) => form === choice)?.[1] ?? [];
  const other = fact && owners.every((owner) => owner.value !== fact.whose) ? [{ value: fact.whose, label: `the ${fact.whose}'s` }] : [];
  if (fact && owners.length + other.length > 1) {
    const select = selectOf([...owners, ...other], fact.whose, { id: `whose-${position}-${key}`, "aria-label": `Whose fact ${title} is${suffix}` });
    controls.push(whenChosen(select, (whose) => change({ whose })));
  }
  return html("div", { class: "particulars" }, ...controls);
}

/** @param {SheetColumn} column @param {TemplateScreen} template @param {number} position */
function meaningSelect({ key, title, targets, state: [stateValue, stateWords] }, template, position) {
  const target = targets[position]?.[0];
  const choices = [...template.meanings.choices];
  if (target && choices.every((choice) => choice.value !== target.choice)) choices.unshift({ value: target.choice, label: target.target });
  if (position) choices.unshift({ value: "", label: "–" });
  else choices.unshift(...(target || stateValue ? [] : [{ value: "", label: stateWords }]), { value: LEFT_OUT, label: "Left out" });
  const label = position ? `Also ${position}: meaning of ${title}` : `Meaning of ${title}`;
  const kind = !target ? "idle" : target.fact ? "" : "parameter";
  const attributes = { id: `meaning-${position}-${key}`, "aria-label": label, class: kind, title: target?.fact?.name ?? "" };
  const select = selectOf(choices, target?.choice ?? (position ? "" : stateValue), attributes);
  return whenChosen(select, (chosen) => act({ kind: "meaning", column: key, template: position, target: chosen }));
}

/** @param {SheetColumn} column @param {TemplateScreen} template @param {number} position */
function meaningCell(column, template, position) {
  const cell = html("td", { class: columnClass(column) });
  if (column.key === null) return cell;
  const [first, ...further] = column.targets[position] ?? [];
  cell.append(meaningSelect(column, template, position));
  if (first?.fact) cell.append(particulars(column, first, template, position));
  for (const { target, choice, fact } of further) {
    cell.append(chipOf(`and ${fact?.name || labelOf(template, choice)}`, () => act({ kind: "drop_meaning", column: column.key, template: position, target })));
  }
  if (column.doubt && !position) cell.append(html("span", { class: "unsure", title: `A guess: ${column.doubt}.` }, "A guess; please check"));
  return cell;
}

/** @param {TableScreen} table */
function drawHeads({ sheet: { columns }, mapping: { templates } }) {
  const headings = kept("headings", null, () => html("tr"));
  const corner = (/** @type {string} */ key, /** @type {string} */ text) => kept(`corner ${key}`, text, () => html("td", {}, text));
  setChildren(headings, [corner("", ""), ...columns.map((column) => kept(`heading ${columnId(column)}`, [column.title, column.letters], () => headingCell(column)))]);
  const lines = templates.map((template, position) => {
    const line = kept(`meanings ${position}`, null, () => html("tr"));
    const cells = columns.map((column) => kept(`meaning ${position} ${columnId(column)}`, [column, template.name], () => meaningCell(column, template, position)));
    setChildren(line, [corner(String(position), position ? `also ${position}` : "is"), ...cells]);
    return line;
  });
  // With many lines it would leave the cells no room.
  byId("heads").classList.toggle("tall", templates.length > 3);
  setChildren(byId("heads"), [headings, ...lines]);
}
