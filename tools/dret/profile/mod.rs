//! `dret profile`: which species are in a sample, how much of each, and the evidence.

mod batch;
mod calls;
mod lineages;
mod page;
mod sample;
mod tables;

use std::path::{Path, PathBuf};

use dret::{ProfileOptions, Profiler};

use self::sample::{ProfilePaths, Runner};
use self::tables::TableFormat;
use crate::Context;
use crate::failure::Outcome;
use crate::job::IndexArgs;
use crate::samples::{self, Needs, Reading, Sample, SampleArgs, SampleCommand};
use crate::sink::DASH;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    index: IndexArgs,

    #[command(flatten)]
    input: SampleArgs,

    #[command(flatten)]
    choices: Choices,

    /// Write the table to a file
    #[arg(short, long, value_name = "FILE", conflicts_with = "samples", help_heading = "Output")]
    output: Option<PathBuf>,

    /// Write each read's final call, in Kraken's five columns. With --samples, each sample gets
    /// DIR/SAMPLE.FILE
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    calls: Option<PathBuf>,

    /// Write a Kraken-style report of the estimated read counts
    #[arg(long, value_name = "FILE", conflicts_with = "samples", help_heading = "Output")]
    report: Option<PathBuf>,

    /// Write an HTML page with the composition and the evidence. With --samples, it compares the samples
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    html: Option<PathBuf>,

    /// The table always has a header
    #[arg(long, hide = true)]
    header: bool,
}

/// The options that change what a sample's files hold.
#[derive(Debug, clap::Args)]
struct Choices {
    /// Give a row to each taxon of this rank or, with `document`, to each document, which tells indexed
    /// strains apart [default: species]
    #[arg(long, value_name = "RANK|document", help_heading = "Profile")]
    rank: Option<String>,

    /// Accept species whose reads lie in a small part of the genome, as targeted reads and amplicons do
    #[arg(long, help_heading = "Profile")]
    allow_uneven: bool,

    /// The format of the table
    #[arg(long, value_enum, default_value_t = TableFormat::Tsv, help_heading = "Output")]
    format: TableFormat,

    /// In the tsv table and the HTML page, also show the species that were rejected, and why
    #[arg(long, help_heading = "Output")]
    all: bool,
}

pub fn run(args: Args, context: Context) -> Outcome {
    batch::check(&args)?;
    samples::run(&args, &args.index, &args.input, context)
}

impl SampleCommand for Args {
    type Worker<'a> = Runner<'a>;
    type Outputs = ProfilePaths;

    fn outputs(&self, _: &Sample) -> ProfilePaths {
        ProfilePaths {
            table: self.output.clone().unwrap_or(DASH.into()),
            calls: self.calls.clone(),
            report: self.report.clone(),
            page: self.html.clone(),
        }
    }

    fn paths(outputs: &ProfilePaths) -> Vec<&Path> {
        outputs.all()
    }

    fn needs(&self) -> Needs {
        Needs { sample_bytes: Profiler::SAMPLE_BYTES, all_shards_for: None }
    }

    fn worker<'a>(&'a self, reading: Reading<'a>) -> Outcome<Runner<'a>> {
        Runner::new(self, reading)
    }

    fn run_single(runner: &Runner, sample: &Sample, outputs: &ProfilePaths) -> Outcome {
        runner.profile_sample(sample, outputs).map(drop)
    }
}

impl Choices {
    fn options(&self) -> ProfileOptions {
        let mut options = ProfileOptions::default();
        options.rank.clone_from(&self.rank);
        options.allow_uneven = self.allow_uneven;
        options
    }
}
