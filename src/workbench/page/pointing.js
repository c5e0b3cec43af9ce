// Under the sheet: all that can be said of the cell, the row and the column that are pointed at.

/** @param {string} name @param {string} title @param {(HTMLElement | false | undefined)[]} buttons */
function sayingsOf(name, title, buttons) {
  const offered = buttons.filter((element) => element instanceof HTMLElement);
  for (const element of offered) element.id = `say-${name}-${element.textContent}`;
  return html("div", { role: "group", "aria-label": title }, html("b", { title }, title), html("div", {}, ...offered));
}

/** @param {string} text @param {Tagged} action @param {string} [help] */
function saying(text, action, help = "") {
  return button(text, () => act(action), { title: help });
}

/** @param {string} text @param {string} kind @param {SheetColumn} column @param {boolean} isOn @param {string} help */
function toggle(text, kind, { key }, isOn, help) {
  return button(text, () => act({ kind, column: key, is_on: !isOn }), { "aria-pressed": String(isOn), title: help });
}

/** Whether a column gives an end of a link, itself or through its pieces. @param {SheetColumn} column @param {Mapping} mapping */
function mayBeAnEnd({ targets, state }, { templates }) {
  const isEnd = (/** @type {TemplateScreen} */ { ends }, /** @type {number} */ position) =>
    ends.length && (state[1] === "Cut into pieces" || targets[position]?.some(({ target }) => ends.includes(target)));
  return templates.some(isEnd);
}

/** @param {SheetRow} row @param {SheetColumn} column @param {SheetCell} cell @param {Mapping} mapping */
function cellSayings(row, column, cell, mapping) {
  const isData = !["outside", "header", "caption"].includes(row.state) && column.key !== null && !column.is_value;
  const value = cell.text || (column.is_filled_down ? (cell.becomes ?? "") : "");
  const hasOneValue = isData && !(column.place === null && cell.first);
  const shown = value ? `“${clipped(value, 16)}”` : "A blank";
  const treat = (/** @type {string} */ kind) => ({ kind: "treat", column: column.key, value, treatment: { kind } });
  return sayingsOf("cell", column.letters ? `Cell ${column.letters}${row.number}` : "Made cell", [
    isData && Boolean(value) && button("Cut here…", () => askWhereToCut(column, cell.first ?? value, row), { title: "Cut every cell of the column into pieces, such as a device and its port." }),
    Boolean(cell.text) && mapping.templates.length > 0 && button("Use this for the whole tab…", () => askForAllRows({ cell: { row, column, text: cell.text } })),
    hasOneValue && button(`${shown} means…`, () => askWhatItMeans(column, value)),
    hasOneValue && Boolean(value) && saying(`${shown} is blank`, treat("blank")),
    hasOneValue && mayBeAnEnd(column, mapping) && saying(`${shown} is an open end`, treat("open_end"), "The link leads nowhere yet, as a spare cable does."),
    hasOneValue && saying(`${shown} skips its row`, treat("skip")),
    ...mapping.templates.slice(1).map((_, index) =>
      hasOneValue && saying(`Also ${index + 1} is only for rows with this`, { kind: "also_when", template: index + 1, column: column.key, text: value })),
  ]);
}

/** @param {SheetRow} row @param {SheetColumn | undefined} column @param {boolean} hasHeader */
function rowSayings({ number: row, state }, column, hasHeader) {
  const isInside = state !== "outside" && state !== "header";
  return sayingsOf("row", `Row ${row}`, [
    saying("This is the header", { kind: "header", row }),
    saying("There is no header", { kind: "no_header", row }, "The data starts in this row, and columns go by their letters."),
    hasHeader && isInside
      ? saying("The data starts here", { kind: "data_starts_at_row", row }, "The header stays, and the rows between it and this one are skipped.")
      : saying("The table starts here", { kind: "starts_at_row", row }, "What stands above this row is outside the table."),
    saying("The table ends here", { kind: "ends_at_row", row }, "This is its last row."),
    saying("Another table starts here", { kind: "another_table_at_row", row }, "This row is the header of a further table."),
    isInside && saying("Rows like this are captions", { kind: "captions", row }, "A row with one filled cell names the group of the rows under it."),
    isInside && state !== "caption" && button("Skip rows like this…", () => askWhichRows(row, column?.key ?? null)),
  ]);
}

/** @param {SheetColumn} column @param {Mapping} mapping */
function columnSayings(column, { templates: [main] }) {
  const { key, place, title, letters } = column;
  const [isHeaded, isOwners] = [key !== null && !column.is_value, place !== null];
  const fact = column.targets[0]?.find((target) => target.fact);
  return sayingsOf("column", letters ? `Column ${letters}` : title, [
    isHeaded && button("Its values…", () => askAboutValues(column), { title: "Its distinct values with their counts, and what each means." }),
    key !== null && saying("Leave it out", { kind: "meaning", column: key, template: 0, target: LEFT_OUT }),
    isHeaded && toggle("Fill it down", "fill_down", column, column.is_filled_down, "A blank cell takes the value above it."),
    isHeaded && toggle("Its cells list several values", "expand", column, column.is_expanded, "As in R1, R2, R5-R7. The row is repeated for each."),
    isHeaded && Boolean(fact) && toggle("Be lenient with bad cells", "lenient", column, column.is_lenient, "A cell that cannot be read is left out, and the rest of its row is converted."),
    key !== null && Boolean(main) && button("Join it with another…", () => askWhatToJoin(column), { title: "Make one name of several columns, or take another where this one is blank." }),
    key !== null && Boolean(main) && button("Put a text in front…", () => askForPrefix(column), { title: "Keeps pump 7 and valve 7 apart, where the cells hold only numbers." }),
    key !== null && Boolean(main) && button("It also means…", () => askForFurtherMeaning(column)),
    Boolean(fact) && button("Rename the fact…", () => askForFactName(column, fact?.fact?.name ?? "")),
    isHeaded && Boolean(main) && button("Its cells name facts…", () => askForValueColumn(column), { title: "As in rows of Parameter, Value and Unit." }),
    isHeaded && isOwners && button("A matrix starts here…", () => askWhereMatrixEnds(column), { title: "These columns are a matrix: their headings are things, and each filled cell is a row of its own." }),
    isHeaded && isOwners && main?.has_levels && saying("Its indents are levels", { kind: "indents_are_levels", column: key }),
    isOwners && saying("The table starts at this column", { kind: "starts_at_column", place }),
    isOwners && saying("The table ends at this column", { kind: "ends_at_column", place }),
    isOwners && saying("Another table starts at this column", { kind: "another_table_at_column", place }),
  ]);
}

/** @param {TableScreen} table */
function drawPointing({ sheet, mapping }) {
  const [rowIndex, columnIndex] = pointedIndexes();
  const [row, column] = [sheet.rows[rowIndex], sheet.columns[columnIndex]];
  const names = mapping.templates.map((template) => template.name);
  const parts = [];
  const problems = (row?.problems ?? []).filter((problem) => !column || problem.place === null || problem.place === column.place);
  problems.slice(0, 2).forEach(({ message, is_error }, index) => parts.push(kept(`why ${index}`, message, () => html("p", { class: is_error ? "error" : "warning" }, plain(message)))));
  if (row && column) parts.push(kept("say cell", [row, column, names], () => cellSayings(row, column, row.cells[columnIndex], mapping)));
  if (row) parts.push(kept("say row", [row.number, row.state, column?.key, sheet.has_header], () => rowSayings(row, column, sheet.has_header)));
  if (column) parts.push(kept("say column", [column, names], () => columnSayings(column, mapping)));
  if (column?.doubt) parts.push(kept("say doubt", column.doubt, () => html("p", { class: "warning" }, `Its meaning is a guess: ${column.doubt}.`)));
  const hint = "Click a cell, a row's number or a column's heading to say more about it: where the table is, which rows to skip, where a cell is cut in two.";
  setChildren(byId("pointing"), parts.length ? parts : [kept("say nothing", null, () => note(hint))]);
}
