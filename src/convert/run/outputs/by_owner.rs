//! The folder of owners' workbooks.

use std::path::{Path, PathBuf};

use super::aside::{self, is_our_output};
use crate::convert::options::{Annotate, Options};
use crate::convert::report::{Account, Output, errors, owners};
use crate::convert::run::inputs::Inputs;
use crate::format::files;
use crate::format::publish::{self, Staged, write_failed};
use crate::format::sheet_reader::{self};
use crate::support::problem::{Code, Finding, Problem};

/// The folder's workbooks are replaced or removed on every run, so corrections cannot be kept there.
pub fn refusal(folder: &Path, inputs: &Inputs) -> Option<Problem> {
    let is_inside = |path: &Path| {
        path.to_string_lossy().ends_with(owners::SUFFIX)
            && files::resolved(path).parent().is_some_and(|parent| files::same(parent, folder))
    };
    let mended = inputs.corrections.iter().find(|found| is_inside(&found.path))?;
    let message = "Corrections are read from this workbook, but --errors-by-owner would \
        replace it. Keep mended workbooks in another folder.";
    Some(Finding::error(Code::BadUsage, message).in_file(mended.path.display()))
}

/// Writes each owner's workbook, and removes those of owners who have nothing left to mend.
pub fn write(
    folder: &Path,
    account: &Account,
    options: &Options,
    protected: &[PathBuf],
) -> Result<(Vec<Output>, Vec<Problem>), Problem> {
    publish::make_folder(folder)?;
    publish::sweep(folder);
    let protected: foldhash::HashSet<PathBuf> = protected.iter().map(|path| files::resolved(path)).collect();
    let (mut written, mut warnings, mut current) = (Vec::new(), Vec::new(), protected.clone());
    for (name, share) in owners::shares(account) {
        let path = folder.join(name);
        if protected.contains(&files::resolved(&path)) {
            return Err(Finding::error(
                Code::BadUsage,
                "An owner's workbook would replace this file, which the run also \
                 uses. Give --errors-by-owner a folder of its own.",
            )
            .in_file(path.display()));
        }
        let mut staged = Staged::open(&path, options.report.is_some())?;
        staged
            .fill(|out| errors::write(account, &share, options.annotate == Some(Annotate::All), out))
            .map_err(|error| write_failed(&path, &error))?;
        let (output, warning) = aside::commit("owner-errors", staged, account);
        written.extend(output);
        warnings.extend(warning);
        current.insert(files::resolved(&path));
    }
    for path in sheet_reader::folder::entries(folder)? {
        if path.to_string_lossy().ends_with(owners::SUFFIX)
            && !current.contains(&files::resolved(&path))
            && is_our_output(&path)
            && let Err(error) = std::fs::remove_file(&path)
        {
            warnings.push(aside::as_warning(write_failed(&path, &error), " Its owner has nothing left to mend."));
        }
    }
    Ok((written, warnings))
}
