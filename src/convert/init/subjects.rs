//! Which of a row's things a fact goes on: the first that has one value of it.

use foldhash::{HashMap, HashSet};

use super::choice::Choice;
use super::heading::caption_of;
use super::links::{ENDS, side_word};
use super::survey::Column;
use super::thresholds::{MANY, share};
use crate::library::template::Library;
use crate::library::template::attribute::Heading;
use crate::library::template::wording::words_of;
use crate::support::distinct::{distinct, distinct_by};

/// A heading with one of these is about the device at an end, and not about its port.
const OF_A_DEVICE: [&str; 6] = ["place", "room", "maker", "thing", "item", "part"];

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
    /// By the names of the parameters that tell a thing from another: for each row, the number of its thing.
    identities: HashMap<Vec<&'static str>, Vec<u32>>,
}

/// `rack` for `From rack`.
pub fn words_without_side(choice: &Choice, column: &Column) -> Vec<String> {
    let own = column.side.filter(|_| choice.parameter("from").is_some()).and_then(|side| side_word(column, side));
    column.words().iter().filter(|word| Some(*word) != own.as_ref() && *word != "side").cloned().collect()
}

impl<'a> Placer<'a> {
    pub fn new(library: &'a Library, choice: &'a Choice<'a>) -> Placer<'a> {
        Placer { library, choice, identities: HashMap::default() }
    }

    pub fn placed(&mut self, fact: Fact) -> Fact {
        let (choice, position) = (self.choice, fact.columns[0]);
        let column = &choice.survey.columns[position];
        let on = |prefix: &str| Heading { prefix: Some(prefix.to_string()), ..fact.heading.clone() };
        let as_description = |heading: Heading| Heading {
            form: "description".to_string(),
            caption: caption_of(&column.heading),
            unit: None,
            ..heading
        };
        let is_single = fact.heading.form == "property";
        let heading = if let Some(heading) = self.at_an_end(&fact) {
            heading
        } else if choice.named("core").is_some()
            && fact.heading.form != "specification"
            && self.is_shared_by(&["link_id"], position)
        {
            on("cable")
        } else if choice.named("connector").is_some()
            && (column.has_word_of("plug")
                || column.words().iter().any(|word| ["shell", "gender", "mating"].contains(&word.as_str())))
            && self.is_shared_by(&["part_id", "connector"], position)
        {
            on("connector")
        } else if column.words().first().is_some_and(|word| word == "parent")
            && choice.named("system").is_some()
            && choice.template.level.is_some()
        {
            if self.conflicts(&["system"], position) == 0 { on("parent") } else { as_description(on("parent")) }
        } else if choice.template.level.is_some() && is_single && self.conflicts(&["part_id", "version"], position) > 0
        {
            // A part that is listed at each use may have a column that is about the use.
            let is_of_use = self.conflicts(&["", "system", "part_id", "version", "find_number"], position) == 0;
            if is_of_use { on("position") } else { as_description(fact.heading.clone()) }
        } else if choice.parameter("tag").is_some()
            && fact.heading.form == "identifier"
            && (column.has_word_of("maker") || column.has_word_of("part_number"))
        {
            on("part")
        } else if choice.parameter("port").is_some()
            && is_single
            && share(self.conflicts(&["part_id", "connector", "port"], position), choice.survey.rows()) >= MANY / 2.0
        {
            // A pin with several functions has a row for each.
            as_description(fact.heading.clone())
        } else if choice.parameter("link_id").is_some()
            && choice.named("link_id").is_none()
            && is_single
            && share(self.conflicts(&["from", "from_port", "to", "to_port"], position), choice.survey.rows())
                >= MANY / 2.0
            && choice.named("from_port").is_some()
        {
            // Two ports are joined once, so rows that differ tell that link's history.
            as_description(fact.heading.clone())
        } else {
            fact.heading.clone()
        };
        let is_taken = |heading: &Heading| self.library.place(choice.template, heading).is_ok();
        let heading = [heading, fact.heading.clone()]
            .into_iter()
            .find(is_taken)
            .unwrap_or_else(|| as_description(fact.heading.clone()));
        Fact { heading, ..fact }
    }

    /// The blank name stands for the part of the row one level up.
    fn identities(&mut self, names: &[&'static str]) -> &[u32] {
        let choice = self.choice;
        self.identities.entry(names.to_vec()).or_insert_with(|| {
            let columns = |names: &[&str]| {
                names
                    .iter()
                    .filter_map(|name| choice.named(name))
                    .flat_map(|pick| pick.columns.clone())
                    .collect::<Vec<_>>()
            };
            let own = choice.survey.identities(&columns(names));
            if !names.contains(&"") {
                return own;
            }
            let (parts, mut known) = (choice.survey.identities(&columns(&["part_id", "version"])), HashMap::default());
            let mut with_parent = |(own, parent): (u32, Option<usize>)| {
                let next = known.len() as u32;
                *known.entry((own, parent.map(|parent| parts[parent]))).or_insert(next)
            };
            own.into_iter().zip(choice.parents()).map(&mut with_parent).collect()
        })
    }

    fn conflicts(&mut self, names: &[&'static str], column: usize) -> usize {
        let choice = self.choice;
        choice.conflicts(self.identities(names), column)
    }

    /// Whether the column never differs among the rows of one thing, and is not simply filled in on a few odd rows.
    fn is_shared_by(&mut self, names: &[&'static str], position: usize) -> bool {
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
        let side =
            column.side.filter(|_| ENDS.iter().all(|end| choice.named(end).is_some()) && fact.patterns.is_empty())?;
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
