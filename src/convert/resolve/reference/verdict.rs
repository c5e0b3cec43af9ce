//! From a cell's candidates to its instance, or to a message that says why there is none.

use std::borrow::Cow;
use std::sync::Arc;

use super::{Answer, Candidate, Found, Holder, Resolver};
use crate::catalogue::packed::{Members, Packed, Unpacked};
use crate::convert::resolve::RowId;
use crate::convert::resolve::ledger::Ledger;
use crate::convert::resolve::names::{Naming, Rank};
use crate::library::template::{Operand, Parameter, ParameterId, Reading, Template, describe};
use crate::support::likeness;
use crate::support::parallel;
use crate::support::phrases::{listed, quoted, with_article};
use crate::support::problem::{Code, Finding, TabId};
use crate::support::text::Sym;

const PIECE_CELLS: usize = 256;
const SAMPLED_ROWS: usize = 200;
const LISTED: usize = 6;
const ANSWERED_TOGETHER: usize = 1 << 14;

/// What stays the same for all cells of one parameter.
pub struct Wanted<'a> {
    pub parameter: &'a Parameter,
    /// `a part (rep_part)`
    in_words: String,
    /// All but the name, of the message for a name that is like no other.
    plainly_unknown: Arc<Finding>,
    /// How many of its unknown names get a suggestion.
    allowance: usize,
}

impl<'a> Resolver<'a> {
    pub fn wanted(&self, tab: TabId, index: ParameterId) -> Wanted<'a> {
        let (input, namings) = (self.dataset.input, &self.names.namings);
        let parameter = &self.dataset.plan(tab).parameters[index];
        let usual = self.usual_naming(tab, index);
        let tab_of = |template: &Template| {
            let mut all = usual.into_iter().chain(namings);
            let naming = all.find(|naming| input.library.templates[naming.template].name == template.name)?;
            Some(input.tabs[naming.tab].table.name().to_string())
        };
        // What a list calls inside is no word of its owner's.
        let in_words = match usual.filter(|naming| naming.call.is_some()) {
            Some(naming) => format!("an entry in the tab {}", input.tabs[naming.tab].table.name()),
            None => describe::targets(input.library, parameter, &tab_of),
        };
        let can_give = |template: &&Template| template.subject_for(&parameter.accepts).is_some();
        let advice = match input.library.templates.iter().filter(can_give).find_map(tab_of) {
            Some(_) => "Check the spelling, or add it to that tab of your catalogue.",
            None if input.base.is_some() => "Check the spelling.",
            None => "No tab that was read lists such things, so ask whoever runs the import.",
        };
        let rest = format!(" is not the name of {in_words}. {advice}");
        let plainly_unknown = Arc::new(Finding::error(Code::UnknownReference, rest));
        Wanted { parameter, in_words, plainly_unknown, allowance: self.suggester.allowance() }
    }

    /// How most of a column's first cells name their rows; failing those, how the longest tab that fits does.
    fn usual_naming(&self, tab: TabId, parameter: ParameterId) -> Option<&'a Naming> {
        let (dataset, namings) = (self.dataset, &self.names.namings);
        let mut counts = vec![0; namings.len()];
        for row in dataset.rows(tab).take(SAMPLED_ROWS) {
            for named_row in self.names.rows_named(dataset.cell(row, parameter)).take(LISTED) {
                counts[named_row.naming] += 1;
            }
        }
        let accepts = &dataset.plan(tab).parameters[parameter].accepts;
        let fitting = namings.iter().zip(counts).filter(|(own, _)| {
            own.rank == Rank::Name && dataset.input.library.templates[own.template].subject_for(accepts).is_some()
        });
        fitting.rev().max_by_key(|(own, count)| (*count, dataset.input.tabs[own.tab].fates.len())).map(|(own, _)| own)
    }

    /// The answers for distinct texts of one parameter, on all threads.
    pub fn answer_all(&self, cells: &[Sym], wanted: &Wanted, ledger: &Ledger) -> Vec<Answer> {
        let texts = self.dataset.input.texts;
        self.finder.prepare_for(cells.iter().copied());
        let (mut answers, mut unknown) = (Vec::with_capacity(cells.len()), 0);
        for cells in cells.chunks(ANSWERED_TOGETHER) {
            let look_up = |&cell: &Sym| (cell, self.finder.look_up(texts.get(cell), wanted.parameter));
            let found: Vec<Vec<_>> =
                parallel::map(cells.chunks(PIECE_CELLS), |cells| cells.iter().map(look_up).collect());
            // Each piece is told how many unknown names come before it.
            let mut pieces = Vec::new();
            for piece in found {
                let names = piece.iter().flat_map(|(_, found)| found);
                let count = names.filter(|(_, found)| matches!(found, Found::Nothing)).count();
                pieces.push((piece, unknown));
                unknown += count;
            }
            if unknown > 0 {
                self.suggester.prepare(wanted.parameter);
            }
            answers.append(&mut parallel::flat_map(pieces, |(piece, mut unknown)| {
                piece.iter().map(|(cell, found)| self.answer(*cell, found, wanted, ledger, &mut unknown)).collect()
            }));
        }
        answers
    }

    /// `unknown` counts the parameter's unknown names so far.
    pub fn answer(
        &self,
        cell: Sym,
        found: &[(&str, Found)],
        wanted: &Wanted,
        ledger: &Ledger,
        unknown: &mut usize,
    ) -> Answer {
        let input = self.dataset.input;
        let mut answer = Answer { argument: Packed::BLANK, findings: Default::default() };
        let mut members = Members::new();
        for (name, found) in found {
            let (instance, finding) = match found {
                Found::Candidates(candidates) => self.choose(name, candidates, wanted, ledger),
                Found::WrongType(holder) => (None, Some(self.wrong_type(name, *holder, wanted))),
                Found::Nothing => (None, Some(self.unknown(name, input.texts.get(cell), wanted, unknown))),
            };
            members.push(instance.unwrap_or(Unpacked::Unresolved(cell).into()));
            answer.findings.extend(finding.map(|finding| Arc::new(finding.value(name).judged(input.strictness))));
        }
        answer.argument = input.sets.intern(members);
        answer
    }

    fn choose(
        &self,
        name: &str,
        candidates: &[Candidate],
        wanted: &Wanted,
        ledger: &Ledger,
    ) -> (Option<Packed>, Option<Finding>) {
        let differ = |candidates: &[Candidate]| {
            let instance = self.instance(candidates[0]);
            candidates[1..].iter().any(|&other| self.instance(other) != instance)
        };
        let mut candidates = Cow::Borrowed(candidates);
        if differ(&candidates) {
            match self.at_one_place(&candidates, ledger).filter(|meant| !differ(meant)) {
                Some(meant) => candidates = Cow::Owned(meant),
                None => return (None, Some(self.ambiguous(name, &candidates))),
            }
        }
        let first = candidates[0];
        let instance = self.instance(first);
        let is_alive = |candidate: &Candidate| match candidate.holder {
            Holder::Row(named_row) => ledger.fate(named_row.row).is_alive(),
            Holder::Named(_) | Holder::Instance(_) => true,
        };
        let finding = match first.holder {
            Holder::Row(named_row) if !candidates.iter().any(is_alive) => {
                Some(self.rejected(name, named_row.row, ledger))
            }
            _ if instance.is_blank() => Some(self.wrong_type(name, first.holder, wanted)),
            _ => self.outside_schema(name, first, wanted),
        };
        (Some(instance), finding)
    }

    fn outside_schema(&self, name: &str, Candidate { holder, step }: Candidate, wanted: &Wanted) -> Option<Finding> {
        let (outside, advice) = wanted.parameter.outside_schema.as_ref()?;
        let is_outside = match holder {
            Holder::Instance(id) => self.dataset.input.base?.file.is_among(id, outside),
            Holder::Row(named_row) => outside.contains(self.dataset.plan(named_row.row.tab).steps[step].entity),
            Holder::Named(_) => outside.contains(self.finder.template_of(holder)?.steps[step].entity),
        };
        let reason = "which the standard does not allow here, so a strict receiver will refuse the file";
        let message = || format!("{} is {}, {reason}. {advice}", quoted(name), self.kind_of(holder));
        is_outside.then(|| Finding::warning(Code::OutsideSchema, message()))
    }

    pub(super) fn instance(&self, candidate: Candidate) -> Packed {
        match candidate.holder {
            Holder::Row(named_row) => self.dataset.argument(named_row.row, Operand::Step(candidate.step)),
            _ => self.finder.existing(candidate).map_or(Packed::BLANK, |id| Unpacked::Existing(id).into()),
        }
    }

    fn unknown(&self, name: &str, cell: &str, wanted: &Wanted, rank: &mut usize) -> Finding {
        let bare = name.strip_prefix('@').unwrap_or(name);
        let near = if *rank < wanted.allowance { self.nearest(bare, wanted.parameter, *rank) } else { Vec::new() };
        *rank += 1;
        let is_numbered = bare.strip_prefix('#').is_some_and(|digits| digits.parse::<u32>().is_ok());
        let advice = match (near.as_slice(), self.dataset.input.base) {
            (_, None) if is_numbered => {
                "A name like #12 is one of an earlier Part 21 file, and the run has no such base.".to_string()
            }
            ([], _) if bare.contains([';', '\n']) => "This column takes one name only.".to_string(),
            ([], _) => match self.reference_advice(bare) {
                Some(advice) => advice,
                None => {
                    let start = Finding::error(Code::UnknownReference, quoted(name).to_string());
                    return start.ending_with(Some(&wanted.plainly_unknown));
                }
            },
            ([only], _) if let Some(difference) = likeness::difference(bare, only, false) => {
                format!("Did you mean {only}? This cell has {difference}.")
            }
            _ => format!("Did you mean {}?", listed(&near, "or")),
        };
        // The suggested value is the whole cell, mended.
        let mended = if let [only] = near[..] {
            Some(
                cell.split_inclusive([';', '\n'])
                    .map(|part| {
                        if part.trim_end_matches(';').trim() == name {
                            part.replacen(name, only, 1)
                        } else {
                            part.to_string()
                        }
                    })
                    .collect::<String>(),
            )
        } else {
            None
        };
        Finding::error(
            Code::UnknownReference,
            format!("{} is not the name of {}. {advice}", quoted(name), wanted.in_words),
        )
        .suggest(mended.as_deref())
    }

    /// A name may have more odd dashes than a near miss has slips.
    fn nearest(&self, name: &str, parameter: &Parameter, rank: usize) -> Vec<&'a str> {
        let retyped = if name.is_ascii() {
            Vec::new()
        } else {
            self.suggester.suggest(&likeness::retyped(name), parameter, rank)
        };
        let near = if retyped.is_empty() { self.suggester.suggest(name, parameter, rank) } else { retyped };
        let alike = near
            .iter()
            .find(|other| near.len() > 1 && likeness::outline(name, false) == likeness::outline(other, false));
        alike.map(|&alike| vec![alike]).unwrap_or(near)
    }

    /// For `NAME.word` where only the word is wrong.
    fn reference_advice(&self, text: &str) -> Option<String> {
        let (name, _) = text.rsplit_once('.')?;
        let named_row = self.names.rows_named(self.dataset.input.texts.find(name)?).next()?;
        let references =
            self.finder.template_of(Holder::Row(named_row))?.references.iter().map(|reference| &reference.name);
        Some(format!("After {name}. may come {}.", listed(references, "or")))
    }

    fn wrong_type(&self, name: &str, holder: Holder, wanted: &Wanted) -> Finding {
        let message = format!(
            "{} is {} ({}), but this column needs {}.",
            quoted(name),
            self.kind_of(holder),
            self.where_is(holder),
            wanted.in_words
        );
        Finding::error(Code::WrongTypeReference, message)
    }

    fn ambiguous(&self, name: &str, candidates: &[Candidate]) -> Finding {
        let mut distinct: Vec<Candidate> = Vec::new();
        for &candidate in candidates {
            if distinct.len() <= LISTED
                && distinct.iter().all(|&other| self.instance(other) != self.instance(candidate))
            {
                distinct.push(candidate);
            }
        }
        let further: Option<Vec<String>> = distinct.iter().map(|&candidate| self.further_name(candidate)).collect();
        let further = further.filter(|names| names.iter().any(|name| *name != names[0]));
        let has_further = further.is_some();
        let names =
            further.unwrap_or_else(|| distinct.iter().map(|candidate| self.fullest_name(candidate.holder)).collect());
        let twin_of = |at: usize| (0..names.len()).find(|&other| other != at && names[other] == names[at]);
        let described = distinct.iter().enumerate().take(LISTED).map(|(at, candidate)| {
            let difference = twin_of(at).map(|twin| self.what_differs(candidate.holder, distinct[twin].holder));
            format!("{}{} ({})", names[at], difference.unwrap_or_default(), self.where_is(candidate.holder))
        });
        let by_ref = "give the row that you mean a ref of its own and write that";
        let advice = match twin_of(0) {
            Some(_) => format!("If they are one thing, make the rows agree. If not, {by_ref}"),
            None if has_further => "Write the one that you mean".to_string(),
            None => format!("Write the fuller name, or {by_ref}"),
        };
        let described = described.chain((distinct.len() > LISTED).then(|| "others".to_string()));
        Finding::error(
            Code::AmbiguousReference,
            format!("{} could mean {}. {advice}.", quoted(name), listed(described, "or")),
        )
    }

    /// Such as `SW/P-201`.
    fn further_name(&self, Candidate { holder, .. }: Candidate) -> Option<String> {
        let (dataset, template) = (self.dataset, self.finder.template_of(holder)?);
        let argument = |parameter: ParameterId| match holder {
            Holder::Row(named_row) => {
                let naming = self.names.naming(named_row);
                let call = naming.call.map(|call| &dataset.plan(naming.tab).calls[call]);
                Some(dataset.argument(
                    named_row.row,
                    call.map_or(Operand::Parameter(parameter), |call| call.arguments[parameter]),
                ))
            }
            Holder::Named(id) => Some(dataset.input.base?.invocations.get(id).argument(parameter)),
            Holder::Instance(_) => None,
        };
        let read = |reading: &Reading| {
            let start = reading.start.parameter().and_then(argument).unwrap_or(Packed::BLANK);
            dataset
                .input
                .texts
                .get(reading.through.iter().fold(start, |value, &name| dataset.key_value(value, name)).text())
        };
        let mut name = String::new();
        template.further_names.first()?.write(read, &mut name);
        Some(name).filter(|name| !name.is_empty())
    }

    /// Returns the error of a row that needs one which is rejected or left out.
    pub fn rejected(&self, name: &str, row: RowId, ledger: &Ledger) -> Finding {
        ledger.verdicts.waiting_error(self.dataset.input.tabs, &self.places, name, row)
    }

    fn kind_of(&self, holder: Holder) -> String {
        match (holder, self.dataset.input) {
            (Holder::Instance(id), input) => {
                with_article(input.base.map_or("", |base| input.texts.get(base.file.model.get(id).keyword)))
            }
            _ => with_article(self.finder.template_of(holder).map_or("", |template| &template.noun)),
        }
    }

    fn where_is(&self, holder: Holder) -> String {
        let Holder::Row(named_row) = holder else { return "in the base file".to_string() };
        self.place(named_row.row)
    }

    /// ` with Maker "Acme"`, or `, a connector` where the other is another kind of thing.
    fn what_differs(&self, holder: Holder, other: Holder) -> String {
        let templates = self.finder.template_of(holder).zip(self.finder.template_of(other));
        let Some((template, _)) = templates.filter(|(ours, theirs)| ours.name == theirs.name) else {
            return format!(", {}", self.kind_of(holder));
        };
        let texts = self.dataset.input.texts;
        let value = |holder: Holder, index: ParameterId| texts.get(self.value(holder, index));
        let Some((index, parameter)) =
            template.typed_parameters().find(|&(index, _)| value(holder, index) != value(other, index))
        else {
            return String::new();
        };
        let heading = match holder {
            Holder::Row(named_row) if self.names.naming(named_row).call.is_none() => {
                self.dataset.input.tabs[self.names.naming(named_row).tab].columns[index].heading.clone()
            }
            _ => parameter.plain_name(),
        };
        format!(" with {heading} {}", quoted(value(holder, index)))
    }

    /// A reference's value is the name that was typed for it.
    fn value(&self, holder: Holder, parameter: ParameterId) -> Sym {
        let input = self.dataset.input;
        match holder {
            Holder::Row(named_row) => {
                let naming = self.names.naming(named_row);
                let call = naming.call.map(|call| &self.dataset.plan(naming.tab).calls[call]);
                let operand = call.map_or(Operand::Parameter(parameter), |call| call.arguments[parameter]);
                match (self.dataset.argument(named_row.row, operand).text(), operand) {
                    (text, Operand::Parameter(own)) if text.is_blank() => self.dataset.cell(named_row.row, own),
                    (text, _) => text,
                }
            }
            Holder::Named(index) => {
                input.base.map_or(Sym::BLANK, |base| base.invocations.get(index).argument(parameter).text())
            }
            Holder::Instance(_) => Sym::BLANK,
        }
    }

    fn fullest_name(&self, holder: Holder) -> String {
        let input = self.dataset.input;
        let names = self.finder.template_of(holder).map_or(&[][..], |template| &template.names);
        for name in names.iter().rev() {
            let text = name.text(|parameter| input.texts.get(self.value(holder, parameter)));
            if !text.is_empty() && text.len() < 200 {
                return text;
            }
        }
        self.kind_of(holder)
    }
}
