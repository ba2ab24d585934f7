//! The container as `format-spec/README.md` gives it, for altering files behind the library's back.

use std::ops::Range;

pub const HEADER: usize = 64;
pub const ENTRY: usize = 48;

pub struct Section {
    pub name: String,
    pub encoding: u32,
    pub bytes: Range<usize>,
    /// Where the table describes it.
    entry: usize,
}

pub fn number(file: &[u8], at: usize, bytes: usize) -> usize {
    file[at..at + bytes].iter().rev().fold(0, |number, &byte| number << 8 | usize::from(byte))
}

fn set_number(file: &mut [u8], at: usize, number: usize) {
    file[at..at + 8].copy_from_slice(&(number as u64).to_le_bytes());
}

/// As many as the file has entries for, each cut to the file's length.
pub fn sections(file: &[u8]) -> Vec<Section> {
    let section = |entry: usize| {
        let start = number(file, entry + 24, 8).min(file.len());
        Section {
            name: String::from_utf8_lossy(&file[entry..entry + 16]).trim_end_matches('\0').to_owned(),
            encoding: number(file, entry + 16, 4) as u32,
            bytes: start..start.saturating_add(number(file, entry + 32, 8)).min(file.len()),
            entry,
        }
    };
    (HEADER..=file.len() - ENTRY).step_by(ENTRY).take(number(file, 12, 4).min(1024)).map(section).collect()
}

pub fn section(file: &[u8], name: &str) -> Section {
    sections(file).into_iter().find(|section| section.name == name).unwrap()
}

/// Makes every checksum right.
pub fn seal(file: &mut [u8]) {
    let sections = sections(file);
    let table = HEADER..HEADER + ENTRY * sections.len();
    let sums = sections.into_iter().map(|section| (section.entry + 40, section.bytes));
    for (at, summed) in sums.chain([(24, table), (60, 0..60)]) {
        let crc = crc32fast::hash(&file[summed]);
        file[at..at + 4].copy_from_slice(&crc.to_le_bytes());
    }
}

/// A sealed copy of `file` with one section taken from `donor`.
pub fn with_section_of(file: &[u8], donor: &[u8], name: &str) -> Vec<u8> {
    let own_sections = sections(file);
    let mut copy = file[..own_sections[0].bytes.start].to_vec();
    for own in own_sections {
        let source = if own.name == name { donor } else { file };
        let (taken, offset) = (section(source, &own.name), copy.len().next_multiple_of(64));
        copy[own.entry..][..ENTRY].copy_from_slice(&source[taken.entry..][..ENTRY]);
        set_number(&mut copy, own.entry + 24, offset);
        copy.resize(offset, 0);
        copy.extend(&source[taken.bytes]);
    }
    let length = copy.len();
    set_number(&mut copy, 16, length);
    seal(&mut copy);
    copy
}
