//! Examines a few reads against one target: where each lies in it, and how it differs from it.
//!
//! A read is cut into *pieces*, and seeds that lie side by side in each piece are searched on both strands. A
//! piece's *anchor* is one occurrence in the target of its last seed that is found. Walking back through the
//! BWT from there spells the reference before the anchor, to which the rest of the piece is aligned. The anchor
//! itself is left out of the alignment, since it was chosen for having no difference.

use std::ops::Range;

use super::align::{Edits, align};
use super::reservoir::KeptRead;
use super::targets::Reference;
use crate::alphabet::{Alphabet, DNA_A, NO_BASE};
use crate::bwt::{Search, Walker};
use crate::error::Result;
use crate::index::codes::Codes;
use crate::index::{Batch, Index, Views};
use crate::listing::{Hit, Tally};
use crate::sample::sets::scrambled;

pub(super) const SEED: usize = 20;
/// A longer mate is cut into pieces of at most this length.
const PIECE: usize = 256;
/// The seeds whose documents are listed at a time.
const LISTED_SEEDS: usize = 512;
/// The reference may be longer than a piece by this many bases, which the read has lost.
const SLACK: usize = 24;

/// The seeds of some reads, searched and listed.
pub(super) struct Seeds<'v> {
    index: &'v Index<'v>,
    /// Each document's target.
    targets: &'v [u32],
    codes: Codes,
    /// By read: its lot, and its pieces.
    reads: Vec<(u64, Range<usize>)>,
    /// By piece: its codes, and its searches, which are each seed and then its reverse complement.
    pieces: Vec<(Range<usize>, Range<usize>)>,
    /// By search, its codes.
    searches: Vec<Range<usize>>,
    /// For each of the index's files: by search, its rows there and their targets.
    file_rows: Vec<Vec<Range<u64>>>,
    file_hits: Vec<Batch<Hit>>,
    /// Their sum, if there are several files.
    hits: Option<Batch<Hit>>,
}

/// What a read shows of a target.
#[derive(Clone, Copy, Default)]
pub(super) struct Placement {
    /// Among the target's records end to end. `None` if the target holds none of the seeds.
    pub position: Option<u64>,
    pub edits: Edits,
    /// Those of the piece that gave the position. The other pieces may be aligned to other genomes of the target.
    pub first_edits: Edits,
    /// How often the target holds one of the read's seeds.
    pub copies: u64,
    /// The read's seeds, and those that the target holds.
    pub seeds: u32,
    pub votes: u32,
    /// Its pieces, and those that have an anchor.
    pub pieces: u32,
    pub anchors: u32,
}

struct Anchor {
    /// The place of its read among those being placed.
    read: usize,
    /// Whether it is the first of its read's anchors.
    is_first: bool,
    /// The codes of the piece that precede it, on its strand.
    before: Range<usize>,
    /// Which of the index's files its rows are in.
    file: usize,
    /// Narrowed until it is one row: the one after `skipped` others of the target's `count`.
    rows: Range<u64>,
    skipped: u64,
    count: u64,
}

impl<'v> Seeds<'v> {
    /// Takes at most `most_pieces` of each mate, evenly spread.
    pub fn search(
        index: &'v Index<'v>,
        targets: &'v [u32],
        reads: &[&KeptRead],
        most_pieces: usize,
    ) -> Result<Self> {
        let (codes, pieces, searches, hits, file_rows, file_hits) = Default::default();
        let mut seeds =
            Seeds { index, targets, codes, reads: Vec::new(), pieces, searches, hits, file_rows, file_hits };
        seeds.codes.clear();
        for read in reads {
            let first = seeds.pieces.len();
            for mate in read.mates.iter().filter(|mate| mate.len() >= SEED) {
                let length = mate.len() / mate.len().div_ceil(PIECE);
                for start in spread(mate.len(), length, most_pieces) {
                    seeds.pieces.push((seeds.codes.push(&mate[start..start + length]), 0..0));
                }
            }
            seeds.reads.push((read.lot, first..seeds.pieces.len()));
        }
        seeds.codes.finish(Alphabet::Dna, true);
        for (piece, searches) in &mut seeds.pieces {
            searches.start = seeds.searches.len();
            for start in spread(piece.len(), SEED, usize::MAX) {
                let seed = piece.start + start..piece.start + start + SEED;
                seeds.searches.extend([seed.clone(), seeds.codes.mirror(seed)]);
            }
            searches.end = seeds.searches.len();
        }
        for file in 0..index.files().count() {
            let (rows, hits) = index.search_file(file, |views| seeds.search_in(views, file))?;
            seeds.file_rows.push(rows);
            seeds.file_hits.push(hits);
        }
        seeds.hits = (seeds.file_hits.len() > 1).then(|| Batch::sum(&seeds.file_hits));
        Ok(seeds)
    }

    fn search_in(&self, views: &Views, file: usize) -> Result<(Vec<Range<u64>>, Batch<Hit>)> {
        let mut searches =
            Vec::from_iter(self.searches.iter().map(|codes| Search::new(views.bwt.rows(), codes.clone())));
        views.search(self.codes.bytes(), &mut searches)?;
        let rows = Vec::from_iter(
            searches.iter().map(|search| if search.reached_stop() { search.rows() } else { 0..0 }),
        );
        let hits = self.list(views, file, &rows)?;
        Ok((rows, hits))
    }

    /// Gives targets in place of documents, since one species may be thousands of those.
    fn list(&self, views: &Views, file: usize, ranges: &[Range<u64>]) -> Result<Batch<Hit>> {
        let mut all = Batch::default();
        for ranges in ranges.chunks(LISTED_SEEDS) {
            let mut hits = Batch::default();
            Tally::with(views.catalog.document_count(), |tally| {
                views.list_with_pdl(ranges, 1, tally, &mut hits)
            })?;
            for hit in &mut hits.items {
                hit.document = self.targets[self.index.document_of(file, hit.document) as usize];
            }
            all.append(Batch::sum(&[hits]));
        }
        Ok(all)
    }

    fn hits(&self, searches: Range<usize>) -> &[Hit] {
        self.hits.as_ref().unwrap_or(&self.file_hits[0]).joined(searches)
    }

    fn frequency(&self, hits: &[Hit], target: u32) -> u64 {
        hits.iter().filter(|hit| hit.document == target).fold(0, |sum, hit| sum.saturating_add(hit.frequency))
    }

    /// The first search of each of a read's seeds.
    fn of_read(&self, read: usize) -> impl Iterator<Item = usize> {
        self.pieces[self.reads[read].1.clone()].iter().flat_map(|(_, searches)| searches.clone().step_by(2))
    }

    pub fn count(&self, read: usize) -> u32 {
        self.of_read(read).count() as u32
    }

    /// Each target that holds seeds of a read, and their number.
    pub fn votes(&self, read: usize) -> Vec<(u32, u32)> {
        let holders = |seed| self.hits(seed..seed + 2).iter().map(move |hit| (hit.document, seed));
        let mut held = Vec::from_iter(self.of_read(read).flat_map(holders));
        held.sort();
        held.dedup();
        held.chunk_by(|one, next| one.0 == next.0).map(|same| (same[0].0, same.len() as u32)).collect()
    }

    /// Places the reads of these numbers in `target`.
    pub fn place(&self, reads: &[usize], target: u32, extent: &Reference) -> Result<Vec<Placement>> {
        let mut placements = vec![Placement::default(); reads.len()];
        let mut anchors = Vec::new();
        for (place, &read) in reads.iter().enumerate() {
            let (lot, pieces) = self.reads[read].clone();
            let is_held = |&seed: &usize| self.frequency(self.hits(seed..seed + 2), target) > 0;
            let votes = self.of_read(read).filter(is_held).count() as u32;
            placements[place] = Placement {
                seeds: self.count(read),
                votes,
                pieces: pieces.len() as u32,
                ..Placement::default()
            };
            for piece in pieces {
                if let Some((anchor, copies)) = self.anchor(place, piece, target, scrambled(lot)) {
                    placements[place].copies = copies;
                    placements[place].anchors += 1;
                    anchors.push(Anchor { is_first: placements[place].anchors == 1, ..anchor });
                }
            }
        }
        let mut by_file = Vec::from_iter(self.file_rows.iter().map(|_| Vec::new()));
        anchors.into_iter().for_each(|anchor| by_file[anchor.file].push(anchor));
        for (file, anchors) in by_file.into_iter().enumerate().filter(|(_, anchors)| !anchors.is_empty()) {
            self.index.search_file(file, |views| {
                self.place_in(views, anchors, (target, extent), &mut placements)
            })?;
        }
        Ok(placements)
    }

    /// Adds to the reads' edits, and gives each the position of its first anchor. The anchors are all in one file.
    fn place_in(
        &self,
        views: &Views,
        mut anchors: Vec<Anchor>,
        (target, extent): (u32, &Reference),
        placements: &mut [Placement],
    ) -> Result<()> {
        self.narrow(views, &mut anchors, target)?;
        for (anchor, reference) in anchors.iter().zip(spell(views, &anchors)?) {
            let piece = Vec::from_iter(self.codes.bytes()[anchor.before.clone()].iter().rev().copied());
            // An N says nothing of the organism, and often starts a tail of them.
            let bases = piece.split(|&code| code == NO_BASE).next().unwrap_or_default();
            let (placement, edits) = (&mut placements[anchor.read], align(bases, &reference));
            placement.edits += edits;
            if anchor.is_first {
                placement.first_edits = edits;
            }
        }
        anchors.retain(|anchor| anchor.is_first);
        let rows = Vec::from_iter(anchors.iter().map(|anchor| anchor.rows.start));
        for (anchor, place) in anchors.iter().zip(views.places(&rows)?) {
            let start = place.offset.saturating_sub(anchor.before.len() as u64);
            placements[anchor.read].position =
                extent.position(self.index.record_of(anchor.file, place.record), start);
        }
        Ok(())
    }

    /// Draws among the target's occurrences, so that the reads of a repeat spread over its copies. Also gives the
    /// copies of the anchor's seed on both strands.
    fn anchor(&self, read: usize, piece: usize, target: u32, draw: u64) -> Option<(Anchor, u64)> {
        let (codes, searches) = self.pieces[piece].clone();
        let counts = Vec::from_iter(
            searches.clone().map(|search| self.frequency(self.hits(search..search + 1), target)),
        );
        let on_strand =
            |strand: usize| (strand..counts.len()).step_by(2).filter(|&search| counts[search] > 0);
        let [forward, reverse] =
            [0, 1].map(|strand| on_strand(strand).map(|search| counts[search] as f64).sum::<f64>());
        let is_forward = f64::from(draw as u16) * (forward + reverse) < forward * 65536.0;
        let (search, piece) = match is_forward {
            true => (on_strand(0).next_back()?, codes),
            false => (on_strand(1).next()?, self.codes.mirror(codes)),
        };
        let (number, all) = (searches.start + search, counts[search]);
        let mut skipped = (draw >> 16) % all;
        for (file, hits) in self.file_hits.iter().enumerate() {
            let count = self.frequency(hits.joined(number..number + 1), target);
            if skipped < count {
                let (before, rows) =
                    (piece.start..self.searches[number].start, self.file_rows[file][number].clone());
                let anchor = Anchor { read, is_first: false, before, file, rows, skipped, count };
                return Some((anchor, all.saturating_add(counts[search ^ 1])));
            }
            skipped -= count;
        }
        None
    }

    /// Halves each anchor's rows until all that are left are the target's.
    fn narrow(&self, views: &Views, anchors: &mut [Anchor], target: u32) -> Result<()> {
        let is_mixed = |anchor: &&mut Anchor| anchor.count.max(1) < anchor.rows.end - anchor.rows.start;
        let mut mixed: Vec<&mut Anchor> = anchors.iter_mut().filter(is_mixed).collect();
        while !mixed.is_empty() {
            let half = |anchor: &Anchor| anchor.rows.start..anchor.rows.start.midpoint(anchor.rows.end);
            let hits =
                self.list(views, mixed[0].file, &Vec::from_iter(mixed.iter().map(|anchor| half(anchor))))?;
            for (anchor, hits) in mixed.iter_mut().zip(hits.iter()) {
                let count = self.frequency(hits, target);
                if anchor.skipped < count {
                    (anchor.rows, anchor.count) = (half(anchor), count);
                } else {
                    anchor.rows.start = half(anchor).end;
                    (anchor.skipped, anchor.count) =
                        (anchor.skipped - count, anchor.count.saturating_sub(count));
                }
            }
            mixed.retain(|anchor| anchor.count.max(1) < anchor.rows.end - anchor.rows.start);
        }
        for Anchor { rows, skipped, .. } in anchors {
            rows.start += (*skipped).min(rows.end - rows.start - 1);
        }
        Ok(())
    }
}

/// The reference before each anchor, backward, as far as its record has bases.
fn spell(views: &Views, anchors: &[Anchor]) -> Result<Vec<Vec<u8>>> {
    let length = |anchor: &Anchor| anchor.before.len() + SLACK;
    let mut references = Vec::from_iter(anchors.iter().map(|anchor| Vec::with_capacity(length(anchor))));
    let walks = anchors
        .iter()
        .zip(&mut references)
        .map(|(anchor, codes)| (anchor.rows.start, (codes, length(anchor))));
    Walker::new(&views.bwt, 0).run(
        walks,
        #[inline(always)]
        |(codes, length), _, symbol| {
            let code = symbol.checked_sub(DNA_A).filter(|&code| code < NO_BASE.into());
            codes.extend(code.map(|code| code as u8));
            Ok(code.is_some() && codes.len() < *length)
        },
    )?;
    Ok(references)
}

/// The starts of as many parts as fit side by side, or of `most`, from one end of `length` to the other.
fn spread(length: usize, part: usize, most: usize) -> impl Iterator<Item = usize> {
    let parts = (length / part).min(most);
    (0..parts).map(move |number| number * (length - part) / (parts - 1).max(1))
}
