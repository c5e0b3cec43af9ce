//! The problem codes.

macro_rules! codes {
    ($($variant:ident = $name:literal,)*) => {
        /// What kind of problem it is. The names are promised; `docs/problems.md` explains each.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub enum Code { $($variant,)* }

        impl Code {
            pub const ALL: &[Code] = &[$(Code::$variant,)*];

            pub fn name(self) -> &'static str {
                match self { $(Code::$variant => $name,)* }
            }
        }
    };
}

codes! {
    UnreadableFile = "unreadable-file",
    LimitExceeded = "limit-exceeded",
    InputChanged = "input-changed",
    GuessedEncoding = "guessed-encoding",
    NoData = "no-data",
    UnknownSheet = "unknown-sheet",
    UnknownColumn = "unknown-column",
    MissingTab = "missing-tab",
    HiddenRule = "hidden-rule",
    MissingColumn = "missing-column",
    DuplicateColumn = "duplicate-column",
    RowsAboveHeader = "rows-above-header",
    RepeatedHeader = "repeated-header",
    CaptionRow = "caption-row",
    StruckRow = "struck-row",
    NullMarker = "null-marker",
    MalformedRow = "malformed-row",
    StrayCell = "stray-cell",
    MissingValue = "missing-value",
    BadValue = "bad-value",
    CellError = "cell-error",
    UncachedFormula = "uncached-formula",
    LostDigits = "lost-digits",
    DateAsText = "date-as-text",
    TimeDropped = "time-dropped",
    OpenEnd = "open-end",
    UnusedValue = "unused-value",
    TooLong = "too-long",
    RuleBroken = "rule-broken",
    WrongClass = "wrong-class",
    UnknownClass = "unknown-class",
    UnknownReference = "unknown-reference",
    AmbiguousReference = "ambiguous-reference",
    WrongTypeReference = "wrong-type-reference",
    RejectedReference = "rejected-reference",
    CircularReference = "circular-reference",
    DuplicateLabel = "duplicate-label",
    KeyConflict = "key-conflict",
    SchemaRule = "schema-rule",
    OutsideSchema = "outside-schema",
    MissingCharacterization = "missing-characterization",
    AssemblyCycle = "assembly-cycle",
    ConnectorNotOnPart = "connector-not-on-part",
    SelfConnection = "self-connection",
    RepeatedConnection = "repeated-connection",
    SharedPort = "shared-port",
    LookAlike = "look-alike",
    MismatchedEnds = "mismatched-ends",
    OutsideSpecification = "outside-specification",
    EmptySpecification = "empty-specification",
    UnusedPinout = "unused-pinout",
    WrongPlug = "wrong-plug",
    VersionWithoutParts = "version-without-parts",
    MaybeParallel = "maybe-parallel",
    SharedTag = "shared-tag",
    SeveralValues = "several-values",
    UnlistedPort = "unlisted-port",
    StaleCorrection = "stale-correction",
    MisplacedMend = "misplaced-mend",
    ConflictingCorrections = "conflicting-corrections",
    BadUsage = "bad-usage",
    BadMapping = "bad-mapping",
    OutputLocked = "output-locked",
    WriteFailed = "write-failed",
    TooManyRejected = "too-many-rejected",
    CatalogueShrank = "catalogue-shrank",
    StaleInput = "stale-input",
    BaseFault = "base-fault",
    BadSyntax = "bad-syntax",
    BadHeader = "bad-header",
    UnknownEntity = "unknown-entity",
    AttributeCount = "attribute-count",
    AttributeType = "attribute-type",
    SetBounds = "set-bounds",
    DanglingReference = "dangling-reference",
    DuplicateInstance = "duplicate-instance",
    DuplicateKey = "duplicate-key",
    UnexplainedInstances = "unexplained-instances",
}

#[cfg(test)]
mod tests {
    use super::Code;

    #[test]
    fn the_manual_explains_every_code() {
        let manual = include_str!("../../../docs/problems.md");
        let missing: Vec<_> = Code::ALL.iter().filter(|code| !manual.contains(&format!("`{}`", code.name()))).collect();
        assert!(missing.is_empty(), "{missing:?}");
    }
}
