//! The ways a run ends early, and the exit status of each.

use std::fmt;
use std::io;
use std::path::Path;
use std::process::ExitCode;

use crate::ErrorKind;

use super::terminal;

pub type Outcome<T = ()> = Result<T, Failure>;

#[derive(Debug)]
pub enum Failure {
    /// Bad input, a bad index or failed I/O.
    Failed(String),
    Usage(String),
    /// The reader of our output has seen enough, as `head` does.
    ClosedPipe {
        /// Whether other outputs were lost with the run, which a script must be able to tell.
        lost_outputs: bool,
    },
}

impl Failure {
    /// What a shell reports for a process that SIGPIPE ended.
    const SIGPIPE_STATUS: u8 = 141;

    pub fn in_file(path: &Path, cause: impl fmt::Display) -> Self {
        Failure::Failed(format!("{}: {cause}", crate::input::shown_path(path).display()))
    }

    pub fn usage(cause: impl fmt::Display) -> Self {
        Failure::Usage(cause.to_string())
    }

    /// Tells a closed pipe whether the run had other outputs.
    pub fn losing_outputs(self, lost_outputs: bool) -> Self {
        match self {
            Failure::ClosedPipe { .. } => Failure::ClosedPipe { lost_outputs },
            other => other,
        }
    }

    pub fn report(self) -> ExitCode {
        let (message, status) = match self {
            Failure::Failed(message) => (message, 1),
            Failure::Usage(message) => (message, 2),
            Failure::ClosedPipe { lost_outputs: true } => return Self::SIGPIPE_STATUS.into(),
            Failure::ClosedPipe { lost_outputs: false } => return ExitCode::SUCCESS,
        };
        terminal::print_line(format_args!("error: {message}"));
        status.into()
    }
}

impl From<crate::Error> for Failure {
    fn from(error: crate::Error) -> Self {
        match error.kind() {
            ErrorKind::InvalidArgument => Failure::usage(terminal::with_flags(error)),
            _ if error.io_error().is_some_and(is_closed_pipe) => Failure::ClosedPipe { lost_outputs: false },
            _ => Failure::Failed(terminal::with_flags(error)),
        }
    }
}

fn is_closed_pipe(error: &io::Error) -> bool {
    error.kind() == io::ErrorKind::BrokenPipe
}

/// Names the file that an I/O error concerns.
pub trait WithPath<T> {
    fn with_path(self, path: &Path) -> Outcome<T>;
}

impl<T> WithPath<T> for io::Result<T> {
    fn with_path(self, path: &Path) -> Outcome<T> {
        self.map_err(|error| match is_closed_pipe(&error) {
            true => Failure::ClosedPipe { lost_outputs: false },
            false => Failure::in_file(path, error),
        })
    }
}
