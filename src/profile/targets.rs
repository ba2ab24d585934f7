//! The *targets* of a profile: what is judged present or not. A target is a species with all its documents,
//! or a single document.
//!
//! A rank below species can divide a species into several rows. Its documents are then judged one by one, and added up
//! afterwards. A target that joined several strains would match more reads than any one genome does, and would
//! take them from the other rows.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use crate::error::{Error, ErrorKind, Result};
use crate::index::{Batch, Index};
use crate::sample::{ROOT, TaxonTree};

/// The rank that makes each document a target.
pub(super) const DOCUMENT: &str = "document";
const SPECIES: &str = "species";
const GENUS: &str = "genus";

pub(super) struct Targets {
    /// By document.
    pub numbers: Vec<u32>,
    /// By target, as are the rest.
    documents: Batch<u32>,
    pub nodes: Vec<u32>,
    /// The node whose row the target is added to, unless the rows are documents.
    pub row_nodes: Vec<u32>,
    pub are_documents: bool,
}

/// A target's records end to end, with what the catalog says of its genomes.
pub(super) struct Reference {
    /// Each record, and where it starts.
    starts: Vec<(u64, u64)>,
    pub length: u64,
    /// Empty if they are unknown.
    genome_lengths: Vec<u64>,
    may_be_contigs: bool,
}

impl Targets {
    pub fn new(index: &Index, tree: &TaxonTree, rank: Option<&str>) -> Result<Self> {
        let rank = rank.unwrap_or(SPECIES);
        let ranks: BTreeSet<&str> = tree.nodes()[1..].iter().map(|node| node.rank).collect();
        if ![SPECIES, DOCUMENT].contains(&rank) && (rank == "no rank" || !ranks.contains(rank)) {
            let known = ranks.into_iter().filter(|&rank| rank != "no rank" && rank != SPECIES);
            let known = Vec::from_iter([SPECIES, DOCUMENT].into_iter().chain(known)).join(", ");
            let cause = format!("the index has no taxon of the rank `{rank}`; its ranks are {known}");
            return Err(Error::new(ErrorKind::InvalidArgument, cause));
        }
        let are_documents = rank == DOCUMENT;
        let node_of = |&own: &u32| match tree.ancestor_of_rank(own, SPECIES) {
            // Children have the larger numbers, so this is the lower of the two.
            Some(species) if !are_documents => species.max(tree.ancestor_of_rank(own, rank).unwrap_or(ROOT)),
            _ => own,
        };
        let document_nodes = Vec::from_iter(tree.document_nodes().iter().map(node_of));
        let split = nodes_to_split(index, tree, &document_nodes);
        let (mut numbers, mut nodes, mut row_nodes, mut known) =
            (Vec::new(), Vec::new(), Vec::new(), HashMap::new());
        for (document, node) in (0..index.document_count()).zip(document_nodes) {
            let alone = (are_documents || split.contains(&node)).then_some(document);
            numbers.push(*known.entry((node, alone)).or_insert_with(|| {
                nodes.push(node);
                row_nodes.push(tree.ancestor_of_rank(node, rank).unwrap_or(node));
                nodes.len() as u32 - 1
            }));
        }
        let mut documents = Batch { items: Vec::from_iter(0..index.document_count()), ends: Vec::new() };
        documents.items.sort_by_key(|&document| numbers[document as usize]);
        for same in documents.items.chunk_by(|&one, &next| numbers[one as usize] == numbers[next as usize]) {
            documents.ends.push(documents.ends.last().unwrap_or(&0) + same.len());
        }
        Ok(Targets { numbers, documents, nodes, row_nodes, are_documents })
    }

    pub fn count(&self) -> usize {
        self.nodes.len()
    }

    pub fn documents(&self, target: u32) -> &[u32] {
        self.documents.get(target as usize).unwrap_or_default()
    }

    pub fn name<'a>(&self, index: &'a Index, tree: &TaxonTree<'a>, target: u32) -> &'a [u8] {
        match self.are_documents {
            true => index.document_name_bytes(target).unwrap_or_default(),
            false => tree.node(self.nodes[target as usize]).name,
        }
    }

    /// Where the reads of a relative of the target belong: at the taxon above its species.
    pub fn node_above(&self, tree: &TaxonTree, target: u32) -> u32 {
        let node = self.nodes[target as usize];
        tree.node(tree.ancestor_of_rank(node, SPECIES).unwrap_or(node)).parent
    }

    /// Whether the target's row is of a taxon above its genus, or above its species if it has no genus.
    pub fn has_row_above_genus(&self, tree: &TaxonTree, target: u32) -> bool {
        let node = self.nodes[target as usize];
        self.row_nodes[target as usize] < tree.ancestor_of_rank(node, GENUS).unwrap_or(node)
    }

    pub fn share_a_row(&self, one: u32, other: u32) -> bool {
        !self.are_documents && self.row_nodes[one as usize] == self.row_nodes[other as usize]
    }

    pub fn extent(&self, index: &Index, target: u32) -> Reference {
        let (documents, mut starts, mut length) = (self.documents(target), Vec::new(), 0u64);
        for record in documents.iter().flat_map(|&document| index.records(document)) {
            starts.push((record, length));
            length = length.saturating_add(index.record_length(record).unwrap_or(0));
        }
        let genomes: Option<Vec<_>> = documents.iter().map(|&document| index.genomes(document)).collect();
        let genome_lengths = genomes.iter().flatten().flatten().map(|genome| genome.length).collect();
        let may_be_contigs = starts.len() <= documents.len();
        Reference { starts, length: length.max(1), genome_lengths, may_be_contigs }
    }
}

/// The nodes that share their species with another, unless their documents look like the contigs of a genome.
fn nodes_to_split(index: &Index, tree: &TaxonTree, document_nodes: &[u32]) -> BTreeSet<u32> {
    let mut by_species = BTreeMap::<u32, BTreeMap<u32, Vec<u32>>>::new();
    for (document, &node) in (0..).zip(document_nodes) {
        let species = tree.ancestor_of_rank(node, SPECIES).unwrap_or(node);
        by_species.entry(species).or_default().entry(node).or_default().push(document);
    }
    let are_genomes = |documents: &[u32]| {
        let records = Vec::from_iter(documents.iter().flat_map(|&document| index.records(document)));
        records.len() > documents.len()
            || are_alike(&Vec::from_iter(
                records.into_iter().filter_map(|record| index.record_length(record)),
            ))
    };
    let divided = by_species.into_values().filter(|nodes| nodes.len() > 1).flatten();
    divided.filter(|(_, documents)| are_genomes(documents)).map(|(node, _)| node).collect()
}

/// Whether these could be the lengths of genomes of one species.
fn are_alike(lengths: &[u64]) -> bool {
    let (shortest, longest) = (lengths.iter().min(), lengths.iter().max());
    shortest.zip(longest).is_some_and(|(shortest, longest)| longest / 3 <= shortest / 2)
}

impl Reference {
    /// The genome that a position lies in, by the catalog. It is 0 if the catalog does not know the genomes.
    pub fn genome_at(&self, position: u64) -> usize {
        let mut end = 0u64;
        let is_passed = |&&length: &&u64| {
            end = end.saturating_add(length);
            end <= position
        };
        self.genome_lengths.iter().take_while(is_passed).count()
    }

    pub fn listed_genomes(&self) -> u64 {
        self.genome_lengths.len() as u64
    }

    pub fn position(&self, record: u64, offset: u64) -> Option<u64> {
        let place = self.starts.binary_search_by_key(&record, |&(record, _)| record).ok()?;
        Some(self.starts[place].1.saturating_add(offset).min(self.length - 1))
    }

    /// The number of genomes. The catalog's count is wrong if each contig was made a document, or if one file
    /// held many strains. So it is checked against `copies`: how often the target holds each of some seeds
    /// of the reads, in rising order.
    pub fn genomes(&self, copies: &[u64]) -> u64 {
        let listed = self.listed_genomes();
        let quantile = |share: f64| copies.get((share * copies.len() as f64) as usize).copied();
        // Strains differ, so a seed is in all of them only some of the time.
        let (Some(median), Some(high)) = (quantile(0.5), quantile(0.8)) else { return listed.max(1) };
        let are_contigs = self.may_be_contigs
            && (high == 1
                || high.saturating_mul(if are_alike(&self.genome_lengths) { 6 } else { 3 }) <= 2 * listed);
        if are_contigs || median >= 2 * listed { high.max(1) } else { listed }
    }
}
