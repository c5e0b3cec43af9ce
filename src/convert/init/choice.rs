//! One reading of a tab: a template, and the columns that give its parameters.

use super::role::{ListKind, Role};
use super::survey::{Column, Survey, is_blank};
use super::thresholds::{MANY, VERY_MANY, share};
use crate::library::template::{ParameterId, Template, TemplateId};

#[derive(Clone)]
pub struct Choice<'a> {
    pub survey: Survey<'a>,
    pub id: TemplateId,
    pub template: &'a Template,
    pub picks: Vec<Pick>,
    pub constants: Vec<(ParameterId, String)>,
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

impl Pick {
    pub fn new(parameter: ParameterId, column: usize, fit: Fit) -> Pick {
        Pick { parameter, columns: vec![column], patterns: Vec::new(), fit, doubt: None }
    }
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
        let (survey, (picks, constants, misfits)) = (survey.clone(), Default::default());
        Choice { survey, id, template, picks, constants, priority: 0, unique: None, is_sure: true, misfits }
    }

    pub fn kind(&self) -> ListKind {
        let by_role = [
            (Role::Core, ListKind::Links),
            (Role::Level, ListKind::Bill),
            (Role::Port, ListKind::Ports),
            (Role::Tag, ListKind::Equipment),
        ];
        by_role.into_iter().find(|&(role, _)| self.takes(role)).map_or(ListKind::Other, |(_, kind)| kind)
    }

    pub fn parameter(&self, role: Role) -> Option<ParameterId> {
        role.of(self.template)
    }

    pub fn pick(&self, parameter: ParameterId) -> Option<&Pick> {
        self.picks.iter().find(|pick| pick.parameter == parameter)
    }

    pub fn named(&self, role: Role) -> Option<&Pick> {
        self.pick(self.parameter(role)?)
    }

    /// Whether the template has the parameter.
    pub fn takes(&self, role: Role) -> bool {
        self.parameter(role).is_some()
    }

    /// Whether the reading has a column or a pattern for the parameter.
    pub fn has(&self, role: Role) -> bool {
        self.named(role).is_some()
    }

    /// Whether the command line has settled the parameter's column.
    pub fn is_given(&self, role: Role) -> bool {
        self.named(role).is_some_and(|pick| pick.fit == Fit::Given)
    }

    /// The positions of the columns of a link's two ends.
    pub fn ends(&self) -> Option<[usize; 2]> {
        Some([self.position(Role::From)?, self.position(Role::To)?])
    }

    /// The position of the parameter's last column, which is the main one where several are joined.
    pub fn position(&self, role: Role) -> Option<usize> {
        self.named(role)?.columns.last().copied()
    }

    pub fn column(&self, role: Role) -> Option<&Column<'a>> {
        Some(&self.survey.columns[self.position(role)?])
    }

    pub fn uses(&self, column: usize) -> bool {
        self.picks.iter().any(|pick| pick.columns.contains(&column))
    }

    /// Those that may still become a parameter or a fact.
    pub fn free_columns(&self) -> impl Iterator<Item = (usize, &Column<'a>)> {
        self.survey.open_columns().filter(|&(position, column)| !self.uses(position) && !column.is_private())
    }

    /// Nothing happens where the template has no such parameter.
    pub fn set(&mut self, role: Role, columns: Vec<usize>, patterns: Vec<String>) {
        let Some(parameter) = self.parameter(role) else { return };
        let earlier = self.remove(role);
        let (fit, doubt) = earlier.map_or((Fit::Sure, None), |pick| (pick.fit, pick.doubt));
        self.picks.push(Pick { parameter, columns, patterns, fit, doubt });
    }

    pub fn remove(&mut self, role: Role) -> Option<Pick> {
        let parameter = self.parameter(role)?;
        let at = self.picks.iter().position(|pick| pick.parameter == parameter)?;
        Some(self.picks.remove(at))
    }

    pub fn doubt(&mut self, role: Role, reason: &str) {
        let parameter = self.parameter(role);
        for pick in self.picks.iter_mut().filter(|pick| Some(pick.parameter) == parameter) {
            pick.doubt = Some(reason.to_string());
        }
    }

    pub fn set_constant(&mut self, role: Role, text: &str) {
        self.remove_constant(role);
        self.constants.extend(self.parameter(role).map(|parameter| (parameter, text.to_string())));
    }

    pub fn remove_constant(&mut self, role: Role) {
        let removed = self.parameter(role);
        self.constants.retain(|&(parameter, _)| Some(parameter) != removed);
    }

    /// Returns the positions of all the columns that give parameters.
    pub fn picked_columns(&self) -> Vec<usize> {
        self.picks.iter().flat_map(|pick| pick.columns.clone()).collect()
    }

    /// `{Conn}-{Pin}`, and after it each column alone where the other is blank.
    pub fn joined(&self, columns: &[usize], mark: &str) -> Vec<String> {
        let all = &self.survey.columns;
        let mut patterns: Vec<Vec<usize>> = vec![columns.to_vec()];
        for row in 0..self.survey.rows() {
            let filled: Vec<usize> = columns.iter().copied().filter(|&at| !is_blank(all[at].cells[row])).collect();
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
            && share(blanks, self.cells.len()) >= VERY_MANY
            && share(is_retyped, self.cells.len() - blanks) < MANY
    }
}
