//! Which of a row's things a fact goes on: the first that has one value of it. That is a test for a functional dependency.
//!
//! In a list with a row for each core, `Length` is the same in all rows of one cable, so it goes on the cable. `Colour`
//! differs among them, so it stays on the core. A column that no thing determines becomes a description, of which a thing
//! may have several.

use std::cell::RefCell;
use std::rc::Rc;

use foldhash::{HashMap, HashSet};

use super::choice::Choice;
use super::heading::caption_of;
use super::sides::{ENDS, side_word};
use super::survey::Column;
use super::thresholds::{SEVERAL, share};
use crate::library::template::Library;
use crate::library::template::attribute::Heading;
use crate::library::template::wording::words_of;
use crate::support::distinct::{Numbering, distinct, distinct_by};

/// A heading with one of these is about the device at an end, and not about its port.
const OF_A_DEVICE: [&str; 6] = ["place", "room", "maker", "thing", "item", "part"];
const OF_A_PLUG: [&str; 3] = ["shell", "gender", "mating"];
/// Among the names of parameters, it stands for the part of the row one level up.
const PART_ABOVE: &str = "part above";

/// A column, or several, as an attribute column.
pub struct Fact {
    /// Its own first.
    pub columns: Vec<usize>,
    /// How `values` makes it of them. Empty where it is its one column.
    pub patterns: Vec<String>,
    pub heading: Heading,
    pub doubt: Option<String>,
}

pub struct Placer<'a> {
    library: &'a Library,
    choice: &'a Choice<'a>,
    /// What [`Placer::identities`] has given so far.
    identities: RefCell<HashMap<Vec<&'static str>, Rc<[u32]>>>,
}

/// `rack` for `From rack`.
pub fn words_without_side(choice: &Choice, column: &Column) -> Vec<String> {
    let own = column.side.filter(|_| choice.takes("from")).and_then(|side| side_word(column, side));
    column.words().iter().filter(|word| Some(*word) != own.as_ref() && *word != "side").cloned().collect()
}

fn as_description(heading: Heading, column: &Column) -> Heading {
    Heading { form: "description".to_string(), caption: caption_of(&column.heading), unit: None, ..heading }
}

impl<'a> Placer<'a> {
    pub fn new(library: &'a Library, choice: &'a Choice<'a>) -> Placer<'a> {
        Placer { library, choice, identities: RefCell::default() }
    }

    pub fn placed(&self, fact: Fact) -> Fact {
        let column = &self.choice.survey.columns[fact.columns[0]];
        let best = self.at_an_end(&fact).unwrap_or_else(|| self.by_dependency(&fact));
        let is_taken = |heading: &Heading| self.library.place(self.choice.template, heading).is_ok();
        let heading = [best, fact.heading.clone()].into_iter().find(is_taken);
        Fact { heading: heading.unwrap_or_else(|| as_description(fact.heading.clone(), column)), ..fact }
    }

    /// The first rule that applies decides. The names are parameters of the built-in lists.
    fn by_dependency(&self, fact: &Fact) -> Heading {
        let (choice, position, own) = (self.choice, fact.columns[0], fact.heading.clone());
        let column = &choice.survey.columns[position];
        let on = |prefix: &str| Heading { prefix: Some(prefix.to_string()), ..fact.heading.clone() };
        let conflicts = |names: &[&'static str]| self.conflicts(names, position);
        let often_differs = |names: &[&'static str]| share(conflicts(names), choice.survey.rows()) >= SEVERAL;
        let (is_tree, is_single) = (choice.template.level.is_some(), own.form == "property");

        if choice.has("core") && own.form != "specification" && self.is_shared_by(&["link_id"], position) {
            return on("cable");
        }
        let is_about_a_plug =
            column.has_word_of("plug") || column.words().iter().any(|word| OF_A_PLUG.contains(&word.as_str()));
        if choice.has("connector") && is_about_a_plug && self.is_shared_by(&["part_id", "connector"], position) {
            return on("connector");
        }
        if is_tree && choice.has("system") && column.words().first().is_some_and(|word| word == "parent") {
            return if conflicts(&["system"]) == 0 { on("parent") } else { as_description(on("parent"), column) };
        }
        // A part that is listed at each use may have a column that is about the use.
        if is_tree && is_single && conflicts(&["part_id", "version"]) > 0 {
            let is_of_use = conflicts(&[PART_ABOVE, "system", "part_id", "version", "find_number"]) == 0;
            return if is_of_use { on("position") } else { as_description(own, column) };
        }
        let is_makers_number =
            own.form == "identifier" && (column.has_word_of("maker") || column.has_word_of("part_number"));
        if choice.takes("tag") && is_makers_number {
            return on("part");
        }
        // A pin with several functions has a row for each.
        if choice.takes("port") && is_single && often_differs(&["part_id", "connector", "port"]) {
            return as_description(own, column);
        }
        // Two ports are joined once, so rows that differ tell that link's history.
        let is_known_by_ports = choice.takes("link_id") && !choice.has("link_id") && choice.has("from_port");
        if is_known_by_ports && is_single && often_differs(&["from", "from_port", "to", "to_port"]) {
            return as_description(own, column);
        }
        own
    }

    /// For each row: the number of the thing that these parameters tell from others.
    fn identities(&self, names: &[&'static str]) -> Rc<[u32]> {
        self.identities.borrow_mut().entry(names.to_vec()).or_insert_with(|| self.numbered(names).into()).clone()
    }

    fn numbered(&self, names: &[&str]) -> Vec<u32> {
        let choice = self.choice;
        let by_columns = |names: &[&str]| {
            let picks = names.iter().filter_map(|name| choice.named(name));
            choice.survey.identities(&picks.flat_map(|pick| pick.columns.clone()).collect::<Vec<_>>())
        };
        if !names.contains(&PART_ABOVE) {
            return by_columns(names);
        }
        let (parts, mut numbering) = (by_columns(&["part_id", "version"]), Numbering::new());
        let rows = by_columns(names).into_iter().zip(choice.parents());
        rows.map(|(own, parent)| numbering.number((own, parent.map(|parent| parts[parent])))).collect()
    }

    fn conflicts(&self, names: &[&'static str], column: usize) -> usize {
        self.choice.conflicts(&self.identities(names), column)
    }

    /// Whether the column never differs among the rows of one thing, and is not simply filled in on a few odd rows.
    fn is_shared_by(&self, names: &[&'static str], position: usize) -> bool {
        let column = &self.choice.survey.columns[position];
        let identities = self.identities(names);
        let first_rows: HashSet<usize> = distinct_by(0..identities.len(), |&row| identities[row]).into_iter().collect();
        let is_on_first_rows =
            column.cells.iter().enumerate().all(|(row, text)| text.is_empty() || first_rows.contains(&row));
        let filled: Vec<u32> = column.values().map(|(row, _)| identities[row]).collect();
        let stands_again = distinct(&filled).len() < filled.len();
        (stands_again || is_on_first_rows && !filled.is_empty()) && self.conflicts(names, position) == 0
    }

    /// `From rack` is about the device at that end, and `From gland` about its port, if the rows agree on each.
    fn at_an_end(&self, fact: &Fact) -> Option<Heading> {
        let (choice, column) = (self.choice, &self.choice.survey.columns[fact.columns[0]]);
        let side = column.side.filter(|_| ENDS.iter().all(|end| choice.has(end)) && fact.patterns.is_empty())?;
        let words = words_without_side(choice, column);
        let agrees = |suffixes: &[&str]| {
            let mut seen: HashMap<Vec<&str>, &str> = HashMap::default();
            let twins = choice.free_columns().filter(|(_, other)| words_without_side(choice, other) == words);
            twins.filter_map(|(_, other)| Some((other.side?, other))).all(|(side, other)| {
                let picks = suffixes.iter().filter_map(|suffix| choice.named(&format!("{}{suffix}", ENDS[side])));
                let keys: Vec<&Column> =
                    picks.flat_map(|pick| &pick.columns).map(|&at| &choice.survey.columns[at]).collect();
                other.values().all(|(row, text)| {
                    let key: Vec<&str> = keys.iter().map(|key| key.cells[row]).collect();
                    // An open end has no device, and a link has an end with no port to itself.
                    let is_own = suffixes.len() > 1 && (keys.len() == 1 || key.last() == Some(&""));
                    is_own || !key.contains(&"") && *seen.entry(key).or_insert(text) == text
                })
            })
        };
        let own = side_word(column, side);
        let is_kept = |word: &&str| {
            words_of(word).iter().any(|word| Some(word) != own.as_ref() && word != "side") || words_of(word).is_empty()
        };
        let caption =
            |caption: &str| caption_of(&caption.split([' ', '_']).filter(is_kept).collect::<Vec<_>>().join(" "));
        let on = |prefix: String| Heading {
            prefix: Some(prefix),
            caption: caption(&fact.heading.caption),
            ..fact.heading.clone()
        };
        let is_of_device = OF_A_DEVICE
            .iter()
            .any(|group| words.iter().any(|word| crate::library::template::wording::is_in_group(group, word)))
            || fact.heading.form == "description";
        let candidates = [
            (is_of_device && agrees(&[""])).then(|| on(format!("{}_position", ENDS[side]))),
            (!is_of_device && agrees(&["", "_port"])).then(|| on(ENDS[side].to_string())),
        ];
        let is_whole = |heading: &Heading| !heading.caption.is_empty() || fact.heading.caption.is_empty();
        let found = candidates
            .into_iter()
            .flatten()
            .find(|heading| is_whole(heading) && self.library.place(choice.template, heading).is_ok());
        // On the link itself, its heading must say which end is meant.
        let sided = if column.words().contains(&own.unwrap_or_default()) {
            column.heading.clone()
        } else {
            format!("{} {}", crate::support::spelling::as_words(ENDS[side]), column.heading)
        };
        let form = if fact.heading.form == "location" { "property" } else { &fact.heading.form };
        found.or_else(|| {
            fact.heading.unit.is_none().then(|| Heading {
                form: form.to_string(),
                caption: caption_of(&sided),
                ..fact.heading.clone()
            })
        })
    }
}
