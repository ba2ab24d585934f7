//! What the programs need to take the shards of a folder in turn. Not a stable part of the API.

use std::path::Path;

pub use crate::assign::evidence::{Inquiry, ShardInMemory};
use crate::error::Result;
use crate::index::Index;
pub use crate::index::shard_paths;

/// Opens an index so that its queries keep only one shard in memory at a time.
pub fn open_for_turns(path: &Path) -> Result<Index<'static>> {
    Index::open_for_turns(path)
}

/// The index's files in order, each with its size in bytes.
pub fn files<'i>(index: &'i Index) -> impl Iterator<Item = (&'i Path, u64)> {
    index.files().map(|file| (file.shown_path(), file.views().container.bytes().len() as u64))
}

/// A number that differs between indexes of different content.
pub fn checksum(index: &Index) -> u32 {
    index.checksum()
}
