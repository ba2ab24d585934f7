//! The tree that Kraken's outputs speak of: the index's taxa, and under the root the documents without one.

use dret::Index;

use crate::fields::{DocumentNames, push_field};

pub const ROOT: usize = 0;
/// Beside a real taxonomy, made-up taxids start far above those that NCBI has given out.
const FIRST_SPARE_TAXID: u64 = 2_000_000_000;

pub struct Node {
    pub taxid: u64,
    /// Always a smaller number, except at the root.
    pub parent: usize,
    /// Escaped as a field.
    pub name: Vec<u8>,
    /// Kraken's letter for the rank, if it has one.
    pub rank: Option<char>,
}

pub struct Tree {
    pub nodes: Vec<Node>,
    document_nodes: Vec<usize>,
}

impl Tree {
    pub fn new(index: &Index, names: &DocumentNames) -> Self {
        let mut nodes = vec![Node { taxid: 1, parent: ROOT, name: b"root".to_vec(), rank: Some('R') }];
        let mut first_spare_taxid = 2;
        if let Some(taxonomy) = index.taxonomy() {
            for (node, taxon) in (1..).map_while(|node| Some((node, taxonomy.taxon(node)?))) {
                let mut name = Vec::new();
                push_field(&mut name, taxon.name.as_bytes());
                let parent = taxonomy.parent(node).map_or(ROOT, |parent| parent as usize);
                nodes.push(Node { taxid: taxon.taxid.into(), parent, name, rank: rank_letter(taxon.rank) });
            }
            first_spare_taxid = nodes.iter().map(|node| node.taxid + 1).fold(FIRST_SPARE_TAXID, u64::max);
        }
        let node_of = |document: u32| {
            let placed = index.taxonomy().and_then(|taxonomy| taxonomy.document_node(document));
            placed.map(|node| node as usize).unwrap_or_else(|| {
                let mut name = Vec::new();
                names.push(&mut name, document);
                // A report's readers take the depth from the indentation.
                if name.starts_with(b" ") {
                    name.splice(..1, *b"%20");
                }
                nodes.push(Node {
                    taxid: first_spare_taxid + u64::from(document),
                    parent: ROOT,
                    name,
                    rank: Some('S'),
                });
                nodes.len() - 1
            })
        };
        let document_nodes = (0..index.document_count()).map(node_of).collect();
        Tree { nodes, document_nodes }
    }

    /// `None` if there are no documents.
    #[inline]
    pub fn lowest_common_ancestor(&self, documents: &[u32]) -> Option<usize> {
        let mut nodes =
            documents.iter().map(|&document| *self.document_nodes.get(document as usize).unwrap_or(&ROOT));
        let mut ancestor = nodes.next()?;
        while ancestor != ROOT
            && let Some(mut node) = nodes.next()
        {
            while node != ancestor {
                (ancestor, node) = (ancestor.min(node), self.nodes[ancestor.max(node)].parent);
            }
        }
        Some(ancestor)
    }

    /// 0 for no node, as in Kraken.
    #[inline]
    pub fn taxid(&self, node: Option<usize>) -> u64 {
        node.map_or(0, |node| self.nodes[node].taxid)
    }
}

fn rank_letter(rank: &str) -> Option<char> {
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
