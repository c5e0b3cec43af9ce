//! `--errors-by-owner`

use crate::support::Work;
use crate::support::book::Book;

#[test]
fn each_owner_gets_their_own_rows_until_nothing_is_left() {
    let work = Work::with(&[("rep_org", "org_id,owner,notes\n,Hull,first\n,Engine,second\nAcme,Deck,\n,,third")]);
    work.write("owners/minutes.txt", "not ours");
    work.convert("--errors-by-owner owners").counts([1, 0, 3]);
    assert_eq!(work.list("owners"), ["Engine.errors.xlsx", "Hull.errors.xlsx", "minutes.txt", "rep_org.errors.xlsx"]);
    let mut book = Book::read(&work.bytes("owners/Hull.errors.xlsx"));
    assert_eq!(book.column("rep_org", "notes"), ["first"]);
    assert_eq!(book.column("Problems", "Cell"), ["A2"]);

    work.write("back/Hull.xlsx", book.mend("rep_org", "org_id", "", "Hull Ltd").xlsx());
    work.convert("--errors-by-owner owners --corrections back").counts([2, 0, 2]);
    assert_eq!(work.list("owners"), ["Engine.errors.xlsx", "minutes.txt", "rep_org.errors.xlsx"]);
    work.convert("--errors-by-owner owners --corrections owners").exits(2).says("another folder");
}

#[test]
fn any_owner_gets_one_safe_file() {
    let owners = ["../../up", "a/b", "a:b", "CON", ".", "Hull", "HULL", &"é".repeat(300)];
    let work =
        Work::with(&[("rep_org", &format!("org_id,owner\n{}", owners.map(|owner| format!(",{owner}\n")).concat()))]);
    work.convert("--errors-by-owner deep/owners").counts([0, 0, 8]);
    let mut names: Vec<_> = work.list("deep/owners").iter().map(|name| name.to_lowercase()).collect();
    names.sort();
    names.dedup();
    assert_eq!((names.len(), work.list("deep")), (7, vec!["owners".to_string()]));
    assert!(
        names.iter().all(|name| !name.starts_with('.') && !name.contains(':') && !name.starts_with("con")),
        "{names:?}"
    );
}
