//! `--memory`: decides whether the shards of a folder are searched together or in turn, before any work starts.

use std::path::PathBuf;

use dret::{Index, shards};

use crate::Context;
use crate::failure::{Failure, Outcome};
use crate::job::IndexArgs;
use crate::sizes::{MIB, parse_size, size_option};
use crate::terminal;

/// The program, its buffers for input and output, and a decompressor.
const BASE_BYTES: u64 = 24 * MIB;
/// What is read of a shard that waits for its turn.
const BYTES_PER_SHARD: u64 = 2 * MIB;
/// A document's name, its taxa and its counters.
const BYTES_PER_DOCUMENT: u64 = 1024;
/// A thread's batch of reads and its searches. The sets of documents add to that, up to a limit.
const BYTES_PER_THREAD: u64 = 20 * MIB;
const SET_BYTES_PER_DOCUMENT: u64 = 32 << 10;
const MOST_SET_BYTES: u64 = 96 * MIB;
/// By default a turn takes at least this many bytes of reads, so that reading a shard is a small part of it.
const LEAST_TURN_BYTES: u64 = 2048 * MIB;

#[derive(clap::Args)]
pub struct MemoryArgs {
    /// The memory limit, such as 16G. If the shards of a folder do not all fit, they are searched one at a
    /// time
    #[arg(long, value_name = "SIZE", value_parser = parse_size, help_heading = "Shards")]
    memory: Option<u64>,

    /// When shards are searched one at a time, the bytes of reads to handle in each pass over them [default:
    /// 2G, or the size of the largest shard if that is more]
    #[arg(long, value_name = "SIZE", value_parser = parse_size, requires = "memory", help_heading = "Shards")]
    turn_size: Option<u64>,

    /// The folder for each shard's matches. Run the same command once for each shard with --shard, and then
    /// once without it to write the results
    #[arg(long, value_name = "DIR", help_heading = "Shards")]
    pub evidence: Option<PathBuf>,

    /// Search only the shard with this file name, and save its matches in the --evidence folder
    #[arg(long, value_name = "NAME", requires = "evidence", help_heading = "Shards")]
    pub shard: Option<PathBuf>,

    /// The folder for temporary files [default: the system's]
    #[arg(long, value_name = "DIR", help_heading = "General")]
    pub tmp_dir: Option<PathBuf>,
}

/// How the shards are searched.
#[derive(Clone)]
pub enum Schedule {
    /// All at once, as one file is.
    Together,
    /// One after another, for so many bytes of reads at a time.
    InTurn { turn_bytes: u64 },
    /// By other runs, which have left their evidence in this folder.
    Saved(PathBuf),
}

/// An open index, and how to search it within the budget.
pub struct MemoryPlan {
    pub index: Index<'static>,
    pub schedule: Schedule,
    /// With as many threads as fit.
    pub context: Context,
}

/// What a command needs beside the shards and its threads.
pub struct Needs {
    /// For what it remembers of a sample, whatever the index.
    pub sample_bytes: u64,
    /// An option that cannot work unless all shards are in memory, if one was given.
    pub all_shards_for: Option<&'static str>,
}

impl MemoryArgs {
    pub fn plan(&self, args: &IndexArgs, needs: &Needs, context: Context) -> Outcome<MemoryPlan> {
        if let (Some(_), Some(option)) = (&self.evidence, needs.all_shards_for) {
            return Err(Failure::usage(format_args!(
                "{option} needs all shards at once, so it cannot use --evidence"
            )));
        }
        self.check_evidence(args)?;
        let may_take_turns = (self.memory.is_some() || self.evidence.is_some()) && args.index.is_dir();
        let index = if may_take_turns { shards::open_for_turns(&args.index)? } else { args.open()? };
        allow_open_files(args, if may_take_turns { shards::files(&index).count() } else { 0 })?;
        let saved = self.evidence.clone().map(Schedule::Saved);
        let Some(budget) = self.memory else {
            return Ok(MemoryPlan { index, schedule: saved.unwrap_or(Schedule::Together), context });
        };

        let sizes = Vec::from_iter(shards::files(&index).map(|(_, bytes)| bytes));
        let (all, largest) = (sizes.iter().sum::<u64>(), sizes.iter().copied().max().unwrap_or(0));
        let documents = u64::from(index.document_count());
        let set_bytes = (documents * SET_BYTES_PER_DOCUMENT).min(MOST_SET_BYTES);
        let shared = BASE_BYTES
            + needs.sample_bytes
            + set_bytes
            + documents * BYTES_PER_DOCUMENT
            + sizes.len() as u64 * BYTES_PER_SHARD;
        let per_thread = BYTES_PER_THREAD + set_bytes;
        let threads_beside = |shards: u64| (budget.saturating_sub(shared + shards) / per_thread) as usize;

        let is_together = saved.is_none() && (threads_beside(all) > 0 || needs.all_shards_for.is_some());
        let resident = if is_together { all } else { largest };
        if threads_beside(resident) == 0 {
            let [budget, needed, resident] =
                [budget, shared + per_thread + resident, resident].map(size_option);
            let reason = match needs.all_shards_for {
                _ if sizes.len() == 1 => {
                    format!("the index takes {resident}, and only a folder of shards can take turns")
                }
                Some(option) => format!("{option} needs all shards at once, which take {resident}"),
                None => format!("the largest shard takes {resident}"),
            };
            let cause = format!(
                "--memory {budget} is too small: {reason}. The search needs memory too, so give at least {needed}"
            );
            return Err(Failure::in_file(&args.index, cause));
        }
        let context =
            Context { requested_threads: Some(context.threads().min(threads_beside(resident))), ..context };
        if is_together {
            let index = if may_take_turns { args.open()? } else { index };
            return Ok(MemoryPlan { index, schedule: Schedule::Together, context });
        }
        let turn_bytes = self.turn_size.unwrap_or(LEAST_TURN_BYTES.max(largest));
        if args.in_memory {
            terminal::warn("--in-memory has no effect on shards that take turns");
        }
        if saved.is_none() {
            let note =
                format!("the {} shards take {} together, so they take turns", sizes.len(), size_option(all));
            context.terminal.note(note);
        }
        Ok(MemoryPlan { index, schedule: saved.unwrap_or(Schedule::InTurn { turn_bytes }), context })
    }

    /// A mistyped folder would otherwise fail every sample of a batch.
    fn check_evidence(&self, args: &IndexArgs) -> Outcome {
        match &self.evidence {
            Some(_) if !(args.index.is_dir() || args.index.is_file()) => {
                Err(Failure::usage("--evidence needs an index on disk, and not one from a pipe"))
            }
            Some(folder) if self.shard.is_none() && !folder.is_dir() => Err(Failure::in_file(
                folder,
                "there is no such folder of evidence; run this command with --shard for each shard first",
            )),
            _ => Ok(()),
        }
    }
}

/// The join reads a file of evidence for each shard, so the process's limit on open files is raised if need be.
#[cfg(unix)]
fn allow_open_files(args: &IndexArgs, shards: usize) -> Outcome {
    const OTHER_FILES: libc::rlim_t = 32;
    let (needed, mut limit) =
        (shards as libc::rlim_t + OTHER_FILES, libc::rlimit { rlim_cur: 0, rlim_max: 0 });
    // SAFETY: the call writes only to `limit`.
    let is_known = unsafe { libc::getrlimit(libc::RLIMIT_NOFILE, &mut limit) } == 0;
    if shards == 0 || !is_known || limit.rlim_cur >= needed {
        return Ok(());
    }
    // SAFETY: the call only reads its argument.
    if unsafe { libc::setrlimit(libc::RLIMIT_NOFILE, &libc::rlimit { rlim_cur: needed, ..limit }) } == 0 {
        return Ok(());
    }
    let cause = format!(
        "{shards} shards need {needed} open files, more than `ulimit -n` allows; raise that, or merge some shards"
    );
    Err(Failure::in_file(&args.index, cause))
}

#[cfg(not(unix))]
fn allow_open_files(_: &IndexArgs, _: usize) -> Outcome {
    Ok(())
}
