//! A chunk of patterns, prepared for backtracking.

use std::ops::Range;

use crate::alphabet::{Alphabet, NO_BASE};
use crate::bwt::Search;
use crate::error::Result;
use crate::index::codes::Codes;
use crate::index::{QueryOptions, Strands, Views};

/// Absent pieces are looked for in this many letters at the start of a pattern.
const BOUNDED_LETTERS: usize = 256;
/// A piece that is still present at this length is seldom absent at a greater one.
const LONGEST_PIECE: usize = 32;

/// A pattern or its reverse complement.
pub(super) struct Strand {
    /// The pattern's number in the chunk.
    pub pattern: usize,
    pub reverse: bool,
    /// Where its codes are.
    pub span: Range<usize>,
    /// The place of its first ambiguity code, or the end of `span`.
    pub first_ambiguous: usize,
}

/// The vectors of letters all have the places of `codes`.
#[derive(Default)]
pub(super) struct PatternStrands {
    pub codes: Codes,
    /// In order of pattern, and forward first.
    pub strands: Vec<Strand>,
    /// For an ambiguity code, a bit for each base that it stands for. For any other letter, 0.
    ambiguous: Vec<u8>,
    /// The fewest mismatches that the strand's letters up to and including this one can have anywhere.
    fewest_mismatches: Vec<u8>,
}

/// The bases of an IUPAC ambiguity code, with A in the lowest bit and T in the fourth.
fn bases_of(letter: u8) -> u8 {
    let [a, c, g, t] = [1, 2, 4, 8];
    match letter.to_ascii_uppercase() {
        b'R' => a | g,
        b'Y' => c | t,
        b'S' => c | g,
        b'W' => a | t,
        b'K' => g | t,
        b'M' => a | c,
        b'B' => c | g | t,
        b'D' => a | g | t,
        b'H' => a | c | t,
        b'V' => a | c | g,
        b'N' => a | c | g | t,
        _ => 0,
    }
}

/// In the order A, C, G, T, each base is as far from one end as its complement is from the other.
fn complements(bases: u8) -> u8 {
    bases.reverse_bits() >> 4
}

impl PatternStrands {
    pub fn prepare(
        &mut self,
        views: &Views,
        chunk: &[impl AsRef<[u8]>],
        options: &QueryOptions,
    ) -> Result<()> {
        let alphabet = views.catalog.alphabet();
        let mirrored = options.strands == Strands::Both && alphabet == Alphabet::Dna;
        self.codes.clear();
        let spans: Vec<Range<usize>> =
            chunk.iter().map(|pattern| self.codes.push(pattern.as_ref())).collect();
        self.codes.finish(alphabet, mirrored);
        let length = self.codes.bytes().len();
        for column in [&mut self.ambiguous, &mut self.fewest_mismatches] {
            column.clear();
            column.resize(length, 0);
        }
        self.strands.clear();
        for (pattern, span) in spans.into_iter().enumerate() {
            if options.iupac {
                for (place, &letter) in span.clone().zip(chunk[pattern].as_ref()) {
                    self.ambiguous[place] = bases_of(letter);
                    if mirrored {
                        self.ambiguous[length - 1 - place] = complements(bases_of(letter));
                    }
                }
            }
            self.add_strand(pattern, false, span.clone());
            if mirrored {
                self.add_strand(pattern, true, self.codes.mirror(span));
            }
        }
        if options.mismatches > 0 { self.bound_mismatches(views) } else { Ok(()) }
    }

    fn add_strand(&mut self, pattern: usize, reverse: bool, span: Range<usize>) {
        let first_ambiguous = span.clone().find(|&place| self.ambiguous[place] != 0).unwrap_or(span.end);
        self.strands.push(Strand { pattern, reverse, span, first_ambiguous });
    }

    /// A piece of a pattern that occurs nowhere must hold a mismatch, so pieces that do not overlap give a
    /// lower bound (Li and Durbin 2009). One exact search from each letter finds the shortest that ends there.
    fn bound_mismatches(&mut self, views: &Views) -> Result<()> {
        let bounded = |strand: &Strand| strand.span.clone().take(BOUNDED_LETTERS);
        let mut searches = Vec::new();
        for strand in &self.strands {
            let mut plain_from = strand.span.start;
            for place in bounded(strand) {
                if self.ambiguous[place] != 0 {
                    plain_from = place + 1;
                }
                let start = plain_from.max((place + 1).saturating_sub(LONGEST_PIECE));
                searches.push(Search::new(views.bwt.rows(), start..place + 1));
            }
        }
        views.search(self.codes.bytes(), &mut searches)?;
        let mut searches = searches.iter();
        for strand in &self.strands {
            let mut fewest = 0;
            for place in strand.span.clone() {
                if place < strand.span.start + BOUNDED_LETTERS
                    && let Some(search) = searches.next().filter(|search| !search.reached_stop())
                {
                    let before_piece = self.fewest_before(strand, search.position - 1) as u8;
                    fewest = before_piece.saturating_add(1).max(fewest);
                }
                self.fewest_mismatches[place] = fewest;
            }
        }
        Ok(())
    }

    /// The fewest mismatches that the strand's letters before `place` can have.
    #[inline(always)]
    pub fn fewest_before(&self, strand: &Strand, place: usize) -> u32 {
        if place > strand.span.start { self.fewest_mismatches[place - 1].into() } else { 0 }
    }

    /// Whether the letter at `place` matches a reference's `code`, which in DNA is one of the four bases.
    #[inline(always)]
    pub fn accepts(&self, place: usize, code: u8) -> bool {
        self.codes.bytes()[place] == code || (code < NO_BASE && (self.ambiguous[place] >> code) & 1 == 1)
    }
}
