// The region "Result": the chosen row in words, the counts, what looks wrong, the diagram and the tree.

const DIAGRAM_WIDTH = 340;
/** The others are folded, so that the diagram stays in sight. */
const OPEN_DOUBTS = 2;
const MAX_LEFT_OUT = 8;
/** @type {Record<string, string>} */
const ROW_STATES = {
  outside: "It is outside the table.", header: "It is the header.", caption: "It is the caption of the rows under it.", skipped: "It is skipped.",
};

/** @param {TableScreen} table */
function rowInWords({ result: { sentences, more, remarks, is_rejected }, sheet, mapping }) {
  const lines = sentences.map((sentence) => html("p", {}, sentence));
  if (more) lines.push(note(`And ${inDigits(more)} more.`));
  const state = ROW_STATES[sheet.rows.find((row) => row.number === current.view.chosen_row)?.state ?? ""];
  if (mapping.is_ignored) lines.push(note("This table is not converted."));
  else if (!mapping.templates.length) lines.push(note("Nothing yet. Say what each row is."));
  else if (mapping.templates.some((template) => template.lacking.length)) lines.push(note("Nothing yet. See what is still needed, over the sheet."));
  else if (state) lines.push(note(state));
  else lines.push(...remarks.slice(0, 3).map((remark) => html("p", { class: is_rejected ? "error" : "warning" }, plain(remark))));
  return html("div", { class: "sentences" }, ...lines);
}

/** @param {Outcome} result */
function countsOf({ counts }) {
  const entry = (/** @type {[string, number]} */ [nouns, count]) => html("li", {}, html("b", {}, inDigits(count)), ` ${count === 1 ? nouns.slice(0, -1) : nouns}`);
  return html("ul", { class: "counts" }, ...Object.entries(counts).map(entry));
}

/** @param {Doubt} doubt @param {number} index */
function doubtEntry({ title, words, fixes, row, is_error }, index) {
  const go = row === null ? [] : [button(`Go to row ${row}`, () => goToRow(row), { class: "link" })];
  const summary = html("summary", { class: is_error ? "error" : "warning" }, title);
  const offers = html("div", { class: "fixes" }, ...fixes.map((fix) => button(fix.words, () => act(fix.action))));
  return html("li", {}, ...go, html("details", index < OPEN_DOUBTS ? { open: "" } : {}, summary, html("p", {}, plain(words)), offers));
}

/** Which columns name things and which are left out, since most are out of sight. @param {TemplateScreen} template @param {ColumnHeading[]} headings */
function rolesOf(template, headings) {
  const link = (/** @type {ColumnHeading} */ heading) => button(heading.title, () => goToColumn(heading), { class: "link" });
  const entries = headings.flatMap((heading) => heading.parameters.flatMap((target) => [html("dt", {}, labelOf(template, target)), html("dd", {}, link(heading))]));
  const leftOut = headings.filter((heading) => heading.is_left_out);
  const more = leftOut.length > MAX_LEFT_OUT ? ` and ${leftOut.length - MAX_LEFT_OUT} more` : "";
  if (leftOut.length) entries.push(html("dt", {}, "Left out"), html("dd", {}, ...joined(leftOut.slice(0, MAX_LEFT_OUT).map((heading) => [link(heading)]), ", "), more));
  return html("dl", { class: "roles" }, ...entries);
}

/** @param {Outcome["excerpt"]} excerpt */
function diagramAround({ things: excerpt, chosen }) {
  openCatalogue({ title: "", since: null, security: [], captions: [], things: excerpt, changes: [], rejected: { count: 0, rows: [] } });
  const picture = newPicture(/** @type {number} */ (things[chosen[0]].on));
  const size = { width: DIAGRAM_WIDTH, height: Math.max(110, 50 + 26 * picture.boxes.length) };
  const boxes = picture.boxes.filter((box) => !isOutside(box, picture.assembly));
  const svg = drawDiagram(drawingOf(picture, boxes, size), chosen.filter((box) => picture.boxes.includes(box)));
  // The policy allows no style element, so the page has adopted its rules. The links lead to views that only the page has.
  svg.querySelector("style")?.remove();
  for (const link of svg.querySelectorAll("a")) link.removeAttribute("href");
  return html("div", { class: "diagram" }, svg);
}

/** @param {TreeNode} node @returns {boolean} */
function holdsChosen({ children }) {
  return children.some((child) => child.is_chosen || holdsChosen(child));
}

/** @param {TreeNode} parent @param {number} depth @returns {HTMLElement} */
function treeOf({ children, more }, depth) {
  const entries = children.map((node) => {
    const name = [html(node.is_chosen ? "mark" : "bdi", {}, node.name), " ", html("small", {}, node.part ?? "")];
    const isOpen = holdsChosen(node) || (depth === 0 && children.length === 1);
    return html("li", {}, node.children.length || node.more ? branch(name, () => treeOf(node, depth + 1), isOpen) : html("span", {}, ...name));
  });
  return html("ul", {}, ...entries, ...(more ? [html("li", {}, html("span", { class: "note" }, `${inDigits(more)} more`))] : []));
}

/** @param {TableScreen} table */
function drawResult(table) {
  const { result, sheet: { headings }, mapping: { templates: [main] } } = table;
  const { tree, excerpt, doubts } = result;
  const title = (/** @type {string} */ text) => kept(`title ${text}`, null, () => html("h3", {}, text));
  const parts = [kept("result", null, () => html("h2", {}, "Result"))];
  if (current.view.chosen_row) parts.push(title(`Row ${current.view.chosen_row}`));
  parts.push(rowInWords(table), title(result.is_of_samples ? "All tabs, as far as they are tried" : "All tabs"), countsOf(result));
  if (doubts.length) parts.push(title("What looks wrong"), kept("doubts", doubts, () => html("ul", { class: "doubts" }, ...doubts.map(doubtEntry))));
  if (main) parts.push(title("Columns"), kept("roles", [main.name, headings], () => rolesOf(main, headings)));
  if (excerpt.chosen.length) parts.push(title("Around this row"), kept("diagram", excerpt, () => diagramAround(excerpt)));
  if (tree?.children.length) parts.push(title("Tree"), kept("tree", tree, () => html("div", { class: "tree" }, treeOf(tree, 0))));
  setChildren(byId("result"), parts);
}
