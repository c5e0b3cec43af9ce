// Over the sheet: what each row is, what holds for all rows, and how the table is reshaped.

const NOT_DATA = "ignore";

/** @param {TemplateScreen} template @param {string} target */
function labelOf(template, target) {
  return template.meanings.choices.find((choice) => choice.value === target)?.label ?? target;
}

/** @param {Mapping} mapping @param {Choice[]} templates */
function kindBar({ templates: [main], is_ignored, alike, sharing }, templates) {
  const usual = templates.filter((choice) => !choice.group);
  const choices = [...(main || is_ignored ? [] : [{ value: "", label: "Choose…" }]), ...usual, { value: NOT_DATA, label: "not data" }, ...templates.slice(usual.length)];
  const select = selectOf(choices, is_ignored ? NOT_DATA : (main?.name ?? ""), { id: "template" });
  whenChosen(select, (name) => act(name === NOT_DATA ? { kind: "not_data" } : { kind: "template", name }));
  const bar = html("div", { class: "bar kind" }, html("label", { for: "template" }, "Each row is"), select);
  if (main) {
    const further = selectOf([{ value: "", label: "and also makes…" }, ...templates], "", { id: "also", "aria-label": "Each row also makes" });
    bar.append(whenChosen(further, (name) => act({ kind: "add_also", name })));
  }
  if (alike) bar.append(button(`The same for all tabs with these headings (${alike} more)`, () => act({ kind: "same_for_all" })));
  if (sharing) {
    bar.append(html("small", {}, `This also maps ${counted(sharing, "other tab")}.`), button("Map each on its own", () => act({ kind: "on_its_own" }), { class: "link" }));
  }
  return bar;
}

/** @param {TemplateScreen} template @param {number} position @param {ColumnHeading[]} headings */
function alsoBar(template, position, headings) {
  const { label, when, inherited } = template;
  const filled = headings.filter((heading) => !heading.is_value).map(({ key, title }) => ({ value: key, label: `where ${title} is filled` }));
  const other = when && when[1] !== "*" ? [{ value: "\n", label: `where ${when[0]} is ${when[1] || "blank"}` }] : [];
  const select = selectOf([{ value: "", label: "in every row" }, ...other, ...filled], other.length ? "\n" : (when?.[0] ?? ""), { id: `when-${position}`, "aria-label": `Rows of also ${position}` });
  whenChosen(select, (column) => act({ kind: "also_when", template: position, column: column || null, text: "*" }));
  const shared = inherited.length ? `It has the row's own ${inherited.map((target) => labelOf(template, target)).join(" and ")}, unless you give it another.` : "";
  return html("div", { class: "bar" }, chipOf(`Also ${position}: ${label}`, () => act({ kind: "remove_also", template: position })), select, html("small", {}, shared));
}

/** @param {TemplateScreen} template @param {number} position */
function neededLine(template, position) {
  const names = template.lacking.map((target) => html("b", {}, labelOf(template, target)));
  const where = position ? `in the line “also ${position}” over a column` : "over the column that has it";
  const constant = button("or give one value for all rows", () => askForAllRows({ template: position, target: template.lacking[0] }), { class: "link" });
  return html("p", { class: "needed" }, "Still needed: ", ...joined(names.map((name) => [name]), " and "), `. Choose ${names.length > 1 ? "each" : "it"} ${where}, `, constant, ".");
}

/** @param {Constant} constant @param {number} template */
function constantField({ target, label, text, is_for_blanks, is_required }, template) {
  const words = is_for_blanks ? `${label}, where blank` : label;
  const drop = () => act({ kind: "for_all_rows", template, target, origin: { kind: "text", text: "" } });
  if (text === "/NULL") return chipOf(`${words}: an open end`, drop);
  const field = fieldOf(text, { id: `constant-${template}-${target}`, title: is_required ? "" : "Clear it to remove it." });
  whenChosen(field, (typed) => act({ kind: "for_all_rows", template, target, origin: { kind: "text", text: typed } }));
  return html("label", {}, `${words} `, field);
}

/** @param {TemplateScreen} template @param {number} position */
function constantsBar(template, position) {
  const add = button("Add a value for all rows…", () => askForAllRows({ template: position }), { class: "link", id: `add-constant-${position}` });
  return html("div", { class: "bar constants" }, ...template.constants.map((constant) => constantField(constant, position)), add);
}

/** @param {TableScreen} table @param {Choice[]} templates */
function drawMapping({ mapping, sheet }, templates) {
  const { steps, ...kind } = mapping;
  const parts = [kept("kind", [kind.templates[0]?.name, kind.is_ignored, kind.alike, kind.sharing], () => kindBar(mapping, templates))];
  if (!mapping.templates.length && !mapping.is_ignored) {
    parts.push(kept("hint", null, () => html("p", { class: "needed" }, "Start by saying what each row is. If the blue row is not the header, click the number of the row that is.")));
  }
  mapping.templates.forEach((template, position) => {
    if (position) parts.push(kept(`also ${position}`, [template.label, template.when, template.inherited, sheet.headings], () => alsoBar(template, position, sheet.headings)));
    if (template.lacking.length) parts.push(kept(`needed ${position}`, [template.name, template.lacking], () => neededLine(template, position)));
    if (!position || template.constants.length) parts.push(kept(`constants ${position}`, template.constants, () => constantsBar(template, position)));
  });
  if (steps.length) parts.push(kept("steps", steps, () => html("div", { class: "steps" }, ...steps.map(({ words, undo }) => chipOf(words, () => act(undo))))));
  setChildren(byId("mapping"), parts);
}
