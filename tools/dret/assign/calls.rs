//! Counts how many reads were assigned, and how many matched but were not.

use dret::Assignments;

use crate::samples::Seen;
use crate::terminal::counted;

/// How many reads met each fate.
#[derive(Clone, Copy, Default)]
pub struct Calls {
    pub assigned: u64,
    /// Assigned to one document or group.
    pub unique: u64,
    /// Unassigned though they match, because of conflicting k-mers or `--confidence`.
    pub withheld: u64,
}

impl Calls {
    pub fn of(assignments: &Assignments) -> Self {
        let mut calls = Calls::default();
        for (read, documents) in assignments.iter().enumerate() {
            calls.assigned += u64::from(!documents.is_empty());
            calls.unique += u64::from(documents.len() == 1);
            calls.withheld += u64::from(documents.is_empty() & assignments.is_matched(read));
        }
        calls
    }

    pub fn add(&mut self, more: Calls) {
        self.assigned += more.assigned;
        self.unique += more.unique;
        self.withheld += more.withheld;
    }

    /// For a sample whose unassigned reads were written out, and may be taken for clean.
    pub fn warn_of_leak(&self, seen: &Seen) {
        if self.withheld > 0 {
            seen.warn(format_args!(
                "--unassigned received {} that did match the index; to remove a host, use `dret filter`",
                counted(self.withheld, seen.unit())
            ));
        }
    }
}
