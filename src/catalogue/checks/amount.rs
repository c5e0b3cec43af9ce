//! What a property says, and whether one such value lies within another.

use foldhash::HashSet;

use super::{Catalogue, Instances};
use crate::catalogue::packed::Packed;
use crate::library::template::units;

/// A text, or numbers with their unit's class.
#[derive(Clone, Copy)]
pub struct Amount<'a> {
    value: Value<'a>,
    unit: Option<&'a str>,
}

#[derive(Clone, Copy)]
enum Value<'a> {
    /// A text or one number.
    Plain(&'a str),
    Range(f64, f64),
    Maximum(f64),
    Minimum(f64),
    Tolerance {
        nominal: f64,
        below: f64,
        above: f64,
    },
}

/// One value of one property.
#[derive(Clone, Copy)]
pub struct Stated<'a> {
    pub thing: Packed,
    pub class: &'a str,
    pub amount: Amount<'a>,
    /// The instance that ties the value to its property.
    pub statement: Packed,
}

impl Amount<'_> {
    pub fn is_plain(&self) -> bool {
        matches!(self.value, Value::Plain(_))
    }

    pub fn equals(&self, other: &Amount) -> bool {
        match (self.value, self.unit, other.value, other.unit) {
            (Value::Plain(ours), Some(unit), Value::Plain(theirs), Some(their_unit))
                if let (Ok(ours), Ok(theirs)) = (ours.parse(), theirs.parse()) =>
            {
                units::is_same_amount((ours, unit), (theirs, their_unit))
            }
            _ => self.in_words() == other.in_words(),
        }
    }

    /// Whether all that this allows, the other does too. A limit is held to the other by its one number.
    pub fn lies_within(&self, other: &Amount) -> bool {
        let (Some((ours, unit)), Some(((least, most), their_unit))) =
            (self.ends().zip(self.unit), other.ends().zip(other.unit))
        else {
            return self.equals(other);
        };
        let is_within = |end: f64| {
            let is_at_most =
                |low: (f64, &str), high: (f64, &str)| units::compare(low, high).is_some_and(|order| order.is_le());
            is_at_most((least, their_unit), (end, unit)) && is_at_most((end, unit), (most, their_unit))
        };
        [ours.0, ours.1].into_iter().filter(|end| end.is_finite()).all(is_within)
    }

    fn ends(&self) -> Option<(f64, f64)> {
        Some(match self.value {
            Value::Plain(text) => (text.parse().ok()?, text.parse().ok()?),
            Value::Range(lower, upper) => (lower.min(upper), lower.max(upper)),
            Value::Maximum(most) => (f64::NEG_INFINITY, most),
            Value::Minimum(least) => (least, f64::INFINITY),
            Value::Tolerance { nominal, below, above } => (nominal + below, nominal + above),
        })
    }

    /// As an owner would type it.
    pub fn in_words(&self) -> String {
        let numbers = match self.value {
            Value::Plain(text) => match text.parse::<f64>().ok().filter(|_| self.unit.is_some()) {
                Some(number) => number.to_string(),
                None => return text.to_string(),
            },
            Value::Range(lower, upper) => format!("{lower}..{upper}"),
            Value::Maximum(most) => format!("max {most}"),
            Value::Minimum(least) => format!("min {least}"),
            Value::Tolerance { nominal, below, above } if below == -above => format!("{nominal} ±{above}"),
            Value::Tolerance { nominal, below, above } => format!("{nominal} {above:+}/{below:+}"),
        };
        format!("{numbers} {}", self.unit.map_or("", units::symbol)).trim_end().to_string()
    }
}

/// The wanted properties, in file order.
pub fn stated<'a, I: Instances>(
    catalogue: &Catalogue<'a, I>,
    is_wanted: impl Fn(Packed, &str) -> bool + Sync,
) -> Vec<Stated<'a>> {
    let [described, name] = ["described_element", "name"].map(|name| catalogue.attribute("Assigned_property", name));
    let [property, representation] =
        ["property", "rep"].map(|name| catalogue.attribute("Property_representation", name));
    let [number, unit] = ["value_component", "unit"].map(|name| catalogue.attribute("Value_with_unit", name));
    let (items, unit_name) = (catalogue.attribute("Representation", "items"), catalogue.attribute("Unit", "name"));
    let string = catalogue.attribute("String_representation_item", "string_value");
    let range = ["lower_limit", "upper_limit"].map(|name| catalogue.attribute("Value_range", name));
    let limit = ["limit", "limit_qualifier"].map(|name| catalogue.attribute("Value_limit", name));
    let tolerance =
        ["item_value", "lower_limit", "upper_limit"].map(|name| catalogue.attribute("Value_with_tolerances", name));

    let mut classified: HashSet<Packed> =
        catalogue.instances.scan([&described], &|property, _| Some(property)).into_iter().collect();
    classified.extend(catalogue.instances.scan([&unit_name], &|unit, _| Some(unit)));
    let class_of = catalogue.classes(|instance| classified.contains(instance));
    let named = |instance: Packed, name| {
        class_of.get(&instance).copied().or_else(|| catalogue.text(catalogue.get(instance, name)))
    };
    let text = |instance: Packed, attribute| catalogue.text(catalogue.get(instance, attribute));
    let real = |instance: Packed, attribute| text(instance, attribute)?.parse::<f64>().ok();
    let with_unit = |value: Value<'a>, of: Packed| Amount {
        value,
        unit: Some(named(catalogue.get(of, &unit), &unit_name).unwrap_or("")),
    };
    // With the items that are only its parts.
    let spread = |item: Packed| {
        let [lower, upper] = range.each_ref().map(|end| catalogue.get(item, end));
        let (bound, nominal) = (catalogue.get(item, &limit[0]), catalogue.get(item, &tolerance[0]));
        Some(if let Some((low, high)) = real(lower, &number).zip(real(upper, &number)) {
            (with_unit(Value::Range(low, high), lower), vec![lower, upper])
        } else if let Some(bound_at) = real(bound, &number) {
            let is_least = text(item, &limit[1]).is_some_and(|word| word.trim_matches('.') == "MINIMUM");
            (with_unit(if is_least { Value::Minimum(bound_at) } else { Value::Maximum(bound_at) }, bound), vec![bound])
        } else {
            let (below, above) = (real(item, &tolerance[1])?, real(item, &tolerance[2])?);
            (with_unit(Value::Tolerance { nominal: real(nominal, &number)?, below, above }, nominal), vec![nominal])
        })
    };
    let plain = |item: Packed| match text(item, &number) {
        Some(digits) => Some(with_unit(Value::Plain(digits), item)),
        None => text(item, &string)
            .filter(|text| *text != "/NULL")
            .map(|text| Amount { value: Value::Plain(text), unit: None }),
    };

    let found = catalogue.instances.scan([&property, &representation], &|statement, [property, representation]| {
        let (thing, class) = (catalogue.get(property, &described), named(property, &name)?);
        is_wanted(thing, class).then_some((thing, class, [statement, representation]))
    });
    let mut stated = Vec::new();
    for (thing, class, [statement, representation]) in found {
        let members = catalogue.sets.members(catalogue.get(representation, &items));
        let (mut amounts, parts): (Vec<Amount>, Vec<Vec<Packed>>) = members.iter().copied().filter_map(spread).unzip();
        amounts.extend(
            members.into_iter().filter(|item| !parts.iter().flatten().any(|part| part == item)).filter_map(plain),
        );
        stated.extend(amounts.into_iter().map(|amount| Stated { thing, class, amount, statement }));
    }
    stated
}
