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

use crate::format::sheet_reader::Table;
use crate::library::template::Library;
use crate::library::values::Conventions;
use crate::support::problem::{Problem, TabId};
use crate::support::spelling::loose;
use crate::support::text::Texts;
use across::Names;
use choice::Choice;
use facts::Drafter;
use readings::Reader;
use rule::Rule;
use tabs::Surveyed;
use thresholds::{ROUNDS, SAMPLE_ROWS, TRIAL_ROWS};
use trial::{Told, Trial};
use write::{Unplaced, rules_text};

pub use write::Settings;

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

pub struct Job {
    organization: String,
    conventions: Conventions,
    rules: Vec<Rule>,
    /// By rule.
    told: Vec<Told>,
    unplaced: Vec<Unplaced>,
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
        let blocks = tabs::side_by_side(tables, library, texts);
        let tabs = tabs::survey(tables, &blocks, given, library, texts)?;
        let date_order = conventions::date_order(tabs.iter().map(|tab| &tab.survey));
        let conventions = Conventions { date_order, ..Conventions::default() };
        let trial = RefCell::new(Trial { library, texts: texts.clone(), conventions });
        let init = Init { given, library, texts, tabs: &tabs, trial };
        let choices = init.choose_all();

        let mut job = Job {
            organization: given.organization.to_string(),
            conventions,
            rules: Vec::new(),
            told: Vec::new(),
            unplaced: Vec::new(),
        };
        let mut amounts = Vec::new();
        for (tab, choice) in tabs.iter().zip(&choices) {
            let is_name_shared =
                tables.iter().filter(|other| loose(other.name()) == loose(tab.survey.table.name())).count() > 1;
            let Some(choice) = choice else {
                job.unplaced.push(Unplaced::new(&tab.survey, is_name_shared));
                continue;
            };
            let rule = init.rule(tab, choice, is_name_shared);
            amounts.extend(rule.amounts.iter().map(|&column| (choice.survey.table, &choice.survey.columns[column])));
            job.rules.push(rule);
        }
        job.conventions.decimal = conventions::decimal(&amounts);
        init.trial.borrow_mut().conventions = job.conventions;
        job.told = init.try_whole(&job.rules, &choices)?;
        Ok(job)
    }

    pub fn is_empty(&self) -> bool {
        self.rules.is_empty()
    }
}

impl<'a> Init<'a> {
    fn rule(&self, tab: &Surveyed, choice: &Choice, is_name_shared: bool) -> Rule {
        let date_order = self.trial.borrow().conventions.date_order;
        let facts = Drafter { library: self.library, choice, date_order, given: &tab.facts }.facts();
        Rule::new(choice, &facts, self.given, is_name_shared)
    }

    /// Converts the first rows of the tab by themselves.
    fn rehearse(&self, tab: &Surveyed, choice: &Choice) -> Option<crate::convert::run::Rehearsal> {
        let text = rules_text(self.given.organization, &[self.rule(tab, choice, false)]);
        self.trial.borrow_mut().run(&text, &[(tab.whole, TRIAL_ROWS)]).ok()
    }

    fn choose(&self, tab: &Surveyed<'a>, names: &Names<'a>) -> Option<Choice<'a>> {
        let cost =
            |choice: &Choice<'a>| self.rehearse(tab, choice).map_or(f64::INFINITY, |done| trial::cost(choice, &done));
        let reader = Reader { library: self.library, texts: self.texts, given: self.given, names, cost: &cost };
        let drafted = tab.template.is_none() || self.given.template.is_some();
        let best = |survey| reader.best(survey, tab.template, &tab.parameters).filter(|_| drafted);
        let known = |id| reader.known(&tab.survey, id, &tab.parameters_of(&self.library.templates[id]));
        // Converting looks for the header by the rule's headings, and is told where it is only if it finds another.
        let ranged = tab.ranged();
        let header_of = |choice: &Choice| {
            let done = self.rehearse(tab, choice)?;
            done.tabs.first().and_then(|own| Some(own.table.row(own.location.header?).number))
        };
        let mut choice = best(ranged.as_ref().unwrap_or(&tab.survey)).or_else(|| known(tab.template?))?;
        if ranged.is_some() {
            let mut plain = choice.clone();
            plain.survey.keys.range = None;
            if header_of(&plain) == tab.survey.header.map(|header| tab.survey.table.row(header).number) {
                choice = plain;
            }
        }
        Some(choice)
    }

    fn choose_all(&self) -> Vec<Option<Choice<'a>>> {
        let mut own: Vec<Option<Choice>> = self.tabs.iter().map(|tab| self.choose(tab, &Names::default())).collect();
        across::drop_asides(&mut own);
        let mut choices = own.clone();
        if self.tabs.len() > 1 {
            for _ in 0..ROUNDS {
                let next: Vec<_> =
                    (0..self.tabs.len()).map(|index| self.among_the_others(index, &mut own[index], &choices)).collect();
                let id = |choice: &Option<Choice>| choice.as_ref().map(|choice| choice.id);
                let is_settled = next.iter().map(id).eq(choices.iter().map(id));
                choices = next;
                if is_settled {
                    break;
                }
            }
        }
        for index in 0..choices.len() {
            let others = choices
                .iter()
                .enumerate()
                .filter(|(other, _)| *other != index)
                .filter_map(|(_, choice)| choice.as_ref());
            let used = others.flat_map(|other| {
                other
                    .picks
                    .iter()
                    .flat_map(|pick| &pick.columns)
                    .flat_map(|&column| other.survey.columns[column].distinct())
            });
            let moved = choices[index]
                .as_ref()
                .filter(|own| own.template.name == "representing_part")
                .and_then(|own| own.in_the_system(&used.collect(), self.given.system, self.library));
            if moved.is_some() && self.given.template.is_none() {
                choices[index] = moved;
            }
        }
        let mut chosen: Vec<_> = choices.iter_mut().flatten().collect();
        across::keep_apart(&mut chosen, self.given.system);
        across::leave_placed_tops(&mut chosen);
        choices
    }

    /// The tab's reading once it is known what the others make. `own` is the one that it has by itself.
    fn among_the_others(
        &self,
        index: usize,
        own: &mut Option<Choice<'a>>,
        choices: &[Option<Choice<'a>>],
    ) -> Option<Choice<'a>> {
        let tab = &self.tabs[index];
        let others =
            choices.iter().enumerate().filter(|(other, _)| *other != index).filter_map(|(_, choice)| choice.as_ref());
        let names = Names::of(others, self.library);
        if tab.template.is_some() {
            return own.clone();
        }
        // Where a cell is cut into device and port may depend on the tags.
        if own
            .as_ref()
            .is_some_and(|own| own.takes("core") && (!own.has("to_port") || !own.survey.keys.split.is_empty()))
            && !names.tags().is_empty()
        {
            *own = self.choose(tab, &names).or(own.take());
        }
        let reader =
            Reader { library: self.library, texts: self.texts, given: self.given, names: &names, cost: &|_| 0.0 };
        let is_of_links = own.as_ref().is_some_and(|own| own.takes("core") && own.is_sure);
        let referring = reader.referring(&tab.survey, own.as_ref().map_or(0, |own| own.priority));
        let referring = referring.filter(|other| match other.template.name.as_str() {
            "listing_connections" => !is_of_links && own.as_ref().is_none_or(|own| !own.is_sure),
            // A list of parents and children says all itself, but for the versions of the parts.
            "representing_assembly_structure" => {
                own.is_none() || choices.iter().flatten().any(|parts| parts.has("part_vn_id"))
            }
            _ => true,
        });
        referring.or_else(|| own.as_ref()?.between_tags(&names, self.library)).or(own.clone())
    }

    /// A tab that others may name is taken whole, so that a sample does not pass for a list with gaps.
    fn try_whole(&self, rules: &[Rule], choices: &[Option<Choice>]) -> Result<Vec<Told>, Vec<Problem>> {
        let placed: Vec<(&Surveyed, &Choice)> =
            self.tabs.iter().zip(choices).filter_map(|(tab, choice)| Some((tab, choice.as_ref()?))).collect();
        let refers = |choice: &Choice| {
            choice.picks.iter().any(|pick| {
                choice.template.parameters[pick.parameter].kind == crate::library::template::Kind::Reference
            })
        };
        let is_named = placed.iter().any(|(_, choice)| refers(choice));
        let rows = |(tab, choice): &(&Surveyed, &Choice)| {
            if is_named && !refers(choice) {
                usize::MAX
            } else {
                SAMPLE_ROWS + tab.survey.header.map_or(0, |header| header + 1)
            }
        };
        let mut tables: Vec<(&Table, usize)> = placed.iter().map(|own| (own.0.whole, rows(own))).collect();
        tables.dedup_by_key(|(table, _)| std::ptr::from_ref(*table));
        if tables.is_empty() {
            return Ok(Vec::new());
        }
        let mut trial = self.trial.borrow_mut();
        let done = trial.run(&rules_text(self.given.organization, rules), &tables)?;
        let told =
            |(index, own): (TabId, &(&Surveyed, &Choice))| trial.told(&done, index, own.0.whole.len() > rows(own));
        Ok(done.tabs.ids().zip(placed.iter()).map(told).collect())
    }
}
