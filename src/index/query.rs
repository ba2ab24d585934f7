//! Listing and counting patterns.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use super::batch::{Batch, in_threads};
use super::codes::Codes;
use super::{Index, Views};
use crate::alphabet::Alphabet;
use crate::bwt::Search;
use crate::bwt::samples::Found;
use crate::error::{Error, ErrorKind, Result};
use crate::listing::{Hit, Lister, Method, Tally};

/// Patterns searched together. Their codes and searches stay in the L1 cache.
const PATTERNS_PER_CHUNK: usize = 512;

/// Which strands of DNA a query searches. The other alphabets have one strand, and ignore this.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Strands {
    /// The pattern and its reverse complement. A palindrome counts once per position.
    #[default]
    Both,
    /// The pattern as it is written.
    Forward,
}

impl Strands {
    /// The name used on the command line: `both` or `forward`.
    pub fn name(self) -> &'static str {
        match self {
            Strands::Both => "both",
            Strands::Forward => "forward",
        }
    }
}

impl fmt::Display for Strands {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.name())
    }
}

impl FromStr for Strands {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        [Strands::Both, Strands::Forward].into_iter().find(|strands| strands.name() == name).ok_or_else(
            || {
                let message = format!("there is no strand `{name}`; the choices are both and forward");
                Error::new(ErrorKind::InvalidArgument, message)
            },
        )
    }
}

/// How a batch of patterns is searched.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct QueryOptions {
    /// Both by default.
    pub strands: Strands,
    /// How documents are listed; [`Method::Pdl`] by default.
    pub method: Method,
    /// The most locations to give for one pattern; all by default.
    pub max_locations: Option<u64>,
    /// The threads that share a large batch: 1 by default, and 0 for one per core. No result depends on it.
    pub threads: usize,
    /// Whether a DNA pattern's IUPAC ambiguity codes, such as Y and N, stand for their bases. By default they
    /// match nothing.
    pub iupac: bool,
    /// The most substitutions in a match; 0 by default. A start position counts once, however it matches,
    /// and no match includes a reference's N. A pattern whose search takes over 20 million steps is refused
    /// with [`ErrorKind::InvalidInput`].
    pub mismatches: u32,
}

impl Default for QueryOptions {
    fn default() -> Self {
        QueryOptions {
            strands: Strands::Both,
            method: Method::Pdl,
            max_locations: None,
            threads: 1,
            iupac: false,
            mismatches: 0,
        }
    }
}

/// The rows of a chunk of patterns.
#[derive(Default)]
pub(crate) struct PatternRows {
    pub codes: Codes,
    /// The searches for each pattern: 1, or 2 with the reverse complement's second.
    pub strands: usize,
    /// Where each search's codes are.
    pub patterns: Vec<Range<usize>>,
    /// Each search's rows. They are empty for an empty pattern, and for a palindrome's second search.
    pub rows: Vec<Range<u64>>,
    searches: Vec<Search>,
}

impl PatternRows {
    pub fn found(&self) -> Vec<Found<'_>> {
        let searches = self.patterns.iter().zip(&self.rows);
        searches
            .map(|(codes, rows)| Found { codes: &self.codes.bytes()[codes.clone()], rows: rows.clone() })
            .collect()
    }

    /// Whether this search is its pattern's last.
    pub fn ends_pattern(&self, search: usize) -> bool {
        search & (self.strands - 1) == self.strands - 1
    }
}

impl Views<'_> {
    /// Searches the patterns chunk by chunk.
    pub(crate) fn for_each_chunk(
        &self,
        patterns: &[impl AsRef<[u8]>],
        strands: Strands,
        mut visit: impl FnMut(&PatternRows) -> Result<()>,
    ) -> Result<()> {
        let mirrored = strands == Strands::Both && self.catalog.alphabet() == Alphabet::Dna;
        let mut matches = PatternRows { strands: 1 + usize::from(mirrored), ..PatternRows::default() };
        for chunk in patterns.chunks(PATTERNS_PER_CHUNK) {
            matches.codes.clear();
            matches.patterns.clear();
            for pattern in chunk {
                let range = matches.codes.push(pattern.as_ref());
                matches.patterns.extend(std::iter::repeat_n(range, matches.strands));
            }
            self.find(&mut matches)?;
            visit(&matches)?;
        }
        Ok(())
    }

    fn find(&self, matches: &mut PatternRows) -> Result<()> {
        let PatternRows { codes, strands, patterns, rows, searches } = matches;
        codes.finish(self.catalog.alphabet(), *strands == 2);
        if *strands == 2 {
            patterns.iter_mut().skip(1).step_by(2).for_each(|range| *range = codes.mirror(range.clone()));
        }
        searches.clear();
        searches.extend(patterns.iter().map(|range| Search::new(self.bwt.rows(), range.clone())));
        self.search(codes.bytes(), searches)?;
        rows.clear();
        rows.extend(searches.iter().zip(patterns).map(|(search, range)| {
            let is_found = search.reached_stop() & (range.start < range.end);
            if is_found { search.rows() } else { 0..0 }
        }));
        if *strands == 2 {
            // Two patterns of one length have the same rows only if they are the same pattern.
            rows.chunks_exact_mut(2).filter(|both| both[0] == both[1]).for_each(|both| both[1] = 0..0);
        }
        Ok(())
    }

    /// Adds a list to `hits` for every `strands` ranges of rows, which is 1 or 2.
    pub(crate) fn list_with_pdl(
        &self,
        ranges: &[Range<u64>],
        strands: usize,
        tally: &mut Tally,
        hits: &mut Batch<Hit>,
    ) -> Result<()> {
        let last_strand = strands - 1;
        let steps = self.array.add_each(
            &self.bwt,
            self.kernel,
            ranges,
            tally,
            #[inline(always)]
            |search, tally| {
                if search & last_strand == last_strand {
                    tally.drain(|hit| hits.items.push(hit))?;
                    hits.end_query();
                }
                Ok(())
            },
        );
        steps.map(drop)
    }

    fn list_with(
        &self,
        lister: Lister,
        matches: &PatternRows,
        tally: &mut Tally,
        hits: &mut Batch<Hit>,
    ) -> Result<()> {
        lister.add_each(&self.bwt, || self.grammar(), &matches.found(), tally, &mut |search, tally| {
            if matches.ends_pattern(search) {
                tally.drain(|hit| hits.items.push(hit))?;
                hits.end_query();
            }
            Ok(())
        })
    }

    fn list(&self, patterns: &[impl AsRef<[u8]>], options: &QueryOptions) -> Result<Batch<Hit>> {
        let mut hits = Batch::default();
        let lister = self.parts.lister(options.method)?;
        Tally::with(self.catalog.document_count(), |tally| {
            self.for_each_chunk(patterns, options.strands, |matches| match lister {
                None => self.list_with_pdl(&matches.rows, matches.strands, tally, &mut hits),
                Some(lister) => self.list_with(lister, matches, tally, &mut hits),
            })
        })?;
        Ok(hits)
    }

    fn count(&self, patterns: &[impl AsRef<[u8]>], strands: Strands) -> Result<Vec<u64>> {
        let mut counts = Vec::with_capacity(patterns.len());
        self.for_each_chunk(patterns, strands, |matches| {
            let total =
                |searches: &[Range<u64>]| searches.iter().map(|rows| rows.end - rows.start).sum::<u64>();
            counts.extend(matches.rows.chunks(matches.strands).map(total));
            Ok(())
        })?;
        Ok(counts)
    }
}

pub(super) fn slices(patterns: &[impl AsRef<[u8]>]) -> Vec<&[u8]> {
    patterns.iter().map(AsRef::as_ref).collect()
}

impl Index<'_> {
    /// The documents that hold `pattern`, by number, each with its frequency. In DNA both strands count.
    /// The empty pattern occurs nowhere.
    ///
    /// Costs one backward step per symbol, and then a look-up that does not grow with the number of
    /// occurrences. For many patterns, [`list_batch`](Self::list_batch) is several times faster.
    ///
    /// # Errors
    /// [`ErrorKind::Damaged`] if the query runs into damage. Other damage can give a wrong answer;
    /// [`verify`](Self::verify) finds it.
    pub fn list(&self, pattern: &[u8]) -> Result<Vec<Hit>> {
        Ok(self.list_batch(&[pattern], &QueryOptions::default())?.items)
    }

    /// [`list`](Self::list) for many patterns, whose cache misses then overlap.
    ///
    /// # Errors
    /// As `list`, and [`ErrorKind::MissingMethod`] if the index lacks `options.method`.
    pub fn list_batch(
        &self,
        patterns: &[impl AsRef<[u8]> + Sync],
        options: &QueryOptions,
    ) -> Result<Batch<Hit>> {
        if let Some(folder) = self.folder() {
            return folder.list(&slices(patterns), options);
        }
        if options.is_inexact() {
            return self.list_inexact(patterns, options);
        }
        let list = |share: Range<usize>| self.views().list(&patterns[share], options);
        self.blame(in_threads(patterns.len(), options.threads, list, Batch::append))
    }

    /// The occurrences of `pattern` in all documents, overlapping ones included. In DNA both strands count.
    ///
    /// Costs one backward step per symbol.
    ///
    /// # Errors
    /// As [`list`](Self::list).
    pub fn count(&self, pattern: &[u8]) -> Result<u64> {
        Ok(self.count_batch(&[pattern], &QueryOptions::default())?[0])
    }

    /// [`count`](Self::count) for many patterns, whose cache misses then overlap.
    ///
    /// # Errors
    /// As [`list_batch`](Self::list_batch).
    pub fn count_batch(
        &self,
        patterns: &[impl AsRef<[u8]> + Sync],
        options: &QueryOptions,
    ) -> Result<Vec<u64>> {
        if let Some(folder) = self.folder() {
            return folder.count(&slices(patterns), options);
        }
        self.require(options.method)?;
        if options.is_inexact() {
            return self.count_inexact(patterns, options);
        }
        let count = |share: Range<usize>| self.views().count(&patterns[share], options.strands);
        self.blame(in_threads(patterns.len(), options.threads, count, Vec::extend))
    }

    pub(crate) fn require(&self, method: Method) -> Result<()> {
        self.blame(self.views().parts.lister(method).map(drop))
    }
}
