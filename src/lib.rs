//! dret says which references hold a sequence, and how often.

mod alphabet;
mod error;
mod format;
mod index;
#[cfg(feature = "build")]
#[doc(hidden)]
pub mod input;
#[cfg(feature = "build")]
#[doc(hidden)]
pub mod output;
mod succinct;

pub use alphabet::Alphabet;
pub use error::{Error, ErrorKind, Result};
pub use index::taxonomy::{Taxon, Taxonomy};
