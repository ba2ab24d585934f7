//! Makes a document of each taxon of a rank, and warns if the user probably forgot to ask for that.

use std::collections::{BTreeSet, HashMap, HashSet};

use super::claims::Claims;
use super::resolve::Placed;
use super::{Tree, TreeNode, invalid, warn_of};
use crate::build::BuildOptions;
use crate::build::collection::{AddedPart, Claim, Collection, PartOrigin};
use crate::error::Result;
use crate::input::quoted;

/// Moves every record that has a taxon into the document of its ancestor of `rank`, or of the taxon itself
/// if it has no such ancestor. Returns the node of each new document.
pub(super) fn group(
    collection: &mut Collection,
    tree: &mut Tree,
    placed: &Placed,
    rank: &str,
    options: &BuildOptions,
) -> Result<Vec<Option<TreeNode>>> {
    // New records without a taxid follow the stored document whose name they were given.
    let mut stored = HashMap::new();
    for part in collection.parts.iter().filter(|part| part.stored().flatten().is_some()) {
        stored.insert(part.document, placed.documents[part.document as usize]);
    }
    let node_of = |number: usize, part: &AddedPart, record: Option<usize>| {
        record
            .map_or(placed.parts[number], |record| placed.records[record])
            .or_else(|| *stored.get(&part.document)?)
    };
    let parts = collection.parts.iter().enumerate();
    let nodes: BTreeSet<TreeNode> = parts
        .flat_map(|(number, part)| part.items().filter_map(move |record| node_of(number, part, record)))
        .collect();
    let groups: HashMap<TreeNode, Option<TreeNode>> =
        nodes.iter().map(|&node| (node, tree.ancestor_of_rank(node, rank))).collect();
    if groups.values().all(Option::is_none) {
        let ranks: BTreeSet<&str> = nodes
            .iter()
            .flat_map(|&node| tree.ancestors(node))
            .map(|node| tree.entry(node).rank.as_str())
            .collect();
        let cause = match Vec::from_iter(ranks).join(", ") {
            ranks if ranks.is_empty() => "no document has a taxon: give the option `taxonomy`".to_owned(),
            ranks => format!("no lineage has that rank; they have {ranks}"),
        };
        return Err(invalid(format_args!("the option `group={rank}` cannot be applied, since {cause}")));
    }
    let unranked = nodes
        .iter()
        .filter(|node| groups[node].is_none())
        .map(|&node| quoted(tree.entry(node).name.as_bytes()));
    warn_of(&format!("taxa that are in no {rank}, and are documents of their own"), unranked, "", options);

    let group_of = |node: TreeNode| groups[&node].unwrap_or(node);
    let taxa: HashSet<TreeNode> = nodes.iter().map(|&node| group_of(node)).collect();
    tree.make_up_taxids(taxa.iter().copied());
    let names = document_names(tree, &taxa);
    let new_name =
        |number, part: &AddedPart, record| Some(names[&group_of(node_of(number, part, record)?)].as_bytes());
    warn_of_stored_changes(collection, new_name, rank, options);
    collection.regroup(new_name)?;
    let mut documents = vec![None; collection.document_count() as usize];
    for (node, name) in &names {
        collection
            .find_document(name.as_bytes())
            .into_iter()
            .for_each(|document| documents[document as usize] = Some(*node));
    }
    Ok(documents)
}

/// A user who adds genomes may not expect the index's own documents to be regrouped too.
fn warn_of_stored_changes<'n>(
    collection: &Collection,
    new_name: impl Fn(usize, &AddedPart, Option<usize>) -> Option<&'n [u8]>,
    rank: &str,
    options: &BuildOptions,
) {
    if collection.parts.iter().all(|part| part.stored().is_some()) {
        return;
    }
    let stored = collection.parts.iter().enumerate().filter(|(_, part)| part.stored().is_some());
    let changes = stored.filter_map(|(number, part)| {
        let old = collection.document_name(part.document);
        let new = part.items().filter_map(|record| new_name(number, part, record)).find(|&new| new != old)?;
        Some(format!("{}, which goes into {}", quoted(old), quoted(new)))
    });
    let kind =
        format!("documents of the existing index that the option `group={rank}` also renames or joins");
    warn_of(&kind, changes, "; leave the option out to keep them as they are", options);
}

/// Taxa that share a name, as SILVA's many genera called `uncultured` do, are told apart by their taxids.
fn document_names(tree: &Tree, taxa: &HashSet<TreeNode>) -> HashMap<TreeNode, String> {
    let mut uses: HashMap<&str, usize> = HashMap::new();
    taxa.iter().for_each(|&node| *uses.entry(&tree.entry(node).name).or_default() += 1);
    let name = |&node: &TreeNode| match tree.entry(node) {
        entry if uses[entry.name.as_str()] == 1 => (node, entry.name.clone()),
        entry => (node, format!("{} (taxid {})", entry.name, entry.taxid.unwrap_or_default())),
    };
    taxa.iter().map(name).collect()
}

/// Warns of new documents whose records are of several species, or of several taxids that cannot be looked up.
pub(super) fn warn_of_mixtures(
    collection: &Collection,
    tree: &Tree,
    claims: &Claims,
    placed: &Placed,
    options: &BuildOptions,
) {
    let (mut species, mut unresolved) = (HashMap::<u32, HashSet<TreeNode>>::new(), Vec::new());
    for part in &collection.parts {
        let PartOrigin::File { path, .. } = &part.origin else { continue };
        let nodes = placed.records[part.records.clone()].iter().flatten();
        let of_part = nodes.map(|&node| tree.ancestor_of_rank(node, "species").unwrap_or(node));
        species.entry(part.document).or_default().extend(of_part);
        let mut taxids = claims.of_records[part.records.clone()]
            .iter()
            .flatten()
            .filter(|claim| matches!(claim, Claim::Taxid(_)));
        if options.taxonomy.is_none() && taxids.next().is_some_and(|first| taxids.any(|other| other != first))
        {
            unresolved.push(path.display().to_string());
        }
    }
    let mixtures = (0..collection.document_count()).filter_map(|document| {
        let count = species.get(&document).map(HashSet::len).filter(|&count| count > 1)?;
        let above = &tree.entry(placed.documents[document as usize]?).name;
        Some(format!(
            "{}, whose {count} taxa are all reported as {above}",
            quoted(collection.document_name(document))
        ))
    });
    let remedy = "; the option `group=species`, or another rank, makes a document of each";
    warn_of("documents that hold several taxa", mixtures, remedy, options);
    let remedy = "; the option `taxonomy` with the option `group=species` makes a document of each species";
    warn_of(
        "files that are one document though their headers have several taxids",
        unresolved.into_iter(),
        remedy,
        options,
    );
}
