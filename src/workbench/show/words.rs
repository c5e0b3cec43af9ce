//! Plain words for the built-in lists. Any other template or parameter goes by the words of its mapping file.

use crate::library::template::{Parameter, Template};
use crate::support::phrases::with_article;
use crate::support::spelling::as_words;

/// In the order in which they are offered.
pub const TEMPLATES: [(&str, &str); 9] = [
    ("lst_net", "a cable or pipe"),
    ("lst_conx", "a cable or pipe, between listed tags"),
    ("lst_equip", "an item of equipment"),
    ("lst_bom", "a line of a bill of materials"),
    ("lst_port", "a pin or port of a part"),
    ("lst_bus", "a port on a bus or net"),
    ("rep_part", "a type of part"),
    ("rep_doc", "a document"),
    ("rep_interf_spec", "an interface specification"),
];

const PARAMETERS: [(&str, &str); 21] = [
    ("link_id", "Link number"),
    ("core", "Core of the cable"),
    ("from", "From equipment"),
    ("from_port", "From port or pin"),
    ("from_part", "From part number"),
    ("to", "To equipment"),
    ("to_port", "To port or pin"),
    ("to_part", "To part number"),
    ("system", "System or parent it is in"),
    ("tag", "Tag: its own name"),
    ("part_id", "Part number"),
    ("version", "Part version"),
    ("level", "Depth in the parts tree"),
    ("find_number", "Find number or designator"),
    ("quantity", "Quantity"),
    ("unit", "Unit of the quantity"),
    ("connector", "Plug or connector"),
    ("port", "Pin or port"),
    ("bus_id", "Bus or net"),
    ("within", "Parent of its system"),
    ("root", "Top of the whole tree"),
];

/// The forms of facts, in the order in which they are offered.
pub const FORMS: [(&str, &str); 7] = [
    ("property", "Property"),
    ("description", "Description"),
    ("class", "Class"),
    ("identifier", "Further identifier"),
    ("date", "Date"),
    ("document", "Document"),
    ("location", "Location"),
];

/// Whose a fact can be, by the prefix of its heading.
pub const OWNERS: [(&str, &str); 15] = [
    ("connection", "the link's"),
    ("cable", "the whole cable's"),
    ("position", "the tag's"),
    ("definition", "the pin's"),
    ("part", "the part's"),
    ("connector", "the plug's"),
    ("port", "the port's"),
    ("bus", "the bus's"),
    ("from_position", "the From equipment's"),
    ("from", "the From end's"),
    ("to_position", "the To equipment's"),
    ("to", "the To end's"),
    ("parent", "the parent's"),
    ("system", "the system's"),
    ("", "its own"),
];

pub fn find<'t>(table: &[(&str, &'t str)], key: &str) -> Option<&'t str> {
    table.iter().find(|(known, _)| *known == key).map(|&(_, words)| words)
}

pub fn template(template: &Template) -> String {
    find(&TEMPLATES, &template.short_name).map_or_else(|| with_article(&template.noun), str::to_string)
}

pub fn parameter(template: &Template, parameter: &Parameter) -> String {
    let words = find(&PARAMETERS, &parameter.name).filter(|_| template.is_list);
    words.map_or_else(|| parameter.plain_name(), str::to_string)
}

pub fn form(form: &str) -> String {
    find(&FORMS, form).map_or_else(|| as_words(form), str::to_string)
}

/// Whether few lists have a column for it.
pub fn is_unusual(parameter: &Parameter) -> bool {
    let name = parameter.name.as_str();
    ["within", "root", "system_version", "bus_part", "inner", "inner_port"].contains(&name)
        || ["org_id", "ecl_id", "class_name"].iter().any(|ending| name.ends_with(ending))
}
