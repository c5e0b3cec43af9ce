//! Checks a Part 21 file against the schema and the templates' uniqueness constraints.

mod rules;
mod types;
mod words;

use foldhash::HashSet;

use crate::catalogue::recognize::{Scene, duplicate_keys};
use crate::format::part21::{InstanceId, Record, Value, items};
use crate::library::schema::{Attribute, EntityId};
use crate::support::ids::IdRange;
use crate::support::parallel;
use crate::support::problem::{Code, Finding, Problem};
use rules::Evaluator;

pub use rules::Rules;

/// The header's entities, with a letter for each attribute: `s` for a string and `l` for a list of them.
const HEADER: [(&str, &str); 3] = [("FILE_DESCRIPTION", "ls"), ("FILE_NAME", "ssllsss"), ("FILE_SCHEMA", "l")];

type Fault = (Code, String);

struct Verifier<'a> {
    scene: Scene<'a>,
    rules: &'a Rules,
    /// The schema says in words only that a date must be in the calendar.
    calendar_date: Option<EntityId>,
}

/// What is looked for besides the faults against the schema.
#[derive(Clone, Copy, PartialEq)]
pub enum Reach {
    Schema,
    /// The templates' uniqueness constraints too.
    Keys,
}

/// In file order, each at its line.
pub fn faults(scene: Scene, rules: &Rules, reach: Reach) -> Vec<Problem> {
    let file = scene.file;
    let in_file = |code: Code, message: String| Finding::error(code, message).in_file(&file.name);
    let mut faults: Vec<Problem> = header_faults(scene)
        .into_iter()
        .map(|(line, message)| in_file(Code::BadHeader, message).on_row(line))
        .collect();
    faults.extend(
        file.model
            .lapses
            .iter()
            .map(|(line, lapse)| in_file(Code::BadSyntax, format!("Bad Part 21: {lapse}.")).on_row(*line)),
    );
    for (id, (code, reason)) in of_instances(scene, rules, reach) {
        faults.push(match id {
            Some(id) => in_file(code, format!("{}: {reason}.", scene.title(id))).on_row(file.model.get(id).line),
            None => in_file(code, reason + "."),
        });
    }
    faults.sort_by_key(|fault| fault.row);
    faults
}

/// Each with the instance to blame, unless it is about the whole file.
pub fn of_instances(scene: Scene, rules: &Rules, reach: Reach) -> Vec<(Option<InstanceId>, Fault)> {
    let file = scene.file;
    let verifier = Verifier { scene, rules, calendar_date: scene.library.schema.entity("Calendar_date") };
    let check_run = |ids: IdRange<InstanceId>| {
        let (mut found, mut evaluator) = (Vec::new(), rules.evaluator(scene));
        for id in ids {
            verifier.instance(id, &mut evaluator, &mut |fault| found.push((Some(id), fault)));
        }
        found
    };
    let mut found: Vec<_> = parallel::flat_map(file.model.runs(), check_run);
    let repeated =
        |&id: &InstanceId| (Some(id), (Code::DuplicateInstance, "an earlier instance has the same number".to_string()));
    found.extend(file.model.repeated.iter().map(repeated));
    found.extend(rules.broken_together(scene).into_iter().map(|(id, reason)| (id, (Code::SchemaRule, reason))));
    for (id, first, space) in if reach == Reach::Keys { duplicate_keys(scene) } else { Vec::new() } {
        let (first, constraint) = (file.model.number(first), scene.texts.get(space));
        found.push((
            Some(id),
            (Code::DuplicateKey, format!("it has the same key as #{first}, under the constraint \"{constraint}\"")),
        ));
    }
    found.sort_by_key(|(id, _)| *id);
    found
}

fn header_faults(scene: Scene) -> Vec<(u32, String)> {
    let records: Vec<Record> = scene.file.model.header().collect();
    let mut faults = Vec::new();
    for (name, shape) in HEADER {
        let Some(record) = records.iter().find(|record| scene.texts.get(record.keyword) == name) else {
            faults.push((2, format!("The header has no {name}.")));
            continue;
        };
        let letter = |item: &[Value]| match item {
            [Value::String(_)] => 's',
            [Value::List(1..), members @ ..] if members.iter().all(|member| matches!(member, Value::String(_))) => 'l',
            _ => '?',
        };
        let wanted = &scene.library.schema.name;
        // A schema's name may be followed by its object identifier, in braces.
        let names_ours =
            |text: &str| text.split([' ', '{']).next().is_some_and(|name| name.eq_ignore_ascii_case(wanted));
        let is_ours = |value: &Value| matches!(value, Value::String(text) if names_ours(scene.texts.get(*text)));
        if items(record.values).map(letter).collect::<String>() != shape {
            faults.push((
                record.line,
                format!(
                    "{name} must have {} attributes, which are strings and lists of strings as ISO 10303-21 lays down.",
                    shape.len()
                ),
            ));
        } else if name == "FILE_SCHEMA" && !record.values.iter().any(is_ours) {
            faults
                .push((record.line, format!("FILE_SCHEMA does not name {wanted}. For another schema, give --schema.")));
        }
    }
    faults
}

impl<'a> Verifier<'a> {
    fn instance(&self, id: InstanceId, evaluator: &mut Evaluator<'a>, report: &mut dyn FnMut(Fault)) {
        let (file, schema) = (self.scene.file, &self.scene.library.schema);
        let record = file.model.get(id);
        let Some(entity) = file.entity(id) else { return self.complex_instance(id, record, evaluator, report) };
        if schema.entities[entity].is_abstract {
            report((
                Code::UnknownEntity,
                "the entity is abstract, so only its subtypes can have instances".to_string(),
            ));
        }
        if self.attributes(schema.entities[entity].attributes.iter(), record.values, report) {
            self.rules(id, &[entity], evaluator, report);
        }
    }

    /// ISO 10303-21, 11.2.5.3: each entity of the instance is written with its own attributes only.
    fn complex_instance(
        &self,
        id: InstanceId,
        record: Record,
        evaluator: &mut Evaluator<'a>,
        report: &mut dyn FnMut(Fault),
    ) {
        let (file, schema) = (self.scene.file, &self.scene.library.schema);
        let entities: Result<Vec<EntityId>, _> =
            record.parts().map(|(keyword, _)| file.entity_named(keyword).ok_or(keyword)).collect();
        let entities = match entities {
            Ok(entities) => entities,
            Err(keyword) => {
                return report((
                    Code::UnknownEntity,
                    format!("the schema has no entity {}", self.scene.texts.get(keyword)),
                ));
            }
        };
        if entities.iter().collect::<HashSet<_>>().len() < entities.len() {
            return report((Code::UnknownEntity, "an entity is named twice".to_string()));
        }
        let is_leaf = |entity: EntityId| entities.iter().all(|&other| other == entity || !schema.is_a(other, entity));
        let leaves: Vec<EntityId> = entities.iter().copied().filter(|&entity| is_leaf(entity)).collect();
        if let Some(&lacking) =
            leaves.iter().flat_map(|&leaf| &schema.entities[leaf].lineage).find(|ancestor| !entities.contains(ancestor))
        {
            report((
                Code::UnknownEntity,
                format!("the supertype {} is not among its parts", schema.entities[lacking].keyword),
            ));
        }
        if let Some(&leaf) = leaves.iter().find(|&&leaf| schema.entities[leaf].is_abstract) {
            report((
                Code::UnknownEntity,
                format!("{} is abstract, and none of its subtypes is there", schema.entities[leaf].keyword),
            ));
        }
        if let Some(reason) = rules::supertypes::fault(schema, &entities) {
            report((Code::SchemaRule, reason));
        }
        if !entities.is_sorted_by_key(|&entity| &schema.entities[entity].keyword) {
            report((Code::BadSyntax, "the parts of a complex instance go in alphabetical order".to_string()));
        }
        let mut is_sound = true;
        for (&entity, (_, values)) in entities.iter().zip(record.parts()) {
            // A subtype may narrow or derive what its supertype declares.
            let views =
                leaves.iter().filter(|&&leaf| schema.is_a(leaf, entity)).map(|&leaf| &schema.entities[leaf].attributes);
            let view = views.max_by_key(|attributes| {
                attributes.iter().filter(|attribute| attribute.owner == entity && attribute.derived).count()
            });
            is_sound &= self.attributes(
                view.into_iter().flatten().filter(|attribute| attribute.owner == entity),
                values,
                report,
            );
        }
        if is_sound {
            self.rules(id, &leaves, evaluator, report);
        }
    }

    /// Says whether all are sound.
    fn attributes<'s>(
        &self,
        attributes: impl Iterator<Item = &'s Attribute> + Clone,
        values: &[Value],
        report: &mut dyn FnMut(Fault),
    ) -> bool {
        let (wanted, given) = (attributes.clone().count(), items(values).count());
        if wanted != given {
            report((Code::AttributeCount, format!("it has {given} attributes, where the schema has {wanted}")));
            return false;
        }
        let mut is_sound = true;
        for (attribute, value) in attributes.zip(items(values)) {
            if let Err((code, reason)) = types::check(self.scene, attribute, value) {
                report((code, format!("{} {reason}", attribute.name)));
                is_sound = false;
            }
        }
        is_sound
    }

    #[inline]
    fn rules(
        &self,
        id: InstanceId,
        entities: &[EntityId],
        evaluator: &mut Evaluator<'a>,
        report: &mut dyn FnMut(Fault),
    ) {
        let mut reasons: Vec<String> = Vec::new();
        for &entity in entities {
            reasons.extend(
                self.rules.broken_by(id, entity, evaluator).flat_map(|rule| words::reasons(self.scene, id, rule)),
            );
            if Some(entity) == self.calendar_date {
                reasons.extend(
                    self.scene.library.schema.rules(entity).filter_map(|rule| words::breach(self.scene, id, rule)),
                );
            }
        }
        for (_, reason) in reasons.iter().enumerate().filter(|(at, reason)| !reasons[..*at].contains(reason)) {
            report((Code::SchemaRule, reason.clone()));
        }
    }
}
