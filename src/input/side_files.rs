//! Recognises *side files*: the checksums, annotations, genes and proteins that tools and downloads leave
//! beside a genome.

use std::collections::HashSet;
use std::path::Path;

use super::accession::Accession;
use super::archive::InputFile;
use super::file_names::{document_name, file_name, folder_of, has_sequence_suffix, has_suffix, plain_name};
use super::packages::PACKAGE;
use super::sniff::{self, Likeness};
use super::taxids::is_report;
use crate::alphabet::Alphabet;

/// Indexes, checksums and annotations.
const SIDE_SUFFIXES: &[&str] = &[
    "fai", "gzi", "dict", "md5", "sha1", "sha256", "amb", "ann", "bwt", "pac", "sa", "bt2", "mmi", "gff",
    "gff3", "gtf", "bed", "md", "log", "json", "jsonl",
];
const SIDE_PREFIXES: &[&str] =
    &["readme", "license", "licence", "md5sum", "md5checksum", "sha1sum", "sha256sum", "checksum"];
/// The flat files, tables and reports in downloads from NCBI and GTDB, and in Kraken's libraries.
const DOWNLOAD_SUFFIXES: &[&str] = &[
    "gbff",
    "gbk",
    "gb",
    "gpff",
    "embl",
    "sqn",
    "tbl",
    "agp",
    "gaf",
    "pdb",
    "tsv",
    "csv",
    "map",
    "dmp",
    "k2d",
    "masked",
    "accession2taxid",
];
/// Those that end in `.txt` or the like are known by a part of their name.
const DOWNLOAD_WORDS: &[&str] = &[
    "assembly_summary",
    "assembly_report",
    "assembly_stats",
    "assembly_status",
    "assembly_regions",
    "annotation_hashes",
    "uncompressed_checksums",
    "_feature_table",
    "_feature_count",
    "_genomic_gaps",
    "_fcs_report",
    "_ani_report",
    "_ani_contam",
    "_rm.out",
    "_rm.run",
    "prelim_map",
    "manifest.txt",
    "fetch.txt",
];
/// How many files are looked into to learn whether a folder holds sequences.
const FILES_SAMPLED: usize = 8;

/// Removes the files that hold no sequences, and those that are surely derived from a genome that is there
/// too. For protein it is the other way round: a genome is removed if its proteins are there.
pub(super) fn drop_side_files(
    files: &mut Vec<InputFile>,
    alphabet: Option<Alphabet>,
    note: &mut dyn FnMut(String),
) {
    let is_text = alphabet == Some(Alphabet::Text);
    let is_side = |file: &InputFile| has_side_name(&file.path) || !is_text && has_download_name(&file.path);
    // In a collection of texts a README is a document like any other, so it is skipped only beside sequences.
    let is_beside_sequences = files.iter().any(is_side)
        && (files.iter().filter(|file| !is_side(file)).take(FILES_SAMPLED))
            .any(|file| has_sequence_suffix(&file.path) || holds_records(file, false));
    let mut derived =
        if is_text { vec![Derived::No; files.len()] } else { derived_files(files, alphabet) }.into_iter();
    files.retain(|file| {
        let reason = match derived.next() {
            Some(Derived::Surely) if alphabet == Some(Alphabet::Protein) => {
                "the proteins of its genome are here too"
            }
            Some(Derived::Surely) => "the genome that it is derived from is here too",
            _ if is_beside_sequences && is_side(file) && !holds_records(file, true) => "not a sequence file",
            _ => return true,
        };
        // A report is not indexed, but its taxids are used.
        if !is_report(&file.path) {
            note(format!("skipped {}: {reason}", file.path.display()));
        }
        false
    });
}

fn has_side_name(path: &Path) -> bool {
    let name = plain_name(path).to_ascii_lowercase();
    let has_prefix = SIDE_PREFIXES.iter().any(|prefix| name.starts_with(prefix.as_bytes()));
    has_prefix && !has_sequence_suffix(path) || has_suffix(path, SIDE_SUFFIXES)
}

fn has_download_name(path: &Path) -> bool {
    let has_word = |word: &&str| memchr::memmem::find(file_name(path), word.as_bytes()).is_some();
    has_suffix(path, DOWNLOAD_SUFFIXES) || !has_sequence_suffix(path) && DOWNLOAD_WORDS.iter().any(has_word)
}

/// A README may quote a record, but does not start with one, which `from_start` asks for.
fn holds_records(file: &InputFile, from_start: bool) -> bool {
    let judge = |sample: &[u8]| {
        sniff::likeness(sample) == Likeness::Record && (!from_start || matches!(sample, [b'>' | b'@', ..]))
    };
    file.can_be_reread()
        && file.open().is_ok_and(|mut stream| stream.peek(sniff::SAMPLE_BYTES).is_ok_and(judge))
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Genome,
    Proteins,
    /// Genes, transcripts, or the genome again in pieces.
    Other,
}

/// How NCBI ends the names of derived files. In a Datasets package, that is their whole name.
const NCBI_ENDINGS: &[(&str, Role)] = &[
    ("cds_from_genomic.fna", Role::Other),
    ("rna_from_genomic.fna", Role::Other),
    ("pseudo_without_product.fna", Role::Other),
    ("translated_cds.faa", Role::Other),
    ("cds.fna", Role::Other),
    ("rna.fna", Role::Other),
    ("protein.faa", Role::Proteins),
];

/// The files of one genome: their folder, and what their names start with.
type Family<'p> = (&'p Path, &'p [u8]);

/// A file's role, and the families that it may belong to.
fn role_of(path: &Path) -> (Role, Vec<Family<'_>>) {
    let (folder, name) = (folder_of(path), plain_name(path));
    for above in folder.ancestors() {
        if let Some(start) = file_name(above).strip_suffix(b"_assembly_structure") {
            return (Role::Other, vec![(folder_of(above), start)]);
        }
    }
    for &(ending, role) in NCBI_ENDINGS {
        if let Some([start @ .., b'_'] | start @ []) = name.strip_suffix(ending.as_bytes()) {
            return (role, vec![(folder, start)]);
        }
    }
    // Annotators such as Prokka and Bakta change only the suffix, so here the start keeps its dot.
    let start = &name[..name.len().min(document_name(path).len() + 1)];
    if has_suffix(path, &["faa", "ffn", "frn"]) {
        return (
            if has_suffix(path, &["faa"]) { Role::Proteins } else { Role::Other },
            vec![(folder, start)],
        );
    }
    let mut families = Vec::new();
    if has_sequence_suffix(path) {
        let ncbi_start = name.strip_suffix(b"_genomic.fna");
        let has_accession = |path| Accession::of_assembly(file_name(path)).is_some();
        let is_in_package = name == b"genomic.fna" || has_accession(path) || has_accession(folder);
        let starts = [Some(start), ncbi_start, is_in_package.then_some(&b""[..])];
        families.extend(starts.into_iter().flatten().map(|start| (folder, start)));
    }
    (Role::Genome, families)
}

/// Whether a file has a relative that is the one to index instead.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Derived {
    No,
    /// Only the names suggest it. A user may well want both `human_rna.fna` and `human_genomic.fna`.
    Perhaps,
    /// The files are named by NCBI's accessions, or are a genome with its proteins, as annotators write them.
    Surely,
}

/// A verdict for each of `files`.
pub(super) fn derived_files(files: &[InputFile], alphabet: Option<Alphabet>) -> Vec<Derived> {
    let wanted = if alphabet == Some(Alphabet::Protein) { Role::Proteins } else { Role::Genome };
    let mut roles: Vec<_> = files.iter().map(|file| role_of(&file.path)).collect();
    let families_with = |roles: &[(Role, Vec<_>)], wanted: Role| -> HashSet<Family> {
        roles.iter().filter(|(role, _)| *role == wanted).flat_map(|(_, families)| families).copied().collect()
    };
    // An `x.fa` beside `x.faa` may be more proteins, and not their genome.
    let with_proteins = families_with(&roles, Role::Proteins);
    for (file, (role, families)) in files.iter().zip(&mut roles) {
        let has_proteins = families.iter().any(|family| with_proteins.contains(family));
        if *role == Role::Genome && has_proteins && holds_proteins(file) {
            families.clear();
        }
    }
    let present = families_with(&roles, wanted);
    let verdict = |(role, families): &(Role, Vec<Family>)| {
        let verdicts =
            families.iter().filter(|family| *role != wanted && present.contains(family)).map(|family| {
                if with_proteins.contains(family) || is_from_ncbi(family) {
                    Derived::Surely
                } else {
                    Derived::Perhaps
                }
            });
        verdicts.max().unwrap_or(Derived::No)
    };
    roles.iter().map(verdict).collect()
}

fn is_from_ncbi(&(folder, start): &Family) -> bool {
    let is_in_package = file_name(folder) == b"data" && file_name(folder_of(folder)) == PACKAGE;
    let name = if start.is_empty() { file_name(folder) } else { start };
    Accession::of_assembly(name).is_some() || start.is_empty() && is_in_package
}

fn holds_proteins(file: &InputFile) -> bool {
    let judge = |sample: &[u8]| sniff::composition(sample).is_protein();
    !has_suffix(&file.path, &["fna"])
        && file.can_be_reread()
        && file.open().is_ok_and(|mut stream| stream.peek(sniff::SAMPLE_BYTES).is_ok_and(judge))
}
