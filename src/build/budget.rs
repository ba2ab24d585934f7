//! What each phase of a build takes in memory, and the threads and batch size that a budget leaves.
//!
//! The figures are for the worst input of a given size, so a job that is admitted fits. The one exception
//! is a BWT of runs, whose size is known only once it is sorted, and which is admitted then.

use super::radix;
use super::suffix_sort::{MAX_TEXT, bytes_per_row};
use super::system_memory::{address_space, system_memory};
use crate::alphabet::Alphabet;
use crate::bwt::{JumpTable, Walker};
use crate::error::{Error, ErrorKind, Result};
use crate::grammar::{BuiltGrammar, GrammarOnDisk};
use crate::index::positions::Positions;
use crate::listing::pdl;

const MIB: u64 = 1 << 20;
/// The program, the buffers of files and columns, and arrays and maps rounded up to huge pages.
const FIXED: u64 = 44 * MIB;
/// A stack, an allocator arena, and libsais's cache.
const PER_THREAD: u64 = 2 * MIB;
/// For each document: its counter, and its place in the eight lists of the sampled layout that a thread has in flight.
const LIST_BYTES_PER_THREAD: u64 = 8 + 8 * 16;
/// What glibc reserves for a thread's allocations. It is not resident, and counts only under `ulimit -v`.
const ARENA: u64 = 64 * MIB;
/// Threads beyond the first get at most one part in this many, so that they cannot starve the batches.
const THREADS_SHARE: u64 = 8;
/// The most batches that a budget may force.
const MAX_BATCHES: u64 = 32;
/// Reading a dump of 4 million taxa. NCBI's has under 3 million.
const TAXONOMY_DUMP: u64 = 48 * MIB;
/// A run to every row, of 256 symbols.
const MOST_RUN_BYTES_PER_ROW: u64 = 4;
/// Text with runs of about 35 rows or more, as the revisions of pages have.
const REPETITIVE_ROWS_PER_BYTE: u64 = 8;

/// What is known of a job once its input has been read.
pub(super) struct BuildSize {
    pub alphabet: Alphabet,
    /// Whether DNA must be stored as runs, however short they are.
    pub forces_runs: bool,
    pub rows: u64,
    pub documents: u32,
    /// The rows that are not sorted yet, and those of the longest record among them.
    pub unsorted_rows: u64,
    pub longest_unsorted: u64,
    /// At least the runs of end markers and N in the BWT of DNA.
    pub rare_runs: u64,
    /// The memory of the documents', records' and taxa's entries.
    pub entries: u64,
    pub reads_taxonomy_dump: bool,
    /// The most that reading one added index takes.
    pub largest_import: u64,
    /// The most that building the optional methods takes beside the BWT and the grammar.
    pub methods: u64,
    pub methods_read_grammar: bool,
    /// The threads that are wanted.
    pub threads: usize,
}

impl BuildSize {
    /// The bytes of BWT to set aside at the start, and the most that it can turn out to take.
    fn bwt_bytes(&self) -> (u64, u64) {
        let packed = self.rows * 2 / 7 + self.rows / 512 + 16 * self.rare_runs;
        let runs = MOST_RUN_BYTES_PER_ROW * self.rows;
        match self.alphabet {
            Alphabet::Dna if self.forces_runs => (packed, packed + runs),
            Alphabet::Dna => (packed, packed),
            // Protein has next to no runs, and its 26 letters make lines a quarter fuller.
            Alphabet::Protein => (runs / 4 * 3, runs / 4 * 3),
            _ => (self.rows / REPETITIVE_ROWS_PER_BYTE, runs),
        }
    }

    /// The most that a phase which holds the BWT holds beside it.
    fn beside_bwt(&self) -> u64 {
        let BuildSize { rows, documents, .. } = *self;
        let merging = rows / 8;
        let from_bwt = match self.alphabet {
            Alphabet::Dna => {
                JumpTable::memory_needed(rows).max(Positions::memory_needed(rows, self.rare_runs))
            }
            _ => 0,
        };
        let grammar =
            if self.methods_read_grammar { BuiltGrammar::resident_bytes(rows, documents, rows) } else { 0 };
        merging.max(from_bwt + BuiltGrammar::memory_needed(rows, documents)).max(self.methods + grammar)
    }

    fn least_batch(&self) -> u64 {
        self.longest_unsorted.max(self.unsorted_rows / MAX_BATCHES).min(MAX_TEXT)
    }

    /// The most that a phase without the BWT takes.
    fn without_bwt(&self) -> u64 {
        let BuildSize { rows, documents, .. } = *self;
        let grammar_window = BuiltGrammar::resident_bytes(rows, documents, GrammarOnDisk::window(rows));
        let phases = [
            if self.reads_taxonomy_dump { TAXONOMY_DUMP } else { 0 },
            self.largest_import,
            self.least_batch() * bytes_per_row(self.alphabet),
            grammar_window + pdl::ListEncoding::memory_needed(rows, documents),
        ];
        phases.into_iter().max().unwrap_or(0)
    }
}

pub(super) struct Budget {
    pub threads: usize,
    /// The rows of a batch that libsais sorts.
    pub batch_rows: u64,
    /// The rows of a batch that the radix sorter takes, if this is DNA and they are not fewer.
    pub radix_rows: Option<u64>,
    limit: u64,
    is_given: bool,
    /// What one phase may take.
    room: u64,
    beside_bwt: u64,
    /// A budget that is enough whatever the BWT turns out to be.
    sure: u64,
}

/// `bytes` as users write a budget, rounded up.
fn size(bytes: u64) -> String {
    if bytes > 16 << 30 {
        format!("{}G", bytes.div_ceil(1 << 30))
    } else {
        format!("{}M", bytes.div_ceil(MIB))
    }
}

/// A budget as it was given, unrounded.
fn exact_size(bytes: u64) -> String {
    let units = [(30, "G"), (20, "M"), (10, "K")];
    match units.into_iter().find(|&(shift, _)| bytes > 0 && bytes.trailing_zeros() >= shift) {
        Some((shift, unit)) => format!("{}{unit}", bytes >> shift),
        None => format!("{bytes} bytes"),
    }
}

/// The limit that `given` stands for. A tenth of the system's memory is left to everything else.
pub(super) fn limit(given: Option<u64>) -> u64 {
    given.unwrap_or_else(|| system_memory().min(address_space().unwrap_or(u64::MAX)) / 10 * 9)
}

/// Stops reading once the entries alone pass the limit. A little input is still read to its end, so that
/// the refusal can give the amount that would do.
pub(super) fn admit_entries(entries: u64, records: usize, limit: u64) -> Result<()> {
    if entries <= limit.saturating_sub(FIXED).max(FIXED) {
        return Ok(());
    }
    let (limit, needed) = (exact_size(limit), size(FIXED + entries));
    let cause = format!("the first {records} records take {needed} for their names and places alone");
    Err(Error::new(ErrorKind::Budget, format_args!("a memory budget of {limit} is too small: {cause}")))
}

impl Budget {
    /// Refuses a job that does not fit, with the amount that would do.
    pub fn new(given: Option<u64>, job: &BuildSize) -> Result<Self> {
        let limit = limit(given);
        let per_thread = PER_THREAD + if job.alphabet == Alphabet::Dna { 0 } else { Walker::MEMORY };
        let held = FIXED + per_thread + job.entries;
        let (bwt_at_first, bwt_at_most) = job.bwt_bytes();
        let needed = |bwt: u64| held + job.without_bwt().max(bwt + job.beside_bwt());
        let (least, sure) = (needed(bwt_at_first), needed(bwt_at_most));

        // Only what the surest budget within reach leaves over goes to threads.
        let spare = limit.saturating_sub(if sure <= limit { sure } else { least });
        // The first thread's arena only takes from the batches: glibc does without one that does not fit.
        let counts_arenas = given.is_none() && address_space().is_some_and(|space| space < system_memory());
        let arena = if counts_arenas { ARENA } else { 0 };
        let lists = LIST_BYTES_PER_THREAD * u64::from(job.documents);
        let (first_arena, per_thread) = (arena.min(spare.saturating_sub(MIB)), per_thread + arena + lists);
        let more_threads =
            ((spare - first_arena).min(limit / THREADS_SHARE) / per_thread).min(job.threads as u64 - 1);
        let room = limit.saturating_sub(held + first_arena + more_threads * per_thread);
        let batch_rows = (room / bytes_per_row(job.alphabet)).min(MAX_TEXT);
        let radix_rows = radix::rows_within(room, 1 + more_threads);
        let budget = Budget {
            threads: 1 + more_threads as usize,
            batch_rows,
            radix_rows: Some(radix_rows).filter(|&rows| job.alphabet == Alphabet::Dna && rows >= batch_rows),
            limit,
            is_given: given.is_some(),
            room,
            beside_bwt: job.beside_bwt(),
            sure,
        };
        match least {
            _ if least <= limit => Ok(budget),
            _ if size(least) == size(sure) => Err(budget.refusal("")),
            _ => Err(budget.refusal(&format!(", and {} may if the input is repetitive", size(least)))),
        }
    }

    /// Refuses to go on if the index's BWT, of this many bytes, does not fit.
    pub fn admit_bwt(&self, bytes: u64) -> Result<()> {
        self.admit(bytes + self.beside_bwt)
    }

    /// Refuses to go on if a merge of BWTs of this many bytes and rows does not fit.
    pub fn admit_merge(&self, bytes: u64, rows: u64) -> Result<()> {
        self.admit(bytes + rows / 8)
    }

    /// What such a merge leaves over, for tables that only save time.
    pub fn spare_in_merge(&self, bytes: u64, rows: u64) -> u64 {
        self.room.saturating_sub(bytes + rows / 8)
    }

    fn admit(&self, bytes: u64) -> Result<()> {
        if bytes <= self.room {
            return Ok(());
        }
        let sure = self.sure.max(self.limit + (bytes - self.room));
        Err(Budget { sure, ..*self }.refusal(" (the input repeats itself too little for less)"))
    }

    fn refusal(&self, remark: &str) -> Error {
        let limit = if self.is_given { exact_size(self.limit) } else { size(self.limit) };
        let sure = size(self.sure);
        let message = if self.is_given {
            format!(
                "a memory budget of {limit} is too small for this build: the option `memory={sure}` would do{remark}"
            )
        } else {
            format!(
                "this machine, container or job can give {limit} of memory, which is too little: {sure} would do{remark}"
            )
        };
        Error::new(ErrorKind::Budget, message)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_budgets_that_a_refusal_offers_for_text_have_room_for_its_bwt() {
        let rows = 200_000_000;
        let job = BuildSize {
            alphabet: Alphabet::Text,
            forces_runs: false,
            rows,
            documents: 200,
            unsorted_rows: rows,
            longest_unsorted: 100_000,
            rare_runs: 0,
            entries: MIB,
            reads_taxonomy_dump: false,
            largest_import: 0,
            methods: 0,
            methods_read_grammar: false,
            threads: 16,
        };
        let refusal = Budget::new(Some(MIB), &job).err().unwrap().to_string();
        let amounts =
            refusal.split([' ', '=', '`']).filter_map(|word| word.strip_suffix('M')?.parse::<u64>().ok());
        let offered = amounts.skip(1).map(|amount| Budget::new(Some(amount * MIB), &job).unwrap());
        let [sure, least] = &offered.collect::<Vec<_>>()[..] else { panic!("{refusal}") };
        for (budget, bytes) in [(least, rows / 10), (sure, 4 * rows)] {
            budget.admit_merge(bytes, rows).unwrap();
            budget.admit_bwt(bytes).unwrap();
        }
        assert_eq!(least.admit_merge(rows, rows).unwrap_err().kind(), ErrorKind::Budget);
        assert_eq!(least.admit_bwt(rows / 4).unwrap_err().kind(), ErrorKind::Budget);
    }
}
