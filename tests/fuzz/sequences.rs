//! FASTA, FASTQ and pattern lists, plain or compressed.

use std::io::{self, Cursor, Read};
use std::path::Path;

use dret::Alphabet;
use dret::input::{PatternReader, Patterns, Records, SequenceReader, Stream};

/// Compressed input can be a thousand times its size; more than this shows nothing new.
const MAX_BYTES: u64 = 1 << 18;

type Owned = Vec<[Vec<u8>; 3]>;

/// Gives a few bytes per read, so that no record is whole in the buffer and none takes the short cut.
struct Trickle(Cursor<Vec<u8>>);

impl Read for Trickle {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.by_ref().take(3).read(buffer)
    }
}

fn stream(reader: impl Read + Send + 'static) -> dret::Result<Stream> {
    Stream::new(Path::new("fuzz"), reader)
}

fn records(reader: impl Read + Send + 'static) -> dret::Result<Owned> {
    let mut reader = SequenceReader::new(stream(reader)?)?;
    let mut batch = Records::default();
    reader.keep_quality(true);
    reader.read_batch(&mut batch, usize::MAX, usize::MAX)?;
    Ok(batch
        .iter()
        .map(|record| [record.header, record.letters, record.quality].map(<[u8]>::to_vec))
        .collect())
}

fn patterns(text: &[u8], alphabet: Alphabet) -> dret::Result<()> {
    let mut reader = PatternReader::new(stream(Cursor::new(text.to_vec()))?, alphabet, &mut drop)?;
    let mut batch = Patterns::default();
    loop {
        reader.read_batch(&mut batch, 64)?;
        if batch.is_empty() {
            return Ok(());
        }
        let letters = batch.letters();
        assert!(letters.iter().all(|pattern| !pattern.contains(&b'\n') && !pattern.contains(&b'\r')));
        assert!(batch.names().is_none_or(|names| names.len() == letters.len()));
    }
}

pub fn run(data: &[u8]) {
    let mut text = Vec::new();
    let Ok(decompressed) = stream(Cursor::new(data.to_vec())) else { return };
    if decompressed.take(MAX_BYTES).read_to_end(&mut text).is_err() {
        return;
    }
    let mut errors: Vec<dret::Error> = [Alphabet::Dna, Alphabet::Text]
        .into_iter()
        .filter_map(|alphabet| patterns(&text, alphabet).err())
        .collect();
    // The first bytes are looked at in one piece, so blank lines push the text beyond them.
    let padded = || Cursor::new([&[b'\n'; 512][..], &text].concat());
    match (records(padded()), records(Trickle(padded()))) {
        (Ok(whole), Ok(trickled)) => {
            assert_eq!(whole, trickled);
            assert!(
                whole
                    .iter()
                    .all(|[_, letters, quality]| quality.is_empty() || quality.len() == letters.len())
            );
        }
        (Err(whole), Err(trickled)) => errors.extend([whole, trickled]),
        (whole, trickled) => panic!("in one piece: {whole:?}; in many: {trickled:?}"),
    }
    for error in errors {
        assert!(error.to_string().starts_with("fuzz: "), "{error}");
    }
}
