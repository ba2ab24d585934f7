//! What each phase of a build takes in memory, and how large a batch the budget leaves.

use super::suffix_sort::MAX_TEXT;
use crate::alphabet::Alphabet;
use crate::bwt::{JumpTable, Walker};
use crate::error::{Error, ErrorKind, Result};
use crate::grammar::BuiltGrammar;
use crate::succinct::bits_for;

const MIB: u64 = 1 << 20;
/// The program, the buffers of files and columns, and arrays rounded up to huge pages.
const FIXED: u64 = 32 * MIB;
/// A stack, an allocator arena, and libsais's cache.
const PER_THREAD: u64 = 2 * MIB;
/// The most batches that a budget may force: each is merged with all before it.
const MAX_BATCHES: u64 = 32;

/// What is known of a job once its input has been read.
pub(super) struct Job {
    pub alphabet: Alphabet,
    pub rows: u64,
    pub documents: u32,
    /// The rows that are not sorted yet, and those of the longest record among them.
    pub unsorted_rows: u64,
    pub longest_unsorted: u64,
    /// At least the runs of end markers and N in the BWT of DNA.
    pub rare_runs: u64,
    /// The memory of the documents' and records' entries.
    pub entries: u64,
    /// The most that reading one added index takes.
    pub largest_import: u64,
    /// The most that building the optional methods takes, beside the BWT and the grammar that it reads.
    pub methods: u64,
    pub threads: usize,
}

pub(super) struct Budget {
    limit: u64,
    is_given: bool,
    /// What is held in every phase, and beside the BWTs in the phases that hold those.
    held: u64,
    beside_bwts: u64,
    methods: u64,
    pub batch_rows: u64,
}

/// `bytes` as `--memory` takes it, rounded up.
fn size(bytes: u64) -> String {
    if bytes > 16 << 30 {
        format!("{}G", bytes.div_ceil(1 << 30))
    } else {
        format!("{}M", bytes.div_ceil(MIB))
    }
}

/// The memory of the machine, or of the container if that has less.
fn system_memory() -> u64 {
    let read = |path: &std::path::Path| std::fs::read_to_string(path).ok();
    let machine = read("/proc/meminfo".as_ref()).and_then(|text| {
        let kibibytes = text.lines().find_map(|line| line.strip_prefix("MemTotal:"))?;
        Some(kibibytes.trim().strip_suffix("kB")?.trim().parse::<u64>().ok()? * 1024)
    });
    let groups = read("/proc/self/cgroup".as_ref()).unwrap_or_default();
    let limits = limit_files(&groups).filter_map(|file| read(&file)?.trim().parse().ok());
    limits.chain(machine).min().unwrap_or(u64::MAX)
}

/// The files that may hold a memory limit for a process in these control groups, of version 1 or 2.
fn limit_files(groups: &str) -> impl Iterator<Item = std::path::PathBuf> {
    groups.lines().filter_map(|line| line.split_once(':')?.1.split_once(':')).flat_map(
        |(controllers, group)| {
            let (root, file) = match controllers {
                "" => ("/sys/fs/cgroup", "memory.max"),
                _ => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes"),
            };
            let applies =
                controllers.is_empty() || controllers.split(',').any(|controller| controller == "memory");
            let ancestors =
                std::path::Path::new(group.trim_start_matches('/')).ancestors().filter(move |_| applies);
            ancestors.map(move |ancestor| std::path::Path::new(root).join(ancestor).join(file))
        },
    )
}

/// The limit that `given` stands for. A tenth of the system's memory is left to everything else.
pub(super) fn limit(given: Option<u64>) -> u64 {
    given.unwrap_or_else(|| system_memory() / 10 * 9)
}

/// Stops reading once the entries alone pass the limit. A little input is still read to its end, so that
/// the refusal can give the amount that would do.
pub(super) fn admit_entries(entries: u64, limit: u64) -> Result<()> {
    if entries <= limit.saturating_sub(FIXED).max(FIXED) {
        return Ok(());
    }
    let message =
        format!("a memory budget of {} is too small even for the names of so many records", size(limit));
    Err(Error::new(ErrorKind::Budget, message))
}

impl Budget {
    /// Refuses a job that does not fit, with the amount that would do.
    pub fn new(given: Option<u64>, job: &Job) -> Result<Self> {
        let held = FIXED + PER_THREAD * job.threads as u64 + job.entries;
        // Text, suffix array and libsais's extra buckets, in quarters of a byte a row. Only text may need
        // two bytes a symbol, and only a large alphabet overflows the suffix array's spare room.
        let quarters = match job.alphabet {
            Alphabet::Dna => 21,
            Alphabet::Protein => 24,
            _ => 28,
        };
        // Packed DNA is the largest that DNA gets. Protein has next to no runs. The runs of text are known
        // only once it is sorted, so `admit_bwts` checks again.
        let bwts = match job.alphabet {
            Alphabet::Dna => job.rows * 2 / 7 + job.rows / 512 + 8 * job.rare_runs,
            Alphabet::Protein => job.rows * 11 / 4,
            _ => job.rows / 4,
        };
        let walkers =
            if job.alphabet == Alphabet::Dna && job.largest_import == 0 { 0 } else { Walker::MEMORY };
        let beside_merged = job.rows / 8 + walkers * job.threads as u64;
        let beside_final =
            JumpTable::memory_needed(job.rows) + BuiltGrammar::memory_needed(job.rows, job.documents);
        let beside_bwts = beside_merged.max(beside_final);
        let least_batch = job.longest_unsorted.max(job.unsorted_rows / MAX_BATCHES).min(MAX_TEXT);
        // As with the runs of text, the grammar's size is only known later, so `admit_methods` checks again.
        let grammar = job.rows * u64::from(bits_for(job.documents.into()) + 2) / 8;
        let methods = if job.methods == 0 { 0 } else { job.methods + bwts + grammar };
        let phases = [(least_batch * quarters).div_ceil(4), job.largest_import, bwts + beside_bwts, methods];

        let limit = limit(given);
        let batch_rows =
            (limit.saturating_sub(held) / quarters).saturating_mul(4).clamp(least_batch, MAX_TEXT);
        let budget =
            Budget { limit, is_given: given.is_some(), held, beside_bwts, methods: job.methods, batch_rows };
        budget.admit(phases.into_iter().max().unwrap_or(0))?;
        Ok(budget)
    }

    /// Refuses to go on if BWTs of this many bytes do not fit.
    pub fn admit_bwts(&self, bytes: u64) -> Result<()> {
        self.admit(bytes + self.beside_bwts)
    }

    /// Refuses to go on if the optional methods do not fit beside this many bytes of the index.
    pub fn admit_methods(&self, bytes: u64) -> Result<()> {
        self.admit(bytes + self.methods)
    }

    fn admit(&self, phase: u64) -> Result<()> {
        let needed = self.held + phase;
        if needed <= self.limit {
            return Ok(());
        }
        let (limit, needed) = (size(self.limit), size(needed));
        let message = if self.is_given {
            format!("a memory budget of {limit} is too small for this build: --memory {needed} would do")
        } else {
            format!("this build needs {needed} of memory, and this machine or container can give {limit}")
        };
        Err(Error::new(ErrorKind::Budget, message))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_limit_is_looked_for_in_every_enclosing_control_group() {
        let files: Vec<_> =
            limit_files("0::/slurm/job_7\n5:cpu,cpuacct:/other\n4:memory:/docker\n").collect();
        let expected = [
            "/sys/fs/cgroup/slurm/job_7/memory.max",
            "/sys/fs/cgroup/slurm/memory.max",
            "/sys/fs/cgroup/memory.max",
            "/sys/fs/cgroup/memory/docker/memory.limit_in_bytes",
            "/sys/fs/cgroup/memory/memory.limit_in_bytes",
        ];
        assert_eq!(files, expected.map(std::path::PathBuf::from));
    }
}
