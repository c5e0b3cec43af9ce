//! The Part 21 file that a run builds on.

use std::path::Path;

use foldhash::HashSet;

use crate::catalogue::packed::Sets;
use crate::catalogue::recognize::{Base, BaseIndex, File, Scene, given_up};
use crate::catalogue::verify::{self, Reach, Rules};
use crate::convert::bind::Tab;
use crate::convert::report::Input;
use crate::format::files::{Digest, Stamp};
use crate::format::sheet_reader::Content;
use crate::library::template::Library;
use crate::support::parallel;
use crate::support::phrases::grouped;
use crate::support::problem::{ByTab, Code, Finding, Problem};
use crate::support::text::{Sym, Texts};

const FAULTS_SHOWN: usize = 1000;

pub fn read<'a>(
    path: &Path,
    checksum: bool,
    library: &'a Library,
    texts: &mut Texts,
) -> Result<(File<'a>, Input), Problem> {
    let stamp = Stamp::of(path);
    let file = File::read(path, &library.schema, texts)?;
    let digest = Digest::of_file(path, checksum).map_err(|error| {
        Finding::error(Code::UnreadableFile, format!("It cannot be read: {error}.")).in_file(path.display())
    })?;
    let content = Content { format: "part21", digest, stamp, ..Content::default() };
    Ok((file, Input { path: path.to_path_buf(), role: "base", content }))
}

/// The file as these tabs' rows can use it, and the warnings of its faults.
pub fn prepare<'a>(
    file: File<'a>,
    tabs: &ByTab<Tab>,
    library: &'a Library,
    texts: &mut Texts,
    sets: &Sets,
) -> (Base<'a>, Vec<Problem>) {
    let plans = tabs.iter().filter(|tab| tab.has_rows()).filter_map(|tab| tab.plan.as_deref());
    let spaces: HashSet<Sym> = plans.flat_map(|plan| &plan.groups).map(|group| group.space).collect();
    let scene = Scene { file: &file, library, texts, sets };
    let (index, mut warnings) = parallel::join(|| BaseIndex::new(scene, library, &spaces), || warnings(scene));
    warnings.extend(given_up(scene).map(|message| Finding::warning(Code::BaseFault, message).in_file(&file.name)));
    (Base::new(file, index, texts), warnings)
}

/// A base's own faults are warnings, even under `--strict`: no row can mend them.
fn warnings(scene: Scene) -> Vec<Problem> {
    let faults = verify::faults(scene, &Rules::of(&scene.library.schema), Reach::Keys);
    let warn = |message: String| Finding::warning(Code::BaseFault, message).in_file(&scene.file.name);
    let mut warnings = Vec::new();
    for fault in faults.iter().take(FAULTS_SHOWN) {
        let message = format!("The base file has a fault of its own, which is kept: {}", fault.finding.message());
        warnings.push(Problem { row: fault.row, ..warn(message) });
    }
    if faults.len() > FAULTS_SHOWN {
        warnings.push(warn(format!(
            "The base file has {} faults in all; `sheet21 verify` lists them.",
            grouped(faults.len())
        )));
    }
    warnings
}
