//! Each document's own suffix array, from which ILCP, ILCP★ and -ISA are built.
//!
//! It is the collection's suffix array with the other documents left out, so no text is sorted again.

use rayon::slice::ParallelSliceMut;

use super::scatter::Scatter;
use super::walk::for_each_suffix;
use super::{Core, DocumentSpan};
use crate::alphabet::{END, Symbol};
use crate::bwt::Walker;
use crate::error::Result;
use crate::succinct::{PackedArray, prefetch};

pub(super) struct SortedDocument {
    /// The text position of offset 0.
    start: u64,
    text: Vec<Symbol>,
    /// Each suffix's row in the collection and offset in the document, in sorted order.
    suffixes: Vec<(u64, u64)>,
    /// By offset, the suffix's place in that order.
    ranks: PackedArray,
}

impl SortedDocument {
    pub fn new(core: &Core, walker: &mut Walker, span: &DocumentSpan) -> Result<Self> {
        let positions = core.positions(span.markers.clone());
        let (start, len) = (positions.start, positions.end - positions.start);
        let mut text = vec![END; len as usize];
        let mut suffixes = Vec::with_capacity(len as usize);
        for_each_suffix(core, walker, span.markers.clone(), |(), suffix| {
            let offset = suffix.position - start;
            suffixes.push((suffix.row, offset));
            if suffix.symbol_before != END {
                text[offset as usize - 1] = suffix.symbol_before;
            }
            Ok(())
        })?;
        suffixes.par_sort_unstable_by_key(|&(row, _)| row);
        let mut ranks = PackedArray::zeros(len, len);
        (0..).zip(&suffixes).for_each(|(rank, &(_, offset))| ranks.set(offset, rank));
        Ok(SortedDocument { start, text, suffixes, ranks })
    }

    /// For a document of this many rows, its LCP array included.
    pub fn memory_needed(rows: u64) -> u64 {
        rows * (size_of::<Symbol>() + size_of::<(u64, u64)>()) as u64
            + 2 * PackedArray::bytes_needed(rows, rows)
    }

    /// The document's inverse suffix array.
    pub fn into_ranks(self) -> PackedArray {
        self.ranks
    }

    /// Fills the document's rows of the collection's suffix array.
    pub fn fill_positions(&self, suffix_array: &mut PackedArray) {
        self.suffixes.iter().for_each(|&(row, offset)| suffix_array.set(row, self.start + offset));
    }

    /// Gives each row the length of the prefix that it shares with the document's previous row, up to
    /// an end marker (Kasai et al. 2001).
    pub fn push_lcps(&self, by_row: &mut Scatter) -> Result<()> {
        const AHEAD: u64 = 16;
        let len = self.ranks.len();
        let mut lcps = PackedArray::zeros(len, len);
        let mut shared = 0usize;
        for offset in 0..len {
            let coming = self.ranks.get(offset + AHEAD);
            prefetch(&self.suffixes, (coming as usize).wrapping_sub(1));
            lcps.prefetch(coming);
            let rank = self.ranks.get(offset);
            let Some(&(_, previous)) = self.suffixes.get((rank as usize).wrapping_sub(1)) else { continue };
            let (own, other) = (&self.text[offset as usize..], &self.text[previous as usize..]);
            while own[shared] == other[shared] && own[shared] != END {
                shared += 1;
            }
            lcps.set(rank, shared as u64);
            shared = shared.saturating_sub(1);
        }
        (0..).zip(&self.suffixes).try_for_each(|(rank, &(row, _))| by_row.push(row, lcps.get(rank)))
    }
}
