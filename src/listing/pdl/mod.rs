//! GCDA-PDL: the grammar of the document array, with precomputed (document, frequency) lists.
//!
//! A range of rows is answered from a few lists and a bounded scan at each end, however many rows it
//! has. The lists have two encodings: [`tree`] for any number of documents, and [`cumulative`] for few.

mod cumulative;
mod tree;

use std::ops::Range;

use super::{Step, Tally};
use crate::error::Result;
use crate::format::Section;
use crate::grammar::Grammar;
pub(crate) use cumulative::CumulativeLists;
use tree::TreeLists;

pub(crate) const SECTION: &str = "lists";

/// The encodings of the section, by their number in the file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Encoding {
    Tree = 1,
    Cumulative = 2,
}

impl Encoding {
    pub const ALL: [Encoding; 2] = [Encoding::Tree, Encoding::Cumulative];
}

#[derive(Clone, Copy)]
enum Lists<'a> {
    Tree(TreeLists<'a>),
    Cumulative(CumulativeLists<'a>),
}

#[derive(Clone, Copy)]
pub(crate) struct Pdl<'a> {
    grammar: Grammar<'a>,
    lists: Lists<'a>,
}

/// Ranges this short span a leaf or two, and are quicker to read off than to work out from lists.
const SHORT_ROWS: u64 = 16;
/// Look-ups whose prefetches go out together, so that their page walks overlap.
const BURST: usize = 8;

impl<'a> Pdl<'a> {
    pub fn open(section: &Section<'a>, grammar: Grammar<'a>, documents: u32) -> Result<Self> {
        let fields = &mut section.fields();
        let lists = match Encoding::ALL.into_iter().find(|&encoding| encoding as u32 == section.encoding) {
            Some(Encoding::Tree) => Lists::Tree(TreeLists::read(fields, &grammar)?),
            Some(Encoding::Cumulative) => {
                Lists::Cumulative(CumulativeLists::read(fields, &grammar, documents)?)
            }
            None => return Err(section.unknown_encoding()),
        };
        Ok(Pdl { grammar, lists })
    }

    pub fn cumulative(&self) -> Option<&CumulativeLists<'a>> {
        match &self.lists {
            Lists::Cumulative(lists) => Some(lists),
            Lists::Tree(_) => None,
        }
    }

    /// Adds the documents of `rows`, which must lie inside the index.
    #[inline(always)]
    pub fn add(&self, rows: Range<u64>, tally: &mut Tally) -> Result<()> {
        if rows.end - rows.start <= SHORT_ROWS {
            tally.steps.note(|| Step::Expand { rows: rows.clone() });
            return self.grammar.for_each_run(rows, |document, length| tally.add(document, length));
        }
        match &self.lists {
            Lists::Tree(lists) => lists.add(&self.grammar, rows, tally),
            Lists::Cumulative(lists) => lists.add(&self.grammar, rows, tally),
        }
    }

    /// [`add`](Self::add), with its steps logged.
    #[cfg(feature = "build")]
    pub fn trace(&self, rows: Range<u64>, tally: &mut Tally, steps: &mut Vec<Step>) -> Result<()> {
        tally.steps.0 = Some(Vec::new());
        let added = self.add(rows, tally);
        steps.extend(tally.steps.0.take().into_iter().flatten());
        added
    }

    /// Visits each range with its number. Both of a look-up's dependent cache misses are started a burst
    /// ahead: for its first row, and with `BOTH_ENDS` for its last.
    #[inline(always)]
    fn in_flight<const BOTH_ENDS: bool>(
        &self,
        ranges: &[Range<u64>],
        mut visit: impl FnMut(usize, Range<u64>) -> Result<()>,
    ) -> Result<()> {
        let burst = |number: usize| ranges.chunks(BURST).nth(number).unwrap_or_default();
        for number in 0..ranges.len().div_ceil(BURST) + 2 {
            for rows in burst(number) {
                self.grammar.prefetch_block(rows.start);
                if BOTH_ENDS {
                    self.grammar.prefetch_block(rows.end);
                    if let Lists::Cumulative(lists) = &self.lists {
                        lists.prefetch(rows);
                    }
                }
            }
            for rows in burst(number.wrapping_sub(1)) {
                self.grammar.prefetch_top(rows.start);
                if BOTH_ENDS && rows.end - rows.start > SHORT_ROWS {
                    self.grammar.prefetch_top(rows.end);
                }
            }
            for (place, rows) in burst(number.wrapping_sub(2)).iter().enumerate() {
                visit((number - 2) * BURST + place, rows.clone())?;
            }
        }
        Ok(())
    }

    /// Adds each range to `tally`, and then calls `added` with its number.
    #[inline(always)]
    pub fn add_each(
        &self,
        ranges: &[Range<u64>],
        tally: &mut Tally,
        mut added: impl FnMut(usize, &mut Tally) -> Result<()>,
    ) -> Result<()> {
        self.in_flight::<true>(
            ranges,
            #[inline(always)]
            |number, rows| {
                self.add(rows, tally)?;
                added(number, tally)
            },
        )
    }

    /// For each range, the document that has all of its rows, if one has.
    #[inline(always)]
    pub fn sole_documents(
        &self,
        ranges: &[Range<u64>],
        tally: &mut Tally,
        sole: &mut Vec<Option<u32>>,
    ) -> Result<()> {
        sole.clear();
        self.in_flight::<false>(
            ranges,
            #[inline(always)]
            |_, rows| {
                let (document, run_end) = self.grammar.run_at(rows.start)?;
                tally.check(document)?;
                // Leaves are maximal runs, but for the cuts between blocks.
                let may_go_on = run_end < rows.end && run_end.is_multiple_of(self.grammar.block_rows());
                let is_sole = run_end >= rows.end || may_go_on && self.count_documents(rows, tally)? == 1;
                sole.push(is_sole.then_some(document));
                Ok(())
            },
        )
    }

    #[cold]
    fn count_documents(&self, rows: Range<u64>, tally: &mut Tally) -> Result<usize> {
        let mut count = 0;
        self.add(rows, tally)?;
        tally.drain(|_| count += 1)?;
        Ok(count)
    }
}

#[cfg(feature = "build")]
mod encoder {
    use super::*;
    use crate::format::FieldWriter;
    use crate::scratch::Workspace;

    impl Encoding {
        /// Cumulative lists are several times faster, so they are used wherever they are small.
        pub fn choose(grammar: &Grammar, documents: u32) -> Self {
            if cumulative::suits(grammar, documents) { Encoding::Cumulative } else { Encoding::Tree }
        }

        /// The most memory that writing takes beside the grammar: a start for each node of the tree, and
        /// the lists of four children on each of its levels.
        pub fn memory_needed(rows: u64, documents: u32) -> u64 {
            let levels = u64::from((rows / u64::from(documents)).max(1).ilog2() / 2 + 2);
            rows / 16 + 64 * levels * u64::from(documents) + (8 << 20)
        }

        /// Reads the grammar from start to end, and tells `reached` its row now and then.
        pub fn write(
            self,
            out: &mut FieldWriter,
            grammar: &Grammar,
            documents: u32,
            workspace: &Workspace,
            reached: &mut dyn FnMut(u64),
        ) -> Result<()> {
            match self {
                Encoding::Tree => tree::write(out, grammar, documents, workspace, reached),
                Encoding::Cumulative => cumulative::write(out, grammar, documents, reached),
            }
        }
    }
}
