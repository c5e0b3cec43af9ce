// The pieces that the views are built of. Users' texts only ever become text nodes.

/**
 * @typedef {(Node | string)[]} Content
 * @typedef {{view?: string, with?: number, page?: number}} Aim What an address says besides its thing.
 */

/** How many entries a list shows before it offers more. */
const LISTED = 100;

/** @param {string} id */
function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/** @param {string} tag @param {Record<string, string>} attributes @param {Content} children */
function html(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

/** For more children than a call takes as arguments. @param {HTMLElement} element @param {Content} children */
function filled(element, children) {
  for (const child of children) element.append(child);
  return element;
}

/** @param {string} text @param {() => void} act @param {Record<string, string>} attributes */
function button(text, act, attributes = {}) {
  const element = html("button", { type: "button", ...attributes }, text);
  element.addEventListener("click", act);
  return element;
}

/** @param {Content} content */
function note(...content) {
  return html("p", { class: "note" }, ...content);
}

/** @param {Content[]} pieces @param {string} separator @returns {Content} */
function joined(pieces, separator) {
  return pieces.flatMap((piece, at) => (at ? [separator, ...piece] : piece));
}

/** `#P-101`, or `#SW?with=FO&view=sheet`. @param {number} index @param {Aim} aim */
function addressOf(index, aim = {}) {
  const own = (/** @type {number} */ thing) => things[thing].address ?? things[thing].name;
  const query = new URLSearchParams();
  if (aim.with !== undefined) query.set("with", own(aim.with));
  if (aim.view) query.set("view", aim.view);
  if (aim.page !== undefined) query.set("page", String(aim.page + 1));
  const name = encodeURIComponent(own(index)).replaceAll("%2F", "/").replaceAll("%3A", ":");
  return `#${name}${String(query) && `?${query}`}`;
}

/** A link to a thing, with words for its change and its findings. @param {number} index @param {string} text */
function linkTo(index, text = nameOf(index)) {
  const { change, findings } = things[index];
  const link = html("a", { href: addressOf(index), "data-thing": String(index) }, html("bdi", {}, text));
  if (change) link.append(html("span", { class: `mark ${change}` }, change));
  if (findings) link.append(html("span", { class: "mark finding" }, "check"));
  return link;
}

/** An end of a link: `V-8:In`, with the box and the port as links of their own. @param {number | undefined} end @returns {Content} */
function endInWords(end) {
  if (end === undefined) return [html("i", {}, "open end")];
  const [box, label] = [boxOf(end), things[end].label];
  return box !== end && label ? [linkTo(box), ":", linkTo(end, label)] : [linkTo(box)];
}

/** A fact's text, as a link where it names a document, a place or a specification. @param {Fact} fact */
function factText(fact) {
  const cited = citedBy(fact);
  return cited === undefined ? html("bdi", {}, fact[1]) : html("a", { href: addressOf(cited), class: `cited ${fact[2]}` }, fact[1]);
}

/** @param {Fact[]} facts */
function factList(facts) {
  const entry = (/** @type {Fact} */ fact) => html("div", {}, html("dt", {}, captionOf(fact)), html("dd", {}, factText(fact)));
  return filled(html("dl"), facts.map(entry));
}

/** A fold whose content is made when it is opened. @param {Content} summary @param {() => Node} content @param {boolean} isOpen */
function branch(summary, content, isOpen) {
  const details = /** @type {HTMLDetailsElement} */ (html("details", {}, html("summary", {}, ...summary)));
  const fill = () => details.children.length === 1 && details.append(content());
  details.addEventListener("toggle", fill);
  if (isOpen) fill();
  details.open = isOpen;
  return details;
}

/**
 * A list that grows on demand.
 * @template T @param {T[]} entries @param {(entry: T) => Content} show
 */
function listOf(entries, show) {
  const list = html("ul");
  /** @param {number} start */
  const grow = (start) => {
    list.append(...entries.slice(start, start + LISTED).map((entry) => html("li", {}, ...show(entry))));
    const left = entries.length - start - LISTED;
    if (left <= 0) return;
    const more = html("li", {}, button(`${left.toLocaleString("en")} more`, () => {
      grow(start + LISTED);
      more.nextElementSibling?.querySelector("a")?.focus();
      more.remove();
    }));
    list.append(more);
  };
  grow(0);
  return list;
}

/**
 * A table that a click on a heading sorts. A column that no row fills is left out.
 * @param {string[]} headings @param {Content[][]} cells
 */
function tableOf(headings, cells) {
  const columns = headings.map((_, column) => column).filter((column) => cells.some((row) => row[column].some((piece) => piece !== "")));
  const rows = cells.map((row) => html("tr", {}, ...columns.map((column) => filled(html("td"), row[column]))));
  const body = filled(html("tbody"), rows);
  /** @param {number} at */
  const sort = (at) => {
    const sign = heads[at].getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const head of heads) head.removeAttribute("aria-sort");
    heads[at].setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const texts = new Map(rows.map((row) => [row, row.children[at].textContent ?? ""]));
    filled(body, [...rows].sort((a, b) => sign * inNaturalOrder(texts.get(a) ?? "", texts.get(b) ?? "")));
  };
  /** @type {HTMLElement[]} */
  const heads = columns.map((column, at) => html("th", { scope: "col" }, button(headings[column], () => sort(at))));
  return html("table", { class: "list" }, html("thead", {}, html("tr", {}, ...heads)), body);
}

/** @param {string} name @param {string} extension @param {string} type @param {string} content */
function save(name, extension, type, content) {
  const href = URL.createObjectURL(new Blob([content], { type }));
  html("a", { href, download: `${name.replace(/[^\p{L}\p{N}_-]+/gu, "_").slice(0, 100)}.${extension}` }).click();
}

/** Saves a table as it is sorted. A tab before `=`, `+`, `-` or `@` keeps a spreadsheet from seeing a formula. @param {HTMLElement} table @param {string} name */
function csvButton(table, name) {
  const field = (/** @type {string} */ text) => `"${text.replace(/^\s*[=+\-@]/, "\t$&").replaceAll('"', '""')}"`;
  const textOf = (/** @type {Element} */ cell) => {
    const copy = /** @type {Element} */ (cell.cloneNode(true));
    for (const mark of copy.querySelectorAll("a > .mark")) mark.replaceWith(mark.matches(".removed") ? " (removed)" : "");
    return copy.textContent ?? "";
  };
  return button("Save as CSV", () => {
    const rows = [...table.querySelectorAll("tr")].map((row) => [...row.children].map(textOf));
    if (catalogue.security.length) rows.forEach((row, at) => row.push(at ? catalogue.security.join(", ") : "Security"));
    // The byte order mark tells Excel that this is UTF-8.
    save(name, "csv", "text/csv", `\uFEFF${rows.map((row) => `${row.map(field).join(",")}\r\n`).join("")}`);
  });
}
