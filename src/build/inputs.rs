//! The calls that give a builder its references, indexes and taxa.

use std::path::{Path, PathBuf};

use super::collection::PartOrigin;
use super::import::AddedIndex;
use super::{Builder, Group, Progress, invalid_argument, sources};
use crate::error::Result;
use crate::index::genomes::GenomeMark;
use crate::input::{self, AlphabetOrigin, Discovery, InputFile, Naming, Source, TaxonomySource};
use crate::output::{self, UpdateLock};

impl Builder {
    /// Adds files and folders. A file is one document, named after it. A folder gives one document per
    /// child, and a child folder's files make up one document. An NCBI Datasets package, zipped or not, and
    /// GTDB's tree of genomes give one per assembly.
    ///
    /// # Errors
    /// If an input is missing, malformed or the output itself, or two would get one name. After an error
    /// of any `add_` call, [`finish`](Self::finish) fails too.
    pub fn add_paths(&mut self, paths: &[impl AsRef<Path>]) -> Result<()> {
        let paths: Vec<PathBuf> = paths.iter().map(|path| path.as_ref().to_owned()).collect();
        self.add(|builder| builder.read(|discovery| discovery.in_paths(&paths)))
    }

    /// Adds the rows of a table of document, path and optionally taxid. Paths are relative to the table.
    /// In a plain list of paths, each is a document named after it.
    ///
    /// # Errors
    /// As [`add_paths`](Self::add_paths).
    pub fn add_manifest(&mut self, path: impl AsRef<Path>) -> Result<()> {
        self.add(|builder| {
            output::refuse_overwriting(&builder.path, [path.as_ref()])?;
            builder.read(|discovery| discovery.in_manifest(path.as_ref()))
        })
    }

    /// Adds one record to a document. `letters` is the sequence alone, with no header or line ends.
    ///
    /// It does not say which records make one genome. [`add_genome`](Self::add_genome) does.
    ///
    /// # Errors
    /// If neither the options nor an earlier input gave the alphabet, or a limit is passed.
    pub fn add_record(
        &mut self,
        document: impl AsRef<[u8]>,
        name: impl AsRef<[u8]>,
        letters: impl AsRef<[u8]>,
    ) -> Result<()> {
        self.add_from_memory(document.as_ref(), name.as_ref(), letters.as_ref(), GenomeMark::Unknown)
    }

    /// Adds records, each a name and its letters, that make one [`Genome`](crate::Genome) of a document, as
    /// the records of a file do.
    ///
    /// # Errors
    /// As [`add_record`](Self::add_record).
    pub fn add_genome(
        &mut self,
        document: impl AsRef<[u8]>,
        records: impl IntoIterator<Item = (impl AsRef<[u8]>, impl AsRef<[u8]>)>,
    ) -> Result<()> {
        let marks = std::iter::once(GenomeMark::Starts).chain(std::iter::repeat(GenomeMark::Continues));
        records.into_iter().zip(marks).try_for_each(|((name, letters), genome)| {
            self.add_from_memory(document.as_ref(), name.as_ref(), letters.as_ref(), genome)
        })
    }

    fn add_from_memory(
        &mut self,
        document: &[u8],
        name: &[u8],
        letters: &[u8],
        genome: GenomeMark,
    ) -> Result<()> {
        self.add(|builder| {
            let collection = &mut builder.collection;
            if collection.alphabet.is_none() {
                return Err(invalid_argument("records from memory need an alphabet in the options"));
            }
            let document = collection.document(document)?;
            if collection
                .parts
                .last()
                .is_none_or(|last| last.document != document || !matches!(last.origin, PartOrigin::Memory))
            {
                collection.begin_part(document, PartOrigin::Memory);
            }
            collection.begin_record(name, genome)?;
            collection.push_letters(letters)
        })
    }

    /// Adds the documents, taxa and methods of an index, whose suffixes are not sorted again. It may be
    /// the output: it is then locked until this builder is done, and the call waits for another that has it.
    /// A pipe, or `-` for standard input, is first copied to a temporary file. A folder stands for its shards.
    ///
    /// # Errors
    /// If the index cannot be opened, or its alphabet or its tree of taxa conflicts with what was added before.
    pub fn add_index(&mut self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        if !path.is_dir() {
            return self.add_index_file(path);
        }
        let mut shards = Vec::new();
        self.add(|_| crate::index::shard_paths(path).map(|paths| shards = paths))?;
        let is_new_shard = self.path.extension().is_some_and(|suffix| suffix == "dret")
            && self.path.parent().is_some_and(|folder| {
                crate::output::identity(&folder.join(".")) == crate::output::identity(path)
            });
        if is_new_shard {
            let (output, folder) = (self.path.display(), path.display());
            self.options.warn(&format!("{output} will be a shard of {folder} too, which then holds everything twice until the other shards are removed"));
        }
        shards.iter().try_for_each(|shard| self.add_index_file(shard))
    }

    fn add_index_file(&mut self, path: &Path) -> Result<()> {
        self.add(|builder| {
            builder.lock_if_output(path)?;
            let index = AddedIndex::new(
                path,
                builder.indexes.len(),
                &mut builder.collection,
                &mut builder.taxa,
                &builder.workspace,
            )?;
            for name in &index.unknown_sections {
                let path = input::shown_path(path).display();
                builder
                    .options
                    .warn(&format!("{path}: section `{name}` is from a newer dret, and is left out"));
            }
            builder.indexes.push(index);
            Ok(())
        })
    }

    /// Adds a taxonomy as [`BuildOptions::taxonomy`](super::BuildOptions::taxonomy) does. There may be
    /// several tables of lineages, as GTDB has one for bacteria and one for archaea, or else one dump, which
    /// must come before any index.
    ///
    /// # Errors
    /// If it is missing or of neither kind.
    pub fn add_taxonomy(&mut self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        self.add(|builder| {
            let source = TaxonomySource::open(path, builder.workspace.folder())?;
            output::refuse_overwriting(&builder.path, source.paths().into_iter().chain([path]))?;
            builder.options.taxonomy.get_or_insert_with(|| path.to_owned());
            builder.taxa.add_taxonomy(path, source)
        })
    }

    /// Adds a table as [`BuildOptions::taxids`](super::BuildOptions::taxids) does. One that goes by accession
    /// may be of any length: it is streamed in [`finish`](Self::finish), when the names are known.
    ///
    /// # Errors
    /// If there is no dump to look the taxids up in, or the table is missing or malformed.
    pub fn add_taxids(&mut self, path: impl AsRef<Path>) -> Result<()> {
        self.add(|builder| {
            output::refuse_overwriting(&builder.path, [path.as_ref()])?;
            builder.taxa.add_taxids(path.as_ref(), &builder.options)
        })
    }

    pub(super) fn add(&mut self, add: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        add(self).inspect_err(|_| self.is_spoilt = true)
    }

    fn lock_if_output(&mut self, index: &Path) -> Result<()> {
        let is_output = index.is_file()
            && output::destination(index).is_some_and(|place| Some(place) == output::destination(&self.path));
        if is_output && self.lock.is_none() {
            let waiting = format!("waiting for another update of {} to end", index.display());
            self.lock = Some(UpdateLock::acquire(index, || self.options.tell(Progress::Note(&waiting)))?);
        }
        Ok(())
    }

    fn read(&mut self, find: impl FnOnce(&mut Discovery) -> Result<Vec<Source>>) -> Result<()> {
        let options = &self.options;
        let sources = find(&mut Discovery {
            naming: match options.group {
                Some(Group::Assembly) => Naming::ByAssembly,
                None if !options.per_record => Naming::AsGiven,
                _ => Naming::Later,
            },
            alphabet: self.collection.alphabet,
            exclusions: &mut self.exclusions,
            reports: &mut self.taxa.reports,
            note: &mut |note| options.tell(Progress::Note(&note)),
            warn: &mut |warning| options.warn(&warning),
        })?;
        let files = || sources.iter().flat_map(|source| &source.files);
        output::refuse_overwriting(&self.path, files().map(InputFile::on_disk))?;
        output::refuse_overwriting(&self.path, self.taxa.reports.iter().map(InputFile::on_disk))?;
        let alphabet_origin = match options.alphabet {
            Some(_) => AlphabetOrigin::Given,
            None if self.indexes.is_empty() => AlphabetOrigin::Files,
            None => AlphabetOrigin::Index,
        };
        sources::Reader { collection: &mut self.collection, taxa: &mut self.taxa, options, alphabet_origin }
            .read(&sources)?;
        self.collection.first_path =
            self.collection.first_path.take().or_else(|| Some(files().next()?.path.clone()));
        Ok(())
    }
}
