//! What a format does to a cell of text: `001` under `"PUMP-"@` shows as `PUMP-001`.

use std::sync::Arc;

use super::parse::{self, Token};
use crate::format::sheet_reader::cell::UNKNOWN_FORMAT;

/// The words between which the cell's text stands, once for each `@`.
#[derive(Clone, Debug)]
pub struct TextFormat(Arc<[String]>);

impl TextFormat {
    /// Nothing for a format that leaves text alone, only pads it, or hides it.
    pub fn from_code(code: &str) -> Option<TextFormat> {
        let unknown = || TextFormat([format!("{UNKNOWN_FORMAT} "), String::new()].into());
        let Some(sections) = parse::sections(code) else { return code.contains('@').then(unknown) };
        let section = sections.last().filter(|last| sections.len() == 4 || last.tokens.contains(&Token::Text))?;
        let (mut words, mut word) = (Vec::new(), String::new());
        for token in &section.tokens {
            match token {
                Token::Text | Token::General => words.push(std::mem::take(&mut word)),
                Token::Literal(text) => word += text,
                Token::Point => word.push('.'),
                Token::Comma => word.push(','),
                Token::Slash => word.push('/'),
                Token::Fill => {}
                _ => return Some(unknown()),
            }
        }
        words.push(word);
        match words.len() {
            1 | 2 if words.iter().all(|word| word.trim().is_empty()) => None,
            // Every text shows as the same word, or is repeated more often than any owner means.
            1 | 5.. => Some(unknown()),
            _ => Some(TextFormat(words.into())),
        }
    }

    pub fn words(&self) -> &[String] {
        &self.0
    }
}
