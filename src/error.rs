//! The one error type of the crate.

use std::fmt;
use std::io;
use std::path::{Path, PathBuf};

/// The result of anything in dret that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong, for programs that treat causes differently.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The operating system refused a read or a write.
    Io,
    /// The bytes are not a dret index.
    NotAnIndex,
    /// The index needs a newer dret.
    Unsupported,
    /// The index is cut short, or its bytes have changed.
    Damaged,
    /// The index was built without the method that the query needs.
    MissingMethod,
    /// Sequences, tables or indexes given as input are malformed, past a limit, or do not fit together.
    InvalidInput,
    /// An option or argument is out of range, or does not apply to this index.
    InvalidArgument,
    /// The memory budget is too small for the job.
    Budget,
}

/// A failure, displayed as one line that names the file and the cause.
#[derive(Debug)]
pub struct Error(Box<Details>);

#[derive(Debug)]
struct Details {
    kind: ErrorKind,
    path: Option<PathBuf>,
    damaged: Option<DamagedPart>,
    message: String,
    io: Option<io::Error>,
}

/// Where an index is damaged.
#[derive(Debug)]
enum DamagedPart {
    /// The header, the table of sections, or the file as a whole.
    Container,
    Section(String),
}

impl Error {
    /// The class of the cause.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The file at fault, if there is one.
    pub fn path(&self) -> Option<&Path> {
        self.0.path.as_deref()
    }

    /// The operating system's error behind [`ErrorKind::Io`].
    pub fn io_error(&self) -> Option<&io::Error> {
        self.0.io.as_ref()
    }

    #[cold]
    pub(crate) fn new(kind: ErrorKind, message: impl fmt::Display) -> Self {
        Error(Box::new(Details { kind, path: None, damaged: None, message: message.to_string(), io: None }))
    }

    #[cold]
    pub(crate) fn damaged(section: &str, cause: impl fmt::Display) -> Self {
        let mut error = Error::new(ErrorKind::Damaged, cause);
        error.0.damaged = Some(DamagedPart::Section(section.to_owned()));
        error
    }

    /// Damage that lies in no one section.
    #[cold]
    pub(crate) fn damaged_container(cause: impl fmt::Display) -> Self {
        let mut error = Error::new(ErrorKind::Damaged, cause);
        error.0.damaged = Some(DamagedPart::Container);
        error
    }

    /// The section that is damaged, if one is.
    pub(crate) fn section(&self) -> Option<&str> {
        match &self.0.damaged {
            Some(DamagedPart::Section(name)) => Some(name),
            _ => None,
        }
    }

    /// The message without its file and its section.
    pub(crate) fn bare_cause(&self) -> &str {
        &self.0.message
    }

    /// Names the file at fault, unless a deeper layer already has.
    pub(crate) fn in_file(mut self, path: impl AsRef<Path>) -> Self {
        let path = self.0.path.get_or_insert_with(|| path.as_ref().to_owned());
        // The command that adds a missing part can then be pasted as it is.
        if self.0.kind == ErrorKind::MissingMethod && path.is_file() && !path.starts_with("/dev/stdin") {
            let word = shell_word(path);
            self.0.message = self.0.message.replace("INDEX -o INDEX", &format!("{word} -o {word}"));
        }
        self
    }
}

/// A path as one argument of a command in a shell.
fn shell_word(path: &Path) -> String {
    let text = path.to_string_lossy();
    let text = if text.starts_with('-') { format!("./{text}") } else { text.into_owned() };
    match text.chars().all(|character| character.is_alphanumeric() || "/._-+".contains(character)) {
        true => text,
        false => format!("'{}'", text.replace('\'', r"'\''")),
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        let message = error.to_string();
        Error(Box::new(Details { kind: ErrorKind::Io, path: None, damaged: None, message, io: Some(error) }))
    }
}

/// Names from files end up in messages, so control characters are escaped here, once.
impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let path = self.path().map(|path| format!("{}: ", path.display())).unwrap_or_default();
        let damage = match &self.0.damaged {
            None => String::new(),
            Some(DamagedPart::Container) => "the index is damaged: ".to_owned(),
            Some(DamagedPart::Section(name)) => format!("the index is damaged: section `{name}`: "),
        };
        for character in [&path, &damage, &self.0.message].into_iter().flat_map(|part| part.chars()) {
            if character.is_control() {
                write!(out, "{}", character.escape_default())?;
            } else {
                write!(out, "{character}")?;
            }
        }
        Ok(())
    }
}

impl std::error::Error for Error {}

/// What a deep check finds wrong with a structure. The caller knows the section.
pub(crate) struct Flaw(pub String);

impl From<Error> for Flaw {
    fn from(error: Error) -> Self {
        Flaw(error.0.message)
    }
}

/// Returns a [`Flaw`] with this message unless the condition holds.
macro_rules! ensure {
    ($holds:expr, $($message:tt)+) => {
        if !$holds {
            return Err($crate::error::Flaw(format!($($message)+)));
        }
    };
}
pub(crate) use ensure;

/// Adds a file's name to the error of a result.
pub(crate) trait InFile<T> {
    fn in_file(self, path: impl AsRef<Path>) -> Result<T>;
}

impl<T, E: Into<Error>> InFile<T> for Result<T, E> {
    fn in_file(self, path: impl AsRef<Path>) -> Result<T> {
        self.map_err(|error| error.into().in_file(path))
    }
}
