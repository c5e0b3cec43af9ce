use proptest::prelude::*;

use super::{Element, Schema, express, link, table};
use crate::support::seeded::{damaged, for_all};

const SMALL: &str = "SCHEMA small 'version 1'; (* a remark (* within a remark *) ENTITY Ghost; *)
TYPE month = INTEGER; WHERE wr1 : {1 <= SELF <= 12}; END_TYPE;
TYPE side = ENUMERATION OF (port, starboard); END_TYPE;
TYPE subject = SELECT (Thing, month); END_TYPE; -- ENTITY Ghost;
ENTITY Thing ABSTRACT SUPERTYPE OF (ONEOF (Pump)); id, name : STRING(80); END_ENTITY;
ENTITY Placed; at : OPTIONAL side; END_ENTITY;
ENTITY Pump SUBTYPE OF (Thing, Placed);
  SELF\\Placed.at : side;
  serves : SET [1:?] OF subject;
DERIVE SELF\\Thing.name : STRING := 'a; pump'; size : INTEGER := 1;
WHERE wr1 : SIZEOF(serves) > 0;
END_ENTITY;
FUNCTION outer : BOOLEAN; FUNCTION inner : BOOLEAN; RETURN (TRUE); END_FUNCTION; RETURN (inner); END_FUNCTION;
END_SCHEMA;";

fn load(text: &str) -> Result<Schema, String> {
    link::link(&express::parse(text).map_err(|error| error.message)?)
}

#[test]
fn attributes_are_inherited_narrowed_and_derived() {
    let schema = load(SMALL).unwrap();
    let pump = &schema.entities[schema.entity("PUMP").unwrap()];
    let attributes: Vec<_> = pump.attributes.iter().map(|own| (own.name.as_str(), own.optional, own.derived)).collect();
    assert_eq!(
        attributes,
        [("id", false, false), ("name", false, true), ("at", false, false), ("serves", false, false)]
    );
    assert!(
        matches!(&pump.attributes[3].kind.element, Element::Choice { entities, typed } if entities.len() == 2 && typed == &["MONTH"])
    );
    assert!(
        matches!(schema.named_type("month").unwrap().element, Element::Integer(Some(range)) if range.contains(12.0) && !range.contains(13.0))
    );
    assert_eq!(schema.entity("Ghost"), None);
}

#[test]
fn the_built_in_table_has_every_entity() {
    assert_eq!(Schema::load(None).unwrap().entities.len(), 459);
}

#[test]
fn any_schema_survives_the_table() {
    let attribute = "(OPTIONAL )?((SET|LIST|BAG|ARRAY) \\[[0-2]:[3-9?]\\] OF ){0,2}(STRING|REAL|e0|t0)";
    let entities = prop::collection::vec((any::<bool>(), prop::collection::vec(attribute, 0..4)), 1..6);
    for_all(300, (entities, "SELECT \\(e0\\)|ENUMERATION OF \\(a, b\\)|LIST OF REAL"), |(entities, kind)| {
        let entity = |(number, (is_subtype, attributes)): (usize, &(bool, Vec<String>))| {
            let parent =
                if *is_subtype && number > 0 { format!("SUBTYPE OF (e{})", number - 1) } else { String::new() };
            let attributes: String =
                attributes.iter().zip(0..).map(|(kind, at)| format!("a{number}_{at} : {kind};")).collect();
            format!("ENTITY e{number} {parent}; {attributes} END_ENTITY;")
        };
        let text = format!(
            "SCHEMA s; TYPE t0 = {kind}; END_TYPE; {} END_SCHEMA;",
            entities.iter().enumerate().map(entity).collect::<String>()
        );
        let declarations = express::parse(&text).unwrap();
        assert!(
            declarations
                .entities
                .iter()
                .map(|entity| entity.attributes.len())
                .eq(entities.iter().map(|entity| entity.1.len()))
        );
        assert_eq!(table::read(&table::write(&declarations)), Some(declarations));
    });
}

#[test]
fn damage_gives_a_fault_within_the_text_or_a_schema_that_survives_the_table() {
    for_all(3000, damaged(Just(SMALL.to_string())), |text| match express::parse(&text) {
        Ok(declarations) => {
            let again = table::read(&table::write(&declarations)).unwrap();
            assert_eq!(link::link(&again).is_ok(), link::link(&declarations).is_ok());
        }
        Err(error) => assert!(error.offset <= text.len()),
    });
}

#[test]
fn nesting_and_cycles_meet_a_limit() {
    let chain = |link: &dyn Fn(usize) -> String| (0..5000).map(link).collect::<String>();
    let bodies = [
        format!("TYPE t = {} REAL; END_TYPE;", "LIST OF ".repeat(100_000)),
        chain(&|at| format!("TYPE t{at} = SELECT (t{}); END_TYPE;", at + 1)),
        chain(&|at| format!("ENTITY e{at} SUBTYPE OF (e{}); END_ENTITY;", (at + 1) % 5000)),
        "ENTITY a SUBTYPE OF (a); END_ENTITY;".to_string(),
    ];
    for body in bodies {
        assert!(load(&format!("SCHEMA s; {body} END_SCHEMA;")).is_err_and(|reason| reason.contains("deep")));
    }
}
