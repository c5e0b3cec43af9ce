//! One of the two files, and its rows in words.

use std::sync::OnceLock;

use foldhash::HashSet;

use super::identity::Identities;
use super::{Change, ChangeKind, Field};
use crate::catalogue::export::naming::{Name, Namer};
use crate::catalogue::packed::Packed;
use crate::catalogue::recognize::{Cover, Invocation, InvocationId, Scene, hash_of};
use crate::format::part21::{IGNORE, InstanceId};
use crate::library::template::{Kind, Parameter, ParameterId};
use crate::support::parallel;

/// How many rows deep a row with no name is described through those that it names.
const DESCRIPTION_DEPTH: usize = 2;

pub struct Side<'a> {
    pub scene: Scene<'a>,
    pub cover: &'a Cover<'a>,
    pub identities: Identities<'a>,
    /// Made when something must first be put into words.
    namer: OnceLock<Namer<'a>>,
}

/// How fully a reference's instance is told.
#[derive(Clone, Copy, PartialEq)]
pub enum Detail {
    Short,
    FullName,
    Values,
}

impl<'a> Side<'a> {
    pub fn new(scene: Scene<'a>, cover: &'a Cover<'a>) -> Self {
        Side { scene, cover, identities: Identities::new(scene, cover), namer: OnceLock::new() }
    }

    pub fn row(&self, row: InvocationId) -> Invocation<'a> {
        self.cover.rows.get(row)
    }

    pub fn number(&self, row: InvocationId) -> u32 {
        self.scene.file.model.number(self.row(row).root())
    }

    /// The members of a set that the other file's set lacks.
    pub fn without(&self, set: Packed, other: &Side, theirs: Packed) -> Packed {
        let theirs: HashSet<u64> =
            other.scene.sets.members(theirs).into_iter().map(|member| other.identities.of_argument(member)).collect();
        let mut members = self.scene.sets.members(set);
        members.retain(|member| !theirs.contains(&self.identities.of_argument(*member)));
        self.scene.sets.intern(members)
    }

    /// The rows of their own, sorted by a hash of their template and key.
    pub fn keyed_rows(&self) -> Vec<KeyedRow> {
        let mut rows = self.cover.rows.gather(0..self.cover.rows.len(), |id, rows| {
            let row = self.row(id);
            if !row.is_nested() {
                let key = hash_of([row.template_id().index() as u64, self.identities.of_step(id, row.root_step())]);
                rows.push(KeyedRow { key, arguments: hash_of(self.identities.arguments(id)), id });
            }
        });
        parallel::sort(&mut rows);
        rows
    }

    pub fn whole_row(&self, row: InvocationId, change: ChangeKind) -> Change {
        let field = |(parameter, value): (&str, String)| {
            let (old, new) = if change == ChangeKind::Added { (None, Some(value)) } else { (Some(value), None) };
            Field { parameter: parameter.to_string(), old, new }
        };
        let fields = self.values(row, 0).into_iter().map(field).collect();
        Change { template: self.row(row).template.name.clone(), key: self.title(row), change, fields }
    }

    pub fn title(&self, row: InvocationId) -> String {
        self.row(row).fullest_name(self.scene.texts).unwrap_or_else(|| self.description(row, 0))
    }

    fn description(&self, row: InvocationId, depth: usize) -> String {
        let values = self.values(row, depth).into_iter();
        values.map(|(parameter, value)| format!("{parameter} {value}")).collect::<Vec<_>>().join(", ")
    }

    /// The values that are not defaults.
    fn values(&self, row: InvocationId, depth: usize) -> Vec<(&'a str, String)> {
        let mut values = Vec::new();
        for (index, parameter) in self.row(row).template.parameters.with_ids() {
            if self.row(row).argument(index) != parameter.default.into()
                && let Some(value) = self.value(row, index, depth)
            {
                values.push((parameter.name.as_str(), value));
            }
        }
        values
    }

    pub fn value(&self, row: InvocationId, index: ParameterId, depth: usize) -> Option<String> {
        let (parameter, argument) = (&self.row(row).template.parameters[index], self.row(row).argument(index));
        if parameter.kind == Kind::Reference {
            return self.names(parameter, argument, depth, Detail::Short);
        }
        let text = parameter.kind.spelled(self.scene.texts.get(argument.text()));
        (!text.is_empty() && text != IGNORE).then_some(text)
    }

    /// What a reference's instances are called.
    pub fn names(&self, parameter: &Parameter, argument: Packed, depth: usize, detail: Detail) -> Option<String> {
        let instances = self.scene.sets.members(argument).into_iter().filter_map(Packed::existing);
        let mut names: Vec<String> = instances.map(|id| self.name(id, parameter, depth, detail)).collect();
        names.sort();
        Some(names.join("; ")).filter(|names| !names.is_empty())
    }

    fn name(&self, id: InstanceId, parameter: &Parameter, depth: usize, detail: Detail) -> String {
        let (scene, cover) = (self.scene, self.cover);
        let namer = || self.namer.get_or_init(|| Namer::new(scene, cover, &cover.needed_rows(scene)));
        if detail == Detail::Short
            && let Name::Plain(name) = namer().name(id, parameter)
        {
            return name;
        }
        match cover.naming_row(id) {
            Some(naming_row)
                if detail == Detail::FullName
                    && let Some(name) = self.row(naming_row).fullest_name(scene.texts) =>
            {
                name
            }
            Some(naming_row) if depth < DESCRIPTION_DEPTH => {
                format!("{}({})", self.row(naming_row).template.short_name, self.description(naming_row, depth + 1))
            }
            _ => scene.title(id),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct KeyedRow {
    pub key: u64,
    /// A hash of all its arguments.
    pub arguments: u64,
    pub id: InvocationId,
}
