//! Streams a file of references to the builder, and detects the alphabet from the first file.

use std::io::Read;
use std::path::Path;

use super::archive::InputFile;
use super::file_names::{file_name, has_protein_suffix, has_sequence_suffix};
use super::letters::Composition;
use super::manifest::seems_to_list_files;
use super::sequences::SequenceReader;
use super::sniff::{self, Likeness};
use super::stream::{Stream, read_error};
use super::{invalid, signatures};
use crate::alphabet::Alphabet;
use crate::error::{Error, ErrorKind, Result};

const PIECE_BYTES: usize = 1 << 16;
const TEXT_HINT: &str = "to index files as plain bytes, use the option `alphabet=text`";
const PROTEIN_HINT: &str = "if it is protein, use the option `alphabet=protein`";

/// What settles the alphabet of a build.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum AlphabetOrigin {
    /// The user, who is believed: one who asks for `text` may well mean a FASTA file's bytes.
    Given,
    /// An index that the files are added to.
    Index,
    /// The first file with content.
    Files,
}

/// Receives records piece by piece.
pub trait RecordSink {
    /// Unless the alphabet was given, a file or record that contradicts it is an error.
    fn alphabet_origin(&self) -> AlphabetOrigin;

    /// Is told that the first file seems to be a list of files. Unless this fails, it is read as text.
    fn doubt_first_text(&mut self, doubt: Error) -> Result<()>;

    /// Starts a record. Its `header` is empty in text.
    fn begin(&mut self, alphabet: Alphabet, name: &[u8], header: &[u8]) -> Result<()>;

    /// Continues the record last begun.
    fn letters(&mut self, letters: &[u8]) -> Result<()>;
}

/// Gives the records of `file` to `sink`. If `alphabet` is `None`, the first file with content sets it.
pub fn read_reference(
    file: &InputFile,
    alphabet: &mut Option<Alphabet>,
    sink: &mut dyn RecordSink,
) -> Result<()> {
    let (path, mut stream) = (file.path.as_path(), file.open()?);
    let origin = if alphabet.is_none() { AlphabetOrigin::Files } else { sink.alphabet_origin() };
    let sample = stream.peek(sniff::SAMPLE_BYTES)?;
    if *alphabet != Some(Alphabet::Text) && seems_to_list_files(path, sample) {
        let remedy = "to index them, give it as the option `manifest`";
        let doubt = invalid(path, format_args!("this seems to be a list of files: {remedy}; {TEXT_HINT}"));
        if alphabet.is_some() {
            return Err(doubt);
        }
        sink.doubt_first_text(doubt)?;
    }
    if origin != AlphabetOrigin::Given {
        *alphabet = detect(path, sample, *alphabet, origin)?;
    } else if *alphabet == Some(Alphabet::Dna) && sniff::composition(sample).is_protein() {
        return Err(invalid(
            path,
            "this seems to be protein, not dna (the option `alphabet=protein` indexes it)",
        ));
    }
    match *alphabet {
        None => Ok(()),
        Some(Alphabet::Text) => read_text(stream, sink),
        Some(alphabet) => read_records(SequenceReader::new(stream)?, alphabet, sink),
    }
}

/// The alphabet after a file that starts with `sample`, where what came before it gave `so_far`.
fn detect(
    path: &Path,
    sample: &[u8],
    so_far: Option<Alphabet>,
    origin: AlphabetOrigin,
) -> Result<Option<Alphabet>> {
    let refuse = |cause: &str| Err(invalid(path, format_args!("{cause}; {TEXT_HINT}")));
    let joins_text_index = origin == AlphabetOrigin::Index && so_far == Some(Alphabet::Text);
    if let Some(format) = signatures::other_format(sample).filter(|_| !joins_text_index) {
        return refuse(&format!("this seems to be {format}, not FASTA or FASTQ"));
    }
    let named_as_sequences = has_sequence_suffix(path);
    if sample.is_empty() || named_as_sequences && sample.len() < sniff::SAMPLE_BYTES && is_blank(sample) {
        return Ok(so_far);
    }
    let earlier = if origin == AlphabetOrigin::Index { "the index" } else { "the files before it" };
    match (so_far, sniff::likeness(sample)) {
        (None, Likeness::None) if !named_as_sequences => Ok(Some(Alphabet::Text)),
        (Some(Alphabet::Text), Likeness::Record) => {
            refuse(&format!("this is FASTA or FASTQ, unlike {earlier}; keep the two apart"))
        }
        (Some(Alphabet::Text), _) => Ok(so_far),
        (_, Likeness::Marker) if !named_as_sequences && sniff::starts_like_prose(sample) => refuse(
            "this starts like FASTA or FASTQ, but goes on like prose; for sequences, use the option `alphabet=dna` or protein",
        ),
        (None, Likeness::Marker) if !named_as_sequences && sniff::composition(sample).letters == 0 => {
            refuse("line 1: this starts like FASTA or FASTQ, but no sequence follows")
        }
        _ => dna_or_protein(path, sniff::composition(sample), so_far, earlier).map(Some),
    }
}

/// `earlier` says in words what gave `so_far`.
fn dna_or_protein(
    path: &Path,
    found: Composition,
    so_far: Option<Alphabet>,
    earlier: &str,
) -> Result<Alphabet> {
    let named_as_protein = has_protein_suffix(path) && found.letters > 0;
    let is_protein = found.is_protein() || named_as_protein && !found.is_surely_dna();
    let cause = match so_far {
        Some(Alphabet::Protein) if found.is_surely_dna() => {
            format!("this seems to be dna, not protein like {earlier}; {PROTEIN_HINT}")
        }
        Some(Alphabet::Protein) => return Ok(Alphabet::Protein),
        None if is_protein => return Ok(Alphabet::Protein),
        Some(_) if is_protein => format!("this seems to be protein, not dna like {earlier}"),
        None if named_as_protein => {
            "this is named as protein, but seems to be dna; use the option `alphabet=dna` or protein"
                .to_owned()
        }
        _ if found.is_doubtful_dna() => {
            "this is neither clearly dna nor clearly protein; use the option `alphabet=dna` or protein"
                .to_owned()
        }
        _ => return Ok(Alphabet::Dna),
    };
    Err(invalid(path, cause))
}

fn is_blank(sample: &[u8]) -> bool {
    sample.iter().all(u8::is_ascii_whitespace)
}

fn read_text(mut stream: Stream, sink: &mut dyn RecordSink) -> Result<()> {
    let path = stream.path().to_owned();
    sink.begin(Alphabet::Text, file_name(&path), b"").map_err(|error| blame(&path, error))?;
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
    let refuses_dna = alphabet == Alphabet::Protein && sink.alphabet_origin() != AlphabetOrigin::Given;
    let mut piece = Vec::new();
    while reader.next_header()? {
        sink.begin(alphabet, reader.name(), reader.header()).map_err(|error| match error.kind() {
            ErrorKind::InvalidInput => reader.record_error(format_args!("is refused: {error}")),
            _ => error,
        })?;
        let (mut is_first, mut goes_on) = (true, true);
        while goes_on {
            piece.clear();
            goes_on = reader.read_letters(&mut piece, PIECE_BYTES)?;
            let is_telling =
                std::mem::take(&mut is_first) && piece.len() >= Composition::TELLING_RECORD_LETTERS;
            if alphabet == Alphabet::Dna && is_telling && Composition::of(&piece).is_protein() {
                return Err(reader.record_error("seems to be protein, and the alphabet is dna"));
            }
            if refuses_dna && is_telling && Composition::of(&piece).has_dna_record {
                return Err(reader.record_error(format_args!(
                    "seems to be dna, and other records are protein; {PROTEIN_HINT}"
                )));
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
