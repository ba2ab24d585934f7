//! The paper's methods. Each turns a range of rows into (document, frequency) pairs.

mod method;
pub(crate) mod pdl;
mod tally;

pub use method::Method;
pub(crate) use pdl::Pdl;
pub use tally::Hit;
pub(crate) use tally::Tally;
