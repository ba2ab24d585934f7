//! Gathers taxa from dumps, from indexes and from lineages written as text, for a build or a folder of shards.

use std::collections::{HashMap, HashSet};
use std::ops::RangeInclusive;

use crate::error::{Error, ErrorKind, Result};
use crate::index::groups::is_same_rank;
use crate::index::taxonomy::{ROOT_TAXID, Taxon, Taxonomy};

/// A taxon's place in the tree's list. A parent's is smaller than its children's.
pub(crate) type TreeNode = u32;
const ROOT: TreeNode = 0;
/// A taxon without a taxid gets the first of its made-up ones that is free. So many are never all taken.
const ATTEMPTS: u32 = 16;
/// Far above the taxids that NCBI has given out, and within a signed 32-bit integer, which R needs.
pub(crate) const MADE_UP_TAXIDS: RangeInclusive<u32> = 1_000_000_000..=i32::MAX as u32;
/// An entry, its name, and its places in the hash tables here and in the section's writer.
const NODE_MEMORY: u64 = 768;

pub(crate) struct TreeEntry {
    /// `None` for a taxon from a written lineage, which gets its taxid only when the index is written.
    pub taxid: Option<u32>,
    pub parent: TreeNode,
    pub name: String,
    pub rank: String,
}

#[derive(Default)]
pub(crate) struct Tree {
    entries: Vec<TreeEntry>,
    by_taxid: HashMap<u32, TreeNode>,
    /// The taxa without a taxid, by parent, rank and name.
    by_name: HashMap<(TreeNode, String, String), TreeNode>,
}

impl Tree {
    pub fn entry(&self, node: TreeNode) -> &TreeEntry {
        &self.entries[node as usize]
    }

    pub fn taxids(&self) -> impl Iterator<Item = u32> {
        self.entries.iter().filter_map(|entry| entry.taxid)
    }

    pub fn memory(&self) -> u64 {
        NODE_MEMORY * self.entries.len() as u64
    }

    /// From `node` up to the root.
    pub fn ancestors(&self, node: TreeNode) -> impl Iterator<Item = TreeNode> {
        std::iter::successors(Some(node), |&node| (node != ROOT).then(|| self.entry(node).parent))
    }

    pub fn ancestor_of_rank(&self, node: TreeNode, rank: &str) -> Option<TreeNode> {
        self.ancestors(node).find(|&above| is_same_rank(&self.entry(above).rank, rank))
    }

    pub fn common_ancestor(&self, mut one: TreeNode, mut other: TreeNode) -> TreeNode {
        while one != other {
            (one, other) = (self.entry(one.max(other)).parent, one.min(other));
        }
        one
    }

    /// Such as `562 (Escherichia coli)`.
    pub fn describe(&self, node: TreeNode) -> String {
        let TreeEntry { taxid, name, .. } = self.entry(node);
        taxid.map_or_else(|| self.path(node), |taxid| format!("{taxid} ({name})"))
    }

    /// The node of a taxid. Of one that is known, the first name, rank and parent stay.
    pub fn numbered(&mut self, taxon: Taxon, parent: TreeNode) -> TreeNode {
        *self.by_taxid.entry(taxon.taxid).or_insert_with(|| {
            let (name, rank) = (taxon.name.to_owned(), taxon.rank.to_owned());
            self.entries.push(TreeEntry { taxid: Some(taxon.taxid), parent, name, rank });
            self.entries.len() as TreeNode - 1
        })
    }

    /// The node of a taxon that has no taxid.
    pub fn named(&mut self, parent: TreeNode, rank: &str, name: &str) -> TreeNode {
        *self.by_name.entry((parent, rank.to_owned(), name.to_owned())).or_insert_with(|| {
            self.entries.push(TreeEntry {
                taxid: None,
                parent,
                name: name.to_owned(),
                rank: rank.to_owned(),
            });
            self.entries.len() as TreeNode - 1
        })
    }

    /// The last node of a lineage from a dump, which starts at the root.
    pub fn insert_taxa(&mut self, lineage: &[Taxon]) -> TreeNode {
        lineage.iter().fold(ROOT, |parent, &taxon| self.numbered(taxon, parent))
    }

    /// The last node of a written lineage, which starts below the root.
    pub fn insert_names(&mut self, lineage: &[(&str, &[u8])]) -> TreeNode {
        let root = self.numbered(Taxon { taxid: ROOT_TAXID, name: "root", rank: "no rank" }, ROOT);
        lineage.iter().fold(root, |parent, (rank, name)| {
            self.named(parent, rank, &String::from_utf8_lossy(name).replace('\u{a0}', " "))
        })
    }

    /// Takes over an index's taxa, and returns the node for each of its own.
    ///
    /// NCBI renames taxa all the time, so only a move in the tree is a conflict, and only if there is a
    /// `remedy` to name.
    pub fn absorb(&mut self, stored: &Taxonomy, remedy: Option<&str>) -> Result<Vec<TreeNode>> {
        stored.check()?;
        let mut nodes: Vec<TreeNode> = Vec::new();
        for (number, taxon) in (0..).map_while(|number| Some((number, stored.taxon(number)?))) {
            let parent = stored.parent(number).map_or(ROOT, |parent| nodes[parent as usize]);
            if number > 0 && self.is_made_up(taxon, parent) {
                nodes.push(self.named(parent, taxon.rank, taxon.name));
                continue;
            }
            let node = self.numbered(taxon, parent);
            if let Some(remedy) = remedy.filter(|_| self.entry(node).parent != parent) {
                let [known, other] =
                    [self.entry(node).parent, parent].map(|node| self.entry(node).taxid.unwrap_or(0));
                let cause = format!(
                    "the taxonomies conflict: taxid {} ({}) has the parent {known} in one and {other} in the other; {remedy}",
                    taxon.taxid, taxon.name
                );
                return Err(Error::new(ErrorKind::InvalidInput, cause));
            }
            nodes.push(node);
        }
        Ok(nodes)
    }

    /// An index does not mark the taxids that were made up, but they can be made again.
    fn is_made_up(&self, taxon: Taxon, parent: TreeNode) -> bool {
        (parent == ROOT || self.entry(parent).taxid.is_none())
            && candidates(&step(self.path(parent), taxon.rank, taxon.name)).any(|taxid| taxid == taxon.taxid)
    }

    /// Such as `domain:Bacteria;phylum:Bacillota;`. Made-up taxids come from this, so it must never change.
    fn path(&self, node: TreeNode) -> String {
        let entries: Vec<&TreeEntry> =
            self.ancestors(node).filter(|&node| node != ROOT).map(|node| self.entry(node)).collect();
        entries.iter().rev().fold(String::new(), |path, entry| step(path, &entry.rank, &entry.name))
    }

    /// Gives taxids to those of `nodes` and their ancestors that have none. They depend on the lineages
    /// alone, and not on their order or on the taxa that no document uses.
    pub fn make_up_taxids(&mut self, nodes: impl Iterator<Item = TreeNode>) {
        let mut used = HashSet::new();
        for node in nodes {
            self.ancestors(node).take_while(|&node| used.insert(node)).for_each(drop);
        }
        let mut taken: HashSet<u32> = used.iter().filter_map(|&node| self.entry(node).taxid).collect();
        let unnumbered = used.into_iter().filter(|&node| self.entry(node).taxid.is_none());
        let mut paths: Vec<(String, TreeNode)> = unnumbered.map(|node| (self.path(node), node)).collect();
        paths.sort_unstable();
        for (path, node) in paths {
            let free = candidates(&path).chain(ROOT_TAXID + 1..).find(|&taxid| taken.insert(taxid));
            self.entries[node as usize].taxid = free;
        }
    }

    /// The taxa from the root down to `node`, once they all have taxids.
    pub fn lineage(&self, node: TreeNode) -> Vec<Taxon<'_>> {
        let entries = self.ancestors(node).map(|node| self.entry(node));
        let mut lineage: Vec<Taxon> = entries
            .filter_map(|TreeEntry { taxid, name, rank, .. }| Some(Taxon { taxid: (*taxid)?, name, rank }))
            .collect();
        lineage.reverse();
        lineage
    }
}

/// The taxid that stands for a name which has no real one. It depends on the name alone, so that reports
/// from different indexes agree. Users keep these numbers in their tables: the function must never change.
pub(crate) fn made_up_taxid(name: &[u8]) -> u32 {
    // FNV-1a, whose high bits are then mixed into the low ones.
    let hash = name.iter().fold(0xcbf2_9ce4_8422_2325_u64, |hash, &byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
    });
    let choices = u64::from(MADE_UP_TAXIDS.end() - MADE_UP_TAXIDS.start() + 1);
    MADE_UP_TAXIDS.start() + ((hash ^ (hash >> 32)) % choices) as u32
}

fn step(path: String, rank: &str, name: &str) -> String {
    path + rank + ":" + name + ";"
}

fn candidates(path: &str) -> impl Iterator<Item = u32> {
    (0..ATTEMPTS).map(move |attempt| made_up_taxid(format!("{attempt};{path}").as_bytes()))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn taxids(names: &[&str]) -> Vec<u32> {
        let mut tree = Tree::default();
        let nodes: Vec<TreeNode> =
            names.iter().map(|name| tree.insert_names(&[("genus", name.as_bytes())])).collect();
        tree.make_up_taxids(nodes.iter().copied());
        let is_recognised = |&node: &TreeNode| tree.is_made_up(tree.lineage(node)[1], ROOT);
        assert!(nodes.iter().all(is_recognised));
        nodes.iter().map(|&node| tree.entry(node).taxid.unwrap()).collect()
    }

    #[test]
    fn lineages_that_draw_the_same_taxid_get_different_ones_in_any_order() {
        let mut drawn = HashMap::new();
        let clash = (0u32..).find_map(|number| {
            let taxid = candidates(&step(String::new(), "genus", &format!("g{number}"))).next();
            Some([drawn.insert(taxid, number)?, number].map(|number| format!("g{number}")))
        });
        let [one, other] = clash.as_ref().unwrap().each_ref().map(String::as_str);
        assert_eq!(taxids(&[one]), taxids(&[other]));
        let (forward, backward) = (taxids(&[one, other]), taxids(&[other, one]));
        assert!(forward[0] != forward[1] && forward == [backward[1], backward[0]]);
    }
}
