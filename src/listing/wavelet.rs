//! The `-wt` methods find a frequency as the difference of two ranks in the document array (Välimäki and
//! Mäkinen 2007).
//!
//! The array is stored again as a wavelet matrix: `log(documents)` bits per row, and 5% more.

use super::extent::Extent;
use crate::bwt::accelerated;
use crate::error::Result;
use crate::format::Fields;
use crate::succinct::WaveletMatrix;

/// Fields: the wavelet matrix.
pub(crate) struct Wavelet<'a> {
    pub documents: WaveletMatrix<'a>,
}

impl<'a> Wavelet<'a> {
    pub fn read(fields: &mut Fields<'a>) -> Result<Self> {
        Ok(Wavelet { documents: WaveletMatrix::read(fields)? })
    }

    /// Makes each extent as long as its document's frequency.
    pub fn narrow(&self, extents: &mut [Extent]) {
        accelerated(
            #[inline(always)]
            || self.documents.narrow(extents),
        );
    }
}

#[cfg(feature = "build")]
pub(crate) fn write_wavelet(
    out: &mut crate::format::FieldWriter,
    grammar: &crate::grammar::Grammar,
    document_count: u32,
) -> Result<()> {
    let mut counts = vec![0; document_count as usize];
    grammar.for_each_run(0..grammar.rows(), |document, length| counts[document as usize] += length)?;
    crate::succinct::write_wavelet_matrix(out, &counts, |visit| {
        grammar.for_each_run(0..grammar.rows(), visit)
    })
}
