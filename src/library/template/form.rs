//! The form of an attribute column, as the template that it calls declares it.

use super::operand::ParameterId;
use super::parameter::Shape;
use super::wording::Wording;

/// How a column gives a template its parameters.
#[derive(Clone)]
pub struct Form {
    /// What stands before the heading's colon.
    pub word: String,
    /// The parameters that take the row's thing, the cell, and the text after the colon.
    pub subject: ParameterId,
    pub cell: ParameterId,
    pub caption: Option<ParameterId>,
    /// Each takes the first of the row's parameters that fits the pattern.
    pub from_row: Vec<(ParameterId, String)>,
    /// The headings that `init` gives this form.
    pub words: Vec<Wording>,
    /// The word of a further column, such as `issuer`, that gives one of `from_row` for the column of its caption.
    pub instead: Vec<(String, ParameterId)>,
    /// A cell may list several, with `;`.
    pub takes_several: bool,
    /// It is called only for cells of this shape, whose parts go to these parameters.
    pub spread: Option<(Shape, Vec<ParameterId>)>,
}
