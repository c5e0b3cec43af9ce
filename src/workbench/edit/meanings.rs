//! What a column means, and what holds for all rows.

use serde::{Deserialize, Serialize};

use super::{Editor, Refusal, SAID_ELSEWHERE};
use crate::convert::bind::by_name;
use crate::convert::init::caption_of;
use crate::convert::vocabulary::matches;
use crate::format::part21::NULL;
use crate::library::template::attribute::Heading;
use crate::support::problem::column_letters;
use crate::support::spelling::loose;
use crate::workbench::layout::{Column, Source, seen_by};

/// The meaning of a column that is not converted.
pub const LEFT_OUT: &str = "ignore";
pub(super) const SYSTEM: &str = "system";
pub(super) const ROOT: &str = "root";
pub(super) const WITHIN: &str = "within";
const ALL_ISSUERS: &str = "*org_id";
/// To give a column the other of a pair turns the link round.
const OPPOSITES: [[&str; 2]; 3] = [["from", "to"], ["from_port", "to_port"], ["from_part", "to_part"]];

/// Where a value for all rows comes from.
#[derive(Deserialize, Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Origin {
    Text { text: String },
    Tab,
    File,
    Row,
    Grouping,
    Cell { row: u32, place: u16 },
}

impl Editor<'_> {
    pub(super) fn takes(&self, template: usize, name: &str) -> bool {
        self.template(template)
            .is_ok_and(|template| template.typed_parameters().any(|(_, parameter)| parameter.name == name))
    }

    fn fact(&self, target: &str) -> Option<Heading> {
        self.context.inputs.library.attribute_heading(target)
    }

    pub(super) fn choose_meaning(&mut self, key: &str, template: usize, target: &str) -> Result<(), Refusal> {
        let column = self.column(key)?;
        if target == LEFT_OUT {
            return self.leave_out(&column);
        }
        self.template(template)?;
        let former = column.targets_in(template).first().cloned().unwrap_or_default();
        if target.is_empty() {
            return self.take_target(&column, template, &former);
        }
        let target = self.resolved(target, &column, template)?;
        let other = self.layout.holder(template, &target).filter(|other| other.key != column.key).cloned();
        let is_turned = OPPOSITES.iter().any(|pair| pair.contains(&&*former) && pair.contains(&&*target));
        if let Some(other) = other.filter(|other| is_turned && !other.is_value() && !column.is_value()) {
            self.put_target(&other, template, &target, Some(&former))?;
            return self.put_target(&column, template, &former, Some(&target));
        }
        self.give(&column, template, &former, &target)?;
        if template > 0 {
            self.share_with_also(&column, template, &target)?;
        }
        self.name_second_piece(&column, template, &target)?;
        self.reread()?;
        if self.layout.holder(template, &target).is_none() && !column.is_value() {
            return Err(SAID_ELSEWHERE.to_string());
        }
        Ok(())
    }

    pub(super) fn add_meaning(&mut self, key: &str, target: &str) -> Result<(), Refusal> {
        let column = self.column(key)?;
        let target = self.resolved(target, &Column { targets: Vec::new(), ..column.clone() }, 0)?;
        if column.targets_in(0).contains(&target) { Ok(()) } else { self.give(&column, 0, "", &target) }
    }

    /// Makes a column give a target in place of `former`, and takes that from whatever gave it before.
    pub(super) fn give(&mut self, column: &Column, template: usize, former: &str, target: &str) -> Result<(), Refusal> {
        self.vacate(template, target, Some(&column.key))?;
        self.put_target(column, template, former, Some(target))?;
        if !column.is_value() && template == 0 {
            self.mapping().remove_text(&["ignore_columns"], &column.key);
            if self.fact(target).is_none() {
                self.mapping().remove_text(&["lenient_columns"], &column.key);
            }
        }
        self.make_way_for(template, target)
    }

    /// Takes a parameter from the column that has it, unless that is `keeper`.
    pub(super) fn vacate(&mut self, template: usize, target: &str, keeper: Option<&str>) -> Result<(), Refusal> {
        let holders = self.layout.columns.iter().filter(|column| Some(&*column.key) != keeper);
        let holders: Vec<Column> =
            holders.filter(|column| column.targets_in(template).iter().any(|name| name == target)).cloned().collect();
        for holder in holders {
            // With no entry, a heading that is the parameter's name would take it back.
            let stays_a_fact = !holder.is_value()
                && template == 0
                && holder.targets_in(0).len() == 1
                && self.template(0)?.parameter_named(&loose(&holder.key)).is_some();
            let fact = stays_a_fact
                .then(|| self.made_distinct(&format!("description: {}", caption_of(&holder.title)), &holder, template));
            self.put_target(&holder, template, target, fact.as_deref())?;
        }
        Ok(())
    }

    /// Drops the constant that stood in for a parameter which now varies. A system stays for the rows that leave it blank.
    pub(super) fn make_way_for(&mut self, template: usize, target: &str) -> Result<(), Refusal> {
        let system = self.context.system.clone();
        let constant = self.scope(template)?.texts(&["constants", target]);
        if target == SYSTEM || constant == [system] && ![ROOT, WITHIN].contains(&target) {
            self.keep_system_on_top(template)?;
        }
        if target != SYSTEM && constant != [NULL] {
            self.scope(template)?.remove(&["constants", target]);
        }
        Ok(())
    }

    pub(super) fn take_target(&mut self, column: &Column, template: usize, target: &str) -> Result<(), Refusal> {
        self.put_target(column, template, target, None)
    }

    /// Writes the column's entry with one target in place of another. A column may lack the one, or get none.
    fn put_target(&mut self, column: &Column, template: usize, former: &str, new: Option<&str>) -> Result<(), Refusal> {
        let mut scope = self.scope(template)?;
        if let Source::Value { patterns, .. } = &column.source {
            if scope.has(&["values", former]) && !former.is_empty() {
                scope.rename_keys("values", |key| {
                    if is_same_target(key, former) { new.map(str::to_string) } else { Some(key.to_string()) }
                });
            } else if let Some(new) = new {
                scope.set_texts(&["values", new], patterns.clone());
            }
            return Ok(());
        }
        let mut targets = column.targets_in(template).to_vec();
        targets.retain(|target| Some(&**target) != new || target == former);
        match targets.iter().position(|target| target == former) {
            Some(at) => drop(targets.splice(at..=at, new.map(str::to_string))),
            None => targets.extend(new.map(str::to_string)),
        }
        scope.set_texts(&["columns", &column.key], targets);
        Ok(())
    }

    /// Takes a column's own meanings away, since a made value will read it.
    pub(super) fn spend(&mut self, column: &Column) -> Result<(), Refusal> {
        let is_named_so = by_name(&self.context.inputs.library, self.template(0)?, &column.key).is_some();
        if column.is_value() || is_named_so {
            return self.leave_out(column);
        }
        self.mapping().remove(&["columns", &column.key]);
        self.mapping().remove_text(&["lenient_columns"], &column.key);
        Ok(())
    }

    pub(super) fn leave_out(&mut self, column: &Column) -> Result<(), Refusal> {
        if let Source::Value { template, .. } = column.source {
            return self.take_target(column, template, &column.targets_in(template).concat());
        }
        let mut mapping = self.mapping();
        mapping.remove(&["columns", &column.key]);
        mapping.remove_text(&["lenient_columns"], &column.key);
        mapping.add_text(&["ignore_columns"], &column.key);
        self.reread()?;
        if self.layout.column(&column.key).is_some_and(|column| !column.targets_in(0).is_empty()) {
            return Err(SAID_ELSEWHERE.to_string());
        }
        Ok(())
    }

    /// Returns a parameter as it is, and for a form such as `date:` the whole heading of the column's fact.
    pub(super) fn resolved(&self, target: &str, column: &Column, template: usize) -> Result<String, Refusal> {
        let Some(form) = target.strip_suffix(':') else { return Ok(target.to_string()) };
        let drafted = self.drafted_facts_without(Some(column)).into_iter().find(|(key, _)| *key == column.key);
        let drafted = drafted.and_then(|(_, fact)| self.fact(&fact)).filter(|_| template == 0);
        let current = column.targets_in(template).first().and_then(|target| self.fact(target));
        if let Some(fact) = [&current, &drafted].into_iter().flatten().find(|fact| fact.form == form) {
            return Ok(self.made_distinct(&fact.to_string(), column, template));
        }
        let known = current.or(drafted);
        let caption = known.as_ref().map(|fact| fact.caption.clone()).filter(|caption| !caption.is_empty());
        let mut fact = Heading {
            prefix: known.and_then(|fact| fact.prefix),
            form: form.to_string(),
            caption: String::new(),
            unit: None,
        };
        let mut forms = self.context.inputs.library.forms();
        if forms.any(|(_, _, known)| known.word == form && known.caption.is_some())
            || self.is_taken(&fact, column, template)
        {
            fact.caption = caption.unwrap_or_else(|| caption_of(&column.title));
        }
        let library = &self.context.inputs.library;
        if library.place(self.template(template)?, &fact).is_err() {
            fact.prefix = None;
        }
        Ok(self.made_distinct(&fact.to_string(), column, template))
    }

    fn is_taken(&self, fact: &Heading, column: &Column, template: usize) -> bool {
        let others = self.layout.columns.iter().filter(|other| other.key != column.key);
        let mut facts = others.flat_map(|other| other.targets_in(template)).filter_map(|target| Heading::parse(target));
        facts.any(|other| {
            other.form == fact.form && other.prefix == fact.prefix && loose(&other.caption) == loose(&fact.caption)
        })
    }

    /// Returns the fact under a name that no other column gives.
    pub(super) fn made_distinct(&self, fact: &str, column: &Column, template: usize) -> String {
        let Some(mut heading) = Heading::parse(fact) else { return fact.to_string() };
        let name = if heading.caption.is_empty() { caption_of(&column.title) } else { heading.caption.clone() };
        for count in 1.. {
            if !self.is_taken(&heading, column, template) {
                break;
            }
            heading.caption = if count == 1 { name.clone() } else { format!("{name} {count}") };
        }
        heading.to_string()
    }

    pub(super) fn change_fact(
        &mut self,
        key: &str,
        template: usize,
        name: Option<String>,
        unit: Option<String>,
        whose: Option<String>,
    ) -> Result<(), Refusal> {
        let column = self.column(key)?;
        let found = column.targets_in(template).iter().find_map(|target| Some((target.clone(), self.fact(target)?)));
        let (former, mut fact) = found.ok_or_else(|| format!("{} is no fact.", column.title))?;
        if let Some(name) = name {
            fact.caption = if name.trim().is_empty() { String::new() } else { caption_of(&name) };
        }
        if let Some(unit) = unit {
            fact.unit = (!unit.trim().is_empty()).then(|| unit.trim().replace(['[', ']'], ""));
        }
        if let Some(whose) = whose {
            fact.prefix = (!whose.is_empty()).then_some(whose);
        }
        if self.fact(&fact.to_string()).is_none() {
            return Err("A fact of that kind needs a name.".to_string());
        }
        let target = self.made_distinct(&fact.to_string(), &column, template);
        self.put_target(&column, template, &former, Some(&target))
    }

    pub(super) fn set_for_all_rows(
        &mut self,
        template: usize,
        target: &str,
        name: Option<String>,
        origin: Origin,
    ) -> Result<(), Refusal> {
        let name = name.filter(|name| target.ends_with(':') && !name.trim().is_empty());
        let target = name.map_or(target.to_string(), |name| format!("{target} {}", caption_of(&name)));
        if target.ends_with(':') && self.fact(&target).is_none() {
            return Err("A fact of that kind needs a name.".to_string());
        }
        self.template(template)?;
        let heading = match origin {
            Origin::Text { text } => return self.set_constant(template, &target, text.trim()),
            Origin::Tab => "_tab".to_string(),
            Origin::File => "_file".to_string(),
            Origin::Row => "_row".to_string(),
            Origin::Grouping => "_grouping".to_string(),
            Origin::Cell { row, place } => format!("_cell {}{row}", column_letters(place)),
        };
        self.set_value(template, &target, vec![format!("{{{heading}}}")])
    }

    /// Makes a parameter or a fact of these patterns.
    pub(super) fn set_value(&mut self, template: usize, target: &str, patterns: Vec<String>) -> Result<(), Refusal> {
        self.vacate(template, target, None)?;
        self.scope(template)?.set_texts(&["values", target], patterns);
        self.make_way_for(template, target)
    }

    /// Where a column gives the parameter too, the constant is for its blank cells.
    fn set_constant(&mut self, template: usize, target: &str, text: &str) -> Result<(), Refusal> {
        let texts = if text.is_empty() { Vec::new() } else { vec![text.to_string()] };
        let rules = self.options.vocabulary.rules_for(&self.layout.ruled_as, &self.context.inputs.library);
        // The last rule is the top of the file.
        let mut of_tab = rules.all().iter().rev().skip(1).flat_map(|rule| rule.constants.keys());
        let is_own = template > 0 || of_tab.any(|pattern| matches(pattern, target));
        if target.ends_with(&ALL_ISSUERS[1..]) && !is_own && !text.is_empty() {
            let mut top = self.document.top();
            // A draft names the one organization in the file's header too.
            if top.has(&["organization"]) && top.texts(&["organization"]) == top.texts(&["constants", ALL_ISSUERS]) {
                top.set_texts(&["organization"], texts.clone());
            }
            top.set_texts(&["constants", ALL_ISSUERS], texts);
            return Ok(());
        }
        // A value that is made of the tab's name or the like is never blank, and would hide the constant.
        let holder = self.layout.holder(template, target).filter(|column| column.is_of_context()).cloned();
        if let Some(holder) = holder {
            self.take_target(&holder, template, target)?;
        }
        self.scope(template)?.set_texts(&["constants", target], texts);
        self.reread()?;
        let rules = self.options.vocabulary.rules_for(&self.layout.ruled_as, &self.context.inputs.library);
        let is_overridden = seen_by(&rules, template).constant_named(target).is_some_and(|found| found != text);
        if is_overridden && !text.is_empty() { Err(SAID_ELSEWHERE.to_string()) } else { Ok(()) }
    }
}

fn is_same_target(one: &str, other: &str) -> bool {
    loose(one) == loose(other) || Heading::parse(one).is_some_and(|fact| fact.to_string() == other)
}
