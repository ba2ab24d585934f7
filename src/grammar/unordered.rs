//! Reads a long range of rows off the grammar in no particular order.
//!
//! A walk in row order waits for each rule before it can read the next. Here whole symbols lie on a stack and are
//! expanded a batch at a time, so that their reads overlap and no branch depends on them.

use std::ops::Range;

use super::{Grammar, GrammarCursor, MAX_HEIGHT, Node, too_high};
use crate::error::Result;

const BATCH: usize = 16;
/// Each level of a rule leaves at most a batch behind, and trimming the ends at most two symbols.
const STACK: usize = (BATCH + 2) * (MAX_HEIGHT + 3);

struct Stack {
    symbols: [u32; STACK],
    len: usize,
}

impl Stack {
    #[inline(always)]
    fn push(&mut self, symbol: u32) -> Result<()> {
        *self.symbols.get_mut(self.len).ok_or_else(too_high)? = symbol;
        self.len += 1;
        Ok(())
    }
}

impl Grammar<'_> {
    /// As [`for_each_run`](Self::for_each_run), but in any order.
    #[inline(always)]
    pub fn for_each_run_unordered(&self, rows: Range<u64>, mut visit: impl FnMut(u32, u64)) -> Result<()> {
        let mut stack = Stack { symbols: [0; STACK], len: 0 };
        let GrammarCursor { mut index, mut offset } = self.seek(rows.start);
        // A sound grammar has fewer rules than rows in any range.
        let (mut left, mut rules_left) = (rows.end - rows.start, rows.end - rows.start);
        while left > 0 {
            let symbol = self.top(index);
            let taken = left.min(self.length(symbol).saturating_sub(offset).max(1).into());
            self.trim(symbol, offset..offset + taken as u32, &mut stack, &mut visit)?;
            (index, offset, left) = (index.wrapping_add(1), 0, left - taken);
            while stack.len >= BATCH || (left == 0 && stack.len > 0) {
                let rules = self.expand_batch(&mut stack, &mut visit)?;
                rules_left = rules_left.checked_sub(rules).ok_or_else(too_high)?;
            }
        }
        Ok(())
    }

    /// Stacks the whole symbols that make up `rows` of `symbol`, and visits the parts of leaves at their ends.
    #[inline(always)]
    fn trim(
        &self,
        symbol: u32,
        rows: Range<u32>,
        stack: &mut Stack,
        visit: &mut impl FnMut(u32, u64),
    ) -> Result<()> {
        let (mut next, mut waiting) = (Some((symbol, rows)), None);
        for _ in 0..=2 * (MAX_HEIGHT + 1) {
            let Some((symbol, rows)) = next.take().or_else(|| waiting.take()) else { return Ok(()) };
            if rows == (0..self.length(symbol)) {
                stack.push(symbol)?;
                continue;
            }
            let (left, right) = match self.node(symbol) {
                Node::Run { document } => {
                    visit(document, rows.len() as u64);
                    continue;
                }
                Node::Pair { left, right } => (left, right),
            };
            let middle = self.length(left);
            let halves = [
                (left, rows.start..rows.end.min(middle)),
                (right, rows.start.saturating_sub(middle)..rows.end.saturating_sub(middle)),
            ];
            for (half, rows) in halves.into_iter().filter(|(_, rows)| !rows.is_empty()) {
                if rows == (0..self.length(half)) {
                    stack.push(half)?;
                } else if next.is_none() {
                    next = Some((half, rows));
                } else {
                    waiting = Some((half, rows));
                }
            }
        }
        Err(too_high())
    }

    /// Replaces the rules among the top symbols by their children, visits the leaves, and counts the rules.
    #[inline(always)]
    fn expand_batch(&self, stack: &mut Stack, visit: &mut impl FnMut(u32, u64)) -> Result<u64> {
        let start = stack.len.saturating_sub(BATCH);
        let (mut rules, mut leaves, mut rule_count, mut leaf_count) = ([0; BATCH], [0; BATCH], 0, 0);
        for &symbol in &stack.symbols[start..stack.len] {
            (rules[rule_count % BATCH], leaves[leaf_count % BATCH]) = (symbol, symbol);
            let is_leaf = u64::from(symbol) < self.leaf_count();
            (rule_count, leaf_count) =
                (rule_count + usize::from(!is_leaf), leaf_count + usize::from(is_leaf));
        }
        stack.len = start + 2 * rule_count;
        let children = stack.symbols.get_mut(start..stack.len).ok_or_else(too_high)?;
        for (children, symbol) in children.as_chunks_mut().0.iter_mut().zip(rules) {
            let first = 2 * (u64::from(symbol) - self.leaf_count());
            *children = [self.children.get(first) as u32, self.children.get(first + 1) as u32];
        }
        for &leaf in &leaves[..leaf_count] {
            visit(self.leaf_documents.get(leaf.into()) as u32, self.length(leaf).into());
        }
        Ok(rule_count as u64)
    }
}
