//! dret says which references hold a sequence, and how often, from one mapped index file.
//!
//! A collection is a list of named *documents*, such as species, and a document is a list of *records*, such
//! as contigs. Both are numbered from 0. No match spans two records. A pattern's *frequency* is the number of
//! positions at which it starts, overlaps included; in DNA, either strand counts by default.
//!
//! ```
//! use dret::{Alphabet, BuildOptions, Builder, Index};
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("refs.dret");
//! let mut options = BuildOptions::default();
//! options.alphabet = Some(Alphabet::Dna);
//! let mut builder = Builder::new(&path, &options)?;
//! builder.add_record("one", "chromosome", "GATTACAGGATTACA")?;
//! builder.add_record("two", "plasmid", "CCTGTAATCC")?;
//! builder.finish()?;
//!
//! let index = Index::open(&path)?;
//! let hits = index.list(b"GATTACA")?;
//! assert_eq!((hits[0].document, hits[0].frequency), (0, 2));
//! assert_eq!(index.document_name(hits[1].document).unwrap(), "two");
//! assert_eq!(index.count(b"GATTACA")?, 3);
//!
//! let last = index.locate(b"GATTACA")?[2];
//! assert_eq!((last.document, last.start, last.reverse), (1, 2, true));
//! assert_eq!(index.extract(last.record)?, b"CCTGTAATCC");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | Question | One | Many, several times faster |
//! |---|---|---|
//! | Which documents hold a pattern, and how often? | [`Index::list`] | [`Index::list_batch`] |
//! | In how many of their genomes? | | [`Index::list_genomes_batch`] |
//! | How often does it occur in all? | [`Index::count`] | [`Index::count_batch`] |
//! | Where? | [`Index::locate`] | [`Index::locate_batch`] |
//! | Which documents hold a gene, and how similar is it? | [`Index::search`] | [`Index::search_batch`] |
//! | Which documents does a read come from? | [`Index::assign`] | [`Index::assign_batch`] |
//! | What are a record's letters? | [`Index::extract`] | [`Index::extract_batch`] |
//!
//! [`Cursor`] is backward search one letter at a time, for algorithms of your own.
//!
//! Options are structs that may gain fields, so start from `default()` and set what you need. A call whose
//! docs state no cost takes constant time. No bytes in an index make a query panic or hang, but damage can
//! give a wrong answer until [`Index::verify`] has passed.
//!
//! # Features
//! With `default-features = false` the crate is the reader alone, in pure Rust. `build` adds `Builder`, and
//! `cli`, the default, adds the programs. Items hidden from these docs serve the programs and may change.

// The views keep their decoders for the builder and the inspector beside them. The full build finds what is
// really dead.
#![cfg_attr(not(feature = "build"), allow(dead_code, unused_imports))]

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
mod profile;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod program;
#[doc(hidden)]
pub mod sample;
#[cfg(feature = "build")]
mod scratch;
#[doc(hidden)]
pub mod shards;
mod succinct;
mod verify;

pub use alphabet::Alphabet;
#[doc(hidden)]
pub use assign::Support;
pub use assign::{AssignOptions, Assignments, Criterion, Read, Share, Span};
#[cfg(feature = "build")]
pub use build::{BuildOptions, BuildSummary, Builder, BwtEncoding, Group, Progress, ProgressHandler};
pub use error::{Error, ErrorKind, Result};
pub use index::groups::TaxonGroups;
pub use index::taxonomy::{Taxon, Taxonomy};
pub use index::{
    Batch, Cursor, Genome, GenomeHit, Index, Location, QueryOptions, SearchHit, SearchOptions, Strands,
};
pub use listing::{Hit, Layout, Method};
#[cfg(feature = "build")]
pub use profile::Pairing;
#[doc(hidden)]
pub use profile::{Call, Observed, Votes};
pub use profile::{Profile, ProfileOptions, ProfileRow, Profiler, Rejection, Status};
