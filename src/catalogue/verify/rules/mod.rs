//! The schema's own rules: WHERE, UNIQUE, the bounds of INVERSE, global rules, and supertype constraints.

mod code;
mod compile;
mod evaluate;
mod held;
mod operators;
pub mod supertypes;
#[cfg(test)]
mod tests;

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use foldhash::HashMap;

use crate::catalogue::recognize::Scene;
use crate::format::part21::InstanceId;
use crate::library::schema::{EntityId, Schema, Term};
use crate::support::ids::ById;
use crate::support::parallel;
use crate::support::phrases::listed;
use code::{Binary, Code, Program, Unary};
use compile::{Compiler, Scope};
use held::Held;

pub use evaluate::Evaluator;

/// For one instance, and for each instance of the file where a rule is about all of them. No file makes a rule take long.
const MOST_STEPS: usize = 1_000_000;
const STEPS_EACH: usize = 200;

pub struct Rule {
    /// Absent for a rule about the whole file.
    pub entity: Option<EntityId>,
    kind: Kind,
    code: Code,
    pub message: String,
    gave_up: AtomicBool,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    /// The code gives false for an instance that breaks it.
    Holds,
    /// The code gives the instance's key.
    Unique,
}

pub struct Rules {
    program: Program,
    rules: Vec<Rule>,
    /// By entity: the rules that each of its instances is held to on its own.
    by_entity: ById<EntityId, Vec<usize>>,
    uncompiled: usize,
}

impl Rules {
    pub fn of(schema: &Schema) -> Rules {
        let mut compiler = Compiler::new(schema);
        let declared = schema
            .logic
            .iter()
            .filter(|term| ["where", "unique", "inverse", "rule", "unread"].contains(&term.split().0));
        let compiled: Vec<Option<Rule>> = declared.map(|term| rule(&mut compiler, schema, term)).collect();
        let uncompiled = compiled.iter().filter(|rule| rule.is_none()).count();
        let rules: Vec<Rule> = compiled.into_iter().flatten().collect();
        let of_entity = |entity: EntityId| {
            let applies =
                |rule: &Rule| rule.kind == Kind::Holds && rule.entity.is_some_and(|own| schema.is_a(entity, own));
            (0..rules.len()).filter(|&index| applies(&rules[index])).collect()
        };
        Rules {
            by_entity: schema.entities.ids().map(of_entity).collect(),
            program: compiler.program,
            rules,
            uncompiled,
        }
    }

    /// How many rules could not be checked on all that has been shown to them, and how many there are.
    pub fn unchecked(&self) -> (usize, usize) {
        let gave_up = self.rules.iter().filter(|rule| rule.gave_up.load(Relaxed)).count();
        (self.uncompiled + gave_up, self.uncompiled + self.rules.len())
    }

    /// Whether any rule is about the entity's instances.
    pub fn bind(&self, schema: &Schema, entity: EntityId) -> bool {
        self.rules.iter().any(|rule| rule.entity.is_some_and(|own| schema.is_a(entity, own)))
    }

    pub fn evaluator<'a>(&'a self, scene: Scene<'a>) -> Evaluator<'a> {
        Evaluator::new(scene, &self.program)
    }

    pub fn broken_by<'a>(
        &'a self,
        id: InstanceId,
        entity: EntityId,
        evaluator: &mut Evaluator<'a>,
    ) -> impl Iterator<Item = &'a Rule> {
        let rules = self.by_entity[entity].iter().map(|&index| &self.rules[index]);
        rules.filter(move |rule| rule.run(evaluator, Held::Instance(id), MOST_STEPS).truth() == Some(false))
    }

    /// The rules that are about several instances, each with any instance to blame.
    pub fn broken_together(&self, scene: Scene) -> Vec<(Option<InstanceId>, String)> {
        let check = |rule: &Rule| {
            let mut evaluator = self.evaluator(scene);
            let Some(entity) = rule.entity else {
                let holds =
                    rule.run(&mut evaluator, Held::Unset, MOST_STEPS + STEPS_EACH * scene.file.model.len()).truth();
                return Vec::from_iter((holds == Some(false)).then(|| (None, rule.message.clone())));
            };
            let family = self.by_entity.ids().filter(|&other| scene.library.schema.is_a(other, entity)).collect();
            let (mut first_with, mut broken) = (HashMap::default(), Vec::new());
            for id in scene.file.instances_among(&family) {
                let Some(key) = rule.run(&mut evaluator, Held::Instance(id), MOST_STEPS).key() else { continue };
                let first = *first_with.entry(key).or_insert(id);
                if first != id {
                    broken
                        .push((Some(id), format!("#{} has the same {}", scene.file.model.number(first), rule.message)));
                }
            }
            broken
        };
        parallel::flat_map(self.rules.iter().filter(|rule| rule.kind == Kind::Unique || rule.entity.is_none()), check)
    }
}

impl Rule {
    fn run<'a>(&'a self, evaluator: &mut Evaluator<'a>, own: Held<'a>, most_steps: usize) -> Held<'a> {
        evaluator.run(&self.code, own, most_steps).unwrap_or_else(|_| {
            self.gave_up.store(true, Relaxed);
            Held::Unset
        })
    }
}

fn rule<'s>(compiler: &mut Compiler<'s>, schema: &Schema, term: &'s Term) -> Option<Rule> {
    let (head, [owner, label, rest @ ..]) = term.split() else { return None };
    let (name, label, mut entity) = (owner.word(), label.word(), schema.entity(owner.word()));
    let mut scope = Scope::new(entity, "self");
    let (code, message) = match (head, rest) {
        ("where", [condition]) => (
            compiler.code(condition, &mut scope)?,
            format!("it breaks the rule {label} of {name}{}", about(condition, schema)),
        ),
        ("unique", parts) => {
            let names = parts.iter().map(|part| part.split().1.last().unwrap_or(part).word());
            (
                Code::List(compiler.all(parts, &mut scope)?),
                format!("{}, which the rule {label} of {name} forbids", listed(names, "and")),
            )
        }
        ("inverse", [least, most, user, attribute]) => {
            let mut bound = |number: &Term, holds: [bool; 3]| {
                let count =
                    Code::Unary(Unary::Size, compiler.used_in(None, user.word(), attribute.word(), &mut scope)?.into());
                Some(Code::Binary(Binary::Compare(holds), [count, Code::Number(number.word().parse().ok()?)].into()))
            };
            let bounds = [
                bound(least, [false, true, true])?,
                bound(most, [true, true, false]).unwrap_or(Code::Logical(Some(true))),
            ];
            let count = match (least.word(), most.word()) {
                (least, "?") => format!("at least {least}"),
                (least, most) if least == most => format!("exactly {least}"),
                (least, most) => format!("from {least} to {most}"),
            };
            (
                Code::Binary(Binary::And, bounds.into()),
                format!(
                    "{count} {} must name it in {} ({label} of {name})",
                    user.word().to_ascii_uppercase(),
                    attribute.word()
                ),
            )
        }
        ("rule", [body])
            if let Some([variable, population, condition]) =
                forbidden(body).filter(|parts| schema.entity(parts[1].word()).is_some()) =>
        {
            entity = schema.entity(population.word());
            let code = compiler.code(condition, &mut Scope::new(None, variable.word()))?;
            (Code::Unary(Unary::Not, code.into()), format!("it breaks the rule {name}{}", about(condition, schema)))
        }
        ("rule", [body]) => {
            entity = None;
            (compiler.code(body, &mut Scope::new(None, ""))?, format!("The file breaks {label} of the rule {name}"))
        }
        _ => return None,
    };
    Some(Rule {
        entity,
        kind: if head == "unique" { Kind::Unique } else { Kind::Holds },
        code,
        message,
        gave_up: false.into(),
    })
}

/// The parts of `SIZEOF(QUERY(x <* Entity | condition)) = 0`, by which a global rule is about each instance on its own.
fn forbidden(body: &Term) -> Option<&[Term; 3]> {
    let ("begin", [only]) = body.split() else { return None };
    let ("=", [size, zero]) = only.split().1.first()?.split() else { return None };
    let ("call", [name, query]) = size.split() else { return None };
    let ("query", parts) = query.split() else { return None };
    parts.try_into().ok().filter(|_| name.word() == "sizeof" && zero.word() == "0")
}

/// `, which is about its street and town`
fn about(condition: &Term, schema: &Schema) -> String {
    let (mut names, mut pending) = (Vec::new(), vec![condition]);
    while let Some(term) = pending.pop() {
        match term.split() {
            ("", _)
                if !names.contains(&term.word())
                    && schema.entities.iter().any(|entity| entity.attribute(term.word()).is_some()) =>
            {
                names.push(term.word())
            }
            ("as", [value, _]) => pending.push(value),
            ("text", _) => {}
            (_, parts) => pending.extend(parts.iter().rev()),
        }
    }
    if names.is_empty() { String::new() } else { format!(", which is about {}", listed(names, "and")) }
}
