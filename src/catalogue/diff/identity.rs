//! What an instance is, apart from its number: a hash of its key, with references replaced by their own.
//!
//! These are Merkle hashes. A usage's key holds two views, so its identity is made of theirs, and theirs of `PUMP`, `A`
//! and `Acme`. One thing thus has one identity in both files, however they are numbered.
//!
//! One pass in topological order works them out, so what a row names is known before the row. Within a cycle, all see
//! [`NOT_YET_KNOWN`] for each other, so that the result does not depend on which comes first.

use foldhash::HashMap;

use crate::catalogue::packed::{Packed, Unpacked};
use crate::catalogue::recognize::{Cover, Invocation, InvocationId, Scene, hash_of};
use crate::format::part21::{InstanceId, Value, items};
use crate::library::template::{Kind, Operand, ParameterId, StepId, TemplateId};
use crate::support::graph::Graph;
use crate::support::ids::ById;
use crate::support::memory::AHEAD;
use crate::support::multimap::Multimap;
use crate::support::parallel;

const BATCH_ROWS: usize = 32;

/// What stands for a thing of one's own cycle, whichever of them comes first.
const NOT_YET_KNOWN: u64 = 0;

pub struct Identities<'a> {
    scene: Scene<'a>,
    cover: &'a Cover<'a>,
    reference_parameters: ById<TemplateId, Vec<ParameterId>>,
    /// By row: the identity of its argument for each reference parameter.
    references: Multimap<u64>,
    /// Instances that no template explains go by their whole content.
    pub unexplained: HashMap<InstanceId, u64>,
}

impl<'a> Identities<'a> {
    pub fn new(scene: Scene<'a>, cover: &'a Cover<'a>) -> Self {
        let templates = scene.library.templates.iter();
        let reference_parameters: ById<TemplateId, Vec<ParameterId>> = templates
            .map(|template| template.parameters_of_kind(Kind::Reference).map(|(index, _)| index).collect())
            .collect();
        let mut references = Multimap::default();
        for row in cover.rows.ids() {
            references.push(reference_parameters[cover.rows.get(row).template_id()].iter().map(|_| NOT_YET_KNOWN));
        }
        let mut identities =
            Identities { scene, cover, reference_parameters, references, unexplained: HashMap::default() };
        identities.work_out();
        identities
    }

    /// Each row or unexplained instance comes after those that it names.
    fn work_out(&mut self) {
        let (cover, loose) = (self.cover, self.cover.unexplained(self.scene));
        let vertex = |id: InstanceId| match cover.owner(id) {
            Some(owner) => owner.row.index() as u32,
            None => (cover.rows.len() + loose.partition_point(|&other| other < id)) as u32,
        };
        let mut graph = Graph::default();
        let mut named = Vec::new();
        for rows in parallel::ranges(cover.rows.len(), BATCH_ROWS) {
            named.clear();
            for row in rows.clone().map(InvocationId::new) {
                named.extend(cover.rows.get(row).named_instances(self.scene.sets));
            }
            for &id in &named {
                cover.prefetch_owner(id);
            }
            for row in rows.map(InvocationId::new) {
                graph.add_vertex(cover.rows.get(row).named_instances(self.scene.sets).map(vertex));
            }
        }
        for &id in &loose {
            graph.add_vertex(self.scene.file.model.targets(id).map(vertex));
        }

        let (mut references, mut instances) = (Vec::new(), Vec::new());
        let components = graph.components();
        let mut upcoming = &components.order[..];
        for component in components.each() {
            for &vertex in component {
                self.prefetch(&graph, upcoming);
                upcoming = &upcoming[1..];
                if let Some(position) = (vertex as usize).checked_sub(cover.rows.len()) {
                    instances.push((loose[position], self.of_content(loose[position])));
                    continue;
                }
                let invocation = cover.rows.get(InvocationId::new(vertex as usize));
                for (offset, &parameter) in self.reference_parameters[invocation.template_id()].iter().enumerate() {
                    references.push((vertex, offset, self.of_argument(invocation.argument(parameter))));
                }
            }
            for (row, offset, identity) in references.drain(..) {
                self.references.get_mut(row as usize)[offset] = identity;
            }
            self.unexplained.extend(instances.drain(..));
        }
    }

    /// A row names others that lie anywhere in memory, and each step towards their keys needs the one before.
    #[inline]
    fn prefetch(&self, graph: &Graph, upcoming: &[u32]) {
        let rows = &self.cover.rows;
        let row_of = |&vertex: &u32| ((vertex as usize) < rows.len()).then(|| InvocationId::new(vertex as usize));
        let named_by = |position: usize| upcoming.get(position).map_or(&[][..], |&vertex| graph.edges(vertex));
        for named in named_by(AHEAD).iter().filter_map(row_of) {
            rows.prefetch(named);
            self.references.prefetch_start(named.index());
        }
        for named in named_by(AHEAD / 2).iter().filter_map(row_of) {
            rows.prefetch_values(named);
            self.references.prefetch_list(named.index());
        }
        if let Some(row) = upcoming.get(AHEAD / 2).and_then(row_of) {
            for id in rows.get(row).named_instances(self.scene.sets) {
                self.cover.prefetch_owner(id);
            }
        }
    }

    #[inline]
    fn of_parameter(&self, row: InvocationId, invocation: Invocation, parameter: ParameterId) -> u64 {
        match self.reference_parameters[invocation.template_id()].iter().position(|&other| other == parameter) {
            Some(offset) => self.references.get(row.index())[offset],
            None => invocation.argument(parameter).bits(),
        }
    }

    pub fn arguments(&self, row: InvocationId) -> impl Iterator<Item = u64> {
        let invocation = self.cover.rows.get(row);
        invocation.template.parameters.ids().map(move |parameter| self.of_parameter(row, invocation, parameter))
    }

    pub fn of_step(&self, row: InvocationId, step: StepId) -> u64 {
        let invocation = self.cover.rows.get(row);
        let group = invocation.template.group_of(step);
        let key = group.key.iter().map(|&part| match part {
            Operand::Parameter(parameter) => self.of_parameter(row, invocation, parameter),
            Operand::Step(step) => self.of_step(row, step),
            Operand::Literal(text) => Packed::from(text).bits(),
            Operand::Unset => Packed::BLANK.bits(),
        });
        hash_of(key.chain([group.space.index() as u64, invocation.template.offset_of(step) as u64]))
    }

    fn of_instance(&self, id: InstanceId) -> u64 {
        match self.cover.owner(id) {
            Some(owner) => self.of_step(owner.row, owner.step()),
            None => self.unexplained.get(&id).copied().unwrap_or(NOT_YET_KNOWN),
        }
    }

    pub fn of_argument(&self, argument: Packed) -> u64 {
        match argument.unpack() {
            Unpacked::Existing(id) => return self.of_instance(id),
            Unpacked::Set(_) => {}
            _ => return argument.bits(),
        }
        // A sum does not depend on the members' order.
        let members = self.scene.sets.members(argument).into_iter().filter_map(Packed::existing);
        members.map(|id| self.of_instance(id)).fold(0, u64::wrapping_add)
    }

    fn of_content(&self, id: InstanceId) -> u64 {
        let record = self.scene.file.model.get(id);
        let attributes =
            self.scene.file.entity(id).map_or(&[][..], |entity| &self.scene.library.schema.entities[entity].attributes);
        let hash = |value: &Value| {
            if let Value::Instance(target) = value { self.of_instance(*target) } else { hash_of([value]) }
        };
        let items = items(record.values).enumerate().map(|(position, item)| {
            let aggregate = attributes.get(position).and_then(|attribute| attribute.kind.aggregates.first());
            if aggregate.is_some_and(|aggregate| aggregate.is_set()) {
                item.iter().map(hash).fold(0, u64::wrapping_add)
            } else {
                hash_of(item.iter().map(hash))
            }
        });
        hash_of(items.chain([record.keyword.index() as u64]))
    }
}
