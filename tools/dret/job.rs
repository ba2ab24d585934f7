//! Opens the index for a command, and reads it into memory once the job proves large enough to repay that.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

use dret::Index;

use crate::failure::Outcome;
use crate::fields::DocumentNames;
use crate::sink::{self, DASH};

/// On a cold index each letter searched costs a random read, worth at least this many bytes read in order.
const BYTES_PER_LETTER: u64 = 4096;
/// However small the index, a few patterns are no large job.
const MIN_LARGE_LETTERS: u64 = 1 << 12;

#[derive(clap::Args)]
pub struct IndexArgs {
    /// An index from `dret build`, or a folder of indexes (shards) to use as one
    #[arg(value_name = "INDEX")]
    pub index: PathBuf,

    /// Copy the index into memory instead of mapping it, for slow or shared disks
    #[arg(long, help_heading = "General")]
    pub in_memory: bool,
}

/// The shards of a folder, or else the one file.
pub fn index_files(index: &Path) -> Outcome<Vec<PathBuf>> {
    Ok(if index.is_dir() { dret::shards::shard_paths(index)? } else { vec![index.to_owned()] })
}

impl IndexArgs {
    /// [`sink::check_paths`], with the index's files among the inputs.
    pub fn check_paths<'p>(&self, inputs: impl IntoIterator<Item = &'p Path>, outputs: &[&Path]) -> Outcome {
        let files = index_files(&self.index)?;
        let mut all = Vec::from_iter(files.iter().map(PathBuf::as_path));
        inputs.into_iter().for_each(|input| all.push(input));
        sink::check_paths(&all, outputs)
    }

    pub fn open(&self) -> Outcome<Index<'static>> {
        let path = if self.index == Path::new(DASH) { Path::new("/dev/stdin") } else { &self.index };
        Ok(if self.in_memory || !(path.is_file() || path.is_dir()) {
            Index::load(path)
        } else {
            Index::open(path)
        }?)
    }
}

/// An open index at work.
pub struct Job<'a> {
    pub index: &'a Index<'a>,
    pub names: DocumentNames<'a>,
    letters: AtomicU64,
    large_letters: u64,
}

impl<'a> Job<'a> {
    pub fn new(index: &'a Index<'a>) -> Self {
        let bytes = dret::shards::files(index).map(|(_, bytes)| bytes).sum::<u64>();
        Job {
            index,
            names: DocumentNames::new(index),
            letters: AtomicU64::new(0),
            large_letters: (bytes / BYTES_PER_LETTER).max(MIN_LARGE_LETTERS),
        }
    }

    /// Announces more work. A pipe has no size, so a job is found to be large only as it comes in.
    pub fn expect(&self, letters: u64) {
        let before = self.letters.fetch_add(letters, Ordering::Relaxed);
        if before < self.large_letters && before.saturating_add(letters) >= self.large_letters {
            crate::heap::keep_freed_memory();
            self.index.prefault();
            self.names.prepare();
        }
    }
}
