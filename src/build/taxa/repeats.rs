//! Warns of genomes that are added to an index which already has them.

use std::collections::{HashMap, HashSet};
use std::hash::{BuildHasher, RandomState};

use super::warn_of;
use crate::build::BuildOptions;
use crate::build::collection::{AddedPart, Collection, Origin, PartOrigin};
use crate::input::{Accession, assembly_of, quoted};

/// Compares names and lengths, since the bases of a stored record are slow to read back. An accession
/// identifies a record wherever it is. Names such as `contig_1` do so only if a whole file has the same
/// names and lengths as records of the document that it joins.
pub(super) fn warn_of_repeats(collection: &Collection, options: &BuildOptions) {
    let index_of = |record: usize| match collection.origins[record] {
        Origin::Index { index, .. } => Some(index),
        Origin::Codes(_) => None,
    };
    let records = 0..collection.origins.len();
    if records.clone().all(|record| index_of(record) == index_of(0)) {
        return;
    }
    let (entries, hasher) = (&collection.entries.records, RandomState::new());
    let has_accession = |record: usize| Accession::in_name(&entries[record].name).is_some();
    let key = |record: usize| {
        let entry = &entries[record];
        hasher.hash_one((&entry.name, entry.length, (!has_accession(record)).then_some(entry.document)))
    };
    // Going backwards leaves each key with the first index that has it.
    let first_indexes: HashMap<u64, u32> =
        records.rev().filter_map(|record| Some((key(record), index_of(record)?))).collect();
    let is_repeat =
        |record: usize| first_indexes.get(&key(record)).is_some_and(|&first| Some(first) != index_of(record));
    // Another version of an assembly, or GenBank's copy of RefSeq's, has other record names.
    let stored = collection.parts.iter().filter(|part| part.stored().is_some());
    let assemblies: HashSet<&[u8]> = stored
        .filter_map(|part| Some(Accession::of_assembly(collection.document_name(part.document))?.stem))
        .collect();

    let describe = |part: &AddedPart| {
        let mut own = part.records.clone();
        let repeats = own.clone().any(|record| has_accession(record) && is_repeat(record))
            || !own.is_empty() && own.all(is_repeat);
        match &part.origin {
            PartOrigin::File { path, .. } => {
                let is_known = assembly_of(path).is_some_and(|accession| assemblies.contains(accession.stem));
                (repeats || is_known).then(|| path.display().to_string())
            }
            PartOrigin::Index { path, .. } if repeats => {
                Some(format!("{} from {}", quoted(collection.document_name(part.document)), path.display()))
            }
            _ => None,
        }
    };
    warn_of(
        "inputs that the index seems to have already, and that are now stored twice",
        collection.parts.iter().filter_map(describe),
        "; to replace a document, remove the old one first",
        options,
    );
}
