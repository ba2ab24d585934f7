//! Writes the container and its sections' fields, checksumming as it goes.

use std::io::{self, Seek, SeekFrom, Write};

use byteorder::{LittleEndian, WriteBytesExt};
use zerocopy::{Immutable, IntoBytes};

use super::layout::{ALIGNMENT, ARRAY_SLACK, FLAG_REQUIRED, FORMAT_VERSION, Header, MAGIC, TableEntry};
use crate::error::Result;

/// The table stands first, where it survives a cut, so its room is set aside before its size is known.
const TABLE_ROOM: usize = 20;

/// Whether a reader that does not know a section must refuse the file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Need {
    Required,
    Optional,
}

/// Writes the fields that [`super::Fields`] reads.
pub(crate) struct FieldWriter<'w> {
    sink: &'w mut (dyn Write + Send),
    crc: crc32fast::Hasher,
    length: u64,
}

impl<'w> FieldWriter<'w> {
    fn new(sink: &'w mut (dyn Write + Send)) -> Self {
        FieldWriter { sink, crc: crc32fast::Hasher::new(), length: 0 }
    }

    pub fn number(&mut self, value: u64) -> Result<()> {
        Ok(self.write_u64::<LittleEndian>(value)?)
    }

    pub fn array<T: IntoBytes + Immutable>(&mut self, items: &[T]) -> Result<()> {
        self.streamed_array(size_of_val(items) as u64, |out| Ok(out.write_all(items.as_bytes())?))
    }

    /// An array of `length` bytes that `fill` writes piece by piece.
    pub fn streamed_array(&mut self, length: u64, fill: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        self.number(length)?;
        self.pad_to(ALIGNMENT)?;
        let start = self.length;
        fill(self)?;
        assert_eq!(self.length - start, length, "an array must be as long as announced");
        self.write_all(&[0; ARRAY_SLACK])?;
        Ok(self.pad_to(8)?)
    }

    fn pad_to(&mut self, multiple: usize) -> io::Result<()> {
        let padding = self.length.next_multiple_of(multiple as u64) - self.length;
        self.write_all(&[0; ALIGNMENT][..padding as usize])
    }
}

impl Write for FieldWriter<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.sink.write_all(bytes)?;
        self.crc.update(bytes);
        self.length += bytes.len() as u64;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.sink.flush()
    }
}

/// Writes the bytes of one section, outside any container.
pub(crate) fn encode_into(
    sink: &mut (impl Write + Send),
    fill: impl FnOnce(&mut FieldWriter) -> Result<()>,
) -> Result<()> {
    fill(&mut FieldWriter::new(sink))
}

/// The bytes of one section, in memory.
pub(crate) fn encode(fill: impl FnOnce(&mut FieldWriter) -> Result<()>) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    encode_into(&mut bytes, fill)?;
    Ok(bytes)
}

/// Writes sections one after another, and the header and the table last.
pub(crate) struct ContainerWriter<W> {
    sink: W,
    length: u64,
    table: Vec<TableEntry>,
}

impl<W: Write + Seek + Send> ContainerWriter<W> {
    pub fn new(mut sink: W) -> Result<Self> {
        let front = [0; size_of::<Header>() + TABLE_ROOM * size_of::<TableEntry>()];
        sink.write_all(&front)?;
        Ok(ContainerWriter { sink, length: front.len() as u64, table: Vec::new() })
    }

    pub fn section(
        &mut self,
        name: &str,
        encoding: u32,
        need: Need,
        fill: impl FnOnce(&mut FieldWriter) -> Result<()>,
    ) -> Result<()> {
        assert!(self.table.len() < TABLE_ROOM, "the table has room for {TABLE_ROOM} sections");
        let offset = self.length.next_multiple_of(ALIGNMENT as u64);
        self.sink.write_all(&[0; ALIGNMENT][..(offset - self.length) as usize])?;
        let mut fields = FieldWriter::new(&mut self.sink);
        fill(&mut fields)?;
        self.length = offset + fields.length;

        let mut padded_name = [0; 16];
        padded_name[..name.len()].copy_from_slice(name.as_bytes());
        self.table.push(TableEntry {
            name: padded_name,
            encoding: encoding.into(),
            flags: if need == Need::Required { FLAG_REQUIRED } else { 0 }.into(),
            offset: offset.into(),
            length: fields.length.into(),
            crc: fields.crc.finalize().into(),
            reserved: 0.into(),
        });
        Ok(())
    }

    /// Writes the header and the table, so that the sink holds a whole index of the sections so far.
    /// More sections may follow, and then another seal. Returns the file's length.
    pub fn seal(&mut self) -> Result<u64> {
        let mut header = Header {
            magic: MAGIC,
            version: FORMAT_VERSION.into(),
            section_count: (self.table.len() as u32).into(),
            file_length: self.length.into(),
            table_crc: crc32fast::hash(self.table.as_bytes()).into(),
            reserved: [0; 32],
            header_crc: 0.into(),
        };
        header.header_crc = header.computed_crc().into();
        self.sink.rewind()?;
        self.sink.write_all(header.as_bytes())?;
        self.sink.write_all(self.table.as_bytes())?;
        self.sink.seek(SeekFrom::Start(self.length))?;
        self.sink.flush()?;
        Ok(self.length)
    }

    pub fn sink(&mut self) -> &mut W {
        &mut self.sink
    }
}
