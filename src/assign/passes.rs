//! Takes a batch of reads through a quick pass, and the reads that this leaves open through a full one.
//!
//! The open reads of the whole batch go together: one chunk has too few to keep many searches in flight.

use super::chunk::Chunk;
use super::cover::Cover;
use super::kmer::{self, KmerSets};
use super::searcher::Searcher;
use super::verdict::Verdict;
use super::{Assignments, Criterion, Read, Settings, Share, greedy, score};
use crate::error::Result;

pub(super) fn assign(searcher: &mut Searcher, reads: &[Read], settings: &Settings) -> Result<Assignments> {
    let verdicts = quick_pass(searcher, reads, settings)?;
    let mut out = if settings.needs_all() {
        full_pass(searcher, reads, &verdicts, settings)?
    } else {
        let open = reads.iter().zip(&verdicts).filter(|(_, verdict)| **verdict == Verdict::OPEN);
        let (open_reads, open_verdicts): (Vec<Read>, Vec<Verdict>) =
            open.map(|(read, verdict)| (*read, *verdict)).unzip();
        let answers = full_pass(searcher, &open_reads, &open_verdicts, settings)?;
        let (mut answers, mut out) = (answers.iter(), Assignments::new(settings.k, reads.len()));
        for verdict in verdicts {
            match verdict {
                Verdict::OPEN => out.documents.items.extend(answers.next().unwrap_or_default()),
                settled => out.documents.items.extend(settled.document()),
            }
            out.documents.end_query();
        }
        out
    };
    out.work = searcher.work;
    Ok(out)
}

fn quick_pass(searcher: &mut Searcher, reads: &[Read], settings: &Settings) -> Result<Vec<Verdict>> {
    let (k, alphabet, mut verdicts) =
        (settings.k as usize, searcher.alphabet(), Vec::with_capacity(reads.len()));
    match settings.criterion {
        Criterion::Kmer if !settings.needs_all() => {
            let mut screen = kmer::Screen::default();
            Chunk::for_each(reads, alphabet, |chunk| {
                screen.run(searcher, chunk, k).map(|some| verdicts.extend(some))
            })?;
        }
        Criterion::Score => {
            let mut pass = score::QuickPass::default();
            Chunk::for_each(reads, alphabet, |chunk| {
                pass.run(searcher, chunk, k).map(|some| verdicts.extend(some))
            })?;
        }
        _ => verdicts.resize(reads.len(), Verdict::OPEN),
    }
    Ok(verdicts)
}

fn full_pass(
    searcher: &mut Searcher,
    reads: &[Read],
    verdicts: &[Verdict],
    settings: &Settings,
) -> Result<Assignments> {
    let mut out = Assignments::new(settings.k, reads.len());
    let (mut sets, mut matches, mut cover) =
        (KmerSets::default(), greedy::Matches::default(), Cover::default());
    Chunk::for_each(reads, searcher.alphabet(), |chunk| {
        if settings.criterion == Criterion::Greedy {
            matches.find(searcher, chunk, settings.k as usize)?;
        }
        if settings.criterion == Criterion::Kmer && settings.threshold == Share::ALL && !settings.needs_all()
        {
            sets.find_for_intersection(searcher, chunk, settings.k as usize)?;
        } else if settings.criterion != Criterion::Greedy || settings.spans {
            sets.find(searcher, chunk, settings.k as usize)?;
        }
        for read in 0..chunk.len() {
            let (verdict, documents) = (verdicts[out.len()], &mut out.documents.items);
            match settings.criterion {
                Criterion::Kmer => kmer::choose(searcher, chunk, read, settings, &mut sets, documents)?,
                Criterion::Score => {
                    score::choose(chunk, read, verdict, settings, (&mut sets, &mut cover), documents)
                }
                Criterion::Greedy => matches.choose(chunk, read, settings, &mut cover, documents),
            }
            out.documents.end_query();
            if settings.spans {
                out.push_spans(chunk, read, &mut sets);
            }
        }
        Ok(())
    })?;
    Ok(out)
}
