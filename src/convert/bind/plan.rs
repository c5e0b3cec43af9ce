//! A tab's plan: its template, with one more call for each attribute column.

use std::sync::Arc;

use foldhash::HashMap;

use super::{Binder, Location};
use crate::convert::vocabulary::Rules;
use crate::format::sheet_reader::{Table, clean};
use crate::library::template::attribute::{Extender, Heading};
use crate::library::template::{Template, TemplateId};
use crate::support::problem::Finding;
use crate::support::text::Texts;

#[derive(Clone)]
pub struct Plan {
    pub template: Arc<Template>,
    /// The attribute columns that cannot be used, by heading.
    pub refused: Vec<(String, Finding)>,
}

/// Tabs with the same attribute columns share a plan, unless the job file gives them other constants.
pub type Plans = HashMap<(TemplateId, Vec<Heading>, Vec<Option<String>>), Plan>;

impl Binder<'_> {
    pub(super) fn plan(
        &self,
        table: &Table,
        location: &Location,
        rules: &Rules,
        plans: &mut Plans,
        texts: &mut Texts,
    ) -> Option<Plan> {
        let id = location.template()?;
        let headings = self.attribute_headings(table, location, rules, texts);
        let constant = |name: &str| {
            rules.constant_named(name).map(|text| clean(text).into_owned()).filter(|text| !text.is_empty())
        };
        let from_rows = self
            .library
            .forms()
            .flat_map(|(_, called, form)| form.from_row.iter().map(|&(index, _)| &called.parameters[index]));
        let constants = from_rows.filter(|_| !headings.is_empty()).map(|parameter| constant(&parameter.name)).collect();

        let plan = plans.entry((id, headings, constants)).or_insert_with_key(|(_, headings, _)| {
            let (mut template, mut refused) = (self.library.templates[id].clone(), Vec::new());
            let mut extender = Extender { library: self.library, texts, constant: &constant };
            for heading in headings {
                if let Err(finding) = extender.add(&mut template, heading) {
                    refused.push((heading.to_string(), *finding));
                }
            }
            Plan { template: Arc::new(template), refused }
        });
        Some(plan.clone())
    }

    /// From the header, then from the job file's made values and constants.
    fn attribute_headings(&self, table: &Table, location: &Location, rules: &Rules, texts: &Texts) -> Vec<Heading> {
        let header = location.header.map(|header| rules.all_headings(table.row(header), texts)).unwrap_or_default();
        let mut names: Vec<&str> = Vec::new();
        for heading in &header {
            match rules.targets(heading) {
                Some(targets) => names.extend(targets.iter().map(String::as_str)),
                None if heading.starts_with('_') || rules.ignores_column(heading) || rules.uses_column(heading) => {}
                None if rules.takes_apart(heading) => {}
                None => names.push(heading),
            }
        }
        names.extend(rules.values().into_iter().map(|(target, _)| target));
        names.extend(rules.all().iter().flat_map(|rule| rule.constants.keys()).map(String::as_str));

        let mut seen = foldhash::HashSet::default();
        let headings = names.into_iter().filter_map(|name| self.library.attribute_heading(&clean(name)));
        headings.filter(|heading| seen.insert(heading.clone())).collect()
    }
}
