//! Which template a tab is for, and which of its rows is the header.

use std::cmp::Reverse;

use foldhash::HashSet;

use super::columns::{Meaning, by_name, meanings};
use super::{Binder, Unconverted};
use crate::convert::vocabulary::{ROW_HEADING, RuledAs, Rules, is_letters};
use crate::format::sheet_reader::{Row, Table};
use crate::format::workbook_marks::{OVERFLOW_COLUMN, OwnTab, is_private};
use crate::library::template::{Parameter, ParameterId, TemplateId};
use crate::support::phrases::{listed, quoted};
use crate::support::problem::{Code, Finding, Problem};
use crate::support::spelling::{closest, loose};
use crate::support::text::Texts;

/// How many filled rows may stand above a header.
const HEADER_SEARCH: usize = 100;
const EXCEL_TAB_NAME: usize = 31;

#[derive(Clone, Debug, PartialEq)]
pub enum Purpose {
    Template(TemplateId),
    /// No template is named. Its header may fit several equally.
    Unknown(Vec<TemplateId>),
    /// Passed over without a problem, for this reason.
    Skipped(&'static str),
}

#[derive(Clone, Debug)]
pub struct Location {
    pub purpose: Purpose,
    /// The index of the header among the table's rows.
    pub header: Option<usize>,
    pub ruled_as: RuledAs,
    /// Its rows were added in an error workbook, apart from the tab that they belong to.
    pub is_added: bool,
    /// The numbers of the rows that a correction has cleared. They keep their place for the rows under them.
    pub cleared: Vec<u32>,
    /// The numbers of the captions, totals and the like under its header.
    pub not_data: Vec<u32>,
    pub unconverted: Unconverted,
    pub naming: super::Naming,
}

impl Location {
    pub fn template(&self) -> Option<TemplateId> {
        if let Purpose::Template(template) = self.purpose { Some(template) } else { None }
    }

    pub fn first_data_row(&self) -> usize {
        self.header.map_or(0, |header| header + 1)
    }
}

/// How well a row serves as a template's header.
#[derive(Clone, Copy)]
struct Fit {
    explained: usize,
    /// Attribute columns, and those that the job file makes values of.
    others: usize,
    gives_any: bool,
    is_complete: bool,
    /// Required parameters with no column of their own, such as those that a date may give.
    assumed: usize,
}

impl Fit {
    fn rank(&self) -> (usize, Reverse<usize>) {
        (self.explained, Reverse(self.assumed))
    }
}

impl Binder<'_> {
    /// Tells a text that could head a column of any template.
    pub fn heading_test(&self) -> impl Fn(&str) -> bool + Sync + use<> {
        let parameters = self.library.templates.iter().flat_map(|template| template.typed_parameters());
        let names =
            parameters.flat_map(|(_, parameter)| parameter.label.iter().chain([&parameter.name])).map(String::as_str);
        let known: HashSet<String> = names.chain(self.vocabulary.headings()).chain(["ref"]).map(loose).collect();
        move |text| text.len() < 200 && known.contains(&loose(&crate::format::sheet_reader::clean(text)))
    }

    pub fn locate(&self, table: &Table, ruled_as: &RuledAs, chosen: Option<TemplateId>, texts: &Texts) -> Location {
        let location = self.purpose_and_header(table, ruled_as, chosen, texts);
        let unconverted = self.unconverted(location.header.map(|header| table.row(header)), &location, texts);
        Location { unconverted, ..location }
    }

    fn purpose_and_header(
        &self,
        table: &Table,
        ruled_as: &RuledAs,
        chosen: Option<TemplateId>,
        texts: &Texts,
    ) -> Location {
        let rules = self.vocabulary.rules_for(ruled_as, self.library);
        let at = |purpose, header| Location {
            purpose,
            header,
            ruled_as: ruled_as.clone(),
            is_added: false,
            cleared: Vec::new(),
            not_data: Vec::new(),
            unconverted: Default::default(),
            naming: Default::default(),
        };
        if table.len() == 0 {
            return at(Purpose::Skipped("it is empty"), None);
        } else if OwnTab::of(table, texts).is_some() {
            return at(Purpose::Skipped("sheet21 wrote it, and it holds no data"), None);
        } else if rules.ignores_tab() {
            return at(Purpose::Skipped("the job file ignores it"), Some(0));
        }
        let rows = || table.rows().take(HEADER_SEARCH).enumerate();
        let named = chosen
            .or_else(|| self.library.find(rules.template()?).ok())
            .or_else(|| self.named_template(ruled_as.origin.sheet.as_deref()?))
            .or_else(|| self.labelled_template(table, ruled_as.origin.sheet.as_deref()?, &rules, texts));
        if let Some(template) = named {
            return at(Purpose::Template(template), self.header_of(table, template, &rules, texts));
        }
        if self.vocabulary.draws_on(table.name()) {
            return at(Purpose::Skipped("a rule takes its allowed values from it"), Some(0));
        }
        let is_heading = self.heading_test();
        let mut widest = (0, 0);
        for (index, row) in rows() {
            if row.cells.iter().any(|cell| is_heading(texts.get(cell.text))) {
                // One word in a list of terms is no header.
                let least = if row.cells.len() > widest.0 { 1 } else { 2 };
                let known = self.library.templates.with_ids().filter(|(_, template)| !template.by_name_only);
                let fits = known.map(|(id, _)| (id, self.fit(id, row, &rules, texts)));
                let fits: Vec<_> = fits.filter(|(_, fit)| fit.is_complete && fit.explained >= least).collect();
                let most = fits.iter().map(|(_, fit)| fit.rank()).max();
                match fits
                    .iter()
                    .filter(|(_, fit)| Some(fit.rank()) == most)
                    .map(|(template, _)| *template)
                    .collect::<Vec<_>>()[..]
                {
                    [] => {}
                    [only] => return at(Purpose::Template(only), Some(index)),
                    ref several => return at(Purpose::Unknown(several.to_vec()), Some(index)),
                }
            }
            widest = if row.cells.len() > widest.0 { (row.cells.len(), index) } else { widest };
        }
        at(Purpose::Unknown(Vec::new()), Some(widest.1))
    }

    /// Labels are everyday words, so one names a tab only where the header bears it out.
    fn labelled_template(&self, table: &Table, tab: &str, rules: &Rules, texts: &Texts) -> Option<TemplateId> {
        let tab = loose(&crate::format::sheet_reader::clean(tab));
        let is_borne_out = |&id: &TemplateId| {
            let template = &self.library.templates[id];
            let rest = template.label.as_deref().and_then(|label| tab.strip_prefix(&loose(label)));
            if rest.is_none_or(|rest| rest.contains(char::is_alphabetic)) {
                return false;
            }
            let Some(header) = self.header_of(table, id, rules, texts).map(|header| table.row(header)) else {
                return false;
            };
            let fit = self.fit(id, header, rules, texts);
            // A blank workbook marks its required columns.
            fit.is_complete || fit.explained > 1 && header.cells.iter().any(|cell| texts.get(cell.text).ends_with('*'))
        };
        self.library.templates.ids().find(is_borne_out)
    }

    fn header_of(&self, table: &Table, template: TemplateId, rules: &Rules, texts: &Texts) -> Option<usize> {
        if !rules.has_header() {
            // It has one once it is given its letters, and so has its copy in an error workbook.
            let has_letters = table.row(0).cells.iter().take(2).all(|cell| is_letters(texts.get(cell.text)));
            return has_letters.then_some(0);
        }
        let known = |row: Row| {
            let fit = self.fit(template, row, rules, texts);
            (fit.explained + fit.others, fit)
        };
        let (mut most, mut best) = (0, None);
        for (index, row) in table.rows().take(HEADER_SEARCH).enumerate() {
            let (count, fit) = known(row);
            // A title may happen to be one parameter's name.
            // So may the upper row of a tall header.
            let is_better =
                |(more, next): (usize, Fit)| more > count && (count < 2 || next.is_complete && !rules.is_empty());
            let is_title = || table.rows().skip(index + 1).take(1).map(known).any(is_better);
            if fit.is_complete && !is_title() {
                return Some(index);
            } else if (fit.gives_any || fit.others > 0) && count > most {
                (most, best) = (count, Some(index));
            }
        }
        best
    }

    fn fit(&self, id: TemplateId, row: Row, rules: &Rules, texts: &Texts) -> Fit {
        let template = &*super::columns::as_named(&self.library.templates[id], Some(row), rules, texts);
        let mut found: HashSet<Meaning> = HashSet::default();
        let mut others = 0;
        for heading in rules.all_headings(row, texts) {
            let meanings = meanings(self.library, template, &heading, rules);
            // A title such as `Date: 14 March` has the shape of an attribute column, so only the job file's count.
            let is_mapped =
                |meaning: &Meaning| matches!(meaning, Meaning::Attribute(_)) && rules.targets(&heading).is_some();
            others += usize::from(meanings.iter().any(|meaning| *meaning == Meaning::Used || is_mapped(meaning)));
            found.extend(meanings);
        }
        let explained = template.parameters.ids().filter(|&index| found.contains(&Meaning::Parameter(index))).count();
        if found.contains(&Meaning::Used) {
            found.extend(rules.values().into_iter().filter_map(|(target, _)| by_name(self.library, template, target)));
        }
        let has = |parameter: ParameterId| found.contains(&Meaning::Parameter(parameter));
        let is_given = |(index, parameter): (ParameterId, &Parameter)| {
            !parameter.is_required()
                || has(index)
                || template.filled_by(index).is_some_and(has)
                || rules.constant(parameter, self.library).is_some()
        };
        let is_assumed = |(index, parameter): &(ParameterId, &Parameter)| {
            parameter.is_required() && !has(*index) && template.filled_by(*index).is_some()
        };
        let gives_any = template.parameters.ids().any(has);
        Fit {
            explained,
            others,
            gives_any,
            is_complete: gives_any && template.typed_parameters().all(is_given),
            assumed: template.typed_parameters().filter(is_assumed).count(),
        }
    }

    /// The set-aside template that a tab is named after.
    pub fn unfit_template(&self, table: &Table) -> Option<&Problem> {
        let tab = loose(table.name());
        let is_named =
            |name: &String| tab.strip_prefix(&loose(name)).is_some_and(|rest| !rest.starts_with(char::is_alphanumeric));
        self.library.set_aside.iter().find(|unfit| unfit.names.iter().any(is_named)).map(|unfit| &unfit.fault)
    }

    fn tab_names(&self) -> impl Iterator<Item = (TemplateId, &str)> {
        self.library.templates.with_ids().flat_map(|(id, template)| {
            [template.name.as_str(), &template.short_name, &template.name[..template.name.len().min(EXCEL_TAB_NAME)]]
                .map(|name| (id, name))
        })
    }

    /// The template with the longest name that the tab's name is, or starts with before a separator.
    pub fn named_template(&self, tab: &str) -> Option<TemplateId> {
        let tab = loose(&crate::format::sheet_reader::clean(tab));
        let starts = |name: &str| {
            let name = name.trim_end_matches('_');
            tab.get(..name.len()).is_some_and(|start| start.eq_ignore_ascii_case(name))
                && !tab[name.len()..].starts_with(char::is_alphanumeric)
        };
        let fitting: Vec<_> = self.tab_names().filter(|(_, name)| starts(name)).collect();
        let &(template, longest) = fitting.iter().max_by_key(|(_, name)| name.len())?;
        fitting.iter().all(|&(other, name)| other == template || name.len() < longest.len()).then_some(template)
    }

    pub(super) fn unknown_sheet(&self, table: &Table, location: &Location, texts: &Texts) -> Option<Problem> {
        let Purpose::Unknown(fitting) = &location.purpose else { return None };
        let name = table.name();
        let plain = loose(name);
        let stems = plain.rmatch_indices(|c: char| !c.is_alphanumeric()).map(|(end, _)| &plain[..end]);
        let rules = self.vocabulary.rules_for(&location.ruled_as, self.library);
        // `List BOM` is an everyday name, so a list is suspected only where the header is that list's.
        let is_suspect = |id: TemplateId| {
            !self.library.templates[id].by_name_only
                || location.header.is_some_and(|header| self.fit(id, table.row(header), &rules, texts).is_complete)
        };
        let names: Vec<&str> = self.tab_names().filter(|&(id, _)| is_suspect(id)).map(|(_, name)| name).collect();
        let near = std::iter::once(plain.as_str()).chain(stems).find_map(|stem| closest(stem, names.iter().copied()));
        let finding = match near {
            Some(meant) => Finding::error(
                Code::UnknownSheet,
                format!(
                    "The tab {} names no template, so its rows are rejected. Did you mean {meant}? Rename the tab.",
                    quoted(name)
                ),
            ),
            None if fitting.is_empty() => Finding::warning(
                Code::UnknownSheet,
                format!(
                    "The tab {} is left out: neither its name nor its header is a template's. If \
                     it holds data, name it after one, such as rep_part, or map it in a job file, which `sheet21 map` writes.",
                    quoted(name)
                ),
            ),
            None => {
                let names = listed(fitting.iter().map(|&template| &self.library.templates[template].short_name), "and");
                Finding::warning(
                    Code::UnknownSheet,
                    format!(
                        "The tab {} is left out: its header fits {names} equally. Name it after the one that you mean.",
                        quoted(name)
                    ),
                )
            }
        };
        Some(Problem::at(&table.origin, None, finding.value(name).suggest(near).judged(self.strictness)))
    }
}

impl Binder<'_> {
    /// Of a header that is read as the tab at `location` is.
    pub fn unconverted(&self, header: Option<Row>, location: &Location, texts: &Texts) -> Unconverted {
        let rules = self.vocabulary.rules_for(&location.ruled_as, self.library);
        let (mut unconverted, mut converted) = (Unconverted::default(), Vec::new());
        let mut taken: Vec<(Meaning, String)> = Vec::new();
        let Some(header) = header else { return unconverted };
        for (column, heading) in rules.header(header, texts) {
            let meanings = match location.template() {
                _ if heading == OVERFLOW_COLUMN => continue,
                _ if heading == ROW_HEADING && rules.is_from_format_4() => vec![Meaning::Ignored],
                Some(template) => meanings(self.library, &self.library.templates[template], &heading, &rules),
                None if is_private(&heading) => vec![Meaning::Ignored],
                None => continue,
            };
            let list = match meanings.iter().all(|meaning| matches!(meaning, Meaning::Owner | Meaning::Ignored)) {
                true if meanings.is_empty() => &mut unconverted.unknown,
                true => &mut unconverted.private,
                false => &mut converted,
            };
            let heading = loose(texts.get(header.text_at(Some(column))));
            list.push(heading.clone());
            for meaning in
                meanings.into_iter().filter(|meaning| matches!(meaning, Meaning::Parameter(_) | Meaning::Attribute(_)))
            {
                match taken.iter().find(|(other, _)| *other == meaning) {
                    Some((_, first)) => unconverted.doubled.extend([first.clone(), heading.clone()]),
                    None => taken.push((meaning, heading.clone())),
                }
            }
        }
        // Two columns may have one heading.
        for list in [&mut unconverted.private, &mut unconverted.unknown] {
            list.retain(|heading| !heading.is_empty() && !converted.contains(heading));
        }
        unconverted
    }
}
