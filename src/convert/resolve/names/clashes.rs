//! Finds the made-up names that fit several things, and lengthens them by what tells the things apart.
//!
//! Port 1 of the tag P is `SKID/P:1`. Where versions A and B of the skid both have it, they become `[A] SKID/P:1` and
//! `[B] SKID/P:1`. Every thing of a clash is renamed, so the order of the rows decides nothing, and no other name changes.

use std::hash::{BuildHasher, Hasher};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use foldhash::HashMap;

use super::derive::is_derived;
use super::made_up::{Column, NameUse, columns};
use super::reading::Follower;
use super::{Names, PIECE_ROWS, doubts};
use crate::convert::resolve::Input;
use crate::library::template::{ParameterId, Reading};
use crate::support::distinct::Numbering;
use crate::support::memory::written_zeros;
use crate::support::parallel;
use crate::support::problem::{Problem, TabId};
use crate::support::text::Sym;

/// A name's mark is 0 until it is seen, and then a hash of its thing, until a second row makes it this.
const SUSPECT: u32 = 1;

/// By tab and parameter: rows, each with its new name.
pub type Renamed = HashMap<(TabId, ParameterId), Vec<(usize, String)>>;

/// Names are made of others, as an end's may be of its link's, so only the first kind that has a clash is renamed.
/// The problems are whole once nothing is.
pub fn find(input: Input, names: &Names) -> (Renamed, Vec<Problem>) {
    let mut columns = columns(input.tabs);
    columns.sort_by_key(|column| (column.rule.unless_typed.is_none(), input.texts.get(column.rule.among)));
    let readings = columns.iter().flat_map(|column| column.rule.readings().map(|reading| (column.tab, reading)));
    let follower = Follower::new(input, Some(names), readings);
    let in_base = lengthened_in_base(input);
    let (mut renamed, mut problems) = (Renamed::default(), Vec::new());
    for kind in columns.chunk_by(|a, b| a.rule.among == b.rule.among) {
        for &column in kind {
            rename_as_in_base(&follower, column, &in_base, &mut renamed);
        }
        if !renamed.is_empty() {
            break;
        }
        for namesakes in suspects(&follower, kind) {
            let is_clash = namesakes.iter().any(|other| other.thing != namesakes[0].thing);
            let is_worked_out = |own: &NameUse| is_derived(&input.tabs[own.column.tab], own.column.rule.name);
            if !is_clash {
                problems.extend(doubts::of_parallel_links(&follower, &namesakes));
            } else if namesakes.iter().all(is_worked_out) {
                lengthen(input, &namesakes, &mut renamed);
            } else {
                problems.extend(doubts::of_shared_name(input, &namesakes));
            }
        }
        if !renamed.is_empty() {
            break;
        }
    }
    (renamed, problems)
}

/// The rows of each name and issuer that need a closer look, in the order of the inputs. Nearly always there are none,
/// which one pass tells: each row marks its name with a hash of its thing.
fn suspects<'a>(follower: &Follower, columns: &[Column<'a>]) -> Vec<Vec<NameUse<'a>>> {
    let marks: Vec<AtomicU32> = written_zeros(follower.input.texts.bound());
    let pieces = |column: &Column<'a>| {
        let column = *column;
        parallel::ranges(follower.input.tabs[column.tab].fates.len(), PIECE_ROWS)
            .into_iter()
            .map(move |rows| (column, rows))
    };
    let pieces: Vec<_> = columns.iter().flat_map(pieces).collect();
    let has_suspects = parallel::map(pieces.clone(), |(column, rows)| {
        let mut has_suspects = false;
        for (row, name) in rows.filter_map(|row| Some((row, column.name(follower, row)?))) {
            let mut hasher = foldhash::quality::FixedState::default().build_hasher();
            for reading in &column.rule.thing {
                hasher.write_usize(follower.text(column.tab, row, reading).index());
            }
            let (mark, own) = (&marks[name.index()], hasher.finish() as u32 | 2);
            // A name that many rows have is only read, so that threads do not contend for it.
            let earlier = match mark.load(Relaxed) {
                0 => mark.compare_exchange(0, own, Relaxed, Relaxed).unwrap_or_else(|earlier| earlier),
                earlier => earlier,
            };
            if earlier != 0 && (earlier != own || !column.rule.ports.is_empty()) {
                mark.store(SUSPECT, Relaxed);
                has_suspects = true;
            }
        }
        has_suspects
    });
    if !has_suspects.contains(&true) {
        return Vec::new();
    }
    let uses = parallel::flat_map(pieces, |(column, rows)| {
        let name_use = |row: usize| {
            let name = column.name(follower, row).filter(|name| marks[name.index()].load(Relaxed) == SUSPECT)?;
            let text = |reading: &Reading| follower.text(column.tab, row, reading);
            Some(NameUse {
                column,
                row,
                name,
                issuer: text(&column.rule.issuer),
                thing: column.rule.thing.iter().map(text).collect(),
            })
        };
        rows.filter_map(name_use).collect()
    });
    let (mut groups, mut names) = (Vec::<Vec<NameUse>>::new(), Numbering::new());
    for name_use in uses {
        let position = names.number((name_use.name, name_use.issuer)) as usize;
        groups.resize_with(names.values.len(), Vec::new);
        groups[position].push(name_use);
    }
    for namesakes in &mut groups {
        namesakes.sort_by_key(|own| (own.column.tab, own.row));
    }
    groups
}

fn lengthen(input: Input, namesakes: &[NameUse], renamed: &mut Renamed) {
    let values = |position: usize| namesakes.iter().map(move |own| own.thing.get(position));
    let mut telling: Vec<usize> = Vec::new();
    for position in 0..namesakes.iter().map(|own| own.thing.len()).max().unwrap_or(0) {
        // A link's two ends are often in one system, which is then said once.
        let is_said = telling.iter().any(|&earlier| values(earlier).eq(values(position)));
        if !is_said && values(position).any(|value| value != namesakes[0].thing.get(position)) {
            telling.push(position);
        }
    }
    for own in namesakes {
        let words: Vec<&str> = telling.iter().filter_map(|&at| Some(input.texts.get(*own.thing.get(at)?))).collect();
        let name = format!("[{}] {}", words.join(", "), input.texts.get(own.name));
        renamed.entry((own.column.tab, own.column.parameter)).or_default().push((own.row, name));
    }
}

/// By the name that it was made from: each lengthened name of the base, and the words in its brackets.
type InBase<'a> = HashMap<Sym, Vec<(&'a str, &'a str)>>;

fn lengthened_in_base(input: Input<'_>) -> InBase<'_> {
    let mut in_base = InBase::default();
    for name in input.base.iter().flat_map(|base| base.names()).map(|name| input.texts.get(name)) {
        let parts = name.strip_prefix('[').and_then(|rest| rest.split_once("] "));
        if let Some((words, short)) = parts.and_then(|(words, short)| Some((words, input.texts.find(short)?))) {
            in_base.entry(short).or_default().push((name, words));
        }
    }
    in_base
}

/// The rival of a thing may be in the base alone. The thing keeps the name that it has there, and is not made twice.
fn rename_as_in_base(follower: &Follower, column: Column, in_base: &InBase, renamed: &mut Renamed) {
    let (tab, texts) = (&follower.input.tabs[column.tab], follower.input.texts);
    if in_base.is_empty() || !is_derived(tab, column.rule.name) {
        return;
    }
    for row in 0..tab.fates.len() {
        let Some(names) = column.name(follower, row).and_then(|name| in_base.get(&name)) else { continue };
        let mut fitting = names.iter().filter(|(_, words)| {
            let mut thing = column.rule.thing.iter().map(|reading| texts.get(follower.text(column.tab, row, reading)));
            words.split(", ").all(|word| thing.any(|value| value == word))
        });
        if let (Some((name, _)), None) = (fitting.next(), fitting.next()) {
            renamed.entry((column.tab, column.parameter)).or_default().push((row, name.to_string()));
        }
    }
}
