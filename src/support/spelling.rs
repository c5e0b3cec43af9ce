//! Loose matching of names, and near misses by a bounded Damerau-Levenshtein distance.
//!
//! `Part ID *` is `part_id` when read loosely. `prat_id` is a near miss of it, one swap away. The search recurses once for
//! each slip, and allows two at most.

use std::sync::LazyLock;

use regex::bytes::Regex;
/// Whether a pattern with `*` and `?` fits the text in any letter case. The glob crate folds only ASCII.
pub fn fits_in_any_case(pattern: &str, text: &str) -> bool {
    // One for one, so that `?` still stands for a letter, and with both Greek sigmas alike.
    let fold = |c: char| if c == 'ς' { 'σ' } else { c.to_lowercase().next().unwrap_or(c) };
    let folded = |text: &str| unicode_normalization::UnicodeNormalization::nfc(text).map(fold).collect::<String>();
    glob::Pattern::new(&folded(pattern)).is_ok_and(|pattern| pattern.matches(&folded(text)))
}

/// A name with letter case, spaces, hyphens and a trailing `*` evened out.
pub fn loose(name: &str) -> String {
    let words = name
        .trim_end_matches(|c: char| c == '*' || c.is_whitespace())
        .split(|c: char| c.is_whitespace() || matches!(c, '_' | '-' | '\u{2010}'..='\u{2015}'));
    words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("_").to_lowercase()
}

/// Whether two ASCII names differ in a letter or a digit. It allocates nothing, so it spares most calls of [`loose`].
pub fn surely_differ(one: &str, other: &str) -> bool {
    let [ours, theirs] =
        [one, other].map(|name| name.bytes().filter(u8::is_ascii_alphanumeric).map(|byte| byte.to_ascii_lowercase()));
    !ours.eq(theirs) && one.is_ascii() && other.is_ascii()
}

/// `Life cycle stage` for `life_cycle_stage`, which is the same name when read loosely.
pub fn as_words(name: &str) -> String {
    let (first, rest) = first_letter(name);
    first.to_uppercase() + &rest.replace('_', " ")
}

/// How many slips of the hand lie between the two, when they are few enough for a near miss.
pub fn near_miss(typed: &str, meant: &str) -> Option<usize> {
    let allowed = match meant.len() {
        0..=1 => 0,
        2..=7 => 1,
        _ => 2,
    };
    let is_close_in_length = typed.len().abs_diff(meant.len()) <= allowed * 2;
    let most = Some(allowed).filter(|&slips| is_close_in_length && is_within(typed, meant, slips))?;
    (0..most).find(|&slips| is_within(typed, meant, slips)).or(Some(most))
}

/// A slip adds, drops or changes a letter, or swaps two. With so few, trying each is far quicker than a full table.
fn is_within(typed: &str, meant: &str, slips: usize) -> bool {
    if slips == 0 {
        return typed.len() == meant.len() && typed.bytes().eq(meant.bytes());
    }
    let same = typed.floor_char_boundary(typed.bytes().zip(meant.bytes()).take_while(|(a, b)| a == b).count());
    let [typed, meant] = [typed, meant].map(|text| &text[same..]);
    let ((a, after_a), (b, after_b)) = (first_letter(typed), first_letter(meant));
    let swapped = after_a.strip_prefix(b).zip(after_b.strip_prefix(a));
    let mut rests = [(after_a, after_b), (after_a, meant), (typed, after_b)].into_iter().chain(swapped);
    rests.any(|(typed, meant)| is_within(typed, meant, slips - 1))
}

#[inline]
fn first_letter(text: &str) -> (&str, &str) {
    text.split_at(text.ceil_char_boundary(1))
}

/// The choice that `typed` most nearly is, matched loosely; the first of equals.
pub fn closest<'a>(typed: &str, choices: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let typed = loose(typed).replace('_', "");
    let scored =
        choices.into_iter().filter_map(|choice| Some((near_miss(&typed, &loose(choice).replace('_', ""))?, choice)));
    scored.min_by_key(|&(distance, _)| distance).map(|(_, choice)| choice)
}

/// ` Did you mean X?`, or nothing.
pub fn did_you_mean(suggestion: Option<&str>) -> String {
    suggestion.map(|meant| format!(" Did you mean {meant}?")).unwrap_or_default()
}

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

/// `Deck 2` for `Deck 2_2026-12-09 0300` and for `9 Dec 2026 Deck 2`. A name that is only a date stays as it is.
pub fn without_date(name: &str) -> String {
    static DATE: LazyLock<Regex> = LazyLock::new(|| {
        let (gap, day, year) = ("[-_. ]", "[0-3]?[0-9]", "(?:19|20)[0-9]{2}");
        let month = format!("(?:{})", MONTHS.map(|month| format!("{}(?:{})?", &month[..3], &month[3..])).join("|"));
        let dates = [
            format!("{year}{gap}?[01][0-9](?:{gap}?[0-3][0-9])?"),
            format!("{year}{gap}?(?:w|wk|week){gap}?[0-9]{{1,2}}"),
            format!("{day}[-_.]{day}[-_.](?:{year}|[0-9]{{2}})"),
            format!("[0-3][0-9][0-3][0-9]{year}"),
            format!("(?:{day}{gap}?)?{month}{gap}?(?:{day},?{gap})?{year}"),
        ];
        let time = format!("(?:(?:T|{gap})[0-2][0-9](?:[-_.:h]?[0-5][0-9]){{1,2}}Z?)?");
        Regex::new(&format!("(?i-u)(^|[^0-9])(?:{}){time}($|[^0-9])", dates.join("|"))).expect("the pattern is sound")
    });
    let rest = String::from_utf8_lossy(&DATE.replace_all(name.as_bytes(), b"$1$2")).into_owned();
    let rest = rest.replace("()", "").replace("__", "_").replace("  ", " ");
    Some(rest.trim_matches(['-', '_', '.', ' '])).filter(|rest| !rest.is_empty()).unwrap_or(name).to_string()
}

/// The words of a name, without numbers and months.
pub fn undated(name: &str) -> Vec<String> {
    let is_month = |word: &String| word.len() >= 3 && MONTHS.iter().any(|month| month.starts_with(word.as_str()));
    let words = name.split(|c: char| !c.is_alphabetic()).map(str::to_lowercase);
    words.filter(|word| !word.is_empty() && !is_month(word)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn loose_names() {
        for (typed, read) in
            [("Part ID *", "part_id"), (" part-vn\nid ", "part_vn_id"), ("Rep Part (2)", "rep_part_(2)")]
        {
            assert_eq!(loose(typed), read);
        }
    }

    #[test]
    fn near_misses() {
        let table = [
            ("PUPM-1", "PUMP-1", Some(1)),
            ("PIPE-1", "PUMP-1", None),
            ("Düse", "Däse", Some(1)),
            ("aé", "aè", Some(1)),
        ];
        for (typed, meant, distance) in table {
            assert_eq!(near_miss(typed, meant), distance, "{typed}");
        }
        assert_eq!(closest("LifeCycleStage", ["domain", "life_cycle_stage"]), Some("life_cycle_stage"));
    }

    #[test]
    fn slips_are_counted_as_by_the_optimal_string_alignment() {
        crate::support::seeded::for_all(5000, ("[abé]{0,5}", "[abé]{0,5}", 0..3_usize), |(typed, meant, slips)| {
            assert_eq!(is_within(&typed, &meant, slips), strsim::osa_distance(&typed, &meant) <= slips);
        });
    }
}
