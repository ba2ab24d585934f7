//! `score` for shards that are taken in turn.
//!
//! How many seeds a read takes depends on its votes in all shards, and one shard cannot know those. So it searches
//! every seed that the read might take, and notes what each showed. The rounds are then played again on the notes of
//! all shards, and end exactly as they would have in the merged file.

use std::ops::Range;

use super::ballot::{Ballot, VotingRules};
use super::{noise, seeds};
use crate::assign::Read;
use crate::assign::bitmap::{Word, for_each_document};
use crate::assign::chunk::{Chunk, ChunkLimits};
use crate::assign::options::Settings;
use crate::assign::searcher::Searcher;
use crate::assign::sinks::{Cover, Groups};
use crate::error::Result;
use crate::index::Batch;

/// A read's notes take about a hundred times the room of its votes.
const LIMITS: ChunkLimits = ChunkLimits { letters: 1 << 17, ..ChunkLimits::WIDEST };

/// What a seed showed in one shard, if it matched or nearly did.
#[derive(Clone)]
pub(in crate::assign) struct Note {
    /// Among the read's seeds, in the order that they are taken.
    pub seed: usize,
    pub is_noise: bool,
    /// The words of its documents. There are none if it is noise, or only nearly matched.
    pub set: Range<usize>,
}

/// The notes of one read, and the words of their sets.
pub(in crate::assign) type Notes<'n> = (&'n [Note], &'n [Word]);

/// Where a read's seeds start in a round, among the letters of both mates.
fn for_each_seed(read: &[Range<usize>; 2], k: usize, round: (usize, bool), mut visit: impl FnMut(usize)) {
    read.iter().for_each(|mate| seeds::for_each_seed(mate, k, round, &mut visit));
}

/// A read that is being searched in one shard.
struct NoteTaker {
    ballot: Ballot,
    /// Each note, with the numbers of its strands' sets in place of their words.
    notes: Vec<Note>,
    /// The seeds that it has taken, noise included.
    taken: usize,
    /// Those that would be no noise even if they were found.
    clean: u32,
}

/// Searches one shard, and gives the notes of each read in turn.
pub(in crate::assign) fn take_notes(
    searcher: &mut Searcher,
    reads: &[Read],
    settings: &Settings,
    mut visit: impl FnMut(Notes),
) -> Result<()> {
    let (k, rules) = (settings.k as usize, VotingRules::new(settings));
    let (mut searches, mut sets, mut cover) =
        (Vec::new(), Batch::default(), Cover::new(Groups::plain(settings.documents)));
    Chunk::for_each(searcher, reads, LIMITS, |searcher, chunk| {
        let start = |read| NoteTaker {
            ballot: Ballot::new(chunk.letters(read), k),
            notes: Vec::new(),
            taken: 0,
            clean: 0,
        };
        let mut progress = Vec::from_iter((0..chunk.len()).map(start));
        let mut open = Vec::from_iter(0..chunk.len());
        sets.clear();
        let mut is_first = true;
        while !open.is_empty() {
            let mut ends = Vec::with_capacity(open.len());
            searches.clear();
            for &read in &open {
                for_each_seed(chunk.mates(read), k, (progress[read].ballot.stride, is_first), |start| {
                    searches.extend(chunk.strands(start..start + k).map(|codes| searcher.search(codes)));
                });
                ends.push(searches.len());
            }
            searcher.run_for_documents(chunk.codes(), &mut searches)?;

            let (mut ranges, mut start) = (Vec::new(), 0);
            for (&read, end) in open.iter().zip(ends) {
                let NoteTaker { ballot, notes, taken, clean } = &mut progress[read];
                for strands in searches[start..end].chunks(1 + usize::from(chunk.is_dna())) {
                    let found = strands.iter().filter(|search| search.reached_stop());
                    let is_clean =
                        !(settings.ignores_noise && noise::is_noise(&chunk.codes()[strands[0].stop..][..k]));
                    let is_noise = !is_clean && found.clone().next().is_some();
                    if strands.iter().any(|search| rules.is_near(search)) {
                        let first = sets.len() + ranges.len();
                        ranges.extend(found.filter(|_| !is_noise).map(|search| search.rows()));
                        notes.push(Note { seed: *taken, is_noise, set: first..sets.len() + ranges.len() });
                    }
                    ballot.seeds = ballot.seeds.saturating_add(u32::from(!is_noise));
                    (*taken, *clean) = (*taken + 1, clean.saturating_add(is_clean.into()));
                }
                start = end;
            }
            searcher.list(&ranges, &mut sets)?;

            for read in std::mem::take(&mut open) {
                let NoteTaker { ballot, notes, clean, .. } = &mut progress[read];
                notes.iter().for_each(|note| vote(&mut cover, note.seed, sets.joined(note.set.clone())));
                cover.drain(|_, votes| ballot.best = ballot.best.max(votes as u32))?;
                if !ballot.is_settled_in_any_merge(rules, *clean) {
                    ballot.stride >>= 1;
                    open.push(read);
                }
            }
            is_first = false;
        }
        for NoteTaker { notes, .. } in &mut progress {
            notes.iter_mut().for_each(|note| note.set = sets.joined_places(note.set.clone()));
            visit((notes, &sets.items));
        }
        Ok(())
    })
}

/// A seed gives a document one vote, however often it comes. Seeds must come in order.
fn vote(cover: &mut Cover, seed: usize, set: &[Word]) {
    cover.places = seed as u64..seed as u64 + 1;
    for_each_document(set, |document| cover.add_to_group(document));
}

/// Plays the rounds of one read after another.
pub(in crate::assign) struct Replay<'r> {
    k: usize,
    rules: VotingRules,
    cover: Cover<'r>,
    counts: Vec<(u32, u32)>,
}

impl Replay<'_> {
    pub fn new(settings: &Settings) -> Self {
        let cover = Cover::new(Groups::plain(settings.documents));
        Replay { k: settings.k as usize, rules: VotingRules::new(settings), cover, counts: Vec::new() }
    }

    /// `notes` are those of all shards, in order of seed. Gives the ballot, and the documents with their votes.
    pub fn run(&mut self, read: &Read, (mut notes, words): Notes) -> Result<(Ballot, &[(u32, u32)])> {
        let Replay { k, rules, cover, counts } = self;
        let mates = [0..read.mates[0].len(), read.mates[0].len()..read.letters()];
        let (mut ballot, mut taken, mut is_first) = (Ballot::new(read.letters(), *k), 0, true);
        counts.clear();
        loop {
            for_each_seed(&mates, *k, (ballot.stride, std::mem::take(&mut is_first)), |_| {
                let own;
                (own, notes) = notes.split_at(notes.iter().take_while(|note| note.seed == taken).count());
                own.iter().for_each(|note| vote(cover, taken, &words[note.set.clone()]));
                ballot.is_near |= !own.is_empty();
                ballot.seeds = ballot.seeds.saturating_add(u32::from(!own.iter().any(|note| note.is_noise)));
                taken += 1;
            });
            counts.drain(..).for_each(|(document, votes)| cover.add_count(document, votes.into()));
            ballot.count(cover, counts)?;
            if ballot.is_settled(*rules) {
                let has_evidence = ballot.has_evidence(*rules);
                return Ok((ballot, if has_evidence { counts } else { &[] }));
            }
            ballot.stride >>= 1;
        }
    }
}
