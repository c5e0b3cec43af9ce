//! A number under one section of a format: plain, scientific or as a fraction.

use super::general;
use super::parse::Token;

/// The value is not negative.
pub fn show(tokens: &[Token], value: f64) -> Option<String> {
    let count = |wanted: fn(&Token) -> bool| tokens.iter().filter(|token| wanted(token)).count();
    let is_foreign =
        |token: &Token| matches!(token, Token::Text | Token::Fill | Token::Day | Token::Clock(..) | Token::Elapsed(..));
    if count(is_foreign) > 0 || count(|token| *token == Token::Percent) > 1 || count(|token| *token == Token::Point) > 1
    {
        return None;
    } else if tokens.contains(&Token::General) {
        let text = |token: &Token| match token {
            Token::General => Some(general(value)),
            Token::Literal(_) | Token::Slash => Some(literal(token).to_string()),
            _ => None,
        };
        return tokens.iter().map(text).collect();
    }
    let is_fraction = |&at: &usize| tokens[at] == Token::Slash && at > 0 && matches!(tokens[at - 1], Token::Digit(_));
    if let Some(slash) = (0..tokens.len()).find(is_fraction) {
        return fraction(&tokens[..slash], &tokens[slash + 1..], value);
    }
    match tokens.iter().position(|token| matches!(token, Token::Exponent(..))) {
        Some(at) => scientific(&tokens[..at], &tokens[at], &tokens[at + 1..], value),
        None => plain(tokens, value, 0),
    }
}

fn literal(token: &Token) -> &str {
    match token {
        Token::Literal(text) => text,
        Token::Percent => "%",
        Token::Slash => "/",
        _ => "",
    }
}

fn is_digit(token: &Token) -> bool {
    matches!(token, Token::Digit(_))
}

fn places(tokens: &[Token]) -> usize {
    tokens.iter().filter(|token| is_digit(token)).count()
}

fn at_point(tokens: &[Token]) -> (&[Token], &[Token]) {
    tokens.split_at(tokens.iter().position(|token| *token == Token::Point).unwrap_or(tokens.len()))
}

/// The value times ten to the `shift`.
fn plain(tokens: &[Token], value: f64, mut shift: i32) -> Option<String> {
    let (whole_tokens, fraction_tokens) = at_point(tokens);
    let mut is_grouped = false;
    for at in (0..tokens.len()).filter(|&at| tokens[at] == Token::Comma) {
        let is_other = |token: &&Token| **token != Token::Comma;
        let (before, after) = (tokens[..at].iter().rfind(is_other), tokens[at..].iter().find(is_other));
        match (before.is_some_and(is_digit), after.is_some_and(is_digit)) {
            (true, true) if at < whole_tokens.len() => is_grouped = true,
            (true, false) if places(&tokens[at..]) == 0 || after == Some(&Token::Point) => shift -= 3,
            _ => return None,
        }
    }
    shift += 2 * i32::from(tokens.contains(&Token::Percent));
    if places(tokens) == 0 {
        return fraction_tokens.is_empty().then(|| tokens.iter().map(literal).collect());
    }
    let (whole, fraction) = rounded(value, shift, places(fraction_tokens));
    let mut text = whole_part(whole_tokens, &whole, is_grouped)?;

    let (mut digits, significant) = (fraction.chars().enumerate(), fraction.trim_end_matches('0').len());
    let last_zero = fraction_tokens
        .iter()
        .filter(|token| is_digit(token))
        .collect::<Vec<_>>()
        .iter()
        .rposition(|token| **token == Token::Digit(b'0'));
    let shown = significant.max(last_zero.map_or(0, |last| last + 1));
    // Excel leaves the point of `5.`, and LibreOffice drops it.
    if !fraction_tokens.is_empty() && shown == 0 {
        return None;
    }
    for token in fraction_tokens {
        match (token, is_digit(token).then(|| digits.next()).flatten()) {
            (Token::Point, _) => text.push('.'),
            (_, Some((place, digit))) if place < shown => text.push(digit),
            (Token::Digit(b'?'), _) => text.push(' '),
            _ => text += literal(token),
        }
    }
    Some(text)
}

/// Digits fill their places from the right, and the first place takes all that are left.
fn whole_part(tokens: &[Token], digits: &str, is_grouped: bool) -> Option<String> {
    let first = tokens.iter().position(is_digit);
    let is_broken = first
        .zip(tokens.iter().rposition(is_digit))
        .is_some_and(|(first, last)| tokens[first..last].iter().any(|token| !literal(token).is_empty()));
    if is_grouped && (is_broken || tokens.contains(&Token::Digit(b'?'))) {
        return None;
    }
    let (mut backwards, mut digits, mut written) = (String::new(), digits.chars().rev().peekable(), 0);
    let mut push = |backwards: &mut String, digit: char| {
        if is_grouped && written > 0 && written % 3 == 0 {
            backwards.push(',');
        }
        backwards.push(digit);
        written += 1;
    };
    if first.is_none() {
        backwards.extend(&mut digits);
    }
    for (at, token) in tokens.iter().enumerate().rev() {
        let Token::Digit(place) = *token else {
            backwards.extend(literal(token).chars().rev());
            continue;
        };
        match digits.next() {
            Some(digit) => push(&mut backwards, digit),
            None if place == b'0' => push(&mut backwards, '0'),
            None => {
                if place == b'?' {
                    backwards.push(' ');
                }
            }
        }
        while let Some(digit) = digits.next_if(|_| Some(at) == first) {
            push(&mut backwards, digit);
        }
    }
    Some(backwards.chars().rev().collect())
}

/// The digits before the point, with no zeros in front, and so many after it. Excel rounds the decimal digits that it
/// keeps, not the binary number, so 1.005 goes up.
fn rounded(value: f64, shift: i32, places: usize) -> (String, String) {
    let (digits, exponent) = significant(value);
    let kept = exponent + shift + 1 + places as i32;
    let digit = |at: i32| usize::try_from(at).ok().and_then(|at| digits.get(at)).copied().unwrap_or(0);
    let mut all: Vec<u8> = (kept.min(places as i32) - places as i32 - 1..kept).map(digit).collect();
    if digit(kept) >= 5 {
        for digit in all.iter_mut().rev() {
            *digit = (*digit + 1) % 10;
            if *digit != 0 {
                break;
            }
        }
    }
    let text: String = all.into_iter().map(|digit| char::from(b'0' + digit)).collect();
    let (whole, fraction) = text.split_at(text.len() - places);
    (whole.trim_start_matches('0').to_string(), fraction.to_string())
}

/// Fifteen digits, and the power of ten of the first.
fn significant(value: f64) -> (Vec<u8>, i32) {
    let text = format!("{value:.14e}");
    let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    (mantissa.bytes().filter(u8::is_ascii_digit).map(|digit| digit - b'0').collect(), exponent.parse().unwrap_or(0))
}

fn scientific(mantissa: &[Token], mark: &Token, power: &[Token], value: f64) -> Option<String> {
    let Token::Exponent(letter, shows_plus) = *mark else { return None };
    let (whole, fraction) = at_point(mantissa);
    let step = places(whole) as i32;
    // With more places, only the engineering form `##0` is certain.
    let is_engineering =
        whole.ends_with(&[Token::Digit(b'#'), Token::Digit(b'#'), Token::Digit(b'0')]) && step == 3 && value != 0.0;
    if step != 1 && !is_engineering
        || places(power) == 0
        || mantissa.iter().chain(power).any(|token| matches!(token, Token::Comma | Token::Percent))
    {
        return None;
    }
    let mut exponent = significant(value).1.div_euclid(step) * step;
    if rounded(value, -exponent, places(fraction)).0.len() as i32 > step {
        exponent += step;
    }
    let sign = if exponent < 0 {
        "-"
    } else if shows_plus {
        "+"
    } else {
        ""
    };
    Some(format!(
        "{}{letter}{sign}{}",
        plain(mantissa, value, -exponent)?,
        whole_part(power, &exponent.abs().to_string(), false)?
    ))
}

/// Only a value that is exactly such a fraction is shown, since spreadsheets approximate others in different ways.
fn fraction(before: &[Token], after: &[Token], value: f64) -> Option<String> {
    let is_figure =
        |token: &&Token| is_digit(token) || literal(token).bytes().next().is_some_and(|byte| byte.is_ascii_digit());
    let (under, end) = after.split_at(after.iter().take_while(is_figure).count());
    let (start, over) = before.split_at(before.len() - before.iter().rev().take_while(|token| is_digit(token)).count());
    let is_plain = |token: &Token| matches!(token, Token::Literal(_) | Token::Digit(b'#' | b'?'));
    if under.is_empty() || under.len() > 4 || places(end) > 0 || !start.iter().chain(over).chain(end).all(is_plain) {
        return None;
    }
    let figures: String =
        under.iter().map(|token| if *token == Token::Digit(b'0') { "0" } else { literal(token) }).collect();
    let mut denominators = match figures.parse::<u32>() {
        Ok(fixed) if figures.len() == under.len() && !figures.starts_with('0') => fixed..=fixed,
        _ if figures.is_empty() => 1..=10_u32.pow(under.len() as u32) - 1,
        _ => return None,
    };
    let has_whole = places(start) > 0;
    let part = if has_whole { value.fract() } else { value };
    let is_exact =
        |&denominator: &u32| (part * f64::from(denominator) - (part * f64::from(denominator)).round()).abs() < 1e-9;
    let denominator = denominators.find(is_exact)?;
    let numerator = (part * f64::from(denominator)).round() as u64;
    let end: String = end.iter().map(literal).collect();
    if has_whole && numerator == 0 {
        return Some(format!("{} {end}", whole_part(start, &general(value.trunc()), false)?));
    }
    let whole = if has_whole && value >= 1.0 { general(value.trunc()) } else { String::new() };
    let is_joined_to_whole = has_whole && value < 1.0 && start.last().is_some_and(|token| literal(token) != " ");
    (numerator < u64::from(denominator) || !has_whole).then_some(())?;
    (!is_joined_to_whole)
        .then(|| Some(format!("{}{numerator}/{denominator}{end}", whole_part(start, &whole, false)?)))?
}
