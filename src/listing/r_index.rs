//! R-Index: lists by locating every occurrence, so its time grows with their number.

use std::ops::Range;

use super::Tally;
use crate::bwt::Bwt;
use crate::bwt::samples::Samples;
use crate::error::Result;
use crate::format::Fields;
use crate::succinct::Packed;

/// Fields: the samples; then, for the documents that have rows and in text order, their numbers, and
/// their first positions followed by the number of rows.
pub(crate) struct RIndex<'a> {
    pub samples: Samples<'a>,
    starts: Packed<'a>,
    documents: Packed<'a>,
}

impl<'a> RIndex<'a> {
    pub fn read(fields: &mut Fields<'a>) -> Result<Self> {
        let samples = Samples::read(fields)?;
        let documents = Packed::read(fields)?;
        let starts = Packed::read_exactly(fields, documents.len() + 1)?;
        Ok(RIndex { samples, starts, documents })
    }

    /// Adds the documents of `rows`, which are those of the pattern `codes`.
    pub fn list(&self, bwt: &Bwt, codes: &[u8], rows: Range<u64>, tally: &mut Tally) -> Result<()> {
        // Neighbouring rows are often of one document, which saves the search and the addition.
        let (mut span, mut document, mut frequency) = (0..0, 0, 0);
        self.samples.for_each_position(bwt, codes, rows, |position| {
            if !span.contains(&position) {
                tally.add(document, frequency);
                let next = self.starts.partition_point(1..self.documents.len(), |start| start <= position);
                span = self.starts.get(next - 1)..self.starts.get(next);
                (document, frequency) = (self.documents.get(next - 1) as u32, 0);
            }
            frequency += 1;
        })?;
        tally.add(document, frequency);
        Ok(())
    }
}

/// Writes the fields after the samples, from each document's number and text positions.
#[cfg(feature = "build")]
pub(crate) fn write_document_spans(
    out: &mut crate::format::FieldWriter,
    spans: impl Iterator<Item = (u32, Range<u64>)> + Clone,
) -> Result<()> {
    crate::succinct::write_packed(out, spans.clone().map(|(document, _)| document.into()))?;
    crate::succinct::write_packed(out, [0].into_iter().chain(spans.map(|(_, positions)| positions.end)))
}
