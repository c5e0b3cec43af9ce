//! The readings of one tab, from the likeliest down, and the choice among them by what each gives: generate and test.
//!
//! A tab headed `Tag`, `Part No` and `Qty` can be read as equipment or as a bill. Each reading is converted in memory, and
//! *costs* about the share of the rows that it gets wrong. The first that costs no more than [`GOOD_COST`] stands. A later one
//! has worse headings, so it replaces an earlier one only if it is better by [`MARGIN`].
//!
//! **Why it ends.** The readings are listed before any is tried: a few for each draft of the mapping files.

use std::cmp::Reverse;

use super::across::Names;
use super::choice::{Choice, Fit};
use super::matching::Matcher;
use super::role::{BILL, ENDS, ListKind, NETWORK, Role};
use super::sides;
use super::survey::{Column, Survey};
use super::thresholds::{GOOD_COST, MARGIN, MOST, NEARLY_ALL, OTHER_COLUMNS, WORST_COST};
use super::{Given, ends, matrix};
use crate::library::template::{Draft, Kind, Library, ParameterId, StandIn, TemplateId};
use crate::support::text::Texts;

/// Among the drafts of the mapping files, where the readings stand that go by cells and not by headings.
const CHART: u32 = 100;
const TWO_DEVICES: u32 = 66;
const VARIANTS: u32 = 31;
const SHARED_NAMES: u32 = 12;
const ANY_NAME: u32 = 11;

pub struct Reader<'a, 'r> {
    pub library: &'a Library,
    pub texts: &'a Texts,
    pub given: &'r Given<'r>,
    pub names: &'r Names<'r>,
    /// How badly a reading converts: about the share of the rows that it gets wrong.
    pub cost: &'r dyn Fn(&Choice<'a>) -> f64,
}

impl<'a> Reader<'a, '_> {
    /// The first reading that is good, or else the best. Only templates that need no other tab are tried.
    pub fn best(&self, survey: &Survey<'a>, only: Option<TemplateId>, given: &[(String, usize)]) -> Option<Choice<'a>> {
        let mut readings = Vec::new();
        for (id, draft) in
            self.drafts().into_iter().filter(|&(id, _)| only.is_none_or(|only| only == id) && !self.refers(id))
        {
            let parameter = |name: &str| self.library.templates[id].parameter_named(name);
            let given: Option<Vec<_>> = given.iter().map(|(name, column)| Some((parameter(name)?, *column))).collect();
            readings
                .extend(given.map(|given| self.of_draft(survey, self.matcher(id, draft, &given))).unwrap_or_default());
        }
        if given.is_empty() {
            readings.extend(self.by_cells(survey).into_iter().filter(|own| only.is_none_or(|only| only == own.id)));
        }
        readings.sort_by_key(|reading| Reverse(reading.priority));
        let mut best: Option<(f64, Choice)> = None;
        for reading in readings.into_iter().map(|reading| self.refined(reading)) {
            if let Some((cost, best)) = &best {
                // A heading that names a role keeps it, so a reading that drops it for a poorer one is not tried.
                let drops_a_role = best.is_sure && !reading.is_sure && *cost < WORST_COST;
                if *cost <= GOOD_COST || drops_a_role {
                    continue;
                }
            }
            let cost = (self.cost)(&reading);
            if best.as_ref().is_none_or(|(least, _)| cost + MARGIN < *least) {
                best = Some((cost, reading));
            }
        }
        let (cost, best) = best?;
        let is_usable = if best.is_sure { cost.is_finite() } else { cost < WORST_COST };
        let is_sure = best.is_sure && cost < NEARLY_ALL && best.survey.rows() > 0;
        (is_usable || only.is_some()).then_some(Choice { is_sure, ..best })
    }

    /// The reading under a template whose rows name those of other tabs, if its draft comes before `priority`.
    pub fn referring(&self, survey: &Survey<'a>, priority: u32) -> Option<Choice<'a>> {
        let drafts = self.drafts().into_iter().filter(|&(id, draft)| self.refers(id) && draft.priority > priority);
        drafts
            .flat_map(|(id, draft)| self.of_draft(survey, self.matcher(id, draft, &[])))
            .next()
            .map(|own| self.refined(own))
    }

    /// Of a tab whose template is settled. Columns are taken as far as they go.
    pub fn known(&self, survey: &Survey<'a>, id: TemplateId, given: &[(ParameterId, usize)]) -> Option<Choice<'a>> {
        let plain = Draft {
            absent: self.library.templates[id].drafts.iter().flat_map(|own| own.absent.clone()).collect(),
            ..Draft::default()
        };
        let matcher = Matcher { is_known: true, ..self.matcher(id, &plain, given) };
        let mut choice = matcher.completed(matcher.columns(survey))?;
        choice.place_under(self.given.system);
        Some(choice)
    }

    fn drafts(&self) -> Vec<(TemplateId, &'a Draft)> {
        let mut drafts = Vec::new();
        for (id, template) in self.library.templates.with_ids() {
            drafts.extend(template.drafts.iter().map(|draft| (id, draft)));
        }
        drafts.sort_by_key(|(_, draft)| Reverse(draft.priority));
        drafts
    }

    fn refers(&self, id: TemplateId) -> bool {
        self.library.templates[id].typed_parameters().any(|(_, own)| own.kind == Kind::Reference && own.is_required())
    }

    fn matcher<'m>(&'m self, id: TemplateId, draft: &'m Draft, given: &'m [(ParameterId, usize)]) -> Matcher<'a, 'm> {
        let (template, system) = (&self.library.templates[id], self.given.system);
        Matcher { id, template, draft, names: self.names, is_known: false, given, banned: &[], system }
    }

    /// By the best columns, and then with each next-best one for what names a row.
    fn of_draft(&self, survey: &Survey<'a>, matcher: Matcher<'a, '_>) -> Vec<Choice<'a>> {
        let (mut readings, mut banned) = (Vec::new(), Vec::new());
        for _ in 0..=OTHER_COLUMNS {
            let Some(mut reading) = self.matched(survey, Matcher { banned: &banned, ..matcher }) else { break };
            let key = reading
                .named(reading.child())
                .filter(|pick| pick.fit != Fit::Given)
                .map(|pick| (pick.parameter, pick.columns[0]));
            reading.is_sure &= readings.is_empty()
                || reading.named(reading.child()).is_some_and(|pick| pick.fit <= Fit::Sure)
                || !matcher.draft.sure.is_empty();
            // A column that may be one of groups is so only if the parts clash without it.
            if reading.named(Role::System).is_some_and(|pick| pick.fit == Fit::Doubtful) {
                let mut flat = reading.clone();
                flat.remove(Role::System);
                readings.push(flat);
            }
            readings.push(reading);
            let Some(key) = key else { break };
            banned.push(key);
        }
        readings
    }

    fn matched(&self, survey: &Survey<'a>, matcher: Matcher<'a, '_>) -> Option<Choice<'a>> {
        let choice = matcher.columns(survey);
        let Some(ends) = choice.ends() else {
            return matcher.completed(choice);
        };
        let to_port = choice.parameter(Role::ToPort).filter(|port| matcher.draft.sure.contains(port));
        let sided = sides::with_sides(survey, ends, to_port.map(|_| 1));
        let settled: Vec<_> = ENDS.iter().filter_map(|end| choice.named(*end)).cloned().collect();
        let given: Vec<_> =
            settled.iter().map(|pick| (pick.parameter, pick.columns[0])).chain(matcher.given.iter().copied()).collect();
        let mut choice = Matcher { given: &given, ..matcher }.columns(&sided);
        for mut pick in settled {
            if pick.fit > Fit::Sure
                && pick.doubt.is_none()
                && (pick.fit == Fit::Loose || choice.parameter(Role::To) == Some(pick.parameter))
            {
                pick.doubt = Some("the heading may mean something other than an end".to_string());
            }
            choice.picks.retain(|other| other.parameter != pick.parameter);
            choice.picks.push(pick);
        }
        matcher.completed(choice)
    }

    /// Under a template by its name, with some parameters settled by their columns or by constants.
    fn settled(
        &self,
        survey: &Survey<'a>,
        name: &str,
        given: &[(Role, usize)],
        constants: &[(Role, &str)],
    ) -> Option<Choice<'a>> {
        let id = self.library.find(name).ok()?;
        let template = &self.library.templates[id];
        let given: Vec<_> = given.iter().filter_map(|&(role, column)| Some((role.of(template)?, column))).collect();
        let mut draft = Draft { loose: Role::Part.of(template).into_iter().collect(), ..Draft::default() };
        for &(role, text) in constants {
            draft.absent.push((role.of(template)?, StandIn::Constant(text.to_string())));
            draft.without.push(role.of(template)?);
        }
        let mut choice = self.matched(survey, self.matcher(id, &draft, &given))?;
        for pick in choice.picks.iter_mut().filter(|pick| pick.fit == Fit::Given) {
            pick.fit = Fit::Sure;
        }
        Some(choice)
    }

    /// Returns the readings that go by cells and not by headings.
    fn by_cells(&self, survey: &Survey<'a>) -> Vec<Choice<'a>> {
        let header = survey.header.map(|header| survey.table.row(header));
        let heading = |column: &Column| self.texts.get(header.map(|row| row.text_at(column.place)).unwrap_or_default());
        let headings: Vec<&str> = survey.columns.iter().map(heading).collect();
        let quantity =
            survey.open_columns().find(|(_, column)| column.has_word_of("quantity") && column.words().len() == 1);
        let readings = [
            (CHART, self.as_chart(survey, &headings)),
            (TWO_DEVICES, self.as_two_devices(survey)),
            (VARIANTS, if quantity.is_none() { self.as_variants(survey, &headings) } else { None }),
            (SHARED_NAMES, self.by_shared_names(survey)),
            (ANY_NAME, quantity.and_then(|(quantity, _)| self.by_any_name(survey, quantity))),
        ];
        readings.into_iter().filter_map(|(priority, reading)| Some(Choice { priority, ..reading? })).collect()
    }

    fn as_chart(&self, survey: &Survey<'a>, headings: &[&'a str]) -> Option<Choice<'a>> {
        let (labels, chart) = matrix::chart(survey, headings)?;
        let mut choice =
            self.settled(&chart.survey, NETWORK, &[(Role::From, labels), (Role::To, chart.heading)], &[])?;
        choice.picks.retain(|pick| pick.columns == [labels] || pick.columns == [chart.heading]);
        Some(choice)
    }

    fn as_two_devices(&self, survey: &Survey<'a>) -> Option<Choice<'a>> {
        if let Some([[from, from_port], [to, to_port]]) = ends::things_with_ports(survey) {
            let given = [(Role::From, from), (Role::FromPort, from_port), (Role::To, to), (Role::ToPort, to_port)];
            return self.settled(survey, NETWORK, &given, &[]);
        }
        let [(first, from), (second, to)] = ends::devices_in_headings(survey)?;
        let ports = [(Role::FromPort, first), (Role::ToPort, second)];
        self.settled(survey, NETWORK, &ports, &[(Role::From, &from), (Role::To, &to)])
    }

    fn as_variants(&self, survey: &Survey<'a>, headings: &[&'a str]) -> Option<Choice<'a>> {
        let table = matrix::quantities(survey, headings, self.library)?;
        let given = [(Role::System, table.heading), (Role::Quantity, table.value)];
        let mut choice = self.settled(&table.survey, BILL, &given, &[(Role::Level, "0")])?;
        choice.doubt(Role::System, "the columns of whole numbers are taken for the quantities in several assemblies");
        Some(Choice { is_sure: false, ..choice })
    }

    fn by_shared_names(&self, survey: &Survey<'a>) -> Option<Choice<'a>> {
        let ends = ends::ends_by_cells(survey)?;
        let mut choice = self.settled(survey, NETWORK, &[(Role::From, ends[0]), (Role::To, ends[1])], &[])?;
        if (0..2).any(|side| sides::side_word(&survey.columns[ends[side]], side).is_none()) {
            choice.doubt(Role::To, "it is taken for an end because it shares names with the other");
        }
        Some(Choice { is_sure: false, ..choice })
    }

    fn by_any_name(&self, survey: &Survey<'a>, quantity: usize) -> Option<Choice<'a>> {
        let names = survey.open_columns().filter(|(_, column)| column.is_of_names());
        let (name, _) = names.min_by_key(|(_, column)| Reverse(column.distinct().len()))?;
        let given = [(Role::Part, name), (Role::Quantity, quantity)];
        let mut choice = self.settled(survey, BILL, &given, &[(Role::Level, "0")])?;
        choice.doubt(Role::Part, "no heading names the part, and this column has the most names");
        (survey.columns[quantity].content().numbers >= MOST).then_some(Choice { is_sure: false, ..choice })
    }

    fn refined(&self, mut choice: Choice<'a>) -> Choice<'a> {
        if choice.kind() == ListKind::Links {
            choice.refine_links(&self.names.tags());
        } else {
            choice.refine_tree();
        }
        // One top assembly stands by itself where nobody has named anything above it.
        let stands_alone = self.given.is_system_guessed && choice.has(Role::Level) && choice.tops().count() == 1;
        if !stands_alone {
            choice.place_under(self.given.system);
        }
        choice
    }
}
