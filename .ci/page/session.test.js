// The workbench around its actions: beginning, saving, the keyboard, and bad input.

import assert from "node:assert/strict";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { NAMED, holds, withBench, withList } from "./bench.js";

const ROWS = "No,A,B,Remark\nW1,PSU,GPS,first\nW2,PSU,LOG,second\n";
const LINKS = 'template = "lst_net"\ncolumns = { No = "link_id", A = "from", B = "to", Remark = "description:" }';
const alerts = async (bench) => (await bench.texts('[role="alert"]')).join("\n");

/** Replaces some of the job file's text, as typing does. */
async function retype(bench, old, text) {
  await bench.page.$eval("#text", (box, former) => {
    box.focus();
    box.setSelectionRange(box.value.indexOf(former), box.value.indexOf(former) + former.length);
  }, old);
  await bench.page.keyboard.type(text);
  await bench.page.waitForSelector('body[aria-busy="true"]').catch(() => {});
  await bench.press("Row 2");
}

test("the page asks for the organization and the system, converts, and quits", () =>
  withBench({ "in/list.csv": "Cable no.,From,To\nW1,PSU,GPS\n" }, ["in"], async (bench) => {
    await bench.type("Organization", "Acme", "Tab");
    await bench.type("System", "BOAT");
    await bench.press("Save and convert");
    assert.deepEqual(await bench.texts(".choices small"), ["in.html", "in.errors.xlsx", "in.p21"]);
    await bench.page.evaluate(() => {
      URL.createObjectURL = (blob) => (window.offered = blob) && "#";
      HTMLAnchorElement.prototype.click = () => {};
    });
    await bench.press("The page");
    holds(await (await bench.page.waitForFunction(() => window.offered?.text())).jsonValue(), "BOAT");
    await bench.press("Close");
    const ended = once(bench.server, "exit");
    await bench.page.click("#quit");
    assert.deepEqual(await ended, [0, null]);
  }));

test("edits survive a reload and a new address, and Quit asks before it loses them", () =>
  withList(ROWS, LINKS, async (bench) => {
    await bench.meanings({ Remark: "to_port" });
    await bench.page.reload();
    await bench.idle();
    await bench.page.evaluate(() => sessionStorage.clear());
    await bench.page.reload();
    await bench.idle();
    holds(await alerts(bench), "Press Enter");
    bench.server.stdin.write("\n");
    const [address] = await once(bench.addresses, "line");
    await bench.page.goto(address);
    await bench.page.waitForSelector("#cells td");
    assert.equal(await bench.says(2), "W1 joins PSU to GPS:first");
    await bench.press("Quit");
    const ended = once(bench.server, "exit");
    await (await bench.control("Save and quit")).click();
    await ended;
    holds(bench.read("sheet21.toml"), 'Remark = "to_port"');
  }));

test("all of it works by keyboard", () =>
  withList("No,A,B\nW1,PSU:1,GPS\nW2,PSU:2,LOG\n", 'template = "lst_net"\ncolumns = { No = "link_id", A = "from", B = "to" }', async (bench) => {
    const keys = async (...names) => {
      for (const name of names) {
        await bench.page.keyboard.press(name);
        await bench.idle();
      }
    };
    const withControl = async (name) => {
      await bench.page.keyboard.down("Control");
      await keys(name);
      await bench.page.keyboard.up("Control");
    };
    await keys("Tab", "Enter", "ArrowDown", "ArrowRight", "Enter", "Enter", "Tab", "Space");
    await (await bench.control("Cut")).press("Enter");
    await bench.idle();
    holds(await bench.job(), '"A 2" = "from_port"');
    await (await bench.control("Meaning of A 2")).focus();
    await keys("ArrowDown", "ArrowDown", "ArrowDown", "Tab");
    holds(await bench.job(), '"A 2" = "to_port"', 'B = "to"');
    await withControl("z");
    await withControl("z");
    await withControl("y");
    await withControl("s");
    holds(bench.read("sheet21.toml"), '"A 2" = "from_port"');
    assert.deepEqual(await bench.texts('[role="status"]'), ["Saved sheet21.toml."]);
  }));

test("the text can be edited, its fault is shown at its line, and its paths stay", () =>
  withList(ROWS, LINKS, async (bench) => {
    const saved = bench.read("sheet21.toml");
    await bench.press("Job file");
    await retype(bench, "description:", "to_prt");
    assert.deepEqual(await bench.texts("#lines mark"), ["8\n"]);
    holds((await bench.texts("#fault")).join(), "Did you mean to_port?");
    await retype(bench, "to_prt", "to_port");
    assert.equal(await bench.says(2), "W1 joins PSU to GPS:first");
    await retype(bench, "format = 3", 'format = 3\noutput = "elsewhere.p21"');
    await bench.press("Save and convert");
    holds(await alerts(bench), "output names a file");
    assert.equal(bench.read("sheet21.toml"), saved);
    assert.ok(!existsSync(join(bench.folder, "elsewhere.p21")));
  }));

test("a job file with a fault opens at that line, over the sheet", () =>
  withList(ROWS, 'template = "lst_net\n', async (bench) => {
    assert.deepEqual(await bench.texts("#lines mark"), ["7\n"]);
    holds((await bench.texts("#cells")).join(), "PSU");
    await retype(bench, 'template = "lst_net', LINKS);
    assert.equal(await bench.says(3), "W2 joins PSU to LOG; Description second");
  }));

test("an unreadable input is named, and one that is saved is read again with the edits kept", () =>
  withBench({ "in/list.csv": "Cable no.,From,To,Remark\nW1,PSU,GPS,first\n", "in/broken.xlsx": "PK\x03\x04 no workbook" }, NAMED, async (bench) => {
    holds(await alerts(bench), "broken.xlsx");
    await bench.meanings({ Remark: "to_port" });
    bench.write("in/list.csv", "Cable no.,From,To,Remark\nW9,PSU,FAN,later\n");
    await bench.page.waitForFunction(() => document.querySelector(".sentences").textContent === "W9 joins PSU to FAN:later");
    bench.write("in/list.csv", "Cable no.,From,To\nW9,PSU,FAN\n");
    await bench.page.waitForFunction(() => document.querySelector("#messages").textContent.includes('has no column "Remark"'));
    holds(await bench.job(), '"Remark" = "to_port"');
    await bench.press("It may be absent");
    holds(await bench.job(), 'optional_columns = ["Remark"]');
    await bench.press("Undo", "Take it out of the job");
    assert.ok(!(await bench.job()).includes("Remark"));
  }));

test("a job file that changed on disk is not written over, and can be taken", () =>
  withList(ROWS, LINKS, async (bench) => {
    await bench.meanings({ Remark: "to_port" });
    const theirs = `${bench.read("sheet21.toml")}# theirs\n`;
    bench.write("sheet21.toml", theirs);
    await bench.press("Save");
    holds(await alerts(bench), "has changed on disk");
    await bench.press("Take the file on disk");
    assert.equal(await bench.job(), theirs);
    await bench.press("Undo");
    holds(await bench.job(), "to_port");
  }));

test("a wide tab and a long one come in pages, and the long one is a sample", () => {
  const wide = ["Tag", "P-1"].map((first) => [first, ...Array.from({ length: 499 }, (_, index) => `${first} ${index}`)].join());
  const long = ["Zorp", ...Array.from({ length: 30_000 }, (_, index) => `x${index}`)];
  return withBench({ "in/a.csv": `${wide.join("\n")}\n`, "in/b.csv": `${long.join("\n")}\n` }, NAMED, async (bench) => {
    await bench.click("#tab-0-0");
    await bench.press("Last columns");
    holds((await bench.texts("#heads th")).join(), "Tag 498");
    await bench.click("#tab-1-0");
    holds((await bench.texts(".sample")).join(), "the first 20,000 of 30,001 rows");
  });
});

test("hostile text stays text everywhere", () => {
  const hostile = "<img src=x onerror=window.ran=1>";
  return withBench({ "in/<b>.csv": `Cable no.,From,To,${hostile}\nW1,${hostile},GPS,${hostile}\nW1,A,B,C\n` }, NAMED, async (bench) => {
    await bench.cell(2, 1);
    await bench.press("Its values…", "Close", "Cut here…", "Cancel", "Skip rows like this…", "Close", "Save and convert");
    assert.equal(await bench.page.evaluate(() => document.querySelectorAll("img, nav b").length + (window.ran ?? 0)), 0);
    holds(await bench.page.$eval(".sentences", (element) => element.textContent), hostile);
  });
});

test("the reading options settle a date", () =>
  withList("Tag,Fitted\nP-1,03/04/2026\n", 'template = "lst_equip"\ncolumns = { Tag = "tag", Fitted = "date: Fitted" }', async (bench) => {
    holds(await bench.says(2), "is ambiguous");
    await bench.press("Reading options");
    await bench.choose("03/04/2026 is", "dmy");
    await bench.press("Close");
    holds(await bench.converted(), "2026-04-03");
  }));
