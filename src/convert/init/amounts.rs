//! The columns that are one amount together: `Flow` with `Flow unit`, and `Min temp (°C)` with `Max temp (°C)`.

use super::choice::Choice;
use super::heading::heading;
use super::subjects::Fact;
use super::survey::Column;
use super::thresholds::{MOST, NEARLY_ALL};
use super::values::{amount, is_number};
use crate::library::template::units;
use crate::library::template::wording::{is_in_group, words_of};
use crate::library::values::split_unit;
use crate::support::spelling::as_words;

/// As in `Unit of measure`.
const BESIDE_UNIT: [&str; 4] = ["of", "measure", "eng", "engineering"];

/// A column with its position.
type Placed<'c, 'a> = (usize, &'c Column<'a>);

pub fn joined(choice: &Choice) -> Vec<Fact> {
    let free: Vec<Placed> = choice.free_columns().collect();
    let mut facts: Vec<Fact> = Vec::new();
    for (index, &(position, column)) in free.iter().enumerate() {
        if !is_numeric(column) || facts.iter().any(|fact| fact.columns.contains(&position)) {
            continue;
        }
        let upper = free.get(index + 1).copied().filter(|(_, next)| are_a_range(column, next));
        let name = words_without(column, if upper.is_some() { "least" } else { "" });
        // A plain `Unit` is that of the number before it, or of a range anywhere.
        let is_its_unit = |&(at, other): &Placed| {
            let mut rest = words_without(other, "unit");
            rest.retain(|word| !BESIDE_UNIT.contains(word));
            let belongs = if rest.is_empty() { upper.is_some() || at == position + 1 } else { rest == name };
            belongs && is_of_units(other)
        };
        let unit = if column.unit.is_none() { free.iter().copied().find(is_its_unit) } else { None };
        if unit.is_some() || upper.is_some() && column.unit.is_some() {
            facts.push(fact((position, column), upper, unit));
        }
    }
    facts
}

fn fact((position, column): Placed, upper: Option<Placed>, unit: Option<Placed>) -> Fact {
    let own = column.braced();
    let mut patterns = match upper.map(|(_, upper)| upper.braced()) {
        Some(upper) => vec![format!("{own}..{upper}"), format!("min {own}"), format!("max {upper}")],
        None => vec![own],
    };
    if let Some((_, unit)) = unit {
        // The bare patterns stay, last. A row with no unit is then refused, so that its number is not lost.
        let with_unit: Vec<String> = patterns.iter().map(|pattern| format!("{pattern} {}", unit.braced())).collect();
        patterns = [with_unit, patterns].concat();
    }
    let is_kept = |word: &&str| upper.is_none() || !words_of(word).iter().all(|own| is_in_group("least", own));
    let caption = column.caption.split([' ', '_']).filter(is_kept).collect::<Vec<_>>().join(" ");
    let caption = if column.caption.starts_with(char::is_uppercase) { as_words(&caption) } else { caption };
    let caption = if caption.is_empty() { "Range" } else { &caption };
    let heading = heading("property", caption, Some(column.unit.as_deref().unwrap_or("")));
    let others = upper.into_iter().chain(unit).map(|(at, _)| at);
    Fact { columns: [position].into_iter().chain(others).collect(), patterns, heading, doubt: None }
}

fn are_a_range(lower: &Column, upper: &Column) -> bool {
    let are_named_so = lower.has_word_of("least") && upper.has_word_of("most");
    let are_of_one_thing = words_without(lower, "least") == words_without(upper, "most") && lower.unit == upper.unit;
    are_named_so && are_of_one_thing && is_numeric(upper)
}

fn is_numeric(column: &Column) -> bool {
    column.share(|_, text| is_number(text) && split_unit(text).is_none()) >= NEARLY_ALL
}

fn is_of_units(column: &Column) -> bool {
    let could_be_unit = |text: &str| {
        let one = format!("1 {text}");
        amount(&one, "").is_some() || split_unit(&one).is_some()
    };
    column.has_word_of("unit")
        && column.share(|_, text| units::find(text).is_some()) >= MOST
        && column.share(|_, text| could_be_unit(text)) >= NEARLY_ALL
}

fn words_without<'c>(column: &'c Column, group: &str) -> Vec<&'c str> {
    column.words().iter().map(String::as_str).filter(|word| !is_in_group(group, word)).collect()
}
