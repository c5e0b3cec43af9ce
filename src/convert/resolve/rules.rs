//! Holds each row's instances to the schema's WHERE rules.

use std::ops::Range;
use std::sync::Arc;

use super::dataset::Dataset;
use super::groups::Source;
use super::{Remark, RowId};
use crate::catalogue::packed::{Packed, Unpacked};
use crate::convert::bind::Fate;
use crate::library::schema::rules::{Fact, Rule};
use crate::library::template::{Operand, ParameterId, StepId};
use crate::support::problem::{Code, Finding, TabId};

pub struct Checker<'a> {
    dataset: &'a Dataset<'a>,
    tab: TabId,
    /// The steps and rules that this tab's columns can break.
    checks: Vec<(StepId, &'static Rule)>,
    unmet_need: Option<Arc<Finding>>,
}

impl<'a> Checker<'a> {
    pub fn new(dataset: &'a Dataset<'a>, tab: TabId) -> Self {
        let (template, schema) = (dataset.plan(tab), &dataset.input.library.schema);
        let mut checker = Checker { dataset, tab, checks: Vec::new(), unmet_need: None };
        for (index, step) in template.steps.with_ids() {
            for rule in schema.rules(step.entity) {
                let first_read = checker.operands(tab, index, rule.reads[0].split('.').next().unwrap_or(""));
                if first_read.iter().any(|&operand| dataset.source(tab, operand) != Source::BLANK) {
                    checker.checks.push((index, rule));
                }
            }
        }
        let message = |need| {
            format!(
                "The template {} cannot be used on its own: {need}. Ask whoever keeps its mapping file.",
                template.name
            )
        };
        checker.unmet_need = template.unmet_need.map(|need| Arc::new(Finding::error(Code::SchemaRule, message(need))));
        checker
    }

    pub fn check(&self, rows: Range<usize>, remarks: &mut Vec<Remark>) {
        if self.checks.is_empty() && self.unmet_need.is_none() {
            return;
        }
        let fates = &self.dataset.input.tabs[self.tab].fates;
        for index in rows.filter(|&index| fates[index] != Fate::NotData) {
            let row = RowId { tab: self.tab, index };
            if let Some(finding) = &self.unmet_need {
                remarks.push(Remark { row, parameter: None, finding: finding.clone() });
            }
            for &(step, rule) in &self.checks {
                remarks.extend(self.breach(row, step, rule));
            }
        }
    }

    fn breach(&self, row: RowId, step: StepId, rule: &Rule) -> Option<Remark> {
        if self.dataset.argument(row, Operand::Step(step)).is_blank() {
            return None;
        }
        let facts: Vec<Fact> = rule.reads.iter().map(|path| self.fact(row, step, path)).collect();
        let (blamed, reason) = (rule.check)(&facts)?;
        let (input, parameter) = (self.dataset.input, self.parameter_at(step, rule.reads[blamed]));
        let tab = &input.tabs[row.tab];
        let column = parameter.map(|parameter| tab.column(row.index, parameter));
        let value = input.texts.get(tab.source_row(row.index).text_at(column.as_ref().and_then(|column| column.index)));
        let message =
            format!("{} cannot be used: {reason}.", column.as_ref().map_or("The row", |column| &column.heading));
        Some(Remark { row, parameter, finding: Arc::new(Finding::error(Code::SchemaRule, message).value(value)) })
    }

    fn operands(&self, tab: TabId, step: StepId, attribute: &str) -> &'a [Operand] {
        let step = &self.dataset.plan(tab).steps[step];
        self.dataset.input.library.schema.entities[step.entity]
            .attribute(attribute)
            .map_or(&[], |index| &step.attributes[index].operands)
    }

    fn parameter_at(&self, step: StepId, path: &str) -> Option<ParameterId> {
        let (attribute, rest) = path.split_once('.').unwrap_or((path, ""));
        match *self.operands(self.tab, step, attribute).first()? {
            Operand::Parameter(parameter) => Some(parameter),
            Operand::Step(next) => self.parameter_at(next, rest),
            Operand::Literal(_) | Operand::Unset => None,
        }
    }

    fn fact(&self, row: RowId, step: StepId, path: &str) -> Fact<'a> {
        let input = self.dataset.input;
        let (attribute, rest) = path.split_once('.').unwrap_or((path, ""));
        let operands = self.operands(row.tab, step, attribute).iter();
        let members: Vec<Packed> =
            operands.flat_map(|&operand| input.sets.members(self.dataset.argument(row, operand))).collect();
        let Some(&first) = members.first() else { return Fact::Unset };
        match (first.unpack(), input.base) {
            (Unpacked::Text(token), _) => Fact::of_token(input.texts.get(token)),
            (Unpacked::Unresolved(_), _) => Fact::Other,
            _ if rest.is_empty() => Fact::Instances(members.iter().map(|member| member.bits()).collect()),
            (Unpacked::Existing(id), Some(base)) => base.file.fact(id, rest, input.texts),
            _ => self.dataset.maker(first).map_or(Fact::Other, |(row, step)| self.fact(row, step, rest)),
        }
    }
}
