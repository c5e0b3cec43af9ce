//! A format's code as sections of tokens.

#[derive(Debug, Default)]
pub struct Section {
    pub condition: Option<Condition>,
    pub tokens: Vec<Token>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Token {
    Literal(String),
    /// `0`, `#` or `?`
    Digit(u8),
    Point,
    Comma,
    Percent,
    Slash,
    /// Its letter, and whether a plus is shown.
    Exponent(char, bool),
    General,
    /// `@`
    Text,
    /// `*` before a character that fills the cell's width.
    Fill,
    /// A part of a date.
    Day,
    /// A part of a time: its length in seconds, and its digits.
    Clock(u64, usize),
    /// The same in square brackets, where it does not wrap around.
    Elapsed(u64, usize),
}

#[derive(Clone, Copy, Debug)]
pub struct Condition {
    below: bool,
    equal: bool,
    above: bool,
    bound: f64,
}

impl Condition {
    pub fn holds(self, value: f64) -> bool {
        self.below && value < self.bound || self.equal && value == self.bound || self.above && value > self.bound
    }
}

const COLOURS: [&str; 9] = ["black", "blue", "cyan", "green", "magenta", "red", "white", "yellow", "color"];

/// Nothing for a code that is not well formed, or that asks for other digits.
pub fn sections(code: &str) -> Option<Vec<Section>> {
    let (mut done, mut section) = (Vec::new(), Section::default());
    let mut rest = code;
    while let Some(first) = rest.chars().next() {
        let starts = |word: &str| rest.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word));
        let after = &rest[first.len_utf8()..];
        let second = after.chars().next();
        let run = rest.bytes().take_while(|byte| byte.eq_ignore_ascii_case(&rest.as_bytes()[0])).count();
        let literal = |text: &str| Some(Token::Literal(text.to_string()));
        let (token, length) = match first.to_ascii_lowercase() {
            ';' => {
                done.push(finished(std::mem::take(&mut section)));
                (None, 1)
            }
            '"' => after.split_once('"').map(|(text, _)| (literal(text), text.len() + 2))?,
            '\\' => (literal(&second?.to_string()), 1 + second?.len_utf8()),
            // The one leaves a character's room, and the other fills the cell.
            '_' => (literal(" "), 1 + second?.len_utf8()),
            '*' => (literal(" ").filter(|_| second == Some(' ')).or(Some(Token::Fill)), 1 + second?.len_utf8()),
            '[' => {
                let (inside, _) = after.split_once(']')?;
                (bracketed(inside, &mut section)?, inside.len() + 2)
            }
            '0' | '#' | '?' => (Some(Token::Digit(first as u8)), 1),
            '.' => (Some(Token::Point), 1),
            ',' => (Some(Token::Comma), 1),
            '%' => (Some(Token::Percent), 1),
            '/' => (Some(Token::Slash), 1),
            '@' => (Some(Token::Text), 1),
            'g' if starts("general") => (Some(Token::General), 7),
            'e' if matches!(second, Some('+' | '-')) => (Some(Token::Exponent(first, second == Some('+'))), 2),
            'a' if starts("am/pm") => (Some(Token::Clock(43_200, 0)), 5),
            'a' if starts("a/p") => (Some(Token::Clock(43_200, 0)), 3),
            'a' if starts("aaa") => (Some(Token::Day), run),
            'y' | 'd' | 'e' | 'g' | 'b' => (Some(Token::Day), run),
            'm' if run > 2 => (Some(Token::Day), run),
            letter @ ('h' | 'm' | 's') => (Some(Token::Clock(seconds_of(letter)?, run.min(2))), run),
            _ => (literal(&first.to_string()), first.len_utf8()),
        };
        section.tokens.extend(token);
        rest = &rest[length..];
    }
    done.push(finished(section));
    (done.len() <= 4).then_some(done)
}

fn seconds_of(letter: char) -> Option<u64> {
    [('h', 3600), ('m', 60), ('s', 1)].into_iter().find(|&(own, _)| own == letter).map(|(_, seconds)| seconds)
}

/// A colour, a condition, a currency with its language, or a part of a duration.
fn bracketed(inside: &str, section: &mut Section) -> Option<Option<Token>> {
    let lower = inside.to_ascii_lowercase();
    if let Some(currency) = inside.strip_prefix('$') {
        let (symbol, language) = currency.split_once('-').unwrap_or((currency, ""));
        // Above the language and the calendar, a byte picks other digits.
        let has_other_digits = u32::from_str_radix(language, 16).is_ok_and(|code| code >> 24 > 1);
        return (!has_other_digits).then(|| Some(Token::Literal(symbol.to_string())));
    } else if inside.starts_with(['<', '>', '=']) {
        let bound = inside.trim_start_matches(['<', '>', '=']).trim().parse().ok()?;
        section.condition = Some(Condition {
            below: inside.contains('<'),
            equal: inside.contains('='),
            above: inside.contains('>'),
            bound,
        });
        return Some(None);
    } else if COLOURS.contains(&lower.trim_end_matches(|c: char| c.is_ascii_digit() || c == ' ')) {
        return Some(None);
    }
    let letter = lower.chars().next().filter(|&letter| lower.chars().all(|other| other == letter))?;
    Some(Some(Token::Elapsed(seconds_of(letter)?, lower.len().min(8))))
}

/// `m` is a minute beside an hour or a second, and otherwise a month.
fn finished(mut section: Section) -> Section {
    let has_clock = section.tokens.iter().any(|token| matches!(token, Token::Clock(1 | 3600, _) | Token::Elapsed(..)));
    for token in section.tokens.iter_mut().filter(|token| !has_clock && matches!(token, Token::Clock(60, _))) {
        *token = Token::Day;
    }
    section
}
