//! Files that give names their taxids: tables of any size, and the reports in NCBI's downloads.

use std::path::{Path, PathBuf};

use super::accession::{Accession, RowMatches};
use super::columns::{ACCESSION, DOCUMENT, TAXID};
use super::file_names::{file_name, plain_name};
use super::lines::{Lines, UTF8_BOM};
use super::stream::Stream;
use super::table::{Row, Table};
use super::{invalid_line, json, limits, quoted, signatures};
use crate::error::Result;

/// A table that has an accession in this many first rows is one of NCBI's kind, and may be of any length.
const ROWS_JUDGED: usize = 1024;
/// Where NCBI Datasets has the accession, and then the taxid: for genomes, for viruses, and in its first
/// version. Packages write `taxId`, and `datasets summary` writes `tax_id`.
const JSON_PATHS: [&[&str]; 7] = [
    &["accession"],
    &["assemblyInfo", "assemblyAccession"],
    &["organism", "taxId"],
    &["organism", "tax_id"],
    &["virus", "taxId"],
    &["virus", "tax_id"],
    &["taxId"],
];

/// A file of taxids whose start has been read and checked.
pub struct TaxidTable {
    path: PathBuf,
    held: Vec<TaxidRow>,
    rest: Rest,
}

struct TaxidRow {
    name: Box<[u8]>,
    taxid: u32,
    line: u64,
}

/// What is left to stream once the wanted names are known.
enum Rest {
    Nothing,
    Rows(Box<Table>),
    Json(Lines),
}

/// Whether a download has taxids in a file of this name.
pub(super) fn is_report(path: &Path) -> bool {
    let name = plain_name(path);
    matches!(
        name,
        b"assembly_data_report.jsonl" | b"data_report.jsonl" | b"data_summary.tsv" | b"seqid2taxid.map"
    ) || name.starts_with(b"assembly_summary") && name.ends_with(b".txt")
        || is_assembly_report(path)
}

fn is_assembly_report(path: &Path) -> bool {
    plain_name(path).ends_with(b"_assembly_report.txt") && Accession::of_assembly(file_name(path)).is_some()
}

impl TaxidTable {
    /// Reads a table of the user's own whole, and the start of one that goes by accession.
    pub fn new(mut stream: Stream, warn: &mut dyn FnMut(String)) -> Result<Self> {
        let (path, mut held) = (stream.path().to_owned(), Vec::new());
        if is_assembly_report(&path) {
            held.extend(read_assembly_report(Lines::new(stream)?)?);
            return Ok(TaxidTable { path, held, rest: Rest::Nothing });
        }
        let start = stream.peek(signatures::SIGNATURE_BYTES)?;
        if start.strip_prefix(UTF8_BOM).unwrap_or(start).trim_ascii_start().starts_with(b"{") {
            return Ok(TaxidTable { path, held, rest: Rest::Json(Lines::new(stream)?) });
        }
        let mut table = Table::new(stream, &[DOCUMENT, TAXID, ACCESSION])?;
        let (mut rows, mut has_accessions) = (0, false);
        while let Some(row) = table.next_row()? {
            has_accessions |=
                rows < ROWS_JUDGED && row.names().any(|name| Accession::in_name(name).is_some());
            held.extend(entries(&row)?);
            rows += 1;
            if rows == ROWS_JUDGED && has_accessions {
                table.lift_limits();
                return Ok(TaxidTable { path, held, rest: Rest::Rows(Box::new(table)) });
            }
        }
        table.finish(warn).map(|()| TaxidTable { path, held, rest: Rest::Nothing })
    }

    /// Where the table is from.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The bytes that the rows read so far take.
    pub fn memory(&self) -> u64 {
        self.held.iter().map(|entry| (3 * size_of::<TaxidRow>() + entry.name.len()) as u64).sum()
    }

    /// Gives all rows to `matches`. A second taxid for a name is an error if `refuses_conflicts`.
    pub fn read_into(
        self,
        matches: &mut RowMatches,
        refuses_conflicts: bool,
        warn: &mut dyn FnMut(String),
    ) -> Result<()> {
        let insert =
            |matches: &mut RowMatches, TaxidRow { name, taxid, line }| match matches.insert(&name, taxid) {
                Some(earlier) if refuses_conflicts => {
                    let cause =
                        format!("conflicting taxids: {} has {taxid} here and {earlier} above", quoted(&name));
                    Err(invalid_line(&self.path, line, cause))
                }
                _ => Ok(()),
            };
        self.held.into_iter().try_for_each(|entry| insert(matches, entry))?;
        match self.rest {
            Rest::Nothing => Ok(()),
            Rest::Rows(mut table) => {
                while let Some(row) = table.next_row_named(|name| matches.wants(name))? {
                    entries(&row)?.into_iter().try_for_each(|entry| insert(matches, entry))?;
                }
                table.finish(warn)
            }
            Rest::Json(mut lines) => {
                while let Some((line, text)) = lines.next_line(limits::JSON_LINE, "the line")? {
                    let entry =
                        json_entry(text, line).map_err(|cause| invalid_line(&self.path, line, cause))?;
                    entry.into_iter().try_for_each(|entry| insert(matches, entry))?;
                }
                Ok(())
            }
        }
    }
}

/// One for the row's name and one for its accession, unless its taxid is `NA` or 0.
fn entries(row: &Row) -> Result<Vec<TaxidRow>> {
    row.name()?;
    if row.is_cut_before(1) {
        return Err(row.lacks(1));
    }
    let Some(taxid) = row.taxid(1)? else { return Ok(Vec::new()) };
    Ok(row.names().map(|name| TaxidRow { name: name.into(), taxid, line: row.line() }).collect())
}

fn json_entry(text: &[u8], line: u64) -> Result<Option<TaxidRow>, String> {
    if text.trim_ascii().is_empty() {
        return Ok(None);
    }
    let [accession, older_accession, taxids @ ..] = json::pick(text, JSON_PATHS).map_err(|offset| {
        format!(
            "column {}: a data report has one whole JSON object to a line, and this is not one",
            offset + 1
        )
    })?;
    match (accession.or(older_accession), taxids.into_iter().flatten().next()) {
        (Some(accession), Some(taxid)) => taxid_entry(accession, taxid, line),
        _ => Ok(None),
    }
}

/// The report beside an assembly on NCBI's FTP site has a line `# Taxid: 562` in its preamble.
fn read_assembly_report(mut lines: Lines) -> Result<Option<TaxidRow>> {
    let path = lines.path().to_owned();
    while let Some((line, [b'#', comment @ ..])) = lines.next_line(limits::ROW, "the line")? {
        if let Some(taxid) = comment.trim_ascii().strip_prefix(b"Taxid:") {
            return taxid_entry(file_name(&path), taxid.trim_ascii(), line)
                .map_err(|cause| invalid_line(&path, line, cause));
        }
    }
    Ok(None)
}

fn taxid_entry(name: &[u8], taxid: &[u8], line: u64) -> Result<Option<TaxidRow>, String> {
    match str::from_utf8(taxid).ok().and_then(|text| text.parse().ok()) {
        Some(taxid) => Ok((taxid != 0).then(|| TaxidRow { name: name.into(), taxid, line })),
        None => Err(format!("{} is not a taxid", quoted(taxid))),
    }
}
