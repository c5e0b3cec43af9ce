// Selects and fields, and a way to draw again without disturbing the one that is in use.

/** A closed select changes at every arrow key, so a choice by keyboard counts only after this many milliseconds. */
const KEY_PAUSE = 800;

/** @type {Map<string, {signature: string, element: HTMLElement}>} */
const keptElements = new Map();

/**
 * Returns the element that was last built under the key, unless its data has changed or it has been edited.
 * @param {string} key @param {unknown} data @param {() => HTMLElement} build
 */
function kept(key, data, build) {
  const [signature, former] = [JSON.stringify(data), keptElements.get(key)];
  if (former?.signature === signature && former.element.isConnected && !former.element.querySelector("[data-edited]")) return former.element;
  const element = build();
  keptElements.set(key, { signature, element });
  return element;
}

function forgetDetached() {
  for (const [key, { element }] of keptElements) if (!element.isConnected) keptElements.delete(key);
}

/** Like `replaceChildren`, but it leaves alone those that stay. @param {Element} parent @param {Element[]} children */
function setChildren(parent, children) {
  const wanted = new Set(children);
  for (const child of [...parent.children]) if (!wanted.has(child)) child.remove();
  children.forEach((child, index) => parent.children[index] !== child && parent.insertBefore(child, parent.children[index] ?? null));
}

/** @param {Choice[]} choices @param {string} value @param {Record<string, string>} attributes */
function selectOf(choices, value, attributes) {
  const select = /** @type {HTMLSelectElement} */ (html("select", attributes));
  /** @type {Map<string, HTMLElement>} */
  const groups = new Map([["", select]]);
  for (const { value: optionValue, label, group = "", help } of choices) {
    if (!groups.has(group)) groups.set(group, select.appendChild(html("optgroup", { label: group })));
    groups.get(group)?.append(html("option", { value: optionValue, ...(help ? { title: help } : {}) }, label));
  }
  select.value = value;
  return select;
}

/** @param {string} value @param {Record<string, string>} attributes */
function fieldOf(value, attributes) {
  const field = /** @type {HTMLInputElement} */ (html("input", { type: "text", autocomplete: "off", spellcheck: "false", ...attributes }));
  field.value = value;
  return field;
}

/**
 * Calls `commit` with each value that the user settles on. Once that is answered, the control is drawn anew.
 * @template {HTMLSelectElement | HTMLInputElement} T @param {T} control @param {(value: string) => unknown} commit
 */
function whenChosen(control, commit) {
  let [isByKey, timer] = [false, 0];
  const settle = () => {
    clearTimeout(timer);
    timer = 0;
    commit(control.value);
    beforeNextDrawing(() => control.setAttribute("data-edited", ""));
  };
  control.addEventListener("keydown", (event) => {
    const { key } = /** @type {KeyboardEvent} */ (event);
    isByKey = control instanceof HTMLSelectElement && key !== "Enter" && key !== "Tab";
    if (key === "Enter" && timer) {
      event.preventDefault();
      settle();
    }
  });
  control.addEventListener("keyup", () => (isByKey = false));
  control.addEventListener("blur", () => timer && settle());
  control.addEventListener("change", () => {
    if (!isByKey) return settle();
    clearTimeout(timer);
    timer = setTimeout(settle, KEY_PAUSE);
  });
  return control;
}

/** @param {string} text @param {HTMLElement} control @param {string} [help] */
function withLabel(text, control, help) {
  control.setAttribute("aria-label", text);
  return html("label", {}, text, control, ...(help ? [html("small", {}, help)] : []));
}

/** @param {string} words @param {() => void} drop */
function chipOf(words, drop) {
  return html("span", { class: "step" }, words, button("×", drop, { class: "drop", "aria-label": `Remove: ${words}`, title: "Remove" }));
}

/** @param {string} text @param {number} length */
function clipped(text, length) {
  const letters = [...text];
  return letters.length > length ? `${letters.slice(0, length - 1).join("")}…` : text;
}

/** Names that are alike differ at their ends, so the end stays. @param {string} text @param {number} length */
function clippedInside(text, length) {
  const letters = [...text];
  return letters.length > length ? `${letters.slice(0, length - 7).join("")}…${letters.slice(-6).join("")}` : text;
}

/** @param {number} count */
function inDigits(count) {
  return count.toLocaleString("en");
}
