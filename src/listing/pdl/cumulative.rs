//! Dense lists, for up to 32 documents.
//!
//! Every grammar symbol has its list as a vector of 16-bit frequencies, so adding one is one instruction.
//! In place of a tree, every *span* of blocks has the list of all the rows before it: any range of
//! spans is then the difference of two lists.

use std::ops::Range;

use zerocopy::little_endian::{U16, U64};

use crate::error::Result;
use crate::format::Fields;
use crate::grammar::{Grammar, GrammarCursor, MAX_BLOCK_SHIFT};
use crate::listing::{DocumentSink, Step};
use crate::succinct::prefetch;

const MAX_DOCUMENTS: u32 = 32;
/// A span's list counts from the start of its group of 2^16 rows, and so fits 16 bits.
const GROUP_SHIFT: u32 = 16;

/// The length of a symbol's vector: the documents, rounded up to whole 128-bit registers.
fn lanes(documents: u32) -> usize {
    documents.next_power_of_two().max(8) as usize
}

/// Fields: log2 of the rows in a span; each symbol's vector; each span's list; each group's list.
#[derive(Clone, Copy)]
pub(crate) struct CumulativeLists<'a> {
    documents: usize,
    span_shift: u32,
    last_span: u64,
    symbols: &'a [U16],
    spans: &'a [U16],
    groups: &'a [U64],
}

/// Frequencies modulo 2^16, so that lists can be subtracted in any order.
#[derive(Clone, Copy)]
struct Sum<const LANES: usize>([u16; LANES]);

impl<const LANES: usize> Sum<LANES> {
    const ZERO: Self = Sum([0; LANES]);

    /// Adds `symbol`'s vector where `mask` is all ones.
    #[inline(always)]
    fn add(&mut self, vectors: &[U16], symbol: u32, mask: u16) {
        if let Some(vector) = vectors.as_chunks::<LANES>().0.get(symbol as usize) {
            for (sum, frequency) in self.0.iter_mut().zip(vector) {
                *sum = sum.wrapping_add(frequency.get() & mask);
            }
        }
    }

    /// The top symbols in `places`. More than a span has rows would be damage.
    #[inline(always)]
    fn of_top(vectors: &[U16], grammar: &Grammar, places: Range<u64>) -> Self {
        let mut sum = Self::ZERO;
        for index in places.take(1 << MAX_BLOCK_SHIFT) {
            sum.add(vectors, grammar.top(index), u16::MAX);
        }
        sum
    }

    /// The rows of the symbol at `cursor` that stand before it.
    #[inline(always)]
    fn of_prefix(vectors: &[U16], grammar: &Grammar, cursor: GrammarCursor) -> Result<Self> {
        let mut sum = Self::ZERO;
        let add_if_left = |sibling, is_left| sum.add(vectors, sibling, u16::from(is_left).wrapping_neg());
        let (_, document, offset) = grammar.descend(grammar.top(cursor.index), cursor.offset, add_if_left)?;
        for (lane, sum) in sum.0.iter_mut().enumerate() {
            *sum = sum.wrapping_add(if lane as u16 == document as u16 { offset as u16 } else { 0 });
        }
        Ok(sum)
    }

    /// Adds `other`, or subtracts it.
    #[inline(always)]
    fn with(self, other: Self, negated: bool) -> Self {
        let flip = u16::from(negated).wrapping_neg();
        Sum(std::array::from_fn(|lane| self.0[lane].wrapping_add((other.0[lane] ^ flip).wrapping_sub(flip))))
    }
}

impl<'a> CumulativeLists<'a> {
    pub fn read(fields: &mut Fields<'a>, grammar: &Grammar, documents: u32) -> Result<Self> {
        let span_shift = fields.number_up_to(MAX_BLOCK_SHIFT.into(), "log2 of the span")? as u32;
        fields.require(span_shift >= grammar.block_shift(), "its spans are smaller than blocks")?;
        fields.require(documents <= MAX_DOCUMENTS, "its encoding cannot hold so many documents")?;
        let last_span = grammar.rows() >> span_shift;
        Ok(CumulativeLists {
            documents: documents as usize,
            span_shift,
            last_span,
            symbols: fields.array_of(grammar.symbol_count() * lanes(documents) as u64)?,
            spans: fields.array_of((last_span + 1) * u64::from(documents))?,
            groups: fields.array_of(((grammar.rows() >> GROUP_SHIFT) + 1) * u64::from(documents))?,
        })
    }

    pub fn span_rows(&self) -> u64 {
        1 << self.span_shift
    }

    /// Each document's rows in a symbol of the grammar, and then zeros.
    pub fn of_symbol(&self, symbol: u32) -> &'a [U16] {
        self.symbols.chunks(lanes(self.documents as u32)).nth(symbol as usize).unwrap_or_default()
    }

    /// The span whose start is nearest to `row`.
    #[inline(always)]
    fn nearest_span(&self, row: u64) -> u64 {
        ((row + (1 << (self.span_shift - 1))) >> self.span_shift).min(self.last_span)
    }

    /// Whether scanning all of `rows` is less work than scanning from each end to a span's start.
    #[inline(always)]
    fn is_scanned(&self, rows: &Range<u64>) -> bool {
        rows.end - rows.start < 1 << (self.span_shift - 1)
    }

    #[inline(always)]
    pub fn prefetch(&self, rows: &Range<u64>) {
        if !self.is_scanned(rows) {
            for span in [self.nearest_span(rows.start), self.nearest_span(rows.end)] {
                prefetch(self.spans, span as usize * self.documents);
                prefetch(self.groups, (span << self.span_shift >> GROUP_SHIFT) as usize * self.documents);
            }
        }
    }

    #[inline(always)]
    pub fn add(&self, grammar: &Grammar, rows: Range<u64>, sink: &mut impl DocumentSink) -> Result<()> {
        match lanes(self.documents as u32) {
            8 => self.add_in_lanes::<8>(grammar, rows, sink),
            16 => self.add_in_lanes::<16>(grammar, rows, sink),
            _ => self.add_in_lanes::<32>(grammar, rows, sink),
        }
    }

    #[inline(always)]
    fn add_in_lanes<const LANES: usize>(
        &self,
        grammar: &Grammar,
        rows: Range<u64>,
        sink: &mut impl DocumentSink,
    ) -> Result<()> {
        if self.is_scanned(&rows) {
            sink.note(|| Step::SymbolLists { rows: rows.clone() });
            let start = grammar.seek(rows.start);
            let end = grammar.advance(start, (rows.end - rows.start) as u32);
            let sum = Sum::<LANES>::of_top(self.symbols, grammar, start.index..end.index)
                .with(Sum::of_prefix(self.symbols, grammar, end)?, false)
                .with(Sum::of_prefix(self.symbols, grammar, start)?, true);
            for (document, &frequency) in sum.0.iter().take(self.documents).enumerate() {
                sink.add(document as u32, frequency.into());
            }
            return Ok(());
        }
        for row in [rows.start, rows.end] {
            sink.note(|| Step::SpanList { span_row: self.nearest_span(row) << self.span_shift, row });
        }
        let (before, through) =
            (self.before::<LANES>(grammar, rows.start)?, self.before::<LANES>(grammar, rows.end)?);
        for document in 0..self.documents.min(LANES) {
            sink.add(document as u32, through[document].wrapping_sub(before[document]));
        }
        Ok(())
    }

    /// Each document's rows before `row`.
    #[inline(always)]
    fn before<const LANES: usize>(&self, grammar: &Grammar, row: u64) -> Result<[u64; LANES]> {
        let span = self.nearest_span(row);
        let span_row = span << self.span_shift;
        let (boundary, cursor) = (grammar.block_start(span_row >> grammar.block_shift()), grammar.seek(row));
        let between =
            Sum::of_top(self.symbols, grammar, boundary.min(cursor.index)..boundary.max(cursor.index));
        let from_span = Sum::<LANES>::of_prefix(self.symbols, grammar, cursor)?.with(between, span_row > row);

        let span_list = &self.spans[span as usize * self.documents..][..self.documents];
        let group_list =
            &self.groups[(span_row >> GROUP_SHIFT) as usize * self.documents..][..self.documents];
        let mut counts = [0; LANES];
        for (((count, group), span), difference) in
            counts.iter_mut().zip(group_list).zip(span_list).zip(from_span.0)
        {
            // A row is less than 2^15 from its span's start, so the difference keeps its sign.
            *count =
                group.get().wrapping_add(span.get().into()).wrapping_add_signed((difference as i16).into());
        }
        Ok(counts)
    }
}

#[cfg(feature = "build")]
pub(super) use encoder::{suits, write};

#[cfg(feature = "build")]
mod encoder {
    use std::io::Write;

    use zerocopy::IntoBytes;

    use super::*;
    use crate::format::FieldWriter;
    use crate::grammar::{GrammarOnDisk, Node};
    use crate::succinct::bits_for;

    fn top_bytes(grammar: &Grammar) -> u64 {
        grammar.top_len() * u64::from(bits_for(grammar.symbol_count())) / 8
    }

    /// Whether the symbols' vectors are small beside the grammar, or small outright.
    pub fn suits(grammar: &Grammar, documents: u32) -> bool {
        documents <= MAX_DOCUMENTS
            && grammar.symbol_count() * 2 * lanes(documents) as u64
                <= (top_bytes(grammar) / 2).clamp(1 << 14, 1 << 22)
    }

    /// The smallest spans whose lists take no more than a quarter of the top sequence's room.
    fn span_shift(grammar: &Grammar, documents: u32) -> u32 {
        let fits =
            |shift: &u32| (grammar.rows() >> shift) * 2 * u64::from(documents) <= top_bytes(grammar) / 4;
        (grammar.block_shift()..MAX_BLOCK_SHIFT).find(fits).unwrap_or(MAX_BLOCK_SHIFT)
    }

    pub fn write(out: &mut FieldWriter, grammar: &GrammarOnDisk, documents: u32) -> Result<()> {
        match lanes(documents) {
            8 => write_in_lanes::<8>(out, grammar, documents),
            16 => write_in_lanes::<16>(out, grammar, documents),
            _ => write_in_lanes::<32>(out, grammar, documents),
        }
    }

    /// Each symbol's frequency of each document.
    fn symbol_vectors<const LANES: usize>(grammar: &Grammar) -> Vec<U16> {
        let mut vectors: Vec<U16> = Vec::new();
        for symbol in 0..grammar.symbol_count() as u32 {
            let mut sum = Sum::<LANES>::ZERO;
            match grammar.node(symbol) {
                Node::Run { document } => sum.0[document as usize] = grammar.length(symbol) as u16,
                Node::Pair { left, right } => {
                    [left, right].into_iter().for_each(|child| sum.add(&vectors, child, u16::MAX))
                }
            }
            vectors.extend(sum.0.map(U16::new));
        }
        vectors
    }

    fn write_in_lanes<const LANES: usize>(
        out: &mut FieldWriter,
        grammar: &GrammarOnDisk,
        documents: u32,
    ) -> Result<()> {
        let (rows, span_shift, vectors) = grammar.read(|grammar| {
            Ok((grammar.rows(), span_shift(grammar, documents), symbol_vectors::<LANES>(grammar)))
        })?;
        out.number(span_shift.into())?;
        out.array(&vectors)?;

        let last_span = rows >> span_shift;
        let (mut totals, mut groups) = (vec![0u64; documents as usize], Vec::<U64>::new());
        out.streamed_array((last_span + 1) * 2 * u64::from(documents), |out| {
            let mut lists: Vec<U16> = Vec::new();
            grammar.for_each_window(|grammar, window| {
                let span_start =
                    |span: u64| grammar.block_start(span << (span_shift - grammar.block_shift()));
                // The last span is short or empty, and goes with the last window.
                for span in
                    window.start >> span_shift..(window.end >> span_shift) + u64::from(window.end == rows)
                {
                    if (span << span_shift).trailing_zeros() >= GROUP_SHIFT {
                        groups.extend(totals.iter().map(|&total| U64::new(total)));
                        out.write_all(lists.as_bytes())?;
                        lists.clear();
                    }
                    let group = &groups[groups.len() - totals.len()..];
                    lists.extend(
                        totals.iter().zip(group).map(|(total, group)| U16::new((total - group.get()) as u16)),
                    );
                    if span < last_span {
                        let sum =
                            Sum::<LANES>::of_top(&vectors, grammar, span_start(span)..span_start(span + 1));
                        totals
                            .iter_mut()
                            .zip(sum.0)
                            .for_each(|(total, frequency)| *total += u64::from(frequency));
                    }
                }
                Ok(())
            })?;
            Ok(out.write_all(lists.as_bytes())?)
        })?;
        out.array(&groups)
    }
}
