// The job file's text, which can be edited too.

const TYPING_PAUSE = 500;
const LINE_HEIGHT = 18;

/** `unanswered` counts what was typed and is not yet on a screen. Until it is, no screen may replace the text. */
const typing = { timer: 0, unanswered: 0 };

function textBox() {
  return /** @type {HTMLTextAreaElement} */ (byId("text"));
}

/** Sends what has been typed, if anything waits. */
function sendTyping() {
  if (!typing.timer) return;
  clearTimeout(typing.timer);
  typing.timer = 0;
  typing.unanswered += 1;
  send({ kind: "type", text: textBox().value });
  beforeNextDrawing(() => (typing.unanswered -= 1));
}

function drawLineNumbers() {
  const numbers = textBox().value.split("\n").map((_, index) => `${index + 1}\n`);
  const line = current.screen?.fault?.line;
  const parts = line ? [numbers.slice(0, line - 1).join(""), html("mark", {}, numbers[line - 1] ?? ""), numbers.slice(line).join("")] : [numbers.join("")];
  byId("lines").replaceChildren(...parts);
  byId("lines").scrollTop = textBox().scrollTop;
}

/** @param {boolean} isShown */
function showJob(isShown) {
  byId("job").hidden = !isShown;
  byId("show-job").setAttribute("aria-expanded", String(isShown));
  const line = current.screen?.fault?.line;
  if (isShown && line) textBox().scrollTop = (line - 4) * LINE_HEIGHT;
}

/** @param {ScreenData} screen @param {boolean} isFaultNew */
function drawJob({ text, fault }, isFaultNew) {
  if (!typing.timer && !typing.unanswered && textBox().value !== text) textBox().value = text;
  byId("fault").textContent = fault ? `${fault.line ? `Line ${fault.line}: ` : ""}${fault.message}` : "";
  if (isFaultNew && document.activeElement !== textBox()) showJob(true);
  drawLineNumbers();
}

function listenToJob() {
  textBox().addEventListener("input", () => {
    clearTimeout(typing.timer);
    typing.timer = setTimeout(sendTyping, TYPING_PAUSE);
    drawLineNumbers();
  });
  textBox().addEventListener("scroll", () => (byId("lines").scrollTop = textBox().scrollTop));
  byId("show-job").addEventListener("click", () => showJob(byId("job").hidden));
}
