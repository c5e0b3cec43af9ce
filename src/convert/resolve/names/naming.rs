//! Which names the rows of each tab go by.
//!
//! A mapping file gives its template `names`, such as `{part_id}/{part_vn_id}`, and `further_names`, which may read through
//! a reference. A list's row makes several things, so it goes by the names of each template that it calls. Each such pair
//! of a tab and a source of names is a [`Naming`]. A tab of parts with a `ref` column has two:
//!
//! | rank | names | row 2 goes by |
//! |---|---|---|
//! | [`Rank::Label`] | The `ref` cell. | `main pump` |
//! | [`Rank::Name`] | The template's. | `PUMP`, `PUMP/A` |

use std::ops::Range;

use foldhash::HashMap;

use super::PIECE_ROWS;
use crate::convert::bind::{Storage, Tab};
use crate::convert::resolve::Input;
use crate::library::template::{
    Case, CaseText, Condition, Kind, Operand, ParameterId, Pattern, Reading, StepId, Template, TemplateId,
};
use crate::support::ids::id_type;
use crate::support::parallel;
use crate::support::problem::{ByTab, TabId};
use crate::support::text::Sym;

id_type! {
    /// One row under one naming. The rows of a naming have neighbouring ids.
    NamedRowId
}

/// Which of several things with one name a cell means.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rank {
    /// What is typed in the row's `ref` column.
    Label,
    /// One of a template's `names`.
    Name,
    /// One of its `further_names`. It counts only where a cell can mean nothing else.
    Further,
}

/// One way in which the rows of a tab are named.
#[derive(Clone, Copy, PartialEq)]
pub struct Naming {
    pub tab: TabId,
    pub rank: Rank,
    /// Whose names and subjects these are: the tab's own template's, or those of one that it calls.
    pub template: TemplateId,
    /// Among the calls of the tab's plan.
    pub call: Option<usize>,
    /// Where that template's steps start in the plan.
    pub first_step: StepId,
    pub(super) first_id: NamedRowId,
}

/// Every way in which some tab's rows are named, by rank. With no reference column, only labels matter.
pub fn namings(input: Input) -> Vec<Naming> {
    let has_references = reference_columns(input.tabs).next().is_some();
    let mut wants_further: HashMap<TemplateId, bool> = HashMap::default();
    let mut namings = Vec::new();
    for (index, tab) in input.tabs.with_ids() {
        let Some(template) = tab.template().filter(|_| tab.has_rows()) else { continue };
        let own = Naming {
            tab: index,
            rank: Rank::Name,
            template,
            call: None,
            first_step: StepId::new(0),
            first_id: NamedRowId::new(0),
        };
        if matches!(tab.storage[tab.label()], Storage::Varying(_)) {
            namings.push(Naming { rank: Rank::Label, ..own });
        }
        if !has_references {
            continue;
        }
        let calls = plan(tab).named_calls().iter().enumerate();
        let called = calls.map(|(position, call)| Naming {
            template: call.template,
            call: Some(position),
            first_step: call.steps.start,
            ..own
        });
        for naming in std::iter::once(own).chain(called) {
            let template = &input.library.templates[naming.template];
            if !template.names.is_empty() {
                namings.push(naming);
            }
            let is_wanted = *wants_further
                .entry(naming.template)
                .or_insert_with(|| some_cell_could_be_further_name(input, template));
            if is_wanted {
                namings.push(Naming { rank: Rank::Further, ..naming });
            }
        }
    }
    namings.sort_by_key(|naming| naming.rank);
    let mut next = 0;
    for naming in &mut namings {
        naming.first_id = NamedRowId::new(next);
        next += input.tabs[naming.tab].fates.len();
    }
    namings
}

impl Naming {
    /// Its names, restated in the parameters of its tab. A row that leaves the named thing out gets none.
    pub(super) fn cases(&self, input: Input) -> Vec<Case> {
        let (tab, template) = (&input.tabs[self.tab], &input.library.templates[self.template]);
        let call = self.call.map(|call| &plan(tab).calls[call]);
        let in_plan = |start: Operand| call.map_or(start, |call| start.in_call(&call.arguments, call.steps.start));
        let plain = |&parameter: &ParameterId| Reading::of(in_plan(Operand::Parameter(parameter)));
        let patterns: Vec<Pattern<Reading>> = match self.rank {
            Rank::Label => vec![Pattern::of(plain(&tab.label()))],
            Rank::Name => template.names.iter().map(|name| name.map(plain)).collect(),
            Rank::Further => {
                let moved = |reading: &Reading| {
                    plan(tab).shortened(&Reading { start: in_plan(reading.start), ..reading.clone() })
                };
                template.further_names.iter().map(|name| name.map(moved)).collect()
            }
        };
        let guard: &[Operand] = match (call, template.subjects.first()) {
            (Some(_), Some(subject)) => &plan(tab).group_of(subject.in_call(self.first_step)).guard,
            _ => &[],
        };
        let conditions: Vec<Condition> = guard.iter().map(|&operand| Condition::filled(operand)).collect();
        patterns.into_iter().map(|own| Case { conditions: conditions.clone(), text: CaseText::Made(own) }).collect()
    }
}

/// A column whose cells name rows.
struct ReferenceColumn<'a> {
    tab: &'a Tab,
    parameter: ParameterId,
}

impl ReferenceColumn<'_> {
    fn could_name(&self, template: &Template) -> bool {
        template.can_give(&plan(self.tab).parameters[self.parameter].accepts)
    }
}

fn reference_columns(tabs: &ByTab<Tab>) -> impl Iterator<Item = ReferenceColumn<'_>> {
    tabs.iter().filter(|tab| tab.plan.is_some()).flat_map(|tab| {
        let references = plan(tab).typed_parameters().filter(|(_, parameter)| parameter.kind == Kind::Reference);
        let with_cells = references.filter(|&(parameter, _)| matches!(tab.storage[parameter], Storage::Varying(_)));
        with_cells.map(move |(parameter, _)| ReferenceColumn { tab, parameter })
    })
}

/// Whether some reference column could name a row of the template.
pub fn could_be_named(tabs: &ByTab<Tab>, template: &Template) -> bool {
    reference_columns(tabs).any(|column| column.could_name(template))
}

/// Further names cost a look-up each, so they are made only when some cell has their punctuation.
pub fn some_cell_could_be_further_name(input: Input, template: &Template) -> bool {
    if template.further_names.is_empty() {
        return false;
    }
    let marks: Vec<Vec<u8>> = template.further_names.iter().map(Pattern::marks).collect();
    let could_be = |text: &[u8]| marks.iter().any(|marks| has_all(text, marks));
    reference_columns(input.tabs).filter(|column| column.could_name(template)).any(
        |ReferenceColumn { tab, parameter }| {
            let any_could_be = |rows: Range<usize>| {
                let cells: Vec<Sym> = rows.map(|row| tab.value(row, parameter)).collect();
                input.texts.each_as_bytes(&cells).any(could_be)
            };
            parallel::map(parallel::ranges(tab.fates.len(), PIECE_ROWS), any_could_be).contains(&true)
        },
    )
}

/// It has no early exit, so that the compiler compares many bytes at a time.
#[inline(always)]
fn has_all(text: &[u8], marks: &[u8]) -> bool {
    let mut has_all = true;
    for mark in marks {
        has_all &= text.iter().fold(false, |has, byte| has | (byte == mark));
    }
    has_all
}

fn plan(tab: &Tab) -> &Template {
    tab.plan.as_deref().expect("only a tab with a template is named")
}
