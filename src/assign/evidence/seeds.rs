//! A shard's evidence on the seeds of reads, and its join with that of the others.
//!
//! For each read it has the count of notes. A note is twice its seed's number, plus 1 for noise, and then its set.

use super::bytes::{Unread, push_number, push_set};
use crate::assign::Read;
use crate::assign::options::Settings;
use crate::assign::score::{Note, Notes, Replay, VoteSink};
use crate::error::Result;

pub(super) fn write(out: &mut Vec<u8>, (notes, words): Notes) {
    push_number(out, notes.len() as u64);
    for note in notes {
        push_number(out, 2 * note.seed as u64 + u64::from(note.is_noise));
        push_set(out, &words[note.set.clone()]);
    }
}

pub(super) fn join(
    shards: &mut [Unread],
    reads: &[Read],
    settings: &Settings,
    sink: &mut impl VoteSink,
) -> Result<()> {
    let (mut replay, mut notes, mut words) = (Replay::new(settings), Vec::new(), Vec::new());
    for read in reads {
        notes.clear();
        words.clear();
        for shard in shards.iter_mut() {
            for _ in 0..shard.number()? {
                let (number, first_word) = (shard.number()?, words.len());
                shard.set(settings.documents, &mut words)?;
                notes.push(Note {
                    seed: (number / 2) as usize,
                    is_noise: number % 2 == 1,
                    set: first_word..words.len(),
                });
            }
        }
        notes.sort_by_key(|note| note.seed);
        let (ballot, counts) = replay.run(read, (&notes, &words))?;
        sink.add_read(&ballot, counts);
    }
    Ok(())
}
