//! What the first half of a method hands to the second.

use std::ops::Range;

/// A document, and the rows from its first in a pattern's range to its last.
pub(super) type Extent = (u32, Range<u64>);
