//! Property tests that try the same cases on every run. The tests of the binary use this file too.

use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

/// Where to strike, how, and with what byte.
pub type Damage = Vec<(Index, u8, u8)>;

#[track_caller]
pub fn for_all<S: Strategy>(cases: u32, strategy: S, check: impl Fn(S::Value)) {
    let config = Config { cases, failure_persistence: None, max_shrink_iters: 60, ..Config::default() };
    let mut runner = TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha));
    let outcome = runner.run(&strategy, |value| {
        check(value);
        Ok(())
    });
    outcome.unwrap_or_else(|failure| panic!("{failure}"));
}

pub fn damage() -> impl Strategy<Value = Damage> {
    prop::collection::vec(any::<(Index, u8, u8)>(), 1..6)
}

/// The bytes with some of them changed, added, dropped or cut off.
pub fn strike(mut bytes: Vec<u8>, damage: &Damage) -> Vec<u8> {
    for &(at, how, byte) in damage {
        let at = at.index(bytes.len() + 1);
        match how % 8 {
            0 => bytes.truncate(at),
            1 => bytes.insert(at, byte),
            2 => drop(bytes.drain(at..bytes.len().min(at + usize::from(byte)))),
            3 => {
                for old in bytes.iter_mut().skip(at).take(4) {
                    *old = 0xFF;
                }
            }
            _ => {
                if let Some(old) = bytes.get_mut(at) {
                    *old = byte;
                }
            }
        }
    }
    bytes
}

pub fn damaged(texts: impl Strategy<Value = String>) -> impl Strategy<Value = String> {
    (texts, damage())
        .prop_map(|(text, damage)| String::from_utf8_lossy(&strike(text.into_bytes(), &damage)).into_owned())
}
