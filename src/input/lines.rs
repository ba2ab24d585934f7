//! A buffer of text in which every line ends with one LF, whatever the file's encoding and line ends.

use std::fmt;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::{Path, PathBuf};

use memchr::memchr;

use super::stream::{Stream, read_error};
use super::{invalid, invalid_line};
use crate::error::{Error, Result};

/// Small enough to stay in the second-level cache between the read and the parse.
const BUFFER_BYTES: usize = 1 << 17;
pub(super) const UTF8_BOM: &[u8] = b"\xef\xbb\xbf";

/// Makes a unit of UTF-16 from its two bytes.
type ByteOrder = fn([u8; 2]) -> u16;

pub(super) struct Lines {
    path: PathBuf,
    reader: Box<dyn Read + Send>,
    buffer: Vec<u8>,
    start: usize,
    end: usize,
    /// The last byte read, before any change of line ends.
    last_byte: u8,
    at_end: bool,
    line: u64,
}

impl Lines {
    pub fn new(mut stream: Stream) -> Result<Self> {
        let path = stream.path().to_owned();
        let (bom_bytes, utf16): (usize, Option<ByteOrder>) = match stream.peek(4)? {
            [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
                return Err(invalid(&path, "the file is in UTF-32; save it as UTF-8"));
            }
            [0xff, 0xfe, ..] => (2, Some(u16::from_le_bytes)),
            [0xfe, 0xff, ..] => (2, Some(u16::from_be_bytes)),
            start if start.starts_with(UTF8_BOM) => (UTF8_BOM.len(), None),
            _ => (0, None),
        };
        stream.read_exact(&mut [0; 4][..bom_bytes]).map_err(|error| read_error(&path, error))?;
        let reader: Box<dyn Read + Send> = match utf16 {
            Some(unit) => Box::new(Utf16 { units: BufReader::new(stream), unit, decoded: Cursor::default() }),
            None => Box::new(stream),
        };
        let buffer = vec![0; BUFFER_BYTES];
        Ok(Lines { path, reader, buffer, start: 0, end: 0, last_byte: b'\n', at_end: false, line: 1 })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The number, from 1, of the line that the next byte is on.
    pub fn line(&self) -> u64 {
        self.line
    }

    /// An error about the line that the next byte is on.
    pub fn error(&self, cause: impl fmt::Display) -> Error {
        invalid_line(&self.path, self.line, cause)
    }

    #[inline]
    pub fn buffered(&self) -> &[u8] {
        &self.buffer[self.start..self.end]
    }

    /// Steps over buffered bytes that hold `line_ends` line ends.
    #[inline]
    pub fn consume(&mut self, bytes: usize, line_ends: u64) {
        self.start += bytes;
        self.line += line_ends;
    }

    /// The next `count` bytes or more, fewer only at the end of the file.
    #[inline]
    pub fn peek(&mut self, count: usize) -> Result<&[u8]> {
        while self.end - self.start < count && self.refill()? {}
        Ok(self.buffered())
    }

    /// The next line without its end, left in place. `what` names it if it is longer than `limit`.
    pub fn peek_line(&mut self, limit: usize, what: &str) -> Result<Option<&[u8]>> {
        let mut searched = 0;
        loop {
            let line_end = memchr(b'\n', &self.buffered()[searched..]).map(|offset| searched + offset);
            searched = line_end.unwrap_or(self.end - self.start);
            if searched > limit {
                return Err(self.error(format_args!("{what} is longer than the limit of {limit} bytes")));
            }
            if line_end.is_some() {
                return Ok(Some(&self.buffered()[..searched]));
            }
            if !self.refill()? {
                return Ok(None);
            }
        }
    }

    /// The next line's number, and the line without its end.
    pub fn next_line(&mut self, limit: usize, what: &str) -> Result<Option<(u64, &[u8])>> {
        let Some(length) = self.peek_line(limit, what)?.map(<[u8]>::len) else { return Ok(None) };
        let (start, line) = (self.start, self.line);
        self.consume(length + 1, 1);
        Ok(Some((line, &self.buffer[start..start + length])))
    }

    /// As much of the current line as is buffered, left in place, and whether that is all of it.
    #[inline]
    pub fn peek_piece(&mut self) -> Result<(&[u8], bool)> {
        let bytes = self.peek(1)?;
        Ok(memchr(b'\n', bytes).map_or((bytes, false), |line_end| (&bytes[..line_end], true)))
    }

    /// Reads on, keeping the buffered bytes. False at the end of the file.
    fn refill(&mut self) -> Result<bool> {
        if self.at_end {
            return Ok(false);
        }
        if self.start > 0 {
            self.buffer.copy_within(self.start..self.end, 0);
            (self.start, self.end) = (0, self.end - self.start);
        }
        if self.end == self.buffer.len() {
            self.buffer.resize(self.end + self.end / 2, 0);
        }
        let room = &mut self.buffer[self.end..];
        let count = match self.reader.read(room) {
            Ok(count) => count,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => return Ok(true),
            Err(error) if error.kind() == io::ErrorKind::InvalidData => {
                let line_ends = memchr::memchr_iter(b'\n', self.buffered()).count();
                return Err(invalid_line(&self.path, self.line + line_ends as u64, error));
            }
            Err(error) => return Err(read_error(&self.path, error)),
        };
        if count == 0 {
            self.at_end = true;
            room[0] = b'\n';
            let lacks_line_end = !matches!(self.last_byte, b'\n' | b'\r');
            self.end += usize::from(lacks_line_end);
            return Ok(lacks_line_end);
        }
        let follows_cr = std::mem::replace(&mut self.last_byte, room[count - 1]) == b'\r';
        self.end += unify_line_ends(&mut room[..count], follows_cr);
        Ok(true)
    }
}

/// Turns CRLF and CR into LF in place, and returns the new length.
fn unify_line_ends(bytes: &mut [u8], follows_cr: bool) -> usize {
    let (mut from, mut to) = (usize::from(follows_cr && bytes[0] == b'\n'), 0);
    while let Some(length) = memchr(b'\r', &bytes[from..]) {
        bytes.copy_within(from..from + length, to);
        (from, to) = (from + length + 1, to + length + 1);
        bytes[to - 1] = b'\n';
        from += usize::from(bytes.get(from) == Some(&b'\n'));
    }
    if from != to {
        bytes.copy_within(from.., to);
    }
    to + bytes.len() - from
}

/// Reads UTF-16 as UTF-8.
struct Utf16 {
    units: BufReader<Stream>,
    unit: ByteOrder,
    decoded: Cursor<Vec<u8>>,
}

impl Utf16 {
    const UNITS_AT_ONCE: usize = 1 << 12;

    fn decode_more(&mut self) -> io::Result<()> {
        let broken = || io::Error::new(io::ErrorKind::InvalidData, "the UTF-16 text is cut short or damaged");
        let mut units = Vec::with_capacity(Self::UNITS_AT_ONCE + 1);
        let opens_pair = |units: &[u16]| units.last().is_some_and(|unit| (0xd800..0xdc00).contains(unit));
        while units.len() < Self::UNITS_AT_ONCE + usize::from(opens_pair(&units)) {
            if self.units.fill_buf()?.is_empty() {
                break;
            }
            let mut bytes = [0; 2];
            self.units.read_exact(&mut bytes).map_err(|error| match error.kind() {
                io::ErrorKind::UnexpectedEof => broken(),
                _ => error,
            })?;
            units.push((self.unit)(bytes));
        }
        self.decoded = Cursor::new(String::from_utf16(&units).map_err(|_| broken())?.into_bytes());
        Ok(())
    }
}

impl Read for Utf16 {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.decoded.fill_buf()?.is_empty() {
            self.decode_more()?;
        }
        self.decoded.read(buffer)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Gives one byte per read, so that every line end falls between two reads.
    struct Trickle(Cursor<Vec<u8>>);

    impl Read for Trickle {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            self.0.by_ref().take(1).read(buffer)
        }
    }

    fn all_lines(reader: impl Read + Send + 'static) -> Vec<String> {
        let mut lines = Lines::new(Stream::plain(Path::new("test"), reader)).unwrap();
        let mut all = Vec::new();
        while let Some((number, line)) = lines.next_line(100, "a line").unwrap() {
            all.push(format!("{number}{}", str::from_utf8(line).unwrap()));
        }
        all
    }

    #[test]
    fn encodings_and_line_ends_give_the_same_lines() {
        for text in ["é\n\n𝄞\nc\n", "é\r\n\r\n𝄞\r\nc", "é\r\r𝄞\rc\r", "é\n\r\n𝄞\rc\r\n"] {
            let marked = format!("\u{feff}{text}");
            let utf16 = |bytes: fn(u16) -> [u8; 2]| marked.encode_utf16().flat_map(bytes).collect();
            let files: [Vec<u8>; 4] =
                [text.into(), marked.clone().into(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)];
            for file in files {
                assert_eq!(all_lines(Cursor::new(file.clone())), ["1é", "2", "3𝄞", "4c"]);
                assert_eq!(all_lines(Trickle(Cursor::new(file))), ["1é", "2", "3𝄞", "4c"]);
            }
        }
    }
}
