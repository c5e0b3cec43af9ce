//! Users' own templates: `--mappings`, `--schema`, `templates lint` and `templates import`.

use crate::support::{Work, assert_holds, parts, project};

const PROJECT: &str = r#"format = 1
name = "representing_project"
short_name = "rep_proj"
names = ["{id}"]
parameters = [{ name = "id", type = "STRING" }, { name = "org", type = "STRING" }, { name = "aim", type = "STRING", optional = true }]
references = [{ name = "project" }]
unique = [{ name = "Unique project", instance = "project", parameters = ["id", "org"] }]
path = '''
Project
%^project = Project%
Project.id = '/IGNORE'
Project.name = '/IGNORE'
Project.description = @aim
/assigning_identification(items=^project, id=@id, id_class_name='Name', org_id=@org)/
'''
"#;

#[test]
fn a_users_template_converts_conflicts_and_exports() {
    let work = Work::with(&[("rep_proj", "id,org,aim\nRefit,Yard,New pumps\nTrials,Yard,\nRefit,Yard,Paint")]);
    work.write("in/asg_descr.csv", "descr,is_assigned_to\nIn dock,Refit");
    work.write("own/project.toml", PROJECT);
    work.convert("--mappings own").finds(&["key-conflict rep_proj C4"]);
    let graph = work.graph();
    assert_eq!(graph.all("PROJECT").len(), 2);
    assert_holds(graph.all("PROJECT")[0], "'New pumps'");
    work.run("export out.p21 -o rows --mappings own").exits(0);
    assert_holds(&work.read("rows/rep_proj.csv"), "Refit,Yard,New pumps");
    work.run("convert rows -o out.p21 --mappings own").exits(0);
    assert_eq!(work.graph(), graph);
}

#[test]
fn a_mapping_overrides_the_built_in_one_for_its_callers_too() {
    let work = Work::with(&[("rep_part", &parts(&["PUMP"]))]);
    let shipped = std::fs::read_to_string(project("mappings/representing_organization.toml")).unwrap();
    work.write("own/org.toml", shipped.replace("Organization.name = '/IGNORE'", "Organization.name = @org_id"));
    work.convert("--mappings own").is_clean();
    assert_eq!(work.graph().all("ORGANIZATION"), ["ORGANIZATION('/IGNORE','Acme')"]);
}

#[test]
fn a_fault_is_told_with_file_and_line() {
    let table = [
        ("\nProject\n", "\nProjekt\n", 9, "unknown entity Projekt. Did you mean Project?"),
        ("Project.name", "Project.title", 12, "unknown attribute: Project has no title"),
        ("= @aim", "= @aims", 13, "unknown parameter aims"),
        ("= @aim", "-> ^project", 13, "wrong type"),
        ("Project.name = '/IGNORE'\n", "", 9, "mandatory attribute Project.name is not set"),
        ("[\"id\", \"org\"]", "[\"id\", \"owner\"]", 7, "bad key"),
        ("/assigning_identification(", "/rep_proj(", 14, "calls itself"),
        (", org_id=@org", "", 14, "lacks its parameter org_id"),
        ("%^project = Project%", "%^project = Project", 10, "expected %"),
        ("short_name", "shortname", 3, "unknown field"),
        ("format = 1", "format = 5", 1, "formats up to 4"),
    ];
    let work = Work::with(&[("rep_org", "org_id\nAcme")]);
    for (old, new, line, message) in table {
        work.write("own/project.toml", PROJECT.replace(old, new));
        let run = work.run("templates lint own");
        let said = run.exits(1).stderr.lines().find(|said| said.contains(message));
        assert!(said.is_some_and(|said| said.contains(&format!("project.toml:{line}: error"))), "{message}: {run}");
    }
    work.convert("--mappings own").exits(2).finds(&["bad-mapping 1"]);
}

#[test]
fn the_mappings_are_checked_against_another_schema() {
    let work = Work::with(&[("rep_org", "org_id\nAcme")]);
    work.write("small.exp", "SCHEMA small;\nENTITY Thing; name : STRING; END_ENTITY;\nEND_SCHEMA;");
    work.convert("--schema small.exp").exits(2).says("unknown entity");
    work.write("small.exp", "SCHEMA small;\nENTITY Thing name : STRING;\nEND_SCHEMA;");
    work.convert("--schema small.exp").exits(2).finds(&["unreadable-file 3"]);
}

#[test]
fn another_schema_decides_the_attributes() {
    let patched = express_of_the_built_in_table()
        .replace("ENTITY Organization;\n", "ENTITY Organization;\n  motto : OPTIONAL STRING;\n");
    let work = Work::with(&[("rep_org", "org_id\nAcme")]);
    work.write("patched.exp", patched);
    work.convert("--schema patched.exp").is_clean();
    assert_eq!(work.graph().all("ORGANIZATION"), ["ORGANIZATION($,'/IGNORE','/IGNORE')"]);
    work.run("verify out.p21 --schema patched.exp").exits(0);
    work.run("verify out.p21").exits(1).says("attribute-count");
}

/// The table's entities and types as EXPRESS, without redeclarations and WHERE rules.
fn express_of_the_built_in_table() -> String {
    let kind = |text: &str| text.replace('?', "OPTIONAL ").replace(":OPTIONAL ]", ":?]").replace(']', "] OF ");
    let declaration = |line: &str| {
        let mut fields = line.split('\t');
        let [keyword, name, first, second] = std::array::from_fn(|_| fields.next().unwrap_or(""));
        let list = first.replace(' ', ", ");
        match keyword {
            "schema" => format!("SCHEMA {name};\n"),
            "select" => format!("TYPE {name} = SELECT ({list}); END_TYPE;\n").replace(" ()", ""),
            "enumeration" => format!("TYPE {name} = ENUMERATION OF ({list}); END_TYPE;\n"),
            "type" => format!("TYPE {name} = {}; END_TYPE;\n", kind(first)),
            _ => {
                let own =
                    second.split(' ').filter_map(|field| field.split_once('=')).filter(|(name, _)| !name.contains('.'));
                let attributes: String = own.map(|(name, text)| format!("  {name} : {};\n", kind(text))).collect();
                format!("ENTITY {name} SUBTYPE OF ({list});\n{attributes}END_ENTITY;\n").replace(" SUBTYPE OF ()", "")
            }
        }
    };
    let table = std::fs::read_to_string(project("mappings/ap239.schema")).unwrap();
    table
        .lines()
        .filter(|line| !line.starts_with('#') && !line.starts_with("logic"))
        .map(declaration)
        .collect::<String>()
        + "END_SCHEMA;"
}

#[test]
fn a_page_becomes_a_mapping_that_runs() {
    let work = Work::with(&[("rep_contr", "contract_id,contract_org_id\nC-7,Yard\nC-7,Yard")]);
    work.copy(&project("tests/fixtures/template-page.txt"), "page.txt");
    work.run("templates import page.txt -o own").exits(0);
    work.convert("--mappings own").is_clean().counts([1, 1, 0]);
    assert_eq!(work.graph().identifiers("CONTRACT"), ["C-7"]);
    let shown = work.run("templates show representing_contract --mappings own");
    shown
        .says("| `contract_id_class_name` | CLASS: Identification_code | `Identification_code` |")
        .says("| `purpose` | STRING | optional |");

    work.write("page.txt", work.read("page.txt").replace("Contract.kind", "Contract.sort"));
    work.run("templates import page.txt -o own").exits(1).says("Contract has no sort");
    work.run("templates import in/rep_contr.csv -o own").exits(2).says("not the text of a DEXlib template page");
}
