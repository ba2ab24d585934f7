//! Queries with their options. Batches come back as columns; 64-bit numbers are signed, as NumPy prefers.

use dret::{AssignOptions, Hit, Location, QueryOptions, Read};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::column::{Column, Offsets, reserve};
use crate::errors::{Raise, parsed};
use crate::index::Reader;
use crate::sequences::{bytes_of, for_each_piece};

/// Adds a field of each of `total` results to its column.
fn extend<'a, Item: 'a, T>(
    column: &mut Vec<T>,
    total: usize,
    lists: impl Iterator<Item = &'a [Item]>,
    field: impl Fn(&Item) -> T,
) -> PyResult<()> {
    reserve(column, total)?;
    lists.for_each(|list| column.extend(list.iter().map(&field)));
    Ok(())
}

#[pyclass(frozen, module = "dret._native")]
pub struct Searcher {
    reader: Py<Reader>,
    options: QueryOptions,
}

#[pymethods]
impl Searcher {
    #[new]
    #[pyo3(signature = (reader, strand, method = "pdl", max_locations = None, threads = 1))]
    fn new(
        reader: Py<Reader>,
        strand: &str,
        method: &str,
        max_locations: Option<u64>,
        threads: usize,
    ) -> PyResult<Self> {
        let mut options = QueryOptions::default();
        options.strands = strand.parse().or_raise()?;
        options.method = method.parse().or_raise()?;
        options.max_locations = max_locations;
        options.threads = threads;
        Ok(Searcher { reader, options })
    }

    /// Keeps the GIL: taking it back can cost a thousand times the query.
    fn list_one<'py>(&self, pattern: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyDict>> {
        let (reader, frequencies) = (self.reader.get(), PyDict::new(pattern.py()));
        for hit in reader.index.list_batch(&[bytes_of(pattern)?], &self.options).or_raise()?.iter().flatten()
        {
            frequencies.set_item(reader.document_name(pattern.py(), hit.document)?, hit.frequency)?;
        }
        Ok(frequencies)
    }

    fn count_one(&self, pattern: &Bound<'_, PyAny>) -> PyResult<u64> {
        Ok(self.reader.get().index.count_batch(&[bytes_of(pattern)?], &self.options).or_raise()?[0])
    }

    fn list_batch(&self, patterns: &Bound<'_, PyAny>) -> PyResult<[Column; 3]> {
        let (mut offsets, mut documents, mut frequencies) = (Offsets::new(), Vec::new(), Vec::new());
        for_each_piece(patterns, self.options.threads, |piece| {
            let hits = self.reader.get().index.list_batch(piece, &self.options).or_raise()?;
            let total = offsets.extend(hits.iter().map(<[Hit]>::len))?;
            extend(&mut documents, total, hits.iter(), |hit| hit.document)?;
            extend(&mut frequencies, total, hits.iter(), |hit| hit.frequency as i64)
        })?;
        Ok([offsets.into(), documents.into(), frequencies.into()])
    }

    fn count_batch(&self, patterns: &Bound<'_, PyAny>) -> PyResult<Column> {
        let mut totals = Vec::new();
        for_each_piece(patterns, self.options.threads, |piece| {
            let counts = self.reader.get().index.count_batch(piece, &self.options).or_raise()?;
            extend(&mut totals, counts.len(), std::iter::once(&counts[..]), |&count| count as i64)
        })?;
        Ok(totals.into())
    }

    fn locate_batch(&self, patterns: &Bound<'_, PyAny>) -> PyResult<[Column; 5]> {
        let (mut offsets, mut documents, mut records) = (Offsets::new(), Vec::new(), Vec::new());
        let (mut starts, mut reverse) = (Vec::new(), Vec::new());
        for_each_piece(patterns, self.options.threads, |piece| {
            let found = self.reader.get().index.locate_batch(piece, &self.options).or_raise()?;
            let total = offsets.extend(found.iter().map(<[Location]>::len))?;
            extend(&mut documents, total, found.iter(), |location| location.document)?;
            extend(&mut records, total, found.iter(), |location| location.record as i64)?;
            extend(&mut starts, total, found.iter(), |location| location.start as i64)?;
            extend(&mut reverse, total, found.iter(), |location| location.reverse)
        })?;
        Ok([offsets.into(), documents.into(), records.into(), starts.into(), reverse.into()])
    }
}

#[pyclass(frozen, module = "dret._native")]
pub struct Assigner {
    reader: Py<Reader>,
    options: AssignOptions,
}

#[pymethods]
impl Assigner {
    #[new]
    fn new(
        reader: Py<Reader>,
        criterion: &str,
        k: Option<u32>,
        threshold: Option<&str>,
        confidence: Option<&str>,
        threads: usize,
    ) -> PyResult<Self> {
        let mut options = AssignOptions::default();
        options.criterion = criterion.parse().or_raise()?;
        options.k = k;
        options.threshold = parsed(threshold)?;
        options.confidence = parsed(confidence)?;
        options.threads = threads;
        Ok(Assigner { reader, options })
    }

    /// If `paired`, each read is followed by its mate.
    fn assign_batch(&self, sequences: &Bound<'_, PyAny>, paired: bool) -> PyResult<[Column; 2]> {
        let (mut offsets, mut documents) = (Offsets::new(), Vec::new());
        for_each_piece(sequences, self.options.threads, |piece| {
            let reads: Vec<Read> = if paired {
                piece.chunks_exact(2).map(|mates| Read::pair(mates[0], mates[1])).collect()
            } else {
                piece.iter().map(|read| Read::single(read)).collect()
            };
            let assigned = self.reader.get().index.assign_batch(&reads, &self.options).or_raise()?;
            let total = offsets.extend(assigned.iter().map(<[u32]>::len))?;
            extend(&mut documents, total, assigned.iter(), |&document| document)
        })?;
        Ok([offsets.into(), documents.into()])
    }
}
