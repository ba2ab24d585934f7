//! Kraken's report: the reads of each taxon and of its clade, as an indented tree.

use std::cmp::Reverse;
use std::collections::HashMap;

use super::tree::{ROOT, TaxonTree};

/// Of all `reads`, those that are at no node are unclassified.
pub fn kraken_report(
    tree: &TaxonTree,
    node_reads: &HashMap<u32, u64>,
    reads: u64,
    keep_empty_clades: bool,
) -> Vec<u8> {
    let nodes = tree.nodes();
    let own = |node: usize| node_reads.get(&(node as u32)).copied().unwrap_or(0);
    let mut clades: Vec<u64> = (0..nodes.len()).map(own).collect();
    let mut children = vec![Vec::new(); nodes.len()];
    for node in (1..nodes.len()).rev() {
        let parent = nodes[node].parent as usize;
        clades[parent] += clades[node];
        if clades[node] > 0 || keep_empty_clades {
            children[parent].push(node);
        }
    }

    let mut out = Vec::new();
    let mut push_row = |clade: u64, own: u64, code: &str, taxid: u32, depth: usize, name: &[u8]| {
        let percent = 100.0 * clade as f64 / reads.max(1) as f64;
        out.extend_from_slice(format!("{percent:6.2}\t{clade}\t{own}\t{code}\t{taxid}\t").as_bytes());
        out.resize(out.len() + 2 * depth, b' ');
        out.extend_from_slice(name);
        out.push(b'\n');
    };
    let unassigned = reads.saturating_sub(clades[ROOT as usize]);
    if unassigned > 0 || keep_empty_clades {
        push_row(unassigned, unassigned, "U", 0, 0, b"unclassified");
    }
    // The root's row is written even without reads, since Pavian needs it.
    let mut pending = vec![(ROOT as usize, 0, 'R', 0)];
    while let Some((node, depth, letter, steps_below_letter)) = pending.pop() {
        let taxon = &nodes[node];
        let (letter, steps) = rank_letter(taxon.rank).map_or((letter, steps_below_letter), |own| (own, 0));
        let code = if steps == 0 { letter.to_string() } else { format!("{letter}{steps}") };
        push_row(clades[node], own(node), &code, taxon.taxid, depth, &taxon.label);
        // Documents go before the taxa, since kraken-biom gives a row the lineage of the rows above it.
        children[node].sort_unstable_by_key(|&child| {
            (tree.is_document(child as u32), clades[child], Reverse(nodes[child].taxid))
        });
        pending.extend(children[node].iter().map(|&child| (child, depth + 1, letter, steps + 1)));
    }
    out
}

/// Kraken's letter for a rank, if it has one.
pub fn rank_letter(rank: &str) -> Option<char> {
    Some(match rank {
        "domain" | "superkingdom" => 'D',
        "kingdom" => 'K',
        "phylum" => 'P',
        "class" => 'C',
        "order" => 'O',
        "family" => 'F',
        "genus" => 'G',
        "species" => 'S',
        _ => return None,
    })
}
