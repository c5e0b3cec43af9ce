//! The entities of a schema by their positions, one at a time and in sets.

use fixedbitset::FixedBitSet;

use crate::support::ids::id_type;

id_type! {
    /// A position among the entities of a schema.
    EntityId
}

#[derive(Clone, Debug, Default)]
pub struct EntitySet(FixedBitSet);

impl EntitySet {
    #[inline]
    pub fn contains(&self, entity: EntityId) -> bool {
        self.0.contains(entity.index())
    }

    pub fn insert(&mut self, entity: EntityId) {
        self.0.grow_and_insert(entity.index());
    }

    pub fn len(&self) -> usize {
        self.0.count_ones(..)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_clear()
    }

    pub fn is_subset(&self, other: &Self) -> bool {
        self.0.is_subset(&other.0)
    }

    pub fn union_with(&mut self, other: &Self) {
        self.0.union_with(&other.0);
    }

    pub fn intersect_with(&mut self, other: &Self) {
        self.0.intersect_with(&other.0);
    }

    pub fn difference_with(&mut self, other: &Self) {
        self.0.difference_with(&other.0);
    }

    fn iter(&self) -> impl Iterator<Item = EntityId> {
        self.0.ones().map(EntityId::new)
    }
}

/// By members, whatever room each has.
impl PartialEq for EntitySet {
    fn eq(&self, other: &Self) -> bool {
        self.iter().eq(other.iter())
    }
}

impl FromIterator<EntityId> for EntitySet {
    fn from_iter<Entities: IntoIterator<Item = EntityId>>(entities: Entities) -> Self {
        EntitySet(entities.into_iter().map(EntityId::index).collect())
    }
}
