//! Pattern lists: one pattern a line or, for DNA and protein, FASTA or FASTQ.
//!
//! A clean stretch of a list is copied whole and split later, by whichever thread answers it.

use std::borrow::Cow;

use memchr::{memchr_iter, memrchr};

use super::letters::{Composition, all, is_letter, is_plain_base, is_residue};
use super::lines::{Lines, UTF8_BOM};
use super::records::Records;
use super::sequences::SequenceReader;
use super::stream::Stream;
use super::table::trim;
use super::{invalid, invalid_line, limits, quoted, shown_path, signatures, sniff};
use crate::alphabet::Alphabet;
use crate::error::Result;

const MAX_TITLE_LINES: usize = 10;
/// Headings of a column of DNA patterns. Each could be a peptide, so they count only for DNA.
const HEADINGS: &[&str] = &[
    "pattern",
    "patterns",
    "sequence",
    "sequences",
    "seq",
    "kmer",
    "kmers",
    "k-mer",
    "k-mers",
    "query",
    "queries",
    "motif",
    "motifs",
    "primer",
    "primers",
    "probe",
    "probes",
];

/// A batch of patterns, whose room is reused from batch to batch.
#[derive(Default)]
pub struct Patterns {
    /// Patterns without names, each ended by LF.
    lines: Vec<u8>,
    named: Records,
}

impl Patterns {
    /// Whether the file had no more patterns.
    pub fn is_empty(&self) -> bool {
        self.lines.is_empty() && self.named.is_empty()
    }

    /// The bytes that the patterns take.
    pub fn size(&self) -> usize {
        self.lines.len() + self.named.size()
    }

    /// The patterns, in the file's order.
    pub fn letters(&self) -> Vec<&[u8]> {
        let mut patterns = Vec::with_capacity(self.named.len() + self.lines.len() / 8);
        patterns.extend(self.named.iter().map(|record| record.letters));
        let mut start = 0;
        for end in memchr_iter(b'\n', &self.lines) {
            if end > start {
                patterns.push(&self.lines[start..end]);
            }
            start = end + 1;
        }
        patterns
    }

    /// Whether every letter is one of A, C, G, T and U. It is much quicker than a look at each pattern.
    pub fn are_all_bases(&self) -> bool {
        all(&self.lines, |byte| is_base(byte) | (byte == b'\n'))
            && self.named.iter().all(|record| all(record.letters, is_base))
    }

    /// The patterns' names, if the file gives any.
    pub fn names(&self) -> Option<Vec<&[u8]>> {
        (!self.named.is_empty()).then(|| self.named.iter().map(|record| record.name()).collect())
    }
}

/// Reads a pattern list in batches.
pub struct PatternReader(PatternFormat);

enum PatternFormat {
    /// Every byte but a line end counts, spaces too.
    Text(Lines),
    Sequences(Lines),
    Records(SequenceReader),
}

impl PatternReader {
    /// Opens a list of patterns in `alphabet`. What it skips or doubts is told to `note`.
    pub fn new(mut stream: Stream, alphabet: Alphabet, note: &mut dyn FnMut(String)) -> Result<Self> {
        let path = shown_path(stream.path()).to_owned();
        if alphabet == Alphabet::Text {
            let mut lines = Lines::new(stream)?;
            if lines.peek(sniff::SAMPLE_BYTES)?.windows(2).any(|pair| matches!(pair, b" \n" | b"\t\n")) {
                note(format!("{}: blanks at the end of a line are part of a text pattern", path.display()));
            }
            return Ok(PatternReader(PatternFormat::Text(lines)));
        }
        if let Some(format) = signatures::other_format(stream.peek(signatures::SIGNATURE_BYTES)?) {
            return Err(invalid(&path, format_args!("this seems to be {format}, not a list of patterns")));
        }
        let mut lines = Lines::new(stream)?;
        let mut titles = Vec::new();
        let starts_with_header = loop {
            let number = lines.line();
            let Some(line) = lines.peek_line(limits::READ, "the pattern")? else { break None };
            if matches!(line.trim_ascii_start(), [b'>' | b'@', ..]) {
                break Some(true);
            }
            match pattern_in(line) {
                Ok(pattern) if pattern.is_empty() => {}
                _ if is_title(line, alphabet) && titles.len() < MAX_TITLE_LINES => {
                    titles.push((number, quoted(line)))
                }
                _ => break Some(false),
            }
            lines.next_line(limits::READ, "the pattern")?;
        };
        if let Some((number, title)) = titles.first().filter(|_| starts_with_header.is_none()) {
            return Err(invalid_line(&path, *number, format_args!("{title} is not a {alphabet} pattern")));
        }
        for (number, title) in titles {
            note(format!("{}: line {number}: skipped {title} as a title", path.display()));
        }
        Ok(PatternReader(match starts_with_header {
            Some(true) => PatternFormat::Records(SequenceReader::from_lines(lines)),
            _ => PatternFormat::Sequences(lines),
        }))
    }

    /// Replaces `batch` with about `size` bytes of patterns; it is empty at the end of the file.
    pub fn read_batch(&mut self, batch: &mut Patterns, size: usize) -> Result<()> {
        batch.lines.clear();
        batch.named.clear();
        match &mut self.0 {
            PatternFormat::Text(lines) => read_lines(lines, &mut batch.lines, size, true),
            PatternFormat::Sequences(lines) => read_lines(lines, &mut batch.lines, size, false),
            PatternFormat::Records(reader) => {
                reader.read_batch(&mut batch.named, size.div_ceil(16), size * 8)
            }
        }
    }
}

fn read_lines(lines: &mut Lines, out: &mut Vec<u8>, size: usize, is_text: bool) -> Result<()> {
    while out.is_empty() {
        let Some(first_end) = lines.peek_line(limits::READ, "the pattern")?.map(<[u8]>::len) else { break };
        let buffered = lines.buffered();
        let last_end = memrchr(b'\n', &buffered[..buffered.len().min(size)]).unwrap_or(first_end);
        let block = &buffered[..=last_end];
        if is_text || all(block, |byte| is_letter(byte) | (byte == b'\n')) {
            out.extend_from_slice(block);
        } else {
            for (line, number) in block.split(|&byte| byte == b'\n').zip(lines.line()..) {
                out.extend_from_slice(
                    &pattern_in(line).map_err(|cause| invalid_line(lines.path(), number, cause))?,
                );
                out.push(b'\n');
            }
        }
        let line_ends = memchr_iter(b'\n', block).count();
        lines.consume(last_end + 1, line_ends as u64);
    }
    Ok(())
}

/// The sequence on a line. Empty for a blank line or a comment.
fn pattern_in(line: &[u8]) -> Result<Cow<'_, [u8]>, String> {
    let line = trim(line.strip_prefix(UTF8_BOM).unwrap_or(line));
    if line.starts_with(b"#") {
        return Ok(Cow::default());
    }
    typed_sequence(line).map_err(|cause| format!("{cause}; give one pattern a line, or FASTA to name them"))
}

/// A DNA or protein pattern, less what a spreadsheet or an order form puts around it: `"5'-CAG AGC-3'",`
/// gives `CAGAGC`. The error says why the text is not a sequence.
pub fn typed_sequence(text: &[u8]) -> Result<Cow<'_, [u8]>, String> {
    let is_padding = |byte: &&u8| matches!(byte, b'"' | b',' | b';' | b'\t' | b' ');
    let text = trim(text);
    let text = &text[text.iter().take_while(is_padding).count()..];
    let text = &text[..text.len() - text.iter().rev().take_while(is_padding).count()];
    let Some(stray) = text.iter().find(|&&byte| !is_residue(byte)) else { return Ok(text.into()) };
    let oligo = str::from_utf8(text).ok().and_then(oligo_in);
    oligo
        .map(Cow::from)
        .ok_or_else(|| format!("{} is not a sequence, as it holds `{}`", quoted(text), stray.escape_ascii()))
}

/// The bases of an oligonucleotide as papers and suppliers print it. Spaces are dropped only between 5' and
/// 3' marks or between triplets. Elsewhere they may separate two patterns, or a name from its pattern.
fn oligo_in(text: &str) -> Option<Vec<u8>> {
    const PRIMES: [char; 5] = ['\'', '\u{2032}', '\u{2019}', '\u{b4}', '\u{2b9}'];
    let is_joint =
        |mark: char| mark.is_whitespace() || matches!(mark, '-' | '\u{2010}'..='\u{2014}' | '\u{2212}');
    let after_five = text.strip_prefix('5').and_then(|rest| rest.strip_prefix(PRIMES));
    let rest = after_five.unwrap_or(text);
    let before_three = rest.strip_suffix(PRIMES).and_then(|rest| rest.strip_suffix('3'));
    let groups: Vec<&str> =
        before_three.unwrap_or(rest).trim_matches(is_joint).split([' ', '\u{a0}']).collect();
    let (last, others) = groups.split_last()?;
    let is_marked = after_five.is_some() || before_three.is_some();
    let is_triplets = !others.is_empty() && others.iter().all(|group| group.len() == 3) && last.len() <= 3;
    let bases = groups.concat().into_bytes();
    let is_nucleotide = |&letter: &u8| is_base(letter) || is_ambiguity_code(letter);
    let is_oligo = match is_marked {
        true => bases.iter().all(|&letter| is_letter(letter)),
        false => is_triplets && bases.iter().all(is_nucleotide),
    };
    (is_oligo && !bases.is_empty()).then_some(bases)
}

#[inline(always)]
fn is_base(letter: u8) -> bool {
    let lower = letter | 0x20;
    (lower == b'a') | (lower == b'c') | (lower == b'g') | (lower == b't') | (lower == b'u')
}

/// Whether a letter is an IUPAC code for several bases.
pub fn is_ambiguity_code(letter: u8) -> bool {
    b"RYSWKMBDHVN".contains(&letter.to_ascii_uppercase())
}

/// The first letter of a DNA pattern that matches nothing, with ambiguity codes allowed or not.
pub fn unmatchable_letter(pattern: &[u8], iupac: bool) -> Option<u8> {
    pattern.iter().copied().find(|&letter| !(is_base(letter) || (iupac && is_ambiguity_code(letter))))
}

/// Prose or a heading, with no word in it that could be a mistyped pattern.
fn is_title(line: &[u8], alphabet: Alphabet) -> bool {
    match pattern_in(line) {
        Ok(word) => {
            alphabet == Alphabet::Dna
                && HEADINGS.iter().any(|known| word.eq_ignore_ascii_case(known.as_bytes()))
        }
        Err(_) => {
            let mut words = line.split(|&byte| !is_letter(byte));
            let could_be_pattern = |word: &[u8]| match alphabet {
                Alphabet::Dna => {
                    word.len() >= 3 && word.iter().all(|&byte| is_plain_base(byte))
                        || Composition::of(word).is_surely_dna()
                }
                _ => word.len() >= 5 && word.iter().all(u8::is_ascii_uppercase),
            };
            !words.any(could_be_pattern)
        }
    }
}
