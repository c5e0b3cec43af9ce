//! The attribute column that each of a tab's other columns becomes.

use super::choice::Choice;
use super::heading::caption_of;
use super::subjects::{Fact, Placer, words_without_side};
use super::survey::Column;
use super::thresholds::{MOST, NEARLY_ALL};
use super::values::{amount, is_number};
use crate::library::template::attribute::Heading;
use crate::library::template::wording::{is_in_group, words_of};
use crate::library::template::{Library, units};
use crate::library::values::DateOrder;
use crate::support::spelling::{as_words, loose};

const YES_OR_NO: [&str; 8] = ["yes", "no", "y", "n", "x", "true", "false", "ok"];

pub struct Drafter<'a> {
    pub library: &'a Library,
    pub choice: &'a Choice<'a>,
    pub date_order: Option<DateOrder>,
    /// What `--column` says, by column.
    pub given: &'a [(usize, Heading)],
}

impl Drafter<'_> {
    pub fn facts(&self) -> Vec<Fact> {
        let (choice, mut facts) = (self.choice, Vec::<Fact>::new());
        let mut joined = self.joined_amounts();
        let taken: Vec<usize> = joined.iter().flat_map(|fact| fact.columns.clone()).collect();
        let placer = Placer::new(self.library, choice);
        for (position, column) in choice.survey.open_columns() {
            let given = self.given.iter().find(|(own, _)| *own == position).map(|(_, heading)| heading.clone());
            // A name that stands in for a missing part number is still said of the parts that have one.
            let is_fallback = choice.named("part_id").is_some_and(|pick| {
                pick.patterns.last() == Some(&column.braced()) && pick.columns[0] == position && pick.columns.len() > 1
            });
            // Beside designators, `Comment` is what circuit tools call a part's value.
            let is_private = column.is_private() && (choice.survey.keys.expand.is_empty() || column.key != "Comment");
            let is_fallback = is_fallback
                || choice.position("part_id") == Some(position) && is_makers(column) && self.maker().is_some();
            let is_free = (!choice.uses(position) || is_fallback) && !is_private && column.key != "ref";
            let mut fact = match given.or_else(|| self.library.attribute_heading(&column.heading).filter(|_| is_free)) {
                Some(heading) => Fact { columns: vec![position], patterns: Vec::new(), heading, doubt: None },
                None if let Some(at) = joined.iter().position(|fact| fact.columns[0] == position) => {
                    placer.placed(joined.remove(at))
                }
                None if is_free && !taken.contains(&position) => placer.placed(self.fact(position, column)),
                None => continue,
            };
            fact.doubt = choice
                .misfits
                .iter()
                .find(|(own, _)| *own == position)
                .map(|(_, why)| why.clone())
                .or(fact.doubt)
                .or_else(|| self.lost_role(column));
            self.make_distinct(&mut fact.heading, column, &facts);
            if self.library.only_serves(&fact.heading) || self.library.place(choice.template, &fact.heading).is_ok() {
                facts.push(fact);
            }
        }
        facts.extend(self.issuer(&facts));
        facts
    }

    fn fact(&self, position: usize, column: &Column) -> Fact {
        let content = column.content();
        let is_flag = column.share(|_, text| YES_OR_NO.iter().any(|word| word.eq_ignore_ascii_case(text))) >= MOST;
        let own_words = words_without_side(self.choice, column);
        let by_words =
            self.library.forms().filter(|_| content.unit.is_none() && !is_flag).find_map(|(_, template, form)| {
                let wording = form.words.iter().find(|wording| wording.fits(&own_words))?;
                let has_own_caption = !wording.is_doubtful
                    && form.caption.is_none_or(|caption| !template.parameters[caption].is_required());
                let heading = heading(&form.word, if has_own_caption { "" } else { &column.heading }, None);
                Some(heading).filter(|heading| self.library.place(self.choice.template, heading).is_ok())
            });
        // `IS-4 rev C` is a specification's number, though such a column is more often prose.
        let is_numbered = column.has_word_of("specification")
            && column.share(|_, text| text.to_lowercase().contains(" rev") && text.split(' ').count() <= 4) >= MOST;
        let numbered = Some(heading("specification", "", None))
            .filter(|own| is_numbered && self.library.place(self.choice.template, own).is_ok());
        let by_words = by_words.or(numbered);
        let (heading, doubt) = match (by_words, &content.unit) {
            (Some(heading), _) => (heading, None),
            (None, Some(unit)) => (heading("property", &column.caption, Some(unit)), None),
            _ if column.is_dates(None) || column.is_dates(self.date_order) => {
                (heading("date", &column.heading, None), None)
            }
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
        Fact { columns: vec![position], patterns: Vec::new(), heading, doubt: doubt.map(str::to_string) }
    }

    /// Why a column whose heading names a role has not got it.
    fn lost_role(&self, column: &Column) -> Option<String> {
        let (choice, words) = (self.choice, column.words());
        let lacks = |name: &str| choice.named(name).is_none();
        let role = match words {
            _ if column.values().next().is_none() => return None,
            [only] if is_in_group("quantity", only) && choice.parameter("quantity").is_some() && lacks("quantity") => {
                "a quantity"
            }
            [only]
                if ["level", "lvl", "ebene", "stufe", "niveau"].contains(&only.as_str())
                    && !lacks("quantity")
                    && lacks("level") =>
            {
                "a level"
            }
            [first, ..]
                if first == "parent"
                    && column.heading.to_lowercase().starts_with("parent")
                    && lacks("system")
                    && lacks("level")
                    && lacks("parent") =>
            {
                "a parent"
            }
            [only]
                if ["from", "to"].contains(&only.as_str())
                    && choice.parameter("from").is_none()
                    && choice.parameter("port").is_none()
                    && column.content().dates < MOST =>
            {
                "an end"
            }
            _ => return None,
        };
        Some(format!("it may be {role}, but cannot be read as one here, so it is kept as a fact"))
    }

    /// A number and the column that has its unit; a minimum and a maximum, which are one range.
    fn joined_amounts(&self) -> Vec<Fact> {
        let free: Vec<(usize, &Column)> = self.choice.free_columns().collect();
        let is_numeric = |column: &Column| {
            column.share(|_, text| is_number(text) && crate::library::values::split_unit(text).is_none()) >= NEARLY_ALL
        };
        let stem = |column: &Column, group: &str| {
            column.words().iter().filter(|word| !is_in_group(group, word)).cloned().collect::<Vec<_>>()
        };
        let is_of_units = |column: &Column| {
            let is_unit = |text: &str| {
                amount(&format!("1 {text}"), "").is_some()
                    || crate::library::values::split_unit(&format!("1 {text}")).is_some()
            };
            column.has_word_of("unit")
                && column.share(|_, text| units::find(text).is_some()) >= MOST
                && column.share(|_, text| is_unit(text)) >= NEARLY_ALL
        };
        let mut facts: Vec<Fact> = Vec::new();
        for (index, &(position, column)) in free.iter().enumerate() {
            if !is_numeric(column) || facts.iter().any(|fact| fact.columns.contains(&position)) {
                continue;
            }
            let is_upper = |(_, other): &&(usize, &Column)| {
                other.has_word_of("most")
                    && is_numeric(other)
                    && stem(other, "most") == stem(column, "least")
                    && other.unit == column.unit
            };
            let upper = free.get(index + 1).filter(|_| column.has_word_of("least")).filter(is_upper);
            let (name, last) =
                (stem(column, if upper.is_some() { "least" } else { "" }), upper.map_or(position, |(at, _)| *at));
            let is_its = |(at, other): &&(usize, &Column)| {
                let rest: Vec<String> = stem(other, "unit")
                    .into_iter()
                    .filter(|word| !["of", "measure", "eng", "engineering"].contains(&word.as_str()))
                    .collect();
                is_of_units(other)
                    && (!rest.is_empty() && rest == name || rest.is_empty() && (*at == last + 1 || upper.is_some()))
            };
            let unit = free.iter().find(is_its).filter(|_| column.unit.is_none());
            if unit.is_none() && (upper.is_none() || column.unit.is_none()) {
                continue;
            }
            let (own, after) =
                (column.braced(), unit.map(|(_, unit)| format!(" {}", unit.braced())).unwrap_or_default());
            let mut patterns = match upper.map(|(_, upper)| upper.braced()) {
                Some(upper) => vec![format!("{own}..{upper}"), format!("min {own}"), format!("max {upper}")],
                None => vec![own],
            };
            // With no unit the row is refused, so that its number is not lost.
            patterns = patterns
                .iter()
                .map(|pattern| format!("{pattern}{after}"))
                .chain(patterns.clone().into_iter().filter(|_| unit.is_some()))
                .collect();
            let is_named = |word: &&str| upper.is_none() || !words_of(word).iter().all(|own| is_in_group("least", own));
            let caption = column.caption.split([' ', '_']).filter(is_named).collect::<Vec<_>>().join(" ");
            let caption = if column.caption.starts_with(char::is_uppercase) { as_words(&caption) } else { caption };
            let heading = heading(
                "property",
                if caption.is_empty() { "Range" } else { &caption },
                Some(column.unit.as_deref().unwrap_or("")),
            );
            let columns =
                [Some(position), upper.map(|(at, _)| *at), unit.map(|(at, _)| *at)].into_iter().flatten().collect();
            facts.push(Fact { columns, patterns, heading, doubt: None });
        }
        facts
    }

    /// A maker's part number is issued by the maker.
    fn issuer(&self, facts: &[Fact]) -> Option<Fact> {
        let columns = &self.choice.survey.columns;
        let number =
            facts.iter().find(|fact| fact.heading.form == "identifier" && is_makers(&columns[fact.columns[0]]))?;
        let maker = self.maker()?;
        let heading = heading("issuer", &number.heading.caption, None);
        self.library.only_serves(&heading).then(|| Fact {
            columns: vec![maker],
            patterns: Vec::new(),
            heading,
            doubt: None,
        })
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
                (&other.prefix, &other.form, loose(&other.caption))
                    == (&heading.prefix, &heading.form, loose(&heading.caption))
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
    column.has_word_of("maker") || column.words().iter().any(|word| word == "mpn")
}

fn heading(form: &str, caption: &str, unit: Option<&str>) -> Heading {
    let unit = unit.map(|unit| units::find(unit).map_or(unit, |known| &known.symbol).replace(['[', ']'], ""));
    Heading { prefix: None, form: form.to_string(), caption: caption_of(caption), unit }
}
