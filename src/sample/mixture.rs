//! The most likely reads of each source in a mixture, by expectation-maximisation (EM).
//!
//! A plain round of EM divides each set's reads among its members in proportion to their reads so far, times
//! their chances. Among close genomes it creeps, since nearly all reads fit nearly all of them. So the last
//! few rounds are extrapolated (Anderson acceleration), and a leap is kept only if it is no less likely.
//!
//! A sequencing error now and then makes a read fit a close genome better than its own. Among thousands of
//! them these reads add up, and each draws many shared reads after it. So a source that is no more than such
//! a *trace* of its neighbours keeps the reads that fit nothing else, and gets no others.
//!
//! At a low depth, a single such read makes its genome more than a trace, and a few dozen of those genomes can take the
//! place of the true one. So the traces are found in a fit that leaves out the *stray* reads: those that fit only a few
//! of many close genomes, none of which has more evidence than errors would give it.

use std::collections::VecDeque;
use std::ops::Range;

use super::sets::{Set, SetCounts};

/// The estimates are final when the log-likelihood can rise by no more than this,
const TOLERANCE: f64 = 1e-3;
/// plus this much for each read, or when the last rounds together have raised it by less.
const TOLERANCE_PER_READ: f64 = 1e-8;
/// A trace has less than this share of the reads that it fits and that one other source takes.
const TRACE: f64 = 0.005;
/// About the chance that an error turns a base into one given other base.
const ERROR_CHANCE: f64 = 0.001;
/// A stray read fits at most one in this many of the sources that the usual read of those sources fits.
const STRAY_NARROWNESS: f64 = 4.0;
/// The most fits that leave out further stray reads. Two or three are the rule.
const MAX_REFITS: usize = 8;
/// Only a guard against a run without end. A few hundred rounds are the rule.
const MAX_ROUNDS: usize = 50_000;
/// The rounds from which the next is extrapolated.
const HISTORY: usize = 10;
/// No estimate falls below this, so that any can still grow.
const LEAST_READS: f64 = 1e-9;
/// The weights of a smaller set are added one by one, which loses no digits.
const LARGE_SET: usize = 16;

/// The warning for [`Mixture::is_cut_short`].
pub(crate) const CUT_SHORT: &str =
    "the division of shared reads was cut short, so the estimates of very close genomes may be too even";

pub(crate) struct Mixture {
    /// By source.
    pub reads: Vec<f64>,
    /// Whether the rounds ended before the estimates were final.
    pub is_cut_short: bool,
}

/// The sets, laid out for many rounds.
struct Model<'a> {
    chances: &'a [f64],
    runs: Vec<Range<u32>>,
    sets: Vec<ModelSet>,
    reads: f64,
}

struct ModelSet {
    runs: Range<usize>,
    is_large: bool,
    reads: f64,
}

/// One round of EM. Estimates are held as square roots, so that no extrapolation makes them negative.
struct Round {
    before: Vec<f64>,
    after: Vec<f64>,
    /// Of `before`.
    log_likelihood: f64,
    /// The most by which an estimate grew, as a share of itself.
    growth: f64,
}

/// A source's chance is that of yielding a given read that fits it: one over its length, as a rule. Sets are
/// of places in `chances`, and an empty one is ignored.
pub(crate) fn divide(counts: &SetCounts, chances: &[f64]) -> Mixture {
    let (mut first, mut sound) = (most_likely(counts, chances, MAX_ROUNDS), None);
    let weights_with_strays = first.weights(chances);
    for _ in 0..MAX_REFITS {
        let Some(rest) = without_strays(sound.as_ref().unwrap_or(counts), &first, chances) else { break };
        first = most_likely(sound.insert(rest), chances, MAX_ROUNDS);
    }
    let weights = first.weights(chances);
    let mut taken_by_one = vec![0.0; chances.len()];
    for (set, reads) in sound.as_ref().unwrap_or(counts).iter().filter(|(set, _)| set.sole().is_none()) {
        let weights = Vec::from_iter(set.runs().map(|run| &weights[wide(&run)])).concat();
        let taken = reads * weights.iter().copied().fold(0.0, f64::max) / weights.iter().sum::<f64>();
        set.runs().for_each(|run| taken_by_one[wide(&run)].iter_mut().for_each(|sum| *sum += taken));
    }
    let is_real = |&source: &u32| first.reads[source as usize] >= TRACE * taken_by_one[source as usize];
    let real = Vec::from_iter((0..chances.len() as u32).filter(is_real));
    if real.len() == chances.len() && sound.is_none() {
        return first;
    }

    let real_chances = Vec::from_iter(real.iter().map(|&source| chances[source as usize]));
    let second = most_likely(&counts.among(&real), &real_chances, MAX_ROUNDS);
    let mut reads = vec![0.0; chances.len()];
    real.iter().zip(second.reads).for_each(|(&source, estimate)| reads[source as usize] = estimate);
    for (set, count) in counts.iter().filter(|(set, _)| set.among(&real).is_empty()) {
        let weight = |source: u32| weights_with_strays[source as usize];
        let scale = count / set.iter().map(weight).sum::<f64>().max(f64::MIN_POSITIVE.sqrt());
        set.iter().for_each(|source| reads[source as usize] += weight(source) * scale);
    }
    Mixture { reads, is_cut_short: first.is_cut_short || second.is_cut_short }
}

impl Mixture {
    /// By source, how likely it is to yield a given read that fits it.
    fn weights(&self, chances: &[f64]) -> Vec<f64> {
        self.reads.iter().zip(chances).map(|(reads, chance)| reads * chance).collect()
    }
}

/// The counts less the stray reads, or `None` if there are none.
fn without_strays(counts: &SetCounts, mixture: &Mixture, chances: &[f64]) -> Option<SetCounts> {
    let weights = mixture.weights(chances);
    let is_used = |&source: &usize| weights[source] > 0.0;
    let members = |set: &Set| Vec::from_iter(set.runs().flat_map(|run| wide(&run)).filter(is_used));
    let size = |set: &Set| set.runs().map(|run| run.len()).sum::<usize>() as f64;
    // By source, as means over its reads: the size of their sets, and the weight of the other sources in them.
    let (mut sizes, mut rivals) = (vec![0.0; weights.len()], vec![0.0; weights.len()]);
    for (set, reads) in counts.iter() {
        let (members, size) = (members(set), size(set));
        let total: f64 = members.iter().map(|&source| weights[source]).sum();
        for source in members {
            let part = reads * weights[source] / total / mixture.reads[source];
            sizes[source] += part * size;
            rivals[source] += part * (total - weights[source]);
        }
    }
    // By source, what the log-likelihood would lose without it, if errors in its rivals' reads could mimic it.
    let mut evidence = Vec::from_iter(mixture.reads.iter().map(|reads| -reads));
    for (set, reads) in counts.iter() {
        let members = members(set);
        let total: f64 = members.iter().map(|&source| weights[source]).sum();
        for source in members {
            let without = total - weights[source] + ERROR_CHANCE * rivals[source];
            evidence[source] += reads * (weights[source] / without).ln_1p();
        }
    }
    // The more sources there are, the more evidence the luckiest of them gets from errors.
    let is_stray = |set: &Set| {
        let is_weak = |&source: &usize| {
            STRAY_NARROWNESS * size(set) <= sizes[source] && evidence[source] < sizes[source].ln() + 1.0
        };
        let members = members(set);
        !members.is_empty() && members.iter().all(is_weak)
    };
    counts.iter().any(|(set, _)| is_stray(set)).then(|| {
        let mut rest = SetCounts::default();
        counts.iter().filter(|(set, _)| !is_stray(set)).for_each(|(set, reads)| rest.add(set.clone(), reads));
        rest
    })
}

#[inline]
fn wide(run: &Range<u32>) -> Range<usize> {
    run.start as usize..run.end as usize
}

fn most_likely(counts: &SetCounts, chances: &[f64], max_rounds: usize) -> Mixture {
    let model = Model::new(counts, chances);
    let tolerance = TOLERANCE + TOLERANCE_PER_READ * model.reads;
    let mut round = model.round(model.round(vec![1.0; chances.len()]).after);
    let mut history = History::default();
    let mut likelihoods = Vec::new();
    let is_cut_short = loop {
        // The log-likelihood is concave, so its gradient bounds what can still be gained.
        let earlier = likelihoods.iter().nth_back(2 * HISTORY).unwrap_or(&f64::NEG_INFINITY);
        if (model.reads * round.growth).min(round.log_likelihood - earlier) <= tolerance {
            break false;
        } else if likelihoods.len() == max_rounds {
            break true;
        }
        likelihoods.push(round.log_likelihood);
        let rounding = 1e-13 * round.log_likelihood.abs();
        let is_better = |leap: &Round| leap.log_likelihood >= round.log_likelihood - rounding;
        let leap = history.extrapolate(&round).map(|roots| model.round(roots)).filter(is_better);
        let next = leap.unwrap_or_else(|| model.round(round.after.clone()));
        history.push(&round, &next);
        round = next;
    };
    let reads = |root: &f64| Some(root * root).filter(|&reads| reads > 2.0 * LEAST_READS).unwrap_or(0.0);
    Mixture { reads: round.after.iter().map(reads).collect(), is_cut_short }
}

impl<'a> Model<'a> {
    fn new(counts: &SetCounts, chances: &'a [f64]) -> Self {
        let mut model = Model { chances, runs: Vec::new(), sets: Vec::new(), reads: 0.0 };
        for (set, reads) in counts.iter().filter(|(set, _)| !set.is_empty()) {
            let (start, is_large) = (model.runs.len(), set.iter().nth(LARGE_SET).is_some());
            model.runs.extend(set.runs());
            model.sets.push(ModelSet { runs: start..model.runs.len(), is_large, reads });
            model.reads += reads;
        }
        model
    }

    fn round(&self, mut before: Vec<f64>) -> Round {
        before.iter_mut().for_each(|root| *root = root.abs().max(LEAST_READS.sqrt()));
        let weights =
            Vec::from_iter(before.iter().zip(self.chances).map(|(root, chance)| root * root * chance));
        let mut sums = vec![0.0];
        weights.iter().for_each(|weight| sums.push(sums[sums.len() - 1] + weight));

        // What a unit of weight draws from the sets: directly, and as differences between neighbours.
        let (mut draws, mut steps) = (vec![0.0; weights.len()], vec![0.0; sums.len()]);
        let mut log_likelihood = -dot(&before, &before);
        for set in &self.sets {
            let runs = self.runs[set.runs.clone()].iter().map(wide);
            let weight = match set.is_large {
                true => runs.clone().map(|run| sums[run.end] - sums[run.start]).sum(),
                false => runs.clone().flatten().map(|source| weights[source]).sum::<f64>(),
            };
            let weight = weight.max(weights[self.runs[set.runs.start].start as usize]);
            log_likelihood += set.reads * weight.ln();
            let draw = set.reads / weight;
            if set.is_large {
                for run in runs {
                    steps[run.start] += draw;
                    steps[run.end] -= draw;
                }
            } else {
                runs.flatten().for_each(|source| draws[source] += draw);
            }
        }

        let (mut level, mut growth) = (0.0, 0.0_f64);
        let grown = |source: usize| {
            level += steps[source];
            let factor = (draws[source] + level).max(0.0) * self.chances[source];
            growth = growth.max(factor - 1.0);
            (before[source] * factor.sqrt()).max(LEAST_READS.sqrt())
        };
        let after = (0..before.len()).map(grown).collect();
        // The bound that `growth` gives holds only for estimates that add up to the reads.
        let excess = (dot(&before, &before) / self.reads.max(LEAST_READS) - 1.0).max(0.0);
        Round { before, after, log_likelihood, growth: growth + excess }
    }
}

/// How the last rounds differed from one another, in their moves and in their results.
#[derive(Default)]
struct History(VecDeque<(Vec<f64>, Vec<f64>)>);

impl History {
    fn push(&mut self, last: &Round, next: &Round) {
        let moves = minus(&minus(&next.after, &next.before), &minus(&last.after, &last.before));
        self.0.push_front((moves, minus(&next.after, &last.after)));
        self.0.truncate(HISTORY);
    }

    /// The combination of the last rounds that moves least, by Gram-Schmidt.
    fn extrapolate(&self, round: &Round) -> Option<Vec<f64>> {
        let (mut left, mut leap) = (minus(&round.after, &round.before), round.after.clone());
        let mut basis: Vec<(Vec<f64>, Vec<f64>, f64)> = Vec::new();
        for (mut moves, mut results) in self.0.iter().cloned() {
            let whole = dot(&moves, &moves);
            for (known_moves, known_results, size) in &basis {
                let part = dot(&moves, known_moves) / size;
                subtract(&mut moves, part, known_moves);
                subtract(&mut results, part, known_results);
            }
            let size = dot(&moves, &moves);
            if size > 1e-12 * whole {
                let part = dot(&left, &moves) / size;
                subtract(&mut left, part, &moves);
                subtract(&mut leap, part, &results);
                basis.push((moves, results, size));
            }
        }
        (!basis.is_empty()).then_some(leap)
    }
}

fn dot(first: &[f64], second: &[f64]) -> f64 {
    first.iter().zip(second).map(|(a, b)| a * b).sum()
}

fn minus(first: &[f64], second: &[f64]) -> Vec<f64> {
    first.iter().zip(second).map(|(a, b)| a - b).collect()
}

fn subtract(from: &mut [f64], times: f64, vector: &[f64]) {
    from.iter_mut().zip(vector).for_each(|(a, b)| *a -= times * b);
}

#[cfg(test)]
mod tests {
    use super::super::sets::scrambled;
    use super::*;

    fn of_two(own: [f64; 2], shared: f64, chances: [f64; 2]) -> Vec<f64> {
        let mut counts = SetCounts::default();
        for (set, reads) in [(0..1, own[0]), (1..2, own[1]), (0..2, shared)] {
            counts.add(set.collect(), reads);
        }
        divide(&counts, &chances).reads.into_iter().map(f64::round).collect()
    }

    #[test]
    fn shared_reads_follow_the_unique_ones() {
        assert_eq!(of_two([30.0, 10.0], 960.0, [1.0, 1.0]), [750.0, 250.0]);
        assert_eq!(of_two([0.0, 0.0], 100.0, [1.0, 1.0]), [50.0, 50.0]);
        assert_eq!(of_two([0.0, 0.0], 0.0, [1.0, 1.0]), [0.0, 0.0]);
    }

    #[test]
    fn a_longer_genome_draws_no_more_than_its_due() {
        // Both share 900 of their bases, of 2,000 and of 1,000, and each is read once over.
        assert_eq!(of_two([1100.0, 100.0], 1800.0, [1.0 / 2000.0, 1.0 / 1000.0]), [2000.0, 1000.0]);
    }

    /// Reads of genomes 3 and 4, among genomes that each have their own base at about 2 of 400 places.
    fn close_genomes(genomes: u32, reads: u64) -> SetCounts {
        let differs =
            |genome: u32, place: u64| scrambled(u64::from(genome) << 20 | place).is_multiple_of(200);
        let mut counts = SetCounts::default();
        for (place, source) in (0..400).flat_map(|place| [(place, 3), (place, 4)]) {
            let fits = |&other: &u32| other == source || !(differs(source, place) || differs(other, place));
            let reads = (reads + scrambled(place + u64::from(source)) % reads.isqrt()) as f64;
            counts.add((0..genomes).filter(fits).collect(), reads);
        }
        counts
    }

    #[test]
    fn reads_with_errors_draw_no_shared_reads_after_them() {
        // Each of 300 genomes has a base of its own, and errors give it 2 reads.
        let mut counts = SetCounts::default();
        for other in 1..300 {
            counts.add(Set::from_iter([other]), 2.0);
            counts.add((0..300).filter(|&genome| genome != other).collect(), 1000.0);
        }
        let reads = divide(&counts, &[1.0; 300]).reads;
        assert_eq!([reads[0], reads[1]].map(f64::round), [299_000.0, 2.0]);
    }

    #[test]
    fn a_mix_of_two_among_many_close_genomes_converges_in_few_rounds() {
        for reads in [100, 100_000] {
            let counts = close_genomes(500, reads);
            let mixture = most_likely(&counts, &[1.0; 500], 1000);
            let total: f64 = mixture.reads.iter().sum();
            assert!(!mixture.is_cut_short);
            assert!(
                mixture.reads[3..5].iter().all(|reads| reads / total > 0.45),
                "{:?}",
                &mixture.reads[3..5]
            );
            assert!(most_likely(&counts, &[1.0; 500], 3).is_cut_short);
        }
    }
}
