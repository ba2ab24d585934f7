//! Chooses, for each record, which source of taxids or lineages to believe.

use super::namesakes::{Namesakes, TableSink};
use super::{OpenTables, Taxa, invalid};
use crate::build::BuildOptions;
use crate::build::collection::{AddedPart, Claim, Collection, PartOrigin};
use crate::error::Result;
use crate::input::{Accession, RowMatches, TaxidTable, quoted};

pub(super) struct Claims {
    /// For each document, what a manifest or a table says of it by its very name.
    pub of_documents: Vec<Option<Claim>>,
    /// For each part of the collection.
    pub of_parts: Vec<Option<Claim>>,
    /// For each record that has one of its own, which overrides its part's.
    pub of_records: Vec<Option<Claim>>,
}

/// The rows of tables that match the collection's names.
struct MatchingRows<'c> {
    collection: &'c Collection,
    matches: RowMatches<'c>,
    /// What the tables' values are.
    claim: fn(u32) -> Claim,
    /// A table of documents `1` and `2` says nothing of the chromosomes `1` and `2`.
    names_documents: bool,
}

impl<'c> MatchingRows<'c> {
    fn new(
        collection: &'c Collection,
        claim: fn(u32) -> Claim,
        read: impl FnOnce(&mut RowMatches) -> Result<()>,
    ) -> Result<Self> {
        let documents = collection.entries.document_names.iter().map(|name| &name[..]);
        let records = collection.entries.records.iter().map(|record| &record.name[..]);
        let files = collection.parts.iter().flat_map(AddedPart::file_names);
        let mut matches = RowMatches::new(documents.clone().chain(files).chain(records));
        read(&mut matches)?;
        let names_documents = documents.clone().any(|name| matches.exact(name).is_some());
        Ok(MatchingRows { collection, matches, claim, names_documents })
    }

    fn of_document(&self, name: &[u8]) -> Option<Claim> {
        self.matches.exact(name).map(self.claim)
    }

    fn of_part(&self, part: &AddedPart) -> Option<Claim> {
        let mut names = part.file_names().chain([self.collection.document_name(part.document)]);
        names.find_map(|name| self.matches.best(name)).map(self.claim)
    }

    fn of_record(&self, name: &[u8]) -> Option<Claim> {
        let is_meant = !self.names_documents || Accession::in_name(name).is_some();
        self.matches.best(name).filter(|_| is_meant).map(self.claim)
    }
}

impl Taxa {
    /// From the strongest: a row that names the document, a `kraken:taxid` in the header, a row for the file
    /// or its accession, a row for the record, and then what came with the file or was stored in the index.
    pub(super) fn claims(
        &mut self,
        collection: &Collection,
        rank: Option<&str>,
        options: &BuildOptions,
    ) -> Result<Claims> {
        let mut claims = Claims {
            of_documents: self.manifest_claims(collection, options)?,
            of_parts: vec![None; collection.parts.len()],
            of_records: vec![None; collection.entries.records.len()],
        };
        let first_table = self.tables().taxids.first().map(|table| table.path().to_owned());
        let mut namesakes = Namesakes::wanted_by(collection, &self.tree);
        let rows = self.read_tables(collection, &mut namesakes, options)?;
        let mut has_rows = false;
        for (name, claim) in collection.entries.document_names.iter().zip(&mut claims.of_documents) {
            let row = rows.as_ref().and_then(|rows| rows.of_document(name));
            has_rows |= row.is_some();
            row.into_iter().try_for_each(|row| agree(claim, row, name))?;
        }

        let only_edits = collection.parts.iter().all(|part| part.stored().is_some());
        for (part, of_part) in collection.parts.iter().zip(&mut claims.of_parts) {
            let given = claims.of_documents[part.document as usize];
            let stored = part.stored().flatten();
            let successor = || namesakes.successor(stored?, &self.tree).map(Claim::Taxon);
            *of_part = given.or_else(|| rows.as_ref()?.of_part(part)).or_else(successor);
            has_rows |= given.is_none() && of_part.is_some();
            // A document that an index has placed stays whole there, unless the rank asked for is lower.
            let is_open = stored
                .is_none_or(|node| rank.is_some_and(|rank| self.tree.ancestor_of_rank(node, rank).is_none()));
            for record in part.records.clone().filter(|_| given.is_none()) {
                let name = &collection.entries.records[record].name;
                let header = collection.header_claim(record).filter(|_| is_open);
                let row = rows.as_ref().and_then(|rows| rows.of_record(name));
                has_rows |= row.is_some();
                let row = row.filter(|_| of_part.is_none() && (is_open || only_edits));
                claims.of_records[record] = match header {
                    Some(Claim::Taxid(_)) if self.dump.is_some() => header,
                    _ if of_part.is_some() => None,
                    Some(Claim::Taxon(_)) if self.dump.is_some() => row,
                    // Without a dump, a taxid still tells where one genome ends.
                    _ => row.or(header),
                };
            }
            if let PartOrigin::File { extracted_taxid, .. } = part.origin {
                *of_part = of_part.or(extracted_taxid.filter(|_| self.dump.is_some()).map(Claim::Taxid));
            }
        }
        let table = first_table.or_else(|| self.path.clone().filter(|_| self.dump.is_none()));
        if let Some(path) = table.filter(|_| !has_rows && claims.of_records.iter().all(Option::is_none)) {
            let example = quoted(collection.document_name(0));
            let message =
                format!("no row names a document of the index, such as {example}, or one of its records");
            return Err(invalid(message).in_file(path));
        }
        drop(rows);
        self.fill_from_reports(collection, &mut claims, options)?;
        Ok(claims)
    }

    fn manifest_claims(&self, collection: &Collection, options: &BuildOptions) -> Result<Vec<Option<Claim>>> {
        let mut claims = vec![None; collection.document_count() as usize];
        for part in &collection.parts {
            let PartOrigin::File { taxid: Some(taxid), .. } = part.origin else { continue };
            if self.dump.is_none() {
                options.warn(
                    "the manifest's taxids are not stored, since no dump was given as the option `taxonomy`",
                );
                break;
            }
            agree(
                &mut claims[part.document as usize],
                Claim::Taxid(taxid),
                collection.document_name(part.document),
            )?;
        }
        Ok(claims)
    }

    fn read_tables<'c>(
        &mut self,
        collection: &'c Collection,
        namesakes: &mut Namesakes,
        options: &BuildOptions,
    ) -> Result<Option<MatchingRows<'c>>> {
        let OpenTables { taxids, lineages } = std::mem::take(self.tables());
        if taxids.is_empty() && lineages.is_empty() {
            return Ok(None);
        }
        admit_rows(collection, taxids.iter().map(TaxidTable::memory).sum())?;
        options.report("reading taxa", 0, 0);
        let warn = &mut |warning: String| options.warn(&warning);
        let claim = if lineages.is_empty() { Claim::Taxid } else { Claim::Taxon };
        let rows = MatchingRows::new(collection, claim, |matches| {
            taxids.into_iter().try_for_each(|table| table.read_into(matches, true, warn))?;
            let sink = &mut TableSink { tree: &mut self.tree, namesakes };
            lineages.into_iter().try_for_each(|table| table.read_into(matches, sink, warn))
        });
        rows.map(Some)
    }

    /// Gives the records of files that are still without a taxid the one in their download's reports.
    fn fill_from_reports(
        &mut self,
        collection: &Collection,
        claims: &mut Claims,
        options: &BuildOptions,
    ) -> Result<()> {
        let is_open = |part: &AddedPart, claim: &Option<Claim>| claim.is_none() && part.stored().is_none();
        let lacks_claims = |(part, claim): (&AddedPart, _)| {
            is_open(part, claim) && claims.of_records[part.records.clone()].contains(&None)
        };
        if self.dump.is_none()
            || self.reports.is_empty()
            || !collection.parts.iter().zip(&claims.of_parts).any(lacks_claims)
        {
            return Ok(());
        }
        admit_rows(collection, 0)?;
        let warn = &mut |warning: String| options.warn(&warning);
        let rows = MatchingRows::new(collection, Claim::Taxid, |matches| {
            let mut reports = self.reports.iter();
            reports.try_for_each(|file| TaxidTable::new(file.open()?, warn)?.read_into(matches, false, warn))
        })?;
        for (part, of_part) in
            collection.parts.iter().zip(&mut claims.of_parts).filter(|(part, claim)| is_open(part, claim))
        {
            *of_part = rows.of_part(part);
            for record in part.records.clone().filter(|_| of_part.is_none()) {
                let claim = &mut claims.of_records[record];
                *claim = claim.or_else(|| rows.of_record(&collection.entries.records[record].name));
            }
        }
        Ok(())
    }
}

fn admit_rows(collection: &Collection, held: u64) -> Result<()> {
    let names = collection.entries.records.len() + collection.parts.len();
    collection.admit(held + RowMatches::MEMORY_PER_NAME * names as u64)
}

fn agree(known: &mut Option<Claim>, claim: Claim, document: &[u8]) -> Result<()> {
    match (*known.get_or_insert(claim), claim) {
        (Claim::Taxid(one), Claim::Taxid(other)) if one != other => Err(invalid(format_args!(
            "conflicting taxids: document {} is given both {one} and {other}",
            quoted(document)
        ))),
        _ => Ok(()),
    }
}
