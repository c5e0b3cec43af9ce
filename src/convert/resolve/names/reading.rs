//! Reads a value of the thing that a reference names, before any row is decided.
//!
//! Only parts of a key can be read. A cell's candidates either give one instance, and so agree in those, or the cell
//! is ambiguous and its row is rejected. So the first candidate serves for all.

use foldhash::HashSet;

use super::Names;
use crate::catalogue::packed::{Packed, Unpacked};
use crate::catalogue::recognize::Invocation;
use crate::convert::resolve::Input;
use crate::convert::resolve::reference::{Finder, Found, Holder};
use crate::format::part21::InstanceId;
use crate::library::template::{ByParameter, Derivation, Kind, Operand, ParameterId, Reading, StepId};
use crate::support::distinct::Numbering;
use crate::support::parallel;
use crate::support::problem::{ByTab, TabId};
use crate::support::text::Sym;

#[derive(Clone, Copy)]
enum Value {
    Text(Sym),
    Made { tab: TabId, row: u32, step: StepId },
    Existing(InstanceId),
}

const PIECE_CELLS: usize = 1024;
const NOTHING: Value = Value::Text(Sym::BLANK);

pub struct Follower<'a> {
    pub input: Input<'a>,
    /// By tab, parameter and row: what each reference that a reading may pass through names.
    named: ByTab<ByParameter<Vec<Value>>>,
}

impl<'a> Follower<'a> {
    /// The readings, each with its tab, are those that will be asked for. With no names, no reference is followed.
    pub fn new<'r>(
        input: Input<'a>,
        names: Option<&Names>,
        readings: impl Iterator<Item = (TabId, &'r Reading)>,
    ) -> Self {
        let (mut starts, mut passed) = (HashSet::default(), HashSet::default());
        for (tab, reading) in readings.filter(|(_, reading)| !reading.through.is_empty()) {
            starts.insert((tab, reading.start));
            passed.extend(reading.through.iter().copied());
        }
        let mut named = input.tabs.map(|_| ByParameter::default());
        let Some(finder) = names.filter(|_| !starts.is_empty()).map(|names| Finder::new(input, names)) else {
            return Follower { input, named };
        };
        for (index, tab) in input.tabs.with_ids() {
            let Some(plan) = &tab.plan else { continue };
            let key_values = plan.steps.iter().flat_map(|step| &step.key_values);
            let on_the_way: HashSet<Operand> =
                key_values.filter(|(name, _)| passed.contains(name)).map(|&(_, operand)| operand).collect();
            named[index] = plan.parameters.map(|_| Vec::new());
            for (parameter, _) in plan.typed_parameters().filter(|(_, parameter)| parameter.kind == Kind::Reference) {
                let operand = Operand::Parameter(parameter);
                if starts.contains(&(index, operand)) || on_the_way.contains(&operand) {
                    named[index][parameter] = follow_column(&finder, index, parameter);
                }
            }
        }
        Follower { input, named }
    }

    /// Blank when the reading leads to no text.
    #[inline]
    pub fn text(&self, tab: TabId, row: usize, reading: &Reading) -> Sym {
        match (reading.start, reading.through.is_empty()) {
            (Operand::Parameter(parameter), true) => self.input.tabs[tab].value(row, parameter),
            _ => self.text_through(self.operand(tab, row, reading.start), &reading.through),
        }
    }

    pub fn text_in_base(&self, invocation: Invocation, reading: &Reading) -> Sym {
        let start = match reading.start {
            Operand::Parameter(parameter) => invocation.argument(parameter),
            Operand::Literal(text) => text.into(),
            Operand::Unset | Operand::Step(_) => Packed::BLANK,
        };
        self.text_through(value_of(start), &reading.through)
    }

    fn text_through(&self, start: Value, through: &[Sym]) -> Sym {
        if let Value::Text(text) = self.through(start, through) { text } else { Sym::BLANK }
    }

    fn through(&self, mut value: Value, through: &[Sym]) -> Value {
        for &name in through {
            value = match (value, self.input.base) {
                (Value::Made { tab, row, step }, _) => {
                    let plan = self.input.tabs[tab].plan.as_ref();
                    let operand = plan.and_then(|plan| plan.steps[step].key_value(name));
                    operand.map_or(NOTHING, |operand| self.operand(tab, row as usize, operand))
                }
                (Value::Existing(id), Some(base)) => value_of(base.key_value(id, name)),
                _ => NOTHING,
            };
        }
        value
    }

    fn operand(&self, tab: TabId, row: usize, operand: Operand) -> Value {
        let bound = &self.input.tabs[tab];
        match operand {
            Operand::Unset => NOTHING,
            Operand::Literal(text) => Value::Text(text),
            Operand::Step(step) => Value::Made { tab, row: row as u32, step },
            Operand::Parameter(index) => match bound.plan.as_ref().map(|plan| &plan.parameters[index]) {
                Some(parameter) if parameter.kind != Kind::Reference => Value::Text(bound.value(row, index)),
                // An instance that is itself read is not read through.
                Some(parameter) if matches!(parameter.derivation, Some(Derivation::Instance(_))) => NOTHING,
                _ => self.named[tab].get(index).and_then(|column| column.get(row)).copied().unwrap_or(NOTHING),
            },
        }
    }
}

fn value_of(argument: Packed) -> Value {
    if let Unpacked::Existing(id) = argument.unpack() { Value::Existing(id) } else { Value::Text(argument.text()) }
}

/// What each row's cell names. Each distinct text is looked up once.
fn follow_column(finder: &Finder, tab: TabId, parameter: ParameterId) -> Vec<Value> {
    let (input, bound) = (finder.input, &finder.input.tabs[tab]);
    let Some(definition) = bound.plan.as_ref().map(|plan| &plan.parameters[parameter]) else { return Vec::new() };
    let mut texts = Numbering::new();
    let rows: Vec<u32> = (0..bound.fates.len()).map(|row| texts.number(bound.value(row, parameter))).collect();
    let distinct = texts.values;

    finder.prepare_for(distinct.iter().copied().filter(|text| !text.is_blank()));
    let first_candidate = |&text: &Sym| {
        let found = (!text.is_blank()).then(|| finder.look_up(input.texts.get(text), definition));
        let Some([(_, Found::Candidates(candidates))]) = found.as_deref() else { return NOTHING };
        match candidates[0].holder {
            Holder::Row(named_row) => {
                Value::Made { tab: named_row.row.tab, row: named_row.row.index as u32, step: candidates[0].step }
            }
            _ => finder.existing(candidates[0]).map_or(NOTHING, Value::Existing),
        }
    };
    let values: Vec<Value> =
        parallel::flat_map(distinct.chunks(PIECE_CELLS), |texts| texts.iter().map(first_candidate).collect());
    rows.into_iter().map(|position| values[position as usize]).collect()
}
