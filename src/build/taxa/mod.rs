//! Places documents in a taxonomy, and joins them by rank.
//!
//! A record's taxon may come from a manifest, a table, its header, a download's report or an added index.
//! We call each such statement a *claim*. `claims` picks one for each record, `resolve` turns these into nodes
//! of one tree, and `grouping` makes a document of each taxon. A document's taxon is the lowest common ancestor
//! of its records' taxa.

mod claims;
mod grouping;
mod namesakes;
mod repeats;
mod resolve;

use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use super::collection::Collection;
use super::{BuildOptions, Group, genome_starts};
use crate::error::{Error, ErrorKind, Result};
use crate::index::lineages::{Tree, TreeNode};
use crate::index::taxonomy::{Taxonomy, TaxonomyBuilder};
use crate::input::{DumpFiles, InputFile, Lineage, LineageTable, Stream, TaxidTable, TaxonomySource, quoted};

/// All that a build has been told about taxa, beside what its collection holds.
#[derive(Default)]
pub(super) struct Taxa {
    /// The taxa of added indexes and of written lineages.
    tree: Tree,
    dump: Option<DumpFiles>,
    /// The lock is never waited for. It lets threads share a builder whose tables are open streams.
    tables: Mutex<OpenTables>,
    /// The files of taxids that came with downloads. They are read only if they are needed.
    pub reports: Vec<InputFile>,
    /// The first taxonomy given, for errors that concern it as a whole.
    path: Option<PathBuf>,
}

#[derive(Default)]
struct OpenTables {
    taxids: Vec<TaxidTable>,
    lineages: Vec<LineageTable>,
}

fn invalid(message: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::InvalidInput, message)
}

impl Taxa {
    fn tables(&mut self) -> &mut OpenTables {
        self.tables.get_mut().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn add_taxonomy(&mut self, path: &Path, source: TaxonomySource) -> Result<()> {
        match source {
            TaxonomySource::Dump(files) if self.path.is_none() => self.dump = Some(files),
            TaxonomySource::Lineages(table) if self.dump.is_none() => self.tables().lineages.push(*table),
            _ => {
                let cause = "a build takes one taxonomy dump, or any number of tables of lineages";
                return Err(Error::new(ErrorKind::InvalidArgument, cause).in_file(path));
            }
        }
        self.path.get_or_insert_with(|| path.to_owned());
        Ok(())
    }

    pub fn add_taxids(&mut self, path: &Path, options: &BuildOptions) -> Result<()> {
        if self.dump.is_none() {
            return Err(Error::new(
                ErrorKind::InvalidArgument,
                "taxids need a taxonomy dump to look them up in",
            ));
        }
        let table = TaxidTable::new(Stream::open(path)?, &mut |warning| options.warn(&warning))?;
        self.tables().taxids.push(table);
        Ok(())
    }

    pub fn has_dump(&self) -> bool {
        self.dump.is_some()
    }

    pub fn memory(&self) -> u64 {
        self.tree.memory()
    }

    /// The node of a lineage from a header.
    pub fn node_of(&mut self, lineage: &Lineage) -> TreeNode {
        self.tree.insert_names(lineage)
    }

    /// The node of each of an added index's `documents`.
    pub fn absorb(&mut self, stored: &Taxonomy, documents: u32) -> Result<Vec<Option<TreeNode>>> {
        let remedy = self.dump.is_none().then_some("give the one to keep as the option `taxonomy`");
        let nodes = self.tree.absorb(stored, remedy)?;
        Ok((0..documents).map(|document| Some(nodes[stored.document_node(document)? as usize])).collect())
    }

    /// Settles the collection's documents and genomes for good, and gives the section's taxa.
    pub fn place(&mut self, collection: &mut Collection, options: &BuildOptions) -> Result<TaxonomyBuilder> {
        let rank = match &options.group {
            Some(Group::Rank(rank)) => Some(rank.as_str()),
            _ => None,
        };
        let claims = self.claims(collection, rank, options)?;
        genome_starts::mark(collection, &claims.of_records)?;
        let mut placed = self.resolve(collection, &claims, rank, options)?;
        match rank {
            Some(rank) => {
                placed.documents = grouping::group(collection, &mut self.tree, &placed, rank, options)?
            }
            None => grouping::warn_of_mixtures(collection, &self.tree, &claims, &placed, options),
        }

        repeats::warn_of_repeats(collection, options);
        if let Some(report) = self.reports.first().filter(|_| self.path.is_none()) {
            options.warn(&format!(
                "the taxids in {} are not stored; to keep them, give NCBI's taxdump.tar.gz as the option `taxonomy`",
                report.path.display()
            ));
        }

        self.tree.make_up_taxids(placed.documents.iter().flatten().copied());
        let mut section = TaxonomyBuilder::default();
        for (document, node) in (0..).zip(&placed.documents) {
            node.iter().for_each(|&node| section.assign(document, &self.tree.lineage(node)));
        }
        let names = collection.entries.document_names.iter().zip(&placed.documents);
        let unplaced = names.filter(|(_, node)| node.is_none()).map(|(name, _)| quoted(name));
        if !section.is_empty() || self.path.is_some() {
            warn_of("documents without a taxid, which go under the root", unplaced, "", options);
        }
        Ok(section)
    }
}

/// One warning for all of `cases`, if there are any, with their number and the first.
fn warn_of(kind: &str, mut cases: impl Iterator<Item = String>, remedy: &str, options: &BuildOptions) {
    if let Some(first) = cases.next() {
        options.warn(&format!("{kind}: {}, such as {first}{remedy}", 1 + cases.count()));
    }
}
