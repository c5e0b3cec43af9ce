//! What a file says about each thing, as pairs of a caption and a text.

use foldhash::HashSet;

use super::things::{Thing, Things};
use crate::catalogue::checks::{Catalogue, Instances, stated};
use crate::catalogue::packed::Packed;
use crate::library::template::units;

/// An assignment, one of the things that it is about, and what it assigns.
struct Assigned {
    assignment: Packed,
    thing: Packed,
    value: Packed,
}

pub fn gather<I: Instances>(found: &mut Things, catalogue: &Catalogue<I>) {
    let Things { things, by_instance } = found;
    let is_shown = |instance: &Packed| by_instance.contains_key(instance);
    let assigned =
        |entity: &str, items: &'static str, value: &'static str, is_wanted: &(dyn Fn(&Packed) -> bool + Sync)| {
            let attributes = [items, value].map(|name| catalogue.attribute(entity, name));
            let all = catalogue.instances.scan(attributes.each_ref(), &|assignment, [items, value]| {
                Some((assignment, catalogue.sets.members(items), value))
                    .filter(|(_, items, _)| items.iter().any(is_wanted))
            });
            let each = all.into_iter().flat_map(|(assignment, items, value)| {
                items.into_iter().map(move |thing| Assigned { assignment, thing, value })
            });
            each.filter(|one| is_wanted(&one.thing)).collect::<Vec<_>>()
        };
    let identifiers = assigned("Identification_assignment", "items", "identifier", &is_shown);
    let holders: HashSet<Packed> = identifiers.iter().map(|one| one.assignment).collect();
    let organizations =
        assigned("Organization_or_person_in_organization_assignment", "items", "assigned_entity", &|item| {
            is_shown(item) || holders.contains(item)
        });
    let documents = assigned("Document_assignment", "is_assigned_to", "assigned_document", &is_shown);
    let dates = assigned("Date_or_date_time_assignment", "items", "assigned_date", &is_shown);
    let approvals = assigned("Approval_assignment", "items", "assigned_approval", &is_shown);
    let classes = assigned("Classification_assignment", "items", "assigned_class", &is_shown);

    let get = |instance: Packed, attribute| catalogue.get(instance, attribute);
    let text = |instance: Packed, attribute| catalogue.text(get(instance, attribute));
    let attribute = |entity, name| catalogue.attribute(entity, name);
    let (status, status_name) = (attribute("Approval", "status"), attribute("Approval_status", "status_name"));
    let (quantity, unit) =
        (attribute("Assembly_component_relationship", "quantity"), attribute("Value_with_unit", "unit"));
    let mut classified = holders;
    classified.extend(
        organizations
            .iter()
            .filter(|one| is_shown(&one.thing))
            .chain(&documents)
            .chain(&dates)
            .map(|one| one.assignment),
    );
    classified.extend(approvals.iter().map(|one| get(one.value, &status)));
    classified.extend(things.iter().map(|thing| get(get(thing.instance, &quantity), &unit)));
    let class_of = catalogue.classes(|instance| classified.contains(instance));
    let caption =
        |one: &Assigned, otherwise: &str| class_of.get(&one.assignment).copied().unwrap_or(otherwise).replace('_', " ");
    let names =
        catalogue.identifiers(organizations.iter().chain(&documents).map(|one| one.value).collect::<HashSet<_>>());
    let own_name = attribute("Organization", "name");
    let organization = |one: &Assigned| names.get(&one.value).copied().or(text(one.value, &own_name));
    let issuers: foldhash::HashMap<Packed, &str> =
        organizations.iter().rev().filter_map(|one| Some((one.thing, organization(one)?))).collect();

    let quantities: Vec<(Packed, Packed)> = things
        .iter()
        .map(|thing| (thing.instance, get(thing.instance, &quantity)))
        .filter(|(_, amount)| !amount.is_blank())
        .collect();
    let mut add = |about: Packed, caption: String, text: Option<String>| {
        for (&index, text) in by_instance.get(&about).into_iter().flatten().zip(text.iter().cycle()) {
            things[index as usize].facts.push([caption.clone(), text.clone()]);
        }
    };
    for one in &identifiers {
        let issuer = issuers.get(&one.assignment).map(|issuer| format!(" ({issuer})")).unwrap_or_default();
        add(
            one.thing,
            caption(one, "Identifier"),
            catalogue.text(one.value).filter(|id| *id != "/NULL").map(|id| format!("{id}{issuer}")),
        );
    }
    let description = attribute("Product", "description");
    for one in &documents {
        let told = text(one.value, &description).map(str::to_string);
        add(one.thing, caption(one, "Document"), told.or_else(|| Some(catalogue.name(one.value, &names))));
    }
    for (instance, caption, text) in own_texts(catalogue, &is_shown) {
        add(instance, caption.to_string(), Some(text.to_string()));
    }
    let number = attribute("Value_with_unit", "value_component");
    for (position, amount) in quantities {
        let symbol = class_of.get(&get(amount, &unit)).map_or("", |class| units::symbol(class));
        add(
            position,
            "Quantity".to_string(),
            text(amount, &number).map(|number| format!("{} {symbol}", number.trim_end_matches('.'))),
        );
    }
    for crate::catalogue::checks::Stated { thing: bearer, class, amount, .. } in
        stated(catalogue, |bearer, _| is_shown(&bearer))
    {
        add(bearer, class.replace('_', " "), Some(amount.in_words()));
    }
    let class_name = attribute("Class", "name");
    for one in &classes {
        add(one.thing, "Class".to_string(), text(one.value, &class_name).map(|class| class.replace('_', " ")));
    }
    for one in organizations.iter().filter(|one| is_shown(&one.thing)) {
        add(one.thing, caption(one, "Organization"), organization(one).map(str::to_string));
    }
    let (day_of, parts) = (
        attribute("Date_time", "date_component"),
        ["year_component", "month_component", "day_component"].map(|name| attribute("Calendar_date", name)),
    );
    for one in &dates {
        let day = Some(get(one.value, &day_of)).filter(|day| !day.is_blank()).unwrap_or(one.value);
        let [year, month, day] = parts.each_ref().map(|part| text(day, part).unwrap_or("?"));
        add(one.thing, caption(one, "Date"), Some(format!("{year}-{month:0>2}-{day:0>2}")));
    }
    for one in &approvals {
        let status = get(one.value, &status);
        add(
            one.thing,
            "Approval".to_string(),
            class_of.get(&status).copied().or(text(status, &status_name)).map(|status| status.replace('_', " ")),
        );
    }
}

/// Puts a number in the place of each caption, and returns the captions in that order.
pub fn number_captions(things: &mut [Thing]) -> Vec<String> {
    let (mut captions, mut numbers) = (Vec::new(), foldhash::HashMap::default());
    for [caption, _] in things.iter_mut().flat_map(|thing| &mut thing.facts) {
        let number = numbers.entry(std::mem::take(caption)).or_insert_with_key(|caption: &String| {
            captions.push(caption.clone());
            captions.len() - 1
        });
        *caption = number.to_string();
    }
    captions
}

/// What other systems write into the instances themselves.
fn own_texts<'a, I: Instances>(
    catalogue: &Catalogue<'a, I>,
    is_shown: &(dyn Fn(&Packed) -> bool + Sync),
) -> Vec<(Packed, &'static str, &'a str)> {
    let attributes = [
        ("Product", "name", "Name"),
        ("Product", "description", "Description"),
        ("Product_version", "description", "Description"),
        ("View_definition_relationship", "description", "Description"),
        ("Interface_connector_occurrence", "description", "Description"),
        ("Interface_connection", "description", "Description"),
        ("Interface_connection", "connection_type", "Type"),
    ];
    let texts = |(entity, name, caption)| {
        catalogue.instances.scan([&catalogue.attribute(entity, name)], &|instance, [text]| {
            Some((instance, caption, catalogue.text(text).filter(|text| *text != "/NULL" && is_shown(&instance))?))
        })
    };
    attributes.into_iter().flat_map(texts).collect()
}
