//! Batches of reads or pairs from a sample's files. A batch never spans two files.

use std::io;
use std::path::Path;

use byteorder::{NativeEndian, ReadBytesExt, WriteBytesExt};

use super::mates::{names_agree, pair_name};
use super::read_folders::{ReadFiles, unpaired_mates};
use super::{ReadReader, Record, Records, Stream, invalid, limits, quoted, shown_path};
use crate::alphabet::Alphabet;
use crate::assign::Read;
use crate::error::{Error, Result};

/// Enough to keep the searches in flight, and few enough to stay in the cache.
const BATCH_READS: usize = 2048;
const BATCH_BYTES: usize = 1 << 20;
/// Mates are read by number and not by size, so a wrong file needs a bound of its own.
const MAX_MATE_BYTES: usize = 2 * limits::READ;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum BatchLayout {
    #[default]
    Single,
    Interleaved,
    TwoFiles,
}

/// Reads or pairs from one file, or one pair of files.
#[derive(Default)]
pub struct ReadBatch {
    layout: BatchLayout,
    first: Records,
    second: Records,
    /// Whether the first and the second file are FASTQ.
    pub has_quality: [bool; 2],
    /// The reads or pairs of the sample that come before these.
    pub position: u64,
    /// For messages: the files, and the records of the first that come before these.
    paths: ReadFiles,
    records_before: u64,
    ends_file: bool,
    /// On its way from [`FirstFiles`], which opens both files, to [`MateFiles`].
    opened_mates: Option<ReadReader>,
}

impl ReadBatch {
    /// The number of reads or pairs.
    pub fn len(&self) -> usize {
        if self.layout == BatchLayout::Interleaved { self.first.len() / 2 } else { self.first.len() }
    }

    /// Whether there is no read.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Whether these are pairs.
    pub fn has_mates(&self) -> bool {
        self.layout != BatchLayout::Single
    }

    /// The files that the reads came from.
    pub fn paths(&self) -> &ReadFiles {
        &self.paths
    }

    /// The bytes that came from the first file.
    pub fn size(&self) -> usize {
        self.first.size()
    }

    /// A read, and its mate if it has one.
    #[inline]
    pub fn get(&self, number: usize) -> (Record<'_>, Option<Record<'_>>) {
        match self.layout {
            BatchLayout::Single => (self.first.get(number), None),
            BatchLayout::Interleaved => (self.first.get(2 * number), Some(self.first.get(2 * number + 1))),
            BatchLayout::TwoFiles => (self.first.get(number), Some(self.second.get(number))),
        }
    }

    /// The name of a read or pair in outputs.
    #[inline]
    pub fn name(&self, number: usize) -> &[u8] {
        match self.get(number) {
            (read, None) => read.name(),
            (read, Some(_)) => pair_name(read.name()),
        }
    }

    /// The letters, for assigning.
    pub fn reads(&self) -> Vec<Read<'_>> {
        let read = |number| match self.get(number) {
            (read, None) => Read::single(read.letters),
            (read, Some(mate)) => Read::pair(read.letters, mate.letters),
        };
        (0..self.len()).map(read).collect()
    }

    /// Writes the reads to a temporary file, and returns the bytes that they take. What serves only messages about
    /// their files is left out, so check the batch first.
    pub fn save(&self, out: &mut impl io::Write) -> io::Result<u64> {
        out.write_all(&[self.layout as u8, self.has_quality[0].into(), self.has_quality[1].into()])?;
        out.write_u64::<NativeEndian>(self.position)?;
        Ok(self.first.save(out)?
            + if self.layout == BatchLayout::TwoFiles { self.second.save(out)? } else { 0 })
    }

    /// Undoes [`save`](Self::save).
    pub fn restore(&mut self, saved: &mut impl io::Read) -> io::Result<()> {
        self.layout = [BatchLayout::Single, BatchLayout::Interleaved, BatchLayout::TwoFiles]
            [usize::from(saved.read_u8()?)];
        self.has_quality = [saved.read_u8()? != 0, saved.read_u8()? != 0];
        self.position = saved.read_u64::<NativeEndian>()?;
        self.first.restore(saved)?;
        if self.layout == BatchLayout::TwoFiles { self.second.restore(saved) } else { Ok(()) }
    }

    /// Refuses mates that are out of step. `override_name` is the caller's way to accept them.
    pub fn check_mate_names(&self, override_name: &str) -> Result<()> {
        for number in 0..self.len() {
            let (read, Some(mate)) = self.get(number) else { break };
            // Many files give mates one header, which spares looking for the names in it.
            if read.header == mate.header || names_agree(read.name(), mate.name()) {
                continue;
            }
            let (record, mate_place) = match &self.paths.1 {
                Some(mates) => (number + 1, format!("in {}", shown_path(mates).display())),
                None => (2 * number + 1, "after it".to_owned()),
            };
            let cause = format!(
                "record {}: the mates' names disagree: {} here and {} {mate_place}; \
                 if they are in step all the same, use {override_name}",
                self.records_before + record as u64,
                quoted(read.name()),
                quoted(mate.name()),
            );
            return Err(invalid(&self.paths.0, cause));
        }
        Ok(())
    }
}

/// How a sample's files are read.
#[derive(Clone, Copy)]
pub struct ReadSettings<'a> {
    /// Whether a file without a file of mates holds them in turn.
    pub interleaved: bool,
    /// Only reads that are written out again need their qualities.
    pub keeps_quality: bool,
    /// Whether each file may have a thread of its own.
    pub decompresses_in_background: bool,
    /// The index's.
    pub alphabet: Alphabet,
    /// Receives the warnings.
    pub warn: &'a (dyn Fn(String) + Sync),
}

/// Reads the first or only file of each of a sample's [`ReadFiles`].
pub struct FirstFiles<'a> {
    files: &'a [ReadFiles],
    /// The open first file of `files[0]`.
    reader: Option<ReadReader>,
    settings: ReadSettings<'a>,
    position: u64,
    batch_reads: usize,
}

impl<'a> FirstFiles<'a> {
    /// Warns if two of the files seem to be mates that were not paired.
    pub fn new(files: &'a [ReadFiles], settings: ReadSettings<'a>) -> Self {
        if let Some([reads, mates]) = unpaired_mates(files).filter(|_| !settings.interleaved) {
            (settings.warn)(format!(
                "{} and {} seem to hold mates, which are counted as separate reads; pair them with the \
                 option `paired`, or in one row of a sample sheet",
                shown_path(&reads).display(),
                shown_path(&mates).display(),
            ));
        }
        FirstFiles { files, reader: None, settings, position: 0, batch_reads: BATCH_READS }
    }

    /// Makes the batches smaller, for work whose memory grows with them. A batch has at least one read.
    pub fn limit_batches(&mut self, reads: usize) {
        self.batch_reads = reads.clamp(1, BATCH_READS);
    }

    /// False after the last file. The batch that ends a file may be empty.
    pub fn read(&mut self, batch: &mut ReadBatch) -> Result<bool> {
        let Some(paths) = self.files.first() else { return Ok(false) };
        let mut reader = match self.reader.take() {
            Some(reader) => reader,
            None => self.open(paths, batch)?,
        };
        batch.paths.clone_from(paths);
        batch.records_before = reader.records();
        batch.first.clear();
        reader.read_batch(&mut batch.first, self.batch_reads, BATCH_BYTES)?;
        batch.layout = match paths.1 {
            Some(_) => BatchLayout::TwoFiles,
            None if self.settings.interleaved || reader.gave_pairs() => BatchLayout::Interleaved,
            None => BatchLayout::Single,
        };
        if batch.layout == BatchLayout::TwoFiles {
            refuse_pairs(&reader)?;
        } else if batch.layout == BatchLayout::Interleaved {
            complete_last_pair(&mut reader, &mut batch.first)?;
        }
        batch.ends_file = reader.has_ended();
        if batch.records_before == 0 {
            self.check_start(&reader, batch)?;
        }
        if reader.records() == 0 {
            (self.settings.warn)(format!("{} holds no reads", shown_path(&paths.0).display()));
        }
        batch.has_quality = [reader.has_quality(); 2];
        batch.position = self.position;
        self.position += batch.len() as u64;
        if batch.ends_file {
            self.files = &self.files[1..]
        } else {
            self.reader = Some(reader)
        }
        Ok(true)
    }

    /// Judges a file by its first batch. A sample may have thousands of files, so only its first gets warnings.
    fn check_start(&self, reader: &ReadReader, batch: &ReadBatch) -> Result<()> {
        let mut warn = |warning| {
            if self.position == 0 {
                (self.settings.warn)(warning);
            }
        };
        if batch.layout == BatchLayout::Single && seem_interleaved(&batch.first) {
            warn(format!(
                "{} seems to hold mates in turn, which are counted as separate reads; pair them with the \
                 option `interleaved`",
                shown_path(reader.path()).display()
            ));
        }
        reader.check_alphabet(&batch.first, self.settings.alphabet, &mut warn)
    }

    fn open(&self, (reads, mates): &ReadFiles, batch: &mut ReadBatch) -> Result<ReadReader> {
        let reader = |mut stream: Stream| {
            if self.settings.decompresses_in_background {
                stream = stream.decompress_in_background()?;
            }
            ReadReader::new(stream, self.settings.keeps_quality)
        };
        let Some(mates) = mates else { return reader(Stream::open(reads)?) };
        if reads == mates {
            (self.settings.warn)(format!("{} is given as the file of its own mates", reads.display()));
        }
        let [first, second] = Stream::open_pair([reads, mates])?;
        let first = reader(first)?;
        batch.opened_mates = Some(reader(second)?);
        Ok(first)
    }
}

/// Whether there are two pairs or more, and each read is named as its mate and not as the pair before it.
fn seem_interleaved(records: &Records) -> bool {
    let agrees_with_next =
        |number: usize| names_agree(records.get(number).name(), records.get(number + 1).name());
    records.len() >= 4 && (0..records.len() - 1).all(|number| agrees_with_next(number) == (number % 2 == 0))
}

fn refuse_pairs(reader: &ReadReader) -> Result<()> {
    match reader.gave_pairs() {
        true => Err(invalid(reader.path(), "this BAM file holds both mates of its pairs, so give it alone")),
        false => Ok(()),
    }
}

fn complete_last_pair(reader: &mut ReadReader, records: &mut Records) -> Result<()> {
    let count = records.len().next_multiple_of(2);
    reader.read_batch(records, count, usize::MAX)?;
    if records.len() == count {
        return Ok(());
    }
    let (record, name) = (reader.records(), quoted(records.get(count - 2).name()));
    let cause = format!("record {record} ({name}) has no mate: the file holds an odd number of reads");
    Err(invalid(reader.path(), cause))
}

/// Reads the second file of each pair, in step with [`FirstFiles`].
pub struct MateFiles<'a> {
    reader: Option<ReadReader>,
    settings: ReadSettings<'a>,
}

impl<'a> MateFiles<'a> {
    /// The files come with the batches.
    pub fn new(settings: ReadSettings<'a>) -> Self {
        MateFiles { reader: None, settings }
    }

    /// Adds the mates to a batch that [`FirstFiles`] has filled.
    pub fn read(&mut self, batch: &mut ReadBatch) -> Result<()> {
        self.reader = batch.opened_mates.take().or(self.reader.take());
        let Some(reader) = self.reader.as_mut().filter(|_| batch.layout == BatchLayout::TwoFiles) else {
            return Ok(());
        };
        let wanted = batch.first.len();
        batch.second.clear();
        // At the end, one more is asked for, to see that there is none.
        reader.read_batch(&mut batch.second, wanted + usize::from(batch.ends_file), MAX_MATE_BYTES)?;
        refuse_pairs(reader)?;
        batch.has_quality[1] = reader.has_quality();
        let (first, second) = (batch.paths.0.as_path(), reader.path());
        match batch.second.len() {
            found if found > wanted => Err(unequal_counts(first, reader.records() - 1, second)),
            found if found < wanted && batch.second.size() >= MAX_MATE_BYTES => {
                let cause = format!("record {}: these mates are too long for short reads", reader.records());
                Err(invalid(second, cause))
            }
            found if found < wanted => Err(unequal_counts(second, reader.records(), first)),
            _ if batch.records_before == 0 => {
                reader.check_alphabet(&batch.second, self.settings.alphabet, &mut drop)
            }
            _ => Ok(()),
        }
    }
}

fn unequal_counts(shorter: &Path, reads: u64, longer: &Path) -> Error {
    let cause = format!(
        "the mate files have different numbers of reads: this one ends after {reads} read{}, and {} goes on with record {}",
        if reads == 1 { "" } else { "s" },
        shown_path(longer).display(),
        reads + 1,
    );
    invalid(shorter, cause)
}
