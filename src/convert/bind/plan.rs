//! A tab's plan: its template, with one more call for each attribute column.

use std::collections::BTreeSet;
use std::sync::Arc;

use foldhash::HashMap;

use super::{Binder, Location};
use crate::convert::reshape::{Reshaped, TargetRole};
use crate::convert::vocabulary::Rules;
use crate::format::sheet_reader::{Kind, Table, clean};
use crate::library::template::attribute::{Content, Extender, Heading};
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
    /// By heading.
    contents: Vec<Content>,
    constants: Vec<Option<String>>,
}

pub type Plans = HashMap<Wanted, Plan>;

/// Where an attribute column's cells are.
#[derive(Clone, Copy)]
enum Cells<'a> {
    Column(u16),
    Constant(&'a str),
    /// The column that gives each row's fact its name.
    Names(u16),
    /// Likewise its unit.
    Units,
}

/// One of the templates that read a tab.
#[derive(Clone)]
pub struct Reading<'a> {
    pub template: TemplateId,
    /// 0 for the tab's own, and from 1 on a further one.
    pub position: usize,
    pub rules: Rules<'a>,
}

impl Binder<'_> {
    pub(super) fn plan(
        &self,
        (table, reshaped): (&Table, Option<&Reshaped>),
        location: &Location,
        reading: &Reading,
        plans: &mut Plans,
        texts: &mut Texts,
    ) -> Plan {
        let &Reading { template, ref rules, .. } = reading;
        let table = reshaped.map_or(table, |reshaped| &reshaped.table);
        let header = location.header.map(|header| table.row(header));
        let as_named = super::columns::as_named(&self.library.templates[template], header, rules, texts);
        let is_renamed = matches!(as_named, std::borrow::Cow::Owned(_));
        let mut wanted =
            Wanted { template, is_renamed, headings: Vec::new(), contents: Vec::new(), constants: Vec::new() };
        let mut positions: HashMap<Heading, usize> = HashMap::default();
        let has_several_templates = rules.further_templates().next().is_some();
        for (name, cells) in attribute_names(table, reshaped, location, reading, texts) {
            let Some(heading) = self.library.attribute_heading(&clean(&name)) else { continue };
            // A constant of the tab is for those of its templates that can take it.
            if has_several_templates
                && matches!(cells, Cells::Constant(_))
                && self.library.place(&as_named, &heading).is_err()
            {
                continue;
            }
            let position = *positions.entry(heading.clone()).or_insert(wanted.headings.len());
            if position == wanted.headings.len() {
                wanted.contents.push(Content::default());
                wanted.headings.push(heading.clone());
            }
            let content = &mut wanted.contents[position];
            match cells {
                Cells::Names(column) => content.names = Some(count_names(reshaped, column)),
                Cells::Units => content.has_unit_cell = true,
                Cells::Column(_) | Cells::Constant(_) => {}
            }
            for shape in heading.unit.iter().flat_map(|unit| shapes_of(table, cells, unit, texts)) {
                if !content.shapes.contains(&shape) {
                    content.shapes.push(shape);
                }
            }
        }
        let constant = |name: &str| {
            rules.constant_named(name).map(|text| clean(text).into_owned()).filter(|text| !text.is_empty())
        };
        for (_, called, form) in self.library.forms().filter(|_| !wanted.headings.is_empty()) {
            wanted.constants.extend(form.from_row.iter().map(|&(index, _)| constant(&called.parameters[index].name)));
        }

        let plan = plans.entry(wanted).or_insert_with_key(|Wanted { headings, contents, .. }| {
            let (mut template, mut refused) = (as_named.into_owned(), Vec::new());
            let mut extender = Extender { library: self.library, texts, headings, constant: &constant };
            for (heading, content) in headings.iter().zip(contents) {
                let Err(finding) = extender.add(&mut template, heading, content) else { continue };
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
    Reading { rules, position, .. }: &Reading<'r>,
    texts: &Texts,
) -> Vec<(String, Cells<'r>)> {
    let mut names = Vec::new();
    for (column, heading) in location.header.map(|header| rules.header(table.row(header), texts)).unwrap_or_default() {
        match rules.targets(&heading) {
            Some(targets) => names.extend(targets.iter().map(|target| (target.clone(), Cells::Column(column)))),
            None if rules.is_of_also() || heading.starts_with('_') || rules.ignores_column(&heading) => {}
            None if rules.uses_column(&heading) || rules.takes_apart(&heading) => {}
            None => names.push((heading.into_owned(), Cells::Column(column))),
        }
    }
    for (column, target) in reshaped.iter().flat_map(|reshaped| reshaped.columns.values(*position)) {
        let cells = match target.role {
            TargetRole::Value => Cells::Column(column),
            TargetRole::Name => Cells::Names(column),
            TargetRole::Unit => Cells::Units,
        };
        names.push((target.name.clone(), cells));
    }
    let constants = rules.constants().flatten();
    names.extend(constants.map(|(target, text)| (target.clone(), Cells::Constant(text))));
    names
}

fn count_names(reshaped: Option<&Reshaped>, column: u16) -> usize {
    let mut names = foldhash::HashSet::default();
    if let Some(Reshaped { table, left_out, .. }) = reshaped {
        let rows = table.rows().enumerate().filter(|&(index, _)| !left_out.contains(index));
        names.extend(rows.filter_map(|(_, row)| row.cell(column)).map(|cell| cell.text));
    }
    names.len()
}

fn shapes_of(table: &Table, cells: Cells, unit: &str, texts: &Texts) -> BTreeSet<Shape> {
    // Where a cell gives the unit, it may be one that takes fractions.
    let shape = |text: &str| {
        let spread = Spread::of(text, unit).or_else(|| unit.contains('{').then(|| Spread::of(text, "in"))?);
        spread.map(|spread| spread.shape)
    };
    let column = match cells {
        Cells::Column(column) => column,
        Cells::Constant(text) => return shape(&clean(text)).into_iter().collect(),
        Cells::Names(_) | Cells::Units => return BTreeSet::new(),
    };
    let in_rows = |rows| {
        let typed = table.rows_in(rows).filter_map(|row| row.cell(column)).filter(|cell| cell.kind == Kind::Text);
        let distinct: foldhash::HashSet<_> = typed.map(|cell| cell.text).collect();
        distinct.into_iter().filter_map(|text| shape(texts.get(text))).collect()
    };
    parallel::flat_map(parallel::ranges(table.len(), PIECE_ROWS), in_rows).into_iter().collect()
}
