//! From a schema's terms to code with every name resolved. What cannot be compiled cannot be checked.

use foldhash::HashMap;

use super::code::{Binary, Code, Equality, Named, Place, Program, TypeTest, Unary};
use crate::library::schema::{Element, Entity, EntityId, EntitySet, Schema, Shape, Term};

const MAX_DEPTH: usize = 200;

pub struct Compiler<'s> {
    schema: &'s Schema,
    pub program: Program,
    /// By name: each entity that computes such an attribute, and how.
    computed: HashMap<&'s str, Vec<(EntityId, &'s Term)>>,
    routines: HashMap<*const Term, Option<usize>>,
    depth: usize,
}

/// The names that are known at some place.
pub struct Scope<'s> {
    entity: Option<EntityId>,
    /// Each with its shape, if it is an aggregate.
    variables: Vec<(&'s str, Option<Shape>)>,
}

impl<'s> Scope<'s> {
    /// In an entity's rule, SELF has the entity's attributes. In a global rule it has another name.
    pub fn new(entity: Option<EntityId>, own_name: &'s str) -> Scope<'s> {
        Scope { entity, variables: vec![(own_name, None)] }
    }

    fn find(&self, name: &str) -> Option<usize> {
        self.variables.iter().rposition(|(own, _)| *own == name)
    }

    fn add(&mut self, name: &'s str, shape: Option<Shape>) -> usize {
        self.variables.push((name, shape));
        self.variables.len() - 1
    }
}

impl<'s> Compiler<'s> {
    pub fn new(schema: &'s Schema) -> Self {
        let mut computed: HashMap<&str, Vec<_>> = HashMap::default();
        for term in &schema.logic {
            if let ("derive" | "inverse", [entity, name, ..]) = term.split() {
                computed
                    .entry(name.word())
                    .or_default()
                    .extend(schema.entity(entity.word()).map(|entity| (entity, term)));
            }
        }
        Compiler { schema, program: Program::default(), computed, routines: HashMap::default(), depth: 0 }
    }

    pub fn code(&mut self, term: &'s Term, scope: &mut Scope<'s>) -> Option<Code> {
        self.depth += 1;
        let code = (self.depth < MAX_DEPTH).then(|| self.statement(term, scope)).flatten();
        self.depth -= 1;
        code
    }

    fn boxed<const N: usize>(&mut self, terms: [&'s Term; N], scope: &mut Scope<'s>) -> Option<Box<[Code; N]>> {
        self.all(terms, scope)?.try_into().ok()
    }

    pub fn all(&mut self, terms: impl IntoIterator<Item = &'s Term>, scope: &mut Scope<'s>) -> Option<Vec<Code>> {
        terms.into_iter().map(|term| self.code(term, scope)).collect()
    }

    fn statement(&mut self, term: &'s Term, scope: &mut Scope<'s>) -> Option<Code> {
        Some(match term.split() {
            ("begin", statements) => Code::Block(self.all(statements, scope)?),
            ("return", [value]) => Code::Return(self.code(value, scope)?.into()),
            ("if", [condition, then, otherwise]) => Code::If(self.boxed([condition, then, otherwise], scope)?),
            ("repeat", [name, from, to, body]) => {
                Code::Repeat(scope.add(name.word(), None), self.boxed([from, to, body], scope)?)
            }
            ("local", [name, kind, value]) => {
                let shape = match kind.word() {
                    "set" => Some(Shape::Set),
                    "bag" => Some(Shape::Bag),
                    "list" => Some(Shape::List),
                    "array" => Some(Shape::Array(None)),
                    _ => None,
                };
                let value = self.code(value, scope)?.into();
                Code::Assign { variable: scope.add(name.word(), shape), shape, value }
            }
            (":=", [name, value]) => {
                let variable = scope.find(name.word())?;
                Code::Assign { variable, shape: scope.variables[variable].1, value: self.code(value, scope)?.into() }
            }
            _ => return self.expression(term, scope),
        })
    }

    fn expression(&mut self, term: &'s Term, scope: &mut Scope<'s>) -> Option<Code> {
        let typed = |term: &'s Term| match term.split() {
            ("call", [name, value]) if name.word() == "typeof" => Some(value),
            _ => None,
        };
        if let Some(text) = constant(term) {
            return Some(Code::Text(text));
        }
        Some(match term.split() {
            ("", _) => self.name(term.word(), scope)?,
            ("[]", members) => Code::List(self.all(members, scope)?),
            ("not", [value]) => Code::Unary(Unary::Not, self.code(value, scope)?.into()),
            (".", [kind, item])
                if scope.find(kind.word()).is_none()
                    && self
                        .schema
                        .named_type(kind.word())
                        .is_some_and(|kind| matches!(kind.element, Element::Enumeration(_)))
                    && !self.has_attribute(scope, kind.word()) =>
            {
                Code::Item(format!(".{}.", item.word().to_ascii_uppercase()))
            }
            (".", [owner, name]) => {
                let seen_as = match owner.split() {
                    ("as", [_, entity]) => self.schema.entity(entity.word()),
                    _ => scope.entity.filter(|_| owner.word() == "self"),
                };
                Code::Attribute(self.code(owner, scope)?.into(), self.attribute(name.word(), seen_as))
            }
            ("as", [value, entity]) => {
                Code::As(self.code(value, scope)?.into(), self.type_test(entity.word()).entities)
            }
            ("in", [name, types]) if let Some(value) = typed(types) => {
                Code::Is(self.code(value, scope)?.into(), self.type_test(&constant(name)?))
            }
            ("*", [left, right])
                if let Some((value, names)) = typed(left).zip(Some(right)).or(typed(right).zip(Some(left))) =>
            {
                let ("[]", names) = names.split() else { return None };
                let tests = names.iter().map(|name| Some(self.type_test(&constant(name)?))).collect::<Option<_>>()?;
                Code::TypesAmong(self.code(value, scope)?.into(), tests)
            }
            ("query", [name, source, condition]) => {
                let (source, variable) = (self.code(source, scope)?, scope.add(name.word(), None));
                let condition = self.code(condition, scope)?;
                scope.variables[variable].0 = "";
                Code::Query(variable, [source, condition].into())
            }
            ("call", [name, arguments @ ..]) => self.call(name.word(), arguments, scope)?,
            (operator, [left, right]) => Code::Binary(binary(operator)?, self.boxed([left, right], scope)?),
            _ => return None,
        })
    }

    fn has_attribute(&self, scope: &Scope, name: &str) -> bool {
        scope.entity.is_some_and(|entity| {
            self.schema.entities[entity].attribute(name).is_some()
                || self.computed.get(name).into_iter().flatten().any(|&(owner, _)| self.schema.is_a(entity, owner))
        })
    }

    fn name(&mut self, name: &str, scope: &Scope) -> Option<Code> {
        Some(match name {
            "?" => Code::Unset,
            "true" | "false" | "unknown" => Code::Logical(name.parse().ok()),
            _ if name.starts_with(|c: char| c.is_ascii_digit()) => Code::Number(name.parse().ok()?),
            _ if let Some(variable) = scope.find(name) => Code::Variable(variable),
            _ if self.has_attribute(scope, name) => {
                Code::Attribute(Code::Variable(0).into(), self.attribute(name, scope.entity))
            }
            _ if self.schema.entity(name).is_some() => Code::Population(self.type_test(name).entities),
            _ if self.schema.has_item(name) => Code::Item(format!(".{}.", name.to_ascii_uppercase())),
            _ => return None,
        })
    }

    fn call(&mut self, name: &str, arguments: &'s [Term], scope: &mut Scope<'s>) -> Option<Code> {
        let unary = [
            ("exists", Unary::Exists),
            ("sizeof", Unary::Size),
            ("hiindex", Unary::HighIndex),
            ("loindex", Unary::LowIndex),
            ("abs", Unary::Absolute),
        ];
        Some(match (name, arguments) {
            (_, [value]) if let Some(&(_, unary)) = unary.iter().find(|(own, _)| *own == name) => {
                Code::Unary(unary, self.code(value, scope)?.into())
            }
            ("nvl", [value, other]) => Code::Binary(Binary::OrElse, self.boxed([value, other], scope)?),
            ("usedin", [value, role]) => {
                let role = constant(role)?.to_ascii_lowercase();
                let (entity, attribute) = role.rsplit_once('.')?;
                self.used_in(value.into(), entity, attribute, scope)?
            }
            _ => {
                let is_called = |term: &&Term| matches!(term.split(), ("function", [own, ..]) if own.word() == name);
                Code::Call(self.routine(self.schema.logic.iter().find(is_called)?)?, self.all(arguments, scope)?)
            }
        })
    }

    /// Of the value, or of SELF.
    pub fn used_in(
        &mut self,
        value: Option<&'s Term>,
        entity: &str,
        attribute: &str,
        scope: &mut Scope<'s>,
    ) -> Option<Code> {
        let shape = if value.is_some() { Shape::Bag } else { Shape::Set };
        let value = value.map_or(Some(Code::Variable(0)), |value| self.code(value, scope))?;
        let attribute = self.attribute(attribute, self.schema.entity(entity.rsplit('.').next()?));
        Some(Code::UsedIn(value.into(), self.type_test(entity).entities, attribute, shape))
    }

    fn routine(&mut self, term: &'s Term) -> Option<usize> {
        if let Some(&known) = self.routines.get(&std::ptr::from_ref(term)) {
            return known;
        }
        // It is entered first, since it may call itself.
        let index = self.program.routines.len();
        self.program.routines.push(None);
        self.routines.insert(term, Some(index));
        let code = match term.split() {
            ("function", [_, names, body]) => {
                let variables = names.split().1.iter().map(|name| (name.word(), None)).collect();
                self.code(body, &mut Scope { entity: None, variables })
            }
            ("derive", [entity, _, value]) => {
                self.code(value, &mut Scope::new(self.schema.entity(entity.word()), "self"))
            }
            ("inverse", [_, _, _, _, entity, attribute]) => {
                self.used_in(None, entity.word(), attribute.word(), &mut Scope::new(None, "self"))
            }
            _ => None,
        };
        self.routines.insert(term, code.as_ref().map(|_| index));
        self.program.routines[index] = code;
        self.routines[&std::ptr::from_ref(term)]
    }

    /// Two supertypes may each have an attribute of one name, and `seen_as` then tells which is meant. Where nothing does,
    /// or a derivation cannot be compiled, an entity gets an absent routine, so that only its instances go unchecked.
    fn attribute(&mut self, name: &str, seen_as: Option<EntityId>) -> usize {
        const ABSENT: usize = usize::MAX;
        let schema = self.schema;
        let mut computed = self.computed.get(name).cloned().unwrap_or_default();
        computed.sort_by_key(|&(owner, _)| schema.entities[owner].lineage.len());
        let owner = seen_as.and_then(|entity| match schema.entities[entity].attribute(name) {
            Some(position) => Some(schema.entities[entity].attributes[position].owner),
            None => computed.iter().map(|&(owner, _)| owner).find(|&owner| schema.is_a(entity, owner)),
        });
        if let Some(known) = self.program.attributes.iter().position(|named| named.name == name && named.owner == owner)
        {
            return known;
        }
        let explicit = |entity: &Entity| {
            let mut fitting = entity.attributes.iter().enumerate().filter(|(_, attribute)| {
                attribute.name.eq_ignore_ascii_case(name) && owner.is_none_or(|owner| attribute.owner == owner)
            });
            match (fitting.next(), fitting.next()) {
                (None, _) => Place::Nowhere,
                (Some((position, attribute)), None) if !attribute.derived => Place::Explicit(position),
                _ => Place::Computed(ABSENT),
            }
        };
        let (index, places) = (self.program.attributes.len(), schema.entities.iter().map(explicit).collect());
        self.program.attributes.push(Named { name: name.to_string(), owner, places });
        for (deriver, term) in
            computed.into_iter().filter(|&(deriver, _)| owner.is_none_or(|owner| schema.is_a(deriver, owner)))
        {
            let routine = self.routine(term).unwrap_or(ABSENT);
            for (entity, place) in schema.entities.ids().zip(self.program.attributes[index].places.iter_mut()) {
                if schema.is_a(entity, deriver) && !matches!(place, Place::Explicit(_)) {
                    *place = Place::Computed(routine);
                }
            }
        }
        index
    }

    /// Long forms keep the names of the modules that they were made from, so the part before the point is passed over.
    pub fn type_test(&self, name: &str) -> TypeTest {
        let name = name.rsplit('.').next().unwrap_or(name).to_ascii_uppercase();
        match self.schema.named_type(&name).map(|kind| &kind.element) {
            Some(Element::Choice { entities, typed }) => {
                TypeTest { name, entities: entities.clone(), typed: typed.clone() }
            }
            _ => TypeTest { name, entities: EntitySet::default(), typed: Vec::new() },
        }
    }
}

fn constant(term: &Term) -> Option<String> {
    match term.split() {
        ("text", [text]) => Some(text.word().to_string()),
        ("+", [left, right]) => Some(constant(left)? + &constant(right)?),
        _ => None,
    }
}

fn binary(operator: &str) -> Option<Binary> {
    Some(match operator {
        "and" => Binary::And,
        "or" => Binary::Or,
        "xor" => Binary::Xor,
        "=" | "<>" => Binary::Equal(Equality::Value, operator == "="),
        ":=:" | ":<>:" => Binary::Equal(Equality::Instance, operator == ":=:"),
        "<" | ">" | "<=" | ">=" => Binary::Compare(['<', '=', '>'].map(|mark| operator.contains(mark))),
        "in" => Binary::In,
        "+" => Binary::Plus,
        "-" => Binary::Minus,
        "*" => Binary::Times,
        "/" => Binary::Divide,
        "at" => Binary::At,
        _ => return None,
    })
}
