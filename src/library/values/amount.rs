//! A number that may carry its own unit, in its text or in its cell's format.

use super::{Checked, Conventions, Decimal, Question, Refusal, number};
use crate::format::sheet_reader::Kind;
use crate::library::template::units::{self, UnitOfMeasure};
use crate::support::phrases::quoted;

const COUNT: &str = "count";
const WIRE_GAUGE: &str = "American_wire_gauge";
/// How much of a part an assembly can use.
const MEASURES_OF_USE: [&str; 7] = [COUNT, "share", "length", "area", "volume", "mass", "time"];
/// What people write after a number that is no unit: doubts, bounds, multiples and remarks.
const REMARKS: &str = "tbc tbd tba tbv tbs tbr hold pending unknown unconfirmed provisional prov prelim preliminary assumed \
    guess maybe perhaps check verify approx appr apx aprox approximate approximately about around roughly ca circa \
    etwa ungefähr env environ est estd estimate estimated ish max maximum min minimum nom nominal typ typical avg \
    average plus minus more less extra additional only total net gross spare spares optional opt option ref \
    reference req reqd required ar n/a na none old new existing future deleted cancelled obsolete see note or and \
    to per k m mio mn hundred thousand million";

impl<'a> Question<'a> {
    /// The number, and the unit as it is written. `usual` is the unit that the column gives a bare number.
    pub fn amount(&self, usual: &str) -> (Checked, Option<&'a str>) {
        if let Some((Kind::Text, text)) = self.cell
            && let Some((digits, unit)) = super::spread::split_fraction(text, usual)
            && let Some(number) = super::spread::fraction(digits)
        {
            // A whole number stands in for it, so that its unit is checked as any other is.
            let plain = format!("1 {}", unit.unwrap_or(""));
            let (checked, _) = Question { cell: Some((Kind::Text, plain.trim_end())), ..*self }.amount(usual);
            if checked.finding.is_none() {
                return (Checked { value: crate::format::part21::real(number), finding: None }, unit);
            }
        }
        let usual = units::find(usual);
        let carried = self
            .cell
            .filter(|(kind, _)| !kind.is_faulty() && *kind != Kind::Date)
            .and_then(|(_, text)| number::split_unit(text));
        let (digits, unit) = carried.map_or((self.text(), usual), |(digits, unit)| (digits, units::find(unit)));
        let value = self.check_gauge(digits, unit).and_then(|()| match carried.zip(self.parameter) {
            Some(((digits, unit), parameter)) => {
                self.check_unit(digits, unit, usual).and_then(|()| self.check_length(unit))?;
                self.fitting_number(parameter, self.number_before(digits, unit)?).map(Some)
            }
            None => Ok(None),
        });
        match value {
            Ok(None) => (self.answer(), None),
            Ok(Some(value)) => (Checked { value, finding: None }, carried.map(|(_, unit)| unit)),
            Err(finding) => {
                (Checked { value: format!("?{}", self.text()), finding: Some(finding.value(self.text())) }, None)
            }
        }
    }

    fn number_before(&self, digits: &str, unit: &str) -> Result<f64, Refusal> {
        let Some(exact) = self.exact else {
            return number::parse(digits, self.conventions).map_err(|reason| self.bad(&reason));
        };
        let percent = format!("{:.14e}", exact * 100.0).parse().ok().filter(|_| unit == "%");
        let shown = percent.into_iter().chain([exact]).find(|&value| rounds_to(value, digits) == Some(true));
        shown.ok_or_else(|| self.scaled(exact))
    }

    pub(super) fn scaled(&self, exact: f64) -> Refusal {
        self.bad(&format!(
            "is {exact} under a format that scales it. Format the cell as General, and type the number that is meant"
        ))
    }

    fn check_unit(&self, digits: &str, unit: &str, usual: Option<&UnitOfMeasure>) -> Result<(), Refusal> {
        let is_of_use = self.parameter.is_some_and(|parameter| !parameter.is_attribute)
            && usual.is_some_and(|usual| usual.measures() == COUNT);
        let (word, known) = (quoted(unit), units::measured_by(unit));
        let reason = match (known, usual) {
            // As a quantity, `2 min` is more often "at least 2" than two minutes.
            _ if is_remark(unit) && (known.is_none() || is_of_use && unit == "min") => {
                format!(
                    "has {word}, which is no unit. Type the whole number in digits, and put any remark in another column"
                )
            }
            (Some(measure), _) if is_of_use && !MEASURES_OF_USE.contains(&measure) => format!(
                "has {word}, a unit of {measure}, which does not say how many or how much. Type the whole number in \
                 digits, or an amount such as {digits} pcs or {digits} m"
            ),
            (_, Some(usual)) if !is_of_use && !fits_under(unit, usual) => format!(
                "has {word}, which is {}, and the column is for {}. Type the amount in {symbol}, or with another unit of {1}",
                known.map_or("no known unit".to_string(), |measure| format!("a unit of {measure}")),
                usual.measures(),
                symbol = usual.symbol,
            ),
            _ => return Ok(()),
        };
        Err(self.bad(&reason))
    }

    /// The gauges 0, 00, 000 and 0000 are four sizes, and one number.
    fn check_gauge(&self, digits: &str, unit: Option<&UnitOfMeasure>) -> Result<(), Refusal> {
        let zeros = match digits.strip_suffix("/0") {
            Some(count) => count.parse().unwrap_or(0),
            None if digits.len() > 1 && digits.bytes().all(|byte| byte == b'0') => digits.len(),
            None => 0,
        };
        if zeros == 0 || unit.is_none_or(|unit| unit.class != WIRE_GAUGE) {
            return Ok(());
        }
        Err(self.bad(&format!(
            "is a gauge that is counted in zeros, which no number keeps. Type {}, as tables of gauges count on, or take the unit out \
             of the heading to keep the sizes as text",
            1 - zeros.min(9) as i32
        )))
    }
}

/// Whether a cell may carry the unit under a heading that has `usual`. Any word for a thing, such as `rolls`, counts.
pub fn fits_under(unit: &str, usual: &UnitOfMeasure) -> bool {
    units::measured_by(unit).or((!is_remark(unit)).then_some(COUNT)) == Some(usual.measures())
}

/// Whether a cell shows another number than it holds. 37000 under `0,` shows as 37, and either may be meant.
pub fn is_scaled(shown: &str, exact: f64) -> bool {
    let digits = shown.trim_matches(|c: char| !c.is_alphanumeric() && !"%.,".contains(c));
    // Most formats only round, which the plain parser tells at once.
    let is_near = digits.parse().is_ok_and(|shown: f64| (shown - exact.abs()).abs() <= 0.5);
    !is_near && !digits.contains(['e', 'E']) && rounds_to(exact.abs(), digits) == Some(false)
}

fn is_remark(word: &str) -> bool {
    let word = word.to_lowercase();
    REMARKS.split(' ').any(|remark| remark == word)
}

/// Whether a format could show the value as these digits; nothing if they are no number.
fn rounds_to(value: f64, digits: &str) -> Option<bool> {
    let under = |mark| number::parse(digits, Conventions { decimal: Some(mark), ..Conventions::default() }).ok();
    let mut readings = [Decimal::Point, Decimal::Comma].into_iter().filter_map(under).peekable();
    readings.peek()?;
    Some(readings.any(|shown| (shown - value).abs() <= 0.5))
}
