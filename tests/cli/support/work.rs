//! A work folder, and one run of the binary in it.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use serde_json::Value;
use tempfile::TempDir;

use super::graph::Graph;

const BINARY: &str = env!("CARGO_BIN_EXE_sheet21");

pub struct Work(TempDir);

pub struct Run {
    command: String,
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
    /// Null unless the run was made by [`Work::convert`].
    pub report: Value,
}

impl Work {
    pub fn new() -> Work {
        Work(TempDir::new().unwrap())
    }

    /// A folder whose `in/` has a CSV file for each tab.
    pub fn with(tabs: &[(&str, &str)]) -> Work {
        let work = Work::new();
        for (name, text) in tabs {
            work.write(&format!("in/{name}.csv"), text);
        }
        work
    }

    /// A folder with `in/list.csv`, and a `job.toml` of the latest format whose one `[[tab]]` has these keys.
    pub fn with_job(list: &str, keys: &str) -> Work {
        let work = Work::with(&[("list", list)]);
        let constants = "constants = { system = 'S', org_id = 'Yard' }";
        work.write("job.toml", format!("format = 4\n{constants}\n[[tab]]\nname = 'list'\n{keys}"));
        work
    }

    /// Requires that `out.p21` is what these tabs give, with no row rejected.
    #[track_caller]
    pub fn assert_same_as(&self, tabs: &[(&str, &str)]) {
        let plain = Work::with(tabs);
        plain.convert("").exits(0);
        self.write("wanted.p21", plain.read("out.p21"));
        self.run("diff wanted.p21 out.p21").exits(0);
        assert_eq!(self.graph(), plain.graph());
    }

    /// A folder whose `in/` has this one file.
    pub fn with_file(name: &str, content: impl AsRef<[u8]>) -> Work {
        let work = Work::new();
        work.write(&format!("in/{name}"), content);
        work
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    pub fn copy(&self, from: &Path, name: &str) {
        if from.is_file() {
            return self.write(name, fs::read(from).unwrap());
        }
        for entry in from.read_dir().unwrap().map(Result::unwrap) {
            self.copy(&entry.path(), &format!("{name}/{}", entry.file_name().to_str().unwrap()));
        }
    }

    pub fn bytes(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    pub fn read(&self, name: &str) -> String {
        String::from_utf8(self.bytes(name)).unwrap()
    }

    pub fn has(&self, name: &str) -> bool {
        self.path(name).exists()
    }

    pub fn list(&self, folder: &str) -> Vec<String> {
        let entries = self.path(folder).read_dir().unwrap();
        let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// What [`Work::convert`] last published.
    pub fn graph(&self) -> Graph {
        Graph::parse(&self.read("out.p21"))
    }

    /// The arguments are split at spaces; a `~` stands for a space inside one.
    pub fn command(&self, arguments: &str) -> Command {
        self.start(Command::new(BINARY), arguments)
    }

    /// The command under a limit of the shell's, such as `-d 1048576`.
    #[cfg(unix)]
    pub fn limited(&self, limit: &str, arguments: &str) -> Command {
        let mut shell = Command::new("sh");
        shell.args(["-c", &format!("ulimit {limit} && exec \"$0\" \"$@\""), BINARY]);
        self.start(shell, arguments)
    }

    /// The command as a user whom permissions bind. Root hands over to `nobody`, with a binary that it can reach.
    #[cfg(unix)]
    pub fn unprivileged(&self, arguments: &str) -> Command {
        use std::os::unix::{fs::MetadataExt, process::CommandExt};
        if self.path("").metadata().unwrap().uid() != 0 {
            return self.command(arguments);
        }
        self.set_mode("", 0o777);
        // A copy made by this process could still be open in a child that another test has just forked.
        assert!(Command::new("cp").arg(BINARY).arg(self.path("sheet21")).status().unwrap().success());
        let mut command = self.start(Command::new(self.path("sheet21")), arguments);
        command.uid(65534).gid(65534);
        command
    }

    #[cfg(unix)]
    pub fn set_mode(&self, name: &str, mode: u32) {
        fs::set_permissions(self.path(name), std::os::unix::fs::PermissionsExt::from_mode(mode)).unwrap();
    }

    fn start(&self, mut command: Command, arguments: &str) -> Command {
        command.args(arguments.split_whitespace().map(|argument| argument.replace('~', " ")));
        command.current_dir(self.0.path()).env("SOURCE_DATE_EPOCH", "1700000000").env_remove("RUST_BACKTRACE");
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn run(&self, arguments: &str) -> Run {
        Run::of(&mut self.command(arguments))
    }

    pub fn pipe(&self, input: &[u8], arguments: &str) -> Run {
        let mut child = self.command(arguments).stdin(Stdio::piped()).spawn().unwrap();
        child.stdin.take().unwrap().write_all(input).unwrap();
        Run::new(arguments, child.wait_with_output().unwrap())
    }

    /// Converts `in/` to `out.p21`, with a report.
    pub fn convert(&self, flags: &str) -> Run {
        self.reported(self.command(&format!("convert in -o out.p21 --report report.json {flags}")))
    }

    /// Runs a command that writes `report.json`.
    pub fn reported(&self, mut command: Command) -> Run {
        let _ = fs::remove_file(self.path("report.json"));
        let run = Run::of(&mut command);
        let report = fs::read(self.path("report.json")).unwrap_or_else(|_| panic!("no report from {run}"));
        Run { report: serde_json::from_slice(&report).unwrap(), ..run }
    }
}

impl Run {
    pub fn of(command: &mut Command) -> Run {
        Run::new(&format!("{command:?}"), command.output().unwrap())
    }

    pub fn new(command: &str, output: Output) -> Run {
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        let run = Run { command: command.to_string(), code: output.status.code(), stdout, stderr, report: Value::Null };
        for sign in ["internal error", "panicked", "a fault in sheet21"] {
            assert!(!run.stderr.contains(sign), "{run}");
        }
        run
    }

    #[track_caller]
    pub fn exits(&self, code: i32) -> &Run {
        assert_eq!(self.code, Some(code), "{self}");
        self
    }

    /// Exactly these problems, each as its code, tab and place, such as `missing-value rep_part B2`.
    #[track_caller]
    pub fn finds(&self, problems: &[&str]) -> &Run {
        assert_eq!(self.problems(), problems, "{self}");
        self
    }

    #[track_caller]
    pub fn is_clean(&self) -> &Run {
        self.finds(&[]).exits(0)
    }

    /// Rows converted, duplicate and rejected.
    #[track_caller]
    pub fn counts(&self, rows: [u64; 3]) -> &Run {
        let count = |name: &str| self.report["rows"][name].as_u64().unwrap();
        assert_eq!(["converted", "duplicate", "rejected"].map(count), rows, "{self}");
        assert_eq!(count("read"), rows.iter().sum::<u64>(), "{self}");
        self
    }

    /// Either stream, or the report, has these words.
    #[track_caller]
    pub fn says(&self, words: &str) -> &Run {
        let messages = self.entries().filter_map(|problem| problem["message"].as_str());
        assert!(messages.chain([&*self.stdout, &self.stderr]).any(|text| text.contains(words)), "no {words:?}: {self}");
        self
    }

    pub fn problems(&self) -> Vec<String> {
        let line = |problem: &Value| {
            let place =
                problem["cell"].as_str().map(str::to_string).or(problem["row"].as_u64().map(|row| row.to_string()));
            let words = [problem["code"].as_str(), problem["sheet"].as_str(), place.as_deref()];
            words.into_iter().flatten().collect::<Vec<_>>().join(" ")
        };
        self.entries().map(line).collect()
    }

    fn entries(&self) -> impl Iterator<Item = &Value> {
        self.report["problems"].as_array().into_iter().flatten()
    }
}

impl std::fmt::Display for Run {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Run { command, code, stdout, stderr, .. } = self;
        write!(out, "\n$ {command}\nexit: {code:?}\n--- stdout\n{stdout:.4000}\n--- stderr\n{stderr:.4000}")
    }
}
