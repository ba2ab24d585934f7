//! Writes the fields of tables. It avoids `std::fmt`, which takes about as long for a row as the query does.

use std::sync::OnceLock;

use dret::Index;

use crate::sink::percent;

/// Fields up to this long are copied as one fixed-size block, which needs no call and no branch.
const BLOCK: usize = 32;

#[inline(always)]
pub fn push_number(out: &mut Vec<u8>, number: u64) {
    const EIGHT_DIGITS: u64 = 100_000_000;
    if number >= EIGHT_DIGITS {
        return push_long_number(out, number);
    }
    // Splits into halves of four digits, then two, then one, all lanes at once; multiplying and shifting
    // divides by 100 and by 10. The first digit ends up in the lowest byte.
    let fours = (number / 10_000) | ((number % 10_000) << 32);
    let hundreds = ((fours * 10_486) >> 20) & 0x0000_007f_0000_007f;
    let twos = hundreds | ((fours - 100 * hundreds) << 16);
    let tens = ((twos * 103) >> 10) & 0x000f_000f_000f_000f;
    let digits = tens | ((twos - 10 * tens) << 8);
    let leading_zeros = (digits.trailing_zeros() / 8).min(7);
    let text = (digits | u64::from_le_bytes([b'0'; 8])) >> (8 * leading_zeros);
    let end = out.len() + 8 - leading_zeros as usize;
    out.extend_from_slice(&text.to_le_bytes());
    out.truncate(end);
}

#[cold]
fn push_long_number(out: &mut Vec<u8>, number: u64) {
    out.extend_from_slice(number.to_string().as_bytes());
}

/// Tests whole blocks, which vectorises. The last overlaps the one before it, which spares a remainder.
#[inline(always)]
fn holds_any<const N: usize>(text: &[u8], is_special: impl Fn(u8) -> bool) -> Option<bool> {
    let in_block = |block: &[u8; N]| block.iter().fold(0, |any, &byte| any | u8::from(is_special(byte))) != 0;
    Some(in_block(text.last_chunk()?) || text.as_chunks().0.iter().any(in_block))
}

/// Appends `text`, percent-encoding the bytes for which `is_special` holds.
#[inline]
pub fn push_encoded(out: &mut Vec<u8>, text: &[u8], is_special: impl Fn(u8) -> bool) {
    let in_blocks = holds_any::<16>(text, &is_special).or_else(|| holds_any::<8>(text, &is_special));
    if !in_blocks.unwrap_or_else(|| text.iter().any(|&byte| is_special(byte))) {
        return out.extend_from_slice(text);
    }
    for &byte in text {
        if is_special(byte) { out.extend_from_slice(&percent(byte)) } else { out.push(byte) }
    }
}

#[inline]
fn breaks_a_table(byte: u8) -> bool {
    (byte == b'%') | (byte == b'\t') | (byte == b'\r') | (byte == b'\n')
}

#[inline]
pub fn push_field(out: &mut Vec<u8>, text: &[u8]) {
    push_encoded(out, text, breaks_a_table);
}

/// A name in a table that people open in a spreadsheet.
pub fn push_text_cell(out: &mut Vec<u8>, name: &[u8]) {
    let start = out.len();
    push_field(out, name);
    keep_as_text(out, start);
}

/// Percent-encodes the start of the field at `start` if a spreadsheet would take it for a formula, or a CSV
/// reader for a quote.
fn keep_as_text(out: &mut Vec<u8>, start: usize) {
    // Some readers trim a field first.
    let first = out[start..].iter().position(|&byte| byte != b' ').map(|spaces| start + spaces);
    if let Some(place) = first.filter(|&place| b"=+-@\"".contains(&out[place])) {
        let encoded = percent(out[place]);
        out.splice(place..=place, encoded);
    }
}

/// Undoes percent-encoding.
pub fn decoded(mut field: &[u8]) -> Vec<u8> {
    let digit = |byte: &u8| char::from(*byte).to_digit(16);
    let mut text = Vec::new();
    while let [first, rest @ ..] = field {
        field = rest;
        if let (b'%', [high, low, rest @ ..]) = (first, rest)
            && let Some((high, low)) = digit(high).zip(digit(low))
        {
            text.push((16 * high + low) as u8);
            field = rest;
        } else {
            text.push(*first);
        }
    }
    text
}

/// A name made safe as one component of a path.
pub fn file_name(name: &[u8]) -> String {
    let mut safe = String::new();
    for chunk in name.utf8_chunks() {
        let encode = |byte: u8| percent(byte).map(char::from);
        for character in chunk.valid().chars() {
            let hides = character == '.' && safe.is_empty();
            if hides || character.is_ascii_control() || "%/\\".contains(character) {
                safe.extend(encode(character as u8));
            } else {
                safe.push(character);
            }
        }
        safe.extend(chunk.invalid().iter().copied().flat_map(encode));
    }
    safe
}

/// An escaped field that is written many times.
#[derive(Default)]
pub struct Repeated {
    /// The field, and then at least [`BLOCK`] bytes in all.
    padded: Vec<u8>,
    length: usize,
}

impl Repeated {
    /// Makes this `text`, escaped, and a tab.
    #[inline]
    pub fn set(&mut self, text: &[u8], needs_escaping: bool) {
        self.padded.clear();
        if needs_escaping {
            push_field(&mut self.padded, text)
        } else {
            self.padded.extend_from_slice(text)
        }
        self.length = self.padded.len() + 1;
        self.padded.extend_from_slice(&[b'\t'; BLOCK]);
    }

    #[inline]
    pub fn push_to(&self, out: &mut Vec<u8>) {
        push_prefix(out, &self.padded, self.length);
    }
}

#[inline(always)]
fn push_prefix(out: &mut Vec<u8>, source: &[u8], length: usize) {
    match source.first_chunk::<BLOCK>() {
        Some(block) if length <= BLOCK => {
            let end = out.len() + length;
            out.extend_from_slice(block);
            out.truncate(end);
        }
        _ => out.extend_from_slice(&source[..length]),
    }
}

/// The documents' names as fields.
pub struct DocumentNames<'a> {
    index: &'a Index<'a>,
    /// All names escaped and joined, and where each starts. A small job is done sooner without.
    table: OnceLock<(Vec<u8>, Vec<usize>)>,
}

impl<'a> DocumentNames<'a> {
    pub fn new(index: &'a Index<'a>) -> Self {
        DocumentNames { index, table: OnceLock::new() }
    }

    /// Other names for the numbers from 0, such as those of groups of documents.
    pub fn replaced_by<'n>(index: &'a Index<'a>, names: impl Iterator<Item = &'n [u8]>) -> Self {
        DocumentNames { index, table: name_table(names).into() }
    }

    /// Escapes every name once, for a large job.
    pub fn prepare(&self) {
        self.table
            .get_or_init(|| name_table((0..self.index.document_count()).map(|document| self.name(document))));
    }

    #[inline]
    pub fn push(&self, out: &mut Vec<u8>, document: u32) {
        let prepared =
            self.table.get().and_then(|(text, starts)| Some((text, starts.get(document as usize..)?)));
        match prepared {
            Some((text, &[start, end, ..])) => push_prefix(out, &text[start..], end - start),
            _ => push_name(out, self.name(document)),
        }
    }

    /// As [`push_text_cell`], for a document.
    pub fn push_text_cell(&self, out: &mut Vec<u8>, document: u32) {
        let start = out.len();
        self.push(out, document);
        keep_as_text(out, start);
    }

    fn name(&self, document: u32) -> &[u8] {
        self.index.document_name_bytes(document).unwrap_or_default()
    }
}

fn name_table<'n>(names: impl Iterator<Item = &'n [u8]>) -> (Vec<u8>, Vec<usize>) {
    let (mut text, mut starts) = (Vec::new(), vec![0]);
    for name in names {
        push_name(&mut text, name);
        starts.push(text.len());
    }
    text.extend_from_slice(&[0; BLOCK]);
    (text, starts)
}

fn push_name(out: &mut Vec<u8>, name: &[u8]) {
    push_encoded(out, name, |byte| breaks_a_table(byte) | (byte == b','));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_written_as_fmt_writes_them() {
        let near_powers = (0..20).flat_map(|power| [10u64.pow(power) - 1, 10u64.pow(power)]);
        for number in (0..20_000).chain((0..10_000).map(|n| n * 10_001)).chain(near_powers).chain([u64::MAX])
        {
            let mut out = b"x".to_vec();
            push_number(&mut out, number);
            assert_eq!(out, format!("x{number}").as_bytes());
        }
    }

    #[test]
    fn a_special_byte_is_found_at_any_place() {
        for (before, after) in (0..40).flat_map(|before| (0..40).map(move |after| (before, after))) {
            let (before, after, mut out) = ("a".repeat(before), "b".repeat(after), Vec::new());
            push_field(&mut out, format!("{before}\t{after}").as_bytes());
            assert_eq!(out, format!("{before}%09{after}").as_bytes());
        }
    }

    #[test]
    fn a_file_name_stays_inside_its_folder() {
        assert_eq!(file_name(b"../a b/\xc3\xa9\xff%\n"), "%2E.%2Fa b%2Fé%FF%25%0A");
    }
}
