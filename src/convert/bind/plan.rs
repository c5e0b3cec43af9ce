//! A tab's plan: its template, with one more call for each attribute column.

use std::collections::BTreeSet;
use std::sync::Arc;

use foldhash::HashMap;

use super::{Binder, Location};
use crate::convert::reshape::Reshaped;
use crate::convert::vocabulary::Rules;
use crate::format::sheet_reader::{Kind, Table, clean};
use crate::library::template::attribute::{Extender, Heading};
use crate::library::template::{Shape, Template, TemplateId};
use crate::library::values::Spread;
use crate::support::parallel;
use crate::support::problem::{Code, Finding};
use crate::support::text::Texts;

const PIECE_ROWS: usize = 16_384;

#[derive(Clone)]
pub struct Plan {
    pub template: Arc<Template>,
    /// The attribute columns that cannot be used, by heading.
    pub refused: Vec<(String, Finding)>,
}

/// What a plan is made from. Tabs that agree in it share one.
#[derive(PartialEq, Eq, Hash)]
pub struct Wanted {
    template: TemplateId,
    /// The tab uses the template's other names.
    is_renamed: bool,
    headings: Vec<Heading>,
    /// By heading. A column of plain numbers gets no calls for ranges, and so pays nothing for them.
    shapes: Vec<Vec<Shape>>,
    constants: Vec<Option<String>>,
}

pub type Plans = HashMap<Wanted, Plan>;

/// Where an attribute column's cells are.
#[derive(Clone, Copy)]
enum Cells<'a> {
    Column(u16),
    Constant(&'a str),
}

impl Binder<'_> {
    pub(super) fn plan(
        &self,
        (table, reshaped): (&Table, Option<&Reshaped>),
        (template, location): (TemplateId, &Location),
        rules: &Rules,
        plans: &mut Plans,
        texts: &mut Texts,
    ) -> Plan {
        let table = reshaped.map_or(table, |reshaped| &reshaped.table);
        let header = location.header.map(|header| table.row(header));
        let as_named = super::columns::as_named(&self.library.templates[template], header, rules, texts);
        let is_renamed = matches!(as_named, std::borrow::Cow::Owned(_));
        let mut wanted =
            Wanted { template, is_renamed, headings: Vec::new(), shapes: Vec::new(), constants: Vec::new() };
        let mut positions: HashMap<Heading, usize> = HashMap::default();
        for (name, cells) in attribute_names(table, reshaped, location, rules, texts) {
            let Some(heading) = self.library.attribute_heading(&clean(&name)) else { continue };
            let shapes = heading.unit.as_ref().map(|unit| shapes_of(table, cells, unit, texts)).unwrap_or_default();
            let position = *positions.entry(heading.clone()).or_insert(wanted.headings.len());
            if position == wanted.headings.len() {
                wanted.headings.push(heading);
                wanted.shapes.push(Vec::new());
            }
            let new: Vec<Shape> = shapes.into_iter().filter(|shape| !wanted.shapes[position].contains(shape)).collect();
            wanted.shapes[position].extend(new);
        }
        let constant = |name: &str| {
            rules.constant_named(name).map(|text| clean(text).into_owned()).filter(|text| !text.is_empty())
        };
        for (_, called, form) in self.library.forms().filter(|_| !wanted.headings.is_empty()) {
            wanted.constants.extend(form.from_row.iter().map(|&(index, _)| constant(&called.parameters[index].name)));
        }

        let plan = plans.entry(wanted).or_insert_with_key(|Wanted { headings, shapes, .. }| {
            let (mut template, mut refused) = (as_named.into_owned(), Vec::new());
            let mut extender = Extender { library: self.library, texts, headings, constant: &constant };
            for (heading, shapes) in headings.iter().zip(shapes) {
                let Err(finding) = extender.add(&mut template, heading, shapes) else { continue };
                let is_full = finding.code == Code::LimitExceeded;
                refused.push((heading.to_string(), *finding));
                if is_full {
                    break;
                }
            }
            Plan { template: Arc::new(template), refused }
        });
        plan.clone()
    }
}

/// All that may be an attribute column: from the header, then from the job file's made values and constants.
fn attribute_names<'r>(
    table: &Table,
    reshaped: Option<&Reshaped>,
    location: &Location,
    rules: &Rules<'r>,
    texts: &Texts,
) -> Vec<(String, Cells<'r>)> {
    let mut names = Vec::new();
    for (column, heading) in location.header.map(|header| rules.header(table.row(header), texts)).unwrap_or_default() {
        match rules.targets(&heading) {
            Some(targets) => names.extend(targets.iter().map(|target| (target.clone(), Cells::Column(column)))),
            None if heading.starts_with('_') || rules.ignores_column(&heading) => {}
            None if rules.uses_column(&heading) || rules.takes_apart(&heading) => {}
            None => names.push((heading.into_owned(), Cells::Column(column))),
        }
    }
    let values = reshaped.iter().flat_map(|reshaped| reshaped.columns.values());
    names.extend(values.map(|(column, target)| (target.to_string(), Cells::Column(column))));
    let constants = rules.all().iter().flat_map(|rule| &rule.constants);
    names.extend(constants.map(|(target, text)| (target.clone(), Cells::Constant(text))));
    names
}

fn shapes_of(table: &Table, cells: Cells, unit: &str, texts: &Texts) -> BTreeSet<Shape> {
    let shape = |text: &str| Spread::of(text, unit).map(|spread| spread.shape);
    let column = match cells {
        Cells::Column(column) => column,
        Cells::Constant(text) => return shape(&clean(text)).into_iter().collect(),
    };
    let in_rows = |rows| {
        let typed = table.rows_in(rows).filter_map(|row| row.cell(column)).filter(|cell| cell.kind == Kind::Text);
        let distinct: foldhash::HashSet<_> = typed.map(|cell| cell.text).collect();
        distinct.into_iter().filter_map(|text| shape(texts.get(text))).collect()
    };
    parallel::flat_map(parallel::ranges(table.len(), PIECE_ROWS), in_rows).into_iter().collect()
}
