//! Builds the optional sections, which the methods other than PDL need.
//!
//! They are derived from the finished BWT, grammar and catalog, and never from the input. So a plain
//! build, one under a budget and a merge all write the same bytes.

pub(super) mod array;
mod documents;
mod samples;
mod scatter;
mod walk;

use std::io::{Seek, Write};
use std::ops::Range;

use super::BuildOptions;
use crate::bwt::{Bwt, RunTable, Walker};
use crate::error::Result;
use crate::format::{ContainerWriter, FieldWriter};
use crate::grammar::Grammar;
use crate::index::catalog::CatalogEntries;
use crate::index::{Catalog, SectionKind};
use crate::listing::{
    IlcpEncoder, Method, Part, SadaEncoder, Side, write_document_spans, write_gcda, write_wavelet,
};
use crate::scratch::Workspace;
use crate::succinct::{PackedArray, ShiftedCopiesEncoder};
use documents::SortedDocument;
use scatter::Scatter;

/// The most that a build with no budget spends on a table that only saves time.
const MAX_TABLE_BYTES: u64 = 1 << 30;

/// The sections of every index.
pub(crate) struct Core<'a> {
    pub catalog: &'a Catalog<'a>,
    pub bwt: &'a Bwt<'a>,
    /// In the full layout.
    pub grammar: Option<&'a Grammar<'a>>,
}

/// A document that has rows, and the end markers of its records.
struct DocumentSpan {
    document: u32,
    markers: Range<u64>,
}

impl Core<'_> {
    fn grammar(&self) -> &Grammar<'_> {
        self.grammar.expect("a method that needs the grammar gets the full layout")
    }

    /// The text positions of the records with these end markers.
    fn positions(&self, markers: Range<u64>) -> Range<u64> {
        self.catalog.text_start(markers.start)..self.catalog.text_start(markers.end)
    }

    /// In text order.
    fn document_spans(&self) -> Vec<DocumentSpan> {
        let mut spans: Vec<DocumentSpan> = Vec::new();
        for marker in 0..self.catalog.marker_count() {
            let document = self.catalog.document_of(self.catalog.record_of_marker(marker));
            match spans.last_mut() {
                Some(span) if span.document == document => span.markers.end += 1,
                _ => spans.push(DocumentSpan { document, markers: marker..marker + 1 }),
            }
        }
        spans
    }
}

fn needs(methods: &[Method], part: Part) -> bool {
    methods.iter().any(|&method| Part::of(method).contains(&part))
}

/// Appends the sections that `methods` need.
pub(crate) fn write<W: Write + Seek + Send>(
    core: &Core,
    methods: &[Method],
    container: &mut ContainerWriter<W>,
    workspace: &Workspace,
    options: &BuildOptions,
) -> Result<()> {
    let mut section = |part: Part, fill: &mut dyn FnMut(&mut FieldWriter) -> Result<()>| {
        if !needs(methods, part) {
            return Ok(());
        }
        options.report(&format!("building {}", part.section()), 0, 0);
        SectionKind::Part(part).write(container, Part::ENCODING, fill)
    };
    let document_count = core.catalog.document_count();
    let (rows, table_bytes) = (core.bwt.rows(), if options.memory.is_some() { 0 } else { MAX_TABLE_BYTES });
    let new_table = || RunTable::if_useful(core.bwt, rows, table_bytes);
    section(Part::Gcda, &mut |out| write_gcda(out, core.grammar(), document_count))?;
    section(Part::Sada, &mut |out| write_sada(out, core))?;
    section(Part::Wavelet, &mut |out| write_wavelet(out, core.grammar(), document_count))?;
    section(Part::Samples, &mut |out| {
        samples::write(out, core, &mut Walker::with_table(core.bwt, rows, new_table()?.as_ref()), workspace)?;
        let spans = core.document_spans();
        write_document_spans(
            out,
            spans.iter().map(|span| (span.document, core.positions(span.markers.clone()))),
        )
    })?;

    // One pass over the documents serves the last three parts.
    let needs_lcps = needs(methods, Part::Ilcp) || needs(methods, Part::IlcpStar);
    let spans = if needs_lcps || needs(methods, Part::Isa) { core.document_spans() } else { return Ok(()) };
    let rows_of = |span: &DocumentSpan| {
        let positions = core.positions(span.markers.clone());
        positions.end - positions.start
    };
    let largest = spans.iter().map(rows_of).max().unwrap_or(0);
    let mut lcps = Scatter::new(workspace, rows, largest);
    let mut isa = needs(methods, Part::Isa)
        .then(|| (ShiftedCopiesEncoder::new(rows, largest), PackedArray::zeros(rows, rows)));
    let table = new_table()?;
    let mut walker = Walker::with_table(core.bwt, rows, table.as_ref());
    for span in &spans {
        options.report("sorting documents", core.catalog.text_start(span.markers.start), rows);
        let document = SortedDocument::new(core, &mut walker, span)?;
        if needs_lcps {
            document.push_lcps(&mut lcps)?;
        }
        if let Some((ranks, suffix_array)) = &mut isa {
            document.fill_positions(suffix_array);
            let Range { start, end } = span.markers;
            let end_of =
                |record| core.catalog.text_start(start + record as u64 + 1) - core.catalog.text_start(start);
            ranks.append(&document.into_ranks(), (0..(end - start) as usize).map(end_of));
        }
    }
    drop(walker);
    drop(table);
    section(Part::Isa, &mut |out| {
        isa.take().map_or(Ok(()), |(ranks, suffix_array)| write_isa(out, ranks, &suffix_array))
    })?;
    section(Part::Ilcp, &mut |out| write_ilcp(out, core, &lcps, false))?;
    section(Part::IlcpStar, &mut |out| write_ilcp(out, core, &lcps, true))
}

/// The most memory that [`write`] allocates. The pages of the core that it reads come on top.
pub(crate) fn memory_needed(methods: &[Method], entries: &CatalogEntries) -> u64 {
    let mut document_rows = vec![0; entries.document_names.len()];
    for record in entries.records.iter().filter(|record| record.length > 0) {
        document_rows[record.document as usize] += record.length + 1;
    }
    let (rows, documents) = (document_rows.iter().sum::<u64>(), document_rows.len() as u64);
    let largest = document_rows.into_iter().max().unwrap_or(0);
    // The stack is at most a byte per row; the bits and their directories are less than half a byte.
    let range_minimum = rows + rows / 2;
    let one_document = SortedDocument::memory_needed(largest) + Scatter::memory_needed(rows);
    let needed = |part: Part| match part {
        Part::Gcda | Part::Wavelet => rows / 4,
        Part::Sada => range_minimum,
        Part::Samples => samples::memory_needed(rows),
        Part::Ilcp | Part::IlcpStar => {
            one_document.max(range_minimum + rows / 2 + Scatter::memory_needed(rows))
        }
        Part::Isa => {
            let ranks = one_document + ShiftedCopiesEncoder::memory_needed(rows, largest);
            let positions = Scatter::memory_needed(rows) + ShiftedCopiesEncoder::memory_needed(rows, rows);
            PackedArray::bytes_needed(rows, rows) + ranks.max(positions)
        }
    };
    let largest_part = Part::ALL.into_iter().filter(|&part| needs(methods, part)).map(needed).max();
    // A few numbers per document, and a window of runs.
    largest_part.map_or(0, |bytes| bytes + 64 * documents + 16 * Side::WINDOW_ROWS + Walker::MEMORY)
}

fn write_sada(out: &mut FieldWriter, core: &Core) -> Result<()> {
    Side::BOTH.into_iter().try_for_each(|side| {
        let mut encoder = SadaEncoder::new(core.bwt.rows(), core.catalog.document_count());
        side.for_each_run(core.grammar(), 0..core.bwt.rows(), |document, length| {
            encoder.push_run(document, length)
        })?;
        encoder.write(out)
    })
}

fn write_isa(out: &mut FieldWriter, ranks: ShiftedCopiesEncoder, suffix_array: &PackedArray) -> Result<()> {
    ranks.write(out)?;
    let mut positions = ShiftedCopiesEncoder::new(suffix_array.len(), suffix_array.len());
    positions.append(suffix_array, [suffix_array.len()].into_iter());
    positions.write(out)
}

/// `lcps` compare each row with the previous row of its document.
fn write_ilcp(out: &mut FieldWriter, core: &Core, lcps: &Scatter, merges_documents: bool) -> Result<()> {
    Side::BOTH.into_iter().try_for_each(|side| {
        let mut encoder = IlcpEncoder::new(core.bwt.rows(), merges_documents);
        // From the right, a row is compared with its document's next row, which holds that value.
        let mut next_values = vec![0; core.catalog.document_count() as usize];
        lcps.for_each_window(side, |first_row, values| {
            let rows = first_row..first_row + values.len() as u64;
            let mut values = values.iter().copied();
            side.for_each_run(core.grammar(), rows, |document, length| match side {
                Side::Left => {
                    values.by_ref().take(length as usize).for_each(|value| encoder.push(document, value))
                }
                Side::Right => values.by_ref().rev().take(length as usize).for_each(|value| {
                    encoder.push(document, std::mem::replace(&mut next_values[document as usize], value));
                }),
            })
        })?;
        encoder.write(out)
    })
}
