//! What reads are assigned to: documents, or groups of them that each stand for a taxon.

use std::sync::Arc;

use dret::sample::TaxonTree;
use dret::{Index, TaxonGroups};

use crate::fields::DocumentNames;

/// The taxa of one rank, which take the place of documents in every output.
pub struct Rank<'a> {
    pub groups: TaxonGroups,
    pub names: DocumentNames<'a>,
}

impl<'a> Rank<'a> {
    pub fn new(index: &'a Index<'a>, rank: &str) -> dret::Result<Self> {
        let groups = index.groups_by_rank(rank)?;
        let name = |(group, &first): (u32, &u32)| match groups
            .node(group)
            .and_then(|node| index.taxonomy()?.taxon(node))
        {
            Some(taxon) => taxon.name.as_bytes(),
            None => index.document_name_bytes(first).unwrap_or_default(),
        };
        let names = DocumentNames::replaced_by(index, (0..).zip(groups.first_documents()).map(name));
        Ok(Rank { groups, names })
    }
}

/// Places the documents or groups in the tree that Kraken's outputs speak of.
pub struct KrakenTargets<'a> {
    pub tree: TaxonTree<'a>,
    /// By target: its node, and its first document.
    nodes: Vec<u32>,
    documents: Vec<u32>,
    /// By target, its place in a depth-first walk of the tree. The first and the last of any targets in this
    /// order have the same lowest common ancestor as all of them.
    order: Arc<[u32]>,
}

impl<'a> KrakenTargets<'a> {
    pub fn new(index: &'a Index<'a>, groups: Option<&TaxonGroups>) -> Self {
        let tree = TaxonTree::new(index);
        let documents = groups.map_or_else(
            || (0..index.document_count()).collect(),
            |groups| groups.first_documents().to_vec(),
        );
        let node_of = |(target, &first): (u32, &u32)| {
            groups.and_then(|groups| groups.node(target)).unwrap_or(tree.document_nodes()[first as usize])
        };
        let nodes: Vec<u32> = (0..).zip(&documents).map(node_of).collect();

        let mut walk: Vec<usize> = (0..nodes.len()).collect();
        walk.sort_by_cached_key(|&target| {
            let mut lineage: Vec<u32> = tree.lineage(nodes[target]).collect();
            lineage.reverse();
            lineage
        });
        // The library wants a place for each document, though it reads only those of the groups.
        let mut order = vec![0; index.document_count() as usize];
        (0..).zip(walk).for_each(|(place, target)| order[target] = place);
        KrakenTargets { tree, nodes, documents, order: order.into() }
    }

    pub fn order(&self) -> Arc<[u32]> {
        self.order.clone()
    }

    /// The lowest node above all of `targets`, or `None` if there are none.
    #[inline]
    pub fn common_node(&self, targets: &[u32]) -> Option<u32> {
        let place = |target: &&u32| self.order[**target as usize];
        let ends = match *targets {
            [target] => return Some(self.nodes[target as usize]),
            [one, other] => [one, other],
            _ => [*targets.iter().min_by_key(place)?, *targets.iter().max_by_key(place)?],
        };
        self.tree.lowest_common_ancestor(&ends.map(|target| self.documents[target as usize]))
    }
}
