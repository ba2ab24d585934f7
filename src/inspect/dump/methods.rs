//! The optional sections of the methods other than PDL.

use super::{Dump, touches};
use crate::error::Result;
use crate::grammar::Grammar;
use crate::inspect::Cell;
use crate::inspect::tables::{cells, length_of};
use crate::listing::gcda::Gcda;
use crate::listing::ilcp::Ilcp;
use crate::listing::isa::Isa;
use crate::listing::r_index::RIndex;
use crate::listing::sada::Sada;
use crate::listing::{PartView, Side};
use crate::succinct::{BitVector, Phrase, RangeMinimum, ShiftedCopies, WaveletMatrix, bits_for};

const LINE_BITS: u64 = 64;

/// For each value, the pops before its push, and the stack's depth after it.
fn pushes(minima: &RangeMinimum) -> impl Iterator<Item = (u64, u64)> {
    (0..minima.len()).zip(minima.moves.ones()).scan(0, |next_move, (earlier, position)| {
        let pops = position - std::mem::replace(next_move, position + 1);
        Some((pops, (2 * earlier + 1).saturating_sub(position)))
    })
}

impl Dump<'_, '_> {
    /// `None` if the part means nothing without a section that did not open.
    pub fn part(&mut self, part: PartView) -> Option<Result<()>> {
        match part {
            PartView::Gcda(gcda) => self.gcda(gcda, &self.index.grammar?),
            PartView::Sada(sada) => self.sada(sada),
            PartView::Ilcp(ilcp) => self.ilcp(ilcp),
            PartView::Wavelet(wavelet) => self.wavelet(&wavelet.documents),
            PartView::Samples(r_index) => self.samples(r_index),
            PartView::Isa(isa) => return Some(self.isa(isa)),
        }
        Some(Ok(()))
    }

    fn gcda(&mut self, gcda: &Gcda, grammar: &Grammar) {
        let (rows, documents) = (self.below(grammar.rows()), 0..self.index.document_count);
        let bits =
            |vectors, child| Cell::bits(documents.clone().map(|document| gcda.bit(vectors, child, document)));
        let nodes = (gcda.lowest_level..=bits_for(grammar.block_count())).rev().flat_map(|level| {
            let length = grammar.block_rows() << level;
            (rows.start / length..rows.end.div_ceil(length)).map(move |number| (level, number, length))
        });
        let nodes = nodes.filter_map(|(level, number, length)| {
            let middle = (2 * number + 1) << (level - 1);
            let vectors = gcda.of_tree_node(level, middle).filter(|_| middle < grammar.block_count())?;
            let (row, length) = (number * length, length.min(grammar.rows() - number * length));
            Some(cells![row, length, level, bits(vectors, Side::Left), bits(vectors, Side::Right)])
        });
        let about =
            "a bit per document: L is 0 if the left child holds it, and R is 1 if the right child does";
        self.out.put("nodes", about, ["row", "length", "level", "L", "R"], nodes);
        let rules = self.wanted_symbols(grammar).filter_map(|symbol| {
            let vectors = gcda.of_rule(symbol)?;
            Some(cells![symbol, bits(vectors, Side::Left), bits(vectors, Side::Right)])
        });
        self.out.put("rules", "the same, for the grammar's long rules", ["symbol", "L", "R"], rules);
    }

    fn sada(&mut self, sada: &Sada) {
        for (side, minima) in Side::BOTH.into_iter().zip(&sada.sides) {
            let entries = side.orient(self.below(minima.len()), minima.len());
            let rows = (0..entries.end).zip(pushes(minima)).skip(entries.start as usize);
            self.out.put(
                side.name(),
                "the stack of the range minimum over each row's previous row of its document",
                ["row", "pops", "depth"],
                rows.map(|(entry, (pops, depth))| cells![side.orient_row(entry, minima.len()), pops, depth]),
            );
        }
    }

    fn ilcp(&mut self, ilcp: &Ilcp) {
        let (index, wanted) = (self.index, self.below(self.index.rows));
        for (side, runs) in Side::BOTH.into_iter().zip(&ilcp.sides) {
            let entries = runs.starts.iter().zip(runs.starts.iter().skip(1));
            let runs =
                (0u64..).zip(entries).zip(pushes(&runs.minima)).filter_map(|((run, (start, end)), stack)| {
                    let rows = side.orient(start..end, index.rows);
                    touches(&wanted, rows.start, length_of(&rows)).then(|| {
                        let list = index
                            .pdl
                            .and_then(|pdl| Cell::listed(&pdl, index.document_count, rows.clone()).ok());
                        cells![rows.start, length_of(&rows), run, stack.0, stack.1, list]
                    })
                });
            let about = "the runs, the stack of the range minimum over their values, and their documents";
            self.out.put(side.name(), about, ["row", "length", "run", "pops", "depth", "list"], runs);
        }
    }

    fn wavelet(&mut self, matrix: &WaveletMatrix) {
        let levels =
            (0u32..).zip(&matrix.levels).map(|(level, (zeros, bits))| cells![level, bits.len(), *zeros]);
        self.out.put("levels", "one for each bit of a document's number", ["level", "bits", "zeros"], levels);
        for (level, (_, bits)) in matrix.levels.iter().enumerate() {
            let positions = self.below(bits.len());
            let line = |start: u64| {
                let line = (start..positions.end.min(start + LINE_BITS)).map(|position| bits.get(position));
                cells![start, bits.rank(start), Cell::bits(line)]
            };
            self.out.put(
                &format!("level_{level}"),
                "that bit of each row's document, after a stable sort by each bit before",
                ["position", "rank", "bits"],
                positions.clone().step_by(LINE_BITS as usize).map(line),
            );
        }
        let down = |(position, document): (u64, u64), (level, (zeros, bits)): (u32, &(u64, BitVector))| {
            let (ones, is_one) = (bits.rank(position), bits.get(position));
            let position = if is_one { zeros.wrapping_add(ones) } else { position.wrapping_sub(ones) };
            (position, document | u64::from(is_one) << level)
        };
        let rows = self
            .below(self.index.rows)
            .map(|row| cells![row, (0..).zip(&matrix.levels).fold((row, 0), down).1]);
        self.out.put("documents", "what the levels say of each row", ["row", "document"], rows);
    }

    fn samples(&mut self, RIndex { samples, starts, documents }: &RIndex) {
        let wanted = &self.wanted;
        let sampled = samples.sampled_rows.iter().zip(samples.sampled_positions.iter());
        let sampled =
            sampled.filter(|(row, _)| wanted.contains(row)).map(|(row, position)| cells![row, position]);
        self.out.put("samples", "the text positions of some rows", ["row", "position"], sampled);
        let phi = (0..).zip(samples.phi_starts.iter()).filter(|(_, position)| wanted.contains(position));
        self.out.put(
            "phi",
            "the position of each run's first row, and that of the row above",
            ["position", "above"],
            phi.map(|(index, position)| cells![position, samples.phi(position, Some(index))]),
        );
        let spans = (0..documents.len()).filter_map(|index| {
            let (start, length) = (starts.get(index), length_of(&(starts.get(index)..starts.get(index + 1))));
            touches(wanted, start, length).then(|| cells![start, length, documents.get(index)])
        });
        self.out.put("documents", "where each lies in the text", ["position", "length", "document"], spans);
    }

    fn isa(&mut self, isa: &Isa) -> Result<()> {
        self.phrases("position_phrases", "row", &isa.positions);
        self.phrases("rank_phrases", "position", &isa.ranks);
        let values = self.below(self.index.rows).map(|row| {
            let (mut position, mut rank) = ([row], [row]);
            isa.rank_in_documents(&mut rank)?;
            let position = isa.positions.look_up(&mut position).map(|()| position[0]);
            Ok(cells![row, position, rank[0]])
        });
        let about = "each row's text position, and its rank among the rows of its document";
        self.out.try_put("values", about, ["row", "position", "rank"], values)
    }

    fn phrases(&mut self, name: &str, indexed_by: &str, array: &ShiftedCopies) {
        let spans = array.starts.iter().zip(array.starts.iter().skip(1).chain([self.index.rows]));
        let phrases = (0..).zip(spans).filter_map(|(phrase, (start, end))| {
            let length = length_of(&(start..end));
            touches(&self.wanted, start, length).then(|| match array.phrase(phrase) {
                Phrase::Literals { first } => cells![start, length, first, None::<u64>, None::<u64>],
                Phrase::Copy { distance, shift } => {
                    cells![start, length, None::<u64>, distance, format!("{shift:+}")]
                }
            })
        });
        let about = "stretches of literals, or of copies from a distance back plus a shift";
        self.out.put(name, about, [indexed_by, "length", "first_literal", "distance", "shift"], phrases);
    }
}
