//! What a column's cells are: amounts, dates or text.

use foldhash::HashMap;

use super::heading::takes_symbol;
use super::survey::{Column, Content};
use super::thresholds::{MOST, NEARLY_ALL, share};
use crate::convert::reshape::values_of;
use crate::format::sheet_reader::Kind;
use crate::library::template::{DatePart, units};
use crate::library::values::{
    Conventions, DateOrder, Decimal, Spread, fits_under, parse_date, parse_number, split_fraction, split_unit,
};

pub const DECIMALS: [Decimal; 2] = [Decimal::Point, Decimal::Comma];
pub const DATE_ORDERS: [DateOrder; 2] = [DateOrder::Dmy, DateOrder::Mdy];

/// Whether the text is a number, perhaps with a known unit.
pub fn reads_as_number(text: &str, conventions: Conventions) -> bool {
    let digits = split_unit(text).filter(|(_, unit)| units::find(unit).is_some()).map_or(text, |(digits, _)| digits);
    parse_number(digits, conventions).is_ok()
}

/// Under either decimal mark.
pub fn is_number(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_digit() || "+-−.,".contains(c))
        && DECIMALS
            .iter()
            .any(|&mark| reads_as_number(text, Conventions { decimal: Some(mark), ..Conventions::default() }))
}

/// Eight digits are more often a serial number.
pub fn looks_like_a_date(text: &str) -> bool {
    (6..40).contains(&text.len())
        && text.contains(char::is_numeric)
        && !is_number(text)
        && DATE_ORDERS.iter().any(|&order| parse_date(text, Some(order)).is_ok())
}

/// For an amount, the unit that it carries, if any. `usual` is that of its column.
pub fn amount<'t>(text: &'t str, usual: &str) -> Option<Option<&'t str>> {
    if !text.contains(char::is_numeric) {
        return None;
    }
    let carried = match (split_fraction(text, usual), Spread::of(text, usual)) {
        (Some((_, unit)), _) => unit,
        (_, Some(spread)) => spread.unit(),
        _ => Some(text).filter(|text| is_number(text)).map(split_unit)?.map(|(_, unit)| unit),
    };
    let fits =
        |unit: &str| units::find(unit).is_some() && units::find(usual).is_none_or(|usual| fits_under(unit, usual));
    carried.is_none_or(fits).then_some(carried)
}

/// `R5`, `U12A`, `SW_3`.
pub fn is_designator(text: &str) -> bool {
    let rest = text.trim_start_matches(|c: char| c.is_ascii_alphabetic() || c == '_' || c == '$');
    let tail = rest.trim_start_matches(|c: char| c.is_ascii_digit());
    (1..=6).contains(&(text.len() - rest.len()))
        && (1..=5).contains(&(rest.len() - tail.len()))
        && tail.len() <= 1
        && tail.chars().all(char::is_alphabetic)
}

impl Column<'_> {
    pub fn content(&self) -> &Content {
        self.content.get_or_init(|| {
            let mut counts: HashMap<(&str, Kind), usize> = HashMap::default();
            for (row, text) in self.values() {
                *counts.entry((text, self.kinds[row])).or_default() += 1;
            }
            let all: usize = counts.values().sum();
            let share_of = |test: &dyn Fn(&str, Kind) -> bool| {
                share(counts.iter().filter(|((text, kind), _)| test(text, *kind)).map(|(_, count)| count).sum(), all)
            };
            let mut carried: HashMap<&str, usize> = HashMap::default();
            for (&(text, _), count) in &counts {
                if self.unit.is_none()
                    && let Some(Some(unit)) = amount(text, "")
                {
                    *carried.entry(unit).or_default() += count;
                }
            }
            let commonest = carried.into_iter().max_by_key(|&(unit, count)| (count, unit)).map(|(unit, _)| unit);
            // A revision may be 11V.
            let is_of_codes = self.has_word_of("version") || self.has_word_of("number");
            let unit =
                self.unit.as_deref().or(commonest.filter(|unit| !is_of_codes && takes_symbol(self.words(), unit)));
            let is_amount = |unit: &str, text: &str, kind: Kind| match amount(text, unit) {
                // A bare number among amounts is not known to be in their unit.
                Some(own) => own.is_some() || self.unit.is_some(),
                None => kind == Kind::Formatted && self.unit.is_some(),
            };
            let unit = unit.filter(|unit| {
                all == 0 || share_of(&|text, kind| kind != Kind::Date && is_amount(unit, text, kind)) >= NEARLY_ALL
            });
            Content {
                numbers: share_of(&|text, kind| kind == Kind::Formatted || kind != Kind::Date && is_number(text)),
                dates: share_of(&|text, kind| kind == Kind::Date || looks_like_a_date(text)),
                unit: unit.map(str::to_string),
            }
        })
    }

    pub fn is_of_names(&self) -> bool {
        self.content().numbers < MOST && !self.is_private() && !self.has_word_of("about")
    }

    pub fn counts_rows(&self) -> bool {
        self.cells.len() > 2 && self.share(|row, text| text.parse() == Ok(row + 1)) >= NEARLY_ALL
    }

    /// Whether some cell is such as `R1, R2`.
    pub fn lists_designators(&self) -> bool {
        let is_list = |values: Vec<String>| values.len() > 1 && values.iter().all(|value| is_designator(value));
        self.values().any(|(_, text)| text.contains([',', ';', ' ']) && values_of(text, None).is_ok_and(is_list))
    }

    pub fn never_repeats(&self) -> bool {
        self.values().count() > 2 && self.distinct().len() == self.values().count()
    }

    /// Returns the share of the cells that are a sure day in that order, with no time that a date would lose.
    pub fn days(&self, order: Option<DateOrder>) -> f64 {
        if self.content().dates < NEARLY_ALL {
            return 0.0;
        }
        self.share(|_, text| {
            let parts = parse_date(text, order);
            parts.is_ok_and(|parts| parts.iter().skip(3).all(|(part, value)| *part == DatePart::Sense || value == "0"))
        })
    }
}
