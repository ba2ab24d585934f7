//! The one FASTA and FASTQ parser, for references, reads and patterns.
//!
//! A record that lies whole in the buffer with its sequence on one line takes a short cut. Everything
//! else, every error included, goes through a general path that streams a record piece by piece.

use std::fmt;
use std::path::Path;

use memchr::memchr;

use super::letters::{all, is_letter, is_quality, is_residue};
use super::lines::{Lines, UTF8_BOM};
use super::records::{Record, Records, name_in};
use super::stream::Stream;
use super::wrapping::QualityLines;
use super::{invalid, invalid_line, limits, quoted, signatures};
use crate::error::{Error, Result};

const FASTA: u8 = b'>';
const FASTQ: u8 = b'@';

/// Reads the records of one file.
pub struct SequenceReader {
    lines: Lines,
    /// [`FASTA`] or [`FASTQ`], as the first record has it.
    marker: Option<u8>,
    keeps_quality: bool,
    records: u64,
    /// The state of the general path within its record.
    header: Vec<u8>,
    header_line: u64,
    letters: u64,
    at_line_start: bool,
}

impl SequenceReader {
    /// Fails if the stream is recognisably of another format.
    pub fn new(mut stream: Stream) -> Result<Self> {
        if let Some(format) = signatures::other_format(stream.peek(signatures::SIGNATURE_BYTES)?) {
            return Err(invalid(
                stream.path(),
                format_args!("this seems to be {format}, not FASTA or FASTQ"),
            ));
        }
        Ok(SequenceReader::from_lines(Lines::new(stream)?))
    }

    pub(super) fn from_lines(lines: Lines) -> Self {
        let (header, marker) = (Vec::new(), None);
        SequenceReader {
            lines,
            marker,
            keeps_quality: false,
            records: 0,
            header,
            header_line: 0,
            letters: 0,
            at_line_start: true,
        }
    }

    /// Keeps qualities in the records. They are checked either way.
    pub fn keep_quality(&mut self, keep: bool) {
        self.keeps_quality = keep;
    }

    /// The path that the file was opened by.
    pub fn path(&self) -> &Path {
        self.lines.path()
    }

    /// Whether the file is FASTQ, once a record has been read.
    pub fn has_quality(&self) -> bool {
        self.marker == Some(FASTQ)
    }

    /// The number of records read so far.
    pub fn records(&self) -> u64 {
        self.records
    }

    /// Appends records until `batch` has `count` of them, or `size` bytes or more, or the file ends.
    pub fn read_batch(&mut self, batch: &mut Records, count: usize, size: usize) -> Result<()> {
        while batch.len() < count && batch.size() < size {
            let simple = match self.marker {
                Some(FASTQ) => simple_fastq(self.lines.buffered()).map(|found| (found, 4)),
                Some(_) => simple_fasta(self.lines.buffered()).map(|found| (found, 2)),
                None => None,
            };
            if let Some(((record, length), line_ends)) = simple {
                batch.push(
                    record.header,
                    record.letters,
                    if self.keeps_quality { record.quality } else { &[] },
                );
                self.lines.consume(length, line_ends);
                self.records += 1;
            } else if !self.read_record(batch)? {
                break;
            }
        }
        Ok(())
    }

    fn read_record(&mut self, batch: &mut Records) -> Result<bool> {
        if !self.next_header()? {
            return Ok(false);
        }
        let start = batch.bytes.len();
        batch.bytes.extend_from_slice(&self.header);
        let header_end = batch.bytes.len();
        if self.read_letters(&mut batch.bytes, header_end + limits::READ + 1)? {
            return Err(
                self.record_error(format_args!("is longer than the limit of {} letters", limits::READ))
            );
        }
        let letters_end = batch.bytes.len();
        self.finish_record(self.keeps_quality.then_some(&mut batch.bytes))?;
        batch.bounds.push([start, header_end, letters_end, batch.bytes.len()]);
        Ok(true)
    }

    /// Moves into the next record. False at the end of the file.
    pub(super) fn next_header(&mut self) -> Result<bool> {
        loop {
            let Some(first) = self.first_byte_of_line()? else { return Ok(false) };
            match (first, self.marker) {
                (b'#' | b';', None) => self.skip_line("a comment")?,
                (FASTA | FASTQ, None) => self.marker = Some(first),
                (_, Some(marker)) if first == marker => break,
                (_, marker) => {
                    let found = quoted(self.lines.peek_piece()?.0);
                    return Err(self.lines.error(match marker {
                        None => {
                            format!("this is not FASTA or FASTQ, which start with `>` or `@`: found {found}")
                        }
                        Some(_) => format!("expected the `@` header of a FASTQ record, and found {found}"),
                    }));
                }
            }
        }
        let Some((number, line)) = self.lines.next_line(limits::HEADER, "the header")? else {
            return Ok(false);
        };
        self.header.clear();
        self.header.extend_from_slice(line[1..].trim_ascii_end());
        (self.header_line, self.letters, self.at_line_start) = (number, 0, true);
        self.records += 1;
        if self.name().len() > limits::NAME {
            return Err(
                self.record_error(format_args!("has a name longer than the limit of {} bytes", limits::NAME))
            );
        }
        Ok(true)
    }

    /// The name of the record that [`next_header`](Self::next_header) moved into.
    pub(super) fn name(&self) -> &[u8] {
        name_in(&self.header)
    }

    /// Its whole header, without the marker.
    pub(super) fn header(&self) -> &[u8] {
        &self.header
    }

    /// Appends letters of the current record. True if it stopped because `out` has `enough` bytes.
    pub(super) fn read_letters(&mut self, out: &mut Vec<u8>, enough: usize) -> Result<bool> {
        let is_fastq = self.has_quality();
        while out.len() < enough {
            if self.at_line_start {
                match self.first_byte_of_line()? {
                    None | Some(FASTA) if !is_fastq => return Ok(false),
                    Some(b'+') if is_fastq => return Ok(false),
                    None => return Err(self.record_error("is cut short: the file ends before its `+` line")),
                    Some(FASTQ) if is_fastq => {
                        return Err(self.record_error("has no `+` line and no quality"));
                    }
                    Some(b'#' | b';') if !is_fastq => {
                        self.skip_line("a comment")?;
                        continue;
                    }
                    Some(_) => {}
                }
            }
            let before = out.len();
            let (piece, ends_line) = self.lines.peek_piece()?;
            let length = piece.len();
            if all(piece, is_letter) {
                out.extend_from_slice(piece);
            } else if let Some(&stray) = piece.iter().find(|&&byte| !is_residue(byte) && !is_blank(byte)) {
                return Err(self.stray_byte_error(stray, "sequence"));
            } else {
                out.extend(piece.iter().filter(|&&byte| !is_blank(byte)));
            }
            self.letters += (out.len() - before) as u64;
            self.consume_piece(length, ends_line);
        }
        Ok(true)
    }

    /// After the letters: checks the quality, if there is one, and appends it to `out`.
    pub(super) fn finish_record(&mut self, mut out: Option<&mut Vec<u8>>) -> Result<()> {
        if !self.has_quality() {
            return Ok(());
        }
        self.skip_line("the `+` line")?;
        // A quality line may start with any marker, so only the count tells where the quality ends.
        let (mut values, mut pending_blank) = (0, None);
        let mut quality_lines = QualityLines::default();
        while values < self.letters || !self.at_line_start {
            let at_line_start = self.at_line_start;
            if at_line_start && self.first_byte_of_line()?.is_none() {
                return Err(self.quality_error(values, "; the file is cut short"));
            }
            let (piece, ends_line) = self.lines.peek_piece()?;
            let (length, kept) = (piece.len(), piece.trim_ascii_end());
            let total = values + kept.len() as u64;
            // Blanks may end a line, and only the next piece shows whether these did.
            let blank_inside = pending_blank.filter(|_| !kept.is_empty());
            let stray = blank_inside.or_else(|| kept.iter().copied().find(|&byte| !is_quality(byte)));
            pending_blank = piece.get(kept.len()).copied().filter(|_| !ends_line);
            let may_be_next_header = at_line_start && kept.first() == Some(&FASTQ);
            if may_be_next_header && (total > self.letters || stray.is_some()) {
                let on_first_line = values == 0 && stray.is_none();
                return Err(self.quality_error(if on_first_line { total } else { values }, ""));
            } else if let Some(stray) = stray {
                return Err(self.stray_byte_error(stray, "quality"));
            } else if total > self.letters {
                return Err(self.quality_error(total, if ends_line { "" } else { " or more" }));
            }
            if let Some(out) = &mut out {
                out.extend_from_slice(kept);
            }
            values = total;
            quality_lines.add(kept, ends_line);
            self.consume_piece(length, ends_line);
        }
        if quality_lines.swallow_a_record() {
            return Err(self.record_error(
                "has a sequence and a quality of unequal length: the quality runs on into the next record",
            ));
        }
        Ok(())
    }

    /// Steps over blank lines, indentation, and the byte order marks that `cat` leaves inside a file.
    #[inline]
    fn first_byte_of_line(&mut self) -> Result<Option<u8>> {
        loop {
            match self.lines.peek(UTF8_BOM.len())? {
                [b'\n', ..] => self.lines.consume(1, 1),
                [byte, ..] if is_blank(*byte) => self.lines.consume(1, 0),
                bytes if bytes.starts_with(UTF8_BOM) => self.lines.consume(UTF8_BOM.len(), 0),
                bytes => return Ok(bytes.first().copied()),
            }
        }
    }

    fn skip_line(&mut self, what: &str) -> Result<()> {
        self.lines.next_line(limits::HEADER, what).map(drop)
    }

    fn consume_piece(&mut self, length: usize, ends_line: bool) {
        self.lines.consume(length + usize::from(ends_line), ends_line.into());
        self.at_line_start = ends_line;
    }

    /// An error about the current record as a whole; `fault` continues the sentence.
    pub(super) fn record_error(&self, fault: impl fmt::Display) -> Error {
        let cause = format!("record {} ({}) {fault}", self.records, quoted(self.name()));
        invalid_line(self.path(), self.header_line, cause)
    }

    fn quality_error(&self, values: u64, remark: &str) -> Error {
        self.record_error(format_args!(
            "has a sequence and a quality of unequal length: {} letters, but quality values for {values}{remark}",
            self.letters
        ))
    }

    fn stray_byte_error(&self, byte: u8, part: &str) -> Error {
        let hint = if byte == FASTA { "; were files joined without a line end between them?" } else { "" };
        let (byte, name) = (byte.escape_ascii(), quoted(self.name()));
        self.lines.error(format_args!("record {} ({name}) has `{byte}` in its {part}{hint}", self.records))
    }
}

fn is_blank(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t')
}

/// A header and one line of letters at the start of `bytes`, and what follows them.
#[inline(always)]
fn header_and_letters(bytes: &[u8], marker: u8) -> Option<(&[u8], &[u8], &[u8])> {
    let (header, rest) = split_line(bytes.strip_prefix(&[marker])?)?;
    let (letters, rest) = split_line(rest)?;
    let is_simple = header.len() <= limits::NAME && all(letters, is_letter);
    is_simple.then_some((header.trim_ascii_end(), letters, rest))
}

#[inline(always)]
fn split_line(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    memchr(b'\n', bytes).map(|line_end| (&bytes[..line_end], &bytes[line_end + 1..]))
}

/// A record of two lines at the start of `bytes`, and its length.
#[inline(always)]
fn simple_fasta(bytes: &[u8]) -> Option<(Record<'_>, usize)> {
    let (header, letters, rest) = header_and_letters(bytes, FASTA)?;
    (rest.first() == Some(&FASTA))
        .then_some((Record { header, letters, quality: &[] }, bytes.len() - rest.len()))
}

/// A record of four lines at the start of `bytes`, and its length.
#[inline(always)]
fn simple_fastq(bytes: &[u8]) -> Option<(Record<'_>, usize)> {
    let (header, letters, rest) = header_and_letters(bytes, FASTQ)?;
    let rest = match rest {
        [b'+', b'\n', rest @ ..] => rest,
        [b'+', repeated_header @ ..] => split_line(repeated_header)?.1,
        _ => return None,
    };
    let (quality, rest) = rest.split_at_checked(letters.len())?;
    let rest = rest.strip_prefix(b"\n")?;
    all(quality, is_quality).then_some((Record { header, letters, quality }, bytes.len() - rest.len()))
}
