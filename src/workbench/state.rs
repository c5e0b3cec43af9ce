//! A job with its inputs and its result.

use super::inputs::Inputs;
use super::job::Job;
use super::tables::Tables;
use crate::convert::run::{Rehearsal, rehearse};
use crate::support::problem::{Code, Problem};

pub struct State {
    pub job: Job,
    pub inputs: Inputs,
    pub tables: Tables,
    /// The error is why the job gives no result at all.
    pub rehearsal: Result<Rehearsal, Vec<Problem>>,
}

impl State {
    pub fn new(job: Job, mut inputs: Inputs) -> State {
        let rehearsal = rehearse(inputs.sheets.clone(), &job.options, &inputs.library, &mut inputs.texts);
        let tables = Tables::of(&inputs, &job.options.vocabulary);
        State { job, inputs, tables, rehearsal }
    }

    pub fn absences_warned_of(&self) -> usize {
        let problems = self.rehearsal.iter().flat_map(|rehearsal| &rehearsal.problems);
        problems
            .filter(|problem| {
                !problem.finding.is_error() && [Code::MissingTab, Code::MissingColumn].contains(&problem.finding.code)
            })
            .count()
    }

    /// Returns what the job has that would stop a conversion.
    pub fn halts(&self) -> &[Problem] {
        self.rehearsal.as_ref().map_or_else(Vec::as_slice, |rehearsal| &rehearsal.unmet)
    }
}
