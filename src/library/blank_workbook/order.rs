//! Which tabs a workbook needs, and in what order.

use crate::library::template::{Kind, Library, Parameter, Template, TemplateId};

/// The templates with those that their references need, each after what it needs. By default, the interface catalogue.
pub fn with_prerequisites(library: &Library, wanted: &[TemplateId]) -> Vec<TemplateId> {
    let templates = &library.templates;
    let is_default = |id: &TemplateId| templates[*id].in_blank_workbook;
    let wanted: Vec<_> = if wanted.is_empty() { templates.ids().filter(is_default).collect() } else { wanted.to_vec() };
    let (mut ordered, mut open) = (Vec::new(), Vec::new());
    for &id in &wanted {
        add_after_prerequisites(library, id, &wanted, &mut open, &mut ordered);
    }
    ordered
}

fn add_after_prerequisites(
    library: &Library,
    id: TemplateId,
    wanted: &[TemplateId],
    open: &mut Vec<TemplateId>,
    ordered: &mut Vec<TemplateId>,
) {
    if open.contains(&id) {
        return;
    }
    open.push(id);
    for (_, parameter) in
        library.templates[id].typed_parameters().filter(|(_, parameter)| parameter.kind == Kind::Reference)
    {
        if let Some(target) = target_of(library, id, parameter, wanted) {
            add_after_prerequisites(library, target, wanted, open, ordered);
        }
    }
    ordered.push(id);
}

/// The template whose rows a reference most likely names.
pub fn target_of(
    library: &Library,
    id: TemplateId,
    parameter: &Parameter,
    wanted: &[TemplateId],
) -> Option<TemplateId> {
    let targets = library
        .templates
        .with_ids()
        .filter(|&(other, template)| other != id && template.subject_for(&parameter.accepts).is_some());
    let rank = |&(other, template): &(TemplateId, &Template)| {
        (
            template.names.is_empty() && !template.is_list,
            !wanted.contains(&other),
            // A list goes with a list, and one that makes more than is needed goes last.
            template.is_list != library.templates[id].is_list,
            template.subjects.first().copied() != template.subject_for(&parameter.accepts) && template.is_list,
            !template.in_blank_workbook,
            template.parameters_of_kind(Kind::Reference).count(),
        )
    };
    targets.min_by_key(rank).map(|(target, _)| target)
}
