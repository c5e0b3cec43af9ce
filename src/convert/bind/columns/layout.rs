//! Where each of a row's values comes from, and in which order they are worked out.

use std::sync::Arc;

use super::Matcher;
use crate::convert::bind::{Storage, Tab, levels};
use crate::convert::reshape::{Columns, FIRST_NEW_COLUMN};
use crate::format::sheet_reader::{self, Cell};
use crate::format::workbook_marks::{OVERFLOW_COLUMN, is_annotation};
use crate::library::template::{ByParameter, Derivation, Kind, Parameter, ParameterId};
use crate::support::problem::Column;
use crate::support::text::{Sym, Texts};

/// What a cell in a column is.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// There is no heading above it.
    Stray,
    /// It is the n-th of the cells that a row's values come from.
    Read(usize),
    Unread,
    Annotation,
    Overflow,
}

pub struct Layout {
    /// By column, up to the last heading.
    roles: Vec<Role>,
    /// The same for the columns that reshaping adds.
    made_roles: Vec<Role>,
    /// The headings, also in other letter case, each with its column.
    pub headings: Vec<(Sym, u16)>,
    pub read_count: usize,
    /// The varying values, in the order in which they must be worked out.
    pub fields: Vec<Field>,
    /// The positions of those that are ends of a link.
    pub ends: Vec<usize>,
}

pub struct Field {
    pub parameter: ParameterId,
    /// Which of the read cells is its own.
    pub cell: Option<usize>,
    /// The job file's value for a blank cell.
    pub constant: Option<Cell>,
    /// For a made value: the owner's columns that it is made of.
    pub made_of: Vec<Arc<Column>>,
    /// A cell of text is its value as it stands.
    pub takes_text: bool,
    /// The owner's columns in which a fault only leaves the value out.
    pub lenient_in: Vec<u16>,
}

impl Layout {
    #[inline]
    pub fn role(&self, column: u16) -> Option<Role> {
        let made = || self.made_roles.get(usize::from(column.checked_sub(FIRST_NEW_COLUMN)?));
        self.roles.get(usize::from(column)).or_else(made).copied()
    }

    /// Which of the read cells a column is.
    fn read(&mut self, column: u16) -> usize {
        let role = match column.checked_sub(FIRST_NEW_COLUMN) {
            Some(made) => &mut self.made_roles[usize::from(made)],
            None => &mut self.roles[usize::from(column)],
        };
        if let Role::Read(shared) = *role {
            return shared;
        }
        *role = Role::Read(self.read_count);
        self.read_count += 1;
        self.read_count - 1
    }
}

impl Matcher<'_> {
    /// Fills in the tab's storage too.
    pub(super) fn layout(&self, tab: &mut Tab, texts: &Texts) -> Layout {
        let mut layout = Layout {
            roles: vec![Role::Stray; self.own_headings().last().map_or(0, |cell| usize::from(cell.column) + 1)],
            made_roles: vec![Role::Annotation; self.reshaped.map_or(0, Columns::new_count)],
            headings: self.heading_spellings(texts),
            read_count: 0,
            fields: Vec::new(),
            ends: Vec::new(),
        };
        for cell in self.own_headings() {
            layout.roles[usize::from(cell.column)] = match texts.get(cell.text) {
                OVERFLOW_COLUMN => Role::Overflow,
                heading if is_annotation(heading) => Role::Annotation,
                _ => Role::Unread,
            };
        }

        let parameters = &self.template.parameters;
        let mut constants: ByParameter<Option<Cell>> =
            parameters.iter().map(|parameter| self.constant_cell(parameter, texts)).chain([None]).collect();
        if let Some(level) = &self.template.level
            && let Some(found) = self.found.get(&level.parameter)
        {
            let top = levels::blank_as_top(self.table, found.column, texts);
            constants[level.parameter] = constants[level.parameter].or(top);
        }
        tab.storage = parameters
            .iter()
            .map(|parameter| parameter.default_in_also.filter(|_| self.rules.is_of_also()).unwrap_or(parameter.default))
            .map(Storage::Fixed)
            .chain([Storage::Fixed(Sym::BLANK)])
            .collect();
        tab.is_never_typed = constants
            .with_ids()
            .map(|(index, constant)| constant.is_none() && !self.found.contains_key(&index))
            .collect();
        let mut varying = self.varying(&constants);
        varying.retain(|&index| {
            let is_alone = !self.found.contains_key(&index)
                && parameters
                    .get(index)
                    .is_some_and(|own| own.kind == Kind::Text && !own.is_end && own.pieces.is_empty());
            let fixed = constants[index].filter(|cell| is_alone && cell.kind == sheet_reader::Kind::Text);
            if let Some(cell) = fixed {
                tab.storage[index] = Storage::Fixed(cell.text);
            }
            fixed.is_none()
        });

        tab.width = varying.len();
        for (offset, index) in varying.into_iter().enumerate() {
            tab.storage[index] = Storage::Varying(offset);
            let found = self.found.get(&index);
            layout_field(&mut layout, index, parameters.get(index), found, constants[index]);
        }
        layout
    }

    fn own_headings(&self) -> &[Cell] {
        &self.header.cells[..self.header.cells.partition_point(|cell| cell.column < FIRST_NEW_COLUMN)]
    }

    fn heading_spellings(&self, texts: &Texts) -> Vec<(Sym, u16)> {
        let mut spellings = Vec::new();
        for cell in self.own_headings() {
            let heading = texts.get(cell.text);
            let bare = heading.trim_end_matches(['*', ' ']);
            let others = [bare.to_string(), bare.to_lowercase(), bare.to_uppercase(), format!("{bare} *")];
            let others = others
                .iter()
                .filter_map(|other| texts.find(other))
                .filter(|&other| other != cell.text && !other.is_blank());
            spellings.extend(others.chain([cell.text]).map(|text| (text, cell.column)));
        }
        spellings
    }

    fn constant_cell(&self, parameter: &Parameter, texts: &Texts) -> Option<Cell> {
        let text = sheet_reader::clean(self.rules.constant(parameter, self.library)?);
        Some(Cell::new(texts.find(&text).filter(|text| !text.is_blank())?, 0, sheet_reader::classify(&text)))
    }

    /// The parameters whose value can differ from their default, each after those that it is worked out from.
    fn varying(&self, constants: &ByParameter<Option<Cell>>) -> Vec<ParameterId> {
        let parameters = &self.template.parameters;
        let is_given = |index: ParameterId| self.found.contains_key(&index) || constants[index].is_some();
        let mut varies: ByParameter<bool> = constants.ids().map(is_given).collect();
        for (index, parameter) in parameters.with_ids() {
            varies[index] |= parameter.default_from.is_some()
                || matches!(parameter.derivation, Some(Derivation::Instance(_) | Derivation::Above { .. }))
                || parameter.library.is_some_and(is_given);
            if is_given(index) {
                for filled in self.template.filled_from(index) {
                    varies[filled] = true;
                }
            }
        }
        let turn = |parameter: &Parameter| match parameter.kind {
            _ if parameter.default_from.is_some() || parameter.inside.is_some() => 4,
            _ if parameter.unit.is_some() || !parameter.pieces.is_empty() => 0,
            _ if parameter.is_in_own_words => 1,
            Kind::Date | Kind::Urn => 2,
            _ => 3,
        };
        let mut varying: Vec<ParameterId> = varies.ids().filter(|&index| varies[index]).collect();
        varying.sort_by_key(|&index| parameters.get(index).map(turn));
        varying
    }
}

fn layout_field(
    layout: &mut Layout,
    index: ParameterId,
    parameter: Option<&Parameter>,
    found: Option<&super::Found>,
    constant: Option<Cell>,
) {
    let takes_text = parameter.is_none_or(|parameter| {
        matches!(parameter.kind, Kind::Text | Kind::Reference)
            && parameter.only_with.is_none()
            && parameter.pieces.is_empty()
            && parameter.inside.is_none()
    });
    let cell = found.map(|found| layout.read(found.column));
    let made_of = found.map(|found| found.made_of.clone()).unwrap_or_default();
    layout.ends.extend(parameter.filter(|parameter| parameter.is_end).map(|_| layout.fields.len()));
    layout.fields.push(Field { parameter: index, cell, constant, made_of, takes_text, lenient_in: Vec::new() });
}
