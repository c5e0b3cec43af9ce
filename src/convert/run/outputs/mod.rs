//! A run's outputs: locked at the start, written in full, and only then put in place, the report last.

mod aside;
mod by_owner;
mod changes;
mod page;
mod unchanged;

use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use jiff::Timestamp;

use super::inputs::Inputs;
use super::stages::{Progress, Stages};
use super::targets::{self, Targets};
use crate::convert::options::{Annotate, Options, Publishing};
use crate::convert::report::errors::{self, Selection};
use crate::convert::report::{Account, Output, Status, json, trace};
use crate::convert::resolve::Resolution;
use crate::convert::write;
use crate::format::files;
use crate::format::part21::header::{self, Header};
use crate::format::publish::archive::Archive;
use crate::format::publish::{Staged, signals, write_failed};
use crate::support::problem::{Code, Finding, Problem};

#[derive(Default)]
pub struct Outputs {
    part21: Option<Staged>,
    errors: Option<Staged>,
    report: Option<Staged>,
    trace: Option<Staged>,
    changes: Option<Staged>,
    page: Option<Result<Staged, Problem>>,
    /// All that the run reads or writes otherwise, which an owner's workbook must not replace.
    protected: Vec<PathBuf>,
    is_pipe_closed: bool,
}

impl Outputs {
    /// Opens all that can be opened, so that a failure can still be reported. A run that is locked out opens nothing.
    pub fn open(targets: Targets, inputs: &Inputs, options: &Options, stopped: &mut Vec<Problem>) -> Outputs {
        let sources = &options.sources;
        let others = [&options.config, &options.base, &sources.schema]
            .into_iter()
            .flatten()
            .chain(&sources.rdl)
            .chain(&sources.mappings);
        let mut protected: Vec<PathBuf> = inputs
            .paths()
            .map(Path::to_path_buf)
            .chain(others.cloned())
            .filter(|path| path != Path::new("-"))
            .collect();
        stopped.extend(options.errors_by_owner.as_deref().and_then(|folder| by_owner::refusal(folder, inputs)));
        let is_locked_out =
            |stopped: &[Problem]| stopped.iter().any(|problem| problem.finding.code == Code::OutputLocked);
        let mut open = |path: Option<PathBuf>| {
            if is_locked_out(stopped) {
                return None;
            }
            let path = path?;
            let is_device = targets::is_stream(&path) && path != Path::new("-");
            if !is_device
                && (protected.iter().any(|other| files::same(other, &path))
                    || is_data_in_scanned_folder(&path, options))
            {
                let message = "This output is also an input or another output of the run, and \
                    is left as it is. Give it another name.";
                stopped.push(Finding::error(Code::BadUsage, message).in_file(path.display()));
                return None;
            }
            protected.push(path.clone());
            match open_patiently(&path, options.report.is_some()) {
                Ok(staged) => Some(staged),
                Err(problem) => {
                    stopped.push(problem);
                    None
                }
            }
        };
        let [part21, errors, report, trace, changes] =
            [targets.part21, targets.errors, targets.report, targets.trace, targets.changes].map(&mut open);
        if is_locked_out(stopped) {
            return Outputs::default();
        }
        let open_page = |path: PathBuf| match protected.iter().any(|other| files::same(other, &path)) {
            true => Err(crate::support::problem::bad_usage("The page has the name of an input or another output.")),
            false => Staged::open(&path, options.report.is_some()),
        };
        let page = targets.page.map(open_page);
        Outputs { part21, errors, report, trace, changes, page, protected, is_pipe_closed: false }
    }

    /// Returns the warning, if it cannot be made.
    pub fn write_page(
        &mut self,
        resolution: &Resolution,
        publishing: &Publishing,
        problems: &[Problem],
    ) -> Option<Problem> {
        let title = self.part21_path()?.to_path_buf();
        let written = self.page.take()?.and_then(|mut staged| {
            page::write(&mut staged, &title, &publishing.scope, resolution, problems).map(|()| staged)
        });
        written.map(|staged| self.page = Some(Ok(staged))).err().map(page::not_made)
    }

    pub fn part21_path(&self) -> Option<&Path> {
        self.part21.as_ref().map(|staged| staged.path.as_path())
    }

    pub fn write_part21(
        &mut self,
        resolution: &Resolution,
        publishing: &Publishing,
        time: Timestamp,
        progress: &dyn Progress,
    ) -> Result<(), Problem> {
        let Some(staged) = &mut self.part21 else { return Ok(()) };
        let name = staged.path.file_name().unwrap_or_default().to_string_lossy();
        let [description, author, organization, authorization] =
            [&publishing.description, &publishing.author, &publishing.organization, &publishing.authorization]
                .map(|text| text.as_deref().unwrap_or(""));
        let header = Header {
            name: &name,
            time,
            description,
            author,
            organization,
            authorization,
            schema: &resolution.dataset.input.library.schema.name,
            size: super::size::stated(resolution),
        }
        .text();
        let written = staged.fill(|out| {
            out.write_all(header.as_bytes())?;
            write::write_instances(resolution, |piece| out.write_all(piece).inspect(|()| progress.step(1)))?;
            out.write_all(header::END.as_bytes())
        });
        self.is_pipe_closed = written.as_ref().is_err_and(|error| error.kind() == ErrorKind::BrokenPipe);
        written.map_err(|error| write_failed(&staged.path, &error))
    }

    /// Writes the rest, and publishes. Any failure on the way keeps the previous Part 21 file, and is itself reported.
    pub fn finish(
        mut self,
        account: &mut Account,
        options: &Options,
        publishing: Option<&Publishing>,
        stages: &mut Stages,
    ) {
        account.is_pipe_closed = self.is_pipe_closed;
        account.problems.sort_by_key(Problem::reading_order);
        if account.status != Status::Failed {
            match self.publish(account, options, publishing, stages) {
                Ok(()) => return,
                Err(problem) => account.problems.insert(0, problem),
            }
        }
        if !account.outputs.iter().any(|output| output.role == "part21" && self.part21.is_none()) {
            account.status = Status::Failed;
            account.outputs.retain(|output| output.role == "errors" && self.errors.is_none());
        }
        self.part21 = None;
        let _all_or_none = signals::hold_off();
        for (role, staged) in [("errors", self.errors), ("trace", self.trace), ("report", self.report)] {
            let Some(mut staged) = staged else { continue };
            if let Err(problem) = fill(role, &mut staged, account, options, stages).and_then(|()| staged.commit()) {
                account.outputs.retain(|output| output.role != role);
                if !account.problems.contains(&problem) {
                    account.problems.push(problem);
                }
            }
        }
    }

    fn publish(
        &mut self,
        account: &mut Account,
        options: &Options,
        publishing: Option<&Publishing>,
        stages: &mut Stages,
    ) -> Result<(), Problem> {
        if account.status != Status::Published {
            (self.part21, self.changes, self.page) = (None, None, None);
        }
        account.outputs.extend(self.page.iter().flatten().map(|staged| listed("page", staged)));
        account.outputs.extend(self.part21.iter().map(|staged| listed("part21", staged)));
        if let Some((part21, changes)) = self.part21.as_ref().zip(self.changes.as_mut()) {
            changes::write(part21, changes, account)?;
            account.outputs.push(listed("changes", changes));
        }
        for (role, staged) in [("errors", &mut self.errors), ("trace", &mut self.trace)] {
            staged.as_mut().map_or(Ok(()), |staged| fill(role, staged, account, options, stages))?;
        }
        account.inputs.iter().find_map(|input| input.content.stamp?.check(&input.path)).map_or(Ok(()), Err)?;
        if let Some(folder) = &options.errors_by_owner {
            let (written, warnings) = by_owner::write(folder, account, options, &self.protected)?;
            account.problems.splice(..0, warnings);
            account.outputs.extend(written);
        }
        self.report.as_mut().map_or(Ok(()), |staged| fill("report", staged, account, options, stages))?;
        let published = self.part21_path().map(Path::to_path_buf);
        let folder = publishing.and_then(|publishing| publishing.archive.as_deref());
        let archive = folder.zip(published.as_deref()).map(|(folder, of)| Archive { folder, of });
        if let Some((archive, part21)) = archive.as_ref().zip(self.part21.as_ref())
            && !unchanged::is_unchanged(part21, account)
        {
            archive.add(account.time)?;
        }

        let _all_or_none = signals::hold_off();
        let told = account.problems.len();
        commit_or_step_aside("errors", self.errors.take(), account);
        commit_or_step_aside("trace", self.trace.take(), account);
        if let Some(part21) = self.part21.take() {
            part21.commit().inspect_err(|_| account.outputs.retain(|output| output.role != "part21"))?;
        }
        commit_or_step_aside("changes", self.changes.take(), account);
        commit_or_step_aside("page", self.page.take().and_then(Result::ok), account);
        if let Some((archive, count)) = archive.zip(publishing.and_then(|publishing| publishing.keep))
            && let Err(problem) = archive.keep_newest(count.get())
        {
            account.problems.insert(0, aside::as_warning(problem, ""));
        }
        let Some(mut report) = self.report.take() else { return Ok(()) };
        if account.problems.len() > told {
            fill("report", &mut report, account, options, stages)?;
        }
        report.commit()
    }
}

fn commit_or_step_aside(role: &'static str, staged: Option<Staged>, account: &mut Account) {
    let Some(staged) = staged else { return };
    account.outputs.retain(|output| output.role != role);
    let (output, warning) = aside::commit(role, staged, account);
    account.outputs.extend(output);
    account.problems.splice(..0, warning);
}

/// Of two runs that start together, the one that is second at the Part 21 file must not be first at the report.
fn open_patiently(path: &Path, checksum: bool) -> Result<Staged, Problem> {
    Staged::open(path, checksum).or_else(|problem| {
        if problem.finding.code != Code::OutputLocked {
            return Err(problem);
        }
        std::thread::sleep(std::time::Duration::from_millis(200));
        Staged::open(path, checksum)
    })
}

fn fill(
    role: &'static str,
    staged: &mut Staged,
    account: &mut Account,
    options: &Options,
    stages: &Stages,
) -> Result<(), Problem> {
    account.stages = stages.times();
    let write = |out: &mut (dyn Write + Send)| -> io::Result<()> {
        match role {
            "errors" => {
                errors::write(account, &Selection::everything(account), options.annotate == Some(Annotate::All), out)
            }
            "trace" => trace::write(account, out),
            _ => json::write(account, out),
        }
    };
    staged.fill(write).map_err(|error| write_failed(&staged.path, &error))?;
    if role != "report" {
        account.outputs.push(listed(role, staged));
    }
    Ok(())
}

fn listed(role: &'static str, staged: &Staged) -> Output {
    Output { path: staged.path.clone(), role, digest: staged.digest.clone() }
}

/// A folder scan passes over the run's own outputs, so a table that an output would replace is looked for here.
fn is_data_in_scanned_folder(path: &Path, options: &Options) -> bool {
    let folder = files::resolved(path).parent().map(Path::to_path_buf).unwrap_or_default();
    let is_scanned = |input: &PathBuf| {
        input.is_dir() && files::same(input, &folder)
            || files::is_pattern(input) && input.parent().is_some_and(|parent| files::same(&parent.join("."), &folder))
    };
    path.is_file()
        && crate::format::sheet_reader::folder::reason_to_skip(path).is_none()
        && options.inputs.iter().any(is_scanned)
        && !aside::is_our_output(path)
}
