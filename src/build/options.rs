//! A build's options, its progress reports and its summary.

use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;
use std::sync::Arc;

use crate::alphabet::Alphabet;
use crate::bwt::BwtEncoding;
use crate::error::{Error, ErrorKind};
use crate::listing::{Layout, Method};

/// News from a build in progress.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Progress<'a> {
    /// Routine news: a file was skipped as clutter.
    Note(&'a str),
    /// Something that may be a mistake in the input, such as a file without a sequence.
    Warning(&'a str),
    /// A phase has done `done` of its `total` units of work.
    #[non_exhaustive]
    Phase {
        /// For people; programs should not rely on the words.
        name: &'a str,
        /// The work done.
        done: u64,
        /// All the work, or 0 if the phase cannot tell.
        total: u64,
    },
}

/// Receives a build's [`Progress`], from any of its threads.
pub type ProgressHandler = Arc<dyn Fn(Progress<'_>) + Send + Sync>;

/// What makes a document, in place of the files and folders that it came in.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Group {
    /// Each assembly among the new files, at any depth, named by its accession or else after its file.
    Assembly,
    /// Each taxon of this rank, such as `species`, named as the taxon is. It applies to added indexes too.
    /// What has no taxon stays in its document.
    Rank(String),
}

/// `assembly`, or a rank.
impl FromStr for Group {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        match name.trim().to_lowercase().as_str() {
            "" => Err(Error::new(
                ErrorKind::InvalidArgument,
                "a group is `assembly`, or a rank such as `species`",
            )),
            "assembly" => Ok(Group::Assembly),
            rank => Ok(Group::Rank(rank.to_owned())),
        }
    }
}

/// How an index is built. `memory`, `tmp_dir`, `threads` and `progress` change no byte of it.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct BuildOptions {
    /// By default the first input decides.
    pub alphabet: Option<Alphabet>,
    /// Methods beside [`Method::Pdl`] and those of the indexes that are added.
    pub methods: Vec<Method>,
    /// By default the smaller, but in the sampled layout the packed one unless runs about halve it.
    pub bwt: Option<BwtEncoding>,
    /// By default the sampled layout where it saves much, and otherwise the full one.
    pub layout: Option<Layout>,
    /// Makes every record of a file a document of its own, named after the record.
    pub per_record: bool,
    /// Makes a document of each assembly, or of each taxon of a rank.
    pub group: Option<Group>,
    /// Shell patterns of files and folders to leave out. Each is matched with the name, and with the path
    /// from any folder down.
    pub exclude: Vec<String>,
    /// NCBI's dump, as a folder, `taxdump.tar.gz` or `taxdmp.zip`; or a table of name and lineage, such as
    /// GTDB's. It replaces the lineages that added indexes have stored.
    pub taxonomy: Option<PathBuf>,
    /// A table that gives taxids to documents, files or records, by name or by accession. It is not needed
    /// where a manifest, a download's report or a `kraken:taxid` in a header has them.
    pub taxids: Option<PathBuf>,
    /// Goes on without the taxids that the dump lacks, with a warning.
    pub allow_missing_taxids: bool,
    /// The most resident memory, in bytes, that the build adds to a small program. By default, what the
    /// machine, its container or the batch job has.
    pub memory: Option<u64>,
    /// The folder for temporary files; by default the output's.
    pub tmp_dir: Option<PathBuf>,
    /// By default 0: one per core.
    pub threads: usize,
    /// Where notes and progress go; by default nowhere.
    pub progress: Option<ProgressHandler>,
}

impl BuildOptions {
    pub(crate) fn tell(&self, news: Progress) {
        if let Some(progress) = &self.progress {
            progress(news);
        }
    }

    pub(crate) fn warn(&self, warning: &str) {
        self.tell(Progress::Warning(warning));
    }

    pub(crate) fn report(&self, name: &str, done: u64, total: u64) {
        self.tell(Progress::Phase { name, done, total });
    }
}

impl fmt::Debug for BuildOptions {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("BuildOptions")
            .field("alphabet", &self.alphabet)
            .field("methods", &self.methods)
            .field("bwt", &self.bwt)
            .field("layout", &self.layout)
            .field("per_record", &self.per_record)
            .field("group", &self.group)
            .field("exclude", &self.exclude)
            .field("allow_missing_taxids", &self.allow_missing_taxids)
            .field("taxonomy", &self.taxonomy)
            .field("taxids", &self.taxids)
            .field("memory", &self.memory)
            .field("tmp_dir", &self.tmp_dir)
            .field("threads", &self.threads)
            .finish_non_exhaustive()
    }
}

/// What a finished index holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct BuildSummary {
    /// The alphabet, as given or detected.
    pub alphabet: Alphabet,
    /// The number of documents.
    pub documents: u32,
    /// The number of records, empty ones included.
    pub records: u64,
    /// The letters of all records.
    pub symbols: u64,
    /// The runs of the BWT.
    pub runs: u64,
    /// The size of the file.
    pub bytes: u64,
}
