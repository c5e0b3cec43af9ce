//! The reference cells of the rows. They come before all other cells, since they show which rows need a label.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use smallvec::SmallVec;

use super::naming::{Name, Namer};
use crate::catalogue::packed::Packed;
use crate::catalogue::recognize::{Cover, InvocationId, Scene};
use crate::library::template::{Kind, Operand, Parameter, ParameterId, Template};
use crate::support::text::Batch;

/// A list longer than this goes on in further lines, where the key allows that.
const LIST_BYTES: usize = 4000;

/// Neighbouring lines of one tab.
#[derive(Default)]
pub struct Piece {
    /// A row with a long list has several lines.
    pub rows: Vec<InvocationId>,
    /// For each line, a text for each reference parameter.
    pub references: Batch,
}

pub struct References<'a> {
    scene: Scene<'a>,
    cover: &'a Cover<'a>,
    namer: Namer<'a>,
    /// By row.
    is_labelled: Vec<AtomicBool>,
    numbered: AtomicUsize,
}

impl<'a> References<'a> {
    pub fn new(scene: Scene<'a>, cover: &'a Cover<'a>, rows: &[InvocationId]) -> Self {
        References {
            scene,
            cover,
            namer: Namer::new(scene, cover, rows),
            is_labelled: cover.rows.ids().map(|_| AtomicBool::new(false)).collect(),
            numbered: AtomicUsize::new(0),
        }
    }

    /// How many references are written like `#12`.
    pub fn numbered(&self) -> usize {
        self.numbered.load(Relaxed)
    }

    /// Once all pieces are made: the label of a row that other rows name by it.
    pub fn needed_label(&self, row: InvocationId) -> Option<String> {
        self.is_labelled[row.index()].load(Relaxed).then(|| self.label(row))
    }

    pub fn piece(&self, template: &Template, rows: &[InvocationId]) -> Piece {
        let most_bytes = |index: ParameterId| {
            let is_in_key = template.groups.iter().any(|group| group.key.contains(&Operand::Parameter(index)));
            if is_in_key { usize::MAX } else { LIST_BYTES }
        };
        let parameters: Vec<(ParameterId, usize)> =
            template.parameters_of_kind(Kind::Reference).map(|(index, _)| (index, most_bytes(index))).collect();
        let mut piece = Piece::default();
        let mut lists = Vec::new();
        for &row in rows {
            lists.clear();
            for &(index, most_bytes) in &parameters {
                lists.push(self.lists(
                    self.cover.rows.get(row).argument(index),
                    &template.parameters[index],
                    most_bytes,
                ));
            }
            piece.add_row(row, &lists);
        }
        piece
    }

    fn lists(&self, argument: Packed, parameter: &Parameter, most_bytes: usize) -> Lists {
        let mut lists = Lists::new();
        for id in self.scene.sets.members(argument).into_iter().filter_map(Packed::existing) {
            let name = match self.namer.name(id, parameter) {
                Name::Plain(name) => name,
                Name::Labelled(row, suffix) => {
                    self.is_labelled[row.index()].store(true, Relaxed);
                    self.label(row) + &suffix
                }
                Name::Numbered(number) => {
                    self.numbered.fetch_add(1, Relaxed);
                    format!("#{number}")
                }
            };
            match lists.last_mut().filter(|list| list.len() + name.len() < most_bytes) {
                Some(list) => list.extend(["; ", &name]),
                None => lists.push(name),
            }
        }
        // A whole cell is tried as one name first.
        for list in lists.iter_mut().filter(|list| parameter.is_list && list.contains("; ")) {
            while self.namer.is_a_name(list) {
                list.push(';');
            }
        }
        lists
    }

    /// The short name of the row's template and the number of its instance, such as `rep_assy-12`.
    fn label(&self, row: InvocationId) -> String {
        let invocation = self.cover.rows.get(row);
        let number = self.scene.file.model.number(invocation.root());
        let mut label = [&invocation.template.short_name, "-", itoa::Buffer::new().format(number)].concat();
        while self.namer.is_a_name(&label) {
            label.push('_');
        }
        label
    }
}

/// The texts of one reference parameter: one for the row's first line, and any for further lines.
type Lists = SmallVec<[String; 1]>;

impl Piece {
    fn add_row(&mut self, row: InvocationId, parameters: &[Lists]) {
        let first = |position: usize| parameters[position].first().map_or("", String::as_str);
        self.rows.push(row);
        for position in 0..parameters.len() {
            self.references.push(first(position));
        }
        for (continued, lists) in parameters.iter().enumerate() {
            for list in lists.iter().skip(1) {
                self.rows.push(row);
                for position in 0..parameters.len() {
                    self.references.push(if position == continued { list } else { first(position) });
                }
            }
        }
    }
}
