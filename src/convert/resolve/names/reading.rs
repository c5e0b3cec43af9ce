//! Reads a value of the thing that a reference names, before any row is decided.
//!
//! A cell's candidates either give one instance, and so agree in its key, or the cell is ambiguous and its row is
//! rejected. So one candidate serves for all: the first that counts, since accepted rows agree in the rest too.

use std::sync::Arc;

use foldhash::HashSet;

use super::Names;
use crate::catalogue::packed::{Packed, Unpacked};
use crate::catalogue::recognize::Invocation;
use crate::convert::bind::Value;
use crate::convert::resolve::reference::{Candidate, Finder, Found, Holder};
use crate::convert::resolve::{Fates, Input};
use crate::library::template::{ByParameter, Condition, Derivation, Kind, Operand, ParameterId, Reading, Step};
use crate::support::distinct::Numbering;
use crate::support::parallel::{self, lock};
use crate::support::problem::{ByTab, TabId};
use crate::support::text::Sym;

const PIECE_CELLS: usize = 1024;

pub struct Follower<'a> {
    pub input: Input<'a>,
    /// By tab, parameter and row: what each reference that a reading may pass through names.
    named: ByTab<ByParameter<Option<Arc<[Value]>>>>,
}

impl<'a> Follower<'a> {
    /// The readings, each with its tab, are those that will be asked for. With no names, no reference is followed.
    pub fn new<'r>(
        input: Input<'a>,
        fates: &Fates,
        names: Option<&Names>,
        readings: impl Iterator<Item = (TabId, &'r Reading)>,
    ) -> Self {
        let (mut starts, mut passed) = (HashSet::default(), HashSet::default());
        for (tab, reading) in readings {
            starts.insert((tab, reading.start));
            passed.extend(reading.through.iter().copied());
        }
        let mut named = input.tabs.map(|_| ByParameter::default());
        let Some(names) = names else { return Follower { input, named } };
        let finder = Finder::new(input, names);
        for (index, tab) in input.tabs.with_ids() {
            let Some(plan) = &tab.plan else { continue };
            for (parameter, _) in plan.typed_parameters().filter(|(_, parameter)| parameter.kind == Kind::Reference) {
                let operand = Operand::Parameter(parameter);
                let is_on_the_way = |&name: &Sym| plan.steps.iter().any(|step| read_from(step, name) == Some(operand));
                if !starts.contains(&(index, operand)) && !passed.iter().any(is_on_the_way) {
                    continue;
                }
                let known = lock(&names.followed).get(&(index, parameter)).cloned();
                let column = known.unwrap_or_else(|| follow_column(&finder, fates, index, parameter).into());
                lock(&names.followed).insert((index, parameter), column.clone());
                if named[index].is_empty() {
                    named[index] = plan.parameters.map(|_| None);
                }
                named[index][parameter] = Some(column);
            }
        }
        Follower { input, named }
    }

    /// Returns a blank when the reading leads to no text.
    #[inline]
    pub fn text(&self, tab: TabId, row: usize, reading: &Reading) -> Sym {
        match (reading.start, reading.through.is_empty()) {
            (Operand::Parameter(parameter), true) => self.input.tabs[tab].value(row, parameter),
            _ => self.value(tab, row, reading).text(),
        }
    }

    #[inline]
    pub fn value(&self, tab: TabId, row: usize, reading: &Reading) -> Value {
        self.through(self.operand(tab, row, reading.start), &reading.through)
    }

    #[inline]
    pub fn all_hold(&self, tab: TabId, row: usize, conditions: &[Condition]) -> bool {
        let side = |reading: &Reading| match (reading.start, reading.through.is_empty()) {
            (Operand::Parameter(parameter), true) => self.input.tabs[tab].text_or_instance(row, parameter),
            _ => self.value(tab, row, reading),
        };
        conditions.iter().all(|condition| condition.holds(side))
    }

    pub fn value_in_base(&self, invocation: Invocation, reading: &Reading) -> Value {
        let start = match (reading.start, self.input.base) {
            (Operand::Parameter(parameter), Some(base)) => value_of(base.argument(invocation, parameter)),
            (Operand::Literal(text), _) => Value::Text(text),
            (Operand::Step(step), _) => invocation.instance(step).map_or(Value::BLANK, Value::Existing),
            _ => Value::BLANK,
        };
        self.through(start, &reading.through)
    }

    fn through(&self, mut value: Value, through: &[Sym]) -> Value {
        for &name in through {
            value = match (value, self.input.base) {
                (Value::Made { tab, row, step }, _) => {
                    let plan = self.input.tabs[tab].plan.as_ref();
                    let operand = plan.and_then(|plan| read_from(&plan.steps[step], name));
                    operand.map_or(Value::BLANK, |operand| self.operand(tab, row as usize, operand))
                }
                (Value::Existing(id), Some(base)) => value_of(base.value(id, name)),
                _ => Value::BLANK,
            };
        }
        value
    }

    #[inline]
    fn operand(&self, tab: TabId, row: usize, operand: Operand) -> Value {
        let bound = &self.input.tabs[tab];
        match operand {
            Operand::Unset => Value::BLANK,
            Operand::Literal(text) => Value::Text(text),
            Operand::Step(step) => Value::Made { tab, row: row as u32, step },
            Operand::Parameter(index) => match bound.plan.as_ref().and_then(|plan| plan.parameters.get(index)) {
                Some(parameter) if parameter.kind == Kind::Reference => match parameter.derivation {
                    None => {
                        self.named[tab].get(index).and_then(Option::as_ref).map_or(Value::BLANK, |named| named[row])
                    }
                    Some(Derivation::ChosenInstance(_)) => bound.text_or_instance(row, index),
                    // An instance that is itself read is not read through.
                    Some(_) => Value::BLANK,
                },
                _ => Value::Text(bound.value(row, index)),
            },
        }
    }
}

/// Returns what a step has under a name: a part of its key, or else what one of its attributes refers to.
fn read_from(step: &Step, name: Sym) -> Option<Operand> {
    step.key_value(name).or_else(|| step.attributes[step.named_attribute(name)?].operands.first().copied())
}

fn value_of(argument: Packed) -> Value {
    if let Unpacked::Existing(id) = argument.unpack() { Value::Existing(id) } else { Value::Text(argument.text()) }
}

/// Returns what each row's cell names. Each distinct text is looked up once.
fn follow_column(finder: &Finder, fates: &Fates, tab: TabId, parameter: ParameterId) -> Vec<Value> {
    let (input, bound) = (finder.input, &finder.input.tabs[tab]);
    let Some(definition) = bound.plan.as_ref().map(|plan| &plan.parameters[parameter]) else { return Vec::new() };
    let mut texts = Numbering::new();
    let rows: Vec<u32> = (0..bound.fates.len()).map(|row| texts.number(bound.value(row, parameter))).collect();
    let distinct = texts.values;

    finder.prepare_for(distinct.iter().copied().filter(|text| !text.is_blank()));
    let named_by = |&text: &Sym| {
        let found = (!text.is_blank()).then(|| finder.look_up(input.texts.get(text), definition));
        let Some([(_, Found::Candidates(candidates))]) = found.as_deref() else { return Value::BLANK };
        let candidate = first_that_counts(candidates, fates);
        match candidate.holder {
            Holder::Row(named_row) => {
                Value::Made { tab: named_row.row.tab, row: named_row.row.index as u32, step: candidate.step }
            }
            _ => finder.existing(candidate).map_or(Value::BLANK, Value::Existing),
        }
    };
    let values: Vec<Value> =
        parallel::flat_map(distinct.chunks(PIECE_CELLS), |texts| texts.iter().map(named_by).collect());
    rows.into_iter().map(|position| values[position as usize]).collect()
}

fn first_that_counts(candidates: &[Candidate], fates: &Fates) -> Candidate {
    let found = candidates.iter().find(|candidate| match candidate.holder {
        Holder::Row(named_row) => fates[named_row.row.tab][named_row.row.index].is_alive(),
        Holder::Named(_) | Holder::Instance(_) => true,
    });
    *found.unwrap_or(&candidates[0])
}
