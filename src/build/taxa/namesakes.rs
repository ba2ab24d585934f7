//! Finds a stored document in a newer table of lineages, whose rows name genomes, by the name of its taxon.

use std::collections::{HashMap, HashSet};

use super::{Tree, TreeNode};
use crate::build::collection::{AddedPart, Collection};
use crate::input::{Lineage, LineageSink};

/// The taxa of a table that have the rank and the name of a stored document's taxon.
pub(super) struct Namesakes(HashMap<Vec<u8>, HashSet<TreeNode>>);

/// Puts a table's lineages into the tree, and notes the namesakes among them.
pub(super) struct TableSink<'s> {
    pub tree: &'s mut Tree,
    pub namesakes: &'s mut Namesakes,
}

impl Namesakes {
    /// Only a document that is named as its taxon stands for it. A genome may since have moved to another.
    pub fn wanted_by(collection: &Collection, tree: &Tree) -> Self {
        let name = |part: &AddedPart| {
            let name = tree.entry(part.stored()??).name.as_bytes();
            let rest = collection.document_name(part.document).strip_prefix(name)?;
            (rest.is_empty() || rest.starts_with(b" (taxid ")).then(|| (name.to_vec(), HashSet::new()))
        };
        Namesakes(collection.parts.iter().filter_map(name).collect())
    }

    /// The table's taxon for a stored one: itself, or else its only namesake.
    pub fn successor(&self, stored: TreeNode, tree: &Tree) -> Option<TreeNode> {
        let nodes = self.0.get(tree.entry(stored).name.as_bytes())?;
        let mut of_rank =
            nodes.iter().copied().filter(|&node| tree.entry(node).rank == tree.entry(stored).rank);
        nodes.get(&stored).copied().or_else(|| of_rank.next().filter(|_| of_rank.next().is_none()))
    }
}

impl LineageSink for TableSink<'_> {
    fn wants_all(&self) -> bool {
        !self.namesakes.0.is_empty()
    }

    fn see(&mut self, lineage: &Lineage) {
        for (depth, (_, name)) in lineage.iter().enumerate() {
            if let Some(nodes) = self.namesakes.0.get_mut(*name) {
                nodes.insert(self.tree.insert_names(&lineage[..=depth]));
            }
        }
    }

    fn number(&mut self, lineage: &Lineage) -> u32 {
        self.tree.insert_names(lineage)
    }
}
