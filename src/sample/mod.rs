//! What a sample's assigned reads add up to: counts, abundance, and Kraken's report over the taxon tree.
//!
//! Shared with the programs of this package, and not part of the promised API.

mod abundance;
mod counts;
pub(crate) mod mixture;
mod report;
pub(crate) mod sets;
mod taxdump;
mod tree;

pub use abundance::{Estimates, estimate};
pub use counts::{BatchCounts, Counts, DocumentCounts};
pub use report::{kraken_report, rank_letter};
pub use taxdump::taxdump;
pub use tree::{ROOT, TaxonNode, TaxonTree};
