//! Re-Pair in rounds: each counts the pairs, makes the most frequent into rules, and replaces them.
//!
//! Textbook Re-Pair replaces one pair at a time and needs 12 bytes a symbol. Rounds read the sequence
//! from start to end, so it can stay in a temporary file. Top symbols have a fixed width, so rounds fill
//! one width at a time, and the grammar keeps the width at which it is smallest.

use super::frames::Frames;
use super::pair_counts::PairCounts;
use super::rules::Rules;
use crate::error::Result;
use crate::scratch::Workspace;
use crate::succinct::bits_for;

/// The first rules are frequent everywhere, so they are learnt from this many symbols.
const SAMPLE_SYMBOLS: u64 = 1 << 19;
/// The sample has too few of any further pair to judge it.
const MAX_SAMPLED_RULES: u64 = 1 << 13;
/// A rule costs about as much as three top symbols.
const LEAST_COUNT: u64 = 4;
const MAX_DEEP_ROUNDS: usize = 24;

/// The most rules for a document array. It bounds the builder's memory whatever the input.
pub(super) fn max_rules(rows: u64) -> u64 {
    (1u64 << (rows / 128).max(1).ilog2()).clamp(1 << 15, 1 << 26)
}

/// The bits of a grammar with `top` symbols in its top sequence.
fn size(top: u64, rules: &Rules) -> u64 {
    let width = u64::from(bits_for(rules.symbol_count() - 1).max(1));
    top * width + rules.pairs.len() as u64 * (2 * width + 16)
}

/// Adds up to `most` rules, and says whether there were any.
fn add_rules(rules: &mut Rules, counts: PairCounts, most: u64) -> bool {
    let before = rules.pairs.len();
    let room = before + most as usize;
    rules.resize(before, room);
    for pair in counts.into_frequent(LEAST_COUNT) {
        if rules.pairs.len() == room {
            break;
        }
        rules.try_add(pair);
    }
    rules.pairs.len() > before
}

/// Learns rules from a sample, and keeps those that pay. A wider symbol must gain 3%, since it doubles
/// the tables that every query reads.
fn learn_from_sample(frames: &Frames, rules: &mut Rules) -> Result<()> {
    let mut sample = frames.sample(SAMPLE_SYMBOLS)?;
    let length = |sample: &[Vec<u32>]| sample.iter().map(|frame| frame.len() as u64).sum::<u64>();
    let scale = frames.len() as f64 / length(&sample) as f64;
    let (mut best_size, mut best_rules) = (size(frames.len(), rules), 0);
    loop {
        let known = rules.pairs.len() as u64;
        let to_fill = (rules.symbol_count() + 1).next_power_of_two() - rules.symbol_count();
        // Small steps at first, when nearly every pair overlaps another that is chosen.
        let most = to_fill.min(known.max(128)).min(MAX_SAMPLED_RULES - known);
        let mut counts = PairCounts::new(length(&sample) as usize / 2 + 1024)?;
        sample.iter().for_each(|frame| counts.add_frame(frame));
        let had_filled_a_width = rules.symbol_count().is_power_of_two();
        if !add_rules(rules, counts, most) {
            break;
        }
        sample.iter_mut().for_each(|frame| rules.apply(frame));
        let size = size((length(&sample) as f64 * scale) as u64, rules);
        if size < best_size - best_size / 32 {
            (best_size, best_rules) = (size, rules.pairs.len());
        } else if had_filled_a_width && most == to_fill {
            break;
        }
    }
    rules.resize(best_rules, best_rules);
    Ok(())
}

/// Rounds over the whole sequence, for the long repeats that a sample cannot see.
fn deepen(shallow: &Frames, rules: &mut Rules, rows: u64, workspace: &Workspace) -> Result<Option<Frames>> {
    let mut deep: Option<Frames> = None;
    for _ in 0..MAX_DEEP_ROUNDS {
        let frames = deep.as_ref().unwrap_or(shallow);
        let most = (2 * rules.symbol_count()).min(max_rules(rows) - rules.pairs.len() as u64);
        let mut counts =
            PairCounts::new((16 * most).min(2 * max_rules(rows)).min(2 * frames.len()) as usize)?;
        frames.try_for_each(|frame| {
            counts.add_frame(frame);
            Ok(())
        })?;
        if !add_rules(rules, counts, most) {
            break;
        }
        let shorter = frames.rewritten(workspace, |frame| rules.apply(frame))?;
        let gained_little = frames.len() - shorter.len() < frames.len() / 16;
        deep = Some(shorter);
        if gained_little || rules.pairs.len() as u64 == max_rules(rows) {
            break;
        }
    }
    Ok(deep)
}

/// Turns a sequence of `leaves` distinct leaves into rules and a top sequence.
pub(super) fn compress(
    sequence: Frames,
    leaves: u32,
    rows: u64,
    bwt_runs: u64,
    workspace: &Workspace,
) -> Result<(Rules, Frames)> {
    let mut rules = Rules::new(leaves);
    learn_from_sample(&sequence, &mut rules)?;
    let shallow = sequence.rewritten(workspace, |frame| rules.apply(frame))?;
    drop(sequence);

    // The document array repeats itself along the BWT's runs. With few top symbols to a run, no two
    // stay together for long, and there are no long repeats to find.
    if 2 * shallow.len() <= bwt_runs {
        return Ok((rules, shallow));
    }
    let (shallow_rules, shallow_size) = (rules.pairs.len(), size(shallow.len(), &rules));
    match deepen(&shallow, &mut rules, rows, workspace)? {
        // Rules that outgrow the cache slow every query, so they must gain a fifth.
        Some(deep) if size(deep.len(), &rules) < shallow_size - shallow_size / 5 => Ok((rules, deep)),
        _ => {
            rules.pairs.truncate(shallow_rules);
            Ok((rules, shallow))
        }
    }
}
