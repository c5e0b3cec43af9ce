//! A fact that has another value is one change, though its rows are others.

use foldhash::{HashMap, HashSet};

use super::side::{Detail, Side};
use super::{Change, ChangeKind, Field, NumberedChange, Unmatched};
use crate::catalogue::recognize::{Fact, InvocationId};

/// The form, the thing, and the caption.
type Topic = (String, u64, Option<String>);

/// Takes from the rows that went and came those that are told better as facts.
pub fn changes<'a>(
    old: &Side<'a>,
    new: &Side<'a>,
    rows: &mut Unmatched,
    is_wanted: impl Fn(ChangeKind, InvocationId) -> bool,
) -> Vec<NumberedChange> {
    let Unmatched { removed, added, .. } = rows;
    let mut topics: HashMap<Topic, [Vec<Fact>; 2]> = HashMap::default();
    for (position, (side, rows)) in [(old, &*removed), (new, &*added)].into_iter().enumerate() {
        for fact in rows.iter().filter_map(|&row| Fact::of_row(side.scene, side.cover, row)) {
            let (_, form) = fact.form(side.scene);
            let topic = (
                form.word.clone(),
                side.identities.of_argument(fact.arguments[form.subject]),
                fact.caption(side.scene),
            );
            topics.entry(topic).or_default()[position].push(fact);
        }
    }

    let mut changes = Vec::new();
    let mut told = [HashSet::<InvocationId>::default(), HashSet::default()];
    for [went, came] in topics.into_values() {
        if let ([was], [is]) = (&went[..], &came[..])
            && was.value(old.scene) != is.value(new.scene)
        {
            if is_wanted(ChangeKind::Changed, is.rows[0]) {
                let (old_value, new_value) = (was.value(old.scene), is.value(new.scene));
                changes.push(new.fact_change(is, ChangeKind::Changed, Some(old_value), Some(new_value)));
            }
        } else if went.iter().chain(&came).any(|fact| fact.rows.len() == 1) || !went.is_empty() && !came.is_empty() {
            // Its one row says it as well, or only the rows show what differs.
            continue;
        } else {
            for fact in went.iter().filter(|fact| is_wanted(ChangeKind::Removed, fact.rows[0])) {
                changes.push(old.fact_change(fact, ChangeKind::Removed, Some(fact.value(old.scene)), None));
            }
            for fact in came.iter().filter(|fact| is_wanted(ChangeKind::Added, fact.rows[0])) {
                changes.push(new.fact_change(fact, ChangeKind::Added, None, Some(fact.value(new.scene))));
            }
        }
        told[0].extend(went.iter().flat_map(|fact| &fact.rows));
        told[1].extend(came.iter().flat_map(|fact| &fact.rows));
    }
    removed.retain(|row| !told[0].contains(row));
    added.retain(|row| !told[1].contains(row));
    changes
}

impl Side<'_> {
    fn fact_change(&self, fact: &Fact, change: ChangeKind, old: Option<String>, new: Option<String>) -> NumberedChange {
        let (template, form) = fact.form(self.scene);
        let parameter = fact.caption(self.scene).unwrap_or_else(|| form.word.clone());
        let key = self
            .names(&template.parameters[form.subject], fact.arguments[form.subject], 0, Detail::Short)
            .unwrap_or_default();
        let template = self.row(fact.rows[0]).template.name.clone();
        (
            Change { template, key, change, fields: vec![Field { parameter, old, new }] },
            self.number(fact.rows[0]),
            fact.rows[0],
        )
    }
}
