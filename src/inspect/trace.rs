//! One query, step by step.

use std::ops::Range;

use super::dump::top_symbols;
use super::tables::{cells, length_of, tallied};
use super::{Cell, Inspection, Tables};
use crate::alphabet::{Alphabet, DNA_OTHER, complement};
use crate::bwt::samples::Found;
use crate::bwt::{Bwt, Kernel};
use crate::error::{Error, Result};
use crate::index::{SectionKind, Strands};
use crate::listing::{Layout, Method, SampledArray, Side, Step};

/// A step names at most this many of the grammar's symbols.
const SYMBOLS_NAMED: usize = 12;

/// The search of one strand.
struct TracedStrand {
    sign: &'static str,
    codes: Vec<u8>,
    rows: Range<u64>,
}

fn unreadable(kind: SectionKind) -> Error {
    Error::damaged(kind.name(), "the query cannot go on without it")
}

impl Inspection<'_> {
    /// Gives the tables `search`, `steps` and `documents`, as far as damage allows.
    pub fn trace(
        &self,
        pattern: &[u8],
        method: Method,
        strands: Strands,
        out: &mut dyn Tables,
    ) -> Result<()> {
        let lister = match self.parts.lister(method) {
            Err(error) if self.opening_errors.is_empty() => return Err(error),
            lister => lister,
        };
        let bwt = self.bwt.ok_or_else(|| unreadable(SectionKind::Bwt))?;
        let strands = self.search(&bwt, pattern, strands, out)?;
        // Only the full layout has a grammar, and `r-index` needs none.
        let grammar = || {
            self.grammar
                .as_ref()
                .filter(|grammar| grammar.rows() == bwt.rows())
                .ok_or_else(|| unreadable(SectionKind::Grammar))
        };
        let lister = lister?;

        let columns = ["strand", "step", "row", "length", "detail", "list"];
        out.start("steps", "from the pattern's rows to its documents", &columns);
        for strand in &strands {
            let mut steps = Vec::new();
            let finished = match lister {
                None => self.pdl_list(&bwt, strand.rows.clone(), &mut steps).map(drop),
                Some(_) if method == Method::RIndex => self.show_positions(&bwt, strand, out),
                Some(lister) => lister.trace(grammar()?, strand.rows.clone(), &mut steps),
            };
            self.show_steps(&bwt, strand, steps, out)?;
            finished?;
        }

        let mut sums = Vec::new();
        for strand in &strands {
            let found = [Found { codes: &strand.codes, rows: strand.rows.clone() }];
            let list = match lister {
                None => self.pdl_list(&bwt, strand.rows.clone(), &mut Vec::new())?,
                Some(lister) => tallied(self.document_count, |tally| {
                    lister.add_each(&bwt, grammar, &found, tally, &mut |_, _| Ok(()))
                })?,
            };
            sums.extend(list.into_iter().map(|(document, frequency)| (document, strand.sign, frequency)));
        }
        self.show_sums(sums, out);
        Ok(())
    }

    /// Takes every step itself, where a query would look the first few up in the jump table.
    fn search(
        &self,
        bwt: &Bwt,
        pattern: &[u8],
        strands: Strands,
        out: &mut dyn Tables,
    ) -> Result<Vec<TracedStrand>> {
        let is_dna = self.alphabet == Alphabet::Dna;
        let forward: Vec<u8> = pattern.iter().map(|&byte| self.alphabet.code(byte)).collect();
        let reverse: Vec<u8> = forward.iter().rev().map(|&code| complement(code)).collect();
        let reverse = (is_dna && strands == Strands::Both && reverse != forward).then_some(("-", reverse));
        let columns = ["strand", "matched", "symbol", "row", "length"];
        out.start("search", "the rows after each symbol, from the pattern's last", &columns);
        let mut found = Vec::new();
        for (sign, codes) in [("+", forward)].into_iter().chain(reverse) {
            let mut rows = 0..if codes.is_empty() { 0 } else { bwt.rows() };
            for (matched, &code) in (1u64..).zip(codes.iter().rev()) {
                let symbol = self.alphabet.symbol(code);
                let matches_nothing = is_dna && symbol == DNA_OTHER;
                rows =
                    if matches_nothing { 0..0 } else { bwt.lf(symbol, rows.start)..bwt.lf(symbol, rows.end) };
                bwt.require_rows(rows.clone())?;
                let row = (!rows.is_empty()).then_some(rows.start);
                out.row(&cells![sign, matched, Cell::symbol(self.alphabet, symbol), row, length_of(&rows)]);
                if rows.is_empty() {
                    break;
                }
            }
            if !rows.is_empty() {
                found.push(TracedStrand { sign, codes, rows });
            }
        }
        Ok(found)
    }

    /// The documents of `rows` by the default method, in either layout. Logs its steps.
    fn pdl_list(&self, bwt: &Bwt, rows: Range<u64>, steps: &mut Vec<Step>) -> Result<Vec<(u32, u64)>> {
        if super::layout_of(&self.container) == Layout::Sampled {
            let array = self.sampled.ok_or_else(|| unreadable(SectionKind::Sampled))?;
            return self.sampled_list(&array, bwt, rows, steps).map(|(list, _)| list);
        }
        self.grammar
            .filter(|grammar| grammar.rows() == bwt.rows())
            .ok_or_else(|| unreadable(SectionKind::Grammar))?;
        let pdl = self.pdl.ok_or_else(|| unreadable(SectionKind::Lists))?;
        tallied(self.document_count, |tally| pdl.trace(rows, tally, steps))
    }

    /// Also gives the backward steps that it took.
    pub(super) fn sampled_list(
        &self,
        array: &SampledArray,
        bwt: &Bwt,
        rows: Range<u64>,
        steps: &mut Vec<Step>,
    ) -> Result<(Vec<(u32, u64)>, u64)> {
        let mut walked = 0;
        let list = tallied(self.document_count, |tally| {
            tally.steps.0 = Some(Vec::new());
            let added = array.add_each(bwt, Kernel::best(), &[rows], tally, |_, _| Ok(()));
            steps.extend(tally.steps.0.take().into_iter().flatten());
            added.map(|backward_steps| walked = backward_steps)
        })?;
        Ok((list, walked))
    }

    fn show_positions(&self, bwt: &Bwt, strand: &TracedStrand, out: &mut dyn Tables) -> Result<()> {
        let (mut rows, mut wants_more) = (strand.rows.clone().rev(), true);
        let found = [Found { codes: &strand.codes, rows: strand.rows.clone() }];
        self.parts.samples()?.locate(bwt, &found, &mut |positions, _| {
            for (&position, row) in positions.iter().zip(&mut rows) {
                let step = if row + 1 == strand.rows.end { "toehold" } else { "phi" };
                let list = || {
                    let catalog = self.catalog?;
                    let record = catalog.record_of_marker(catalog.marker_at(position));
                    Some(Cell::List(vec![(catalog.document_of(record), 1)]))
                };
                wants_more = wants_more
                    && out.row(&cells![
                        strand.sign,
                        step,
                        row,
                        1u64,
                        format!("text position {position}"),
                        list()
                    ]);
            }
            Ok(())
        })
    }

    fn show_steps(
        &self,
        bwt: &Bwt,
        strand: &TracedStrand,
        steps: Vec<Step>,
        out: &mut dyn Tables,
    ) -> Result<()> {
        let symbols = |rows: &Range<u64>| {
            let symbols = self.grammar.iter().flat_map(|grammar| top_symbols(grammar, rows.clone()));
            let mut symbols = symbols.map(|(_, _, symbol)| symbol.to_string());
            let named = symbols.by_ref().take(SYMBOLS_NAMED).collect::<Vec<_>>().join(" ");
            match symbols.count() {
                0 => format!("symbols {named}"),
                more => format!("symbols {named} and {more} more"),
            }
        };
        let listed = |rows: Range<u64>| self.pdl_list(bwt, rows, &mut Vec::new()).map(Cell::List);
        for step in steps {
            let (name, rows, detail, list) = match step {
                Step::Expand { rows } | Step::SymbolLists { rows } | Step::Walk { rows }
                    if rows.is_empty() =>
                {
                    continue;
                }
                Step::Walk { rows } => {
                    let array = self.sampled.ok_or_else(|| unreadable(SectionKind::Sampled))?;
                    let (list, walked) = self.sampled_list(&array, bwt, rows.clone(), &mut Vec::new())?;
                    ("walk", Some(rows), format!("{walked} backward steps to stored rows"), Cell::List(list))
                }
                Step::Expand { rows } => ("expand", Some(rows.clone()), symbols(&rows), listed(rows)?),
                Step::SymbolLists { rows } => {
                    ("symbol lists", Some(rows.clone()), symbols(&rows), listed(rows)?)
                }
                Step::List { rows, level } => {
                    ("node list", Some(rows.clone()), format!("level {level}"), listed(rows)?)
                }
                Step::SpanList { span_row, row } => {
                    let name = if row == strand.rows.end { "add rows" } else { "subtract rows" };
                    let detail = format!("from the span at row {span_row}");
                    (name, Some(0..row), detail, listed(0..row)?)
                }
                Step::Search { side } => {
                    let goal = if side == Side::Left { "first" } else { "last" };
                    let detail = format!("from the {}, for each document's {goal} row", side.name());
                    ("search", Some(strand.rows.clone()), detail, Cell::Empty)
                }
                Step::Minimum { entries, lowest } => {
                    ("minimum", None, format!("entry {lowest} of entries {entries:?}"), Cell::Empty)
                }
                Step::Run { rows } => ("run", Some(rows), String::new(), Cell::Empty),
                Step::Node { symbol, rows, has_vectors } => {
                    let node = symbol.map_or("blocks".to_owned(), |symbol| format!("rule {symbol}"));
                    let detail = if has_vectors { node + ", with L and R" } else { node };
                    ("node", Some(rows.start..rows.end.min(bwt.rows())), detail, Cell::Empty)
                }
                Step::Row { row, document, is_new } => {
                    let detail =
                        format!("document {document}, {}", if is_new { "new" } else { "met before" });
                    ("row", Some(row..row + 1), detail, Cell::Empty)
                }
                Step::Extent { document, rows } => {
                    ("extent", Some(rows), format!("document {document}, first row to last"), Cell::Empty)
                }
            };
            let (row, length) = rows.map(|rows| (rows.start, length_of(&rows))).unzip();
            if !out.row(&cells![strand.sign, name, row, length, detail, list]) {
                break;
            }
        }
        Ok(())
    }

    /// Takes a document, a strand's sign and a frequency each.
    fn show_sums(&self, mut sums: Vec<(u32, &str, u64)>, out: &mut dyn Tables) {
        sums.sort_unstable();
        let documents = sums.chunk_by(|one, next| one.0 == next.0).map(|sums| {
            let on = |sign: &str| sums.iter().find(|sum| sum.1 == sign).map_or(0, |sum| sum.2);
            let (document, forward, reverse) = (sums[0].0, on("+"), on("-"));
            let name = self.catalog.map(|catalog| catalog.document_name(document));
            cells![document, forward, reverse, forward.wrapping_add(reverse), name]
        });
        out.put(
            "documents",
            "the answer",
            ["document", "forward", "reverse", "frequency", "name"],
            documents,
        );
    }
}
