//! Whether `1.250` is in doubt, by how the numbers around it are typed.

use std::sync::OnceLock;

use super::Reader;
use crate::convert::bind::columns::Role;
use crate::format::sheet_reader::{self, Cell};
use crate::library::template::Kind;
use crate::library::values::{Decimal, has_doubtful_point, sure_decimal_mark};

/// For each read cell of a row, whether its column is among decimal commas. Few tabs ever need it.
pub type CommaColumns = OnceLock<Vec<bool>>;

impl Reader<'_> {
    pub(super) fn point_is_doubtful(&self, cell: Option<Cell>) -> bool {
        let is_among_commas = |cell: Cell| match self.layout.role(cell.column) {
            Some(Role::Read(index)) if has_doubtful_point(self.texts.get(cell.text)) => {
                self.comma_columns.get_or_init(|| self.find_comma_columns())[index]
            }
            _ => false,
        };
        self.table.delimiter == Some(b';')
            || cell.filter(|cell| cell.kind == sheet_reader::Kind::Text).is_some_and(is_among_commas)
    }

    /// A column of numbers goes by its own cells, and by the other such columns where none of its own tells.
    fn find_comma_columns(&self) -> Vec<bool> {
        let mut is_numeric = vec![false; self.layout.read_count];
        for field in &self.layout.fields {
            let parameter = self.template.parameters.get(field.parameter);
            if let Some((index, parameter)) = field.cell.zip(parameter) {
                is_numeric[index] |= matches!(parameter.kind, Kind::Integer | Kind::Real);
            }
        }
        let mut marks = vec![None; self.layout.read_count];
        let is_left_out = |row: usize| self.reshaped.is_some_and(|reshaped| reshaped.left_out.contains(row));
        let rows = self.table.rows().enumerate().filter(|&(index, _)| !is_left_out(index));
        for cell in rows.flat_map(|(_, row)| row.cells) {
            let Some(Role::Read(index)) = self.layout.role(cell.column) else { continue };
            if !is_numeric[index] || cell.kind != sheet_reader::Kind::Text {
                continue;
            }
            // One comma outweighs any number of points.
            let text = self.texts.get(cell.text);
            if marks[index].is_none() || marks[index] == Some(Decimal::Point) && text.contains(',') {
                marks[index] = sure_decimal_mark(text).or(marks[index]);
            }
        }
        let has_commas = marks.contains(&Some(Decimal::Comma));
        marks.iter().map(|mark| mark.map_or(has_commas, |mark| mark == Decimal::Comma)).collect()
    }
}
