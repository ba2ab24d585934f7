//! Lineages written as text: in tables such as GTDB's, and in FASTA headers such as SILVA's.

use super::accession::RowMatches;
use super::columns::{ACCESSION, DOCUMENT};
use super::file_names::is_one_of;
use super::stream::Stream;
use super::table::{Content, Table, TableColumn, trim};
use super::{limits, quoted};
use crate::error::Result;

const LINEAGE: TableColumn = TableColumn {
    label: "lineage",
    content: Content::Lineage,
    headings: &["lineage", "gtdbtaxonomy", "classification", "taxonomy", "taxon", "ncbitaxonomy"],
};
/// The ranks of a lineage that does not mark them.
const RANKS_BY_POSITION: [&str; 7] = ["domain", "phylum", "class", "order", "family", "genus", "species"];
const NO_RANK: &str = "no rank";
const DOMAINS: &[&str] = &["Bacteria", "Archaea", "Eukaryota", "Eukarya", "Viruses"];
/// What else a lineage without marks may start with.
const OTHER_STARTS: &[&str] = &["Root", "cellular organisms", "Fungi"];
/// What classifiers write in place of a lineage.
const NO_LINEAGE: &[&str] = &[
    "",
    "-",
    "na",
    "n/a",
    "none",
    "unknown",
    "unassigned",
    "unclassified",
    "unclassified bacteria",
    "unclassified archaea",
];

/// The taxa from below the root downwards, each as its rank and name.
pub type Lineage<'t> = Vec<(&'static str, &'t [u8])>;

/// The rank and name in GTDB's `g__Bacillus` or SINTAX's `g:Bacillus`.
fn marked(taxon: &[u8]) -> Option<(&'static str, &[u8])> {
    let ([letter, b'_', b'_', name @ ..] | [letter, b':', name @ ..]) = taxon else { return None };
    let rank = match letter {
        b'k' if is_one_of(name, DOMAINS) => "domain",
        b'k' => "kingdom",
        b't' => "strain",
        _ => RANKS_BY_POSITION.into_iter().find(|rank| rank.as_bytes()[0] == *letter)?,
    };
    Some((rank, name))
}

/// `ends_in_organism` is SILVA's rule: the last name is the organism's, however short the path above it.
fn parse(text: &[u8], separator: u8, ends_in_organism: bool) -> Result<Lineage<'_>, String> {
    let mut names: Vec<&[u8]> =
        text.split(|&byte| byte == separator).map(trim).take(limits::LINEAGE).collect();
    if names.len() == limits::LINEAGE {
        return Err(format!("the lineage is past the limit of {} taxa", limits::LINEAGE));
    }
    if names.iter().any(|name| name.len() > limits::NAME) {
        return Err(format!("a name in the lineage is longer than the limit of {} bytes", limits::NAME));
    }
    names.pop_if(|last| last.is_empty());
    if names.first().is_some_and(|first| is_one_of(first, &["root"])) {
        names.remove(0);
    }
    let mut lineage: Lineage = if names.first().is_some_and(|first| marked(first).is_some()) {
        names.iter().map(|&name| marked(name).unwrap_or((NO_RANK, name))).collect()
    } else {
        unmarked(&names, ends_in_organism)
    };
    lineage.retain(|(_, name)| !is_one_of(name, &["", "na"]));
    Ok(lineage)
}

/// Up to seven names take the ranks from domain to species. In longer lineages, and in SILVA's for
/// eukaryotes, a position says nothing: only a domain, a species and its genus are known by their names.
fn unmarked<'t>(names: &[&'t [u8]], ends_in_organism: bool) -> Lineage<'t> {
    let starts_with = |words: &[&str]| names.first().is_some_and(|first| is_one_of(first, words));
    let is_positional = names.len() <= RANKS_BY_POSITION.len()
        && !starts_with(&["cellular organisms"])
        && (!ends_in_organism || starts_with(&["Bacteria", "Archaea"]));
    let rank = |(position, &name): (usize, &&'t [u8])| match is_positional {
        true if position == 0 && is_one_of(name, &["Fungi"]) => ("kingdom", name),
        true => (RANKS_BY_POSITION[position], name),
        false => (if position < 2 && is_one_of(name, DOMAINS) { "domain" } else { NO_RANK }, name),
    };
    let mut lineage: Lineage = names.iter().enumerate().map(rank).collect();
    if let [.., above, last] = &mut lineage[..] {
        let is_binomial = matches!(last.1.strip_prefix(above.1), Some([b' ' | b'_', ..]));
        if is_binomial && above.0 == NO_RANK {
            (above.0, last.0) = ("genus", "species");
        } else if ends_in_organism {
            last.0 = "species";
        }
    }
    lineage
}

/// The lineage in a FASTA header, as SILVA, DADA2, UNITE, SINTAX and GTDB write it. Other headers have
/// semicolons too, so it must start with a domain or with the mark of a high rank.
pub fn header_lineage(header: &[u8]) -> Result<Option<Lineage<'_>>, String> {
    if !header.contains(&b';') {
        return Ok(None);
    }
    let is_start = |text: &[u8], separator: u8| {
        let Some(end) = memchr::memchr(separator, text) else { return false };
        let first = &text[..end];
        is_one_of(first, DOMAINS)
            || is_one_of(first, OTHER_STARTS)
            || matches!(marked(first), Some(("domain" | "kingdom", _)))
    };
    if let Some(at) = memchr::memmem::find(header, b";tax=") {
        let text = header[at + 5..].split(|&byte| byte == b';').next().unwrap_or_default();
        return is_start(text, b',').then(|| parse(text, b',', false)).transpose();
    }
    let id = header.split(u8::is_ascii_whitespace).next().unwrap_or_default();
    let after = |separator: u8| memchr::memrchr(separator, id).map_or(header, |at| &header[at + 1..]);
    let after_first_cell = memchr::memchr(b';', id).map_or(header, |at| &header[at + 1..]);
    let starts = [header, trim(&header[id.len()..]), after(b'|'), after_first_cell];
    let Some(text) = starts.into_iter().find(|text| is_start(text, b';')) else { return Ok(None) };
    // GTDB's headers go on with `[locus_tag=...]`, and others with further fields after a tab.
    let remark = memchr::memmem::find_iter(text, b" [")
        .find(|&at| text[at..].split(|&byte| byte == b']').next().is_some_and(|field| field.contains(&b'=')));
    let end = remark.into_iter().chain(memchr::memchr(b'\t', text)).min().unwrap_or(text.len());
    // SILVA names a sequence by accession, start and end.
    let is_number = |part: &&[u8]| !part.is_empty() && part.iter().all(u8::is_ascii_digit);
    let is_silva =
        id.rsplit(|&byte| byte == b'.').take_while(is_number).count() == 2 && !text.ends_with(b";");
    parse(&text[..end], b';', is_silva).map(Some)
}

/// A table of name and lineage, opened and not yet read.
pub struct LineageTable(Table);

impl LineageTable {
    /// Fails if the first rows hold no lineage.
    pub fn new(stream: Stream) -> Result<Self> {
        let mut table = Table::new(stream, &[DOCUMENT, LINEAGE, ACCESSION])?;
        if !table.starts_with_data() {
            let cause = "this is neither a taxonomy dump nor a table of name and lineage, \
                         such as `d__Bacteria;p__Bacillota;...`";
            return Err(super::invalid(table.path(), cause));
        }
        table.lift_limits();
        Ok(LineageTable(table))
    }

    /// Gives `matches` the rows that it wants, each with the number that `sink` has for its lineage.
    pub fn read_into(
        mut self,
        matches: &mut RowMatches,
        sink: &mut dyn LineageSink,
        warn: &mut dyn FnMut(String),
    ) -> Result<()> {
        let wants_all = sink.wants_all();
        while let Some(row) = self.0.next_row_named(|name| wants_all || matches.wants(name))? {
            let (text, is_wanted) = (row.lineage(1)?, row.names().any(|name| matches.wants(name)));
            if is_one_of(&text, NO_LINEAGE) || !is_wanted && !wants_all {
                continue;
            }
            let separator = if text.contains(&b';') { b';' } else { b'|' };
            let lineage = parse(&text, separator, false).map_err(|cause| row.error(cause))?;
            if lineage.len() == 1
                && !text.contains(&separator)
                && marked(&text).is_none()
                && !is_one_of(&text, DOMAINS)
            {
                if is_wanted {
                    return Err(row.error(format_args!(
                        "{} is not a lineage, which has taxa separated by `;`",
                        quoted(&text)
                    )));
                }
                continue;
            }
            sink.see(&lineage);
            if is_wanted && !lineage.is_empty() {
                let number = sink.number(&lineage);
                if let Some(name) = row.names().find(|name| matches.insert(name, number).is_some()) {
                    return Err(
                        row.error(format_args!("{} has another lineage in an earlier row", quoted(name)))
                    );
                }
            }
        }
        self.0.finish(warn)
    }
}

/// Receives the lineages of a table.
pub trait LineageSink {
    /// Whether it must [`see`](Self::see) every row, and not only those whose names are wanted.
    fn wants_all(&self) -> bool;

    /// Is shown a row's lineage.
    fn see(&mut self, lineage: &Lineage);

    /// The same number for the same lineage.
    fn number(&mut self, lineage: &Lineage) -> u32;
}

/// The taxid in `kraken:taxid|562`, anywhere in a header.
pub fn kraken_taxid(header: &[u8]) -> Option<u32> {
    const TAG: &[u8] = b"kraken:taxid|";
    let rest = &header[memchr::memmem::find(header, TAG)? + TAG.len()..];
    let digits = rest.split(|byte| !byte.is_ascii_alphanumeric()).next()?;
    str::from_utf8(digits).ok()?.parse().ok().filter(|&taxid| taxid != 0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn headers_give_ranked_lineages() {
        for (header, expected) in [
            ("AB000001.1.1500 Bacteria;P;C;O;F;G;G x", "dBacteria pP cC oO fF gG sG x"),
            ("AB000001.1.1500 Bacteria;P;C;Chloroplast;Zea mays", "dBacteria pP cC oChloroplast sZea mays"),
            ("AB000001.1.1500 Eukaryota;A;B;Zea;Zea mays", "dEukaryota nA nB gZea sZea mays"),
            ("Bacteria;P;C;O;F;F group 1;", "dBacteria pP cC oO fF gF group 1"),
            ("U87775.1\tBacteria;P;;O;", "dBacteria pP oO"),
            ("RS_GCF_1~NZ_1 d__Archaea;p__P;s__[C] x [location=1..9] [ssu_len=9]", "dArchaea pP s[C] x"),
            ("Aus_bus|AB1|SH1.08FU|reps|k__Fungi;p__P;g__;s__Aus_bus", "kFungi pP sAus_bus"),
            ("AB1;tax=d:Bacteria,p:P,g:G;size=2", "dBacteria pP gG"),
            ("AB1;k__Bacteria; p__P", "dBacteria pP"),
            ("contig_1 len=5;cov=3;Bacteria", ""),
            ("NC_1.1 Bacteria phage; complete genome", ""),
        ] {
            let lineage = header_lineage(header.as_bytes()).unwrap().unwrap_or_default();
            let shown = lineage.iter().map(|(rank, name)| format!("{}{}", &rank[..1], name.escape_ascii()));
            assert_eq!(shown.collect::<Vec<_>>().join(" "), expected);
        }
    }
}
