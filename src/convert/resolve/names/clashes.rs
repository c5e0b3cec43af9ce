//! Finds the made-up names that fit several things, and lengthens them by what tells the things apart.
//!
//! Port 1 of the tag P is `SKID/P:1`. Where versions A and B of the skid both have it, they become `[A] SKID/P:1` and
//! `[B] SKID/P:1`. Every thing of a clash is renamed, so the order of the rows decides nothing, and no other name changes.
//! A row that does not count is renamed if it clashes with any, but is never why a row that counts is.

use std::hash::{BuildHasher, Hasher};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use foldhash::{HashMap, HashSet};

use super::made_up::{Column, NameUse, columns};
use super::reading::Follower;
use super::{Names, PIECE_ROWS, doubts};
use crate::convert::bind::Tab;
use crate::convert::resolve::{Fates, Input};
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

#[derive(Default)]
pub struct Clashes {
    pub renamed: Renamed,
    /// They are whole once nothing is renamed.
    pub problems: Vec<Problem>,
    /// Those that have a row which shares its name.
    pub tabs: HashSet<TabId>,
}

/// Names are made of others, as an end's may be of its link's, so only the first kind that has a clash is renamed.
pub fn find(input: Input, fates: &Fates, names: &Names) -> Clashes {
    let mut columns = columns(input.tabs);
    columns.sort_by_key(|column| (column.rule.unless_typed.is_none(), input.texts.get(column.rule.among)));
    let readings = columns.iter().flat_map(|column| column.rule.readings().map(|reading| (column.tab, reading)));
    let follower = Follower::new(input, fates, Some(names), readings);
    let in_base = lengthened_in_base(input);
    let mut clashes = Clashes::default();
    for kind in columns.chunk_by(|a, b| a.rule.among == b.rule.among) {
        for &column in kind {
            rename_as_in_base(&follower, column, &in_base, &mut clashes.renamed);
        }
        if clashes.renamed.is_empty() {
            for namesakes in suspects(&follower, fates, kind) {
                clashes.judge(&follower, namesakes);
            }
        }
        if !clashes.renamed.is_empty() {
            break;
        }
    }
    clashes
}

impl Clashes {
    fn judge(&mut self, follower: &Follower, all: Vec<NameUse>) {
        let input = follower.input;
        self.tabs.extend(all.iter().map(|name_use| name_use.column.tab));
        let counting: Vec<&NameUse> = all.iter().filter(|name_use| name_use.counts).collect();
        let all: Vec<&NameUse> = all.iter().collect();
        let can_lengthen = all.iter().all(|name_use| is_worked_out(&input.tabs[name_use.column.tab], name_use.column));
        if !is_clash(&counting) {
            self.problems.extend(doubts::of_parallel_links(follower, &counting));
        } else if can_lengthen {
            self.lengthen(input, &counting, &counting);
        } else {
            self.problems.extend(doubts::of_shared_name(input, &counting));
        }
        if can_lengthen && is_clash(&all) {
            // One that means the same as a row that counts keeps that row's name.
            let things: HashSet<&[Sym]> = counting.iter().map(|name_use| &name_use.thing[..]).collect();
            let (alike, others): (Vec<_>, Vec<_>) = all
                .iter()
                .filter(|name_use| !name_use.counts)
                .partition(|name_use| things.contains(&name_use.thing[..]));
            self.lengthen(input, &others, &all);
            if is_clash(&counting) {
                self.lengthen(input, &alike, &counting);
            }
        }
    }

    /// Renames `renamed` by what tells the things of `among` apart.
    fn lengthen(&mut self, input: Input, renamed: &[&NameUse], among: &[&NameUse]) {
        let values = |position: usize| among.iter().map(move |name_use| name_use.thing.get(position));
        let mut telling: Vec<usize> = Vec::new();
        for position in 0..among.iter().map(|name_use| name_use.thing.len()).max().unwrap_or(0) {
            // A link's two ends are often in one system, which is then said once.
            let is_said = telling.iter().any(|&earlier| values(earlier).eq(values(position)));
            if !is_said && values(position).any(|value| value != among[0].thing.get(position)) {
                telling.push(position);
            }
        }
        for NameUse { column, row, name, thing, .. } in renamed {
            let words: Vec<&str> = telling.iter().filter_map(|&at| Some(input.texts.get(*thing.get(at)?))).collect();
            let name = format!("[{}] {}", words.join(", "), input.texts.get(*name));
            self.renamed.entry((column.tab, column.parameter)).or_default().push((*row, name));
        }
    }
}

fn is_clash(namesakes: &[&NameUse]) -> bool {
    namesakes.iter().any(|other| other.thing != namesakes[0].thing)
}

fn is_worked_out(tab: &Tab, column: Column) -> bool {
    tab.plan.as_ref().is_some_and(|plan| plan.is_derived(column.rule.name))
}

/// The rows of each name and issuer that need a closer look, in the order of the inputs. Nearly always there are none,
/// which one pass tells: each row marks its name with a hash of its thing.
fn suspects<'a>(follower: &Follower, fates: &Fates, columns: &[Column<'a>]) -> Vec<Vec<NameUse<'a>>> {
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
                counts: fates[column.tab][row].is_alive(),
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
    if in_base.is_empty() || !is_worked_out(tab, column) {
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
