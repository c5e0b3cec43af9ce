"""What the Windows executable does with files, locks, paths and its standard streams."""

import contextlib
import http.client
import json
import os
import pty
import shutil
import subprocess
import tempfile
import time
import unittest
from pathlib import Path

PROGRAMS = Path(os.environ["PROGRAMS"])
SAMPLES = Path(__file__).resolve().parents[2] / "samples"
SHEET21 = ["wine", str(PROGRAMS / "sheet21.exe")]
PIPES = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}


def parts(*names):
    return "part_id,part_org_id,part_vn_id,part_vn_org_id\r\n" + "".join(f"{name},Acme,A,Acme\r\n" for name in names)


class Windows(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        (self.folder / "in").mkdir()
        self.write("in/rep_part.csv", parts("P-1"))

    def write(self, name, text):
        (self.folder / name).write_bytes(text.encode())

    def parts_in(self, name="out.p21"):
        return (self.folder / name).read_text().count("=PART(")

    def sheet21(self, *arguments, code=0, given=b""):
        run = subprocess.run([*SHEET21, *arguments], cwd=self.folder, input=given, capture_output=True, timeout=300)
        self.assertEqual(run.returncode, code, run.stderr)
        return run

    def convert(self, *flags, code=0):
        return self.sheet21("convert", "in", "-o", "out.p21", *flags, code=code).stderr.decode()

    @contextlib.contextmanager
    def open_in_excel(self, name):
        with subprocess.Popen(["wine", PROGRAMS / "hold.exe", name], cwd=self.folder, **PIPES) as holder:
            self.assertEqual(holder.stdout.readline().strip(), b"held")
            yield

    @contextlib.contextmanager
    def waiting_for_input(self):
        flags = ["-", "--template", "rep_part", "-o", "out.p21", "--report", "report.json"]
        with subprocess.Popen([*SHEET21, "convert", *flags], cwd=self.folder, **PIPES) as run:
            while not (self.folder / ".report.json.sheet21-tmp").exists():
                self.assertIsNone(run.poll())
                time.sleep(0.05)
            yield run

    def test_the_workbench_serves_saves_and_quits(self):
        flags = ["in", "--organization", "Acme", "--system", "SHIP", "--no-open"]
        with subprocess.Popen([*SHEET21, "map", *flags], cwd=self.folder, **PIPES) as server:
            host, token = server.stdout.readline().decode().strip().removeprefix("http://").split("/#")

            def post(path, token, body=""):
                with contextlib.closing(http.client.HTTPConnection(host, timeout=300)) as connection:
                    connection.request("POST", path, body, {"X-Sheet21-Token": token})
                    return connection.getresponse().read().decode()

            try:
                token = post("/session", token)
                screen = json.loads(post("/ask", token, json.dumps({"command": {"kind": "convert"}, "view": {}})))
                post("/quit", token)
                self.assertEqual(server.wait(timeout=60), 0)
            finally:
                server.kill()
        self.assertEqual(screen["status"], "Saved sheet21.toml.")
        self.assertEqual(self.parts_in("in.p21"), 1)

    def test_the_sample_converts_and_verifies(self):
        shutil.copy(SAMPLES / "cooling-water.xlsx", self.folder)
        self.sheet21("convert", "cooling-water.xlsx", "--page", "page.html")
        self.assertIn(b"2,372 instances, 0 faults", self.sheet21("verify", "cooling-water.p21").stdout)

    def test_a_second_night_replaces_archives_and_compares(self):
        self.convert()
        self.write("in/rep_part.csv", parts("P-1", "P-2"))
        self.convert("--archive", "old", "--keep", "1", "--changes", "changes.json")
        self.assertEqual([self.parts_in(), *map(self.parts_in, (self.folder / "old").iterdir())], [2, 1])
        self.assertEqual(json.loads((self.folder / "changes.json").read_text())["counts"]["added"], 1)
        self.assertEqual(list(self.folder.glob(".*")), [])

    def test_a_second_run_steps_back(self):
        with self.waiting_for_input() as first:
            self.assertIn("output-locked", self.convert("--report", "report.json", code=2))
            first.communicate(parts("A", "B").encode())
        self.assertEqual((first.returncode, self.parts_in()), (0, 2))

    def test_a_kill_leaves_the_old_file_and_no_lock(self):
        self.convert()
        with self.waiting_for_input() as first:
            subprocess.run(["wine", "taskkill", "/f", "/im", "sheet21.exe"], check=True, capture_output=True)
            first.wait()
        self.assertEqual(self.parts_in(), 1)
        self.convert("--report", "report.json")
        self.assertEqual(list(self.folder.glob(".*")), [])

    def test_an_input_that_is_open_in_excel_is_read(self):
        self.write("in/~$rep_part.xlsx", "Excel's own lock file")
        with self.open_in_excel("in/rep_part.csv"):
            self.convert()
        self.assertEqual(self.parts_in(), 1)

    def test_an_open_error_workbook_does_not_cost_the_night(self):
        self.convert()
        self.write("in/rep_part.csv", parts("P-1", "P-2"))
        with self.open_in_excel("out.errors.xlsx"):
            for _ in range(2):
                self.assertIn("The new one is out.errors.new.xlsx", self.convert("--report", "report.json"))
        self.assertEqual(self.parts_in(), 2)
        self.assertEqual(json.loads((self.folder / "report.json").read_text())["codes"], {"write-failed": 1})

    def test_an_open_part_21_file_stays_and_is_reported(self):
        self.convert()
        self.write("in/rep_part.csv", parts("P-1", "P-2"))
        with self.open_in_excel("out.p21"):
            self.assertIn("write-failed", self.convert("--report", "report.json", code=2))
        self.assertEqual(self.parts_in(), 1)
        self.assertEqual(json.loads((self.folder / "report.json").read_text())["outcome"], "failed")

    def test_patterns_under_every_kind_of_path(self):
        self.write("in/REP_PART_2.CSV", parts("P-2"))
        share = Path(os.environ["WINEPREFIX"]) / "dosdevices/unc/server/share"
        share.parent.mkdir(parents=True, exist_ok=True)
        share.unlink(missing_ok=True)
        share.symlink_to(self.folder)
        drive = "Z:" + str(self.folder).replace("/", "\\")
        for start in [".", drive, rf"\\?\{drive}", r"\\server\share", r"\\?\UNC\server\share"]:
            with self.subTest(start):
                self.sheet21("convert", rf"{start}\in\*.csv", "-o", rf"{start}\out.p21")
                self.assertEqual(self.parts_in(), 2)
                (self.folder / "out.p21").unlink()

    def test_reserved_names_and_letter_case(self):
        self.write("in/rep_org.csv", "org_id,owner\n,CON\n,nul.x\n")
        self.sheet21("convert", "in", "-o", "NUL", "--errors-by-owner", "owners", code=1)
        self.assertEqual(sorted(file.name[:4] for file in (self.folder / "owners").iterdir()), ["_CON", "_nul"])
        self.assertIn("also an input", self.convert("--trace", r"IN\REP_PART.CSV", code=2))
        self.assertEqual((self.folder / "in/rep_part.csv").read_bytes().decode(), parts("P-1"))

    def test_a_replaced_file_keeps_its_access_list(self):
        # Wine turns the access list's entry for everyone into the last digit of the mode, and back.
        self.convert()
        (self.folder / "out.p21").chmod(0o600)
        self.convert()
        self.assertEqual((self.folder / "out.p21").stat().st_mode & 0o007, 0)

    def test_standard_input_and_output_are_bytes(self):
        run = self.sheet21("convert", "-", "--template", "rep_part", "-o", "-", given=parts("Düse").encode())
        self.assertIn(rb"D\X2\00FC\X0\se", run.stdout)
        self.assertTrue(run.stdout.endswith(b"ENDSEC;\nEND-ISO-10303-21;\n"))

    def test_the_console_shows_text_that_is_not_ascii(self):
        self.write("in/rep_assy.csv", "parent,child\nP-1,Düse\n")
        screen, console = pty.openpty()
        shown = b""
        streams = {"stdin": console, "stdout": console, "stderr": console}
        with subprocess.Popen([*SHEET21, "check", "in"], cwd=self.folder, **streams) as run:
            os.close(console)
            with contextlib.suppress(OSError):
                while b"errors.xlsx" not in shown:
                    shown += os.read(screen, 4096)
        os.close(screen)
        self.assertEqual(run.returncode, 1)
        self.assertIn("Düse".encode(), shown)


if __name__ == "__main__":
    unittest.main()
