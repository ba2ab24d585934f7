//! GCDA-PDL: the grammar of the document array, with precomputed (document, frequency) lists.
//!
//! A range of rows is answered from a few lists and a bounded scan at each end, however many rows it
//! has. The lists have two encodings: a [tree](super::tree_lists) for any number of documents, and [`cumulative`] for few.

mod cumulative;

use std::ops::Range;

use super::tree_lists::TreeLists;
use super::{DocumentSink, Step};
use crate::error::Result;
use crate::format::Section;
use crate::grammar::Grammar;
pub(crate) use cumulative::CumulativeLists;

pub(crate) const SECTION: &str = "lists";

/// The encodings of the section, by their number in the file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ListEncoding {
    Tree = 1,
    Cumulative = 2,
}

impl ListEncoding {
    pub const ALL: [ListEncoding; 2] = [ListEncoding::Tree, ListEncoding::Cumulative];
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
/// From this many rows on, reading them off out of order makes up for the time that it takes to set up.
const LONG_ROWS: u64 = 128;
/// Look-ups whose prefetches go out together, so that their page walks overlap.
const BURST: usize = 8;

impl<'a> Pdl<'a> {
    pub fn open(section: &Section<'a>, grammar: Grammar<'a>, documents: u32) -> Result<Self> {
        let fields = &mut section.fields();
        let lists = match ListEncoding::ALL.into_iter().find(|&encoding| encoding as u32 == section.encoding)
        {
            Some(ListEncoding::Tree) => {
                Lists::Tree(TreeLists::read(fields, SECTION, grammar.rows(), grammar.block_shift())?)
            }
            Some(ListEncoding::Cumulative) => {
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

    pub fn grammar(&self) -> &Grammar<'a> {
        &self.grammar
    }

    #[inline(always)]
    fn expand(&self, rows: Range<u64>, sink: &mut impl DocumentSink) -> Result<()> {
        sink.note(|| Step::Expand { rows: rows.clone() });
        self.grammar.for_each_run(rows, |document, length| sink.add(document, length))
    }

    #[inline(never)]
    fn expand_long(&self, rows: Range<u64>, sink: &mut impl DocumentSink) -> Result<()> {
        sink.note(|| Step::Expand { rows: rows.clone() });
        self.grammar.for_each_run_unordered(rows, |document, length| sink.add(document, length))
    }

    /// Adds the documents of `rows`, which must lie inside the index.
    #[inline(always)]
    pub fn add(&self, rows: Range<u64>, sink: &mut impl DocumentSink) -> Result<()> {
        if rows.end - rows.start <= SHORT_ROWS {
            return self.expand(rows, sink);
        }
        match &self.lists {
            Lists::Tree(lists) => lists.add(
                rows,
                sink,
                #[inline(always)]
                |rows, sink| {
                    if rows.end - rows.start < LONG_ROWS {
                        self.expand(rows, sink)
                    } else {
                        self.expand_long(rows, sink)
                    }
                },
            ),
            Lists::Cumulative(lists) => lists.add(&self.grammar, rows, sink),
        }
    }

    /// [`add`](Self::add), with its steps logged.
    #[cfg(feature = "build")]
    pub fn trace(&self, rows: Range<u64>, tally: &mut super::Tally, steps: &mut Vec<Step>) -> Result<()> {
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

    /// Adds each range to `sink`, and then calls `added` with its number.
    #[inline(always)]
    pub fn add_each<S: DocumentSink>(
        &self,
        ranges: &[Range<u64>],
        sink: &mut S,
        mut added: impl FnMut(usize, &mut S) -> Result<()>,
    ) -> Result<()> {
        self.in_flight::<true>(
            ranges,
            #[inline(always)]
            |number, rows| {
                self.add(rows, sink)?;
                added(number, sink)
            },
        )
    }

    /// Gives for each range the document of its first row, if that holds all of its rows. Runs are maximal but for the
    /// cuts between blocks, and this looks past one cut, so it misses only ranges longer than a block.
    #[inline(always)]
    pub fn for_each_sole_run(
        &self,
        ranges: &[Range<u64>],
        mut visit: impl FnMut(Option<u32>) -> Result<()>,
    ) -> Result<()> {
        self.in_flight::<false>(
            ranges,
            #[inline(always)]
            |_, rows| {
                let (document, run_end) = self.grammar.run_at(rows.start)?;
                let goes_on = || {
                    run_end.is_multiple_of(self.grammar.block_rows())
                        && self
                            .grammar
                            .run_at(run_end)
                            .is_ok_and(|next| next.0 == document && next.1 >= rows.end)
                };
                visit((run_end >= rows.end || goes_on()).then_some(document))
            },
        )
    }
}

#[cfg(feature = "build")]
mod encoder {
    use super::*;
    use crate::format::FieldWriter;
    use crate::grammar::GrammarOnDisk;
    use crate::listing::Tally;
    use crate::listing::tree_lists::TreeEncoder;
    use crate::scratch::Workspace;

    fn write_tree(
        out: &mut FieldWriter,
        grammar: &GrammarOnDisk,
        documents: u32,
        workspace: &Workspace,
    ) -> Result<()> {
        let mut tree = TreeEncoder::new(workspace);
        Tally::with(documents, |tally| {
            grammar.for_each_window(|grammar, rows| {
                let node_rows = 4 * grammar.block_rows();
                (rows.start / node_rows..rows.end / node_rows).try_for_each(|node| {
                    let mut runs = 0;
                    grammar.for_each_run(node * node_rows..(node + 1) * node_rows, |document, length| {
                        tally.add(document, length);
                        runs += u64::from(length > 0);
                    })?;
                    tree.push_node(tally, runs)
                })
            })
        })?;
        tree.write(out)
    }

    impl ListEncoding {
        /// Cumulative lists are several times faster, so they are used wherever they are small.
        pub fn choose(grammar: &Grammar, documents: u32) -> Self {
            if cumulative::suits(grammar, documents) { ListEncoding::Cumulative } else { ListEncoding::Tree }
        }

        /// The most memory that writing takes beside the grammar: a start for each node of the tree, and
        /// the lists of four children on each of its levels.
        pub fn memory_needed(rows: u64, documents: u32) -> u64 {
            let levels = u64::from((rows / u64::from(documents)).max(1).ilog2() / 2 + 2);
            rows / 16 + 64 * levels * u64::from(documents) + (8 << 20)
        }

        /// Reads the grammar from start to end.
        pub fn write(
            self,
            out: &mut FieldWriter,
            grammar: &GrammarOnDisk,
            documents: u32,
            workspace: &Workspace,
        ) -> Result<()> {
            match self {
                ListEncoding::Tree => write_tree(out, grammar, documents, workspace),
                ListEncoding::Cumulative => cumulative::write(out, grammar, documents),
            }
        }
    }
}
