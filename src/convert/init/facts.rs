//! The attribute column that each of a tab's other columns becomes.

use foldhash::HashMap;

use super::choice::Choice;
use super::survey::{Column, Survey};
use crate::convert::bind::parents_by_level;
use crate::library::template::attribute::Heading;
use crate::library::template::wording::{is_in_group, words_of};
use crate::library::template::{Derivation, Library, Operand, units};
use crate::library::values::DateOrder;
use crate::support::spelling::loose;

pub struct Fact {
    pub column: usize,
    pub heading: Heading,
    pub doubt: Option<String>,
}

pub struct Drafter<'a> {
    pub library: &'a Library,
    pub survey: &'a Survey<'a>,
    pub choice: &'a Choice<'a>,
    pub date_order: Option<DateOrder>,
}

impl Drafter<'_> {
    pub fn facts(&self) -> Vec<Fact> {
        let parents = self.parents();
        let mut facts: Vec<Fact> = Vec::new();
        for (position, column) in self.survey.columns.iter().enumerate() {
            if self.choice.uses(position) || column.is_private() || column.key == "ref" {
                continue;
            }
            let mut fact = match self.library.attribute_heading(column.heading) {
                Some(heading) => Fact { column: position, heading, doubt: None },
                None => self.placed(self.fact(position, column), column, &parents),
            };
            self.make_distinct(&mut fact.heading, column, &facts);
            if self.library.place(self.choice.template, &fact.heading).is_ok() {
                facts.push(fact);
            }
        }
        facts
    }

    /// By row, where rows have levels.
    pub fn parents(&self) -> Vec<Option<usize>> {
        let level = self.choice.template.level.as_ref().and_then(|level| self.choice.pick(level.parameter));
        let parents = level.and_then(|pick| parents_by_level(&self.survey.columns[pick.columns[0]].cells, true));
        parents.unwrap_or_else(|| vec![None; self.survey.rows])
    }

    fn fact(&self, position: usize, column: &Column) -> Fact {
        let heading = |form: &str, caption: &str, unit: Option<&str>| Heading {
            prefix: None,
            form: form.to_string(),
            caption: caption_of(caption),
            unit: unit.map(|unit| units::find(unit).map_or(unit, |known| &known.symbol).replace(['[', ']'], "")),
        };
        let words = words_of(column.heading);
        let by_words = self.library.forms().find_map(|(_, template, form)| {
            Some((template, form, form.words.iter().find(|wording| wording.fits(&words))?))
        });
        let (heading, doubt) = if let Some((template, form, wording)) = by_words {
            let has_own_caption =
                !wording.is_doubtful && form.caption.is_some_and(|caption| !template.parameters[caption].is_required());
            (heading(&form.word, if has_own_caption { "" } else { column.heading }, None), None)
        } else if let Some(unit) = column.unit_of_amounts() {
            let is_code = column.unit.is_none() && unit.len() == 1 && !["V", "m", "g", "%", "\""].contains(&unit);
            (
                heading("property", column.caption, Some(unit)),
                is_code.then_some("its cells look like amounts, but may be codes"),
            )
        } else if column.is_dates(None) || column.is_dates(self.date_order) {
            (heading("date", column.heading, None), None)
        } else {
            let doubt = match column.unit {
                Some(_) => Some("some of its cells are not numbers, so all are kept as text"),
                None if column.share(|_, text| super::values::looks_like_a_date(text)) > 0.5 => {
                    Some("not every cell is one sure day, so all are kept as text")
                }
                None => None,
            };
            (heading("property", column.heading, None), doubt)
        };
        Fact { column: position, heading, doubt: doubt.map(str::to_string) }
    }

    /// Puts the fact on the first thing that has one value of it.
    fn placed(&self, fact: Fact, column: &Column, parents: &[Option<usize>]) -> Fact {
        let template = self.choice.template;
        let subject = |heading: &Heading| {
            self.library.place(template, heading).ok().and_then(|placement| {
                if let crate::library::template::Operand::Step(step) = placement.subjects[0] {
                    Some(step)
                } else {
                    None
                }
            })
        };
        let agrees = |heading: &Heading| subject(heading).is_some_and(|step| self.has_one_value(step, column, parents));
        if let Some(heading) = self.at_an_end(&fact.heading, column).filter(agrees) {
            return Fact { heading, ..fact };
        }
        let as_description = |heading: Heading| Heading {
            form: "description".to_string(),
            caption: caption_of(column.heading),
            unit: None,
            ..heading
        };
        if subject(&fact.heading).is_none() {
            return Fact { heading: as_description(fact.heading.clone()), ..fact };
        } else if fact.heading.form != "property" || agrees(&fact.heading) {
            return fact;
        }
        // A part that is listed at each use may have a column that is about the use.
        let last = template.subjects.last().filter(|_| template.level.is_some());
        let Some(reference) = template.references.iter().find(|reference| Some(&reference.step) == last) else {
            return Fact {
                doubt: Some("rows about one thing differ in it, and the later ones will be rejected".to_string()),
                ..fact
            };
        };
        let heading = Heading { prefix: Some(reference.name.clone()), ..fact.heading };
        let doubt = Some(format!("it differs between the rows of one part, so it goes on the {}", reference.name));
        Fact { heading: if agrees(&heading) { heading } else { as_description(heading) }, doubt, column: fact.column }
    }

    /// `From gland` is about the port at that end, where every row names its ports.
    fn at_an_end(&self, heading: &Heading, column: &Column) -> Option<Heading> {
        let template = self.choice.template;
        let words: Vec<&str> = heading.caption.split([' ', '_']).collect();
        let (first, rest) = words.split_first().filter(|(_, rest)| !rest.is_empty())?;
        let reference =
            template.references.iter().find(|reference| is_in_group(&reference.name, &first.to_lowercase()))?;
        // `Load current` and `Supply voltage` are about the link, so the word must be the one that the end goes by.
        let (end, _) = template.typed_parameters().find(|(_, parameter)| parameter.name == reference.name)?;
        let is_ends_word =
            words_of(self.survey.columns[self.choice.pick(end)?.columns[0]].heading).contains(&first.to_lowercase());
        let behind = template.parameters_behind(&[Operand::Step(reference.step)], &[]);
        let read = behind
            .iter()
            .flat_map(|&index| &template.parameters[index].derivation)
            .flat_map(|derivation| derivation.readings());
        let mut ports = read
            .filter_map(|reading| reading.start.parameter())
            .filter(|&index| !template.parameters[index].default.is_blank());
        let has_ports = ports.all(|port| {
            self.choice.pick(port).is_some_and(|pick| {
                column.values().all(|(row, _)| !self.survey.columns[pick.columns[0]].cells[row].is_empty())
            })
        });
        let caption = caption_of(&rest.join(" "));
        (is_ends_word && has_ports).then(|| Heading {
            prefix: Some(reference.name.clone()),
            caption,
            ..heading.clone()
        })
    }

    /// Whether all the rows that make one instance of the step agree in the column.
    fn has_one_value(&self, step: usize, column: &Column, parents: &[Option<usize>]) -> bool {
        let template = self.choice.template;
        let (mut own, mut above) = (Vec::new(), Vec::new());
        let mut pending = template.parameters_behind(&[Operand::Step(step)], &[]);
        while let Some(index) = pending.pop() {
            let parameter = &template.parameters[index];
            match (self.choice.pick(index), &parameter.derivation) {
                (Some(pick), _) => own.extend(&pick.columns),
                (None, Some(Derivation::Above { parameter, .. })) => {
                    above.extend(self.choice.pick(*parameter).into_iter().flat_map(|pick| &pick.columns));
                }
                (None, Some(derivation)) => {
                    pending.extend(derivation.readings().iter().filter_map(|reading| reading.start.parameter()))
                }
                (None, None) => pending.extend(parameter.default_from.iter().flat_map(|pattern| pattern.parameters())),
            }
        }
        let cells = |columns: &[usize], row: usize| {
            columns.iter().map(|&at| self.survey.columns[at].cells[row]).collect::<Vec<_>>()
        };
        let mut seen = HashMap::default();
        column.values().all(|(row, text)| {
            *seen.entry((cells(&own, row), parents[row].map(|parent| cells(&above, parent)))).or_insert(text) == text
        })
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
        let whole = caption_of(&column.key);
        let mut others =
            [whole.clone(), format!("{whole} text")].into_iter().chain((2..).map(|count| format!("{whole} {count}")));
        while is_taken(heading) {
            heading.caption = others.next().unwrap_or_default();
        }
    }
}

/// Square brackets would be taken for a unit.
fn caption_of(heading: &str) -> String {
    let plain = heading.replace('[', "(").replace(']', ")").split_whitespace().collect::<Vec<_>>().join(" ");
    match plain.trim_end_matches([':', '*', ' ']) {
        "" if !heading.is_empty() => "Column".to_string(),
        caption => caption.to_string(),
    }
}
