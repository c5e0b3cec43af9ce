//! A Part 21 file that a conversion builds on: what its instances would be called, and under which keys.

mod index;
mod keys;

use std::sync::OnceLock;

use foldhash::HashMap;

use super::invocations::Invocations;
use super::{File, InvocationId};
use crate::catalogue::packed::Packed;
use crate::format::part21::InstanceId;
use crate::library::template::Operand;
use crate::support::parallel;
use crate::support::starts::Starts;
use crate::support::text::{Batch, Sym, Texts};
use keys::Keys;

pub use index::Index;
pub use keys::{BaseGroupId, BaseKeyHash};

const PIECE_INVOCATIONS: usize = 8192;

pub struct Base<'a> {
    pub file: File<'a>,
    /// What has a name.
    pub invocations: Invocations<'a>,
    names: Names,
    pub keys: Keys,
    /// By instance: an invocation and the step that makes it. Only a run that reads values needs it.
    makers: OnceLock<HashMap<InstanceId, (InvocationId, usize)>>,
}

impl<'a> Base<'a> {
    pub fn new(file: File<'a>, Index { invocations, keys }: Index<'a>, texts: &mut Texts) -> Base<'a> {
        let names = index_names(&invocations, texts);
        Base { file, invocations, names, keys, makers: OnceLock::new() }
    }

    /// A part of an instance's key, by the name that its template has for it; blank if it has none.
    pub fn key_value(&self, id: InstanceId, name: Sym) -> Packed {
        let Some(&(maker, step)) = self.makers.get_or_init(|| self.find_makers()).get(&id) else {
            return Packed::BLANK;
        };
        let invocation = self.invocations.get(maker);
        let parameter = invocation.template.steps[step].key_value(name).and_then(Operand::parameter);
        parameter.map_or(Packed::BLANK, |parameter| invocation.argument(parameter))
    }

    fn find_makers(&self) -> HashMap<InstanceId, (InvocationId, usize)> {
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
        let Names { starts, holders } = &self.names;
        // A text that is newer than the table is no name in it.
        let range = if name.index() < starts.bound() { starts.range(name.index()) } else { 0..0 };
        holders[range].iter().copied()
    }

    #[inline]
    pub fn has_name(&self, name: Sym) -> bool {
        self.named(name).len() > 0
    }

    pub fn names(&self) -> impl Iterator<Item = Sym> {
        (0..self.names.starts.bound() as u32).map(Sym::from_index).filter(|&name| self.has_name(name))
    }
}

struct Names {
    /// By text.
    starts: Starts,
    holders: Vec<InvocationId>,
}

fn index_names(invocations: &Invocations, texts: &mut Texts) -> Names {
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
    let mut named = parallel::flat_map(pieces, |(batch, holders)| {
        interner.intern(&batch).into_iter().map(|name| name.index() as u32).zip(holders).collect()
    });
    drop(interner);
    parallel::sort(&mut named);
    let starts = Starts::new(texts.bound(), named.iter().map(|&(name, _)| name as usize));
    Names { starts, holders: named.into_iter().map(|(_, holder)| holder).collect() }
}
