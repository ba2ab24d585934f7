//! Checks the document array's grammar, and the lists on it.

use std::hash::{BuildHasher, RandomState};
use std::ops::Range;

use crate::error::{Flaw, ensure};
use crate::grammar::{Grammar, MAX_HEIGHT, Node};
use crate::listing::pdl::CumulativeLists;
use crate::listing::{Pdl, Tally};

/// Hashes under a key that is drawn anew on each run, so that no file can be made to collide.
///
/// Two collections of pairs are compared by their sums of hashes. That takes no memory, and the pairs may
/// come in any order.
pub(super) struct Salts(u64);

impl Salts {
    pub fn new() -> Self {
        Salts(RandomState::new().hash_one(0))
    }

    /// Odd, so that no multiple of it vanishes.
    #[inline(always)]
    pub fn of_document(&self, document: u32) -> u64 {
        mix(self.0 ^ u64::from(document)) | 1
    }

    #[inline(always)]
    pub fn of_row(document_salt: u64, row: u64) -> u64 {
        mix(document_salt.wrapping_add(row))
    }
}

/// The finaliser of SplitMix64.
#[inline(always)]
fn mix(word: u64) -> u64 {
    let word = (word ^ word >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let word = (word ^ word >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    word ^ word >> 31
}

/// Checks that the grammar derives one array of documents, whichever way it is read.
pub(super) fn check_grammar(grammar: &Grammar, document_count: u32) -> Result<(), Flaw> {
    ensure!(grammar.symbol_count() <= u32::MAX.into(), "it has too many symbols");
    let mut heights: Vec<u8> = Vec::new();
    for symbol in 0..grammar.symbol_count() as u32 {
        let height = match grammar.node(symbol) {
            Node::Run { document } => {
                ensure!(
                    document < document_count,
                    "leaf {symbol} is of document {document}, which the catalog lacks"
                );
                0
            }
            Node::Pair { left, right } => {
                ensure!(left.max(right) < symbol, "rule {symbol} comes before its children");
                let length = grammar.length(left) + grammar.length(right);
                ensure!(grammar.length(symbol) == length, "rule {symbol} is not as long as its children");
                heights[left as usize].max(heights[right as usize]) + 1
            }
        };
        ensure!(usize::from(height) <= MAX_HEIGHT, "rule {symbol} is more than {MAX_HEIGHT} levels high");
        heights.push(height);
    }
    let mut place = 0;
    for block in 0..grammar.block_count() {
        ensure!(grammar.block_start(block) == place, "block {block} starts at the wrong place");
        let mut unfilled = grammar.block_rows().min(grammar.rows() - block * grammar.block_rows());
        while unfilled > 0 {
            let symbol = grammar.top(place);
            let exists = place < grammar.top_len() && u64::from(symbol) < grammar.symbol_count();
            ensure!(
                exists && u64::from(grammar.length(symbol)) <= unfilled,
                "the symbols of block {block} do not fill it"
            );
            (place, unfilled) = (place + 1, unfilled - u64::from(grammar.length(symbol)));
        }
    }
    ensure!(
        [grammar.block_start(grammar.block_count()), grammar.top_len()] == [place; 2],
        "its top sequence is too long"
    );
    Ok(())
}

/// Lists every aligned power of two of blocks as a query would, and so reads every stored list.
pub(super) fn check_lists(
    pdl: &Pdl,
    grammar: &Grammar,
    document_count: u32,
    salts: &Salts,
) -> Result<(), Flaw> {
    if let Some(lists) = pdl.cumulative() {
        check_symbol_lists(lists, grammar)?;
    }
    let whole_blocks = grammar.rows() >> grammar.block_shift();
    let rows_of = |blocks: Range<u64>| blocks.start * grammar.block_rows()..blocks.end * grammar.block_rows();
    let add = |sum: &mut u64, document: u32, frequency: u64| {
        *sum = sum.wrapping_add(salts.of_document(document).wrapping_mul(frequency));
    };
    let (mut sum, mut sums_before) = (0, vec![0]);
    for block in 0..whole_blocks {
        grammar
            .for_each_run(rows_of(block..block + 1), |document, length| add(&mut sum, document, length))?;
        sums_before.push(sum);
    }
    Tally::with(document_count, |tally| {
        for width in (0..u64::BITS).map(|level| 1 << level).take_while(|&width| width <= whole_blocks) {
            for first in (0..=whole_blocks - width).step_by(width as usize) {
                let (rows, mut sum) = (rows_of(first..first + width), sums_before[first as usize]);
                pdl.add(rows.clone(), tally)?;
                let is_right = tally.drain(|hit| add(&mut sum, hit.document, hit.frequency)).is_ok()
                    && sum == sums_before[(first + width) as usize];
                ensure!(is_right, "the list of rows {rows:?} is not the grammar's");
            }
        }
        Ok(())
    })
}

fn check_symbol_lists(lists: &CumulativeLists, grammar: &Grammar) -> Result<(), Flaw> {
    for symbol in 0..grammar.symbol_count() as u32 {
        let frequency = |symbol: u32, lane: usize| u32::from(lists.of_symbol(symbol)[lane].get());
        let expected = |lane: usize| match grammar.node(symbol) {
            Node::Run { document } => u32::from(lane == document as usize) * grammar.length(symbol),
            Node::Pair { left, right } => frequency(left, lane) + frequency(right, lane),
        };
        let is_right =
            (0..lists.of_symbol(symbol).len()).all(|lane| frequency(symbol, lane) == expected(lane));
        ensure!(is_right, "the list of symbol {symbol} is not the grammar's");
    }
    Ok(())
}
