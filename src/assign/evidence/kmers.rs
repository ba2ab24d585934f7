//! A shard's evidence on the k-mers of reads, and its join with that of the others.
//!
//! For each read it has the stretches of k-mers that the shard holds, from left to right, and then a 0. A stretch
//! is its count of k-mers, the k-mers since the last one, and its set.

use std::ops::Range;

use super::bytes::{Unread, malformed, push_number, push_set};
use crate::assign::Read;
use crate::assign::bitmap::{Word, union};
use crate::assign::kmer::KmerSink;
use crate::assign::options::Settings;
use crate::error::Result;

pub(super) struct KmerWriter<'w> {
    out: &'w mut Vec<u8>,
    /// The stretch that may still grow, and the end of the one before it.
    kmers: Range<usize>,
    set: Vec<Word>,
    written: usize,
}

impl<'w> KmerWriter<'w> {
    pub fn new(out: &'w mut Vec<u8>) -> Self {
        KmerWriter { out, kmers: 0..0, set: Vec::new(), written: 0 }
    }

    fn write_stretch(&mut self) {
        if !self.kmers.is_empty() {
            push_number(self.out, self.kmers.len() as u64);
            push_number(self.out, (self.kmers.start - self.written) as u64);
            push_set(self.out, &self.set);
            self.written = self.kmers.end;
        }
    }
}

impl KmerSink for KmerWriter<'_> {
    fn add(&mut self, kmers: Range<usize>, set: &[Word]) {
        if self.kmers.end != kmers.start || self.set != set {
            self.write_stretch();
            self.kmers.start = kmers.start;
            set.clone_into(&mut self.set);
        }
        self.kmers.end = kmers.end;
    }

    fn end_read(&mut self) -> Result<()> {
        self.write_stretch();
        push_number(self.out, 0);
        (self.kmers, self.written) = (0..0, 0);
        Ok(())
    }
}

#[derive(Clone)]
struct SavedStretch {
    kmers: Range<usize>,
    /// Among the words of the read's sets.
    set: Range<usize>,
}

/// Gives `sink` the stretches that the merged file would have: a k-mer has the documents that any shard gives it.
pub(super) fn join(
    shards: &mut [Unread],
    reads: &[Read],
    settings: &Settings,
    sink: &mut impl KmerSink,
) -> Result<()> {
    let (mut stretches, mut words, mut open) = (Vec::new(), Vec::new(), Vec::<SavedStretch>::new());
    let (mut set, mut grown, mut buffer) = (Vec::new(), Vec::new(), Vec::new());
    for read in reads {
        stretches.clear();
        words.clear();
        for shard in shards.iter_mut() {
            read_stretches(shard, read, settings, &mut stretches, &mut words)?;
        }
        stretches.sort_by_key(|stretch| stretch.kmers.start);
        let (mut waiting, mut start) = (&stretches[..], 0);
        // With k = 1 the mates' k-mers follow each other at once, and a stretch must not cross from one to the other.
        let second_mate = read.mates[0].len();
        while !(waiting.is_empty() && open.is_empty()) {
            if open.is_empty() {
                start = waiting[0].kmers.start;
            }
            let starting = waiting.iter().take_while(|stretch| stretch.kmers.start == start).count();
            open.extend_from_slice(&waiting[..starting]);
            waiting = &waiting[starting..];
            let mut end = waiting.first().map_or(usize::MAX, |next| next.kmers.start);
            set.clear();
            for stretch in &open {
                end = end.min(stretch.kmers.end);
                union(&set, &words[stretch.set.clone()], &mut buffer).clone_into(&mut grown);
                std::mem::swap(&mut set, &mut grown);
            }
            if start < second_mate {
                end = end.min(second_mate);
            }
            sink.add(start..end, &set);
            start = end;
            open.retain(|stretch| start < stretch.kmers.end);
        }
        sink.end_read()?;
    }
    Ok(())
}

fn read_stretches(
    shard: &mut Unread,
    read: &Read,
    settings: &Settings,
    stretches: &mut Vec<SavedStretch>,
    words: &mut Vec<Word>,
) -> Result<()> {
    let mut end = 0;
    while let count @ 1.. = shard.number_below(read.letters() + 1)? {
        let (start, first_word) = (end + shard.number_below(read.letters())?, words.len());
        end = start + count;
        if end > read.letters() {
            return Err(malformed());
        }
        shard.set(settings.documents, words)?;
        stretches.push(SavedStretch { kmers: start..end, set: first_word..words.len() });
    }
    Ok(())
}
