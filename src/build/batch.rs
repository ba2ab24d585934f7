//! The records that are sorted together, for either sorter.

/// What a record may take in a batch's text beside its letters: an end marker, and the longest tag of [`super::sort`].
const MOST_EXTRA_ROWS: u64 = 9;

/// A record that is not empty and not yet sorted.
pub(super) struct Unsorted {
    pub marker: u64,
    pub document: u32,
    /// Where its codes are.
    pub offset: u64,
    pub length: u64,
}

/// Cuts `records` into batches whose texts are at most `rows` long, or of one record.
pub(super) fn batches(records: &[Unsorted], rows: u64) -> Vec<&[Unsorted]> {
    let room = |record: &Unsorted| record.length + MOST_EXTRA_ROWS;
    let mut filled = records.first().map_or(0, room);
    let same_batch = |_: &Unsorted, next: &Unsorted| {
        let fits = filled + room(next) <= rows;
        filled = room(next) + if fits { filled } else { 0 };
        fits
    };
    records.chunk_by(same_batch).collect()
}

/// Finds the document of a position of a batch's text. Every row asks for one at random, and with many documents the
/// tables outgrow the cache, so nearly every answer comes from one small entry.
pub(super) struct DocumentMap {
    /// Where each stretch of one document ends, and that document.
    stretches: Vec<(u64, u32)>,
    /// For every `2^shift` positions, a block and the number of its first stretch.
    blocks: Vec<DocumentBlock>,
    first_stretches: Vec<u32>,
    shift: u32,
}

#[derive(Clone, Copy)]
#[repr(align(16))]
struct DocumentBlock {
    /// The documents of the first two stretches in the block, and the offsets at which these end.
    documents: [u32; 2],
    ends: [u32; 2],
}

impl DocumentMap {
    /// Takes each record's document, and where the record ends. There must be a record.
    pub fn new(records: impl Iterator<Item = (u32, u64)>) -> Self {
        let mut stretches = Vec::<(u64, u32)>::new();
        for (document, end) in records {
            stretches.pop_if(|last| last.1 == document);
            stretches.push((end, document));
        }
        let (last, end) = (stretches.len() - 1, stretches[stretches.len() - 1].0);
        let shift = (end / (stretches.len() * 3 / 2).max(1 << 10) as u64).max(1).ilog2();
        let first_stretch =
            |number: u64| stretches.partition_point(|stretch| stretch.0 <= number << shift) as u32;
        let first_stretches: Vec<u32> = (0..=end >> shift).map(first_stretch).collect();
        let block = |(number, &first): (u64, &u32)| {
            let two = [first, first + 1].map(|stretch| stretches[last.min(stretch as usize)]);
            DocumentBlock {
                documents: two.map(|(_, document)| document),
                ends: two.map(|(end, _)| (end - (number << shift)).min(1 << shift) as u32),
            }
        };
        DocumentMap {
            blocks: (0..).zip(&first_stretches).map(block).collect(),
            first_stretches,
            stretches,
            shift,
        }
    }

    /// The number of stretches of neighbouring records with one document.
    pub fn stretch_count(&self) -> usize {
        self.stretches.len()
    }

    #[inline(always)]
    pub fn document(&self, position: u64) -> u32 {
        let (block, offset) =
            (&self.blocks[(position >> self.shift) as usize], (position % (1 << self.shift)) as u32);
        if offset < block.ends[1] {
            block.documents[usize::from(offset >= block.ends[0])]
        } else {
            self.search(position)
        }
    }

    #[cold]
    fn search(&self, position: u64) -> u32 {
        let mut stretch = self.first_stretches[(position >> self.shift) as usize] as usize;
        while self.stretches[stretch].0 <= position {
            stretch += 1;
        }
        self.stretches[stretch].1
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_position_gets_its_document_among_long_and_crowded_records() {
        for records in [1, 2, 3000] {
            let lengths =
                (0..records).map(|record: u32| if record % 97 == 1 { 9000 } else { 2 + record % 5 });
            let (mut documents, mut ends) = (Vec::new(), Vec::new());
            for (record, length) in (0..).zip(lengths) {
                documents.extend(std::iter::repeat_n(record * 2 / 3, length as usize));
                ends.push((record * 2 / 3, documents.len() as u64));
            }
            let map = DocumentMap::new(ends.into_iter());
            assert!((0..documents.len() as u64).map(|position| map.document(position)).eq(documents));
        }
    }
}
