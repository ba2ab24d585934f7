//! What a sample's reads add up to: the table of `--summary`, and the closing line.

use dret::Criterion;
use dret::sample::{Counts, Estimates};

use super::calls::Calls;
use super::sample::Assigner;
use crate::samples::Seen;

/// The closing line speaks of conflicts if they cost one in this many of the reads that match.
const MANY_CONFLICTS: u64 = 20;

impl Assigner<'_> {
    /// A row for every document or taxon: unique reads, shared reads, estimated reads, and their share of
    /// the assigned.
    pub fn summary(&self, counts: &Counts, estimates: &Estimates) -> Vec<u8> {
        let mut out = Vec::new();
        if self.args.style.header {
            let target = if self.rank.is_some() { "taxon" } else { "document" };
            out.extend(format!("{target}\tunique\tshared\testimate\tabundance\n").bytes());
        }
        for target in 0..self.target_count() {
            let (own, estimate) = (counts.document(target), estimates.reads(target));
            let abundance = estimate / counts.assigned.max(1) as f64;
            self.names().push_text_cell(&mut out, target);
            out.extend(format!("\t{}\t{}\t{estimate:.2}\t{abundance:.6}\n", own.unique, own.shared).bytes());
        }
        out
    }

    /// `of_taxa` says whether the calls were to taxa.
    pub fn closing_line(&self, seen: &Seen, calls: Calls, of_taxa: bool) -> String {
        let [one, many] = if of_taxa { ["taxon", "taxa"] } else { ["document", "documents"] };
        let (assigned, unique) = (seen.percent(calls.assigned), seen.percent(calls.unique));
        let mut found = format!("{assigned:.2}% assigned ({unique:.2}% to one {one})");
        if self.options.criterion == Criterion::Score {
            found += &format!(" with k = {}", self.reading.k);
        }
        let mut line = seen.closing_line(found);
        let are_conflicts = self.options.criterion == Criterion::Kmer && self.options.confidence.is_none();
        if are_conflicts && calls.withheld * MANY_CONFLICTS >= (calls.assigned + calls.withheld).max(1) {
            let threshold =
                if self.options.threshold.is_some() { "a lower --threshold" } else { "--threshold 0.7" };
            let rank = if !of_taxa && self.job.index.taxonomy().is_some() { ", --rank RANK" } else { "" };
            line += &format!(
                "; {:.2}% are unassigned because their k-mers conflict, pointing to different {many}: \
                 try --criterion score{rank} or {threshold}",
                seen.percent(calls.withheld)
            );
        }
        line
    }
}
