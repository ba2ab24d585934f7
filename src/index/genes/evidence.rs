//! Estimates coverage and identity from which of a sequence's k-mers a document holds.
//!
//! A k-mer survives at identity `p` with probability `p^k`, so the share of k-mers found gives the identity
//! (Ondov and others 2016). That share must be taken only where the document has the sequence at all. So
//! matches are joined into *segments* across the gaps that substitutions explain, and a longer gap counts
//! against coverage instead: 200 bases without a match are usual at 90% identity, but at 100% they are missing.
//!
//! The misses in a gap lower the identity, and a lower identity explains longer gaps. So that no gap excuses
//! itself, each is judged without its own misses, and must be short beside the matches around it. Scattered
//! substitutions leave many short gaps too. Exact pieces with only long gaps between them therefore stay apart.

use std::ops::Range;

/// Long enough to be rare by chance in a species' genomes. One in eight survives at 90% identity.
pub(super) const K: usize = 20;
/// A segment with fewer bases in its matches may be chance.
pub(super) const MIN_MATCHED_BASES: usize = 30;
/// Sparser matches than this identity gives are what repeats and chance leave in a large genome.
const MIN_SEGMENT_IDENTITY: f64 = 0.83;
/// No gap of more bases is bridged.
const MAX_GAP: usize = 500;
/// The gap that is bridged at any identity: two substitutions with no k-mer between them, and the stride.
const SHORT_GAP: usize = K + 10;
/// Real substitutions cluster, so a gap this long is bridged at any identity if long matches surround it.
const CLUSTER_GAP: usize = 5 * K;
/// For that, the matches on its weaker side must be this many times as long as the gap.
const FLANK_PER_CLUSTER_BASE: usize = 3;
/// A gap may be this many times as long as the matches on its weaker side.
const GAP_PER_FLANK_BASE: usize = 4;
/// The greatest distance between two k-mers that all copies share, for the copies to count in between.
const MAX_SHARED_GAP: usize = 300;

/// The k-mers of a sequence that are looked up: evenly spaced ones, and the last.
#[derive(Clone, Copy)]
pub(super) struct Sampling {
    length: usize,
    stride: usize,
}

impl Sampling {
    /// `None` if the sequence is too short to be found.
    pub fn of(length: usize) -> Option<Self> {
        // A stride of three would see each codon in one frame only.
        let stride = match length {
            ..MIN_MATCHED_BASES => return None,
            MIN_MATCHED_BASES..400 => 1,
            400..800 => 2,
            800.. => 4,
        };
        Some(Sampling { length, stride })
    }

    pub fn count(self) -> usize {
        (self.length - K).div_ceil(self.stride) + 1
    }

    pub fn start(self, sample: usize) -> usize {
        (sample * self.stride).min(self.length - K)
    }

    /// The bases of consecutive samples.
    fn bases(self, samples: &Range<usize>) -> Range<usize> {
        self.start(samples.start)..self.start(samples.end - 1) + K
    }
}

/// The sampled k-mers that one document holds.
#[derive(Default)]
pub(super) struct HeldKmers {
    /// In the order of the sequence.
    matches: Vec<HeldStretch>,
}

/// Consecutive samples that the document holds equally often.
struct HeldStretch {
    samples: Range<usize>,
    frequency: u64,
}

pub(super) struct Estimate {
    pub coverage: f64,
    pub identity: f64,
    /// The copies in the whole document.
    pub frequency: u64,
}

struct Segment {
    samples: Range<usize>,
    /// How many of those samples the document holds.
    found: usize,
    /// The bases of the samples found.
    matched_bases: usize,
}

impl Segment {
    /// `None` without a match.
    fn of(matches: &[HeldStretch], sampling: Sampling) -> Option<Self> {
        Some(Segment {
            samples: matches.first()?.samples.start..matches.last()?.samples.end,
            found: matches.iter().map(|found| found.samples.len()).sum(),
            matched_bases: spanned_bases(matches, sampling, 0),
        })
    }

    fn is_beyond_chance(&self) -> bool {
        self.matched_bases >= MIN_MATCHED_BASES
            && identity(std::slice::from_ref(self)).is_some_and(|identity| identity >= MIN_SEGMENT_IDENTITY)
    }
}

impl HeldKmers {
    /// Samples must come in order.
    pub fn add(&mut self, sample: usize, frequency: u64) {
        match self.matches.last_mut() {
            Some(last) if last.samples.end == sample && last.frequency == frequency => last.samples.end += 1,
            _ => self.matches.push(HeldStretch { samples: sample..sample + 1, frequency }),
        }
    }

    /// `None` if chance explains the matches.
    pub fn estimate(&self, sampling: Sampling) -> Option<Estimate> {
        let mut segments = self.grown_segments(sampling)?;
        // A substitution near an end of the sequence leaves no k-mer beyond it.
        let end_gap = K + sampling.stride + 4 * usual_gap(identity(&segments)?);
        let end_gap = |segment: &Segment| end_gap.min(MAX_GAP / 2).min(segment.matched_bases / 3);
        let first = segments.first_mut()?;
        if sampling.bases(&first.samples).start <= end_gap(first) {
            first.samples.start = 0;
        }
        let last = segments.last_mut()?;
        if sampling.length - sampling.bases(&last.samples).end <= end_gap(last) {
            last.samples.end = sampling.count();
        }
        let covered: usize = segments.iter().map(|segment| sampling.bases(&segment.samples).len()).sum();
        Some(Estimate {
            coverage: covered as f64 / sampling.length as f64,
            identity: identity(&segments)?,
            frequency: self.shared_frequency(sampling, MAX_SHARED_GAP.min(covered / 4)),
        })
    }

    /// Bridges short gaps first, and longer ones only as the identity of what is joined already explains them.
    fn grown_segments(&self, sampling: Sampling) -> Option<Vec<Segment>> {
        let limit = MAX_GAP.min(spanned_bases(&self.matches, sampling, 0) / 2);
        let mut max_gap = SHORT_GAP.min(limit);
        loop {
            let segments = self.segments(sampling, max_gap);
            let explained = explained_gap(identity(&segments)?).min(limit);
            if explained <= max_gap {
                return Some(segments);
            }
            max_gap = explained;
        }
    }

    /// Joins matches across the gaps that have enough matches on both sides: those of at most `max_gap` bases,
    /// and those that a cluster of substitutions explains.
    fn segments(&self, sampling: Sampling, max_gap: usize) -> Vec<Segment> {
        let bases = |number: usize| sampling.bases(&self.matches[number].samples);
        let count = self.matches.len();
        // By match, whether the gap before it is bridged.
        let mut is_joined = vec![true; count];
        let mut judge = |flank: &mut usize, from: usize, to: usize| {
            let (one, next) = (bases(from.min(to)), bases(from.max(to)));
            let gap = next.start.saturating_sub(one.end);
            let is_joined = &mut is_joined[from.max(to)];
            *is_joined &= gap <= max_gap.min(GAP_PER_FLANK_BASE * *flank)
                || gap <= CLUSTER_GAP.min(*flank / FLANK_PER_CLUSTER_BASE);
            let overlap = one.end.saturating_sub(next.start);
            *flank = if *is_joined { *flank + bases(to).len() - overlap } else { bases(to).len() };
        };
        let Some(last) = count.checked_sub(1) else { return Vec::new() };
        let (mut before, mut after) = (bases(0).len(), bases(last).len());
        (0..last).for_each(|number| judge(&mut before, number, number + 1));
        (0..last).rev().for_each(|number| judge(&mut after, number + 1, number));

        let (mut segments, mut start) = (Vec::new(), 0);
        for end in (1..count).filter(|&number| !is_joined[number]).chain([count]) {
            segments
                .extend(Segment::of(&self.matches[start..end], sampling).filter(Segment::is_beyond_chance));
            start = end;
        }
        segments
    }

    /// The highest frequency that k-mers reach along more than half of what is found.
    ///
    /// Where copies differ, most k-mers are in only some of them, so a typical frequency is too low. The few
    /// that all copies share are spread along the sequence, unlike those of a repeat within it.
    fn shared_frequency(&self, sampling: Sampling, max_gap: usize) -> u64 {
        let span = |least: u64| {
            spanned_bases(self.matches.iter().filter(|found| found.frequency >= least), sampling, max_gap)
        };
        let mut frequencies: Vec<u64> = self.matches.iter().map(|found| found.frequency).collect();
        frequencies.sort_unstable();
        frequencies.dedup();
        let half = span(0) / 2;
        let reached = frequencies.partition_point(|&frequency| span(frequency) > half);
        frequencies[..reached].last().copied().unwrap_or(0)
    }
}

/// The bases in `matches`, and in the gaps of at most `max_gap` bases between them.
fn spanned_bases<'m>(
    matches: impl IntoIterator<Item = &'m HeldStretch>,
    sampling: Sampling,
    max_gap: usize,
) -> usize {
    let (mut total, mut reached) = (0, None);
    for bases in matches.into_iter().map(|found| sampling.bases(&found.samples)) {
        total += bases.end - reached.filter(|end| bases.start <= end + max_gap).unwrap_or(bases.start);
        reached = Some(bases.end);
    }
    total
}

/// `None` without a segment.
fn identity(segments: &[Segment]) -> Option<f64> {
    let found: usize = segments.iter().map(|segment| segment.found).sum();
    let samples: usize = segments.iter().map(|segment| segment.samples.len()).sum();
    (samples > 0).then(|| (found as f64 / samples as f64).powf(1.0 / K as f64))
}

/// The longest gap that substitutions explain: 30 bases at 100% identity, about 230 at 95% and 520 at 90%. The
/// first bound keeps it short until the matches have shown some substitutions.
fn explained_gap(identity: f64) -> usize {
    let usual = usual_gap(identity);
    (SHORT_GAP + 16 * usual).min(CLUSTER_GAP + 8 * usual)
}

/// The mean number of bases between two matches, if substitutions fall at random: 1 near 100% identity,
/// 16 at 95% and 53 at 90%.
fn usual_gap(identity: f64) -> usize {
    let survival = identity.powi(K as i32);
    let lost_kmers = (1.0 - survival) / ((1.0 - identity) * survival);
    if identity < 1.0 { (lost_kmers as usize).saturating_sub(K - 1) } else { 0 }
}
