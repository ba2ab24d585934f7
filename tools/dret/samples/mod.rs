//! What `assign`, `filter` and `profile` share: the options that name samples, the reading of one sample, and
//! batches of them.

mod batch;
mod command;
mod evidence;
mod memory;
mod read_outputs;
mod reading;
mod receipt;
mod turns;

use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use dret::input::{ReadFiles, read_files};

pub use self::batch::{BatchCommand, Finished};
pub use self::command::{SampleCommand, run};
pub use self::evidence::EvidenceSaver;
use self::memory::MemoryArgs;
pub use self::memory::{Needs, Schedule};
pub use self::read_outputs::ReadOutput;
pub use self::reading::{Pieces, Reading, Seen};
pub use self::receipt::SampleResult;
use crate::Context;
use crate::failure::Outcome;
use crate::terminal;

#[derive(clap::Args)]
pub struct SampleArgs {
    /// FASTA, FASTQ or BAM files, compressed or not, or folders of them, taken as one sample
    #[arg(value_name = "READS", required_unless_present = "samples", conflicts_with = "samples")]
    pub reads: Vec<PathBuf>,

    /// READS are paired-end files, given as R1 R2. The files in a folder are paired by name
    #[arg(long, help_heading = "Reads")]
    pub paired: bool,

    /// Each file holds interleaved pairs
    #[arg(long, conflicts_with = "paired", help_heading = "Reads")]
    pub interleaved: bool,

    /// Pair mates by position even if their names disagree
    #[arg(long, help_heading = "Reads")]
    pub ignore_mate_names: bool,

    /// A sample sheet with the columns sample, reads and optionally mates. Rows with the same name are pooled
    #[arg(long, value_name = "TABLE", requires = "out_dir", help_heading = "Many samples")]
    pub samples: Option<PathBuf>,

    /// The folder for each sample's files, and for the tables that cover all samples
    #[arg(
        long,
        value_name = "DIR",
        requires = "samples",
        conflicts_with = "reads",
        help_heading = "Many samples"
    )]
    pub out_dir: Option<PathBuf>,

    /// Skip the samples whose files in DIR came from the same reads, index and options
    #[arg(long, requires = "samples", conflicts_with = "reads", help_heading = "Many samples")]
    pub resume: bool,

    #[command(flatten)]
    pub memory: MemoryArgs,
}

/// The reads that are counted together.
pub struct Sample {
    /// Only a sample of a sheet has one.
    name: Option<Vec<u8>>,
    pub files: Vec<ReadFiles>,
    /// In a batch, the start of its outputs' paths.
    stem: PathBuf,
    /// The warnings so far, which a batch keeps so that `--resume` can repeat them.
    warnings: Mutex<Vec<String>>,
}

impl SampleArgs {
    /// The sample that READS make up.
    fn sample(&self, context: Context) -> Outcome<Sample> {
        let files = read_files(&self.reads, self.paired, &mut |note| context.terminal.note(note), &mut warn)?;
        Ok(Sample { name: None, files, stem: PathBuf::new(), warnings: Mutex::default() })
    }
}

impl Sample {
    /// Empty outside a batch.
    pub fn name(&self) -> &[u8] {
        self.name.as_deref().unwrap_or_default()
    }

    /// What starts a message about the sample: nothing outside a batch.
    pub fn label(&self) -> String {
        self.name.as_ref().map(|name| format!("{}: ", String::from_utf8_lossy(name))).unwrap_or_default()
    }

    pub fn warn(&self, warning: impl std::fmt::Display) {
        terminal::warn(format_args!("{}{warning}", self.label()));
        self.warnings.lock().unwrap_or_else(PoisonError::into_inner).push(warning.to_string());
    }

    fn warnings(&self) -> Vec<String> {
        self.warnings.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub fn inputs(&self) -> impl Iterator<Item = &Path> {
        self.files.iter().flat_map(|(reads, mates)| [reads].into_iter().chain(mates)).map(PathBuf::as_path)
    }

    /// In a batch, the path `DIR/SAMPLE.suffix`.
    pub fn output(&self, suffix: &str) -> PathBuf {
        let mut path = self.stem.clone().into_os_string();
        path.push(format!(".{suffix}"));
        path.into()
    }
}

/// Prints a warning of the library.
fn warn(warning: String) {
    terminal::warn(terminal::with_flags(warning));
}
