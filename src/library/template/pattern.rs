//! Text with values in it, such as the row name `{part_id}/{part_vn_id}`.

use super::operand::ParameterId;
use std::ops::Range;

/// `T` says where a value comes from: by default, a parameter.
#[derive(Clone, Debug, PartialEq)]
pub struct Pattern<T = ParameterId> {
    /// Each value, with the text before it.
    parts: Vec<(String, T)>,
    end: String,
}

impl<T> Pattern<T> {
    pub fn parse(text: &str, mut value: impl FnMut(&str) -> Result<T, String>) -> Result<Pattern<T>, String> {
        let mut parts = Vec::new();
        let mut rest = text;
        while let Some((before, after)) = rest.split_once('{') {
            let (name, after) = after.split_once('}').ok_or_else(|| format!("a {{ in \"{text}\" is not closed"))?;
            parts.push((before.to_string(), value(name)?));
            rest = after;
        }
        if parts.is_empty() {
            Err(format!("\"{text}\" has nothing to fill in; write that as {{name}}"))
        } else {
            Ok(Pattern { parts, end: rest.to_string() })
        }
    }

    /// The value and nothing else.
    pub fn of(value: T) -> Pattern<T> {
        Pattern { parts: vec![(String::new(), value)], end: String::new() }
    }

    /// The punctuation marks that stand alone between the values. Every text of the pattern has them all.
    pub fn marks(&self) -> Vec<u8> {
        let fixed = self.parts.iter().map(|(before, _)| before).chain([&self.end]);
        fixed.filter(|text| text.len() == 1).flat_map(|text| text.bytes()).filter(u8::is_ascii_punctuation).collect()
    }

    pub fn values(&self) -> impl Iterator<Item = &T> {
        self.parts.iter().map(|(_, value)| value)
    }

    pub fn map<U>(&self, mut change: impl FnMut(&T) -> U) -> Pattern<U> {
        let parts = self.parts.iter().map(|(before, value)| (before.clone(), change(value))).collect();
        Pattern { parts, end: self.end.clone() }
    }

    /// The value, when the pattern is nothing else.
    pub fn lone_value(&self) -> Option<&T> {
        match self.parts.as_slice() {
            [(before, value)] if before.is_empty() && self.end.is_empty() => Some(value),
            _ => None,
        }
    }

    /// Where the values that would give the text stand in it, each earlier one as short as it can be and none empty:
    /// `{a}:{b}` finds `SW1` and `Gi0/1:2` in `SW1:Gi0/1:2`.
    pub fn pieces(&self, text: &str) -> Option<Vec<(&T, Range<usize>)>> {
        let mut start = self.parts[0].0.len();
        let mut rest = text.strip_prefix(&self.parts[0].0)?.strip_suffix(&self.end)?;
        let mut pieces = Vec::with_capacity(self.parts.len());
        for (position, (_, value)) in self.parts.iter().enumerate() {
            let least = rest.chars().next()?.len_utf8();
            let (length, mark) = match self.parts.get(position + 1) {
                Some((mark, _)) => (least + rest[least..].find(mark)?, mark.len()),
                None => (rest.len(), 0),
            };
            pieces.push((value, start..start + length));
            (start, rest) = (start + length + mark, &rest[length + mark..]);
        }
        Some(pieces)
    }

    /// Appends the text, or nothing when any of its values is blank.
    #[inline]
    pub fn write<'p, 'a>(&'p self, text_of: impl Fn(&'p T) -> &'a str, out: &mut String) {
        let start = out.len();
        for (before, value) in &self.parts {
            let text = text_of(value);
            if text.is_empty() {
                return out.truncate(start);
            }
            out.push_str(before);
            out.push_str(text);
        }
        out.push_str(&self.end);
    }
}

impl<T: Copy> Pattern<T> {
    pub fn parameters(&self) -> impl Iterator<Item = T> {
        self.values().copied()
    }

    pub fn text<'a>(&self, text_of: impl Fn(T) -> &'a str) -> String {
        let mut text = String::new();
        self.write(|&value| text_of(value), &mut text);
        text
    }
}
