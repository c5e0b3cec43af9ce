//! What a heading says besides its name: a unit, or that it is about a parent's lines.

use unicode_normalization::UnicodeNormalization;

use crate::library::template::attribute::Heading;
use crate::library::template::units;
use crate::library::template::wording::{groups_of, is_in_group, words_of};

/// Symbols that end ordinary headings too, as in `Pressure min` and `Plug in`.
const ALSO_WORDS: [&str; 14] =
    ["in", "min", "off", "each", "piece", "second", "day", "week", "month", "year", "foot", "bar", "pc", "mi"];
const RATE_WORDS: [&str; 5] = ["per", "pro", "par", "je", "por"];
/// The symbols that formulas do not use for something else, so that they are units under any heading.
const PLAIN_SYMBOLS: [&str; 5] = ["m", "V", "v", "%", "\""];
const DEGREES: [(&str, &str); 4] = [("C", "°C"), ("c", "°C"), ("F", "°F"), ("f", "°F")];
const CYRILLIC: [(&str, &str); 7] =
    [("м", "m"), ("мм", "mm"), ("мм2", "mm2"), ("кг", "kg"), ("кВт", "kW"), ("В", "V"), ("км", "km")];

/// The name and the unit. `Length (m)`, `Length [m]`, `Length, m` and `length_m` all have the unit m.
pub fn split_unit(heading: &str) -> (String, Option<String>) {
    let narrow: String =
        heading.chars().flat_map(|c| if c >= '\u{FF00}' { c.nfkc().collect() } else { vec![c] }).collect();
    let text = narrow.trim_end_matches([':', '*', ' ']);
    let bracketed = |open: char, close: char| text.strip_suffix(close)?.split_once(open);
    let after = |marks: &[char]| text.rsplit_once(marks);
    // Each with whether the unit is set apart by brackets or a comma.
    let candidates = [
        (bracketed('[', ']'), true),
        (bracketed('(', ')'), true),
        (text.rsplit_once(", "), true),
        (after(&[' ', '\n', '_', ',']), false),
        (text.split_once('/'), false),
    ];
    for (position, (found, is_apart)) in candidates.into_iter().enumerate() {
        let Some((name, unit)) = found else { continue };
        let name = name.trim_end_matches(|c: char| c.is_whitespace() || ",_/-:".contains(c));
        let (name, unit) = (name.strip_suffix(" in").unwrap_or(name), unit.trim());
        let unit = CYRILLIC.iter().find(|(own, _)| *own == unit).map_or(unit, |(_, latin)| latin);
        let is_of_heat = words_of(name).iter().any(|word| is_in_group("of temperature", word));
        let unit = DEGREES.iter().find(|(own, _)| is_of_heat && *own == unit).map_or(unit, |(_, symbol)| symbol);
        let is_unknown_in_square_brackets = position == 0 && units::find(unit).is_none();
        if !name.is_empty() && !unit.is_empty() && (is_unknown_in_square_brackets || is_unit_of(name, unit, is_apart)) {
            return (name.to_string(), Some(unit.to_string()));
        }
    }
    (heading.to_string(), None)
}

/// `h` is hours after `Time`, and the symbol of the height after `Height`.
fn is_unit_of(name: &str, unit: &str, is_apart: bool) -> bool {
    let Some(known) = units::find(unit) else { return false };
    let words = words_of(name);
    let named: Vec<&str> =
        words.iter().flat_map(|word| groups_of(word)).filter_map(|group| group.strip_prefix("of ")).collect();
    let is_rate = named.contains(&"price") || words.iter().any(|word| RATE_WORDS.contains(&word.as_str())) && !is_apart;
    let is_word = ALSO_WORDS.contains(&unit.to_lowercase().as_str());
    let may_be_a_symbol =
        unit.chars().count() == 1 || unit.len() == 2 && unit != known.symbol && unit != unit.to_uppercase() || is_word;
    if is_rate || is_word && !is_apart {
        false
    } else if named.contains(&known.measures()) {
        // `In` is the rated current, and never inches.
        unit != "In" || known.measures() == "length"
    } else if may_be_a_symbol {
        let is_initial = name.to_lowercase().starts_with(&unit.to_lowercase());
        named.is_empty() && !is_initial && PLAIN_SYMBOLS.contains(&unit) || unit == "%"
    } else {
        // The `Meter` of `Primary Meter` is a word, and the `kW` of `Motor kW` a symbol.
        is_apart
            || unit.chars().count() <= known.symbol.chars().count().max(3)
            || unit.contains(|c: char| !c.is_alphabetic())
    }
}

/// Whether a bare symbol such as the `A` of `16A` is a unit under this heading, and not the end of a code.
pub fn takes_symbol(words: &[String], unit: &str) -> bool {
    let measure = units::find(unit).map_or(String::new(), |known| format!("of {}", known.measures()));
    unit.chars().count() > 1
        || PLAIN_SYMBOLS.contains(&unit)
        || unit == "g"
        || words.iter().any(|word| is_in_group(&measure, word))
}

/// The words of a column of a parent's lines, as ERP systems head them: `BoM Lines/Component`, `Qty (Items)`.
/// In any language, a word in brackets that several of the `others` end with is such a mark.
pub fn of_line(heading: &str, others: &[String]) -> Option<Vec<String>> {
    let (own, owner) = match heading.split_once('/') {
        Some((owner, own)) => (own, owner),
        None => heading.strip_suffix(')')?.rsplit_once('(')?,
    };
    let ending = format!(" ({owner})");
    let is_shared = owner.chars().count() > 4
        && units::find(owner).is_none()
        && others.iter().filter(|other| other.ends_with(&ending)).count() > 2
        && words_of(owner).iter().any(|word| is_in_group("part", word) || is_in_group("item", word));
    let owner = words_of(owner);
    let is_lines =
        is_shared || owner.iter().any(|word| is_in_group("line", word)) && (owner.len() > 1 || owner[0].ends_with('s'));
    is_lines.then(|| [vec!["child".to_string()], words_of(own)].concat())
}

/// Of an attribute column.
pub fn heading(form: &str, caption: &str, unit: Option<&str>) -> Heading {
    let unit = unit.map(|unit| units::find(unit).map_or(unit, |known| &known.symbol).replace(['[', ']'], ""));
    Heading { prefix: None, form: form.to_string(), caption: caption_of(caption), unit }
}

/// Square brackets would be taken for a unit.
pub fn caption_of(heading: &str) -> String {
    let plain = heading.replace('[', "(").replace(']', ")").split_whitespace().collect::<Vec<_>>().join(" ");
    match plain.trim_end_matches([':', '*', ' ']) {
        "" if !heading.is_empty() => "Column".to_string(),
        caption => caption.to_string(),
    }
}

#[cfg(test)]
mod tests {
    use super::split_unit;

    #[test]
    fn units_in_headings() {
        let lengths = ["Length (m)", "Length [m]", "Length, m", "Length m", "Length_m", "Length in m", "Length / m"];
        for heading in lengths.into_iter().chain(["Length\n(m)", "Length （m）"]) {
            assert_eq!(split_unit(heading), ("Length".to_string(), Some("m".to_string())), "{heading}");
        }
        for (heading, unit) in
            [("Pressure (bar(g))", "bar(g)"), ("Time (h)", "h"), ("Current (A)", "A"), ("Size (in)", "in")]
        {
            assert_eq!(split_unit(heading).1.as_deref(), Some(unit));
        }
        let symbols = ["Height (h)", "Width (W)", "Mass (m)", "Current (In)", "Coefficient (Kv)", "Side (A)"];
        let others = ["Side A", "Pressure min", "Length (max)", "(m)", "Plug in", "N/A", "Price per metre", "Cost/m"];
        for heading in symbols.into_iter().chain(others).chain(["Weight per m", "Primary Meter"]) {
            assert_eq!(split_unit(heading), (heading.to_string(), None));
        }
    }
}
