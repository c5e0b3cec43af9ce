//! The rows of a file that an attribute column could have made.

use super::cover::Owner;
use super::{Cover, InvocationId, Scene};
use crate::catalogue::packed::Packed;
use crate::format::part21::NULL;
use crate::library::template::{ByParameter, Form, Kind, Operand, ParameterId, Shape, Template, TemplateId, units};

pub struct Fact {
    /// The template that declares the column's form, and its arguments.
    pub template: TemplateId,
    pub arguments: ByParameter<Packed>,
    /// The rows that it stands for, the one that it was found from first.
    pub rows: Vec<InvocationId>,
}

impl Fact {
    /// The fact whose last call is this row.
    pub fn of_row(scene: Scene, cover: &Cover, row: InvocationId) -> Option<Fact> {
        let invocation = cover.rows.get(row);
        scene.library.forms().find_map(|(id, template, _)| {
            if id == invocation.template_id() {
                return Some(Fact { template: id, arguments: invocation.arguments().collect(), rows: vec![row] });
            }
            let last = template.calls.len().checked_sub(1).filter(|_| template.only_calls())?;
            let mut fact =
                Fact { template: id, arguments: template.parameters.map(|_| Packed::BLANK), rows: Vec::new() };
            fact.take(scene, cover, last, row)?;
            let is_whole = fact.rows.len() == template.calls.len();
            // A document is a thing of its own, which the fact only names.
            fact.rows.retain(|&own| own == row || cover.rows.get(own).template.names.is_empty());
            is_whole.then_some(fact)
        })
    }

    /// Matches one of the template's calls with a row, and the calls that it names with the rows that the row does.
    /// `None` where they do not match. It ends because a call names only earlier ones.
    fn take(&mut self, scene: Scene, cover: &Cover, call: usize, row: InvocationId) -> Option<()> {
        let calls = &scene.library.templates[self.template].calls;
        let invocation = cover.rows.get(row);
        if calls[call].template != invocation.template_id() || invocation.is_nested() {
            return None;
        }
        if !self.rows.contains(&row) {
            self.rows.push(row);
        }
        for (&operand, held) in calls[call].arguments.iter().zip(invocation.arguments()) {
            match operand {
                Operand::Unset if held.is_blank() => {}
                Operand::Literal(text) if held == text.into() => {}
                Operand::Parameter(index) if [Packed::BLANK, held].contains(&self.arguments[index]) => {
                    self.arguments[index] = held;
                }
                Operand::Step(step) => {
                    let earlier = calls[..call].iter().position(|earlier| earlier.steps.contains(&step))?;
                    let is_that_step = |owner: &Owner| owner.step().in_call(calls[earlier].steps.start) == step;
                    let owner = cover.owner(held.existing()?).filter(is_that_step)?;
                    self.take(scene, cover, earlier, owner.row)?;
                }
                _ => return None,
            }
        }
        Some(())
    }

    pub fn form<'a>(&self, scene: Scene<'a>) -> (&'a Template, &'a Form) {
        let template = &scene.library.templates[self.template];
        (template, template.form.as_ref().expect("a fact is found through a form"))
    }

    pub fn text<'a>(&self, scene: Scene<'a>, parameter: ParameterId) -> &'a str {
        scene.texts.get(self.arguments[parameter].text())
    }

    /// What stands after the heading's colon, such as `Cable type`.
    pub fn caption(&self, scene: Scene) -> Option<String> {
        let (template, form) = self.form(scene);
        let (text, kind) = (self.text(scene, form.caption?), &template.parameters[form.caption?].kind);
        Some(if *kind == Kind::Class { text.replace('_', " ") } else { text.to_string() })
    }

    /// The cell, without its unit.
    pub fn cell(&self, scene: Scene) -> String {
        let (template, form) = self.form(scene);
        let (cell, text) = (&template.parameters[form.cell], self.text(scene, form.cell));
        let parts: Vec<&str> = cell.fills.iter().take(3).map(|&(_, filled)| self.text(scene, filled)).collect();
        if let Some((shape, parts)) = &form.spread {
            let spelled = |at: usize| template.parameters[parts[at]].kind.spelled(self.text(scene, parts[at]));
            let signed =
                |at: usize| if spelled(at).starts_with('-') { spelled(at) } else { format!("+{}", spelled(at)) };
            return match shape {
                Shape::Range => format!("{}..{}", spelled(0), spelled(1)),
                Shape::Limit => format!("{} {}", spelled(1).get(..3).unwrap_or_default(), spelled(0)),
                Shape::Tolerance if spelled(1) == format!("-{}", spelled(2)) => {
                    format!("{} ±{}", spelled(0), spelled(2))
                }
                Shape::Tolerance => format!("{} {}/{}", spelled(0), signed(2), signed(1)),
            };
        } else if let Some(revision) = self.revision(scene) {
            return format!("{text} rev {revision}");
        }
        match (&cell.kind, &parts[..]) {
            (Kind::Date, [year, month, day]) => format!("{year}-{month:0>2}-{day:0>2}"),
            (Kind::Class, _) => text.replace('_', " "),
            (kind, _) => kind.spelled(text),
        }
    }

    /// Of a document or a specification that has one.
    pub fn revision<'a>(&self, scene: Scene<'a>) -> Option<&'a str> {
        let (template, form) = self.form(scene);
        let piece =
            template.filled_from(form.cell).into_iter().find(|_| !template.parameters[form.cell].pieces.is_empty())?;
        let version = template.parameters.find_id(|own| own.is_read_from(Operand::Parameter(piece)))?;
        Some(self.text(scene, version)).filter(|text| *text != NULL)
    }

    /// `kg`
    pub fn unit<'a>(&self, scene: Scene<'a>) -> Option<&'a str> {
        let (template, form) = self.form(scene);
        Some(units::symbol(self.text(scene, template.parameters[form.cell].unit?)))
    }

    /// `12 kg`
    pub fn value(&self, scene: Scene) -> String {
        self.unit(scene).map_or_else(|| self.cell(scene), |unit| format!("{} {unit}", self.cell(scene)))
    }
}
