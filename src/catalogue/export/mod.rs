//! A Part 21 file as rows, in the blank workbook's layout.

pub mod naming;
mod references;
mod wide;

use std::borrow::Cow;
use std::io::{self, Write};

use crate::catalogue::recognize::{Cover, Invocation, InvocationId, Scene, given_up, obstacles, uncarried};
use crate::library::blank_workbook::{self, Content, Field, Filled};
use crate::library::template::{ByParameter, DatePart, Kind, Template, TemplateId};
use crate::support::harmless::inert;
use crate::support::parallel::{self, fill_in_order};
use crate::support::phrases::counted;
use references::{Piece, References};

const PIECE_ROWS: usize = 4096;

pub struct Export<'a> {
    scene: Scene<'a>,
    cover: &'a Cover<'a>,
    references: References<'a>,
    columns: wide::Columns,
    pub tabs: Vec<Tab<'a>>,
}

/// One template's rows.
pub struct Tab<'a> {
    id: TemplateId,
    pub template: &'a Template,
    /// The headings of its attribute columns.
    attributes: Vec<String>,
    pieces: Vec<Piece>,
}

impl Tab<'_> {
    pub fn lines(&self) -> usize {
        self.pieces.iter().map(|piece| piece.rows.len()).sum()
    }
}

impl<'a> Export<'a> {
    pub fn new(scene: Scene<'a>, cover: &'a Cover<'a>, is_wide: bool) -> Export<'a> {
        let mut rows = cover.needed_rows(scene);
        let columns = if is_wide { wide::fold(scene, cover, &mut rows) } else { wide::Columns::default() };
        let references = References::new(scene, cover, &rows);
        let template_of = |row: &InvocationId| cover.rows.get(*row).template_id();
        let mut tabs = Vec::new();
        for rows in rows.chunk_by(|a, b| template_of(a) == template_of(b)) {
            let id = template_of(&rows[0]);
            let template = &scene.library.templates[id];
            let attributes = columns.headings.get(&id).into_iter().flatten().map(ToString::to_string).collect();
            let pieces = parallel::map(rows.chunks(PIECE_ROWS), |rows| references.piece(template, rows));
            tabs.push(Tab { id, template, attributes, pieces });
        }
        // A row that another's nested call repeats then comes after it, and counts as the duplicate that it is.
        let wanted: Vec<TemplateId> = tabs.iter().map(|tab| tab.id).collect();
        let order = blank_workbook::with_prerequisites(scene.library, &wanted);
        tabs.sort_by_key(|tab| order.iter().position(|&id| id == tab.id));
        Export { scene, cover, references, columns, tabs }
    }

    /// What the rows do not carry, for the reader.
    pub fn remarks(&self) -> Vec<String> {
        let mut remarks = Vec::new();
        for (entity, count) in self.cover.unexplained_by_entity(self.scene) {
            remarks.push(format!("No template explains {} of {entity}.", counted(count, "instance")));
        }
        if self.references.numbered() > 0 {
            remarks.push(format!(
                "No row gives what {} point to, so it is written like #12. Convert with this file as --base.",
                counted(self.references.numbered(), "reference")
            ));
        }
        remarks.extend(obstacles(self.scene, self.cover));
        remarks.extend(given_up(self.scene));
        remarks.extend(uncarried(self.scene, self.cover));
        remarks
    }

    /// One tab, for a workbook.
    pub fn filled(&self, tab: &Tab) -> Filled {
        let fields = blank_workbook::fields(tab.template, &tab.attributes);
        let mut rows = Vec::with_capacity(tab.lines());
        for piece in &tab.pieces {
            self.each_line(piece, &fields, &mut |line| rows.push(line.iter().map(ToString::to_string).collect()));
        }
        Filled { template: tab.id, attributes: tab.attributes.clone(), rows }
    }

    /// One tab as CSV, with the mark by which Excel knows UTF-8.
    pub fn write_csv(&self, tab: &Tab, out: &mut (dyn Write + Send)) -> io::Result<()> {
        let fields = blank_workbook::fields(tab.template, &tab.attributes);
        let is_number = |field: &Field| {
            field
                .parameter(tab.template)
                .is_some_and(|(_, parameter)| matches!(parameter.kind, Kind::Integer | Kind::Real))
        };
        let are_numbers: Vec<bool> = fields.iter().map(is_number).collect();
        out.write_all("\u{feff}".as_bytes())?;
        let mut header = csv::Writer::from_writer(&mut *out);
        header.write_record(fields.iter().map(|field| inert(field.name).into_owned()))?;
        header.flush()?;
        drop(header);

        let fill = |piece: usize, buffer: &mut Vec<u8>| {
            let (mut csv, mut record) = (csv::Writer::from_writer(buffer), csv::ByteRecord::new());
            self.each_line(&tab.pieces[piece], &fields, &mut |line| {
                record.clear();
                for (text, &is_number) in line.iter().zip(&are_numbers) {
                    record.push_field(if is_number { Cow::from(*text) } else { inert(text) }.as_bytes());
                }
                csv.write_byte_record(&record).expect("records of one length can be written to memory");
            });
        };
        fill_in_order(tab.pieces.len(), fill, |bytes| out.write_all(bytes))
    }

    /// Shows each line as a text for each field.
    fn each_line(&self, piece: &Piece, fields: &[Field], visit: &mut dyn FnMut(&[&str])) {
        let mut references = (0..piece.references.len()).map(|position| piece.references.get(position));
        let mut cells: ByParameter<Cow<str>> = ByParameter::default();
        for &row in &piece.rows {
            let invocation = self.cover.rows.get(row);
            cells.clear();
            for (parameter, argument) in invocation.template.parameters.iter().zip(invocation.arguments()) {
                cells.push(match parameter.kind {
                    Kind::Reference => references.next().expect("each line has all its references").into(),
                    _ if argument.text() == parameter.default => "".into(),
                    _ => parameter.kind.spelling(self.scene.texts.get(argument.text())),
                });
            }
            join_dates(invocation, &mut cells, self.scene);
            cells.push(self.references.needed_label(row).unwrap_or_default().into());

            let facts = self.columns.cells.get(&row).map_or(&[][..], Vec::as_slice);
            let text = |field: &Field| match field.content {
                Content::Parameter(parameter) => &*cells[parameter],
                Content::Attribute(column) => facts.iter().find(|(own, _)| *own == column).map_or("", |(_, text)| text),
                Content::Private => "",
            };
            visit(&fields.iter().map(text).collect::<Vec<_>>());
        }
    }
}

/// Moves year, month and day into the one date column.
fn join_dates(invocation: Invocation, cells: &mut ByParameter<Cow<str>>, scene: Scene) {
    for (index, date) in invocation.template.parameters_of_kind(Kind::Date) {
        let [(DatePart::Year, year), (DatePart::Month, month), (DatePart::Day, day), ..] = date.fills[..] else {
            continue;
        };
        let [y, m, d] = [year, month, day].map(|part| scene.texts.get(invocation.argument(part).text()));
        if y.len() == 4 && !y.starts_with('-') && !m.is_empty() && !d.is_empty() {
            cells[index] = format!("{y}-{m:0>2}-{d:0>2}").into();
            for part in [year, month, day] {
                cells[part] = "".into();
            }
        }
    }
}
