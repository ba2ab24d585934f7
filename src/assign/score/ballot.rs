//! The rules of `score`: when a read has taken enough seeds, and whether they are evidence.

use std::ops::Range;

use super::seeds::{SIDE_BY_SIDE, first_stride};
use crate::assign::options::Settings;
use crate::assign::sinks::Cover;
use crate::bwt::Search;
use crate::error::Result;

/// A read's votes must be 2 to this power times less likely than chance makes them.
const EVIDENCE_BITS: u32 = 13;
/// Unrelated genomes share a little by likeness rather than chance, so one vote for so many seeds does not count.
const SEEDS_PER_STRAY_VOTE: u32 = 64;
/// The lead that settles a short read. It grows by one with each doubling of a read past `SHORT_READ` seeds' length.
const CLEAR_LEAD: u32 = 2;
const SHORT_READ: usize = 16;
/// A lead must also be one vote greater for so many votes of the runner-up.
const VOTES_PER_LEAD: u32 = 8;
/// A seed has nearly matched if it got this many letters past a length that chance seldom matches.
const NEAR_BEYOND_SIGNIFICANT: usize = 2;

/// What holds for all reads of a batch.
#[derive(Clone, Copy)]
pub(super) struct VotingRules {
    /// Each vote is 2 to this power times less likely than chance.
    vote_bits: u32,
    /// A seed that fails this close to its start has nearly matched.
    near_slack: usize,
}

impl VotingRules {
    pub fn new(&Settings { chance, k, .. }: &Settings) -> Self {
        let near_slack = (k as usize).saturating_sub(chance.significant_length() + NEAR_BEYOND_SIGNIFICANT);
        VotingRules { vote_bits: chance.bits_beyond(k), near_slack }
    }

    /// Whether a seed has matched, or nearly has.
    #[inline(always)]
    pub fn is_near(self, search: &Search) -> bool {
        search.position - search.stop <= self.near_slack
    }
}

/// What a read's seeds have shown so far.
#[derive(Clone, Default)]
pub(in crate::assign) struct Ballot {
    /// Of the round that it is in.
    pub stride: usize,
    /// The seeds that were searched, less those that were noise.
    pub seeds: u32,
    /// Where its documents and their votes are, among those of the chunk.
    pub counts: Range<usize>,
    pub best: u32,
    /// The votes of the next document, which may be as many.
    pub second: u32,
    /// Whether a seed has matched further than chance explains, if not to its end.
    pub is_near: bool,
    pub clear_lead: u32,
}

impl Ballot {
    pub fn new(letters: usize, k: usize) -> Self {
        // A long read can afford more seeds, and needs them, since a part of it may be a gene that has moved.
        let doublings = (letters / k / SHORT_READ).checked_ilog2().map_or(0, |doublings| doublings + 1);
        let stride = first_stride(letters, k, 1 + doublings as usize);
        Ballot { stride, clear_lead: CLEAR_LEAD + doublings, ..Ballot::default() }
    }

    /// Moves the read's votes from `cover` to the end of `counts`.
    #[inline(always)]
    pub fn count(&mut self, cover: &mut Cover, counts: &mut Vec<(u32, u32)>) -> Result<()> {
        let (start, mut best, mut second) = (counts.len(), 0, 0);
        cover.drain(|document, votes| {
            let votes = votes as u32;
            (best, second) = (best.max(votes), second.max(best.min(votes)));
            counts.push((document, votes));
        })?;
        *self = Ballot { counts: start..counts.len(), best, second, ..*self };
        Ok(())
    }

    /// Whether `votes` are more than chance and stray likeness give to so many seeds. All of them always are.
    #[inline(always)]
    fn is_evidence(&self, votes: u32, rules: VotingRules) -> bool {
        let bits = votes.saturating_sub(self.seeds / SEEDS_PER_STRAY_VOTE).saturating_mul(rules.vote_bits);
        votes > 0 && (votes >= self.seeds || bits >= self.seeds.ilog2() + EVIDENCE_BITS)
    }

    #[inline(always)]
    pub(super) fn has_evidence(&self, rules: VotingRules) -> bool {
        self.is_evidence(self.best, rules)
    }

    /// Whether closer seeds would be wasted.
    #[inline(always)]
    pub(super) fn is_settled(&self, rules: VotingRules) -> bool {
        let Ballot { stride, best, second, .. } = *self;
        if self.has_evidence(rules) {
            let is_clear = best - second >= self.clear_lead + second / VOTES_PER_LEAD;
            return is_clear || stride <= SIDE_BY_SIDE;
        }
        // Overlapping seeds find the matches that lie across the ends of the others. They are the more worth
        // their cost if something nearly matched, and if a single vote would do.
        match (self.is_near, self.is_evidence(1, rules)) {
            (false, false) => stride <= SIDE_BY_SIDE,
            (true, true) => stride == 1,
            _ => stride <= SIDE_BY_SIDE / 2,
        }
    }

    /// For one shard's ballot: whether the read is settled whatever the other shards hold. They can add votes, come
    /// near, and show seeds to be noise until only `fewest_seeds` are left. None of that takes evidence away.
    pub(super) fn is_settled_in_any_merge(&self, rules: VotingRules, fewest_seeds: u32) -> bool {
        let most_hopeful =
            Ballot { stride: self.stride, seeds: fewest_seeds, is_near: true, ..Ballot::default() };
        if self.has_evidence(rules) { self.stride <= SIDE_BY_SIDE } else { most_hopeful.is_settled(rules) }
    }
}
