//! What a from-to list needs beyond its headings: a device and its port in one cell, namesakes at two sites, cores, and
//! open ends.

use foldhash::{HashMap, HashSet};

use super::choice::{Choice, Fit};
use super::role::{ENDS, PORTS, Role};
use super::survey::{Column, is_blank, is_placeholder};
use super::thresholds::{MANY, MOST, NEARLY_ALL, SEVERAL, VERY_MANY, share};
use super::values::is_designator;
use crate::format::part21::NULL;

const UNCONNECTED: [&str; 6] = ["spare", "nc", "n/c", "n.c.", "not connected", "unused"];
const PORT_MARKS: [&str; 7] = [":", " pin ", " port ", ".", "/", "-", " "];
/// What follows a dash or a slash and is longer than this is more likely part of the tag.
const LONGEST_PORT: usize = 4;

impl<'a> Choice<'a> {
    pub fn refine_links(&mut self, tags: &HashSet<&str>) {
        if self.ends().is_some() {
            self.split_ports(tags);
            self.tell_namesakes_apart();
            self.open_ends();
        }
        self.take_cores();
        self.number_parallel_links();
    }

    /// Links between the same ends need numbers, and a column with another text in each row has them.
    fn number_parallel_links(&mut self) {
        let ends: Vec<usize> = self.picked_columns();
        if self.has(Role::Link) || ends.is_empty() {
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
            self.set(Role::Link, vec![position], Vec::new());
        }
    }

    /// `X1:3` in a column of ends becomes the device `X1` and its port `3`.
    fn split_ports(&mut self, tags: &HashSet<&str>) {
        let portless: Vec<_> = ENDS.into_iter().zip(PORTS).filter(|&(_, port)| !self.has(port)).collect();
        let columns = portless.iter().filter_map(|&(end, _)| self.column(end));
        let cells: Vec<&str> = columns.flat_map(|column| column.values().map(|(_, text)| text)).collect();
        let Some(mark) = PORT_MARKS.into_iter().find(|mark| parts_off_ports(mark, &cells, portless.len() == 2, tags))
        else {
            return;
        };
        for (end, port_role) in portless {
            let Some(position) = self.position(end) else { continue };
            let column = self.survey.columns[position].clone();
            let pieces = column.cells.iter().map(|text| device_and_port(text, mark).unwrap_or((text, "")));
            let (devices, ports): (Vec<&str>, Vec<&str>) =
                pieces.map(|(device, port)| (device.trim(), port.trim())).unzip();
            if ports.iter().all(|port| port.is_empty()) {
                continue;
            }
            let has_bare_devices = column.values().any(|(row, _)| ports[row].is_empty());
            let name = crate::support::spelling::as_words(end.name());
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
            self.set(port_role, vec![port], Vec::new());
            if ["-", " ", "/"].contains(&mark) {
                self.doubt(end, &format!("what follows \"{mark}\" is taken for a port, and may be part of the tag"));
            }
        }
    }

    /// `core1` at two sites is two devices, if a row would otherwise join a port to itself.
    fn tell_namesakes_apart(&mut self) {
        let (Some(ends), columns) = (self.ends(), &self.survey.columns) else { return };
        let places = |side: usize| {
            self.free_columns().filter(move |(_, column)| column.side == Some(side) && column.has_word_of("place"))
        };
        let ports = PORTS.map(|port| self.column(port));
        let is_loop = |row: usize| {
            let [near, far] =
                [0, 1].map(|side| (columns[ends[side]].cells[row], ports[side].map(|port| port.cells[row])));
            near == far && !is_blank(near.0)
        };
        let parts_a_loop = places(0).zip(places(1)).find(|((_, near), (_, far))| {
            near.values().any(|(row, place)| is_loop(row) && !is_blank(far.cells[row]) && place != far.cells[row])
        });
        let Some(((near, _), (far, _))) = parts_a_loop else { return };
        for ((role, place), end) in ENDS.into_iter().zip([near, far]).zip(ends) {
            let mut patterns = self.joined(&[place, end], "/");
            patterns.retain(|pattern| pattern.contains(&self.survey.columns[end].braced()));
            self.set(role, vec![place, end], patterns);
        }
    }

    /// Where many ends are blank, the list keeps links whose other end is not known.
    fn open_ends(&mut self) {
        let is_unconnected = |text: &str| UNCONNECTED.iter().any(|word| word.eq_ignore_ascii_case(text));
        let Some(ends) = self.ends() else { return };
        let is_open = |text: &str| is_blank(text) || is_unconnected(text);
        let open = (0..self.survey.rows())
            .filter(|&row| ends.iter().any(|&end| is_open(self.survey.columns[end].cells[row])))
            .count();
        for (end, position) in ENDS.into_iter().zip(ends) {
            let column = self.survey.columns[position].clone();
            for text in column.distinct().into_iter().filter(|text| is_unconnected(text)) {
                self.survey.keys.replace(&column.key, text, NULL);
            }
            if open > 1 && share(open, self.survey.rows()) >= SEVERAL && column.blank_share() > 0.0 {
                self.set_constant(end, NULL);
            }
        }
    }

    /// A number that stands again is that of a cable with cores, or else no number at all.
    fn take_cores(&mut self) {
        // With no other number, what is headed as a core is the link's own.
        if !self.has(Role::Link) {
            let Some(core) = self.remove(Role::Core).filter(|pick| pick.fit <= Fit::Sure) else { return };
            self.set(Role::Link, core.columns, Vec::new());
        }
        let (Some(link), false) = (self.position(Role::Link), self.is_given(Role::Link)) else { return };
        let core = self.named(Role::Core).map(|pick| (pick.columns[0], pick.fit));
        if core.is_some_and(|(_, fit)| fit <= Fit::Sure) && self.survey.columns[link].shows_groups() {
            self.fill_down(link);
        }
        let is_unique = self.survey.repeats(&[link]) == 0;
        let tells_apart = |&(core, _): &(usize, Fit)| self.survey.is_mostly_unique(&[link, core]) && !is_unique;
        match core.filter(tells_apart) {
            Some(_) if self.cables_keep_their_ends(link) => {}
            Some((core, Fit::Sure | Fit::Given)) => {
                self.remove(Role::Core);
                self.set(Role::Link, vec![link, core], self.joined(&[link, core], "-"));
            }
            _ => {
                if core.is_some_and(|(_, fit)| fit != Fit::Given) {
                    self.remove(Role::Core);
                }
                if !self.survey.is_mostly_unique(&[link]) {
                    self.remove(Role::Link);
                }
            }
        }
    }

    fn cables_keep_their_ends(&self, link: usize) -> bool {
        let (Some(from), Some(to)) = (self.column(Role::From), self.column(Role::To)) else { return true };
        let mut ends: HashMap<&str, [&str; 2]> = HashMap::default();
        let mut strays = 0;
        for (row, number) in self.survey.columns[link].values() {
            let own = [from.cells[row].min(to.cells[row]), from.cells[row].max(to.cells[row])];
            strays += usize::from(*ends.entry(number).or_insert(own) != own);
        }
        share(strays, self.survey.rows()) < MANY
    }
}

fn device_and_port<'t>(text: &'t str, mark: &str) -> Option<(&'t str, &'t str)> {
    text.split_once(mark).filter(|(device, port)| !device.is_empty() && !port.is_empty())
}

/// A colon always parts a device from its port. Other marks stand inside tags too, so there the cells must show it:
/// each has the mark once, and the devices are other tabs' `tags`, or stand again while whole ends do not.
fn parts_off_ports(mark: &str, cells: &[&str], are_both_ends: bool, tags: &HashSet<&str>) -> bool {
    let whole_tags = cells.iter().filter(|text| tags.contains(*text)).count();
    if share(whole_tags, cells.len()) >= MOST {
        return false;
    }
    let cut: Vec<(&str, &str)> = cells.iter().filter_map(|text| device_and_port(text, mark)).collect();
    let devices: HashSet<&str> = cut.iter().map(|(device, _)| *device).collect();
    // What starts every cell is a prefix, and no device.
    if are_both_ends && devices.len() == 1 && share(cut.len(), cells.len()) >= NEARLY_ALL {
        return false;
    } else if [":", " pin ", " port "].contains(&mark) {
        return share(cut.len(), cells.len()) >= VERY_MANY;
    }
    let is_port_like = |&&(device, port): &&(&str, &str)| {
        let is_device =
            if ["-", " "].contains(&mark) { is_designator(device) } else { device.contains(char::is_alphabetic) };
        let is_port = port.len() <= LONGEST_PORT || mark == "." && !device.contains(' ');
        is_device && is_port && !port.contains(mark)
    };
    let are_tags = devices.intersection(tags).count() > whole_tags;
    let devices_repeat = share(devices.len(), cut.len()) <= MOST;
    let ends_differ = share(cells.iter().collect::<HashSet<_>>().len(), cells.len()) >= NEARLY_ALL;
    share(cut.iter().filter(is_port_like).count(), cells.len()) >= NEARLY_ALL
        && (are_tags || devices_repeat && ends_differ)
}
