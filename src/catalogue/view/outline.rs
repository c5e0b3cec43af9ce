//! A catalogue's things with their names and no facts: enough to count them, and to show what stands around one.

use foldhash::{HashMap, HashSet};
use serde::Serialize;

use crate::catalogue::checks::{Catalogue, Instances};
use crate::catalogue::diff::things::{Kind, Thing, ThingId, Things};
use crate::catalogue::packed::Packed;

const MAX_BOXES: usize = 10;
const MAX_LINKS: usize = 100;
const MAX_TREE_NODES: usize = 400;
const MAX_CHILDREN: usize = 40;
const MAX_TREE_DEPTH: usize = 30;

#[derive(Default)]
pub struct Outline {
    found: Things,
}

#[derive(Clone, Copy, Default, Serialize)]
pub struct Counts {
    pub tags: usize,
    pub parts: usize,
    /// Those that have a name. A part's port counts once for each tag at which it is used, or else once.
    pub ports: usize,
    pub links: usize,
}

/// A few things that name only each other, as the page's scripts take them.
#[derive(Default, Serialize)]
pub struct Excerpt {
    things: Vec<Thing>,
    /// The positions that it is drawn around.
    chosen: Vec<usize>,
}

#[derive(Serialize)]
pub struct TreeNode {
    name: String,
    /// Absent where the part is called as its tag is.
    part: Option<String>,
    is_chosen: bool,
    children: Vec<TreeNode>,
    /// How many further children it has.
    more: usize,
}

impl Outline {
    pub fn of<I: Instances>(catalogue: &Catalogue<I>) -> Outline {
        let mut found = Things::of(catalogue);
        found.name(catalogue);
        Outline { found }
    }

    /// Returns the thing among a row's subjects that says most of where the row stands.
    pub fn chief_of(&self, subjects: &[Packed]) -> Option<ThingId> {
        let things = subjects.iter().filter_map(|&subject| self.found.at(subject));
        things.min_by_key(|&id| self.found.things[id].kind == Kind::Part)
    }

    fn all(&self, kind: Kind) -> impl Iterator<Item = (ThingId, &Thing)> {
        self.found.things.with_ids().filter(move |(_, thing)| thing.kind == kind && !thing.is_open)
    }

    pub fn counts(&self) -> Counts {
        let named = |kind| self.all(kind).filter(|(_, thing)| !thing.label.is_empty());
        let used: HashSet<ThingId> = self.all(Kind::Port).filter_map(|(_, port)| port.of).collect();
        Counts {
            tags: self.all(Kind::Position).count(),
            parts: self.all(Kind::Part).count(),
            ports: named(Kind::Port).count() + named(Kind::Connector).filter(|(id, _)| !used.contains(id)).count(),
            links: self.all(Kind::Connection).count(),
        }
    }

    /// Returns the positions or parts that a link joins. An open end has none.
    fn boxes_of(&self, link: ThingId) -> [Option<ThingId>; 2] {
        let things = &self.found.things;
        [things[link].on, things[link].of].map(|end| things[end?].on.filter(|&holder| !things[holder].is_open))
    }

    /// Returns the name of the tag that a link has at both its ends.
    pub fn joined_to_itself(&self, link: ThingId) -> Option<&str> {
        let [from, to] = self.boxes_of(link);
        let is_loop = self.found.things[link].kind == Kind::Connection && from == to;
        Some(&self.found.things[from.filter(|_| is_loop)?].name)
    }

    /// Returns the names of the tags that a thing is or joins.
    pub fn tags_of(&self, id: ThingId) -> Vec<&str> {
        let positions = match self.found.things[id].kind {
            Kind::Connection => self.boxes_of(id),
            Kind::Position => [Some(id), None],
            _ => [None, None],
        };
        positions.into_iter().flatten().map(|position| self.found.things[position].name.as_str()).collect()
    }

    pub fn is_link(&self, id: ThingId) -> bool {
        self.found.things[id].kind == Kind::Connection
    }

    /// Returns the positions that stand for the things: a link's two ends, or the first use of a part.
    fn positions_for(&self, chosen: &[ThingId]) -> Vec<ThingId> {
        let (things, mut positions) = (&self.found.things, Vec::new());
        for &id in chosen {
            let holders = match things[id].kind {
                Kind::Connection => self.boxes_of(id),
                Kind::Port | Kind::Connector => [things[id].on, None],
                _ => [Some(id), None],
            };
            for holder in holders.into_iter().flatten() {
                let mut uses = self.all(Kind::Position).filter(|&(id, thing)| id == holder || thing.of == Some(holder));
                let position = uses.next().map(|(position, _)| position);
                positions.extend(position.filter(|position| !positions.contains(position)));
            }
        }
        positions
    }

    /// Returns the things, what they are linked to, and for want of links what stands beside them.
    pub fn around(&self, chosen: &[ThingId]) -> Excerpt {
        let (things, centre) = (&self.found.things, self.positions_for(chosen));
        let mut boxes = centre.clone();
        let mut links: Vec<ThingId> = chosen.iter().copied().filter(|&id| self.is_link(id)).collect();
        for (link, _) in self.all(Kind::Connection).filter(|(id, link)| link.within.is_empty() && !chosen.contains(id))
        {
            let [Some(from), Some(to)] = self.boxes_of(link) else { continue };
            let Some(far) = [[from, to], [to, from]].iter().find(|[near, _]| centre.contains(near)).map(|ends| ends[1])
            else {
                continue;
            };
            if !boxes.contains(&far) && boxes.len() < MAX_BOXES {
                boxes.push(far);
            }
            if boxes.contains(&far) && links.len() < MAX_LINKS {
                links.push(link);
            }
        }
        if let (true, Some(&first)) = (links.is_empty(), centre.first()) {
            let siblings = self.all(Kind::Position).filter(|(id, thing)| thing.on == things[first].on && *id != first);
            boxes.extend(siblings.map(|(id, _)| id).take(MAX_BOXES.saturating_sub(boxes.len())));
        }
        self.excerpt([boxes, links].concat(), &centre)
    }

    /// Adds all that the wanted things name, and numbers them anew.
    fn excerpt(&self, mut wanted: Vec<ThingId>, chosen: &[ThingId]) -> Excerpt {
        let (things, mut numbers, mut kept) = (&self.found.things, HashMap::default(), Vec::new());
        wanted.reverse();
        while let Some(id) = wanted.pop() {
            if !things[id].is_open && !numbers.contains_key(&id) {
                numbers.insert(id, ThingId::new(kept.len()));
                kept.push(&things[id]);
                wanted.extend(things[id].on.iter().chain(&things[id].of));
            }
        }
        let renumbered = |id: Option<ThingId>| numbers.get(&id?).copied();
        let copy = |thing: &Thing| Thing {
            kind: thing.kind,
            // A link with no number is named after its ends, which the diagram shows.
            name: if thing.kind == Kind::Connection && thing.name.contains("--") {
                String::new()
            } else {
                thing.name.clone()
            },
            label: thing.label.clone(),
            on: renumbered(thing.on),
            of: renumbered(thing.of),
            ..Thing::default()
        };
        let chosen = chosen.iter().filter_map(|&id| renumbered(Some(id))).map(ThingId::index).collect();
        Excerpt { things: kept.into_iter().map(copy).collect(), chosen }
    }

    /// Returns the top of the assembly tree, and the way down to the chosen things. The root has no name.
    pub fn tree(&self, chosen: &[ThingId]) -> TreeNode {
        let things = &self.found.things;
        let (mut children, mut first_uses) = (HashMap::<_, Vec<ThingId>>::default(), HashMap::default());
        for (id, position) in self.all(Kind::Position) {
            children.entry(position.on).or_default().push(id);
            first_uses.entry(position.of).or_insert(id);
        }
        let tops = self.all(Kind::Part).map(|(id, _)| id).filter(|&id| !first_uses.contains_key(&Some(id)));
        children.insert(None, tops.collect());

        let chosen = self.positions_for(chosen);
        let mut on_the_way = HashSet::default();
        for &start in &chosen {
            let mut next = Some(start);
            while let Some(id) = next.filter(|&id| on_the_way.insert(id)) {
                next = things[id].on.map(|assembly| first_uses.get(&Some(assembly)).copied().unwrap_or(assembly));
            }
        }
        Tree { outline: self, children, chosen, on_the_way, room: MAX_TREE_NODES }.node(None, 0)
    }
}

struct Tree<'a> {
    outline: &'a Outline,
    /// The positions in each part, and under `None` the parts that nothing holds.
    children: HashMap<Option<ThingId>, Vec<ThingId>>,
    chosen: Vec<ThingId>,
    on_the_way: HashSet<ThingId>,
    /// For how many more nodes off that way.
    room: usize,
}

impl Tree<'_> {
    /// It recurses no deeper than [`MAX_TREE_DEPTH`].
    fn node(&mut self, id: Option<ThingId>, depth: usize) -> TreeNode {
        let things = &self.outline.found.things;
        let part = id.map(|id| things[id].of.unwrap_or(id));
        let all = self.children.get(&part).map_or(&[][..], Vec::as_slice);
        let (count, mut shown) = (all.len(), Vec::new());
        for &child in all.iter().filter(|_| depth < MAX_TREE_DEPTH) {
            if self.on_the_way.remove(&child) || shown.len() < MAX_CHILDREN.min(self.room) {
                shown.push(child);
            }
        }
        self.room = self.room.saturating_sub(shown.len());
        let name = id.map(|id| things[id].name.clone()).unwrap_or_default();
        TreeNode {
            part: part.map(|part| things[part].name.clone()).filter(|part| *part != name),
            name,
            is_chosen: id.is_some_and(|id| self.chosen.contains(&id)),
            more: count - shown.len(),
            children: shown.into_iter().map(|child| self.node(Some(child), depth + 1)).collect(),
        }
    }
}
