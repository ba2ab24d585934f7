//! Opens a file, a pipe or standard input, and undoes its compression, which is recognised by content.

use std::fs::{self, File};
use std::io::{self, BufReader, Cursor, Read};
use std::path::{Path, PathBuf};

use super::gzip::GzipMembers;
use super::read_ahead::ReadAhead;
use crate::error::{Error, ErrorKind, InFile, Result};

/// Enough to tell every compression format.
const MAGIC_BYTES: usize = 10;
/// A download is sometimes compressed a second time on its way.
const MAX_LAYERS: usize = 2;
const COMPRESSED_BUFFER_BYTES: usize = 1 << 16;
/// The largest window that `zstd --long` writes: 2 GiB.
const ZSTD_WINDOW_LOG: u32 = 31;

/// Several batches of reads, which is as far as one mate's file gets ahead of the other's.
const PIPE_BYTES_AHEAD: usize = 1 << 24;
/// A few batches, so that a worker seldom finds the decompressor behind.
const DECOMPRESSED_BYTES_AHEAD: usize = 1 << 22;

type BoxedRead = Box<dyn Read + Send>;

/// The decompressed bytes of one input, read once from front to back.
pub struct Stream {
    path: PathBuf,
    /// Bytes that were peeked at, and come before the reader's.
    ahead: Cursor<Vec<u8>>,
    reader: BoxedRead,
    is_compressed: bool,
}

impl Stream {
    /// Opens `path`, where `-` is standard input.
    pub fn open(path: &Path) -> Result<Self> {
        Stream::new(path, open_raw(path).in_file(path)?)
    }

    /// Opens the two files of paired reads. If they are pipes, one program may be filling both, and would
    /// stall on one while we wait on the other; so pipes are opened and emptied in the background.
    pub fn open_pair(paths: [&Path; 2]) -> Result<[Self; 2]> {
        let [first, second] = paths.map(|path| -> Result<BoxedRead> {
            if path.is_file() {
                return open_raw(path).in_file(path);
            }
            let owned = path.to_owned();
            Ok(Box::new(ReadAhead::spawn(PIPE_BYTES_AHEAD, move || open_raw(&owned)).in_file(path)?))
        });
        let (first, second) = (first?, second?);
        Ok([Stream::new(paths[0], first)?, Stream::new(paths[1], second)?])
    }

    /// Reads from `reader`; `path` is for messages.
    pub fn new(path: &Path, reader: impl Read + Send + 'static) -> Result<Self> {
        let mut stream = Stream::plain(path, reader);
        for _ in 0..MAX_LAYERS {
            let Some(compression) = InputCompression::of(stream.peek(MAGIC_BYTES)?) else { break };
            let decoder = compression.decoder(Box::new(stream)).in_file(shown_path(path))?;
            stream =
                Stream { is_compressed: true, ..Stream::plain(path, Explained { compression, decoder }) };
        }
        Ok(stream)
    }

    /// Moves decompression, if there is any, to a thread of its own.
    pub fn decompress_in_background(self) -> Result<Self> {
        if !self.is_compressed {
            return Ok(self);
        }
        let path = self.path.clone();
        let reader =
            ReadAhead::spawn(DECOMPRESSED_BYTES_AHEAD, move || Ok(self)).in_file(shown_path(&path))?;
        Ok(Stream::plain(&path, reader))
    }

    pub(super) fn plain(path: &Path, reader: impl Read + Send + 'static) -> Self {
        Stream {
            path: path.to_owned(),
            ahead: Cursor::default(),
            reader: Box::new(reader),
            is_compressed: false,
        }
    }

    /// The path that the stream was opened by.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The first `count` bytes or more, fewer only if that is all. To be called before any read.
    pub(super) fn peek(&mut self, count: usize) -> Result<&[u8]> {
        let missing = count.saturating_sub(self.ahead.get_ref().len());
        self.ahead.get_mut().reserve(missing);
        match self.reader.by_ref().take(missing as u64).read_to_end(self.ahead.get_mut()) {
            Ok(_) => Ok(self.ahead.get_ref()),
            Err(error) => Err(read_error(&self.path, error)),
        }
    }
}

impl Read for Stream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.ahead.read(buffer)? {
            0 => self.reader.read(buffer),
            count => Ok(count),
        }
    }
}

fn open_raw(path: &Path) -> io::Result<BoxedRead> {
    Ok(if is_standard_input(path) { Box::new(io::stdin()) } else { Box::new(File::open(path)?) })
}

pub(super) fn is_standard_input(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// An input's name in messages.
pub fn shown_path(path: &Path) -> &Path {
    if is_standard_input(path) { Path::new("standard input") } else { path }
}

/// Fails if `path` is missing, unreadable or a folder. A pipe is left unopened, as it can be read only once.
pub fn require_readable(path: &Path) -> Result<()> {
    if is_standard_input(path) {
        return Ok(());
    }
    let metadata = fs::metadata(path).in_file(path)?;
    if metadata.is_dir() {
        return Err(super::invalid(path, "this is a folder, and a file is needed"));
    }
    if metadata.is_file() {
        File::open(path).in_file(path)?;
    }
    Ok(())
}

/// Tells bad data, which the decoders mark as such, from a refusal by the operating system.
pub(super) fn read_error(path: &Path, error: io::Error) -> Error {
    match error.kind() {
        io::ErrorKind::InvalidData => Error::new(ErrorKind::InvalidInput, error),
        _ => error.into(),
    }
    .in_file(shown_path(path))
}

#[derive(Clone, Copy)]
enum InputCompression {
    Gzip,
    Zstd,
    Xz,
    Bzip2,
}

impl InputCompression {
    fn of(start: &[u8]) -> Option<Self> {
        match start {
            [0x1f, 0x8b, 8, ..] | [0x1f, 0x8b] => Some(InputCompression::Gzip),
            // The second is a skippable frame, with which pzstd starts.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
                Some(InputCompression::Zstd)
            }
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Some(InputCompression::Xz),
            // Text can start with "BZh", so the mark of a block, or of the end, must follow.
            [b'B', b'Z', b'h', b'1'..=b'9', rest @ ..]
                if rest.starts_with(b"1AY&SY") || rest.starts_with(b"\x17rE8P\x90") =>
            {
                Some(InputCompression::Bzip2)
            }
            _ => None,
        }
    }

    fn name(self) -> &'static str {
        match self {
            InputCompression::Gzip => "gzip",
            InputCompression::Zstd => "zstd",
            InputCompression::Xz => "xz",
            InputCompression::Bzip2 => "bzip2",
        }
    }

    /// Every decoder goes on past the end of a member, since users join compressed files with `cat`.
    fn decoder(self, compressed: BoxedRead) -> io::Result<BoxedRead> {
        let compressed = BufReader::with_capacity(COMPRESSED_BUFFER_BYTES, compressed);
        Ok(match self {
            InputCompression::Gzip => Box::new(GzipMembers::new(compressed)),
            InputCompression::Zstd => {
                let mut decoder = zstd::Decoder::with_buffer(compressed)?;
                decoder.window_log_max(ZSTD_WINDOW_LOG)?;
                Box::new(decoder)
            }
            InputCompression::Xz => Box::new(liblzma::bufread::XzDecoder::new_multi_decoder(compressed)),
            InputCompression::Bzip2 => Box::new(bzip2::bufread::MultiBzDecoder::new(compressed)),
        })
    }
}

/// Puts a decoder's errors in a user's words.
struct Explained {
    compression: InputCompression,
    decoder: BoxedRead,
}

impl Read for Explained {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.decoder.read(buffer).map_err(|error| {
            let name = self.compression.name();
            let cause = match error.kind() {
                _ if error.raw_os_error().is_some() => return error,
                io::ErrorKind::UnexpectedEof => format!("the {name} data is cut short (truncated)"),
                _ => format!("the {name} data is damaged: {error}"),
            };
            io::Error::new(io::ErrorKind::InvalidData, cause)
        })
    }
}
