//! The document array, which gives the document of each row, in either of its layouts.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use super::{DocumentSink, Pdl, SampledArray};
use crate::bwt::{Bwt, Kernel, accelerated};
use crate::error::{Error, ErrorKind, Result};
use crate::grammar::Grammar;

/// How an index stores which document each suffix belongs to. The layout changes no answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Layout {
    /// For every suffix, compressed as a grammar. It suits a few species, near-identical genomes and versioned
    /// text, and every [`Method`](crate::Method) but `pdl` and `r-index` needs it.
    Full,
    /// For about a sixth of the suffixes, from which the others are a few steps away. It is for DNA only, and
    /// less than half the size for a database of many species.
    Sampled,
}

impl Layout {
    /// The name used on the command line: `full` or `sampled`.
    pub fn name(self) -> &'static str {
        match self {
            Layout::Full => "full",
            Layout::Sampled => "sampled",
        }
    }
}

impl fmt::Display for Layout {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.name())
    }
}

impl FromStr for Layout {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        [Layout::Full, Layout::Sampled].into_iter().find(|layout| layout.name() == name).ok_or_else(|| {
            let message = format!("there is no layout `{name}`; the layouts are full and sampled");
            Error::new(ErrorKind::InvalidArgument, message)
        })
    }
}

#[derive(Clone, Copy)]
pub(crate) enum DocumentArray<'a> {
    Full(Pdl<'a>),
    Sampled(SampledArray<'a>),
}

impl<'a> DocumentArray<'a> {
    pub fn layout(&self) -> Layout {
        match self {
            DocumentArray::Full(_) => Layout::Full,
            DocumentArray::Sampled(_) => Layout::Sampled,
        }
    }

    pub fn grammar(&self) -> Option<&Grammar<'a>> {
        match self {
            DocumentArray::Full(pdl) => Some(pdl.grammar()),
            DocumentArray::Sampled(_) => None,
        }
    }

    /// Adds the documents of each range of a pattern's rows to `sink`, and then calls `added` with the range's
    /// number. Returns the backward steps that this took. Mark `added` `#[inline(always)]`.
    #[inline(always)]
    pub fn add_each<S: DocumentSink>(
        &self,
        bwt: &Bwt,
        kernel: Kernel,
        ranges: &[Range<u64>],
        sink: &mut S,
        added: impl FnMut(usize, &mut S) -> Result<()>,
    ) -> Result<u64> {
        accelerated(
            #[inline(always)]
            || match self {
                DocumentArray::Full(pdl) => pdl.add_each(ranges, sink, added).map(|()| 0),
                DocumentArray::Sampled(array) => array.add_each(bwt, kernel, ranges, sink, added),
            },
        )
    }
}
