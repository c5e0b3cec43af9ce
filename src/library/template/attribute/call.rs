//! Adds an attribute column to a tab's plan: a parameter for its cell, and the call that the cell gives.

use super::{Heading, Placement};
use crate::format::part21::string;
use crate::library::template::form::Form;
use crate::library::template::{
    ByParameter, Case, Derivation, Kind, Library, Operand, Parameter, ParameterId, Pattern, Reading, Shape, Template,
};
use crate::support::phrases::{grouped, quoted};
use crate::support::problem::{Code, Finding};
use crate::support::spelling::loose;
use crate::support::text::{Sym, Texts};

/// Keeps the instances of one row within what a group can number.
const MOST_STEPS: usize = 20_000;

pub struct Extender<'a> {
    pub library: &'a Library,
    pub texts: &'a mut Texts,
    /// All the tab's attribute columns.
    pub headings: &'a [Heading],
    /// The job file's constant for a parameter of that name.
    pub constant: &'a dyn Fn(&str) -> Option<String>,
}

/// What a column's cells hold, as far as its calls depend on that.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Content {
    /// Besides plain numbers. A column of those gets no calls for ranges, and so pays nothing for them.
    pub shapes: Vec<Shape>,
    /// Where a cell gives each row's fact its name: how many names there are.
    pub names: Option<usize>,
    /// A cell gives each row's unit.
    pub has_unit_cell: bool,
}

type Refusal = Box<Finding>;

impl Extender<'_> {
    /// The plan is left as it was when the column cannot be used.
    pub fn add(&mut self, plan: &mut Template, heading: &Heading, content: &Content) -> Result<(), Refusal> {
        let shapes = &content.shapes;
        let refusal = |code, reason: &str| {
            Box::new(Finding::error(code, format!("The column {} {reason}.", quoted(&heading.to_string()))))
        };
        if self.library.only_serves(heading) {
            let is_served = |other: &Heading| {
                let mut forms = self.library.forms().filter(|(_, _, form)| form.word == other.form);
                loose(&other.caption) == loose(&heading.caption)
                    && forms.any(|(_, _, form)| form.takes_instead(heading).is_some())
            };
            let reason =
                "belongs to an identifier: column of the same name, and the tab has none. Mend one of the names";
            return if self.headings.iter().any(is_served) {
                Ok(())
            } else {
                Err(refusal(Code::UnknownColumn, reason))
            };
        }
        let Placement { called, subjects } =
            self.library.place(plan, heading).map_err(|reason| refusal(Code::UnknownColumn, &reason))?;
        let called = &self.library.templates[called];
        let form = called.form.as_ref().expect("only a template with a form is placed");
        let calls = content.names.unwrap_or(1).max(1) + 2 * shapes.len();
        if plan.steps.len() + called.steps.len() * subjects.len() * calls > MOST_STEPS {
            let reason = match content.names {
                Some(names) => {
                    format!("gives {} names, more than a tab can have attribute columns. Split the tab", grouped(names))
                }
                None => "is one attribute column too many for a tab. Split the tab".to_string(),
            };
            return Err(refusal(Code::LimitExceeded, &reason));
        }

        let mut arguments: ByParameter<Operand> = called.parameters.iter().map(default).collect();
        if content.names.is_none() {
            self.caption(called, form, heading, &mut arguments).map_err(|reason| refusal(Code::WrongClass, &reason))?;
        }
        self.values_of_row(plan, called, form, &mut arguments)
            .map_err(|reason| refusal(Code::MissingColumn, &reason))?;
        let literals = arguments.iter().filter_map(|argument| match argument {
            Operand::Literal(text) => Some(self.texts.get(*text)),
            _ => None,
        });
        if literals.chain(heading.unit.as_deref()).any(|text| string::encoded(text).len() > string::MAX_BYTES) {
            let reason = format!("would write a text of more than {} bytes. Shorten it", grouped(string::MAX_BYTES));
            return Err(refusal(Code::TooLong, &reason));
        }
        let cell = self.cell_parameters(plan, called, form, heading, &mut arguments);
        if content.has_unit_cell {
            add_unit_cell(plan, called, cell);
        } else {
            self.unit_of_heading(plan, cell, heading);
        }
        if let Some(caption) = form.caption.filter(|_| content.names.is_some()) {
            add_name_cell(plan, called, caption, cell, &mut arguments);
        }
        self.values_instead(plan, called, form, heading, &mut arguments);
        if let [Operand::Step(subject)] = subjects[..] {
            plan.parameters[cell].only_with = plan.cell_needed_by(subject);
        }
        for index in called.parameters.ids().filter(|&index| called.parameters[index].derivation.is_some()) {
            arguments[index] = plan.take_over(called, index, &arguments);
        }
        plan.take_over_fact_watchers(called, &arguments);
        // A date is never a value itself; the parts that it fills are.
        let needed = plan.parameters[cell].fills.first().map_or(cell, |&(_, filled)| filled);
        add_calls(plan, called, &mut arguments, &subjects, needed);
        for &shape in shapes {
            if let Ok(placement) = self.library.place_shape(plan, heading, Some(shape)) {
                self.add_spread(plan, &placement, (called, &arguments), cell);
            }
        }
        Ok(())
    }

    /// The call for the cells of another shape. All but their parts is as in the call for plain numbers.
    fn add_spread(
        &self,
        plan: &mut Template,
        placement: &Placement,
        plain: (&Template, &ByParameter<Operand>),
        cell: ParameterId,
    ) {
        let called = &self.library.templates[placement.called];
        let Some((shape, parts)) = called.form.as_ref().and_then(|form| form.spread.as_ref()) else { return };
        let as_in_plain = |parameter: &Parameter| {
            let position = plain.0.parameter_named(&parameter.name);
            position.map_or_else(|| default(parameter), |position| plain.1[position])
        };
        let mut arguments: ByParameter<Operand> = called.parameters.iter().map(as_in_plain).collect();
        let first = plan.parameters.next_id();
        for &part in parts {
            arguments[part] = Operand::Parameter(plan.parameters.next_id());
            let name = plan.parameters[cell].name.clone();
            let named_by = plan.parameters[cell].named_by;
            let own = Parameter { name, default: Sym::BLANK, unit: None, named_by, ..called.parameters[part].clone() };
            plan.parameters.push(Parameter { optional: true, is_hidden: true, is_attribute: true, ..own });
        }
        let added = plan.parameters.ids().skip(first.index()).collect();
        plan.parameters[cell].spreads.push((*shape, added));
        add_calls(plan, called, &mut arguments, &placement.subjects, first);
    }

    /// A column such as `issuer:` becomes a parameter, whose blank cell takes what the row would have given.
    fn values_instead(
        &self,
        plan: &mut Template,
        called: &Template,
        form: &Form,
        heading: &Heading,
        arguments: &mut ByParameter<Operand>,
    ) {
        for other in self.headings.iter().filter(|other| loose(&other.caption) == loose(&heading.caption)) {
            let Some(index) = form.takes_instead(other) else { continue };
            let name = other.to_string();
            let known = plan.parameter_named(&name);
            let own = known.unwrap_or_else(|| {
                plan.parameters.push(Parameter {
                    name,
                    aliases: Vec::new(),
                    label: None,
                    default: if let Operand::Literal(text) = arguments[index] { text } else { Sym::BLANK },
                    default_from: arguments[index].parameter().map(Pattern::of),
                    optional: true,
                    is_attribute: true,
                    only_with: None,
                    ..called.parameters[index].clone()
                })
            });
            arguments[index] = Operand::Parameter(own);
        }
    }

    fn caption(
        &mut self,
        called: &Template,
        form: &Form,
        heading: &Heading,
        arguments: &mut ByParameter<Operand>,
    ) -> Result<(), String> {
        let Some(index) = form.caption.filter(|_| !heading.caption.is_empty()) else { return Ok(()) };
        let parameter = &called.parameters[index];
        if parameter.kind != Kind::Class {
            arguments[index] = Operand::Literal(self.texts.intern(&heading.caption));
            return Ok(());
        }
        self.library.check_name_of_fact(parameter, &heading.caption)?;
        let home = self.library.classes.home(&heading.caption);
        arguments[index] = Operand::Literal(self.texts.intern(&home.name));
        if let Some(library) = parameter.library {
            arguments[library] = Operand::Literal(self.texts.intern(home.library));
        }
        Ok(())
    }

    fn values_of_row(
        &mut self,
        plan: &Template,
        called: &Template,
        form: &Form,
        arguments: &mut ByParameter<Operand>,
    ) -> Result<(), String> {
        for (index, pattern) in &form.from_row {
            let wanted = &called.parameters[*index];
            match (plan.first_fitting(pattern, &wanted.kind), (self.constant)(&wanted.name)) {
                (Some(own), _) => arguments[*index] = Operand::Parameter(own),
                (None, Some(text)) if wanted.kind == Kind::Text => {
                    arguments[*index] = Operand::Literal(self.texts.intern(&text))
                }
                (None, _) if wanted.is_required() => {
                    return Err(format!(
                        "needs the row's {pattern}, and these rows have none. Give {pattern} as a constant in a job file"
                    ));
                }
                (None, _) => {}
            }
        }
        Ok(())
    }

    /// Gives the plan the form's cell, and hidden parameters for all that the cell fills. Returns the cell's.
    fn cell_parameters(
        &mut self,
        plan: &mut Template,
        called: &Template,
        form: &Form,
        heading: &Heading,
        arguments: &mut ByParameter<Operand>,
    ) -> ParameterId {
        let cell = &called.parameters[form.cell];
        let class = cell.unit.map_or(cell, |unit| &called.parameters[unit]);
        let mut taken = vec![form.cell];
        taken.extend(cell.fills.iter().map(|&(_, filled)| filled));
        for piece in cell.pieces.iter().flat_map(Pattern::parameters) {
            if !taken.contains(&piece) {
                taken.push(piece);
            }
        }
        taken.extend([cell.unit, class.library, class.si_unit].into_iter().flatten());

        let first = plan.parameters.next_id();
        let moved = |index: ParameterId| {
            taken.iter().position(|&other| other == index).map(|position| ParameterId::new(first.index() + position))
        };
        for &index in &taken {
            let theirs = &called.parameters[index];
            let is_cell = index == form.cell;
            arguments[index] = Operand::Parameter(plan.parameters.next_id());
            plan.parameters.push(Parameter {
                name: heading.to_string(),
                aliases: Vec::new(),
                label: None,
                default: if is_cell { Default::default() } else { theirs.default },
                default_from: None,
                optional: true,
                is_hidden: !is_cell,
                is_attribute: true,
                is_in_own_words: is_cell && theirs.kind == Kind::Class,
                library: theirs.library.and_then(moved),
                unit: theirs.unit.and_then(moved),
                si_unit: theirs.si_unit.and_then(moved),
                fills: theirs.fills.iter().filter_map(|&(part, filled)| Some((part, moved(filled)?))).collect(),
                pieces: theirs
                    .pieces
                    .iter()
                    .map(|pattern| pattern.map(|&piece| moved(piece).unwrap_or(first)))
                    .collect(),
                only_with: None,
                ..theirs.clone()
            });
        }
        first
    }

    fn unit_of_heading(&mut self, plan: &mut Template, cell: ParameterId, heading: &Heading) {
        if let (Some(unit), Some(text)) =
            (plan.parameters[cell].unit, heading.unit.as_ref().filter(|text| !text.is_empty()))
        {
            for (index, value) in self.library.class_values(&plan.parameters[unit], unit, text, true) {
                plan.parameters[index].default = self.texts.intern(&value);
            }
        }
    }
}

/// Returns a further parameter of the fact whose cell is `cell`, otherwise like `theirs`.
fn beside(cell: &Parameter, theirs: &Parameter) -> Parameter {
    let (name, aliases, label) = (cell.name.clone(), Vec::new(), None);
    Parameter {
        name,
        aliases,
        label,
        optional: true,
        is_attribute: true,
        only_with: None,
        library: None,
        ..theirs.clone()
    }
}

fn add_unit_cell(plan: &mut Template, called: &Template, cell: ParameterId) {
    let Some(theirs) = called.parameters.iter().find_map(|parameter| parameter.unit) else { return };
    let as_text = Parameter {
        kind: Kind::Text,
        default: Sym::BLANK,
        is_hidden: false,
        si_unit: None,
        ..called.parameters[theirs].clone()
    };
    let unit_cell = beside(&plan.parameters[cell], &Parameter { is_in_own_words: false, ..as_text });
    plan.parameters[cell].unit_from = Some(plan.parameters.push(unit_cell));
}

/// The call's `caption` becomes a cell. If that names a class, it gives the class's library too.
fn add_name_cell(
    plan: &mut Template,
    called: &Template,
    caption: ParameterId,
    cell: ParameterId,
    arguments: &mut ByParameter<Operand>,
) {
    let theirs = &called.parameters[caption];
    let mut name = Parameter {
        default: Sym::BLANK,
        is_in_own_words: theirs.kind == Kind::Class,
        ..beside(&plan.parameters[cell], theirs)
    };
    if let Some(library) = theirs.library {
        let hidden = Parameter { is_hidden: true, ..beside(&plan.parameters[cell], &called.parameters[library]) };
        name.library = Some(plan.parameters.push(hidden));
        arguments[library] = name.library.map_or(Operand::Unset, Operand::Parameter);
    }
    let name = plan.parameters.push(name);
    arguments[caption] = Operand::Parameter(name);
    for parameter in plan.parameters.iter_mut().skip(cell.index()) {
        parameter.named_by = Some(name);
    }
}

fn default(parameter: &Parameter) -> Operand {
    if parameter.default.is_blank() { Operand::Unset } else { Operand::Literal(parameter.default) }
}

/// One for each subject. They are made where the parameter `needed` is filled in.
fn add_calls(
    plan: &mut Template,
    called: &Template,
    arguments: &mut ByParameter<Operand>,
    subjects: &[Operand],
    needed: ParameterId,
) {
    let form = called.form.as_ref().expect("only a template with a form is placed");
    for &subject in subjects {
        arguments[form.subject] = subject;
        add_call(plan, called, arguments, subject, needed);
        for parameter in plan.parameters.iter_mut().filter(|own| own.facts_on == Some(subject)) {
            if let Some(Derivation::Text(cases)) = &mut parameter.derivation {
                cases.push(Case::always(Pattern::of(Reading::of(Operand::Parameter(needed)))));
            }
        }
    }
}

fn add_call(
    plan: &mut Template,
    called: &Template,
    arguments: &ByParameter<Operand>,
    subject: Operand,
    needed: ParameterId,
) {
    let first_single = plan.singles.len();
    let (subject_guard, subject_space) = match subject {
        Operand::Step(step) => (plan.group_of(step).guard.clone(), Some(plan.group_of(step).space)),
        _ => (vec![subject], None),
    };
    for mut group in plan.inline(called, arguments) {
        // A guard holds only what a row can leave blank.
        group.guard.retain(|&operand| match operand {
            Operand::Parameter(index) => plan.parameters[index].may_be_blank(),
            Operand::Unset => true,
            Operand::Literal(_) | Operand::Step(_) => false,
        });
        group.guard.extend(&subject_guard);
        group.guard.push(Operand::Parameter(needed));
        group.guard.sort_by_key(|operand| operand.parameter());
        group.guard.dedup();
        for &step in &group.steps {
            plan.steps[step].group = plan.groups.len();
        }
        plan.groups.push(group);
    }
    for single in &mut plan.singles[first_single..] {
        single.about = subject_space.unwrap_or(single.about);
    }
}
