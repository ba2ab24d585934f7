//! The part of a taxonomy that lies above an index's documents.
//!
//! Nodes are numbered by depth and then by taxid, so the root is 0 and a parent precedes its children.
//! Fields, all packed but the text: each node's taxid; each node's parent; the ends in the text of each
//! node's name and rank, in turn; the text; each document's node plus one, or 0 if it has none.

use crate::error::{Error, Result};
use crate::format::Fields;
use crate::succinct::Packed;

/// The root of every taxonomy, as in NCBI's.
pub(crate) const ROOT_TAXID: u32 = 1;

/// A taxon, as NCBI's dumps describe it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Taxon<'a> {
    /// The taxon's number in the taxonomy that the index was built with.
    pub taxid: u32,
    /// The scientific name.
    pub name: &'a str,
    /// Such as `species` or `no rank`.
    pub rank: &'a str,
}

/// The tree of taxa above the documents. Its nodes are numbered from 0, the root, parents first.
#[derive(Clone, Copy)]
pub struct Taxonomy<'a> {
    taxids: Packed<'a>,
    parents: Packed<'a>,
    text_ends: Packed<'a>,
    text: &'a [u8],
    document_nodes: Packed<'a>,
}

impl std::fmt::Debug for Taxonomy<'_> {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("Taxonomy").field("nodes", &self.node_count()).finish_non_exhaustive()
    }
}

impl<'a> Taxonomy<'a> {
    pub(crate) const SECTION: &'static str = "taxonomy";
    pub(crate) const ENCODING: u32 = 1;

    pub(crate) fn read(fields: &mut Fields<'a>, documents: u32) -> Result<Self> {
        let taxids = Packed::read(fields)?;
        let nodes = taxids.len();
        fields.require((1..u32::MAX.into()).contains(&nodes), format_args!("it has {nodes} taxa"))?;
        Ok(Taxonomy {
            taxids,
            parents: Packed::read_exactly(fields, nodes)?,
            text_ends: Packed::read_exactly(fields, 2 * nodes)?,
            text: fields.array()?,
            document_nodes: Packed::read_exactly(fields, documents.into())?,
        })
    }

    /// The number of nodes: at least 1.
    pub fn node_count(&self) -> u32 {
        self.taxids.len() as u32
    }

    /// The taxon at `node`, or `None` past the last node.
    pub fn taxon(&self, node: u32) -> Option<Taxon<'a>> {
        let text = |item: u64| self.text_item(2 * u64::from(node) + item).unwrap_or_default();
        (node < self.node_count()).then(|| Taxon {
            taxid: self.taxids.get(node.into()) as u32,
            name: text(0),
            rank: text(1),
        })
    }

    /// The node above `node`, which is always a smaller number; `None` for the root and past the last node.
    pub fn parent(&self, node: u32) -> Option<u32> {
        // The clamp keeps every climb finite on damaged bytes.
        (1..self.node_count()).contains(&node).then(|| (self.parents.get(node.into()) as u32).min(node - 1))
    }

    /// The node of a document, or `None` if it was given no taxid.
    pub fn document_node(&self, document: u32) -> Option<u32> {
        let stored = self.document_nodes.get(document.into());
        let exists =
            u64::from(document) < self.document_nodes.len() && (1..=self.taxids.len()).contains(&stored);
        exists.then(|| stored as u32 - 1)
    }

    /// The lowest node above all of `documents`, or `None` if there are none. A document without a taxid
    /// counts as lying at the root. Costs at most a climb to the root per document.
    pub fn lowest_common_ancestor(&self, documents: &[u32]) -> Option<u32> {
        documents.iter().map(|&document| self.document_node(document).unwrap_or(0)).reduce(|mut a, mut b| {
            while a != b {
                (a, b) = (self.parent(a.max(b)).unwrap_or(0), a.min(b));
            }
            a
        })
    }

    /// Checks everything that [`read`](Self::read) leaves unchecked.
    pub(crate) fn check(&self) -> Result<()> {
        let require = |holds: bool, cause: &str| {
            if holds { Ok(()) } else { Err(Error::damaged(Self::SECTION, cause)) }
        };
        require(self.taxids.get(0) == ROOT_TAXID.into() && self.parents.get(0) == 0, "it has no root")?;
        let mut depths = vec![0u32];
        for node in 1..self.taxids.len() {
            let parent = self.parents.get(node);
            require(parent < node, "a taxon precedes its parent")?;
            depths.push(depths[parent as usize] + 1);
            let key = |node: u64| (depths[node as usize], self.taxids.get(node));
            require(key(node - 1) < key(node), "the taxa are out of order")?;
        }
        let mut taxids: Vec<u64> = self.taxids.iter().collect();
        taxids.sort_unstable();
        require(taxids.is_sorted_by(|a, b| a < b), "a taxid occurs twice")?;
        require(taxids.iter().all(|taxid| (1..=u32::MAX.into()).contains(taxid)), "a taxid is out of range")?;
        let items = self.text_ends.len();
        let whole = self.text_ends.get(items - 1) == self.text.len() as u64;
        require(
            whole && (0..items).all(|item| self.text_item(item).is_some()),
            "a name or rank is unreadable",
        )?;
        require(
            self.document_nodes.iter().all(|node| node <= self.taxids.len()),
            "a document's taxon is missing",
        )
    }

    fn text_item(&self, item: u64) -> Option<&'a str> {
        let start = item.checked_sub(1).map_or(0, |previous| self.text_ends.get(previous));
        str::from_utf8(self.text.get(start as usize..self.text_ends.get(item) as usize)?).ok()
    }
}

pub(crate) use builder::TaxonomyBuilder;

mod builder {
    use std::collections::{BTreeMap, HashMap};

    use super::{ROOT_TAXID, Taxon};
    use crate::error::Result;
    use crate::format::FieldWriter;
    use crate::succinct::write_packed;

    /// Gathers the documents' lineages. What it writes does not depend on the order they came in.
    #[derive(Default)]
    pub(crate) struct TaxonomyBuilder {
        taxa: HashMap<u32, PlacedTaxon>,
        document_taxids: BTreeMap<u32, u32>,
    }

    struct PlacedTaxon {
        parent_taxid: u32,
        depth: u32,
        name: String,
        rank: String,
    }

    impl TaxonomyBuilder {
        pub fn is_empty(&self) -> bool {
            self.document_taxids.is_empty()
        }

        /// Places `document` at the last taxon of `lineage`, which starts at the root.
        pub fn assign(&mut self, document: u32, lineage: &[Taxon]) {
            let mut parent_taxid = ROOT_TAXID;
            for (depth, taxon) in (0..).zip(lineage) {
                let entry = || PlacedTaxon {
                    parent_taxid,
                    depth,
                    name: taxon.name.to_owned(),
                    rank: taxon.rank.to_owned(),
                };
                self.taxa.entry(taxon.taxid).or_insert_with(entry);
                parent_taxid = taxon.taxid;
            }
            self.document_taxids.insert(document, parent_taxid);
        }

        pub fn write(&self, out: &mut FieldWriter, documents: u32) -> Result<()> {
            let mut taxa: Vec<(u32, &PlacedTaxon)> =
                self.taxa.iter().map(|(&taxid, entry)| (taxid, entry)).collect();
            taxa.sort_unstable_by_key(|&(taxid, entry)| (entry.depth, taxid));
            let nodes: HashMap<u32, u64> = taxa.iter().map(|&(taxid, _)| taxid).zip(0..).collect();
            let (mut text, mut text_ends) = (String::new(), Vec::new());
            for item in taxa.iter().flat_map(|(_, entry)| [&entry.name, &entry.rank]) {
                text.push_str(item);
                text_ends.push(text.len() as u64);
            }
            write_packed(out, taxa.iter().map(|&(taxid, _)| taxid.into()))?;
            write_packed(out, taxa.iter().map(|(_, entry)| nodes[&entry.parent_taxid]))?;
            write_packed(out, text_ends.iter().copied())?;
            out.array(text.as_bytes())?;
            let stored_node =
                |document| self.document_taxids.get(&document).map_or(0, |taxid| nodes[taxid] + 1);
            write_packed(out, (0..documents).map(stored_node))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::format::encode;

    /// Document 3 has no taxid.
    const LINEAGES: [&[u32]; 5] = [&[1, 9, 7, 2], &[1, 9, 7, 30], &[1, 9, 4], &[], &[1, 5]];

    fn lineage(taxids: &[u32]) -> Vec<Taxon<'static>> {
        taxids
            .iter()
            .map(|&taxid| Taxon { taxid, name: ["even", "odd"][taxid as usize % 2], rank: "clade" })
            .collect()
    }

    fn builder(lineages: &[&[u32]]) -> TaxonomyBuilder {
        let mut builder = TaxonomyBuilder::default();
        for (document, taxids) in (0..).zip(lineages).filter(|(_, taxids)| !taxids.is_empty()) {
            builder.assign(document, &lineage(taxids));
        }
        builder
    }

    fn bytes(builder: &TaxonomyBuilder, documents: u32) -> Vec<u8> {
        encode(|out| builder.write(out, documents)).unwrap()
    }

    fn open(bytes: &[u8], documents: u32) -> Result<Taxonomy<'_>> {
        Taxonomy::read(&mut Fields::new(Taxonomy::SECTION, bytes), documents)
    }

    #[test]
    fn documents_meet_at_their_lowest_common_ancestor() {
        let bytes = bytes(&builder(&LINEAGES), 5);
        let taxonomy = open(&bytes, 5).unwrap();
        taxonomy.check().unwrap();
        let meet = |documents: &[u32]| taxonomy.taxon(taxonomy.lowest_common_ancestor(documents)?);
        assert_eq!(meet(&[1]), Some(Taxon { taxid: 30, name: "even", rank: "clade" }));
        let cases: [(&[u32], u32); 4] = [(&[0, 1], 7), (&[0, 1, 2], 9), (&[0, 3], 1), (&[4, 2], 1)];
        for (documents, taxid) in cases {
            assert_eq!(meet(documents).unwrap().taxid, taxid);
        }
        assert_eq!((meet(&[]), taxonomy.document_node(3), taxonomy.document_node(5)), (None, None, None));
    }

    #[test]
    fn any_order_of_lineages_gives_the_same_bytes() {
        let mut backward = TaxonomyBuilder::default();
        [4, 2, 1, 0]
            .into_iter()
            .for_each(|document| backward.assign(document, &lineage(LINEAGES[document as usize])));
        assert_eq!(bytes(&backward, 5), bytes(&builder(&LINEAGES), 5));
    }

    #[test]
    fn damage_never_leads_outside_the_tree() {
        let whole = bytes(&builder(&LINEAGES), 5);
        for bit in 0..8 * whole.len() {
            let mut damaged = whole.clone();
            damaged[bit / 8] ^= 1 << (bit % 8);
            let Ok(taxonomy) = open(&damaged, 5) else { continue };
            let node = taxonomy.lowest_common_ancestor(&[0, 1, 2]).unwrap();
            assert!(taxonomy.taxon(node).is_some());
            assert!(taxonomy.check().is_err() || taxonomy.taxon(0).unwrap().taxid == ROOT_TAXID);
        }
    }
}
