//! Finds the files of reads in a folder, and which of them hold each other's mates.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use super::file_names::{file_name, has_sequence_suffix};
use super::folders::files_under;
use super::mates::names_agree;
use super::read_reader::FirstRead;
use super::records::name_in;
use super::sniff::{self, Likeness};
use super::stream::{Stream, is_standard_input, require_readable};
use super::{bam, invalid};
use crate::error::{Error, ErrorKind, Result};

/// A file of reads, and perhaps the file of their mates.
pub type ReadFiles = (PathBuf, Option<PathBuf>);

/// The files of the sample that `paths` make up, where a folder stands for the files of reads in it.
///
/// With `paired`, files are taken two at a time, except that those in a folder are paired by their names
/// and a BAM file may hold both mates. Skipped files are told to `note`.
pub fn read_files(
    paths: &[PathBuf],
    paired: bool,
    note: &mut dyn FnMut(String),
    warn: &mut dyn FnMut(String),
) -> Result<Vec<ReadFiles>> {
    let stands_alone = |path: &Path| is_folder(path) || holds_pairs(path);
    let is_odd = |files: &[PathBuf]| files.len() % 2 == 1;
    if paired && paths.split(|path| stands_alone(path)).any(is_odd) {
        let cause = "the option `paired` takes two files at a time, and their number is odd";
        return Err(Error::new(ErrorKind::InvalidArgument, cause));
    }
    let (mut files, mut paths) = (Vec::new(), paths.iter());
    while let Some(reads) = paths.next() {
        let mates = (paired && !stands_alone(reads)).then(|| paths.next()).flatten();
        files.extend(expand(reads, mates.map(PathBuf::as_path), paired, note, warn)?);
    }
    Ok(files)
}

/// The files that a path of reads and a path of their mates stand for.
pub(super) fn expand(
    reads: &Path,
    mates: Option<&Path>,
    paired: bool,
    note: &mut dyn FnMut(String),
    warn: &mut dyn FnMut(String),
) -> Result<Vec<ReadFiles>> {
    if !is_folder(reads) {
        [reads].into_iter().chain(mates).try_for_each(require_readable)?;
        return Ok(vec![(reads.to_owned(), mates.map(Path::to_owned))]);
    }
    let files = files_in(reads, note, warn)?;
    match mates {
        None if paired => pair_by_name(&files),
        None => Ok(files.into_iter().map(|file| (file, None)).collect()),
        Some(mates) => {
            let mate_files = if is_folder(mates) { files_in(mates, note, warn)? } else { vec![mates.into()] };
            if mate_files.len() != files.len() {
                let (count, mates, mate_count) = (files.len(), mates.display(), mate_files.len());
                let cause = format!("the files of reads number {count} here, and {mate_count} in {mates}");
                return Err(invalid(reads, cause));
            }
            Ok(files.into_iter().zip(mate_files.into_iter().map(Some)).collect())
        }
    }
}

/// Whether this is a BAM file that starts with a pair.
pub(super) fn holds_pairs(path: &Path) -> bool {
    FirstRead::of(path).is_some_and(|read| read.is_pair)
}

fn is_folder(path: &Path) -> bool {
    !is_standard_input(path) && path.is_dir()
}

/// The files of reads in a folder, at any depth and in byte order of path.
fn files_in(
    folder: &Path,
    note: &mut dyn FnMut(String),
    warn: &mut dyn FnMut(String),
) -> Result<Vec<PathBuf>> {
    let mut files = files_under(folder, note)?;
    let all: HashSet<PathBuf> = files.iter().cloned().collect();
    files.retain(|file| {
        let kind = match () {
            () if !has_read_suffix(file) && !starts_with_reads(file) => "not a file of reads",
            () if holds_barcodes(file, &all) => "index reads, which are barcodes",
            () => return true,
        };
        note(format!("skipped {}: {kind}", file.display()));
        false
    });
    let Some(first) = files.first() else {
        return Err(invalid(folder, "the folder holds no FASTA, FASTQ or BAM file"));
    };
    // A nanopore run keeps each barcode in a folder of its own, and those are different samples.
    if let Some(other) = files.iter().find(|file| file.parent() != first.parent()) {
        let [folder, first, other] = [folder, first, other].map(Path::display);
        warn(format!(
            "{folder}: files of several folders, such as {first} and {other}, are read as one sample; \
             to keep them apart, give each folder a row of a sample sheet"
        ));
    }
    let is_listed = |file: PathBuf| has_sequence_suffix(&file) && all.contains(&file);
    if let Some(packed) =
        files.iter().find(|file| file.extension().is_some() && is_listed(file.with_extension("")))
    {
        let (packed, plain) = (packed.display(), packed.with_extension(""));
        warn(format!("{packed} seems to be a copy of {}, and both are read", plain.display()));
    }
    Ok(files)
}

/// A file of such a name is read even if it is damaged or of a format that is refused, so that it is reported.
pub(super) fn has_read_suffix(path: &Path) -> bool {
    let is_one_of = |suffix: &std::ffi::OsStr| {
        ["bam", "ubam", "cram", "sam", "sra"].iter().any(|known| suffix.eq_ignore_ascii_case(known))
    };
    has_sequence_suffix(path) || path.extension().is_some_and(is_one_of)
}

/// A pipe can be read only once, so it is not looked into.
fn starts_with_reads(path: &Path) -> bool {
    let are_reads =
        |start: &[u8]| start.starts_with(bam::MAGIC) || sniff::likeness(start) == Likeness::Record;
    let starts_so = || Stream::open(path)?.peek(sniff::SAMPLE_BYTES).map(are_reads);
    path.is_file() && matches!(starts_so(), Ok(true))
}

/// Whether this is Illumina's `NAME_I1_001.fastq.gz`, or `_I2_`, beside `NAME_R1_001.fastq.gz`.
fn holds_barcodes(file: &Path, all: &HashSet<PathBuf>) -> bool {
    let name = String::from_utf8_lossy(file_name(file));
    ["_I1_", "_I2_"].into_iter().any(|mark| {
        let parts = name.rsplit_once(mark);
        parts
            .is_some_and(|(before, after)| all.contains(&file.with_file_name(format!("{before}_R1_{after}"))))
    })
}

fn pair_by_name(files: &[PathBuf]) -> Result<Vec<ReadFiles>> {
    if files.iter().all(|file| holds_pairs(file)) {
        return Ok(files.iter().map(|file| (file.clone(), None)).collect());
    }
    let pairs = named_as_mates(files);
    let paired: HashSet<&Path> = pairs.iter().flatten().copied().collect();
    if let Some(single) = files.iter().find(|file| !paired.contains(file.as_path())) {
        let cause = "the reads are to be paired, and no file beside this one is named as its mate, as \
                     `x_R2.fq` is for `x_R1.fq`; name the files one by one, or in a sample sheet";
        return Err(invalid(single, cause));
    }
    Ok(pairs.into_iter().map(|[reads, mates]| (reads.to_owned(), Some(mates.to_owned()))).collect())
}

/// Two of a sample's files that are read apart, but seem to hold each other's mates.
pub(super) fn unpaired_mates(files: &[ReadFiles]) -> Option<[PathBuf; 2]> {
    let singles: Vec<&Path> =
        files.iter().filter(|(_, mates)| mates.is_none()).map(|(file, _)| &**file).collect();
    let headers = |pair: [&Path; 2]| Some([FirstRead::of(pair[0])?.header, FirstRead::of(pair[1])?.header]);
    let agree = |[first, second]: &[Vec<u8>; 2]| names_agree(name_in(first), name_in(second));
    // The files of a nanopore run are numbered too, so the names of the reads have the last word.
    let are_mates = |pair: &[&Path; 2]| headers(*pair).map_or(!pair[0].is_file(), |headers| agree(&headers));
    let by_content = <[&Path; 2]>::try_from(&singles[..])
        .ok()
        .filter(|&pair| headers(pair).is_some_and(|headers| agree(&headers) && headers[0] != headers[1]));
    let pair = by_content.or_else(|| named_as_mates(&singles).into_iter().find(are_mates))?;
    Some(pair.map(Path::to_owned))
}

/// The pairs among `files` that are in one folder and named as mates are. No file is in two pairs.
fn named_as_mates<P: AsRef<Path>>(files: &[P]) -> Vec<[&Path; 2]> {
    let files = || files.iter().map(P::as_ref);
    let mut free: HashMap<_, _> =
        files().map(|file| ((file.parent(), file_name(file).to_vec()), file)).collect();
    let pair = |file| {
        let key = |name: Vec<u8>| (Path::parent(file), name);
        let own = key(file_name(file).to_vec());
        free.get(&own)?;
        let mates = mate_file_names(&own.1).into_iter().find_map(|name| free.remove(&key(name)))?;
        free.remove(&own);
        Some([file, mates])
    };
    files().filter_map(pair).collect()
}

/// What the second mates' file may be called if `name` holds the first mates, likeliest first.
fn mate_file_names(name: &[u8]) -> Vec<Vec<u8>> {
    let is_edge = |byte: Option<&u8>| !byte.is_some_and(u8::is_ascii_alphanumeric);
    let lower = name.to_ascii_lowercase();
    // The places of the word PREFIX1, or of Trimmomatic's PREFIX1P.
    let ones_after = |prefix: &[u8]| -> Vec<usize> {
        let is_mark = |&place: &usize| {
            let after = &lower[place + 1..];
            lower[..place].strip_suffix(prefix).is_some_and(|before| is_edge(before.last()))
                && is_edge(after.strip_prefix(b"p").unwrap_or(after).first())
        };
        memchr::memchr_iter(b'1', name).filter(is_mark).collect()
    };
    let with_twos = |places: &[usize]| {
        let mut other = name.to_vec();
        places.iter().for_each(|&place| other[place] = b'2');
        other
    };
    let (bare, lettered) = (ones_after(b""), [ones_after(b"r"), ones_after(b"read")].concat());
    // Beside `R1`, a bare 1 is the number of a lane or a sample.
    let marks = if lettered.is_empty() { &bare } else { &lettered };
    let mut names: Vec<Vec<u8>> = marks.iter().rev().map(|&place| with_twos(&[place])).collect();
    // Trim Galore marks a name a second time, as in `x_R1_val_1.fq`.
    if let Some(&last) = bare.last() {
        names.extend(marks.iter().rev().map(|&place| with_twos(&[place, last])));
    }
    if let Some(place) = memchr::memmem::rfind(name, b"forward") {
        names.push([&name[..place], b"reverse", &name[place + b"forward".len()..]].concat());
    }
    names
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pairs(names: &str) -> String {
        let names: Vec<&str> = names.split(' ').collect();
        let shown = |[reads, mates]: [&Path; 2]| format!("{}+{}", reads.display(), mates.display());
        named_as_mates(&names).into_iter().map(shown).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn files_are_paired_by_the_marks_in_their_names() {
        for expected in [
            "R1.fq+R2.fq",
            "s_S1_L001_R1_001.fastq.gz+s_S1_L001_R2_001.fastq.gz",
            "s_1_1.fq+s_1_2.fq s_2_1.fq+s_2_2.fq",
            "s_1.r1.fq+s_1.r2.fq s_2.r1.fq+s_2.r2.fq",
            "s_R1_val_1.fq+s_R2_val_2.fq",
            "s_1_val_1.fq+s_2_val_2.fq",
            "s_1P.fq+s_2P.fq",
            "forward.fq+reverse.fq",
        ] {
            assert_eq!(pairs(&expected.replace('+', " ")), expected);
        }
        for apart in [
            "s1.fq s2.fq",
            "s_11.fq s_12.fq",
            "s_1_R1.fq s_2_R1.fq",
            "a/s_R1.fq b/s_R2.fq",
            "SRR1.fq SRR2.fq",
        ] {
            assert_eq!(pairs(apart), "");
        }
    }
}
