//! Five templates, written out: what a row is called, and which instances it makes.
//!
//! An instance's key is a plain string. Two instances with one key are one, and that is all of deduplication.

use std::collections::BTreeSet;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Key {
    pub entity: &'static str,
    pub text: String,
}

pub type Keys = BTreeSet<Key>;

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Literal(String),
    One(Key),
    Set(Keys),
    /// Outside the key, so a later row must agree.
    Agreed(Keys),
    /// Outside the key, so a later row adds its members.
    Growing(Keys),
}

/// In the order of their files' names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Template {
    Role,
    Classification,
    Connector,
    Part,
    Resource,
}

impl Template {
    pub const ALL: [Template; 5] = [Self::Role, Self::Classification, Self::Connector, Self::Part, Self::Resource];

    /// Its tab's name, and its header. The label comes first, and any reference last.
    pub fn tab(self) -> (&'static str, &'static str) {
        match self {
            Self::Role => ("asg_org", "ref,org_id,org_assgn_class_name,items"),
            Self::Classification => ("asg_rd", "ref,class_name,items"),
            Self::Connector => {
                ("rep_interf_def", "ref,intrf_con_id,intrf_con_org_id,intrf_con_vn_id,intrf_con_vn_org_id,connector_on")
            }
            Self::Part => ("rep_part", "ref,part_id,part_org_id,part_vn_id,part_vn_org_id"),
            Self::Resource => ("rep_res_item", "ref,res_item_id,res_item_id_org_id,res_item_items"),
        }
    }

    /// Whether its reference can name an instance of the entity.
    pub fn accepts(self, entity: &str) -> bool {
        match self {
            Self::Role => !["ORGANIZATION", "EXTERNAL_CLASS"].contains(&entity),
            Self::Classification => !["CLASSIFICATION_ASSIGNMENT", "EXTERNAL_CLASS"].contains(&entity),
            Self::Connector => entity == "PART_VIEW_DEFINITION",
            Self::Part => false,
            Self::Resource => entity.starts_with("PART") || entity == "ORGANIZATION",
        }
    }

    /// A name with a blank in it is none.
    pub fn names(self, texts: &[&str]) -> Vec<String> {
        let parts = match self {
            Self::Part | Self::Connector => vec![vec![texts[0]], vec![texts[0], texts[2]]],
            Self::Resource => vec![vec![texts[0]]],
            Self::Role | Self::Classification => Vec::new(),
        };
        parts.iter().filter(|parts| !parts.contains(&"")).map(|parts| parts.join("/")).collect()
    }

    pub fn make(self, texts: &[&str], named: &Keys) -> Made {
        let mut made = Made::default();
        match self {
            Self::Role => {
                let role = made.role(texts[0], texts[1], named);
                made.subjects = vec![role];
                let organization = made.organization(texts[0]);
                made.references = vec![("org", organization)];
            }
            Self::Classification => made.subjects = vec![made.classify(texts[0], named)],
            Self::Connector => made.connector(texts, named),
            Self::Part => made.part(texts),
            Self::Resource => {
                let resource = made.add("RESOURCE_ITEM", texts, [ignored(2), Value::Growing(named.clone())]);
                made.identify(&resource, texts[0], "Resource_item_identification_code", texts[1]);
                made.subjects = vec![resource];
            }
        }
        made
    }
}

#[derive(Clone, Default)]
pub struct Made {
    pub instances: Vec<(Key, Vec<Value>)>,
    /// What a plain name gives: the first of these that fits.
    pub subjects: Vec<Key>,
    /// What `NAME.word` gives.
    pub references: Vec<(&'static str, Key)>,
}

impl Made {
    pub fn add<const N: usize>(&mut self, entity: &'static str, key: impl std::fmt::Debug, values: [Value; N]) -> Key {
        let key = Key { entity, text: format!("{key:?}").replace(['\\', '"'], "") };
        self.instances.push((key.clone(), values.into()));
        key
    }

    pub fn classify(&mut self, class: &str, items: &Keys) -> Key {
        let library = self.add("EXTERNAL_CLASS_LIBRARY", (), [literal("'urn:plcs:rdl:std',$")]);
        let values = [literal(&format!("'/NULL','{class}','/IGNORE'")), Value::One(library)];
        let class = self.add("EXTERNAL_CLASS", class, values);
        self.add(
            "CLASSIFICATION_ASSIGNMENT",
            (&class, items),
            [Value::One(class.clone()), Value::Set(items.clone()), ignored(1)],
        )
    }

    fn organization(&mut self, name: &str) -> Key {
        let organization = self.add("ORGANIZATION", name, [ignored(2)]);
        let values = [literal(&format!("'{name}'")), ignored(2), Value::Set(only(&organization))];
        let identification = self.add("IDENTIFICATION_ASSIGNMENT", &organization, values);
        self.classify("Organization_name", &only(&identification));
        organization
    }

    fn role(&mut self, organization: &str, class: &str, items: &Keys) -> Key {
        let values = [Value::One(self.organization(organization)), ignored(1), Value::Set(items.clone())];
        let role = self.add("ORGANIZATION_OR_PERSON_IN_ORGANIZATION_ASSIGNMENT", (organization, class, items), values);
        self.classify(class, &only(&role));
        role
    }

    pub fn identify(&mut self, thing: &Key, id: &str, class: &str, issuer: &str) -> Key {
        let values = [literal(&format!("'{id}','/IGNORE',$")), Value::Set(only(thing))];
        let identification = self.add("IDENTIFICATION_ASSIGNMENT", (thing, id, class, issuer), values);
        self.classify(class, &only(&identification));
        self.role(issuer, "Owner_of", &only(&identification));
        identification
    }

    /// A version of the product, and the context that all views share.
    fn version(&mut self, entity: &'static str, product: &Key, texts: &[&str]) -> (Key, Key) {
        let version = self.add(entity, texts, [ignored(2), Value::One(product.clone())]);
        self.identify(&version, texts[2], "Version_identification_code", texts[3]);
        let context = self.add("VIEW_DEFINITION_CONTEXT", (), [ignored(3)]);
        self.classify("Product_life_cycle_support", &only(&context));
        self.classify("Support_stage", &only(&context));
        self.references.push(("contxt", context.clone()));
        (version, context)
    }

    pub fn part(&mut self, texts: &[&str]) {
        let part = self.add("PART", &texts[..2], [ignored(3)]);
        self.identify(&part, texts[0], "Part_identification_code", texts[1]);
        let category = self.add("PRODUCT_CATEGORY", (), [literal("'/IGNORE','part','/IGNORE'")]);
        self.add("PRODUCT_CATEGORY_ASSIGNMENT", &part, [Value::One(category), Value::Set(only(&part))]);
        let (version, context) = self.version("PART_VERSION", &part, texts);
        let values = [ignored(3), Value::One(context), literal("()"), Value::One(version.clone())];
        let view = self.add("PART_VIEW_DEFINITION", texts, values);
        self.references.push(("version", version.clone()));
        self.subjects = vec![part, version, view];
    }

    pub fn connector(&mut self, texts: &[&str], on: &Keys) {
        let connector = self.add("INTERFACE_CONNECTOR", &texts[..2], [ignored(3)]);
        let identification = self.identify(&connector, texts[0], "Interface_connector_identification_code", texts[1]);
        let (version, context) = self.version("INTERFACE_CONNECTOR_VERSION", &connector, texts);
        let values =
            [ignored(3), Value::One(context), literal("()"), Value::One(version.clone()), Value::Agreed(on.clone())];
        let definition = self.add("INTERFACE_CONNECTOR_DEFINITION", texts, values);
        self.references.push(("intrf_con_id_assgn", identification));
        self.subjects = vec![connector, version, definition];
    }
}

pub fn literal(text: &str) -> Value {
    Value::Literal(text.to_string())
}

pub fn ignored(count: usize) -> Value {
    Value::Literal(vec!["'/IGNORE'"; count].join(","))
}

pub fn only(key: &Key) -> Keys {
    Keys::from([key.clone()])
}
