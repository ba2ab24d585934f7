//! Where results go: standard output, a stream, or a file that appears only once it is whole.

use std::collections::HashSet;
use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use crate::output::{self, AtomicFile};
use bzip2::write::BzEncoder;
use flate2::write::GzEncoder;
use liblzma::write::XzEncoder;

use super::failure::{Failure, Outcome, WithPath};

pub const STANDARD_OUTPUT: &str = "standard output";
/// The path that stands for standard input or output.
pub const DASH: &str = "-";

/// Writes go straight through, so they should be large.
pub struct Sink {
    name: PathBuf,
    target: Destination,
    encoding: OutputEncoding,
    is_empty: bool,
}

enum Destination {
    Standard,
    Stream(File),
    File(AtomicFile),
}

/// What is done to bytes on their way out. It needs no access to the sink, so any thread can do it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum OutputEncoding {
    Plain,
    /// Each piece is compressed by itself. Readers of all these formats go on from one piece to the next.
    Compressed(Compression),
    /// Control characters other than tab and LF are percent-encoded.
    Terminal,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Compression {
    Gzip,
    Zstd,
    Xz,
    Bzip2,
}

impl Sink {
    pub fn open(path: &Path) -> Outcome<Self> {
        let (name, target) = if path == Path::new(DASH) {
            (Path::new(STANDARD_OUTPUT), Destination::Standard)
        } else if let Some(stream) = output::open_stream(path)? {
            (path, Destination::Stream(stream))
        } else {
            (path, Destination::File(AtomicFile::create(path)?))
        };
        let encoding = match &target {
            Destination::Standard if io::stdout().is_terminal() => OutputEncoding::Terminal,
            Destination::Stream(stream) if stream.is_terminal() => OutputEncoding::Terminal,
            _ => Compression::named_by(path).map_or(OutputEncoding::Plain, OutputEncoding::Compressed),
        };
        Ok(Sink { name: name.to_owned(), target, encoding, is_empty: true })
    }

    pub fn encoding(&self) -> OutputEncoding {
        self.encoding
    }

    pub fn is_terminal(&self) -> bool {
        self.encoding == OutputEncoding::Terminal
    }

    pub fn write(&mut self, bytes: impl Into<Vec<u8>>) -> Outcome {
        self.write_encoded(&self.encoding.apply(bytes.into()))
    }

    /// Writes bytes to which this sink's encoding has been applied.
    pub fn write_encoded(&mut self, bytes: &[u8]) -> Outcome {
        self.is_empty &= bytes.is_empty();
        match &mut self.target {
            Destination::Standard => io::stdout().write_all(bytes).and_then(|()| io::stdout().flush()),
            Destination::Stream(stream) => stream.write_all(bytes),
            Destination::File(file) => file.file().write_all(bytes),
        }
        .with_path(&self.name)
    }

    /// Without this call, a file is discarded.
    pub fn finish(mut self) -> Outcome {
        if self.is_empty
            && let OutputEncoding::Compressed(compression) = self.encoding
        {
            self.write_encoded(&compression.apply(&[]))?;
        }
        match self.target {
            Destination::File(file) => Ok(file.commit()?),
            Destination::Standard | Destination::Stream(_) => Ok(()),
        }
    }
}

impl OutputEncoding {
    pub fn apply(self, bytes: Vec<u8>) -> Vec<u8> {
        match self {
            OutputEncoding::Compressed(compression) if !bytes.is_empty() => compression.apply(&bytes),
            OutputEncoding::Terminal => without_controls(&bytes),
            _ => bytes,
        }
    }
}

impl Compression {
    fn named_by(path: &Path) -> Option<Self> {
        match path.extension()?.to_ascii_lowercase().to_str()? {
            "gz" => Some(Compression::Gzip),
            "zst" | "zstd" => Some(Compression::Zstd),
            "xz" => Some(Compression::Xz),
            "bz2" => Some(Compression::Bzip2),
            _ => None,
        }
    }

    /// The levels are fast ones, since results can come at hundreds of megabytes a second.
    fn apply(self, bytes: &[u8]) -> Vec<u8> {
        let out = Vec::with_capacity(bytes.len() / 3);
        match self {
            // Level 1 uses fixed codes, which suit DNA badly; 2 is the fastest that does not.
            Compression::Gzip => {
                let mut encoder = GzEncoder::new(out, flate2::Compression::new(2));
                encoder.write_all(bytes).and_then(|()| encoder.finish())
            }
            Compression::Zstd => zstd::Encoder::new(out, 3).and_then(|mut encoder| {
                encoder.include_checksum(true)?;
                encoder.write_all(bytes).and_then(|()| encoder.finish())
            }),
            Compression::Xz => {
                let mut encoder = XzEncoder::new(out, 1);
                encoder.write_all(bytes).and_then(|()| encoder.finish())
            }
            Compression::Bzip2 => {
                let mut encoder = BzEncoder::new(out, bzip2::Compression::default());
                encoder.write_all(bytes).and_then(|()| encoder.finish())
            }
        }
        .expect("writing to memory cannot fail")
    }
}

pub fn percent(byte: u8) -> [u8; 3] {
    let hex = |digit: u8| b"0123456789ABCDEF"[usize::from(digit)];
    [b'%', hex(byte >> 4), hex(byte & 15)]
}

fn without_controls(bytes: &[u8]) -> Vec<u8> {
    let mut shown = Vec::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        for character in chunk.valid().chars() {
            let mut buffer = [0; 4];
            let encoded = character.encode_utf8(&mut buffer).bytes();
            if character.is_control() && !matches!(character, '\t' | '\n') {
                shown.extend(encoded.flat_map(percent));
            } else {
                shown.extend(encoded);
            }
        }
        shown.extend(chunk.invalid().iter().copied().flat_map(percent));
    }
    shown
}

/// Before any work: every input is there, standard input is read once, and no output destroys another file
/// of the run.
pub fn check_paths(inputs: &[&Path], outputs: &[&Path]) -> Outcome {
    let dashes = |paths: &[&Path]| paths.iter().filter(|&&path| path == Path::new(DASH)).count();
    if dashes(inputs) > 1 {
        return Err(Failure::usage("standard input (`-`) can be read only once"));
    }
    if dashes(outputs) > 1 {
        return Err(Failure::usage(
            "two outputs would go to standard output; give one a file, as with -o FILE",
        ));
    }
    inputs.iter().try_for_each(|input| crate::input::require_readable(input))?;
    let files: Vec<&Path> = outputs.iter().copied().filter(|&path| path != Path::new(DASH)).collect();
    output::refuse_overwriting_any(&files, inputs)?;
    let mut destinations = HashSet::new();
    for path in files {
        if output::destination(path).is_some_and(|destination| !destinations.insert(destination)) {
            return Err(Failure::in_file(path, "two outputs would go to this one file"));
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_terminal_gets_no_control_characters() {
        let shown = OutputEncoding::Terminal.apply(b"a\x1b[2J\t\xc3\xa9\xc2\x9b\x9b\x07\n".to_vec());
        assert_eq!(str::from_utf8(&shown).unwrap(), "a%1B[2J\té%C2%9B%9B%07\n");
    }
}
