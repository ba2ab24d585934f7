//! R-Index: lists by locating every occurrence, so its time grows with their number.

use super::Tally;
use crate::bwt::Bwt;
use crate::bwt::samples::{Found, Samples};
use crate::error::Result;
use crate::format::Fields;
use crate::succinct::Packed;

/// Fields: the samples; then, for the documents that have rows and in text order, their numbers, and
/// their first positions followed by the number of rows.
pub(crate) struct RIndex<'a> {
    pub samples: Samples<'a>,
    pub starts: Packed<'a>,
    pub documents: Packed<'a>,
}

impl<'a> RIndex<'a> {
    pub fn read(fields: &mut Fields<'a>) -> Result<Self> {
        let samples = Samples::read(fields)?;
        let documents = Packed::read(fields)?;
        let starts = Packed::read_exactly(fields, documents.len() + 1)?;
        Ok(RIndex { samples, starts, documents })
    }

    /// Adds each pattern's frequencies to `tally`, and then calls `added` with its number.
    pub fn add_each(
        &self,
        bwt: &Bwt,
        found: &[Found],
        tally: &mut Tally,
        added: &mut dyn FnMut(usize, &mut Tally) -> Result<()>,
    ) -> Result<()> {
        self.samples.locate(bwt, found, &mut |positions, finished| {
            self.add(positions, tally);
            finished.map_or(Ok(()), |number| added(number, tally))
        })
    }

    fn add(&self, mut positions: &[u64], tally: &mut Tally) {
        // Neighbouring rows are often of one document, which saves the search and the addition.
        while let Some((&position, rest)) = positions.split_first() {
            let next = self.starts.partition_point(1..self.documents.len(), |start| start <= position);
            let span = self.starts.get(next - 1)..self.starts.get(next);
            let more = rest.iter().take_while(|position| span.contains(position)).count();
            tally.add(self.documents.get(next - 1) as u32, 1 + more as u64);
            positions = &rest[more..];
        }
    }
}

/// Writes the fields after the samples, from each document's number and text positions.
#[cfg(feature = "build")]
pub(crate) fn write_document_spans(
    out: &mut crate::format::FieldWriter,
    spans: impl Iterator<Item = (u32, std::ops::Range<u64>)> + Clone,
) -> Result<()> {
    crate::succinct::write_packed(out, spans.clone().map(|(document, _)| document.into()))?;
    crate::succinct::write_packed(out, [0].into_iter().chain(spans.map(|(_, positions)| positions.end)))
}
