//! Asks each shard of a folder about patterns or records, and joins the answers.

use std::ops::Range;

use super::Folder;
use crate::error::Result;
use crate::index::{Batch, Index, Location, QueryOptions};
use crate::listing::Hit;

impl Folder {
    pub(super) fn ask_each<T>(&self, query: impl Fn(&Index) -> Result<T>) -> Result<Vec<T>> {
        (0..self.shards.len()).map(|shard| self.visit(shard, &query)).collect()
    }

    pub fn count(&self, patterns: &[&[u8]], options: &QueryOptions) -> Result<Vec<u64>> {
        let counts = self.ask_each(|shard| shard.count_batch(patterns, options))?;
        let total = |pattern: usize| counts.iter().fold(0u64, |sum, own| sum.saturating_add(own[pattern]));
        Ok((0..patterns.len()).map(total).collect())
    }

    pub fn list(&self, patterns: &[&[u8]], options: &QueryOptions) -> Result<Batch<Hit>> {
        let mut lists = self.ask_each(|shard| shard.list_batch(patterns, options))?;
        for (shard, lists) in self.shards.iter().zip(&mut lists) {
            lists.items.iter_mut().for_each(|hit| hit.document = shard.documents[hit.document as usize]);
        }
        Ok(Batch::sum(&lists))
    }

    pub fn locate(&self, patterns: &[&[u8]], options: &QueryOptions) -> Result<Batch<Location>> {
        let found = self.ask_each(|shard| shard.locate_batch(patterns, options))?;
        let (mut joined, cap) = (Batch::<Location>::default(), options.max_locations.unwrap_or(u64::MAX));
        let total = found.iter().map(|own| own.items.len()).sum();
        joined.items.try_reserve(total).map_err(std::io::Error::from)?;
        for pattern in 0..patterns.len() {
            let first = joined.items.len();
            for (shard, own) in self.shards.iter().zip(&found) {
                joined.items.extend(own.get(pattern).unwrap_or_default().iter().map(|location| Location {
                    document: shard.documents[location.document as usize],
                    record: shard.record(location.document, location.record),
                    ..*location
                }));
            }
            if (joined.items.len() - first) as u64 > cap {
                // As in one file, the forward strand goes first.
                joined.items[first..].sort_by_key(|location| location.reverse);
                joined.items.truncate(first + cap as usize);
            }
            joined.items[first..].sort_by_key(|location| (location.record, location.start));
            joined.end_query();
        }
        Ok(joined)
    }

    /// The records must exist.
    pub fn extract(&self, mut records: Range<u64>) -> Result<Batch<u8>> {
        // Neighbouring records of one shard are read in one call, so that their walks go side by side.
        let mut runs: Vec<(usize, Range<u64>)> = Vec::new();
        while !records.is_empty() {
            let (shard, mut own) = self.records_from(records.start);
            own.end = own.end.min(own.start + (records.end - records.start));
            records.start += own.end - own.start;
            match runs.last_mut() {
                Some((last, run)) if (*last, run.end) == (shard, own.start) => run.end = own.end,
                _ => runs.push((shard, own)),
            }
        }
        let mut letters = Batch::default();
        for (shard, own) in runs {
            letters.append(self.visit(shard, |shard| shard.extract_batch(own))?);
        }
        Ok(letters)
    }
}

impl Batch<Hit> {
    /// Adds up the shards' lists for the same patterns. Their documents have the folder's numbers, in any order.
    pub(crate) fn sum(lists: &[Batch<Hit>]) -> Self {
        let (mut sum, mut all) = (Batch::default(), Vec::<Hit>::new());
        for pattern in 0..lists.first().map_or(0, Batch::len) {
            all.clear();
            lists.iter().for_each(|own| all.extend(own.get(pattern).unwrap_or_default()));
            all.sort_by_key(|hit| hit.document);
            sum.items.extend(all.chunk_by(|one, next| one.document == next.document).map(|parts| Hit {
                frequency: parts.iter().fold(0, |sum: u64, hit| sum.saturating_add(hit.frequency)),
                ..parts[0]
            }));
            sum.end_query();
        }
        sum
    }
}
