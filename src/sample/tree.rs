//! The tree that Kraken's outputs speak of: the index's taxa, and under the root the documents without one.

use std::borrow::Cow;
use std::collections::HashSet;

use crate::index::Index;
use crate::index::lineages::{MADE_UP_TAXIDS, made_up_taxid};
use crate::index::taxonomy::{ROOT_TAXID, Taxonomy};

/// The number of the root's node.
pub const ROOT: u32 = 0;

/// A taxon, or a document that has none.
pub struct TaxonNode<'a> {
    /// For a document, a made-up one.
    pub taxid: u32,
    /// Always a smaller number, except at the root.
    pub parent: u32,
    /// As it is stored.
    pub name: &'a [u8],
    /// The name as a field of a table.
    pub label: Cow<'a, [u8]>,
    /// A document counts as a `species`.
    pub rank: &'a str,
}

/// Nodes are numbered as in the index's [`Taxonomy`], and the documents without a taxid follow.
pub struct TaxonTree<'a> {
    taxonomy: Option<Taxonomy<'a>>,
    nodes: Vec<TaxonNode<'a>>,
    document_nodes: Vec<u32>,
}

impl<'a> TaxonTree<'a> {
    /// Takes time in proportion to the taxa and the documents.
    pub fn new(index: &'a Index<'a>) -> Self {
        let taxonomy = index.taxonomy().copied();
        let node = |taxid, parent, name: &'a [u8], rank, encodes_commas| TaxonNode {
            taxid,
            parent,
            name,
            label: label(name, encodes_commas),
            rank,
        };
        let mut nodes = vec![node(ROOT_TAXID, ROOT, b"root", "no rank", false)];
        if let Some(taxonomy) = taxonomy {
            nodes.extend((1..).map_while(|number| {
                let (taxon, parent) = (taxonomy.taxon(number)?, taxonomy.parent(number)?);
                Some(node(taxon.taxid, parent, taxon.name.as_bytes(), taxon.rank, false))
            }));
        }
        let taxa = nodes.len();
        let node_of = |document: u32| {
            taxonomy.and_then(|taxonomy| taxonomy.document_node(document)).unwrap_or_else(|| {
                let name = index.document_name_bytes(document).unwrap_or_default();
                nodes.push(node(made_up_taxid(name), ROOT, name, "species", true));
                nodes.len() as u32 - 1
            })
        };
        let document_nodes = (0..index.document_count()).map(node_of).collect();
        separate_taxids(&mut nodes, taxa);
        TaxonTree { taxonomy, nodes, document_nodes }
    }

    /// Parents come before their children.
    pub fn nodes(&self) -> &[TaxonNode<'a>] {
        &self.nodes
    }

    /// The node with this number.
    #[inline]
    pub fn node(&self, number: u32) -> &TaxonNode<'a> {
        &self.nodes[number as usize]
    }

    /// Each document's node. Documents that share a taxid share a node.
    pub fn document_nodes(&self) -> &[u32] {
        &self.document_nodes
    }

    /// Whether a node stands for a document without a taxid, and not for a taxon.
    pub fn is_document(&self, node: u32) -> bool {
        node >= self.taxonomy.map_or(1, |taxonomy| taxonomy.node_count())
    }

    /// `node` and the nodes above it, up to the root.
    pub fn lineage(&self, node: u32) -> impl Iterator<Item = u32> {
        std::iter::successors(Some(node), |&node| (node != ROOT).then(|| self.node(node).parent))
    }

    /// The node of this rank at or above `node`, if there is one.
    pub fn ancestor_of_rank(&self, node: u32, rank: &str) -> Option<u32> {
        self.lineage(node).find(|&node| self.node(node).rank == rank)
    }

    /// The lowest node above all of `documents`, or `None` if there are none.
    #[inline]
    pub fn lowest_common_ancestor(&self, documents: &[u32]) -> Option<u32> {
        match (documents, &self.taxonomy) {
            ([], _) => None,
            // Only here can the answer be a document's own node, which the taxonomy does not have.
            (&[document], _) => Some(self.document_nodes.get(document as usize).copied().unwrap_or(ROOT)),
            (_, Some(taxonomy)) => taxonomy.lowest_common_ancestor(documents),
            (_, None) => Some(ROOT),
        }
    }

    /// 0 for no node, as in Kraken.
    #[inline]
    pub fn taxid(&self, node: Option<u32>) -> u32 {
        node.map_or(0, |node| self.node(node).taxid)
    }
}

/// Among thousands of names, two may draw the same taxid. The later in byte order takes the next free one.
fn separate_taxids(nodes: &mut [TaxonNode], taxa: usize) {
    let mut documents: Vec<usize> = (taxa..nodes.len()).collect();
    documents.sort_unstable_by_key(|&node| nodes[node].name);
    let mut taken: HashSet<u32> = nodes[..taxa].iter().map(|node| node.taxid).collect();
    documents.retain(|&node| !taken.insert(nodes[node].taxid));
    let mut spare = MADE_UP_TAXIDS.cycle();
    for node in documents {
        let mut nearby = (nodes[node].taxid..=*MADE_UP_TAXIDS.end()).take(64);
        let free = nearby.find(|taxid| !taken.contains(taxid)).or_else(|| spare.find(|t| !taken.contains(t)));
        nodes[node].taxid = free.unwrap_or_default();
        taken.insert(nodes[node].taxid);
    }
}

/// Percent-encodes what would break a table, and a first space, which a report's readers take for depth.
pub(crate) fn label(name: &[u8], encodes_commas: bool) -> Cow<'_, [u8]> {
    let is_special = |(place, &byte): (usize, &u8)| {
        b"%\t\r\n".contains(&byte) || (byte == b',' && encodes_commas) || (byte == b' ' && place == 0)
    };
    if !name.iter().enumerate().any(is_special) {
        return name.into();
    }
    let encode = |(place, &byte): (usize, &u8)| match is_special((place, &byte)) {
        true => format!("%{byte:02X}").into_bytes(),
        false => vec![byte],
    };
    name.iter().enumerate().flat_map(encode).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_that_draw_one_taxid_are_told_apart_in_any_order() {
        let taxids = |names: [&'static [u8]; 3]| {
            let node =
                |name| TaxonNode { taxid: 1_500_000_000, parent: ROOT, name, label: name.into(), rank: "" };
            let mut nodes = names.map(node);
            separate_taxids(&mut nodes, 1);
            nodes.map(|node| node.taxid - 1_500_000_000)
        };
        assert_eq!(taxids([b"taxon", b"a", b"b"]), [0, 1, 2]);
        assert_eq!(taxids([b"taxon", b"b", b"a"]), [0, 2, 1]);
    }

    #[test]
    fn a_label_fits_a_report() {
        assert_eq!(*label(b" a b,c%\t", true), *b"%20a b%2Cc%25%09");
        assert_eq!(*label(b"a b,c", false), *b"a b,c");
    }
}
