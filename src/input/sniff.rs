//! Tells from a file's first lines whether it holds sequences, and of which alphabet.

use std::io::Cursor;
use std::path::Path;

use super::letters::{Composition, is_plain_base, is_residue};
use super::lines::Lines;
use super::sequences::SequenceReader;
use super::stream::Stream;

/// Enough to judge an alphabet by.
pub(super) const SAMPLE_BYTES: usize = 1 << 16;

/// How much the start of a file looks like FASTA or FASTQ.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Likeness {
    None,
    /// It starts with `>` or `@`, as some text does too.
    Marker,
    /// Near the top, a header is followed by a line that can only be a sequence.
    Record,
}

pub(super) fn likeness(sample: &[u8]) -> Likeness {
    const LINES_SEARCHED: usize = 20;
    let Some(mut lines) = lines_of(sample) else { return Likeness::None };
    let (mut likeness, mut follows_header, mut seen) = (Likeness::None, false, 0);
    while let Ok(Some((_, line))) = lines.next_line(usize::MAX, "a line") {
        let line = line.trim_ascii();
        if line.is_empty() {
            continue;
        }
        let only = |class: fn(u8) -> bool| line.iter().all(|&byte| class(byte));
        let is_long_word = line.len() >= 20 && only(is_residue) && line[0].is_ascii_alphabetic();
        if follows_header && (is_long_word || line.len() >= 4 && only(is_plain_base)) {
            return Likeness::Record;
        }
        follows_header = matches!(line[0], b'>' | b'@');
        if follows_header && seen == 0 {
            likeness = Likeness::Marker;
        }
        seen += 1;
        if seen == LINES_SEARCHED {
            break;
        }
    }
    likeness
}

/// Whether the line that would be the first sequence reads as words, as after a quotation in a mail.
pub(super) fn starts_like_prose(sample: &[u8]) -> bool {
    /// Databases print sequences in blocks of this many letters.
    const BLOCK: usize = 10;
    let Some(mut lines) = lines_of(sample) else { return false };
    while let Ok(Some((_, line))) = lines.next_line(usize::MAX, "a line") {
        let line = line.trim_ascii();
        if !matches!(line.first(), None | Some(b'>' | b'@' | b'#' | b';')) {
            let has_words = line.iter().position(u8::is_ascii_whitespace).is_some_and(|end| end != BLOCK);
            let is_bases = line.iter().all(|&byte| is_plain_base(byte) || !byte.is_ascii_alphabetic());
            return !is_bases && (has_words || line.iter().any(u8::is_ascii_lowercase));
        }
    }
    false
}

/// The letters of the records in a sample. It is cut anywhere, so an error only ends the count.
pub(super) fn composition(sample: &[u8]) -> Composition {
    const ENOUGH_LETTERS: usize = 4096;
    let mut composition = Composition::default();
    let Some(mut reader) = lines_of(sample).map(SequenceReader::from_lines) else { return composition };
    let (mut letters, mut whole) = (Vec::new(), true);
    while whole && composition.letters < ENOUGH_LETTERS && matches!(reader.next_header(), Ok(true)) {
        letters.clear();
        whole =
            reader.read_letters(&mut letters, usize::MAX).and_then(|_| reader.finish_record(None)).is_ok();
        composition.add(&letters);
    }
    composition
}

pub(super) fn lines_of(sample: &[u8]) -> Option<Lines> {
    Lines::new(Stream::plain(Path::new(""), Cursor::new(sample.to_vec()))).ok()
}
