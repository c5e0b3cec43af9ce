// What the page says of the whole catalogue: the rows that are missing from it, and its changes.

/** So many cells tell which row is meant. */
const FIRST_CELLS = 3;

/** The rejected rows that have all the words. @param {string} query */
function rejectedWith(query) {
  const words = query.trim().toLowerCase().split(/\s+/);
  return catalogue.rejected.rows.filter(({ cells }) => {
    const text = cells.join("\n").toLowerCase();
    return words.every((word) => text.includes(word));
  });
}

/** @param {RejectedRow} row */
function reasonOf({ errors }) {
  return plain(errors.map(([, message]) => message).join(" "));
}

/** @param {string} query @returns {Content} */
function rejectedView(query) {
  const { count, rows: listed } = catalogue.rejected;
  const rows = rejectedWith(query);
  const table = tableOf(["File", "Tab", "Row", "It starts", "Why", "Code"], rows.map((row) => [
    [row.file.split(/[/\\]/).at(-1) ?? ""], [row.tab], [String(row.row)],
    [html("span", { class: "cells" }, row.cells.slice(0, FIRST_CELLS).join(" · "))], [reasonOf(row)], [[...new Set(row.errors.map(([code]) => code))].join(" ")]]));
  return [
    html("div", { class: "bar" }, html("h2", {}, counted(count, "rejected row")), csvButton(table, "rejected rows")),
    note("What these rows say is missing from the file and from this page. Mend them in the error workbook.",
      listed.length < count ? ` It has all of them, and this page has ${listed.length.toLocaleString("en")}.` : ""),
    ...(query ? [note(`These have “${query}”. `, html("a", { href: "#?view=rejected" }, "Show all"))] : []),
    table];
}

/** @returns {Content} */
function changesView() {
  const { changes, since } = catalogue;
  const entry = (/** @type {[Change, string, number[]]} */ [change, text, [first]]) =>
    [html("span", { class: `mark ${change}` }, change), " ", html("a", { href: addressOf(first) }, text.replaceAll(" -> ", " → "))];
  return [html("h2", {}, `${counted(changes.length, "change")} since ${since}`), html("div", { class: "changes" }, listOf(changes, entry))];
}
