//! Assigns reads to documents.
//!
//! Reads are taken a chunk at a time, and every criterion works in rounds: all of a chunk's open searches
//! run together, then all of its look-ups, so that their cache misses overlap.

mod assignments;
mod bitmap;
mod chance;
mod chunk;
pub(crate) mod evidence;
mod greedy;
mod kmer;
mod options;
mod score;
mod searcher;
mod set_cache;
mod shard_rows;
mod share;
mod sinks;
mod spans;

use std::ops::Range;

use crate::error::Result;
use crate::index::batch::in_threads;
use crate::index::{Batch, Index};
pub use assignments::Assignments;
use kmer::KmerCounter;
use options::Settings;
pub use options::{AssignOptions, Criterion};
pub use score::Support;
use searcher::Searcher;
pub use share::Share;
pub use spans::Span;

/// A sequencing read, or a pair whose evidence is pooled. Its letters are read as the index's alphabet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Read<'a> {
    mates: [&'a [u8]; 2],
}

impl<'a> Read<'a> {
    /// A read without a mate.
    pub fn single(letters: &'a [u8]) -> Self {
        Read { mates: [letters, &[]] }
    }

    /// Two mates, each on either strand.
    pub fn pair(first: &'a [u8], second: &'a [u8]) -> Self {
        Read { mates: [first, second] }
    }

    pub(crate) fn mates(&self) -> [&'a [u8]; 2] {
        self.mates
    }

    pub(crate) fn letters(&self) -> usize {
        self.mates[0].len() + self.mates[1].len()
    }

    /// The starts of each mate's k-mers, among the letters of both.
    fn kmers(&self, k: usize) -> [Range<usize>; 2] {
        let [first, second] = self.mates.map(<[u8]>::len);
        [0..(first + 1).saturating_sub(k), first..first + (second + 1).saturating_sub(k)]
    }
}

fn assign(searcher: &mut Searcher, reads: &[Read], settings: &Settings) -> Result<Assignments> {
    let (mut out, k) = (Assignments::new(settings.k, reads.len()), settings.k as usize);
    match settings.criterion {
        Criterion::Kmer if settings.needs_every_kmer() => {}
        Criterion::Kmer => kmer::intersect_all(searcher, reads, k, &mut out)?,
        Criterion::Greedy => greedy::assign(searcher, reads, settings, &mut out)?,
        Criterion::Score => score::vote(searcher, reads, settings, &mut out)?,
    }
    if settings.needs_every_kmer() {
        let mut counter = KmerCounter::new(reads, settings, &mut out);
        kmer::find_sets(searcher, reads, k, settings.precision(), &mut counter)?;
        counter.finish();
    }
    out.work = searcher.work;
    Ok(out)
}

impl Index<'_> {
    /// The documents that a read is assigned to, by number; none if it is unassigned.
    ///
    /// For many reads, [`assign_batch`](Self::assign_batch) is several times faster.
    ///
    /// # Errors
    /// As `assign_batch`.
    pub fn assign(&self, read: Read<'_>, options: &AssignOptions) -> Result<Vec<u32>> {
        Ok(self.assign_batch(&[read], options)?.documents.items)
    }

    /// Assigns many reads, whose cache misses then overlap. A few thousand reads a call reach full speed.
    ///
    /// A read costs about one backward step per letter. The worst case, for [`Criterion::Kmer`], is `k`
    /// steps and a look-up per letter, when the documents change from each k-mer to the next.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("refs.dret");
    /// # let mut options = dret::BuildOptions::default();
    /// # options.alphabet = Some(dret::Alphabet::Dna);
    /// # let mut builder = dret::Builder::new(&path, &options)?;
    /// # builder.add_record("one", "r", "GATTACAGGATCC")?;
    /// # builder.add_record("two", "r", "GATTACATTTGGC")?;
    /// # builder.finish()?;
    /// use dret::{AssignOptions, Index, Read};
    ///
    /// let index = Index::open(&path)?; // GATTACAGGATCC and GATTACATTTGGC
    /// let mut options = AssignOptions::default();
    /// options.k = Some(5);
    /// let reads = [Read::single(b"GATTACA"), Read::single(b"TTACATTT"), Read::single(b"CCCCCCC")];
    /// let assignments = index.assign_batch(&reads, &options)?;
    /// assert_eq!(assignments.iter().collect::<Vec<_>>(), [&[0, 1][..], &[1], &[]]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// [`ErrorKind::InvalidArgument`](crate::ErrorKind::InvalidArgument) if `k` is 0 or the options contradict
    /// each other, even with no reads, and [`ErrorKind::Damaged`](crate::ErrorKind::Damaged).
    pub fn assign_batch(&self, reads: &[Read<'_>], options: &AssignOptions) -> Result<Assignments> {
        let settings = Settings::new(options, self)?;
        let assign_share = |share: Range<usize>| {
            assign(&mut Searcher::new(self, settings.groups, settings.documents), &reads[share], &settings)
        };
        self.blame(in_threads(reads.len(), options.threads, assign_share, Assignments::append))
    }

    /// For each read, every document that [`Criterion::Score`] finds a seed in, by number; none if the read has too
    /// little evidence. Of the options, the
    /// criterion must be `Score`, and confidence and spans are ignored. Not a stable part of the API.
    ///
    /// # Errors
    /// As [`assign_batch`](Self::assign_batch).
    #[doc(hidden)]
    pub fn support_batch(&self, reads: &[Read<'_>], options: &AssignOptions) -> Result<Batch<Support>> {
        let settings = Settings::new(options, self)?;
        let supports = |share: Range<usize>| {
            let (mut searcher, mut out) =
                (Searcher::new(self, settings.groups, settings.documents), Batch::default());
            score::vote(&mut searcher, &reads[share], &settings, &mut out).map(|()| out)
        };
        self.blame(in_threads(reads.len(), options.threads, supports, Batch::append))
    }
}
