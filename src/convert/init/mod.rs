//! Drafts a job file from the lists as they are kept, and proves it by converting it.
//!
//! Each tab is surveyed, and then read in several ways, from the likeliest down (`readings`). A reading is written as a
//! rule and converted in memory (`trial`); the first that gets few rows wrong stands. Then the tabs are held against each
//! other (`across`), and the whole draft is converted once more, to tell what it gives.

mod across;
mod amounts;
mod choice;
mod conventions;
mod ends;
mod facts;
mod header;
mod heading;
mod keys;
mod links;
mod matching;
mod matrix;
mod parts;
mod readings;
mod role;
mod rows;
mod rule;
mod sides;
mod subjects;
mod survey;
mod tabs;
mod thresholds;
mod trees;
mod trial;
mod values;
mod write;

use std::cell::RefCell;

use crate::convert::run::Rehearsal;
use crate::convert::vocabulary::is_same_heading;
use crate::format::sheet_reader::Table;
use crate::library::template::attribute::Heading;
use crate::library::template::{Kind, Library, ParameterId, TemplateId};
use crate::library::values::{Conventions, DateOrder};
use crate::support::problem::Problem;
use crate::support::text::Texts;
use across::Names;
use choice::{Choice, Fit, Pick};
use facts::Drafter;
use readings::Reader;
use role::{ASSEMBLIES, CONNECTIONS, ListKind, Role};
use rule::Rule;
use survey::Survey;
use tabs::Surveyed;
use thresholds::{ROUNDS, SAMPLE_ROWS, TRIAL_ROWS};
use trial::Trial;
use write::rules_text;

pub use header::find as find_header;
pub use heading::caption_of;

/// What the user says that no list does.
pub struct Given<'a> {
    pub organization: &'a str,
    pub system: &'a str,
    /// The system's name is only a stand-in.
    pub is_system_guessed: bool,
    /// For a lone table: its template, and headings with what they mean.
    pub template: Option<&'a str>,
    pub columns: &'a [(String, String)],
}

#[derive(Default)]
pub struct Job {
    organization: String,
    conventions: Conventions,
    rules: Vec<Rule>,
    /// By rule: what its tab gave, in lines. Then what all gave together.
    results: Vec<Vec<String>>,
    totals: String,
    /// The tabs that are like no list, each with its headings.
    pub unplaced: Vec<(String, Vec<String>)>,
}

struct Init<'a> {
    given: &'a Given<'a>,
    library: &'a Library,
    texts: &'a Texts,
    tabs: &'a [Surveyed<'a>],
    trial: RefCell<Trial<'a>>,
}

impl Job {
    pub fn draft(tables: &[Table], given: &Given, library: &Library, texts: &Texts) -> Result<Job, Vec<Problem>> {
        let tabs = tabs::survey(tables, given, library, texts)?;
        let init = Init::new(&tabs, given, library, texts);
        let choices = init.choose_all();
        let mut job = Job::empty(given.organization);
        let (mut placed, mut amounts) = (Vec::new(), Vec::new());
        for (tab, choice) in tabs.iter().zip(&choices) {
            let is_name_shared =
                tables.iter().filter(|other| is_same_heading(other.name(), tab.survey.table.name())).count() > 1;
            // The longest of the tabs with these headings decides for all.
            let twins = tabs.iter().zip(&choices).filter(|(other, _)| tab.is_headed_as(other)).rev();
            let twins = twins.filter_map(|(twin, choice)| Some((twin, choice.as_ref()?)));
            let Some((leader, leaders_choice)) = twins.max_by_key(|(twin, _)| twin.survey.rows()) else {
                let headings = tab.headings().into_iter().map(str::to_string).collect();
                job.unplaced.push((Rule::of_tab(&tab.survey, false).title, headings));
                continue;
            };
            let mut rule = Rule::of_tab(&tab.ranged(), is_name_shared);
            if let Some(choice) = choice {
                rule = init.rule(tab, choice, is_name_shared);
                amounts.extend(rule.amounts.iter().map(|&column| (tab.survey.table, &choice.survey.columns[column])));
            }
            if !std::ptr::eq(leader, tab) {
                rule.follow(&init.rule(leader, leaders_choice, false), &tab.survey);
            }
            job.rules.push(rule);
            placed.push((tab, leaders_choice));
        }
        init.trial.borrow_mut().conventions.decimal = conventions::decimal(&amounts);
        init.try_whole(&mut job, &placed)?;
        Ok(job)
    }

    pub fn empty(organization: &str) -> Job {
        Job { organization: organization.to_string(), ..Job::default() }
    }

    pub fn is_empty(&self) -> bool {
        self.rules.is_empty()
    }
}

/// Returns the `[[tab]]` for one table whose first row is its header. `given` may have its template.
pub fn draft_table(table: &Table, given: &Given, library: &Library, texts: &Texts) -> Option<String> {
    let template = given.template.and_then(|name| library.find(name).ok());
    let tabs = [Surveyed::new(Survey::new(table, Some(0), None, texts).tidied(), template)];
    let init = Init::new(&tabs, given, library, texts);
    Some(init.rule(&tabs[0], &init.choose(&tabs[0], &Names::default())?, false).text())
}

/// Returns the fact that each other column of such a table would be, when these give the template's parameters.
pub fn draft_facts(
    table: &Table,
    (template, parameters): (TemplateId, &[(ParameterId, u16)]),
    date_order: Option<DateOrder>,
    library: &Library,
    texts: &Texts,
) -> Vec<(u16, Heading)> {
    let mut choice = Choice::new(&Survey::new(table, Some(0), None, texts), template, &library.templates[template]);
    for &(parameter, place) in parameters {
        let position = choice.survey.columns.iter().position(|column| column.place == Some(place));
        choice.picks.extend(position.map(|position| Pick::new(parameter, position, Fit::Given)));
    }
    if let Some(ends) = choice.ends() {
        choice.survey = sides::with_sides(&choice.survey, ends, None);
    }
    let facts = Drafter { library, choice: &choice, date_order, given: &[] }.facts(Vec::new());
    facts.into_iter().filter_map(|fact| Some((choice.survey.columns[fact.columns[0]].place?, fact.heading))).collect()
}

impl<'a> Init<'a> {
    fn new(tabs: &'a [Surveyed<'a>], given: &'a Given, library: &'a Library, texts: &'a Texts) -> Init<'a> {
        let date_order = conventions::date_order(tabs.iter().map(|tab| &tab.survey));
        let trial =
            Trial { library, texts: texts.clone(), conventions: Conventions { date_order, ..Default::default() } };
        Init { given, library, texts, tabs, trial: RefCell::new(trial) }
    }

    fn rule(&self, tab: &Surveyed, choice: &Choice, is_name_shared: bool) -> Rule {
        let date_order = self.trial.borrow().conventions.date_order;
        let drafter = Drafter { library: self.library, choice, date_order, given: &tab.facts };
        Rule::new(choice, &drafter.facts(amounts::joined(choice)), self.given, is_name_shared)
    }

    /// Converts the first rows of the tab by themselves.
    fn rehearse(&self, tab: &Surveyed, choice: &Choice) -> Option<Rehearsal> {
        let text = rules_text(self.given.organization, &[self.rule(tab, choice, false)]);
        self.trial.borrow_mut().run(&text, &[(tab.survey.table, TRIAL_ROWS)]).ok()
    }

    fn choose(&self, tab: &Surveyed<'a>, names: &Names<'a>) -> Option<Choice<'a>> {
        let cost =
            |choice: &Choice<'a>| self.rehearse(tab, choice).map_or(f64::INFINITY, |done| trial::cost(choice, &done));
        let reader = Reader { library: self.library, texts: self.texts, given: self.given, names, cost: &cost };
        let is_drafted = tab.template.is_none() || self.given.template.is_some();
        let best = if is_drafted { reader.best(&tab.ranged(), tab.template, &tab.parameters) } else { None };
        // An empty column ends the table, unless it only parts the two ends of a link.
        if let Some(narrow) = &tab.narrow
            && best.as_ref().and_then(Choice::ends).is_none_or(|ends| ends.iter().all(|&at| at < narrow.columns.len()))
            && let Some(mut choice) = reader.best(narrow, None, &[])
            && (choice.is_sure || best.as_ref().is_none_or(|whole| !whole.is_sure))
        {
            choice.survey.keys.is_cut_short = true;
            return Some(choice);
        }
        let known = |id| reader.known(&tab.survey, id, &tab.parameters_of(&self.library.templates[id]));
        let choice = best.or_else(|| known(tab.template?))?;
        if choice.survey.keys.range == tab.survey.keys.range {
            return Some(choice);
        }
        // Converting looks for the header by the rule's headings, and is told where it is only if it finds another.
        let mut plain = choice.clone();
        plain.survey.keys.range = None;
        let found = self.rehearse(tab, &plain).and_then(|done| done.tabs.first()?.location.header);
        Some(if found == tab.survey.header { plain } else { choice })
    }

    fn choose_all(&self) -> Vec<Option<Choice<'a>>> {
        let mut alone: Vec<Option<Choice>> = self.tabs.iter().map(|tab| self.choose(tab, &Names::default())).collect();
        across::drop_asides(&mut alone);
        let mut choices = alone.clone();
        for _ in 0..if self.tabs.len() > 1 { ROUNDS } else { 0 } {
            let next: Vec<_> =
                (0..self.tabs.len()).map(|index| self.among_the_others(index, &mut alone[index], &choices)).collect();
            let id = |choice: &Option<Choice>| choice.as_ref().map(|choice| choice.id);
            let is_settled = next.iter().map(id).eq(choices.iter().map(id));
            choices = next;
            if is_settled {
                break;
            }
        }
        if self.given.template.is_none() {
            across::place_unused_parts(&mut choices, self.given.system, self.library);
        }
        let mut chosen: Vec<_> = choices.iter_mut().flatten().collect();
        across::keep_apart(&mut chosen, self.given.system);
        across::leave_placed_tops(&mut chosen);
        choices
    }

    /// Returns the tab's reading once it is known what the others make. `alone` is the one that it has by itself.
    fn among_the_others(
        &self,
        index: usize,
        alone: &mut Option<Choice<'a>>,
        choices: &[Option<Choice<'a>>],
    ) -> Option<Choice<'a>> {
        let tab = &self.tabs[index];
        if tab.template.is_some() {
            return alone.clone();
        }
        let names = Names::of(choices[..index].iter().chain(&choices[index + 1..]).flatten(), self.library);
        // Where a cell is cut into device and port may depend on the tags.
        let links = alone.as_ref().filter(|choice| choice.kind() == ListKind::Links);
        if links.is_some_and(|links| !links.has(Role::ToPort) || !links.survey.keys.split.is_empty())
            && !names.tags().is_empty()
        {
            *alone = self.choose(tab, &names).or(alone.take());
        }
        let reader =
            Reader { library: self.library, texts: self.texts, given: self.given, names: &names, cost: &|_| 0.0 };
        let referring = reader.referring(&tab.survey, alone.as_ref().map_or(0, |choice| choice.priority));
        let referring = referring.filter(|other| match other.template.name.as_str() {
            CONNECTIONS => alone.as_ref().is_none_or(|choice| !choice.is_sure),
            // A list of parents and children says all itself, but for the versions of the parts.
            ASSEMBLIES => alone.is_none() || choices.iter().flatten().any(|parts| parts.has(Role::PartVersion)),
            _ => true,
        });
        referring.or_else(|| alone.as_ref()?.between_tags(&names, self.library)).or(alone.clone())
    }

    /// A tab that others may name is taken whole, so that a sample does not pass for a list with gaps.
    fn try_whole(&self, job: &mut Job, placed: &[(&Surveyed, &Choice)]) -> Result<(), Vec<Problem>> {
        let refers = |choice: &Choice| {
            choice.picks.iter().any(|pick| choice.template.parameters[pick.parameter].kind == Kind::Reference)
        };
        let is_named = placed.iter().any(|(_, choice)| refers(choice));
        let mut tables: Vec<(&Table, usize)> = Vec::new();
        for &(tab, choice) in placed {
            let sample = SAMPLE_ROWS + tab.survey.header.map_or(0, |header| header + 1);
            tables.push((tab.survey.table, if is_named && !refers(choice) { usize::MAX } else { sample }));
        }
        let are_samples: Vec<bool> = tables.iter().map(|(table, rows)| table.len() > *rows).collect();
        tables.dedup_by_key(|(table, _)| std::ptr::from_ref(*table));
        let mut trial = self.trial.borrow_mut();
        let done = trial.run(&rules_text(self.given.organization, &job.rules), &tables)?;
        (job.totals, job.conventions) = (write::totals(&done, are_samples.contains(&true)), trial.conventions);
        job.results =
            done.tabs.ids().zip(are_samples).map(|(tab, is_sample)| trial.result(&done, tab, is_sample)).collect();
        Ok(())
    }
}
