//! Everything that is wrong with a file, and where.

use std::fmt;

use super::Inspection;
use crate::error::Error;

/// How hard damage is looked for. Each level includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Thoroughness {
    /// What opening an index checks.
    Opening,
    Checksums,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    /// `None` for the header, the table, or the file as a whole.
    pub section: Option<String>,
    pub cause: String,
}

impl From<&Error> for Fault {
    fn from(error: &Error) -> Self {
        let (section, cause) = error.section_and_cause();
        Fault { section: section.map(str::to_owned), cause: cause.to_owned() }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.section {
            Some(section) => write!(out, "section `{section}`: {}", self.cause),
            None => out.write_str(&self.cause),
        }
    }
}

impl Inspection<'_> {
    /// In file order, those of no one section first.
    pub fn faults(&self, thoroughness: Thoroughness) -> Vec<Fault> {
        let mut errors = Vec::new();
        if thoroughness >= Thoroughness::Checksums {
            errors.extend(self.container.sections().filter_map(|section| section.check_crc().err()));
            errors.extend(self.container.padding_errors());
        }
        let mut faults: Vec<Fault> = errors.iter().chain(&self.opening_errors).map(Fault::from).collect();
        let place = |name: &str| self.container.sections().position(|section| section.name == name);
        faults.sort_by_key(|fault| fault.section.as_deref().and_then(place));
        faults
    }
}
