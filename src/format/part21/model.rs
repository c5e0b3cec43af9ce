//! A Part 21 file in memory: flat arrays of values, with no heap object for an instance.

use std::sync::OnceLock;

use super::{push_name, string};
use crate::support::ids::{ById, IdRange, id_type};
use crate::support::memory::filled;
use crate::support::parallel;
use crate::support::text::{Sym, Texts};

pub(super) const BLOCK_BITS: u32 = 11;

id_type! {
    /// An instance's place in its [`Model`], which is not the number after its `#`. The ids rise in file order and are
    /// nearly dense.
    InstanceId
}

/// Values lie in prefix order: a list or a typed value is followed by what it holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    Unset,
    Derived,
    String(Sym),
    Integer(Sym),
    /// In one spelling up to 15 digits, so `12.50` and `1.25E1` are both `12.5`. A longer one is as it was written.
    Real(Sym),
    /// An enumeration item, with its dots.
    Item(Sym),
    Binary(Sym),
    Instance(InstanceId),
    /// An instance number that the file does not define.
    Dangling(u32),
    /// A list whose members take up this many of the following values.
    List(u32),
    Typed(Sym),
}

/// Splits values into whole items, each with all that it holds.
#[inline]
pub fn items(mut values: &[Value]) -> impl Iterator<Item = &[Value]> {
    std::iter::from_fn(move || {
        let wrappers = values.iter().position(|value| !matches!(value, Value::Typed(_)))?;
        let held = if let Value::List(length) = values[wrappers] { length as usize } else { 0 };
        values.split_off(..wrappers + 1 + held)
    })
}

#[derive(Clone, Copy)]
pub(super) struct Head {
    pub number: u32,
    pub line: u32,
    pub keyword: Sym,
    pub end: u32,
}

#[derive(Default)]
pub(super) struct Block {
    pub heads: Vec<Head>,
    pub values: Vec<Value>,
    pub lines_before: u32,
    pub highest_number: u32,
}

impl Block {
    /// Moves its instances into a block of just their size, and keeps its room for more.
    pub fn take_exactly(&mut self) -> Block {
        let exact = Block { heads: self.heads.clone(), values: self.values.clone(), ..*self };
        self.heads.clear();
        self.values.clear();
        exact
    }
    #[inline]
    pub fn record(&self, index: usize) -> Record<'_> {
        let head = self.heads[index];
        let start = index.checked_sub(1).map_or(0, |before| self.heads[before].end);
        Record {
            number: head.number,
            line: head.line.saturating_add(self.lines_before),
            keyword: head.keyword,
            values: &self.values[start as usize..head.end as usize],
        }
    }
}

/// An instance, or an entity of the header.
#[derive(Clone, Copy)]
pub struct Record<'a> {
    pub number: u32,
    pub line: u32,
    /// Blank for a complex instance, whose values are then one typed list for each of its entities.
    pub keyword: Sym,
    pub values: &'a [Value],
}

impl<'a> Record<'a> {
    pub fn attribute(&self, index: usize) -> Option<&'a [Value]> {
        items(self.values).nth(index)
    }

    /// Each entity's keyword and values: one for a simple instance, several for a complex one.
    pub fn parts(&self) -> impl Iterator<Item = (Sym, &'a [Value])> + use<'a> {
        let simple = (!self.keyword.is_blank()).then_some((self.keyword, self.values));
        let complex = items(if simple.is_some() { &[] } else { self.values });
        simple.into_iter().chain(complex.filter_map(|part| {
            if let [Value::Typed(keyword), Value::List(_), values @ ..] = part {
                Some((*keyword, values))
            } else {
                None
            }
        }))
    }
}

pub struct Model {
    pub(super) header: Block,
    pub(super) blocks: Vec<Block>,
    /// Made again only if it is asked for, since few runs do.
    pub(super) ids: OnceLock<Ids>,
    /// Instances whose number an earlier one has taken.
    pub repeated: Vec<InstanceId>,
    /// Among those defined and those merely named.
    pub highest_number: u32,
    /// Where the grammar is broken, by line, though the meaning is clear.
    pub lapses: Vec<(u32, &'static str)>,
}

/// From instance number to id.
pub(super) enum Ids {
    Dense(Vec<Option<InstanceId>>),
    Sparse(foldhash::HashMap<u32, InstanceId>),
}

impl Ids {
    /// With the instances whose number an earlier one has taken. It keeps to one thread, since others may wait for it.
    pub fn of(blocks: &[Block]) -> (Ids, Vec<InstanceId>) {
        let highest_number = blocks.iter().map(|block| block.highest_number).fold(0, u32::max) as usize;
        let is_dense = highest_number <= 16 * blocks.iter().map(|block| block.heads.len()).sum::<usize>();
        let mut ids =
            if is_dense { Ids::Dense(filled(highest_number + 1, None)) } else { Ids::Sparse(Default::default()) };
        let mut repeated = Vec::new();
        for (block, run) in blocks.iter().zip(runs(blocks)) {
            for (head, id) in block.heads.iter().zip(run) {
                match (ids.get(head.number), &mut ids) {
                    (Some(_), _) => repeated.push(id),
                    (None, Ids::Dense(ids)) => ids[head.number as usize] = Some(id),
                    (None, Ids::Sparse(ids)) => drop(ids.insert(head.number, id)),
                }
            }
        }
        (ids, repeated)
    }

    #[inline]
    pub fn get(&self, number: u32) -> Option<InstanceId> {
        match self {
            Ids::Dense(ids) => *ids.get(number as usize)?,
            Ids::Sparse(ids) => ids.get(&number).copied(),
        }
    }
}

fn runs(blocks: &[Block]) -> Vec<IdRange<InstanceId>> {
    let starts = (0..).step_by(1 << BLOCK_BITS);
    blocks.iter().zip(starts).map(|(block, start)| (start..start + block.heads.len()).into()).collect()
}

impl Model {
    #[inline]
    pub fn get(&self, id: InstanceId) -> Record<'_> {
        self.blocks[id.index() >> BLOCK_BITS].record(id.index() % (1 << BLOCK_BITS))
    }

    /// The 12 of `#12`.
    #[inline]
    pub fn number(&self, id: InstanceId) -> u32 {
        self.get(id).number
    }

    #[inline]
    pub fn values(&self, id: InstanceId) -> &[Value] {
        self.get(id).values
    }

    /// The instances that this one refers to.
    #[inline]
    pub fn targets(&self, id: InstanceId) -> impl Iterator<Item = InstanceId> {
        self.values(id)
            .iter()
            .filter_map(|value| if let Value::Instance(target) = value { Some(*target) } else { None })
    }

    pub fn by_number(&self, number: u32) -> Option<InstanceId> {
        self.ids.get_or_init(|| Ids::of(&self.blocks).0).get(number)
    }

    pub fn header(&self) -> impl Iterator<Item = Record<'_>> {
        (0..self.header.heads.len()).map(|index| self.header.record(index))
    }

    pub fn len(&self) -> usize {
        self.blocks.iter().map(|block| block.heads.len()).sum()
    }

    /// A number above every id.
    pub fn bound(&self) -> usize {
        self.blocks.len() << BLOCK_BITS
    }

    /// The ids, in runs that suit one thread each.
    pub fn runs(&self) -> Vec<IdRange<InstanceId>> {
        runs(&self.blocks)
    }

    pub fn ids(&self) -> impl Iterator<Item = InstanceId> + use<> {
        self.runs().into_iter().flatten()
    }

    /// A table with an entry for every id.
    pub fn table<T: Clone + Send + Sync>(
        &self,
        filler: T,
        entry: impl Fn(InstanceId) -> T + Sync,
    ) -> ById<InstanceId, T> {
        let mut table = filled(self.bound(), filler);
        parallel::map(table.chunks_mut(1 << BLOCK_BITS).zip(self.runs()), |(entries, ids)| {
            for (place, id) in entries.iter_mut().zip(ids) {
                *place = entry(id);
            }
        });
        table.into()
    }

    /// Writes an instance on one line. `more` gives numbers to add to the set in an attribute.
    pub fn write(&self, id: InstanceId, texts: &Texts, more: impl Fn(usize) -> Vec<u32>, out: &mut Vec<u8>) {
        let record = self.get(id);
        push_name(out, record.number);
        out.extend_from_slice(if record.keyword.is_blank() { b"=(" } else { b"=" });
        for (keyword, values) in record.parts() {
            out.extend_from_slice(texts.bytes(keyword));
            write_list(items(values).enumerate(), out, |(index, item), out| {
                let added = more(index);
                if added.is_empty() {
                    self.write_item(item, texts, out);
                } else {
                    let added: Vec<_> = added.into_iter().map(|number| [Value::Dangling(number)]).collect();
                    write_list(items(&item[1..]).chain(added.iter().map(|name| &name[..])), out, |item, out| {
                        self.write_item(item, texts, out)
                    });
                }
            });
        }
        out.extend_from_slice(if record.keyword.is_blank() { b");\n" } else { b";\n" });
    }

    fn write_item(&self, item: &[Value], texts: &Texts, out: &mut Vec<u8>) {
        match item[0] {
            Value::Unset => out.push(b'$'),
            Value::Derived => out.push(b'*'),
            Value::String(text) => string::encode(texts.get(text), out),
            Value::Integer(token) | Value::Real(token) | Value::Item(token) | Value::Binary(token) => {
                out.extend_from_slice(texts.get(token).as_bytes())
            }
            Value::Instance(id) => push_name(out, self.get(id).number),
            Value::Dangling(number) => push_name(out, number),
            Value::List(_) | Value::Typed(_) => {
                if let Value::Typed(keyword) = item[0] {
                    out.extend_from_slice(texts.get(keyword).as_bytes());
                }
                write_list(items(&item[1..]), out, |item, out| self.write_item(item, texts, out));
            }
        }
    }
}

fn write_list<T>(members: impl Iterator<Item = T>, out: &mut Vec<u8>, write: impl Fn(T, &mut Vec<u8>)) {
    out.push(b'(');
    for (index, member) in members.enumerate() {
        if index > 0 {
            out.push(b',');
        }
        write(member, out);
    }
    out.push(b')');
}
