//! Reads the files inside zip and tar archives without unpacking them for the user.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use flate2::read::DeflateDecoder;
use zip::{CompressionMethod, ZipArchive};

use super::file_names::path_from_bytes;
use super::stream::{Stream, read_error};
use super::{invalid, limits, quoted};
use crate::error::{InFile, Result};

/// A file on disk, or one inside an archive.
#[derive(Clone, Debug)]
pub struct InputFile {
    /// For a member of an archive, the archive's path and then the member's, as if it were a folder.
    pub path: PathBuf,
    place: FilePlace,
}

#[derive(Clone, Debug)]
enum FilePlace {
    Disk,
    Zip(Box<ZipMember>),
    /// A temporary copy of a member of a tar archive, which can be read only from front to back.
    Copy(Arc<File>),
}

#[derive(Clone, Debug)]
struct ZipMember {
    archive: PathBuf,
    start: u64,
    compressed_bytes: u64,
    is_deflated: bool,
    crc: u32,
}

impl From<PathBuf> for InputFile {
    fn from(path: PathBuf) -> Self {
        InputFile { path, place: FilePlace::Disk }
    }
}

impl InputFile {
    /// The decompressed bytes.
    pub fn open(&self) -> Result<Stream> {
        match &self.place {
            FilePlace::Disk => Stream::open(&self.path),
            FilePlace::Zip(member) => Stream::new(&self.path, member.open().in_file(&self.path)?),
            FilePlace::Copy(file) => {
                file.as_ref().rewind().in_file(&self.path)?;
                Stream::new(&self.path, Arc::clone(file))
            }
        }
    }

    /// The file itself, or the archive that holds it.
    pub fn on_disk(&self) -> &Path {
        if let FilePlace::Zip(member) = &self.place { &member.archive } else { &self.path }
    }

    /// False for a pipe, which can be read only once.
    pub(super) fn can_be_reread(&self) -> bool {
        !matches!(self.place, FilePlace::Disk) || self.path.is_file()
    }
}

impl ZipMember {
    fn open(&self) -> io::Result<impl Read + Send + 'static> {
        let mut file = File::open(&self.archive)?;
        file.seek(SeekFrom::Start(self.start))?;
        let stored = file.take(self.compressed_bytes);
        let bytes: Box<dyn Read + Send> =
            if self.is_deflated { Box::new(DeflateDecoder::new(stored)) } else { Box::new(stored) };
        Ok(Checked { bytes, crc: crc32fast::Hasher::new(), expected: self.crc })
    }
}

/// Fails at the end of a member whose checksum is wrong.
struct Checked {
    bytes: Box<dyn Read + Send>,
    crc: crc32fast::Hasher,
    expected: u32,
}

impl Read for Checked {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let damaged = |cause: &str| {
            io::Error::new(io::ErrorKind::InvalidData, format!("the zip data is damaged: {cause}"))
        };
        let count = (self.bytes.read(buffer)).map_err(|error| {
            if error.raw_os_error().is_some() { error } else { damaged(&error.to_string()) }
        })?;
        self.crc.update(&buffer[..count]);
        if count == 0 && !buffer.is_empty() && self.crc.clone().finalize() != self.expected {
            return Err(damaged("its checksum is wrong"));
        }
        Ok(count)
    }
}

/// Whether `path` is a file on disk that starts as a zip archive does.
pub(super) fn is_zip(path: &Path) -> bool {
    let mut start = [0; 4];
    path.is_file()
        && File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && start == *b"PK\x03\x04"
}

/// The files of a zip archive, in its order.
pub fn zip_members(path: &Path) -> Result<Vec<InputFile>> {
    let broken = |cause: zip::result::ZipError| {
        invalid(path, format_args!("this seems to be a zip archive that is cut short or damaged: {cause}"))
    };
    let mut archive = ZipArchive::new(BufReader::new(File::open(path).in_file(path)?)).map_err(broken)?;
    if archive.len() > limits::MEMBERS {
        return Err(invalid(
            path,
            format_args!("the archive is past the limit of {} files", limits::MEMBERS),
        ));
    }
    let mut members = Vec::new();
    for number in 0..archive.len() {
        let member = archive.by_index_raw(number).map_err(broken)?;
        if !member.is_file() {
            continue;
        }
        let is_deflated = member.compression() == CompressionMethod::DEFLATE;
        if member.encrypted() || !is_deflated && member.compression() != CompressionMethod::STORE {
            let name = quoted(member.name_raw());
            return Err(invalid(
                path,
                format_args!("{name} is encrypted or compressed in a rare way; unzip it first"),
            ));
        }
        let (archive, compressed_bytes, crc) = (path.to_owned(), member.compressed_size(), member.crc32());
        let place = FilePlace::Zip(Box::new(ZipMember {
            archive,
            start: member.data_start(),
            compressed_bytes,
            is_deflated,
            crc,
        }));
        members.push(InputFile { path: member_path(path, member.name_raw()), place });
    }
    Ok(members)
}

/// Copies the members of a tar archive that have one of `names`, in any folder, to files in `tmp_dir`.
pub(super) fn tar_members(stream: Stream, names: &[&str], tmp_dir: &Path) -> Result<Vec<InputFile>> {
    let path = stream.path().to_owned();
    let broken = |error: io::Error| match error.kind() {
        _ if error.raw_os_error().is_some() => read_error(&path, error),
        _ => invalid(&path, format_args!("the tar archive cannot be read: {error}")),
    };
    let mut archive = tar::Archive::new(stream);
    let mut members: Vec<InputFile> = Vec::new();
    // Raw entries leave long names unread, which the crate would otherwise hold in memory at any length.
    for entry in archive.entries().map_err(broken)?.raw(true) {
        let mut entry = entry.map_err(broken)?;
        let member = member_path(&path, &entry.path_bytes());
        let is_wanted = member.file_name().is_some_and(|name| names.iter().any(|&wanted| name == wanted));
        if !is_wanted || !entry.header().entry_type().is_file() {
            continue;
        }
        if members.iter().any(|earlier| earlier.path.file_name() == member.file_name()) {
            return Err(invalid(&member, "the archive holds a second file of this name"));
        }
        if entry.size() > limits::TAR_MEMBER {
            return Err(invalid(
                &member,
                format_args!("the file is past the limit of {} bytes", limits::TAR_MEMBER),
            ));
        }
        let mut copy = tempfile::tempfile_in(tmp_dir).in_file(tmp_dir)?;
        if io::copy(&mut entry, &mut copy).map_err(broken)? < entry.size() {
            return Err(invalid(&member, "the tar archive is cut short (truncated)"));
        }
        members.push(InputFile { path: member, place: FilePlace::Copy(Arc::new(copy)) });
    }
    // The compression's checksum comes after the last member.
    io::copy(&mut archive.into_inner(), &mut io::sink()).map_err(broken)?;
    Ok(members)
}

/// The path only names the member in messages and documents: nothing is ever written there.
fn member_path(archive: &Path, name: &[u8]) -> PathBuf {
    let parts = name.split(|byte| b"/\\".contains(byte)).filter(|part| !matches!(*part, b"" | b"." | b".."));
    parts.fold(archive.to_owned(), |path, part| path.join(path_from_bytes(part)))
}
