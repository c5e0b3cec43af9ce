//! What the source rows of some tabs need of each other, as a graph.
//!
//! A row needs the rows that it names, the row that it stands under in a bill, the rows that it belongs to, and those whose
//! instances are chosen for it. Each need is met by any one of a *group* of rows, which is often just one. A group is a
//! vertex between the rows that need it and its members, so that many rows with one name make no more edges than there
//! are rows.

use std::sync::Arc;

use foldhash::HashMap;
use smallvec::SmallVec;

use crate::convert::bind::{Fate, Value};
use crate::convert::resolve::dataset::Dataset;
use crate::convert::resolve::ledger::Ledger;
use crate::convert::resolve::reference::{Resolver, Shortcuts};
use crate::convert::resolve::{Remark, RowId};
use crate::library::template::ParameterId;
use crate::support::graph::Graph;
use crate::support::multimap::Multimap;
use crate::support::problem::{ByTab, Code, Finding, TabId};
use crate::support::text::Sym;

/// The source rows come first, in the order of the inputs, and then the groups.
pub type Vertex = u32;

/// The errors that reference cells have from linking. A name that has one needs nothing more.
#[derive(Default)]
pub struct FaultyCells(HashMap<(RowId, ParameterId), SmallVec<[Arc<Finding>; 1]>>);

impl FaultyCells {
    /// Enters the remarks in the ledger too.
    pub fn enter(&mut self, dataset: &Dataset, remarks: impl Iterator<Item = Remark>, ledger: &mut Ledger) {
        for remark in remarks {
            if let Some(parameter) = remark.parameter.filter(|_| remark.finding.is_error()) {
                self.0.entry((remark.row, parameter)).or_default().push(remark.finding.clone());
            }
            ledger.remark(dataset, remark);
        }
    }

    /// With no `name`, any error of the cell counts.
    fn has(&self, row: RowId, parameter: ParameterId, name: Option<&str>) -> bool {
        let mut errors = self.0.get(&(row, parameter)).into_iter().flatten();
        errors.any(|error| name.is_none() || error.code == Code::CircularReference || error.value.as_deref() == name)
    }
}

pub struct Needs<'a> {
    resolver: &'a Resolver<'a>,
    /// By source row.
    pub pieces: Multimap<RowId>,
    needs: Multimap<Need>,
    groups: Vec<Group<'a>>,
    /// By tab and row. Empty for a tab that is not being decided.
    vertices: ByTab<Vec<Vertex>>,
}

struct Need {
    piece: RowId,
    /// The cell that an error marks.
    parameter: Option<ParameterId>,
    target: Target,
    reason: Reason,
}

#[derive(Clone, Copy, PartialEq)]
enum Target {
    Row(RowId),
    Group(usize),
}

#[derive(Clone, Copy, PartialEq)]
enum Reason {
    Names,
    StandsUnder,
    BelongsTo,
}

struct Group<'a> {
    /// For one of several names in a cell.
    name: Option<&'a str>,
    rows: Vec<RowId>,
    /// All rows before this position are known to be rejected or left out.
    first_alive: usize,
}

/// A reference column, with the groups of each text that is not plain.
struct NamingColumn {
    parameter: ParameterId,
    shortcuts: Shortcuts,
    groups: HashMap<Sym, std::ops::Range<usize>>,
}

impl<'a> Needs<'a> {
    pub fn new(resolver: &'a Resolver<'a>, tabs: &[TabId], faulty_cells: &FaultyCells) -> Needs<'a> {
        let dataset = resolver.dataset;
        let waited_for = resolver.inference.waits.groups.iter();
        let mut needs = Needs {
            resolver,
            pieces: Multimap::default(),
            needs: Multimap::default(),
            groups: waited_for.map(|rows| Group { name: None, rows: rows.clone(), first_alive: 0 }).collect(),
            vertices: dataset.input.tabs.map(|_| Vec::new()),
        };
        needs.list_source_rows(tabs);
        let mut columns = dataset.input.tabs.map(|_| Vec::new());
        for &tab in tabs {
            for parameter in dataset.linked_parameters(tab) {
                let shortcuts = resolver.shortcuts(&dataset.plan(tab).parameters[parameter]);
                columns[tab].push(NamingColumn { parameter, shortcuts, groups: HashMap::default() });
            }
        }
        let chosen: ByTab<Vec<_>> =
            dataset.input.tabs.ids().map(|tab| dataset.chosen_instances(tab).collect()).collect();
        let mut of_row = Vec::new();
        for source_row in 0..needs.source_rows() {
            for position in 0..needs.pieces.get(source_row).len() {
                let piece = needs.pieces.get(source_row)[position];
                for column in &mut columns[piece.tab] {
                    needs.add_named(piece, column, faulty_cells, &mut of_row);
                }
                needs.add_unnamed(piece, &chosen[piece.tab], &mut of_row);
            }
            needs.needs.push(of_row.drain(..));
        }
        needs
    }

    fn list_source_rows(&mut self, tabs: &[TabId]) {
        let all = self.resolver.dataset.input.tabs;
        for &tab in tabs {
            self.vertices[tab] = vec![Vertex::MAX; all[tab].fates.len()];
        }
        for &tab in tabs.iter().filter(|&&tab| all[tab].main.is_none()) {
            let mut index = 0;
            while index < all[tab].fates.len() {
                let pieces = RowId { tab, index }.pieces(all);
                for piece in pieces.clone() {
                    self.vertices[piece.tab][piece.index] = self.pieces.bound() as Vertex;
                }
                self.pieces.push(pieces);
                index = all[tab].rows_beside(index).end;
            }
        }
    }

    /// Rows that were decided earlier have been looked at when the cell was linked.
    fn add_named(&mut self, piece: RowId, column: &mut NamingColumn, faulty: &FaultyCells, needs: &mut Vec<Need>) {
        let (resolver, text) = (self.resolver, self.resolver.dataset.cell(piece, column.parameter));
        let need = |target: Target| Need { piece, parameter: Some(column.parameter), target, reason: Reason::Names };
        if text.is_blank() {
            return;
        } else if let Some(row) = resolver.only_candidate(text, &column.shortcuts) {
            if self.vertex(row).is_some() && !faulty.has(piece, column.parameter, None) {
                needs.push(need(Target::Row(row)));
            }
            return;
        }
        let groups = column.groups.entry(text).or_insert_with(|| {
            let (first, parameter) =
                (self.groups.len(), &resolver.dataset.plan(piece.tab).parameters[column.parameter]);
            for named in resolver.finder.named_rows(text, parameter) {
                if !named.is_in_base && named.rows.iter().any(|&row| self.vertex(row).is_some()) {
                    self.groups.push(Group { name: Some(named.name), rows: named.rows, first_alive: 0 });
                }
            }
            first..self.groups.len()
        });
        let sound = groups.clone().filter(|&group| !faulty.has(piece, column.parameter, self.groups[group].name));
        needs.extend(sound.map(|group| need(Target::Group(group))));
    }

    fn add_unnamed(&self, piece: RowId, chosen: &[(ParameterId, &[Value])], needs: &mut Vec<Need>) {
        let dataset = self.resolver.dataset;
        if let Some(&Some(parent)) = dataset.input.tabs[piece.tab].parents.get(piece.index) {
            let parameter = dataset.plan(piece.tab).level.as_ref().map(|level| level.parameter);
            let target = Target::Row(RowId { index: parent as usize, ..piece });
            needs.push(Need { piece, parameter, target, reason: Reason::StandsUnder });
        }
        for column in &self.resolver.inference.waits.columns[piece.tab] {
            if let Some(group) = column.groups[piece.index] {
                let target = Target::Group(group as usize);
                needs.push(Need { piece, parameter: column.parameter, target, reason: Reason::BelongsTo });
            }
        }
        let first_chosen = needs.len();
        for &(parameter, column) in chosen {
            let Value::Made { tab, row, .. } = column[piece.index] else { continue };
            let target = Target::Row(RowId { tab, index: row as usize });
            if target != Target::Row(piece) && needs[first_chosen..].iter().all(|need| need.target != target) {
                needs.push(Need { piece, parameter: Some(parameter), target, reason: Reason::BelongsTo });
            }
        }
    }

    pub fn source_rows(&self) -> usize {
        self.pieces.bound()
    }

    /// Returns the vertex of a piece's source row, unless that is decided already or is no data.
    fn vertex(&self, piece: RowId) -> Option<Vertex> {
        self.vertices[piece.tab].get(piece.index).copied().filter(|&vertex| vertex != Vertex::MAX)
    }

    /// Returns the graph of all needs, or only of those that no cell names.
    pub fn graph(&self, with_names: bool) -> Graph {
        let mut graph = Graph::default();
        for source_row in 0..self.source_rows() {
            let needs = self.needs.get(source_row).iter().filter(|need| with_names || need.reason != Reason::Names);
            graph.add_vertex(needs.filter_map(|need| match need.target {
                Target::Row(row) => self.vertex(row),
                Target::Group(group) => Some((self.source_rows() + group) as Vertex),
            }));
        }
        for group in &self.groups {
            graph.add_vertex(group.rows.iter().filter_map(|&row| self.vertex(row)));
        }
        graph
    }

    /// Whether a source row is not rejected, or a group has such a row.
    pub fn is_alive(&mut self, vertex: Vertex, ledger: &Ledger) -> bool {
        match (vertex as usize).checked_sub(self.source_rows()) {
            Some(group) => self.groups[group].is_alive(ledger),
            None => self.pieces.get(vertex as usize).first().is_some_and(|&piece| ledger.fate(piece).is_alive()),
        }
    }

    /// Gives a source row an error for each need that is not met. One cause is told once, unless cells name it.
    #[inline]
    pub fn check(&mut self, source_row: Vertex, ledger: &mut Ledger) {
        for need in self.needs.get(source_row as usize) {
            let (lost, name) = match need.target {
                Target::Row(row) if !ledger.fate(row).is_alive() => (row, None),
                Target::Group(group) => {
                    let group = &mut self.groups[group];
                    if group.is_alive(ledger) {
                        continue;
                    }
                    (group.most_telling(ledger), group.name)
                }
                Target::Row(_) => continue,
            };
            need.report(self.resolver, lost, name, ledger);
        }
    }
}

impl Group<'_> {
    fn is_alive(&mut self, ledger: &Ledger) -> bool {
        while self.rows.get(self.first_alive).is_some_and(|&row| !ledger.fate(row).is_alive()) {
            self.first_alive += 1;
        }
        self.first_alive < self.rows.len()
    }

    /// Returns its first rejected row, since correcting that helps, or else one that is left out. It moves to the front.
    fn most_telling(&mut self, ledger: &Ledger) -> RowId {
        let rejected = self.rows.iter().position(|&row| ledger.fate(row) == Fate::Rejected);
        self.rows.swap(0, rejected.unwrap_or(0));
        self.rows.truncate(1);
        self.first_alive = 1;
        self.rows[0]
    }
}

impl Need {
    #[cold]
    fn report(&self, resolver: &Resolver, lost: RowId, name: Option<&str>, ledger: &mut Ledger) {
        let (dataset, plan) = (resolver.dataset, resolver.dataset.plan(self.piece.tab));
        let cell = match (self.reason, &plan.level) {
            (Reason::StandsUnder, Some(level)) => dataset.cell(lost, *level.same.first().unwrap_or(&level.parameter)),
            _ => self.parameter.map_or(Sym::BLANK, |parameter| dataset.cell(self.piece, plan.source_of(parameter))),
        };
        let name = name.unwrap_or(dataset.input.texts.get(cell));
        let finding = resolver.rejected(name, lost, ledger).value(name);
        let cause = ledger.verdicts.cause(dataset.input.tabs, self.piece);
        let is_told = cause.is_some_and(|cause| cause.code == finding.code && cause.root == finding.root);
        if self.reason != Reason::BelongsTo || !is_told {
            ledger.remark(dataset, Remark { row: self.piece, parameter: self.parameter, finding: Arc::new(finding) });
        }
    }
}
