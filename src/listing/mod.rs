//! The paper's methods. Each turns a range of rows into (document, frequency) pairs.

mod composed;
mod first_rows;
pub(crate) mod gcda;
pub(crate) mod ilcp;
pub(crate) mod isa;
mod method;
mod part;
pub(crate) mod pdl;
pub(crate) mod r_index;
pub(crate) mod sada;
mod steps;
mod tally;
#[cfg(all(test, feature = "build"))]
mod tests;
pub(crate) mod wavelet;

pub(crate) use composed::{Lister, PartView, Parts};
pub(crate) use first_rows::Side;
pub use method::Method;
pub(crate) use part::Part;
pub(crate) use pdl::Pdl;
pub(crate) use steps::{Step, Steps};
pub use tally::Hit;
pub(crate) use tally::Tally;
#[cfg(feature = "build")]
pub(crate) use {
    gcda::write_gcda, ilcp::IlcpEncoder, r_index::write_document_spans, sada::SadaEncoder,
    wavelet::write_wavelet,
};
