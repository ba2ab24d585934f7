//! What was found of one target.

use super::inspection::Examination;
use super::status::{Rejection, Status};

/// A target that has reads, and what was found of it.
pub(super) struct Verdict {
    pub target: u32,
    /// Its reads if every target that has any were present.
    pub first_estimate: f64,
    /// How often its genome holds the average stretch, where that was measured, and otherwise 1.
    pub repeats: f64,
    pub own_reads: f64,
    /// Of all the reads that it fits.
    pub own_share: f64,
    pub inspection: Examination,
    pub finding: Finding,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Finding {
    Present,
    Relative,
    Rejected(Rejection),
}

impl Verdict {
    /// Of yielding a given read that fits it.
    pub fn chance(&self) -> f64 {
        self.repeats / self.inspection.genome_length()
    }

    pub fn status(&self) -> Status {
        match self.finding {
            Finding::Present => Status::Present,
            Finding::Relative => Status::Relative,
            Finding::Rejected(_) => Status::Rejected,
        }
    }
}
