//! The reads that were examined against one target, and the measures that they give.

use std::collections::BTreeMap;

use super::align::Edits;
use super::errors::SampleErrors;
use super::evenness::evenness;
use super::examine::{Placement, SEED};
use super::reservoir::Length;
use super::targets::Reference;

/// A read is near another within this share of the mean distance between reads.
const NEAR: f64 = 0.15;
/// The stretches into which a reference is cut, to show its coverage.
const STRETCHES: usize = 48;
/// Fewer distinct molecules than this lie evenly by chance, as a few amplicons do, and give no sure identity.
pub(super) const LEAST_MOLECULES: usize = 10;
/// Keeps the weight of reads without any edit finite.
const LEAST_EDIT_RATE: f64 = 0.005;

#[derive(Clone, Copy)]
pub(super) struct PlacedRead {
    /// Its place among the kept reads.
    pub read: usize,
    pub length: Length,
    pub is_duplicate: bool,
    pub placement: Placement,
}

pub(super) struct Examination {
    pub extent: Reference,
    /// Only those that have a position.
    pub reads: Vec<PlacedRead>,
}

impl Examination {
    /// The reads without their PCR duplicates.
    pub fn molecules(&self) -> Vec<PlacedRead> {
        self.reads.iter().copied().filter(|read| !read.is_duplicate).collect()
    }

    fn positions(&self) -> Vec<u64> {
        self.molecules().iter().filter_map(|read| read.placement.position).collect()
    }

    pub fn genomes(&self) -> u64 {
        let mut copies = Vec::from_iter(self.reads.iter().map(|read| read.placement.copies));
        copies.sort_unstable();
        self.extent.genomes(&copies)
    }

    pub fn genome_length(&self) -> f64 {
        self.extent.length as f64 / self.genomes() as f64
    }

    /// Several genomes lie end to end, and reads of one gene then spread over them all. Narrower windows make up
    /// for that.
    pub fn evenness(&self) -> Option<f64> {
        let crowding = 1.0 / (self.genomes() as f64).sqrt();
        (!self.reads.is_empty()).then(|| evenness(&self.positions(), self.extent.length, crowding))
    }

    /// To the average genome of the target.
    pub fn identity(&self, errors: SampleErrors) -> Option<f64> {
        let divergence = Divergence::of(&self.reads, |placement| placement.edits, errors);
        (!self.reads.is_empty()).then(|| (1.0 - divergence.map_or(0.0, |found| found.mean)).clamp(0.0, 1.0))
    }

    /// To the nearest genome of the target. The best of several is too good by chance, so it is marked down by
    /// about what chance would give.
    pub fn nearest_identity(&self, errors: SampleErrors) -> Option<f64> {
        let (average, genomes) = (self.identity(errors)?, self.genomes());
        if genomes == 1 || genomes != self.extent.listed_genomes() {
            return Some(average);
        }
        let mut by_genome = BTreeMap::<usize, Vec<PlacedRead>>::new();
        for read in self.molecules() {
            by_genome.entry(self.extent.genome_at(read.placement.position?)).or_default().push(read);
        }
        let luck = (by_genome.len() as f64).ln().sqrt();
        let divergences = (by_genome.values().filter(|reads| reads.len() >= LEAST_MOLECULES))
            .filter_map(|reads| Divergence::of(reads, |placement| placement.first_edits, errors));
        Some(
            divergences
                .map(|found| 1.0 - found.mean - luck * found.deviation)
                .fold(average, f64::max)
                .min(1.0),
        )
    }

    /// The share of the reads' pieces that have an anchor, over the share that their edits allow. It is low if
    /// the reads match only in part, as those that cross the edge of a shared gene do.
    pub fn breadth(&self) -> f64 {
        let expected = |length: Length| {
            let all = || self.reads.iter().filter(|read| read.length == length).map(|read| read.placement);
            let edits: Edits = all().map(|placement| placement.edits).sum();
            let intact = (1.0 - edits.rate()).max(0.0).powi(SEED as i32);
            let anchors = |read: Placement| {
                f64::from(read.pieces) * (1.0 - (1.0 - intact).powi((read.seeds / read.pieces) as i32))
            };
            all().map(anchors).sum::<f64>()
        };
        let anchors: u32 = self.reads.iter().map(|read| read.placement.anchors).sum();
        f64::from(anchors) / Length::ALL.map(expected).iter().sum::<f64>().max(1.0)
    }

    /// The reads that have no other nearby. Most would be such if all lay at random.
    pub fn lone_reads(&self) -> Vec<PlacedRead> {
        let mut reads = self.molecules();
        reads.sort_by_key(|read| read.placement.position);
        let near = NEAR * self.extent.length as f64 / (reads.len() as f64 * (self.genomes() as f64).sqrt());
        let position = |place: usize| reads.get(place)?.placement.position;
        let is_near = |one, other| {
            position(one).zip(position(other)).is_some_and(|(a, b)| a.abs_diff(b) as f64 <= near)
        };
        let is_lone = |&place: &usize| !is_near(place, place.wrapping_sub(1)) && !is_near(place, place + 1);
        (0..reads.len()).filter(is_lone).map(|place| reads[place]).collect()
    }

    /// The reads in each of some equal stretches of the reference.
    pub fn coverage(&self) -> Vec<u32> {
        let mut counts = vec![0; STRETCHES];
        for position in self.positions() {
            counts[(u128::from(position) * STRETCHES as u128 / u128::from(self.extent.length)) as usize] += 1;
        }
        counts
    }
}

/// The share of bases at which the organism differs from the reference.
struct Divergence {
    mean: f64,
    /// The standard deviation that chance gives the mean.
    deviation: f64,
}

impl Divergence {
    /// Short and long reads each give an estimate, and the surer one counts more. `None` if no base is aligned.
    fn of(reads: &[PlacedRead], edits: impl Fn(&Placement) -> Edits, errors: SampleErrors) -> Option<Self> {
        let (mut sum, mut weights) = (0.0, 0.0);
        for length in Length::ALL {
            let usual = usual_edits(
                reads.iter().filter(|read| read.length == length).map(|read| edits(&read.placement)),
            );
            let weight = usual.bases as f64 / usual.rate().max(LEAST_EDIT_RATE);
            sum += weight * errors.of(length).divergence(usual);
            weights += weight;
        }
        (weights > 0.0).then(|| Divergence { mean: sum / weights, deviation: weights.sqrt().recip() })
    }
}

/// A few reads lie in genes that were swapped, or were placed in the wrong copy of a repeat. Whole-genome
/// comparisons leave such stretches out, and so does this: reads that differ far more than the mean.
fn usual_edits(reads: impl Iterator<Item = Edits> + Clone) -> Edits {
    let rate = reads.clone().sum::<Edits>().rate();
    let is_usual = |edits: &Edits| {
        let expected = rate * edits.bases as f64;
        edits.count() as f64 <= 1.5 * expected + 2.0 * expected.sqrt() + 1.0
    };
    reads.filter(is_usual).sum()
}
