//! Gives a tab's columns to the parameters of one draft, by their headings and their cells: a greedy bipartite matching.
//!
//! Every pair of a parameter and a column that could fit is a [`Match`], and the best are taken first. Under the headings
//! `Item`, `Part No` and `Qty`, both of the first two could be the part. `Part No` is sure and `Item` only doubtful, so
//! `Part No` takes it, and `Item` is left for the find number.
//!
//! **Invariant.** A parameter is picked once, and a column too, unless the command line gives it twice. Ties go to the
//! column further left, so the result is always the same.

use super::across::Names;
use super::choice::{Choice, Fit, Pick};
use super::role::Role;
use super::survey::{Column, Survey};
use super::thresholds::{MOST, MOST_FURTHER_WORDS, NEARLY_ALL};
use super::values::is_designator;
use crate::convert::bind::parents_by_level;
use crate::library::template::wording::{Wording, is_in_group, words_of};
use crate::library::template::{Draft, Kind, Parameter, ParameterId, StandIn, Template, TemplateId, units};

#[derive(Clone, Copy)]
pub struct Matcher<'a, 'm> {
    pub id: TemplateId,
    pub template: &'a Template,
    pub draft: &'m Draft,
    /// What the other tabs make.
    pub names: &'m Names<'m>,
    /// The tab's name or header is the template's own, so any heading that is a parameter's name counts.
    pub is_known: bool,
    /// Parameters with their columns: those that are settled, and those that are not to be tried again.
    pub given: &'m [(ParameterId, usize)],
    pub banned: &'m [(ParameterId, usize)],
    pub system: &'m str,
}

/// In the order of its fields, the best match comes first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Match {
    fit: Fit,
    is_optional: bool,
    is_lone: bool,
    rank: usize,
    column: usize,
    parameter: ParameterId,
}

/// The command line gives these, so they need no column.
pub fn is_given_by_flag(parameter: &Parameter) -> bool {
    parameter.name.ends_with("org_id") || parameter.name == Role::System.name()
}

/// A word for pieces, such as `ST` or `Nos`.
pub fn is_count(text: &str) -> bool {
    matches!(&words_of(text)[..], [word] if is_in_group("count", word))
}

impl<'a> Matcher<'a, '_> {
    /// Gives out the columns, the best matches first. Nothing says yet whether the draft fits.
    pub fn columns(&self, survey: &Survey<'a>) -> Choice<'a> {
        let mut matches = Vec::new();
        for (parameter, definition) in
            self.template.typed_parameters().filter(|(index, _)| !self.draft.without.contains(index))
        {
            for (position, column) in survey.open_columns() {
                let found = if self.given.contains(&(parameter, position)) {
                    Some((Fit::Given, 0))
                } else if self.banned.contains(&(parameter, position)) {
                    None
                } else {
                    self.fit(parameter, column).filter(|&(fit, _)| self.cells_fit(parameter, column, fit))
                };
                let Some((mut fit, mut rank)) = found else { continue };
                // 1, 2, 3 number the rows, and name a part or a tag only for want of anything else.
                let is_name = [Role::Part, Role::Tag].iter().any(|role| definition.name == role.name());
                if is_name && fit == Fit::Doubtful && column.counts_rows() {
                    (fit, rank) = (Fit::Loose, usize::MAX);
                }
                let is_optional = !definition.is_required() || is_given_by_flag(definition);
                matches.push(Match { fit, is_optional, is_lone: false, rank, column: position, parameter });
            }
        }
        // The two ends are headed alike, so a `Tenant` does not start what ends at `Side B device`.
        let is_end = |own: &Match| self.template.parameters[own.parameter].is_end;
        let ends: Vec<(ParameterId, usize)> =
            matches.iter().filter(|own| is_end(own)).map(|own| (own.parameter, own.rank)).collect();
        for own in matches.iter_mut().filter(|own| is_end(own)) {
            own.is_lone = !ends.iter().any(|&(parameter, rank)| parameter != own.parameter && rank == own.rank);
        }
        matches.sort_unstable();
        let mut choice = Choice {
            priority: self.draft.priority,
            unique: self.draft.unique,
            ..Choice::new(survey, self.id, self.template)
        };
        for Match { fit, column, parameter, .. } in matches {
            if choice.pick(parameter).is_none() && (!choice.uses(column) || fit == Fit::Given) {
                choice.picks.push(Pick::new(parameter, column, fit));
            }
        }
        self.references_by_cells(&mut choice);
        self.add_further_columns(&mut choice);
        choice
    }

    /// Nothing unless the tab has all that the draft asks for.
    pub fn completed(&self, mut choice: Choice<'a>) -> Option<Choice<'a>> {
        let draft = self.draft;
        let origin = &choice.survey.table.origin;
        let stem = std::path::Path::new(&origin.file).file_stem().unwrap_or_default().to_string_lossy();
        let tab_words = words_of(&format!("{} {stem}", choice.survey.table.name()));
        let is_beside = |(_, column): (usize, &Column)| draft.beside.iter().any(|wording| wording.fits(column.words()));
        let is_main = |position: usize| {
            draft.sure.iter().filter_map(|&own| choice.pick(own)).any(|pick| pick.columns.contains(&position))
        };
        let fits = draft.sure.iter().all(|&parameter| choice.pick(parameter).is_some_and(|pick| pick.fit <= Fit::Sure))
            && draft.needs.iter().all(|&parameter| choice.pick(parameter).is_some())
            && (draft.tabs.is_empty() || draft.tabs.iter().any(|word| tab_words.contains(word)))
            && (draft.beside.is_empty()
                || choice.survey.open_columns().filter(|&(position, _)| !is_main(position)).any(is_beside));
        if !self.is_known {
            self.drop_misfits(&mut choice);
        }
        for (parameter, stand_in) in &draft.absent {
            match stand_in {
                _ if choice.pick(*parameter).is_some() || choice.constants.iter().any(|(id, _)| id == parameter) => {}
                StandIn::Constant(text) => choice.constants.push((*parameter, text.clone())),
                StandIn::System => choice.constants.push((*parameter, self.system.to_string())),
                StandIn::ColumnOf(other) => {
                    choice.picks.extend(choice.pick(*other).cloned().map(|pick| Pick { parameter: *parameter, ..pick }))
                }
            }
        }
        let required =
            || self.template.typed_parameters().filter(|(_, own)| own.is_required() && !is_given_by_flag(own));
        let is_whole =
            required().all(|(id, _)| choice.pick(id).is_some() || choice.constants.iter().any(|pair| pair.0 == id));
        let are_sure = required().all(|(index, _)| choice.pick(index).is_none_or(|pick| pick.fit <= Fit::Sure));
        choice.is_sure = are_sure || !draft.sure.is_empty() || !draft.tabs.is_empty();
        (self.is_known || fits && is_whole).then_some(choice)
    }

    fn wordings(&self, parameter: ParameterId) -> &[Wording] {
        let own = self.draft.words.iter().find(|(own, _)| *own == parameter);
        own.map_or(&self.template.parameters[parameter].words, |(_, wordings)| wordings)
    }

    /// With the rank of the wording that fits.
    fn fit(&self, index: ParameterId, column: &Column) -> Option<(Fit, usize)> {
        let parameter = &self.template.parameters[index];
        let is_exact = parameter.is_called(&column.heading) && self.draft.words.iter().all(|(id, _)| *id != index);
        let wordings = || self.wordings(index).iter().enumerate().filter(|(_, wording)| !wording.is_addition);
        let fitting = wordings().find(|(_, wording)| column.readings.iter().any(|words| wording.fits(words)));
        let is_harmless = |further: Vec<&str>| {
            further.len() <= MOST_FURTHER_WORDS
                && further.iter().all(|word| !is_in_group("about", word) && !is_in_group("pin", word))
        };
        let nearly = |(_, wording): &(usize, &Wording)| {
            column.readings.iter().any(|words| wording.further_words(words).is_some_and(is_harmless))
        };
        match fitting {
            _ if is_exact && (self.is_known || parameter.name.contains('_')) => Some((Fit::Sure, 0)),
            // What is private is taken only for want of anything else.
            Some((rank, _)) if column.is_private() => {
                Some((Fit::Loose, rank)).filter(|_| parameter.is_required() && self.draft.beside.len() == 1)
            }
            Some((rank, wording)) => Some((if wording.is_doubtful { Fit::Doubtful } else { Fit::Sure }, rank + 1)),
            None if is_exact && ![Role::Root, Role::Within].iter().any(|role| parameter.name == role.name()) => {
                Some((Fit::Sure, usize::MAX))
            }
            None if self.draft.loose.contains(&index) && !column.is_private() => {
                let is_taken = |(_, wording): &(usize, &Wording)| !wording.is_doubtful || parameter.is_required();
                wordings().filter(is_taken).find(nearly).map(|(rank, _)| (Fit::Loose, rank))
            }
            None => None,
        }
    }

    /// A heading that surely names a role keeps it, whatever some cells are.
    fn cells_fit(&self, index: ParameterId, column: &Column, fit: Fit) -> bool {
        let (parameter, is_sure) = (&self.template.parameters[index], fit <= Fit::Sure);
        if self.is_known && is_sure {
            return true;
        } else if column.values().next().is_none() {
            return is_sure && (!parameter.is_required() || column.cells.is_empty()) && !parameter.is_end;
        }
        match parameter.kind {
            _ if self.template.level.as_ref().is_some_and(|level| level.parameter == index) => {
                parents_by_level(&column.cells, is_sure).is_some()
            }
            Kind::Reference if parameter.inside.is_some() => is_sure,
            Kind::Reference => self.names.share(parameter, column) >= MOST,
            Kind::Real | Kind::Integer => {
                column.content().numbers >= if is_sure { f64::MIN_POSITIVE } else { NEARLY_ALL }
            }
            Kind::Class if parameter.si_unit.is_some() => {
                let is_unit = |text: &str| units::find(text).is_some() || is_count(text);
                is_sure && column.content().numbers < MOST || column.share(|_, text| is_unit(text)) >= MOST
            }
            _ if parameter.is_end && !is_sure && column.content().numbers >= MOST => false,
            _ if parameter.name == Role::System.name() && column.never_repeats() && !self.is_known => {
                column.has_word_of("parent")
                    || column.words() == ["system"]
                    || fit == Fit::Sure && column.shows_groups()
            }
            _ if parameter.name == Role::Part.name()
                && column.has_word_of("designator")
                && column.lists_designators() =>
            {
                false
            }
            _ => {
                column.unit.is_none()
                    && column.content().dates < MOST
                    && (is_sure || fit == Fit::Doubtful || column.content().unit.is_none())
            }
        }
    }

    /// Two columns whose cells are another tab's tags are ends, whatever their headings.
    fn references_by_cells(&self, choice: &mut Choice) {
        let references: Vec<_> =
            choice.template.typed_parameters().filter(|(_, parameter)| parameter.kind == Kind::Reference).collect();
        let are_ends = references.len() == 2
            && references[0].1.accepts == references[1].1.accepts
            && choice.template.subjects.len() == 1;
        if !are_ends {
            return;
        }
        for (index, parameter) in references {
            let is_end = |(_, column): &(usize, &Column)| {
                self.names.share(parameter, column) >= NEARLY_ALL
                    && column.content().numbers < 1.0
                    && column.distinct().len() > 1
            };
            let found = choice.free_columns().find(is_end).map(|(position, _)| position);
            let (None, Some(column)) = (choice.pick(index), found) else { continue };
            let doubt = Some("its cells are another tab's names; check which end is which".to_string());
            choice.picks.push(Pick { doubt, ..Pick::new(index, column, Fit::Doubtful) });
        }
    }

    /// A connector and a pin make one port, and so do a slot and a port. A column of `BNC` and `RJ45` names no connector.
    fn add_further_columns(&self, choice: &mut Choice) {
        for at in 0..choice.picks.len() {
            let additions: Vec<&Wording> =
                self.wordings(choice.picks[at].parameter).iter().filter(|own| own.is_addition).collect();
            let is_kind = |text: &str| {
                words_of(text).first().is_some_and(|word| is_in_group("connector type", word)) && !is_designator(text)
                    || text.starts_with("RJ")
            };
            let adds = |(_, column): &(usize, &Column)| {
                additions.iter().any(|wording| column.readings.iter().any(|words| wording.fits(words)))
                    && column.unit.is_none()
                    && column.values().next().is_some()
                    && column.share(|_, text| is_kind(text)) < MOST
            };
            let mut columns: Vec<usize> =
                choice.free_columns().filter(adds).map(|(position, _)| position).take(3).collect();
            if !columns.is_empty() && choice.picks[at].fit != Fit::Given {
                columns.extend(&choice.picks[at].columns);
                (choice.picks[at].patterns, choice.picks[at].columns) = (choice.joined(&columns, "-"), columns);
            }
        }
    }

    /// Gives up columns that are of no use without another. They become facts.
    fn drop_misfits(&self, choice: &mut Choice) {
        let (template, draft) = (self.template, self.draft);
        let picked: Vec<ParameterId> = choice.picks.iter().map(|pick| pick.parameter).collect();
        choice.picks.retain(|pick| {
            let has_partner = |needed: ParameterId| picked.contains(&needed) || template.parameters[needed].is_hidden;
            let is_alone =
                draft.together.contains(&pick.parameter) && !draft.together.iter().all(|other| picked.contains(other));
            pick.fit == Fit::Given || template.parameters[pick.parameter].only_with.is_none_or(has_partner) && !is_alone
        });
    }
}
