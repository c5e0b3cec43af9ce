//! The further names of the things in the `--base` file, such as `SW/P-1`. The base's own index has their other names.

use foldhash::HashMap;

use super::Gatherer;
use super::naming::some_cell_could_be_further_name;
use crate::catalogue::recognize::InvocationId;
use crate::library::template::TemplateId;
use crate::support::ids::ById;
use crate::support::text::Sym;

impl Gatherer<'_, '_> {
    /// They are made only if some cell has their punctuation, so a new spelling must pass that test too.
    pub(super) fn further_names_in_base(&mut self) -> HashMap<Sym, Vec<InvocationId>> {
        let mut further: HashMap<Sym, Vec<InvocationId>> = HashMap::default();
        let Some(base) = self.workspace.base else { return further };
        let is_wanted: ById<TemplateId, bool> = self
            .workspace
            .library
            .templates
            .iter()
            .map(|template| some_cell_could_be_further_name(self.input(), template))
            .collect();
        let follower = self.follower(None, std::iter::empty());
        let mut found = Vec::new();
        for id in base.invocations.ids().filter(|&id| is_wanted[base.invocations.get(id).template_id()]) {
            let invocation = base.invocations.get(id);
            for pattern in &invocation.template.further_names {
                let mut name = String::new();
                pattern.write(
                    |reading| self.workspace.texts.get(follower.value_in_base(invocation, reading).text()),
                    &mut name,
                );
                if !name.is_empty() {
                    found.push((name, id));
                }
            }
        }
        drop(follower);
        for (name, id) in found {
            further.entry(self.workspace.texts.intern(&name)).or_default().push(id);
        }
        further
    }
}
