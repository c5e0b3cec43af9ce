//! Which warnings reject their row, and which go unsaid.

use std::str::FromStr;

use super::{Code, Finding};
use crate::support::phrases::quoted;
use crate::support::spelling::{closest, did_you_mean};

/// The checks of the catalogue's sense. `--strict` leaves them alone, so that older jobs keep their results.
pub const CATALOGUE: Codes = Codes::of(&[
    Code::AssemblyCycle,
    Code::ConnectorNotOnPart,
    Code::SelfConnection,
    Code::RepeatedConnection,
    Code::SharedPort,
    Code::LookAlike,
    Code::MismatchedEnds,
    Code::VersionWithoutParts,
    Code::OutsideSpecification,
    Code::EmptySpecification,
    Code::UnusedPinout,
    Code::WrongPlug,
    Code::UnlistedPort,
]);

const OTHER_WARNINGS: Codes = Codes::of(&[
    Code::GuessedEncoding,
    Code::UnknownSheet,
    Code::UnknownColumn,
    Code::MissingTab,
    Code::HiddenRule,
    Code::MissingColumn,
    Code::DuplicateColumn,
    Code::RowsAboveHeader,
    Code::CaptionRow,
    Code::StruckRow,
    Code::NullMarker,
    Code::StrayCell,
    Code::DateAsText,
    Code::TimeDropped,
    Code::OpenEnd,
    Code::UnusedValue,
    Code::SeveralValues,
    Code::MaybeParallel,
    Code::SharedTag,
    Code::RuleBroken,
    Code::UnknownClass,
    Code::OutsideSchema,
    Code::MissingCharacterization,
    Code::StaleCorrection,
    Code::MisplacedMend,
    Code::BaseFault,
]);

/// A set of codes.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Codes(u128);

impl Codes {
    const fn of(codes: &[Code]) -> Codes {
        match codes {
            [] => Codes(0),
            [first, rest @ ..] => Codes(1 << *first as u32 | Codes::of(rest).0),
        }
    }

    pub fn has(self, code: Code) -> bool {
        self.0 >> code as u32 & 1 == 1
    }
}

/// The code of one warning, or `catalogue`.
impl FromStr for Codes {
    type Err = String;

    fn from_str(name: &str) -> Result<Codes, String> {
        let is_warning = |code: &&Code| CATALOGUE.has(**code) || OTHER_WARNINGS.has(**code);
        match Code::ALL.iter().find(|code| code.name() == name) {
            None if name == "catalogue" => Ok(CATALOGUE),
            Some(code) if is_warning(&code) => Ok(Codes::of(&[*code])),
            Some(_) => Err(format!("{name} is no warning, so it cannot be raised or silenced")),
            None => {
                let names = Code::ALL.iter().filter(is_warning).map(|code| code.name()).chain(["catalogue"]);
                Err(format!("no warning is called {}.{}", quoted(name), did_you_mean(closest(name, names))))
            }
        }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Strictness {
    denied: Codes,
    allowed: Codes,
}

impl Strictness {
    /// A single code outranks `catalogue`, and both outrank `strict`. Between equals, denying wins.
    pub fn new(strict: bool, deny: &[Codes], allow: &[Codes]) -> Strictness {
        let mut denied = if strict { !(CATALOGUE.0 | Codes::of(&[Code::BaseFault]).0) } else { 0 };
        let mut allowed = 0;
        // From the weakest to the strongest, since the last word on a code stands.
        if allow.contains(&CATALOGUE) {
            (allowed, denied) = (CATALOGUE.0, denied & !CATALOGUE.0);
        }
        if deny.contains(&CATALOGUE) {
            (allowed, denied) = (0, denied | CATALOGUE.0);
        }
        for codes in allow.iter().filter(|&&codes| codes != CATALOGUE) {
            (allowed, denied) = (allowed | codes.0, denied & !codes.0);
        }
        for codes in deny.iter().filter(|&&codes| codes != CATALOGUE) {
            (allowed, denied) = (allowed & !codes.0, denied | codes.0);
        }
        Strictness { denied: Codes(denied), allowed: Codes(allowed) }
    }

    pub fn denies(self, code: Code) -> bool {
        self.denied.has(code)
    }

    pub fn denies_a_catalogue_check(self) -> bool {
        self.denied.0 & CATALOGUE.0 != 0
    }

    pub fn allows(self, code: Code) -> bool {
        self.allowed.has(code)
    }

    pub fn silences(self, finding: &Finding) -> bool {
        !finding.is_error() && self.allows(finding.code)
    }
}
