//! The benchmark. `docs/performance.md` explains it; `cargo bench -- --help` lists its options.

mod floors;
mod measure;
mod shapes;
mod workbench;

use std::path::{Path, PathBuf};
use std::process::Command;

use clap::{Parser, Subcommand, ValueEnum};

use measure::{Contender, in_turn, median, once};
use shapes::Shape;

type Fallible<T = ()> = Result<T, Box<dyn std::error::Error>>;

const FIVE_RULES: &str = r#"format = 3
[[tab]]
name = "lst_net"
[tab.rules]
link_id = { pattern = 'K-\d+', unique = true }
from = { pattern = '[A-Z]+-\d+' }
"description:" = { required = true }
"property: Cable type" = { one_of = ["Power", "Control", "Signal"] }
"property: Length [m]" = { min = 0.1, max = 500 }
"#;

/// Those that are clean, or are measured against another catalogue than the clean one.
const NO_BAD_NIGHTS: [Shape; 6] =
    [Shape::OneTab, Shape::Schedule, Shape::ScheduleWrong, Shape::Wiring, Shape::WiringWrong, Shape::OneRowLess];

#[derive(Parser)]
struct Options {
    /// Rows in a catalogue
    #[arg(long, default_value_t = 1_000_000, value_parser = clap::value_parser!(u32).range(100..))]
    rows: u32,
    /// Runs of each command
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u8).range(1..))]
    runs: u8,
    /// Where to work; a memory file system keeps the disk out of the figures [default: the temporary folder]
    #[arg(long)]
    dir: Option<PathBuf>,
    /// A command to compare with, split at spaces; it is given the input and the output as two more arguments
    #[arg(long)]
    peer: Option<String>,
    /// The same for the cable schedule, which has a fifth of the rows
    #[arg(long)]
    schedule_peer: Option<String>,
    /// An earlier release's binary, to compare with
    #[arg(long)]
    baseline: Option<PathBuf>,
    /// The parts to run [default: all]
    #[arg(long, value_delimiter = ',')]
    only: Vec<Part>,
    /// Cargo passes this.
    #[arg(long, hide = true)]
    bench: bool,
    #[command(subcommand)]
    child: Option<Child>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Part {
    Speed,
    Schedule,
    Rejections,
    Wide,
    Lists,
    Threads,
    Scale,
    Sample,
    BadNights,
    ReadingBack,
    Workbench,
}

/// Each runs in a process of its own, since a child's peak memory starts from its parent's.
#[derive(Subcommand)]
enum Child {
    /// Write one catalogue, as a folder of CSV files or an .xlsx workbook
    Generate { shape: Shape, rows: usize, path: PathBuf },
    #[command(hide = true)]
    CsvFloor { folder: PathBuf, bytes: usize },
    #[command(hide = true)]
    XlsxFloor { path: PathBuf },
}

struct Bench<'a> {
    options: &'a Options,
    folder: &'a Path,
}

fn main() -> Fallible {
    let options = Options::parse();
    match &options.child {
        Some(Child::Generate { shape, rows, path }) => return shapes::write(*shape, *rows, path),
        Some(Child::CsvFloor { folder, bytes }) => return floors::csv(folder, &folder.with_extension("floor"), *bytes),
        Some(Child::XlsxFloor { path }) => return floors::xlsx(path),
        None => {}
    }
    let folder = tempfile::tempdir_in(options.dir.clone().unwrap_or_else(std::env::temp_dir))?;
    let bench = Bench { options: &options, folder: folder.path() };
    for part in Part::value_variants().iter().filter(|part| options.only.is_empty() || options.only.contains(part)) {
        match part {
            Part::Speed => bench.speed(),
            Part::Schedule => bench.schedule(),
            Part::Rejections => bench.rejections(),
            Part::Wide => bench.wide(),
            Part::Lists => bench.lists(),
            Part::Threads => bench.threads(),
            Part::Scale => bench.scale(),
            Part::Sample => bench.sample(),
            Part::BadNights => bench.bad_nights(),
            Part::ReadingBack => bench.reading_back(),
            Part::Workbench => workbench::time_edits(bench.folder, options.runs.into()),
        }?;
    }
    Ok(())
}

impl Bench<'_> {
    fn contender(&self, name: &str, program: impl AsRef<std::ffi::OsStr>, arguments: &str) -> Contender {
        let mut command = Command::new(program);
        command.args(arguments.split_whitespace()).current_dir(self.folder);
        Contender { name: name.to_string(), command, exit_code: 0 }
    }

    fn sheet21(&self, name: &str, arguments: &str) -> Contender {
        self.contender(name, env!("CARGO_BIN_EXE_sheet21"), arguments)
    }

    fn convert(&self, name: &str, input: &str) -> Contender {
        self.sheet21(name, &format!("convert {input} -o out.p21"))
    }

    /// The name of a catalogue of so many tenths of the rows, which is written on first use.
    fn input(&self, shape: Shape, tenths: u32, extension: &str) -> Fallible<String> {
        let shape = shape.to_possible_value().ok_or("a shape has no name")?.get_name().to_string();
        let rows = u64::from(self.options.rows) * u64::from(tenths) / 10;
        let name = format!("{shape}-{rows}{extension}");
        if !self.folder.join(&name).exists() {
            once(&mut self.contender("", std::env::current_exe()?, &format!("generate {shape} {rows} {name}")))?;
        }
        Ok(name)
    }

    fn compare(&self, title: &str, contenders: impl IntoIterator<Item = Contender>) -> Fallible {
        in_turn(title, self.options.runs.into(), contenders.into_iter().collect())
    }

    fn speed(&self) -> Fallible {
        for extension in ["", ".xlsx"] {
            let input = self.input(Shape::Clean, 10, extension)?;
            let mut own = self.convert("sheet21", &input);
            once(&mut own)?;
            let bytes = self.folder.join("out.p21").metadata()?.len();
            let floor =
                if extension.is_empty() { format!("csv-floor {input} {bytes}") } else { format!("xlsx-floor {input}") };
            let floor = self.contender("floor", std::env::current_exe()?, &floor);
            let title = format!("{input}, giving {bytes} bytes");
            self.compare(&title, [own, floor].into_iter().chain(self.rivals(&input, &self.options.peer)))?;
        }
        Ok(())
    }

    /// The earlier release and the peer, where they are given.
    fn rivals(&self, input: &str, peer: &Option<String>) -> Vec<Contender> {
        let baseline = self
            .options
            .baseline
            .iter()
            .map(|binary| self.contender("baseline", binary, &format!("convert {input} -o baseline.p21")));
        let peer = peer.iter().map(|peer| {
            let (program, arguments) = peer.split_once(' ').unwrap_or((peer, ""));
            self.contender("peer", program, &format!("{arguments} {input} peer.p21"))
        });
        baseline.chain(peer).collect()
    }

    fn schedule(&self) -> Fallible {
        let input = self.input(Shape::Schedule, 2, "")?;
        std::fs::write(self.folder.join("rules.toml"), FIVE_RULES)?;
        let own =
            [self.convert("sheet21", &input), self.convert("five rules", &format!("{input} --config rules.toml"))];
        self.compare(&input, own.into_iter().chain(self.rivals(&input, &self.options.schedule_peer)))
    }

    /// Each catalogue clean, and then with 17% of its rows rejected.
    fn rejections(&self) -> Fallible {
        let pairs = [
            (Shape::Clean, Shape::ConnectionsWrong, 10),
            (Shape::Schedule, Shape::ScheduleWrong, 2),
            (Shape::Wiring, Shape::WiringWrong, 2),
        ];
        for (clean, wrong, tenths) in pairs {
            for shape in [clean, wrong] {
                let input = self.input(shape, tenths, "")?;
                let contenders = std::iter::once(self.convert("sheet21", &input)).chain(self.rivals(&input, &None));
                self.compare(
                    &input,
                    contenders.map(|contender| Contender { exit_code: (shape == wrong).into(), ..contender }),
                )?;
            }
        }
        Ok(())
    }

    /// The last is past the limit, and is refused.
    fn wide(&self) -> Fallible {
        let mut contenders = Vec::new();
        for columns in [80, 800, 5000] {
            let headings: String =
                (0..columns).map(|n| format!(",property: P{n}{}", if n % 2 == 0 { "" } else { " [kg]" })).collect();
            let table = format!(
                "part_id,part_org_id,part_vn_id,part_vn_org_id{headings}\nP,Acme,A,Acme{}\n",
                ",1".repeat(columns)
            );
            let name = format!("rep_part-{columns}.csv");
            std::fs::write(self.folder.join(&name), table)?;
            contenders.push(Contender {
                exit_code: (columns > 800).into(),
                ..self.sheet21(&name, &format!("convert {name} -o {name}.p21"))
            });
        }
        self.compare("attribute columns on one row", contenders)
    }

    fn lists(&self) -> Fallible {
        println!("\nthe time of one instance, with the output discarded");
        let mut first = None;
        for shape in [Shape::Clean, Shape::Schedule] {
            let input = self.input(shape, 10, "")?;
            once(&mut self.sheet21("", &format!("check {input} --report report.json")))?;
            let report: serde_json::Value = serde_json::from_slice(&std::fs::read(self.folder.join("report.json"))?)?;
            let instances = report["instances"].as_f64().ok_or("the report has no count of instances")?;
            let mut convert = self.sheet21("", &format!("convert {input} -o -"));
            let runs = (0..self.options.runs).map(|_| once(&mut convert)).collect::<Fallible<Vec<_>>>()?;
            let seconds = median(runs.iter().map(|run| run.seconds).collect());
            let each = seconds / instances * 1e9;
            println!(
                "  {input:<20} {instances:>10} instances {seconds:>7.3} s {:>6.0} MiB {each:>6.0} ns {:>5.2} x",
                runs[0].mebibytes,
                each / *first.get_or_insert(each)
            );
        }
        Ok(())
    }

    fn threads(&self) -> Fallible {
        for (shape, extension) in
            [(Shape::Clean, ""), (Shape::Clean, ".xlsx"), (Shape::OneTab, ""), (Shape::OneTab, ".xlsx")]
        {
            let input = self.input(shape, 10, extension)?;
            self.compare(
                &input,
                [2, 1].map(|jobs| self.convert(&format!("--jobs {jobs}"), &format!("{input} --jobs {jobs}"))),
            )?;
        }
        Ok(())
    }

    fn scale(&self) -> Fallible {
        let inputs = [self.input(Shape::Clean, 10, "")?, self.input(Shape::Clean, 100, "")?];
        let convert = |output: fn(&str) -> String| {
            inputs.each_ref().map(|input| self.sheet21(input, &format!("convert {input} -o {}", output(input))))
        };
        self.compare("ten times the rows", convert(|input| format!("{input}.p21")))?;
        self.compare("the same, with the output discarded", convert(|_| "-".to_string()))?;
        let mut floors = Vec::new();
        for input in &inputs {
            let output = self.folder.join(format!("{input}.p21"));
            let arguments = format!("csv-floor {input} {}", output.metadata()?.len());
            floors.push(self.contender(input, std::env::current_exe()?, &arguments));
            std::fs::remove_file(output)?;
        }
        self.compare("their floors", floors)?;
        for input in &inputs {
            std::fs::remove_file(self.folder.join(format!("{input}.floor")))?;
        }
        Ok(())
    }

    fn sample(&self) -> Fallible {
        std::fs::copy(
            concat!(env!("CARGO_MANIFEST_DIR"), "/samples/cooling-water.xlsx"),
            self.folder.join("sample.xlsx"),
        )?;
        in_turn("the sample", 51, vec![self.sheet21("sheet21", "convert sample.xlsx")])
    }

    fn bad_nights(&self) -> Fallible {
        println!(
            "\nbad nights: before the problems are written, that against a clean run and against half the rows; then in all"
        );
        // Without `--report`, whose checksums would flatter the ratios.
        let mut clean = self.convert("", &self.input(Shape::Clean, 10, "")?);
        let clean = (0..self.options.runs).map(|_| Ok(once(&mut clean)?.seconds));
        let clean = median(clean.collect::<Fallible<_>>()?);
        for &shape in Shape::value_variants().iter().filter(|&&shape| !NO_BAD_NIGHTS.contains(&shape)) {
            let input = self.input(shape, 10, "")?;
            let (half, _) = self.before_reporting(&self.input(shape, 5, "")?)?;
            let (seconds, rejected) = self.before_reporting(&input)?;
            let whole = once(&mut Contender { exit_code: (rejected > 0).into(), ..self.convert("", &input) })?;
            println!(
                "  {input:<32} {rejected:>8} rejected {seconds:>7.3} s {:>5.2} x {:>5.2} x; {:>7.3} s {:>5.2} x {:>5.0} MiB",
                seconds / clean,
                seconds / half,
                whole.seconds,
                whole.seconds / clean,
                whole.mebibytes
            );
        }
        Ok(())
    }

    /// The median time of the stages before `report`, and how many rows were rejected.
    fn before_reporting(&self, input: &str) -> Fallible<(f64, u64)> {
        #[derive(serde::Deserialize)]
        struct Report {
            rows: serde_json::Value,
            stages: Vec<serde_json::Value>,
        }
        let (mut times, mut rejected) = (Vec::new(), 0);
        for _ in 0..self.options.runs.min(3) {
            self.convert("", &format!("{input} --report report.json")).command.output()?;
            let file = std::fs::File::open(self.folder.join("report.json"))?;
            let report: Report = serde_json::from_reader(std::io::BufReader::new(file))?;
            let stages = report.stages.iter().filter(|stage| stage["name"] != "report");
            times.push(stages.filter_map(|stage| stage["seconds"].as_f64()).sum());
            rejected = report.rows["rejected"].as_u64().ok_or("the report has no row counts")?;
        }
        Ok((median(times), rejected))
    }

    fn reading_back(&self) -> Fallible {
        for tenths in [5, 10] {
            let input = self.input(Shape::Clean, tenths, "")?;

            let other = self.input(Shape::OneRowLess, tenths, "")?;
            once(&mut self.sheet21("", &format!("convert {other} -o other.p21")))?;
            let on_base = format!("convert {input} --base out.p21 -o built.p21");
            let commands = [
                ("verify", "verify out.p21"),
                ("export", "export out.p21 -o rows"),
                ("diff", "diff out.p21 other.p21"),
                ("convert --base", &on_base),
            ];
            let others = commands.map(|(name, arguments)| Contender {
                exit_code: (name == "diff").into(),
                ..self.sheet21(name, arguments)
            });
            self.compare(
                &format!("reading back {input}"),
                [self.convert("convert", &input)].into_iter().chain(others),
            )?;
        }
        Ok(())
    }
}
