//! A user's own template can break any rule of the schema, so what such rows make is verified before it is written.

use std::path::Path;

use crate::catalogue::recognize::{File, Scene};
use crate::catalogue::verify::{self, Reach, Rules};
use crate::convert::resolve::Resolution;
use crate::convert::write;
use crate::format::part21::{self, InstanceNumber, header};
use crate::library::template::Library;
use crate::support::problem::{Code, Finding, Problem};
use crate::support::text::Texts;

/// Whether the rules have anything to say about what the users' templates make.
fn is_due(resolution: &Resolution) -> bool {
    let (dataset, library) = (&resolution.dataset, resolution.dataset.input.library);
    let mut made = dataset
        .active_tabs()
        .flat_map(|tab| &dataset.plan(tab).steps)
        .filter(|step| library.made_by_users.contains(&step.entity))
        .peekable();
    // A file with more instances than can be numbered is refused when it is to be written.
    if made.peek().is_none() || !resolution.has_readable_numbers() {
        return false;
    }
    let rules = Rules::of(&library.schema);
    made.any(|step| rules.bind(&library.schema, step.entity))
}

/// The output as a file.
fn draft(resolution: &Resolution) -> Result<Vec<u8>, Problem> {
    let mut text = b"ISO-10303-21;HEADER;ENDSEC;DATA;\n".to_vec();
    let keep = |piece: &[u8]| {
        text.try_reserve(piece.len())?;
        text.extend_from_slice(piece);
        Ok(())
    };
    write::write_instances(resolution, keep).map_err(|error| unproven(&error))?;
    text.extend(header::END.bytes());
    Ok(text)
}

fn unproven(reason: &dyn std::fmt::Display) -> Problem {
    let message = format!("The output cannot be checked against the schema's rules, so it is not written: {reason}.");
    Finding::error(Code::WriteFailed, message).into()
}

/// By instance number, the rules that the draft breaks.
fn breaches(draft: &[u8], library: &Library) -> Result<Vec<(InstanceNumber, Finding)>, Problem> {
    // The run's own texts are in use, and the schema's rules need none of them.
    let mut texts = Texts::default();
    let model = part21::parse(draft, &mut texts).map_err(|error| unproven(&error.message))?;
    let file = File::new(Path::new(""), model, &library.schema, &texts);
    let scene = Scene { file: &file, library, texts: &texts, sets: &Default::default() };
    let faults = verify::of_instances(scene, &Rules::of(&library.schema), Reach::Schema).into_iter();
    let breach = |(id, (code, reason)): (Option<part21::InstanceId>, (Code, String))| {
        let id = id.filter(|_| code == Code::SchemaRule)?;
        let message = format!(
            "The row would make {} that the schema forbids: {reason}.",
            crate::support::phrases::with_article(&scene.type_name(id))
        );
        Some((InstanceNumber::new(file.model.number(id)), Finding::error(Code::SchemaRule, message)))
    };
    Ok(faults.filter_map(breach).collect())
}

/// The errors of the rows whose instances break a rule.
pub fn problems(resolution: &Resolution) -> Result<Vec<Problem>, Problem> {
    if !is_due(resolution) {
        return Ok(Vec::new());
    }
    Ok(resolution.at_rows(breaches(&draft(resolution)?, resolution.dataset.input.library)?))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_draft_that_cannot_be_read_proves_nothing() {
        let library = Library::load(&Default::default(), &mut Texts::default()).unwrap();
        let failure = breaches(b"ISO-10303-21;HEADER;ENDSEC;DATA;#1=PART(", &library).err();
        assert_eq!(failure.map(|problem| problem.finding.code), Some(Code::WriteFailed));
    }
}
