//! The job file's TOML, edited in place so that its comments and its layout stay.

use toml_edit::{Array, ArrayOfTables, DocumentMut, InlineTable, Item, Table, TableLike, Value};
use toml_parser::lexer::TokenKind;

use super::Refusal;
use crate::convert::options::NEWEST_FORMAT;
use crate::convert::vocabulary::is_same_heading;

const DOUBT: &str = "# UNSURE: ";
/// These get a section of their own, with a line for each entry. Any other table stands on one line.
const SECTIONS: [&str; 3] = ["columns", "values", "constants"];

pub struct Document {
    toml: DocumentMut,
    /// The `[[tab]]` that was last edited.
    edited_rule: Option<usize>,
}

/// The top of the file, a `[[tab]]` or a `[[tab.also]]`. In a path, the key and the heading match as loosely as a job's do.
pub struct Scope<'d> {
    table: &'d mut Table,
    has_sections: bool,
}

impl Document {
    pub fn parse(text: &str) -> Result<Document, Refusal> {
        let toml = text.parse().map_err(|error: toml_edit::TomlError| error.message().to_string())?;
        Ok(Document { toml, edited_rule: None })
    }

    pub fn text(&self) -> String {
        self.toml.to_string()
    }

    pub fn in_newest_format(&self) -> String {
        let mut toml = self.toml.clone();
        toml.insert("format", i64::from(NEWEST_FORMAT).into());
        toml.to_string()
    }

    /// Returns the text. A comment of the user's that has gone with its key moves above the edited `[[tab]]`.
    pub fn finish(mut self, former: &str, draft: Option<&str>) -> String {
        let (text, mut lost) = (self.text(), comments(former));
        for kept in comments(&text) {
            if let Some(at) = lost.iter().position(|comment| *comment == kept) {
                lost.remove(at);
            }
        }
        let is_drafted = former.starts_with("# Drafted by");
        lost.retain(|comment| {
            !(is_drafted && comment.starts_with(DOUBT)) && draft.is_none_or(|draft| !draft.contains(comment))
        });
        let lines: String = lost.iter().map(|comment| format!("{comment}\n")).collect();
        match self.edited_rule.filter(|&rule| !lost.is_empty() && rule < self.rule_count()) {
            Some(rule) => {
                let decor = self.rule(rule).table.decor_mut();
                decor.set_prefix(decor.prefix().and_then(|raw| raw.as_str()).unwrap_or("\n").to_string() + &lines);
                self.text()
            }
            None => text + &lines,
        }
    }

    pub fn top(&mut self) -> Scope<'_> {
        Scope { table: self.toml.as_table_mut(), has_sections: true }
    }

    pub fn rule_count(&self) -> usize {
        let rules = self.toml.get("tab");
        rules
            .and_then(|rules| rules.as_array_of_tables().map(ArrayOfTables::len).or(rules.as_array().map(Array::len)))
            .unwrap_or(0)
    }

    /// `index` is below [`Document::rule_count`].
    pub fn rule(&mut self, index: usize) -> Scope<'_> {
        self.edited_rule = Some(index);
        let table = tables_under(&mut self.toml, "tab").get_mut(index).expect("only an existing rule is edited");
        Scope { table, has_sections: true }
    }

    /// The rules from `index` on move down by one.
    pub fn insert_rule(&mut self, index: usize, mut rule: Table) {
        let count = self.rule_count();
        // The writer puts a section with no position after the one before it, and before the first rule there may be none.
        let position = if count == 0 {
            Some(isize::MAX / 2)
        } else {
            self.rule(index.min(count - 1)).table.position().filter(|_| index == 0)
        };
        place_all(&mut rule, position);
        rule.decor_mut().clear();
        let rules = tables_under(&mut self.toml, "tab");
        let mut all: Vec<Table> = std::mem::take(rules).into_iter().collect();
        all.insert(index, rule);
        rules.extend(all);
    }

    pub fn remove_rule(&mut self, index: usize) {
        tables_under(&mut self.toml, "tab").remove(index);
    }

    /// Puts another rule in the place of one, under the comments that stand above that.
    pub fn replace_rule(&mut self, index: usize, mut rule: Table) {
        let former = self.rule(index).table;
        place_all(&mut rule, former.position());
        *rule.decor_mut() = former.decor().clone();
        *former = rule;
    }
}

impl<'d> Scope<'d> {
    pub fn of(table: &'d mut Table) -> Scope<'d> {
        Scope { table, has_sections: true }
    }

    pub fn reborrow(&mut self) -> Scope<'_> {
        Scope { table: self.table, has_sections: self.has_sections }
    }

    /// Whether the key's entries stand on lines of their own, and so can have comments.
    pub fn is_section(&self, key: &str) -> bool {
        self.get(&[key]).map_or(self.has_sections && SECTIONS.contains(&key), Item::is_table)
    }

    pub fn copy(&self) -> Table {
        self.table.clone()
    }

    /// Returns itself for 0, and else that `[[tab.also]]` of it.
    pub fn into_template(self, template: usize) -> Option<Scope<'d>> {
        let Some(index) = template.checked_sub(1) else { return Some(self) };
        self.table.get("also")?;
        Some(Scope { table: tables_under(self.table, "also").get_mut(index)?, has_sections: false })
    }

    pub fn add_also(&mut self, template: &str) {
        tables_under(self.table, "also").push(Table::from_iter([("template", template)]));
    }

    pub fn remove_also(&mut self, template: usize) {
        let all = tables_under(self.table, "also");
        if (1..=all.len()).contains(&template) {
            all.remove(template - 1);
        }
        if all.is_empty() {
            self.table.remove("also");
        }
    }

    pub fn get(&self, path: &[&str]) -> Option<&Item> {
        let (mut table, mut found): (Option<&dyn TableLike>, _) = (Some(&*self.table), None);
        for (depth, key) in path.iter().enumerate() {
            found = table?.get(&spelling(table?, key, depth));
            table = found?.as_table_like();
        }
        found
    }

    pub fn has(&self, path: &[&str]) -> bool {
        self.get(path).is_some()
    }

    pub fn keys(&self, path: &[&str]) -> Vec<String> {
        let table = self.get(path).and_then(Item::as_table_like);
        table.into_iter().flat_map(|table| table.iter()).map(|(key, _)| key.to_string()).collect()
    }

    /// Returns a text, or the texts of a list.
    pub fn texts(&self, path: &[&str]) -> Vec<String> {
        let Some(value) = self.get(path).and_then(Item::as_value) else { return Vec::new() };
        let values: Vec<&Value> = value.as_array().map_or(vec![value], |list| list.iter().collect());
        values.into_iter().filter_map(Value::as_str).map(str::to_string).collect()
    }

    pub fn set(&mut self, path: &[&str], value: Value) {
        let is_section = path.first().is_some_and(|key| self.is_section(key));
        set_in(self.table, path, 0, value, is_section);
    }

    /// One text stands by itself, several make a list, and none removes the key.
    pub fn set_texts(&mut self, path: &[&str], texts: Vec<String>) {
        match &texts[..] {
            [] => self.remove(path),
            [text] => self.set(path, text.into()),
            _ => self.set_list(path, texts),
        }
    }

    /// An empty list removes the key. Of a list that is there, the items that stay keep their layout.
    pub fn set_list(&mut self, path: &[&str], texts: Vec<String>) {
        if texts.is_empty() {
            return self.remove(path);
        } else if self.get(path).is_some_and(Item::is_array) && self.texts(path) == texts {
            return;
        }
        let list = match self.get(path).and_then(Item::as_array).filter(|list| list.to_string().trim().contains('\n')) {
            Some(former) => on_lines(former, texts),
            None => texts.into_iter().collect(),
        };
        self.set(path, list.into());
    }

    pub fn add_text(&mut self, path: &[&str], text: &str) {
        let mut texts = self.texts(path);
        if !texts.iter().any(|other| other == text) {
            texts.push(text.to_string());
            self.set_list(path, texts);
        }
    }

    /// In a list of headings, it matches loosely.
    pub fn remove_text(&mut self, path: &[&str], text: &str) {
        let is_same =
            |other: &String| other == text || path.len() == 1 && path != ["blanks"] && is_same_heading(other, text);
        let (gone, kept): (Vec<String>, Vec<String>) = self.texts(path).into_iter().partition(is_same);
        if !gone.is_empty() {
            self.set_list(path, kept);
        }
    }

    /// A table that is left empty goes too.
    pub fn remove(&mut self, path: &[&str]) {
        remove_in(self.table, path, 0);
    }

    /// Gives the entries of a table other keys, and keeps their order and their comments. With no key an entry goes.
    pub fn rename_keys(&mut self, key: &str, rename: impl Fn(&str) -> Option<String>) {
        let key = spelling(self.table, key, 0);
        let Some(table) = self.table.get_mut(&key).and_then(Item::as_table_like_mut) else { return };
        let entries: Vec<_> =
            table.iter().filter_map(|(name, item)| Some((table.key(name)?.clone(), item.clone()))).collect();
        if entries.iter().all(|(name, _)| rename(name).as_deref() == Some(name.get())) {
            return;
        }
        table.clear();
        for (former, item) in entries {
            let Some(name) = rename(&former) else { continue };
            let name = if name == former.get() {
                former
            } else {
                toml_edit::Key::new(name).with_leaf_decor(former.leaf_decor().clone())
            };
            table.entry_format(&name).or_insert(item);
        }
        tidy(self.table, &key);
    }
}

/// Returns the reasons that `init` gave for its guesses in one `[[tab]]`, by heading or by made value.
pub fn doubts(text: &str, rule: usize) -> Vec<(String, String)> {
    let Some(document) = text.contains(DOUBT).then(|| text.parse::<DocumentMut>().ok()).flatten() else {
        return Vec::new();
    };
    let mut doubts = Vec::new();
    for section in ["columns", "values"] {
        let table = document.get("tab").and_then(|rules| rules.get(rule)?.get(section)?.as_table_like());
        for (key, item) in table.into_iter().flat_map(|table| table.iter()) {
            let comment = item.as_value().and_then(|value| value.decor().suffix()?.as_str()?.split_once(DOUBT));
            doubts.extend(comment.map(|(_, reason)| (key.to_string(), reason.to_string())));
        }
    }
    doubts
}

/// Returns the key as the table spells it, if it has it.
fn spelling(table: &dyn TableLike, key: &str, depth: usize) -> String {
    let is_loose = depth < 2 && !table.contains_key(key);
    table
        .iter()
        .map(|(other, _)| other)
        .find(|other| is_loose && is_same_heading(other, key))
        .unwrap_or(key)
        .to_string()
}

/// A path has three keys at most, so this recurses no deeper.
fn set_in(table: &mut dyn TableLike, path: &[&str], depth: usize, mut value: Value, is_section: bool) {
    let Some(key) = path.get(depth).map(|key| spelling(table, key, depth)) else { return };
    if depth + 1 < path.len() {
        let inner =
            table.entry(&key).or_insert(if is_section { Table::new().into() } else { InlineTable::new().into() });
        let count = inner.as_table_like().map(TableLike::len);
        if let Some(inner) = inner.as_table_like_mut() {
            set_in(inner, path, depth + 1, value, false);
        }
        if inner.as_table_like().map(TableLike::len) != count {
            tidy(table, &key);
        }
    } else if let Some(item) = table.get_mut(&key) {
        if let Some(former) = item.as_value() {
            *value.decor_mut() = former.decor().clone();
        }
        if value.decor().suffix().and_then(|raw| raw.as_str()).is_some_and(|suffix| suffix.contains(DOUBT)) {
            value.decor_mut().set_suffix("");
        }
        *item = value.into();
    } else {
        table.insert(&key, value.into());
    }
}

fn remove_in(table: &mut dyn TableLike, path: &[&str], depth: usize) {
    let Some(key) = path.get(depth).map(|key| spelling(table, key, depth)) else { return };
    if depth + 1 == path.len() {
        table.remove(&key);
    } else if let Some(inner) = table.get_mut(&key).and_then(Item::as_table_like_mut) {
        let count = inner.len();
        remove_in(inner, path, depth + 1);
        if inner.len() != count {
            tidy(table, &key);
        }
    }
}

/// Returns a list with a line for each text, and with the comment that `former` has beside it. The parser keeps that comment
/// in front of the next item.
fn on_lines(former: &Array, texts: Vec<String>) -> Array {
    let gaps = former.iter().map(|value| value.decor().prefix()).chain([Some(former.trailing())]);
    let mut gaps: Vec<&str> = gaps.map(|gap| gap.and_then(|raw| raw.as_str()).unwrap_or("")).collect();
    let indent = gaps[0].rsplit_once('\n').map_or("  ", |(_, indent)| indent);
    for gap in &mut gaps {
        *gap = gap.trim_end();
    }
    let (mut list, mut comment) = (Array::new(), gaps[0]);
    for text in texts {
        let found = former.iter().position(|value| value.as_str() == Some(&text));
        let value = found.and_then(|index| former.get(index)).cloned().unwrap_or_else(|| text.into());
        list.push_formatted(value.decorated(format!("{comment}\n{indent}"), ""));
        comment = found.map_or("", |index| gaps[index + 1]);
    }
    list.set_trailing_comma(true);
    list.set_trailing(format!("{comment}\n"));
    list
}

/// After entries have come or gone: drops an empty table, and evens out the spaces of one that stands on one line.
fn tidy(parent: &mut dyn TableLike, key: &str) {
    let Some(item) = parent.get_mut(key) else { return };
    if item.as_table_like().is_some_and(TableLike::is_empty) {
        parent.remove(key);
    } else if let Some(table) = item.as_inline_table_mut().filter(|table| !table.to_string().trim().contains('\n')) {
        table.fmt();
        table.set_trailing("");
    }
}

/// Returns the `[[key]]` sections. A list of inline tables is made into those.
fn tables_under<'t>(table: &'t mut Table, key: &str) -> &'t mut ArrayOfTables {
    if !table.get(key).is_some_and(Item::is_array_of_tables) {
        let sections = table.remove(key).and_then(|item| item.into_array_of_tables().ok());
        table.insert(key, sections.unwrap_or_default().into());
    }
    table[key].as_array_of_tables_mut().expect("it was just made one")
}

/// Gives a section and all those inside it one position in the file, so that they stay together and in their order.
fn place_all(section: &mut Table, position: Option<isize>) {
    let mut pending = vec![section];
    while let Some(table) = pending.pop() {
        table.set_position(position);
        for (_, item) in table.iter_mut() {
            match item {
                Item::Table(inner) => pending.push(inner),
                Item::ArrayOfTables(all) => pending.extend(all.iter_mut()),
                _ => {}
            }
        }
    }
}

fn comments(text: &str) -> Vec<&str> {
    let tokens = toml_parser::Source::new(text).lex().filter(|token| token.kind() == TokenKind::Comment);
    tokens.map(|token| &text[token.span().start()..token.span().end()]).collect()
}
