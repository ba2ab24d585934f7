//! Aligns two sequences from their starts, for as far as they are alike.

use std::ops::AddAssign;

/// An edit costs as much as this many matches, so an alignment gains while under a quarter of it differs.
const EDIT_COST: isize = 4;
/// An alignment that has lost this much since its best point ends at that point.
const MAX_LOSS: isize = 24;

/// What one or more alignments hold.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Edits {
    /// The read's bases that are aligned.
    pub bases: u64,
    pub substitutions: u64,
    /// Inserted and deleted bases.
    pub gaps: u64,
}

impl Edits {
    pub fn count(&self) -> u64 {
        self.substitutions + self.gaps
    }

    /// Edits per base.
    pub fn rate(&self) -> f64 {
        self.count() as f64 / self.bases.max(1) as f64
    }
}

impl AddAssign for Edits {
    fn add_assign(&mut self, more: Edits) {
        self.bases += more.bases;
        self.substitutions += more.substitutions;
        self.gaps += more.gaps;
    }
}

impl std::iter::Sum for Edits {
    fn sum<I: Iterator<Item = Edits>>(all: I) -> Self {
        let mut sum = Edits::default();
        all.for_each(|edits| sum += edits);
        sum
    }
}

/// How far into the read one diagonal gets with some number of edits, and how many of those are gaps.
#[derive(Clone, Copy)]
struct Reach {
    bases: isize,
    gaps: u64,
}

/// The alignment with the fewest edits, up to the end of either sequence or to where they stop being alike.
/// It follows the furthest reach of each diagonal (Ukkonen), so it costs the square of the edits.
pub(super) fn align(read: &[u8], reference: &[u8]) -> Edits {
    const NOWHERE: Reach = Reach { bases: isize::MIN / 2, gaps: 0 };
    let (mut wave, mut next) = (vec![Reach { bases: -1, gaps: 0 }], Vec::new());
    let (mut best, mut best_score) = (Edits::default(), 0);
    for edits in 0.. {
        let earlier = |diagonal: isize| match edits {
            0 => Some(wave[0]).filter(|_| diagonal == 0),
            _ => wave.get((diagonal + edits - 1) as usize).copied(),
        };
        let result = |reach: Reach| Edits {
            bases: reach.bases as u64,
            substitutions: edits as u64 - reach.gaps,
            gaps: reach.gaps,
        };
        let (mut furthest, mut finished) = (NOWHERE, None::<Reach>);
        // A diagonal is the place in the reference less the place in the read.
        for diagonal in -edits..=edits {
            let step = |from: isize, bases: isize, gaps: u64| {
                earlier(from)
                    .map_or(NOWHERE, |reach| Reach { bases: reach.bases + bases, gaps: reach.gaps + gaps })
            };
            let ways = [step(diagonal - 1, 0, 1), step(diagonal + 1, 1, 1), step(diagonal, 1, 0)];
            let mut reach = ways.into_iter().max_by_key(|way| (way.bases, !way.gaps)).unwrap_or(NOWHERE);
            let (read, reference) =
                (&read[reach.bases as usize..], &reference[(reach.bases + diagonal) as usize..]);
            let same = read.iter().zip(reference).take_while(|(ours, theirs)| ours == theirs).count();
            reach.bases += same as isize;
            if same == read.len().min(reference.len()) && finished.is_none_or(|other| reach.gaps < other.gaps)
            {
                finished = Some(reach);
            }
            furthest = if reach.bases > furthest.bases { reach } else { furthest };
            next.push(reach);
        }
        let score = furthest.bases - EDIT_COST * edits;
        match finished {
            Some(reach) => return result(reach),
            None if score > best_score => (best, best_score) = (result(furthest), score),
            None if score < best_score - MAX_LOSS => break,
            None => {}
        }
        std::mem::swap(&mut wave, &mut next);
        next.clear();
    }
    best
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sample::sets::scrambled;

    fn bases(seed: u64, length: u64) -> Vec<u8> {
        (0..length).map(|place| (scrambled(seed << 20 | place) % 4) as u8).collect()
    }

    /// The fewest edits that take the whole of either sequence to a start of the other.
    fn distance(read: &[u8], reference: &[u8]) -> u64 {
        let mut row = Vec::from_iter(0..=reference.len() as u64);
        let mut least = reference.len() as u64;
        for base in read {
            let mut next = vec![row[0] + 1];
            for (place, other) in reference.iter().enumerate() {
                next.push(
                    (row[place] + u64::from(base != other)).min(row[place + 1] + 1).min(next[place] + 1),
                );
            }
            row = next;
            least = least.min(row[reference.len()]);
        }
        row.into_iter().fold(least, u64::min)
    }

    #[test]
    fn the_edits_are_the_fewest() {
        for seed in 0..300 {
            let (reference, mut read) = (bases(seed, seed % 120), Vec::new());
            for (place, &base) in (0..).zip(&reference) {
                match scrambled(seed << 30 | place) % 50 {
                    0 => {}
                    1 => read.extend([base, 0]),
                    2 => read.push(base ^ 1),
                    _ => read.push(base),
                }
            }
            read.truncate(100);
            assert_eq!(align(&read, &reference).count(), distance(&read, &reference), "{seed}");
        }
    }

    #[test]
    fn an_alignment_ends_where_the_likeness_does() {
        let (reference, mut read) = (bases(1, 300), bases(2, 300));
        read[..100].copy_from_slice(&reference[..100]);
        read[40] ^= 1;
        read.remove(70);
        let edits = align(&read, &reference);
        assert!((99..115).contains(&edits.bases) && edits.count() < 6 && edits.gaps >= 1, "{edits:?}");
    }
}
