//! Connections that join a port to itself, repeat another, share a port, or join unlike ends.

use foldhash::{HashMap, HashSet};

use super::catalogue::Identifiers;
use super::properties::Properties;
use super::{Catalogue, Flaw, Instances, Settings};
use crate::catalogue::packed::Packed;
use crate::support::parallel;
use crate::support::problem::Code;

type Connection = (Packed, [Packed; 2]);

pub fn find<I: Instances>(catalogue: &Catalogue<I>, settings: Settings) -> Vec<Flaw> {
    let mut connections: Vec<Connection> = catalogue.connections();
    let mut ends: Vec<Packed> = connections.iter().flat_map(|(_, ends)| *ends).collect();
    parallel::sort(&mut ends);
    // An end that is a whole part or position says nothing of ports.
    let is_port = |end: &Packed| !catalogue.get(*end, &catalogue.connector).is_blank();
    let used_again: HashSet<Packed> =
        ends.chunk_by(|a, b| a == b).filter(|uses| uses.len() > 1).map(|uses| uses[0]).filter(is_port).collect();
    let mut flaws = Vec::new();
    let properties = Properties::read(catalogue, settings.must_match, &ends, &mut flaws);
    connections.retain(|&(_, ends)| {
        ends.iter().any(|end| used_again.contains(end)) || properties.mismatches(ends).next().is_some()
    });
    let identifiers = catalogue
        .identifiers(connections.iter().flat_map(|&(connection, [first, second])| [connection, first, second]));
    let mut judge = Judge {
        catalogue,
        settings,
        identifiers,
        used_again,
        by_port: HashMap::default(),
        by_ends: HashMap::default(),
    };
    for connection in connections {
        let mut found = judge.port_flaws(connection);
        let is_open = connection.1.iter().any(|&end| catalogue.is_open_end(end));
        if !is_open {
            for (property, values) in properties.mismatches(connection.1) {
                let [first, second] = connection.1.map(|end| judge.name(end));
                let message = format!(
                    "{property} differs at the two ends: {first} has {}, and {second} has {}.",
                    values[0], values[1]
                );
                found.push(Flaw::new(connection.0, &catalogue.ends[1], Code::MismatchedEnds, message));
            }
        }
        // A connection that is rejected leaves its ports free.
        if connection.0.existing().is_some() || !found.iter().any(|flaw| settings.strictness.denies(flaw.finding.code))
        {
            judge.admit(connection);
        }
        flaws.append(&mut found);
    }
    flaws
}

struct Judge<'a, I> {
    catalogue: &'a Catalogue<'a, I>,
    settings: Settings<'a>,
    identifiers: Identifiers<'a>,
    used_again: HashSet<Packed>,
    /// The first connection at each port, and between each two.
    by_port: HashMap<Packed, Packed>,
    by_ends: HashMap<[Packed; 2], Packed>,
}

fn in_order([first, second]: [Packed; 2]) -> [Packed; 2] {
    [first.min(second), first.max(second)]
}

impl<I: Instances> Judge<'_, I> {
    fn name(&self, thing: Packed) -> String {
        self.catalogue.name(thing, &self.identifiers)
    }

    /// A list writes a port that is not known as `TAG:/NULL`.
    fn is_suspect(&self, end: Packed) -> bool {
        self.used_again.contains(&end)
            && !self.catalogue.is_open_end(end)
            && !self.identifiers.get(&end).is_some_and(|name| *name == "/NULL" || name.ends_with(":/NULL"))
    }

    fn admit(&mut self, (connection, ends): Connection) {
        self.by_ends.entry(in_order(ends)).or_insert(connection);
        for end in ends {
            self.by_port.entry(end).or_insert(connection);
        }
    }

    fn port_flaws(&self, (connection, ends): Connection) -> Vec<Flaw> {
        let mut flaws = Vec::new();
        let flaw =
            |end: usize, code: Code, message: String| Flaw::new(connection, &self.catalogue.ends[end], code, message);
        let earlier = |other: Packed| format!("{} ({})", self.name(other), self.catalogue.instances.place(other));
        let are_suspect = ends.map(|end| self.is_suspect(end));
        if ends[0] == ends[1] && are_suspect[0] {
            flaws.push(flaw(
                1,
                Code::SelfConnection,
                format!("Both ends are {}. Mend one of them.", self.name(ends[0])),
            ));
        }
        if let Some(&other) = self.by_ends.get(&in_order(ends)).filter(|_| are_suspect == [true; 2]) {
            let [first, second] = ends.map(|end| self.name(end));
            let message = format!(
                "{first} and {second} are joined already, by {}. Remove one of the two, or mend its ends.",
                earlier(other)
            );
            flaws.push(flaw(1, Code::RepeatedConnection, message));
            // That its ports are shared goes without saying, unless only that is denied.
            let strictness = self.settings.strictness;
            if !strictness.denies(Code::SharedPort) || strictness.denies(Code::RepeatedConnection) {
                return flaws;
            }
        }
        for end in (0..2).filter(|&end| are_suspect[end] && (end == 0 || ends[0] != ends[1])) {
            if let Some(&other) = self.by_port.get(&ends[end]) {
                let message = format!(
                    "{} is in the connection {} too. Give each connection a port of its own.",
                    self.name(ends[end]),
                    earlier(other)
                );
                flaws.push(flaw(end, Code::SharedPort, message));
            }
        }
        flaws
    }
}
