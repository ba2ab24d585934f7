//! The paper's methods. Each turns a range of rows into (document, frequency) pairs.

mod composed;
mod first_rows;
mod gcda;
mod ilcp;
mod isa;
mod method;
mod part;
pub(crate) mod pdl;
mod r_index;
mod sada;
mod tally;
#[cfg(all(test, feature = "build"))]
mod tests;
mod wavelet;

pub(crate) use composed::{Lister, Parts};
pub use method::Method;
pub(crate) use part::Part;
pub(crate) use pdl::Pdl;
pub use tally::Hit;
pub(crate) use tally::Tally;
#[cfg(feature = "build")]
pub(crate) use {
    first_rows::Side, gcda::write_gcda, ilcp::IlcpEncoder, r_index::write_document_spans, sada::SadaEncoder,
    wavelet::write_wavelet,
};
