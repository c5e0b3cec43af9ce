// Every file and tab, with its counts and whether it has been looked at.

const SEEN_KEY = "seen";

/** @param {TabEntry} tab */
function identityOf({ file, name, table }) {
  return JSON.stringify([file, name, table.part]);
}

/** @param {TabEntry} tab @returns {Content} */
function tabSummary({ state, is_empty, counts }) {
  if (state === "not_data") return [html("small", {}, is_empty ? "empty" : "not data")];
  if (state !== "mapped") return [html("small", { class: "warning" }, state === "unmapped" ? "not mapped" : "not finished")];
  const rejected = counts.rejected ? [html("small", { class: "error" }, `${inDigits(counts.rejected)} rejected`)] : [];
  return [html("small", {}, `${inDigits(counts.converted + counts.duplicate)} of ${counted(counts.read, "row")}`), ...rejected];
}

/** @param {TabEntry} tab @param {boolean} isOpen @param {boolean} isSeen */
function tabButton(tab, isOpen, isSeen) {
  const open = () => look({ table: tab.table, first_row: 0, first_column: 0, only_problems: false, chosen_row: null });
  const attributes = { id: `tab-${tab.table.sheet}-${tab.table.part}`, ...(isOpen ? { "aria-current": "true" } : {}) };
  const element = button("", open, isSeen ? attributes : { ...attributes, class: "unseen", title: "Not looked at yet" });
  const name = tab.range ? `${tab.name} ${tab.range}` : tab.name;
  element.append(html("bdi", { title: `${name}, in ${tab.file}` }, name.includes(" ") ? name : clippedInside(name, 18)), ...tabSummary(tab));
  return html("li", {}, element);
}

/** @param {Work} work */
function drawTabs({ tabs, view }) {
  const isOpen = (/** @type {TabEntry} */ { table }) => table.sheet === view.table?.sheet && table.part === view.table.part;
  const seen = new Set([...JSON.parse(sessionStorage.getItem(SEEN_KEY) ?? "[]"), ...tabs.filter(isOpen).map(identityOf)]);
  sessionStorage.setItem(SEEN_KEY, JSON.stringify([...seen]));

  /** @type {Map<string, TabEntry[]>} */
  const files = new Map();
  for (const tab of tabs) addTo(files, tab.file, tab);
  const children = [];
  for (const [file, entries] of files) {
    const list = kept(`tabs ${file}`, null, () => html("ul"));
    setChildren(list, entries.map((tab) => {
      const isSeen = seen.has(identityOf(tab));
      return kept(`tab ${JSON.stringify(tab.table)}`, [tab, isOpen(tab), isSeen], () => tabButton(tab, isOpen(tab), isSeen));
    }));
    // A text file is one tab of its own name.
    const isOneTab = entries.length === 1 && file.startsWith(`${entries[0].name}.`);
    children.push(...(isOneTab ? [] : [kept(`file ${file}`, null, () => html("h3", { title: file }, clippedInside(file, 20)))]), list);
  }
  const unmapped = tabs.filter((tab) => tab.state === "unmapped").length;
  if (unmapped > 1 && tabs.some((tab) => tab.state === "mapped")) {
    children.push(kept("rest", unmapped, () => button(`The ${unmapped} that are not mapped are not data`, () => act({ kind: "rest_not_data" }), { class: "link" })));
  }
  setChildren(byId("tabs"), children);
}
