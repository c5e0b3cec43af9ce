//! One reading of a tab: a template, and the columns that give its parameters.

use super::survey::{Column, Survey};
use crate::library::template::{ParameterId, Template, TemplateId};

#[derive(Clone)]
pub struct Choice<'a> {
    pub survey: Survey<'a>,
    pub id: TemplateId,
    pub template: &'a Template,
    pub picks: Vec<Pick>,
    /// By the name of a parameter.
    pub constants: Vec<(String, String)>,
    /// That of its draft.
    pub priority: u32,
    /// The parameter that tells one row from another.
    pub unique: Option<ParameterId>,
    /// The headings or the tab's name say that it is such a list.
    pub is_sure: bool,
    /// The columns that name a role and could not be given it, each with why.
    pub misfits: Vec<(usize, String)>,
}

#[derive(Clone)]
pub struct Pick {
    pub parameter: ParameterId,
    pub columns: Vec<usize>,
    /// How `values` makes it of them. Empty where it is its one column.
    pub patterns: Vec<String>,
    pub fit: Fit,
    /// Why it may well be wrong.
    pub doubt: Option<String>,
}

/// How well a heading says what its column is, from the best down.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fit {
    Given,
    Sure,
    Doubtful,
    Loose,
}

impl<'a> Choice<'a> {
    pub fn new(survey: &Survey<'a>, id: TemplateId, template: &'a Template) -> Choice<'a> {
        let (picks, constants, misfits) = Default::default();
        Choice {
            survey: survey.clone(),
            id,
            template,
            picks,
            constants,
            priority: 0,
            unique: None,
            is_sure: true,
            misfits,
        }
    }

    pub fn parameter(&self, name: &str) -> Option<ParameterId> {
        self.template.typed_parameters().find(|(_, parameter)| parameter.name == name).map(|(index, _)| index)
    }

    pub fn pick(&self, parameter: ParameterId) -> Option<&Pick> {
        self.picks.iter().find(|pick| pick.parameter == parameter)
    }

    pub fn named(&self, name: &str) -> Option<&Pick> {
        self.pick(self.parameter(name)?)
    }

    /// Whether the template has the parameter.
    pub fn takes(&self, name: &str) -> bool {
        self.parameter(name).is_some()
    }

    /// Whether the reading has a column or a pattern for the parameter.
    pub fn has(&self, name: &str) -> bool {
        self.named(name).is_some()
    }

    /// Whether the command line has settled the parameter's column.
    pub fn is_given(&self, name: &str) -> bool {
        self.named(name).is_some_and(|pick| pick.fit == Fit::Given)
    }

    /// The positions of the columns of a link's two ends.
    pub fn ends(&self) -> Option<[usize; 2]> {
        Some([self.position("from")?, self.position("to")?])
    }

    /// The position of the parameter's last column, which is the main one where several are joined.
    pub fn position(&self, name: &str) -> Option<usize> {
        self.named(name)?.columns.last().copied()
    }

    pub fn column(&self, name: &str) -> Option<&Column<'a>> {
        Some(&self.survey.columns[self.position(name)?])
    }

    pub fn uses(&self, column: usize) -> bool {
        self.picks.iter().any(|pick| pick.columns.contains(&column))
    }

    /// Those that may still become a parameter or a fact.
    pub fn free_columns(&self) -> impl Iterator<Item = (usize, &Column<'a>)> {
        self.survey.open_columns().filter(|&(position, column)| !self.uses(position) && !column.is_private())
    }

    /// Nothing happens where the template has no such parameter.
    pub fn set(&mut self, name: &str, columns: Vec<usize>, patterns: Vec<String>) {
        let Some(parameter) = self.parameter(name) else { return };
        let earlier = self.remove(name);
        let (fit, doubt) = earlier.map_or((Fit::Sure, None), |pick| (pick.fit, pick.doubt));
        self.picks.push(Pick { parameter, columns, patterns, fit, doubt });
    }

    pub fn remove(&mut self, name: &str) -> Option<Pick> {
        let parameter = self.parameter(name)?;
        let at = self.picks.iter().position(|pick| pick.parameter == parameter)?;
        Some(self.picks.remove(at))
    }

    pub fn doubt(&mut self, name: &str, reason: &str) {
        let parameter = self.parameter(name);
        for pick in self.picks.iter_mut().filter(|pick| Some(pick.parameter) == parameter) {
            pick.doubt = Some(reason.to_string());
        }
    }

    pub fn set_constant(&mut self, name: &str, text: &str) {
        self.constants.retain(|(own, _)| own != name);
        self.constants.extend(self.parameter(name).map(|_| (name.to_string(), text.to_string())));
    }

    /// `{Conn}-{Pin}`, and after it each column alone where the other is blank.
    pub fn joined(&self, columns: &[usize], mark: &str) -> Vec<String> {
        let all = &self.survey.columns;
        let mut patterns: Vec<Vec<usize>> = vec![columns.to_vec()];
        for row in 0..self.survey.rows() {
            let is_filled = |&column: &usize| {
                !all[column].cells[row].is_empty() && !super::survey::is_placeholder(all[column].cells[row])
            };
            let filled: Vec<usize> = columns.iter().copied().filter(is_filled).collect();
            if !filled.is_empty() && !patterns.contains(&filled) {
                patterns.push(filled);
            }
        }
        patterns.sort_by_key(|pattern| std::cmp::Reverse(pattern.len()));
        let text =
            |pattern: Vec<usize>| pattern.iter().map(|&column| all[column].braced()).collect::<Vec<_>>().join(mark);
        patterns.into_iter().map(text).collect()
    }

    /// A blank under the column takes the value above.
    pub fn fill_down(&mut self, position: usize) {
        let column = &mut self.survey.columns[position];
        let mut cells = column.cells.to_vec();
        for row in 1..cells.len() {
            if cells[row].is_empty() || crate::convert::reshape::DITTO_MARKS.contains(&cells[row]) {
                cells[row] = cells[row - 1];
            }
        }
        column.set_cells(cells);
        if !self.survey.keys.fill_down.contains(&column.key) {
            self.survey.keys.fill_down.push(column.key.clone());
        }
    }
}

impl Column<'_> {
    pub fn braced(&self) -> String {
        format!("{{{}}}", self.key)
    }

    /// Whether it is typed once for each group of rows: in the first row, often blank, and never twice running.
    pub fn shows_groups(&self) -> bool {
        let is_retyped = self.cells.windows(2).filter(|pair| !pair[0].is_empty() && pair[0] == pair[1]).count();
        let blanks = self.cells.iter().filter(|text| text.is_empty()).count();
        self.cells.first().is_some_and(|text| !text.is_empty())
            && super::thresholds::share(blanks, self.cells.len()) >= super::thresholds::VERY_MANY
            && super::thresholds::share(is_retyped, self.cells.len() - blanks) < super::thresholds::MANY
    }
}
