//! The two ends of a list whose headings say nothing of from and to.

use super::survey::{Column, Survey};
use super::thresholds::{MANY, MOST, VERY_MANY, share};
use crate::library::template::wording::{is_in_group, words_of};

/// Only the first columns are compared, since each is compared with each.
const MOST_COMPARED: usize = 30;
const FEWEST_SHARED: usize = 3;

/// Two columns of names that share many, though seldom in one row: what one link ends at, another starts at.
pub fn ends_by_cells(survey: &Survey) -> Option<[usize; 2]> {
    let names = survey
        .open_columns()
        .filter(|(_, column)| column.is_of_names() && column.content().dates < MOST && column.blank_share() < MOST);
    let columns: Vec<_> = names.take(MOST_COMPARED).map(|(at, column)| (at, column, column.distinct())).collect();
    let mut best = None;
    for (index, (first, one, ours)) in columns.iter().enumerate() {
        for (second, other, theirs) in &columns[index + 1..] {
            let shared = ours.intersection(theirs).count();
            let is_apart = one.share(|row, text| text == other.cells[row]) < MANY;
            let shares_many = shared >= FEWEST_SHARED && share(shared, ours.len().min(theirs.len())) >= VERY_MANY;
            if shares_many && is_apart && best.is_none_or(|(most, _)| shared > most) {
                best = Some((shared, [*first, *second]));
            }
        }
    }
    best.map(|(_, ends)| ends)
}

/// `board`, `board pin`, `device`, `device pin`: two columns, each with a column of its ports.
pub fn things_with_ports(survey: &Survey) -> Option<[[usize; 2]; 2]> {
    let pair = |(port, column): (usize, &Column)| {
        let is_of_port = |word: &&String| is_in_group("port", word) || is_in_group("number", word);
        let rest: Vec<&String> = column.words().iter().filter(|word| !is_of_port(word)).collect();
        let is_its = |(_, other): &(usize, &Column)| {
            !other.has_word_of("port") && other.words().iter().filter(|word| !is_of_port(word)).eq(rest.iter().copied())
        };
        if !column.has_word_of("port") || rest.is_empty() {
            return None;
        }
        let (thing, _) = survey.open_columns().find(is_its)?;
        Some([thing, port])
    };
    let found: [[usize; 2]; 2] = survey.open_columns().filter_map(pair).collect::<Vec<_>>().try_into().ok()?;
    (found[0][0] != found[1][0]).then_some(found)
}

/// `LCD pin` and `Teensy pin`: two columns of ports, each with the name of its device.
pub fn devices_in_headings(survey: &Survey) -> Option<[(usize, String); 2]> {
    let device = |(position, column): (usize, &Column)| {
        let is_port_word =
            |word: &str| words_of(word).iter().all(|own| is_in_group("port", own) || is_in_group("serial", own));
        let name: Vec<&str> =
            column.caption.split([' ', '_', '\n', '(', ')']).filter(|word| !is_port_word(word)).collect();
        let is_about = words_of(&name.join(" ")).iter().any(|word| {
            ["about", "signal", "number", "plug", "from", "to", "part", "equipment"]
                .iter()
                .any(|group| is_in_group(group, word))
        });
        let has_port = column.has_word_of("pin") || column.has_any(&["port"]);
        (has_port && (1..=3).contains(&name.len()) && !is_about).then(|| (position, name.join(" ")))
    };
    let found: [_; 2] = survey.open_columns().filter_map(device).collect::<Vec<_>>().try_into().ok()?;
    (found[0].1 != found[1].1).then_some(found)
}
