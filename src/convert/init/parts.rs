//! What tells the parts of a bill apart, where their numbers do not.

use std::cmp::Reverse;

use foldhash::{HashMap, HashSet};

use super::choice::{Choice, Fit};
use super::role::Role;
use super::survey::{Column, is_blank};
use super::thresholds::{MOST, NEARLY_ALL, SEVERAL, share};

const DESCRIBING: &str =
    "description desc descr beschreibung specification spec value size dn type model dimensions footprint package";

impl<'a> Choice<'a> {
    /// Keeps rows from being rejected for a part number that is blank, or that stands twice.
    pub fn name_parts(&mut self) {
        let Some(pick) = self.named(Role::Part).filter(|pick| pick.fit != Fit::Given).cloned() else { return };
        let own = pick.columns[0];
        self.blank_stand_ins(own);
        self.tell_siblings_apart();
        let number = &self.survey.columns[own];
        // A footer has no part number either, but nor has it a quantity.
        let quantities = self.column(Role::Quantity).unwrap_or(number);
        let is_unnumbered =
            |row: usize| is_blank(number.cells[row]) && (!self.has(Role::Quantity) || !is_blank(quantities.cells[row]));
        let covers = |column: &Column| column.values().filter(|&(row, _)| is_unnumbered(row)).count();
        let names = self.survey.open_columns().filter(|&(at, column)| !self.uses(at) && may_name_parts(column));
        let best = names.min_by_key(|(_, column)| Reverse((covers(column), column.distinct().len())));
        if let Some((name, column)) =
            best.filter(|(_, column)| covers(column) > 1 && share(covers(column), self.survey.rows()) >= SEVERAL)
        {
            let current = self.named(Role::Part).cloned().unwrap_or(pick);
            let mut patterns = if current.patterns.is_empty() { vec![number.braced()] } else { current.patterns };
            patterns.push(column.braced());
            self.set(Role::Part, [vec![name], current.columns].concat(), patterns);
        }
    }

    /// Among part numbers, a word such as `ANY` or `Generic` that is described in several ways names no part.
    fn blank_stand_ins(&mut self, position: usize) {
        let column = self.survey.columns[position].clone();
        let (names, has_digit) = (column.distinct(), |text: &str| text.contains(char::is_numeric));
        if share(names.iter().filter(|name| has_digit(name)).count(), names.len()) < MOST {
            return;
        }
        let Some((_, described)) = self.survey.open_columns().find(|&(at, other)| !self.uses(at) && describes(other))
        else {
            return;
        };
        let mut descriptions: HashMap<&str, HashSet<&str>> = HashMap::default();
        for (row, name) in column.values().filter(|(_, name)| !has_digit(name)) {
            descriptions.entry(name).or_default().insert(described.cells[row]);
        }
        descriptions.retain(|_, own| own.len() > 1);
        for name in descriptions.keys() {
            self.survey.keys.replace(&column.key, name, "");
        }
        let cells = column.cells.iter().map(|name| if descriptions.contains_key(name) { "" } else { name }).collect();
        self.survey.columns[position].set_cells(cells);
    }

    /// `Bearing` twice in one assembly is two parts, if what describes them differs.
    fn tell_siblings_apart(&mut self) {
        if self.has(Role::FindNumber) || self.has(Role::Level) {
            return;
        }
        let Some(pick) = self.named(Role::Part).cloned() else { return };
        let is_wordy = |text: &str| text.contains(' ') || !text.contains(char::is_numeric);
        let key: Vec<usize> = pick.columns.iter().copied().chain(self.position(Role::System)).collect();
        let repeats = self.survey.repeats(&key);
        if repeats == 0
            || self.column(Role::Part).is_none_or(|column| column.share(|_, text| is_wordy(text)) < NEARLY_ALL)
        {
            return;
        }
        let left = |(at, _): (usize, &Column)| (self.survey.repeats(&[&key[..], &[at]].concat()), at);
        let best = self.free_columns().filter(|(_, column)| describes(column)).map(left).min();
        if let Some((_, further)) = best.filter(|&(left, _)| left * 2 <= repeats) {
            let columns: Vec<usize> = pick.columns.iter().rev().copied().chain([further]).collect();
            self.set(Role::Part, columns.iter().rev().copied().collect(), self.joined(&columns, " "));
        }
    }
}

fn may_name_parts(column: &Column) -> bool {
    let is_about = column.has_word_of("about") || column.has_any(&["wert"]);
    let is_worded = column.has_any(&["description", "name", "value", "comment"]);
    (column.has_word_of("item") || is_about && is_worded) && column.content().numbers < MOST
}

fn describes(column: &Column) -> bool {
    column.words().iter().any(|word| DESCRIBING.split(' ').any(|known| known == word))
}
