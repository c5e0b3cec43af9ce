//! From a column of levels to the row that each stands under.
//!
//! It keeps a stack of the rows that are still open, as a parser of indentation does. Each row closes those at its own
//! depth or deeper, and stands under the one then on top. Of the levels `0 1 2 1`, the last closes the `2` and the first
//! `1`, and stands under the `0`. Depths rise strictly up the stack, and each row is pushed once.
//!
//! A tab is read in each [`Style`] that it might have, and the reading with the fewest misfits stands.

use foldhash::HashMap;

pub const TOP: &str = "0";
const MARKS: [char; 12] = ['>', '-', '.', '…', '*', '+', '_', '|', '»', '›', '→', '·'];
const LEVEL_WORDS: [&str; 6] = ["level", "lvl", "lev", "lv", "l", "ebene"];

#[derive(Debug, PartialEq)]
pub enum Standing {
    Top,
    /// By position among the levels.
    Under(usize),
    /// The rest of a sentence that starts with the level.
    Faulty(String),
}

#[derive(Clone, Copy, PartialEq)]
enum Style {
    /// `0`, `1`, `2`
    Depths,
    /// `0`, `.1`, `..2`; `--2`; `L2`
    Prefixed,
    /// A blank, `>`, `> >`
    Marks,
    /// `1`, `1.1`, `1.1.2`
    Outline,
}

/// A row that later rows may stand under.
struct Open {
    position: usize,
    depth: usize,
    /// Its outline number.
    number: String,
}

pub fn is_level(text: &str) -> bool {
    [Style::Prefixed, Style::Marks, Style::Outline].iter().any(|style| style.read(text).is_some())
}

pub fn is_marks(text: &str) -> bool {
    !text.is_empty() && text.chars().all(|c| MARKS.contains(&c) || c.is_whitespace())
}

/// A tab keeps to one style: the one that most of it fits. One stray `1.1` must not turn depths into top rows.
pub fn standings(levels: &[&str]) -> Vec<Standing> {
    let is_in =
        |style: Style, other: Style| levels.iter().any(|text| style.read(text).is_some() && other.read(text).is_none());
    let mut styles = vec![Style::Depths];
    if is_in(Style::Outline, Style::Depths) {
        // Of two styles that fit equally well, the earlier stands.
        let starts_as_depths = levels.first() == Some(&"0") && !levels.iter().any(|text| text.starts_with("0."));
        styles =
            if starts_as_depths { vec![Style::Depths, Style::Outline] } else { vec![Style::Outline, Style::Depths] };
    }
    if is_in(Style::Prefixed, Style::Depths) {
        styles.push(Style::Prefixed);
    }
    if levels.iter().any(|text| is_marks(text)) {
        styles.push(Style::Marks);
    }
    let read = styles.into_iter().map(|style| (style, style.standings(levels)));
    read.min_by_key(|(style, standings)| style.misfits(levels, standings))
        .map(|(_, standings)| standings)
        .unwrap_or_default()
}

impl Style {
    /// The depth, and for an outline the number.
    fn read(self, text: &str) -> Option<(usize, String)> {
        if self == Style::Marks {
            let count = |c: char| if c == '…' { 3 } else { usize::from(MARKS.contains(&c)) };
            let is_level = is_marks(text) || text.is_empty() || text == TOP;
            return is_level.then(|| (text.chars().map(count).sum(), String::new()));
        }
        let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
        // A spreadsheet may show its own decimal mark, and pad a whole number with zeros.
        let text = if text.matches([',', '.']).count() == 1 { text.replace(',', ".") } else { text.to_string() };
        let text = match text.split_once('.') {
            Some((whole, zeros)) if is_digits(whole) && zeros.bytes().all(|byte| byte == b'0') => whole,
            _ => text.trim_end_matches('.'),
        };
        let depth =
            |digits: &str| Some((digits.parse::<u32>().ok().filter(|_| is_digits(digits))? as usize, String::new()));
        match self {
            Style::Depths | Style::Marks => depth(text),
            // Excel makes 0.1 of .1, and an ellipsis of three dots.
            Style::Prefixed => {
                let text = text.strip_prefix("0.").unwrap_or(text).to_lowercase();
                let rest = LEVEL_WORDS.iter().find_map(|word| text.strip_prefix(word)).unwrap_or(&text);
                depth(rest.trim_start_matches(|c: char| MARKS.contains(&c) || c == ' '))
            }
            Style::Outline => text.split('.').all(is_digits).then(|| (text.split('.').count(), text.to_string())),
        }
    }

    fn standings(self, levels: &[&str]) -> Vec<Standing> {
        let mut standings = Vec::with_capacity(levels.len());
        let mut open: Vec<Open> = Vec::new();
        let mut top_depth = None;
        // An outline says where a row belongs, so its rows may come in any order.
        let mut by_number: HashMap<String, Vec<usize>> = HashMap::default();
        for (position, text) in levels.iter().enumerate() {
            if self == Style::Outline
                && let Some((depth, number)) = self.read(text)
            {
                by_number.entry(number).or_default().push(position);
                top_depth = Some(depth.min(top_depth.unwrap_or(depth)));
            }
        }
        // A row whose level cannot be read may be the parent of any row after it.
        let mut unreadable: Option<usize> = None;
        for (position, text) in levels.iter().enumerate() {
            let Some((depth, number)) = self.read(text) else {
                standings.push(Standing::Faulty(format!(
                    "is not a level like the others of this tab, such as {}",
                    self.example()
                )));
                unreadable = Some(position);
                continue;
            };
            // Depths count from the first row, so with that unreadable the top is not known.
            if self == Style::Outline && position == 1 && unreadable.is_some() {
                top_depth = Some(1);
            } else if self != Style::Outline && position == 0 {
                top_depth = Some(depth);
            }
            let numbered = number.rsplit_once('.').and_then(|(start, _)| by_number.get(start));
            open.truncate(open.partition_point(|above| above.depth < depth));
            let parent = open.last().filter(|above| {
                above.depth + 1 == depth && (self != Style::Outline || is_under(&number, &above.number))
            });
            let is_certain =
                |parent: &Open| self == Style::Outline || unreadable.is_none_or(|unknown| parent.position > unknown);
            standings.push(match (parent, unreadable) {
                (Some(parent), _) if is_certain(parent) => Standing::Under(parent.position),
                (None, _) if top_depth == Some(depth) => Standing::Top,
                (None, _) if let Some(&[only]) = numbered.map(Vec::as_slice) => Standing::Under(only),
                (_, Some(unknown)) if open.last().is_none_or(|above| above.position < unknown) => {
                    Standing::Under(unknown)
                }
                _ if top_depth.is_some_and(|top| depth < top) => Standing::Faulty(
                    "is above the level of the tab's first row. Put the top assembly first".to_string(),
                ),
                _ => Standing::Faulty(
                    "skips a level: no row above it is one level up. Mend the level, or add the row between"
                        .to_string(),
                ),
            });
            if standings[position] == Standing::Top {
                unreadable = None;
            }
            open.push(Open { position, depth, number });
        }
        standings
    }

    /// The faulty rows, and in an outline the top numbers that stand again.
    fn misfits(self, levels: &[&str], standings: &[Standing]) -> usize {
        let mut tops = foldhash::HashSet::default();
        let mut count = 0;
        for (text, standing) in levels.iter().zip(standings) {
            match standing {
                Standing::Top if self == Style::Outline => {
                    let is_new = tops.insert(text);
                    count += usize::from(!is_new);
                }
                Standing::Top | Standing::Under(_) => {}
                Standing::Faulty(_) => count += 1,
            }
        }
        count
    }

    fn example(self) -> &'static str {
        match self {
            Style::Depths => "0, 1 or 2",
            Style::Prefixed => ".1, ..2 or L2",
            Style::Marks => "> or > >",
            Style::Outline => "1.1 or 1.1.2; if Excel has made a date of it, format the cell as Text and type it anew",
        }
    }
}

/// Excel takes `1.10` for a number, and may show it with more or fewer zeros than its rows have.
fn is_under(number: &str, parent: &str) -> bool {
    let start = number.rsplit_once('.').map_or("", |(start, _)| start);
    start == parent || parent.matches('.').count() == 1 && start.trim_end_matches('0') == parent.trim_end_matches('0')
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `-` for a top row, `!` for a faulty one, and otherwise the parent's position.
    fn parents(levels: &str) -> String {
        let shown = |standing| match standing {
            Standing::Top => "-".to_string(),
            Standing::Under(position) => format!("{position}"),
            Standing::Faulty(_) => "!".to_string(),
        };
        standings(&levels.split(' ').collect::<Vec<_>>()).into_iter().map(shown).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn levels_as_they_are_kept() {
        let table = [
            ("0 1 2 2 1 0", "- 0 1 1 0 -"),
            ("1 2 3 2", "- 0 1 0"),
            ("0.0 1.0 2.0 1.0", "- 0 1 0"),
            ("0 .1 ..2 …3 .1", "- 0 1 2 0"),
            ("0 0.1 ..2 0,1", "- 0 1 0"),
            ("1 0.2 0.2", "- 0 0"),
            ("0 0.1 0.2", "- 0 0"),
            ("1 1.1 1.1.1 1.2 2 2.1", "- 0 1 0 - 4"),
            ("1 1.9 1.1 1.10.1 1.11", "- 0 0 2 0"),
            ("1.00 1.10 1.1.1 2.00", "- 0 1 -"),
            ("0 > >> >", "- 0 1 0"),
            ("0 -1 --2 -1", "- 0 1 0"),
            ("L0 L1 l2 Level1", "- 0 1 0"),
            ("1 1.1 1.2 1.1.1", "- 0 0 1"),
            ("1.1.1 1.1 2 1", "1 3 - -"),
        ];
        for (levels, expected) in table {
            assert_eq!(parents(levels), expected, "{levels}");
        }
    }

    #[test]
    fn no_row_moves_to_another_parent() {
        let table = [
            ("0 1 3 4 2 1", "- 0 ! 2 1 0"),
            ("0 1 x 2 3 0 1", "- 0 ! 2 3 - 5"),
            ("x 1 2 1", "! 0 1 0"),
            ("0 1 - 2 1", "- 0 ! 2 2"),
            ("1 1.1 1.1 1.2 1.1.1", "- 0 0 0 !"),
            ("1 2 0 1", "- 0 ! 2"),
            ("1 1.1 2.1 2.1.1 3", "- 0 ! 2 -"),
            ("1 x 1.1.1 1.2", "- ! 1 0"),
            ("0 1 2 1 1.1 2 1", "- 0 1 0 ! 4 4"),
        ];
        for (levels, expected) in table {
            assert_eq!(parents(levels), expected, "{levels}");
        }
    }
}
