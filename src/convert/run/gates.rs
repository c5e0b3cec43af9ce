//! What may keep a run from publishing, once every row is decided.

use std::path::Path;

use crate::convert::options::{Options, Publishing};
use crate::convert::report::{Input, RowCounts};
use crate::convert::resolve::Resolution;
use crate::format::part21::header;
use crate::support::phrases::{counted, grouped};
use crate::support::problem::{Code, Finding, Problem, bad_usage};

pub fn check_options(publishing: &Publishing) -> Result<(), Problem> {
    let fields = [
        ("author", &publishing.author),
        ("organization", &publishing.organization),
        ("description", &publishing.description),
        ("authorization", &publishing.authorization),
    ];
    if let Some((name, _)) =
        fields.iter().find(|(_, text)| text.as_ref().is_some_and(|text| text.chars().count() > header::MAX_CHARACTERS))
    {
        return Err(bad_usage(format!(
            "The {name} is too long: a Part 21 header takes {} characters.",
            header::MAX_CHARACTERS
        )));
    }
    let comparing = [
        ("--max-shrink", publishing.max_shrink.is_some()),
        ("--max-tab-shrink", publishing.max_tab_shrink.is_some()),
        ("--max-column-shrink", publishing.max_column_shrink.is_some()),
        ("--archive", publishing.archive.is_some()),
        ("--changes", publishing.changes.is_some()),
    ];
    if let Some((flag, _)) = comparing.iter().find(|(_, is_given)| *is_given)
        && publishing.output.as_deref() == Some(Path::new("-"))
    {
        return Err(bad_usage(format!("{flag} needs the file that is replaced, so it cannot be used with -o -.")));
    }
    if publishing.changes.is_some() && publishing.output.as_deref().is_some_and(super::targets::is_stream) {
        return Err(bad_usage(
            "--changes needs the file that is replaced, so the output cannot be a device or a pipe.",
        ));
    }
    if publishing.keep.is_some() && publishing.archive.is_none() {
        return Err(bad_usage("--keep says how many files the archive holds, so it needs --archive."));
    }
    Ok(())
}

/// One for each file of data that is older than `--max-age` allows, by the clock even where time stamps are fixed.
pub fn stale_inputs(options: &Options, inputs: &[Input]) -> Vec<Problem> {
    let Some(most) = options.max_age else { return Vec::new() };
    let stale = |input: &Input| {
        let modified = input.content.modified()?;
        let age = jiff::Timestamp::now().as_second() - modified.as_second();
        let message = format!(
            "It was last changed on {}, {} ago, and --max-age allows {most}. Check that its export still runs.",
            modified.strftime("%Y-%m-%d at %H:%M UTC"),
            counted(age.max(0) as usize / 3600, "hour")
        );
        (age > most.seconds()).then(|| Finding::error(Code::StaleInput, message).in_file(input.path.display()))
    };
    inputs.iter().filter(|input| input.role == "data").filter_map(stale).collect()
}

/// The reason to withhold the file, if there is one. An error means that there is nothing fit to publish.
pub fn judge(
    options: &Options,
    publishing: Option<&Publishing>,
    output: Option<&Path>,
    resolution: &Resolution,
) -> Result<Option<Problem>, Problem> {
    let rows = RowCounts::of(resolution.source_fates().iter().flatten());
    if rows.read == 0 {
        return Err(Finding::error(
            Code::NoData,
            "The inputs hold no data row. Check that the tabs are named after \
             templates and have rows under their headers.",
        )
        .into());
    }
    if !resolution.has_readable_numbers() {
        return Err(Finding::error(
            Code::LimitExceeded,
            "Instance numbers would pass 2,147,483,647, which receivers cannot read. Renumber the base file.",
        )
        .into());
    }
    if let Some(most) = options.max_rejected.filter(|most| most.is_exceeded(rows.rejected, rows.read)) {
        let message = format!(
            "{} of {} rejected, and --max-rejected allows {most}. Mend the rows, or raise the limit.",
            grouped(rows.rejected),
            counted(rows.read, "row")
        );
        return Ok(Some(Finding::error(Code::TooManyRejected, message).into()));
    }
    let Some((publishing, output)) = publishing.zip(output.filter(|output| output.is_file())) else { return Ok(None) };
    let fall = super::shrink::fall(publishing, output, resolution).map_err(|error| {
        Finding::error(
            Code::UnreadableFile,
            format!("The last published file cannot be read, to compare with it: {error}."),
        )
        .in_file(output.display())
    })?;
    Ok(fall.map(|message| Finding::error(Code::CatalogueShrank, message).in_file(output.display())))
}
