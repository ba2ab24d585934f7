//! Removes and renames documents, and finds out what that means for the rows of added indexes.
//!
//! Equal suffixes sort by their document's name and then by record. If an edit leaves the records of an index
//! in that order and its documents whole, its rows are used as they are, less those of removed documents.
//! Otherwise its records are read back and sorted again.

use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::path::Path;

use rayon::prelude::*;

use super::collection::{Collection, Origin};
use super::import::AddedIndex;
use super::{BuildOptions, Builder};
use crate::bwt;
use crate::error::{Error, ErrorKind, InFile, Result};
use crate::index::Index;
use crate::input::{quoted, read_new_names, shown_path};
use crate::output;

/// Records are read back side by side, so a batch takes this part of the index, up to a limit.
const BATCHES: u64 = 8;
const MOST_BATCH_LETTERS: u64 = 1 << 28;

impl Builder {
    /// Whether a document of this name has been added.
    pub fn has_document(&self, name: impl AsRef<[u8]>) -> bool {
        self.collection.find_document(name.as_ref()).is_some()
    }

    /// Removes documents that have been added, as a rule with an index. Records that are added later under
    /// such a name make a new document, which is how to replace one.
    ///
    /// # Errors
    /// If there is no document of some of these names.
    pub fn remove_documents(&mut self, names: &[impl AsRef<[u8]>]) -> Result<()> {
        self.add(|builder| {
            let removed: HashSet<u32> =
                builder.numbers_of(names.iter().map(AsRef::as_ref))?.into_iter().collect();
            builder.collection.remove(|document| removed.contains(&document))
        })
    }

    /// Gives documents that have been added new names, all at once, so that two may swap. Each pair is an old
    /// name and a new one. Documents that end up with one name join, at the lowest taxon above both.
    ///
    /// # Errors
    /// If there is no document of some of the old names, or one is given two new names.
    pub fn rename_documents(&mut self, names: &[(impl AsRef<[u8]>, impl AsRef<[u8]>)]) -> Result<()> {
        self.add(|builder| {
            let mut new_names = HashMap::new();
            for (document, (old, new)) in
                builder.numbers_of(names.iter().map(|(old, _)| old.as_ref()))?.into_iter().zip(names)
            {
                if let Some(other) =
                    new_names.insert(document, new.as_ref()).filter(|&other| other != new.as_ref())
                {
                    let [old, one, other] = [old.as_ref(), other, new.as_ref()].map(quoted);
                    return Err(Error::new(
                        ErrorKind::InvalidInput,
                        format_args!("{old} is renamed to both {one} and {other}"),
                    ));
                }
            }
            builder.collection.regroup(|_, part, _| new_names.get(&part.document).copied())
        })
    }

    /// [`rename_documents`](Self::rename_documents) with the rows of a table of old name and new name.
    ///
    /// # Errors
    /// As that, and if the table is missing or malformed.
    pub fn rename_from_table(&mut self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        self.add(|builder| {
            output::refuse_overwriting(&builder.path, [path])?;
            let names = read_new_names(path, &mut |warning| builder.options.warn(&warning))?;
            builder.rename_documents(&names).in_file(shown_path(path))
        })
    }

    fn numbers_of<'n>(&self, names: impl Iterator<Item = &'n [u8]> + Clone) -> Result<Vec<u32>> {
        let unknown: Vec<String> =
            names.clone().filter(|name| !self.has_document(name)).map(quoted).collect();
        if unknown.is_empty() {
            return Ok(names.filter_map(|name| self.collection.find_document(name)).collect());
        }
        let message =
            format!("no document is named {}; `dret-inspect info` lists them", unknown.join(" or "));
        Err(Error::new(ErrorKind::InvalidInput, message))
    }
}

/// For each added index, its records among `places`: as their places in the collection and their numbers in it.
fn records_by_index(
    indexes: usize,
    collection: &Collection,
    places: impl Iterator<Item = usize>,
) -> Vec<Vec<(usize, u64)>> {
    let mut records = vec![Vec::new(); indexes];
    for place in places {
        if let Origin::Index { index, record } = collection.origins[place] {
            records[index as usize].push((place, record));
        }
    }
    records
}

/// Tells each index what has become of its documents, now that they are settled.
pub(super) fn plan_imports(
    indexes: &mut [AddedIndex],
    collection: &Collection,
    text_order: &[usize],
) -> Result<()> {
    let records = records_by_index(indexes.len(), collection, text_order.iter().copied());
    for (added, records) in indexes.iter_mut().zip(records) {
        let (documents, keeps_rows, letters) = added.reopen(|index| {
            let catalog = &index.views().catalog;
            let mut documents = vec![None; index.document_count() as usize];
            let stay_whole = records.iter().all(|&(place, record)| {
                let ours = collection.entries.records[place].document;
                *documents[catalog.document_of(record) as usize].get_or_insert(ours) == ours
            });
            let keep_order = records.iter().map(|&(_, record)| catalog.marker_of(record)).is_sorted();
            let longest = records.iter().map(|&(_, record)| catalog.record_length(record)).max().unwrap_or(0);
            let absent =
                if records.len() as u64 == catalog.marker_count() { 0 } else { collection.document_count() };
            let documents = documents.into_iter().map(|ours| ours.unwrap_or(absent)).collect();
            Ok((documents, stay_whole && keep_order, batch_letters(index) + longest))
        })?;
        (added.documents, added.is_sorted_anew) = (documents, !keeps_rows);
        added.memory += if keeps_rows { 0 } else { letters };
    }
    Ok(())
}

fn batch_letters(index: &Index) -> u64 {
    (index.views().bwt.rows() / BATCHES).min(MOST_BATCH_LETTERS)
}

/// Reads back the records of the indexes whose rows cannot be used, which makes them like new ones.
pub(super) fn extract_reordered(
    indexes: &[AddedIndex],
    collection: &mut Collection,
    options: &BuildOptions,
) -> Result<()> {
    let records = records_by_index(indexes.len(), collection, 0..collection.origins.len());
    for (added, records) in indexes.iter().zip(records).filter(|(added, _)| added.is_sorted_anew) {
        added.reopen(|index| {
            index.views().container.expect_section(bwt::SECTION)?.check_crc()?;
            let threads = rayon::current_num_threads();
            let (most_letters, mut letters) = (batch_letters(index) / threads as u64, 0);
            let pieces = records.chunk_by(|&(place, record), next| {
                letters += collection.entries.records[place].length;
                let goes_on = next.1 == record + 1
                    && letters + collection.entries.records[next.0].length <= most_letters;
                letters *= u64::from(goes_on);
                goes_on
            });
            let pieces: Vec<&[(usize, u64)]> = pieces.collect();
            let numbers =
                |piece: &[(usize, u64)]| -> Range<u64> { piece[0].1..piece[0].1 + piece.len() as u64 };
            let piece_letters = |piece: &[(usize, u64)]| {
                numbers(piece).filter_map(|record| index.record_length(record)).sum::<u64>()
            };
            // A record that is longer than a thread's share is read back alone.
            let rounds =
                pieces.chunk_by(|one, next| piece_letters(one).max(piece_letters(next)) <= most_letters);
            let mut done = 0;
            for round in rounds.flat_map(|pieces| pieces.chunks(threads)) {
                options.report("reading back", done, records.len() as u64);
                let batches: Result<Vec<_>> =
                    round.par_iter().map(|piece| index.views().extract(numbers(piece), false)).collect();
                for (piece, batch) in round.iter().zip(batches?) {
                    piece
                        .iter()
                        .zip(batch.iter())
                        .try_for_each(|(&(place, _), letters)| collection.refill(place, letters))?;
                    done += piece.len() as u64;
                }
            }
            Ok(())
        })?;
    }
    Ok(())
}
