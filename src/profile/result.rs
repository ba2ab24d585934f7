//! A sample's profile.

use super::division::Division;
use super::status::{Rejection, Status};

/// A species, or a taxon or document of the rank that was asked for, with its evidence.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ProfileRow {
    /// With U+FFFD for bytes that are not UTF-8.
    pub name: String,
    /// For a document without one, it is made up from the name, and is 1,000,000,000 or more.
    pub taxid: u32,
    /// Whether it is in the sample.
    pub status: Status,
    /// Why it is rejected, if it is.
    pub rejection: Option<Rejection>,
    /// Estimated reads or pairs. For a rejected row, those that no accepted row with more reads fits as well.
    pub reads: f64,
    /// Those of them that fit no other accepted row as well.
    pub unique_reads: f64,
    /// Of all the sample's reads, from 0 to 1.
    pub read_share: f64,
    /// Of the genome copies of the present rows, from 0 to 1. It is 0 unless the row is present.
    pub cell_share: f64,
    /// The bases of its reads over the length of one genome.
    pub depth: f64,
    /// The organism's nucleotide identity to the nearest genome, from 0 to 1, after allowing for the sequencer's
    /// errors. `None` if no read was examined.
    pub identity: Option<f64>,
    /// About the share of the genome that the reads come from, from 0 to 1, whatever the depth. `None` if no read was
    /// examined.
    pub evenness: Option<f64>,
    /// The examined reads in each of some equal stretches of its references, end to end.
    pub coverage: Vec<u32>,
    /// Its node of the tree that reports are written from. Not a stable part of the API.
    #[doc(hidden)]
    pub node: u32,
}

/// What is in a sample.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Profile {
    /// All reads or pairs.
    pub reads: u64,
    /// Those that are given to no present species and no relative.
    pub unexplained_reads: f64,
    /// The sequencer's errors per base, as measured between reads that overlap. `None` if too few do. In a sample of
    /// both short and long reads, it is of the kind that has more bases.
    pub error_rate: Option<f64>,
    /// Most reads first, and the rejected ones after all others.
    pub rows: Vec<ProfileRow>,
    /// What a user should know before trusting the rows.
    pub warnings: Vec<String>,
    /// The estimated reads at each node, relatives being above their species.
    pub(super) node_reads: Vec<(u32, f64)>,
    pub(super) division: Division,
}

impl Profile {
    /// The estimates as whole reads at nodes of the tree. Not a stable part of the API.
    #[doc(hidden)]
    pub fn node_reads(&self) -> std::collections::HashMap<u32, u64> {
        let (mut counts, mut sum) = (std::collections::HashMap::new(), 0.0_f64);
        // Rounding the running sum keeps the total.
        for &(node, reads) in &self.node_reads {
            *counts.entry(node).or_default() += ((sum + reads).round() - sum.round()) as u64;
            sum += reads;
        }
        counts
    }
}
