//! The values of the properties that must match at a connection's ends.

use foldhash::HashMap;

use super::amount::{Amount, Stated, stated};
use super::{Catalogue, Flaw, Instances};
use crate::catalogue::packed::Packed;
use crate::support::phrases::{listed, quoted};
use crate::support::problem::Code;
use crate::support::spelling::loose;

pub struct Properties<'a> {
    classes: &'a [String],
    /// By end, and position among the classes.
    amounts: HashMap<(Packed, usize), Vec<Amount<'a>>>,
}

impl<'a> Properties<'a> {
    pub fn read<I: Instances>(
        catalogue: &Catalogue<'a, I>,
        classes: &'a [String],
        ends: &[Packed],
        flaws: &mut Vec<Flaw>,
    ) -> Self {
        let mut properties = Properties { classes, amounts: HashMap::default() };
        if classes.is_empty() || ends.is_empty() {
            return properties;
        }
        let wanted: Vec<String> = classes.iter().map(|class| loose(class)).collect();
        let mut by_thing: HashMap<(Packed, usize), Vec<Amount>> = HashMap::default();
        for Stated { thing, class, amount, .. } in stated(catalogue, |_, class| wanted.contains(&loose(class))) {
            let class = loose(class);
            for index in (0..wanted.len()).filter(|&index| wanted[index] == class) {
                by_thing.entry((thing, index)).or_default().push(amount);
            }
        }
        let stated = by_thing;
        // A tag that holds other tags has ports of its own, which stand for those of its part.
        let ties = catalogue.ties().into_iter().filter(|(_, [inner, _])| catalogue.is_on_part_itself(*inner));
        let inside: HashMap<Packed, Packed> = ties.map(|(_, [inner, outer])| (outer, inner)).collect();
        for (index, class) in classes.iter().enumerate() {
            for &end in ends {
                let ports = std::iter::once(end).chain(inside.get(&catalogue.get(end, &catalogue.connector)).copied());
                let amounts = ports
                    .flat_map(|port| catalogue.with_what_it_is_of(port))
                    .find_map(|thing| stated.get(&(thing, index)));
                properties.amounts.extend(amounts.map(|amounts| ((end, index), amounts.clone())));
            }
            if !stated.keys().any(|(_, own)| *own == index) {
                let message = format!(
                    "--must-match names {}, but nothing has such a property, so no ends are compared.",
                    quoted(class)
                );
                flaws.push(Flaw::new(Packed::BLANK, &catalogue.connector, Code::UnknownClass, message));
            }
        }
        properties
    }

    /// Each property that differs, with what the two ends have. The first end takes what the second gives, so a range
    /// there must hold it.
    pub fn mismatches(&self, ends: [Packed; 2]) -> impl Iterator<Item = (&str, [String; 2])> {
        self.classes.iter().enumerate().filter_map(move |(index, class)| {
            let amounts = [self.amounts.get(&(ends[0], index))?, self.amounts.get(&(ends[1], index))?];
            let covers = |these: &[Amount], those: &[Amount]| {
                these.iter().all(|one| those.iter().any(|other| one.equals(other)))
            };
            let [taken, given] = amounts;
            let fits = match taken.iter().chain(given).all(Amount::is_plain) {
                true => covers(taken, given) || covers(given, taken),
                false => given.iter().all(|one| taken.iter().any(|other| one.lies_within(other))),
            };
            let told = |amounts: &Vec<Amount>| {
                listed(amounts.iter().take(5).map(|amount| quoted(&amount.in_words()).to_string()), "and")
            };
            (!fits).then(|| (class.as_str(), amounts.map(told)))
        })
    }
}
