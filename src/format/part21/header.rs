//! The lines before and after the instances.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{BufRead, BufReader};
use std::path::Path;

use super::string::encoded;

/// The most characters in a header's string (clause 8.2).
pub const MAX_CHARACTERS: usize = 256;
pub const END: &str = "ENDSEC;\nEND-ISO-10303-21;\n";

const SIZE_COMMENT: &str = "/* sheet21 format 1, converted rows and instances:";

/// Format 2 adds one of these for each template that has rows.
const TEMPLATE_COMMENT: &str = "/* sheet21 format 2, converted rows of";
/// Format 3 adds one for each tab: its template, file, name and rows, and then each optional column with its filled rows.
const TAB_COMMENT: &str = "/* sheet21 format 3, accepted rows of";

pub struct Header<'a> {
    pub name: &'a str,
    pub time: jiff::Timestamp,
    pub description: &'a str,
    pub author: &'a str,
    pub organization: &'a str,
    pub authorization: &'a str,
    pub schema: &'a str,
    pub size: Size,
}

/// How large a catalogue is. A file carries its own, so that the next run can tell whether it has shrunk.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Size {
    /// 0 when not known.
    pub rows: usize,
    pub instances: usize,
    /// Converted rows by template. A file of format 1 does not say.
    pub templates: BTreeMap<String, usize>,
    /// Files of formats 1 and 2 do not say.
    pub tabs: Vec<TabSize>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct TabSize {
    pub template: String,
    /// Both without their dates. The file is stated only where the tab's name is not enough.
    pub file: String,
    pub name: String,
    pub rows: usize,
    /// By parameter: how many of the rows fill its column.
    pub columns: BTreeMap<String, usize>,
}

impl TabSize {
    fn comment(&self) -> String {
        let [template, file, name] = [&self.template, &self.file, &self.name].map(|text| as_word(text));
        let columns: String = self.columns.iter().map(|(name, rows)| format!(" {} {rows}", as_word(name))).collect();
        format!("{TAB_COMMENT} {template} {file} {name} {}{columns} */\n", self.rows)
    }

    fn parse(words: &[&str]) -> Option<TabSize> {
        let [template, file, name, rows, columns @ .., "*/"] = words else { return None };
        let column = |pair: &[&str]| Some((of_word(pair[0])?, pair.get(1)?.parse().ok()?));
        let columns = columns.chunks(2).map(column).collect::<Option<_>>()?;
        Some(TabSize {
            template: of_word(template)?,
            file: of_word(file)?,
            name: of_word(name)?,
            rows: rows.parse().ok()?,
            columns,
        })
    }
}

/// Percent-encoded, so that no text can end the comment or leave Part 21's alphabet. A blank is `-`.
fn as_word(text: &str) -> String {
    let escaped = |byte: u8| {
        if byte.is_ascii_alphanumeric() || byte == b'_' { char::from(byte).to_string() } else { format!("%{byte:02X}") }
    };
    if text.is_empty() { "-".to_string() } else { text.bytes().map(escaped).collect() }
}

fn of_word(word: &str) -> Option<String> {
    let mut pieces = word.trim_start_matches('-').split('%');
    let mut bytes = pieces.next()?.as_bytes().to_vec();
    for piece in pieces {
        bytes.push(u8::from_str_radix(piece.get(..2)?, 16).ok()?);
        bytes.extend(piece[2..].bytes());
    }
    String::from_utf8(bytes).ok()
}

impl Header<'_> {
    /// All that comes before the first instance.
    pub fn text(&self) -> String {
        let name: String = self.name.chars().take(MAX_CHARACTERS).collect();
        let tool = concat!("sheet21 ", env!("CARGO_PKG_VERSION"));
        let time = self.time.strftime("%Y-%m-%dT%H:%M:%S+00:00");
        let [name, description, author, organization, authorization, schema] =
            [&name, self.description, self.author, self.organization, self.authorization, self.schema].map(encoded);
        let Size { rows, instances, templates, tabs } = &self.size;
        let tabs: String = tabs.iter().map(TabSize::comment).collect();
        let templates: String =
            templates.iter().map(|(name, rows)| format!("{TEMPLATE_COMMENT} {name} {rows} */\n")).collect();
        format!(
            "ISO-10303-21;\nHEADER;\n{SIZE_COMMENT} {rows} {instances} */\n{templates}{tabs}FILE_DESCRIPTION(({description}),'2;1');\n\
             FILE_NAME({name},'{time}',({author}),({organization}),'{tool}','{tool}',{authorization});\n\
             FILE_SCHEMA(({schema}));\nENDSEC;\nDATA;\n"
        )
    }
}

/// The size that a published file states, or failing that its count of lines that start an instance.
pub fn published_size(file: &Path) -> std::io::Result<Size> {
    let mut size = Size::default();
    let mut is_stated = false;
    for line in BufReader::new(std::fs::File::open(file)?).split(b'\n') {
        let line = line?;
        let line = String::from_utf8_lossy(&line);
        let words = |start: &str| line.strip_prefix(start).unwrap_or("").split_whitespace().collect::<Vec<_>>();
        if let [rows, instances, _] = words(SIZE_COMMENT)[..]
            && let (Ok(rows), Ok(instances)) = (rows.parse(), instances.parse())
        {
            (size.rows, size.instances, is_stated) = (rows, instances, true);
        } else if let [template, rows, _] = words(TEMPLATE_COMMENT)[..] {
            size.templates.extend(rows.parse().ok().map(|rows| (template.to_string(), rows)));
        } else if line.starts_with(TAB_COMMENT) {
            size.tabs.extend(TabSize::parse(&words(TAB_COMMENT)));
        } else if is_stated {
            break;
        } else if line.trim_start().starts_with('#') {
            size.instances += 1;
        }
    }
    Ok(size)
}

/// The entities that start a line's instance, which is all that a file of format 1 tells of its templates.
pub fn published_entities(file: &Path) -> std::io::Result<BTreeSet<String>> {
    let mut entities = BTreeSet::new();
    for line in BufReader::new(std::fs::File::open(file)?).split(b'\n') {
        let line = line?;
        let line = String::from_utf8_lossy(&line);
        let keyword = line.strip_prefix('#').and_then(|line| line.split(['=', '(']).nth(1)).unwrap_or("").trim();
        if !keyword.is_empty() && !entities.contains(keyword) {
            entities.insert(keyword.to_string());
        }
    }
    Ok(entities)
}
