//! Which end of a link a column is about. A *side* is 0 for the end where the link starts, and 1 for the other.
//!
//! In `Cable | From | Pin | To | Pin | To rack`, the two `Pin` columns go by their places, and `To rack` by its word.
//! `Cable` stands before both ends, and is about the link.

use super::role::ENDS;
use super::survey::{Column, Survey};
use crate::convert::vocabulary::is_same_heading;
use crate::library::template::wording::is_in_group;

/// The groups of words for each end.
const SIDES: [[&str; 2]; 2] = [["from", "first"], ["to", "second"]];
/// A heading with one of these and no end's word is about the end beside it.
const OF_AN_END: [&str; 5] = ["port", "plug", "slot", "channel", "place"];

/// The word for an end that a column's heading, or the one above it, has.
pub fn side_word(column: &Column, side: usize) -> Option<String> {
    column.readings.iter().flatten().find(|word| SIDES[side].iter().any(|group| is_in_group(group, word))).cloned()
}

/// Says of each column which end it is about, and lets a `Port` that does not say so be read as if it did.
/// `ends` are the positions of the ends' columns. A lone port goes to `lone_side`, where the draft knows that.
pub fn with_sides<'a>(survey: &Survey<'a>, ends: [usize; 2], lone_side: Option<usize>) -> Survey<'a> {
    let mut sided = survey.clone();
    let words = [0, 1].map(|side| side_word(&survey.columns[ends[side]], side));
    let is_port = |column: &Column| column.has_word_of("port") || column.has_word_of("channel");
    let has_two_ports = survey.open_columns().filter(|(_, column)| is_port(column)).count() >= 2;
    let (left, right) = if ends[0] < ends[1] { (0, 1) } else { (1, 0) };
    for (position, column) in survey.open_columns().filter(|(position, _)| !ends.contains(position)) {
        let is_twin = |other: &Column| is_same_heading(&other.heading, &column.heading);
        let twins: Vec<usize> = survey.open_columns().filter(|(_, other)| is_twin(other)).map(|(at, _)| at).collect();
        let said = side_in_heading(column, &words);
        let side = match twins[..] {
            _ if column.place.is_none() => None,
            // From, Pin, Pin, To as well as From, Pin, To, Pin.
            [first, _] if is_of_an_end(column) || first > ends[left] && first < ends[right] => {
                Some(if position == first { left } else { right })
            }
            _ if said.is_some() => said,
            // What stands before both ends, such as `Interface ID`, is about the link.
            _ if position < ends[left] && lone_side.is_none() => None,
            _ if is_bare_port(column) && lone_side.is_some() && !has_two_ports => lone_side,
            _ if is_bare_port(column) => Some(if position > ends[right] { right } else { left }),
            _ if column.words() == ["rack"] => lone_side,
            _ => None,
        };
        let own = &mut sided.columns[position];
        own.side = side;
        let Some(side) = side else { continue };
        // What the cells around the heading add counts only where it gave the side.
        if said.is_none() || twins.len() == 2 {
            own.readings.truncate(1);
        }
        own.readings.push([&[ENDS[side].name().to_string()], column.words()].concat());
    }
    sided
}

/// The one end that the heading speaks of. `words` are those by which the ends' own columns do.
fn side_in_heading(column: &Column, words: &[Option<String>; 2]) -> Option<usize> {
    let has_more_words = column.readings.iter().any(|all| all.len() > 1);
    let speaks_of = |side: usize| {
        let has_the_word = column.readings.iter().flatten().any(|own| Some(own) == words[side].as_ref());
        has_the_word && has_more_words || is_of_an_end(column) && side_word(column, side).is_some()
    };
    match [0, 1].map(speaks_of) {
        [true, false] => Some(0),
        [false, true] => Some(1),
        _ => None,
    }
}

fn is_of_an_end(column: &Column) -> bool {
    OF_AN_END.iter().any(|group| column.has_word_of(group))
        || column.words() == ["input"]
        || column.words() == ["output"]
}

/// `Pin`, `Slot no` or `Panel port`: a port with at most one further word.
fn is_bare_port(column: &Column) -> bool {
    let is_further = |word: &&String| !OF_AN_END.iter().chain(&["number"]).any(|group| is_in_group(group, word));
    let is_bare = column.words().iter().filter(is_further).count() < 2;
    is_of_an_end(column) && is_bare && !column.has_word_of("place") && !column.has_word_of("link")
}
