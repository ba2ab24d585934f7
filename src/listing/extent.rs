//! A document's first and last row among a pattern's. One half of a method finds them, and the other counts between them.

use std::ops::Range;

/// A document, and the rows from its first in a pattern's range to its last.
pub(super) type Extent = (u32, Range<u64>);
