//! Whether a species is in a sample, and if not, why it was rejected.

use std::fmt;

/// Whether a species is in a sample.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Status {
    /// It is there.
    Present,
    /// The sample holds a related organism that the index lacks.
    Relative,
    /// Some reads match it, but they do not show that it is there.
    Rejected,
}

/// Why a species is [`Status::Rejected`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Rejection {
    /// It has too few reads to judge.
    FewReads,
    /// Its reads fit another row, one with more reads, about as well.
    Explained,
    /// Its reads lie in a small part of its genome, such as a plasmid or a conserved gene.
    Uneven,
    /// Its reads differ from it too much even for a relative.
    Distant,
}

impl Status {
    /// `present`, `relative` or `rejected`.
    pub fn name(self) -> &'static str {
        match self {
            Status::Present => "present",
            Status::Relative => "relative",
            Status::Rejected => "rejected",
        }
    }
}

impl fmt::Display for Status {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.name())
    }
}

impl Rejection {
    /// `few_reads`, `explained`, `uneven` or `distant`.
    pub fn name(self) -> &'static str {
        match self {
            Rejection::FewReads => "few_reads",
            Rejection::Explained => "explained",
            Rejection::Uneven => "uneven",
            Rejection::Distant => "distant",
        }
    }
}
