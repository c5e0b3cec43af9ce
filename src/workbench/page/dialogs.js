// The questions that an action has to ask before it is sent.

/** Draws the open dialogue's part of each screen. @type {((answer: Answer) => void) | undefined} */
let drawAnswer;

function dialogBox() {
  return /** @type {HTMLDialogElement} */ (byId("dialog"));
}

/**
 * @param {string} title @param {Content} content
 * @param {[text: string, confirm: () => unknown]} [confirmation] Without one, the dialogue is only closed.
 */
function openDialog(title, content, confirmation) {
  const close = button(confirmation ? "Cancel" : "Close", () => dialogBox().close());
  const confirm = confirmation ? [html("button", { class: "primary" }, confirmation[0])] : [];
  const form = html("form", {}, html("h2", { id: "dialog-title" }, title), html("div", { class: "fields" }, ...content), html("div", { class: "buttons" }, close, ...confirm));
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    if (!confirmation) return;
    dialogBox().close();
    confirmation[1]();
  });
  drawAnswer = undefined;
  dialogBox().replaceChildren(form);
  dialogBox().showModal();
}

/** @param {(heading: ColumnHeading) => boolean} isOffered @returns {Choice[]} */
function columnChoices(isOffered) {
  return currentTable().sheet.headings.filter(isOffered).map(({ key, title }) => ({ value: key, label: title }));
}

/** The meanings of all the tab's templates. A value is the template's position, a space and the target. */
function allMeanings() {
  return currentTable().mapping.templates.flatMap(({ meanings, label }, position) =>
    meanings.choices.map((choice) => ({ ...choice, value: `${position} ${choice.value}`, group: position ? `Also ${position}: ${label}` : choice.group })));
}

/** @param {HTMLSelectElement} select */
function chosenMeaning({ value }) {
  return { template: Number.parseInt(value), target: value.slice(value.indexOf(" ") + 1) };
}

/** The meaning to suggest: one that is still needed, or else the system. @param {number} position */
function likelyMeaning(position) {
  const { lacking, meanings } = currentTable().mapping.templates[position];
  const usual = ["system", "connector"].find((target) => meanings.choices.some((choice) => choice.value === target));
  return `${position} ${lacking[0] ?? usual ?? meanings.choices[0].value}`;
}

/** @param {{template?: number, target?: string, cell?: {row: SheetRow, column: SheetColumn, text: string}}} start */
function askForAllRows({ template = 0, target, cell }) {
  const meaning = selectOf(allMeanings(), target ? `${template} ${target}` : likelyMeaning(template), {});
  // A cell outside the table, such as a title, is read again at each conversion.
  const isTitle = cell && cell.column.place !== null && (["outside", "header"].includes(cell.row.state) || cell.column.key === null);
  const origins = [["text", "this text"], ...(isTitle ? [["cell", `whatever cell ${cell.column.letters}${cell.row.number} holds`]] : []),
    ["tab", "the tab's name"], ["file", "the file's name"], ["row", "the row's number"], ["grouping", "the row's depth in Excel's row groups"]];
  const origin = selectOf(origins.map(([value, label]) => ({ value, label })), isTitle ? "cell" : "text", {});
  const [text, name] = [fieldOf(cell?.text ?? "", {}), fieldOf("", {})];
  const [textLabel, nameLabel] = [withLabel("Text", text), withLabel("Name of the fact", name)];
  const showFields = () => {
    textLabel.hidden = !["text", "cell"].includes(origin.value);
    text.required = origin.value === "text";
    nameLabel.hidden = !meaning.value.endsWith(":");
  };
  text.addEventListener("input", () => (origin.value = "text"));
  for (const select of [meaning, origin]) select.addEventListener("change", showFields);
  showFields();
  const confirm = () => act({ kind: "for_all_rows", ...chosenMeaning(meaning), name: name.value, origin: { kind: origin.value, text: text.value, row: cell?.row.number, place: cell?.column.place } });
  openDialog("One value for all rows", [withLabel("What it gives", meaning), nameLabel, withLabel("Where it comes from", origin), textLabel], ["Use it", confirm]);
}

/** @param {SheetColumn} column @param {string} value */
function askWhatItMeans({ key, title }, value) {
  const field = fieldOf("", { required: "" });
  const confirm = () => act({ kind: "treat", column: key, value, treatment: { kind: "means", text: field.value } });
  openDialog(`In ${title}`, [withLabel(`${value ? `“${clipped(value, 60)}”` : "A blank"} means`, field)], ["Replace it", confirm]);
}

/** @param {SheetColumn} column @param {string} name */
function askForFactName({ key, title }, name) {
  const field = fieldOf(name, {});
  openDialog(`The fact in ${title}`, [withLabel("Its name", field)], ["Rename it", () => act({ kind: "fact", column: key, template: 0, name: field.value })]);
}

/** @param {SheetColumn} column */
function askForFurtherMeaning({ key, title }) {
  const select = selectOf(currentTable().mapping.templates[0].meanings.choices, "property:", {});
  openDialog(`${title} has two meanings`, [withLabel("It also means", select)], ["Add it", () => act({ kind: "further_meaning", column: key, target: select.value })]);
}

/** @param {SheetColumn} column */
function askForValueColumn({ key, title }) {
  const others = columnChoices((heading) => heading.key !== key && !heading.is_value);
  const next = others[columnChoices((heading) => !heading.is_value).findIndex((choice) => choice.value === key)] ?? others[0];
  const [value, unit] = [selectOf(others, next?.value ?? "", {}), selectOf([{ value: "", label: "none" }, ...others], "", {})];
  const confirm = () => act({ kind: "named_fact", name: key, value: value.value, unit: unit.value || null });
  openDialog(`${title} names the fact`, [withLabel("The column with its value", value), withLabel("The column with its unit", unit)], ["Use them", confirm]);
}

/** @param {SheetColumn} column */
function askWhereMatrixEnds({ key, title }) {
  const all = columnChoices((heading) => heading.is_owners);
  const choices = all.slice(all.findIndex((choice) => choice.value === key));
  const last = selectOf(choices, choices[choices.length - 1].value, {});
  const confirm = () => act({ kind: "matrix", columns: choices.slice(0, last.selectedIndex + 1).map((choice) => choice.value) });
  const help = note("Each filled cell of these columns becomes a row of its own, with two made columns: its heading, and its text.");
  openDialog(`A matrix from ${title} on`, [help, withLabel("Its last column", last)], ["These columns are a matrix", confirm]);
}

/** @param {SheetColumn} column */
function askWhatToJoin({ key, title, targets }) {
  const places = [["_tab", "the tab's name"], ["_file", "the file's name"], ["_row", "the row's number"]].map(([value, label]) => ({ value, label, group: "Not a column" }));
  const choices = [{ value: "", label: "–" }, ...columnChoices(() => true), ...places];
  const parts = [selectOf(choices, "", {}), selectOf([{ value: key ?? "", label: title }], key ?? "", { disabled: "" }), selectOf(choices, "", {}), selectOf(choices, "", {})];
  const meaning = meaningOfJoin(targets);
  const how = selectOf([{ value: "join", label: "one after the other" }, { value: "else", label: "only the first that is filled" }], "join", {});
  const [mark, before] = [fieldOf("-", {}), fieldOf("", {})];
  const markLabel = withLabel("Text between them", mark);
  how.addEventListener("change", () => (markLabel.hidden = how.value !== "join"));
  const confirm = () => {
    const columns = parts.map((part) => part.value).filter(Boolean);
    return act({ kind: "join", columns, mark: how.value === "join" ? mark.value : null, before: before.value, ...chosenMeaning(meaning) });
  };
  const names = ["Before it", "This column", "After it", "And then"].map((name, index) => withLabel(name, parts[index]));
  openDialog(`Join ${title} with another column`, [
    html("div", { class: "pairs" }, ...names), html("div", { class: "pairs" }, withLabel("Take", how), markLabel, withLabel("Text in front", before)),
    withLabel("Together they are", meaning)], ["Join them", confirm]);
}

/** @param {SheetColumn} column */
function askForPrefix({ key, title, targets }) {
  const [before, meaning] = [fieldOf(`${title} `, {}), meaningOfJoin(targets)];
  const confirm = () => act({ kind: "join", columns: [key], mark: "", before: before.value, ...chosenMeaning(meaning) });
  openDialog(`Put a text in front of ${title}`, [withLabel("Text in front", before), withLabel("With it, a cell is", meaning)], ["Put it in front", confirm]);
}

/** The select for what a made value is: at first what its column is, or else what is still needed. @param {SheetColumn["targets"]} targets */
function meaningOfJoin(targets) {
  const template = Math.max(0, targets.findIndex((found) => found.some((target) => !target.fact)));
  const { lacking } = currentTable().mapping.templates[template];
  const own = targets[template]?.[0];
  return selectOf(allMeanings(), `${template} ${own?.fact ? (lacking[0] ?? own.choice) : (own?.choice ?? lacking[0] ?? "property:")}`, {});
}

/** The column of a link's other end, if that is not cut yet, with its cell's text. @param {SheetColumn} column @param {SheetRow} row */
function otherEndOf({ key, targets }, row) {
  const { sheet: { columns }, mapping: { templates: [main] } } = currentTable();
  const isEnd = (/** @type {Target[] | undefined} */ found) => found?.some(({ target }) => main.ends.includes(target));
  const index = isEnd(targets[0]) ? columns.findIndex((other) => other.key !== key && other.place !== null && isEnd(other.targets[0])) : -1;
  return index < 0 ? undefined : { column: columns[index], text: row.cells[index].text };
}

/** @param {SheetColumn} column @param {string} text @param {SheetRow} row */
function askWhereToCut(column, text, row) {
  const [{ key, title }, otherEnd] = [column, otherEndOf(column, row)];
  const both = /** @type {HTMLInputElement} */ (html("input", { type: "checkbox" }));
  const tokens = [...text.matchAll(/[\p{L}\p{M}]+|\p{N}+|[^]/gu)].map(([token]) => token);
  const isMark = tokens.map(() => false);
  const segments = () => {
    /** @type {{text: string, is_mark: boolean}[]} */
    const found = [];
    tokens.forEach((token, index) => {
      if (found.at(-1)?.is_mark === isMark[index]) found[found.length - 1].text += token;
      else found.push({ text: token, is_mark: isMark[index] });
    });
    return found;
  };
  const [pieces, last] = [html("div", { class: "steps" }), /** @type {HTMLInputElement} */ (html("input", { type: "checkbox" }))];
  const buttons = tokens.map((token, index) => {
    const name = token.trim() ? token : token === "\n" ? "line break" : "space";
    const element = button(token.trim() ? token : "␣", () => {
      isMark[index] = !isMark[index];
      element.setAttribute("aria-pressed", String(isMark[index]));
      const first = isMark.indexOf(true);
      last.checked = first > tokens.indexOf(tokens[first]) && first === tokens.lastIndexOf(tokens[first]);
      both.checked = isMark.includes(true) && segments().every((segment) => !segment.is_mark || otherEnd?.text.includes(segment.text));
      pieces.replaceChildren(...segments().filter((segment) => !segment.is_mark).map((segment) => html("span", { class: "step piece" }, segment.text)));
    }, { "aria-pressed": "false", "aria-label": `Cut at ${name}` });
    return element;
  });
  const cut = () => {
    for (const cutKey of both.checked && otherEnd ? [key, otherEnd.column.key] : [key]) act({ kind: "cut", column: cutKey, segments: segments(), at_last: last.checked });
  };
  openDialog(`Cut the cells of ${title}`, [
    note("Click where this cell is cut. What you click is dropped, so click a prefix such as “FROM:” to be rid of it."),
    html("div", { class: "tokens" }, ...buttons), pieces,
    html("label", { class: "check" }, last, "Where a cell has that mark more often, cut at the last"),
    ...(otherEnd ? [html("label", { class: "check" }, both, `Cut ${otherEnd.column.title} in the same way`)] : [])], ["Cut", cut]);
}

/** @param {number} row @param {string | null} column */
function askWhichRows(row, column) {
  const list = html("div", { class: "choices" });
  openDialog(`Skip rows like row ${row}`, [note("Skip every row in which:"), list]);
  drawAnswer = (answer) => {
    if (answer.kind !== "rows_like") return;
    list.replaceChildren(...answer.likenesses.map(({ words, count, column: key, pattern }) => {
      const element = button(words, () => {
        dialogBox().close();
        act({ kind: "skip", column: key, patterns: [pattern] });
      });
      element.append(" ", html("small", {}, `${inDigits(count)} of ${counted(answer.rows, "row")}`));
      return element;
    }));
    if (!answer.likenesses.length) list.append(note("No cell tells this row from the others."));
    list.querySelector("button")?.focus();
  };
  look({ detail: { kind: "rows_like", row, column } });
}

/** @param {SheetColumn} column @param {DistinctValue} value */
function valueLine(column, { text, count, treatment }) {
  const shown = text ? clipped(text, 80) : "(blank)";
  const kinds = [["keep", "stays as it is"], ["means", "means…"], ...(text ? [["blank", "is blank"], ["blank_anywhere", "is blank in any column"]] : []),
    ...(mayBeAnEnd(column, currentTable().mapping) || treatment.kind === "open_end" ? [["open_end", "is an open end"]] : []), ["skip", "skips its row"]];
  const treat = (/** @type {Tagged} */ chosen) => act({ kind: "treat", column: column.key, value: text, treatment: chosen });
  const select = selectOf(kinds.map(([value, label]) => ({ value, label })), treatment.kind, { id: `treatment-${text}`, "aria-label": `What ${shown} is` });
  const field = fieldOf(treatment.text ?? "", { id: `means-${text}`, "aria-label": `What ${shown} means` });
  field.hidden = treatment.kind !== "means";
  whenChosen(field, (typed) => treat({ kind: "means", text: typed }));
  whenChosen(select, (kind) => {
    field.hidden = kind !== "means";
    return field.hidden ? treat({ kind }) : field.focus();
  });
  return html("div", {}, html(text ? "bdi" : "i", {}, shown), html("small", {}, inDigits(count)), select, field);
}

/** @param {SheetColumn} column */
function askAboutValues(column) {
  const [search, list, rest] = [fieldOf("", { placeholder: "Find a value", "aria-label": "Find a value" }), html("div", { class: "values" }), note("")];
  const ask = () => look({ detail: { kind: "values", column: column.key, filter: search.value } });
  search.addEventListener("input", ask);
  openDialog(`The values of ${column.title}`, [search, list, rest]);
  drawAnswer = (answer) => {
    if (answer.kind !== "values") return;
    setChildren(list, answer.values.map((value) => kept(`value ${value.text}`, value, () => valueLine(column, value))));
    rest.textContent = answer.count > answer.values.length ? `These are the commonest ${answer.values.length} of ${counted(answer.count, "value")}.` : counted(answer.count, "value");
  };
  ask();
}

/** In the order of the screen's `settings`. @type {[key: string, label: string, choices: string[][]][]} */
const SETTINGS = [
  ["decimal", "Numbers", [["point", "1,250.5"], ["comma", "1.250,5"]]],
  ["date_order", "03/04/2026 is", [["dmy", "3 April"], ["mdy", "4 March"]]],
  ["delimiter", "Separator of text files", [[",", "comma"], [";", "semicolon"], ["\t", "tab"], ["|", "bar"]]],
  ["encoding", "Encoding of text files", ["utf-8", "windows-1252", "windows-1250", "windows-1251", "macintosh", "ibm850", "shift_jis", "gbk"].map((name) => [name, name])],
];

function askHowToRead() {
  const fields = SETTINGS.map(([key, label, pairs], index) => {
    const value = current.screen?.work?.settings[index] ?? "";
    const other = value && pairs.every(([known]) => known !== value) ? [[value, value]] : [];
    const select = selectOf([["", "as the cells show"], ...pairs, ...other].map(([known, words]) => ({ value: known, label: words })), value, {});
    return withLabel(label, whenChosen(select, (chosen) => act({ kind: "setting", key, value: chosen })));
  });
  openDialog("Reading options", [note("These hold for all tabs."), ...fields]);
}

/** @type {Record<string, string>} */
const OUTPUTS = { page: "The page", errors: "The error workbook", part21: "The Part 21 file" };
const ENDINGS = ["Converted", "Converted, but some rows were rejected", "The conversion could not be done", "A gate withheld the file"];

/** @param {Conversion} conversion */
function showConversion({ exit_code, lines, files }) {
  const offers = files.map(({ role, name }, index) => {
    const element = button(OUTPUTS[role], () => download(index, name));
    element.append(" ", html("small", {}, name));
    return element;
  });
  const again = note("To run the job without this page: ", html("code", {}, `sheet21 convert --config ${current.screen?.file}`));
  openDialog(ENDINGS[exit_code], [html("pre", { tabindex: "0" }, lines.join("\n")), html("div", { class: "choices" }, ...offers), again]);
  dialogBox().querySelector("pre")?.scrollTo(0, 1e6);
}

function listenToDialog() {
  dialogBox().addEventListener("close", () => {
    if (dialogBox().open) return;
    drawAnswer = undefined;
    dialogBox().replaceChildren();
  });
}
