//! The rows that a cell's text can mean.

use std::hash::{BuildHasher, Hasher};
use std::sync::OnceLock;

use foldhash::fast::FixedState;
use hashbrown::HashTable;
use smallvec::{SmallVec, smallvec};

use crate::catalogue::recognize::InvocationId;
use crate::convert::resolve::names::{NamedRow, Names, Rank};
use crate::convert::resolve::{Input, RowId};
use crate::format::part21::InstanceId;
use crate::format::sheet_reader::clean;
use crate::library::template::{Parameter, StepId, Template};
use crate::support::parallel;
use crate::support::text::Sym;

#[derive(Clone, Copy, PartialEq)]
pub enum Holder {
    Row(NamedRow),
    /// What the base file holds under a name.
    Named(InvocationId),
    /// `#12`
    Instance(InstanceId),
}

#[derive(Clone, Copy)]
pub struct Candidate {
    pub holder: Holder,
    /// In the plan of the row's tab, or in the template of what the base holds.
    pub step: StepId,
}

pub enum Found {
    Candidates(SmallVec<[Candidate; 2]>),
    /// Something has that name, but cannot give what is wanted.
    WrongType(Holder),
    Nothing,
}

/// The candidates of one name.
pub struct NamedRows<'a> {
    pub name: &'a str,
    pub rows: Vec<RowId>,
    pub is_in_base: bool,
}

/// Of the things with one name, a cell means those that come first here.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Precedence {
    Label,
    Name,
    /// A base holds it only inside other templates.
    Nested,
}

const PIECE_NAMES: usize = 8192;

type CaseIndex = HashTable<(u32, Sym)>;

pub struct Finder<'a> {
    pub input: Input<'a>,
    pub names: &'a Names,
    /// Built when some cell first has no exact match.
    by_letter_case: OnceLock<CaseIndex>,
}

/// One way to match a text with names.
#[derive(Clone, Copy)]
struct Attempt {
    in_any_case: bool,
    among_further: bool,
}

const ATTEMPTS: [Attempt; 4] = [
    Attempt { in_any_case: false, among_further: false },
    Attempt { in_any_case: true, among_further: false },
    Attempt { in_any_case: false, among_further: true },
    Attempt { in_any_case: true, among_further: true },
];

impl Found {
    /// The first candidates, or else the first thing of a wrong type.
    fn or(self, next: impl FnOnce() -> Found) -> Found {
        if let Found::Candidates(_) = self {
            return self;
        }
        match (self, next()) {
            (Found::Nothing, next) | (_, next @ Found::Candidates(_)) => next,
            (wrong_type, _) => wrong_type,
        }
    }
}

impl<'a> Finder<'a> {
    pub fn new(input: Input<'a>, names: &'a Names) -> Self {
        Finder { input, names, by_letter_case: OnceLock::new() }
    }

    /// The instance of a candidate in the base.
    pub fn existing(&self, Candidate { holder, step }: Candidate) -> Option<InstanceId> {
        match holder {
            Holder::Row(_) => None,
            Holder::Named(index) => self.input.base?.invocations.get(index).instance(step),
            Holder::Instance(id) => Some(id),
        }
    }
    /// Each name in a cell, with what it finds. The whole cell is tried first.
    pub fn look_up<'t>(&self, cell: &'t str, parameter: &Parameter) -> SmallVec<[(&'t str, Found); 1]> {
        let is_list = parameter.is_list && cell.contains([';', '\n']);
        match self.find(cell, parameter) {
            Found::WrongType(_) | Found::Nothing
                if is_list && cell.contains(|c: char| c != ';' && !c.is_whitespace()) =>
            {
                cell.split([';', '\n'])
                    .map(str::trim)
                    .filter(|name| !name.is_empty())
                    .map(|name| (name, self.find(&clean(name), parameter)))
                    .collect()
            }
            whole => smallvec![(cell, whole)],
        }
    }

    /// Returns the rows that each name in a cell can mean.
    pub fn named_rows(&self, cell: Sym, parameter: &Parameter) -> Vec<NamedRows<'a>> {
        let mut all = Vec::new();
        for (name, found) in self.look_up(self.input.texts.get(cell), parameter) {
            let Found::Candidates(candidates) = found else { continue };
            let mut named = NamedRows { name, rows: Vec::new(), is_in_base: false };
            for candidate in candidates {
                match candidate.holder {
                    Holder::Row(named_row) => named.rows.push(named_row.row),
                    Holder::Named(_) | Holder::Instance(_) => named.is_in_base = true,
                }
            }
            all.push(named);
        }
        all
    }

    fn find(&self, text: &str, parameter: &Parameter) -> Found {
        let mut found = Found::Nothing;
        for how in ATTEMPTS {
            for text in std::iter::once(text).chain(text.strip_prefix('@').map(str::trim_start)) {
                let whole = || self.find_named(text, None, how, parameter);
                let picked = || match text.rsplit_once('.') {
                    Some((name, reference)) => self.find_named(name, Some(reference), how, parameter),
                    None => Found::Nothing,
                };
                found = found.or(whole).or(picked).or(|| self.find_numbered(text, parameter));
                if let Found::Candidates(_) = found {
                    return found;
                }
            }
        }
        found
    }

    fn find_numbered(&self, text: &str, parameter: &Parameter) -> Found {
        let instance = self
            .input
            .base
            .and_then(|base| Some((base, base.file.model.by_number(text.strip_prefix('#')?.parse().ok()?)?)));
        match instance {
            Some((base, id)) if base.file.is_among(id, &parameter.accepts) => {
                Found::Candidates(smallvec![Candidate { holder: Holder::Instance(id), step: StepId::new(0) }])
            }
            Some((_, id)) => Found::WrongType(Holder::Instance(id)),
            None => Found::Nothing,
        }
    }

    fn holders(&self, name: &str, how: Attempt) -> SmallVec<[(Precedence, Holder); 4]> {
        let spellings: SmallVec<[Sym; 1]> =
            if how.in_any_case { self.spellings(name) } else { self.input.texts.find(name).into_iter().collect() };
        let mut holders = SmallVec::new();
        for spelling in spellings {
            for named_row in self.names.rows_named(spelling) {
                let precedence = match (self.names.naming(named_row).rank, how.among_further) {
                    (Rank::Label, false) => Precedence::Label,
                    (Rank::Name, false) | (Rank::Further, true) => Precedence::Name,
                    _ => continue,
                };
                holders.push((precedence, Holder::Row(named_row)));
            }
            let Some(base) = self.input.base else { continue };
            let held = |id: InvocationId| {
                (
                    if base.invocations.get(id).is_nested() { Precedence::Nested } else { Precedence::Name },
                    Holder::Named(id),
                )
            };
            if how.among_further {
                holders.extend(self.names.further_in_base.get(&spelling).into_iter().flatten().copied().map(held));
            } else {
                holders.extend(base.named(spelling).map(held));
            }
        }
        holders
    }

    fn find_named(&self, name: &str, reference: Option<&str>, how: Attempt, parameter: &Parameter) -> Found {
        let input = self.input;
        let mut wrong_type = None;
        let mut ranked: SmallVec<[(Precedence, Candidate); 4]> = SmallVec::new();
        for (rank, holder) in self.holders(name, how) {
            let Some(template) = self.template_of(holder) else { continue };
            let step = match reference {
                Some(reference) => {
                    let Some(picked) =
                        template.references.iter().find(|other| other.name.eq_ignore_ascii_case(reference))
                    else {
                        continue;
                    };
                    Some(picked.step).filter(|&step| parameter.accepts.contains(template.steps[step].entity))
                }
                None => template.subject_for(&parameter.accepts),
            };
            // A base may hold a part without its version.
            let is_held = |&step: &StepId| match (holder, input.base) {
                (Holder::Named(index), Some(base)) => base.invocations.get(index).instance(step).is_some(),
                _ => true,
            };
            match step.filter(is_held) {
                Some(step) => {
                    let first_step = if let Holder::Row(named_row) = holder {
                        self.names.naming(named_row).first_step
                    } else {
                        StepId::new(0)
                    };
                    ranked.push((rank, Candidate { holder, step: step.in_call(first_step) }));
                }
                None => wrong_type = wrong_type.or(Some(holder)),
            }
        }
        match ranked.iter().map(|&(rank, _)| rank).min() {
            Some(best) => Found::Candidates(
                ranked.into_iter().filter(|&(rank, _)| rank == best).map(|(_, candidate)| candidate).collect(),
            ),
            None => wrong_type.map_or(Found::Nothing, Found::WrongType),
        }
    }

    pub(super) fn template_of(&self, holder: Holder) -> Option<&'a Template> {
        let input = self.input;
        match holder {
            Holder::Row(named_row) => Some(&input.library.templates[self.names.naming(named_row).template]),
            Holder::Named(index) => Some(input.base?.invocations.get(index).template),
            Holder::Instance(_) => None,
        }
    }

    /// Builds the index by letter case, if one of the texts will need it. It cannot
    /// be built from inside a parallel loop.
    pub fn prepare_for(&self, mut texts: impl Iterator<Item = Sym>) {
        let is_unnamed = |text: Sym| {
            self.names.rows_named(text).next().is_none_or(|first| self.names.naming(first).rank == Rank::Further)
        };
        if self.by_letter_case.get().is_none() && texts.any(is_unnamed) {
            self.case_index();
        }
    }

    fn case_index(&self) -> &CaseIndex {
        if let Some(index) = self.by_letter_case.get() {
            return index;
        }
        let input = self.input;
        let mut names: Vec<Sym> = self.names.all().collect();
        if let Some(base) = input.base {
            let further = self.names.further_in_base.keys().copied().filter(|&name| !base.has_name(name));
            names.extend(base.names().chain(further).filter(|&name| self.names.rows_named(name).next().is_none()));
        }
        let hashed: Vec<_> = parallel::flat_map(names.chunks(PIECE_NAMES), |names| {
            names.iter().map(|&name| (caseless_hash(input.texts.get(name)), name)).collect()
        });
        let mut index = HashTable::with_capacity(hashed.len());
        for entry in hashed {
            index.insert_unique(spread(entry.0), entry, |entry| spread(entry.0));
        }
        self.by_letter_case.get_or_init(|| index)
    }

    /// The names that are the same but for letter case, in the order of their text.
    fn spellings(&self, name: &str) -> SmallVec<[Sym; 1]> {
        let texts = self.input.texts;
        let hash = caseless_hash(name);
        let is_same =
            |&&(other, spelling): &&(u32, Sym)| other == hash && caseless(texts.get(spelling)).eq(caseless(name));
        let mut spellings: SmallVec<[Sym; 1]> =
            self.case_index().iter_hash(spread(hash)).filter(is_same).map(|&(_, spelling)| spelling).collect();
        spellings.sort_by_key(|&spelling| texts.get(spelling));
        spellings
    }
}

/// hashbrown reads both ends of a 64-bit hash.
fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

fn caseless(text: &str) -> impl Iterator<Item = char> {
    text.chars().flat_map(char::to_lowercase)
}

fn caseless_hash(text: &str) -> u32 {
    let mut hasher = FixedState::default().build_hasher();
    if text.is_ascii() {
        for byte in text.bytes() {
            hasher.write_u32(byte.to_ascii_lowercase().into());
        }
    } else {
        for c in caseless(text) {
            hasher.write_u32(c.into());
        }
    }
    hasher.finish() as u32
}
