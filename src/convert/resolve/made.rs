//! The instances that accepted rows make, after those of the base, as the catalogue checks see them.

use super::RowId;
use super::dataset::Dataset;
use super::groups::{GroupId, Source, TabGroup};
use super::identities::Identity;
use super::ledger::{Ledger, Piece, Slot};
use crate::catalogue::checks::{Attribute, Instances};
use crate::catalogue::packed::{Packed, SlotId, Unpacked};
use crate::catalogue::recognize::Scene;
use crate::library::template::Operand;
use crate::support::parallel;
use crate::support::problem::ByTab;

pub struct Made<'a> {
    /// Each tab, in words.
    places: ByTab<String>,
    pub dataset: &'a Dataset<'a>,
    pub ledger: &'a Ledger,
    /// The ledger's pieces, each with the [`group_bit`] of each of its slots, so that a scan can pass over most.
    pieces: Vec<(&'a Piece, u64)>,
}

fn group_bit(group: GroupId) -> u64 {
    1 << (group.index() % 64)
}

/// A step that has the attributes of a scan.
struct Scanned<const N: usize> {
    instance: Source,
    /// Absent where a value is not simply read.
    values: [Option<Source>; N],
}

impl<'a> Made<'a> {
    pub fn new(dataset: &'a Dataset<'a>, ledger: &'a Ledger) -> Self {
        let with_groups =
            |piece: &'a Piece| (piece, piece.slots.iter().fold(0, |bits, slot| bits | group_bit(slot.group)));
        let pieces = parallel::map(&ledger.pieces, with_groups);
        Made { places: super::reference::places(dataset.input), dataset, ledger, pieces }
    }

    pub fn base(&self) -> Option<Scene<'a>> {
        let input = self.dataset.input;
        Some(Scene { file: &input.base?.file, library: input.library, texts: input.texts, sets: input.sets })
    }

    /// A group and row that give a standing slot's instances their attributes.
    #[inline]
    fn filler(&self, standing: SlotId) -> (&'a TabGroup, RowId) {
        let (group, row) = self.dataset.locate(standing);
        if !group.open.is_empty()
            && let Some(Identity::Slot(filler)) = self.ledger.filler(Identity::Slot(standing))
        {
            return self.dataset.locate(filler);
        }
        (group, row)
    }

    fn scanned<const N: usize>(&self, group: &TabGroup, attributes: [&Attribute; N]) -> Vec<Scanned<N>> {
        let plan = self.dataset.plan(group.tab);
        let mut scanned = Vec::new();
        for (offset, &step) in group.steps.iter().enumerate() {
            let step = &plan.steps[step];
            if attributes[0].position(step.entity).is_none() {
                continue;
            }
            let source = |attribute: &Attribute| {
                let position = attribute.position(step.entity);
                match *position.map_or(&[][..], |position| &step.attributes[position].operands) {
                    _ if !group.open.growing.is_empty() => None,
                    [] => Some(Source::BLANK),
                    [operand] => Some(self.dataset.source(group.tab, operand)),
                    _ => None,
                }
            };
            let instance = Source::Step { slots: group.slots, offset: offset as u16 };
            scanned.push(Scanned { instance, values: attributes.map(source) });
        }
        scanned
    }

    /// The first accepted row that makes the instance.
    fn first_row(&self, instance: Packed) -> Option<RowId> {
        let Unpacked::Made { slot, .. } = instance.unpack() else { return None };
        let (dataset, ledger) = (self.dataset, self.ledger);
        let number = ledger.first_number_of(slot)?;
        let piece = ledger.pieces[..ledger.pieces.partition_point(|piece| piece.first_number <= number)].last()?;
        let is_earlier = |slot: &Slot| match dataset.identities.get(dataset.group(slot.group).slots.of_row(slot.row()))
        {
            Some(Identity::Slot(standing)) => ledger.first_number_of(standing) < Some(number),
            _ => unreachable!("only what rows make is written"),
        };
        let slot = piece.slots.get(piece.slots.partition_point(is_earlier))?;
        Some(dataset.group(slot.group).row(slot.row()))
    }
}

impl Instances for Made<'_> {
    fn scan<T: Send, const N: usize>(
        &self,
        attributes: [&Attribute; N],
        keep: &(dyn Fn(Packed, [Packed; N]) -> Option<T> + Sync),
    ) -> Vec<T> {
        let dataset = self.dataset;
        let scanned: Vec<Vec<Scanned<N>>> =
            dataset.all_groups().iter().map(|group| self.scanned(group, attributes)).collect();
        let mut wanted_groups = 0;
        for group in dataset.all_groups().iter().filter(|group| !scanned[group.id.index()].is_empty()) {
            wanted_groups |= group_bit(group.id);
        }
        let pieces: Vec<&Piece> =
            self.pieces.iter().filter(|(_, groups)| groups & wanted_groups != 0).map(|&(piece, _)| piece).collect();
        let scan_piece = |piece: &Piece| {
            let mut kept = Vec::new();
            for slot in &piece.slots {
                for step in &scanned[slot.group.index()] {
                    let tab = &dataset.input.tabs[dataset.group(slot.group).tab];
                    let instance = dataset.read(tab, slot.row(), step.instance);
                    let value = |at: usize| match step.values[at] {
                        Some(source) => dataset.read(tab, slot.row(), source),
                        None => self.get(instance, attributes[at]),
                    };
                    kept.extend(keep(instance, std::array::from_fn(value)));
                }
            }
            kept
        };
        let of_rows = parallel::flat_map(pieces, scan_piece);
        let Some(base) = self.base() else { return of_rows };
        let mut kept = base.scan(attributes, keep);
        kept.extend(of_rows);
        kept
    }

    fn get(&self, instance: Packed, attribute: &Attribute) -> Packed {
        let Unpacked::Made { slot, offset } = instance.unpack() else {
            return self.base().map_or(Packed::BLANK, |base| base.get(instance, attribute));
        };
        let (dataset, (group, row)) = (self.dataset, self.filler(slot));
        let index = group.steps[usize::from(offset)];
        let step = &dataset.plan(row.tab).steps[index];
        let Some(position) = attribute.position(step.entity) else { return Packed::BLANK };
        if group.open.growing.contains(&position)
            && let Some(members) = self.ledger.grown_sets.get(&(instance, position))
        {
            return dataset.input.sets.intern(members.iter().copied().collect());
        }
        match step.attributes[position].operands[..] {
            [operand] => dataset.argument(row, operand),
            _ => dataset.input.sets.intern(dataset.attribute(row, index, position)),
        }
    }

    fn listed_ports(&self) -> Vec<Packed> {
        let mut ports = Vec::new();
        for tab in self.dataset.active_tabs() {
            for port in self.dataset.plan(tab).ports.iter().filter(|port| port.is_listed) {
                let rows = self.ledger.accepted_rows(tab);
                ports.extend(rows.map(|row| self.dataset.argument(row, Operand::Step(port.step))));
            }
        }
        ports
    }

    fn source(&self, instance: Packed) -> Option<String> {
        let row = self.first_row(instance)?;
        let table = &self.dataset.input.tabs[row.tab].table;
        Some(format!("{}, tab {}, row {}", table.origin.file, table.name(), self.dataset.row_number(row)))
    }

    fn place(&self, instance: Packed) -> String {
        match (self.first_row(instance), self.base()) {
            (Some(row), _) => format!("row {} of {}", self.dataset.row_number(row), self.places[row.tab]),
            (None, Some(_)) => "in the base file".to_string(),
            (None, None) => String::new(),
        }
    }
}
