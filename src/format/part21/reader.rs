//! Reads a Part 21 file on all threads, checks its sections, and links its references.
//!
//! The parsing is speculative. The file is cut about every megabyte, where one line ends in `;` and the next starts with `#`.
//! That is nearly always between two instances, but may be inside a string or a comment. The stretch before such a cut ends
//! unclosed, which is an error, and on any error the whole file is read again as one stretch.
//!
//! **Invariant.** So the result, and the line of a real error, are those of reading on one thread.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::Path;
use std::sync::OnceLock;

use memchr::memmem;

use super::lexer::{Parsed, SyntaxError};
use super::model::{Block, Head, Ids, Model, Value};
use super::parser::{self, Stretch};
use crate::support::parallel::{self, map_stream};
use crate::support::phrases::grouped;
use crate::support::problem::{Code, Finding, Problem, line_of};
use crate::support::text::{Interner, Texts};

const STRETCH_BYTES: u64 = 1 << 20;
const MOST_BYTES: u64 = 16 << 30;

fn unreadable(path: &Path, reason: &dyn std::fmt::Display) -> Problem {
    let message = format!(
        "It cannot be read as Part 21: {reason}. Check the path; `sheet21 convert` makes such a file from sheets."
    );
    Finding::error(Code::UnreadableFile, message).in_file(path.display())
}

pub fn read(path: &Path, texts: &mut Texts) -> Result<Model, Problem> {
    read_open(&File::open(path).map_err(|error| unreadable(path, &error))?, path, texts)
}

/// From its start, unless it is a pipe.
pub fn read_open(mut file: &File, path: &Path, texts: &mut Texts) -> Result<Model, Problem> {
    let can_rewind = file.metadata().is_ok_and(|metadata| metadata.is_file()) && file.rewind().is_ok();
    if can_rewind {
        check_size(file.metadata().map_or(0, |metadata| metadata.len()), path)?;
    }
    let quick = can_rewind.then(|| in_stretches(file, &texts.interner())).flatten();
    if let Some(model) = quick.and_then(|stretches| assemble(stretches, texts).ok()) {
        return Ok(model);
    }
    let mut bytes = Vec::new();
    let rewound = if can_rewind { file.rewind() } else { Ok(()) };
    rewound.and_then(|()| file.read_to_end(&mut bytes)).map_err(|error| unreadable(path, &error))?;
    check_size(bytes.len() as u64, path)?;
    if memmem::find(&bytes[..bytes.len().min(1 << 16)], b"ISO-10303-21").is_none() {
        return Err(unreadable(path, &"it does not start with ISO-10303-21"));
    }
    parse(&bytes, texts).map_err(|error| {
        Finding::error(error.code, format!("Bad Part 21: {}.", error.message))
            .in_file(path.display())
            .on_row(error.line)
    })
}

/// An allocation that fails ends the process, so the memory for the whole work is asked for first, and given back unused.
fn check_size(bytes: u64, path: &Path) -> Result<(), Problem> {
    let has_room = |room: usize| {
        let mut probe = Vec::<u8>::new();
        let is_given = probe.try_reserve_exact(room).is_ok();
        // Unused, the request could be optimized away.
        std::hint::black_box(&probe);
        is_given
    };
    // Read and indexed, a file takes about 1.2 times its size.
    let needed = bytes.saturating_add(bytes / 2);
    let reason = if bytes > MOST_BYTES {
        format!("is past the limit of {} bytes in a Part 21 file. Split the catalogue", grouped(MOST_BYTES as usize))
    } else if !usize::try_from(needed).is_ok_and(has_room) {
        format!("needs about {} MB of memory, which this process cannot get. Give it more", needed >> 20)
    } else {
        return Ok(());
    };
    Err(Finding::error(Code::LimitExceeded, format!("The file {reason}.")).in_file(path.display()))
}

/// A file with no instances.
pub fn empty(texts: &mut Texts) -> Model {
    parse(b"ISO-10303-21;HEADER;ENDSEC;DATA;ENDSEC;END-ISO-10303-21;", texts).expect("this text is Part 21")
}

pub fn parse(bytes: &[u8], texts: &mut Texts) -> Parsed<Model> {
    let stretch = parse_stretch(bytes, &texts.interner())?;
    assemble(vec![stretch], texts)
}

fn parse_stretch(bytes: &[u8], interner: &Interner) -> Parsed<Stretch> {
    let text = simdutf8::compat::from_utf8(bytes)
        .map_err(|error| syntax(line_of(bytes, error.valid_up_to()), "a byte here is neither ASCII nor UTF-8"))?;
    parser::parse(text.trim_start_matches('\u{feff}'), interner)
}

/// Nothing on any error, which the reading as one stretch then meets again and reports.
fn in_stretches(mut source: impl Read + Send, interner: &Interner) -> Option<Vec<Stretch>> {
    let mut carried = Vec::new();
    let mut next = || -> io::Result<Option<Vec<u8>>> {
        let mut stretch = std::mem::take(&mut carried);
        loop {
            let searched = stretch.len();
            stretch.try_reserve(STRETCH_BYTES as usize)?;
            if source.by_ref().take(STRETCH_BYTES).read_to_end(&mut stretch)? == 0 {
                return Ok(Some(stretch).filter(|stretch| !stretch.is_empty()));
            }
            let mut starts = memmem::rfind_iter(&stretch[searched..], b"\n#").map(|at| searched + at + 1);
            if let Some(cut) = starts.find(|&at| stretch[..at].trim_ascii_end().ends_with(b";")) {
                carried = stretch.split_off(cut);
                return Ok(Some(stretch));
            }
        }
    };
    map_stream(std::iter::from_fn(|| next().map_err(drop).transpose()), |bytes| {
        parse_stretch(&bytes, interner).map_err(drop)
    })
    .ok()
}

fn assemble(stretches: Vec<Stretch>, texts: &Texts) -> Parsed<Model> {
    let (mut blocks, mut others) = (Vec::new(), Block::default());
    let (mut lines_before, mut instances, mut lapses) = (0_u32, 0, Vec::new());
    for stretch in stretches {
        let values_before = others.values.len() as u32;
        let moved = |head: &Head| Head {
            number: head.number + instances,
            line: head.line + lines_before,
            end: head.end + values_before,
            ..*head
        };
        others.heads.extend(stretch.others.heads.iter().map(moved));
        others.values.extend(stretch.others.values);
        lapses.extend(stretch.lapses.into_iter().map(|(line, lapse)| (line + lines_before, lapse)));
        blocks.extend(stretch.blocks.into_iter().map(|block| Block { lines_before, ..block }));
        lines_before += stretch.line_ends;
        instances += stretch.instances;
    }
    let header_entities = check_sections(&others, instances, lines_before + 1, texts)?;
    others.heads = others.heads[2..2 + header_entities].to_vec();
    let highest_number = highest(blocks.iter().map(|block| block.highest_number));
    let (ids, repeated) = Ids::of(&blocks);
    let link = |value: &mut Value| {
        let Value::Dangling(number) = *value else { return 0 };
        *value = ids.get(number).map_or(*value, Value::Instance);
        number
    };
    let highest_named = highest(parallel::map(&mut blocks, |block| highest(block.values.iter_mut().map(link))));
    Ok(Model {
        header: others,
        blocks,
        ids: OnceLock::new(),
        repeated,
        lapses,
        highest_number: highest_number.max(highest_named),
    })
}

/// Zero where there are none.
fn highest(numbers: impl IntoIterator<Item = u32>) -> u32 {
    numbers.into_iter().fold(0, u32::max)
}

/// exchange_file. Returns how many entities the header has.
fn check_sections(others: &Block, instances: u32, last_line: u32, texts: &Texts) -> Parsed<usize> {
    let (mut expected, mut header_entities, mut instances_seen) = ("ISO-10303-21", 0, 0);
    for head in &others.heads {
        if head.number != instances_seen && expected != "an instance or ENDSEC" {
            return Err(syntax(head.line, "an instance before this line stands outside the DATA section"));
        }
        instances_seen = head.number;
        expected = match (expected, texts.get(head.keyword)) {
            ("ISO-10303-21", "ISO-10303-21") => "HEADER",
            ("HEADER", "HEADER") => "a header entity or ENDSEC",
            ("a header entity or ENDSEC", "ENDSEC") => "DATA",
            ("a header entity or ENDSEC", keyword) if keyword != "DATA" => {
                header_entities += 1;
                expected
            }
            ("DATA" | "END-ISO-10303-21", "DATA") => "an instance or ENDSEC",
            ("an instance or ENDSEC", "ENDSEC") => "END-ISO-10303-21",
            ("END-ISO-10303-21", "END-ISO-10303-21") => "nothing more",
            (_, keyword) => return Err(syntax(head.line, &format!("expected {expected}, found {keyword}"))),
        };
    }
    match expected {
        "nothing more" if instances_seen == instances => Ok(header_entities),
        "nothing more" => Err(syntax(last_line, "instances follow the end of the file")),
        _ => Err(syntax(last_line, &format!("expected {expected}, but the file ends; it may be cut short"))),
    }
}

fn syntax(line: u32, message: &str) -> Box<SyntaxError> {
    Box::new(SyntaxError { code: Code::BadSyntax, line, message: message.to_string() })
}
