"""Check a build against material that is kept outside the project: conformance.py BINARY SHARED_FOLDER."""

import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path
from typing import Any

PROJECT = Path(__file__).resolve().parent.parent
EVERY_TEMPLATE = PROJECT / "tests/fixtures/every-template"
GROUPS = ("core", "input", "lists", "field", "checks")
SCENARIOS = "values shapes interfaces mends agreement init reading nightly foreign review laws format4 drafts workbench"


def require(holds: bool, fault: str) -> None:
    if not holds:
        sys.exit(f"conformance: {fault}")


def run(*command: str | Path, exits: int = 0) -> str:
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    said = done.stdout + done.stderr
    require(done.returncode == exits, f"{' '.join(map(str, command))} exited with {done.returncode}\n{said}")
    return said


def facts(mapping: dict[str, Any]) -> dict[str, object]:
    """What a page settles: names, parameters, defaults, classes, reference parameters and keys."""
    return {
        "short name": mapping["short_name"],
        "parameters": [
            (entry["name"], entry["type"], entry.get("default"), sorted(entry.get("classes", [])))
            for entry in mapping["parameters"]
        ],
        "references": sorted((entry["name"], entry["entity"]) for entry in mapping["references"]),
        "keys": sorted((key["name"], key["instance"], key["parameters"]) for key in mapping.get("unique", [])),
    }


class Conformance:
    def __init__(self, binary: Path, shared: Path, work: Path) -> None:
        self.binary, self.shared, self.work = binary, shared, work

    def tool(self, name: str, *arguments: str | Path, exits: int = 0) -> str:
        return run(sys.executable, "-B", self.shared / "tools" / name, *arguments, exits=exits)

    def convert(self, source: Path, name: str, *flags: str | Path, exits: int = 0) -> Path:
        run(self.binary, "convert", source, "-o", self.work / name, *flags, exits=exits)
        return self.work / name

    def same_graph(self, found: Path, expected: Path) -> None:
        """The checker's own faults for the expected file, such as an outside-schema row's, are allowed."""
        checker = [sys.executable, "-B", str(self.shared / "tools/p21check.py")]
        verdicts = [
            subprocess.run([*checker, *map(str, arguments)], capture_output=True, text=True, check=False).stdout
            for arguments in ([found, "--same-as", expected], [expected])
        ]
        last = [verdict.splitlines()[-1] for verdict in verdicts]
        require(last[0] == last[1], f"{found} is not the graph of {expected}\n{verdicts[0]}")

    def cases(self) -> None:
        print(self.tool("run_cases.py", self.binary, *(self.shared / "cases" / group for group in GROUPS)), end="")

    def scenarios(self) -> None:
        files = [self.shared / "scenarios" / f"test_{name}.py" for name in SCENARIOS.split()]
        os.environ["SHEET21"] = str(self.binary)
        print(run(sys.executable, "-B", "-m", "pytest", "-q", "-p", "no:cacheprovider", *files), end="")

    def own_output_is_valid(self) -> None:
        samples = PROJECT / "samples"
        for source, exits in [
            (samples / "cooling-water.xlsx", 0),
            (samples / "cooling-water", 0),
            (samples / "faulty.xlsx", 1),
            (EVERY_TEMPLATE, 0),
        ]:
            self.tool("p21check.py", self.convert(source, "own.p21", exits=exits))
        job = shutil.copytree(samples / "own-words", self.work / "job")
        run(self.binary, "convert", "--config", job / "sheet21.toml")
        self.tool("p21check.py", job / "sea-water.p21")
        lists = shutil.copytree(samples / "lists", job / "lists")
        run(self.binary, "init", lists, "--organization", "Acme", "-o", job / "lists.toml")
        run(self.binary, "convert", "--config", job / "lists.toml")
        self.tool("p21check.py", job / "lists.p21")

    def schema_table_is_current(self) -> None:
        long_form = self.shared / "spec/ap239_arm_lf.exp"
        table = run(self.binary, "templates", "schema", long_form)
        require(table == (PROJECT / "mappings/ap239.schema").read_text(), "mappings/ap239.schema is not the schema's")
        given = self.convert(EVERY_TEMPLATE, "given.p21", "--schema", long_form)
        self.same_graph(given, self.convert(EVERY_TEMPLATE, "built-in.p21"))

    def pages_give_the_shipped_mappings(self) -> None:
        folder = self.work / "imported"
        pages = sorted((self.shared / "spec").glob("*.txt"))
        said = run(self.binary, "templates", "import", *pages, "-o", folder, exits=1)
        require("has no assigned_document" in said, f"lint must find the wrong attribute\n{said}")
        code = folder / "representing_code.toml"
        code.write_text(code.read_text().replace(".assigned_document", ".assigned_class"))
        imported = sorted(folder.glob("*.toml"))
        require(len(imported) == 7, f"the pages give {len(imported)} templates, not 7")
        for file in imported:
            ours, theirs = (facts(tomllib.loads(path.read_text())) for path in (PROJECT / "mappings" / file.name, file))
            for topic, shipped in ours.items():
                require(shipped == theirs[topic], f"{file.name}, {topic}:\n{shipped}\n{theirs[topic]}")
        # That a blank id has a default is a ruling, so here the id is typed.
        rows = shutil.copytree(EVERY_TEMPLATE, self.work / "rows")
        header, row = (rows / "rep_code.csv").read_text().splitlines()
        (rows / "rep_code.csv").write_text(f"{header},id\n{row},Minor\n")
        self.same_graph(self.convert(rows, "imported.p21", "--mappings", folder), self.convert(rows, "shipped.p21"))

    def expected_files_survive_export(self) -> None:
        files = [file for group in GROUPS for file in sorted((self.shared / "cases" / group).rglob("expected.p21"))]
        require(bool(files), "there is no expected.p21")
        for expected in files:
            if "\n#" not in expected.read_text():
                continue
            for suffix, flags in (("", []), (".xlsx", []), ("-wide", ["--wide"])):
                rows = self.work / f"export-{expected.parent.name}{suffix}"
                run(self.binary, "export", expected, "-o", rows, *flags)
                self.same_graph(self.convert(rows, "again.p21"), expected)


def main() -> None:
    require(len(sys.argv) == 3, str(__doc__))
    with tempfile.TemporaryDirectory() as work:
        checks = Conformance(Path(sys.argv[1]).resolve(), Path(sys.argv[2]).resolve(), Path(work))
        for check in (
            checks.cases,
            checks.scenarios,
            checks.own_output_is_valid,
            checks.schema_table_is_current,
            checks.pages_give_the_shipped_mappings,
            checks.expected_files_survive_export,
        ):
            check()
            print("ok:", check.__name__.replace("_", " "))


if __name__ == "__main__":
    main()
