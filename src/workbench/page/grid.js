// The owner's cells, a page at a time, and pointing at them by mouse or by keyboard.

/** What the user last pointed at: a row by its number, a column by its `columnId`, or both for a cell. @type {{row?: number, column?: string}} */
let pointed = {};

/** @param {SheetCell} cell @param {SheetColumn} column @param {SheetRow} row */
function gridCell({ text, becomes }, column, row) {
  const problems = row.problems.filter((problem) => problem.place !== null && problem.place === column.place);
  const mark = problems.some((problem) => problem.is_error) ? "has-error" : problems.length ? "has-warning" : "";
  const isLeftOut = column.state[0] === LEFT_OUT && column.targets.every((targets) => !targets.length) && row.state !== "header";
  const cell = html("td", { tabindex: "-1", class: mark || (isLeftOut ? "left-out" : columnClass(column)) }, text);
  if (becomes !== undefined) cell.append(html("i", {}, text ? ` → ${becomes || "blank"}` : becomes));
  const title = problems.length ? problems.map((problem) => problem.message).join("\n") : (cell.textContent ?? "");
  if (title.length > 18) cell.title = title;
  return cell;
}

/** @param {SheetRow} row @param {SheetColumn[]} columns */
function gridRow(row, columns) {
  const title = row.problems.map((problem) => problem.message).join("\n");
  const number = html("button", { type: "button", tabindex: "-1", "aria-label": `Row ${row.number}`, title }, String(row.number));
  const cells = row.cells.map((cell, index) => gridCell(cell, columns[index], row));
  return html("tr", { class: row.state, "data-row": String(row.number) }, html("th", { scope: "row" }, number), ...cells);
}

/** @param {string} noun @param {"first_row" | "first_column"} key @param {number} size @param {number} count @returns {Content} */
function pageButtons(noun, key, size, count) {
  if (count <= size) return [];
  const [first, last] = [current.view[key] ?? 0, Math.floor((count - 1) / size) * size];
  /** @param {string} sign @param {string} name @param {number} start */
  const turn = (sign, name, start) => {
    const attributes = { id: `${name}-${noun}`, "aria-label": `${name} ${noun}`, title: `${name} ${noun}`, ...(start === first ? { disabled: "" } : {}) };
    return button(sign, () => look({ [key]: start }).then(() => byId("scroller").scrollTo(key === "first_row" ? { top: 0 } : { left: 0 })), attributes);
  };
  const range = html("span", {}, `${noun} ${inDigits(first + 1)}–${inDigits(Math.min(count, first + size))} of ${inDigits(count)}`);
  return [turn("«", "First", 0), turn("‹", "Previous", Math.max(0, first - size)), range, turn("›", "Next", Math.min(last, first + size)), turn("»", "Last", last)];
}

/** @param {Sheet} sheet */
function pagerParts({ rows_with_problems, row_count, column_count, page, sample }) {
  const box = /** @type {HTMLInputElement} */ (html("input", { type: "checkbox", id: "only-problems" }));
  box.checked = Boolean(current.view.only_problems);
  box.addEventListener("change", () => look({ only_problems: box.checked, first_row: 0 }));
  const sampled = sample ? [html("span", { class: "sample warning" }, `A sample: the first ${inDigits(sample[0])} of ${counted(sample[1], "row")} are shown and tried. Save and convert takes them all.`)] : [];
  return [
    html("label", {}, box, `Only rows with problems (${inDigits(rows_with_problems)})`),
    ...pageButtons("columns", "first_column", page[1], column_count), ...pageButtons("rows", "first_row", page[0], row_count), ...sampled];
}

/** @param {TableScreen} table */
function drawGrid({ sheet }) {
  const { columns, rows, ...sizes } = sheet;
  const shape = JSON.stringify(columns.map((column) => [column.place, column.key === null, column.state[0], column.targets.flat().length > 0]));
  setChildren(byId("cells"), rows.map((row) => kept(`row ${row.number}`, [row, shape], () => gridRow(row, columns))));
  const { first_row, first_column, only_problems } = current.view;
  const pager = kept("pager", [sizes, first_row, first_column, only_problems], () => html("div", { class: "pager" }, ...pagerParts(sheet)));
  setChildren(byId("pager"), [pager]);
}

/** Returns the indexes of the pointed row and column on this page, or -1. */
function pointedIndexes() {
  const { rows, columns } = currentTable().sheet;
  return [rows.findIndex((row) => row.number === pointed.row), columns.findIndex((column) => columnId(column) === pointed.column)];
}

/** The one cell that Tab stops at. */
function entryCell() {
  const [row, column] = pointedIndexes();
  const line = byId("cells").children[row] ?? byId("cells").querySelector(".is-chosen") ?? byId("cells").firstElementChild;
  return /** @type {HTMLElement | undefined} */ (line?.children[Math.max(0, column) + 1]);
}

function markPointed() {
  for (const element of byId("grid").querySelectorAll(".is-chosen, .is-pointed")) element.classList.remove("is-chosen", "is-pointed");
  byId("cells").querySelector('td[tabindex="0"]')?.setAttribute("tabindex", "-1");
  const [row, column] = pointedIndexes();
  byId("cells").querySelector(`[data-row="${pointed.row ?? current.view.chosen_row}"]`)?.classList.add("is-chosen");
  if (column >= 0) byId("heads").firstElementChild?.children[column + 1].classList.add("is-chosen");
  if (row >= 0 && column >= 0) entryCell()?.classList.add("is-pointed");
  entryCell()?.setAttribute("tabindex", "0");
}

/** @param {typeof pointed} target */
function point(target) {
  pointed = target;
  markPointed();
  drawPointing(currentTable());
  const { row } = target;
  // Arrow keys that are held down ask only for the row that they end at.
  requests.last.then(() => {
    if (row !== undefined && pointed.row === row && current.view.chosen_row !== row) look({ chosen_row: row });
  });
}

/** @param {number} row @param {number} column An index of -1 is the row's number. */
function pointAt(row, column) {
  const { rows, columns } = currentTable().sheet;
  if (rows[row]) point({ row: rows[row].number, column: columns[column] && columnId(columns[column]) });
}

/** @param {EventTarget | null} target */
function indexesOf(target) {
  const cell = /** @type {HTMLTableCellElement | null} */ (target instanceof Element ? target.closest("td, th") : null);
  return cell ? [/** @type {HTMLTableRowElement} */ (cell.parentElement).sectionRowIndex, cell.cellIndex - 1] : [-1, -1];
}

/** @type {Record<string, [down: number, right: number]>} */
const MOVES = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1], PageUp: [-15, 0], PageDown: [15, 0], Home: [0, -999], End: [0, 999], Enter: [0, 0], " ": [0, 0] };

/** @param {KeyboardEvent} event */
function moveByKey(event) {
  if (!Object.hasOwn(MOVES, event.key)) return;
  event.preventDefault();
  const [[row, column], [down, right], { rows, columns }] = [indexesOf(event.target), MOVES[event.key], currentTable().sheet];
  const within = (/** @type {number} */ index, /** @type {unknown[]} */ all) => Math.max(0, Math.min(all.length - 1, index));
  pointAt(within(row + down, rows), within(column + right, columns));
  (event.key === "Enter" ? byId("pointing").querySelector("button") : entryCell())?.focus();
}

/** @param {number} row */
async function goToRow(row) {
  pointed = { row };
  await look({ chosen_row: row, reveals: true });
  const place = currentTable().sheet.rows.find(({ number }) => number === row)?.problems[0]?.place;
  const column = currentTable().sheet.columns.find((other) => other.place !== null && other.place === place);
  point({ row, column: column && columnId(column) });
  entryCell()?.scrollIntoView({ block: "center", inline: "nearest" });
  entryCell()?.focus({ preventScroll: true });
}

/** @param {ColumnHeading} heading */
async function goToColumn({ key, position }) {
  await look({ first_column: position });
  point({ column: key });
  byId(`column-${key}`).scrollIntoView({ block: "nearest", inline: "center" });
  document.getElementById(`meaning-0-${key}`)?.focus({ preventScroll: true });
}

function listenToGrid() {
  byId("cells").addEventListener("click", (event) => {
    const [row, column] = indexesOf(event.target);
    pointAt(row, column);
  });
  byId("cells").addEventListener("keydown", moveByKey);
  byId("pointing").addEventListener("keydown", (event) => event.key === "Escape" && entryCell()?.focus());
  byId("skip").addEventListener("click", () => entryCell()?.focus());
}
