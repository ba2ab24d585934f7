//! Allows for repeats when strains share most of their reads.
//!
//! The shares of two such strains follow from the small part of each that the other lacks. If a draft has a repeat
//! once and a finished genome has it ten times, that difference in length would be taken for such a part.

use std::collections::HashMap;

use super::Profiler;
use super::examine::SEED;
use super::pass::SampleEvidence;
use super::verdict::Verdict;
use crate::error::Result;
use crate::index::QueryOptions;

/// The reads of which one seed is looked up, and how many at a time.
const PROBES: usize = 1 << 15;
const BATCH: usize = 512;
/// A target that holds fewer of those seeds is left as it is.
const LEAST_PROBES: usize = 2000;
/// Repeats matter if a target has this many more shared reads than reads that it wins alone.
const MANY_SHARED: f64 = 1000.0;

/// Sets each verdict's `repeats` if they matter, and says whether they do.
pub(super) fn measure_repeats(
    verdicts: &mut [Verdict],
    evidence: &SampleEvidence,
    profiler: &Profiler,
) -> Result<bool> {
    let sole: HashMap<u32, f64> =
        evidence.winners.iter().filter_map(|(set, reads)| Some((set.sole()?, reads))).collect();
    let shares_most = |verdict: &Verdict| {
        verdict.first_estimate > 2.0 * sole.get(&verdict.target).unwrap_or(&0.0) + MANY_SHARED
    };
    if !verdicts.iter().any(shares_most) {
        return Ok(false);
    }
    let length = |place: usize| verdicts[place].inspection.extent.length as f64;
    let kept = Vec::from_iter(evidence.kept.iter().filter(|read| read.mates[0].len() >= SEED).take(PROBES));
    let taken = kept.get(PROBES - 1).map_or(1.0, |last| last.lot as f64 / u64::MAX as f64);
    let mut places = vec![None; profiler.targets.count()];
    verdicts.iter().enumerate().for_each(|(place, verdict)| places[verdict.target as usize] = Some(place));
    // By target: its probes, the distinct stretches that they stand for, and the copies of those.
    let mut sums = vec![(0, 0.0, 0.0); verdicts.len()];
    for batch in kept.chunks(BATCH) {
        let seeds = Vec::from_iter(batch.iter().map(|read| &read.mates[0][..SEED]));
        for (read, hits) in
            batch.iter().zip(profiler.index.list_batch(&seeds, &QueryOptions::default())?.iter())
        {
            let mut copies = vec![0.0; verdicts.len()];
            for hit in hits {
                let target = profiler.targets.numbers[hit.document as usize];
                if let Some(place) = places[target as usize] {
                    copies[place] += hit.frequency as f64;
                }
            }
            // A stretch is met as often as all its copies in the sample yield reads.
            let depth: f64 = (0..copies.len())
                .map(|place| copies[place] * verdicts[place].first_estimate / length(place))
                .sum();
            let weight = read.weight.max(1.0 / taken) / depth;
            for (sum, copies) in
                sums.iter_mut().zip(copies).filter(|&(_, copies)| copies > 0.0 && depth > 0.0)
            {
                *sum = (sum.0 + 1, sum.1 + weight, sum.2 + weight * copies);
            }
        }
    }
    for (verdict, (probes, distinct, copies)) in verdicts.iter_mut().zip(sums) {
        if probes >= LEAST_PROBES && verdict.inspection.genomes() == 1 {
            verdict.repeats = copies / distinct;
        }
    }
    Ok(true)
}
