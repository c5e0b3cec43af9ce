//! All the templates of a run, with the schema and the classes that they are checked against.

use std::path::{Path, PathBuf};

use foldhash::HashMap;

use super::compile::{Surroundings, compile};
use super::mapping::MappingFile;
use super::parameter::{Kind, Parameter};
use super::path::{self, Statement};
use super::plan::{Template, TemplateId};
use crate::format::part21::string;
use crate::format::sheet_reader::{folder, read_text};
use crate::library::classes::{Coverage, ReferenceData, STANDARD, split_iri};
use crate::library::schema::Schema;
use crate::support::graph::Graph;
use crate::support::ids::ById;
use crate::support::parallel;
use crate::support::problem::{Code, Finding, Problem, bad_usage};
use crate::support::spelling::{closest, did_you_mean, loose};
use crate::support::text::Texts;

const BUILT_IN: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/mappings.rs"));
const MAX_CALL_DEPTH: usize = 32;

/// Files that add to what is built in.
#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Templates and reference data")]
pub struct Sources {
    /// A folder of mapping files that add templates or override built-in ones (repeatable)
    #[arg(long, global = true, value_name = "DIR")]
    pub mappings: Vec<PathBuf>,
    /// A class library: OWL (RDF/XML or Turtle), or a table of class, parent and library (repeatable)
    #[arg(long, global = true, value_name = "FILE")]
    pub rdl: Vec<PathBuf>,
    /// The class library for the classes and units of attribute columns that no other has [default: urn:sheet21:rdl:local]
    #[arg(long, global = true, value_name = "URN")]
    pub library: Option<String>,
    /// An EXPRESS long form to use in place of AP239 edition 1
    #[arg(long, global = true, value_name = "FILE.exp")]
    pub schema: Option<PathBuf>,
}

pub struct Library {
    pub schema: Schema,
    pub classes: ReferenceData,
    /// Each comes after those that it calls.
    pub templates: ById<TemplateId, Template>,
    /// What is doubtful in the mappings, though not wrong.
    pub warnings: Vec<Problem>,
    /// Built-in templates that do not fit the user's schema or mappings.
    pub set_aside: Vec<SetAside>,
    /// The entities that the user's own paths make.
    pub made_by_users: Vec<crate::library::schema::EntityId>,
}

pub struct SetAside {
    /// The full name, and any short one.
    pub names: Vec<String>,
    /// What stops a run that uses it.
    pub fault: Problem,
}

impl Library {
    /// The templates' literals and defaults are interned in `texts`.
    pub fn load(sources: &Sources, texts: &mut Texts) -> Result<Library, Vec<Problem>> {
        if sources.library.as_ref().is_some_and(|library| string::encoded(library).len() > string::MAX_BYTES) {
            return Err(bad_usage("--library is too long for a Part 21 file. Shorten it.".to_string()).into());
        }
        if let Some(library) = sources.library.as_ref().filter(|library| !crate::library::classes::is_uri(library)) {
            return Err(bad_usage(format!(
                "--library takes a URN or another absolute URI, such as urn:acme:rdl, and {library} is none."
            ))
            .into());
        }
        let mut files: Vec<_> =
            BUILT_IN.iter().map(|(name, text)| (format!("built-in {name}"), text.to_string(), 0)).collect();
        for (folder, rank) in sources.mappings.iter().zip(1..) {
            for path in mapping_paths(folder)? {
                files.push((path.display().to_string(), read_text(&path)?, rank));
            }
        }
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

    /// The template of that full or short name.
    pub fn find(&self, name: &str) -> Result<TemplateId, Problem> {
        if let Some(unfit) = self.set_aside.iter().find(|unfit| unfit.names.iter().any(|own| loose(own) == loose(name)))
        {
            return Err(unfit.fault.clone());
        }
        let is_named = |template: &Template| template.tab_names().any(|own| loose(own) == loose(name));
        self.templates.ids().find(|&id| is_named(&self.templates[id])).ok_or_else(|| {
            let names =
                self.templates.iter().flat_map(|template| [template.name.as_str(), template.short_name.as_str()]);
            bad_usage(format!(
                "There is no template {name}.{} `sheet21 templates list` shows them all.",
                did_you_mean(closest(name, names))
            ))
        })
    }

    /// The values that a class or a unit in the owner's words gives: its own, its library's, and whether it is an SI unit.
    pub fn class_values(
        &self,
        parameter: &Parameter,
        index: usize,
        words: &str,
        is_unit: bool,
    ) -> Vec<(usize, String)> {
        let unit = super::units::find(words).filter(|_| is_unit);
        let home = self.classes.home(unit.map_or(words, |unit| &unit.class));
        let is_si = if unit.is_some_and(|unit| unit.is_si) { ".T." } else { ".F." };
        let mut values = vec![(index, home.name)];
        values.extend(parameter.library.map(|library| (library, home.library.to_string())));
        values.extend(parameter.si_unit.map(|flag| (flag, is_si.to_string())));
        values
    }

    /// Whether a parameter could name any row of the template, plainly or as `NAME.reference`.
    pub fn can_give(&self, template: &Template, parameter: &Parameter) -> bool {
        let called = template.named_calls().iter().map(|call| &self.templates[call.template]);
        called.chain([template]).any(|target| target.can_give(&parameter.accepts))
    }

    /// The classes that a parameter allows, in the order of their libraries' files.
    pub fn allowed_classes<'a>(
        &'a self,
        parameter: &'a Parameter,
    ) -> impl Iterator<Item = &'a crate::library::classes::Class> {
        parameter.allowed_classes.ids().map(|class| &self.classes.classes[class.index()])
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
        let mut problems = Vec::new();
        let parse = |file| {
            path::parse(MappingFile::path_text(file), file.path_line())
                .map_err(|(line, reason)| problems.push(file.fault(line, reason)))
                .ok()
        };
        let paths: Vec<_> = mappings.iter().map(parse).collect();
        let calls = |index: usize| {
            paths[index].iter().flatten().filter_map(|(line, statement)| {
                let Statement::Call(name, _) = statement else { return None };
                Some((
                    *line,
                    mappings
                        .iter()
                        .position(|file| file.names().any(|own| own.get_ref().eq_ignore_ascii_case(name)))?,
                ))
            })
        };
        let mut graph = Graph::default();
        for index in 0..mappings.len() {
            graph.add_vertex(calls(index).map(|(_, called)| called as u32));
        }
        let components = graph.components();
        // How deep each compiled template's calls go.
        let mut depths: Vec<Option<usize>> = vec![None; mappings.len()];
        let mut spaces = HashMap::default();
        for index in components.order.iter().map(|&index| index as usize) {
            let file = &mappings[index];
            if let Some((line, called)) =
                calls(index).find(|&(_, called)| components.together(index as u32, called as u32))
            {
                let through =
                    if called == index { String::new() } else { format!(" through {}", mappings[called].name()) };
                problems.push(file.fault(line, format!("{} calls itself{through}", file.name())));
            }
            // A template that calls a faulty one is judged once that is mended.
            let (Some(path), Some(depth)) = (
                &paths[index],
                calls(index).try_fold(0, |depth: usize, (_, called)| Some(depth.max(depths[called]? + 1))),
            ) else {
                continue;
            };
            if depth > MAX_CALL_DEPTH {
                problems
                    .push(file.fault(file.path_line(), format!("calls may be nested at most {MAX_CALL_DEPTH} deep")));
                continue;
            }
            match compile(
                file,
                path,
                Surroundings { schema: &self.schema, compiled: &self.templates, classes: &mut self.classes, texts },
            ) {
                Ok(template) => {
                    for group in template.groups.iter().filter(|group| group.is_constraint) {
                        let shape = (template.steps[group.steps[0]].entity, group.key.len());
                        let (first_shape, first_user) = spaces.entry(group.space).or_insert((shape, file.name()));
                        let entry = file
                            .mapping
                            .unique
                            .iter()
                            .find(|entry| loose(entry.name.get_ref()) == texts.get(group.space));
                        if *first_shape != shape {
                            let reason = format!(
                                "bad key: {first_user} has a constraint named {} on another \
                                 entity or number of parameters",
                                texts.get(group.space)
                            );
                            problems.push(
                                file.fault(entry.map_or(file.path_line(), |entry| file.line(&entry.name)), reason),
                            );
                        }
                    }
                    if let Some(need) = template.unmet_need {
                        let message =
                            format!("{need}, so only a template that calls this one and adds that can use it");
                        self.warnings.push(
                            Finding::warning(Code::SchemaRule, message).in_file(&file.file).on_row(file.path_line()),
                        );
                    }
                    for parameter in template.unused_parameters() {
                        let message = format!(
                            "the parameter {} goes nowhere in the path, so its cells would be lost",
                            parameter.name
                        );
                        self.warnings.push(
                            Finding::warning(Code::UnusedValue, message).in_file(&file.file).on_row(file.path_line()),
                        );
                    }
                    if !file.is_built_in() {
                        self.made_by_users
                            .extend(template.steps.iter().filter(|step| !step.is_nested).map(|step| step.entity));
                    }
                    self.templates.push(template);
                    depths[index] = Some(depth);
                }
                Err(faults) => problems.extend(faults),
            }
        }
        problems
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

fn mapping_paths(place: &Path) -> Result<Vec<PathBuf>, Problem> {
    if place.is_file() {
        return Ok(vec![place.to_path_buf()]);
    }
    let is_mapping = |path: &PathBuf| {
        path.extension().is_some_and(|extension| extension == "toml")
            && !path.file_name().unwrap_or_default().as_encoded_bytes().starts_with(b".")
    };
    let paths: Vec<_> = folder::entries(place)?.into_iter().filter(is_mapping).collect();
    if paths.is_empty() {
        Err(Finding::error(Code::BadMapping, "This folder has no mapping files (*.toml).").in_file(place.display()))
    } else {
        Ok(paths)
    }
}

/// Parses files given as name, text and rank. A template overrides one of the same name and a lower rank.
fn parse_all(files: &[(String, String, usize)]) -> (Vec<MappingFile>, Vec<Problem>) {
    let parsed: Vec<_> = parallel::map(files, |(name, text, rank)| Ok((MappingFile::parse(name, text)?, *rank)));
    let (mut kept, mut problems): (Vec<(MappingFile, usize)>, _) = (Vec::new(), Vec::new());
    for result in parsed {
        let Ok((file, rank)) = result.map_err(|problem| problems.push(problem)) else { continue };
        kept.retain(|(other, other_rank)| *other_rank == rank || !other.name().eq_ignore_ascii_case(file.name()));
        // A name that users were free to take before it was built in stays theirs.
        let is_clash = |other: &MappingFile| {
            other.names().any(|taken| file.names().any(|own| own.get_ref().eq_ignore_ascii_case(taken.get_ref())))
        };
        kept.retain(|(other, _)| {
            file.is_built_in() || !(other.is_built_in() && other.mapping.is_by_name_only() && is_clash(other))
        });
        let fault = file.names().find_map(|name| {
            let text = name.get_ref();
            if text.is_empty() || !text.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_') {
                return Some(
                    file.fault(file.line(name), "a template's name is made of letters, digits and underscores"),
                );
            }
            let (other, _) =
                kept.iter().find(|(other, _)| other.names().any(|taken| taken.get_ref().eq_ignore_ascii_case(text)))?;
            Some(file.fault(file.line(name), format!("the name {text} is taken by {}", other.file)))
        });
        match fault {
            Some(fault) => problems.push(fault),
            None => kept.push((file, rank)),
        }
    }
    (kept.into_iter().map(|(file, _)| file).collect(), problems)
}
