//! Checks the optional sections that follow from the document array alone.

use std::ops::Range;

use crate::error::{Flaw, ensure};
use crate::grammar::{Grammar, Node};
use crate::listing::Side;
use crate::listing::gcda::{Gcda, Vectors};
use crate::listing::sada::Sada;
use crate::listing::wavelet::Wavelet;
use crate::succinct::{BitArray, RangeMinimumCheck, bits_for};

pub(super) fn check_gcda(gcda: &Gcda, grammar: &Grammar, document_count: u32) -> Result<(), Flaw> {
    let check = GcdaCheck { gcda, grammar, document_count };
    check.blocks(bits_for(grammar.block_count()), 0)?;
    gcda.has_vectors.check()?;
    ensure!(gcda.has_vectors.len() == grammar.symbol_count(), "it is not for the grammar's symbols");
    for symbol in gcda.has_vectors.ones().map(|symbol| symbol as u32) {
        let (Node::Pair { left, right }, Some(vectors)) = (grammar.node(symbol), gcda.of_rule(symbol)) else {
            return Err(Flaw(format!("leaf {symbol} has vectors")));
        };
        let held = [left, right].map(|child| {
            let mut held = BitArray::zeros(document_count.into());
            check.expand(child, &mut held);
            held
        });
        ensure!(check.shows(vectors, &held), "the vectors of rule {symbol} are not the grammar's");
    }
    Ok(())
}

struct GcdaCheck<'c, 'a> {
    gcda: &'c Gcda<'a>,
    grammar: &'c Grammar<'a>,
    document_count: u32,
}

impl GcdaCheck<'_, '_> {
    /// Checks the tree over `2^level` blocks, and returns their documents.
    fn blocks(&self, level: u32, first_block: u64) -> Result<BitArray, Flaw> {
        let row = |block: u64| (block * self.grammar.block_rows()).min(self.grammar.rows());
        let rows = row(first_block)..row(first_block + (1 << level));
        let middle = first_block + (1 << level) / 2;
        if level < self.gcda.lowest_level || rows.is_empty() {
            let mut held = BitArray::zeros(self.document_count.into());
            self.grammar.for_each_run(rows, |document, _| held.set(document.into()))?;
            return Ok(held);
        }
        let held = [self.blocks(level - 1, first_block)?, self.blocks(level - 1, middle)?];
        let vectors = self.gcda.of_tree_node(level, middle).filter(|_| middle < self.grammar.block_count());
        let is_right = vectors.is_none_or(|vectors| self.shows(vectors, &held));
        ensure!(is_right, "the vectors over rows {rows:?} are not the grammar's");
        let [mut both, right] = held;
        right.ones().for_each(|document| both.set(document));
        Ok(both)
    }

    fn expand(&self, symbol: u32, held: &mut BitArray) {
        match self.grammar.node(symbol) {
            Node::Run { document } => held.set(document.into()),
            Node::Pair { left, right } => {
                [left, right].into_iter().for_each(|child| self.expand(child, held))
            }
        }
    }

    /// Whether a node's vectors show these documents under its two children.
    fn shows(&self, vectors: Vectors, [left, right]: &[BitArray; 2]) -> bool {
        (0..self.document_count).all(|document| {
            let stored = Side::BOTH.map(|child| self.gcda.bit(vectors, child, document));
            stored == [!left.get(document.into()), right.get(document.into())]
        })
    }
}

pub(super) fn check_sada(sada: &Sada, grammar: &Grammar, document_count: u32) -> Result<(), Flaw> {
    Side::BOTH.into_iter().try_for_each(|side| {
        let mut check = RangeMinimumCheck::new(&sada.sides[side as usize]);
        let (mut previous_entries, mut entries) = (vec![0; document_count as usize], 0);
        side.for_each_run(grammar, 0..grammar.rows(), |document, length| {
            for _ in 0..length {
                entries += 1;
                check.push(std::mem::replace(&mut previous_entries[document as usize], entries));
            }
        })?;
        check.finish()
    })
}

/// Sound bitvectors hold some sequence. It is the document array if it counts each run in full.
pub(super) fn check_wavelet(wavelet: &Wavelet, grammar: &Grammar, document_count: u32) -> Result<(), Flaw> {
    const WINDOW_ROWS: u64 = 1 << 12;
    let (levels, rows) = (&wavelet.documents.levels, grammar.rows());
    ensure!(
        levels.len() as u32 == bits_for(u64::from(document_count) - 1),
        "it has the wrong number of levels"
    );
    for (level, (zeros, bits)) in levels.iter().enumerate() {
        ensure!(
            bits.len() == rows && rows - bits.check()? == *zeros,
            "the counts of level {level} are wrong"
        );
    }
    let mut runs: Vec<(u32, Range<u64>)> = Vec::new();
    for start in (0..rows).step_by(WINDOW_ROWS as usize) {
        let (window, mut row) = (start..rows.min(start + WINDOW_ROWS), start);
        grammar.for_each_run(window.clone(), |document, length| {
            runs.push((document, row..row + length));
            row += length;
        })?;
        wavelet.narrow(&mut runs);
        let counted: u64 = runs.drain(..).map(|(_, ranks)| ranks.end - ranks.start).sum();
        ensure!(counted == row - start, "its documents in rows {window:?} are not the grammar's");
    }
    Ok(())
}
