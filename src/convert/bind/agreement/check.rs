//! One rule on one tab.

use std::cmp::Ordering;
use std::ops::Range;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::{Breach, Plain, allowed};
use crate::convert::bind::columns::Role;
use crate::convert::bind::tab::Allowed;
use crate::convert::bind::{Fate, Tab};
use crate::convert::vocabulary::{CellRule, Rules, plain_heading, some_of};
use crate::format::sheet_reader::{Row, Table, heading_text};
use crate::format::workbook_writer::lists::MOST_ITEMS;
use crate::library::template::{Kind, Parameter, ParameterId, Shape, units};
use crate::library::values::{Conventions, parse_number, split_unit};
use crate::support::phrases::quoted;
use crate::support::problem::{ByTab, Column, Finding, TabId};
use crate::support::spelling::{closest, did_you_mean, fits_in_any_case};
use crate::support::text::{Sym, Texts};

/// So many wrong values of a piece get a suggestion, since each is compared with all that are allowed.
const MOST_COMPARISONS: usize = 2_000_000;

pub struct Check<'a> {
    pub rule: &'a CellRule,
    /// The owner's column that a breach marks.
    pub shown: Arc<Column>,
    tabs: &'a ByTab<Tab>,
    index: TabId,
    /// The plain one.
    table: &'a Table,
    column: u16,
    when: Vec<(u16, &'a [String])>,
    /// A value must be in each: in order, and as a set.
    lists: Vec<(Vec<&'a str>, HashSet<&'a str>)>,
    /// The parameters that have read the cell as an amount, each with its template's tab.
    amounts: Vec<(&'a Tab, ParameterId)>,
    /// The rows whose cell is left out as unreadable, and so counts as blank.
    lost: HashSet<usize>,
    conventions: Conventions,
    texts: &'a Texts,
}

/// What a piece has worked out, by text. Most columns hold few distinct ones.
#[derive(Default)]
struct Known {
    conditions: HashMap<(u16, Sym), bool>,
    verdicts: HashMap<Sym, Option<Arc<Finding>>>,
    comparisons: usize,
}

impl<'a> Check<'a> {
    /// Nothing where the tab lacks an optional column of the rule's. The error is the rest of a sentence.
    pub fn new(
        rule: &'a CellRule,
        rules: &Rules,
        (tabs, index): (&'a ByTab<Tab>, TabId),
        Plain { reshaped, layouts }: &'a Plain,
        conventions: Conventions,
        texts: &'a Texts,
    ) -> Result<Option<Check<'a>>, String> {
        let tab = &tabs[index];
        let table = reshaped.as_ref().map_or(&*tab.table, |own| &own.table);
        let header = tab.location.header.map(|header| rules.header(table.row(header), texts)).unwrap_or_default();
        let find = |heading: &str| {
            let plain = plain_heading(heading);
            let own = || header.iter().find(|(_, own)| plain_heading(own) == plain).map(|(column, _)| *column);
            match reshaped.as_ref().map_or_else(own, |reshaped| reshaped.columns.find(heading)) {
                None if !rules.may_lack(heading) && !tab.location.is_added => {
                    let near = closest(heading, header.iter().map(|(_, own)| own.as_ref()));
                    Err(format!(
                        "the tab {} has no column {}.{}",
                        quoted(table.name()),
                        quoted(heading),
                        did_you_mean(near)
                    )
                    .trim_end_matches('.')
                    .to_string())
                }
                found => Ok(found),
            }
        };
        let when = rule.when.iter().map(|(heading, values)| Ok(find(heading)?.map(|column| (column, &values[..]))));
        let when: Option<Vec<_>> = when.collect::<Result<_, String>>()?;
        let mut lists: Vec<Vec<&str>> =
            rule.one_of.iter().map(|values| values.iter().map(String::as_str).collect()).collect();
        if let Some((name, heading)) = &rule.one_of_column {
            lists.push(allowed::in_column(name, heading, tabs, texts)?);
        }
        let Some((column, when)) = find(&rule.heading)?.zip(when) else { return Ok(None) };

        let mut readers: Vec<(&Tab, ParameterId, &Parameter)> = Vec::new();
        let copies = reshaped.as_ref().map_or(Vec::new(), |reshaped| reshaped.columns.copies_of(column));
        for (reader, layout) in std::iter::once(tab).chain(tab.also.iter().map(|&also| &tabs[also])).zip(layouts) {
            for field in &layout.fields {
                let Some(parameter) = reader.plan.as_ref().and_then(|plan| plan.parameters.get(field.parameter)) else {
                    continue;
                };
                let reads = |column: u16| field.cell.is_some() && field.cell.map(Role::Read) == layout.role(column);
                let is_named_fact = parameter.named_by.is_some() || parameter.unit_from.is_some();
                if reads(column) || is_named_fact && copies.iter().copied().any(reads) {
                    readers.push((reader, field.parameter, parameter));
                }
            }
        }
        if rule.has_bounds() && readers.iter().any(|(.., parameter)| parameter.kind == Kind::Date) {
            return Err("min and max are for numbers, and the column holds dates".to_string());
        }
        let source = reshaped.as_ref().and_then(|own| own.columns.made_of(column).first().copied()).unwrap_or(column);
        let heading = tab.location.header.map_or(Sym::BLANK, |header| table.row(header).text_at(Some(source)));
        let heading = heading_text(texts.get(heading)).trim_end_matches(['*', ' ']).to_string();
        let parameter = readers.first().map(|(.., parameter)| parameter.name.clone());
        readers.retain(|(.., parameter)| matches!(parameter.kind, Kind::Real | Kind::Integer));
        let shown = Arc::new(Column { index: Some(source), parameter, heading });
        let lost = tab.lost.iter().filter(|&&(row, lost)| lost == tab.sources.column(row, &shown).index);
        let lost = lost.map(|&(row, _)| row).collect();
        Ok(Some(Check {
            rule,
            shown,
            tabs,
            index,
            table,
            column,
            when,
            lists: lists.into_iter().map(|list| (list.clone(), list.into_iter().collect())).collect(),
            amounts: readers.into_iter().map(|(tab, parameter, _)| (tab, parameter)).collect(),
            lost,
            conventions,
            texts,
        }))
    }

    fn tab(&self) -> &'a Tab {
        &self.tabs[self.index]
    }

    fn text(&self, index: usize, row: Row) -> Sym {
        if !self.lost.is_empty() && self.lost.contains(&index) { Sym::BLANK } else { row.text_at(Some(self.column)) }
    }

    fn applies(&self, index: usize, row: Row, known: &mut Known) -> bool {
        let mut is_met = |&(column, patterns): &(u16, &[String])| {
            let text = row.text_at(Some(column));
            let fits = || {
                patterns
                    .iter()
                    .any(|pattern| fits_in_any_case(pattern, self.texts.get(text)) || pattern == self.texts.get(text))
            };
            *known.conditions.entry((column, text)).or_insert_with(fits)
        };
        self.tab().fates[index] != Fate::NotData && self.when.iter().all(&mut is_met)
    }

    /// Of all but `unique`. `check` is its own position.
    pub fn breaches(&self, rows: Range<usize>, check: usize) -> Vec<Breach> {
        let (mut breaches, mut known) = (Vec::new(), Known::default());
        // A column of tags has nothing to remember.
        let remembers = !self.lists.is_empty() || self.rule.has_bounds() && self.amounts.is_empty();
        let is_by_text = remembers || self.rule.pattern.is_some();
        for (index, row) in rows.clone().zip(self.table.rows_in(rows)) {
            if !self.applies(index, row, &mut known) {
                continue;
            }
            let text = self.text(index, row);
            let of_text = match known.verdicts.get(&text) {
                _ if self.lost.contains(&index) => {
                    let typed = self.texts.get(row.text_at(Some(self.column)));
                    self.rule
                        .is_required
                        .then(|| Arc::new(self.finding(typed, "cannot be read", "It must be filled in")))
                }
                Some(verdict) => verdict.clone(),
                None if is_by_text || text.is_blank() => {
                    let verdict = self.verdict(self.texts.get(text), &mut known.comparisons).map(Arc::new);
                    if remembers || text.is_blank() {
                        known.verdicts.insert(text, verdict.clone());
                    }
                    verdict
                }
                None => None,
            };
            let finding = of_text.or_else(|| self.out_of_bounds(index, text).map(Arc::new));
            breaches.extend(finding.map(|finding| Breach { row: index, check, finding }));
        }
        breaches
    }

    /// Returns the rows that the rule `unique` is about, each with its text.
    pub fn unique_cells(&self) -> Vec<(usize, Sym)> {
        let (mut cells, mut known) = (Vec::new(), Known::default());
        for (index, row) in self.table.rows().enumerate() {
            let text = self.text(index, row);
            if !text.is_blank() && self.applies(index, row, &mut known) {
                cells.push((index, text));
            }
        }
        cells
    }

    pub fn pick_list(&self) -> Option<Allowed> {
        let (values, _) = self.lists.first().filter(|_| self.shown.index == Some(self.column))?;
        Some(Allowed {
            column: self.column,
            values: values.iter().take(MOST_ITEMS).map(|value| value.to_string()).collect(),
        })
    }

    fn verdict(&self, text: &str, comparisons: &mut usize) -> Option<Finding> {
        let rule = self.rule;
        if text.is_empty() {
            return rule.is_required.then(|| self.finding("", "is blank", "It must be filled in"));
        } else if let Some((pattern, _)) = rule.pattern.as_ref().filter(|(_, regex)| !regex.is_match(text)) {
            return Some(self.finding(text, "is not of the agreed form", &format!("It must fit {pattern}")));
        }
        let is_same_number = |value: &&str| {
            text.parse::<f64>()
                .is_ok_and(|own| !text.starts_with('0') && value.parse() == Ok(own) && !value.starts_with('0'))
        };
        let is_in = |(list, set): &&(Vec<&str>, HashSet<&str>)| {
            set.contains(text) || !self.amounts.is_empty() && list.iter().any(is_same_number)
        };
        if let Some((list, _)) = self.lists.iter().find(|list| !is_in(list)) {
            *comparisons += list.len();
            let near = (*comparisons < MOST_COMPARISONS).then(|| {
                list.iter()
                    .copied()
                    .find(|value| value.to_lowercase() == text.to_lowercase())
                    .or_else(|| closest(text, list.iter().copied()))
            });
            let allowed = match (&rule.one_of, &rule.one_of_column) {
                (Some(values), _) if !values.iter().any(|value| value == text) => some_of(values),
                (_, column) => {
                    column.iter().map(|(tab, heading)| format!("listed under {heading} in the tab {tab}")).collect()
                }
            };
            let what = format!("is not an agreed value.{}", did_you_mean(near.flatten()));
            return Some(
                self.finding(text, what.trim_end_matches('.'), &format!("It must be {allowed}"))
                    .suggest(near.flatten()),
            );
        }
        if self.amounts.is_empty() { self.text_out_of_bounds(text) } else { None }
    }

    /// A column of text has no unit that another could be converted to.
    fn text_out_of_bounds(&self, text: &str) -> Option<Finding> {
        let bounds = self.rule.bounds()?;
        let what = match parse_number(text, self.conventions) {
            Ok(number) if self.is_within(number, "", "") => return None,
            Ok(_) => "is out of bounds",
            Err(_) if split_unit(text).is_some() => "has a unit, and the column has none",
            Err(_) => "is not a number",
        };
        Some(self.finding(text, what, &format!("It must be {bounds}")))
    }

    fn is_within(&self, number: f64, unit: &str, usual: &str) -> bool {
        let order = |bound: f64| units::compare((number, unit), (bound, usual)).or(number.partial_cmp(&bound));
        self.rule.min.is_none_or(|min| order(min) != Some(Ordering::Less))
            && self.rule.max.is_none_or(|max| order(max) != Some(Ordering::Greater))
    }

    /// Both ends of a range count, and so do those of a tolerance.
    fn out_of_bounds(&self, row: usize, text: Sym) -> Option<Finding> {
        if !self.rule.has_bounds() || text.is_blank() {
            return None;
        }
        let &(tab, index) = self.amounts.iter().find(|(tab, _)| tab.fates[row] != Fate::NotData)?;
        let parameters = &tab.plan.as_ref()?.parameters;
        let number = |index: ParameterId| self.texts.get(tab.value(row, index)).parse::<f64>().ok();
        let unit = parameters[index].unit;
        let (own, mut usual) = unit
            .map_or(("", ""), |unit| (self.texts.get(tab.value(row, unit)), self.texts.get(parameters[unit].default)));
        if let Some(unit_cell) = parameters[index].unit_from {
            let words = self.texts.get(tab.value(row, unit_cell));
            if words.is_empty() {
                return self.text_out_of_bounds(self.texts.get(text));
            }
            usual = units::find(words).map_or(words, |unit| &unit.class);
        }
        let spread = |(shape, parts): &(Shape, Vec<ParameterId>)| {
            let first = number(parts[0])?;
            Some(match shape {
                Shape::Range => [first, number(parts[1])?],
                Shape::Limit => [first, first],
                Shape::Tolerance => [first + number(parts[1])?, first + number(parts[2])?],
            })
        };
        let ends =
            number(index).map(|only| [only, only]).or_else(|| parameters[index].spreads.iter().find_map(spread))?;
        if ends.into_iter().all(|end| self.is_within(end, own, usual)) {
            return None;
        }
        let symbol = Some(units::symbol(usual))
            .filter(|symbol| !symbol.is_empty() && parameters[index].is_attribute)
            .map(|symbol| format!(" {symbol}"));
        let demand = format!("It must be {}{}", self.rule.bounds()?, symbol.unwrap_or_default());
        Some(self.finding(self.texts.get(text), "is out of bounds", &demand))
    }

    fn finding(&self, text: &str, what: &str, demand: &str) -> Finding {
        let stop = if what.ends_with('?') { "" } else { "." };
        self.rule.breach(text, &format!("{what}{stop} {}", self.rule.demand(demand)))
    }
}
