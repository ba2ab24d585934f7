//! Says which species are in a sample, and how much of each.
//!
//! A *target* is what is judged present or not, usually a species (`targets`). A *seed* is a short exact match of a
//! read, and gives one *vote* to each target that contains it (`votes`).
//!
//! One quick pass counts each read's votes, and keeps a bounded random sample of the reads (`pass`, `reservoir`). Each
//! target is then judged on a few hundred of these, which are located and aligned (`judge`, `examine`). Last, all reads
//! are divided among the targets that were accepted (`division`).

mod align;
mod candidates;
mod division;
mod duplicates;
mod errors;
mod evenness;
mod examine;
#[cfg(feature = "build")]
mod files;
mod inspection;
mod judge;
mod pass;
mod repeats;
mod reservoir;
mod result;
mod rows;
mod status;
mod strains;
mod targets;
mod verdict;
mod votes;

use crate::alphabet::Alphabet;
use crate::assign::evidence::Inquiry;
use crate::assign::{AssignOptions, Criterion, Read};
use crate::error::{Error, ErrorKind, Result};
use crate::index::Index;
use crate::index::batch::thread_count;
use crate::sample::TaxonTree;
#[cfg(feature = "build")]
pub use files::Pairing;
use judge::Judge;
pub use pass::Observed;
use pass::Pass;
pub use result::{Profile, ProfileRow};
pub use status::{Rejection, Status};
use targets::Targets;
pub use votes::Votes;

/// The votes that one thread's share of a batch may hold if every read matches every target.
const VOTES_PER_THREAD: usize = 1 << 22;

/// How a sample is profiled.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ProfileOptions {
    /// What the rows are: `species` by default, another rank of the index's taxonomy, or `document`. A document
    /// without a taxon of that rank has the row of its own taxon, or of itself.
    pub rank: Option<String>,
    /// Accepts a species whose reads lie in a small part of its genome, as targeted reads and amplicons do. In
    /// other samples it lets false species in. Off by default.
    pub allow_uneven: bool,
    /// The threads that share a large batch: 1 by default, and 0 for one per core. No result depends on it.
    pub threads: usize,
}

impl Default for ProfileOptions {
    fn default() -> Self {
        ProfileOptions { rank: None, allow_uneven: false, threads: 1 }
    }
}

/// Profiles samples whose reads come a batch at a time, in memory that does not grow with the reads.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("refs.dret");
/// # let mut state = 1u64;
/// # let mut base = |_| { state = state.wrapping_mul(6364136223846793005) + 1; b"ACGT"[(state >> 62) as usize] };
/// # let genome: Vec<u8> = (0..5000).map(&mut base).collect();
/// # let mut options = dret::BuildOptions::default();
/// # options.alphabet = Some(dret::Alphabet::Dna);
/// # let mut builder = dret::Builder::new(&path, &options)?;
/// # builder.add_record("Alpha", "chromosome", &genome)?;
/// # builder.finish()?;
/// use dret::{Index, ProfileOptions, Profiler, Read, Status};
///
/// let index = Index::open(&path)?; // Its one document, Alpha, has `genome`.
/// let reads: Vec<Read> = genome.chunks(100).map(Read::single).collect();
/// let mut profiler = Profiler::new(&index, &ProfileOptions::default())?;
/// for batch in reads.chunks(20) {
///     profiler.add(batch)?;
/// }
/// let profile = profiler.finish()?;
/// let row = &profile.rows[0];
/// assert_eq!((row.name.as_str(), row.status, row.reads.round()), ("Alpha", Status::Present, 50.0));
/// assert_eq!(profiler.call_batch(&profile, &reads[..1])?, [Some(row.taxid)]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Profiler<'a> {
    index: &'a Index<'a>,
    tree: TaxonTree<'a>,
    targets: Targets,
    scoring: AssignOptions,
    allows_uneven: bool,
    pass: Pass,
}

impl std::fmt::Debug for Profiler<'_> {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("Profiler").field("reads", &self.pass.reads()).finish_non_exhaustive()
    }
}

impl<'a> Profiler<'a> {
    /// Takes time in proportion to the index's documents and taxa.
    ///
    /// # Errors
    /// [`ErrorKind::MissingMethod`] if the index was built before dret stored positions, and
    /// [`ErrorKind::InvalidArgument`] if it is not of DNA or has no such rank.
    pub fn new(index: &'a Index<'a>, options: &ProfileOptions) -> Result<Self> {
        if index.alphabet() != Alphabet::Dna {
            let cause =
                format!("a profile needs an index of dna, and this one is of {}", index.alphabet().name());
            return index.blame(Err(Error::new(ErrorKind::InvalidArgument, cause)));
        }
        index.files().try_for_each(|file| file.blame(file.views().sparse_positions()).map(drop))?;
        let tree = TaxonTree::new(index);
        let targets = index.blame(Targets::new(index, &tree, options.rank.as_deref()))?;
        let scoring = AssignOptions {
            criterion: Criterion::Score,
            groups: Some(targets.numbers[..].into()),
            threads: thread_count(options.threads),
            ..AssignOptions::default()
        };
        let pass = Pass::new(targets.count());
        Ok(Profiler { index, tree, targets, scoring, allows_uneven: options.allow_uneven, pass })
    }

    /// Adds reads to the sample. They cost about what [`Criterion::Score`] does, and a few thousand a call reach full
    /// speed. How a sample is cut into batches changes nothing.
    ///
    /// # Errors
    /// [`ErrorKind::Damaged`].
    pub fn add(&mut self, reads: &[Read<'_>]) -> Result<()> {
        for reads in reads.chunks(self.batch_reads()) {
            self.absorb(self.observe(
                self.pass.reads(),
                reads,
                &self.votes(&mut Inquiry::direct(self.index), reads)?,
            ));
        }
        Ok(())
    }

    /// The profile of the reads that were added. The next read starts a new sample.
    ///
    /// It costs a few milliseconds for each species that has reads.
    ///
    /// # Errors
    /// [`ErrorKind::Damaged`].
    pub fn finish(&mut self) -> Result<Profile> {
        let evidence = std::mem::replace(&mut self.pass, Pass::new(self.targets.count())).finish();
        let mut judge = Judge::new(self, &evidence);
        let verdicts = self.index.blame(judge.judge_all())?;
        Ok(judge.profile(verdicts))
    }

    /// The taxid of each read in the light of a profile from this profiler, or `None` if it is unexplained. Only a
    /// present species gets reads. Those of a relative go to the taxon above, and those that several species fit
    /// about as well go to their common ancestor.
    ///
    /// # Errors
    /// [`ErrorKind::Damaged`], and [`ErrorKind::InvalidArgument`] if the profile is seen to be another's.
    pub fn call_batch(&self, profile: &Profile, reads: &[Read<'_>]) -> Result<Vec<Option<u32>>> {
        if !profile.division.fits(&self.targets) {
            return Err(Error::new(ErrorKind::InvalidArgument, "the profile is of another index or rank"));
        }
        let mut taxids = Vec::with_capacity(reads.len());
        for reads in reads.chunks(self.batch_reads()) {
            taxids.extend(
                self.calls(profile, &self.votes(&mut Inquiry::direct(self.index), reads)?)
                    .map(|call| call.taxid),
            );
        }
        Ok(taxids)
    }

    fn batch_reads(&self) -> usize {
        (VOTES_PER_THREAD / self.targets.count().max(1)).clamp(1, 4096) * self.scoring.threads
    }
}

/// A read's final call. Not a stable part of the API.
pub struct Call {
    /// `None` if the read is unexplained.
    pub taxid: Option<u32>,
    /// The seeds that were searched.
    pub seeds: u32,
    /// Those of them that its likeliest source holds.
    pub votes: u32,
}

/// The steps of a profile, for programs that have threads of their own. Not a stable part of the API.
#[doc(hidden)]
impl<'a> Profiler<'a> {
    /// About the most that is remembered of a sample, beside the sets of targets that tie.
    pub const SAMPLE_BYTES: u64 = reservoir::MAX_BYTES as u64 * 5 / 4;

    pub fn tree(&self) -> &TaxonTree<'a> {
        &self.tree
    }

    /// The length of a seed.
    pub fn k(&self) -> Result<u32> {
        Ok(self.index.assign_batch(&[], &self.scoring)?.k())
    }

    pub fn votes(&self, inquiry: &mut Inquiry, reads: &[Read<'_>]) -> Result<Votes> {
        let mut votes = Votes::default();
        for supports in inquiry.support_batch(reads, &self.scoring)?.iter() {
            let seeds = supports.first().map_or(0, |support| support.seeds);
            votes.push(seeds, supports.iter().map(|support| (support.document, support.votes)));
        }
        Ok(votes)
    }

    /// `first` is the number of the first read in its sample.
    pub fn observe(&self, first: u64, reads: &[Read<'_>], votes: &Votes) -> Observed {
        self.pass.observe(first, reads, votes)
    }

    /// Batches must come in input order.
    pub fn absorb(&self, observed: Observed) {
        self.pass.absorb(observed);
    }

    pub fn calls(&self, profile: &Profile, votes: &Votes) -> impl Iterator<Item = Call> {
        votes.ballots().map(|ballot| {
            let (node, votes) = profile.division.call(ballot, &self.targets, &self.tree).unzip();
            Call {
                taxid: node.map(|node| self.tree.node(node).taxid),
                seeds: ballot.seeds,
                votes: votes.unwrap_or(0),
            }
        })
    }
}

impl Index<'_> {
    /// Which species are in a sample, and how much of each. [`Profiler`] takes the reads a batch at a time.
    ///
    /// # Errors
    /// As [`Profiler::new`] and [`Profiler::add`].
    pub fn profile(&self, reads: &[Read<'_>], options: &ProfileOptions) -> Result<Profile> {
        let mut profiler = Profiler::new(self, options)?;
        profiler.add(reads)?;
        profiler.finish()
    }
}
