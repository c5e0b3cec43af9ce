//! A workbook's shared strings, read and interned once for all its tabs and threads.

use quick_xml::Reader;
use quick_xml::events::Event;

use super::parts::change_font;
use super::pieces::Pieces;
use super::scan::plain_text;
use crate::format::sheet_reader::cell::indent_of;
use crate::format::sheet_reader::fault::Fault;
use crate::format::sheet_reader::limits::{self, CellBudget};
use crate::format::sheet_reader::workbook::font::{Font, Run};
use crate::format::sheet_reader::workbook::package::Package;
use crate::format::sheet_reader::workbook::xml;
use crate::format::sheet_reader::{Kind, classify, clean};
use crate::support::parallel::map_stream;
use crate::support::text::{Batch, Interner, Sym};

#[derive(Default)]
pub struct SharedStrings {
    pub entries: Vec<Entry>,
    /// By position: the strings in several fonts, whose meaning depends on the font of each cell that has them.
    pub rich: foldhash::HashMap<usize, Vec<Run>>,
}

#[derive(Clone, Copy)]
pub struct Entry {
    pub text: Sym,
    pub kind: Kind,
    pub is_rich: bool,
    pub indent: u16,
}

pub fn read(package: &Package, part: &str, budget: &CellBudget, interner: &Interner) -> Result<SharedStrings, Fault> {
    let mut all = SharedStrings::default();
    if !package.has(part) {
        return Ok(all);
    }
    let mut package = package.clone();
    let mut pieces = Pieces::new(package.xml_stream(part)?, "sst", "si")?;
    let parsed = map_stream(pieces.by_ref(), |piece| {
        let strings = parse(&piece, interner)?;
        budget.spend(strings.entries.len()).map(|()| strings)
    })?;
    pieces.rest()?;
    all.entries = crate::support::memory::with_room(parsed.iter().map(|strings| strings.entries.len()).sum());
    for strings in parsed {
        all.rich.extend(strings.rich.into_iter().map(|(position, runs)| (all.entries.len() + position, runs)));
        all.entries.extend(strings.entries);
    }
    Ok(all)
}

fn parse(piece: &[u8], interner: &Interner) -> Result<SharedStrings, Fault> {
    let mut rest = simdutf8::basic::from_utf8(piece).map_err(|_| Fault::damaged("its strings are not in UTF-8"))?;
    let (mut strings, mut batch) = (SharedStrings::default(), Batch::with_capacity(piece.len() / 24));
    loop {
        let plain = rest
            .strip_prefix("<si>")
            .and_then(plain_text)
            .and_then(|(text, after)| Some((text, after.strip_prefix("</si>")?)));
        let mut is_rich = false;
        let text = match plain {
            Some((text, after)) => {
                rest = after;
                text.into()
            }
            None => {
                let mut reader = xml::reader(rest.as_bytes());
                let Some(runs) = next_runs(&mut reader, "si")? else { break };
                rest = rest.get(reader.buffer_position() as usize..).unwrap_or_default();
                let text: std::borrow::Cow<str> = runs.iter().map(|run| run.text.as_str()).collect();
                is_rich = runs.iter().any(|run| run.font.is_some());
                if is_rich {
                    strings.rich.insert(strings.entries.len(), runs);
                }
                text
            }
        };
        limits::CELL_BYTES.check(text.len() as u64)?;
        let cleaned = clean(&text);
        strings.entries.push(Entry { text: Sym::BLANK, kind: classify(&cleaned), is_rich, indent: indent_of(&text) });
        batch.push(&cleaned);
    }
    for (entry, text) in strings.entries.iter_mut().zip(interner.intern(&batch)) {
        entry.text = text;
    }
    Ok(strings)
}

/// The runs up to the end of the element `item`; nothing if the text ends first.
pub fn next_runs(reader: &mut Reader<&[u8]>, item: &str) -> Result<Option<Vec<Run>>, Fault> {
    let (mut runs, mut font) = (Vec::<Run>::new(), None::<Font>);
    // A phonetic run is a reading aid above the text, not part of it.
    let (mut in_text, mut phonetic) = (false, false);
    loop {
        match (reader.read_event().map_err(Fault::damaged)?, runs.last_mut()) {
            (Event::Start(element), _) => match (xml::name(&element), &mut font) {
                ("t", _) if !phonetic => {
                    in_text = true;
                    runs.push(Run { text: String::new(), font });
                }
                ("rPh", _) => phonetic = true,
                ("r", _) => font = None,
                ("rPr", _) => font = Some(Font::default()),
                (_, Some(font)) => change_font(font, &element),
                _ => {}
            },
            (Event::End(element), last) => match (element.local_name().as_ref(), last) {
                ("t", Some(run)) if in_text => {
                    in_text = false;
                    if run.text.contains("_x") {
                        run.text = unescape(&run.text);
                    }
                }
                ("rPh", _) => phonetic = false,
                (name, _) if name == item => return Ok(Some(runs)),
                _ => {}
            },
            (Event::Eof, _) => return Ok(None),
            (event, Some(run)) if in_text => xml::push_text(&event, &mut run.text)?,
            _ => {}
        }
    }
}

/// OOXML writes a character that XML cannot hold as `_x000D_`, in UTF-16 units.
fn unescape(text: &str) -> String {
    let mut units = Vec::with_capacity(text.len());
    let mut rest = text;
    while let Some(c) = rest.chars().next() {
        let digits = rest.get(..7).and_then(|escape| escape.strip_prefix("_x")?.strip_suffix('_'));
        let unit =
            digits.filter(|digits| !digits.starts_with('+')).and_then(|digits| u16::from_str_radix(digits, 16).ok());
        match unit {
            Some(unit) => units.push(unit),
            None => units.extend_from_slice(c.encode_utf16(&mut [0; 2])),
        }
        rest = &rest[unit.map_or(c.len_utf8(), |_| 7)..];
    }
    String::from_utf16(&units).unwrap_or_else(|_| text.to_string())
}
