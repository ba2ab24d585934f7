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

/// Finds the document of a position of a batch's text.
pub(super) struct DocumentMap {
    /// Where each stretch of one document ends, and that document.
    stretches: Vec<(u64, u32)>,
    /// The stretch of every `2^shift`-th position.
    buckets: Vec<u32>,
    shift: u32,
}

impl DocumentMap {
    /// Takes each record's document, and where the record ends.
    pub fn new(records: impl Iterator<Item = (u32, u64)>) -> Self {
        let mut stretches = Vec::<(u64, u32)>::new();
        for (document, end) in records {
            stretches.pop_if(|last| last.1 == document);
            stretches.push((end, document));
        }
        let (end, buckets) = (stretches.last().map_or(0, |last| last.0), (2 * stretches.len()).max(1 << 12));
        let shift = (end / buckets as u64).max(1).ilog2();
        let stretch_of =
            |bucket: u64| stretches.partition_point(|stretch| stretch.0 <= bucket << shift) as u32;
        DocumentMap { buckets: (0..=end >> shift).map(stretch_of).collect(), stretches, shift }
    }

    #[inline(always)]
    pub fn document(&self, position: u64) -> u32 {
        let mut stretch = self.buckets[(position >> self.shift) as usize] as usize;
        // With short documents, a bucket often holds the end of one. A branch on that would be hard to predict.
        stretch += usize::from(self.stretches[stretch].0 <= position);
        while self.stretches[stretch].0 <= position {
            stretch += 1;
        }
        self.stretches[stretch].1
    }
}
