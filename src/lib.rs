//! dret says which references hold a sequence, and how often.

mod alphabet;
mod assign;
#[cfg(feature = "build")]
mod build;
mod bwt;
mod error;
mod format;
mod grammar;
mod index;
#[cfg(feature = "build")]
#[doc(hidden)]
pub mod input;
#[cfg(feature = "build")]
#[doc(hidden)]
pub mod inspect;
mod listing;
#[cfg(feature = "build")]
#[doc(hidden)]
pub mod output;
#[cfg(feature = "build")]
mod scratch;
mod succinct;
mod verify;

pub use alphabet::Alphabet;
pub use assign::{AssignOptions, Assignments, Criterion, Read, Share, Span};
#[cfg(feature = "build")]
pub use build::{BuildOptions, BuildSummary, Builder, BwtEncoding, Progress, ProgressHandler};
pub use error::{Error, ErrorKind, Result};
pub use index::taxonomy::{Taxon, Taxonomy};
pub use index::{Batch, Index, Location, QueryOptions, Strands};
pub use listing::{Hit, Method};
