//! From a plain row and column back to the owner's cell.

use std::ops::Range;
use std::sync::Arc;

use super::columns::{FIRST_NEW_COLUMN, UNPIVOTED};
use crate::support::problem::Column;

/// Both lists are by plain row, and stay empty for as long as they would say nothing.
#[derive(Default)]
pub struct Sources {
    /// The index of the source row.
    rows: Vec<u32>,
    unpivoted: Vec<Option<u16>>,
}

impl Sources {
    pub(super) fn push(&mut self, plain: usize, source: usize, unpivoted: Option<u16>) {
        if plain != source {
            self.rows.extend(self.rows.len() as u32..plain as u32);
            self.rows.push(source as u32);
        }
        if unpivoted.is_some() {
            self.unpivoted.resize(plain, None);
            self.unpivoted.push(unpivoted);
        }
    }

    /// Whether any source row has become several.
    pub fn multiplies(&self) -> bool {
        !self.rows.is_empty()
    }

    #[inline]
    pub fn row(&self, plain: usize) -> usize {
        self.rows.get(plain).map_or(plain, |&source| source as usize)
    }

    /// The plain rows that a source row has become.
    pub fn plain_rows(&self, source: usize) -> Range<usize> {
        if !self.multiplies() {
            return source..source + 1;
        }
        let first_from = |source: usize| self.rows.partition_point(|&own| (own as usize) < source);
        first_from(source)..first_from(source + 1)
    }

    /// The column as a problem of that plain row names it. One that the owner's file lacks has only its heading.
    pub fn column(&self, plain: usize, column: &Arc<Column>) -> Arc<Column> {
        let index = match column.index {
            Some(UNPIVOTED) => self.unpivoted.get(plain).copied().flatten(),
            Some(FIRST_NEW_COLUMN..) => None,
            _ => return column.clone(),
        };
        Arc::new(Column { index, parameter: column.parameter.clone(), heading: column.heading.clone() })
    }
}
