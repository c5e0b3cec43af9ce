//! Templates: mapping files, the path notation, and compiling a path against the schema.

pub mod attribute;
mod compile;
mod derivation;
pub mod describe;
mod distinct;
mod draft;
mod form;
mod inline;
mod library;
mod load;
pub mod mapping;
mod operand;
pub mod page;
mod parameter;
mod path;
mod pattern;
mod plan;
mod renamed;
mod sources;
#[cfg(test)]
mod tests;
pub mod units;
pub mod wording;

pub use derivation::{Answer, Case, CaseText, Condition, Derivation, Question, Reading, Refusal, Scope, Wait};
pub use distinct::Distinct;
pub use draft::{Draft, StandIn};
pub use form::Form;
pub use library::Library;
pub use operand::{ByParameter, ByStep, Operand, ParameterId, StepId};
pub use parameter::{DatePart, Kind, Parameter, Shape};
pub use pattern::Pattern;
pub use plan::{Fill, Group, Level, OwnRow, Port, Step, Template, TemplateId};
pub use sources::Sources;
