//! Writes the index's sections from its sorted rows.

use super::budget::Budget;
use super::page_writer::PageWriter;
use super::rows::{Rows, Shape};
use super::{BuildOptions, BwtEncoding, layout, methods};
use crate::alphabet::Alphabet;
use crate::bwt::{Bwt, JumpTable};
use crate::error::Result;
use crate::format::{Container, ContainerWriter};
use crate::grammar::{self, BuiltGrammar, GrammarOnDisk};
use crate::index::positions::{PositionSamples, Positions};
use crate::index::{Catalog, SectionKind, Views};
use crate::listing::{Layout, Method, pdl, sampled};
use crate::scratch::MappedFile;

pub(super) type IndexWriter<'f> = ContainerWriter<PageWriter<'f>>;

/// The file so far, mapped. Later sections are made from earlier ones, as a reader sees them.
fn written(writer: &mut IndexWriter) -> Result<MappedFile> {
    writer.seal()?;
    MappedFile::new(writer.sink().file())
}

/// Writes the BWT, and for DNA the jump table and the positions. Then calls `read` with the BWT as it was written.
fn write_bwt<T>(
    writer: &mut IndexWriter,
    rows: &Rows,
    positions: Option<PositionSamples>,
    wanted: Option<BwtEncoding>,
    (shape, budget): (&Shape, &Budget),
    read: impl FnOnce(&Bwt) -> Result<T>,
) -> Result<T> {
    let plan = rows.plan(shape.alphabet, wanted)?;
    budget.admit_bwt(plan.size())?;
    SectionKind::Bwt.write(writer, plan.encoding() as u32, |out| plan.write(out, &rows.symbols))?;
    let file = written(writer)?;
    let container = Container::open(file.bytes())?;
    let bwt = Bwt::open(&SectionKind::Bwt.expect(&container)?, shape.alphabet)?;
    if shape.alphabet == Alphabet::Dna {
        SectionKind::Jump.write(writer, JumpTable::ENCODING, |out| JumpTable::write(out, &bwt))?;
    }
    if shape.samples_positions {
        let catalog = Catalog::open(&SectionKind::Catalog.expect(&container)?)?;
        let samples = positions.map_or_else(|| PositionSamples::collect(&bwt, &catalog), Ok)?;
        SectionKind::Positions
            .write(writer, Positions::ENCODING, |out| Positions::write(out, samples, bwt.rows()))?;
    }
    read(&bwt)
}

/// Writes the BWT, the jump table, the positions and the document array.
pub(super) fn write_core(
    writer: &mut IndexWriter,
    mut rows: Rows,
    shape: &Shape,
    options: &BuildOptions,
    budget: &Budget,
) -> Result<()> {
    options.report("compressing", 0, 0);
    let positions = rows.positions.take();
    match options.layout.unwrap_or_else(|| layout::choose(&rows, shape)) {
        Layout::Full => {
            let (bwt, built) = rayon::join(
                || write_bwt(writer, &rows, positions, options.bwt, (shape, budget), |_| Ok(())),
                || BuiltGrammar::new(&rows.documents, shape.documents, rows.symbols.runs(), shape.workspace),
            );
            let (built, row_count) = (bwt.and(built)?, rows.len());
            // The rows' temporary files and the grammar's tables are freed as soon as they have been used, because the
            // budget does not allow for them in the steps that follow.
            drop(rows);
            SectionKind::Grammar.write(writer, grammar::ENCODING, |out| built.write(out))?;
            drop(built);
            write_lists(writer, row_count, shape)
        }
        Layout::Sampled => {
            let wanted = options.bwt.or(layout::bwt_when_sampled(&rows));
            let choose = |bwt: &Bwt| sampled::ChosenRows::new(bwt, &rows.symbols, shape.workspace);
            let chosen = write_bwt(writer, &rows, positions, wanted, (shape, budget), choose)?;
            SectionKind::Sampled.write(writer, sampled::ENCODING, |out| {
                chosen.write(out, &rows.documents, shape.documents, shape.workspace)
            })
        }
    }
}

/// Writes the lists of the full layout, from the grammar as it was written.
fn write_lists(writer: &mut IndexWriter, row_count: u64, shape: &Shape) -> Result<()> {
    let map = written(writer)?;
    let section = Container::open(map.bytes())?.expect_section(grammar::SECTION)?;
    let grammar = GrammarOnDisk::new(writer.sink().file(), section, row_count);
    let encoding = grammar.read(|grammar| Ok(pdl::ListEncoding::choose(grammar, shape.documents)))?;
    SectionKind::Lists
        .write(writer, encoding as u32, |out| encoding.write(out, &grammar, shape.documents, shape.workspace))
}

/// Writes what `wanted` need beyond the sections of every index, which they are derived from.
pub(super) fn write_methods(
    writer: &mut IndexWriter,
    wanted: &[Method],
    shape: &Shape,
    options: &BuildOptions,
) -> Result<()> {
    if wanted.iter().all(|&method| method == Method::Pdl) {
        return Ok(());
    }
    let file = written(writer)?;
    let core = Views::open(file.bytes())?;
    let core = methods::Core { catalog: &core.catalog, bwt: &core.bwt, grammar: core.array.grammar() };
    methods::write(&core, wanted, writer, shape.workspace, options)
}
