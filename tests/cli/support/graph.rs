//! The instances of a Part 21 file with one on each line, compared whatever their numbers and order.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::{DefaultHasher, Hash, Hasher};

pub struct Graph(BTreeMap<u32, Instance>);

struct Instance {
    /// Its text, with a bare `#` for each reference.
    shape: String,
    /// Each reference with a number for its attribute, which the members of a set share.
    references: Vec<(usize, u32)>,
}

/// A whole file around these instances.
pub fn file(data: &str) -> String {
    format!(
        "ISO-10303-21;\nHEADER;\nFILE_DESCRIPTION((''),'2;1');\nFILE_NAME('','',(''),(''),'','','');\n\
         FILE_SCHEMA(('AP239_PRODUCT_LIFE_CYCLE_SUPPORT_ARM_LF'));\nENDSEC;\nDATA;\n{}\nENDSEC;\nEND-ISO-10303-21;\n",
        data.trim()
    )
}

impl Graph {
    /// Panics on a repeated number or a dangling reference.
    pub fn parse(text: &str) -> Graph {
        let mut instances = BTreeMap::new();
        for line in text.lines().filter_map(|line| line.trim().strip_prefix('#')) {
            let (number, body) = line.split_once('=').unwrap();
            assert!(instances.insert(number.parse().unwrap(), Instance::parse(body)).is_none(), "#{number} repeats");
        }
        for (_, target) in instances.values().flat_map(|instance| &instance.references) {
            assert!(instances.contains_key(target), "#{target} dangles");
        }
        Graph(instances)
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn is_numbered_densely(&self) -> bool {
        self.0.keys().copied().eq(1..=self.len() as u32)
    }

    /// The instances of an entity in order, as in `PART_VERSION('/IGNORE','/IGNORE',#)`.
    pub fn all(&self, entity: &str) -> Vec<&str> {
        let shapes = self.0.values().map(|instance| instance.shape.as_str());
        shapes.filter(|shape| shape.split('(').next() == Some(entity)).collect()
    }

    pub fn count(&self, entity: &str) -> usize {
        self.all(entity).len()
    }

    /// The identifiers of an entity's instances, as encoded.
    pub fn identifiers(&self, entity: &str) -> Vec<&str> {
        let is_of_entity = |instance: &&Instance| {
            instance.shape.starts_with("IDENTIFICATION_ASSIGNMENT(")
                && self.0[&instance.references[0].1].shape.split('(').next() == Some(entity)
        };
        let text = |instance: &'_ Instance| {
            instance.shape.find('\'').unwrap() + 1..instance.shape.find("','/IGNORE'").unwrap()
        };
        self.0.values().filter(is_of_entity).map(|instance| &instance.shape[text(instance)]).collect()
    }

    /// Whether the other has all its instances, each known by its text, its identifiers and all that it names.
    pub fn is_part_of(&self, other: &Graph) -> bool {
        self.statements().is_subset(&other.statements())
    }

    /// Leaves out the one instance that lists all parts.
    fn statements(&self) -> BTreeSet<u64> {
        let mut named: BTreeMap<u32, u64> =
            self.0.iter().map(|(&number, instance)| (number, hash(&instance.shape))).collect();
        for instance in self.0.values().filter(|instance| instance.shape.starts_with("IDENTIFICATION_ASSIGNMENT(")) {
            named.entry(instance.references[0].1).and_modify(|name| *name ^= hash(&instance.shape));
        }
        let mut deep = named.clone();
        for _ in 0..12 {
            let targets = |number| self.0[number].references.iter().map(|(_, target)| deep[target]).collect::<Vec<_>>();
            deep = named.iter().map(|(number, name)| (*number, hash((name, targets(number))))).collect();
        }
        deep.retain(|number, _| !self.0[number].shape.starts_with("PRODUCT_CATEGORY_ASSIGNMENT("));
        deep.into_values().collect()
    }

    /// Colour refinement: each instance is told by its text, what it names and what names it, over and over.
    fn colours(&self) -> Vec<(&str, u64)> {
        let mut colours: BTreeMap<u32, u64> = self.0.iter().map(|(&number, own)| (number, hash(&own.shape))).collect();
        for _ in 0..12 {
            let mut next: BTreeMap<u32, u64> = colours.iter().map(|(&number, colour)| (number, hash(colour))).collect();
            for (number, instance) in &self.0 {
                for (attribute, target) in &instance.references {
                    for (at, other, is_outward) in [(number, target, true), (target, number, false)] {
                        let seen = hash((attribute, colours[other], is_outward));
                        next.entry(*at).and_modify(|colour| *colour = colour.wrapping_add(seen));
                    }
                }
            }
            colours = next;
        }
        let mut coloured: Vec<_> = self.0.iter().map(|(number, own)| (own.shape.as_str(), colours[number])).collect();
        coloured.sort_unstable();
        coloured
    }
}

impl Instance {
    fn parse(body: &str) -> Instance {
        let mut instance = Instance { shape: String::new(), references: Vec::new() };
        let (mut in_string, mut depth, mut attribute) = (false, 0, 0);
        let mut characters = body.trim_end_matches(';').chars().peekable();
        while let Some(c) = characters.next() {
            instance.shape.push(c);
            match c {
                '\'' => in_string = !in_string,
                _ if in_string => {}
                '(' => depth += 1,
                ')' => depth -= 1,
                ',' if depth == 1 => attribute += 1,
                '#' => {
                    let digits: String = std::iter::from_fn(|| characters.next_if(char::is_ascii_digit)).collect();
                    instance.references.push((attribute, digits.parse().unwrap()));
                }
                _ => {}
            }
        }
        instance
    }
}

impl PartialEq for Graph {
    fn eq(&self, other: &Graph) -> bool {
        self.colours() == other.colours()
    }
}

impl std::fmt::Debug for Graph {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        for (number, own) in self.0.iter().take(300) {
            writeln!(out, "#{number}={} {:?}", own.shape, own.references)?;
        }
        Ok(())
    }
}

fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}
