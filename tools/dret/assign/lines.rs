//! A read's line, in each format.

use dret::Assignments;
use dret::input::ReadBatch;

use super::targets::KrakenTargets;
use crate::fields::{DocumentNames, push_field, push_number};

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum LineFormat {
    /// Read name, number of documents, and their names
    Tsv,
    /// Read number and document numbers, as mSWEEP reads them
    Themisto,
    /// Kraken 2's five columns
    Kraken,
    /// No lines, when only the other outputs are wanted
    None,
}

/// A batch's reads with their documents.
#[derive(Clone, Copy)]
pub struct ReadLines<'a> {
    pub batch: &'a ReadBatch,
    pub assignments: &'a Assignments,
}

impl ReadLines<'_> {
    #[inline]
    pub fn push_tsv(self, out: &mut Vec<u8>, number: usize, names: &DocumentNames) {
        let documents = self.assignments.documents(number);
        push_field(out, self.batch.name(number));
        out.push(b'\t');
        push_number(out, documents.len() as u64);
        out.push(b'\t');
        for &document in documents {
            names.push(out, document);
            out.push(b',');
        }
        out.truncate(out.len() - usize::from(!documents.is_empty()));
        out.push(b'\n');
    }

    #[inline]
    pub fn push_themisto(self, out: &mut Vec<u8>, number: usize) {
        push_number(out, self.batch.position + number as u64);
        for &document in self.assignments.documents(number) {
            out.push(b' ');
            push_number(out, document.into());
        }
        out.push(b'\n');
    }

    #[inline]
    pub fn push_kraken(self, out: &mut Vec<u8>, number: usize, targets: &KrakenTargets, use_names: bool) {
        let (tree, node) = (&targets.tree, targets.common_node(self.assignments.documents(number)));
        out.extend_from_slice(if node.is_some() { b"C\t" } else { b"U\t" });
        // Not escaped: KrakenTools looks reads up by this name, and it cannot hold a tab or a line end.
        out.extend_from_slice(self.batch.name(number));
        out.push(b'\t');
        if use_names {
            out.extend_from_slice(node.map_or(b"unclassified", |node| &tree.node(node).label));
            out.extend_from_slice(b" (taxid ");
        }
        push_number(out, tree.taxid(node).into());
        out.extend_from_slice(if use_names { b")\t" } else { b"\t" });

        let (read, mate) = self.batch.get(number);
        push_number(out, read.letters.len() as u64);
        if let Some(mate) = mate {
            out.push(b'|');
            push_number(out, mate.letters.len() as u64);
        }
        out.push(b'\t');
        self.push_kmer_taxids(out, number, targets, mate.is_some());
        out.push(b'\n');
    }

    /// The fifth field of Kraken's line.
    fn push_kmer_taxids(self, out: &mut Vec<u8>, number: usize, targets: &KrakenTargets, has_mate: bool) {
        let (start, mut spans) = (out.len(), self.assignments.spans(number).peekable());
        let mut ends_ambiguous = false;
        for mate in 0..=u8::from(has_mate) {
            if mate == 1 {
                out.extend_from_slice(b"|:| ");
            }
            ends_ambiguous = false;
            let runs = std::iter::from_fn(|| spans.next_if(|span| span.mate == mate)).map(|span| {
                ends_ambiguous = span.ambiguous;
                (
                    (!span.ambiguous).then(|| targets.tree.taxid(targets.common_node(span.documents))),
                    span.kmers,
                )
            });
            push_runs(out, runs);
        }
        if out.len() == start {
            out.extend_from_slice(b"0:0 ");
        }
        // Kraken leaves the space after a last stretch of ambiguous k-mers.
        if !ends_ambiguous {
            out.pop();
        }
    }
}

/// Writes `taxid:count ` for each stretch of one taxid, where no taxid means an ambiguous base.
fn push_runs(out: &mut Vec<u8>, runs: impl Iterator<Item = (Option<u32>, u64)>) {
    let mut runs = runs.peekable();
    while let Some((taxid, mut kmers)) = runs.next() {
        while let Some((_, more)) = runs.next_if(|&(next, _)| next == taxid) {
            kmers += more;
        }
        match taxid {
            Some(taxid) => push_number(out, taxid.into()),
            None => out.push(b'A'),
        }
        out.push(b':');
        push_number(out, kmers);
        out.push(b' ');
    }
}
