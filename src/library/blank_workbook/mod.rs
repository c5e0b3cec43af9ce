//! The workbook that owners fill in: a guide, and a tab for each template. An export has the same layout.

mod choices;
mod guide;
mod order;

pub use choices::choices;
pub use order::with_prerequisites;

use crate::format::workbook_writer::{Book, MOST_ROWS, Written, by_tab, lists, note, style, width, write_text};
use crate::library::template::{Kind, Library, Parameter, ParameterId, Template, TemplateId, describe};
use crate::support::text::Texts;

const EXTRAS: [(&str, &str); 3] = [
    (
        "ref",
        "A short name of your own for this row, by which other rows can refer to it.\nMay be left blank.\nExample: U1",
    ),
    (
        "owner",
        "Who answers for this row, and gets it back if it has a mistake.\nMay be left blank.\nExample: Hull team",
    ),
    ("notes", "Your own remarks. They are not converted.\nMay be left blank.\nExample: checked on board"),
];

/// A column of a template's tab.
pub struct Field<'a> {
    pub name: &'a str,
    pub content: Content,
    is_required: bool,
    is_rare: bool,
}

#[derive(Clone, Copy)]
pub enum Content {
    /// The label counts as one more parameter, after the template's own.
    Parameter(ParameterId),
    Attribute(usize),
    /// `owner` or `notes`
    Private,
}

impl Field<'_> {
    pub fn parameter<'t>(&self, template: &'t Template) -> Option<(ParameterId, &'t Parameter)> {
        let Content::Parameter(index) = self.content else { return None };
        Some((index, template.parameters.get(index)?))
    }
}

/// Required columns first, and those that seldom change last.
pub fn fields<'a>(template: &'a Template, attributes: &'a [String]) -> Vec<Field<'a>> {
    let field = |(index, parameter): (ParameterId, &Parameter)| {
        let is_in_date = template
            .filled_by(index)
            .is_some_and(|date| template.parameters[date].fills.iter().take(3).any(|&(_, filled)| filled == index));
        let has_default = !parameter.default.is_blank() && parameter.kind != Kind::Text && !parameter.is_in_own_words;
        // A library goes with a class that has to be typed.
        let is_needed_library =
            template.parameters.iter().any(|class| class.library == Some(index) && class.is_required());
        let is_required = !is_in_date && (parameter.is_required() || template.needs_date(index));
        Field {
            name: &template.parameters[index].name,
            content: Content::Parameter(index),
            is_required,
            is_rare: is_in_date || has_default && !is_needed_library,
        }
    };
    let extras = EXTRAS.iter().map(|&(name, _)| Field {
        name,
        content: if name == "ref" { Content::Parameter(template.parameters.next_id()) } else { Content::Private },
        is_required: false,
        is_rare: false,
    });
    let facts = attributes.iter().enumerate().map(|(column, name)| Field {
        name,
        content: Content::Attribute(column),
        is_required: false,
        is_rare: false,
    });
    let mut fields: Vec<_> = template.typed_parameters().map(field).chain(facts).chain(extras).collect();
    fields.sort_by_key(|field| (!field.is_required, field.is_rare));
    fields
}

/// One template's tab.
pub struct Filled {
    pub template: TemplateId,
    /// The headings of its attribute columns.
    pub attributes: Vec<String>,
    /// Each with a text for each of the [`fields`].
    pub rows: Vec<Vec<String>>,
}

/// How a workbook's tabs are written.
pub struct Form<'a> {
    pub library: &'a Library,
    pub texts: &'a Texts,
    /// Tabs and columns go by their labels.
    pub is_plain: bool,
}

/// One tab as it is written.
struct Part<'a> {
    name: String,
    id: TemplateId,
    template: &'a Template,
    fields: Vec<Field<'a>>,
    rows: &'a [Vec<String>],
}

impl Part<'_> {
    /// The column by which other rows name this tab's: its shortest name, or else `ref`.
    fn name_field(&self) -> Option<usize> {
        let parameter = match self.template.names.first() {
            Some(name) => name.parameters().next()?,
            None if self.template.is_list => {
                let is_identifier = |field: &Field| field.is_required && field.name.ends_with("_id");
                return self.fields.iter().position(is_identifier);
            }
            None => self.template.parameters.next_id(),
        };
        self.fields.iter().position(|field| matches!(field.content, Content::Parameter(own) if own == parameter))
    }
}

impl Form<'_> {
    pub fn write(&self, book: &mut Book, filled: &[Filled], remarks: &[String]) -> Written {
        let guide_name = book.claim_name("How to fill in", "");
        let mut parts = Vec::new();
        for Filled { template: id, attributes, rows } in filled {
            let template = &self.library.templates[*id];
            for rows in by_tab(rows) {
                let name = book.claim_name(&self.tab_name(template), &template.short_name);
                parts.push(Part { name, id: *id, template, fields: fields(template, attributes), rows });
            }
        }
        let mut guide = book.start_tab(&guide_name, 0)?;
        book.mark(&mut guide, 2)?;
        self.write_guide(&mut guide, &parts, remarks)?;
        book.add(guide);
        for part in &parts {
            self.write_tab(book, part, &parts)?;
        }
        Ok(())
    }

    pub fn tab_name(&self, template: &Template) -> String {
        let label = template.plain_name();
        let is_valid = label.chars().count() <= 31 && !label.contains(['*', '?', ':', '[', ']', '\\', '/']);
        if self.is_plain && is_valid { label } else { template.short_name.clone() }
    }

    fn heading(&self, template: &Template, field: &Field) -> String {
        let label = field.parameter(template).filter(|_| self.is_plain).map(|(_, parameter)| parameter.plain_name());
        label.unwrap_or_else(|| field.name.to_string()) + if field.is_required { " *" } else { "" }
    }

    /// For a reference: the tab that it points to, and the column of names there.
    fn named_by(&self, part: &Part, field: &Field, parts: &[Part]) -> Option<(usize, usize)> {
        let (_, parameter) =
            field.parameter(part.template).filter(|(_, parameter)| parameter.kind == Kind::Reference)?;
        let present: Vec<TemplateId> = parts.iter().map(|part| part.id).collect();
        let target = order::target_of(self.library, part.id, parameter, &present)?;
        let target = present.iter().position(|&id| id == target)?;
        Some((target, parts[target].name_field()?))
    }

    fn help(&self, part: &Part, field: &Field, parts: &[Part]) -> String {
        let Some((index, _)) = field.parameter(part.template) else {
            let extra = EXTRAS.iter().find(|(name, _)| *name == field.name);
            return extra.map_or("A fact about the row's thing.\nMay be left blank.", |(_, help)| help).to_string();
        };
        let tab_of =
            |template: &Template| Some(parts.iter().find(|part| part.template.name == template.name)?.name.clone());
        let help = describe::help(self.library, part.template, index, &tab_of, self.texts);
        // The help names other columns.
        let as_headed = |word: &str| {
            let name = word.trim_end_matches(|c: char| !c.is_alphanumeric());
            let named = part
                .template
                .typed_parameters()
                .find(|(_, own)| self.is_plain && name.contains('_') && own.name == name);
            named.map_or(word.to_string(), |(_, own)| format!("\"{}\"{}", own.plain_name(), &word[name.len()..]))
        };
        help.split_inclusive([' ', '\n']).map(as_headed).collect()
    }

    fn write_tab(&self, book: &mut Book, part: &Part, parts: &[Part]) -> Written {
        let Part { name, template, fields, rows, .. } = part;
        let mut tab = book.start_tab(name, rows.len())?;
        for (column, field) in (0..).zip(fields) {
            let parameter = field.parameter(template);
            let heading = self.heading(template, field);
            write_text(
                &mut tab,
                0,
                column,
                &heading,
                &if field.is_required { style::heading() } else { style::lesser_heading() },
            )?;
            tab.insert_note(0, column, &note(&self.help(part, field, parts)))?;
            if let Some((target, names)) = self.named_by(part, field, parts) {
                tab.add_data_validation(
                    1,
                    column,
                    MOST_ROWS as u32,
                    column,
                    &lists::drawn_from(&parts[target].name, names as u16),
                )?;
            }
            tab.set_column_width(
                column,
                width(&heading, rows.iter().map(|row| row[usize::from(column)].as_str())).max(14.0),
            )?;
            match parameter.map(|(_, parameter)| &parameter.kind) {
                Some(Kind::Integer | Kind::Real) => {}
                Some(Kind::Date) if parameter.is_some_and(|(_, date)| date.fills.len() == 3) => {
                    _ = tab.set_column_format(column, &style::plain().set_num_format("yyyy-mm-dd"))?
                }
                _ => _ = tab.set_column_format(column, &style::text())?,
            }
            book.pick_list(
                &mut tab,
                (0, column),
                parameter.map(|(_, parameter)| choices(self.library, parameter)).unwrap_or_default(),
            )?;
        }
        let last = fields.len() as u16 - 1;
        book.mark(&mut tab, last + 1)?;
        if let Some(first) = fields.iter().position(|field| field.is_rare) {
            // Values must not be hidden from whoever reads an export.
            let has_values = rows.iter().any(|row| row[first..].iter().any(|value| !value.is_empty()));
            if has_values {
                tab.group_columns(first as u16, last)?
            } else {
                tab.group_columns_collapsed(first as u16, last)?
            };
        }
        tab.set_freeze_panes(1, 0)?.autofilter(0, 0, rows.len() as u32, last)?;
        let text = style::text();
        for (number, row) in (1..).zip(*rows) {
            for (column, value) in (0..).zip(row).filter(|(_, value)| !value.is_empty()) {
                write_text(&mut tab, number, column, value, &text)?;
            }
        }
        book.add(tab);
        Ok(())
    }
}
