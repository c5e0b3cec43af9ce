//! A reference cell to the instance that it names.

mod lookup;
mod one_place;
mod suggest;
mod verdict;

use std::sync::{Arc, Mutex};

use foldhash::{HashMap, HashSet};
use prefetch_index::prefetch_index;
use smallvec::SmallVec;

use super::base_words::BaseWords;
use super::dataset::Dataset;
use super::groups::Source;
use super::ledger::Ledger;
use super::names::{Inference, Names, Rank};
use super::singles::Singles;
use super::{Fates, Remark, RowId};
use crate::catalogue::packed::Packed;
use crate::catalogue::recognize::Base;
use crate::library::template::{Operand, Parameter, ParameterId, StepId, TemplateId};
use crate::support::problem::{ByTab, Finding, TabId};
use crate::support::text::Sym;

pub use lookup::{Candidate, Finder, Found, Holder};
pub use verdict::Wanted;

pub struct Resolver<'a> {
    pub dataset: &'a Dataset<'a>,
    pub inference: &'a Inference,
    /// The rows that are alive here had a say in it.
    counted: &'a Fates,
    /// The tabs on which it has mattered to a reference which rows those are.
    pub contested_tabs: Mutex<HashSet<TabId>>,
    pub names: &'a Names,
    /// How messages speak of each table.
    places: ByTab<String>,
    pub finder: Finder<'a>,
    pub singles: Singles,
    pub base_words: BaseWords<'a>,
    suggester: suggest::Suggester<'a>,
}

/// What a cell gives. With an error among the findings, the argument only serves to tell the row from others.
#[derive(Clone)]
pub struct Answer {
    pub argument: Packed,
    pub findings: SmallVec<[Arc<Finding>; 1]>,
}

impl Answer {
    pub(super) fn remarks(&self, row: RowId, parameter: ParameterId) -> impl Iterator<Item = Remark> {
        self.findings.iter().map(move |finding| Remark { row, parameter: Some(parameter), finding: finding.clone() })
    }
}

/// For each naming: where its rows keep the instance that one parameter takes without remark.
pub struct Shortcuts(Vec<Option<Shortcut>>);

#[derive(Clone, Copy)]
struct Shortcut {
    source: Source,
    /// The naming's template, and the step there.
    template: TemplateId,
    step: StepId,
}

impl<'a> Resolver<'a> {
    pub fn new(dataset: &'a Dataset<'a>, inference: &'a Inference, counted: &'a Fates) -> Resolver<'a> {
        let names = &inference.names;
        Resolver {
            dataset,
            inference,
            counted,
            contested_tabs: Mutex::default(),
            names,
            places: places(dataset.input),
            finder: Finder::new(dataset.input, names),
            singles: Singles::new(dataset),
            base_words: BaseWords::new(dataset.input),
            suggester: suggest::Suggester::new(dataset, names),
        }
    }

    /// `row 4 of rep_part`
    pub fn place(&self, row: RowId) -> String {
        format!("row {} of {}", self.dataset.row_number(row), self.places[row.tab])
    }

    /// Returns the place of the row that this one conflicts with, which may be a piece of its own source row.
    pub fn place_seen_from(&self, row: RowId, other: RowId) -> String {
        let tabs = self.dataset.input.tabs;
        if row.first_piece(tabs) == other.first_piece(tabs) { "this same row".to_string() } else { self.place(other) }
    }

    /// Returns the first name of an instance, if the base has it or a list's call makes it.
    pub fn name_of(&self, instance: Packed) -> Option<String> {
        let Some((row, step)) = self.dataset.maker(instance) else { return self.base_words.of(instance) };
        let input = self.dataset.input;
        let call = self.dataset.plan(row.tab).named_calls().iter().rfind(|call| call.steps.contains(&step))?;
        let name = input.library.templates[call.template].names.first()?;
        Some(name.text(|parameter| input.texts.get(self.dataset.argument(row, call.arguments[parameter]).text())))
    }

    pub fn shortcuts(&self, parameter: &Parameter) -> Shortcuts {
        let mut sources = Vec::new();
        for naming in &self.names.namings {
            let template = &self.dataset.input.library.templates[naming.template];
            let is_plain = |&step: &StepId| {
                parameter
                    .outside_schema
                    .as_ref()
                    .is_none_or(|(outside, _)| !outside.contains(template.steps[step].entity))
            };
            let step =
                template.subject_for(&parameter.accepts).filter(is_plain).filter(|_| naming.rank != Rank::Further);
            sources.push(step.map(|step| {
                let source = self.dataset.source(naming.tab, Operand::Step(step.in_call(naming.first_step)));
                Shortcut { source, template: naming.template, step }
            }));
        }
        Shortcuts(sources)
    }

    /// Prefetches what [`Resolver::quick`] reads once it has the text's row.
    #[inline(always)]
    pub fn prefetch(&self, text: Sym, shortcuts: &Shortcuts, ledger: &Ledger) {
        if let Some((row, Shortcut { source: Source::Step { slots, .. }, .. })) = self.only_row(text, shortcuts) {
            prefetch_index(&ledger.verdicts.fates[row.tab], row.index);
            self.dataset.identities.prefetch(slots.of_row(row.index));
        }
    }

    #[inline(always)]
    fn only_row(&self, text: Sym, shortcuts: &Shortcuts) -> Option<(RowId, Shortcut)> {
        let named_row = self.names.only(text)?;
        Some((named_row.row, shortcuts.0[named_row.naming]?))
    }

    /// The one row that the text can mean, where that is plain to see.
    pub fn only_candidate(&self, text: Sym, shortcuts: &Shortcuts) -> Option<RowId> {
        let (row, _) = self.only_row(text, shortcuts)?;
        self.dataset.input.base.is_none_or(|base| !base.has_name(text)).then_some(row)
    }

    /// The instance, in the common case of one row that is not rejected, with that very name.
    #[inline(always)]
    pub fn quick(&self, text: Sym, shortcuts: &Shortcuts, ledger: &Ledger) -> Option<Packed> {
        let (row, shortcut) = self.only_row(text, shortcuts)?;
        let argument = self.dataset.read(&self.dataset.input.tabs[row.tab], row.index, shortcut.source);
        let is_plain = ledger.fate(row).is_alive()
            && !argument.is_blank()
            && self.dataset.input.base.is_none_or(|base| agrees(base, text, shortcut, argument));
        is_plain.then_some(argument)
    }
}

/// Whether all that the base has under the name is that very instance, as when a row repeats the base.
fn agrees(base: &Base, name: Sym, shortcut: Shortcut, instance: Packed) -> bool {
    base.named(name).map(|id| base.invocations.get(id)).all(|invocation| {
        invocation.template_id() == shortcut.template
            && instance.existing().is_some_and(|id| invocation.instance(shortcut.step) == Some(id))
    })
}

/// Each tab's name, with its file's where two have one name.
pub fn places(input: super::Input) -> ByTab<String> {
    let mut uses: HashMap<&str, usize> = HashMap::default();
    for tab in input.tabs.iter().filter(|tab| tab.main.is_none()) {
        *uses.entry(tab.table.name()).or_default() += 1;
    }
    let place = |table: &crate::format::sheet_reader::Table| match uses[table.name()] {
        1 => table.name().to_string(),
        _ => format!("{} in {}", table.name(), table.origin.file),
    };
    input.tabs.iter().map(|tab| place(&tab.table)).collect()
}
