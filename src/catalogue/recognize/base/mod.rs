//! A Part 21 file that a conversion builds on: what its instances would be called, and under which keys.

mod index;
mod keys;

use std::sync::OnceLock;

use foldhash::HashMap;

use super::invocations::Invocations;
use super::{File, Invocation, InvocationId};
use crate::catalogue::packed::Packed;
use crate::format::part21::InstanceId;
use crate::library::template::{Operand, ParameterId, StepId};
use crate::support::multimap::Multimap;
use crate::support::parallel;
use crate::support::text::{Batch, Sym, Texts};
use keys::Keys;

pub use index::Index;
pub use keys::{BaseGroupId, BaseKeyHash};

const PIECE_INVOCATIONS: usize = 8192;

pub struct Base<'a> {
    pub file: File<'a>,
    /// What has a name.
    pub invocations: Invocations<'a>,
    /// By text: the invocations that go by it.
    names: Multimap<InvocationId>,
    pub keys: Keys,
    /// By instance: an invocation and the step that makes it. Only a run that reads values needs it.
    makers: OnceLock<HashMap<InstanceId, (InvocationId, StepId)>>,
}

impl<'a> Base<'a> {
    pub fn new(file: File<'a>, Index { invocations, keys }: Index<'a>, texts: &mut Texts) -> Base<'a> {
        let names = index_names(&invocations, texts);
        Base { file, invocations, names, keys, makers: OnceLock::new() }
    }

    /// Returns a part of an instance's key, or what it refers to, by the name that its template has for that. It is blank
    /// if there is no such name.
    pub fn value(&self, id: InstanceId, name: Sym) -> Packed {
        let Some((invocation, step)) = self.maker(id) else { return Packed::BLANK };
        let step = &invocation.template.steps[step];
        if let Some(parameter) = step.key_value(name).and_then(Operand::parameter) {
            return invocation.argument(parameter);
        }
        step.named_attribute(name).map_or(Packed::BLANK, |position| self.first_member(id, position))
    }

    /// Returns an invocation's argument. Only its key was searched for, so a reference outside that is read from the file.
    pub fn argument(&self, invocation: Invocation, parameter: ParameterId) -> Packed {
        let root = &invocation.template.steps[invocation.root_step()];
        let fills_it =
            |&&(_, position): &&(Sym, usize)| root.attributes[position].operands == [Operand::Parameter(parameter)];
        match root.named_attributes.iter().find(fills_it) {
            Some(&(_, position)) => self.first_member(invocation.root(), position),
            None => invocation.argument(parameter),
        }
    }

    fn first_member(&self, id: InstanceId, attribute: usize) -> Packed {
        self.file.members(id, attribute).first().copied().unwrap_or(Packed::BLANK)
    }

    /// Returns an invocation that has the instance, and its step there.
    pub fn maker(&self, id: InstanceId) -> Option<(Invocation<'_>, StepId)> {
        let &(maker, step) = self.makers.get_or_init(|| self.find_makers()).get(&id)?;
        Some((self.invocations.get(maker), step))
    }

    fn find_makers(&self) -> HashMap<InstanceId, (InvocationId, StepId)> {
        let mut makers = HashMap::default();
        for maker in self.invocations.ids() {
            let invocation = self.invocations.get(maker);
            for (reference, instance) in invocation.template.references.iter().zip(invocation.instances()) {
                if let Some(id) = instance {
                    makers.entry(id).or_insert((maker, reference.step));
                }
            }
        }
        makers
    }

    #[inline]
    pub fn named(&self, name: Sym) -> impl ExactSizeIterator<Item = InvocationId> {
        // A text that is newer than the table is no name in it.
        let named = if name.index() < self.names.bound() { self.names.get(name.index()) } else { &[] };
        named.iter().copied()
    }

    #[inline]
    pub fn has_name(&self, name: Sym) -> bool {
        self.named(name).len() > 0
    }

    pub fn names(&self) -> impl Iterator<Item = Sym> {
        (0..self.names.bound() as u32).map(Sym::from_index).filter(|&name| self.has_name(name))
    }
}

fn index_names(invocations: &Invocations, texts: &mut Texts) -> Multimap<InvocationId> {
    let ids: Vec<InvocationId> = invocations.ids().collect();
    let write_names = |ids: &[InvocationId]| {
        let (mut batch, mut holders, mut text) = (Batch::default(), Vec::new(), String::new());
        for &id in ids {
            invocations.get(id).each_name(texts, &mut text, |name| {
                batch.push(name);
                holders.push(id);
            });
        }
        (batch, holders)
    };
    let pieces: Vec<(Batch, Vec<InvocationId>)> = parallel::map(ids.chunks(PIECE_INVOCATIONS), write_names);
    let interner = texts.interner();
    let named = parallel::map(pieces, |(batch, holders)| (interner.intern(&batch), holders));
    drop(interner);
    let entries = || named.iter().flat_map(|(names, holders)| names.iter().zip(holders));
    Multimap::new(texts.bound(), || entries().map(|(name, &holder)| (name.index(), holder)))
}
