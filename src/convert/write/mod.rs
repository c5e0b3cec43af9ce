//! Accepted rows to instances. Every number is known by now, so runs of rows are formatted on all threads.

mod line;
mod program;

use std::io;
use std::sync::OnceLock;

use crate::catalogue::packed::{Packed, Unpacked};
use crate::convert::resolve::{GroupId, Resolution, RowId, Source, TabGroup};
use crate::format::part21::{self, InstanceNumber, Name, push_name, string};
use crate::library::template::{Operand, StepId};
use crate::support::memory::AHEAD;
use crate::support::parallel::fill_in_order;
use line::Line;
use program::{Hole, Program};

/// Hands the lines of the DATA section to `write` in order, in pieces.
pub fn write_instances<'a>(
    resolution: &'a Resolution,
    write: impl FnMut(&[u8]) -> io::Result<()> + Send,
) -> io::Result<()> {
    let dataset = &resolution.dataset;
    let writer = Writer(resolution);
    let compile = |group: &'a TabGroup| {
        Program::compile(dataset, group, |step, position, out| writer.attribute(group.row(0), step, position, out))
    };
    // What a group names has no number unless some row has made the group.
    let programs: Vec<OnceLock<Program>> = dataset.all_groups().iter().map(|_| OnceLock::new()).collect();
    let program = |group: GroupId| programs[group.index()].get_or_init(|| compile(dataset.group(group)));
    let base_runs = dataset.input.base.map(|base| base.file.model.runs()).unwrap_or_default();
    let fill = |piece: usize, out: &mut Vec<u8>| match base_runs.get(piece) {
        Some(ids) => {
            for id in ids.clone() {
                writer.base_instance(id, out);
            }
        }
        None => writer.piece(program, piece - base_runs.len(), out),
    };
    fill_in_order(pieces(resolution), fill, write)
}

pub fn pieces(resolution: &Resolution) -> usize {
    resolution.dataset.input.base.map_or(0, |base| base.file.model.runs().len()) + resolution.ledger.pieces.len()
}

struct Writer<'a>(&'a Resolution<'a>);

impl Writer<'_> {
    fn piece<'p>(&self, program: impl Fn(GroupId) -> &'p Program<'p>, index: usize, out: &mut Vec<u8>) {
        let ledger = &self.0.ledger;
        let piece = &ledger.pieces[index];
        let end = ledger.pieces.get(index + 1).map_or(ledger.next_number, |next| next.first_number);
        let names = Name::sequence(piece.first_number.get()..end.get());
        let mut buffer = [0; line::BUFFER];
        let (mut names, mut line) = (&names[..], Line::new(&mut buffer, out));
        for (position, slot) in piece.slots.iter().enumerate() {
            if let Some(later) = piece.slots.get(position + AHEAD) {
                self.prefetch(program(later.group), later.row());
            }
            let program = program(slot.group);
            self.group(program, slot.row(), names, &mut line);
            names = &names[program.group.steps.len()..];
        }
        line.flushed();
    }

    #[inline(always)]
    fn prefetch(&self, program: &Program, row: usize) {
        let Resolution { dataset, ledger } = self.0;
        for &source in &program.scattered {
            match dataset.read(&dataset.input.tabs[program.group.tab], row, source).unpack() {
                Unpacked::Text(text) => dataset.input.texts.prefetch(text),
                Unpacked::Made { slot, .. } => ledger.prefetch_number(slot),
                _ => {}
            }
        }
    }

    #[inline(never)]
    fn group(&self, program: &Program, row: usize, names: &[Name], line: &mut Line) {
        let dataset = &self.0.dataset;
        let tab = &dataset.input.tabs[program.group.tab];
        for (text, hole) in &program.pieces {
            line.make_room();
            line.put(text);
            match *hole {
                Hole::None => {}
                Hole::Own(offset) => line.put(&names[offset as usize]),
                Hole::Plain(source) => match (dataset.read(tab, row, source), source) {
                    (Packed::BLANK, _) => line.put(&Name::new(b"$")),
                    (cell, Source::Cell { .. }) => match dataset.input.texts.padded(cell.text()) {
                        Some((text, length)) if string::is_plain(text, length) => line.put_in_quotes(text, length),
                        _ => self.value(cell, true, line.flushed()),
                    },
                    (instance, _) => line.put(&Name::of(self.number(instance))),
                },
                Hole::Attribute(step, position) => {
                    self.attribute(program.group.row(row), step, position, line.flushed())
                }
            }
        }
    }

    #[inline(always)]
    fn number(&self, instance: Packed) -> u32 {
        self.0.ledger.number(&self.0.dataset, instance).expect("an accepted row names only what is written").get()
    }

    #[inline]
    fn value(&self, argument: Packed, is_text: bool, out: &mut Vec<u8>) {
        let dataset = &self.0.dataset;
        match argument.unpack() {
            Unpacked::Text(text) if is_text => string::encode(dataset.input.texts.get(text), out),
            Unpacked::Text(token) => out.extend_from_slice(dataset.input.texts.get(token).as_bytes()),
            _ => push_name(out, self.number(argument)),
        }
    }

    fn attribute(&self, row: RowId, index: StepId, position: usize, out: &mut Vec<u8>) {
        let Resolution { dataset, ledger } = self.0;
        let step = &dataset.plan(row.tab).steps[index];
        let (fill, attribute) =
            (&step.attributes[position], &dataset.input.library.schema.entities[step.entity].attributes[position]);
        let aggregate = attribute.kind.aggregates.first();
        let grown =
            aggregate.and_then(|_| ledger.grown_sets.get(&(dataset.argument(row, Operand::Step(index)), position)));
        let mut members =
            grown.map_or_else(|| dataset.attribute(row, index, position), |members| members.iter().copied().collect());
        if aggregate.is_some_and(|aggregate| aggregate.is_set()) {
            members.sort_by_key(|&member| (ledger.number(dataset, member), dataset.input.texts.get(member.text())));
            members.dedup();
        }
        if members.is_empty() {
            return out.extend_from_slice(match aggregate {
                _ if attribute.derived => b"*",
                _ if attribute.optional => b"$",
                Some(_) => b"()",
                None => b"''",
            });
        }
        out.extend(aggregate.map(|_| b'('));
        for (count, member) in members.into_iter().enumerate() {
            if count > 0 {
                out.push(b',');
            }
            out.extend(fill.typed.iter().flat_map(|name| name.bytes().chain([b'('])));
            self.value(member, fill.is_text, out);
            out.extend(fill.typed.as_ref().map(|_| b')'));
        }
        out.extend(aggregate.map(|_| b')'));
    }

    /// An instance of the base file, with whatever rows have added to its sets.
    fn base_instance(&self, id: part21::InstanceId, out: &mut Vec<u8>) {
        let Resolution { dataset, ledger } = self.0;
        let Some(base) = dataset.input.base else { return };
        if ledger.grown_sets.is_empty() {
            return base.file.model.write(id, dataset.input.texts, |_| Vec::new(), out);
        }
        let added = |attribute: usize| {
            let Some(members) = ledger.grown_sets.get(&(Unpacked::Existing(id).into(), attribute)) else {
                return Vec::new();
            };
            let held: foldhash::HashSet<Packed> = base.file.members(id, attribute).into_iter().collect();
            let mut numbers: Vec<u32> = members
                .difference(&held)
                .filter_map(|&member| ledger.number(dataset, member))
                .map(InstanceNumber::get)
                .collect();
            numbers.sort_unstable();
            numbers
        };
        base.file.model.write(id, dataset.input.texts, added, out);
    }
}
