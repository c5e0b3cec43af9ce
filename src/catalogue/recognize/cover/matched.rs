//! A match, taken out of its search so that another thread can judge it.

use crate::catalogue::packed::Packed;
use crate::catalogue::recognize::hash_of;
use crate::catalogue::recognize::invocations::NewInvocation;
use crate::catalogue::recognize::search::{Rigour, Search, Shared};
use crate::format::part21::InstanceId;
use crate::library::template::Template;
use crate::support::distinct::distinct;

/// An instance's key space, key and place in its group, hashed. Converting would merge two instances with one key hash.
pub type KeyHash = std::num::NonZeroU64;

pub struct Match<'a> {
    pub template: &'a Template,
    pub root: InstanceId,
    pub invocation: NewInvocation,
    pub is_tolerant: bool,
    pub instances: Vec<MatchedInstance>,
    /// For a tolerant match: the parts of all its keys.
    pub keys: Vec<Packed>,
    /// As [`Search::shared`] gives them.
    pub shared: Vec<Shared>,
    /// For a tolerant match: the attributes, by instance and position, whose values its row has no place for. Each once.
    pub uncarried: Vec<(InstanceId, usize)>,
}

#[derive(Clone, Copy)]
pub struct MatchedInstance {
    pub id: InstanceId,
    pub step: u16,
    /// A template that the row's template calls makes it.
    pub is_nested: bool,
    /// Under a new instance nothing can repeat, so only the others need looking up.
    pub may_repeat: bool,
    pub key_hash: KeyHash,
}

impl<'a> Match<'a> {
    pub fn new(found: &Search<'a>) -> Match<'a> {
        let template = found.template;
        let mut instances = Vec::with_capacity(template.steps.len());
        for (index, group) in template.groups.iter().enumerate() {
            let key = hash_of(found.key(index).chain([group.space.into()]));
            for (offset, &step) in group.steps.iter().enumerate() {
                let Some(id) = found.instances[step] else { continue };
                let is_nested = template.steps[step].is_nested;
                instances.push(MatchedInstance {
                    id,
                    step: step.index() as u16,
                    is_nested,
                    may_repeat: group.is_constraint || !is_nested,
                    // The lowest bit is always set, so the steps of a group lie two apart.
                    key_hash: KeyHash::MIN | key.wrapping_add(2 * offset as u64),
                });
            }
        }
        let mut matched = Match {
            template,
            root: found.root(),
            invocation: found.invocation(),
            is_tolerant: found.rigour == Rigour::Tolerant,
            instances,
            keys: Vec::new(),
            shared: Vec::new(),
            uncarried: Vec::new(),
        };
        if matched.is_tolerant {
            matched.keys.extend((0..template.groups.len()).flat_map(|group| found.key(group)));
            matched.shared.extend(found.shared());
            matched.uncarried = distinct(found.uncarried());
        }
        matched
    }
}
