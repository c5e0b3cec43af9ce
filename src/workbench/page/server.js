// Talks to the server, one request at a time and in the order of the user's actions.

const TOKEN_KEY = "token";
const WATCH_MILLISECONDS = 2500;

/** `last` ends when all that has been asked is answered. */
const requests = { last: Promise.resolve(), pending: 0, newest: { before: /** @type {(() => void)[]} */ ([]) }, hasEnded: false };

/** @param {string} path @param {string} body @param {string} token */
async function post(path, body = "", token = sessionStorage.getItem(TOKEN_KEY) ?? "") {
  const response = await fetch(path, { method: "POST", headers: { "X-Sheet21-Token": token }, body }).catch(() => {
    throw new Error("sheet21 does not answer. If it has been stopped, start it again; what was saved is in the job file.");
  });
  if (!response.ok) throw new Error(await response.text());
  return response;
}

/** Trades the address's token, which is good once, for one that lasts as long as this tab. */
async function enter() {
  const invitation = location.hash.slice(1);
  history.replaceState(null, "", "/");
  if (!invitation) return;
  const response = await post("/session", "", invitation).catch(() => undefined);
  if (response) sessionStorage.setItem(TOKEN_KEY, await response.text());
}

/** Sends a command, with what the page now wants to look at, and draws the answer. @param {Tagged} command @param {View} view */
function send(command, view = {}) {
  if (command.kind !== "type") sendTyping();
  const request = { before: /** @type {(() => void)[]} */ ([]) };
  requests.newest = request;
  requests.pending += 1;
  document.body.setAttribute("aria-busy", "true");
  requests.last = requests.last.then(async () => {
    try {
      const response = await post("/ask", JSON.stringify({ command, view: { ...current.view, ...view } }));
      const screen = await response.json();
      for (const prepare of request.before) prepare();
      draw(screen, command);
    } catch (error) {
      showFailure(/** @type {Error} */ (error).message);
    }
    requests.pending -= 1;
    document.body.setAttribute("aria-busy", String(requests.pending > 0));
  });
  return requests.last;
}

/** Runs it just before the answer to the newest request is drawn. @param {() => void} prepare */
function beforeNextDrawing(prepare) {
  requests.newest.before.push(prepare);
}

/** @param {Tagged} action @param {TableRef} table */
function act(action, table = current.view.table ?? { sheet: 0, part: 0 }) {
  return send({ kind: "edit", action, table, reading: current.screen?.reading });
}

/** @param {View} view */
function look(view) {
  return send({ kind: "show" }, view);
}

/** Shows an input or a job file anew when it is saved elsewhere. */
async function watchFiles() {
  if (requests.hasEnded) return;
  if (!document.hidden && !requests.pending && current.screen && document.activeElement !== textBox()) {
    const hasChanged = await post("/changed").then((response) => response.json()).catch((error) => requests.hasEnded || showFailure(error.message));
    if (hasChanged && !requests.hasEnded) await look({});
  }
  setTimeout(watchFiles, WATCH_MILLISECONDS);
}

/** @param {number} index @param {string} name */
async function download(index, name) {
  try {
    const response = await post("/output", String(index));
    html("a", { href: URL.createObjectURL(await response.blob()), download: name }).click();
  } catch (error) {
    showFailure(/** @type {Error} */ (error).message);
  }
}
