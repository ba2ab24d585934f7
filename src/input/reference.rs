//! Streams a file of references to the builder, and settles the alphabet on the way.

use std::io::Read;
use std::path::Path;

use super::discover::{file_name, has_sequence_suffix};
use super::invalid;
use super::letters::Composition;
use super::sequences::SequenceReader;
use super::sniff::{self, Likeness};
use super::stream::{Stream, read_error};
use crate::alphabet::Alphabet;
use crate::error::{Error, ErrorKind, Result};

const PIECE_BYTES: usize = 1 << 16;
/// A record shorter than this can look like protein by chance, so it is judged only with its file.
const TELLING_RECORD_LETTERS: usize = 30;
const TEXT_HINT: &str = "to index files as plain bytes, use --alphabet text";

/// Receives records piece by piece.
pub trait RecordSink {
    /// Whether the alphabet was left to be detected. Only then is a file that contradicts it an error:
    /// a user who asks for `text` may well mean a FASTA file's bytes.
    fn detects_alphabet(&self) -> bool;

    /// Starts a record.
    fn begin(&mut self, alphabet: Alphabet, name: &[u8]) -> Result<()>;

    /// Continues the record last begun.
    fn letters(&mut self, letters: &[u8]) -> Result<()>;
}

/// Gives the records of `path` to `sink`. If `alphabet` is `None`, the first file with content sets it.
pub fn read_reference(path: &Path, alphabet: &mut Option<Alphabet>, sink: &mut dyn RecordSink) -> Result<()> {
    let mut stream = Stream::open(path)?;
    let detects = alphabet.is_none() || sink.detects_alphabet();
    let sample = stream.peek(sniff::SAMPLE_BYTES)?;
    if detects {
        *alphabet = detect(path, sample, *alphabet)?;
    }
    match *alphabet {
        None => Ok(()),
        Some(Alphabet::Text) => read_text(stream, sink),
        Some(Alphabet::Dna) if sniff::composition(sample).is_protein() => {
            let hint = if detects { "like the files before it" } else { "(--alphabet protein indexes it)" };
            Err(invalid(path, format_args!("this seems to be protein, not dna {hint}")))
        }
        Some(alphabet) => read_records(SequenceReader::new(stream)?, alphabet, sink),
    }
}

/// The alphabet after a file that starts with `sample`, where the files before it gave `so_far`.
fn detect(path: &Path, sample: &[u8], so_far: Option<Alphabet>) -> Result<Option<Alphabet>> {
    let refuse = |cause: &str| Err(invalid(path, format_args!("{cause}; {TEXT_HINT}")));
    if let Some(format) = sniff::other_format(sample) {
        return refuse(&format!("this seems to be {format}, not FASTA or FASTQ"));
    }
    let named_as_sequences = has_sequence_suffix(path);
    if sample.is_empty() || named_as_sequences && sample.len() < sniff::SAMPLE_BYTES && is_blank(sample) {
        return Ok(so_far);
    }
    match (so_far, sniff::likeness(sample)) {
        (None, Likeness::None) if !named_as_sequences => Ok(Some(Alphabet::Text)),
        (None, likeness) => match sniff::composition(sample) {
            found if found.is_protein() => Ok(Some(Alphabet::Protein)),
            found if found.letters == 0 && likeness == Likeness::Marker && !named_as_sequences => {
                refuse("line 1: this starts like FASTA or FASTQ, but no sequence follows")
            }
            _ => Ok(Some(Alphabet::Dna)),
        },
        (Some(Alphabet::Text), Likeness::Record) => {
            refuse("this is FASTA or FASTQ, but the files before it are not; take them out of the input")
        }
        (Some(Alphabet::Protein), _) if sniff::composition(sample).is_surely_dna() => {
            let hint = "if all are protein, use --alphabet protein";
            Err(invalid(
                path,
                format_args!("this seems to be dna, not protein like the files before it; {hint}"),
            ))
        }
        _ => Ok(so_far),
    }
}

fn is_blank(sample: &[u8]) -> bool {
    sample.iter().all(u8::is_ascii_whitespace)
}

fn read_text(mut stream: Stream, sink: &mut dyn RecordSink) -> Result<()> {
    let path = stream.path().to_owned();
    sink.begin(Alphabet::Text, file_name(&path)).map_err(|error| blame(&path, error))?;
    let mut piece = Vec::with_capacity(PIECE_BYTES);
    loop {
        piece.clear();
        let read = stream.by_ref().take(PIECE_BYTES as u64).read_to_end(&mut piece);
        if read.map_err(|error| read_error(&path, error))? == 0 {
            return Ok(());
        }
        sink.letters(&piece).map_err(|error| blame(&path, error))?;
    }
}

fn read_records(mut reader: SequenceReader, alphabet: Alphabet, sink: &mut dyn RecordSink) -> Result<()> {
    let mut piece = Vec::new();
    while reader.next_header()? {
        sink.begin(alphabet, reader.name()).map_err(|error| blame(reader.path(), error))?;
        let (mut is_first, mut goes_on) = (true, true);
        while goes_on {
            piece.clear();
            goes_on = reader.read_letters(&mut piece, PIECE_BYTES)?;
            let is_telling = std::mem::take(&mut is_first) && piece.len() >= TELLING_RECORD_LETTERS;
            if alphabet == Alphabet::Dna && is_telling && Composition::of(&piece).is_protein() {
                return Err(reader.record_error("seems to be protein, and the alphabet is dna"));
            }
            if !piece.is_empty() {
                sink.letters(&piece).map_err(|error| blame(reader.path(), error))?;
            }
        }
        reader.finish_record(None)?;
    }
    Ok(())
}

/// A sink's complaint about its input concerns this file; its other failures do not.
fn blame(path: &Path, error: Error) -> Error {
    if error.kind() == ErrorKind::InvalidInput { error.in_file(super::shown_path(path)) } else { error }
}
