//! The headings that people write for a parameter, as mapping files describe them for `init`.

use std::sync::{Arc, LazyLock};

use foldhash::{HashMap, HashSet};
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

static GROUPS: LazyLock<HashMap<String, Arc<[String]>>> = LazyLock::new(|| {
    let reader =
        csv::ReaderBuilder::new().comment(Some(b'#')).from_reader(&include_bytes!("../../../mappings/words.csv")[..]);
    let group = |record: csv::Result<(String, String)>| {
        let (name, words) = record.expect("the built-in table of words is well formed");
        (name, words.split('|').map(plain).collect())
    };
    reader.into_deserialize().map(group).collect()
});

static KNOWN: LazyLock<HashSet<&str>> =
    LazyLock::new(|| GROUPS.values().flat_map(|group| group.iter().map(String::as_str)).collect());

/// Such as `<from> pin|terminal <number>?`: a heading has a word of each choice, in any order, and no other word.
#[derive(Clone, Debug)]
pub struct Wording {
    choices: Vec<Choice>,
    /// Written with `~` in front: such a heading often means something else.
    pub is_doubtful: bool,
    /// Written with `+` in front: such a column adds to the parameter's first one.
    pub is_addition: bool,
}

#[derive(Clone, Debug)]
struct Choice {
    groups: Vec<Arc<[String]>>,
    is_optional: bool,
}

impl Wording {
    pub fn parse(text: &str) -> Result<Wording, String> {
        let mut choices = Vec::new();
        for choice in text.trim_start_matches(['~', '+']).split_whitespace() {
            let mut groups = Vec::new();
            for word in choice.trim_end_matches('?').split('|') {
                groups.push(match word.strip_prefix('<').and_then(|word| word.strip_suffix('>')) {
                    Some(name) => {
                        GROUPS.get(name).ok_or_else(|| format!("there is no group of words <{name}>"))?.clone()
                    }
                    None => [plain(word)].into(),
                });
            }
            choices.push(Choice { groups, is_optional: choice.ends_with('?') });
        }
        Ok(Wording { choices, is_doubtful: text.starts_with('~'), is_addition: text.starts_with('+') })
    }

    /// The words are those that [`words_of`] gives.
    pub fn fits(&self, words: &[String]) -> bool {
        self.further_words(words).is_some_and(|further| further.is_empty())
    }

    /// The words that no choice has, if every choice is met.
    pub fn further_words<'w>(&self, words: &'w [String]) -> Option<Vec<&'w str>> {
        let mut unmet: Vec<&Choice> = self.choices.iter().filter(|choice| !choice.is_optional).collect();
        let mut further = Vec::new();
        for word in words {
            match unmet.iter().position(|choice| choice.has(word)) {
                Some(position) => drop(unmet.remove(position)),
                None if self.choices.iter().any(|choice| choice.has(word)) => {}
                None => further.push(word.as_str()),
            }
        }
        (unmet.is_empty() && !words.is_empty()).then_some(further)
    }
}

impl Choice {
    fn has(&self, word: &String) -> bool {
        self.groups.iter().any(|group| group.contains(word))
    }
}

pub fn is_in_group(name: &str, word: &str) -> bool {
    GROUPS.get(name).is_some_and(|group| group.iter().any(|own| own == word))
}

/// The names of the groups that have the word.
pub fn groups_of(word: &str) -> impl Iterator<Item = &'static str> {
    GROUPS.iter().filter(move |(_, group)| group.iter().any(|own| own == word)).map(|(name, _)| name.as_str())
}

fn unaccented(text: &str) -> impl Iterator<Item = char> {
    text.nfkd().filter(|&c| !is_combining_mark(c))
}

fn plain(word: &str) -> String {
    unaccented(word).collect::<String>().to_lowercase()
}

/// A heading's words in lower case and without accents. `FromPin#2` has `from`, `pin`, `no` and `2`.
pub fn words_of(heading: &str) -> Vec<String> {
    let short_forms = [
        ("#", "no"),
        ("№", "no"),
        ("°", ""),
        ("P/N", "pn"),
        ("p/n", "pn"),
        ("U/M", "uom"),
        ("UoM", "uom"),
        ("O/P", "output"),
        ("I/P", "input"),
        ("Q'ty", "qty"),
        ("Q'TY", "qty"),
        ("RefDes", "refdes"),
        ("(s)", ""),
    ];
    let spelled =
        short_forms.iter().fold(heading.to_string(), |text, (short, word)| text.replace(short, &format!(" {word} ")));
    let letters: Vec<char> = unaccented(&spelled).collect();
    let is_one_word = |a: &char, b: &char| {
        a.is_alphanumeric()
            && b.is_alphanumeric()
            && a.is_numeric() == b.is_numeric()
            && (*a < '\u{2E80}') == (*b < '\u{2E80}')
            && !(a.is_lowercase() && b.is_uppercase())
    };
    let words = letters.chunk_by(is_one_word).filter(|word| word[0].is_alphanumeric());
    let words = words.map(|word| word.iter().collect::<String>().to_lowercase());
    words.flat_map(|word| uncompounded(&word, 3).unwrap_or_else(|| vec![word.clone()])).collect()
}

/// `fromdevice` and `kabelnummer` are two known words each. Nothing if it takes more than `most`.
fn uncompounded(word: &str, most: usize) -> Option<Vec<String>> {
    if KNOWN.contains(word) && (most == 3 || word.len() > 1) {
        return Some(vec![word.to_string()]);
    }
    (2..word.len().min(40)).rev().filter(|_| most > 1).find_map(|at| {
        let (start, end) = word.split_at_checked(at).filter(|(start, _)| KNOWN.contains(start))?;
        let rest = uncompounded(end, most - 1)?;
        // So many short words are known that any long one could be made of them.
        let is_likely = start.len() > 3 || rest.len() == 1 && end.len() > 2 || !word.is_ascii();
        is_likely.then(|| [vec![start.to_string()], rest].concat())
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn headings_fall_into_words() {
        let table = [
            ("FromPin#2", "from pin no 2"),
            ("Gerät (P/N)", "gerat pn"),
            ("KABELNUMMER", "kabel nummer"),
            ("side_a_name", "side a name"),
        ];
        for (heading, words) in table {
            assert_eq!(words_of(heading).join(" "), words);
        }
    }

    #[test]
    fn every_word_must_be_explained_and_every_choice_met() {
        let wording = Wording::parse("<from> pin|terminal <number>?").unwrap();
        let fits = |heading| wording.fits(&words_of(heading));
        assert!(fits("From pin") && fits("Terminal no. (source)"));
        assert!(!fits("From") && !fits("From pin size") && !fits(""));
    }
}
