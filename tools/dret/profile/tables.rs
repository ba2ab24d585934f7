//! A profile as a table, in each format.

use dret::sample::{TaxonTree, rank_letter};
use dret::{Profile, ProfileRow, Status};

use super::lineages;
use crate::fields::{push_field, push_text_cell};

const TSV_HEADER: &str =
    "name\ttaxid\tstatus\treads\tread_share\tcell_share\tdepth\tidentity\tevenness\treason\n";
const BRACKEN_HEADER: &str = "name\ttaxonomy_id\ttaxonomy_lvl\tkraken_assigned_reads\tadded_reads\tnew_est_reads\tfraction_total_reads\n";

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum TableFormat {
    /// A row for each species, with its status, shares and evidence
    Tsv,
    /// Bracken's table: the reads of the present species
    Bracken,
    /// CAMI's profile: the cell shares of the present species, at each rank
    Cami,
    /// MetaPhlAn's profile: the cell shares of the present species, at each rank
    Metaphlan,
}

impl TableFormat {
    /// The end of a sample's file name in a batch.
    pub fn suffix(self) -> &'static str {
        match self {
            TableFormat::Tsv => "profile.tsv",
            TableFormat::Bracken => "bracken.tsv",
            TableFormat::Cami => "cami.profile",
            TableFormat::Metaphlan => "metaphlan.txt",
        }
    }
}

pub fn table(format: TableFormat, sample: &str, profile: &Profile, tree: &TaxonTree) -> Vec<u8> {
    let present = Vec::from_iter(profile.rows.iter().filter(|row| row.status == Status::Present));
    match format {
        TableFormat::Tsv => tsv(&profile.rows),
        TableFormat::Bracken => bracken(&present, tree),
        TableFormat::Cami => lineages::cami(sample, &present, tree).into(),
        TableFormat::Metaphlan => lineages::metaphlan(profile.reads, &present, tree).into(),
    }
}

fn tsv(rows: &[ProfileRow]) -> Vec<u8> {
    let mut out = Vec::from(TSV_HEADER);
    let measure =
        |value: Option<f64>, digits| value.map_or("NA".to_owned(), |value| format!("{value:.digits$}"));
    for row in rows {
        let ProfileRow { taxid, status, reads, read_share, cell_share, depth, .. } = row;
        let (identity, evenness) = (measure(row.identity, 4), measure(row.evenness, 2));
        let reason = row.rejection.map_or("-", |rejection| rejection.name());
        push_text_cell(&mut out, row.name.as_bytes());
        let shares = format!("{reads:.0}\t{read_share:.6}\t{cell_share:.6}\t{depth:.4}");
        out.extend(format!("\t{taxid}\t{status}\t{shares}\t{identity}\t{evenness}\t{reason}\n").bytes());
    }
    out
}

fn bracken(rows: &[&ProfileRow], tree: &TaxonTree) -> Vec<u8> {
    let mut out = Vec::from(BRACKEN_HEADER);
    let total: f64 = rows.iter().map(|row| row.reads).sum();
    for row in rows {
        let letter = |(steps, node)| Some((rank_letter(tree.node(node).rank)?, steps));
        let level = match tree.lineage(row.node).enumerate().find_map(letter) {
            Some((letter, 0)) => letter.to_string(),
            Some((letter, steps)) => format!("{letter}{steps}"),
            None => "R".to_owned(),
        };
        let reads = row.reads.round();
        let (unique, share) = (row.unique_reads.round().min(reads), row.reads / total.max(f64::MIN_POSITIVE));
        push_field(&mut out, row.name.as_bytes());
        out.extend(
            format!("\t{}\t{level}\t{unique}\t{}\t{reads}\t{share:.5}\n", row.taxid, reads - unique).bytes(),
        );
    }
    out
}
