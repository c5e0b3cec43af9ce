import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";
import puppeteer from "puppeteer-core";
import { SYSTEMS, csv, ship, wiring } from "./projects.js";

const folder = mkdtempSync(join(tmpdir(), "page-"));
const executablePath = execFileSync("which", ["chromium"], { encoding: "utf8" }).trim();
const browser = await puppeteer.launch({ executablePath, args: ["--no-sandbox", "--disable-background-networking"], pipe: true });
after(async () => {
  await browser.close();
  rmSync(folder, { recursive: true });
});

const sheet21 = (...words) => execFileSync(process.env.SHEET21, words, { cwd: folder, stdio: "pipe" });
const text = (page, selector) => page.$eval(selector, (element) => element.textContent);
const texts = (page, selector) => page.$$eval(selector, (elements) => elements.map((element) => element.textContent));
const count = async (page, selector) => (await texts(page, selector)).length;
const go = (page, address) => page.evaluate((hash) => new Promise((shown) => {
  window.addEventListener("hashchange", () => shown(), { once: true });
  location.hash = hash;
}), address);
const shows = (page, name) => page.waitForFunction((wanted) => document.querySelector("aside h2")?.textContent === wanted, {}, name);

function cables(name, rows, ...flags) {
  const headings = ["system", "link_id", "from", "from_port", "to", "to_port", "description:", "org_id"];
  writeFileSync(join(folder, "lst_net.csv"), csv([headings, ...rows.map((row) => ["SHIP", ...row, "Yard"])]));
  sheet21("convert", "lst_net.csv", "-o", `${name}.p21`, "--page", `${name}.html`, ...flags);
}

/** Fails on any request but for the page itself, any error, and any dialogue. */
async function visit(name, address, act) {
  const page = await browser.newPage();
  const url = pathToFileURL(join(folder, name)).href;
  const faults = [];
  page.on("request", (request) => !request.url().startsWith(url) && request.url() !== "data:," && faults.push(request.url()));
  page.on("pageerror", (error) => faults.push(error));
  page.on("console", (message) => faults.push(message.text()));
  page.on("dialog", (dialog) => faults.push(dialog.message()) && dialog.dismiss());
  await page.setViewport({ width: 1400, height: 900 });
  await page.goto(url + address);
  await act(page);
  assert.deepEqual(faults, []);
  await page.close();
}

/** What a button of that name would save. */
const saved = (page, name) => page.evaluate((wanted) => {
  let blob;
  URL.createObjectURL = (own) => (blob = own) && "#";
  HTMLAnchorElement.prototype.click = () => {};
  [...document.querySelectorAll("button")].find((own) => own.textContent === wanted).click();
  return blob.text();
}, name);

/** Each text that is drawn under 11 pixels, each that the diagram's frame cuts, and each box that covers another. */
const illegible = (page) => page.evaluate(() => {
  const faults = [];
  const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
  while (walker.nextNode()) {
    const { parentElement: element, data } = walker.currentNode;
    const own = element.getBoundingClientRect();
    if (!data.trim() || !own.width) continue;
    const size = parseFloat(getComputedStyle(element).fontSize) * (element.getScreenCTM?.().a ?? 1);
    if (size < 10.99) faults.push(`${size} px: ${data}`);
    if (/\/NULL|^\?$/.test(data)) faults.push(`unknown: ${data}`);
    const frame = element.closest("#canvas, .scroll, #paper svg")?.getBoundingClientRect();
    if (frame && (own.left < frame.left || own.right > frame.right || own.top < frame.top || own.bottom > frame.bottom)) faults.push(`cut: ${data}`);
  }
  const boxes = [...document.querySelectorAll(".box rect")].map((box) => box.getBoundingClientRect()).filter((box) => box.width);
  const covers = (a, b) => a !== b && a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
  return [...faults, ...boxes.filter((a) => boxes.some((b) => covers(a, b))).map((box) => `covered at ${box.x}, ${box.y}`)];
});

sheet21("convert", join(process.env.SAMPLES, "cooling-water.xlsx"), "-o", "sample.p21", "--page", "sample.html");
for (const [tab, rows] of Object.entries(ship())) writeFileSync(join(folder, `${tab}.csv`), rows);
assert.throws(() => sheet21("convert", "lst_equip.csv", "lst_conx.csv", "-o", "ship.p21", "--page", "ship.html"), { status: 1 });
writeFileSync(join(folder, "wiring.p21"), wiring());
sheet21("view", "wiring.p21", "-o", "wiring.html");

test("search, follow a link, and go back, by keyboard", () => visit("sample.html", "", async (page) => {
  await page.keyboard.press("/");
  await page.keyboard.type("w001\n");
  await shows(page, "W001");
  assert.match(await text(page, "aside"), /SC1:OUT.*V1:IN.*Sea water, port.*tab rep_interf_conx, row 2/s);
  await page.focus('aside a[href="#V1"]');
  await page.keyboard.press("Enter");
  await shows(page, "V1");
  assert.equal(await text(page, "svg .box.chosen text"), "V1");
  await page.goBack();
  await shows(page, "W001");
}));

test("a cell of the matrix leads to its link, and every address shows its thing in every view", () => visit("sample.html", "#SW-LOOP", async (page) => {
  await page.click("#tab-matrix");
  await page.locator('td a[href^="#W002"]').click();
  await shows(page, "W002");
  const lost = await page.evaluate(() => things.filter((_, index) => ["diagram", "sheet", "signal"].some((view) => {
    history.replaceState(null, "", addressOf(index, { view }));
    show();
    return addressed().index !== index || !document.querySelector("aside h2").textContent.startsWith(nameOf(index));
  })));
  assert.deepEqual(lost, []);
}));

test("every view of a project of 300 tags opens whole, with no text under 11 pixels", () => visit("ship.html", "", async (page) => {
  const [tags, links] = (await text(page, "#totals")).match(/\d+/g).map(Number);
  assert.ok(tags > 300 && links > 750);
  assert.deepEqual([await count(page, ".box"), await illegible(page)], [8, []]);
  for (const system of SYSTEMS) {
    await go(page, `#${system}?view=inside`);
    assert.deepEqual([await count(page, ".box:not(.outside)"), await illegible(page)], [system === "CMS" ? 37 : 38, []], system);
  }
  for (const address of ["#DB-401", "#W-1", "#V-101?with=IO-101", "#V-101?view=matrix", "#PROP?with=SW&view=sheet", "#PROP?view=signal", "#?view=rejected"]) {
    await go(page, address);
    assert.deepEqual(await illegible(page), [], address);
  }
}));

test("one line stands for the links between two boxes, and ports show at what is chosen", () => visit("ship.html", "#PROP?view=inside", async (page) => {
  const line = 'a.tag[href="#V-101?with=IO-101"]';
  assert.deepEqual([await text(page, line), (await texts(page, "svg text")).filter((label) => /W-|X\d/.test(label))], ["4", []]);
  await page.click(line);
  await shows(page, "V-101 and IO-101");
  assert.equal(await count(page, "aside li"), 4);
  await page.click('.box[href="#TT-101"]');
  await shows(page, "TT-101");
  assert.match(await text(page, "a.tag"), /^X\d+ [›‹] W-\d+ [›‹] X\d+$/);
}));

test("pointing at a box brings out its lines", () => visit("ship.html", "#PROP?view=inside", async (page) => {
  await page.hover('.box[href="#V-101"]');
  const lit = await texts(page, ".line.lit title");
  assert.ok(lit.length > 0 && lit.every((title) => title.includes("V-101")));
  await page.mouse.move(0, 0);
  assert.equal(await count(page, ".line.lit"), 0);
}));

test("zoom, pan and fit", () => visit("ship.html", "#SW?view=inside", async (page) => {
  const box = () => page.$eval(".box rect", (own) => [own.getBoundingClientRect().x, own.getBoundingClientRect().width].map(Math.round));
  const whole = await box();
  await page.click('[aria-label="Zoom in"]');
  const zoomed = await box();
  assert.ok(zoomed[1] > whole[1] * 1.3);
  await page.mouse.move(600, 500);
  await page.mouse.down();
  await page.mouse.move(660, 500, { steps: 3 });
  await page.mouse.up();
  assert.deepEqual([await box(), new URL(page.url()).hash], [[zoomed[0] + 60, zoomed[1]], "#SW?view=inside"]);
  await page.click(".foot button::-p-text(Fit)");
  assert.deepEqual(await box(), whole);
}));

test("a class or a tab has a colour, and can be hidden", () => visit("ship.html", "#PROP?view=inside", async (page) => {
  const colours = () => page.$$eval(".line .wire", (wires) => new Set(wires.map((wire) => wire.getAttribute("stroke"))).size);
  assert.equal(await colours(), 4);
  for (const name of ["Power", "Control", "Signal"]) await page.click(`.chip::-p-text(${name})`);
  assert.deepEqual([await colours(), await count(page, ".line"), await count(page, ".box")], [1, 17, 18]);
  await page.select("#grouping", "tab");
  assert.match((await texts(page, ".chip")).join(), /^lst_conx \d+$/);
  assert.equal(await count(page, ".box:not(.outside)"), 38);
}));

test("rejected rows are counted at the top, and a search finds why a tag is missing", () => visit("ship.html", "", async (page) => {
  assert.equal(await text(page, "header .alarm"), "4 rows rejected");
  await page.click("header .alarm");
  await page.waitForSelector("table");
  assert.equal(await count(page, "tbody tr"), 4);
  await page.type("#search", "v-818");
  assert.match(await text(page, "#results li"), /lst_equip, row \d+"about 12" in .* is not a number/);
}));

test("a signal is followed through a core, a terminal, a subassembly's port and a plug", () => visit("wiring.html", "#K-2", async (page) => {
  await page.click("aside .action");
  await page.waitForSelector(".chain");
  assert.deepEqual(await texts(page, ".stop b"), ["TT:S1", "JB:1", "SKID-2:Field", "PLC:X1-3", "METER:P1-3"]);
  const rows = (await saved(page, "Save as CSV")).trim().replaceAll('"', "").split("\r\n");
  assert.deepEqual(rows, [
    "Step,From,From port,By,Link,Cable,To,To port,Security",
    "1,TT,S1,core,K-1-1,K-1,JB,1,Restricted",
    "2,JB,1,link,K-2,,SKID-2,Field,Restricted",
    "3,SKID-2,Field,inside,,,PLC,X1-3,Restricted",
    "4,PLC,X1-3,plug,K-3,,METER,P1-3,Restricted"]);
  await go(page, "#K-1?view=signal");
  assert.equal(await count(page, ".signal"), 2);
  // Which skid this is in is not known, so the signal must not leave by the second one's port.
  await go(page, "#SKID/PLC:X1-3?view=signal");
  assert.deepEqual(await texts(page, ".stop b"), ["PLC:X1-3", "METER:P1-3"]);
}));

test("a bus is drawn as a bar, and a signal goes through it to every port on it", () => {
  const rows = [["CAN-1", "ECU", "X1"], ["CAN-1", "DASH", "J2"], ["CAN-1", "BMS", ""], ["CAN-1", "GW", "A"], ["CAN-2", "GW", "B"], ["CAN-2", "GPS", "1"]];
  writeFileSync(join(folder, "lst_bus.csv"), csv([["bus_id", "tag", "port", "system", "org_id"], ...rows.map((row) => [...row, "SHIP", "Yard"])]));
  sheet21("convert", "lst_bus.csv", "-o", "bus.p21", "--page", "bus.html");
  return visit("bus.html", "#SHIP?view=inside", async (page) => {
    assert.deepEqual((await texts(page, ".box.bus text")).sort(), ["CAN-1", "CAN-2"]);
    assert.equal(await count(page, ".box.bus .trunk"), 2);
    assert.deepEqual(await illegible(page), []);
    await go(page, "#ECU?view=signal");
    assert.deepEqual([...new Set(await texts(page, ".stop b"))].sort(), ["BMS", "CAN-1", "DASH:J2", "ECU:X1", "GW:A"]);
  });
});

test("a signal does not pass through an unknown port", () => visit("ship.html", "#SW?view=signal", async (page) => {
  assert.deepEqual(await page.$$eval(".signal", (signals) => signals.map((signal) => signal.querySelectorAll(".stop").length)), [2, 2, 2, 2]);
}));

test("a click chooses, going inside is a second step, and the breadcrumbs are true", () => visit("wiring.html", "#PLC", async (page) => {
  const crumbs = async () => (await text(page, "#crumbs")).trim();
  assert.equal(await crumbs(), "SKID (used in 2 places)");
  await go(page, "#SHIP");
  await page.click('.box[href="#SKID-2"]');
  await shows(page, "SKID-2");
  assert.equal(await crumbs(), "SHIP");
  await page.click("aside .action::-p-text(Go inside)");
  await page.locator('.box[href="#PLC"]').click();
  await shows(page, "PLC");
  assert.equal(await crumbs(), "SHIP › SKID-2");
  await go(page, "#SKID/PLC:X1-3?view=signal");
  assert.equal(await count(page, ".stop"), 5);
}));

test("a sheet has an item's ports and far ends, or a pair's links, and sorts", async () => {
  await visit("wiring.html", "#JB?view=sheet", async (page) => {
    assert.deepEqual(await texts(page, "tbody tr"), ["inK-1 (2 cores)TTSHIP", "1inK-1-1K-1TT:S1SHIP", "1outK-2checkSKID-2:FieldSHIP", "2inK-1-2K-1TT:S2SHIP"]);
    await go(page, "#METER?view=sheet");
    assert.deepEqual(await texts(page, "tbody tr"), ["P1inK-3PLC:X1SKID", "P1P1-2", "P1P1-3"]);
  });
  await visit("ship.html", "#ELEC?with=HVAC&view=sheet", async (page) => {
    const ends = () => texts(page, "tbody td:nth-child(5)");
    await page.click("th button::-p-text(Far end)");
    assert.match((await ends()).join(), /^DB-501:X\d+,DB-502:X\d+,HVAC$/);
    await page.click("th button::-p-text(Far end)");
    assert.match((await ends()).join(), /^HVAC,DB-502:X\d+,DB-501:X\d+$/);
  });
});

test("a diagram and a sheet each print legibly on one sheet of A4, with the marking", async () => {
  const sheets = async (page) => Buffer.from(await page.pdf({ preferCSSPageSize: true })).toString("latin1").match(/\/MediaBox \[0 0 84\d[.\d]* 59\d/g).length;
  await visit("ship.html", "#PROP?view=inside", async (page) => {
    assert.equal(await sheets(page), 1);
    await page.evaluate(() => window.dispatchEvent(new Event("beforeprint")));
    await page.emulateMediaType("print");
    assert.deepEqual([await count(page, "#paper .box:not(.outside)"), await illegible(page)], [38, []]);
  });
  await visit("wiring.html", "#JB?view=sheet", async (page) => {
    assert.equal(await sheets(page), 1);
    await page.emulateMediaType("print");
    assert.match(await page.evaluate(() => document.body.innerText), /Restricted.*Interface sheet: JB.*Signature/s);
  });
});

test("hostile text stays text in every view, and in what is saved", () => {
  const hostile = '</script><img src="x.png" onerror=alert(1)><!-- 100% #$&?view=x';
  const rows = [[hostile, `A${hostile}`, "=1+1", "__proto__", "javascript:alert(2)", `${hostile}\u0007`], ["K", hostile, "1", "", "1", hostile]];
  assert.throws(() => cables("hostile", rows), { status: 1 });
  const address = `#${encodeURIComponent(hostile)}`;
  return visit("hostile.html", address, async (page) => {
    await shows(page, hostile);
    const found = await page.evaluate((svg) => {
      const drawing = new DOMParser().parseFromString(svg, "image/svg+xml");
      return [".box", "parsererror, img, script"].map((selector) => drawing.querySelectorAll(selector).length);
    }, await saved(page, "Save as SVG"));
    assert.deepEqual(found, [2, 0]);
    await page.type("#search", "<img");
    for (const other of ["#?view=rejected", `${address}?view=matrix`, `${address}?view=sheet`, `${address}?view=signal`]) {
      await go(page, other);
      assert.deepEqual([(await text(page, "main")).includes(hostile), await page.$("img")], [true, null]);
    }
    assert.match(await saved(page, "Save as CSV"), /,"\t=1\+1",/);
  });
});

test("changes are listed by thing, and marked in words and signs", () => {
  cables("old", [["K1", "A", "1", "B", "1", "Feeder"], ["K2", "A", "2", "C", "1", ""]]);
  cables("new", [["K1", "A", "1", "B", "1", "Supply"], ["K3", "A", "2", "D", "1", ""]], "--since", "old.p21");
  return visit("new.html", "#K1", async (page) => {
    assert.match(await text(page, "aside"), /Feeder → Supply/);
    await go(page, "#SHIP");
    assert.deepEqual((await texts(page, "a.tag")).sort(), ["+", "Δ", "−"]);
    await go(page, "#?view=changes");
    assert.deepEqual((await texts(page, ".changes li")).map((line) => line.split(":")[0]).sort(),
      ["added link K3", "added tag D", "changed link K1", "removed link K2", "removed tag C"]);
  });
});

test("an assembly too large for the frame has pages, and each tag is on one", () => {
  cables("large", Array.from({ length: 600 }, (_, number) => [`K${number}`, `E${number >> 1}`, `${number}`, `E${(number * number) % 293}`, `in${number}`, ""]));
  return visit("large.html", "#E150", async (page) => {
    assert.equal(await text(page, ".box.chosen text"), "E150");
    const tags = [];
    for (let number = Number((await text(page, ".foot b")).split(" of ")[1]); number > 0; number--) {
      await go(page, `#SHIP?page=${number}`);
      assert.deepEqual(await illegible(page), []);
      tags.push(...await texts(page, ".box text"));
    }
    assert.deepEqual([tags.length, new Set(tags).size], [300, 300]);
  });
});
