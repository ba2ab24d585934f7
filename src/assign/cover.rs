//! The letters of a read that each document's matches cover.

use std::ops::Range;

/// A document, and the number of letters that it covers.
#[derive(Clone, Copy)]
pub(super) struct Support {
    pub document: u32,
    pub letters: u64,
}

#[derive(Default)]
pub(super) struct Cover {
    /// A document, and the start and end of its match on the forward strand.
    matches: Vec<(u32, usize, usize)>,
    supports: Vec<Support>,
}

impl Cover {
    #[inline]
    pub fn add(&mut self, document: u32, letters: Range<usize>) {
        self.matches.push((document, letters.start, letters.end));
    }

    /// By document, what was added since the last call. A letter under several matches counts once.
    pub fn take(&mut self) -> &[Support] {
        self.matches.sort_unstable();
        self.supports.clear();
        for matches in self.matches.chunk_by(|one, next| one.0 == next.0) {
            let (mut letters, mut reached) = (0, 0);
            for &(_, start, end) in matches {
                letters += end.saturating_sub(start.max(reached)) as u64;
                reached = reached.max(end);
            }
            self.supports.push(Support { document: matches[0].0, letters });
        }
        self.matches.clear();
        &self.supports
    }
}

pub(super) fn most_letters(supports: &[Support]) -> u64 {
    supports.iter().map(|support| support.letters).max().unwrap_or(0)
}
