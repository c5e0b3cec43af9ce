//! The figures by which all of `init` decides, and why it is what it is.

/// Enough to meet nearly every odd cell of a list, and little enough for an answer in two seconds.
pub const SAMPLE_ROWS: usize = 20_000;
/// A wrong reading shows in the first rows already, and several readings are tried for each tab.
pub const TRIAL_ROWS: usize = 1_000;
/// Tools put up to some twenty lines of notices above a header.
pub const HEADER_SEARCH: usize = 40;
/// A row of data may hold one word that headings have, such as `Position`. It seldom holds two.
pub const LEAST_KNOWN_HEADINGS: usize = 2;

/// "Nearly all". People leave a remark in up to one cell in five of a column of numbers; past that it is a column of text.
pub const NEARLY_ALL: f64 = 0.8;
/// "Most": the cells speak for what the heading already says.
pub const MOST: f64 = 0.5;
/// "Many". Fewer blanks or repeats than this are mistakes, and are left to be rejected. More are how the list is kept.
pub const MANY: f64 = 0.1;
/// Where a wrong guess would rename things, it takes twice as many.
pub const VERY_MANY: f64 = 2.0 * MANY;
/// Where a wrong guess costs little and the rows would else be rejected, half as many will do.
pub const SEVERAL: f64 = MANY / 2.0;

/// A reading that costs no more is taken without trying others: a list as it is kept has about so many bad rows.
pub const GOOD_COST: f64 = 0.15;
/// A reading of doubtful headings that gets half its rows wrong is no reading.
pub const WORST_COST: f64 = 0.5;
/// A later reading has worse headings, so it must do this much better to win.
pub const MARGIN: f64 = 0.1;
/// How many other columns are tried for the one that names a row.
pub const OTHER_COLUMNS: usize = 3;
/// A heading with more unknown words than this says something else.
pub const MOST_FURTHER_WORDS: usize = 2;
/// A tab can name what another makes, which can name what a third does; the longest such chain is this long.
pub const ROUNDS: usize = 6;

pub fn share(part: usize, whole: usize) -> f64 {
    part as f64 / whole.max(1) as f64
}
