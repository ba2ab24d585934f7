//! The `dret-inspect` program: one module per subcommand, on top of the library's `inspect` module.

mod dump;
mod info;
mod page;
mod report;
mod subject;
mod tables;
mod trace;
mod verify;

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use dret::program::{failure, manuals, sink, terminal};

use failure::{Outcome, WithPath};

/// Look inside a dret index, even a damaged one
#[derive(Parser)]
#[command(
    name = "dret-inspect",
    version,
    max_term_width = 110,
    after_help = "`dret-inspect INDEX` is short for `dret-inspect info INDEX`."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,

    /// Accepted as by every dret command; the inspector works on one thread
    #[arg(short, long, global = true, value_name = "N", hide = true)]
    threads: Option<usize>,
}

#[derive(Subcommand)]
enum Command {
    /// Print what the index contains, and the size of each section and method
    Info(info::Args),
    /// Check every byte, and say which sections are damaged
    Verify(verify::Args),
    /// Print one section of the file as tables
    Dump(dump::Args),
    /// Print one query, step by step
    Trace(trace::Args),
    /// Write one HTML page with the file's layout, its distributions and its documents
    Report(report::Args),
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

impl Command {
    fn run(self) -> Outcome {
        match self {
            Command::Info(args) => info::run(args),
            Command::Verify(args) => verify::run(args),
            Command::Dump(args) => dump::run(args),
            Command::Trace(args) => trace::run(args),
            Command::Report(args) => report::run(args),
            Command::Completions { shell } => {
                manuals::print_completions(Cli::command(), shell).with_path(Path::new(sink::STANDARD_OUTPUT))
            }
            Command::Man { folder } => manuals::write_man_pages(Cli::command(), &folder).with_path(&folder),
        }
    }
}

/// The arguments, with `info` put in if they name no command.
fn arguments() -> Vec<OsString> {
    let mut words: Vec<OsString> = std::env::args_os().collect();
    let cli = Cli::command();
    let is_command = |word: &OsString| {
        ["help", "-h", "--help", "-V", "--version"].iter().any(|own| word == own)
            || cli.find_subcommand(word).is_some()
    };
    if words.len() > 1 && !words[1..].iter().any(is_command) {
        words.insert(1, "info".into());
    }
    words
}

fn main() -> ExitCode {
    let cli = Cli::parse_from(arguments());
    #[cfg(unix)]
    dret::program::signals::install();
    cli.command.run().map_or_else(|failure| failure.report(), |()| ExitCode::SUCCESS)
}
