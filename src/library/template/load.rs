//! Compiles all mapping files into a [`Library`], in topological order of their calls.
//!
//! `representing_part` calls `assigning_identification`, so that is compiled first, and its plan is inlined. Templates that
//! call each other are a strongly connected component of the call graph, and are refused.
//!
//! **Invariant.** A template is compiled only when all that it calls have been. So one fault is told once, and not again
//! for each caller.

use foldhash::HashMap;

use super::compile::{Surroundings, compile};
use super::library::{Library, SetAside};
use super::mapping::MappingFile;
use super::parameter::Kind;
use super::path::{self, Statement};
use super::plan::Template;
use super::sources::{Sources, parse_all};
use crate::library::classes::{Coverage, ReferenceData, STANDARD, split_iri};
use crate::library::schema::{EntityId, Schema};
use crate::support::graph::Graph;
use crate::support::ids::ById;
use crate::support::parallel;
use crate::support::problem::{Code, Finding, Problem};
use crate::support::spelling::loose;
use crate::support::text::{Sym, Texts};

const MAX_CALL_DEPTH: usize = 32;

/// A statement that calls another mapping.
struct CallTo {
    line: u32,
    /// Its position among the mappings.
    called: usize,
}

/// The first use of a uniqueness constraint's name, with which all later ones must agree.
struct FirstUse<'a> {
    template: &'a str,
    entity: EntityId,
    key_length: usize,
}

impl Library {
    /// The templates' literals and defaults are interned in `texts`.
    pub fn load(sources: &Sources, texts: &mut Texts) -> Result<Library, Vec<Problem>> {
        sources.check_library()?;
        let files = sources.mapping_texts()?;
        let (schema, (mappings, mut problems)) =
            parallel::join(|| Schema::load(sources.schema.as_deref()), || parse_all(&files));
        let mut library = Library {
            schema: schema?,
            classes: ReferenceData::load(&sources.rdl, sources.library.as_deref())?,
            templates: ById::default(),
            warnings: Vec::new(),
            made_by_users: Vec::new(),
            set_aside: Vec::new(),
        };
        let faults = library.compile_all(&mappings, texts);
        problems.extend(library.set_aside_unfit(&mappings, faults, sources));
        library.settle_classes(texts);
        if problems.is_empty() { Ok(library) } else { Err(problems) }
    }

    /// A built-in template that does not fit what the user has changed stops only a run that uses it.
    /// Returns the faults that are left.
    fn set_aside_unfit(
        &mut self,
        mappings: &[MappingFile],
        mut faults: Vec<Problem>,
        sources: &Sources,
    ) -> Vec<Problem> {
        let is_compiled = |file: &MappingFile| self.templates.iter().any(|template| template.name == file.name());
        if sources.schema.is_none() && sources.mappings.is_empty() {
            return faults;
        }
        let first_cause = faults.first().map(|fault| {
            format!(" (the first fault is in {}: {})", fault.file().unwrap_or(""), fault.finding.message())
        });
        let first_cause = first_cause.unwrap_or_default();
        for file in mappings.iter().filter(|file| !is_compiled(file)) {
            let own = faults.iter().find(|fault| fault.file() == Some(&file.file));
            if file.is_built_in() {
                let reason = own.map_or_else(
                    || format!("it calls one that does not{first_cause}"),
                    |fault| fault.finding.message().into(),
                );
                let message =
                    format!("The template {} does not fit this schema and these mappings: {reason}.", file.name());
                let names = file.names().map(|name| name.get_ref().clone()).collect();
                self.set_aside
                    .push(SetAside { names, fault: Finding::error(Code::BadMapping, message).in_file(&file.file) });
                faults.retain(|fault| fault.file() != Some(&file.file));
            }
        }
        if faults.is_empty() {
            let blocked = mappings.iter().filter(|file| !file.is_built_in() && !is_compiled(file));
            let reason = "it calls a built-in template that does not fit; `sheet21 templates lint` names those";
            faults.extend(blocked.map(|file| file.fault(file.path_line(), reason)));
        }
        faults
    }

    fn compile_all(&mut self, mappings: &[MappingFile], texts: &mut Texts) -> Vec<Problem> {
        let (mut paths, mut problems) = (Vec::new(), Vec::new());
        for file in mappings {
            let path = path::parse(file.path_text(), file.path_line());
            if let Err((line, reason)) = &path {
                problems.push(file.fault(*line, reason.as_str()));
            }
            paths.push(path.ok());
        }
        let calls: Vec<Vec<CallTo>> =
            paths.iter().map(|path| calls_in(path.as_deref().unwrap_or(&[]), mappings)).collect();
        let mut graph = Graph::default();
        for calls in &calls {
            graph.add_vertex(calls.iter().map(|call| call.called as u32));
        }
        let components = graph.components();
        // How deep each compiled template's calls go.
        let mut depths: Vec<Option<usize>> = vec![None; mappings.len()];
        let mut first_uses = HashMap::default();
        for index in components.order.iter().map(|&index| index as usize) {
            let file = &mappings[index];
            let is_circular = |call: &&CallTo| components.together(index as u32, call.called as u32);
            if let Some(&CallTo { line, called }) = calls[index].iter().find(is_circular) {
                let through =
                    if called == index { String::new() } else { format!(" through {}", mappings[called].name()) };
                problems.push(file.fault(line, format!("{} calls itself{through}", file.name())));
            }
            // A template that calls a faulty one is judged once that is mended.
            let depth = calls[index].iter().try_fold(0, |depth: usize, call| Some(depth.max(depths[call.called]? + 1)));
            let (Some(path), Some(depth)) = (&paths[index], depth) else { continue };
            if depth > MAX_CALL_DEPTH {
                problems
                    .push(file.fault(file.path_line(), format!("calls may be nested at most {MAX_CALL_DEPTH} deep")));
                continue;
            }
            let surroundings =
                Surroundings { schema: &self.schema, compiled: &self.templates, classes: &mut self.classes, texts };
            match compile(file, path, surroundings) {
                Ok(template) => {
                    problems.extend(unlike_constraints(file, &template, &mut first_uses, texts));
                    self.add(file, template);
                    depths[index] = Some(depth);
                }
                Err(faults) => problems.extend(faults),
            }
        }
        problems
    }

    fn add(&mut self, file: &MappingFile, template: Template) {
        let warning = |code, message| Finding::warning(code, message).in_file(&file.file).on_row(file.path_line());
        if let Some(need) = template.unmet_need {
            let message = format!("{need}, so only a template that calls this one and adds that can use it");
            self.warnings.push(warning(Code::SchemaRule, message));
        }
        for parameter in template.unused_parameters() {
            let message =
                format!("the parameter {} goes nowhere in the path, so its cells would be lost", parameter.name);
            self.warnings.push(warning(Code::UnusedValue, message));
        }
        if !file.is_built_in() {
            self.made_by_users.extend(template.steps.iter().filter(|step| !step.is_nested).map(|step| step.entity));
        }
        self.templates.push(template);
    }

    /// Once every template has named its classes, works out what each class parameter allows.
    fn settle_classes(&mut self, texts: &Texts) {
        let mut all_roots = Vec::new();
        for template in self.templates.iter() {
            for (_, parameter) in template.parameters_of_kind(Kind::Class) {
                let root = |class: &String| split_iri(class).unwrap_or((STANDARD.to_string(), class.clone()));
                let mut roots: Vec<_> =
                    parameter.roots.iter().map(root).map(|(library, name)| self.classes.add(&library, &name)).collect();
                let library =
                    parameter.library.map_or(STANDARD, |library| texts.get(template.parameters[library].default));
                let default = texts.get(parameter.default);
                // The built-in list is partial, so a template's word that its default is allowed is taken.
                if !default.is_empty() && self.classes.coverage(library) == Coverage::Partial {
                    let class = self.classes.add(library, default);
                    if !roots.is_empty() {
                        roots.push(class);
                    }
                }
                all_roots.push(roots);
            }
        }
        let parameters = self
            .templates
            .iter_mut()
            .flat_map(|template| &mut template.parameters)
            .filter(|parameter| parameter.kind == Kind::Class);
        for (parameter, roots) in parameters.zip(all_roots) {
            parameter.allowed_classes = self.classes.family(&roots);
        }
    }
}

fn calls_in(path: &[(u32, Statement)], mappings: &[MappingFile]) -> Vec<CallTo> {
    let mut calls = Vec::new();
    for (line, statement) in path {
        let Statement::Call(name, _) = statement else { continue };
        let is_called = |file: &MappingFile| file.names().any(|own| own.get_ref().eq_ignore_ascii_case(name));
        calls.extend(mappings.iter().position(is_called).map(|called| CallTo { line: *line, called }));
    }
    calls
}

/// Constraints of one name share their keys between templates, so they must be on one entity and have keys of one length.
fn unlike_constraints<'a>(
    file: &'a MappingFile,
    template: &Template,
    first_uses: &mut HashMap<Sym, FirstUse<'a>>,
    texts: &Texts,
) -> Vec<Problem> {
    let mut problems = Vec::new();
    for group in template.groups.iter().filter(|group| group.is_constraint) {
        let (entity, key_length, name) =
            (template.steps[group.steps[0]].entity, group.key.len(), texts.get(group.space));
        let first = first_uses.entry(group.space).or_insert(FirstUse { template: file.name(), entity, key_length });
        if first.entity != entity || first.key_length != key_length {
            let entry = file.mapping.unique.iter().find(|entry| loose(entry.name.get_ref()) == name);
            let reason = format!(
                "bad key: {} has a constraint named {name} on another entity or number of parameters",
                first.template
            );
            problems.push(file.fault(entry.map_or(file.path_line(), |entry| file.line(&entry.name)), reason));
        }
    }
    problems
}
