//! The attribute column that each of a tab's other columns becomes.

use super::choice::Choice;
use super::heading::{caption_of, heading};
use super::role::{ListKind, Role};
use super::subjects::{Fact, Placer, words_without_side};
use super::survey::Column;
use super::thresholds::{MOST, NEARLY_ALL};
use super::values::amount;
use crate::convert::vocabulary::is_same_heading;
use crate::library::template::Library;
use crate::library::template::attribute::Heading;
use crate::library::template::wording::is_in_group;
use crate::library::values::DateOrder;

const YES_OR_NO: [&str; 8] = ["yes", "no", "y", "n", "x", "true", "false", "ok"];
const LEVELS: [&str; 5] = ["level", "lvl", "ebene", "stufe", "niveau"];
const MOST_WORDS_OF_A_NUMBER: usize = 4;

pub struct Drafter<'a> {
    pub library: &'a Library,
    pub choice: &'a Choice<'a>,
    pub date_order: Option<DateOrder>,
    /// What `--column` says, by column.
    pub given: &'a [(usize, Heading)],
}

impl Drafter<'_> {
    /// `joined` are the facts that are made of several columns.
    pub fn facts(&self, mut joined: Vec<Fact>) -> Vec<Fact> {
        let (choice, mut facts) = (self.choice, Vec::<Fact>::new());
        let taken: Vec<usize> = joined.iter().flat_map(|fact| fact.columns.clone()).collect();
        let placer = Placer::new(self.library, choice);
        for (position, column) in choice.survey.open_columns() {
            let given = self.given.iter().find(|(own, _)| *own == position).map(|(_, heading)| heading.clone());
            let is_free = self.is_free(position, column);
            let as_headed = || if is_free { self.library.attribute_heading(&column.heading) } else { None };
            let mut fact = match given.or_else(as_headed) {
                Some(heading) => Fact::new(position, heading),
                None if let Some(at) = joined.iter().position(|fact| fact.columns[0] == position) => {
                    placer.placed(joined.remove(at))
                }
                None if is_free && !taken.contains(&position) => placer.placed(self.fact(position, column)),
                None => continue,
            };
            let misfit = choice.misfits.iter().find(|misfit| misfit.0 == position).map(|(_, why)| why.clone());
            fact.doubt = misfit.or(fact.doubt).or_else(|| self.lost_role(column));
            self.make_distinct(&mut fact.heading, column, &facts);
            if self.library.only_serves(&fact.heading) || self.library.place(choice.template, &fact.heading).is_ok() {
                facts.push(fact);
            }
        }
        facts.extend(self.issuer(&facts));
        facts
    }

    /// Whether the column may become a fact. One that gives a parameter does so only where it says more than that.
    fn is_free(&self, position: usize, column: &Column) -> bool {
        let choice = self.choice;
        // A name that stands in for a missing part number is still said of the parts that have one.
        let stands_in = choice.named(Role::Part).is_some_and(|pick| {
            pick.patterns.last() == Some(&column.braced()) && pick.columns[0] == position && pick.columns.len() > 1
        });
        let is_makers_number =
            choice.position(Role::Part) == Some(position) && is_makers(column) && self.maker().is_some();
        // Beside designators, `Comment` is what circuit tools call a part's value.
        let is_value = column.key == "Comment" && !choice.survey.keys.expand.is_empty();
        let is_private = column.is_private() && !is_value;
        (!choice.uses(position) || stands_in || is_makers_number) && !is_private && column.key != "ref"
    }

    /// The form that the heading's words ask for, such as `document` for `Datasheet`.
    fn by_words(&self, column: &Column) -> Option<Heading> {
        let is_flag = column.share(|_, text| YES_OR_NO.iter().any(|word| word.eq_ignore_ascii_case(text))) >= MOST;
        if is_flag || column.content().unit.is_some() {
            return None;
        }
        let own_words = words_without_side(self.choice, column);
        self.library.forms().find_map(|(_, template, form)| {
            let wording = form.words.iter().find(|wording| wording.fits(&own_words))?;
            let needs_caption = form.caption.is_some_and(|caption| template.parameters[caption].is_required());
            let caption = if wording.is_doubtful || needs_caption { &column.heading } else { "" };
            self.if_taken(heading(&form.word, caption, None))
        })
    }

    /// `IS-4 rev C` is a specification's number, though such a column is more often prose.
    fn as_specification(&self, column: &Column) -> Option<Heading> {
        let is_number =
            |text: &str| text.to_lowercase().contains(" rev") && text.split(' ').count() <= MOST_WORDS_OF_A_NUMBER;
        let is_numbered = column.has_word_of("specification") && column.share(|_, text| is_number(text)) >= MOST;
        if is_numbered { self.if_taken(heading("specification", "", None)) } else { None }
    }

    fn if_taken(&self, heading: Heading) -> Option<Heading> {
        self.library.place(self.choice.template, &heading).is_ok().then_some(heading)
    }

    fn fact(&self, position: usize, column: &Column) -> Fact {
        let content = column.content();
        let by_words = self.by_words(column).or_else(|| self.as_specification(column));
        let (heading, doubt) = match (by_words, &content.unit) {
            (Some(heading), _) => (heading, None),
            (None, Some(unit)) => (heading("property", &column.caption, Some(unit)), None),
            _ if column.days(self.date_order) >= NEARLY_ALL => (heading("date", &column.heading, None), None),
            _ => {
                let has_times = column.share(|_, text| text.contains(':')) >= MOST;
                let is_in_doubt = content.dates >= NEARLY_ALL && !has_times;
                (
                    heading("property", &column.heading, None),
                    is_in_doubt.then_some("its dates could be read in two orders, so they are kept as text"),
                )
            }
        };
        // A bare number among amounts is refused, and is not given their unit.
        let has_bare = column.unit.is_none()
            && heading.unit.is_some()
            && column.values().any(|(_, text)| amount(text, "") == Some(None));
        let heading = Heading { unit: heading.unit.map(|unit| if has_bare { String::new() } else { unit }), ..heading };
        Fact { doubt: doubt.map(str::to_string), ..Fact::new(position, heading) }
    }

    /// Why a column whose heading names a role has not got it.
    fn lost_role(&self, column: &Column) -> Option<String> {
        let (choice, words) = (self.choice, column.words());
        let only = if let [only] = words { only.as_str() } else { "" };
        let says_parent =
            words.first().is_some_and(|word| word == "parent") && column.heading.to_lowercase().starts_with("parent");
        let has_a_parent = choice.has(Role::System) || choice.has(Role::Level) || choice.has(Role::Parent);
        let has_ends = [ListKind::Links, ListKind::Ports].contains(&choice.kind());
        let role = match only {
            _ if column.values().next().is_none() => return None,
            _ if is_in_group("quantity", only) && choice.takes(Role::Quantity) && !choice.has(Role::Quantity) => {
                "a quantity"
            }
            _ if LEVELS.contains(&only) && choice.has(Role::Quantity) && !choice.has(Role::Level) => "a level",
            _ if says_parent && !has_a_parent => "a parent",
            "from" | "to" if !has_ends && column.content().dates < MOST => "an end",
            _ => return None,
        };
        Some(format!("it may be {role}, but cannot be read as one here, so it is kept as a fact"))
    }

    /// A maker's part number is issued by the maker.
    fn issuer(&self, facts: &[Fact]) -> Option<Fact> {
        let columns = &self.choice.survey.columns;
        let number =
            facts.iter().find(|fact| fact.heading.form == "identifier" && is_makers(&columns[fact.columns[0]]))?;
        let maker = self.maker()?;
        let heading = heading("issuer", &number.heading.caption, None);
        self.library.only_serves(&heading).then(|| Fact::new(maker, heading))
    }

    fn maker(&self) -> Option<usize> {
        let is_maker = |column: &Column| {
            column.words().iter().all(|word| is_in_group("maker", word) || word == "name")
                && column.has_word_of("maker")
        };
        self.choice.free_columns().find(|(_, column)| is_maker(column)).map(|(position, _)| position)
    }

    /// Two columns must not give one property, and a caption must not be a class of another kind.
    fn make_distinct(&self, heading: &mut Heading, column: &Column, earlier: &[Fact]) {
        let is_taken = |heading: &Heading| {
            let is_same = |other: &Heading| {
                let is_of_a_kind = (&other.prefix, &other.form) == (&heading.prefix, &heading.form);
                is_of_a_kind && is_same_heading(&other.caption, &heading.caption)
            };
            let caption = self.library.place(self.choice.template, heading).ok().and_then(|placement| {
                let called = &self.library.templates[placement.called];
                Some(&called.parameters[called.form.as_ref()?.caption?])
            });
            let known = self.library.classes.home(&heading.caption).known.filter(|_| !heading.caption.is_empty());
            earlier.iter().any(|fact| is_same(&fact.heading))
                || caption.zip(known).is_some_and(|(caption, class)| !caption.allowed_classes.contains(class))
        };
        let whole = caption_of(if column.key.starts_with('(') { &column.heading } else { &column.key });
        let mut others =
            [whole.clone(), format!("{whole} text")].into_iter().chain((2..).map(|count| format!("{whole} {count}")));
        while is_taken(heading) {
            heading.caption = others.next().unwrap_or_default();
        }
    }
}

fn is_makers(column: &Column) -> bool {
    column.has_word_of("maker") || column.has_any(&["mpn"])
}
