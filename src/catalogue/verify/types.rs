//! Whether a value is of its attribute's type.

use foldhash::HashSet;

use super::Fault;
use crate::catalogue::recognize::Scene;
use crate::format::part21::{Value, items, string};
use crate::library::schema::{Aggregate, Attribute, Element, Type};
use crate::support::problem::Code;

/// On failure, the rest of a sentence that starts with the attribute's name.
#[inline]
pub fn check(scene: Scene, attribute: &Attribute, value: &[Value]) -> Result<(), Fault> {
    match value {
        [Value::Derived] if attribute.derived => Ok(()),
        _ if attribute.derived => Err((Code::AttributeType, "is derived, and must be written *".to_string())),
        [Value::Unset] if attribute.optional => Ok(()),
        [Value::Unset] => Err((Code::AttributeType, "is mandatory, but is $".to_string())),
        _ => within(scene, &attribute.kind, &attribute.kind.aggregates, value),
    }
}

fn within(scene: Scene, kind: &Type, aggregates: &[Aggregate], value: &[Value]) -> Result<(), Fault> {
    let Some((aggregate, inner)) = aggregates.split_first() else { return element(scene, kind, value) };
    let [Value::List(_), members @ ..] = value else {
        return Err((Code::AttributeType, format!("must be a {aggregate} of {}, in brackets", kind.name)));
    };
    let count = items(members).count();
    if count < aggregate.least || aggregate.most.is_some_and(|most| count > most) {
        return Err((Code::SetBounds, format!("has {count} members, but is a {aggregate}")));
    }
    let given = || items(members).filter(|member| !aggregate.has_gaps || *member != [Value::Unset]);
    let is_distinct = aggregate.is_set() || aggregate.is_unique;
    if is_distinct && count > 1 && given().collect::<HashSet<_>>().len() < given().count() {
        let kind = if aggregate.is_set() { "a SET" } else { "of UNIQUE members" };
        return Err((Code::SetBounds, format!("is {kind}, but has a member twice")));
    }
    for member in given() {
        within(scene, kind, inner, member)?;
    }
    Ok(())
}

#[inline]
fn element(scene: Scene, kind: &Type, value: &[Value]) -> Result<(), Fault> {
    let Scene { file, texts, library, .. } = scene;
    let fits = match (&kind.element, value) {
        (_, [Value::Dangling(number)]) => {
            return Err((Code::DanglingReference, format!("refers to #{number}, which the file does not have")));
        }
        (Element::String, [Value::String(text)])
            if texts.get(*text).len() > string::MAX_BYTES / 8
                && string::encoded(texts.get(*text)).len() > string::MAX_BYTES =>
        {
            return Err((Code::TooLong, format!("takes more than {} bytes", string::MAX_BYTES)));
        }
        (Element::String, [Value::String(_)]) | (Element::Binary, [Value::Binary(_)]) => true,
        (Element::Integer(range) | Element::Number(range), [Value::Integer(token)])
        | (Element::Real(range) | Element::Number(range), [Value::Real(token)]) => {
            match range.filter(|range| !texts.get(*token).parse().is_ok_and(|number| range.contains(number))) {
                Some(range) => {
                    return Err((Code::SchemaRule, format!("is {}, but must be {range}", texts.get(*token))));
                }
                None => true,
            }
        }
        (Element::Boolean, [Value::Item(item)]) => [".T.", ".F."].contains(&texts.get(*item)),
        (Element::Logical, [Value::Item(item)]) => [".T.", ".F.", ".U."].contains(&texts.get(*item)),
        (Element::Enumeration(known), [Value::Item(item)]) => {
            known.iter().any(|known| known == texts.get(*item).trim_matches('.'))
        }
        // An unknown entity is reported where it stands, and not again wherever it is named.
        (Element::Choice { entities, .. }, [Value::Instance(id)]) => {
            file.is_among(*id, entities)
                || file.model.get(*id).parts().any(|(keyword, _)| file.entity_named(keyword).is_none())
        }
        (Element::Choice { typed, .. }, [Value::Typed(name), inner @ ..]) => match library
            .schema
            .named_type(texts.get(*name))
            .filter(|_| typed.iter().any(|member| member == texts.get(*name)))
        {
            Some(member) => return within(scene, member, &member.aggregates, inner),
            None => false,
        },
        _ => false,
    };
    if fits {
        Ok(())
    } else {
        Err((Code::AttributeType, format!("must be {}, but is {}", kind.name, described(scene, value[0]))))
    }
}

fn described(scene: Scene, value: Value) -> String {
    match value {
        Value::Instance(id) => {
            format!("#{} ({})", scene.file.model.number(id), scene.type_name(id))
        }
        Value::Integer(token) | Value::Real(token) | Value::Item(token) => scene.texts.get(token).to_string(),
        Value::Typed(name) => format!("{}(...)", scene.texts.get(name)),
        Value::String(_) => "a string".to_string(),
        Value::Binary(_) => "binary".to_string(),
        Value::List(_) => "a list".to_string(),
        Value::Derived => "*".to_string(),
        Value::Unset | Value::Dangling(_) => "$".to_string(),
    }
}
