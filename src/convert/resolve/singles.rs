//! Rules that allow a single instance for some values, as a unique index does: one part at a tag, one value of a property.
//!
//! A [`Rule`] names an entity and one or two attributes, such as a position's assembly and tag. If row 2 puts `PUMP` at `P-1`
//! of `SW`, that position stands under (`SW`, `P-1`). A row that puts `FAN` there makes another position with the same two
//! values, and so conflicts. A row that repeats row 2 makes the same position, and does not.
//!
//! A rule is about an entity, so it sees the rows of every template, and the base. Two rows conflict only when the template
//! of one of them declares it.
//!
//! **Invariant.** Only the instances of accepted rows stand, so a rejected row is never why another is rejected here.

use std::sync::{Arc, OnceLock};

use smallvec::SmallVec;

use super::base_words::BaseWords;
use super::dataset::Dataset;
use super::groups::Source;
use super::ledger::Ledger;
use super::standings::{Key, Maker, Standing, Standings};
use super::{Conflict, Remark, RowId};
use crate::catalogue::packed::Packed;
use crate::convert::bind::Fate;
use crate::format::part21::NULL;
use crate::format::sheet_reader::classify;
use crate::library::schema::EntityId;
use crate::library::template::{Kind, Operand, ParameterId, StepId};
use crate::support::phrases::quoted;
use crate::support::problem::{Code, Finding, TabId};

/// How a message speaks of what stands already.
#[derive(Clone, Copy)]
pub struct Wording<'a, 'b> {
    /// `row 4 of rep_part`
    pub place: &'a dyn Fn(RowId) -> String,
    pub base: &'a BaseWords<'b>,
}

struct Rule {
    entity: EntityId,
    attributes: Vec<usize>,
    message: String,
}

/// One step of one tab that a rule is about.
struct RuledStep {
    rule: usize,
    tab: TabId,
    is_declared: bool,
    key: [Source; 2],
    instance: Source,
    step: StepId,
    operands: [Operand; 2],
    /// Once a message has needed them.
    behind: OnceLock<Behind>,
}

/// The parameters behind a ruled step's key, and those in which two instances under one key can differ.
struct Behind {
    naming: Vec<ParameterId>,
    values: Vec<ParameterId>,
    /// Those values, each that is worked out replaced by the parameter that it comes from.
    differing: Vec<ParameterId>,
}

pub struct Singles {
    rules: Vec<Rule>,
    /// In the order of their tabs.
    ruled_steps: Vec<RuledStep>,
}

impl Singles {
    pub fn new(dataset: &Dataset) -> Singles {
        let mut rules: Vec<Rule> = Vec::new();
        for plan in dataset.active_tabs().map(|tab| dataset.plan(tab)) {
            for single in &plan.singles {
                let entity = plan.steps[single.step].entity;
                if !rules.iter().any(|rule| rule.entity == entity && rule.attributes == single.attributes) {
                    rules.push(Rule { entity, attributes: single.attributes.clone(), message: single.message.clone() });
                }
            }
        }
        let mut ruled_steps = Vec::new();
        for tab in dataset.active_tabs() {
            for (index, rule) in rules.iter().enumerate() {
                let steps = dataset.plan(tab).steps.with_ids().filter(|(_, step)| step.entity == rule.entity);
                ruled_steps.extend(steps.filter_map(|(step, _)| RuledStep::new(dataset, tab, step, index, rule)));
            }
        }
        Singles { rules, ruled_steps }
    }

    /// What stands before any row.
    pub fn in_base(&self, dataset: &Dataset) -> Vec<Standings> {
        let slots = |rule: &Rule| if rule.attributes.len() == 1 { dataset.identities.len() } else { 0 };
        let mut tables: Vec<Standings> = self.rules.iter().map(slots).map(Standings::new).collect();
        let Some(base) = dataset.input.base else { return tables };
        for (rule, table) in self.rules.iter().zip(&mut tables) {
            for id in base.file.instances_of(rule.entity) {
                let value = |at: usize| {
                    base.file.members(id, rule.attributes[at.min(rule.attributes.len() - 1)]).first().copied()
                };
                if let (Some(first), Some(second)) = (value(0), value(1)) {
                    table.insert_existing([first, second], id);
                }
            }
        }
        tables
    }

    /// Returns the rule and the values under which a row's instance is the only one, if the row's template declares that.
    pub fn place_of(&self, dataset: &Dataset, row: RowId, step: StepId) -> Option<(usize, Key)> {
        let of_tab = &self.ruled_steps[self.ruled_steps.partition_point(|ruled| ruled.tab < row.tab)..];
        let ruled = of_tab
            .iter()
            .take_while(|ruled| ruled.tab == row.tab)
            .find(|ruled| ruled.step == step && ruled.is_declared)?;
        let key = ruled.key.map(|source| dataset.read(&dataset.input.tabs[row.tab], row.index, source));
        (!key.contains(&Packed::BLANK)).then_some((ruled.rule, key))
    }

    pub fn is_empty(&self) -> bool {
        self.ruled_steps.is_empty()
    }

    /// Adds a conflict for each rule that the row breaks. Its instances stand if it is sound and has no conflict.
    pub fn admit(
        &self,
        dataset: &Dataset,
        wording: Wording,
        row: RowId,
        ledger: &mut Ledger,
        conflicts: &mut Vec<Conflict>,
    ) {
        let read = |source: Source| dataset.read(&dataset.input.tabs[row.tab], row.index, source);
        let instance_of = |maker: Maker| {
            let ruled = &self.ruled_steps[maker.ruled_step as usize - 1];
            dataset.read(&dataset.input.tabs[ruled.tab], maker.row as usize, ruled.instance)
        };
        let first = self.ruled_steps.partition_point(|ruled| ruled.tab < row.tab);
        let mut new: SmallVec<[(usize, Key, Standing); 8]> = SmallVec::new();
        for (index, ruled) in
            self.ruled_steps.iter().enumerate().skip(first).take_while(|(_, ruled)| ruled.tab == row.tab)
        {
            let (key, instance) = (ruled.key.map(read), read(ruled.instance));
            if instance.is_blank() || key.contains(&Packed::BLANK) {
                continue;
            }
            // In a faulty row two instances may differ only by that fault.
            let in_row = || {
                let new = if ledger.fate(row) == Fate::Pending { &new[..] } else { &[] };
                new.iter().find(|(rule, other, _)| *rule == ruled.rule && *other == key).map(|(.., standing)| standing)
            };
            match ledger.singles[ruled.rule].get(key, instance_of).or_else(|| in_row().copied()) {
                None => {
                    let maker = Some(Maker { ruled_step: index as u32 + 1, row: row.index as u32 });
                    new.push((ruled.rule, key, Standing { instance, maker }));
                }
                Some(standing) if standing.instance == instance || instance.existing().is_some() => {}
                Some(standing) => conflicts.extend(self.conflict(dataset, wording, ruled, row, standing)),
            }
        }
        if ledger.fate(row) == Fate::Pending && conflicts.is_empty() {
            for (rule, key, standing) in new {
                ledger.set_single(rule, key, standing);
            }
        }
    }

    fn conflict(
        &self,
        dataset: &Dataset,
        wording: Wording,
        ruled: &RuledStep,
        row: RowId,
        standing: Standing,
    ) -> Option<Conflict> {
        let maker = standing.maker.map(|maker| {
            let ruled = &self.ruled_steps[maker.ruled_step as usize - 1];
            (ruled, RowId { tab: ruled.tab, index: maker.row as usize })
        });
        if !ruled.is_declared && !maker.is_some_and(|(other, _)| other.is_declared) {
            return None;
        }
        let own = ruled.told(dataset, row);
        // What a faulty cell holds is not known to be meant.
        if dataset.input.tabs[ruled.tab].fates[row.index] == Fate::Rejected && ruled.has_faulty_value(dataset, row) {
            return None;
        }
        let there = match maker {
            Some((other, row)) => format!("{} in {}", quoted(&other.told(dataset, row)), (wording.place)(row)),
            None => {
                let content = wording.base.content(standing.instance).map(|content| quoted(&content).to_string());
                format!("{} in the base file", content.as_deref().unwrap_or("something else"))
            }
        };
        let parameter = ruled.shown_in(dataset);
        let tab = &dataset.input.tabs[ruled.tab];
        let here = match parameter {
            Some(index) if dataset.plan(ruled.tab).parameters[index].named_by.is_some() => {
                tab.name_of_fact(row.index, index, dataset.input.texts)
            }
            Some(index) => tab.columns[index].heading.clone(),
            None => "it".to_string(),
        };
        let thing = ruled.thing(dataset, row);
        let rule = &self.rules[ruled.rule].message;
        let opening = if thing.is_empty() {
            format!("{rule}: {here}")
        } else if parameter.is_some_and(|index| ruled.is_named_by(dataset, index)) {
            format!("{rule}: {thing}")
        } else {
            format!("{thing} is given in two ways: {here}")
        };
        let message = format!("{opening} has {} here, and {there}. Make the two agree.", quoted(&own));
        let finding = Arc::new(Finding::error(Code::KeyConflict, message).value(&own));
        Some(Conflict { remark: Remark { row, parameter, finding }, other: maker.map(|(_, row)| row) })
    }
}

impl RuledStep {
    fn new(dataset: &Dataset, tab: TabId, index: StepId, rule_index: usize, rule: &Rule) -> Option<RuledStep> {
        let plan = dataset.plan(tab);
        let step = &plan.steps[index];
        let operand =
            |at: usize| step.attributes[rule.attributes[at.min(rule.attributes.len() - 1)]].operands.first().copied();
        let key = [operand(0)?, operand(1)?];
        Some(RuledStep {
            rule: rule_index,
            tab,
            is_declared: plan.singles.iter().any(|single| single.step == index && single.attributes == rule.attributes),
            key: key.map(|operand| dataset.source(tab, operand)),
            instance: dataset.source(tab, Operand::Step(index)),
            step: index,
            operands: key,
            behind: OnceLock::new(),
        })
    }

    fn behind(&self, dataset: &Dataset) -> &Behind {
        self.behind.get_or_init(|| {
            let plan = dataset.plan(self.tab);
            let naming = plan.parameters_behind(&self.operands, &[]);
            let in_key: Vec<Operand> = naming.iter().copied().map(Operand::Parameter).collect();
            let values = plan.parameters_behind(&[Operand::Step(self.step)], &in_key);
            let mut differing = Vec::new();
            for &parameter in &values {
                let is_derived = plan.is_derived(Operand::Parameter(parameter));
                differing.push(if is_derived { plan.source_of(parameter) } else { parameter });
            }
            Behind { naming, values, differing }
        })
    }

    fn has_faulty_value(&self, dataset: &Dataset, row: RowId) -> bool {
        let (plan, input) = (dataset.plan(self.tab), dataset.input);
        self.behind(dataset).differing.iter().any(|&index| {
            let text = input.texts.get(dataset.cell(row, index));
            text.is_empty()
                || text.starts_with('?') && plan.parameters[index].kind != Kind::Text
                || classify(text).is_faulty()
        })
    }

    /// The parameter whose cell the owner would mend.
    fn shown_in(&self, dataset: &Dataset) -> Option<ParameterId> {
        self.behind(dataset)
            .differing
            .iter()
            .copied()
            .find(|&index| dataset.input.tabs[self.tab].columns[index].index.is_some())
    }

    /// Whether the parameter's cell also names the thing, as a tag does that stands in for its part number.
    fn is_named_by(&self, dataset: &Dataset, parameter: ParameterId) -> bool {
        let (plan, columns) = (dataset.plan(self.tab), &dataset.input.tabs[self.tab].columns);
        let mut naming = self.behind(dataset).naming.iter();
        naming.any(|&index| columns[plan.source_of(index)].index == columns[parameter].index)
    }

    /// What the key is of, in the owner's cells: `Part no. "PUMP", Rev "B"`.
    fn thing(&self, dataset: &Dataset, row: RowId) -> String {
        let (plan, tab) = (dataset.plan(self.tab), &dataset.input.tabs[self.tab]);
        let naming = &self.behind(dataset).naming;
        let mut sources: Vec<ParameterId> = naming.iter().map(|&index| plan.source_of(index)).collect();
        // The row's own name says it all, where the key has that.
        if plan
            .about
            .first()
            .is_some_and(|&name| sources.contains(&name) || naming.iter().any(|&own| plan.is_spelled_from(own, name)))
        {
            sources.clone_from(&plan.about);
        }
        let mut cells: Vec<String> = Vec::new();
        for index in sources
            .into_iter()
            .filter(|&index| !plan.parameters[index].is_attribute && !plan.parameters[index].name.ends_with("org_id"))
        {
            let (column, text) = (&tab.columns[index], dataset.input.texts.get(dataset.cell(row, index)));
            let cell = format!("{} {}", column.heading, quoted(text));
            if column.index.is_some() && !text.is_empty() && !text.starts_with('/') && !cells.contains(&cell) {
                cells.push(cell);
            }
        }
        cells.join(", ")
    }

    /// What a row says, such as `12 kg` or `PUMP B`.
    fn told(&self, dataset: &Dataset, row: RowId) -> String {
        let (plan, input) = (dataset.plan(self.tab), dataset.input);
        let value = |index: ParameterId| dataset.cell(row, index);
        let mut words = Vec::new();
        for &index in &self.behind(dataset).values {
            let parameter = &plan.parameters[index];
            if plan.is_derived(Operand::Parameter(index)) {
                let text = input.texts.get(value(index));
                words.extend((![NULL, ""].contains(&text)).then(|| text.to_string()));
            } else if !parameter.is_hidden && value(index) != parameter.default {
                words.push(parameter.kind.spelled(input.texts.get(value(index))));
                let unit = parameter.unit.filter(|&unit| plan.parameters[unit].is_hidden);
                words.extend(
                    unit.map(|unit| crate::library::template::units::symbol(input.texts.get(value(unit))).to_string()),
                );
            }
        }
        // A range or a limit is told as it was typed.
        let tab = &input.tabs[self.tab];
        let typed =
            self.shown_in(dataset).map(|index| tab.source_row(row.index).text_at(tab.column(row.index, index).index));
        typed.filter(|_| words.is_empty()).map_or_else(|| words.join(" "), |text| input.texts.get(text).to_string())
    }
}
