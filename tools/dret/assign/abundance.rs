//! Divides the shared reads among their documents by expectation-maximisation, and writes the summary.
//!
//! A document yields a given shared read with a chance of its copies of the read over its length. So a
//! large genome, which has more reads of its own, does not also draw more of the shared ones, and it
//! does not matter how many strains stand for a species.

use std::collections::HashMap;

use dret::Index;

use super::tally::Tally;
use crate::job::Job;

/// The rounds end when no estimate moves by this many reads,
const TOLERANCE: f64 = 1e-4;
/// or after this many rounds, or this many steps in all.
const MAX_ROUNDS: usize = 100_000;
const MAX_STEPS: usize = 1 << 32;

/// The estimated reads of each document that has any.
pub fn estimate(index: &Index, tally: &Tally) -> HashMap<u32, f64> {
    let mut documents: Vec<u32> = tally.documents.keys().copied().collect();
    documents.sort_unstable();
    let own: Vec<f64> =
        documents.iter().map(|d| tally.documents[d].unique as f64 + tally.documents[d].settled).collect();
    let chance = |&document: &u32| {
        let length: f64 =
            index.records(document).map_while(|record| index.record_length(record)).map(|n| n as f64).sum();
        tally.documents[&document].copies() / length.max(1.0)
    };
    let chances: Vec<f64> = documents.iter().map(chance).collect();
    let place = |document: &u32| documents.partition_point(|other| other < document) as u32;
    let sets: Vec<(Vec<u32>, f64)> = tally
        .shared_sets
        .iter()
        .map(|(set, &reads)| (set.iter().map(place).collect(), reads as f64))
        .collect();
    documents.iter().copied().zip(maximise(&own, &chances, &sets)).collect()
}

/// `sets` are places in `own` and `chances`, each with its reads.
fn maximise(own: &[f64], chances: &[f64], sets: &[(Vec<u32>, f64)]) -> Vec<f64> {
    let steps_per_round = 1 + own.len() + sets.iter().map(|(set, _)| set.len()).sum::<usize>();
    let mut estimates: Vec<f64> = own.iter().map(|reads| reads + 1.0).collect();
    for _ in 0..MAX_ROUNDS.min(MAX_STEPS / steps_per_round) {
        let mut next = own.to_vec();
        for (set, reads) in sets {
            let weight = |place: u32| estimates[place as usize] * chances[place as usize];
            let scale = reads / set.iter().map(|&place| weight(place)).sum::<f64>();
            set.iter().for_each(|&place| next[place as usize] += weight(place) * scale);
        }
        let has_settled = next.iter().zip(&estimates).all(|(new, old)| (new - old).abs() < TOLERANCE);
        estimates = next;
        if has_settled {
            break;
        }
    }
    estimates
}

/// A row for every document: unique reads, shared reads, estimated reads, and their share of the assigned.
pub fn summary(job: &Job, tally: &Tally, estimates: &HashMap<u32, f64>, header: bool) -> Vec<u8> {
    let mut out = Vec::new();
    if header {
        out.extend_from_slice(b"document\tunique\tshared\testimate\tabundance\n");
    }
    for document in 0..job.index.document_count() {
        let counts = tally.documents.get(&document).copied().unwrap_or_default();
        let estimate = estimates.get(&document).copied().unwrap_or(0.0);
        let abundance = estimate / tally.assigned.max(1) as f64;
        job.names.push(&mut out, document);
        out.extend(
            format!("\t{}\t{}\t{estimate:.2}\t{abundance:.6}\n", counts.unique, counts.shared).bytes(),
        );
    }
    out
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rounded(own: &[f64], chances: &[f64], shared: f64) -> Vec<f64> {
        maximise(own, chances, &[(vec![0, 1], shared)]).into_iter().map(f64::round).collect()
    }

    #[test]
    fn shared_reads_follow_the_unique_ones() {
        assert_eq!(rounded(&[30.0, 10.0], &[1.0, 1.0], 960.0), [750.0, 250.0]);
        assert_eq!(rounded(&[0.0, 0.0], &[1.0, 1.0], 100.0), [50.0, 50.0]);
    }

    #[test]
    fn a_longer_genome_draws_no_more_than_its_due() {
        // Both share 900 of their bases, of 2,000 and of 1,000, and each is read once over.
        assert_eq!(rounded(&[1100.0, 100.0], &[1.0 / 2000.0, 1.0 / 1000.0], 1800.0), [2000.0, 1000.0]);
    }
}
