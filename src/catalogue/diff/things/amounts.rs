//! Properties in words: `12 kg`, `18 to 32 V`, `max 600 V`, `440 ±44 V`, or a text.

use foldhash::{HashMap, HashSet};

use super::naming::UNKNOWN;
use super::pairs;
use crate::catalogue::checks::{Attribute, Catalogue, Instances};
use crate::catalogue::packed::Packed;
use crate::library::template::units;

pub struct Property<'a> {
    /// The property, its representation, and what joins the two.
    pub statements: [Packed; 3],
    pub bearer: Packed,
    pub class: &'a str,
    pub text: String,
}

pub struct Amounts<'c, 'a, I> {
    catalogue: &'c Catalogue<'a, I>,
    /// Of each property and unit.
    classes: HashMap<Packed, &'a str>,
    described: Attribute,
    number: Attribute,
    unit: Attribute,
    unit_name: Attribute,
    string: Attribute,
    range: [Attribute; 2],
    limit: [Attribute; 2],
    tolerance: [Attribute; 3],
}

impl<'c, 'a, I: Instances> Amounts<'c, 'a, I> {
    pub fn new(catalogue: &'c Catalogue<'a, I>) -> Self {
        let described = catalogue.attribute("Assigned_property", "described_element");
        let unit_name = catalogue.attribute("Unit", "name");
        let mut classified: HashSet<Packed> = HashSet::default();
        for attribute in [&described, &unit_name] {
            classified.extend(catalogue.instances.scan([attribute], &|instance, _| Some(instance)));
        }
        Amounts {
            catalogue,
            classes: catalogue.classes(|instance| classified.contains(instance)),
            described,
            number: catalogue.attribute("Value_with_unit", "value_component"),
            unit: catalogue.attribute("Value_with_unit", "unit"),
            unit_name,
            string: catalogue.attribute("String_representation_item", "string_value"),
            range: ["lower_limit", "upper_limit"].map(|name| catalogue.attribute("Value_range", name)),
            limit: ["limit_qualifier", "limit"].map(|name| catalogue.attribute("Value_limit", name)),
            tolerance: ["item_value", "lower_limit", "upper_limit"]
                .map(|name| catalogue.attribute("Value_with_tolerances", name)),
        }
    }

    pub fn properties(&self) -> Vec<Property<'a>> {
        let catalogue = self.catalogue;
        let joined = ["property", "rep"].map(|name| catalogue.attribute("Property_representation", name));
        let name = catalogue.attribute("Assigned_property", "name");
        let items = catalogue.attribute("Representation", "items");
        let mut properties = Vec::new();
        for (join, [property, representation]) in pairs(catalogue, joined.each_ref()) {
            let Some(class) = self.class_or_name(property, &name) else { continue };
            let items = catalogue.sets.members(catalogue.get(representation, &items));
            // A range's ends and a tolerance's value are items too, and say nothing by themselves.
            let parts = [&self.range[0], &self.range[1], &self.tolerance[0]];
            let taken: HashSet<Packed> =
                items.iter().flat_map(|&item| parts.map(|part| catalogue.get(item, part))).collect();
            let (statements, bearer) = ([property, representation, join], catalogue.get(property, &self.described));
            for item in items.into_iter().filter(|item| !taken.contains(item)) {
                properties.extend(self.in_words(item).map(|text| Property { statements, bearer, class, text }));
            }
        }
        properties
    }

    pub fn in_words(&self, item: Packed) -> Option<String> {
        let get = |attribute: &Attribute| self.catalogue.get(item, attribute);
        let [lower, upper] = self.range.each_ref().map(|end| self.measure(get(end)));
        let words = if let Some((number, unit)) = self.measure(item) {
            format!("{number} {unit}")
        } else if let Some(((lower, lower_unit), (upper, unit))) = lower.zip(upper) {
            let lower = if lower_unit == unit { lower } else { format!("{lower} {lower_unit}") };
            format!("{lower} to {upper} {unit}")
        } else if let Some((number, unit)) = self.measure(get(&self.limit[1])) {
            let is_maximum = self.catalogue.text(get(&self.limit[0]))?.to_uppercase().contains("MAXIMUM");
            format!("{} {number} {unit}", if is_maximum { "max" } else { "min" })
        } else if let Some((number, unit)) = self.measure(get(&self.tolerance[0])) {
            let below: f64 = self.catalogue.text(get(&self.tolerance[1]))?.parse().ok()?;
            let above: f64 = self.catalogue.text(get(&self.tolerance[2]))?.parse().ok()?;
            let leeway = if below == -above { format!("±{above}") } else { format!("{above:+}/{below:+}") };
            format!("{number} {leeway} {unit}")
        } else {
            return self.catalogue.text(get(&self.string)).filter(|text| *text != UNKNOWN).map(str::to_string);
        };
        Some(words.trim_end().to_string())
    }

    /// The number, and its unit's symbol.
    fn measure(&self, value: Packed) -> Option<(String, &'a str)> {
        let text = self.catalogue.text(self.catalogue.get(value, &self.number))?;
        let unit = self.class_or_name(self.catalogue.get(value, &self.unit), &self.unit_name);
        Some((
            text.parse::<f64>().map_or(text.to_string(), |number| number.to_string()),
            unit.map_or("", units::symbol),
        ))
    }

    fn class_or_name(&self, instance: Packed, name: &Attribute) -> Option<&'a str> {
        self.classes.get(&instance).copied().or_else(|| self.catalogue.text(self.catalogue.get(instance, name)))
    }
}
