//! `11,12` as a port, or `PP2; PP3` as an end, would make one thing of that name.

use super::{Fate, Storage, Tab};
use crate::support::parallel;
use crate::support::phrases::quoted;
use crate::support::problem::{Code, Finding, Problem, Strictness};
use crate::support::text::{Sym, Texts};

const PIECE_ROWS: usize = 8192;
const SEPARATORS: [char; 7] = [',', ';', '&', '\n', '，', '；', '、'];

pub fn warnings(tab: &Tab, texts: &Texts, strictness: Strictness) -> Vec<Problem> {
    let mut problems = Vec::new();
    for (index, parameter) in tab.plan.iter().flat_map(|plan| plan.typed_parameters()) {
        if !parameter.takes_one_value || matches!(tab.storage[index], Storage::Fixed(_)) {
            continue;
        }
        let warning = |row: usize| {
            let text = texts.get(tab.value(row, index));
            let message = format!(
                "{} in {} looks like several, and is taken as one name. Give each a row of its own, or name the column \
                 under expand in the job file.",
                quoted(text),
                tab.column(row, index).heading
            );
            tab.problem(row, Some(index), Finding::warning(Code::SeveralValues, message).value(text).judged(strictness))
        };
        problems.extend(parallel::flat_map(parallel::ranges(tab.fates.len(), PIECE_ROWS), |rows| {
            let cells: Vec<Sym> = rows.clone().map(|row| tab.value(row, index)).collect();
            let may_separate = |byte: &u8| matches!(byte, b',' | b';' | b'&' | b'\n' | 0xE3 | 0xEF);
            let marked = rows.zip(texts.each_as_bytes(&cells)).filter(|(_, text)| text.iter().any(may_separate));
            let is_list =
                |&row: &usize| tab.fates[row] == Fate::Pending && is_several(texts.get(tab.value(row, index)));
            marked.map(|(row, _)| row).filter(is_list).map(warning).collect()
        }));
    }
    problems
}

/// A comma also stands in names, such as `Pump, aft`, so it counts only between what could each be a tag or a pin.
fn is_several(text: &str) -> bool {
    let items: Vec<&str> = text.split(SEPARATORS).map(str::trim).filter(|item| !item.is_empty()).collect();
    let is_pin = |item: &str| item.chars().count() <= 3 && (item.len() == 1 || !item.contains(char::is_lowercase));
    let is_one_word = !text.contains([',', ' ', '\n']) && text.contains('&') && !text.contains(char::is_numeric);
    items.len() > 1
        && !is_one_word
        && (text.contains([';', '；']) || items.iter().all(|item| item.contains(char::is_numeric) || is_pin(item)))
}

#[cfg(test)]
mod tests {
    use super::is_several;

    #[test]
    fn a_list_is_told_from_a_name() {
        for text in ["11,12", "PP2; PP3", "L1, L2, N", "Port 1, Port 2", "A,B", "1 & 2", "X1\nX2", "In; Out", "+,-"] {
            assert!(is_several(text), "{text}");
        }
        for text in ["Pump, aft", "PUMP 1, PORT SIDE", "Main\nswitchboard", "P&ID", "Oil & water", "12,", "Gi0/1"] {
            assert!(!is_several(text), "{text}");
        }
    }
}
