//! The operators of ISO 10303-11, clause 12. What cannot be judged for certain gives up, and is counted as unchecked.

use std::cmp::Ordering;

use super::code::{Binary, Equality, Unary};
use super::evaluate::Evaluator;
use super::held::{GaveUp, Held, Outcome};
use crate::library::schema::{Element, Shape};

/// True, false or unknown.
type Verdict = Result<Option<bool>, GaveUp>;

fn first_index(shape: Option<Shape>) -> Result<f64, GaveUp> {
    if let Some(Shape::Array(first)) = shape { first.map(f64::from).ok_or(GaveUp) } else { Ok(1.0) }
}

fn is_ordered(shape: Option<Shape>) -> bool {
    matches!(shape, Some(Shape::List | Shape::Array(_)))
}

/// 12.2.1: FALSE < UNKNOWN < TRUE, and an enumeration's items are in the order of their declaration.
fn order(left: &Held, right: &Held) -> Result<Option<Ordering>, GaveUp> {
    let rank = |truth: &Option<bool>| truth.map_or(1, |truth| 2 * u8::from(truth));
    Ok(match (left, right) {
        (Held::Number(a), Held::Number(b)) => a.partial_cmp(b),
        (Held::Text(a), Held::Text(b)) => Some(a.cmp(b)),
        (Held::Logical(a), Held::Logical(b)) => Some(rank(a).cmp(&rank(b))),
        (Held::Item(a, kind), Held::Item(b, other)) => {
            let Some(Element::Enumeration(items)) = kind.or(*other).map(|kind| &kind.element) else {
                return Err(GaveUp);
            };
            let position = |item: &str| items.iter().position(|own| own == item.trim_matches('.')).ok_or(GaveUp);
            Some(position(a)?.cmp(&position(b)?))
        }
        _ => None,
    })
}

/// How deep aggregates nest, going by their first members.
fn nesting(held: &Held) -> usize {
    if let Held::Aggregate(_, members) = held.bare() { 1 + members.first().map_or(0, nesting) } else { 0 }
}

impl<'a> Evaluator<'a> {
    pub(super) fn unary(operator: Unary, held: &Held<'a>) -> Outcome<'a> {
        Ok(match (operator, held.bare()) {
            (Unary::Not, _) => Held::Logical(held.truth().map(|truth| !truth)),
            (Unary::Exists, bare) => Held::Logical(Some(!matches!(bare, Held::Unset))),
            (Unary::Size, Held::Aggregate(_, members)) => Held::Number(members.len() as f64),
            (Unary::LowIndex, Held::Aggregate(shape, _)) => Held::Number(first_index(*shape)?),
            (Unary::HighIndex, Held::Aggregate(shape, members)) => {
                Held::Number(first_index(*shape)? + members.len() as f64 - 1.0)
            }
            (Unary::Absolute, Held::Number(number)) => Held::Number(number.abs()),
            _ => Held::Unset,
        })
    }

    pub(super) fn binary(&mut self, operator: Binary, left: &Held<'a>, right: &Held<'a>) -> Outcome<'a> {
        let truths = || (left.truth(), right.truth());
        Ok(match (operator, left.bare(), right.bare()) {
            (Binary::And | Binary::Or, ..) => {
                let deciding = matches!(operator, Binary::Or);
                Held::Logical(if truths().1 == Some(deciding) { Some(deciding) } else { truths().0.and(truths().1) })
            }
            (Binary::Xor, ..) => Held::Logical(truths().0.zip(truths().1).map(|(a, b)| a != b)),
            (Binary::OrElse, Held::Unset, _) => right.clone(),
            (Binary::OrElse, ..) => left.clone(),
            (Binary::Equal(how, wanted), ..) => Held::Logical(self.equal(left, right, how)?.map(|is| is == wanted)),
            (Binary::Compare([less, true, _]), Held::Aggregate(..), Held::Aggregate(..)) => {
                let (part, whole) = if less { (left, right) } else { (right, left) };
                Held::Logical(Some(self.matched(part.members(), whole.members())?.iter().all(|&is_matched| is_matched)))
            }
            (Binary::Compare(holds), a, b) => {
                Held::Logical(order(a, b)?.map(|order| holds[(order as i8 + 1) as usize]))
            }
            (Binary::In, _, Held::Aggregate(_, members)) => Held::Logical(self.is_among(left, members)?),
            (Binary::In, _, Held::Unset) => Held::Logical(None),
            (_, Held::Unset, _) | (_, _, Held::Unset) => Held::Unset,
            (Binary::At, Held::Aggregate(shape, members), Held::Number(index)) => {
                let position = Some(index - first_index(*shape)?).filter(|position| *position >= 0.0);
                position.and_then(|position| members.get(position as usize)).cloned().unwrap_or(Held::Unset)
            }
            (Binary::Plus, Held::Number(a), Held::Number(b)) => Held::Number(a + b),
            (Binary::Minus, Held::Number(a), Held::Number(b)) => Held::Number(a - b),
            (Binary::Times, Held::Number(a), Held::Number(b)) => Held::Number(a * b),
            (Binary::Divide, Held::Number(a), Held::Number(b)) if *b != 0.0 => Held::Number(a / b),
            (Binary::Plus, _, Held::Aggregate(..))
            | (Binary::Plus | Binary::Minus | Binary::Times, Held::Aggregate(..), _) => {
                self.combine(operator, left, right)?
            }
            _ => return Err(GaveUp),
        })
    }

    /// 12.6.2 to 12.6.4: intersection, union and difference. A bag counts its members, so `[1, 1, 2] - 1` is `[1, 2]`.
    fn combine(&mut self, operator: Binary, left: &Held<'a>, right: &Held<'a>) -> Outcome<'a> {
        // Among aggregates of aggregates, it is not told here whether an operand is one member or several.
        if nesting(left).max(nesting(right)) > 1 {
            return Err(GaveUp);
        }
        let (ours, theirs) = (left.members(), right.members());
        let mut shape = left.shape().or(right.shape());
        if matches!(operator, Binary::Plus) {
            return self.shaped(shape, &[ours, theirs].concat());
        }
        let keeps_matched = matches!(operator, Binary::Times);
        if keeps_matched && right.shape() == Some(Shape::Set) {
            shape = right.shape();
        }
        let members = ours.iter().zip(self.matched(ours, theirs)?);
        let kept = members.filter(|&(_, is_matched)| is_matched == keeps_matched).map(|(member, _)| member.clone());
        Ok(Held::Aggregate(shape, kept.collect()))
    }

    /// The members as an aggregate of that shape: a set keeps each once.
    pub(super) fn shaped(&mut self, shape: Option<Shape>, members: &[Held<'a>]) -> Outcome<'a> {
        let mut kept = Vec::with_capacity(members.len());
        for member in members {
            if shape != Some(Shape::Set) || self.is_among(member, &kept)? != Some(true) {
                kept.push(member.clone());
            }
        }
        Ok(Held::Aggregate(shape, kept.into()))
    }

    /// For each of `ours`, whether one of `theirs` is the same and not taken by an earlier one.
    fn matched(&mut self, ours: &[Held<'a>], theirs: &[Held<'a>]) -> Result<Vec<bool>, GaveUp> {
        let mut free = theirs.to_vec();
        ours.iter().map(|member| Ok(self.take_equal(member, &mut free, Equality::Instance)? == Some(true))).collect()
    }

    /// Whether some member is equal to the value. The first that is, is taken out.
    fn take_equal(&mut self, held: &Held<'a>, members: &mut Vec<Held<'a>>, how: Equality) -> Verdict {
        let (verdict, position) = self.find(held, members, how)?;
        if verdict == Some(true) {
            members.swap_remove(position);
        }
        Ok(verdict)
    }

    fn is_among(&mut self, held: &Held<'a>, members: &[Held<'a>]) -> Verdict {
        let is_known = !matches!(held, Held::Unset);
        Ok(self.find(held, members, Equality::Instance)?.0.filter(|_| is_known))
    }

    /// Whether some member is equal to the value, and if so where.
    fn find(&mut self, held: &Held<'a>, members: &[Held<'a>], how: Equality) -> Result<(Option<bool>, usize), GaveUp> {
        let mut verdict = Some(false);
        for (position, member) in members.iter().enumerate() {
            match self.equal(held, member, how)? {
                Some(true) => return Ok((Some(true), position)),
                Some(false) => {}
                None => verdict = None,
            }
        }
        Ok((verdict, 0))
    }

    /// 12.2.1.6, 12.2.1.7 and 12.2.2
    fn equal(&mut self, left: &Held<'a>, right: &Held<'a>, how: Equality) -> Verdict {
        self.spend(1)?;
        Ok(match (left.bare(), right.bare()) {
            (Held::Unset, _) | (_, Held::Unset) => None,
            (Held::Instance(a), Held::Instance(b)) if a == b || how == Equality::Instance => Some(a == b),
            (&Held::Instance(a), &Held::Instance(b)) => match self.attributes_of_both(a, b)? {
                Some([ours, theirs]) => self.deeper(|this| this.equal_members(&ours, &theirs, true, how))?,
                None => Some(false),
            },
            (Held::Aggregate(a, ours), Held::Aggregate(b, theirs)) => {
                self.equal_members(ours, theirs, is_ordered(Some(a.or(*b).ok_or(GaveUp)?)), how)?
            }
            (Held::Item(a, _), Held::Item(b, _)) => Some(a == b),
            // A select may hold values of different types, which are not equal.
            (a, b) => Some(order(a, b)?.is_some_and(Ordering::is_eq)),
        })
    }

    fn equal_members(&mut self, ours: &[Held<'a>], theirs: &[Held<'a>], in_order: bool, how: Equality) -> Verdict {
        if ours.len() != theirs.len() {
            return Ok(Some(false));
        }
        let (mut verdict, mut free) = (Some(true), theirs.to_vec());
        for (member, other) in ours.iter().zip(theirs) {
            match if in_order { self.equal(member, other, how)? } else { self.take_equal(member, &mut free, how)? } {
                Some(true) => {}
                Some(false) => return Ok(Some(false)),
                None => verdict = None,
            }
        }
        Ok(verdict)
    }
}
