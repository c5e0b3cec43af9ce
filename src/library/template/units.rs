//! Units of measure as people write them, from `mappings/units.csv`.

use std::cmp::Ordering;
use std::sync::LazyLock;

use foldhash::HashMap;

use crate::support::spelling::loose;

const SI_PREFIXES: [char; 14] = ['p', 'n', 'µ', 'μ', 'u', 'm', 'c', 'd', 'h', 'k', 'K', 'M', 'G', 'T'];
const PREFIXED: [&str; 24] = [
    "m", "m2", "m²", "m3", "m³", "l", "L", "g", "s", "A", "V", "W", "VA", "J", "Wh", "Ah", "ohm", "Ohm", "Ω", "Hz",
    "Pa", "N", "Nm", "bar",
];

pub struct UnitOfMeasure {
    pub symbol: String,
    pub class: String,
    pub is_si: bool,
    quantity: String,
    /// In the quantity's SI unit.
    size: f64,
    zero: f64,
}

impl UnitOfMeasure {
    /// `voltage` for V, VAC and VDC alike.
    pub fn measures(&self) -> &str {
        self.quantity.split(':').next().unwrap_or_default()
    }
}

struct UnitTable {
    units: Vec<UnitOfMeasure>,
    /// Letter case tells mW from MW.
    by_symbol: HashMap<String, usize>,
    by_loose_name: HashMap<String, usize>,
}

/// A line of `units.csv`.
#[derive(serde::Deserialize)]
struct Line {
    symbols: String,
    class: String,
    names: String,
    is_si: bool,
    quantity: String,
    size: f64,
    zero: Option<f64>,
}

static TABLE: LazyLock<UnitTable> = LazyLock::new(|| {
    let mut table = UnitTable { units: Vec::new(), by_symbol: HashMap::default(), by_loose_name: HashMap::default() };
    let reader =
        csv::ReaderBuilder::new().comment(Some(b'#')).from_reader(&include_bytes!("../../../mappings/units.csv")[..]);
    for record in reader.into_records() {
        let Line { symbols, class, names, is_si, quantity, size, zero } =
            record.and_then(|record| record.deserialize(None)).expect("the built-in table of units is well formed");
        for symbol in symbols.split('|') {
            table.by_symbol.insert(symbol.to_string(), table.units.len());
        }
        for name in
            names.split('|').filter(|name| !name.is_empty()).chain([&class, &format!("{class}s")].map(String::as_str))
        {
            table.by_loose_name.insert(loose(name), table.units.len());
        }
        let symbol = symbols.split('|').next().unwrap_or_default().to_string();
        table.units.push(UnitOfMeasure { symbol, class, is_si, quantity, size, zero: zero.unwrap_or(0.0) });
    }
    table
});

/// By its symbol, such as `kg`, or by one of its names in any letter case.
pub fn find(text: &str) -> Option<&'static UnitOfMeasure> {
    let index = TABLE.by_symbol.get(text).or_else(|| TABLE.by_loose_name.get(&loose(text.trim_end_matches('.'))))?;
    Some(&TABLE.units[*index])
}

/// Returns the symbol that each unit is written with.
pub fn symbols() -> Vec<&'static str> {
    TABLE.units.iter().map(|unit| unit.symbol.as_str()).collect()
}

/// What a unit measures. The table need not have it, if it is a symbol with an SI prefix, such as `Mohm`.
pub fn measured_by(text: &str) -> Option<&'static str> {
    let unprefixed = || text.strip_prefix(SI_PREFIXES).filter(|symbol| PREFIXED.contains(symbol)).and_then(find);
    find(text).or_else(unprefixed).map(UnitOfMeasure::measures)
}

/// The unit whose class has exactly this name.
pub fn of_class(class: &str) -> Option<&'static UnitOfMeasure> {
    find(class).filter(|unit| unit.class == class)
}

/// `kg` for `Kilogram`, and any other class as it is.
pub fn symbol(class: &str) -> &str {
    of_class(class).map_or(class, |unit| &unit.symbol)
}

/// Each is a number with its unit's class or symbol.
pub fn is_same_amount(ours: (f64, &str), theirs: (f64, &str)) -> bool {
    let is_one_quantity = find(ours.1).map(|unit| &unit.quantity) == find(theirs.1).map(|unit| &unit.quantity);
    is_one_quantity && compare(ours, theirs) == Some(Ordering::Equal)
}

/// Nothing for units that cannot be compared. Plain volts may be direct or alternating, so they can be with either.
pub fn compare((ours, unit): (f64, &str), (theirs, their_unit): (f64, &str)) -> Option<Ordering> {
    let are_volts = |a: &UnitOfMeasure, b: &UnitOfMeasure| a.quantity == "voltage" && b.measures() == "voltage";
    let (ours, theirs, scale) = match (find(unit), find(their_unit)) {
        _ if unit == their_unit => (ours, theirs, 0.0),
        (Some(a), Some(b)) if a.quantity == b.quantity || are_volts(a, b) || are_volts(b, a) => {
            (ours * a.size + a.zero, theirs * b.size + b.zero, a.zero.abs().max(b.zero.abs()))
        }
        _ => return None,
    };
    // Converting and adding a tolerance leave an error in the last digits.
    let is_same = ours.is_finite()
        && (ours - theirs).abs() <= 1e-12 * ours.abs().max(scale) * if unit == their_unit { 1.0 } else { 1e3 };
    if is_same { Some(Ordering::Equal) } else { ours.partial_cmp(&theirs) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_unit_is_found_by_its_symbol_and_by_its_class() {
        for unit in &TABLE.units {
            assert_eq!(find(&unit.symbol).map(|found| &found.class), Some(&unit.class));
            assert_eq!(of_class(&unit.class).map(|found| &found.symbol), Some(&unit.symbol));
        }
    }

    #[test]
    fn letter_case_counts_only_in_symbols() {
        let class = |text| find(text).map(|unit| unit.class.as_str());
        assert_eq!([class("mW"), class("MW"), class("mw")], [Some("Milliwatt"), Some("Megawatt"), None]);
        assert_eq!([class("METERS"), class("Pcs."), class("k")], [Some("Metre"), Some("Count"), None]);
    }
}
