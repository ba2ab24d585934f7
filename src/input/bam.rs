//! Reads the sequences of a BAM file, as nanopore and PacBio instruments and Picard write them.
//!
//! The layout is that of section 4.2 of the SAM specification. Alignments are ignored, but an aligned file
//! gives each read once and as it was sequenced, as `samtools fastq` does.

use std::fmt;
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};

use byteorder::{ByteOrder, LittleEndian, ReadBytesExt};

use super::letters::all;
use super::records::Records;
use super::stream::{Stream, read_error};
use super::{invalid, limits, quoted};
use crate::error::{Error, Result};

pub(super) const MAGIC: &[u8] = b"BAM\x01";
const BUFFER_BYTES: usize = 1 << 17;

/// The fields at the start of a record, after its size, and the offsets of those that are used.
const FIXED_BYTES: usize = 32;
const NAME_LENGTH_AT: usize = 8;
const CIGAR_OPERATIONS_AT: usize = 12;
const FLAGS_AT: usize = 14;
const BASES_AT: usize = 16;

const PAIRED: u16 = 0x1;
const REVERSE: u16 = 0x10;
const FIRST_MATE: u16 = 0x40;
const SECOND_MATE: u16 = 0x80;
const SECONDARY: u16 = 0x100;
const SUPPLEMENTARY: u16 = 0x800;

/// A base takes four bits, one each for A, C, G and T. The code 0, "as the reference", is unknown here.
const BASES: &[u8; 16] = b"NACMGRSVTWYHKDBN";
const COMPLEMENTS: &[u8; 16] = b"NTGKCYSBAWRDMHVN";
/// The highest quality that FASTQ can write.
const MAX_QUALITY: u8 = b'~' - b'!';
/// A read without qualities has this value for each, and is given the quality 1.
const NO_QUALITY: u8 = 0xff;

/// Reads the records of one file. A batch holds either single reads, or pairs as mates in turn.
pub(super) struct BamReader {
    path: PathBuf,
    bytes: BufReader<Stream>,
    pub keeps_quality: bool,
    /// The reads given out so far.
    pub reads: u64,
    /// Whether the last batch holds pairs.
    pub gave_pairs: bool,
    pub has_ended: bool,
    /// The records read so far, with those that were passed over.
    records: u64,
    /// The next read and its mate, if `is_waiting`.
    next: [BamRecord; 2],
    is_waiting: bool,
}

/// The parts of a record that make up a read.
#[derive(Default)]
struct BamRecord {
    flags: u16,
    name: Vec<u8>,
    packed_bases: Vec<u8>,
    quality: Vec<u8>,
}

impl BamReader {
    pub fn new(stream: Stream) -> Result<Self> {
        let path = stream.path().to_owned();
        let mut bytes = BufReader::with_capacity(BUFFER_BYTES, stream);
        skip_header(&mut bytes).map_err(|error| match error.kind() {
            io::ErrorKind::UnexpectedEof => invalid(&path, "the BAM header is cut short or damaged"),
            _ => read_error(&path, error),
        })?;
        Ok(BamReader {
            path,
            bytes,
            keeps_quality: false,
            reads: 0,
            gave_pairs: false,
            has_ended: false,
            records: 0,
            next: Default::default(),
            is_waiting: false,
        })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Appends reads until `batch` has `count` of them or `size` bytes, the file ends, or pairs and single
    /// reads take over from each other. A pair is never split.
    pub fn read_batch(&mut self, batch: &mut Records, count: usize, size: usize) -> Result<()> {
        while batch.len() < count && batch.size() < size && self.wait_for_read()? {
            let is_pair = self.next[0].is_mate();
            if !batch.is_empty() && is_pair != self.gave_pairs {
                break;
            }
            (self.gave_pairs, self.is_waiting) = (is_pair, false);
            for entry in &self.next[..1 + usize::from(is_pair)] {
                entry.push_to(batch, self.keeps_quality);
                self.reads += 1;
            }
        }
        Ok(())
    }

    /// Fills `next`. False at the end of the file.
    fn wait_for_read(&mut self) -> Result<bool> {
        if self.is_waiting {
            return Ok(true);
        }
        if !self.read_primary(0)? {
            self.has_ended = true;
            return Ok(false);
        }
        if self.next[0].is_mate() {
            let record = self.records;
            let has_more = self.read_primary(1)?;
            if !has_more || !self.next[0].is_mate_of(&self.next[1]) {
                let cause = format!(
                    "record {record} ({}) is one of a pair, and its mate does not follow it; if the file \
                     is sorted by position, bring mates together with `samtools collate`, and if mates \
                     were removed, convert it with `samtools fastq`",
                    quoted(&self.next[0].name)
                );
                return Err(invalid(&self.path, cause));
            }
            if self.next[0].flags & SECOND_MATE != 0 {
                self.next.swap(0, 1);
            }
        }
        self.is_waiting = true;
        Ok(true)
    }

    /// Reads the next record that is not a further alignment of some read. False at the end of the file.
    fn read_primary(&mut self, slot: usize) -> Result<bool> {
        while !self.bytes.fill_buf().map_err(|error| read_error(&self.path, error))?.is_empty() {
            self.records += 1;
            let entry = &mut self.next[slot];
            match entry.read(&mut self.bytes) {
                Ok(()) if entry.flags & (SECONDARY | SUPPLEMENTARY) != 0 => {}
                Ok(()) => return Ok(true),
                Err(error) => return Err(self.record_error(error)),
            }
        }
        Ok(false)
    }

    fn record_error(&self, error: io::Error) -> Error {
        let cause: &dyn fmt::Display = match error.kind() {
            io::ErrorKind::UnexpectedEof => &"the BAM file is cut short",
            io::ErrorKind::InvalidData => &error,
            _ => return read_error(&self.path, error),
        };
        invalid(&self.path, format_args!("record {}: {cause}", self.records))
    }
}

impl BamRecord {
    /// Tags can be far larger than the read, so they are passed over and never held.
    fn read(&mut self, bytes: &mut impl BufRead) -> io::Result<()> {
        let refuse = |cause: String| Err(io::Error::new(io::ErrorKind::InvalidData, cause));
        let size = u64::from(bytes.read_u32::<LittleEndian>()?);
        let mut fixed = [0; FIXED_BYTES];
        bytes.read_exact(&mut fixed)?;
        let name_bytes = u64::from(fixed[NAME_LENGTH_AT]);
        let cigar_bytes = 4 * u64::from(LittleEndian::read_u16(&fixed[CIGAR_OPERATIONS_AT..]));
        let bases = u64::from(LittleEndian::read_u32(&fixed[BASES_AT..]));
        self.flags = LittleEndian::read_u16(&fixed[FLAGS_AT..]);
        let needed = FIXED_BYTES as u64 + name_bytes + cigar_bytes + bases.div_ceil(2) + bases;
        let Some(tag_bytes) = size.checked_sub(needed) else {
            return refuse(format!(
                "the BAM data is damaged: a record of {size} bytes has fields of {needed}"
            ));
        };
        if bases > limits::READ as u64 {
            return refuse(format!("the read is longer than the limit of {} letters", limits::READ));
        }
        fill(&mut self.name, bytes, name_bytes)?;
        if self.name.pop() != Some(0) || !all(&self.name, |byte| byte >= b' ') {
            return refuse("the BAM data is damaged: the read's name is not text".into());
        }
        skip(bytes, cigar_bytes)?;
        fill(&mut self.packed_bases, bytes, bases.div_ceil(2))?;
        fill(&mut self.quality, bytes, bases)?;
        skip(bytes, tag_bytes)
    }

    /// As for `samtools fastq`, a read that is marked as both mates or as neither is a single read.
    fn is_mate(&self) -> bool {
        self.flags & PAIRED != 0 && (self.flags & (FIRST_MATE | SECOND_MATE)).count_ones() == 1
    }

    fn is_mate_of(&self, other: &BamRecord) -> bool {
        other.is_mate() && (self.flags ^ other.flags) & FIRST_MATE != 0 && self.name == other.name
    }

    fn push_to(&self, batch: &mut Records, with_quality: bool) {
        let (out, is_reverse) = (&mut batch.bytes, self.flags & REVERSE != 0);
        let start = out.len();
        out.extend_from_slice(&self.name);
        let name_end = out.len();

        let letters = if is_reverse { COMPLEMENTS } else { BASES };
        let unpack = |&byte: &u8| [byte >> 4, byte & 15].map(|code| letters[usize::from(code)]);
        out.extend(self.packed_bases.iter().flat_map(unpack));
        let bases_end = name_end + self.quality.len();
        out.truncate(bases_end);
        if with_quality {
            let printed = |&value: &u8| b'!' + if value == NO_QUALITY { 1 } else { value.min(MAX_QUALITY) };
            out.extend(self.quality.iter().map(printed));
        }
        if is_reverse {
            out[name_end..bases_end].reverse();
            out[bases_end..].reverse();
        }
        batch.bounds.push([start, name_end, bases_end, out.len()]);
    }
}

/// Passes over the magic, the header's text, and the name and length of each reference.
fn skip_header(bytes: &mut impl BufRead) -> io::Result<()> {
    skip(bytes, MAGIC.len() as u64)?;
    let text_bytes = bytes.read_u32::<LittleEndian>()?;
    skip(bytes, text_bytes.into())?;
    for _ in 0..bytes.read_u32::<LittleEndian>()? {
        let name_bytes = bytes.read_u32::<LittleEndian>()?;
        skip(bytes, u64::from(name_bytes) + 4)?;
    }
    Ok(())
}

fn skip(bytes: &mut impl BufRead, count: u64) -> io::Result<()> {
    for_each_piece(bytes, count, |_| {})
}

/// The buffer grows as bytes arrive, so a length that lies takes no memory.
fn fill(buffer: &mut Vec<u8>, bytes: &mut impl BufRead, count: u64) -> io::Result<()> {
    buffer.clear();
    for_each_piece(bytes, count, |piece| buffer.extend_from_slice(piece))
}

fn for_each_piece(bytes: &mut impl BufRead, mut count: u64, mut take: impl FnMut(&[u8])) -> io::Result<()> {
    while count > 0 {
        let buffered = bytes.fill_buf()?;
        if buffered.is_empty() {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        let length = count.min(buffered.len() as u64) as usize;
        take(&buffered[..length]);
        bytes.consume(length);
        count -= length as u64;
    }
    Ok(())
}
