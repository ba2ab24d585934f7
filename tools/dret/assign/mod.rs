//! `dret assign`: a line for every read, and the summaries of a sample.

mod calls;
mod lines;
mod sample;
mod sheet;
mod summary;
mod targets;

use std::path::{Path, PathBuf};

use dret::{AssignOptions, Criterion, Share};

use self::lines::LineFormat;
use self::sample::{AssignPaths, Assigner};
use crate::Context;
use crate::failure::Outcome;
use crate::job::IndexArgs;
use crate::samples::{self, Needs, ReadOutput, Reading, Sample, SampleArgs, SampleCommand};
use crate::sink::DASH;
use crate::terminal;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    index: IndexArgs,

    #[command(flatten)]
    input: SampleArgs,

    #[command(flatten)]
    assignment: AssignmentArgs,

    /// Write the per-read lines to a file; a name ending in .gz, .zst, .xz or .bz2 is compressed
    #[arg(short, long, value_name = "FILE", conflicts_with = "samples", help_heading = "Output")]
    output: Option<PathBuf>,

    #[command(flatten)]
    style: StyleArgs,

    /// Write, for each document, its unique reads, shared reads and estimated abundance
    #[arg(long, value_name = "FILE", conflicts_with = "samples", help_heading = "Output")]
    summary: Option<PathBuf>,

    /// Write a Kraken-style report
    #[arg(long, value_name = "FILE", conflicts_with = "samples", help_heading = "Output")]
    report: Option<PathBuf>,

    /// Write the assigned reads. For pairs, a # in FILE becomes _1 and _2; without one, the mates are
    /// interleaved
    #[arg(
        long,
        alias = "classified-out",
        value_name = "FILE",
        conflicts_with = "samples",
        help_heading = "Output"
    )]
    assigned: Option<PathBuf>,

    /// Write the unassigned reads, in the same way. To remove host reads, use `dret filter` instead
    #[arg(
        long,
        alias = "unclassified-out",
        value_name = "FILE",
        conflicts_with = "samples",
        help_heading = "Output"
    )]
    unassigned: Option<PathBuf>,
}

/// The options that decide a read's documents.
#[derive(Debug, clap::Args)]
struct AssignmentArgs {
    /// How a read's documents are chosen
    #[arg(long, value_enum, default_value_t = CriterionChoice::Kmer, help_heading = "Assignment")]
    criterion: CriterionChoice,

    /// The k-mer length, or minimum length of a match [default: 31; score chooses it by the size of the
    /// index]
    #[arg(short, value_name = "K", value_parser = clap::value_parser!(u32).range(1..), help_heading = "Assignment")]
    k: Option<u32>,

    /// With kmer: a document needs only this share of the read's indexed k-mers, such as 0.7, instead of all
    /// of them
    #[arg(long, value_name = "T", help_heading = "Assignment")]
    threshold: Option<Share>,

    /// Leave a read unassigned unless one document matches this share of it, from 0 to 1
    #[arg(long, value_name = "C", help_heading = "Assignment")]
    confidence: Option<Share>,

    /// Assign reads to the taxa of this rank, such as species or genus, instead of to documents. With
    /// `document`, even documents of one taxid stay apart in Kraken's outputs
    #[arg(long, value_name = "RANK", help_heading = "Assignment")]
    rank: Option<String>,

    /// With score: also count matches to simple repeats and sequencing adapters
    #[arg(long, help_heading = "Assignment")]
    keep_noise: bool,
}

/// The options that decide how the outputs look.
#[derive(Debug, clap::Args)]
struct StyleArgs {
    /// The format of the per-read lines
    #[arg(long, value_enum, default_value_t = LineFormat::Tsv, help_heading = "Output")]
    format: LineFormat,

    /// Start the tsv output and the summary with a row of column names
    #[arg(long, help_heading = "Output")]
    header: bool,

    /// In kraken lines, give the taxon's name beside its taxid
    #[arg(long, help_heading = "Output")]
    use_names: bool,

    /// Keep taxa without reads in the report
    #[arg(long, help_heading = "Output")]
    report_zero_counts: bool,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum CriterionChoice {
    /// The documents that contain all of the read's k-mers, ignoring k-mers that are in no document
    Kmer,
    /// The documents that contain one of the read's greedy longest matches of at least k bases
    Greedy,
    /// The documents that match the most sampled k-mers; the fastest, and the best for real samples
    Score,
}

pub fn run(args: Args, context: Context) -> Outcome {
    args.warn_of_idle_options();
    samples::run(&args, &args.index, &args.input, context)
}

impl SampleCommand for Args {
    type Worker<'a> = Assigner<'a>;
    type Outputs = AssignPaths;

    fn outputs(&self, sample: &Sample) -> AssignPaths {
        let read_output =
            |path: &Option<PathBuf>| Some(ReadOutput::new(path.as_deref()?, sample, &self.input, "#"));
        AssignPaths {
            lines: self.output.clone().or((self.style.format != LineFormat::None).then(|| DASH.into())),
            reads: [&self.assigned, &self.unassigned].map(read_output),
            summary: self.summary.clone(),
            report: self.report.clone(),
        }
    }

    fn paths(outputs: &AssignPaths) -> Vec<&Path> {
        outputs.all()
    }

    fn needs(&self) -> Needs {
        let is_greedy = matches!(self.assignment.criterion, CriterionChoice::Greedy);
        Needs { sample_bytes: 0, all_shards_for: is_greedy.then_some("--criterion greedy") }
    }

    fn worker<'a>(&'a self, reading: Reading<'a>) -> Outcome<Assigner<'a>> {
        Assigner::new(self, reading)
    }

    fn run_single(assigner: &Assigner, sample: &Sample, outputs: &AssignPaths) -> Outcome {
        assigner.assign_sample(sample, outputs).map(drop)
    }
}

impl Args {
    fn options(&self) -> AssignOptions {
        let AssignmentArgs { criterion, k, threshold, confidence, keep_noise, .. } = self.assignment;
        let mut options = AssignOptions::default();
        options.criterion = match criterion {
            CriterionChoice::Kmer => Criterion::Kmer,
            CriterionChoice::Greedy => Criterion::Greedy,
            CriterionChoice::Score => Criterion::Score,
        };
        options.k = k;
        options.threshold = threshold;
        options.confidence = confidence;
        options.keep_noise = keep_noise;
        options
    }

    fn warn_of_idle_options(&self) {
        if self.assignment.keep_noise && !matches!(self.assignment.criterion, CriterionChoice::Score) {
            terminal::warn(
                "--keep-noise has no effect without --criterion score; the others count every match",
            );
        }
        if self.style.use_names && self.style.format != LineFormat::Kraken {
            terminal::warn("--use-names has no effect without --format kraken");
        }
        if self.style.report_zero_counts && self.report.is_none() && self.input.samples.is_none() {
            terminal::warn("--report-zero-counts has no effect without --report");
        }
    }
}
