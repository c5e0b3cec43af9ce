//! The binary formats, xls and xlsb.

mod decrypt;
mod mend;
mod records;
mod rich;
pub mod xls;
pub mod xlsb;

use calamine::DataRef;

use super::font::{self, Font, Height};
use super::value::{self, Styles};
use crate::format::sheet_reader::builder::Builder;
use crate::format::sheet_reader::fault::Fault;
use crate::format::sheet_reader::limits::{CellBudget, Limit};

/// Where a font starts in a text, in UTF-16 units, and that font's number.
type FontChange = (usize, usize);

struct Cells<'a> {
    builder: Builder,
    budget: &'a CellBudget,
    styles: &'a Styles,
    is_1904: bool,
    /// Each use of a shared string copies it, so the text is counted as it is unpacked.
    text_limit: Limit,
    text_bytes: u64,
}

impl<'a> Cells<'a> {
    fn new(budget: &'a CellBudget, styles: &'a Styles, is_1904: bool, text_limit: Limit) -> Self {
        Cells { builder: Builder::default(), budget, styles, is_1904, text_limit, text_bytes: 0 }
    }

    fn put(
        &mut self,
        (row, column): (u32, u32),
        value: &DataRef,
        style: usize,
        changes: &[FontChange],
    ) -> Result<(), Fault> {
        if let DataRef::SharedString(text) = value {
            self.text_bytes += (text.len() + changes.len()) as u64;
            self.text_limit.check(self.text_bytes)?;
        }
        self.budget.spend(1)?;
        let style = self.styles.get(style);
        let datum = match value {
            DataRef::SharedString(text) if !changes.is_empty() => {
                let fonts: Vec<_> = changes.iter().map(|&(start, font)| (start, self.styles.font(font))).collect();
                value::rich_text(&mut self.builder, &font::runs_at(text, &fonts), style)?
            }
            _ => value::datum(&mut self.builder, value, style, self.is_1904)?,
        };
        datum.map_or(Ok(()), |datum| self.builder.put(row, column, datum))
    }
}

/// The record of a font starts alike in both formats, but xls has a colour before the height.
fn font_of(body: &[u8], height_at: usize) -> Font {
    let height = [Height::Level, Height::Raised, Height::Lowered]
        .get(number_at(body, height_at, 2) as usize)
        .copied()
        .unwrap_or_default();
    Font { is_struck: number_at(body, 2, 2) & 8 != 0, height, indent: 0 }
}

/// So many pairs of numbers, each of `width` bytes.
fn font_changes_at(bytes: &[u8], at: usize, count: u32, width: usize) -> Vec<FontChange> {
    let pairs = bytes.get(at..).unwrap_or_default().chunks_exact(width * 2).take(count as usize);
    pairs.map(|pair| (number_at(pair, 0, width) as usize, number_at(pair, width, width) as usize)).collect()
}

/// A little-endian number of so many bytes. What lies past the end counts as 0.
fn number_at(bytes: &[u8], at: usize, length: usize) -> u32 {
    bytes.get(at..).unwrap_or_default().iter().take(length).rev().fold(0, |number, &byte| number << 8 | u32::from(byte))
}

fn utf16_at(bytes: &[u8], at: usize, units: u32) -> String {
    let (pairs, _) = bytes.get(at..).unwrap_or_default().as_chunks::<2>();
    String::from_utf16_lossy(
        &pairs.iter().take(units as usize).map(|&pair| u16::from_le_bytes(pair)).collect::<Vec<_>>(),
    )
}
