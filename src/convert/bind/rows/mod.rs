//! Reads a tab's rows into values, in chunks on all threads.

mod decimals;
mod field;
mod filled;
mod lenient;
mod shape;

use std::sync::Arc;

use fixedbitset::FixedBitSet;
use foldhash::HashMap;
use smallvec::SmallVec;

use super::columns::{Field, Layout, Role};
use super::{Binder, Fate, Storage, Tab};
use crate::convert::reshape::{FIRST_NEW_COLUMN, Fault, Reshaped};
use crate::format::part21::NULL;
use crate::format::sheet_reader::{Cell, Row, Table};
use crate::library::template::{DatePart, Kind, ParameterId, Template};
use crate::support::memory;
use crate::support::parallel;
use crate::support::phrases::quoted;
use crate::support::problem::{Code, Column, Finding, Problem};
use crate::support::text::{Batch, Interner, Sym, Texts};

const CHUNK_ROWS: usize = 8192;

pub struct Reader<'a> {
    pub binder: &'a Binder<'a>,
    /// The plain one.
    pub table: &'a Table,
    pub reshaped: Option<&'a Reshaped>,
    pub template: &'a Template,
    pub layout: &'a Layout,
    /// For a further template: the rows that it reads.
    pub only_rows: Option<&'a FixedBitSet>,
    pub has_several_templates: bool,
    pub texts: &'a Texts,
    pub comma_columns: decimals::CommaColumns,
}

/// What a chunk leaves to be done once texts can be interned again.
#[derive(Default)]
pub struct Chunk {
    problems: Vec<Problem>,
    fresh: Batch,
    /// The rows that repeat the header, and whether each has another order.
    headers: Vec<(u32, bool)>,
    /// A position among the tab's values, and which fresh text belongs there.
    patches: Vec<(usize, usize)>,
    /// A parameter, and a row that leaves it to its `default_from`.
    untyped: Vec<(ParameterId, u32)>,
    lost: Vec<(usize, Option<u16>)>,
}

impl Chunk {
    pub fn finish(self, values: &mut [Sym], interner: &Interner) -> Vec<Problem> {
        if !self.patches.is_empty() {
            let syms = interner.intern(&self.fresh);
            for (position, fresh) in self.patches {
                values[position] = syms[fresh];
            }
        }
        self.problems
    }
}

#[derive(Clone, Copy)]
enum Outcome {
    Known(Sym),
    Fresh(u32),
}

/// What a cell gives.
#[derive(Clone)]
struct Answer {
    outcome: Outcome,
    finding: Option<Arc<Finding>>,
    /// The values of other parameters, such as the unit that a number carries.
    fills: SmallVec<[(ParameterId, Outcome); 3]>,
}

/// One thread's work on one chunk.
struct Worker<'a> {
    reader: &'a Reader<'a>,
    tab: &'a Tab,
    chunk: Chunk,
    /// By parameter, cell and library, since most columns that need checking hold few distinct values.
    answers: HashMap<(ParameterId, Option<Cell>, Sym), Answer>,
    null: Option<Sym>,
    // The row at hand.
    index: usize,
    row: Row<'a>,
    cells: Vec<Option<&'a Cell>>,
    outcomes: Vec<Outcome>,
    /// What its cells so far give other parameters.
    fills: Vec<(ParameterId, Outcome)>,
    /// Each date parameter with its parts; none when the date is faulty.
    dates: Vec<(ParameterId, Vec<(DatePart, String)>)>,
    /// The parameters that it leaves to their `default_from`.
    untyped: Vec<ParameterId>,
    /// The parameters whose cells it loses, each with the warning.
    unreadable: Vec<(ParameterId, Problem)>,
    is_rejected: bool,
}

impl Reader<'_> {
    pub fn read(&self, tab: &mut Tab) -> Vec<Chunk> {
        let mut fates = std::mem::take(&mut tab.fates);
        // Chunks cannot be empty, and a tab with no column still has rows to count.
        let stride = tab.width.max(1);
        let mut values: Vec<Sym> = memory::zeros(self.table.len() * stride);
        let work = |(index, (values, fates)): (usize, (&mut [Sym], &mut [Fate]))| {
            let mut worker = Worker {
                reader: self,
                tab,
                chunk: Chunk::default(),
                answers: HashMap::default(),
                index: 0,
                null: self.texts.find(NULL),
                row: Row { number: 0, cells: &[] },
                fills: Vec::new(),
                cells: vec![None; self.layout.read_count],
                outcomes: Vec::new(),
                dates: Vec::new(),
                untyped: Vec::new(),
                unreadable: Vec::new(),
                is_rejected: false,
            };
            let start = index * CHUNK_ROWS;
            let first = tab.location.first_data_row().max(start);
            for (count, row) in self.table.rows_in(first..start + fates.len()).enumerate() {
                let offset = first - start + count;
                fates[offset] = worker.row(first + count, row);
                worker.chunk.untyped.extend(worker.untyped.drain(..).map(|index| (index, (start + offset) as u32)));
                for (position, &outcome) in (offset * stride..).zip(&worker.outcomes) {
                    match outcome {
                        Outcome::Known(value) => values[position] = value,
                        Outcome::Fresh(fresh) => worker.chunk.patches.push((start * stride + position, fresh as usize)),
                    }
                }
            }
            worker.chunk
        };
        let mut chunks: Vec<Chunk> =
            parallel::map(values.chunks_mut(CHUNK_ROWS * stride).zip(fates.chunks_mut(CHUNK_ROWS)).enumerate(), work);
        shape::reject_under_reordered_headers(self.table, &mut fates, &mut chunks);
        tab.untyped = tab.storage.map(|_| Default::default());
        for (parameter, row) in chunks.iter_mut().flat_map(|chunk| std::mem::take(&mut chunk.untyped)) {
            tab.untyped[parameter].grow(fates.len());
            tab.untyped[parameter].insert(row as usize);
        }
        tab.lost = chunks.iter_mut().flat_map(|chunk| std::mem::take(&mut chunk.lost)).collect();
        (tab.values, tab.fates) = (values, fates);
        chunks
    }
}

impl<'a> Worker<'a> {
    fn row(&mut self, index: usize, row: Row<'a>) -> Fate {
        (self.index, self.row, self.is_rejected) = (index, row, self.tab.fault.is_some());
        self.fills.clear();
        self.dates.clear();
        self.cells.fill(None);
        self.outcomes.clear();
        self.unreadable.clear();
        if self.reader.only_rows.is_some_and(|rows| !rows.contains(index)) {
            return Fate::NotData;
        }
        let (mut is_data, mut is_regular, mut has_struck) = (self.tab.location.header.is_none(), true, false);
        for cell in row.cells {
            match self.reader.layout.role(cell.column) {
                Some(Role::Read(index)) => {
                    (self.cells[index], is_data, has_struck) = (Some(cell), true, has_struck | cell.is_struck)
                }
                Some(Role::Unread) => is_data = true,
                Some(Role::Annotation) => {}
                _ => is_regular = self.tab.location.header.is_none(),
            }
        }
        if self.tab.left_out.contains(index) {
            self.read_left_out_row();
            return Fate::NotData;
        }
        let shape_fault =
            self.repeated_header(row).or_else(|| if is_regular { None } else { self.irregular_cells(row) });
        let faults = self.reader.reshaped.map_or(&[][..], |reshaped| reshaped.faults_of(index));
        if !is_data && shape_fault.is_none() && faults.is_empty() {
            return Fate::NotData;
        }
        let (problems_before, was_rejected) = (self.chunk.problems.len(), self.is_rejected);
        self.read_fields();
        if has_struck {
            self.struck_cells(row);
        }
        if !self.unreadable.is_empty() {
            self.read_without_unreadable(problems_before, was_rejected, has_struck);
        }
        for field in &self.reader.layout.ends {
            self.warn_of_open_end(*field);
        }
        if !faults.is_empty() {
            self.report_faults(faults, problems_before);
        }
        if let Some(problem) = shape_fault {
            // Its cells are not what their columns say, so nothing else found in them would help.
            self.chunk.problems.truncate(problems_before);
            self.chunk.problems.push(problem);
            let is_reference = |field: &Field| {
                self.reader
                    .template
                    .parameters
                    .get(field.parameter)
                    .is_some_and(|parameter| parameter.kind == Kind::Reference)
            };
            for (outcome, _) in
                self.outcomes.iter_mut().zip(&self.reader.layout.fields).filter(|(_, field)| is_reference(field))
            {
                *outcome = Outcome::Known(Sym::BLANK);
            }
            return Fate::Rejected;
        }
        if self.is_rejected { Fate::Rejected } else { Fate::Pending }
    }

    /// Other rows may belong to it, so it gets its values. Its faults concern nobody.
    #[cold]
    fn read_left_out_row(&mut self) {
        let problems_before = self.chunk.problems.len();
        self.read_fields();
        self.chunk.problems.truncate(problems_before);
    }

    #[inline]
    fn read_fields(&mut self) {
        for field in &self.reader.layout.fields {
            let outcome = self.field(field);
            self.outcomes.push(outcome);
        }
    }

    fn warn_of_open_end(&mut self, field: usize) {
        if matches!(self.outcomes[field], Outcome::Known(text) if Some(text) == self.null) {
            let parameter = self.reader.layout.fields[field].parameter;
            let message = format!(
                "{} names nothing, so this end is left open. Fill it in once it is known.",
                self.tab.columns[parameter].heading
            );
            self.report_on(
                parameter,
                Arc::new(Finding::warning(Code::OpenEnd, message).judged(self.reader.binder.strictness)),
            );
        }
    }

    /// What could not be cut from a cell is blank, which is then no fault of its own.
    #[cold]
    fn report_faults(&mut self, faults: &[(usize, Fault)], problems_before: usize) {
        if faults.iter().any(|(_, fault)| !fault.is_lenient) {
            let mut own = self.chunk.problems.split_off(problems_before);
            own.retain(|problem| ![Code::MissingValue, Code::OpenEnd].contains(&problem.finding.code));
            self.chunk.problems.append(&mut own);
        }
        for (_, Fault { column, finding, is_lenient }) in faults {
            let known = self.tab.columns.iter().find(|own| own.index == Some(*column) && *column < FIRST_NEW_COLUMN);
            let finding = if *is_lenient { self.forgiven(finding) } else { finding.clone() };
            if !finding.is_error() {
                self.chunk.lost.push((self.index, Some(*column)));
            }
            self.report(&known.cloned().unwrap_or_else(|| Column::unnamed(*column)), Arc::new(finding));
        }
    }

    /// The value behind a formatted number.
    fn exact(&self, column: u16) -> Option<f64> {
        match self.reader.reshaped {
            Some(reshaped) => reshaped.exact.get(&(self.index as u32, column)).copied(),
            None => self.reader.table.exact(self.row.number, column),
        }
    }

    /// A made value is blamed on the first of its cells that is blank or odd.
    fn column(&self, parameter: ParameterId) -> &'a Arc<Column> {
        let is_odd = |column: &&Arc<Column>| {
            column
                .index
                .and_then(|index| self.row.cell(index))
                .is_none_or(|cell| cell.kind.is_faulty() || cell.kind.is_doubtful())
        };
        let made_of = self.field_of(parameter).map_or(&[][..], |field| &field.made_of);
        made_of.iter().find(is_odd).unwrap_or(&self.tab.columns[parameter])
    }

    fn field_of(&self, parameter: ParameterId) -> Option<&'a Field> {
        if let Storage::Varying(offset) = self.tab.storage[parameter] {
            self.reader.layout.fields.get(offset)
        } else {
            None
        }
    }

    fn report_on(&mut self, parameter: ParameterId, finding: Arc<Finding>) {
        let column = self.column(parameter);
        if self.forgives(parameter, column, &finding) {
            return;
        }
        // A missing column is reported once, at the header.
        if finding.code != Code::MissingValue {
            self.report(column, finding);
        } else if column.index.is_some() || self.tab.fault.is_none() {
            // The job file may have made a blank of `TBD`.
            let typed = self
                .reader
                .texts
                .get(self.tab.source_row(self.index).text_at(self.tab.sources.column(self.index, column).index));
            let reworded = finding
                .message()
                .strip_prefix(&format!("{} is blank", column.heading))
                .filter(|_| !typed.is_empty())
                .map(|rest| {
                    let message = format!("{} in {} gives no value{rest}", quoted(typed), column.heading);
                    Arc::new(Finding::error(Code::MissingValue, message).value(typed))
                });
            self.report(column, reworded.unwrap_or(finding));
        }
    }

    fn report(&mut self, column: &Arc<Column>, finding: Arc<Finding>) {
        self.is_rejected |= finding.is_error();
        let column = self.tab.sources.column(self.index, column);
        self.chunk
            .problems
            .push(Problem::at(&self.reader.table.origin, Some(self.row.number), finding).in_column(&column));
    }
}
