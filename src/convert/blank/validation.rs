//! A column's rules in Excel's own terms. It has no patterns, and checks only what is typed.

use rust_xlsxwriter::{ConditionalFormatFormula, DataValidation, DataValidationErrorStyle, Formula, Worksheet};

use super::{Field, Header, Sheet};
use crate::convert::vocabulary::{CellRule, matches, plain_heading};
use crate::format::workbook_writer::lists::{self, MOST_ITEMS};
use crate::format::workbook_writer::{Book, MOST_ROWS, Written, cut, style};
use crate::support::distinct::distinct;
use crate::support::problem::{Urgency, column_letters};

/// Excel's limit for the formula of a validation, and for its message.
const MOST_CHARACTERS: usize = 255;

pub struct Column<'a> {
    pub header: &'a Header<'a>,
    pub field: &'a Field<'a>,
    pub sheets: &'a [Sheet<'a>],
    /// By sheet, as the workbook has it.
    pub names: &'a [String],
}

impl Column<'_> {
    /// Says whether the column has got a validation. A cell can have only one, and a pick list comes first.
    pub fn add_to(&self, tab: &mut Worksheet, book: &mut Book) -> Written<bool> {
        let (first, last, column) = (self.header.row + 1, MOST_ROWS as u32, self.field.column);
        if let Some(formula) = self.still_needed() {
            let shading = ConditionalFormatFormula::new()
                .set_rule(formula.as_str())
                .set_format(style::marked(Default::default(), Urgency::Mend));
            tab.add_conditional_format(first, column, last, column, &shading)?;
        }
        let Some((validation, rules)) = self.pick_list(book).or_else(|| self.formula()) else { return Ok(false) };
        let words: Vec<String> = rules.iter().map(|rule| rule.in_words()).collect();
        let stops = rules.iter().all(|rule| !rule.is_warning);
        let style = if stops { DataValidationErrorStyle::Stop } else { DataValidationErrorStyle::Warning };
        let validation = validation.set_error_style(style).set_error_message(cut(&words.join(" "), MOST_CHARACTERS))?;
        tab.add_data_validation(first, column, last, column, &validation)?;
        Ok(true)
    }

    /// In the first row under the header; Excel shifts it for the others.
    fn cell(&self, column: u16) -> String {
        format!("${}{}", column_letters(column), self.header.row + 2)
    }

    /// Nothing where Excel cannot tell: the column is not in the workbook, or a value fits no formula.
    fn condition(&self, rule: &CellRule) -> Option<Vec<String>> {
        let each = |(heading, values): &(String, Vec<String>)| {
            let field =
                self.header.fields.iter().find(|field| plain_heading(&field.heading) == plain_heading(heading))?;
            let is = |value: &String| {
                let (cell, text) = (self.cell(field.column), value.replace('"', "\"\""));
                let test = if value.contains(['*', '?']) {
                    format!("COUNTIF({cell},\"={text}\")>0")
                } else {
                    format!("{cell}&\"\"=\"{text}\"")
                };
                Some(test).filter(|_| !value.contains(char::is_control) && value.len() < 200)
            };
            Some(format!("OR({})", values.iter().map(is).collect::<Option<Vec<_>>>()?.join(",")))
        };
        rule.when.iter().map(each).collect()
    }

    /// True where the row has been begun, and this cell is blank though it is required.
    fn still_needed(&self) -> Option<String> {
        let required = self.field.rules.iter().filter(|rule| rule.is_required && !rule.when.is_empty());
        let cases: Vec<String> =
            required.filter_map(|rule| Some(format!("AND({})", self.condition(rule)?.join(",")))).collect();
        let columns = || self.header.fields.iter().map(|field| field.column);
        let is_begun = format!("COUNTA({}:{})>0", self.cell(columns().min()?), self.cell(columns().max()?));
        let is_needed =
            if self.field.is_required { is_begun } else { format!("AND({is_begun},OR({}))", cases.join(",")) };
        (self.field.is_required || !cases.is_empty())
            .then(|| format!("=AND({}=\"\",{is_needed})", self.cell(self.field.column)))
    }

    /// Lists that hold only under a condition are offered together, and refuse nothing.
    fn pick_list(&self, book: &mut Book) -> Option<(DataValidation, Vec<&CellRule>)> {
        let listing =
            || self.field.rules.iter().copied().filter(|rule| rule.one_of.is_some() || rule.one_of_column.is_some());
        let always = listing().find(|rule| rule.when.is_empty());
        let rules: Vec<&CellRule> = always.map_or_else(|| listing().collect(), |rule| vec![rule]);
        let validation = match &rules.first()?.one_of_column {
            Some((tab, heading)) => {
                let at = self.sheets.iter().position(|sheet| matches(tab, &sheet.name))?;
                let mut fields = self.sheets[at].tables[0].fields.iter();
                lists::drawn_from(
                    &self.names[at],
                    fields.find(|field| plain_heading(&field.heading) == plain_heading(heading))?.column,
                )
            }
            None => {
                let values = distinct(rules.iter().flat_map(|rule| rule.one_of.iter().flatten()));
                book.lists.validation(values.into_iter().take(MOST_ITEMS).cloned().collect())
            }
        };
        Some((validation.show_error_message(always.is_some()), rules))
    }

    /// An amount with its own unit, or a range, is text to Excel and passes.
    fn formula(&self) -> Option<(DataValidation, Vec<&CellRule>)> {
        let (cell, letters) = (self.cell(self.field.column), column_letters(self.field.column));
        let has_errors = self.field.rules.iter().any(|rule| !rule.is_warning && (rule.has_bounds() || rule.is_unique));
        let (mut tests, mut rules) = (Vec::<String>::new(), Vec::new());
        // A cell has one validation, which either stops or warns. Errors have the first claim on it.
        let counts = |rule: &&&CellRule| if has_errors { !rule.is_warning } else { rule.is_warning };
        for &rule in self.field.rules.iter().filter(counts) {
            let bounds = [rule.min.map(|min| format!("{cell}>={min}")), rule.max.map(|max| format!("{cell}<={max}"))];
            let mut own: Vec<String> =
                bounds.into_iter().flatten().map(|test| format!("OR(ISTEXT({cell}),{test})")).collect();
            // COUNTIF would take 007 for 7, and * for anything.
            let once = format!("SUMPRODUCT(--EXACT(${letters}$1:${letters}${MOST_ITEMS},{cell}))<2");
            if rule.is_unique && rule.when.is_empty() {
                own.push(once);
            }
            let Some(condition) = self.condition(rule).filter(|_| !own.is_empty()) else { continue };
            let test = if condition.is_empty() {
                own.join(",")
            } else {
                format!("IF(AND({}),AND({}),TRUE)", condition.join(","), own.join(","))
            };
            if tests.iter().chain([&test]).map(|own| own.len() + 1).sum::<usize>() + "AND()".len() <= MOST_CHARACTERS {
                tests.push(test);
                rules.push(rule);
            }
        }
        (!tests.is_empty())
            .then(|| (DataValidation::new().allow_custom(Formula::new(format!("AND({})", tests.join(",")))), rules))
    }
}
