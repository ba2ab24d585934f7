//! Each check of the header and the table, with a file that fails it alone.

use dret::{Alphabet, BuildOptions, Builder, ErrorKind, Index, Progress};

use crate::collections::{Collection, scratch_folder};

const VERSION: usize = 8;
const SECTION_COUNT: usize = 12;
const FILE_LENGTH: usize = 16;
const TABLE_CRC: usize = 24;
const HEADER_CRC: usize = 60;
const HEADER: usize = 64;
const ENTRY: usize = 48;
// Within an entry, after its name.
const ENCODING: usize = 16;
const FLAGS: usize = 20;
const OFFSET: usize = 24;
const LENGTH: usize = 32;
const CRC: usize = 40;

#[derive(Clone)]
struct File(Vec<u8>);

impl File {
    fn new() -> Self {
        let collection = Collection::of(Alphabet::Dna, [vec![b"GATTACA".repeat(9)], vec![b"TTAC".to_vec()]]);
        let folder = scratch_folder();
        File(std::fs::read(collection.write(&folder.path().join("index"), &BuildOptions::default())).unwrap())
    }

    /// The low half of a 64-bit field serves, since the file is small.
    fn get(&self, at: usize) -> usize {
        u32::from_le_bytes(*self.0[at..].first_chunk().unwrap()) as usize
    }

    fn put(mut self, at: usize, bytes: &[u8]) -> Self {
        self.0[at..][..bytes.len()].copy_from_slice(bytes);
        self
    }

    fn set(self, at: usize, value: usize) -> Self {
        self.put(at, &(value as u32).to_le_bytes())
    }

    fn cut(&self, length: usize) -> Self {
        File(self.0[..length].to_vec())
    }

    fn table_end(&self) -> usize {
        HEADER + ENTRY * self.get(SECTION_COUNT)
    }

    fn entry(&self, name: &str) -> usize {
        (HEADER..self.table_end())
            .step_by(ENTRY)
            .find(|&at| self.0[at..].starts_with(name.as_bytes()))
            .unwrap()
    }

    /// With checksums that match, so that a later check is reached.
    fn sealed(self) -> Self {
        let table = crc32fast::hash(self.0.get(HEADER..self.table_end()).unwrap_or_default());
        let file = self.set(TABLE_CRC, table as usize);
        let header = crc32fast::hash(&file.0[..HEADER_CRC]);
        file.set(HEADER_CRC, header as usize)
    }

    fn with_future_section(mut self, is_required: bool) -> Self {
        let (entry, count, offset) =
            (self.table_end(), self.get(SECTION_COUNT), self.0.len().next_multiple_of(64));
        self.0.resize(offset, 0);
        self.0.extend(b"news");
        self.put(entry, b"future")
            .set(entry + ENCODING, 7)
            .set(entry + FLAGS, is_required.into())
            .set(entry + OFFSET, offset)
            .set(entry + LENGTH, 4)
            .set(entry + CRC, crc32fast::hash(b"news") as usize)
            .set(SECTION_COUNT, count + 1)
            .set(FILE_LENGTH, offset + 4)
            .sealed()
    }

    fn assert_answers(&self) {
        let index = Index::from_bytes(&self.0).unwrap();
        index.verify().unwrap();
        assert_eq!(crate::naive::pairs(&index.list(b"TTAC").unwrap()), [(0, 9), (1, 1)]);
    }
}

#[test]
fn each_check_of_opening_has_its_own_message() {
    use ErrorKind::{Damaged, NotAnIndex, Unsupported};
    let good = File::new();
    good.clone().sealed().assert_answers();
    let (bwt, lists, length) = (good.entry("bwt"), good.entry("lists"), good.0.len());
    let sealed = |at: usize, value: usize| good.clone().set(at, value).sealed();
    let renamed = |entry: usize, name: &[u8]| good.clone().put(entry, name).sealed();
    let cases = [
        (good.cut(0), NotAnIndex, "the file is empty"),
        (good.clone().put(1, b"X"), NotAnIndex, "lacks the magic bytes"),
        (good.cut(5), Damaged, "5 bytes of a 64-byte header"),
        (good.cut(HEADER - 1), Damaged, "63 bytes of a 64-byte header"),
        (sealed(VERSION, 2), Unsupported, "format version 2, newer than version 1"),
        (good.clone().put(40, b"X"), Damaged, "the header does not match its checksum"),
        (sealed(VERSION, 0), Damaged, "version 0"),
        (sealed(SECTION_COUNT, 1025), Damaged, "1025 sections"),
        (good.cut(HEADER + ENTRY), Damaged, "cut short: it has 112 bytes of"),
        (good.clone().set(bwt + CRC, 1), Damaged, "the table of sections does not match its checksum"),
        (good.cut(length - 1), Damaged, &format!("cut short: it has {} bytes of {length}", length - 1)),
        (File([&good.0[..], &[0]].concat()), Damaged, &format!("its header says {length}")),
        (sealed(HEADER + OFFSET, HEADER), Damaged, "`catalog`: bytes 64 to"),
        (sealed(bwt + OFFSET, good.get(HEADER + OFFSET)), Damaged, "`bwt`: bytes"),
        (sealed(bwt + OFFSET, good.get(bwt + OFFSET) + 8), Damaged, "`bwt`: bytes"),
        (sealed(lists + LENGTH, length), Damaged, "`lists`: bytes"),
        (renamed(lists + LENGTH, &[0xff; 8]), Damaged, "`lists`: bytes"),
        (renamed(lists, b"bwt\0\0"), Damaged, "`bwt`: the table lists it twice"),
        (sealed(lists + FLAGS, 0).put(lists, b"other").sealed(), Damaged, "`lists`: it is missing"),
        (sealed(bwt + ENCODING, 99), Unsupported, "section `bwt` in encoding 99"),
        (good.clone().with_future_section(true), Unsupported, "section `future` in encoding 7"),
    ];
    for (file, kind, cause) in cases {
        let error = Index::from_bytes(&file.0).expect_err(cause);
        assert!(error.kind() == kind && error.to_string().contains(cause), "{error:?} lacks {cause:?}");
    }
}

#[test]
fn optional_sections_that_are_unknown_or_newer_are_skipped_but_verified() {
    let good = File::new();
    good.clone().set(good.entry("jump") + ENCODING, 99).sealed().assert_answers();
    let future = good.with_future_section(false);
    future.assert_answers();
    let changed = future.clone().put(future.0.len() - 1, b"X");
    let error = Index::from_bytes(&changed.0).unwrap().verify().unwrap_err();
    assert!(error.to_string().contains("`future`: its checksum"), "{error}");
}

#[test]
fn no_changed_byte_escapes_opening_and_verifying() {
    let good = File::new();
    for (at, byte) in good.0.iter().enumerate() {
        let changed = good.clone().put(at, &[byte ^ 1]);
        assert!(Index::from_bytes(&changed.0).and_then(|index| index.verify()).is_err(), "byte {at}");
    }
}

#[test]
fn a_merge_says_that_it_leaves_an_unknown_section_out() {
    let folder = scratch_folder();
    let path = folder.path().join("index");
    std::fs::write(&path, File::new().with_future_section(false).0).unwrap();
    let (sender, notes) = std::sync::mpsc::channel();
    let mut options = BuildOptions::default();
    options.progress = Some(std::sync::Arc::new(move |progress| {
        if let Progress::Warning(note) = progress {
            sender.send(note.to_owned()).unwrap();
        }
    }));
    let mut builder = Builder::new(&path, &options).unwrap();
    builder.add_index(&path).unwrap();
    builder.finish().unwrap();
    let notes: Vec<String> = notes.try_iter().collect();
    assert!(notes.len() == 1 && notes[0].contains("`future`"), "{notes:?}");
    assert!(std::fs::read(&path).unwrap() == File::new().0);
}
