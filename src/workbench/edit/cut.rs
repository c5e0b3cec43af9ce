//! "Cut here": the patterns of `split`, from the marks that the user points at in one cell.
//!
//! A pattern cuts at the first mark that it meets. To cut `RACK-1-J2` at its last dash, it is cut at both, and `values` puts
//! the first two pieces together again.

use serde::{Deserialize, Serialize};

use super::columns::braced;
use super::{Editor, Refusal};
use crate::convert::init::caption_of;
use crate::convert::vocabulary::{in_braces, is_same_heading};
use crate::library::template::Pattern;
use crate::workbench::layout::Column;

/// What the second piece is, by what the whole cell was.
const SECOND_PIECES: [(&str, &str); 4] =
    [("from", "from_port"), ("to", "to_port"), ("tag", "port"), ("connector", "port")];
const MAX_INNER_MARKS: usize = 12;

/// A stretch of the cell: a mark at which it is cut, or the piece between two marks.
#[derive(Deserialize, Serialize)]
pub struct Segment {
    text: String,
    is_mark: bool,
}

struct Piece {
    name: String,
    /// The mark that ends it, and how often that stands inside it too.
    mark: String,
    inner_marks: usize,
}

impl Piece {
    /// Returns `{From 1}-{From 1b}` for one inner mark.
    fn pattern(&self, inner_marks: usize) -> String {
        let further =
            (b'b'..).take(inner_marks).map(|letter| format!("{}{{{}{}}}", self.mark, self.name, char::from(letter)));
        format!("{{{}}}{}", self.name, further.collect::<String>())
    }
}

impl Editor<'_> {
    pub(super) fn cut(&mut self, key: &str, segments: &[Segment], at_last: bool) -> Result<(), Refusal> {
        let column = self.headed_column(key)?;
        braced(&column.key)?;
        let marks = || segments.iter().filter(|segment| segment.is_mark);
        if marks().count() == 0
            || marks().count() == segments.len()
            || marks().any(|mark| mark.text.contains(['{', '}']))
        {
            return Err("Point at where the cell is cut, and leave some of it. A brace cannot be cut at.".to_string());
        }
        let cells = self.cells_to_cut(&column);
        let whole: String = segments.iter().map(|segment| segment.text.as_str()).collect();
        // A cell that no earlier cut fits shows a further way of writing. Any other shows that the earlier cut was wrong.
        let mut patterns = self.mapping().texts(&["split", &column.key]);
        patterns.retain(|pattern| !is_whole_cell(pattern));
        let former_names: Vec<String> =
            patterns.iter().take(1).flat_map(|pattern| in_braces(pattern)).map(str::to_string).collect();
        if patterns.iter().any(|pattern| fits(pattern, &whole)) {
            patterns.clear();
        }

        let start = segments.first().filter(|first| first.is_mark).map_or("", |first| &first.text);
        let mut pieces = self.pieces(&column, segments, &former_names);
        if at_last && pieces.len() > 1 {
            let mark = pieces[0].mark.clone();
            let later = whole.matches(&mark).count().saturating_sub(pieces[0].inner_marks);
            let most = cells.iter().map(|cell| cell.matches(&mark).count().saturating_sub(later)).max().unwrap_or(0);
            pieces[0].inner_marks = most.min(MAX_INNER_MARKS);
        }
        patterns.extend(fitting_patterns(start, &pieces, &cells, &patterns));
        self.mapping().set_texts(&["split", &column.key], patterns);
        if pieces[0].name != column.key {
            self.hand_meanings_on(&column, &pieces)?;
        }
        Ok(())
    }

    /// Where a cell's first piece is now an end and the second only a fact, the second becomes its port.
    pub(super) fn name_second_piece(&mut self, first: &Column, template: usize, target: &str) -> Result<(), Refusal> {
        let rules = self.options.vocabulary.rules_for(&self.layout.ruled_as, &self.context.inputs.library);
        let mut pieces = rules
            .splits()
            .into_iter()
            .filter_map(|(_, patterns)| Some(in_braces(patterns.first()?).collect::<Vec<_>>()));
        let second = pieces
            .find(|names| names.len() == 2 && names[0] == first.key)
            .and_then(|names| self.layout.column(names[1]));
        let port = SECOND_PIECES.into_iter().find(|(whole, _)| *whole == target).map(|(_, port)| port);
        match second
            .filter(|second| second.targets_in(template).iter().all(|name| name.contains(':')))
            .cloned()
            .zip(port)
        {
            Some((second, port)) if self.takes(template, port) && self.layout.holder(template, port).is_none() => {
                self.give(&second, template, &second.targets_in(template).concat(), port)
            }
            _ => Ok(()),
        }
    }

    fn cells_to_cut(&self, column: &Column) -> Vec<String> {
        let table = if self.layout.filled.row(self.layout.first_row - 1).cell(column.place).is_some()
            && !self.is_expanded(column)
        {
            &self.layout.filled
        } else {
            self.layout.plain_table()
        };
        let cells = table.rows().skip(self.layout.first_row).filter_map(|row| row.cell(column.place));
        let mut cells: Vec<String> = cells.map(|cell| self.context.inputs.texts.get(cell.text).to_string()).collect();
        let rules = self.options.vocabulary.rules_for(&self.layout.ruled_as, &self.context.inputs.library);
        cells.extend(
            rules
                .all()
                .iter()
                .filter_map(|rule| rule.replace.get(&column.key))
                .flat_map(|pairs| pairs.values().cloned()),
        );
        cells.retain(|cell| !cell.is_empty());
        cells
    }

    fn is_expanded(&self, column: &Column) -> bool {
        let rules = self.options.vocabulary.rules_for(&self.layout.ruled_as, &self.context.inputs.library);
        rules.expanded().iter().any(|heading| is_same_heading(heading, &column.key))
    }

    /// A lone piece takes its cell's place. Several are numbered, or keep the names that an earlier cut gave them.
    fn pieces(&self, column: &Column, segments: &[Segment], former_names: &[String]) -> Vec<Piece> {
        let former: Vec<&String> =
            former_names.iter().filter(|name| !is_inner_piece(name, former_names) && **name != column.key).collect();
        let count = segments.iter().filter(|segment| !segment.is_mark).count();
        let mut pieces: Vec<Piece> = Vec::new();
        for (index, segment) in segments.iter().enumerate().filter(|(_, segment)| !segment.is_mark) {
            let mark = segments.get(index + 1).map_or("", |mark| &mark.text);
            let name = match former.get(pieces.len()) {
                Some(name) => name.to_string(),
                None if count == 1 => column.key.clone(),
                None => self.free_heading(&format!("{} {}", column.title, pieces.len() + 1)),
            };
            let is_last = pieces.len() + 1 == count;
            let inner_marks = if is_last { 0 } else { segment.text.trim_start_matches(mark).matches(mark).count() };
            pieces.push(Piece { name, mark: mark.to_string(), inner_marks: inner_marks.min(MAX_INNER_MARKS) });
        }
        pieces
    }

    /// The first piece means what its cell did, and the second is its port if it has none.
    fn hand_meanings_on(&mut self, column: &Column, pieces: &[Piece]) -> Result<(), Refusal> {
        let library = &self.context.inputs.library;
        let mut gifts: Vec<(usize, usize, String)> = Vec::new();
        for template in 0..self.layout.templates.len() {
            let mut targets = column.targets_in(template).to_vec();
            for (index, piece) in pieces.iter().enumerate() {
                let known = self.layout.columns.iter().filter(|known| known.title == piece.name);
                let former = known.flat_map(|known| known.targets_in(template));
                gifts.extend(former.map(|target| (template, index, target.clone())));
            }
            targets.retain(|target| library.attribute_heading(target).is_none());
            for target in targets {
                let second = SECOND_PIECES.into_iter().find(|(whole, _)| *whole == target).map(|(_, second)| second);
                let is_free = |second: &&str| {
                    pieces.len() > 1 && self.takes(template, second) && self.layout.holder(template, second).is_none()
                };
                gifts.extend(second.filter(is_free).map(|second| (template, 1, second.to_string())));
                gifts.push((template, 0, target));
            }
        }
        for template in 0..self.layout.templates.len() {
            let mut scope = self.scope(template)?;
            for heading in pieces.iter().map(|piece| &piece.name).chain([&column.key]) {
                scope.remove(&["columns", heading]);
            }
        }
        self.mapping().remove_text(&["ignore_columns"], &column.key);
        for (index, piece) in pieces.iter().enumerate() {
            if piece.inner_marks > 0 && gifts.iter().all(|gift| gift.1 != index) {
                gifts.push((0, index, format!("property: {}", caption_of(&piece.name))));
            }
        }
        for (template, index, target) in gifts {
            let (piece, mut scope) = (&pieces[index], self.scope(template)?);
            if piece.inner_marks > 0 {
                scope.set_texts(
                    &["values", &target],
                    (0..=piece.inner_marks).rev().map(|count| piece.pattern(count)).collect(),
                );
            } else {
                let targets = [scope.texts(&["columns", &piece.name]), vec![target.clone()]].concat();
                scope.remove(&["values", &target]);
                scope.set_texts(&["columns", &piece.name], targets);
            }
        }
        Ok(())
    }
}

/// Returns the pattern of all the pieces, and as many shorter ones as the cells need. A later cell that fits none is rejected.
fn fitting_patterns(start: &str, pieces: &[Piece], cells: &[String], earlier: &[String]) -> Vec<String> {
    let mut patterns: Vec<String> = Vec::new();
    for count in (1..=pieces.len()).rev() {
        let most = if count > 1 { pieces[0].inner_marks } else { 0 };
        for inner_marks in (0..=most).rev() {
            let mut pattern = start.to_string();
            for (index, piece) in pieces[..count].iter().enumerate() {
                let is_last = index + 1 == count;
                pattern += &piece.pattern(if index == 0 {
                    inner_marks
                } else if is_last {
                    0
                } else {
                    piece.inner_marks
                });
                pattern += if !is_last || count == pieces.len() { &piece.mark } else { "" };
            }
            let mut unfit = cells.iter().filter(|cell| !earlier.iter().chain(&patterns).any(|known| fits(known, cell)));
            if count == pieces.len() || unfit.any(|cell| fits(&pattern, cell)) {
                patterns.push(pattern);
            }
        }
    }
    if cells.iter().any(|cell| !earlier.iter().chain(&patterns).any(|known| fits(known, cell))) {
        patterns.push(pieces[0].pattern(0));
    }
    patterns
}

fn fits(pattern: &str, cell: &str) -> bool {
    Pattern::parse(pattern, |_| Ok(())).is_ok_and(|pattern| pattern.pieces(cell).is_some())
}

fn is_whole_cell(pattern: &str) -> bool {
    Pattern::parse(pattern, |_| Ok(())).is_ok_and(|pattern| pattern.lone_value().is_some())
}

/// `From 1b`, beside `From 1`.
fn is_inner_piece(name: &str, names: &[String]) -> bool {
    names.iter().any(|other| name.strip_prefix(other.as_str()).is_some_and(|letter| letter.len() == 1))
}
