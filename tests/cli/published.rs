//! The Part 21 examples of the OASIS DEXlib template pages, with the manual's rulings applied.

use crate::support::graph::{Graph, file};
use crate::support::{Work, connectors, parts};

#[test]
fn referencing_person_typical() {
    let table = "type_of_pers_class_name,type_of_pers_ecl_id\nWelder,urn:plcs:rdl:sample";
    let work = Work::with(&[("referencing_person_typical", table)]);
    work.convert("").is_clean();
    let example = "
        #1=TYPE_OF_PERSON('/IGNORE','/IGNORE',());
        #3=CLASSIFICATION_ASSIGNMENT(#5,(#1),'/IGNORE');
        #5=EXTERNAL_CLASS('/NULL','Welder','/IGNORE',#6);
        #6=EXTERNAL_CLASS_LIBRARY('urn:plcs:rdl:sample',$);";
    assert_eq!(work.graph(), Graph::parse(example));
}

#[test]
fn assigning_condition_parameter() {
    let base = "#1=CONDITION('/IGNORE','/IGNORE');\n#2=INDEPENDENT_PROPERTY('/IGNORE','/IGNORE','/IGNORE');";
    let table = "cond,param,param_class_name,param_ecl_id\n#1,#2,Trigger,urn:plcs:rdl:sample";
    let work = Work::with(&[("asg_cond_para", table)]);
    work.write("base.p21", file(base));
    work.convert("--base base.p21")
        .exits(0)
        .finds(&["outside-schema asg_cond_para B2"])
        .says("independent_property_text");
    let example = "
        #3=CONDITION_PARAMETER('/IGNORE','/IGNORE',#1,#2);
        #5=CLASSIFICATION_ASSIGNMENT(#6,(#3),'/IGNORE');
        #6=EXTERNAL_CLASS('/NULL','Trigger','/IGNORE',#7);
        #7=EXTERNAL_CLASS_LIBRARY('urn:plcs:rdl:sample',$);";
    assert_eq!(work.graph(), Graph::parse(&format!("{base}{example}")));
    work.convert("--base base.p21 --strict").exits(1).counts([0, 0, 1]);
}

#[test]
fn representing_resource_item() {
    let base = "#1=PART('/IGNORE','/IGNORE','/IGNORE');";
    let work = Work::with(&[(
        "rep_res_item",
        "res_item_id,res_item_id_org_id,res_item_items\nPRUS-RI-001-001,Parts R Us Ltd,#1",
    )]);
    work.write("base.p21", file(base));
    work.convert("--base base.p21").exits(0).finds(&["base-fault 8"]).counts([1, 0, 0]);
    let example = "
        #2=RESOURCE_ITEM('/IGNORE','/IGNORE',(#1));
        #3=IDENTIFICATION_ASSIGNMENT('PRUS-RI-001-001','/IGNORE',$,(#2));
        #5=CLASSIFICATION_ASSIGNMENT(#7,(#3),'/IGNORE');
        #7=EXTERNAL_CLASS('/NULL','Resource_item_identification_code','/IGNORE',#8);
        #8=EXTERNAL_CLASS_LIBRARY('urn:plcs:rdl:std',$);
        #10=ORGANIZATION('/IGNORE','/IGNORE');
        #12=IDENTIFICATION_ASSIGNMENT('Parts R Us Ltd','/IGNORE','/IGNORE',(#10));
        #14=CLASSIFICATION_ASSIGNMENT(#16,(#12),'/IGNORE');
        #16=EXTERNAL_CLASS('/NULL','Organization_name','/IGNORE',#8);
        #18=ORGANIZATION_OR_PERSON_IN_ORGANIZATION_ASSIGNMENT(#10,'/IGNORE',(#3));
        #20=CLASSIFICATION_ASSIGNMENT(#22,(#18),'/IGNORE');
        #22=EXTERNAL_CLASS('/NULL','Owner_of','/IGNORE',#8);";
    assert_eq!(work.graph(), Graph::parse(&format!("{base}{example}")));
}

#[test]
fn representing_code_makes_its_id_and_asks_for_its_coding_system() {
    let code = "ref,id_class_name,class_name,class_class_name,items\nK,Name,3,Identification_code,PUMP\nL,,4,,PUMP";
    let work = Work::with(&[("rep_part", &parts(&["PUMP"])), ("rep_code", code)]);
    let lacking = ["missing-value rep_code B3", "missing-value rep_code D3"];
    work.convert("").finds(&[&["missing-characterization rep_code 2"][..], &lacking].concat());
    assert_eq!(work.graph().identifiers("PART"), ["PUMP", "3.Identification_code"]);
    assert_eq!(work.graph().all("CLASS"), ["CLASS('/IGNORE','3','/IGNORE')"]);
    work.write("in/asg_descr.csv", "descr,is_assigned_to\nThe yard's scale,K");
    work.convert("").finds(&lacking);
}

#[test]
fn the_interface_templates_make_what_their_paths_say() {
    let work = Work::with(&[
        ("rep_part", &parts(&["SHIP", "PUMP"])),
        ("rep_assy", "ref,parent,child\nU,SHIP,PUMP"),
        ("rep_interf_def", &connectors(&[("IC001", "PUMP")])),
        (
            "rep_interf_occ",
            "intrf_con_occ_id,intrf_con_occ_org_id,intrf_def,assmb_struc\nA,Acme,IC001,U\nB,Acme,IC001,U",
        ),
        ("rep_interf_conx", "intrf_connxn_id,intrf_connxn_org_id,connected_intrf_occ,connecting_intrf_occ\nX,Acme,A,B"),
    ]);
    work.convert("").is_clean();
    let graph = work.graph();
    assert_eq!(graph.identifiers("INTERFACE_CONNECTOR"), ["IC001"]);
    assert_eq!(graph.identifiers("INTERFACE_CONNECTOR_OCCURRENCE"), ["A", "B"]);
    assert_eq!(graph.identifiers("INTERFACE_CONNECTION"), ["X"]);
    assert_eq!(graph.all("NEXT_ASSEMBLY_USAGE"), ["NEXT_ASSEMBLY_USAGE('/IGNORE','/IGNORE','/IGNORE',#,#,$,$)"]);
    assert_eq!(
        ["INTERFACE_CONNECTOR_DEFINITION", "VIEW_DEFINITION_CONTEXT", "ORGANIZATION"].map(|entity| graph.count(entity)),
        [1; 3]
    );
}

#[test]
fn dexlibs_own_names_give_what_ours_do() {
    let with = |tab: &str, code: &str, document: &str| {
        let work = Work::with(&[
            ("rep_part", &crate::support::parts(&["PUMP"])),
            (tab, &format!("{code},items\n4320,Supply_class_code,urn:x:rdl,PUMP\n")),
            ("rep_doc", &format!("doc_id,doc_org_id,{document}_id,{document}_org_id\nD-1,Acme,B,Acme\n")),
        ]);
        work.convert("").is_clean();
        work
    };
    let ours = with("asg_code", "code,class_name,ecl_id", "doc_ver").graph();
    assert_eq!(with("asg_code", "code,code_class_name,code_ecl_id", "doc_ver").graph(), ours);
    assert_eq!(with("Sheet1", "class_name,code_class_name,code_ecl_id", "doc_vn").graph(), ours);

    let work = with("asg_code", "class_name,code_class_name,code_ecl_id", "doc_vn");
    assert_eq!(work.graph(), ours);
    work.write(
        "in/asg_code.csv",
        "class_name,code_class_name,code_ecl_id,items\n4320,Supply_class_code,urn:x:rdl,PUMB\n",
    );
    work.convert("").exits(1);
    let mut errors = crate::support::book::Book::read(&work.bytes("out.errors.xlsx"));
    work.write("mended.xlsx", errors.mend("asg_code", "items", "PUMB", "PUMP").xlsx());
    work.convert("--corrections mended.xlsx").is_clean();
    assert_eq!(work.graph(), ours);

    std::fs::remove_file(work.path("in/asg_code.csv")).unwrap();
    work.write("in/coding.csv", "item\nPUMP\n");
    let call = "/assigning_code(class_name='4320', code_class_name='Supply_class_code', code_ecl_id='urn:x:rdl', items=@item)/";
    let item = "{ name = \"item\", type = \"SELECT(classification_item)\" }";
    work.write("own/coding.toml", format!("format = 1\nname = \"coding\"\nparameters = [{item}]\npath = \"{call}\"\n"));
    work.convert("--mappings own").is_clean();
    assert_eq!(work.graph(), ours);
}
