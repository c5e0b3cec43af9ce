//! The encodings that can be named, and telling Excel's Macintosh and DOS text from Windows text.

use std::str::FromStr;

use encoding_rs::{Encoding, MACINTOSH};
use oem_cp::code_table::DECODING_TABLE_CP_MAP;

const DOS_PAGES: [(u16, &str); 14] = [
    (437, "ibm437"),
    (720, "ibm720"),
    (737, "ibm737"),
    (775, "ibm775"),
    (850, "ibm850"),
    (852, "ibm852"),
    (855, "ibm855"),
    (857, "ibm857"),
    (858, "ibm858"),
    (860, "ibm860"),
    (861, "ibm861"),
    (862, "ibm862"),
    (863, "ibm863"),
    (865, "ibm865"),
];
/// Macintosh pages that no crate of ours has, with the characters of the bytes from 128 on.
const MAC_PAGES: [(u16, &str, &str); 4] = [
    (
        10006,
        "x-mac-greek",
        "Ä¹²É³ÖÜ΅àâä΄¨çéèêë£™îï•½‰ôö¦€ùûü†ΓΔΘΛΞΠß®©ΣΪ§≠°·Α±≤≥¥ΒΕΖΗΙΚΜΦΫΨΩ\
        άΝ¬ΟΡ≈Τ«»…\u{a0}ΥΧΆΈœ–―“”‘’÷ΉΊΌΎέήίόΏύαβψδεφγηιξκλμνοπώρστθωςχυζϊϋΐΰ\u{ad}",
    ),
    (
        10029,
        "x-mac-ce",
        "ÄĀāÉĄÖÜáąČäčĆćéŹźĎíďĒēĖóėôöõúĚěü†°Ę£§•¶ß®©™ę¨≠ģĮįĪ≤≥īĶ∂∑łĻļĽľĹĺŅ\
        ņŃ¬√ńŇ∆«»…\u{a0}ňŐÕőŌ–—“”‘’÷◊ōŔŕŘ‹›řŖŗŠ‚„šŚśÁŤťÍŽžŪÓÔūŮÚůŰűŲųÝýķŻŁżĢˇ",
    ),
    (
        10079,
        "x-mac-icelandic",
        "ÄÅÇÉÑÖÜáàâäãåçéèêëíìîïñóòôöõúùûüÝ°¢£§•¶ß®©™´¨≠ÆØ∞±≤≥¥µ∂∑∏π∫ªºΩæø\
        ¿¡¬√ƒ≈∆«»…\u{a0}ÀÃÕŒœ–—“”‘’÷◊ÿŸ⁄€ÐðÞþý·‚„‰ÂÊÁËÈÍÎÏÌÓÔ\u{f8ff}ÒÚÛÙıˆ˜¯˘˙˚¸˝˛ˇ",
    ),
    (
        10081,
        "x-mac-turkish",
        "ÄÅÇÉÑÖÜáàâäãåçéèêëíìîïñóòôöõúùûü†°¢£§•¶ß®©™´¨≠ÆØ∞±≤≥¥µ∂∑∏π∫ªºΩæø\
        ¿¡¬√ƒ≈∆«»…\u{a0}ÀÃÕŒœ–—“”‘’÷◊ÿŸĞğİıŞş‡·‚„‰ÂÊÁËÈÍÎÏÌÓÔ\u{f8ff}ÒÚÛÙ\u{f8a0}ˆ˜¯˘˙˚¸˝˛ˇ",
    ),
];
/// What western languages have beyond ASCII, and technical text besides.
const WESTERN: &str = "äöüßéèêëàâáíîïìóôòúùûñçåøæãõÄÖÜÉÈÀÅØÆÑÇ°µ±²³½¼";
/// Marks that do stand between two letters.
const JOINERS: &str = "’‘´–—·×°µ²³®™\u{a0}\u{ad}";

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TextEncoding {
    Standard(&'static Encoding),
    Byte(BytePage),
}

/// A DOS or Macintosh code page of one byte a character.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BytePage(u16, &'static str);

impl BytePage {
    pub fn new(number: u16) -> Option<BytePage> {
        let mut pages = DOS_PAGES.into_iter().chain(MAC_PAGES.map(|(number, name, _)| (number, name)));
        pages.find(|(own, _)| *own == number).map(|(number, name)| BytePage(number, name))
    }

    /// A byte that the page lacks becomes U+FFFD.
    pub fn decode(self, bytes: &[u8]) -> String {
        if let Some((.., upper)) = MAC_PAGES.iter().find(|(number, ..)| *number == self.0) {
            let characters: Vec<char> = ('\0'..='\x7f').chain(upper.chars()).collect();
            return bytes.iter().map(|&byte| characters[usize::from(byte)]).collect();
        }
        DECODING_TABLE_CP_MAP.get(&self.0).expect("oem_cp has each page of the list").decode_string_lossy(bytes)
    }
}

impl TextEncoding {
    pub fn name(self) -> &'static str {
        match self {
            TextEncoding::Standard(encoding) => encoding.name(),
            TextEncoding::Byte(page) => page.1,
        }
    }
}

impl FromStr for TextEncoding {
    type Err = String;

    fn from_str(name: &str) -> Result<TextEncoding, String> {
        // Python's spellings are as well known as the standard's.
        let plain = name
            .to_ascii_lowercase()
            .replace("-sig", "")
            .replace("cp932", "sjis")
            .replace("cp936", "gbk")
            .replace("16-", "16");
        let bare = plain.replace(['-', '_'], "").replace("macroman", "mac");
        let labels = [name, &plain, &plain.replace('_', "-"), &bare];
        let standard = labels.into_iter().find_map(|label| Encoding::for_label_no_replacement(label.as_bytes()));
        let number = ["cp", "ibm", "dos", "oem", ""].iter().find_map(|start| bare.strip_prefix(start)?.parse().ok());
        standard.map(TextEncoding::Standard).or(number.and_then(BytePage::new).map(TextEncoding::Byte)).ok_or(
            "unknown encoding; some known ones are utf-8, utf-16le, windows-1252, windows-1250, macintosh, ibm850, ibm437 and shift_jis".to_string(),
        )
    }
}

/// The Macintosh or DOS encoding under which the bytes make better words than they do as `text`, and those words.
/// The detector knows neither, and takes both for some Windows code page.
pub fn likelier(bytes: &[u8], text: &str) -> Option<(&'static str, String)> {
    let bytes = &bytes[..bytes.len().min(1 << 22)];
    let text = &text[..text.floor_char_boundary(1 << 22)];
    // Only a Macintosh ends its lines with CR alone.
    let is_from_a_mac = bytes.contains(&b'\r') && !bytes.contains(&b'\n');
    let dos = BytePage(850, "ibm850");
    let readings = [
        (MACINTOSH.name(), MACINTOSH.decode_without_bom_handling(bytes).0.into_owned(), is_from_a_mac),
        (dos.1, dos.decode(bytes), false),
    ];
    let is_western = |text: &str| {
        let (western, all) = text
            .chars()
            .filter(|c| !c.is_ascii())
            .fold((0, 0), |(western, all), c| (western + usize::from(WESTERN.contains(c)), all + 1));
        western * 5 >= all * 4
    };
    let own = oddities(text);
    let better = readings.into_iter().filter(|(_, other, is_hinted)| {
        is_western(other) && oddities(other) < own + usize::from(*is_hinted && !is_western(text))
    });
    better.min_by_key(|(_, other, _)| oddities(other)).map(|(name, other, _)| (name, other))
}

/// How many characters stand where no word has them, as in `GehŠuse`, `Geh„use` and `Kšln`.
fn oddities(text: &str) -> usize {
    let is_consonant = |c: char| c.is_ascii_alphabetic() && !"aeiouyAEIOUY".contains(c);
    let is_odd = |before: char, c: char, after: char| match c {
        _ if c.is_ascii() => false,
        _ if c.is_control() || c == 'Ÿ' => true,
        _ if c.is_uppercase() => before.is_ascii_lowercase() && c != 'Ø',
        // Czech has `pšenice`, but then it has its other letters too.
        'š' | 'ž' => is_consonant(before) && is_consonant(after) && !before.eq_ignore_ascii_case(&'r'),
        '‚' | 'ˆ' | '†' | '‡' | 'ƒ' | '˜' => before.is_ascii_alphabetic() || after.is_ascii_lowercase(),
        'á' => "aeiouy".contains(before) && "e ,;\r\n".contains(after) && before != 'i' && before != 'u',
        _ if c > '\u{24f}' && c.is_alphabetic() => before.is_ascii_alphabetic() && after.is_ascii_lowercase(),
        _ => !c.is_alphabetic() && !JOINERS.contains(c) && before.is_ascii_alphabetic() && after.is_ascii_alphabetic(),
    };
    let mut count = 0;
    for line in text.split_inclusive(['\r', '\n']).filter(|line| !line.is_ascii()) {
        let letters: Vec<char> = [' '].into_iter().chain(line.chars()).chain([' ']).collect();
        count += letters.array_windows().filter(|&&[before, c, after]| is_odd(before, c, after)).count();
    }
    count
}
