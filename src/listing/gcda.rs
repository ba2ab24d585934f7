//! GCDA: first rows by a descent of the document array's grammar (Section 4.2 of the paper).
//!
//! A binary node has two vectors with a bit per document: `L` is 0 where the left child holds the
//! document, and `R` is 1 where the right child does. The search descends for all documents at once,
//! near child first, and enters a child only if its vector shows one that is not marked yet.
//!
//! Vectors are kept only where they save more than they cost: for rules of many runs, and for the upper
//! levels of the tree over the blocks, which take at most half a bit per row. Other nodes are expanded.

use std::ops::Range;

use super::Step;
use super::first_rows::{FirstRows, Side};
use crate::error::{Error, Result};
use crate::format::Fields;
use crate::grammar::{Grammar, MAX_HEIGHT, Node};
use crate::succinct::{BitVector, bits_for, low_mask, read_bits};

/// The bits of a vector that one load gives.
const STRIDE: u32 = 56;

/// Fields: the lowest level of the tree that has vectors (blocks are level 0); the tree's vectors, with
/// nodes in order of the block boundary between their children; a bit per symbol of the grammar, set if
/// it has vectors; and those vectors. Each node has `L` and then `R`, with no padding.
pub(crate) struct Gcda<'a> {
    document_count: u64,
    pub lowest_level: u32,
    tree_vectors: &'a [u8],
    pub has_vectors: BitVector<'a>,
    rule_vectors: &'a [u8],
}

/// The place of one node's `L` and `R`.
#[derive(Clone, Copy)]
pub(crate) struct Vectors<'a> {
    bytes: &'a [u8],
    node: u64,
}

/// A node of the parse tree above the grammar's leaves, or a leaf.
#[derive(Clone, Copy)]
enum Subtree {
    /// The `2^level` blocks from `first_block` on.
    Blocks {
        level: u32,
        first_block: u64,
    },
    Symbol {
        symbol: u32,
        height_left: usize,
    },
}

impl<'a> Gcda<'a> {
    pub fn read(fields: &mut Fields<'a>, document_count: u32) -> Result<Self> {
        let lowest_level = fields.number_up_to(48, "the lowest level with vectors")? as u32;
        fields.require(lowest_level > 0, "it gives vectors to blocks")?;
        Ok(Gcda {
            document_count: document_count.into(),
            lowest_level,
            tree_vectors: fields.array_with_slack()?,
            has_vectors: BitVector::read(fields)?,
            rule_vectors: fields.array_with_slack()?,
        })
    }

    pub fn find(&self, grammar: &Grammar, rows: Range<u64>, side: Side, first: &mut FirstRows) -> Result<()> {
        let block_rows = grammar.block_rows();
        let (first_block, last_block) = (rows.start / block_rows, rows.end.saturating_sub(1) / block_rows);
        let level = bits_for(first_block ^ last_block);
        let first_block = first_block >> level << level;
        let span = first_block * block_rows..(first_block + (1 << level)) * block_rows;
        let goal = first.expected();
        let mut descent = Descent { gcda: self, grammar, rows, side, first };
        descent.visit(Subtree::Blocks { level, first_block }, span, goal)
    }

    pub fn of_tree_node(&self, level: u32, middle_block: u64) -> Option<Vectors<'a>> {
        let node = || (middle_block >> (self.lowest_level - 1)) - 1;
        (level >= self.lowest_level).then(|| Vectors { bytes: self.tree_vectors, node: node() })
    }

    pub fn of_rule(&self, symbol: u32) -> Option<Vectors<'a>> {
        let node = || self.has_vectors.rank(symbol.into());
        self.has_vectors.get(symbol.into()).then(|| Vectors { bytes: self.rule_vectors, node: node() })
    }

    fn start(&self, vectors: Vectors, child: Side) -> u64 {
        vectors.node.wrapping_mul(2).wrapping_add(child as u64).wrapping_mul(self.document_count)
    }

    /// A document's bit in a node's `L` or `R`.
    pub fn bit(&self, vectors: Vectors, child: Side, document: u32) -> bool {
        read_bits(vectors.bytes, self.start(vectors, child).wrapping_add(document.into())) & 1 == 1
    }

    /// The number of documents that one child of a node holds and that `first` lacks.
    fn unmarked_in(&self, vectors: Vectors, child: Side, first: &FirstRows) -> usize {
        let vector = self.start(vectors, child);
        let flip = if child == Side::Left { !0 } else { 0 };
        let count_from = |document: u64| {
            let held = read_bits(vectors.bytes, vector.wrapping_add(document)) ^ flip;
            let in_vector = low_mask((self.document_count - document).min(STRIDE.into()) as u32);
            (held & in_vector & !first.marks_from(document)).count_ones() as usize
        };
        (0..self.document_count).step_by(STRIDE as usize).map(count_from).sum()
    }
}

struct Descent<'s, 'a> {
    gcda: &'s Gcda<'a>,
    grammar: &'s Grammar<'s>,
    rows: Range<u64>,
    side: Side,
    first: &'s mut FirstRows,
}

impl Descent<'_, '_> {
    /// Searches a subtree that derives the rows `span`, until `goal` documents have been found in all.
    fn visit(&mut self, subtree: Subtree, span: Range<u64>, goal: usize) -> Result<()> {
        let (vectors, middle, children) = match subtree {
            Subtree::Blocks { level: 0, first_block } => return self.visit_block(first_block, span, goal),
            Subtree::Blocks { level, first_block } => {
                let middle_block = first_block + (1 << (level - 1));
                let middle = middle_block * self.grammar.block_rows();
                // A node whose right half lies past the last block has no vectors.
                let vectors =
                    self.gcda.of_tree_node(level, middle_block).filter(|_| middle < self.grammar.rows());
                let child = |first_block| Subtree::Blocks { level: level - 1, first_block };
                (vectors, middle, [first_block, middle_block].map(child))
            }
            Subtree::Symbol { symbol, height_left } => match self.grammar.node(symbol) {
                Node::Run { document } => {
                    let row = match self.side {
                        Side::Left => span.start.max(self.rows.start),
                        Side::Right => span.end.min(self.rows.end) - 1,
                    };
                    self.first.offer(document, row);
                    return Ok(());
                }
                Node::Pair { left, right } => {
                    let middle = span.start + u64::from(self.grammar.length(left));
                    if height_left == 0 || middle >= span.end {
                        return Err(broken_grammar());
                    }
                    let child = |symbol| Subtree::Symbol { symbol, height_left: height_left - 1 };
                    (self.gcda.of_rule(symbol), middle, [left, right].map(child))
                }
            },
        };
        self.first.steps.note(|| {
            let symbol = if let Subtree::Symbol { symbol, .. } = subtree { Some(symbol) } else { None };
            Step::Node { symbol, rows: span.clone(), has_vectors: vectors.is_some() }
        });
        let spans = [span.start..middle, middle..span.end];
        for child in if self.side == Side::Left { Side::BOTH } else { [Side::Right, Side::Left] } {
            let span = spans[child as usize].clone();
            if self.first.len() >= goal || !self.touches(&span) {
                continue;
            }
            let is_inside = self.rows.start <= span.start && span.end <= self.rows.end;
            let goal = match vectors {
                Some(vectors) if is_inside => {
                    self.first.len() + self.gcda.unmarked_in(vectors, child, self.first)
                }
                _ => goal,
            };
            if self.first.len() < goal {
                self.visit(children[child as usize], span, goal)?;
            }
        }
        Ok(())
    }

    fn visit_block(&mut self, block: u64, span: Range<u64>, goal: usize) -> Result<()> {
        let mut unread = span.start..span.end.min(self.grammar.rows());
        let mut places = self.grammar.block_symbols(block);
        while self.first.len() < goal && self.touches(&unread) {
            let place = if self.side == Side::Left { places.next() } else { places.next_back() };
            let symbol = self.grammar.top(place.ok_or_else(broken_grammar)?);
            let length = u64::from(self.grammar.length(symbol));
            if length > unread.end - unread.start {
                return Err(broken_grammar());
            }
            let span;
            (span, unread) = match self.side {
                Side::Left => (unread.start..unread.start + length, unread.start + length..unread.end),
                Side::Right => (unread.end - length..unread.end, unread.start..unread.end - length),
            };
            if self.touches(&span) {
                self.visit(Subtree::Symbol { symbol, height_left: MAX_HEIGHT }, span, goal)?;
            }
        }
        Ok(())
    }

    fn touches(&self, span: &Range<u64>) -> bool {
        span.start.max(self.rows.start) < span.end.min(self.rows.end)
    }
}

fn broken_grammar() -> Error {
    Error::damaged(crate::grammar::SECTION, "a symbol does not fit the rows that it stands for")
}

#[cfg(feature = "build")]
pub(crate) use encoder::write_gcda;

#[cfg(feature = "build")]
mod encoder {
    use std::io::Write;

    use crate::error::Result;
    use crate::format::FieldWriter;
    use crate::grammar::{Grammar, Node};
    use crate::succinct::{BitArray, BitWriter, write_bit_vector};

    /// A tree node with vectors covers at least this many rows for each document of the index.
    const ROWS_PER_DOCUMENT: u64 = 8;
    /// A rule with vectors has at least this many runs, and one for every two documents.
    const FEWEST_RUNS: u64 = 16;

    pub(crate) fn write_gcda(out: &mut FieldWriter, grammar: &Grammar, document_count: u32) -> Result<()> {
        let documents = u64::from(document_count);
        let node_blocks = (ROWS_PER_DOCUMENT * documents).div_ceil(grammar.block_rows()).next_power_of_two();
        let lowest_level = node_blocks.ilog2().max(1);
        out.number(lowest_level.into())?;
        write_tree_vectors(out, grammar, documents, grammar.block_rows() << (lowest_level - 1))?;
        write_rule_vectors(out, grammar, documents)
    }

    /// `leaf_rows` are the rows under a child of the lowest nodes with vectors.
    fn write_tree_vectors(
        out: &mut FieldWriter,
        grammar: &Grammar,
        documents: u64,
        leaf_rows: u64,
    ) -> Result<()> {
        let leaves = grammar.rows().div_ceil(leaf_rows);
        let mut tree = BlockTree {
            grammar,
            documents,
            leaf_rows,
            vectors: BitArray::zeros(2 * documents * leaves.saturating_sub(1)),
        };
        tree.fill(0, leaves.next_power_of_two())?;
        out.streamed_array(8 * tree.vectors.words().len() as u64, |out| {
            Ok(tree.vectors.words().iter().try_for_each(|word| out.write_all(&word.to_le_bytes()))?)
        })
    }

    struct BlockTree<'g> {
        grammar: &'g Grammar<'g>,
        documents: u64,
        leaf_rows: u64,
        vectors: BitArray,
    }

    impl BlockTree<'_> {
        /// Sets the vectors over `leaves` leaves from `first_leaf` on, and returns their documents.
        fn fill(&mut self, first_leaf: u64, leaves: u64) -> Result<BitArray> {
            if leaves == 1 {
                let start = first_leaf * self.leaf_rows;
                let rows = start..(start + self.leaf_rows).min(self.grammar.rows());
                let mut held = BitArray::zeros(self.documents);
                self.grammar.for_each_run(rows, |document, _| held.set(document.into()))?;
                return Ok(held);
            }
            let middle_leaf = first_leaf + leaves / 2;
            let mut held = self.fill(first_leaf, leaves / 2)?;
            if middle_leaf * self.leaf_rows < self.grammar.rows() {
                let held_right = self.fill(middle_leaf, leaves / 2)?;
                let start = 2 * self.documents * (middle_leaf - 1);
                let bits = (start..).zip(vector_bits(&held, &held_right));
                bits.filter(|&(_, bit)| bit).for_each(|(position, _)| self.vectors.set(position));
                held_right.ones().for_each(|document| held.set(document));
            }
            Ok(held)
        }
    }

    fn write_rule_vectors(out: &mut FieldWriter, grammar: &Grammar, documents: u64) -> Result<()> {
        let fewest_runs = FEWEST_RUNS.max(documents / 2);
        let mut has_vectors = BitArray::zeros(grammar.symbol_count());
        for rule in grammar.leaf_count()..grammar.symbol_count() {
            if u64::from(grammar.length(rule as u32)) >= fewest_runs {
                let mut runs = 0;
                expand(grammar, rule as u32, &mut |_| runs += 1);
                if runs >= fewest_runs {
                    has_vectors.set(rule);
                }
            }
        }
        write_bit_vector(out, &has_vectors)?;
        out.streamed_array((2 * documents * has_vectors.count_ones()).div_ceil(8), |out| {
            let mut bits = BitWriter::default();
            for rule in has_vectors.ones() {
                let Node::Pair { left, right } = grammar.node(rule as u32) else { continue };
                let [left, right] = [left, right].map(|child| {
                    let mut held = BitArray::zeros(documents);
                    expand(grammar, child, &mut |document| held.set(document.into()));
                    held
                });
                vector_bits(&left, &right).for_each(|bit| bits.push(bit.into(), 1));
                bits.drain_to(out)?;
            }
            Ok(out.write_all(&bits.finish())?)
        })
    }

    /// `L` and then `R`, from the documents of the two children.
    fn vector_bits(left: &BitArray, right: &BitArray) -> impl Iterator<Item = bool> {
        let documents = 0..left.len();
        documents
            .clone()
            .map(|document| !left.get(document))
            .chain(documents.map(|document| right.get(document)))
    }

    fn expand(grammar: &Grammar, symbol: u32, visit_run: &mut impl FnMut(u32)) {
        match grammar.node(symbol) {
            Node::Run { document } => visit_run(document),
            Node::Pair { left, right } => {
                [left, right].into_iter().for_each(|child| expand(grammar, child, visit_run))
            }
        }
    }
}
