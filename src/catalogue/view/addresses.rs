//! Each thing's address on the page.

use foldhash::{HashMap, HashSet};

use crate::catalogue::diff::ChangeKind;
use crate::catalogue::diff::things::{ByThing, Kind, Thing, ThingId};

/// A name that is taken gains its assembly's or its kind's, and then a number.
pub fn give_addresses(things: &mut ByThing<Thing>) {
    let mut order: Vec<ThingId> = things.ids().collect();
    order.sort_by_key(|&index| (things[index].change == Some(ChangeKind::Removed), things[index].kind));
    let mut taken: HashSet<String> = HashSet::default();
    let mut repeats = Vec::new();
    for index in order {
        let is_new = taken.insert(things[index].name.clone());
        if !is_new {
            repeats.push(index);
        }
    }
    let mut counts: HashMap<String, usize> = HashMap::default();
    for index in repeats {
        let thing = &things[index];
        let holder = thing.on.filter(|_| thing.kind == Kind::Position).map(|parent| things[parent].name.clone());
        let fuller = format!("{}/{}", holder.unwrap_or_else(|| format!("{:?}", thing.kind).to_lowercase()), thing.name);
        let (mut address, count) = (fuller.clone(), counts.entry(fuller.clone()).or_insert(1));
        while taken.contains(&address) {
            *count += 1;
            address = format!("{fuller}~{count}");
        }
        taken.insert(address.clone());
        things[index].address = Some(address);
    }
}
