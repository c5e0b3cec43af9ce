//! What every other folder stands on: problems, interned text, wording, graphs, threads and memory.

pub mod distinct;
pub mod graph;
pub mod harmless;
pub mod hash_index;
pub mod ids;
pub mod likeness;
pub mod memory;
pub mod multimap;
pub mod panics;
pub mod parallel;
pub mod phrases;
pub mod problem;
#[cfg(test)]
pub mod seeded;
pub mod spelling;
pub mod text;
