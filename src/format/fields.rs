//! Reads a section as a series of fields: numbers and arrays.

use std::fmt;

use zerocopy::{FromBytes, Immutable, Unaligned};

use super::layout::{ALIGNMENT, ARRAY_SLACK};
use crate::error::{Error, Result};

/// A cursor over a section's fields. Each structure reads its own, in the order it wrote them.
pub(crate) struct Fields<'a> {
    section: &'a str,
    bytes: &'a [u8],
    position: usize,
}

impl<'a> Fields<'a> {
    pub fn new(section: &'a str, bytes: &'a [u8]) -> Self {
        Fields { section, bytes, position: 0 }
    }

    pub fn number(&mut self) -> Result<u64> {
        let word = self.bytes.get(self.position..).and_then(<[u8]>::first_chunk);
        let word = word.ok_or_else(|| self.damaged("it ends inside a field"))?;
        self.position += 8;
        Ok(u64::from_le_bytes(*word))
    }

    /// A number that is damage if it exceeds `most`.
    pub fn number_up_to(&mut self, most: u64, what: &str) -> Result<u64> {
        let value = self.number()?;
        self.require(value <= most, format_args!("{what} is {value}, and can be at most {most}"))?;
        Ok(value)
    }

    /// An array followed by its 8 bytes of slack.
    pub fn array_with_slack(&mut self) -> Result<&'a [u8]> {
        let length = self.number_up_to(self.bytes.len() as u64, "an array's length")? as usize;
        let start = self.position.next_multiple_of(ALIGNMENT);
        let end = start + length + ARRAY_SLACK;
        let array = self.bytes.get(start..end).ok_or_else(|| self.damaged("it ends inside an array"))?;
        // Queries load the slack. These bytes lie beside the fields before and after, so no page is added.
        let mut padding = self.bytes[self.position..start].iter().chain(&array[length..]);
        self.require(padding.all(|&byte| byte == 0), "the padding around an array is not zero")?;
        self.position = end.next_multiple_of(8);
        Ok(array)
    }

    /// An array of fixed-size items, such as `u8` or zerocopy's little-endian integers.
    pub fn array<T: FromBytes + Immutable + Unaligned>(&mut self) -> Result<&'a [T]> {
        let bytes = self.array_with_slack()?;
        <[T]>::ref_from_bytes(&bytes[..bytes.len() - ARRAY_SLACK])
            .map_err(|_| self.damaged("an array ends inside an item"))
    }

    /// An array that is damage unless it has `count` items.
    pub fn array_of<T: FromBytes + Immutable + Unaligned>(&mut self, count: u64) -> Result<&'a [T]> {
        let items = self.array::<T>()?;
        let found = items.len();
        self.require(found as u64 == count, format_args!("an array has {found} items, not {count}"))?;
        Ok(items)
    }

    pub fn require(&self, holds: bool, cause: impl fmt::Display) -> Result<()> {
        if holds { Ok(()) } else { Err(self.damaged(cause)) }
    }

    pub fn damaged(&self, cause: impl fmt::Display) -> Error {
        Error::damaged(self.section, cause)
    }
}
