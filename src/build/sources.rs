//! Reads files of references into the collection.

use std::collections::HashSet;
use std::path::Path;

use super::collection::{Claim, Collection, PartOrigin};
use super::taxa::Taxa;
use super::{BuildOptions, Group};
use crate::alphabet::Alphabet;
use crate::error::{Error, ErrorKind, Result};
use crate::index::genomes::GenomeMark;
use crate::input::{
    AlphabetOrigin, InputFile, RecordSink, Source, assembly_of, header_lineage, kraken_taxid, quoted,
    read_reference,
};

/// Puts the records of files into the collection.
pub(super) struct Reader<'b> {
    pub collection: &'b mut Collection,
    pub taxa: &'b mut Taxa,
    pub options: &'b BuildOptions,
    pub alphabet_origin: AlphabetOrigin,
}

/// A file, and what its records are part of.
#[derive(Clone)]
struct SourceFile<'s> {
    path: &'s Path,
    /// `None` if every record is a document.
    document: Option<&'s [u8]>,
    origin: PartOrigin,
}

struct FileSink<'s, 'b> {
    reader: Reader<'b>,
    /// The file being read, until its part has begun; or for good, if every record has a part.
    target: Option<SourceFile<'s>>,
    /// The mark of the next record.
    genome: GenomeMark,
    /// Documents that records of this call have named.
    named: HashSet<u32>,
    /// Empty files met before the alphabet was known. In text, each is a record.
    undecided: Vec<SourceFile<'s>>,
    /// Whether a single file was given, and nothing else.
    has_one_input: bool,
}

impl FileSink<'_, '_> {
    fn begin_part(&mut self, document: &[u8], origin: &PartOrigin) -> Result<u32> {
        let document = self.reader.collection.document(document)?;
        self.reader.collection.begin_part(document, origin.clone());
        Ok(document)
    }

    fn begin_record(&mut self, name: &[u8]) -> Result<()> {
        match self.target.clone() {
            Some(SourceFile { document: Some(document), origin, .. }) => {
                self.begin_part(document, &origin)?;
                self.target = None;
            }
            Some(SourceFile { document: None, origin, .. }) => {
                let document = self.begin_part(name, &origin)?;
                self.genome = GenomeMark::Starts;
                if !self.named.insert(document) && !matches!(self.reader.options.group, Some(Group::Rank(_)))
                {
                    let name = quoted(name);
                    let message = format!(
                        "two records are named {name}, and each would be a document of that name; \
                         the option `group` joins records by their taxa instead"
                    );
                    return Err(Error::new(ErrorKind::InvalidInput, message));
                }
            }
            None => {}
        }
        self.reader.collection.begin_record(name, std::mem::replace(&mut self.genome, GenomeMark::Continues))
    }

    /// A file without records still makes its document.
    fn end_file(&mut self) -> Result<()> {
        match self.target.take() {
            Some(SourceFile { document: Some(document), origin, .. }) => {
                self.begin_part(document, &origin).map(drop)
            }
            _ => Ok(()),
        }
    }

    /// Adds the empty files that have waited for the alphabet.
    fn decide(&mut self, alphabet: Option<Alphabet>) -> Result<()> {
        let current = (self.target.take(), self.genome);
        for target in std::mem::take(&mut self.undecided) {
            let name = target.path.file_name().unwrap_or_default().as_encoded_bytes();
            self.target = Some(target);
            if alphabet == Some(Alphabet::Text) {
                self.begin_record(name)?;
            }
            self.end_file()?;
        }
        (self.target, self.genome) = current;
        Ok(())
    }
}

impl RecordSink for FileSink<'_, '_> {
    fn alphabet_origin(&self) -> AlphabetOrigin {
        self.reader.alphabet_origin
    }

    fn doubt_first_text(&mut self, doubt: Error) -> Result<()> {
        // Among other texts, one may well list files.
        if self.has_one_input {
            return Err(doubt);
        }
        self.reader.options.warn(&doubt.to_string());
        Ok(())
    }

    fn begin(&mut self, alphabet: Alphabet, name: &[u8], header: &[u8]) -> Result<()> {
        self.reader.collection.alphabet = Some(alphabet);
        self.decide(Some(alphabet))?;
        self.begin_record(name)?;
        let claim = match kraken_taxid(header) {
            Some(taxid) => Some(Claim::Taxid(taxid)),
            None => {
                let lineage =
                    header_lineage(header).map_err(|cause| Error::new(ErrorKind::InvalidInput, cause))?;
                lineage
                    .filter(|lineage| !lineage.is_empty())
                    .map(|lineage| Claim::Taxon(self.reader.taxa.node_of(&lineage)))
            }
        };
        self.reader.collection.header_claims.last_mut().into_iter().for_each(|last| *last = claim);
        self.reader.collection.admit(self.reader.taxa.memory())
    }

    fn letters(&mut self, letters: &[u8]) -> Result<()> {
        self.reader.collection.push_letters(letters)
    }
}

impl<'s> FileSink<'s, '_> {
    fn read_file(&mut self, source: &'s Source, file: &'s InputFile) -> Result<()> {
        let (options, extracted) = (self.reader.options, source.extracted.as_ref());
        let origin = PartOrigin::File {
            path: file.path.as_path().into(),
            taxid: source.taxid,
            extracted_taxid: extracted.and_then(|document| document.taxid),
            has_known_genomes: extracted.is_some() || assembly_of(&file.path).is_some(),
        };
        let document = (!options.per_record).then_some(&source.document[..]);
        self.target = Some(SourceFile { path: &file.path, document, origin });

        let (mut alphabet, before) = (self.reader.collection.alphabet, self.reader.collection.codes.len());
        read_reference(file, &mut alphabet, self)?;
        if self.reader.collection.codes.len() == before && alphabet != Some(Alphabet::Text) {
            options.warn(&format!("{}: this file holds no sequence", file.path.display()));
        }
        if self.reader.collection.alphabet.is_none() {
            self.undecided.extend(self.target.take());
        }
        self.end_file()
    }
}

impl Reader<'_> {
    pub fn read(self, sources: &[Source]) -> Result<()> {
        let options = self.options;
        let (files, mut done) = (sources.iter().map(|source| source.files.len() as u64).sum(), 0);
        let (named, undecided) = (HashSet::new(), Vec::new());
        let has_one_input = sources.iter().all(|source| source.is_only_input);
        let mut sink = FileSink {
            reader: self,
            target: None,
            genome: GenomeMark::Starts,
            named,
            undecided,
            has_one_input,
        };
        for source in sources {
            let first_record = sink.reader.collection.origins.len();
            for genome in source.genomes() {
                sink.genome = GenomeMark::Starts;
                for file in genome {
                    options.report("reading", done, files);
                    sink.read_file(source, file)?;
                    done += 1;
                }
            }
            if let Some(extracted) = source.extracted.as_ref().filter(|_| !options.per_record) {
                restore_genomes(sink.reader.collection, first_record, &extracted.genomes);
            }
        }
        sink.decide(None)
    }
}

/// Makes genomes of so many `sizes` of the records from `first` on. If the file has been edited since it
/// was extracted, nothing is known of its genomes.
fn restore_genomes(collection: &mut Collection, first: usize, sizes: &[u64]) {
    let records = &mut collection.entries.records[first..];
    if sizes.iter().try_fold(0, |sum: u64, &size| sum.checked_add(size)) == Some(records.len() as u64) {
        let marks = sizes.iter().flat_map(|&size| (0..size).map(|place| place == 0));
        let mark = |is_first| if is_first { GenomeMark::Starts } else { GenomeMark::Continues };
        records.iter_mut().zip(marks).for_each(|(record, is_first)| record.genome = mark(is_first));
    } else if records.len() > 1 {
        records.iter_mut().for_each(|record| record.genome = GenomeMark::Unknown);
    }
}
