//! One file of reads, whether it is FASTA, FASTQ or BAM.

use std::path::Path;

use super::bam::{self, BamReader};
use super::records::Records;
use super::sequences::SequenceReader;
use super::stream::{Stream, is_standard_input, shown_path};
use crate::alphabet::Alphabet;
use crate::error::Result;

/// How far into a BAM file [`FirstRead`] looks for a pair.
const SEARCHED_BYTES: usize = 1 << 16;

/// Reads the records of one file of reads, whose format is recognised by content.
pub struct ReadReader(ReadFormat);

enum ReadFormat {
    Text { reader: SequenceReader, has_ended: bool },
    Bam(BamReader),
}

impl ReadReader {
    /// Fails if the stream is recognisably of another format. Qualities are checked even if not kept.
    pub fn new(mut stream: Stream, keeps_quality: bool) -> Result<Self> {
        if stream.peek(bam::MAGIC.len())?.starts_with(bam::MAGIC) {
            let mut reader = BamReader::new(stream)?;
            reader.keeps_quality = keeps_quality;
            return Ok(ReadReader(ReadFormat::Bam(reader)));
        }
        let mut reader = SequenceReader::new(stream)?;
        reader.keep_quality(keeps_quality);
        Ok(ReadReader(ReadFormat::Text { reader, has_ended: false }))
    }

    /// Appends records until `batch` has `count` of them, or `size` bytes or more. It may stop sooner, so
    /// only [`has_ended`](Self::has_ended) tells the end of the file.
    pub fn read_batch(&mut self, batch: &mut Records, count: usize, size: usize) -> Result<()> {
        match &mut self.0 {
            ReadFormat::Text { reader, has_ended } => {
                reader.read_batch(batch, count, size)?;
                *has_ended |= batch.len() < count && batch.size() < size;
                Ok(())
            }
            ReadFormat::Bam(reader) => reader.read_batch(batch, count, size),
        }
    }

    /// Whether a batch has met the end of the file.
    pub fn has_ended(&self) -> bool {
        match &self.0 {
            ReadFormat::Text { has_ended, .. } => *has_ended,
            ReadFormat::Bam(reader) => reader.has_ended,
        }
    }

    /// Whether the file says that the last batch holds mates in turn, as only BAM can.
    pub fn gave_pairs(&self) -> bool {
        matches!(&self.0, ReadFormat::Bam(reader) if reader.gave_pairs)
    }

    /// The path that the file was opened by.
    pub fn path(&self) -> &Path {
        match &self.0 {
            ReadFormat::Text { reader, .. } => reader.path(),
            ReadFormat::Bam(reader) => reader.path(),
        }
    }

    /// Whether the file is FASTQ or BAM, once a record has been read.
    pub fn has_quality(&self) -> bool {
        match &self.0 {
            ReadFormat::Text { reader, .. } => reader.has_quality(),
            ReadFormat::Bam(_) => true,
        }
    }

    /// The number of records given so far.
    pub fn records(&self) -> u64 {
        match &self.0 {
            ReadFormat::Text { reader, .. } => reader.records(),
            ReadFormat::Bam(reader) => reader.reads,
        }
    }

    /// Fails if `batch`, which came from this file, is protein and `alphabet` is DNA, and tells `warn` if it
    /// is DNA and `alphabet` is not.
    pub fn check_alphabet(
        &self,
        batch: &Records,
        alphabet: Alphabet,
        warn: &mut dyn FnMut(String),
    ) -> Result<()> {
        if alphabet == Alphabet::Text && batch.composition().is_surely_dna() {
            warn(format!(
                "{}: these reads are DNA, and the index is of text, where only one strand matches and case \
                 and line ends count; build it again with the option `alphabet=dna`",
                shown_path(self.path()).display()
            ));
        }
        batch.check_alphabet(self.path(), alphabet, warn)
    }
}

/// What the start of a file says of all its reads.
pub struct FirstRead {
    /// The header line without its `>` or `@`.
    pub header: Vec<u8>,
    /// Whether the file is FASTQ or BAM.
    pub has_quality: bool,
    /// Whether the file is BAM, and has a pair at or near its start.
    pub is_pair: bool,
}

impl FirstRead {
    /// `None` if the file is empty or faulty, or is a pipe, which can be read only once.
    pub fn of(path: &Path) -> Option<Self> {
        let is_stream = is_standard_input(path) || path.starts_with("/dev") && !path.starts_with("/dev/shm");
        if is_stream || !path.is_file() {
            return None;
        }
        let (mut reader, mut batch) =
            (ReadReader::new(Stream::open(path).ok()?, false).ok()?, Records::default());
        reader.read_batch(&mut batch, 1, usize::MAX).ok()?;
        let header = batch.iter().next()?.header.to_vec();
        // The pairs of a BAM file may follow a few reads that have lost their mates.
        let mut bytes = batch.size();
        while matches!(reader.0, ReadFormat::Bam(_))
            && !reader.gave_pairs()
            && !reader.has_ended()
            && bytes < SEARCHED_BYTES
        {
            batch.clear();
            reader.read_batch(&mut batch, 1, usize::MAX).ok()?;
            bytes += batch.size() + 1;
        }
        Some(FirstRead { header, has_quality: reader.has_quality(), is_pair: reader.gave_pairs() })
    }
}
