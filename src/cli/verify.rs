//! `sheet21 verify`

use std::path::PathBuf;

use serde::Serialize;

use super::{Ended, print};
use crate::catalogue::checks::{self, Settings};
use crate::catalogue::packed::Sets;
use crate::catalogue::recognize::{File, Scene, given_up};
use crate::catalogue::verify::{Reach, Rules, faults};
use crate::convert::report::json::Problems;
use crate::convert::run::Progress;
use crate::format::json::write_pretty;
use crate::library::template::{Library, Sources};
use crate::support::harmless::printable;
use crate::support::parallel;
use crate::support::phrases::counted;
use crate::support::problem::{Code, Finding, Problem};
use crate::support::text::Texts;

/// Check a Part 21 file: syntax, schema, rules and uniqueness constraints; the catalogue checks give warnings
#[derive(clap::Args)]
#[command(after_help = "Exit codes: 0 clean, 1 with faults, 2 unreadable.\n\nExample:\n  sheet21 verify catalogue.p21")]
pub struct Verify {
    /// The file to check
    #[arg(value_name = "FILE.p21")]
    file: PathBuf,
    /// Print the faults as JSON
    #[arg(long)]
    json: bool,
    /// A property that must be the same at both ends of a connection (repeatable)
    #[arg(long, value_name = "CLASS")]
    must_match: Vec<String>,
    #[command(flatten)]
    sources: Sources,
}

#[derive(Serialize)]
struct Verdict<'a> {
    verify_version: u32,
    instances: usize,
    unchecked_rules: usize,
    problems: Problems<'a>,
}

impl Verify {
    pub fn run(self) -> Ended {
        let mut texts = Texts::default();
        let library = Library::load(&self.sources, &mut texts)?;
        let bars = super::progress::Bars::new(true);
        bars.begin("read", None);
        let rules = Rules::of(&library.schema);
        let (instances, problems) = match File::read(&self.file, &library.schema, &mut texts) {
            Ok(file) => {
                let scene = Scene { file: &file, library: &library, texts: &texts, sets: &Sets::default() };
                bars.begin("verify", None);
                let settings = Settings { must_match: &self.must_match, ..Settings::default() };
                let (mut problems, flaws) =
                    parallel::join(|| faults(scene, &rules, Reach::Keys), || checks::flaws_of_file(scene, settings));
                problems.extend(flaws.into_iter().map(|flaw| checks::in_file(scene, flaw)));
                let warn = |message| Finding::warning(Code::LimitExceeded, message).in_file(&file.name);
                problems.extend(given_up(scene).map(warn));
                (file.model.len(), problems)
            }
            Err(problem) if problem.finding.code == Code::BadSyntax => (0, vec![problem]),
            Err(problem) => return Err(problem.into()),
        };
        drop(bars);
        let faults = problems.iter().filter(|problem| problem.finding.is_error()).count();
        let warnings = Some(problems.len() - faults)
            .filter(|&count| count > 0)
            .map(|count| format!(", {}", counted(count, "warning")));
        let (unchecked_rules, all_rules) = rules.unchecked();
        print(|out| {
            if self.json {
                return write_pretty(
                    &Verdict { verify_version: 1, instances, unchecked_rules, problems: Problems(&problems, None) },
                    out,
                );
            }
            for problem in &problems {
                writeln!(out, "{}", printable(&problem.to_string()))?;
            }
            if unchecked_rules > 0 || self.sources.schema.is_some() {
                writeln!(
                    out,
                    "{} of the schema's {} could not be checked.",
                    crate::support::phrases::grouped(unchecked_rules),
                    counted(all_rules, "rule")
                )?;
            }
            writeln!(
                out,
                "{}, {}{}.",
                counted(instances, "instance"),
                counted(faults, "fault"),
                warnings.unwrap_or_default()
            )
        })?;
        Ok((faults > 0).into())
    }
}

/// For the commands that go on with a faulty file.
pub fn warning_of_faults(scene: Scene) -> Option<Problem> {
    let faults = faults(scene, &Rules::of(&scene.library.schema), Reach::Schema);
    let first = faults.first()?;
    let message = format!(
        "The file has {} against the schema, which `sheet21 verify` lists. The first: {}",
        counted(faults.len(), "fault"),
        first.finding.message()
    );
    Some(Problem { finding: Finding::warning(first.finding.code, message).into(), ..first.clone() })
}
