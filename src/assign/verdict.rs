//! What a quick pass says of a read.

/// The read's one document, or one of two other outcomes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Verdict(pub u32);

impl Verdict {
    pub const NOT_FOUND: Verdict = Verdict(u32::MAX);
    /// The answer needs the documents of each k-mer.
    pub const OPEN: Verdict = Verdict(u32::MAX - 1);

    pub fn document(self) -> Option<u32> {
        (self.0 < Verdict::OPEN.0).then_some(self.0)
    }
}
