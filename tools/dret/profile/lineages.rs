//! The tables that give every taxon's cell share with its lineage: CAMI's and MetaPhlAn's.

use std::collections::BTreeMap;
use std::fmt::Write;

use dret::ProfileRow;
use dret::sample::TaxonTree;

/// CAMI's name of each rank that both formats have, and MetaPhlAn's letter.
const RANKS: [(&str, char); 8] = [
    ("superkingdom", 'k'),
    ("phylum", 'p'),
    ("class", 'c'),
    ("order", 'o'),
    ("family", 'f'),
    ("genus", 'g'),
    ("species", 's'),
    ("strain", 't'),
];

/// A taxon's node at each rank down to its own. A lineage may skip ranks.
type Path = Vec<Option<u32>>;

/// Each taxon above a row, with its percentage of the cells: by rank, and then the largest first.
fn clades(rows: &[&ProfileRow], tree: &TaxonTree) -> Vec<(Path, f64)> {
    let mut percentages = BTreeMap::<Path, f64>::new();
    for row in rows {
        let mut path = [None; RANKS.len()];
        for node in tree.lineage(row.node) {
            // NCBI's top ranks since 2025.
            let rank = match tree.node(node).rank {
                "domain" | "acellular root" => RANKS[0].0,
                rank => rank,
            };
            RANKS
                .iter()
                .zip(&mut path)
                .filter(|(known, _)| known.0 == rank)
                .for_each(|(_, slot)| *slot = Some(node));
        }
        for rank in (0..RANKS.len()).filter(|&rank| path[rank].is_some()) {
            *percentages.entry(path[..=rank].to_vec()).or_default() += 100.0 * row.cell_share;
        }
    }
    let mut clades = Vec::from_iter(percentages);
    clades.sort_by(|one, other| one.0.len().cmp(&other.0.len()).then(other.1.total_cmp(&one.1)));
    clades
}

/// A bar separates the names of a lineage.
fn name(tree: &TaxonTree, node: u32) -> String {
    String::from_utf8_lossy(&tree.node(node).label).replace('|', "%7C")
}

pub fn cami(sample: &str, rows: &[&ProfileRow], tree: &TaxonTree) -> String {
    // The format allows no other characters in a sample's name.
    let sample = sample.replace(|letter: char| !letter.is_ascii_alphanumeric() && letter != '.', "_");
    let ranks = RANKS.map(|(rank, _)| rank).join("|");
    let mut out = format!(
        "@SampleID:{sample}\n@Version:0.9.1\n@Ranks:{ranks}\n@@TAXID\tRANK\tTAXPATH\tTAXPATHSN\tPERCENTAGE\n"
    );
    for (path, percentage) in clades(rows, tree) {
        let joined = |text: &dyn Fn(u32) -> String| {
            Vec::from_iter(path.iter().map(|node| node.map(text).unwrap_or_default())).join("|")
        };
        let (taxids, names) =
            (joined(&|node| tree.node(node).taxid.to_string()), joined(&|node| name(tree, node)));
        let (taxid, rank) = (tree.taxid(path[path.len() - 1]), RANKS[path.len() - 1].0);
        // Rounded down, since a rank must not add up to more than 100.
        writeln!(out, "{taxid}\t{rank}\t{taxids}\t{names}\t{:.6}", (percentage * 1e6 + 1e-3).floor() / 1e6)
            .ok();
    }
    out
}

pub fn metaphlan(reads: u64, rows: &[&ProfileRow], tree: &TaxonTree) -> String {
    let mut out = format!(
        "#dret {}\n#dret profile\n#{reads} reads processed\n#SampleID\tMetaphlan_Analysis\n\
         #clade_name\tNCBI_tax_id\trelative_abundance\tadditional_species\n",
        env!("CARGO_PKG_VERSION")
    );
    let clades = clades(rows, tree);
    if clades.is_empty() && reads > 0 {
        out += "UNCLASSIFIED\t-1\t100.0\t\n";
    }
    for (path, percentage) in clades {
        let step = |(node, (_, letter)): (&Option<u32>, (&str, char))| {
            Some((
                format!("{letter}__{}", name(tree, (*node)?).replace(' ', "_")),
                tree.taxid(*node).to_string(),
            ))
        };
        let (names, taxids): (Vec<_>, Vec<_>) = path.iter().zip(RANKS).filter_map(step).unzip();
        writeln!(out, "{}\t{}\t{percentage:.5}\t", names.join("|"), taxids.join("|")).ok();
    }
    out
}
