//! Taxon trees in the format of NCBI's taxonomy dump.

use std::collections::BTreeMap;

use super::tree::{TaxonNode, TaxonTree};
use crate::error::{Error, ErrorKind, Result};

/// The names and contents of the files that describe every taxid of `trees`, made-up ones included.
///
/// # Errors
/// If two trees give one taxid different parents, or a made-up one to different documents.
pub fn taxdump(trees: &[TaxonTree]) -> Result<[(&'static str, Vec<u8>); 3]> {
    let mut taxa: BTreeMap<u32, (u32, &TaxonNode)> = BTreeMap::new();
    for tree in trees {
        for (number, node) in (0..).zip(tree.nodes()) {
            let parent = tree.node(node.parent).taxid;
            let &mut (known_parent, known) = taxa.entry(node.taxid).or_insert((parent, node));
            // Real taxa are renamed all the time, and stay the same taxa.
            if known_parent != parent || (tree.is_document(number) && known.name != node.name) {
                let [first, second] = [known, node].map(|node| String::from_utf8_lossy(node.name));
                let cause = format!(
                    "the indexes disagree on taxid {}: {first} under {known_parent}, and {second} under {parent}",
                    node.taxid
                );
                return Err(Error::new(ErrorKind::InvalidInput, cause));
            }
        }
    }
    let (mut nodes, mut names) = (String::new(), String::new());
    for (taxid, (parent, node)) in taxa {
        let field = |text: &[u8]| String::from_utf8_lossy(text).replace('|', "%7C");
        let (name, rank) = (field(&node.label), field(node.rank.as_bytes()));
        // Some readers insist on all thirteen columns. The others concern genetic codes and GenBank.
        nodes += &format!("{taxid}\t|\t{parent}\t|\t{rank}\t|\t\t|{}\t\t|\n", "\t0\t|".repeat(8));
        names += &format!("{taxid}\t|\t{name}\t|\t\t|\tscientific name\t|\n");
    }
    Ok([("nodes.dmp", nodes.into()), ("names.dmp", names.into()), ("merged.dmp", Vec::new())])
}
