//! NCBI's taxonomy dump: `nodes.dmp`, `names.dmp` and, if they are there, `merged.dmp` and `delnodes.dmp`.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use super::archive::InputFile;
use super::lines::Lines;
use super::taxonomy_source::DumpFiles;
use super::{invalid, invalid_line, limits, quoted};
use crate::error::Result;
use crate::index::taxonomy::{ROOT_TAXID, Taxon};

/// The lineages of some taxids. Of the dump's millions of names, only theirs are kept.
#[derive(Default)]
pub struct TaxonomyDump {
    nodes_path: PathBuf,
    taxa: HashMap<u32, DumpedTaxon>,
    /// Wanted taxids that NCBI has retired, and their successors.
    successors: HashMap<u32, u32>,
    deleted: HashSet<u32>,
}

struct DumpedTaxon {
    parent: u32,
    rank: String,
    name: Option<String>,
}

/// The whole tree, at 12 bytes a node, sorted by taxid.
struct Nodes {
    nodes: Vec<DumpNode>,
    ranks: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct DumpNode {
    taxid: u32,
    parent: u32,
    rank: u32,
}

impl DumpFiles {
    /// Reads what the lineages of `wanted` need.
    pub fn read(&self, wanted: &[u32]) -> Result<TaxonomyDump> {
        let nodes = Nodes::read(&self.nodes)?;
        let mut dump = TaxonomyDump { nodes_path: self.nodes.path.clone(), ..TaxonomyDump::default() };
        let absent: HashSet<u32> =
            wanted.iter().copied().filter(|&taxid| nodes.find(taxid).is_none()).collect();
        if let Some(merged) = self.merged.as_ref().filter(|_| !absent.is_empty()) {
            dump.read_successors(merged, &absent, &nodes)?;
        }
        if let Some(deleted) = self.deleted.as_ref().filter(|_| absent.len() > dump.successors.len()) {
            read_rows(deleted, |[number]| {
                taxid(number).map(|taxid| dump.deleted.extend(absent.get(&taxid)))
            })?;
        }
        for &taxid in wanted {
            dump.keep_lineage(dump.current(taxid), &nodes)?;
        }
        drop(nodes);
        dump.read_names(&self.names)?;
        Ok(dump)
    }
}

impl TaxonomyDump {
    /// The path of `nodes.dmp`.
    pub fn path(&self) -> &Path {
        &self.nodes_path
    }

    /// Whether a wanted taxid is in the dump, or was merged into one that is.
    pub fn has(&self, taxid: u32) -> bool {
        self.taxa.contains_key(&self.current(taxid))
    }

    /// Whether the dump lists a wanted taxid as deleted.
    pub fn has_deleted(&self, taxid: u32) -> bool {
        self.deleted.contains(&taxid)
    }

    /// The taxa from the root down to `taxid`, or to its successor if it was merged.
    pub fn lineage(&self, taxid: u32) -> Result<Vec<Taxon<'_>>> {
        let mut lineage = Vec::new();
        let mut taxid = self.current(taxid);
        while lineage.len() < limits::LINEAGE {
            let Some(entry) = self.taxa.get(&taxid) else {
                return Err(invalid(&self.nodes_path, format_args!("taxid {taxid} is not in the taxonomy")));
            };
            lineage.push(Taxon { taxid, name: entry.name.as_deref().unwrap_or("root"), rank: &entry.rank });
            if taxid == ROOT_TAXID {
                lineage.reverse();
                return Ok(lineage);
            }
            taxid = entry.parent;
        }
        let cause = format!(
            "the lineage of taxid {} is past the limit of {} taxa",
            lineage[0].taxid,
            limits::LINEAGE
        );
        Err(invalid(&self.nodes_path, cause))
    }

    fn current(&self, taxid: u32) -> u32 {
        self.successors.get(&taxid).copied().unwrap_or(taxid)
    }

    /// A taxid that the dump lacks is left for [`lineage`](Self::lineage) to refuse.
    fn keep_lineage(&mut self, taxid: u32, nodes: &Nodes) -> Result<()> {
        let mut next = nodes.find(taxid);
        while let Some(node) =
            next.map(|place| nodes.nodes[place]).filter(|node| !self.taxa.contains_key(&node.taxid))
        {
            let rank = nodes.ranks[node.rank as usize].clone();
            self.taxa.insert(node.taxid, DumpedTaxon { parent: node.parent, rank, name: None });
            next = nodes.find(node.parent);
            if next.is_none() {
                let cause =
                    format!("taxid {}, the parent of {}, is not in the taxonomy", node.parent, node.taxid);
                return Err(invalid(&self.nodes_path, cause));
            }
        }
        Ok(())
    }

    fn read_successors(&mut self, file: &InputFile, absent: &HashSet<u32>, nodes: &Nodes) -> Result<()> {
        let mut merged = HashMap::new();
        read_rows(file, |[old, new]| {
            merged.insert(taxid(old)?, taxid(new)?);
            within_limit(merged.len())
        })?;
        for &old in absent {
            // A successor may have been merged in its turn.
            let chain = std::iter::successors(Some(old), |taxid| merged.get(taxid).copied());
            if let Some(new) = chain.take(limits::LINEAGE).find(|&taxid| nodes.find(taxid).is_some()) {
                self.successors.insert(old, new);
            }
        }
        Ok(())
    }

    fn read_names(&mut self, file: &InputFile) -> Result<()> {
        read_rows(file, |[number, name, _, class]| {
            if let Some(entry) = self.taxa.get_mut(&taxid(number)?).filter(|_| class == b"scientific name") {
                entry.name.get_or_insert_with(|| String::from_utf8_lossy(name).into_owned());
            }
            Ok(())
        })?;
        let nameless =
            self.taxa.iter().filter(|&(&taxid, entry)| entry.name.is_none() && taxid != ROOT_TAXID);
        match nameless.map(|(taxid, _)| taxid).min() {
            Some(taxid) => Err(invalid(&file.path, format_args!("taxid {taxid} has no scientific name"))),
            None => Ok(()),
        }
    }
}

impl Nodes {
    fn read(file: &InputFile) -> Result<Self> {
        let (path, mut nodes) = (&file.path, Vec::new());
        let mut rank_numbers: HashMap<Vec<u8>, u32> = HashMap::new();
        let mut ranks = Vec::new();
        read_rows(file, |[number, parent, rank]| {
            let rank = rank_numbers.get(rank).copied().unwrap_or_else(|| {
                rank_numbers.insert(rank.to_vec(), ranks.len() as u32);
                ranks.push(String::from_utf8_lossy(rank).into_owned());
                ranks.len() as u32 - 1
            });
            if ranks.len() > limits::RANKS {
                return Err(format!("the file is past the limit of {} different ranks", limits::RANKS));
            }
            let number = taxid(number)?;
            let parent = if number == ROOT_TAXID && parent == b"0" { ROOT_TAXID } else { taxid(parent)? };
            nodes.push(DumpNode { taxid: number, parent, rank });
            within_limit(nodes.len())
        })?;
        nodes.sort_unstable();
        nodes.dedup();
        if let Some(pair) = nodes.windows(2).find(|pair| pair[0].taxid == pair[1].taxid) {
            return Err(invalid(path, format_args!("taxid {} has two rows that disagree", pair[0].taxid)));
        }
        let nodes = Nodes { nodes, ranks };
        match nodes.taxid_on_cycle() {
            Some(taxid) => {
                let cause = format!(
                    "the taxonomy has a cycle: taxid {taxid} is its own ancestor, as only the root, 1, may be"
                );
                Err(invalid(path, cause))
            }
            None => Ok(nodes),
        }
    }

    fn find(&self, taxid: u32) -> Option<usize> {
        self.nodes.binary_search_by_key(&taxid, |node| node.taxid).ok()
    }

    /// Climbs from every node, marking the way. Meeting one's own mark means a cycle.
    fn taxid_on_cycle(&self) -> Option<u32> {
        let mut marks = vec![0u32; self.nodes.len()];
        for (start, mark) in (0..self.nodes.len()).zip(1..) {
            let mut next = Some(start);
            while let Some(place) = next.filter(|&place| marks[place] == 0) {
                marks[place] = mark;
                let DumpNode { taxid, parent, .. } = self.nodes[place];
                next = if (taxid, parent) == (ROOT_TAXID, ROOT_TAXID) { None } else { self.find(parent) };
            }
            if let Some(place) = next.filter(|&place| marks[place] == mark) {
                return Some(self.nodes[place].taxid);
            }
        }
        self.nodes
            .first()
            .filter(|root| root.taxid == ROOT_TAXID && root.parent != ROOT_TAXID)
            .map(|root| root.taxid)
    }
}

/// Gives the first `N` fields of every row to `take`, whose complaint is put with the file and the line.
fn read_rows<const N: usize>(
    file: &InputFile,
    mut take: impl FnMut([&[u8]; N]) -> Result<(), String>,
) -> Result<()> {
    let mut lines = Lines::new(file.open()?)?;
    while let Some((line, text)) = lines.next_line(limits::ROW, "the row")? {
        if matches!(text.trim_ascii_start(), [] | [b'#', ..]) {
            continue;
        }
        let fields = fields(text)
            .ok_or_else(|| format!("expected {N} fields separated by `|`, and found {}", quoted(text)));
        fields.and_then(&mut take).map_err(|cause| invalid_line(&file.path, line, cause))?;
    }
    Ok(())
}

/// A name may hold a bare `|`, so where the row has tabs, only a bar after a tab parts fields.
fn fields<const N: usize>(text: &[u8]) -> Option<[&[u8]; N]> {
    let has_tabs = memchr::memchr(b'\t', text).is_some();
    let bars = memchr::memchr_iter(b'|', text).filter(|&bar| !has_tabs || text[..bar].ends_with(b"\t"));
    let mut ends = bars.chain([text.len()]);
    let (mut fields, mut start) = ([&text[..0]; N], 0);
    for field in &mut fields {
        let end = ends.next()?;
        *field = text[start..end].trim_ascii();
        start = end + 1;
    }
    Some(fields)
}

fn taxid(field: &[u8]) -> Result<u32, String> {
    let number = str::from_utf8(field).ok().and_then(|text| text.parse().ok());
    number.filter(|&taxid| taxid != 0).ok_or_else(|| format!("{} is not a taxid", quoted(field)))
}

fn within_limit(rows: usize) -> Result<(), String> {
    if rows <= limits::TAXA {
        Ok(())
    } else {
        Err(format!("the file is past the limit of {} rows", limits::TAXA))
    }
}
