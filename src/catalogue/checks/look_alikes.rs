//! Identifiers and organizations that look the same, and are two things in the file.
//!
//! Comparing all pairs would take too long, so this is blocking, as in record linkage. Each text gets an
//! [`outline`], a hash that look-alikes share: `P-101` with a hyphen and `P–101` with an en dash have one. Only texts of one
//! outline are compared, and only within one [`Scope`], since two issuers may well use one number.
//!
//! **Invariant.** The outline only chooses what to compare. A warning needs a [`difference`] between the texts themselves.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use foldhash::{HashMap, HashSet};

use super::{Attribute, Catalogue, Flaw, Instances};
use crate::catalogue::packed::Packed;
use crate::support::likeness::{difference, outline};
use crate::support::memory::with_room;
use crate::support::phrases::quoted;
use crate::support::problem::Code;
use crate::support::text::{Sym, Texts};

/// How many earlier texts of its outline a text is compared with.
const MOST_COMPARED: usize = 32;
/// Neighbouring numbers lie in 16 lists, which is more than a processor follows by itself.
const TEXTS_AHEAD: u64 = 256;

/// One use of a text as an identifier.
#[derive(Clone, Copy)]
struct Use<'a> {
    /// The assignment, or the thing itself where it holds its own identifier.
    holder: Packed,
    attribute: &'a Attribute,
    thing: Packed,
    text: Sym,
}

/// Only identifiers that agree in this are compared.
#[derive(Default, PartialEq, Eq, Hash)]
struct Scope<'a> {
    kind: &'a str,
    issuer: Option<Packed>,
    /// A version is one of a product's.
    product: Option<Packed>,
}

pub fn find<I: Instances>(catalogue: &Catalogue<I>) -> Vec<Flaw> {
    let (instances, texts) = (catalogue.instances, catalogue.texts);
    let (name, own_id) = (catalogue.attribute("Organization", "name"), catalogue.attribute("Product", "id"));
    let organizations: HashSet<Packed> =
        instances.scan([&name], &|organization, _| Some(organization)).into_iter().collect();
    let uses = |is_wanted: &(dyn Fn(Packed, Sym) -> bool + Sync), own| {
        let mut uses = instances.scan([own], &|thing, [text]| {
            (catalogue.text(text).is_some() && is_wanted(thing, text.text())).then_some(Use {
                holder: thing,
                attribute: own,
                thing,
                text: text.text(),
            })
        });
        uses.extend(instances.scan([&catalogue.identifier, &catalogue.identified], &|holder, [text, thing]| {
            is_wanted(thing, text.text()).then_some(Use {
                holder,
                attribute: &catalogue.identifier,
                thing,
                text: text.text(),
            })
        }));
        uses
    };
    // The one pass over all identifiers finds the organizations', and marks every text that is one.
    let is_identifier: Vec<AtomicBool> = bytemuck::zeroed_vec(texts.bound());
    let mark = |text: Sym| is_identifier[text.index()].store(true, Relaxed);
    let is_of_organization = |thing, text| {
        mark(text);
        organizations.contains(&thing)
    };
    let mut flaws = compare(catalogue, &uses(&is_of_organization, &name), true, |_| Scope::default());
    for text in instances.scan([&own_id], &|_, [text]| catalogue.text(text).map(|_| text.text())) {
        mark(text);
    }

    let suspects = with_shared_outline(&is_identifier, texts);
    if suspects.is_empty() {
        return flaws;
    }
    let uses = uses(&|thing, text| suspects.contains(&text) && !organizations.contains(&thing), &own_id);
    let holders: HashSet<Packed> = uses.iter().map(|one| one.holder).collect();
    let kinds = catalogue.classes(|holder| holders.contains(holder));
    let owned = ["items", "assigned_entity"]
        .map(|name| catalogue.attribute("Organization_or_person_in_organization_assignment", name));
    let issuers: HashMap<_, _> =
        catalogue.assigned(owned.each_ref(), |holder| holders.contains(holder)).into_iter().rev().collect();
    let role = catalogue.attribute("Identification_assignment", "role");
    flaws.extend(compare(catalogue, &uses, false, |one| Scope {
        kind: kinds.get(&one.holder).copied().unwrap_or_else(|| texts.get(catalogue.get(one.holder, &role).text())),
        issuer: issuers.get(&one.holder).copied(),
        product: Some(catalogue.get(one.thing, &catalogue.product)),
    }));
    flaws
}

/// The marked texts that look like some other among them.
fn with_shared_outline(is_marked: &[AtomicBool], texts: &Texts) -> HashSet<Sym> {
    let text = |key: u64| Sym::from_index(key as u32);
    // Half of the outline above the text's number, so that sorting brings look-alikes together.
    let mut keys: Vec<u64> = with_room(is_marked.len());
    for index in (0..is_marked.len() as u64).filter(|&index| is_marked[index as usize].load(Relaxed)) {
        texts.prefetch(text(index + TEXTS_AHEAD));
        keys.push(outline(texts.get(text(index)), false) >> 32 << 32 | index);
    }
    keys.sort_unstable();
    let is_shared = |keys: &&[u64]| match **keys {
        [first, second] => difference(texts.get(text(first)), texts.get(text(second)), false).is_some(),
        _ => keys.len() > 2,
    };
    keys.chunk_by(|a, b| a >> 32 == b >> 32).filter(is_shared).flatten().map(|&key| text(key)).collect()
}

fn compare<'a, I: Instances>(
    catalogue: &Catalogue<I>,
    uses: &[Use],
    is_organization: bool,
    scope: impl Fn(&Use) -> Scope<'a>,
) -> Vec<Flaw> {
    let mut standing: HashMap<(Scope, u64), Vec<Use>> = HashMap::default();
    let mut flaws = Vec::new();
    for one in uses {
        let text = catalogue.texts.get(one.text);
        let earlier = standing.entry((scope(one), outline(text, is_organization))).or_default();
        if earlier.iter().any(|other| other.text == one.text || other.thing == one.thing) {
            continue;
        }
        let like = earlier
            .iter()
            .find_map(|other| Some((other, difference(text, catalogue.texts.get(other.text), is_organization)?)));
        let Some((other, difference)) = like else {
            if earlier.len() < MOST_COMPARED {
                earlier.push(*one);
            }
            continue;
        };
        let message = format!(
            "{} looks like {} ({}), but has {difference}, so they are two {} in the file. If they are one, write them alike.",
            quoted(text),
            quoted(catalogue.texts.get(other.text)),
            catalogue.instances.place(other.holder),
            if is_organization { "organizations" } else { "things" }
        );
        flaws.push(Flaw {
            texts: Some([one.text, other.text]),
            ..Flaw::new(one.holder, one.attribute, Code::LookAlike, message)
        });
    }
    flaws
}
