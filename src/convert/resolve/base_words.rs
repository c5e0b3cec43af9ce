//! How a message speaks of what the `--base` file holds: by its names and values, which the owner knows.

use std::sync::OnceLock;

use foldhash::HashMap;

use super::Input;
use crate::catalogue::checks::{Catalogue, stated};
use crate::catalogue::packed::Packed;
use crate::catalogue::recognize::{Base, Scene};
use crate::format::part21::{InstanceId, NULL, Value};
use crate::library::template::{Kind, Reading, units};

pub struct BaseWords<'a> {
    input: Input<'a>,
    /// By the instance that ties a value to its property. All are read when the first is needed.
    properties: OnceLock<HashMap<Packed, String>>,
}

impl<'a> BaseWords<'a> {
    pub fn new(input: Input<'a>) -> Self {
        BaseWords { input, properties: OnceLock::new() }
    }

    /// Returns a text as it is, and for an instance its name or its amount: `SW/P-1`, `PUMP/B`, `12 kg`.
    pub fn of(&self, value: Packed) -> Option<String> {
        let Some((base, id)) = self.input.base.zip(value.existing()) else {
            return Some(self.input.texts.get(value.text()).to_string());
        };
        self.name(base, id).or_else(|| self.quantity(base, id)).or_else(|| self.properties(base).get(&value).cloned())
    }

    /// Returns what a position or a property holds: its part, or its value.
    pub fn content(&self, instance: Packed) -> Option<String> {
        let (base, id) = self.input.base.zip(instance.existing())?;
        match base.file.attribute(id, "related_view") {
            Some(&[Value::Instance(child)]) => self.name(base, child),
            _ => self.of(instance),
        }
    }

    fn name(&self, base: &Base, id: InstanceId) -> Option<String> {
        let ((invocation, _), texts) = (base.maker(id)?, self.input.texts);
        let mut further = String::new();
        if let Some(pattern) = invocation.template.further_names.first() {
            let read = |reading: &Reading| {
                let mut value =
                    reading.start.parameter().map_or(Packed::BLANK, |start| base.argument(invocation, start));
                for &name in &reading.through {
                    value = value.existing().map_or(Packed::BLANK, |id| base.value(id, name));
                }
                texts.get(value.text())
            };
            pattern.write(read, &mut further);
        }
        let name = if further.is_empty() { invocation.fullest_name(texts)? } else { further };
        // An unknown version says nothing.
        Some(name.strip_suffix(NULL).and_then(|rest| rest.strip_suffix('/')).unwrap_or(&name).to_string())
    }

    fn quantity(&self, base: &Base, id: InstanceId) -> Option<String> {
        let (file, texts) = (&base.file, self.input.texts);
        let (&(Value::Real(number) | Value::Integer(number)), &[Value::Instance(unit)]) =
            (file.attribute(id, "value_component")?.last()?, file.attribute(id, "unit")?)
        else {
            return None;
        };
        let number = Kind::Real.spelled(texts.get(number));
        let class = file.all_users(unit).iter().find_map(|&user| match file.follow(user, "assigned_class.name")? {
            [Value::String(name)] => Some(texts.get(*name)),
            _ => None,
        });
        Some(
            class
                .filter(|&class| class != "Count")
                .map_or(number.clone(), |class| format!("{number} {}", units::symbol(class))),
        )
    }

    fn properties(&self, base: &Base) -> &HashMap<Packed, String> {
        // Reading them uses all threads, so it must not hold the cell.
        if let Some(properties) = self.properties.get() {
            return properties;
        }
        let Input { library, texts, sets, .. } = self.input;
        let scene = Scene { file: &base.file, library, texts, sets };
        let catalogue = Catalogue::of_file(&scene);
        let all = stated(&catalogue, |_, _| true).into_iter().map(|value| (value.statement, value.amount.in_words()));
        let properties = all.collect();
        self.properties.get_or_init(|| properties)
    }
}
