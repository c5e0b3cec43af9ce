//! What tells the parts of a bill apart, where their numbers do not.

use foldhash::{HashMap, HashSet};

use super::choice::{Choice, Fit};
use super::survey::{Column, is_blank};
use super::thresholds::{MOST, NEARLY_ALL, SEVERAL, share};
use crate::library::template::wording::is_in_group;

const DESCRIBING: [&str; 12] = [
    "description",
    "desc",
    "descr",
    "beschreibung",
    "specification",
    "spec",
    "value",
    "size",
    "dn",
    "type",
    "model",
    "dimensions",
];

impl<'a> Choice<'a> {
    /// A name such as `10k` needs its footprint to be a part. Parts with no number go by their name.
    pub fn name_parts(&mut self) {
        let Some(pick) = self.named("part_id").filter(|pick| pick.fit != Fit::Given).cloned() else { return };
        let own = pick.columns[0];
        self.blank_stand_ins(own);
        let is_name = |column: &Column| {
            column
                .words()
                .iter()
                .any(|word| ["item", "about"].iter().any(|group| is_in_group(group, word)) || word == "wert")
                && column.content().numbers < MOST
        };
        let names_a_kind = |column: &Column| {
            ["value", "val", "wert", "valor", "valeur", "footprint", "package", "size", "type"]
                .iter()
                .any(|word| column.words() == [*word])
        };
        if pick.fit > Fit::Sure {
            let conflicts = |other: usize| self.conflicts(&self.survey.identities(&[own]), other);
            let further: Vec<usize> = self
                .free_columns()
                .filter(|&(at, column)| names_a_kind(column) && conflicts(at) > 0)
                .map(|(at, _)| at)
                .take(2)
                .collect();
            if !further.is_empty() {
                let columns = [vec![own], further].concat();
                self.set("part_id", columns.iter().rev().copied().collect(), self.joined(&columns, " "));
            }
        }
        self.tell_siblings_apart();
        let number = &self.survey.columns[own];
        let covers = |column: &Column| {
            (0..self.survey.rows()).filter(|&row| is_blank(number.cells[row]) && !is_blank(column.cells[row])).count()
        };
        let described = |column: &Column| {
            ["description", "name", "value", "comment"]
                .iter()
                .position(|word| column.words().iter().any(|own| own == word))
        };
        let names = self.survey.open_columns().filter(|&(at, column)| {
            !self.uses(at) && is_name(column) && (described(column).is_some() || column.has_word_of("item"))
        });
        let best = names.min_by_key(|(at, column)| {
            (std::cmp::Reverse(covers(column)), std::cmp::Reverse(column.distinct().len()), *at)
        });
        if let Some((name, column)) =
            best.filter(|(_, column)| covers(column) > 1 && share(covers(column), self.survey.rows()) >= SEVERAL)
        {
            let current = self.named("part_id").cloned().unwrap_or(pick);
            let mut patterns = if current.patterns.is_empty() { vec![number.braced()] } else { current.patterns };
            patterns.push(column.braced());
            self.set("part_id", [vec![name], current.columns].concat(), patterns);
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
        if self.has("find_number") || self.has("level") {
            return;
        }
        let Some(pick) = self.named("part_id").cloned() else { return };
        let is_wordy = |text: &str| text.contains(' ') || !text.contains(char::is_numeric);
        let key: Vec<usize> = pick.columns.iter().copied().chain(self.position("system")).collect();
        let repeats = self.survey.repeats(&key);
        if repeats == 0
            || self.column("part_id").is_none_or(|column| column.share(|_, text| is_wordy(text)) < NEARLY_ALL)
        {
            return;
        }
        let left = |(at, _): (usize, &Column)| (self.survey.repeats(&[&key[..], &[at]].concat()), at);
        let best = self.free_columns().filter(|(_, column)| describes(column)).map(left).min();
        if let Some((_, further)) = best.filter(|&(left, _)| left * 2 <= repeats) {
            let columns: Vec<usize> = pick.columns.iter().rev().copied().chain([further]).collect();
            self.set("part_id", columns.iter().rev().copied().collect(), self.joined(&columns, " "));
        }
    }
}

fn describes(column: &Column) -> bool {
    column.words().iter().any(|word| DESCRIBING.contains(&word.as_str()))
}
