//! The distributions of the lengths of the BWT's runs, and of the heights of the grammar's rules.

use super::Inspection;
use crate::grammar::{Grammar, Node};

/// Each symbol's levels above the leaves.
pub(super) fn heights(grammar: &Grammar) -> Vec<u8> {
    let mut heights: Vec<u8> = Vec::new();
    for symbol in 0..grammar.symbol_count() as u32 {
        let height = |child: u32| heights.get(child as usize).copied().unwrap_or(0);
        heights.push(match grammar.node(symbol) {
            Node::Run { .. } => 0,
            Node::Pair { left, right } => height(left).max(height(right)).saturating_add(1),
        });
    }
    heights
}

fn count(counts: &mut Vec<u64>, class: usize) {
    if counts.len() <= class {
        counts.resize(class + 1, 0);
    }
    counts[class] += 1;
}

impl Inspection<'_> {
    /// Entry `i` counts the BWT's runs of at least `2^i` rows and fewer than twice that. `None` if damage
    /// hides them.
    pub fn run_lengths(&self) -> Option<Vec<u64>> {
        let mut counts = Vec::new();
        self.bwt?.for_each_run(|_, length| count(&mut counts, length.ilog2() as usize)).ok()?;
        Some(counts)
    }

    /// Entry `i` counts the grammar's symbols of height `i`, where leaves have 0.
    pub fn rule_heights(&self) -> Option<Vec<u64>> {
        let mut counts = Vec::new();
        heights(&self.grammar?).into_iter().for_each(|height| count(&mut counts, height.into()));
        Some(counts)
    }
}
