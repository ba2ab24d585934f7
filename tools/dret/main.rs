//! The `dret` program: one module per subcommand, on top of the library.

mod add;
mod assign;
mod blocks;
mod build;
mod count;
mod demo;
mod extract;
mod fields;
mod filter;
mod heap;
mod job;
mod list;
mod locate;
mod merge;
mod pipeline;
mod profile;
mod queries;
mod remove;
mod samples;
mod search;
mod sizes;
mod taxonomy;
mod unmatchable;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use dret::program::{failure, manuals, sink, terminal};

use failure::{Failure, Outcome, WithPath};
use terminal::Terminal;

/// Which references hold a sequence, and how often: exact pattern listing and read assignment from one
/// index file
#[derive(Parser)]
#[command(name = "dret", version, max_term_width = 110, after_help = "New to dret? Run `dret demo`.")]
struct Cli {
    #[command(subcommand)]
    command: Command,

    /// The number of threads, which never changes the output [default: all cores]
    #[arg(short, long, global = true, value_name = "N", help_heading = "General")]
    threads: Option<usize>,

    /// Print only warnings and errors on standard error
    #[arg(short, long, global = true, help_heading = "General")]
    quiet: bool,
}

#[derive(Subcommand)]
enum Command {
    /// Index files and folders of references
    Build(build::Args),
    /// Print the documents that hold each pattern, with its frequency in each
    List(list::Args),
    /// Print each pattern's total frequency
    Count(count::Args),
    /// Print each pattern's positions
    Locate(locate::Args),
    /// Find genes, plasmids or contigs, with their coverage and identity in each document
    Search(search::Args),
    /// Assign sequencing reads to documents
    Assign(Box<assign::Args>),
    /// Say which species are in a sample, and how much of each
    Profile(Box<profile::Args>),
    /// Remove the reads of a host, or extract those of a taxon
    Filter(Box<filter::Args>),
    /// Join indexes into one, rename or group their documents, or give them a newer taxonomy
    Merge(merge::Args),
    /// Add references to an index
    Add(add::Args),
    /// Remove documents from an index
    Remove(remove::Args),
    /// Print the indexed records, as FASTA or as bytes
    Extract(extract::Args),
    /// Write the taxa that reports name, made-up ones included, as NCBI's nodes.dmp and names.dmp
    Taxonomy(taxonomy::Args),
    /// Index a small made-up collection, query it, assign reads and profile a sample
    Demo(demo::Args),
    /// Print the completion script for a shell
    Completions {
        /// The shell that will read them
        shell: clap_complete::Shell,
    },
    /// Write the man pages into a folder
    Man {
        /// Where the pages go
        folder: PathBuf,
    },
}

/// What every subcommand is given beside its own options.
#[derive(Clone, Copy)]
struct Context {
    requested_threads: Option<usize>,
    terminal: Terminal,
}

impl Context {
    /// Far above any useful number, and low enough to survive a mistyped one.
    const MAX_THREADS: usize = 1024;

    fn threads(&self) -> usize {
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        self.requested_threads.filter(|&threads| threads > 0).unwrap_or_else(cores).min(Self::MAX_THREADS)
    }
}

impl Command {
    fn run(self, context: Context) -> Outcome {
        match self {
            Command::Build(args) => build::run(args, context),
            Command::List(args) => list::run(args, context),
            Command::Count(args) => count::run(args, context),
            Command::Locate(args) => locate::run(args, context),
            Command::Search(args) => search::run(args, context),
            Command::Assign(args) => assign::run(*args, context),
            Command::Profile(args) => profile::run(*args, context),
            Command::Filter(args) => filter::run(*args, context),
            Command::Merge(args) => merge::run(args, context),
            Command::Add(args) => add::run(args, context),
            Command::Remove(args) => remove::run(args, context),
            Command::Extract(args) => extract::run(args, context),
            Command::Taxonomy(args) => taxonomy::run(args),
            Command::Demo(args) => demo::run(args, context),
            Command::Completions { shell } => {
                manuals::print_completions(Cli::command(), shell).with_path(Path::new(sink::STANDARD_OUTPUT))
            }
            Command::Man { folder } => manuals::write_man_pages(Cli::command(), &folder).with_path(&folder),
        }
    }
}

fn main() -> ExitCode {
    let cli = match Cli::try_parse() {
        Ok(cli) => cli,
        Err(misuse) if misuse.use_stderr() => misuse.exit(),
        Err(help) => return exit_status(help.print().with_path(Path::new(sink::STANDARD_OUTPUT))),
    };
    #[cfg(unix)]
    dret::program::signals::install();
    #[cfg(unix)]
    heap::exhaustion::install();
    let context = Context { requested_threads: cli.threads, terminal: Terminal::new(cli.quiet) };
    exit_status(cli.command.run(context))
}

fn exit_status(outcome: Outcome) -> ExitCode {
    outcome.map_or_else(Failure::report, |()| ExitCode::SUCCESS)
}
