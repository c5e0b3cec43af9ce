//! In words: what a file has that its rows do not.

use std::collections::BTreeMap;

use super::route::Route;
use super::search::{MOST_TRIES, Obstacle, Rigour, Search};
use super::{Cover, Scene};
use crate::format::part21::{InstanceId, Value};
use crate::library::template::TemplateId;
use crate::support::parallel::lock;
use crate::support::phrases::{counted, grouped, quoted};

/// Of each attribute.
const VALUES_LISTED: usize = 100;

fn attribute_name(scene: Scene, id: InstanceId, position: usize) -> String {
    let entity = scene.file.entity(id).map(|entity| &scene.library.schema.entities[entity]);
    entity.map(|entity| format!("{}.{}", entity.keyword, entity.attributes[position].name)).unwrap_or_default()
}

fn value(scene: Scene, id: InstanceId, position: usize) -> String {
    match scene.file.model.get(id).attribute(position).unwrap_or(&[]) {
        [Value::String(text) | Value::Integer(text) | Value::Real(text) | Value::Item(text)] => {
            quoted(scene.texts.get(*text)).to_string()
        }
        [Value::Instance(other)] => scene.title(*other),
        [Value::List(_), members @ ..] => format!("a list of {}", grouped(members.len())),
        [Value::Unset] => "$".to_string(),
        _ => "another value".to_string(),
    }
}

pub fn uncarried(scene: Scene, cover: &Cover) -> Vec<String> {
    let mut by_attribute: BTreeMap<String, Vec<(InstanceId, usize)>> = BTreeMap::new();
    for &(id, position) in &cover.uncarried {
        by_attribute.entry(attribute_name(scene, id, position)).or_default().push((id, position));
    }
    let mut remarks = Vec::new();
    for (attribute, values) in by_attribute {
        for &(id, position) in values.iter().take(VALUES_LISTED) {
            let number = scene.file.model.number(id);
            remarks.push(format!("No column carries all of {attribute} of #{number}: {}.", value(scene, id, position)));
        }
        if values.len() > VALUES_LISTED {
            remarks.push(format!("So it is with {} of {attribute} in all.", counted(values.len(), "value")));
        }
    }
    remarks
}

/// To be asked when all searches of the file are over.
pub fn given_up(scene: Scene) -> Option<String> {
    let roots = lock(&scene.file.given_up);
    let &first = roots.first()?;
    Some(format!(
        "The search for a template gave up after {} tries at {}, first at {}. A row or a key there may have been missed.",
        grouped(MOST_TRIES),
        counted(roots.len(), "instance"),
        scene.title(first)
    ))
}

/// For the unexplained instances that a template is about: what stopped the template that came nearest.
pub fn obstacles(scene: Scene, cover: &Cover) -> Vec<String> {
    let mut nearest: BTreeMap<InstanceId, (TemplateId, Obstacle)> = BTreeMap::new();
    let unexplained = cover.unexplained(scene);
    for (index, route) in Route::of_rows(scene.library) {
        let entity = scene.library.templates[index].steps[route.root].entity;
        let mut search = Search::new(scene, index, &route, Rigour::Tolerant);
        for &root in unexplained.iter().filter(|&&id| scene.file.entity(id) == Some(entity)) {
            let None = search.first_match(root) else { continue };
            let Some(obstacle) = search.obstacle else { continue };
            if nearest.get(&root).is_none_or(|(_, other)| other.progress < obstacle.progress) {
                nearest.insert(root, (index, obstacle));
            }
        }
    }
    // By template and reason: how many, and the first in full.
    let mut reasons: BTreeMap<(TemplateId, String), (usize, String)> = BTreeMap::new();
    for (root, (template, obstacle)) in nearest {
        let number = |id: InstanceId| scene.file.model.number(id);
        let entity =
            &scene.library.schema.entities[scene.library.templates[template].steps[obstacle.step].entity].keyword;
        let (reason, example) = match obstacle.misfit {
            Some((id, position)) => (
                format!("{} does not fit", attribute_name(scene, id, position)),
                format!(", as #{} has {}", number(id), value(scene, id, position)),
            ),
            None => (format!("there is no fitting {entity}"), String::new()),
        };
        reasons.entry((template, reason)).or_insert_with(|| (0, format!("#{}{example}", number(root)))).0 += 1;
    }
    let remark = |((template, reason), (count, first)): ((TemplateId, String), (usize, String))| {
        format!(
            "{} of {} could not be made, because {reason}; the first is at {first}.",
            counted(count, "row"),
            scene.library.templates[template].short_name
        )
    };
    reasons.into_iter().map(remark).collect()
}
