//! Works out the names that rows go by, and the texts that they read from each other: a fixed-point iteration.
//!
//! A name may be made of a text that is read through a reference, and a reference is followed by its name. So the two are
//! made in turns. Take a tag `P-1` in the system `SW` with the part `PUMP`, and a link from the port `Out` of `P-1`:
//!
//! | turn | makes | here |
//! |---|---|---|
//! | [`Turn::Local`] | The texts and names that a row's own cells give. | The position goes by `P-1`. |
//! | [`Turn::Further`] | Further names, which follow a reference by a local name. | It goes by `SW/P-1` too. |
//! | [`Turn::Followed`] | The texts that follow a reference, and the names made of those. | The link finds `P-1`, reads its part, and calls its connector `PUMP:Out`. |
//!
//! Each turn goes the same way. A [`Naming`] says that a tab's rows go by some template's names. `cases` restates those
//! names in the tab's own parameters, `planned` keeps the ones that are due in this turn, `make` writes them for every
//! row, and [`Names::new`] indexes the result by text. Which names a template has is said in its mapping file, not here.
//!
//! **Invariant.** A turn reads only cells, and what earlier turns have made. No row is accepted or rejected yet, so no
//! name depends on the order of the rows.
//!
//! **Why it ends.** Another template may follow a name of the last turn, so that turn is repeated, once for each template
//! that follows any: no chain of templates is longer. Where a made-up name fits two things, [`clashes`] lengthens it and
//! all turns run again, at most [`MOST_ROUNDS`] times.

use std::ops::Range;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::compose::{self, Asked, Composed, PIECE_ROWS, Recipe};
use super::derive::{derived_texts, folded, is_derived};
use super::reading::Follower;
use super::{NamedRowId, Names, Naming, Piece, Rank, clashes};
use crate::catalogue::packed::Sets;
use crate::catalogue::recognize::{Base, InvocationId};
use crate::convert::bind::{Storage, Tab};
use crate::convert::resolve::Input;
use crate::format::part21::string;
use crate::library::template::{
    Case, CaseText, Condition, Kind, Library, Operand, Parameter, Pattern, Reading, Template, TemplateId,
};
use crate::support::ids::ById;
use crate::support::parallel;
use crate::support::problem::{Code, Finding, Problem, Strictness};
use crate::support::text::{Sym, Texts};

/// Each round lengthens the names of one kind of thing. A clash that outlasts them is left to be a conflict.
const MOST_ROUNDS: usize = 8;

pub struct Gatherer<'a> {
    pub library: &'a Library,
    pub tabs: &'a mut [Tab],
    pub base: Option<&'a Base<'a>>,
    pub sets: &'a Sets,
    pub texts: &'a mut Texts,
    pub strictness: Strictness,
    /// By tab and parameter: the columns in which names have been lengthened, which are not worked out again.
    pub lengthened: HashSet<(usize, usize)>,
}

/// Names to be made, each with the id of its naming's first row.
#[derive(Default)]
struct Planned {
    recipes: Vec<Recipe>,
    first_ids: Vec<NamedRowId>,
}

/// When a name is made. The table above has an example of each.
#[derive(Clone, Copy, PartialEq)]
enum Turn {
    Local,
    Further,
    Followed,
}

impl Gatherer<'_> {
    /// The problems are those of the texts that are worked out.
    pub fn gather(&mut self) -> (Names, Vec<Problem>) {
        let mut rounds_left = MOST_ROUNDS;
        loop {
            let names = self.names();
            let (renamed, mut problems) = clashes::find(self.input(), &names);
            if renamed.is_empty() || rounds_left == 0 {
                problems.extend(self.too_long());
                return (names, problems);
            }
            rounds_left -= 1;
            self.rename(renamed);
        }
    }

    /// Puts the lengthened names into their columns.
    fn rename(&mut self, renamed: clashes::Renamed) {
        for ((index, parameter), rows) in renamed {
            let tab = &mut self.tabs[index];
            let mut column: Vec<Sym> = (0..tab.fates.len()).map(|row| tab.value(row, parameter)).collect();
            for (row, name) in rows {
                column[row] = self.texts.intern(&name);
            }
            tab.set_column(parameter, &[&column]);
            self.lengthened.insert((index, parameter));
        }
    }

    /// One round of all the turns.
    fn names(&mut self) -> Names {
        let (namings, needs_names) = (self.namings(), self.needs_names());
        self.derive(&needs_names, None);
        let mut pieces = self.pieces(Turn::Local, &namings, &needs_names, None);
        let mut names = Names::new(namings.clone(), &pieces, self.texts.bound());

        let further_in_base = self.further_in_base(&names);
        let further = self.pieces(Turn::Further, &namings, &needs_names, Some(&names));
        if !further.is_empty() {
            pieces.extend(further);
            names = Names::new(namings.clone(), &pieces, self.texts.bound());
        }
        names.further_in_base = further_in_base;

        let following = self.tabs.iter().zip(&needs_names).filter(|(_, needs)| needs.contains(&true));
        let following: HashSet<_> = following.filter_map(|(tab, _)| tab.template()).collect();
        let settled = pieces.len();
        for _ in 0..following.len() {
            self.derive(&needs_names, Some(&names));
            pieces.truncate(settled);
            pieces.extend(self.pieces(Turn::Followed, &namings, &needs_names, None));
            if pieces.len() == settled {
                break;
            }
            let further_in_base = names.further_in_base;
            names = Names { further_in_base, ..Names::new(namings.clone(), &pieces, self.texts.bound()) };
        }
        names
    }

    pub(super) fn input(&self) -> Input<'_> {
        Input {
            library: self.library,
            texts: self.texts,
            tabs: self.tabs,
            base: self.base,
            sets: self.sets,
            strictness: self.strictness,
            must_match: &[],
        }
    }

    /// Each reference column, as its tab, its index and its parameter.
    fn reference_columns(&self) -> impl Iterator<Item = (&Tab, usize, &Parameter)> {
        self.tabs.iter().filter(|tab| tab.plan.is_some()).flat_map(|tab| {
            let has_cells = |(index, parameter): &(usize, &Parameter)| {
                parameter.kind == Kind::Reference && matches!(tab.storage[*index], Storage::Varying(_))
            };
            plan(tab).typed_parameters().filter(has_cells).map(move |(index, parameter)| (tab, index, parameter))
        })
    }

    /// Whether some reference column could name a row of the template.
    fn is_wanted(&self, template: &Template) -> bool {
        self.reference_columns().any(|(_, _, parameter)| template.can_give(&parameter.accepts))
    }

    /// Further names cost a look-up each, so they are made only when some cell has their punctuation.
    fn wants_further_names(&self, template: &Template) -> bool {
        if template.further_names.is_empty() {
            return false;
        }
        let marks: Vec<Vec<u8>> = template.further_names.iter().map(Pattern::marks).collect();
        let could_be = |text: &[u8]| marks.iter().any(|marks| has_all(text, marks));
        let mut columns = self.reference_columns().filter(|(_, _, parameter)| template.can_give(&parameter.accepts));
        columns.any(|(tab, index, _)| {
            let any_could_be = |rows: Range<usize>| {
                let cells: Vec<Sym> = rows.map(|row| tab.value(row, index)).collect();
                self.texts.each_as_bytes(&cells).any(could_be)
            };
            parallel::map(parallel::ranges(tab.fates.len(), PIECE_ROWS), any_could_be).contains(&true)
        })
    }

    /// Every way in which some tab's rows are named, by rank. With no reference column, only labels matter.
    fn namings(&self) -> Vec<Naming> {
        let has_references = self.reference_columns().next().is_some();
        let mut wants_further: HashMap<TemplateId, bool> = HashMap::default();
        let mut namings = Vec::new();
        for (index, tab) in self.tabs.iter().enumerate() {
            let Some(template) = tab.template().filter(|_| tab.has_rows()) else { continue };
            let own = Naming {
                tab: index,
                rank: Rank::Name,
                template,
                call: None,
                first_step: 0,
                first_id: NamedRowId::new(0),
            };
            if matches!(tab.storage[tab.label()], Storage::Varying(_)) {
                namings.push(Naming { rank: Rank::Label, ..own });
            }
            if !has_references {
                continue;
            }
            let calls = plan(tab).named_calls().iter().enumerate();
            let called = calls.map(|(position, call)| Naming {
                template: call.template,
                call: Some(position),
                first_step: call.steps.start,
                ..own
            });
            for naming in std::iter::once(own).chain(called) {
                let template = &self.library.templates[naming.template];
                if !template.names.is_empty() {
                    namings.push(naming);
                }
                let is_wanted =
                    *wants_further.entry(naming.template).or_insert_with(|| self.wants_further_names(template));
                if is_wanted {
                    namings.push(Naming { rank: Rank::Further, ..naming });
                }
            }
        }
        namings.sort_by_key(|naming| naming.rank);
        let mut next = 0;
        for naming in &mut namings {
            naming.first_id = NamedRowId::new(next);
            next += self.tabs[naming.tab].fates.len();
        }
        namings
    }

    /// One for each of the naming's names. A row that leaves the named thing out gets none.
    fn cases(&self, naming: &Naming) -> Vec<Case> {
        let (tab, template) = (&self.tabs[naming.tab], &self.library.templates[naming.template]);
        let call = naming.call.map(|call| &plan(tab).calls[call]);
        let in_plan = |start: Operand| call.map_or(start, |call| start.in_call(&call.arguments, call.steps.start));
        let plain = |&parameter: &usize| Reading::of(in_plan(Operand::Parameter(parameter)));
        let patterns: Vec<Pattern<Reading>> = match naming.rank {
            Rank::Label => vec![Pattern::of(plain(&tab.label()))],
            Rank::Name => template.names.iter().map(|name| name.map(plain)).collect(),
            Rank::Further => {
                let moved =
                    |reading: &Reading| Reading { start: in_plan(reading.start), through: reading.through.clone() };
                template.further_names.iter().map(|name| name.map(moved)).collect()
            }
        };
        let subject =
            template.subjects.first().filter(|_| call.is_some()).map(|step| &plan(tab).steps[naming.first_step + step]);
        let guard = subject.map_or(&[][..], |step| &plan(tab).groups[step.group].guard);
        let conditions: Vec<Condition> = guard.iter().map(|&operand| Condition::filled(operand)).collect();
        patterns.into_iter().map(|own| Case { conditions: conditions.clone(), text: CaseText::Made(own) }).collect()
    }

    fn planned(&self, turn: Turn, namings: &[Naming], needs_names: &[Vec<bool>]) -> Planned {
        let mut planned = Planned::default();
        for naming in namings {
            let tab = &self.tabs[naming.tab];
            for case in self.cases(naming) {
                let mut read = case.readings().filter_map(|reading| reading.start.parameter());
                let own_turn = match naming.rank {
                    Rank::Further => Turn::Further,
                    _ if read.any(|parameter| needs_names[naming.tab][parameter]) => Turn::Followed,
                    _ => Turn::Local,
                };
                // A list makes many names of its own texts, and few catalogues use any.
                let is_unused = case.readings().any(|reading| is_derived(tab, reading.start))
                    && !self.is_wanted(&self.library.templates[naming.template]);
                if own_turn == turn
                    && !is_unused
                    && let Some(case) = folded(tab, &case)
                {
                    planned.recipes.push(Recipe { tab: naming.tab, cases: vec![case] });
                    planned.first_ids.push(naming.first_id);
                }
            }
        }
        planned
    }

    /// Makes the names of one turn. `names` are those by which it may follow references.
    fn pieces(
        &mut self,
        turn: Turn,
        namings: &[Naming],
        needs_names: &[Vec<bool>],
        names: Option<&Names>,
    ) -> Vec<Piece> {
        let Planned { recipes, first_ids } = self.planned(turn, namings, needs_names);
        let mut pieces = Vec::new();
        for Composed { recipe, first_row, texts, .. } in self.make(&recipes, names, &HashMap::default()) {
            pieces.push(Piece { first_id: NamedRowId::new(first_ids[recipe].index() + first_row), texts });
        }
        pieces
    }

    pub(super) fn make(
        &mut self,
        recipes: &[Recipe],
        names: Option<&Names>,
        answers: &HashMap<Asked, Sym>,
    ) -> Vec<Composed> {
        let mut composed = compose::compose(self.input(), recipes, names, answers);
        compose::intern(&mut composed, self.texts);
        composed
    }

    /// The further names of the things in the `--base` file.
    fn further_in_base(&mut self, names: &Names) -> HashMap<Sym, Vec<InvocationId>> {
        let mut further: HashMap<Sym, Vec<InvocationId>> = HashMap::default();
        let Some(base) = self.base else { return further };
        let wanted: ById<TemplateId, bool> =
            self.library.templates.iter().map(|template| self.wants_further_names(template)).collect();
        let follower = Follower::new(self.input(), Some(names), std::iter::empty());
        let mut found = Vec::new();
        for position in base.invocations.ids().filter(|&id| wanted[base.invocations.get(id).template_id()]) {
            let invocation = base.invocations.get(position);
            for pattern in &invocation.template.further_names {
                let mut name = String::new();
                pattern.write(|reading| self.texts.get(follower.text_in_base(invocation, reading)), &mut name);
                if !name.is_empty() {
                    found.push((name, position));
                }
            }
        }
        drop(follower);
        for (name, position) in found {
            further.entry(self.texts.intern(&name)).or_default().push(position);
        }
        further
    }

    /// Texts that each fit Part 21 may not fit it together.
    fn too_long(&self) -> Vec<Problem> {
        let mut problems = Vec::new();
        let finding = Arc::new(Finding::error(
            Code::TooLong,
            "An identifier that is made from this cell is too long for the output. Shorten it.",
        ));
        for tab in self.tabs.iter() {
            for (parameter, _) in derived_texts(tab).filter(|&(parameter, _)| !tab.is_blank(parameter)) {
                let is_too_long = |&row: &usize| {
                    let text = self.texts.get(tab.value(row, parameter));
                    text.len() > string::MAX_BYTES / 16 && string::encoded(text).len() > string::MAX_BYTES
                };
                let rows: Vec<usize> = parallel::flat_map(parallel::ranges(tab.fates.len(), PIECE_ROWS), |rows| {
                    rows.filter(is_too_long).collect()
                });
                let at = |row| tab.problem(row, Some(parameter), finding.clone());
                problems.extend(rows.into_iter().map(at));
            }
        }
        problems
    }
}

/// It has no early exit, so that the compiler compares many bytes at a time.
#[inline(always)]
fn has_all(text: &[u8], marks: &[u8]) -> bool {
    let mut has_all = true;
    for mark in marks {
        has_all &= text.iter().fold(false, |has, byte| has | (byte == mark));
    }
    has_all
}

fn plan(tab: &Tab) -> &Template {
    tab.plan.as_deref().expect("only a tab with a template is named")
}
