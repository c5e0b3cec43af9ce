//! One job file being worked on: its texts so far, and the result of the current one.

use std::path::Path;

use serde::Deserialize;

use super::edit::{self, Action, Context};
use super::inputs::Inputs;
use super::job::{Fault, Job, Paths};
use super::job_file::JobFile;
use super::layout::TableRef;
use super::outputs::{self, Conversion};
use super::show::{self, Screen, View};
use super::state::State;
use crate::convert::init::{self, Given};
use crate::convert::options::Options;
use crate::format::files;
use crate::format::sheet_reader::clean;
use crate::support::problem::Problem;

const MAX_UNDO_STEPS: usize = 500;

#[derive(Deserialize)]
pub struct Request {
    command: Command,
    view: View,
}

#[derive(Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
enum Command {
    Show,
    /// Drafts the job.
    Begin {
        organization: String,
        system: String,
    },
    /// `reading` is that of the screen on which the user pointed.
    Edit {
        action: Action,
        table: TableRef,
        reading: u32,
    },
    Type {
        text: String,
    },
    Undo,
    Redo,
    Save,
    Convert,
    /// Takes the job file as it now is on disk.
    Reload,
}

pub struct Session {
    /// What the command line gives.
    flags: Options,
    organization: Option<String>,
    system: Option<String>,
    file: JobFile,
    /// Empty until there is a draft.
    history: Vec<String>,
    position: usize,
    /// The last edit was typed, so that further typing is part of it.
    is_typing: bool,
    /// Present where the session began with no job file.
    draft: Option<String>,
    /// Those of each text that did not come from the page.
    allowed_paths: Vec<Paths>,
    /// How often the inputs have been read.
    reading: u32,
    /// Of the current text, or of the last one that had no fault.
    state: Option<State>,
    fault: Option<Fault>,
    conversion: Option<Conversion>,
}

impl Session {
    /// `flags.config` is the job file, which need not exist yet.
    pub fn new(flags: Options, organization: Option<String>, system: Option<String>) -> Result<Session, Problem> {
        let file = JobFile::read(flags.config.as_deref().unwrap_or(Path::new("")))?;
        let (history, allowed_paths) =
            (Vec::from_iter(file.text.clone()), file.text.iter().flat_map(|text| Paths::meant_by(text)).collect());
        let (position, is_typing, draft, reading, state, fault, conversion) = Default::default();
        Ok(Session {
            flags,
            organization,
            system,
            file,
            history,
            position,
            is_typing,
            draft,
            allowed_paths,
            reading,
            state,
            fault,
            conversion,
        })
    }

    pub fn answer(&mut self, Request { command, mut view }: Request) -> Screen {
        let mut screen = Screen::default();
        let shown =
            self.state.as_ref().zip(view.table).and_then(|(state, table)| state.inputs.sheets.data.get(table.sheet));
        let shown = shown.map(|sheet| sheet.origin.clone());
        let mut done = self.catch_up(matches!(command, Command::Show), &mut screen);
        // A file that has come or gone moves the others in the list.
        if let (Some(state), Some(table), Some(origin)) = (&self.state, &mut view.table, shown) {
            table.sheet =
                state.inputs.sheets.data.iter().position(|sheet| sheet.origin == origin).unwrap_or(table.sheet);
        }
        done = done.and_then(|()| self.obey(command, &mut view, &mut screen));
        if !self.flags.inputs.is_empty() && !self.history.is_empty() {
            screen.notes.push("The inputs on the command line stand in for the job file's, and Save does not put them there. Give them to `sheet21 convert` too.".to_string());
        }
        screen.alert = done.err();
        screen.file = self.file.path.display().to_string();
        screen.has_file_changed = self.file.has_changed();
        match &mut self.state {
            None => screen.begin = Some([self.organization.clone().unwrap_or_default(), self.system_name()]),
            Some(state) => {
                let text = &self.history[self.position];
                screen.work = Some(show::work(state, text, view));
                (screen.text, screen.fault, screen.reading) = (text.clone(), self.fault.clone(), self.reading);
                screen.is_saved = self.file.text.as_ref() == Some(text);
                (screen.can_undo, screen.can_redo) = (self.position > 0, self.position + 1 < self.history.len());
            }
        }
        screen
    }

    /// Whether the page would look different if it asked again.
    pub fn is_stale(&self) -> bool {
        self.has_input_changed() || self.can_follow_file()
    }

    fn has_input_changed(&self) -> bool {
        self.state.as_ref().is_some_and(|state| state.inputs.have_changed(&state.job))
    }

    pub fn output(&self, index: usize) -> Option<&Path> {
        Some(&self.conversion.as_ref()?.files.get(index)?.path)
    }

    /// After a panic: drops all that is worked out, and takes back the text if it was that which could not be rehearsed.
    pub fn recover(&mut self) {
        if self.state.take().is_none() {
            self.position = self.position.saturating_sub(1);
        }
    }

    fn text(&self) -> &str {
        self.history.get(self.position).map_or("", String::as_str)
    }

    /// Whether the job file has changed on disk while the page has nothing unsaved.
    fn can_follow_file(&self) -> bool {
        self.file.text.as_deref() == Some(self.text()) && self.file.path.is_file() && self.file.has_changed()
    }

    /// Takes in what has happened on disk since the last request. An edit is of the text on the page, so only a request that
    /// `only_looks` follows the job file.
    fn catch_up(&mut self, only_looks: bool, screen: &mut Screen) -> Result<(), String> {
        if self.history.is_empty() {
            let Some((organization, system)) = self.organization.clone().zip(self.system.clone()) else {
                return Ok(());
            };
            return self.begin(&organization, &system);
        } else if only_looks && self.can_follow_file() {
            screen.notes.push("The job file changed on disk, and was read again.".to_string());
            return self.reload();
        } else if self.has_input_changed() {
            screen.notes.push("An input changed on disk, and was read again.".to_string());
        } else if self.state.is_some() {
            return Ok(());
        }
        self.refresh()
    }

    fn obey(&mut self, command: Command, view: &mut View, screen: &mut Screen) -> Result<(), String> {
        let was_typing = self.is_typing;
        self.is_typing &= matches!(command, Command::Show);
        match command {
            Command::Begin { organization, system } if self.history.is_empty() => self.begin(&organization, &system),
            Command::Show | Command::Begin { .. } => Ok(()),
            _ if self.history.is_empty() => Err("Name the organization and the system first.".to_string()),
            Command::Edit { reading, .. } if reading != self.reading => {
                Err("The inputs have changed, so that was not done. Look at the sheet, and do it again.".to_string())
            }
            Command::Edit { action, table, .. } => self.edit(action, table, view, screen),
            Command::Type { text } => {
                self.position -= usize::from(was_typing && self.position > 0);
                self.push(text.replace("\r\n", "\n"));
                self.is_typing = true;
                self.refresh()
            }
            Command::Undo => self.go_to(self.position.saturating_sub(1)),
            Command::Redo => self.go_to((self.position + 1).min(self.history.len() - 1)),
            Command::Reload => self.reload(),
            Command::Save => self.save(screen),
            Command::Convert => {
                self.save(screen)?;
                let conversion = self.conversion.insert(outputs::convert(&self.flags));
                screen.conversion = serde_json::to_value(conversion).ok();
                Ok(())
            }
        }
    }

    fn begin(&mut self, organization: &str, system: &str) -> Result<(), String> {
        if clean(organization).is_empty() || clean(system).is_empty() {
            (self.organization, self.system) = (Some(organization.to_string()), None);
            return Err("The organization and the system each need a name.".to_string());
        }
        let job = Job { options: self.flags.clone(), ..Job::default() };
        let inputs = Inputs::read(&job).map_err(|problem| problem.to_string())?;
        let given = Given { organization, system, is_system_guessed: false, template: None, columns: &[] };
        let draft = init::Job::draft(&inputs.sheets.data, &given, &inputs.library, &inputs.texts);
        let mut draft = draft.unwrap_or_else(|_| init::Job::empty(organization));
        draft.unplaced.clear();
        let text = draft.text(&self.flags, self.file.path.parent().unwrap_or(Path::new("")));
        self.flags = Options { config: self.flags.config.take(), ..Options::default() };
        self.allowed_paths.push(Paths::of(&text));
        (self.history, self.draft, self.system) = (vec![text.clone()], Some(text), Some(system.to_string()));
        self.refresh_with(Some(inputs), None)
    }

    fn edit(&mut self, action: Action, table: TableRef, view: &mut View, screen: &mut Screen) -> Result<(), String> {
        let (system, text) = (self.system_name(), self.text().to_string());
        let (Some(state), None) = (&mut self.state, &self.fault) else {
            return Err("The job file has a fault. Fix it in the job file's text, or undo it.".to_string());
        };
        // In format 1 what is absent is only a warning, so a raised format may bring halts that no edit has made.
        let former_halts = state.halts().len() + state.absences_warned_of();
        let context = Context { inputs: &mut state.inputs, flags: &self.flags, system, draft: self.draft.as_deref() };
        let edited = edit::apply(action, &text, table, context)?;
        screen.notes.extend(edited.notes);
        if edited.text == text {
            return Ok(());
        }
        let undone = self.history.split_off(self.position + 1);
        self.push(edited.text);
        self.refresh()?;
        let stop = self.state.as_ref().and_then(|state| state.halts().get(former_halts));
        let stop = stop.map(|problem| problem.finding.message().into_owned());
        if let Some(message) = self.fault.clone().map(|fault| fault.message).or(stop) {
            self.history.splice(self.position.., undone);
            self.go_to(self.position - 1)?;
            screen.notes.clear();
            return Err(format!("That was not done. {message}"));
        }
        if edited.table != table {
            *view = View { table: Some(edited.table), ..View::default() };
        }
        Ok(())
    }

    fn save(&mut self, screen: &mut Screen) -> Result<(), String> {
        let (name, text) = (self.file.path.display().to_string(), self.text().to_string());
        if let Some(fault) = &self.fault {
            return Err(format!("Nothing was written, since the job file has a fault. {}", fault.message));
        } else if self.file.has_changed() && self.file.path.exists() {
            return Err(format!("Nothing was written, since {name} has changed on disk. Your edits are still here."));
        }
        self.file.save(&text).map_err(|problem| format!("{name}: {}", problem.finding.message()))?;
        screen.status = Some(format!("Saved {name}."));
        Ok(())
    }

    fn reload(&mut self) -> Result<(), String> {
        self.file = JobFile::read(&self.file.path).map_err(|problem| problem.to_string())?;
        if let Some(text) = self.file.text.clone() {
            self.allowed_paths.extend(Paths::meant_by(&text));
            self.push(text);
        }
        self.refresh()
    }

    fn push(&mut self, text: String) {
        self.history.truncate(self.position + 1);
        self.history.push(text);
        self.history.drain(..self.history.len().saturating_sub(MAX_UNDO_STEPS));
        self.position = self.history.len() - 1;
    }

    fn go_to(&mut self, position: usize) -> Result<(), String> {
        self.position = position;
        self.refresh()
    }

    /// The system that a new mapping's rows go into.
    fn system_name(&self) -> String {
        let options = self.state.as_ref().map_or(&self.flags, |state| &state.job.options);
        let in_job = ["root", "within", "system"]
            .into_iter()
            .find_map(|key| options.vocabulary.rules.iter().find_map(|rule| rule.constants.get(key).cloned()));
        let of_input = || options.inputs.first().map(|input| files::stem_of(input));
        self.system.clone().or(in_job).or_else(of_input).unwrap_or_default()
    }

    fn refresh(&mut self) -> Result<(), String> {
        let (inputs, job) = self.state.take().map(|state| (state.inputs, state.job)).unzip();
        self.refresh_with(inputs, job)
    }

    /// Rehearses the current text. If that has a fault, the last job without one stays on show.
    fn refresh_with(&mut self, mut inputs: Option<Inputs>, last_job: Option<Job>) -> Result<(), String> {
        let text = self.text().to_string();
        let checked = self.parse(&text).and_then(|job| {
            let current = self.read(inputs.take(), &job).map_err(|message| Fault { line: None, message })?;
            job.check(&text, &inputs.insert(current).library).map(|()| job)
        });
        self.fault = checked.as_ref().err().cloned();
        let job = checked.ok().or(last_job).unwrap_or_else(|| Job::bare(&self.history[0], &self.flags));
        let inputs = self.read(inputs, &job)?;
        self.state = Some(State::new(job, inputs));
        Ok(())
    }

    fn parse(&self, text: &str) -> Result<Job, Fault> {
        let (job, paths) = (Job::parse(text, &self.flags)?, Paths::of(text));
        match self.allowed_paths.last() {
            Some(allowed) if !self.allowed_paths.contains(&paths) => Err(paths.refusal(allowed, text)),
            _ => Ok(job),
        }
    }

    fn read(&mut self, inputs: Option<Inputs>, job: &Job) -> Result<Inputs, String> {
        if let Some(inputs) = inputs.filter(|inputs| inputs.are_of(job)) {
            return Ok(inputs);
        }
        self.reading += 1;
        Inputs::read(job).map_err(|problem| problem.to_string())
    }
}
