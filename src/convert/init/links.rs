//! What a from-to list needs beyond its headings: which end a column is about, a device and its port in one cell,
//! namesakes at two sites, cores, and open ends.

use foldhash::{HashMap, HashSet};

use super::choice::{Choice, Fit};
use super::survey::{Column, Survey, is_blank, is_placeholder};
use super::thresholds::{MANY, MOST, NEARLY_ALL, share};
use super::values::is_designator;
use crate::convert::vocabulary::plain_heading;
use crate::format::part21::NULL;
use crate::library::template::wording::{is_in_group, words_of};

pub const ENDS: [&str; 2] = ["from", "to"];
/// The groups of words for each end.
const SIDES: [[&str; 2]; 2] = [["from", "first"], ["to", "second"]];
/// A heading with one of these and no end's word is about the end beside it.
const OF_AN_END: [&str; 5] = ["port", "plug", "slot", "channel", "place"];
const UNCONNECTED: [&str; 6] = ["spare", "nc", "n/c", "n.c.", "not connected", "unused"];
const PORT_MARKS: [&str; 7] = [":", " pin ", " port ", ".", "/", "-", " "];

/// The word for an end that a column's heading, or the one above it, has.
pub fn side_word(column: &Column, side: usize) -> Option<String> {
    column.readings.iter().flatten().find(|word| SIDES[side].iter().any(|group| is_in_group(group, word))).cloned()
}

/// Says of each column which end it is about, and lets a `Port` that does not say so be read as if it did.
/// A lone port goes to `lone_side`, where the draft knows that.
pub fn with_sides<'a>(survey: &Survey<'a>, ends: [usize; 2], lone_side: Option<usize>) -> Survey<'a> {
    let mut sided = survey.clone();
    let words = [0, 1].map(|side| side_word(&survey.columns[ends[side]], side));
    let is_of_an_end = |column: &Column| {
        OF_AN_END.iter().any(|group| column.has_word_of(group))
            || ["input", "output"].iter().any(|word| column.words() == [*word])
    };
    let is_plain = |column: &Column| {
        column
            .words()
            .iter()
            .filter(|word| !OF_AN_END.iter().chain(&["number"]).any(|group| is_in_group(group, word)))
            .count()
            < 2
    };
    let own_side = |column: &Column| {
        let has = |side: usize| {
            let is_own = words[side].as_ref().is_some_and(|word| {
                column.readings.iter().flatten().any(|own| own == word)
                    && column.readings.iter().any(|all| all.len() > 1)
            });
            is_own || is_of_an_end(column) && side_word(column, side).is_some()
        };
        Some(usize::from(has(1))).filter(|_| has(0) != has(1))
    };
    let ports =
        survey.open_columns().filter(|(_, column)| column.has_word_of("port") || column.has_word_of("channel")).count();
    let (left, right) = if ends[0] < ends[1] { (0, 1) } else { (1, 0) };
    for (position, column) in survey.open_columns().filter(|(position, _)| !ends.contains(position)) {
        let twins: Vec<usize> = survey
            .open_columns()
            .filter(|(_, other)| plain_heading(&other.heading) == plain_heading(&column.heading))
            .map(|(at, _)| at)
            .collect();
        let beside = if position > ends[right] { right } else { left };
        let side = match twins[..] {
            _ if column.place.is_none() => None,
            // From, Pin, Pin, To as well as From, Pin, To, Pin.
            [first, _] if is_of_an_end(column) || first > ends[left] && first < ends[right] => {
                Some(if position == first { left } else { right })
            }
            _ if own_side(column).is_some() => own_side(column),
            // What stands before both ends, such as `Interface ID`, is about the link.
            _ if position < ends[left] && lone_side.is_none() => None,
            _ if is_of_an_end(column)
                && is_plain(column)
                && !column.has_word_of("place")
                && !column.has_word_of("link") =>
            {
                Some(lone_side.filter(|_| ports < 2).unwrap_or(beside))
            }
            _ if lone_side.is_some() && column.words() == ["rack"] => lone_side,
            _ => None,
        };
        sided.columns[position].side = side;
        if let Some(side) = side {
            let reading = [&[ENDS[side].to_string()], column.words()].concat();
            sided.columns[position].readings.truncate(if own_side(column).is_some() && twins.len() != 2 {
                usize::MAX
            } else {
                1
            });
            sided.columns[position].readings.push(reading);
        }
    }
    sided
}

/// Two columns of names that share many, though seldom in one row: what one link ends at, another starts at.
pub fn ends_by_cells(survey: &Survey) -> Option<[usize; 2]> {
    let is_of_names = |(_, column): &(usize, &Column)| {
        column.content().numbers < MOST
            && column.content().dates < MOST
            && column.blank_share() < MOST
            && !column.is_private()
            && !column.has_word_of("about")
    };
    let columns: Vec<_> = survey
        .open_columns()
        .filter(is_of_names)
        .take(30)
        .map(|(at, column)| (at, column, column.distinct()))
        .collect();
    let mut best = None;
    for (index, (first, one, ours)) in columns.iter().enumerate() {
        for (second, other, theirs) in &columns[index + 1..] {
            let shared = ours.intersection(theirs).count();
            let is_apart = one.share(|row, text| text == other.cells[row]) < MANY;
            if shared > 2
                && is_apart
                && share(shared, ours.len().min(theirs.len())) >= 2.0 * MANY
                && best.is_none_or(|(most, _)| shared > most)
            {
                best = Some((shared, [*first, *second]));
            }
        }
    }
    best.map(|(_, ends)| ends)
}

/// `board`, `board pin`, `device`, `device pin`: two columns, each with a column of its ports.
pub fn things_with_ports(survey: &Survey) -> Option<[[usize; 2]; 2]> {
    let pair = |(port, column): (usize, &Column)| {
        let is_of_port = |word: &&String| is_in_group("port", word) || is_in_group("number", word);
        let rest: Vec<&String> = column.words().iter().filter(|word| !is_of_port(word)).collect();
        let is_its = |(_, other): &(usize, &Column)| {
            !other.has_word_of("port") && other.words().iter().filter(|word| !is_of_port(word)).eq(rest.iter().copied())
        };
        let (thing, _) =
            survey.open_columns().find(is_its).filter(|_| column.has_word_of("port") && !rest.is_empty())?;
        Some([thing, port])
    };
    let found: [[usize; 2]; 2] = survey.open_columns().filter_map(pair).collect::<Vec<_>>().try_into().ok()?;
    (found[0][0] != found[1][0]).then_some(found)
}

/// `LCD pin` and `Teensy pin`: two columns of ports, each with the name of its device.
pub fn devices_in_headings(survey: &Survey) -> Option<[(usize, String); 2]> {
    let device = |(position, column): (usize, &Column)| {
        let is_port_word =
            |word: &str| words_of(word).iter().all(|own| is_in_group("port", own) || is_in_group("serial", own));
        let name: Vec<&str> =
            column.caption.split([' ', '_', '\n', '(', ')']).filter(|word| !is_port_word(word)).collect();
        let is_about = words_of(&name.join(" ")).iter().any(|word| {
            ["about", "signal", "number", "plug", "from", "to", "part", "equipment"]
                .iter()
                .any(|group| is_in_group(group, word))
        });
        let has_port = column.has_word_of("pin") || column.words().iter().any(|word| word == "port");
        (has_port && (1..=3).contains(&name.len()) && !is_about).then(|| (position, name.join(" ")))
    };
    let found: [_; 2] = survey.open_columns().filter_map(device).collect::<Vec<_>>().try_into().ok()?;
    (found[0].1 != found[1].1).then_some(found)
}

impl<'a> Choice<'a> {
    pub fn refine_links(&mut self, tags: &HashSet<&str>) {
        if ENDS.iter().all(|end| self.named(end).is_some()) {
            self.split_ports(tags);
            self.tell_namesakes_apart();
            self.open_ends();
        }
        self.take_cores();
        self.number_parallel_links();
    }

    /// Links between the same ends need numbers, and a column with another text in each row has them.
    fn number_parallel_links(&mut self) {
        let ends: Vec<usize> = self.picks.iter().flat_map(|pick| pick.columns.clone()).collect();
        if self.named("link_id").is_some() || ends.is_empty() {
            return;
        }
        let has_parallels = self.survey.repeats(&ends) > 0;
        let is_key = |&(position, column): &(usize, &Column)| {
            let is_named_so = column.has_word_of("serial") && column.words().len() == 1
                || has_parallels && (column.has_word_of("link") || column.has_word_of("number"));
            is_named_so
                && !column.has_word_of("about")
                && column.blank_share() == 0.0
                && self.survey.is_mostly_unique(&[position])
        };
        let key = self.free_columns().filter(is_key).min_by_key(|&(position, _)| self.survey.repeats(&[position]));
        if let Some((position, _)) = key {
            self.set("link_id", vec![position], Vec::new());
        }
    }

    /// A colon always parts a device from its port. Other marks stand inside tags too, so there the cells must show it:
    /// each has the mark once, devices stand again, and whole ends do not.
    fn split_ports(&mut self, tags: &HashSet<&str>) {
        let portless: Vec<&str> = ENDS.into_iter().filter(|end| self.named(&format!("{end}_port")).is_none()).collect();
        let cells_of =
            |end: &str| self.column(end).map_or(Vec::new(), |column| column.values().map(|(_, text)| text).collect());
        let all: Vec<&str> = portless.iter().flat_map(|end| cells_of(end)).collect();
        let parts = |text: &'a str, mark: &str| {
            text.split_once(mark).filter(|(device, port)| !device.is_empty() && !port.is_empty())
        };
        let is_shown = |mark: &&str| {
            let cut: Vec<(&str, &str)> = all.iter().filter_map(|text| parts(text, mark)).collect();
            let devices: HashSet<&str> = cut.iter().map(|(device, _)| *device).collect();
            let is_port_like = |&(device, port): &(&str, &str)| {
                let is_device = if ["-", " "].contains(mark) {
                    is_designator(device)
                } else {
                    device.contains(char::is_alphabetic)
                };
                is_device && !port.contains(*mark) && (port.len() <= 4 || *mark == "." && !device.contains(' '))
            };
            let are_named = devices.iter().filter(|device| tags.contains(*device)).count()
                > all.iter().filter(|text| tags.contains(*text)).count();
            match *mark {
                _ if share(all.iter().filter(|text| tags.contains(*text)).count(), all.len()) >= MOST => false,
                ":" | " pin " | " port " => share(cut.len(), all.len()) >= 2.0 * MANY,
                _ => {
                    share(cut.iter().filter(|cut| is_port_like(cut)).count(), all.len()) >= NEARLY_ALL
                        && (are_named
                            || share(devices.len(), cut.len()) <= MOST
                                && share(all.iter().collect::<HashSet<_>>().len(), all.len()) >= NEARLY_ALL)
                }
            }
        };
        let Some(mark) = PORT_MARKS.into_iter().find(is_shown) else { return };
        for end in portless {
            let Some(position) = self.position(end) else { continue };
            let column = self.survey.columns[position].clone();
            let (devices, ports): (Vec<&str>, Vec<&str>) = column
                .cells
                .iter()
                .map(|text| parts(text, mark).map_or((*text, ""), |(device, port)| (device.trim(), port.trim())))
                .unzip();
            if ports.iter().all(|port| port.is_empty()) {
                continue;
            }
            let has_bare_devices = column.values().any(|(row, _)| ports[row].is_empty());
            let name = crate::support::spelling::as_words(end);
            let (device, port) =
                (self.survey.add(&format!("{name} device"), devices), self.survey.add(&format!("{name} port"), ports));
            let [device_piece, port_piece] = [device, port].map(|new| self.survey.columns[new].braced());
            let mut patterns = vec![format!("{device_piece}{mark}{port_piece}")];
            patterns.extend(has_bare_devices.then_some(device_piece));
            for text in column.cells.iter().filter(|text| is_placeholder(text)) {
                self.survey.keys.replace(&column.key, text, "");
            }
            // A label that starts the cells goes with the same cut.
            if let Some(at) = self.survey.keys.split.iter().position(|(key, _)| *key == column.key) {
                let (_, labelled) = self.survey.keys.split.remove(at);
                let cut = |whole: &String| {
                    patterns.iter().map(|own| whole.replace(&column.braced(), own)).collect::<Vec<_>>()
                };
                patterns = labelled.iter().flat_map(cut).collect();
            }
            self.survey.keys.split.push((column.key, patterns));
            self.survey.columns[position].is_spent = true;
            self.set(end, vec![device], Vec::new());
            self.set(&format!("{end}_port"), vec![port], Vec::new());
            if ["-", " ", "/"].contains(&mark) {
                self.doubt(end, &format!("what follows \"{mark}\" is taken for a port, and may be part of the tag"));
            }
        }
    }

    /// `core1` at two sites is two devices. One that is given two places now and then is a slip.
    fn tell_namesakes_apart(&mut self) {
        let Some(ends) = self.position("from").zip(self.position("to")).map(<[usize; 2]>::from) else { return };
        let places = |side: usize| {
            self.free_columns().filter(move |(_, column)| column.side == Some(side) && column.has_word_of("place"))
        };
        let pairs: Vec<[usize; 2]> =
            places(0).zip(places(1)).map(|((first, _), (second, _))| [first, second]).collect();
        let columns = &self.survey.columns;
        let has_namesakes = |pair: &[usize; 2]| {
            let mut places: HashMap<&str, HashSet<&str>> = HashMap::default();
            for side in 0..2 {
                for (row, place) in columns[pair[side]].values() {
                    places.entry(columns[ends[side]].cells[row]).or_default().insert(place);
                }
            }
            let namesakes = places.values().filter(|own| own.len() > 1).count();
            share(namesakes, places.len()) >= 2.0 * MANY
        };
        let Some(pair) = pairs.into_iter().find(has_namesakes) else { return };
        for (side, end) in ENDS.into_iter().enumerate() {
            let joined = vec![pair[side], ends[side]];
            let mut patterns = self.joined(&joined, "/");
            patterns.retain(|pattern| pattern.contains(&self.survey.columns[ends[side]].braced()));
            self.set(end, joined, patterns);
        }
    }

    /// Where many ends are blank, the list keeps links whose other end is not known.
    fn open_ends(&mut self) {
        let is_unconnected = |text: &str| UNCONNECTED.iter().any(|word| word.eq_ignore_ascii_case(text));
        let Some(ends) = self.position("from").zip(self.position("to")).map(<[usize; 2]>::from) else { return };
        let is_open = |text: &str| is_blank(text) || is_unconnected(text);
        let open = (0..self.survey.rows())
            .filter(|&row| ends.iter().any(|&end| is_open(self.survey.columns[end].cells[row])))
            .count();
        for (end, position) in ENDS.into_iter().zip(ends) {
            let column = self.survey.columns[position].clone();
            for text in column.distinct().into_iter().filter(|text| is_unconnected(text)) {
                self.survey.keys.replace(&column.key, text, NULL);
            }
            if open > 1 && share(open, self.survey.rows()) >= MANY / 2.0 && column.blank_share() > 0.0 {
                self.set_constant(end, NULL);
            }
        }
    }

    /// A number that stands again is that of a cable with cores, or else no number at all.
    fn take_cores(&mut self) {
        let Some(link) =
            self.position("link_id").filter(|_| self.named("link_id").is_some_and(|pick| pick.fit != Fit::Given))
        else {
            let core = if self.named("link_id").is_none() { self.remove("core") } else { None };
            if let Some(core) = core.filter(|pick| pick.fit <= Fit::Sure) {
                self.set("link_id", core.columns, Vec::new());
                self.take_cores();
            }
            return;
        };
        let core = self.named("core").map(|pick| (pick.columns[0], pick.fit));
        if core.is_some_and(|(_, fit)| fit <= Fit::Sure) && self.survey.columns[link].shows_groups() {
            self.fill_down(link);
        }
        let is_unique = self.survey.repeats(&[link]) == 0;
        let tells_apart = |&(core, _): &(usize, Fit)| self.survey.is_mostly_unique(&[link, core]) && !is_unique;
        match core.filter(tells_apart) {
            Some(_) if self.cables_keep_their_ends(link) => {}
            Some((core, Fit::Sure | Fit::Given)) => {
                self.remove("core");
                self.set("link_id", vec![link, core], self.joined(&[link, core], "-"));
            }
            _ => {
                if core.is_some_and(|(_, fit)| fit != Fit::Given) {
                    self.remove("core");
                }
                if !self.survey.is_mostly_unique(&[link]) {
                    self.qualify_number(link);
                }
            }
        }
    }

    /// Line numbers often start again for each fluid or area, whose code stands before them.
    fn qualify_number(&mut self, link: usize) {
        let is_sure = self.remove("link_id").is_some_and(|pick| pick.fit <= Fit::Sure);
        let is_code = |&(position, column): &(usize, &Column)| {
            position < link
                && column.blank_share() < MANY
                && self.survey.is_mostly_unique(&[link, position])
                && !self.survey.is_mostly_unique(&[position])
        };
        let code =
            self.free_columns().filter(is_code).min_by_key(|&(position, _)| self.survey.repeats(&[link, position]));
        if let Some((code, _)) = code.filter(|_| is_sure && self.survey.columns[link].content().numbers >= MOST) {
            self.set("link_id", vec![code, link], self.joined(&[code, link], "-"));
        }
    }

    fn cables_keep_their_ends(&self, link: usize) -> bool {
        let (Some(from), Some(to)) = (self.column("from"), self.column("to")) else { return true };
        let mut ends: HashMap<&str, [&str; 2]> = HashMap::default();
        let mut strays = 0;
        for (row, number) in self.survey.columns[link].values() {
            let own = [from.cells[row].min(to.cells[row]), from.cells[row].max(to.cells[row])];
            strays += usize::from(*ends.entry(number).or_insert(own) != own);
        }
        share(strays, self.survey.rows()) < MANY
    }
}
