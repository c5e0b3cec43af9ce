//! Every operator of a schema's rules, on a file that must pass beside one that must fail.

use crate::attributes::parts_with;
use crate::support::Work;

/// The attributes of an entity, a rule, and values that keep it and that break it. #2 and #3 are equal in value.
const RULES: &str = "
a, b : INTEGER ; a < b ; 1,2 ; 2,2
a, b : REAL ; a <= b ; 2.,2. ; 3.,2.
a, b : STRING ; a > b ; 'b','a' ; 'a','b'
a, b : size ; a >= b ; 2,2 ; 1,2
a, b : grade ; a < b ; .LOW.,.HIGH. ; .HIGH.,.LOW.
a : grade ; a > low ; .T. ; .LOW.
a : grade ; a = grade.high ; .HIGH. ; .T.
a, b : LOGICAL ; a < b ; .F.,.U. ; .U.,.F.
a : LOGICAL ; a <> UNKNOWN ; .F. ; .U.
a : LOGICAL ; NOT a ; .U. ; .T.
a, b : LOGICAL ; a AND b ; .T.,.U. ; .U.,.F.
a, b : LOGICAL ; a OR b ; .F.,.U. ; .F.,.F.
a, b : BOOLEAN ; a XOR b ; .T.,.F. ; .T.,.T.
a : INTEGER ; {1 <= a < 3} ; 1 ; 3
a, b : INTEGER ; (a + b) * 2 - a / b = 10 ; 4,2 ; 2,4
a : INTEGER ; ABS(-a) = 2 ; -2 ; 1
a : OPTIONAL INTEGER ; EXISTS(a) ; 1 ; $
a : OPTIONAL size ; NVL(a, 5) = 5 ; $ ; 1
a, b : LIST OF INTEGER ; a <> b ; (1,2),(2,1) ; (1,2),(1,2)
a, b : SET OF INTEGER ; a = b ; (1,2),(2,1) ; (1,2),(1,3)
a, b : BAG OF INTEGER ; a = b ; (1,2,1),(1,1,2) ; (1,1,2),(1,2,2)
a, b : LIST OF INTEGER ; a + b = [1, 2, 1] ; (1,2),(1) ; (1),(1,2)
a : LIST OF INTEGER ; 0 + a = [0, 1] ; (1) ; (0)
a : LIST OF INTEGER ; a[1] = 10 ; (10,20) ; (20,10)
a : ARRAY [0:1] OF INTEGER ; a[1] = 20 ; (10,20) ; (20,10)
a : ARRAY [-1:1] OF OPTIONAL INTEGER ; a[LOINDEX(a)] + a[HIINDEX(a)] = HIINDEX(a) ; (0,$,1) ; (1,0,2)
a : LIST OF UNIQUE INTEGER ; TRUE ; (1,2) ; (1,1)
a, b : SET OF INTEGER ; SIZEOF(a + b) = 3 ; (1,2),(2,3) ; (1,2),(2)
a, b : BAG OF INTEGER ; SIZEOF(a + b) = 3 ; (1,2),(2) ; (1,2),(2,3)
a : BAG OF INTEGER ; SIZEOF(a - 1) = 2 ; (1,1,2) ; (1,2)
a, b : SET OF INTEGER ; a - b = [1] ; (1,2),(2,3) ; (1,2),(1)
a, b : BAG OF INTEGER ; SIZEOF(a * b) = 1 ; (1,1),(1,2) ; (1,1),(1,1)
a, b : BAG OF INTEGER ; a <= b ; (1,1),(1,2,1) ; (1,1),(1,2)
a, b : SET OF INTEGER ; a >= b ; (1,2),(2) ; (2),(1,2)
a : INTEGER ; a IN [1, 2] ; 2 ; 3
a : LIST OF INTEGER ; SIZEOF(QUERY(n <* a | n > 1)) = 2 ; (2,2,1) ; (2,1)
a : LIST OF INTEGER ; counted(a) = 12 ; (1,1) ; (1,2)
a : any ; 'BOOLEAN' IN TYPEOF(a) ; FLAG(.T.) ; SIZE(1)
a : any ; 'S.WHOLE' IN TYPEOF(a) ; SIZE(1) ; FLAG(.T.)
a : NUMBER ; 'INTEGER' IN TYPEOF(a) ; 2 ; 2.
a : any ; SIZEOF(TYPEOF(a) * ['S.P', 'S.FLAG']) = 1 ; #2 ; SIZE(1)
a, b : p ; a = b ; #2,#3 ; #2,#4
a, b : p ; a <> b ; #2,#4 ; #2,#3
a, b : p ; a :=: b ; #2,#2 ; #2,#3
a, b : LIST OF p ; a :<>: b ; (#2),(#3) ; (#2),(#2)
a : SET OF p ; SIZEOF(USEDIN(a[1], 'S.E.A')) = a[1].x ; (#2) ; (#4)
a : both ; a\\q.x = 2 ; #5 ; #6
a : q ; a\\q.x = 2 ; #7 ; #6
";

const DECLARED: &str = "TYPE grade = ENUMERATION OF (low, t, high); END_TYPE; TYPE flag = BOOLEAN; END_TYPE;
TYPE whole = INTEGER; END_TYPE; TYPE size = whole; END_TYPE; TYPE any = SELECT (flag, size, p); END_TYPE;
ENTITY p; x : INTEGER; END_ENTITY; ENTITY q; x : INTEGER; WHERE WR1 : x < 5; END_ENTITY;
ENTITY both SUBTYPE OF (p, q); END_ENTITY;
FUNCTION counted(all : LIST OF INTEGER) : INTEGER; LOCAL s : SET OF INTEGER := []; b : BAG OF INTEGER := []; END_LOCAL;
REPEAT i := 1 TO SIZEOF(all); s := s + all[i]; b := b + all[i]; END_REPEAT; RETURN (10 * SIZEOF(s) + SIZEOF(b)); END_FUNCTION;";
const OTHERS: &str = "#2=P(1);#3=P(1);#4=P(2);#5=BOTH(9,2);#6=BOTH(2,1);#7=(BOTH()P(9)Q(2));";

fn verdict(entity: &str, instances: &str) -> Option<i32> {
    let work = Work::new();
    work.write("s.exp", format!("SCHEMA s; {DECLARED} ENTITY e; {entity}; END_ENTITY; END_SCHEMA;"));
    let header = "FILE_DESCRIPTION((''),'2;1');FILE_NAME('','',(''),(''),'','','');FILE_SCHEMA(('S'));";
    work.write("a.p21", format!("ISO-10303-21;HEADER;{header}ENDSEC;DATA;{instances}{OTHERS}ENDSEC;END-ISO-10303-21;"));
    work.run("verify a.p21 --schema s.exp").code
}

#[test]
fn each_operator_passes_one_file_and_fails_another() {
    let mut wrong = Vec::new();
    for line in RULES.trim().lines() {
        let [attributes, rule, valid, invalid] = line.split(" ; ").collect::<Vec<_>>()[..] else { panic!("{line}") };
        let entity = format!("{attributes}; WHERE WR1 : {rule}");
        let verdicts = [valid, invalid].map(|values| verdict(&entity, &format!("#1=E({values});")));
        if verdicts != [Some(0), Some(1)] {
            wrong.push(format!("{line}: {verdicts:?}"));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn a_unique_key_has_an_order_unless_it_is_a_set() {
    for (attributes, key, first, other, same) in [
        ("a, b : p", "a, b", "#2,#3", "#3,#2", "#2,#3"),
        ("a : LIST OF INTEGER", "a", "(1,2)", "(2,1)", "(1,2)"),
        ("a : SET OF INTEGER", "a", "(1,2)", "(1,3)", "(2,1)"),
    ] {
        let entity = format!("{attributes}; UNIQUE UR1 : {key}");
        let verdicts = [other, same].map(|second| verdict(&entity, &format!("#1=E({first});#9=E({second});")));
        assert_eq!(verdicts, [Some(0), Some(1)], "{attributes}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_file_that_memory_cannot_hold_is_refused() {
    let work = Work::new();
    for (bytes, words) in [(1 << 30, "of memory"), (1 << 36, "past the limit")] {
        std::fs::File::create(work.path("a.p21")).unwrap().set_len(bytes).unwrap();
        crate::support::Run::of(&mut work.limited("-d 1048576", "verify a.p21")).exits(2).says(words);
    }
}

#[test]
fn no_heading_or_unit_is_too_long_for_part_21() {
    let long = "x".repeat(33_000);
    for (heading, cell, place) in [
        (format!("property: {long}"), "1".to_string(), "E1"),
        (format!("property: Mass [{long}]"), "1".to_string(), "E1"),
        ("property: Mass []".to_string(), format!("1 {long}"), "E2"),
    ] {
        let work = Work::with(&[("rep_part", &parts_with(&heading, &[&format!("P,{cell}")]))]);
        work.convert("").finds(&[&format!("too-long rep_part {place}")]);
        work.run(&format!("check in --library urn:x:{long}")).exits(2).says("too long");
    }
}
