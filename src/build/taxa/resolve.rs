//! Turns claims into the nodes of one tree, in which a dump overrides what added indexes had stored.

use std::collections::{BTreeMap, HashMap};

use super::claims::Claims;
use super::{Taxa, Tree, TreeNode, invalid, warn_of};
use crate::build::BuildOptions;
use crate::build::collection::{AddedPart, Claim, Collection, PartOrigin};
use crate::error::{InFile, Result};
use crate::index::taxonomy::Taxon;
use crate::input::{NO_TAXIDS, TaxonomyDump, quoted};

/// The node of each document, part and record that has one.
pub(super) struct Placed {
    pub documents: Vec<Option<TreeNode>>,
    pub parts: Vec<Option<TreeNode>>,
    pub records: Vec<Option<TreeNode>>,
}

/// Fills a new tree from a dump, and from the old tree where the dump has nothing.
struct Resolver<'r> {
    dump: Option<TaxonomyDump>,
    old: Tree,
    new: Tree,
    /// What each node of the old tree, and each taxid, has become.
    carried: HashMap<TreeNode, TreeNode>,
    looked_up: HashMap<u32, TreeNode>,
    /// The taxids that the dump lacks, each with the name of a document that has it.
    missing: BTreeMap<u32, &'r [u8]>,
    /// The same for taxids in headers, which the user may not have meant to use.
    missing_in_headers: BTreeMap<u32, &'r [u8]>,
    /// The documents whose stored taxid the dump lacks.
    outdated: Vec<String>,
    options: &'r BuildOptions,
}

impl<'r> Resolver<'r> {
    fn look_up(&mut self, taxid: u32) -> Result<Option<TreeNode>> {
        let Some(dump) = self.dump.as_ref().filter(|dump| dump.has(taxid)) else { return Ok(None) };
        if !self.looked_up.contains_key(&taxid) {
            self.looked_up.insert(taxid, self.new.insert_taxa(&dump.lineage(taxid)?));
        }
        Ok(self.looked_up.get(&taxid).copied())
    }

    /// A taxon that the dump lacks hangs from the lowest of its ancestors that the dump has.
    fn carry(&mut self, node: TreeNode) -> Result<TreeNode> {
        let mut path: Vec<TreeNode> =
            self.old.ancestors(node).take_while(|node| !self.carried.contains_key(node)).collect();
        while let Some(old) = path.pop() {
            let found = self.old.entry(old).taxid.map(|taxid| self.look_up(taxid)).transpose()?.flatten();
            let entry = self.old.entry(old);
            let parent = self.carried.get(&entry.parent).copied().unwrap_or_default();
            let new = found.unwrap_or_else(|| match entry.taxid {
                Some(taxid) => {
                    self.new.numbered(Taxon { taxid, name: &entry.name, rank: &entry.rank }, parent)
                }
                None => self.new.named(parent, &entry.rank, &entry.name),
            });
            self.carried.insert(old, new);
        }
        Ok(self.carried[&node])
    }

    fn node(&mut self, claim: Option<Claim>, document: &'r [u8]) -> Result<Option<TreeNode>> {
        match claim {
            Some(Claim::Taxon(node)) => self.carry(node).map(Some),
            Some(Claim::Taxid(taxid)) if self.dump.is_some() => {
                let node = self.look_up(taxid)?;
                if node.is_none() {
                    self.missing.entry(taxid).or_insert(document);
                }
                Ok(node)
            }
            _ => Ok(None),
        }
    }

    /// The node that an index had for a part. One that the dump lacks is kept, unless the user lets it go.
    fn stored(&mut self, part: &AddedPart, document: &'r [u8]) -> Result<Option<TreeNode>> {
        let Some(node) = part.stored().flatten() else { return Ok(None) };
        match self
            .old
            .entry(node)
            .taxid
            .filter(|&taxid| self.dump.as_ref().is_some_and(|dump| !dump.has(taxid)))
        {
            Some(taxid) if self.options.allow_missing_taxids => {
                return self.node(Some(Claim::Taxid(taxid)), document);
            }
            Some(taxid) => self.outdated.push(format!("{} with {taxid}", quoted(document))),
            None if self.dump.is_none() && self.options.taxonomy.is_some() => {
                self.outdated.push(quoted(document))
            }
            None => {}
        }
        self.carry(node).map(Some)
    }

    /// Whether `claim` is a header's taxid that the dump lacks. If so, it is noted for a warning.
    fn lacks_header_taxid(
        &mut self,
        claim: Option<Claim>,
        header: Option<Claim>,
        document: &'r [u8],
    ) -> bool {
        let (Some(Claim::Taxid(taxid)), Some(dump)) = (claim, &self.dump) else { return false };
        let is_lacking = claim == header && !dump.has(taxid);
        if is_lacking {
            self.missing_in_headers.entry(taxid).or_insert(document);
        }
        is_lacking
    }

    /// Names every missing taxid, so that the user can correct them all at once.
    fn check_missing(&self) -> Result<()> {
        let Some(dump) = self.dump.as_ref().filter(|_| !self.missing.is_empty()) else { return Ok(()) };
        let mut cause = String::new();
        for (number, (&taxid, document)) in self.missing.iter().enumerate() {
            let remark = format!(
                "{}{}",
                quoted(document),
                if dump.has_deleted(taxid) { "; NCBI deleted it" } else { "" }
            );
            cause += &match number {
                0 => format!("taxid {taxid} is not in the taxonomy (document {remark})"),
                _ => format!(", nor is {taxid} ({remark})"),
            };
        }
        if self.options.allow_missing_taxids {
            self.options.warn(&invalid(cause).in_file(dump.path()).to_string());
            return Ok(());
        }
        let remedy = "take a newer dump, or go on without these with the option `allow_missing_taxids`";
        Err(invalid(format_args!("{cause}; {remedy}")).in_file(dump.path()))
    }
}

impl Taxa {
    pub(super) fn resolve(
        &mut self,
        collection: &Collection,
        claims: &Claims,
        rank: Option<&str>,
        options: &BuildOptions,
    ) -> Result<Placed> {
        let all_claims = || claims.of_parts.iter().chain(&claims.of_records).flatten();
        let is_stored = |part: &AddedPart| part.stored().flatten().is_some();
        if let Some(path) = &self.path
            && all_claims().next().is_none()
            && !collection.parts.iter().any(is_stored)
        {
            let message = format!("{NO_TAXIDS}: give the option `taxids`, or a third column in the manifest");
            return Err(invalid(message).in_file(path));
        }
        let claimed = all_claims()
            .filter_map(|claim| if let Claim::Taxid(taxid) = *claim { Some(taxid) } else { None });
        let mut wanted: Vec<u32> = claimed.chain(self.tree.taxids()).collect();
        wanted.sort_unstable();
        wanted.dedup();
        let mut resolver = Resolver {
            dump: self.dump.as_ref().map(|files| files.read(&wanted)).transpose()?,
            old: std::mem::take(&mut self.tree),
            new: Tree::default(),
            carried: HashMap::new(),
            looked_up: HashMap::new(),
            missing: BTreeMap::new(),
            missing_in_headers: BTreeMap::new(),
            outdated: Vec::new(),
            options,
        };

        let mut placed = Placed {
            documents: vec![None; collection.document_count() as usize],
            parts: Vec::new(),
            records: vec![None; claims.of_records.len()],
        };
        for (part, &claim) in collection.parts.iter().zip(&claims.of_parts) {
            let document = collection.document_name(part.document);
            let mut own_claims = claims.of_records[part.records.clone()].to_vec();
            // Grouping by rank cannot do without a record's taxid, so there a missing one stays an error.
            for (record, own) in part.records.clone().zip(&mut own_claims).filter(|_| rank.is_none()) {
                if own.is_some()
                    && resolver.lacks_header_taxid(*own, collection.header_claim(record), document)
                {
                    *own = None;
                }
            }
            let is_usable = |claim: &Option<Claim>| {
                matches!(claim, Some(Claim::Taxon(_))) || claim.is_some() && self.dump.is_some()
            };
            let of_part = match claim {
                _ if !own_claims.is_empty() && own_claims.iter().all(is_usable) => None,
                Some(_) => resolver.node(claim, document)?,
                None => resolver.stored(part, document)?,
            };
            placed.parts.push(of_part);
            for (node, claim) in placed.records[part.records.clone()].iter_mut().zip(&own_claims) {
                *node = if is_usable(claim) { resolver.node(*claim, document)? } else { of_part };
            }
        }
        resolver.check_missing()?;
        let missing = resolver.missing_in_headers.iter();
        warn_of(
            "taxids in headers that the taxonomy lacks, and that are ignored",
            missing.map(|(taxid, document)| format!("{taxid} in document {}", quoted(document))),
            "",
            options,
        );
        refuse_conflicts(collection, claims, &placed, rank, &mut resolver)?;
        let remedy = if self.dump.is_some() { "; the option `taxids` gives them new ones" } else { "" };
        warn_of(
            "documents that this taxonomy lacks, and that keep their old lineage",
            resolver.outdated.into_iter(),
            remedy,
            options,
        );

        self.tree = resolver.new;
        for (part, of_part) in collection.parts.iter().zip(&placed.parts) {
            let node = &mut placed.documents[part.document as usize];
            let nodes = placed.records[part.records.clone()].iter().chain([of_part, &*node]).flatten();
            *node = nodes.copied().reduce(|one, other| self.tree.common_ancestor(one, other));
        }
        Ok(placed)
    }
}

/// Documents that join because they happen to have one name must agree on what they are.
fn refuse_conflicts(
    collection: &Collection,
    claims: &Claims,
    placed: &Placed,
    rank: Option<&str>,
    resolver: &mut Resolver,
) -> Result<()> {
    let mut known: HashMap<usize, TreeNode> = HashMap::new();
    let mut has_files = vec![false; placed.documents.len()];
    collection.parts.iter().for_each(|part| has_files[part.document as usize] |= part.stored().is_none());
    for (part, &node) in collection.parts.iter().zip(&placed.parts) {
        let (PartOrigin::Index { path, taxon: Some(stored), namesake }, Some(node)) = (&part.origin, node)
        else {
            continue;
        };
        // A table may move a stored document, but new records of another taxid are probably misnamed.
        let gains_records = has_files[part.document as usize] && rank.is_none();
        let is_given = matches!(claims.of_documents[part.document as usize], Some(Claim::Taxid(_)));
        let is_in_dump = |taxid| resolver.dump.as_ref().is_some_and(|dump| dump.has(taxid));
        let earlier =
            match gains_records && is_given && resolver.old.entry(*stored).taxid.is_some_and(is_in_dump) {
                true => resolver.carry(*stored)?,
                false => *known.entry(*namesake).or_insert(node),
            };
        if earlier != node {
            let (name, [one, other]) = (
                quoted(collection.document_name(part.document)),
                [earlier, node].map(|node| resolver.new.describe(node)),
            );
            let remedy = "a merge with the option `taxids` changes a stored one";
            let cause =
                format!("conflicting taxids: document {name} is given both {one} and {other}; {remedy}");
            return Err(invalid(cause)).in_file(path.as_ref());
        }
    }
    Ok(())
}
