//! Finds a text file's encoding from all of it, and decodes it without loss or not at all.
//!
//! The first of these decides: a byte-order mark, `--encoding`, the zeros of UTF-16, being valid UTF-8, and chardetng's guess.
//! So `Größe` as the bytes `47 72 F6 DF 65` is no UTF-8, and is guessed to be Windows-1252.
//!
//! **Invariant.** No byte is ever replaced. A file that is partly UTF-8 is refused, and a guess from few letters is warned of.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::code_page::{self, TextEncoding};
use crate::format::sheet_reader::fault::Fault;
use crate::format::sheet_reader::sniff;
use crate::support::phrases::quoted;
use crate::support::problem::{Code, Finding, line_of};

/// With fewer bytes outside ASCII than this, a guess at a code page is worth a second look.
const ENOUGH_EVIDENCE: usize = 40;

pub struct Decoded {
    pub text: String,
    pub encoding: &'static str,
    pub doubt: Option<Finding>,
}

/// A byte-order mark outranks `chosen`, so that one setting can serve a folder of mixed files.
pub fn decode(bytes: Vec<u8>, chosen: Option<TextEncoding>) -> Result<Decoded, Fault> {
    if bytes.starts_with(b"\xFF\xFE\0\0") || bytes.starts_with(b"\0\0\xFE\xFF") {
        return decode_utf32(&bytes);
    }
    let chosen = match chosen {
        Some(TextEncoding::Byte(page)) if Encoding::for_bom(&bytes).is_none() => {
            let (text, encoding) = (page.decode(&bytes), TextEncoding::Byte(page).name());
            let lost = text.find('\u{fffd}').map(|offset| unknown_code_page(line_of(text.as_bytes(), offset)));
            return lost.map_or(Ok(Decoded { text, encoding, doubt: None }), Err);
        }
        Some(TextEncoding::Standard(encoding)) => Some(encoding),
        _ => None,
    };
    let known = Encoding::for_bom(&bytes).map(|(encoding, _)| encoding).or(chosen).or_else(|| unmarked_utf16(&bytes));
    let bytes = match known {
        Some(encoding) if encoding != UTF_8 => bytes,
        _ => match String::from_utf8(bytes) {
            Ok(text) => return Ok(Decoded { text, encoding: UTF_8.name(), doubt: None }),
            Err(error) => error.into_bytes(),
        },
    };
    let encoding = known.map_or_else(|| guess(&bytes), Ok)?;
    let text = encoding
        .decode_without_bom_handling_and_without_replacement(&bytes)
        .ok_or_else(|| not_valid(&bytes, encoding))?
        .into_owned();
    let mut doubt = None;
    if known.is_none() {
        if let Some((name, other)) = code_page::likelier(&bytes, &text) {
            let sample = other.split(['\r', '\n']).find(|line| !line.is_ascii()).unwrap_or("");
            return Err(Fault::unreadable(format!(
                "The file does not say its encoding, and looks like Excel's CSV for Macintosh or MS-DOS. If {} is right, give \
         --encoding {name}; if not, name its encoding, such as {}. Or save it as CSV UTF-8.",
                quoted(sample),
                encoding.name()
            )));
        }
        // No text holds these control codes; DOS and Macintosh code pages put letters there.
        if let Some(offset) = text.find(|c| matches!(c, '\u{80}'..='\u{9f}')) {
            return Err(unknown_code_page(line_of(text.as_bytes(), offset)));
        }
        if encoding != WINDOWS_1252 && bytes.iter().filter(|byte| !byte.is_ascii()).count() < ENOUGH_EVIDENCE {
            let sample = text.lines().find(|line| !line.is_ascii()).unwrap_or("");
            let message = format!(
                "The file does not say its encoding, and {} is a guess from few letters. It gives {}. \
                 If that is wrong, give --encoding or save the file as CSV UTF-8.",
                encoding.name(),
                quoted(sample)
            );
            doubt = Some(Finding::warning(Code::GuessedEncoding, message));
        }
    }
    Ok(Decoded { text, encoding: encoding.name(), doubt })
}

fn guess(bytes: &[u8]) -> Result<&'static Encoding, Fault> {
    if memchr::memchr(0, bytes).is_some() {
        return Err(sniff::binary());
    }
    let (mut valid, mut invalid) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        valid += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        invalid += chunk.invalid().len();
    }
    // The detector is slow, and lines of plain ASCII tell it nothing.
    let telling = || bytes.split_inclusive(|&byte| byte == b'\n' || byte == b'\r').filter(|line| !line.is_ascii());
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    for line in telling() {
        detector.feed(line, false);
    }
    detector.feed(b"", true);
    let encoding = detector.guess(None, Utf8Detection::Deny);
    // A code page of single bytes hardly ever forms UTF-8 by chance, so such a file is partly UTF-8.
    let has_utf8_line =
        encoding.is_single_byte() && telling().any(|line| str::from_utf8(line).is_ok()) && valid * 1000 >= invalid;
    if valid >= invalid
        || has_utf8_line && encoding.name().starts_with("windows-125") && encoding.name() != "windows-1251"
    {
        return Err(not_valid(bytes, UTF_8));
    }
    // Where the code pages agree on every letter of the file, there is nothing to guess.
    let is_western = telling()
        .all(|line| encoding.decode_without_bom_handling(line) == WINDOWS_1252.decode_without_bom_handling(line));
    Ok(if is_western { WINDOWS_1252 } else { encoding })
}

/// UTF-16 with no mark shows as zeros in every other byte.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let (pairs, _) = bytes[..bytes.len().min(512)].as_chunks::<2>();
    let mostly =
        |zero: usize| pairs.iter().filter(|pair| pair[zero] == 0 && pair[1 - zero] != 0).count() * 3 > pairs.len();
    [(1, UTF_16LE), (0, UTF_16BE)].into_iter().find(|&(zero, _)| mostly(zero)).map(|(_, encoding)| encoding)
}

fn decode_utf32(bytes: &[u8]) -> Result<Decoded, Fault> {
    let (units, rest) = bytes.as_chunks::<4>();
    let (number, encoding): (fn([u8; 4]) -> u32, _) =
        if bytes[0] == 0 { (u32::from_be_bytes, "UTF-32BE") } else { (u32::from_le_bytes, "UTF-32LE") };
    let text: Option<String> = units.iter().map(|&unit| char::from_u32(number(unit))).collect();
    Ok(Decoded { text: text.filter(|_| rest.is_empty()).ok_or_else(sniff::binary)?, encoding, doubt: None })
}

fn not_valid(bytes: &[u8], encoding: &'static Encoding) -> Fault {
    let (lossy, _) = encoding.decode_without_bom_handling(bytes);
    let line = line_of(lossy.as_bytes(), lossy.find('\u{fffd}').unwrap_or(0));
    Fault::unreadable(format!(
        "Line {line} is not valid {}: the file is cut short, mixes encodings, or is in another \
         one. Save it as CSV UTF-8, or name its encoding with --encoding.",
        encoding.name()
    ))
    .on_row(line)
}

fn unknown_code_page(line: u32) -> Fault {
    Fault::unreadable(format!(
        "Line {line} is in an encoding that cannot be told, such as DOS or Macintosh. Save \
         the file as CSV UTF-8, or name its encoding with --encoding."
    ))
    .on_row(line)
}
