//! Kraken's report: the reads of each taxon and of its clade, as an indented tree.

use std::cmp::Reverse;

use super::tally::Tally;
use super::tree::{ROOT, Tree};

pub fn report(tree: &Tree, tally: &Tally, keep_empty_clades: bool) -> Vec<u8> {
    let own = |node: usize| tally.node_reads.get(&node).copied().unwrap_or(0);
    let mut clades: Vec<u64> = (0..tree.nodes.len()).map(own).collect();
    let mut children = vec![Vec::new(); tree.nodes.len()];
    for node in (ROOT + 1..tree.nodes.len()).rev() {
        let parent = tree.nodes[node].parent;
        clades[parent] += clades[node];
        if clades[node] > 0 || keep_empty_clades {
            children[parent].push(node);
        }
    }

    let mut out = Vec::new();
    let mut push_row = |clade: u64, own: u64, code: &str, taxid: u64, depth: usize, name: &[u8]| {
        let percent = 100.0 * clade as f64 / tally.reads.max(1) as f64;
        out.extend_from_slice(format!("{percent:6.2}\t{clade}\t{own}\t{code}\t{taxid}\t").as_bytes());
        out.resize(out.len() + 2 * depth, b' ');
        out.extend_from_slice(name);
        out.push(b'\n');
    };
    if let unassigned @ 1.. = tally.reads - tally.assigned {
        push_row(unassigned, unassigned, "U", 0, 0, b"unclassified");
    }
    // The root's row is written even without reads, since Pavian needs it.
    let mut pending = vec![(ROOT, 0, 'R', 0)];
    while let Some((node, depth, letter, steps_below_letter)) = pending.pop() {
        let taxon = &tree.nodes[node];
        let (letter, steps) = taxon.rank.map_or((letter, steps_below_letter), |letter| (letter, 0));
        let code = if steps == 0 { letter.to_string() } else { format!("{letter}{steps}") };
        push_row(clades[node], own(node), &code, taxon.taxid, depth, &taxon.name);
        children[node].sort_unstable_by_key(|&child| (clades[child], Reverse(tree.nodes[child].taxid)));
        pending.extend(children[node].iter().map(|&child| (child, depth + 1, letter, steps + 1)));
    }
    out
}
