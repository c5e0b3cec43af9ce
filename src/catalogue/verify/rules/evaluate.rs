//! Runs compiled rules on a file's instances: a tree-walking interpreter, in the three-valued logic of ISO 10303-11.
//!
//! Take the rule `{0 <= minute <= 59}`. It is TRUE for 30, FALSE for 75, and UNKNOWN where the minute is `$`. Only FALSE
//! breaks a rule.
//!
//! **Invariant.** What cannot be judged for certain gives [`GaveUp`], and is counted as unchecked, never as passed.
//!
//! **Why it ends.** A schema's functions may loop and recurse, so each step is paid for with [`Evaluator::spend`], and the
//! depth is at most [`MAX_DEPTH`].

use super::code::{Binary, Code, Place, Program, TypeTest};
use super::held::{GaveUp, Held, Outcome};
use crate::catalogue::recognize::Scene;
use crate::format::part21::{InstanceId, Value, items};
use crate::library::schema::{EntityId, Shape, Type};

const MAX_DEPTH: usize = 300;

pub struct Evaluator<'a> {
    scene: Scene<'a>,
    program: &'a Program,
    variables: Vec<Held<'a>>,
    /// Where the running routine's variables start.
    frame: usize,
    has_returned: bool,
    depth: usize,
    steps_left: usize,
}

impl<'a> Evaluator<'a> {
    pub fn new(scene: Scene<'a>, program: &'a Program) -> Self {
        Evaluator { scene, program, variables: Vec::new(), frame: 0, has_returned: false, depth: 0, steps_left: 0 }
    }

    pub fn run(&mut self, code: &'a Code, own: Held<'a>, most_steps: usize) -> Outcome<'a> {
        self.variables.clear();
        self.variables.push(own);
        (self.frame, self.has_returned, self.depth, self.steps_left) = (0, false, 0, most_steps);
        self.value(code)
    }

    pub(super) fn spend(&mut self, steps: usize) -> Result<(), GaveUp> {
        self.steps_left = self.steps_left.checked_sub(steps).filter(|_| self.depth < MAX_DEPTH).ok_or(GaveUp)?;
        Ok(())
    }

    fn value(&mut self, code: &'a Code) -> Outcome<'a> {
        self.deeper(|this| this.step(code))
    }

    #[inline]
    pub(super) fn deeper<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T, GaveUp>) -> Result<T, GaveUp> {
        self.spend(1)?;
        self.depth += 1;
        let result = work(self);
        self.depth -= 1;
        result
    }

    fn step(&mut self, code: &'a Code) -> Outcome<'a> {
        let file = self.scene.file;
        Ok(match code {
            Code::Unset => Held::Unset,
            Code::Number(number) => Held::Number(*number),
            Code::Text(text) => Held::Text(text),
            Code::Item(item) => Held::Item(item, None),
            Code::Logical(truth) => Held::Logical(*truth),
            Code::Variable(index) => self.variables.get(self.frame + index).cloned().unwrap_or(Held::Unset),
            Code::Population(entities) => {
                self.spend(file.model.len() / 8)?;
                Held::Aggregate(
                    Some(Shape::Set),
                    file.model.ids().filter(|&id| file.is_among(id, entities)).map(Held::Instance).collect(),
                )
            }
            Code::Attribute(owner, attribute) => match self.value(owner)?.members() {
                // An inverse attribute is held as a set, even where it is one instance.
                &[Held::Instance(id)] => self.attribute(id, *attribute)?,
                _ => Held::Unset,
            },
            Code::As(value, entities) => match self.value(value)? {
                Held::Instance(id) if file.is_among(id, entities) => Held::Instance(id),
                _ => Held::Unset,
            },
            Code::List(members) => {
                Held::Aggregate(None, members.iter().map(|member| self.value(member)).collect::<Result<_, _>>()?)
            }
            Code::Is(value, test) => self.value(value).map(|held| Held::Logical(Some(self.is(&held, test))))?,
            Code::TypesAmong(value, tests) => {
                let held = self.value(value)?;
                Held::Aggregate(
                    Some(Shape::Set),
                    tests.iter().filter(|test| self.is(&held, test)).map(|test| Held::Text(&test.name)).collect(),
                )
            }
            Code::UsedIn(value, entities, attribute, shape) => {
                let Held::Instance(id) = self.value(value)? else { return Ok(Held::Unset) };
                let users = file.all_users(id);
                self.spend(users.len())?;
                let users = users.chunk_by(|a, b| a == b).map(|same| same[0]);
                Held::Aggregate(
                    Some(*shape),
                    users
                        .filter(|&user| file.is_among(user, entities) && self.names(user, *attribute, id))
                        .map(Held::Instance)
                        .collect(),
                )
            }
            Code::Query(variable, parts) => {
                let Held::Aggregate(shape, members) = self.value(&parts[0])?.bare().clone() else {
                    return Ok(Held::Unset);
                };
                let mut kept = Vec::new();
                for member in members.iter() {
                    self.assign(*variable, member.clone());
                    if self.value(&parts[1])?.truth() == Some(true) {
                        kept.push(member.clone());
                    } else if matches!(shape, Some(Shape::Array(_))) {
                        // 12.6.7: an array keeps its size.
                        kept.push(Held::Unset);
                    }
                }
                Held::Aggregate(shape, kept.into())
            }
            Code::Unary(operator, value) => Self::unary(*operator, &self.value(value)?)?,
            Code::Binary(operator, parts) => {
                let left = self.value(&parts[0])?;
                if let (Binary::And, Some(false)) | (Binary::Or, Some(true)) = (operator, left.truth()) {
                    return Ok(left);
                }
                let right = self.value(&parts[1])?;
                self.spend(left.members().len().saturating_add(right.members().len()))?;
                self.binary(*operator, &left, &right)?
            }
            Code::Call(routine, arguments) => {
                let arguments = arguments.iter().map(|argument| self.value(argument)).collect::<Result<Vec<_>, _>>()?;
                self.call(*routine, arguments)?
            }
            _ => self.statement(code)?,
        })
    }

    /// What it returns, where it does.
    fn statement(&mut self, code: &'a Code) -> Outcome<'a> {
        let mut last = Held::Unset;
        match code {
            Code::Return(value) => (last, self.has_returned) = (self.value(value)?, true),
            Code::Block(statements) => {
                for statement in statements {
                    last = self.value(statement)?;
                    if self.has_returned {
                        break;
                    }
                }
            }
            Code::If(parts) => {
                let holds = self.value(&parts[0])?.truth() == Some(true);
                last = self.value(&parts[if holds { 1 } else { 2 }])?;
            }
            Code::Repeat(variable, parts) => {
                let (from, to) = (self.value(&parts[0])?, self.value(&parts[1])?);
                let (&Held::Number(from), &Held::Number(to)) = (from.bare(), to.bare()) else {
                    return Ok(last);
                };
                for count in from as i64..=to as i64 {
                    self.assign(*variable, Held::Number(count as f64));
                    last = self.value(&parts[2])?;
                    if self.has_returned {
                        break;
                    }
                }
            }
            Code::Assign { variable, shape, value } => {
                let mut held = self.value(value)?;
                if shape.is_some() && held.shape() != *shape && matches!(held.bare(), Held::Aggregate(..)) {
                    held = self.shaped(*shape, held.members())?;
                }
                self.assign(*variable, held);
            }
            _ => {}
        }
        Ok(last)
    }

    fn assign(&mut self, variable: usize, held: Held<'a>) {
        let at = self.frame + variable;
        self.variables.resize(self.variables.len().max(at + 1), Held::Unset);
        self.variables[at] = held;
    }

    fn call(&mut self, routine: usize, arguments: impl IntoIterator<Item = Held<'a>>) -> Outcome<'a> {
        let code = self.program.routines.get(routine).and_then(Option::as_ref).ok_or(GaveUp)?;
        let outer = std::mem::replace(&mut self.frame, self.variables.len());
        self.variables.extend(arguments);
        let held = self.value(code);
        self.variables.truncate(self.frame);
        (self.frame, self.has_returned) = (outer, false);
        held
    }

    fn place(&self, id: InstanceId, attribute: usize) -> Place {
        let (file, places) = (self.scene.file, &self.program.attributes[attribute].places);
        file.entity(id).map(|entity| places[entity]).unwrap_or_else(|| {
            let places =
                file.model.get(id).parts().filter_map(|(keyword, _)| Some(places[file.entity_named(keyword)?]));
            places
                .max_by_key(|place| (matches!(place, Place::Computed(_)), matches!(place, Place::Explicit(_))))
                .unwrap_or(Place::Nowhere)
        })
    }

    /// The attribute's value and type.
    fn explicit(&self, id: InstanceId, attribute: usize) -> Option<(&'a [Value], &'a Type)> {
        let (file, places) = (self.scene.file, &self.program.attributes[attribute].places);
        let declared = |entity: EntityId| match places[entity] {
            Place::Explicit(position) => Some((position, &file.schema.entities[entity].attributes)),
            _ => None,
        };
        if let Some(entity) = file.entity(id) {
            let (position, attributes) = declared(entity)?;
            return Some((file.model.get(id).attribute(position)?, &attributes[position].kind));
        }
        // Each part of a complex instance has only the attributes that it declares itself.
        file.model.get(id).parts().find_map(|(keyword, values)| {
            let entity = file.entity_named(keyword)?;
            let (position, attributes) = declared(entity).filter(|(at, attributes)| attributes[*at].owner == entity)?;
            let before = attributes[..position].iter().filter(|other| other.owner == entity).count();
            Some((items(values).nth(before)?, &attributes[position].kind))
        })
    }

    /// All the attributes of two instances; nothing where they are of different entities.
    pub(super) fn attributes_of_both(
        &self,
        a: InstanceId,
        b: InstanceId,
    ) -> Result<Option<[Vec<Held<'a>>; 2]>, GaveUp> {
        let file = self.scene.file;
        let (entity, other) = file.entity(a).zip(file.entity(b)).ok_or(GaveUp)?;
        let all = |id: InstanceId| {
            let attributes = file.schema.entities[entity].attributes.iter().zip(items(file.model.get(id).values));
            attributes
                .filter(|(attribute, _)| !attribute.derived)
                .map(|(attribute, values)| self.held(values, &attribute.kind))
                .collect()
        };
        Ok((entity == other).then(|| [a, b].map(all)))
    }

    fn attribute(&mut self, id: InstanceId, attribute: usize) -> Outcome<'a> {
        if let Place::Computed(routine) = self.place(id, attribute) {
            return self.call(routine, [Held::Instance(id)]);
        }
        Ok(self.explicit(id, attribute).map_or(Held::Unset, |(values, kind)| self.held(values, kind)))
    }

    /// Whether a user of the instance names it in this attribute. A list may be long, so the others are looked at instead.
    fn names(&self, user: InstanceId, attribute: usize, id: InstanceId) -> bool {
        let (all, target) = (self.scene.file.model.get(user).values, Value::Instance(id));
        let Some((own, _)) = self.explicit(user, attribute) else { return false };
        let is_elsewhere = || items(all).any(|item| !std::ptr::eq(item, own) && item.contains(&target));
        own.len() > 16 && self.scene.file.entity(user).is_some() && !is_elsewhere() || own.contains(&target)
    }

    fn held(&self, values: &'a [Value], kind: &'a Type) -> Held<'a> {
        Held::read(values, kind, self.scene.file.schema, self.scene.texts)
    }

    fn is(&self, held: &Held, test: &TypeTest) -> bool {
        match held {
            Held::Instance(id) => self.scene.file.is_among(*id, &test.entities),
            Held::Typed("REAL", _) => ["NUMBER", "REAL"].contains(&test.name.as_str()),
            Held::Typed(name, inner) => {
                *name == test.name || test.typed.iter().any(|own| own == name) || self.is(inner, test)
            }
            Held::Number(number) => {
                ["NUMBER", "REAL"].contains(&test.name.as_str()) || test.name == "INTEGER" && number.fract() == 0.0
            }
            Held::Text(_) => test.name == "STRING",
            Held::Logical(truth) => test.name == "LOGICAL" || test.name == "BOOLEAN" && truth.is_some(),
            Held::Aggregate(Some(shape), _) => test.name == shape.keyword(),
            _ => false,
        }
    }
}
