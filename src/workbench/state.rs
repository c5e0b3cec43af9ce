//! A job with its inputs and its result.

use super::inputs::Inputs;
use super::job::Job;
use super::layout::Tables;
use crate::convert::run::{Rehearsal, rehearse};
use crate::support::problem::Problem;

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

    /// Returns what the job has that would stop a conversion.
    pub fn halts(&self) -> &[Problem] {
        self.rehearsal.as_ref().map_or_else(Vec::as_slice, |rehearsal| &rehearsal.unmet)
    }
}
