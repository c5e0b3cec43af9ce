// Draws each screen that the server sends, and starts the page.

/** @param {string} title @param {Content} content */
function showCard(title, ...content) {
  document.body.classList.add("empty");
  byId("card").replaceChildren(html("h2", {}, title), ...content);
}

/** @param {string} text @param {boolean} isAlert @param {Content} actions */
function messageOf(text, isAlert, ...actions) {
  return kept(`message ${text}`, actions.length, () => html("div", { role: isAlert ? "alert" : "note" }, html("span", {}, text), ...actions));
}

/** @param {Halt} halt @param {boolean} isAlert */
function haltMessage({ words, table, fixes }, isAlert) {
  return messageOf(words, isAlert, ...fixes.map((fix) => button(fix.words, () => act(fix.action, table))));
}

/** For a request that got no screen. @param {string} message */
function showFailure(message) {
  if (!current.screen) showCard("The workbench cannot be shown");
  setChildren(byId("messages"), [messageOf(message, true)]);
}

/** @param {ScreenData} screen */
function drawMessages({ alert, fault, notes, work, has_file_changed, file }) {
  const messages = [];
  const reload = button("Take the file on disk", () => send({ kind: "reload" }), { title: "Undo brings your edits back." });
  if (alert) messages.push(messageOf(alert, true));
  if (has_file_changed) messages.push(messageOf(`Something else has changed ${file}, so Save will not write over it.`, false, reload));
  if (fault && !alert) messages.push(messageOf("The job file has a fault, which is shown at its text. The result is of the last text that had none.", true));
  for (const halt of work?.halts ?? []) messages.push(haltMessage(halt, true));
  for (const text of notes) messages.push(messageOf(text, false));
  for (const warning of work?.warnings ?? []) messages.push(haltMessage(warning, false));
  setChildren(byId("messages"), [...new Set(messages)]);
}

/** @param {[string, string]} suggestions */
function askToBegin([organization, system]) {
  const fields = [fieldOf(organization, { required: "" }), fieldOf(system, { required: "" })];
  const form = html("form", { class: "fields" },
    withLabel("Organization", fields[0], "Who gave out the tags and numbers in the lists, such as your company."),
    withLabel("System", fields[1], "The ship, plant or product that the equipment is in."),
    html("div", { class: "buttons" }, html("button", { class: "primary" }, "Start")));
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    send({ kind: "begin", organization: fields[0].value, system: fields[1].value });
  });
  showCard("Two things that no list says", note("The receiver of the file needs both. You can change them later."), form);
  fields[organization ? 1 : 0].focus();
}

/** @param {Work} work @param {boolean} isOtherTable */
function drawWork(work, isOtherTable) {
  const { table, templates, units } = work;
  document.body.classList.remove("empty");
  if (!byId("units").children.length) filled(byId("units"), [html("option", { value: "[]" }, "each cell has its own"), ...units.map((value) => html("option", { value }))]);
  drawTabs(work);
  if (isOtherTable) pointed = {};
  if (!table) {
    for (const id of ["heads", "cells", "pager", "pointing", "result"]) byId(id).replaceChildren();
    return setChildren(byId("mapping"), [note("No input has anything to show. One that is put right, or saved anew, is read by itself.")]);
  }
  drawMapping(table, templates);
  drawHeads(table);
  drawGrid(table);
  markPointed();
  drawPointing(table);
  drawResult(table);
  if (table.detail) drawAnswer?.(table.detail);
  if (isOtherTable) {
    // The top row comes into sight, however many rows stand above the table.
    byId("scroller").scrollTo(0, Math.max(0, (entryCell()?.offsetTop ?? 0) - byId("scroller").clientHeight * 0.7));
  }
}

/** @param {ScreenData} screen @param {Tagged} command */
function draw(screen, command) {
  const [former, focused] = [current.screen, document.activeElement];
  const isOtherTable = JSON.stringify(screen.work?.view.table) !== JSON.stringify(current.view.table);
  current.screen = screen;
  current.view = { ...screen.work?.view, detail: drawAnswer ? screen.work?.view.detail : null };
  document.title = `${screen.file} – sheet21`;
  byId("file").textContent = screen.work ? `${screen.file}${screen.is_saved ? "" : " · unsaved"}` : "";
  if (command.kind !== "show" || !screen.is_saved) byId("status").textContent = screen.status ?? "";
  byId("undo").toggleAttribute("disabled", !screen.can_undo);
  byId("redo").toggleAttribute("disabled", !screen.can_redo);
  drawMessages(screen);
  // What a dialogue asks about may no longer be there.
  if (command.kind === "show" && former && screen.reading !== former.reading) dialogBox().close();
  if (screen.begin) return askToBegin(screen.begin);
  if (screen.work) drawWork(screen.work, isOtherTable);
  drawJob(screen, Boolean(screen.fault) && !former?.fault);
  forgetDetached();
  if (screen.conversion) showConversion(screen.conversion);
  else if (focused && !focused.isConnected && screen.work?.table) (document.getElementById(focused.id) ?? entryCell())?.focus({ preventScroll: true });
}

async function quit() {
  requests.hasEnded = true;
  await post("/quit").catch(() => undefined);
  document.body.classList.add("ended");
  byId("messages").replaceChildren();
  showCard("The workbench has ended", note("You can close this page."));
}

async function askToQuit() {
  sendTyping();
  await requests.last;
  if (!current.screen?.work || current.screen.is_saved) return quit();
  const saveFirst = async () => {
    await send({ kind: "save" });
    if (current.screen?.is_saved) await quit();
  };
  openDialog("The job file is not saved", [note("What you have said of these lists is lost unless it is saved.")], ["Save and quit", saveFirst]);
  dialogBox().querySelector(".primary")?.before(button("Quit without saving", () => {
    dialogBox().close();
    quit();
  }));
}

/** In a text field, Ctrl+Z stays that field's. @param {KeyboardEvent} event */
function obeyShortcut(event) {
  const key = (event.ctrlKey || event.metaKey) && !event.altKey ? event.key.toLowerCase() : "";
  const isInText = event.target instanceof HTMLTextAreaElement || (event.target instanceof HTMLInputElement && event.target.type === "text");
  const kind = key === "s" ? "save" : isInText ? "" : key === "y" || (key === "z" && event.shiftKey) ? "redo" : key === "z" ? "undo" : "";
  if (!kind || !current.screen?.work) return;
  event.preventDefault();
  send({ kind });
}

async function startWorkbench() {
  const drawingStyle = new CSSStyleSheet();
  drawingStyle.replaceSync(DRAWING_STYLE);
  document.adoptedStyleSheets = [drawingStyle];
  for (const kind of ["undo", "redo", "save", "convert"]) byId(kind).addEventListener("click", () => send({ kind }));
  byId("options").addEventListener("click", askHowToRead);
  byId("quit").addEventListener("click", askToQuit);
  document.addEventListener("keydown", obeyShortcut);
  // A new address differs from this one only in its fragment, so the browser would not load it.
  window.addEventListener("hashchange", () => location.reload());
  listenToGrid();
  listenToJob();
  listenToDialog();
  await enter();
  await look({});
  setTimeout(watchFiles, WATCH_MILLISECONDS);
}

startWorkbench();
