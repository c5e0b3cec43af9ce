// Each thing that can be said by pointing.

import assert from "node:assert/strict";
import { test } from "node:test";
import { NAMED, holds, withBench, withList } from "./bench.js";

const LINKS = 'template = "lst_net"\ncolumns = { No = "link_id", A = "from", B = "to" }';
const TAGS = 'template = "lst_equip"\ncolumns = { Tag = "tag", Duty = "description:" }';

test("a template and three meanings map a list, and a fact gets its unit and its owner", () =>
  withBench({ "in/list.csv": "Zorp,Qxa,Vlim,Wug\nW1,PSU,GPS,6\nW2,PSU,LOG,8\n" }, NAMED, async (bench) => {
    await bench.choose("Each row is", "lst_net");
    holds((await bench.texts(".needed")).join(), "From equipment and To equipment");
    await bench.meanings({ Zorp: "link_id", Qxa: "from", Vlim: "to" });
    await bench.type("Unit of Wug", "m");
    assert.equal(await bench.says(3), "W2 joins PSU to LOG; Wug 8 m");
    assert.deepEqual(await bench.texts(".counts li"), ["3 tags", "4 parts", "0 ports", "2 links"]);
    assert.deepEqual((await bench.texts(".diagram .box text")).sort(), ["GPS", "LOG", "PSU"]);
    assert.deepEqual(await bench.texts(".tree mark"), ["PSU", "LOG"]);
    await bench.choose("Whose fact Wug is", "to_position");
    await bench.cell(2, 3);
    await bench.press("Rename the fact…");
    await bench.type("Its name", "Height");
    await bench.meanings({ Qxa: "to" });
    assert.equal(await bench.says(2), "W1 joins GPS to PSU; To Height 6 m");
    await bench.press("Undo");
    holds(await bench.converted(), "link W2: from PSU, to LOG", "Height 8 m");
  }));

test("a row is the header, or there is none, and the columns keep their meanings", () =>
  withList("No,A,B\nNumber,Start,End\nW1,PSU,GPS\nW2,PSU,LOG\n", LINKS, async (bench) => {
    await bench.press("Row 2", "This is the header");
    holds(await bench.job(), 'range = "A2"', 'Number = "link_id", Start = "from", End = "to"');
    await bench.press("Row 4", "There is no header");
    holds(await bench.job(), "header = false", '"(B)" = "from"');
    await bench.press("Row 3", "The table starts here");
    assert.deepEqual(await bench.texts("tr.outside th"), ["1", "2"]);
    holds(await bench.converted(), "link W1: from PSU, to GPS", "link W2");
  }));

test("the data starts below further heading rows, which are skipped by what they say", () =>
  withList("No,A,B\n1,2,3\nW1,(start),(end)\nW1,PSU,GPS\n", LINKS, async (bench) => {
    await bench.press("Row 4", "The data starts here");
    holds(await bench.job(), 'skip_rows = { No = ["1"], A = ["(start)"] }');
    const converted = await bench.converted();
    holds(converted, "link W1: from PSU, to GPS");
    assert.ok(!converted.includes("(start)") && !converted.includes("link 1"));
  }));

test("a text in front keeps the numbers of two columns apart, and leaves an open end open", () =>
  withList("No,A,B\nW1,7,7\nW2,7,/NULL\n", LINKS, async (bench) => {
    await bench.press("Column C, B", "Put a text in front…", "Put it in front");
    assert.equal(await bench.says(2), "W1 joins 7 to B 7");
    holds(await bench.says(3), "W2 joins 7 to an open end");
  }));

test("a table ends at a row and at a column, and starts at a column", () =>
  withList("Memo,No,A,B,Price\nx,W1,PSU,GPS,4\ny,Signed,by,me,5\n", LINKS, async (bench) => {
    await bench.press("Row 2", "The table ends here", "Column D, B", "The table ends at this column", "Column B, No", "The table starts at this column");
    holds(await bench.job(), 'range = "B1:D2"');
    assert.ok(!(await bench.converted()).includes("Signed"));
    await bench.press("Remove: Table: rows 1 to 2, columns B to D");
    assert.equal(await bench.says(3), "Signed joins by to me; Memo y; Price 5");
  }));

test("another table starts at a row or at a column", async () => {
  await withList("No,A,B\nW1,PSU,GPS\nTag,Description\nPSU,Supply\n", LINKS, async (bench) => {
    await bench.press("Row 3", "Another table starts here");
    assert.equal(await bench.says(4), "PSU is in SHIP; Description Supply");
    assert.deepEqual(await bench.texts("#tabs li bdi"), ["list A1:2", "list A3"]);
    holds(await bench.converted(), "link W1: from PSU, to GPS", "Supply");
  });
  await withList("No,A,B,No,A,B\nW1,PSU,GPS,W2,PSU,LOG\n", 'template = "lst_net"\ncolumns = { No = "link_id", A = "from", B = "to", "A (2)" = "description:" }', async (bench) => {
    await bench.press("Column D, No (2)", "Another table starts at this column");
    holds(await bench.converted(), "link W1: from PSU, to GPS", "link W2: from PSU, to LOG");
  });
});

test("rows are captions, or are skipped", () =>
  withList("Tag,Duty\nCOOLING,\nP-1,Pump\nTotal 1,one\nFUEL,\nP-2,Pump\nTotal 2,two\n", TAGS, async (bench) => {
    await bench.press("Row 3", "Rows like this are captions");
    holds((await bench.texts('[role="alert"]')).join(), "just one filled cell");
    await bench.press("Row 2", "Rows like this are captions");
    await bench.meanings({ Group: "system" });
    await bench.press("Row 4", "Skip rows like this…", 'Tag starts with "Total"');
    assert.deepEqual(await bench.texts("tr.skipped th"), ["4", "7"]);
    const changes = await bench.converted();
    holds(changes, "tag P-2: in FUEL", "tag FUEL: in SHIP");
    assert.ok(!changes.includes("Total"));
  }));

test("a column is left out, filled down, lists several values, is lenient, and has a second meaning", () =>
  withList("Area,Tag,Mass,Price,\nDeck,\"P1, P2\",5,9,x\n,P3,heavy,9,y\n", 'template = "lst_equip"\ncolumns = { Area = "system", Tag = "tag", Mass = "property: Mass [kg]", Price = "property: Price" }', async (bench) => {
    await bench.press("Column D, Price", "Leave it out", "Column E", "Leave it out");
    await bench.press("Column A, Area", "Fill it down", "It also means…");
    await bench.choose("It also means", "location:");
    await bench.press("Add it", "Column B, Tag", "Its cells list several values");
    assert.match(await bench.job(), /^format = 3/);
    await bench.press("Only rows with problems");
    assert.deepEqual(await bench.texts("#cells td.has-error"), ["heavy"]);
    assert.deepEqual(await bench.texts("#cells th"), ["1", "3"]);
    await bench.press("Column C, Mass", "Be lenient");
    assert.match(await bench.job(), /^format = 4/);
    const changes = await bench.converted();
    holds(changes, "tag P2: in Deck", "tag P3: in Deck", "Area Deck");
    assert.ok(!changes.includes("Price"));
  }));

test("columns are joined, or one stands in for another", () =>
  withList("No,Rack,A,B,Other\nW1,R1,PSU,GPS,\nW2,,PSU,,LOG\n", LINKS.replace("}", ', Rack = "property: Rack", Other = "property: Other" }'), async (bench) => {
    await bench.press("Column C, A", "Join it with another…");
    await bench.choose("Before it", "Rack");
    await bench.type("Text between them", "/");
    await bench.press("Column D, B", "Join it with another…");
    await bench.choose("After it", "Other");
    await bench.choose("Take", "else");
    await bench.press("Join them");
    holds(await bench.job(), 'from = ["{Rack}/{A}", "{A}"]', 'to = ["{B}", "{Other}"]');
    holds(await bench.converted(), "link W1: from R1/PSU, to GPS", "link W2: from PSU, to LOG");
    await bench.meanings({ "Rack + A": "ignore", A: "from" });
    assert.equal(await bench.says(2), "W1 joins PSU to GPS; Rack R1");
  }));

test("one column names the fact, and another is its value", () =>
  withList("Tag,What,Value,In\nW-1,Pull,80,kN\nW-1,Brake,Band,\n", 'template = "lst_equip"\ncolumns = { Tag = "tag" }', async (bench) => {
    await bench.press("Column B, What", "Its cells name facts…");
    await bench.choose("The column with its unit", "In");
    await bench.press("Use them");
    assert.equal(await bench.says(2), "W-1 is in SHIP; Pull 80 kN");
    holds(await bench.converted(), "Brake Band");
  }));

test("columns are a matrix", () =>
  withList("Unit,Bus A,Bus B,Mass\nGPS,x,,4\nLOG,,y,5\n", 'template = "lst_net"\ncolumns = { Unit = "from", "Bus A" = "to", Mass = "from_position.property: Mass" }', async (bench) => {
    await bench.press("Column B, Bus A", "A matrix starts here…");
    await bench.choose("Its last column", "Bus B");
    await bench.press("These columns are a matrix");
    holds(await bench.converted(), "from GPS, to Bus A", "from LOG, to Bus B", "Mass 5");
    await bench.press("Remove: A matrix of 2 columns");
    assert.ok(!(await bench.job()).includes("Matrix"));
  }));

test("a cell is cut at a mark, at the last of several, or after its prefix", () =>
  withList("No,A,B\nCable W1,PSU:1,RACK-1-J2\nCable W2,PSU,GPS-J1\nCable W3,BAT/+,A-B-C-J9\n", LINKS, async (bench) => {
    await bench.cell(2, 2);
    await bench.press("Cut here…");
    await bench.click(".tokens button:nth-child(4)");
    await bench.press("Cut");
    await bench.cell(2, 1);
    await bench.press("Cut here…", "Cut at :", "Cut");
    await bench.cell(4, 1);
    await bench.press("Cut here…", "Cut at /", "Cut");
    await bench.cell(2, 0);
    await bench.press("Cut here…", "Cut at Cable", "Cut at space", "Cut");
    holds(await bench.converted(), "link W1: from PSU:1, to RACK-1:J2", "link W2: from PSU, to GPS:J1", "link W3: from BAT:+, to A-B-C:J9");
  }));

test("a title, a constant and the tab's name are for all rows", () =>
  withList("Ballast,\nTag,Duty\nP-1,Pump\n", TAGS, async (bench) => {
    await bench.cell(1, 0);
    await bench.press("Use this for the whole tab…", "Use it");
    holds(await bench.job(), "format = 4", 'system = "{_cell A1}"');
    await bench.press("Add a value for all rows…");
    await bench.choose("What it gives", "0 part_id");
    await bench.choose("Where it comes from", "tab");
    await bench.press("Use it", "Add a value for all rows…");
    await bench.choose("What it gives", "0 property:");
    await bench.type("Name of the fact", "Colour", "Tab");
    await bench.type("Text", "Grey");
    assert.equal(await bench.says(3), "P-1 in Ballast is a list; Description Pump; Colour Grey");
    holds(await bench.converted(), "tag Ballast: in SHIP");
  }));

test("a value means another, is blank, is an open end, or skips its row", () =>
  withList("No,A,B,Kind\nW1,PSU,SPARE,PWR\nW2,PSU,GPS,?\nW3,PSU,LOG,Old\nW4,PSU,FAN,PWR\n", LINKS.replace("}", ', Kind = "property: Kind" }'), async (bench) => {
    await bench.cell(2, 2);
    await bench.press("“SPARE” is an open end", "Column D, Kind", "Its values…");
    assert.deepEqual(await bench.texts(".values :is(bdi, small)"), ["PWR", "2", "?", "1", "Old", "1"]);
    await bench.choose("What ? is", "blank_anywhere");
    holds(await bench.job(), 'blanks = ["?"]');
    await bench.choose("What ? is", "keep");
    await bench.choose("What ? is", "blank");
    assert.ok(!(await bench.job()).includes("blanks"));
    await bench.choose("What Old is", "skip");
    await bench.choose("What PWR is", "means");
    await bench.type("What PWR means", "Power");
    await bench.press("Close");
    assert.equal(await bench.says(3), "W2 joins PSU to GPS");
    const changes = await bench.converted();
    holds(changes, "link W1: from PSU, to open end, Kind Power");
    assert.ok(!changes.includes("W3"));
  }));

test("a mapping goes to all tabs with its headings, and the rest are not data", () => {
  const files = { "in/a.csv": "Zorp,Qxa\nPSU,GPS\n", "in/b.csv": "Title\nZorp,Qxa\nPSU,LOG\n", "in/c.csv": "Wug\nx\n", "in/d.csv": "Vlim\ny\n" };
  return withBench(files, NAMED, async (bench) => {
    await bench.choose("Each row is", "lst_net");
    await bench.meanings({ Zorp: "from", Qxa: "to" });
    await bench.press("The same for all tabs with these headings", "The 2 that are not mapped are not data");
    assert.deepEqual(await bench.texts("#tabs li small"), ["1 of 1 row", "1 of 1 row", "not data", "not data"]);
    assert.equal((await bench.texts("#tabs .unseen")).length, 3);
    await bench.click("#tab-1-0");
    await bench.choose("Each row is", "ignore");
    await bench.choose("Each row is", "lst_net");
    holds(await bench.converted(), "from PSU, to GPS", "from PSU, to LOG");
  });
});

test("each row also makes a link, where it names a box", () =>
  withList("Tag,Duty,Box\nLT-1,Level,JB-1\nLT-2,Level,\n", TAGS.replace("}", ', Box = "property: Box" }'), async (bench) => {
    await bench.choose("Each row also makes", "lst_net");
    await bench.choose("Also 1: meaning of Box", "to");
    assert.equal(await bench.says(2), "LT-1 is in SHIP; Description Level | A link joins LT-1 to JB-1");
    holds(await bench.converted(), "from LT-1, to JB-1", "tag LT-2");
    await bench.cell(2, 2);
    await bench.press("Also 1 is only for rows with this");
    holds(await bench.job(), 'when = { Box = "JB-1" }');
    await bench.choose("Rows of also 1", "");
    holds(await bench.says(3), "Box is blank");
    await bench.press("Remove: Also 1: a cable or pipe");
    assert.equal(await bench.says(2), "LT-1 is in SHIP; Description Level; Box JB-1");
  }));

test("indents are levels", () =>
  withList("Part\nSKID\n  PUMP\n", 'template = "lst_bom"\ncolumns = { Part = "part_id" }\nconstants = { level = "0" }', async (bench) => {
    await bench.press("Column A, Part", "Its indents are levels");
    assert.equal(await bench.says(3), "SKID holds PUMP");
  }));

test("what looks wrong is told, and leads to its row", () => {
  const files = { "in/Tags.csv": "Tag\nPSU\nGPS\n", "in/Cables.csv": "Cable no.,From,To,Length (m)\nW1,A,A,1\nW2,PSU,B,2\nW3,C,D,3\nW4,E,F,4\nW5,G,H,5\nW6,PSU,GPS,far\n" };
  return withBench(files, NAMED, async (bench) => {
    holds((await bench.texts(".doubts summary")).join(), "1 error in Length (m)", "1 link from a tag to itself", "8 names that no other tab has");
    await bench.press("Go to row 7");
    assert.deepEqual(await bench.texts(".is-pointed"), ["far"]);
    holds((await bench.texts("#pointing > p")).join(), "is not a number");
  });
});

test("a problem offers its fixes, and a warning can be accepted", () =>
  withList("No,A,B,Length\nW1,PSU,GPS,4\n,PSU,LOG,far\nW3,,FAN,5\n", LINKS.replace("}", ', Length = "property: Length [m]" }'), async (bench) => {
    await bench.press("Keep Length as text", "A blank is an open end");
    assert.equal(await bench.says(3), "A link joins PSU to LOG; Length far");
    await bench.press("Accept this warning in all tabs");
    assert.deepEqual(await bench.texts(".doubts li"), []);
    await bench.press("Remove: No tab is warned of open-end");
    assert.deepEqual(await bench.texts(".doubts summary"), ["1 warning in A"]);
  }));

test("a chart's diagonal is skipped at once, and a net list may be all matrix", async () => {
  await withList("Of,A,B\nA,A,x\nB,,B\n", 'template = "lst_net"\ncolumns = { Of = "from" }', async (bench) => {
    await bench.press("Column B, A", "A matrix starts here…", "These columns are a matrix", "Skip the diagonal");
    holds((await bench.texts(".counts")).join(), "1 link");
  });
  await withList("U1,U2\n4,7\n9,\n", 'template = "lst_bus"\nvalues = { bus_id = "{_tab}" }', async (bench) => {
    await bench.press("Column A, U1", "A matrix starts here…", "These columns are a matrix");
    assert.equal(await bench.says(2), "U1:4 is on the bus list | U2:7 is on the bus list");
  });
});

test("both ends are cut at once, and a piece that becomes an end brings its port", () =>
  withList("No,A,B,C\nW1,PSU.1,GPS.2,LOG-3\n", LINKS, async (bench) => {
    await bench.cell(2, 1);
    await bench.press("Cut here…", "Cut at .", "Cut");
    assert.equal(await bench.says(2), "W1 joins PSU:1 to GPS:2");
    await bench.press('Remove: B is cut at "."', "Column D, C");
    await bench.cell(2, 5);
    await bench.press("Cut here…", "Cut at -", "Cut");
    await bench.meanings({ "C 1": "to" });
    holds(await bench.says(2), "W1 joins PSU:1 to LOG:3");
  }));

test("the header stays while the mapping is half made, though a cell below is a parameter's name", () =>
  withBench({ "in/list.csv": "Zorp,Qxa,Vlim\nP-1,Pump,new\nP-2,Fan,System\n" }, NAMED, async (bench) => {
    await bench.choose("Each row is", "lst_equip");
    await bench.meanings({ Vlim: "description:", Zorp: "tag" });
    assert.deepEqual(await bench.texts("tr.header th"), ["1"]);
    assert.equal(await bench.says(3), "P-2 is in SHIP; Qxa Fan; Vlim System");
  }));

test("cells that only a further template reads, in rows that it passes over, are told", () =>
  withList("Tag,Box,Signal\nLT-1,JB-1,Level\nLT-2,,Lost\n", `template = "lst_equip"\ncolumns = { Tag = "tag" }\n[[tab.also]]\ntemplate = "lst_net"
when = { Box = "*" }\ncolumns = { Tag = "from", Box = "to", Signal = "property: Signal" }`, async (bench) => {
    assert.deepEqual(await bench.texts(".doubts summary"), ["1 cell of Signal not converted"]);
  }, 4));
