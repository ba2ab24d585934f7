//! Builds an index file from references.
//!
//! New records are sorted in batches that fit the budget, added indexes are decoded, and all are merged
//! into one stream of sorted rows. Every section is made from that stream alone, which is why every route
//! to a collection writes the same bytes.

mod batch;
mod budget;
mod collection;
mod editing;
mod genome_starts;
mod import;
mod inputs;
mod layout;
mod merge;
mod methods;
mod options;
mod page_writer;
mod radix;
mod ranking;
mod rows;
mod sections;
mod sort;
mod sources;
mod suffix_sort;
mod system_memory;
mod taxa;
#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};

use crate::alphabet::Alphabet;
pub use crate::bwt::BwtEncoding;
use crate::error::{Error, ErrorKind, InFile, Result};
use crate::format::ContainerWriter;
use crate::index::batch::thread_count;
use crate::index::genomes::Genomes;
use crate::index::taxonomy::{Taxonomy, TaxonomyBuilder};
use crate::index::{SectionKind, catalog};
use crate::input::Exclusions;
use crate::listing::Method;
use crate::output::{self, AtomicFile, UpdateLock};
use crate::scratch::Workspace;
use batch::Unsorted;
use budget::{Budget, BuildSize};
use collection::{Collection, Origin};
use import::AddedIndex;
pub use options::{BuildOptions, BuildSummary, Group, Progress, ProgressHandler};
use rows::{Rows, Shape};
use taxa::Taxa;

/// Builds an index from files, records in memory, other indexes, or any mix of them.
///
/// Documents are numbered in the order that their names first come, and those of one name join. Nothing
/// appears under the output's name until [`finish`](Self::finish) succeeds, and an older file there stays
/// whole until then. The same documents, genomes and methods give the same bytes, however they were added.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("refs.dret");
/// let mut options = dret::BuildOptions::default();
/// options.alphabet = Some(dret::Alphabet::Dna);
/// let mut builder = dret::Builder::new(&path, &options)?;
/// builder.add_record("E. coli", "K-12", "GATTACA")?;
/// builder.finish()?;
///
/// // Later, a new strain joins the same document.
/// let mut builder = dret::Builder::new(&path, &options)?;
/// builder.add_index(&path)?;
/// builder.add_record("E. coli", "DH1", "GATTACC")?;
/// builder.finish()?;
/// assert_eq!(dret::Index::open(&path)?.count(b"GATTAC")?, 2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Builder {
    path: PathBuf,
    file: AtomicFile,
    options: BuildOptions,
    workspace: Workspace,
    collection: Collection,
    indexes: Vec<AddedIndex>,
    exclusions: Exclusions,
    taxa: Taxa,
    /// The documents' lineages, once they are settled.
    lineages: TaxonomyBuilder,
    /// Held if the output is also an added index.
    lock: Option<UpdateLock>,
    /// An input failed halfway, so the collection holds only part of it.
    is_spoilt: bool,
    /// Lets tests force many batches on little input.
    max_batch_rows: u64,
    /// Lets tests hold the two sorters of DNA equal.
    sorts_by_radix: bool,
}

fn invalid_argument(message: &str) -> Error {
    Error::new(ErrorKind::InvalidArgument, message)
}

impl Builder {
    /// Starts an index that will be written to `path`.
    ///
    /// # Errors
    /// If `path` or the temporary folder cannot be written, the taxonomy or the table of taxids cannot be read, or the
    /// options contradict each other.
    pub fn new(path: impl AsRef<Path>, options: &BuildOptions) -> Result<Self> {
        let path = path.as_ref();
        if options.taxids.is_some() && options.taxonomy.is_none() {
            return Err(invalid_argument("taxids need a taxonomy to look them up in"));
        }
        if options.per_record && options.group == Some(Group::Assembly) {
            return Err(invalid_argument(
                "the option `per_record` and the option `group=assembly` contradict each other",
            ));
        }
        let file = AtomicFile::create(path)?;
        let beside_output = || Some(output::destination(path)?.parent()?.to_owned());
        let workspace = Workspace::new(
            &options.tmp_dir.clone().or_else(beside_output).unwrap_or_else(std::env::temp_dir),
        )?;
        let mut builder = Builder {
            path: path.to_owned(),
            file,
            options: options.clone(),
            collection: Collection::new(options.alphabet, budget::limit(options.memory), &workspace),
            workspace,
            indexes: Vec::new(),
            exclusions: Exclusions::new(&options.exclude)?,
            taxa: Taxa::default(),
            lineages: TaxonomyBuilder::default(),
            lock: None,
            is_spoilt: false,
            max_batch_rows: u64::MAX,
            sorts_by_radix: true,
        };
        options.taxonomy.iter().try_for_each(|path| builder.add_taxonomy(path))?;
        options.taxids.iter().try_for_each(|path| builder.add_taxids(path))?;
        Ok(builder)
    }

    /// Sorts, merges and writes the index, and puts it under the output's name.
    ///
    /// Nearly all of a build's time is spent here: the `add_` calls only read their input once. It stays within
    /// [`BuildOptions::memory`] by sorting in batches and merging them through temporary files.
    ///
    /// # Errors
    /// [`ErrorKind::Budget`], before any sorting, if the memory is too little; [`ErrorKind::InvalidInput`]
    /// if no record has a letter or a taxid is unknown; [`ErrorKind::Io`] if a write fails.
    pub fn finish(mut self) -> Result<BuildSummary> {
        if self.is_spoilt {
            return Err(
                invalid_argument("an input failed, so the index would lack part of it").in_file(&self.path)
            );
        }
        for pattern in self.exclusions.unused() {
            self.options.warn(&format!("the option `exclude={pattern}` matches no file"));
        }
        let has_letters = self.collection.entries.records.iter().any(|record| record.length > 0);
        let Some(alphabet) = self.collection.alphabet.filter(|_| has_letters) else {
            let cause =
                if self.indexes.is_empty() { "in any input" } else { "once these documents are removed" };
            let error =
                Error::new(ErrorKind::InvalidInput, format_args!("there is no sequence to index {cause}"));
            return Err(error.in_file(self.collection.first_path.as_ref().unwrap_or(&self.path)));
        };
        if alphabet != Alphabet::Dna && self.options.bwt == Some(BwtEncoding::Packed) {
            return Err(invalid_argument("only dna can have a packed BWT"));
        }
        self.options.layout = layout::required(self.options.layout, alphabet, &self.methods())?;
        self.lineages = self.taxa.place(&mut self.collection, &self.options)?;
        let text_order = self.collection.entries.text_order();
        editing::plan_imports(&mut self.indexes, &self.collection, &text_order)?;

        let budget = Budget::new(self.options.memory, &self.job(alphabet))?;
        let pool = rayon::ThreadPoolBuilder::new().num_threads(budget.threads).build();
        let summary = pool.map_err(std::io::Error::other)?.install(|| {
            editing::extract_reordered(&self.indexes, &mut self.collection, &self.options)?;
            let shape = self.shape(alphabet);
            self.write(self.sorted_rows(&text_order, &shape, &budget)?, &shape, &text_order, &budget)
        })?;
        self.lock.iter().try_for_each(UpdateLock::check)?;
        self.file.commit()?;
        Ok(summary)
    }

    fn shape(&self, alphabet: Alphabet) -> Shape<'_> {
        Shape {
            alphabet,
            documents: self.collection.document_count(),
            workspace: &self.workspace,
            samples_positions: alphabet == Alphabet::Dna,
        }
    }

    fn write(
        &self,
        rows: Rows,
        shape: &Shape,
        text_order: &[usize],
        budget: &Budget,
    ) -> Result<BuildSummary> {
        let entries = &self.collection.entries;
        let mut summary = BuildSummary {
            alphabet: shape.alphabet,
            documents: shape.documents,
            records: entries.records.len() as u64,
            symbols: rows.len() - text_order.len() as u64,
            runs: rows.symbols.runs(),
            bytes: 0,
        };
        let write_sections = || {
            let mut writer = ContainerWriter::new(page_writer::PageWriter::new(self.file.file()))?;
            SectionKind::Catalog.write(&mut writer, catalog::ENCODING, |out| {
                entries.write(out, shape.alphabet, text_order)
            })?;
            if !self.lineages.is_empty() {
                SectionKind::Taxonomy.write(&mut writer, Taxonomy::ENCODING, |out| {
                    self.lineages.write(out, shape.documents)
                })?;
            }
            if shape.alphabet == Alphabet::Dna {
                SectionKind::Genomes
                    .write(&mut writer, Genomes::ENCODING, |out| Genomes::write(out, entries))?;
            }
            sections::write_core(&mut writer, rows, shape, &self.options, budget)?;
            sections::write_methods(&mut writer, &self.methods(), shape, &self.options)?;
            writer.seal()
        };
        summary.bytes = write_sections().in_file(&self.path)?;
        Ok(summary)
    }

    /// Those asked for, and those of the added indexes.
    fn methods(&self) -> Vec<Method> {
        let lists = self.indexes.iter().map(|index| &index.methods).chain([&self.options.methods]);
        let is_wanted = |method: &Method| lists.clone().any(|list| list.contains(method));
        Method::ALL.iter().copied().filter(is_wanted).collect()
    }

    fn job(&self, alphabet: Alphabet) -> BuildSize {
        let Collection { entries, origins, .. } = &self.collection;
        let records = entries.records.iter().zip(origins).filter(|(record, _)| record.length > 0);
        let unsorted = records.clone().filter(|(_, origin)| match **origin {
            Origin::Codes(_) => true,
            Origin::Index { index, .. } => self.indexes[index as usize].is_sorted_anew,
        });
        let unsorted = unsorted.map(|(record, _)| record.length + 1);
        let methods = self.methods();
        BuildSize {
            alphabet,
            forces_runs: self.options.bwt == Some(BwtEncoding::RunLength),
            rows: records.clone().map(|(record, _)| record.length + 1).sum(),
            documents: self.collection.document_count(),
            unsorted_rows: unsorted.clone().sum(),
            longest_unsorted: unsorted.max().unwrap_or(0),
            rare_runs: records.count() as u64 + self.collection.unknown_runs,
            entries: self.collection.memory + self.taxa.memory(),
            reads_taxonomy_dump: self.taxa.has_dump(),
            largest_import: self.indexes.iter().map(|index| index.memory).max().unwrap_or(0),
            methods: methods::memory_needed(&methods, entries),
            methods_read_grammar: methods.iter().any(|method| method.needs_grammar()),
            threads: thread_count(self.options.threads),
        }
    }

    /// Merges as a binary counter carries: rows join once they are near in size. So each is rewritten a
    /// logarithmic number of times, and as few temporary files are open at once.
    fn sorted_rows(&self, text_order: &[usize], shape: &Shape, budget: &Budget) -> Result<Rows> {
        let (mut unsorted, mut index_markers) = (Vec::new(), vec![Vec::new(); self.indexes.len()]);
        for (marker, &record) in (0..).zip(text_order) {
            let catalog::RecordEntry { document, length, .. } = self.collection.entries.records[record];
            match self.collection.origins[record] {
                Origin::Codes(offset) => unsorted.push(Unsorted { marker, document, offset, length }),
                Origin::Index { index, .. } => index_markers[index as usize].push(marker),
            }
        }
        let radix_rows = budget.radix_rows.filter(|_| self.sorts_by_radix);
        let cut = |records, rows: u64| batch::batches(records, rows.min(self.max_batch_rows));
        let batches = cut(&unsorted, radix_rows.unwrap_or(budget.batch_rows));
        let indexes: Vec<_> =
            self.indexes.iter().zip(index_markers).filter(|(_, markers)| !markers.is_empty()).collect();
        let total = (indexes.len() + batches.len()) as u64;

        let mut waiting: Vec<Rows> = Vec::new();
        let mut add = |mut rows: Rows, is_last: bool| {
            rows.positions.take_if(|_| total > 1);
            while let Some(earlier) = waiting.pop_if(|earlier| is_last || earlier.len() < rows.len() * 3 / 2)
            {
                rows = merge::merge(earlier, rows, shape, budget)?;
            }
            waiting.push(rows);
            Ok::<(), Error>(())
        };
        let (codes, mut done) = (&self.collection.codes, 0);
        self.options.report("sorting", done, total);
        for (index, markers) in indexes {
            done += 1;
            add(index.rows(markers, shape)?, done == total)?;
            self.options.report("sorting", done, total);
        }
        for batch in batches {
            done += 1;
            match radix_rows.map_or(Ok(None), |_| radix::sort_batch(batch, codes, shape))? {
                Some(rows) => add(rows, done == total)?,
                None => {
                    let smaller = cut(batch, budget.batch_rows);
                    for (number, batch) in (1..).zip(&smaller) {
                        add(
                            sort::sort_batch(batch, codes, shape)?,
                            done == total && number == smaller.len(),
                        )?;
                    }
                }
            }
            self.options.report("sorting", done, total);
        }
        Ok(waiting.remove(0))
    }
}

impl std::fmt::Debug for Builder {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("Builder")
            .field("path", &self.path)
            .field("options", &self.options)
            .finish_non_exhaustive()
    }
}
