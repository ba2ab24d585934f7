//! Recognises by their first bytes the formats that are often given in place of FASTA, FASTQ or a table.

use super::lines::UTF8_BOM;
use crate::format::MAGIC;

/// Enough for every signature; tar's lies furthest in.
pub(super) const SIGNATURE_BYTES: usize = 512;

const SIGNATURES: &[(&[u8], &str)] = &[
    (&MAGIC, "a dret index"),
    (b"BAM\x01", "BAM (`samtools fastq` converts it)"),
    (b"CRAM\x02", "CRAM (`samtools fastq` converts it)"),
    (b"CRAM\x03", "CRAM (`samtools fastq` converts it)"),
    (b"@HD\tVN:", "SAM (`samtools fastq` converts it)"),
    (b"@SQ\tSN:", "SAM (`samtools fastq` converts it)"),
    (b"@RG\tID:", "SAM (`samtools fastq` converts it)"),
    (b"@PG\tID:", "SAM (`samtools fastq` converts it)"),
    (b"NCBI.sra", "an SRA archive (`fasterq-dump` converts it)"),
    (b"LOCUS  ", "a GenBank file"),
    (b"ID   ", "an EMBL or UniProt flat file"),
    (b"##gff-version", "a GFF annotation"),
    (b"##fileformat=VCF", "a VCF file"),
    (b"\x43\x27\x41\x1a", "a 2bit file (`twoBitToFa` converts it)"),
    (b"\x8bPOD\r\n", "POD5 signal data"),
    (b"\x89HDF\r\n", "an HDF5 or FAST5 file"),
    (b"PK\x03\x04", "a zip archive or an Excel workbook"),
    (b"\xd0\xcf\x11\xe0", "an Excel or Word file"),
    (b"\x04\x22\x4d\x18", "LZ4 data (`lz4 -d` unpacks it)"),
    (b"%PDF-", "a PDF file"),
    (b"version https://git-lfs", "a Git LFS pointer (`git lfs pull` fetches the file)"),
];

/// What a failed download leaves behind.
const MARKUP: &[(&[u8], &str)] = &[
    (b"<!doctype html", "an HTML page"),
    (b"<html", "an HTML page"),
    (b"<head", "an HTML page"),
    (b"<body", "an HTML page"),
    (b"<?xml", "an XML or HTML page"),
];

/// The format of a file that is often given by mistake, in words that follow "this seems to be".
pub(super) fn other_format(start: &[u8]) -> Option<&'static str> {
    let text = start.strip_prefix(UTF8_BOM).unwrap_or(start).trim_ascii_start();
    let opens_with = |tag: &[u8]| text.get(..tag.len()).is_some_and(|found| found.eq_ignore_ascii_case(tag));
    let signed = SIGNATURES.iter().find(|(signature, _)| text.starts_with(signature));
    let format = signed.or_else(|| MARKUP.iter().find(|(tag, _)| opens_with(tag))).map(|&(_, format)| format);
    format.or(is_tar(start).then_some("a tar archive"))
}

pub(super) fn is_tar(start: &[u8]) -> bool {
    matches!(start.get(257..263), Some(b"ustar\0" | b"ustar "))
}
