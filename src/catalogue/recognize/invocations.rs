//! The uses of templates that are found in a file. Most arguments are defaults, and those take no room.

use std::ops::Range;

use prefetch_index::prefetch_index;
use smallvec::SmallVec;

use crate::catalogue::packed::{Members, Packed, Sets, Unpacked};
use crate::format::part21::InstanceId;
use crate::library::template::{Library, ParameterId, Pattern, StepId, Template, TemplateId};
use crate::support::ids::{ById, id_type};
use crate::support::parallel;
use crate::support::text::{Sym, Texts};

id_type! {
    /// A position among a file's [`Invocations`].
    InvocationId
}

const PIECE_INVOCATIONS: usize = 8192;
/// The arguments of further parameters are always stored.
const MASKED_PARAMETERS: usize = u64::BITS as usize;

#[derive(Clone, Copy)]
struct Head {
    template: TemplateId,
    root_step: u16,
    is_nested: bool,
    root: InstanceId,
    /// A bit for each parameter whose argument is not its default.
    given: u64,
}

pub struct Invocations<'a> {
    templates: &'a ById<TemplateId, Template>,
    /// Each with where its values start.
    heads: Vec<(Head, usize)>,
    /// For each invocation: the instance of each reference parameter, then the arguments that are stored.
    values: Vec<Packed>,
}

/// An invocation that is not yet among the others.
pub struct NewInvocation {
    head: Head,
    values: SmallVec<[Packed; 8]>,
}

/// One use of a template in a file.
#[derive(Clone, Copy)]
pub struct Invocation<'a> {
    pub template: &'a Template,
    head: Head,
    /// Its own come first.
    values: &'a [Packed],
}

impl NewInvocation {
    pub fn new(
        template: TemplateId,
        root_step: StepId,
        root: InstanceId,
        instances: impl Iterator<Item = Packed>,
    ) -> Self {
        let head = Head { template, root_step: root_step.index() as u16, is_nested: false, root, given: 0 };
        NewInvocation { head, values: instances.collect() }
    }

    /// Each parameter must get one, in order.
    #[inline]
    pub fn push_argument(&mut self, parameter: ParameterId, argument: Packed, default: Sym) {
        if parameter.index() >= MASKED_PARAMETERS {
            self.values.push(argument);
        } else if argument != default.into() {
            self.head.given |= 1 << parameter.index();
            self.values.push(argument);
        }
    }
}

impl<'a> Invocations<'a> {
    pub fn new(library: &'a Library) -> Self {
        Invocations { templates: &library.templates, heads: Vec::new(), values: Vec::new() }
    }

    pub fn push(&mut self, new: &NewInvocation, is_nested: bool) -> InvocationId {
        self.heads.push((Head { is_nested, ..new.head }, self.values.len()));
        self.values.extend_from_slice(&new.values);
        InvocationId::new(self.heads.len() - 1)
    }

    pub fn mark_nested(&mut self, id: InvocationId) {
        self.heads[id.index()].0.is_nested = true;
    }

    pub fn len(&self) -> usize {
        self.heads.len()
    }

    pub fn ids(&self) -> impl Iterator<Item = InvocationId> + use<> {
        (0..self.len()).map(InvocationId::new)
    }

    /// What `keep` makes of the invocations in a range of positions, on all threads and in order.
    pub fn gather<T: Send>(&self, positions: Range<usize>, keep: impl Fn(InvocationId, &mut Vec<T>) + Sync) -> Vec<T> {
        parallel::flat_map(parallel::ranges(positions.len(), PIECE_INVOCATIONS), |offsets| {
            let mut kept = Vec::new();
            for offset in offsets {
                keep(InvocationId::new(positions.start + offset), &mut kept);
            }
            kept
        })
    }

    #[inline]
    pub fn prefetch(&self, id: InvocationId) {
        prefetch_index(&self.heads, id.index());
    }

    /// Some time after [`Self::prefetch`].
    #[inline]
    pub fn prefetch_values(&self, id: InvocationId) {
        prefetch_index(&self.values, self.heads[id.index()].1);
        prefetch_index(&self.values, self.heads[id.index()].1 + 7);
    }

    #[inline]
    pub fn get(&self, id: InvocationId) -> Invocation<'_> {
        let (head, start) = self.heads[id.index()];
        Invocation { template: &self.templates[head.template], head, values: &self.values[start..] }
    }
}

impl<'a> Invocation<'a> {
    pub fn template_id(self) -> TemplateId {
        self.head.template
    }

    /// The step that tells it from other invocations of its template.
    pub fn root_step(self) -> StepId {
        StepId::new(self.head.root_step.into())
    }

    /// That step's instance.
    pub fn root(self) -> InstanceId {
        self.head.root
    }

    /// It is part of another invocation, and is only here so that rows can name it.
    pub fn is_nested(self) -> bool {
        self.head.is_nested
    }

    #[inline]
    pub fn argument(self, parameter: ParameterId) -> Packed {
        let given = self.head.given;
        let stored_before = match parameter.index().checked_sub(MASKED_PARAMETERS) {
            Some(further) => given.count_ones() as usize + further,
            None if given >> parameter.index() & 1 == 0 => return self.template.parameters[parameter].default.into(),
            None => (given & ((1 << parameter.index()) - 1)).count_ones() as usize,
        };
        self.values[self.template.references.len() + stored_before]
    }

    pub fn arguments(self) -> impl Iterator<Item = Packed> {
        self.template.parameters.ids().map(move |parameter| self.argument(parameter))
    }

    /// The instances that its arguments name.
    #[inline]
    pub fn named_instances(self, sets: &Sets) -> impl Iterator<Item = InstanceId> {
        let stored =
            self.head.given.count_ones() as usize + self.template.parameters.len().saturating_sub(MASKED_PARAMETERS);
        let mut arguments = self.values[self.template.references.len()..][..stored].iter();
        let mut members = Members::new().into_iter();
        std::iter::from_fn(move || {
            loop {
                match members.next().or_else(|| arguments.next().copied())? {
                    set if matches!(set.unpack(), Unpacked::Set(_)) => members = sets.members(set).into_iter(),
                    value if let Some(id) = value.existing() => return Some(id),
                    _ => {}
                }
            }
        })
    }

    /// The instance of each of the template's reference parameters.
    pub fn instances(self) -> impl Iterator<Item = Option<InstanceId>> {
        self.values[..self.template.references.len()].iter().map(|instance| instance.existing())
    }

    /// Nothing unless a reference parameter has that step.
    #[inline]
    pub fn instance(self, step: StepId) -> Option<InstanceId> {
        self.values[self.template.references.iter().position(|reference| reference.step == step)?].existing()
    }

    /// Appends one of the template's names, or nothing where a part of it is blank.
    #[inline]
    pub fn write_name(self, name: &Pattern, texts: &Texts, out: &mut String) {
        name.write(|&parameter| texts.get(self.argument(parameter).text()), out);
    }

    /// Shows each name that a row with these arguments goes by. `buffer` only spares an allocation.
    #[inline]
    pub fn each_name(self, texts: &Texts, buffer: &mut String, mut visit: impl FnMut(&str)) {
        for name in &self.template.names {
            buffer.clear();
            self.write_name(name, texts, buffer);
            if !buffer.is_empty() {
                visit(buffer);
            }
        }
    }

    /// The longest name that a row with these arguments goes by.
    pub fn fullest_name(self, texts: &Texts) -> Option<String> {
        let names = self.template.names.iter().rev();
        names
            .map(|name| name.text(|parameter| texts.get(self.argument(parameter).text())))
            .find(|name| !name.is_empty())
    }
}
