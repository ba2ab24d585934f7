//! Finds the documents that hold all of a read's found k-mers, without the documents of each.
//!
//! The documents of all its hulls hold them, and only the documents of any sample of them can. A sample that
//! has every letter shuts out each document that differs from the read, so the two bounds nearly always meet.

use std::ops::Range;

use super::sets::KmerSets;
use crate::assign::chunk::Chunk;
use crate::assign::searcher::Searcher;
use crate::bwt::Search;
use crate::error::Result;
use crate::index::Batch;
use crate::listing::{Hit, Tally};

/// One read's lower bound, and its number of sampled k-mers.
struct Sampled {
    documents: usize,
    kmers: usize,
}

/// The number of documents that were added `times` times.
fn count_with(tally: &mut Tally, times: usize) -> Result<usize> {
    let mut count = 0;
    tally.drain(|hit| count += usize::from(hit.frequency == times as u64))?;
    Ok(count)
}

/// For each read, whether the bounds meet. `sets` must give each k-mer the documents of its hulls.
pub(super) fn meet(
    searcher: &mut Searcher,
    chunk: &Chunk,
    sets: &mut KmerSets,
    k: usize,
) -> Result<Vec<bool>> {
    let (mut reads, mut searches) = (Vec::with_capacity(chunk.len()), Vec::<Search>::new());
    for read in 0..chunk.len() {
        let (mut stretches, mut sampled) = (0, 0);
        for kmers in chunk.kmers(read, k) {
            sets.for_each_stretch(kmers, |stretch, documents| {
                if documents.is_empty() {
                    return;
                }
                stretches += 1;
                documents.iter().for_each(|&document| searcher.tally.add(document, 1));
                for start in (stretch.start..stretch.end - 1).step_by(k).chain([stretch.end - 1]) {
                    sampled += 1;
                    searches.extend(chunk.strands(start..start + k).map(|letters| searcher.search(letters)));
                }
            });
        }
        reads.push(Sampled { documents: count_with(searcher.tally, stretches)?, kmers: sampled });
    }

    let fresh = searches.len();
    searcher.run(chunk.codes(), &mut searches, fresh)?;
    let rows = |search: &Search| if search.reached_stop() { search.rows() } else { 0..0 };
    let (ranges, mut hits) =
        (searches.iter().map(rows).collect::<Vec<Range<u64>>>(), Batch::<Hit>::default());
    searcher.list_kmers(&ranges, &mut hits)?;

    let mut hits = hits.iter();
    let meets = |read: &Sampled| {
        hits.by_ref().take(read.kmers).flatten().for_each(|hit| searcher.tally.add(hit.document, 1));
        Ok(count_with(searcher.tally, read.kmers)? == read.documents)
    };
    reads.iter().map(meets).collect()
}
