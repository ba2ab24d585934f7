//! dret says which references hold a sequence, and how often.

mod alphabet;
mod error;
mod format;
mod succinct;

pub use alphabet::Alphabet;
pub use error::{Error, ErrorKind, Result};
