//! An index type for each table, so that one cannot be passed for another.

use std::marker::PhantomData;
use std::ops::{Deref, DerefMut, Index, IndexMut, Range};

/// Declares an index of 32 bits. An `Option` of it takes no more room, and all its bits are zero when it is `None`.
macro_rules! id_type {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(std::num::NonZeroU32);

        impl $name {
            #[inline(always)]
            pub fn new(index: usize) -> Self {
                debug_assert!(index < u32::MAX as usize, "the limits of a run keep every table below 2^32 entries");
                $name(std::num::NonZeroU32::MIN.saturating_add(index as u32))
            }

            #[inline(always)]
            pub fn index(self) -> usize {
                self.0.get() as usize - 1
            }
        }

        impl From<usize> for $name {
            #[inline(always)]
            fn from(index: usize) -> Self {
                Self::new(index)
            }
        }

        impl From<$name> for usize {
            #[inline(always)]
            fn from(id: $name) -> usize {
                id.index()
            }
        }
    };
}

pub(crate) use id_type;

/// A list that takes only `I` as its index.
#[derive(Clone, Debug, serde::Serialize)]
#[serde(transparent)]
pub struct ById<I, T>(Vec<T>, #[serde(skip)] PhantomData<I>);

impl<I: From<usize>, T> ById<I, T> {
    pub fn push(&mut self, item: T) -> I {
        self.0.push(item);
        I::from(self.0.len() - 1)
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }

    /// The ids of later items change, unless only the last are dropped.
    pub fn retain(&mut self, is_kept: impl FnMut(&T) -> bool) {
        self.0.retain(is_kept);
    }

    /// The id that the next item will have.
    pub fn next_id(&self) -> I {
        I::from(self.0.len())
    }

    /// Another list with the same ids.
    pub fn map<U>(&self, make: impl FnMut(&T) -> U) -> ById<I, U> {
        self.0.iter().map(make).collect()
    }

    /// The id of the first such item.
    pub fn find_id(&self, is_wanted: impl FnMut(&T) -> bool) -> Option<I> {
        self.0.iter().position(is_wanted).map(I::from)
    }

    pub fn ids(&self) -> impl DoubleEndedIterator<Item = I> + Clone + use<I, T> {
        (0..self.0.len()).map(I::from)
    }

    pub fn with_ids(&self) -> impl DoubleEndedIterator<Item = (I, &T)> + Clone {
        self.0.iter().enumerate().map(|(index, item)| (I::from(index), item))
    }
}

/// Neighbouring ids.
#[derive(Clone)]
pub struct IdRange<I>(Range<usize>, PhantomData<I>);

impl<I> From<Range<usize>> for IdRange<I> {
    fn from(indexes: Range<usize>) -> Self {
        IdRange(indexes, PhantomData)
    }
}

impl<I: From<usize>> Iterator for IdRange<I> {
    type Item = I;

    #[inline(always)]
    fn next(&mut self) -> Option<I> {
        self.0.next().map(I::from)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

impl<I, T> From<Vec<T>> for ById<I, T> {
    fn from(items: Vec<T>) -> Self {
        ById(items, PhantomData)
    }
}

impl<I, T> Default for ById<I, T> {
    fn default() -> Self {
        ById(Vec::new(), PhantomData)
    }
}

impl<I, T> FromIterator<T> for ById<I, T> {
    fn from_iter<Items: IntoIterator<Item = T>>(items: Items) -> Self {
        ById(items.into_iter().collect(), PhantomData)
    }
}

impl<I, T> Extend<T> for ById<I, T> {
    fn extend<Items: IntoIterator<Item = T>>(&mut self, items: Items) {
        self.0.extend(items);
    }
}

impl<I, T> IntoIterator for ById<I, T> {
    type Item = T;
    type IntoIter = std::vec::IntoIter<T>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}

impl<I, T> Deref for ById<I, T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl<I, T> DerefMut for ById<I, T> {
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.0
    }
}

impl<'a, I, T> IntoIterator for &'a ById<I, T> {
    type Item = &'a T;
    type IntoIter = std::slice::Iter<'a, T>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.iter()
    }
}

impl<'a, I, T> IntoIterator for &'a mut ById<I, T> {
    type Item = &'a mut T;
    type IntoIter = std::slice::IterMut<'a, T>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.iter_mut()
    }
}

impl<I: Into<usize>, T> ById<I, T> {
    #[inline(always)]
    pub fn get(&self, id: I) -> Option<&T> {
        self.0.get(id.into())
    }
}

impl<I: Into<usize>, T> Index<I> for ById<I, T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, id: I) -> &T {
        &self.0[id.into()]
    }
}

impl<I: Into<usize>, T> IndexMut<I> for ById<I, T> {
    #[inline(always)]
    fn index_mut(&mut self, id: I) -> &mut T {
        &mut self.0[id.into()]
    }
}
