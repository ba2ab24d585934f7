//! Joins the taxonomies of a folder's shards, by the rules of a merge.

use super::{Shard, misfit};
use crate::error::{InFile, Result};
use crate::format::{Fields, Storage, WithStorage, encode};
use crate::index::lineages::{Tree, TreeNode};
use crate::index::taxonomy::{Taxonomy, TaxonomyBuilder};

const REMEDY_FOR_MOVES: &str =
    "give every shard one taxonomy with `dret merge SHARD -o SHARD --taxonomy DUMP`";

/// `None` if no shard has a taxonomy. The result has the bytes of the merged file's section.
pub(super) fn joined_taxonomy(
    shards: &[Shard],
    document_count: u32,
) -> Result<Option<WithStorage<Taxonomy<'static>>>> {
    let mut tree = Tree::default();
    // By document: its taxon, and the shard that gave it first.
    let mut placed: Vec<Option<(TreeNode, &Shard)>> = vec![None; document_count as usize];
    for shard in shards {
        let Some(stored) = shard.index.taxonomy() else { continue };
        let nodes = tree.absorb(stored, Some(REMEDY_FOR_MOVES)).in_file(shard.index.shown_path())?;
        for (own, &document) in (0..).zip(&shard.documents) {
            let Some(node) = stored.document_node(own).map(|node| nodes[node as usize]) else { continue };
            let (earlier, other) = *placed[document as usize].get_or_insert((node, shard));
            if earlier != node {
                let cause = format!(
                    "document `{}` has the taxon {} here, and {} in {}",
                    shard.index.document_name(own).unwrap_or_default(),
                    tree.describe(node),
                    tree.describe(earlier),
                    other.index.shown_path().display(),
                );
                return Err(misfit(&shard.index, cause));
            }
        }
    }

    let documents =
        || (0..).zip(&placed).filter_map(|(document, placed)| Some((document, placed.as_ref()?.0)));
    tree.make_up_taxids(documents().map(|(_, node)| node));
    let mut section = TaxonomyBuilder::default();
    documents().for_each(|(document, node)| section.assign(document, &tree.lineage(node)));
    if section.is_empty() {
        return Ok(None);
    }
    let storage = Storage::copy_of(&encode(|out| section.write(out, document_count))?)?;
    let read = |bytes| Taxonomy::read(&mut Fields::new(Taxonomy::SECTION, bytes), document_count);
    // SAFETY: the taxonomy leaves the folder only through `Folder::taxonomy`, which ties it to a borrow.
    unsafe { WithStorage::new(storage, read) }.map(Some)
}
