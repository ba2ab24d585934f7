//! The steps that every command for reads takes, from its arguments to its last output.

use std::path::Path;

use super::batch::{BatchCommand, SampleBatch};
use super::memory::MemoryPlan;
use super::{EvidenceSaver, Needs, Reading, Sample, SampleArgs};
use crate::Context;
use crate::failure::Outcome;
use crate::job::{IndexArgs, Job};

/// The arguments of a command that takes either one sample or a sheet of them.
pub trait SampleCommand {
    /// What stays the same from sample to sample, once the index is open.
    type Worker<'a>: BatchCommand
    where
        Self: 'a;
    /// Where the results of a single sample go.
    type Outputs;

    fn outputs(&self, sample: &Sample) -> Self::Outputs;

    fn paths(outputs: &Self::Outputs) -> Vec<&Path>;

    fn needs(&self) -> Needs;

    fn worker<'a>(&'a self, reading: Reading<'a>) -> Outcome<Self::Worker<'a>>;

    fn run_single(worker: &Self::Worker<'_>, sample: &Sample, outputs: &Self::Outputs) -> Outcome;
}

enum Requested<'a, Outputs> {
    Batch(SampleBatch<'a>),
    Single(Sample, Outputs),
}

/// Finds the reads first, so that a mistake in their paths does not wait for the index to load.
pub fn run<C: SampleCommand>(
    command: &C,
    index: &IndexArgs,
    input: &SampleArgs,
    context: Context,
) -> Outcome {
    let work = match SampleBatch::read(input, context)? {
        Some(batch) => Requested::Batch(batch),
        None => {
            let sample = input.sample(context)?;
            let outputs = command.outputs(&sample);
            index.check_paths(sample.inputs(), &C::paths(&outputs))?;
            Requested::Single(sample, outputs)
        }
    };
    let MemoryPlan { index: opened, schedule, context } =
        input.memory.plan(index, &command.needs(), context)?;
    let job = Job::new(&opened);
    let worker = command.worker(Reading { job: &job, args: input, context, schedule, k: 0 })?;
    if let (Some(shard), Some(folder)) = (&input.memory.shard, &input.memory.evidence) {
        let saver = EvidenceSaver::new(&opened, shard, folder)?;
        return match work {
            Requested::Batch(batch) => batch.save_evidence(&worker, &saver),
            Requested::Single(sample, _) => worker.save_evidence(&sample, &saver),
        };
    }
    let (outcome, has_many_outputs) = match work {
        Requested::Batch(batch) => (batch.run(&index.index, &worker), true),
        Requested::Single(sample, outputs) => {
            (C::run_single(&worker, &sample, &outputs), C::paths(&outputs).len() > 1)
        }
    };
    outcome.map_err(|failure| failure.losing_outputs(has_many_outputs))
}
