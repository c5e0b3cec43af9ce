//! What a cell must say to name an instance, so that converting it finds that instance and no other.

use std::sync::Mutex;

use foldhash::HashMap;

use crate::catalogue::recognize::{Cover, Invocation, InvocationId, Scene, hash_of};
use crate::format::part21::InstanceId;
use crate::format::sheet_reader::{Kind, classify};
use crate::library::template::{Parameter, StepId};
use crate::support::hash_index::HashIndex;
use crate::support::parallel::{self, lock};

/// What a name of more rows than this gives is worked out only once.
const FEW_NAMESAKES: usize = 8;
const PIECE_ROWS: usize = 4096;

/// How an instance is named.
pub enum Name {
    Plain(String),
    /// By its row's label, and perhaps `.reference` after that.
    Labelled(InvocationId, String),
    /// No row gives it, so only a conversion on this file as base can name it.
    Numbered(u32),
}

pub struct Namer<'a> {
    scene: Scene<'a>,
    cover: &'a Cover<'a>,
    /// By the hash of a name. Two names with one hash would only be taken for ambiguous, and give way to fuller ones.
    rows_by_name: HashIndex<InvocationId>,
    /// By cell and the parameter's address.
    verdicts: Mutex<HashMap<(String, usize), Option<InstanceId>>>,
}

impl<'a> Namer<'a> {
    pub fn new(scene: Scene<'a>, cover: &'a Cover<'a>, rows: &[InvocationId]) -> Self {
        let hash_names = |rows: &[InvocationId]| {
            let (mut hashed, mut text) = (Vec::new(), String::new());
            for &row in rows {
                cover.rows.get(row).each_name(scene.texts, &mut text, |name| hashed.push((hash_of([name]), row)));
            }
            hashed
        };
        let rows_by_name = HashIndex::new(parallel::flat_map(rows.chunks(PIECE_ROWS), hash_names));
        Namer { scene, cover, rows_by_name, verdicts: Mutex::default() }
    }

    pub fn is_a_name(&self, text: &str) -> bool {
        self.rows_by_name.contains(hash_of([text]))
    }

    /// The shortest name that is not ambiguous.
    pub fn name(&self, id: InstanceId, parameter: &Parameter) -> Name {
        let Some(row) = self.cover.naming_row(id) else { return Name::Numbered(self.scene.file.model.number(id)) };
        let invocation = self.cover.rows.get(row);
        let template = invocation.template;
        let is_subject =
            template.subject_for(&parameter.accepts).and_then(|step| invocation.instance(step)) == Some(id);
        let mut references = template.references.iter().zip(invocation.instances());
        let reference = references.find(|(_, own)| !is_subject && *own == Some(id)).map(|(own, _)| own.name.as_str());
        let suffix = reference.map(|reference| format!(".{reference}")).unwrap_or_default();

        let mut cell = String::with_capacity(24);
        for name in &template.names {
            cell.clear();
            invocation.write_name(name, self.scene.texts, &mut cell);
            if cell.is_empty() {
                continue;
            }
            let name = hash_of([&cell]);
            cell.push_str(&suffix);
            let is_readable = classify(&cell) == Kind::Text
                && !(parameter.is_list && cell.contains([';', '\n']))
                && (reference.is_none() || !self.is_a_name(&cell));
            if is_readable && self.gives(name, reference, &cell, parameter) == Some(id) {
                return Name::Plain(cell);
            }
        }
        Name::Labelled(row, suffix)
    }

    /// The one instance that all the rows of a name give, if they agree.
    fn gives(&self, name: u64, reference: Option<&str>, cell: &str, parameter: &Parameter) -> Option<InstanceId> {
        let namesakes = self.rows_by_name.get(name);
        let has_few = namesakes.len() <= FEW_NAMESAKES;
        let verdict = || {
            let mut instances = namesakes.filter_map(|&row| {
                let invocation = self.cover.rows.get(row);
                step_for(invocation, reference, parameter).map(|step| invocation.instance(step))
            });
            let first = instances.next()?;
            if instances.all(|other| other == first) { first } else { None }
        };
        if has_few {
            return verdict();
        }
        *lock(&self.verdicts).entry((cell.to_string(), std::ptr::from_ref(parameter).addr())).or_insert_with(verdict)
    }
}

/// The step that the parameter would take from the row.
fn step_for(invocation: Invocation, reference: Option<&str>, parameter: &Parameter) -> Option<StepId> {
    let template = invocation.template;
    let Some(reference) = reference else { return template.subject_for(&parameter.accepts) };
    let picked = template.references.iter().find(|other| other.name.eq_ignore_ascii_case(reference))?;
    parameter.accepts.contains(template.steps[picked.step].entity).then_some(picked.step)
}
