//! What a file says about each thing, as a caption and a text.

use foldhash::{HashMap, HashSet};
use serde::{Serialize, Serializer};

use super::naming::UNKNOWN;
use super::{Kind, ThingId, Things, pairs};
use crate::catalogue::checks::{Catalogue, Instances, Stated, stated};
use crate::catalogue::packed::Packed;
use crate::library::template::units;

/// The caption of the organization whose identifier names the thing.
pub const ISSUER: &str = "Issued by";
/// The caption of the time of a message's run.
pub const STAMP: &str = "Date actual extraction";

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Fact {
    pub caption: String,
    pub text: String,
    /// The kind of the thing whose name the text is.
    pub cites: Option<Kind>,
}

/// As an array, since a page may hold millions.
impl Serialize for Fact {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        match self.cites {
            Some(kind) => (&self.caption, &self.text, kind).serialize(out),
            None => (&self.caption, &self.text).serialize(out),
        }
    }
}

/// An assignment, one of the things that it is about, and what it assigns.
#[derive(Clone, Copy)]
struct Assigned {
    assignment: Packed,
    thing: Packed,
    value: Packed,
}

/// What the entity assigns to the wanted instances.
fn assigned<I: Instances>(
    catalogue: &Catalogue<I>,
    [entity, items, value]: [&'static str; 3],
    is_wanted: impl Fn(&Packed) -> bool + Sync,
) -> Vec<Assigned> {
    let attributes = [items, value].map(|name| catalogue.attribute(entity, name));
    let all = catalogue.instances.scan(attributes.each_ref(), &|assignment, [items, value]| {
        catalogue.sets.members(items).iter().any(&is_wanted).then_some((assignment, items, value))
    });
    let mut each = Vec::new();
    for (assignment, items, value) in all {
        let wanted = catalogue.sets.members(items).into_iter().filter(&is_wanted);
        each.extend(wanted.map(|thing| Assigned { assignment, thing, value }));
    }
    each
}

impl Things {
    fn shows(&self, instance: &Packed) -> bool {
        self.by_instance.get(instance).is_some_and(|things| !things.is_empty())
    }

    fn add_fact(&mut self, about: Packed, fact: Fact) {
        for &index in self.by_instance.get(&about).into_iter().flatten() {
            let facts = &mut self.things[index].facts;
            // A product and its version mostly have one issuer.
            if fact.caption != ISSUER || !facts.contains(&fact) {
                facts.push(fact.clone());
            }
        }
    }

    fn state(&mut self, one: &Assigned, caption: &str, text: Option<String>) {
        if let Some(text) = text {
            self.statements.push([one.assignment, one.thing]);
            self.add_fact(one.thing, Fact { caption: spaced(caption), text, cites: None });
        }
    }

    /// The value's name, where it is a thing that facts cite, and else the text.
    fn cite(&mut self, one: &Assigned, caption: &str, text: Option<String>) {
        let is_cited = |&index: &ThingId| self.things[index].kind.is_cited() && self.instances[index] == one.value;
        let Some(index) = self.at(one.value).filter(is_cited) else {
            return self.state(one, caption, text);
        };
        let cited = &mut self.things[index];
        cited.is_named = true;
        let fact = Fact { caption: spaced(caption), text: cited.name.clone(), cites: Some(cited.kind) };
        self.statements.extend([[one.assignment, one.thing], [one.assignment, one.value]]);
        self.add_fact(one.thing, fact);
    }
}

fn spaced(class: &str) -> String {
    class.replace('_', " ")
}

pub fn gather<I: Instances>(found: &mut Things, catalogue: &Catalogue<I>) {
    let [identifiers, documents, places, specifications, dates, approvals, contracts, levels] = [
        ["Identification_assignment", "items", "identifier"],
        ["Document_assignment", "is_assigned_to", "assigned_document"],
        ["Location_assignment", "entity_for_location", "location_for_assignment"],
        ["Interface_definition_for", "interface_component", "interface"],
        ["Date_or_date_time_assignment", "items", "assigned_date"],
        ["Approval_assignment", "items", "assigned_approval"],
        ["Contract_assignment", "items", "assigned_contract"],
        ["Security_classification_assignment", "items", "classification"],
    ]
    .map(|names| assigned(catalogue, names, |item| found.shows(item)));
    let holders: HashSet<Packed> = identifiers.iter().map(|one| one.assignment).collect();
    // What is said of an identifier is part of that identifier's fact.
    let [(issuers, organizations), (codes, classes)] = [
        ["Organization_or_person_in_organization_assignment", "items", "assigned_entity"],
        ["Classification_assignment", "items", "assigned_class"],
    ]
    .map(|names| -> (Vec<Assigned>, Vec<Assigned>) {
        let all = assigned(catalogue, names, |item| found.shows(item) || holders.contains(item));
        all.into_iter().partition(|one| holders.contains(&one.thing))
    });

    let [description, own_name, class_name, status, status_name, quantity, day_of] = [
        ("Product", "description"),
        ("Organization", "name"),
        ("Class", "name"),
        ("Approval", "status"),
        ("Approval_status", "status_name"),
        ("Assembly_component_relationship", "quantity"),
        ("Date_time", "date_component"),
    ]
    .map(|(entity, name)| catalogue.attribute(entity, name));
    let text = |instance: Packed, attribute| catalogue.text(catalogue.get(instance, attribute));
    let mut classified = holders;
    classified.extend([&organizations, &documents, &places, &dates].into_iter().flatten().map(|one| one.assignment));
    classified.extend(codes.iter().chain(&classes).map(|one| one.value));
    classified.extend(approvals.iter().map(|one| catalogue.get(one.value, &status)));
    let [number, unit] = ["value_component", "unit"].map(|name| catalogue.attribute("Value_with_unit", name));
    let quantities = pairs(catalogue, [&quantity, &quantity]);
    classified.extend(quantities.iter().map(|&(_, [amount, _])| catalogue.get(amount, &unit)));
    let class_of = catalogue.classes(|instance| classified.contains(instance));
    let class = |instance: Packed| class_of.get(&instance).copied();
    let named: HashSet<Packed> =
        [&issuers, &organizations, &documents, &contracts].into_iter().flatten().map(|one| one.value).collect();
    let names = catalogue.identifiers(named);
    let organization = |one: &Assigned| names.get(&one.value).copied().or(text(one.value, &own_name));
    let issuers: HashMap<Packed, &str> =
        issuers.iter().rev().filter_map(|one| Some((one.thing, organization(one)?))).collect();
    // A class that has a class is a code: `1` is a Criticality_code.
    let codes: HashMap<Packed, (&str, &str)> =
        codes.iter().filter_map(|one| Some((one.thing, (class(one.value)?, text(one.value, &class_name)?)))).collect();

    let mut identified: HashSet<Packed> = HashSet::default();
    for one in &identifiers {
        let (id, issuer) = (catalogue.text(one.value), issuers.get(&one.assignment).copied());
        let is_first = match id {
            Some(_) => identified.insert(one.thing),
            None => false,
        };
        let is_own = |index: ThingId| {
            let thing = &found.things[index];
            thing.kind != Kind::Position || id == Some(thing.stem.as_str())
        };
        let is_name = is_first && found.at(one.thing).is_some_and(is_own);
        let id = id.filter(|id| *id != UNKNOWN);
        let remarked =
            |text: &str, remark: Option<&str>| remark.map_or(text.to_string(), |own| format!("{text} ({own})"));
        let (caption, words) = match codes.get(&one.assignment) {
            Some(&(caption, code)) => (caption, Some(remarked(code, id))),
            None if is_name => (ISSUER, issuer.map(str::to_string)),
            None => (class(one.assignment).unwrap_or("Identifier"), id.map(|id| remarked(id, issuer))),
        };
        found.state(one, caption, words);
    }
    for one in &documents {
        let caption = class(one.assignment).unwrap_or("Document");
        match text(one.value, &description) {
            Some(told) => found.state(one, caption, Some(told.to_string())),
            None => found.cite(one, caption, Some(catalogue.name(one.value, &names))),
        }
    }
    for one in &places {
        found.cite(one, class(one.assignment).unwrap_or("Location"), None);
    }
    for one in &specifications {
        found.cite(one, "Specification", None);
    }
    for (instance, caption, text) in own_texts(catalogue) {
        found.add_fact(instance, Fact { caption: caption.to_string(), text: text.to_string(), cites: None });
    }
    for (position, [amount, _]) in quantities {
        let symbol = class(catalogue.get(amount, &unit)).map_or("", units::symbol);
        let words = text(amount, &number).map(|number| format!("{} {symbol}", number.trim_end_matches('.')));
        found.state(&Assigned { assignment: amount, thing: position, value: amount }, "Quantity", words);
    }
    let property = catalogue.attribute("Property_representation", "property");
    let properties = stated(catalogue, |thing, _| found.shows(&thing));
    for Stated { thing, class, amount, statement } in properties {
        found.statements.push([catalogue.get(statement, &property), thing]);
        found.state(&Assigned { assignment: statement, thing, value: statement }, class, Some(amount.in_words()));
    }
    for one in &classes {
        found.state(one, class(one.value).unwrap_or("Class"), text(one.value, &class_name).map(spaced));
    }
    for one in &organizations {
        found.state(one, class(one.assignment).unwrap_or("Organization"), organization(one).map(str::to_string));
    }
    let parts =
        ["year_component", "month_component", "day_component"].map(|name| catalogue.attribute("Calendar_date", name));
    for one in &dates {
        let day = Some(catalogue.get(one.value, &day_of)).filter(|day| !day.is_blank()).unwrap_or(one.value);
        let [year, month, day] = parts.each_ref().map(|part| catalogue.text(catalogue.get(day, part)).unwrap_or("?"));
        let caption = spaced(class(one.assignment).unwrap_or("Date"));
        if caption == STAMP && found.at(one.thing).is_some_and(|at| found.things[at].kind == Kind::Message) {
            found.stamps.push(one.assignment);
        }
        found.state(one, &caption, Some(format!("{year}-{month:0>2}-{day:0>2}")));
    }
    for one in &approvals {
        let status = catalogue.get(one.value, &status);
        found.state(one, "Approval", class(status).or(text(status, &status_name)).map(spaced));
    }
    for one in &contracts {
        found.state(one, "Contract", names.get(&one.value).map(|name| name.to_string()));
    }
    let level_names = security_levels(catalogue);
    for one in &levels {
        found.state(one, "Security", level_names.get(&one.value).cloned());
    }
}

/// The level of each security classification.
pub fn security_levels<I: Instances>(catalogue: &Catalogue<I>) -> HashMap<Packed, String> {
    let level = catalogue.attribute("Security_classification", "classification_level");
    let all: HashMap<Packed, [Packed; 2]> = pairs(catalogue, [&level, &level]).into_iter().collect();
    if all.is_empty() {
        return HashMap::default();
    }
    let classes = catalogue.classes(|instance| all.contains_key(instance));
    let named = |(&instance, &[own, _]): (&Packed, &[Packed; 2])| {
        Some((instance, spaced(classes.get(&instance).copied().or(catalogue.text(own))?)))
    };
    all.iter().filter_map(named).collect()
}

/// What other systems write into the instances themselves.
fn own_texts<'a, I: Instances>(catalogue: &Catalogue<'a, I>) -> Vec<(Packed, &'static str, &'a str)> {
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
            Some((instance, caption, catalogue.text(text).filter(|text| *text != UNKNOWN)?))
        })
    };
    attributes.into_iter().flat_map(texts).collect()
}
