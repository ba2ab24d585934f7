//! Cuts long reads into parts, so that the sets of a chunk's k-mers fit in a bounded memory.

use crate::assign::Read;
use crate::assign::chunk::ChunkLimits;

/// The sets of a chunk take at most about a byte for each letter and document.
const SET_BYTES: usize = 1 << 26;
/// With fewer letters, too few searches would be in flight.
const LEAST_LETTERS: usize = 1 << 13;
/// With more, a chunk's windows would leave the L2 cache.
const MOST_LETTERS: usize = 1 << 17;

/// Where a part lies in its read.
#[derive(Clone, Copy)]
pub(super) struct PartPlace {
    /// Of its first letter, among those of both mates.
    pub offset: usize,
    pub ends_read: bool,
}

impl PartPlace {
    pub fn is_whole(&self) -> bool {
        self.offset == 0 && self.ends_read
    }
}

/// Each k-mer of a read is in exactly one of its parts. Most reads are one part.
pub(super) struct ReadParts<'a> {
    pub letters: Vec<Read<'a>>,
    pub places: Vec<PartPlace>,
    pub limits: ChunkLimits,
}

impl<'a> ReadParts<'a> {
    pub fn new(reads: &[Read<'a>], k: usize, documents: u32) -> Self {
        let most = (SET_BYTES / documents as usize).clamp(LEAST_LETTERS, MOST_LETTERS);
        let (mut letters, mut places) = (Vec::with_capacity(reads.len()), Vec::with_capacity(reads.len()));
        for read in reads {
            let mut push = |part, offset| {
                letters.push(part);
                places.push(PartPlace { offset, ends_read: false });
            };
            if read.letters() <= most.max(k.saturating_mul(2)) {
                push(*read, 0);
            } else {
                for (number, mate) in read.mates.into_iter().enumerate() {
                    for start in (0..(mate.len() + 1).saturating_sub(k)).step_by(most) {
                        let mut mates: [&[u8]; 2] = [&[], &[]];
                        mates[number] = &mate[start..mate.len().min(start + most + k - 1)];
                        push(Read { mates }, number * read.mates[0].len() + start);
                    }
                }
            }
            places.last_mut().into_iter().for_each(|last| last.ends_read = true);
        }
        ReadParts { letters, places, limits: ChunkLimits { letters: most, ..ChunkLimits::WIDEST } }
    }
}
