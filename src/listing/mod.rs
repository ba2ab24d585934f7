//! The paper's methods. Each turns a range of rows into (document, frequency) pairs.

mod array;
mod composed;
mod extent;
mod first_rows;
pub(crate) mod gcda;
pub(crate) mod ilcp;
pub(crate) mod isa;
mod method;
mod part;
pub(crate) mod pdl;
pub(crate) mod r_index;
pub(crate) mod sada;
pub(crate) mod sampled;
mod steps;
mod tally;
#[cfg(all(test, feature = "build"))]
mod tests;
mod tree_lists;
pub(crate) mod wavelet;

pub(crate) use array::DocumentArray;
pub use array::Layout;
pub(crate) use composed::{Lister, PartView, Parts};
pub(crate) use first_rows::Side;
pub use method::Method;
pub(crate) use part::Part;
pub(crate) use pdl::Pdl;
pub(crate) use sampled::SampledArray;
pub(crate) use steps::{Step, Steps};
pub use tally::Hit;
pub(crate) use tally::{DocumentSink, Tally, unknown_document};
#[cfg(feature = "build")]
pub(crate) use {
    gcda::write_gcda, ilcp::IlcpEncoder, r_index::write_document_spans, sada::SadaEncoder,
    wavelet::write_wavelet,
};
