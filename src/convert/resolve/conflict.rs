//! A row whose key is taken already: it must agree with what stands, and may add to its sets.

use std::sync::Arc;

use super::groups::TabGroup;
use super::identities::Identity;
use super::ledger::Ledger;
use super::reference::Resolver;
use super::{Conflict, Remark, RowId};
use crate::catalogue::packed::{Members, Packed};
use crate::format::part21::{IGNORE, NULL};
use crate::library::template::{Kind, Operand, ParameterId, StepId};
use crate::support::phrases::quoted;
use crate::support::problem::{Code, Finding};

pub struct Repeat<'a> {
    pub resolver: &'a Resolver<'a>,
    pub group: &'a TabGroup,
    pub row: RowId,
    /// What has filled the open attributes: an earlier row's own slot, or the base file.
    pub filler: Identity,
}

impl Repeat<'_> {
    pub fn conflicts(&self, ledger: &Ledger, is_sound: bool) -> Vec<Conflict> {
        let dataset = self.resolver.dataset;
        let is_placeholder = |members: &Members| {
            members.iter().all(|member| [IGNORE, NULL].contains(&dataset.input.texts.get(member.text())))
        };
        let mut conflicts = Vec::new();
        if self.group.open.is_silent || self.breaks_silence() {
            return conflicts;
        }
        for &attribute in &self.group.open.must_agree {
            let (own, standing) = (self.own(attribute), self.standing(attribute));
            if own == standing {
                continue;
            }
            // In a faulty row, only a value that is an accepted instance is known to be meant.
            let is_meant =
                is_sound || !own.is_empty() && own.iter().all(|&member| ledger.number(dataset, member).is_some());
            let are_both_unused = self.earlier().is_none() && is_placeholder(&own) && is_placeholder(&standing);
            if is_meant && !are_both_unused {
                conflicts
                    .push(Conflict { remark: self.conflict(attribute), other: self.earlier().map(|(row, _)| row) });
            }
        }
        conflicts
    }

    /// Whether this row is the first that could state the open attributes, after one that could not.
    pub fn breaks_silence(&self) -> bool {
        let Identity::Slot(slot) = self.filler else { return false };
        !self.group.open.is_silent && self.resolver.dataset.locate(slot).0.open.is_silent
    }

    pub fn states_anything(&self) -> bool {
        self.group.open.must_agree.iter().any(|&attribute| !self.own(attribute).is_empty())
    }

    /// Says whether any set gained a member.
    pub fn grow_sets(&self, ledger: &mut Ledger) -> bool {
        let mut grew = false;
        for &attribute in &self.group.open.growing {
            let entry = ledger.grown_sets.entry((self.instance(), attribute));
            let members = entry.or_insert_with(|| self.standing(attribute).into_iter().collect());
            for member in self.own(attribute) {
                grew |= members.insert(member);
            }
        }
        grew
    }

    /// The unique instance's.
    fn step(&self) -> StepId {
        self.group.steps[0]
    }

    fn instance(&self) -> Packed {
        self.resolver.dataset.argument(self.row, Operand::Step(self.step()))
    }

    /// The row that stands, and its step. Nothing where it is the base that stands.
    fn earlier(&self) -> Option<(RowId, StepId)> {
        let Identity::Slot(slot) = self.filler else { return None };
        let (group, row) = self.resolver.dataset.locate(slot);
        Some((row, group.steps[0]))
    }

    fn own(&self, attribute: usize) -> Members {
        self.resolver.dataset.attribute(self.row, self.step(), attribute)
    }

    fn standing(&self, attribute: usize) -> Members {
        let dataset = self.resolver.dataset;
        match (self.earlier(), dataset.input.base.zip(self.instance().existing())) {
            (Some((row, step)), _) => dataset.attribute(row, step, attribute),
            (None, Some((base, id))) => base.file.members(id, attribute),
            (None, None) => unreachable!("what no row has filled is in the base"),
        }
    }

    fn conflict(&self, attribute: usize) -> Remark {
        let dataset = self.resolver.dataset;
        let (input, plan) = (dataset.input, dataset.plan(self.row.tab));
        let step = &plan.steps[self.step()];
        let is_of_a_link = plan.subjects.first().is_some_and(|&subject| plan.steps[subject].entity == step.entity);
        let behind = plan.parameters_behind(&step.attributes[attribute].operands, &plan.group_of(self.step()).key);
        // The other row's own cell can be quoted where it is of the same template.
        let is_twin = |&(row, step): &(RowId, StepId)| {
            dataset.template_id(row.tab) == dataset.template_id(self.row.tab)
                && (step == self.step() || plan.is_list)
                && behind.iter().all(|&parameter| !plan.parameters[parameter].is_attribute)
        };
        let twin = self.earlier().filter(is_twin).map(|(row, _)| row);
        let differs = |&parameter: &ParameterId| {
            let argument = |row: RowId| dataset.argument(row, Operand::Parameter(parameter));
            twin.is_some_and(|twin| argument(twin) != argument(self.row))
        };
        let is_typed_otherwise = |&own: &ParameterId| {
            twin.is_some_and(|twin| self.typed(twin, Some(own)) != self.typed(self.row, Some(own)))
        };
        let has_column = |&own: &ParameterId| input.tabs[self.row.tab].columns[own].index.is_some();
        // A cable's ends are made of its cores', which may run either way.
        let ends = || plan.typed_parameters().filter(|(_, own)| own.is_end).map(|(index, _)| index);
        let is_elsewhere = |&end: &ParameterId| {
            twin.is_some_and(|twin| ends().all(|other| dataset.cell(twin, other) != dataset.cell(self.row, end)))
        };
        // The base has no cells to compare with, so the end is the one that the attribute is made from.
        let is_behind = |&end: &ParameterId| behind.iter().any(|&own| own == end || plan.is_made_from(own, end));
        let end = match self.earlier() {
            _ if !is_of_a_link => None,
            Some(_) => ends().find(is_elsewhere),
            None => ends().find(is_behind),
        };
        if let Some(end) = end.filter(|_| self.earlier().is_none()) {
            return self.other_end_in_base(attribute, end);
        }
        let candidates = || behind.iter().copied();
        let parameter = end
            .or_else(|| candidates().filter(differs).find(is_typed_otherwise))
            .or_else(|| candidates().find(differs))
            .or_else(|| candidates().find(has_column))
            .or(behind.first().copied());

        let (place, theirs) = match (self.earlier(), twin) {
            (Some(_), Some(twin)) => {
                (self.resolver.place_seen_from(self.row, twin), shown(self.typed(twin, parameter).as_deref()))
            }
            (Some((row, _)), None) => (self.resolver.place_seen_from(self.row, row), "something else".to_string()),
            (None, _) => ("the base file".to_string(), self.standing_in_base(attribute)),
        };
        let own = self.typed(self.row, parameter);
        let heading = match parameter {
            Some(parameter) => &input.tabs[self.row.tab].columns[parameter].heading,
            None => &input.library.schema.entities[step.entity].attributes[attribute].name,
        };
        let message = format!(
            "The same {} is already in {place}, where {heading} is {theirs}; here it is {}. Make the two agree{}.",
            dataset.noun(self.row.tab, self.step()),
            shown(own.as_deref()),
            if plan.is_list { "" } else { ", or give this one another identifier or version" }
        );
        let finding = Finding::error(Code::KeyConflict, message).value(&own.unwrap_or_default());
        Remark { row: self.row, parameter, finding: Arc::new(finding) }
    }

    /// For a link that has another end in the base. The port's cell is marked where the tag is the same.
    fn other_end_in_base(&self, attribute: usize, end: ParameterId) -> Remark {
        let (dataset, plan) = (self.resolver.dataset, self.resolver.dataset.plan(self.row.tab));
        let ours = self.own(attribute).first().and_then(|&instance| self.resolver.name_of(instance));
        let theirs = self.standing(attribute).first().and_then(|&member| self.resolver.base_words.of(member));
        let position_of = |name: &Option<String>| Some(name.as_deref()?.split_once(':')?.0.to_string());
        let port = plan.parameter_named(&format!("{}_port", plan.parameters[end].name));
        let has_column = |&port: &ParameterId| dataset.input.tabs[self.row.tab].columns[port].index.is_some();
        let is_same_tag = position_of(&ours).is_some() && position_of(&ours) == position_of(&theirs);
        let parameter = port.filter(|port| is_same_tag && has_column(port)).unwrap_or(end);
        let link = self.resolver.name_of(self.instance()).unwrap_or_default();
        let in_words = |end: Option<String>| match end.as_deref().and_then(|end| end.split_once(':')) {
            Some((position, _)) if position.ends_with(NULL) => "open".to_string(),
            Some((position, port)) if port == NULL || port.split(':').next() == Some(&link) => {
                format!("{} with no port", quoted(position))
            }
            _ => shown(end.as_deref()),
        };
        let (mut there, mut here) = (in_words(theirs.clone()), in_words(ours.clone()));
        if there == here {
            (there, here) = (shown(theirs.as_deref()), shown(ours.as_deref()));
        }
        let message = format!(
            "{} is already in the base file, where this end is {there}; here it is {here}. Make the two agree, or use a base \
             that lacks this link: a run only adds to its base.",
            quoted(&link)
        );
        let finding = Finding::error(Code::KeyConflict, message)
            .value(&self.typed(self.row, Some(parameter)).unwrap_or_default());
        Remark { row: self.row, parameter: Some(parameter), finding: Arc::new(finding) }
    }

    /// What this row or its twin has in the cell that the parameter comes from.
    fn typed(&self, row: RowId, parameter: Option<ParameterId>) -> Option<String> {
        let (dataset, plan) = (self.resolver.dataset, self.resolver.dataset.plan(self.row.tab));
        let parameter = plan.source_of(parameter?);
        let kind = &plan.parameters[parameter].kind;
        let text = kind.spelled(dataset.input.texts.get(dataset.cell(row, parameter)));
        (!text.is_empty() && (text != IGNORE || *kind == Kind::Reference)).then_some(text)
    }

    fn standing_in_base(&self, attribute: usize) -> String {
        let Some(&member) = self.standing(attribute).first() else { return shown(None) };
        self.resolver.base_words.of(member).map_or("something else".to_string(), |words| shown(Some(&words)))
    }
}

fn shown(text: Option<&str>) -> String {
    text.map_or("blank".to_string(), |text| quoted(text).to_string())
}
