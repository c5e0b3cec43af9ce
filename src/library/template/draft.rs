//! What a mapping file tells `init` of the tabs that its template is for.

use super::operand::ParameterId;
use super::wording::Wording;

/// One kind of tab for which `init` tries the template. The numbers are those of parameters.
#[derive(Clone, Default)]
pub struct Draft {
    /// Of the kinds that fit a tab, the highest is tried first.
    pub priority: u32,
    /// They need a column whose heading leaves no doubt.
    pub sure: Vec<ParameterId>,
    /// They need some column, though they are optional.
    pub needs: Vec<ParameterId>,
    /// They get no column.
    pub without: Vec<ParameterId>,
    /// Their headings may have further words.
    pub loose: Vec<ParameterId>,
    /// What stands in for a required parameter that has no column.
    pub absent: Vec<(ParameterId, StandIn)>,
    /// The parameter that tells one row from another.
    pub unique: Option<ParameterId>,
    /// These get a column each, or none does.
    pub together: Vec<ParameterId>,
    /// The tab must have another column with one of these headings.
    pub beside: Vec<Wording>,
    /// The name of the tab or its file must have one of these words.
    pub tabs: Vec<String>,
    /// In place of the parameters' own.
    pub words: Vec<(ParameterId, Vec<Wording>)>,
}

#[derive(Clone)]
pub enum StandIn {
    Constant(String),
    ColumnOf(ParameterId),
    /// The name that `--system` gives.
    System,
}
