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
use super::role::{ENDS, ListKind, PORTS, Role};
use super::sides::side_word;
use super::survey::Column;
use super::thresholds::{SEVERAL, share};
use crate::library::template::Library;
use crate::library::template::attribute::Heading;
use crate::library::template::wording::{is_in_group, words_of};
use crate::support::distinct::{Numbering, distinct, distinct_by};
use crate::support::spelling::as_words;

/// A heading with one of these is about the device at an end, and not about its port.
const OF_A_DEVICE: [&str; 6] = ["place", "room", "maker", "thing", "item", "part"];
const OF_A_PLUG: [&str; 3] = ["shell", "gender", "mating"];

/// A column, or several, as an attribute column.
pub struct Fact {
    /// Its own first.
    pub columns: Vec<usize>,
    /// How `values` makes it of them. Empty where it is its one column.
    pub patterns: Vec<String>,
    pub heading: Heading,
    pub doubt: Option<String>,
}

impl Fact {
    pub fn new(column: usize, heading: Heading) -> Fact {
        Fact { columns: vec![column], patterns: Vec::new(), heading, doubt: None }
    }
}

pub struct Placer<'a> {
    library: &'a Library,
    choice: &'a Choice<'a>,
    /// What [`Placer::identities`] has given so far.
    identities: RefCell<HashMap<Vec<Role>, Rc<[u32]>>>,
}

/// `rack` for `From rack`.
pub fn words_without_side(choice: &Choice, column: &Column) -> Vec<String> {
    let own = column.side.filter(|_| choice.kind() == ListKind::Links).and_then(|side| side_word(column, side));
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

    /// The first rule that applies decides.
    fn by_dependency(&self, fact: &Fact) -> Heading {
        let (choice, position, own) = (self.choice, fact.columns[0], fact.heading.clone());
        let column = &choice.survey.columns[position];
        let on = |prefix: &str| Heading { prefix: Some(prefix.to_string()), ..fact.heading.clone() };
        let conflicts = |roles: &[Role]| self.conflicts(roles, position);
        let often_differs = |roles: &[Role]| share(conflicts(roles), choice.survey.rows()) >= SEVERAL;
        let (is_tree, is_single) = (choice.template.level.is_some(), own.form == "property");

        if choice.has(Role::Core) && own.form != "specification" && self.is_shared_by(&[Role::Link], position) {
            return on("cable");
        }
        let is_about_a_plug = column.has_word_of("plug") || column.has_any(&OF_A_PLUG);
        if choice.has(Role::Connector) && is_about_a_plug && self.is_shared_by(&[Role::Part, Role::Connector], position)
        {
            return on("connector");
        }
        if is_tree && choice.has(Role::System) && column.words().first().is_some_and(|word| word == "parent") {
            return if conflicts(&[Role::System]) == 0 { on("parent") } else { as_description(on("parent"), column) };
        }
        // A part that is listed at each use may have a column that is about the use.
        if is_tree && is_single && conflicts(&[Role::Part, Role::Version]) > 0 {
            let is_of_use = choice.conflicts(&self.uses(), position) == 0;
            return if is_of_use { on("position") } else { as_description(own, column) };
        }
        let is_makers_number =
            own.form == "identifier" && (column.has_word_of("maker") || column.has_word_of("part_number"));
        if choice.kind() == ListKind::Equipment && is_makers_number {
            return on("part");
        }
        // A pin with several functions has a row for each.
        if choice.kind() == ListKind::Ports && is_single && often_differs(&[Role::Part, Role::Connector, Role::Port]) {
            return as_description(own, column);
        }
        // Two ports are joined once, so rows that differ tell that link's history.
        let is_known_by_ports =
            choice.kind() == ListKind::Links && !choice.has(Role::Link) && choice.has(Role::FromPort);
        if is_known_by_ports && is_single && often_differs(&[Role::From, Role::FromPort, Role::To, Role::ToPort]) {
            return as_description(own, column);
        }
        own
    }

    /// Returns for each row the number of the thing that these parameters tell from others.
    fn identities(&self, roles: &[Role]) -> Rc<[u32]> {
        let columns = roles.iter().filter_map(|&role| self.choice.named(role)).flat_map(|pick| pick.columns.clone());
        let numbered = || self.choice.survey.identities(&columns.collect::<Vec<_>>()).into();
        self.identities.borrow_mut().entry(roles.to_vec()).or_insert_with(numbered).clone()
    }

    /// The same for each use of a part, which the part above it tells apart too.
    fn uses(&self) -> Vec<u32> {
        let (parts, mut numbering) = (self.identities(&[Role::Part, Role::Version]), Numbering::new());
        let places = self.identities(&[Role::System, Role::Part, Role::Version, Role::FindNumber]);
        let rows = places.iter().zip(self.choice.parents());
        rows.map(|(place, parent)| numbering.number((*place, parent.map(|parent| parts[parent])))).collect()
    }

    fn conflicts(&self, roles: &[Role], column: usize) -> usize {
        self.choice.conflicts(&self.identities(roles), column)
    }

    /// Whether the column never differs among the rows of one thing, and is not simply filled in on a few odd rows.
    fn is_shared_by(&self, roles: &[Role], position: usize) -> bool {
        let column = &self.choice.survey.columns[position];
        let identities = self.identities(roles);
        let first_rows: HashSet<usize> = distinct_by(0..identities.len(), |&row| identities[row]).into_iter().collect();
        let is_on_first_rows =
            column.cells.iter().enumerate().all(|(row, text)| text.is_empty() || first_rows.contains(&row));
        let filled: Vec<u32> = column.values().map(|(row, _)| identities[row]).collect();
        let stands_again = distinct(&filled).len() < filled.len();
        (stands_again || is_on_first_rows && !filled.is_empty()) && self.conflicts(roles, position) == 0
    }

    /// `From rack` is about the device at that end, and `From gland` about its port, if the rows agree on each.
    fn at_an_end(&self, fact: &Fact) -> Option<Heading> {
        let (choice, column) = (self.choice, &self.choice.survey.columns[fact.columns[0]]);
        let side = column.side.filter(|_| ENDS.iter().all(|end| choice.has(*end)) && fact.patterns.is_empty())?;
        let words = words_without_side(choice, column);
        let agrees = |roles: &[[Role; 2]]| {
            let mut seen: HashMap<Vec<&str>, &str> = HashMap::default();
            let twins = choice.free_columns().filter(|(_, other)| words_without_side(choice, other) == words);
            twins.filter_map(|(_, other)| Some((other.side?, other))).all(|(side, other)| {
                let picks = roles.iter().filter_map(|by_side| choice.named(by_side[side]));
                let keys: Vec<&Column> =
                    picks.flat_map(|pick| &pick.columns).map(|&at| &choice.survey.columns[at]).collect();
                other.values().all(|(row, text)| {
                    let key: Vec<&str> = keys.iter().map(|key| key.cells[row]).collect();
                    // An open end has no device, and a link has an end with no port to itself.
                    let is_own = roles.len() > 1 && (keys.len() == 1 || key.last() == Some(&""));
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
        let is_of_device = OF_A_DEVICE.iter().any(|group| words.iter().any(|word| is_in_group(group, word)))
            || fact.heading.form == "description";
        let candidates = [
            (is_of_device && agrees(&[ENDS])).then(|| on(format!("{}_position", ENDS[side].name()))),
            (!is_of_device && agrees(&[ENDS, PORTS])).then(|| on(ENDS[side].name().to_string())),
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
            format!("{} {}", as_words(ENDS[side].name()), column.heading)
        };
        let form = if fact.heading.form == "location" { "property" } else { &fact.heading.form };
        let on_link = Heading { form: form.to_string(), caption: caption_of(&sided), ..fact.heading.clone() };
        found.or(fact.heading.unit.is_none().then_some(on_link))
    }
}
