//! One run: read, bind, resolve, write, report. Each stage returns what it makes, and it is entered in the account here.

mod base;
mod filled_cells;
mod gates;
mod inputs;
mod loaded;
mod newest;
mod outputs;
mod proof;
mod read;
mod rehearsal;
mod sentences;
mod shrink;
mod size;
mod stages;
mod tables;
mod targets;

use crate::catalogue::diff;
use crate::catalogue::packed::Sets;
use crate::catalogue::recognize::{File, Scene};
use crate::convert::bind::{Binder, Location, Tab, open_end_row};
use crate::convert::options::{Options, Publishing, time_stamp};
use crate::convert::report::{Account, Input, Status, news};
use crate::convert::resolve::{self, Resolution, Workspace};
use crate::convert::vocabulary::Vocabulary;
use crate::convert::{corrections, write};
use crate::format::sheet_reader::Table;
use crate::library::template::Library;
use crate::support::parallel;
use crate::support::problem::{ByTab, Code, Finding, Problem, TabId, bad_usage};
use inputs::Inputs;
use outputs::Outputs;
use stages::Stages;

pub use inputs::data_files;
pub use loaded::{input_files, load};
pub use rehearsal::{Rehearsal, Sheets, rehearse};
pub use stages::Progress;
pub use targets::Targets;

type Stopped = Vec<Problem>;
type ByFile = Vec<Vec<Table>>;

/// The tables with their headers found, and the rules with those marked that are never used.
struct Located {
    vocabulary: Vocabulary,
    tables: ByTab<Table>,
    locations: ByTab<Location>,
}

struct Run<'a> {
    options: &'a Options,
    /// Absent for `check`.
    publishing: Option<&'a Publishing>,
    stages: Stages<'a>,
    account: Account,
}

/// Converts, or with no `publishing` only checks. Whatever happens, the account tells it.
pub fn run(options: &Options, publishing: Option<&Publishing>, progress: &dyn Progress) -> Account {
    let mut run = Run { options, publishing, stages: Stages::new(progress), account: Account::default() };
    let threads = rayon::ThreadPoolBuilder::new().num_threads(options.jobs.map_or(0, usize::from)).build();
    match threads {
        Ok(threads) => threads.install(|| run.all()),
        Err(error) => run.account.problems.push(
            Finding::error(
                Code::LimitExceeded,
                format!("The threads cannot be started: {error}. Give a lower --jobs."),
            )
            .into(),
        ),
    }
    run.account
}

impl Run<'_> {
    fn all(&mut self) {
        let mut stopped = Stopped::from_iter(self.options.job_fault.clone());
        (self.account.time, self.account.is_time_fixed) = time_stamp().unwrap_or_else(|problem| {
            stopped.push(problem);
            (jiff::Timestamp::now(), false)
        });
        self.account.security = self.options.security().map(str::to_string);
        let targets = Targets::new(self.options, self.publishing);
        let inputs = Inputs::find(self.options, &targets, &mut self.account.skipped, &mut stopped);
        let mut outputs = Outputs::open(targets, &inputs, self.options, &mut stopped);
        if stopped.is_empty() {
            match self.convert(&inputs, &mut outputs) {
                Ok(status) => self.account.status = status,
                Err(problems) => stopped = problems,
            }
        }
        let strictness = self.options.strictness();
        self.account.problems.retain(|problem| !strictness.silences(&problem.finding));
        self.account.problems.append(&mut stopped);
        self.stages.begin("report", None);
        let last = self.options.report.as_deref().filter(|_| self.options.print_new).map(news::last_warnings);
        outputs.finish(&mut self.account, self.options, self.publishing, &mut self.stages);
        self.account.news = last.map(|last| news::lines(&self.account, last)).unwrap_or_default();
    }

    fn convert(&mut self, inputs: &Inputs, outputs: &mut Outputs) -> Result<Status, Stopped> {
        let options = self.options;
        self.publishing.map_or(Ok(()), gates::check_options)?;
        if options.print_new && options.report.is_none() {
            return Err(bad_usage("--print-new compares with the last report, so it needs --report.").into());
        }
        let library = Library::load(&options.sources, &mut self.account.texts)?;
        let status = self.convert_with(&library, inputs, outputs);
        self.account.library = Some(library);
        status
    }

    fn convert_with(&mut self, library: &Library, inputs: &Inputs, outputs: &mut Outputs) -> Result<Status, Stopped> {
        self.options.vocabulary.check(library)?;
        self.stages.begin("read", Some(inputs.bytes()));
        let (data, corrections) = self.read(inputs, &self.options.binder(library))?;
        let (located, unmet) = self.locate(library, data.into_iter().flatten(), &corrections)?;
        if unmet.iter().any(|problem| problem.finding.is_error()) {
            return Err(unmet);
        }
        self.account.problems.extend(unmet);
        let base = self.read_base(library)?;
        let tabs = self.bind(library, located)?;
        Ok(self.resolve_and_write(library, tabs, base, outputs)?)
    }

    /// Cuts out the tables, finds their headers and applies the corrections. Also returns what the job file's rules lack.
    fn locate(
        &mut self,
        library: &Library,
        data: impl Iterator<Item = Table>,
        corrections: &ByFile,
    ) -> Result<(Located, Vec<Problem>), Stopped> {
        let (options, account) = (self.options, &mut self.account);
        let cut = tables::cut(data, &options.vocabulary, &account.texts);
        account.skipped.extend(cut.skipped);
        let mut vocabulary = options.vocabulary.clone();
        let hidden_rules = vocabulary.mark_hidden(&cut.ruled_as, library);
        let binder = Binder { vocabulary: &vocabulary, ..options.binder(library) };
        let mut tables = cut.tables;
        let (mut locations, unfilled) =
            tables::locate(&binder, &mut tables, &cut.ruled_as, options.template.as_deref(), &mut account.texts)?;
        let sources = corrections::Sources { tables: &mut tables, locations: &mut locations, unfilled };
        account.corrections =
            corrections::apply(&binder, corrections, sources, &mut account.texts, &mut account.problems)?;
        account.skipped.extend(tables::passed_over(&binder, &tables, &locations)?);

        let mut unmet = vocabulary.absences(&tables, &locations, library, &account.texts);
        unmet.extend(hidden_rules.into_iter().map(Problem::from));
        Ok((Located { vocabulary, tables, locations }, tables::judge_rules(unmet, options)))
    }

    fn bind(&mut self, library: &Library, located: Located) -> Result<ByTab<Tab>, Stopped> {
        self.stages.begin("bind", None);
        let (options, account) = (self.options, &mut self.account);
        let binder = Binder { vocabulary: &located.vocabulary, ..options.binder(library) };
        let in_job_file = |problem: Problem| Problem {
            row: problem.row,
            ..Finding::clone(&problem.finding).in_file(options.config.clone().unwrap_or_default().display())
        };
        let (mut tabs, problems) =
            binder.bind(located.tables, &located.locations, &mut account.texts).map_err(in_job_file)?;
        append(&mut account.problems, problems);
        tables::check_size(&tabs)?;
        account.skipped.extend(tables::rows_passed_over(&tabs));
        let message = options.message.as_ref().map(|message| message.row(account.time));
        for row in open_end_row(&tabs, &account.texts).into_iter().chain(message) {
            tabs.push(binder.bind_own_row(&row, tabs.next_id(), &mut account.texts)?);
        }
        Ok(tabs)
    }

    /// The tables of each file of data, and of each mended workbook.
    fn read(&mut self, inputs: &Inputs, binder: &Binder) -> Result<(ByFile, ByFile), Stopped> {
        let (account, mut stopped) = (&mut self.account, Stopped::new());
        let reader = read::Reader { options: self.options, binder, progress: self.stages.progress };
        let [data, mended] = [(&inputs.data, "data"), (&inputs.corrections, "corrections")].map(|(files, role)| {
            let read = reader.read(files, role, &mut account.texts);
            account.inputs.extend(read.inputs);
            account.skipped.extend(read.skipped);
            account.problems.extend(read.warnings);
            stopped.extend(read.failures);
            read.tables
        });
        if stopped.is_empty() { Ok((data, mended)) } else { Err(stopped) }
    }

    fn read_base<'l>(&mut self, library: &'l Library) -> Result<Option<File<'l>>, Problem> {
        let Some(path) = &self.options.base else { return Ok(None) };
        let (file, input) = base::read(path, self.options.report.is_some(), library, &mut self.account.texts)?;
        self.account.inputs.push(input);
        // Rows that build on a marked file speak of what is in it.
        let scene = Scene { file: &file, library, texts: &self.account.texts, sets: &Sets::default() };
        self.account.security = self.account.security.take().or_else(|| diff::marking(scene));
        Ok(Some(file))
    }

    fn resolve_and_write(
        &mut self,
        library: &Library,
        mut tabs: ByTab<Tab>,
        base: Option<File>,
        outputs: &mut Outputs,
    ) -> Result<Status, Problem> {
        self.stages.begin("resolve", None);
        let (options, account, sets) = (self.options, &mut self.account, &Sets::default());
        let (base, warnings) = base.map(|file| base::prepare(file, &tabs, library, &mut account.texts, sets)).unzip();
        account.problems.extend(warnings.into_iter().flatten());
        let base = base.as_ref();
        let (strictness, texts, must_match) = (options.strictness(), &mut account.texts, &options.must_match);
        let workspace = Workspace { library, texts, tabs: &mut tabs, base, sets, strictness, must_match };
        let (resolution, problems) = resolve::resolve(workspace, &account.problems, proof::problems)?;
        append(&mut account.problems, problems);
        account.instances = resolution.instances();

        let writer = Writer { options, publishing: self.publishing, time: account.time, inputs: &account.inputs };
        let write = || writer.write(&resolution, outputs, &mut self.stages, &mut account.problems);
        let (status, warnings) = parallel::join(write, || resolution.remaining_warnings());
        append(&mut account.problems, warnings);

        let subjects = |tab: TabId| if options.trace.is_some() { resolution.subjects(tab) } else { Vec::new() };
        let subjects: Vec<_> = resolution.dataset.input.tabs.ids().map(subjects).collect();
        let fates = resolution.source_fates();
        drop(resolution);
        tabs.retain(Tab::is_of_inputs);
        for ((tab, fates), subjects) in tabs.iter_mut().zip(fates).zip(subjects) {
            tab.decided(fates, &subjects);
        }
        tables::merge_problems_of_one_cell(&tabs, &mut account.problems);
        account.tabs = tabs;
        status
    }
}

struct Writer<'a> {
    options: &'a Options,
    publishing: Option<&'a Publishing>,
    time: jiff::Timestamp,
    inputs: &'a [Input],
}

impl Writer<'_> {
    /// Writes the Part 21 file and the page, unless a gate withholds them or they are not wanted.
    fn write(
        &self,
        resolution: &Resolution,
        outputs: &mut Outputs,
        stages: &mut Stages,
        problems: &mut Vec<Problem>,
    ) -> Result<Status, Problem> {
        let mut reasons = gates::stale_inputs(self.options, self.inputs);
        reasons.extend(gates::judge(self.options, self.publishing, outputs.part21_path(), resolution)?);
        if !reasons.is_empty() {
            problems.extend(reasons);
            return Ok(Status::Withheld);
        }
        let Some(publishing) = self.publishing else { return Ok(Status::Checked) };
        if publishing.page.is_some() {
            stages.begin("page", None);
            let warning = outputs.write_page(resolution, publishing, problems);
            problems.extend(warning);
        }
        stages.begin("write", Some(write::pieces(resolution) as u64));
        outputs.write_part21(resolution, publishing, self.time, stages.progress)?;
        Ok(Status::Published)
    }
}

/// A bad night has millions of problems, so the longer list is the one that is not copied.
fn append(all: &mut Vec<Problem>, mut more: Vec<Problem>) {
    if more.len() > all.len() {
        more.splice(..0, all.drain(..));
        *all = more;
    } else {
        all.append(&mut more);
    }
}
