//! Tells a wrapped quality from a short one that has run on into the next record.

use super::letters::{all, is_residue};

/// Watches the lines of one quality. Wrapping leaves all but the last equally long, and a record does not.
#[derive(Default)]
pub(super) struct QualityLines {
    /// The line being read: its first byte, its length, and whether it could not be a sequence.
    first_byte: Option<u8>,
    length: usize,
    has_marks: bool,
    first_length: Option<usize>,
    last_length: Option<usize>,
    is_ragged: bool,
    /// An `@` line has come, and after it only what could be a sequence.
    follows_header: bool,
    /// A `+` line has then come.
    holds_record: bool,
}

impl QualityLines {
    pub fn add(&mut self, values: &[u8], ends_line: bool) {
        self.first_byte = self.first_byte.or(values.first().copied());
        self.length += values.len();
        self.has_marks |= !all(values, is_residue);
        if !ends_line {
            return;
        }
        self.holds_record |= self.follows_header && self.first_byte == Some(b'+');
        self.follows_header = self.first_byte == Some(b'@') || self.follows_header && !self.has_marks;
        self.is_ragged |= self.last_length != self.first_length;
        self.first_length.get_or_insert(self.length);
        self.last_length = Some(self.length);
        (self.first_byte, self.length, self.has_marks) = (None, 0, false);
    }

    pub fn swallow_a_record(&self) -> bool {
        self.holds_record && self.is_ragged
    }
}
