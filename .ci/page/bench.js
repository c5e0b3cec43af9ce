// Starts the workbench on some files, and drives it as a user would.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { createInterface } from "node:readline";
import { after } from "node:test";
import puppeteer from "puppeteer-core";

export const NAMED = ["in", "--organization", "Acme", "--system", "SHIP"];

const executablePath = execFileSync("which", ["chromium"], { encoding: "utf8" }).trim();
const sandbox = process.getuid?.() === 0 ? ["--no-sandbox"] : [];
const browser = await puppeteer.launch({ executablePath, args: [...sandbox, "--disable-background-networking"], pipe: true });
after(() => browser.close());

class Bench {
  constructor(page, folder, server, addresses) {
    Object.assign(this, { page, folder, server, addresses });
  }

  write(name, text) {
    mkdirSync(dirname(join(this.folder, name)), { recursive: true });
    writeFileSync(join(this.folder, name), text);
  }

  read(name) {
    return readFileSync(join(this.folder, name), "utf8");
  }

  async idle() {
    await this.page.evaluate(() => new Promise((resume) => setTimeout(resume)));
    await this.page.waitForSelector('body[aria-busy="false"]');
  }

  async click(selector) {
    await this.page.click(selector);
    await this.idle();
  }

  /** The control that has that name or starts with it, in the dialogue if one is open. */
  async control(name) {
    const handle = await this.page.evaluateHandle((wanted) => {
      const controls = (document.querySelector("dialog[open]") ?? document).querySelectorAll("button, select, input");
      const nameOf = (control) => control.getAttribute("aria-label") ?? control.labels?.[0]?.textContent.trim() ?? control.textContent;
      const visible = [...controls].filter((control) => control.checkVisibility());
      return visible.find((control) => nameOf(control) === wanted) ?? visible.find((control) => nameOf(control).startsWith(`${wanted} `));
    }, name);
    assert.ok(handle.asElement(), `no control is called ${name}`);
    return handle.asElement();
  }

  async press(...names) {
    for (const name of names) {
      await (await this.control(name)).click();
      await this.idle();
    }
  }

  async choose(name, value) {
    assert.deepEqual(await (await this.control(name)).select(value), [value]);
    await this.idle();
  }

  async meanings(byHeading) {
    for (const [heading, value] of Object.entries(byHeading)) await this.choose(`Meaning of ${heading}`, value);
  }

  async type(name, text, key = "Enter") {
    const field = await this.control(name);
    await field.evaluate((input) => input.select());
    await field.press("Backspace");
    await field.type(text);
    await field.press(key);
    await this.idle();
  }

  /** `column` counts the columns on show, from 0. */
  cell(row, column) {
    return this.click(`tr[data-row="${row}"] > :nth-child(${column + 2})`);
  }

  texts(selector) {
    return this.page.$$eval(selector, (elements) => elements.map((element) => element.textContent));
  }

  job() {
    return this.page.$eval("#text", (box) => box.value);
  }

  /** What the Result says of a row. */
  async says(row) {
    await this.press(`Row ${row}`);
    return (await this.texts(".sentences p")).join(" | ");
  }

  /** Saves, converts on the command line, and returns the links and tags as `--changes` tells them. */
  async converted() {
    await this.press("Save");
    const flags = ["--config", "sheet21.toml", "-o", "out.p21", "--changes", "changes.txt", "--deny", "unknown-column"];
    execFileSync(process.env.SHEET21, ["convert", ...flags], { cwd: this.folder, stdio: "pipe" });
    return this.read("changes.txt");
  }
}

/** Fails on any error of the page, and on any request that leaves the server. */
export async function withBench(files, words, act) {
  const bench = new Bench(await browser.newPage(), mkdtempSync(join(tmpdir(), "bench-")));
  for (const [name, text] of Object.entries(files)) bench.write(name, text);
  bench.server = spawn(process.env.SHEET21, ["map", ...words, "--no-open"], { cwd: bench.folder, stdio: ["pipe", "pipe", "ignore"] });
  try {
    bench.addresses = createInterface({ input: bench.server.stdout });
    const [address] = await once(bench.addresses, "line");
    const faults = [];
    bench.page.on("request", (request) => !/^(data:|blob:)/.test(request.url()) && !request.url().startsWith(new URL(address).origin) && faults.push(request.url()));
    bench.page.on("pageerror", (error) => faults.push(error));
    bench.page.on("console", (message) => !message.text().startsWith("Failed to load") && faults.push(message.text()));
    await bench.page.setViewport({ width: 1400, height: 900 });
    await bench.page.goto(address);
    await bench.page.waitForSelector('body[aria-busy="false"]', { timeout: 300_000 });
    await act(bench);
    assert.deepEqual(faults, []);
  } finally {
    bench.server.kill();
    await bench.page.close();
    rmSync(bench.folder, { recursive: true });
  }
}

/** One list under a `[[tab]]` that has these lines. */
export function withList(rows, mapping, act, format = 3) {
  const job = `format = ${format}\ninputs = "in"\nconstants = { org_id = "Acme", system = "SHIP" }\n\n[[tab]]\nname = "list"\n${mapping}\n`;
  return withBench({ "in/list.csv": rows, "sheet21.toml": job }, [], act);
}

export function holds(text, ...parts) {
  for (const part of parts) assert.ok(text.includes(part), `no ${part} in:\n${text}`);
}
