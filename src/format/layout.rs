//! The fixed-size records of the container.

use zerocopy::little_endian::{U32, U64};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

/// The high first byte and the line ends show a transfer in text mode, as PNG's do.
pub(crate) const MAGIC: [u8; 8] = *b"\x89DRET\r\n\x1a";
/// The version that this crate writes, and the newest that it reads.
pub(crate) const FORMAT_VERSION: u32 = 1;
/// Sections, and the arrays in them, start on a multiple of this: one cache line.
pub(crate) const ALIGNMENT: usize = 64;
/// Zero bytes after every array, so that a word can be loaded at any byte of it.
pub(super) const ARRAY_SLACK: usize = 8;
pub(super) const MAX_SECTIONS: u32 = 1024;
pub(super) const FLAG_REQUIRED: u32 = 1;

#[derive(FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
pub(super) struct Header {
    pub magic: [u8; 8],
    pub version: U32,
    pub section_count: U32,
    pub file_length: U64,
    pub table_crc: U32,
    pub reserved: [u8; 32],
    pub header_crc: U32,
}

impl Header {
    /// The checksum of everything before `header_crc`.
    pub fn computed_crc(&self) -> u32 {
        crc32fast::hash(&self.as_bytes()[..std::mem::offset_of!(Header, header_crc)])
    }
}

#[derive(FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
pub(super) struct TableEntry {
    /// ASCII, padded with zeros.
    pub name: [u8; 16],
    pub encoding: U32,
    pub flags: U32,
    pub offset: U64,
    pub length: U64,
    pub crc: U32,
    pub reserved: U32,
}
