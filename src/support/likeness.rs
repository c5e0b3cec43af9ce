//! Texts that look the same and are not, and the words for what differs.

use std::borrow::Cow;
use std::hash::BuildHasher;

use foldhash::quality::FixedState;
use unicode_security::skeleton;
use wide::i8x16;

const NAMES: [(char, &str); 24] = [
    ('-', "a hyphen"),
    ('\u{2010}', "a typographic hyphen"),
    ('\u{2011}', "a non-breaking hyphen"),
    ('\u{2012}', "a figure dash"),
    ('\u{2013}', "an en dash"),
    ('\u{2014}', "an em dash"),
    ('\u{2212}', "a minus sign"),
    ('\u{AD}', "a soft hyphen"),
    (' ', "a space"),
    ('\u{A0}', "a non-breaking space"),
    ('\u{202F}', "a narrow non-breaking space"),
    ('\u{2009}', "a thin space"),
    ('\t', "a tab"),
    ('\n', "a line break"),
    ('\u{200B}', "a zero-width space"),
    ('\u{200C}', "a zero-width non-joiner"),
    ('\u{200D}', "a zero-width joiner"),
    ('\u{2060}', "a word joiner"),
    ('\u{FEFF}', "a zero-width no-break space"),
    ('.', "a full stop"),
    (',', "a comma"),
    ('\'', "an apostrophe"),
    ('\u{2019}', "a curly apostrophe"),
    ('&', "an ampersand"),
];

fn is_invisible(c: char) -> bool {
    matches!(c, '\u{AD}' | '\u{200B}'..='\u{200F}' | '\u{202A}'..='\u{202E}' | '\u{2060}'..='\u{2069}' | '\u{FE00}'..='\u{FE0F}' | '\u{FEFF}')
        || c.is_control() && !c.is_whitespace()
}

/// The ASCII character that `c` passes for, or else `c`.
fn plain(c: char) -> char {
    match c {
        _ if c.is_whitespace() => ' ',
        _ if c.is_ascii() => c,
        '\u{2010}'..='\u{2015}' | '\u{2212}' | '\u{FE58}' | '\u{FE63}' => '-',
        '\u{FF01}'..='\u{FF5E}' => char::from((u32::from(c) - 0xFEE0) as u8),
        _ => match skeleton(c.encode_utf8(&mut [0; 4])).collect::<Vec<_>>()[..] {
            // Unicode's tables take every upright stroke for a small L.
            ['l'] if c.is_uppercase() => 'I',
            [like] if like.is_ascii() => like,
            _ => c,
        },
    }
}

/// The text as it would be typed on a plain keyboard.
pub fn retyped(text: &str) -> String {
    text.chars().filter(|&c| !is_invisible(c)).map(plain).collect()
}

/// What a reader takes in: single spaces, and of an organization's punctuation only what parts two digits.
fn seen(text: &str, is_organization: bool) -> Vec<char> {
    let mut seen: Vec<char> = Vec::new();
    let mut is_parted = false;
    for c in text.chars().filter(|&c| !is_invisible(c)) {
        if c.is_whitespace() || is_organization && !c.is_alphanumeric() {
            is_parted = true;
            continue;
        }
        if is_parted && (!is_organization || c.is_numeric() && seen.last().is_some_and(|last| last.is_numeric())) {
            seen.push(' ');
        }
        is_parted = false;
        seen.push(c);
    }
    seen
}

/// The same for texts that look alike, and for few others.
pub fn outline(text: &str, is_organization: bool) -> u64 {
    let folded = |c: char| plain(c.to_uppercase().next().filter(|_| !plain(c).is_ascii()).unwrap_or(c));
    let is_plain = !is_organization && text.bytes().all(|byte| byte.is_ascii_graphic());
    let seen: Cow<str> =
        if is_plain { text.into() } else { seen(text, is_organization).into_iter().map(folded).collect() };
    let mut hash = 0;
    for chunk in seen.as_bytes().chunks(16) {
        let mut padded = [0; 16];
        padded[..chunk.len()].copy_from_slice(chunk);
        hash = add_to_outline(hash, padded);
    }
    hash
}

#[inline(always)]
fn within(bytes: i8x16, least: u8, most: u8) -> i8x16 {
    bytes.simd_gt(i8x16::splat(least as i8 - 1)) & bytes.simd_lt(i8x16::splat(most as i8 + 1))
}

/// Capitals count as small letters, `0` as `o`, and `1` and `i` as `l`.
#[inline(always)]
fn add_to_outline(hash: u64, bytes: [u8; 16]) -> u64 {
    let mut bytes: i8x16 = bytemuck::cast(bytes);
    bytes |= within(bytes, b'A', b'Z') & i8x16::splat((b'a' - b'A') as i8);
    for (from, to) in [(b'0', b'o'), (b'1', b'l'), (b'i', b'l')] {
        bytes ^= bytes.simd_eq(i8x16::splat(from as i8)) & i8x16::splat((from ^ to) as i8);
    }
    FixedState::default().hash_one(bytemuck::cast::<i8x16, u128>(bytes) ^ u128::from(hash))
}

fn are_alike(a: char, b: char) -> bool {
    let pair = [plain(a), plain(b)];
    let are_among = |group: &str| pair.iter().all(|&c| group.contains(c));
    a.to_lowercase().eq(b.to_lowercase())
        || pair[0].eq_ignore_ascii_case(&pair[1])
        || are_among("0Oo")
        || are_among("1Il")
}

/// For two texts that look alike, the first thing in which `text` differs: `an en dash (U+2013) where that has a hyphen`.
pub fn difference(text: &str, other: &str, is_organization: bool) -> Option<String> {
    let (ours, theirs) = (seen(text, is_organization), seen(other, is_organization));
    if ours.len() != theirs.len() || !ours.iter().zip(&theirs).all(|(&a, &b)| are_alike(a, b)) {
        return None;
    }
    let same = text.chars().zip(other.chars()).take_while(|(a, b)| a == b).count();
    Some(match (text.chars().nth(same), other.chars().nth(same)) {
        (Some(a), Some(b)) if are_alike(a, b) => format!("{} where that has {}", name(a), name(b)),
        (Some(a), b)
            if !a.is_alphanumeric() && !b.is_some_and(|b| is_invisible(b) || a == ' ' && !b.is_alphanumeric()) =>
        {
            format!("{} where that has none", name(a))
        }
        (_, Some(b)) => format!("nothing where that has {}", name(b)),
        (_, None) => return None,
    })
}

fn name(c: char) -> String {
    let script = match c {
        '\u{370}'..='\u{3FF}' => "Greek ",
        '\u{400}'..='\u{52F}' => "Cyrillic ",
        _ => "",
    };
    let name = match NAMES.iter().find(|(named, _)| *named == c) {
        Some((_, name)) => name.to_string(),
        None if is_invisible(c) => "an invisible character".to_string(),
        None if c.is_whitespace() => "a special space".to_string(),
        None if c.is_numeric() => format!("the digit {c}"),
        None if c.is_uppercase() => format!("the {script}capital letter {c}"),
        None if c.is_lowercase() => format!("the {script}small letter {c}"),
        None => format!("the character {c}"),
    };
    if c.is_ascii() { name } else { format!("{name} (U+{:04X})", u32::from(c)) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_character_is_named() {
        for (text, other, is_organization, words) in [
            ("PUMP\u{2011}1", "PUMP-1", false, "a non-breaking hyphen (U+2011) where that has a hyphen"),
            (
                "\u{420}-1",
                "P-1",
                false,
                "the Cyrillic capital letter \u{420} (U+0420) where that has the capital letter P",
            ),
            ("P-1O", "P-10", false, "the capital letter O where that has the digit 0"),
            ("Düse", "DÜSE", false, "the small letter ü (U+00FC) where that has the capital letter Ü (U+00DC)"),
            ("P\u{200B}1", "P1", false, "a zero-width space (U+200B) where that has none"),
            ("A 1", "A\u{A0}1", false, "a space where that has a non-breaking space (U+00A0)"),
            ("Acme Ltd", "Acme Ltd.", true, "nothing where that has a full stop"),
        ] {
            assert_eq!(difference(text, other, is_organization).as_deref(), Some(words));
            assert_eq!(outline(text, is_organization), outline(other, is_organization), "{text}");
        }
    }

    #[test]
    fn neighbours_are_not_alike() {
        for (text, other) in
            [("P-1", "P-10"), ("P-11", "P-1-1"), ("V-1L", "V-11"), ("X-I", "X-L"), ("Muller", "Müller"), ("P-1", "P-1")]
        {
            assert_eq!(
                [false, true].map(|is_organization| difference(text, other, is_organization)),
                [None, None],
                "{text}"
            );
        }
    }
}
