//! A class name, checked against the reference data.

use super::{Checked, Question, Refusal};
use crate::library::classes::{Coverage, STANDARD};
use crate::library::template::Parameter;
use crate::support::phrases::listed;
use crate::support::problem::{Code, Finding};
use crate::support::spelling::{closest, did_you_mean};

/// More classes than this are not searched for a near miss.
const SEARCHED: usize = 5000;

impl Question<'_> {
    pub(super) fn class(&self, parameter: &Parameter, name: &str) -> Result<Checked, Refusal> {
        let classes = &self.library.classes;
        let library = if parameter.library.is_some() { self.class_library } else { STANDARD };
        let coverage = classes.coverage(library);
        if coverage == Coverage::Nothing {
            return Ok(Checked { value: name.to_string(), finding: None });
        }
        let allowed = || {
            self.library
                .allowed_classes(parameter)
                .filter(|class| crate::library::classes::ReferenceData::is_same_library(&class.library, library))
                .map(|class| class.name.as_str())
        };
        let examples = || {
            Some(listed(allowed().take(6), "or"))
                .filter(|names| !names.is_empty() && !parameter.roots.is_empty())
                .map(|names| format!(" Use one such as {names}."))
                .unwrap_or_default()
        };
        match classes.find(library, name) {
            Some(class) if parameter.allowed_classes.contains(class) => {
                Ok(Checked { value: classes.classes[class.index()].name.clone(), finding: None })
            }
            Some(_) => Err(Box::new(Finding::error(
                Code::WrongClass,
                format!("{} is not a kind of {}.{}", self.subject(), listed(&parameter.roots, "or"), examples()),
            ))),
            None => {
                let near = closest(name, allowed().take(SEARCHED));
                let elsewhere = classes
                    .named(name)
                    .first()
                    .map(|class| format!(" It is a class of {}; give that as its library.", class.library));
                if near.is_some() || coverage == Coverage::Complete {
                    let advice = near.map(|_| did_you_mean(near)).or(elsewhere).unwrap_or_else(examples);
                    return Err(Box::new(
                        Finding::error(
                            Code::UnknownClass,
                            format!("{} is not a class of {library}.{advice}", self.subject()),
                        )
                        .suggest(near),
                    ));
                }
                let advice = elsewhere.unwrap_or_else(|| {
                    " Check its spelling; if it is your project's own class, give its library.".to_string()
                });
                let message = format!(
                    "{} is not among the classes of {library} that sheet21 knows, and is taken as it is.{advice}",
                    self.subject()
                );
                Ok(Checked {
                    value: name.to_string(),
                    finding: Some(Finding::warning(Code::UnknownClass, message).value(name)),
                })
            }
        }
    }
}
