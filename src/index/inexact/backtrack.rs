//! Finds the variants of patterns by backward search that branches wherever another letter is allowed.
//!
//! A *branch* is one spelling of the end of a pattern, with the mismatches that it has left. Each step is a
//! cache miss, so branches are followed in batches, through up to three stages:
//! 1. In DNA, every allowed spelling of the pattern's last bases is looked up in the jump table.
//! 2. A branch that still has a choice is extended by each letter that its mismatches allow.
//! 3. A branch with no choice left is an exact search, and the vector kernels finish it.

use std::ops::Range;

use super::patterns::PatternStrands;
use crate::alphabet::{Alphabet, NO_BASE};
use crate::bwt::{CODE_PADDING, Search, accelerated};
use crate::error::{Error, ErrorKind, Result};
use crate::index::{QueryOptions, Views};

/// The most steps that one pattern may take. It bounds the time to about a second, and the memory too.
const MAX_STEPS: u64 = 20_000_000;

const PATTERNS_PER_CHUNK: usize = 256;
/// A stage runs once this many branches wait for it: enough to fill the kernels, few enough for the cache.
const BATCH: usize = 1024;
/// Branches whose prefetches go out together.
const BURST: usize = 16;
/// Once this many variants are held, they are handed over before the next pattern starts.
const HELD_VARIANTS: usize = 1 << 16;

/// A string that occurs in the index, and that matches a pattern or its reverse complement.
#[derive(Clone)]
pub(in crate::index) struct Variant {
    pub rows: Range<u64>,
    strand: u32,
    last_edit: u32,
}

/// A letter of a variant that is not the pattern's. The edits of a variant are a linked list.
struct Edit {
    place: usize,
    code: u8,
    earlier: u32,
}

const NO_EDIT: u32 = u32::MAX;

/// A variant of a pattern's end.
#[derive(Clone, Copy)]
struct PartialVariant {
    /// The mismatches that it may still have.
    budget: u32,
    strand: u32,
    last_edit: u32,
    /// The place of its first letter.
    position: usize,
}

/// Branches, each with its search.
#[derive(Default)]
struct Frontier {
    branches: Vec<PartialVariant>,
    searches: Vec<Search>,
}

impl Frontier {
    #[inline(always)]
    fn push(&mut self, branch: PartialVariant, search: Search) {
        self.branches.push(branch);
        self.searches.push(search);
    }

    fn clear(&mut self) {
        self.branches.clear();
        self.searches.clear();
    }
}

/// The variants of consecutive patterns.
pub(in crate::index) struct Variants<'b> {
    patterns: &'b PatternStrands,
    numbers: Range<usize>,
    variants: &'b [Variant],
    edits: &'b [Edit],
}

impl Variants<'_> {
    /// In order of pattern.
    pub fn all(&self) -> &[Variant] {
        self.variants
    }

    /// Each pattern's variants, in order of rows. No two of them share a row.
    pub fn by_pattern(&self) -> impl Iterator<Item = &[Variant]> {
        let mut rest = self.variants;
        self.numbers.clone().map(move |number| {
            let is_own = |variant: &Variant| self.patterns.strands[variant.strand as usize].pattern == number;
            let own;
            (own, rest) = rest.split_at(rest.partition_point(is_own));
            own
        })
    }

    /// Whether the variant matches only the pattern's reverse complement.
    pub fn is_reverse(&self, variant: &Variant) -> bool {
        self.patterns.strands[variant.strand as usize].reverse
    }

    /// Appends the variant's codes. The search must have been asked for [`Spelling::Kept`].
    pub fn spell(&self, variant: &Variant, codes: &mut Vec<u8>) {
        let (span, first) = (&self.patterns.strands[variant.strand as usize].span, codes.len());
        codes.extend_from_slice(&self.patterns.codes.bytes()[span.clone()]);
        let mut next = variant.last_edit;
        while let Some(edit) = self.edits.get(next as usize) {
            codes[first + edit.place - span.start] = edit.code;
            next = edit.earlier;
        }
    }
}

/// Whether the caller needs the variants' letters, or only their rows.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::index) enum Spelling {
    Kept,
    Dropped,
}

struct Backtracker<'b, 'a> {
    views: &'b Views<'a>,
    patterns: &'b PatternStrands,
    spelling: Spelling,
    /// The codes that a match may hold, commonest first.
    letters: &'b [u8],
    /// The first stage. Its searches are of `spelled_ends`.
    jumping: Frontier,
    spelled_ends: Vec<u8>,
    /// The second stage. It is a stack, so that it stays small however many variants there are.
    branching: Vec<(PartialVariant, Range<u64>)>,
    /// The third stage.
    finishing: Frontier,
    variants: Vec<Variant>,
    edits: Vec<Edit>,
    /// By pattern.
    steps: Vec<u64>,
    /// A pattern that has taken too many steps. Once it is set, every stage stops.
    refused: Option<usize>,
}

impl Views<'_> {
    /// Visits the variants of all patterns in order, a few patterns at a time.
    pub(in crate::index) fn for_each_variant(
        &self,
        given: &[impl AsRef<[u8]>],
        options: &QueryOptions,
        spelling: Spelling,
        mut visit: impl FnMut(&Variants) -> Result<()>,
    ) -> Result<()> {
        let alphabet = self.catalog.alphabet();
        if options.iupac && alphabet != Alphabet::Dna {
            let message = format!("IUPAC ambiguity codes are for dna, and the index is of {alphabet}");
            return Err(Error::new(ErrorKind::InvalidArgument, message));
        }
        let (letters, mut patterns) = (self.letters_by_frequency(), PatternStrands::default());
        for chunk in given.chunks(PATTERNS_PER_CHUNK) {
            patterns.prepare(self, chunk, options)?;
            let mut backtracker = Backtracker::new(self, &patterns, spelling, &letters, chunk.len());
            let (strands, mut first) = (patterns.strands.len() / chunk.len(), 0);
            for end in 1..=chunk.len() {
                for strand in (end - 1) * strands..end * strands {
                    backtracker.start(strand, options.mismatches)?;
                }
                let is_full = backtracker.variants.len() + backtracker.edits.len() >= HELD_VARIANTS;
                // Without a jump table, nothing tells how much work is waiting.
                if is_full || end == chunk.len() || self.jump.depth() == 0 {
                    backtracker.run_stages()?;
                    if let Some(pattern) = backtracker.refused {
                        return Err(too_many_steps(chunk[pattern].as_ref()));
                    }
                    backtracker.hand_over(first..end, &mut visit)?;
                    first = end;
                }
            }
        }
        Ok(())
    }

    fn letters_by_frequency(&self) -> Vec<u8> {
        let alphabet = self.catalog.alphabet();
        let frequency = |&code: &u8| {
            let symbol = alphabet.symbol(code);
            self.bwt.first_row(symbol + 1) - self.bwt.first_row(symbol)
        };
        let last = if alphabet == Alphabet::Dna { NO_BASE - 1 } else { u8::MAX };
        let mut letters: Vec<u8> = (0..=last).filter(|code| frequency(code) > 0).collect();
        letters.sort_by_key(|code| std::cmp::Reverse(frequency(code)));
        letters
    }
}

#[cold]
fn too_many_steps(pattern: &[u8]) -> Error {
    const SHOWN_LETTERS: usize = 60;
    let shown = String::from_utf8_lossy(&pattern[..pattern.len().min(SHOWN_LETTERS)]);
    let message = format!(
        "the search for `{shown}{}` takes more than {} million steps; allow fewer mismatches, or use fewer \
         ambiguity codes",
        if pattern.len() > SHOWN_LETTERS { "..." } else { "" },
        MAX_STEPS / 1_000_000,
    );
    Error::new(ErrorKind::InvalidInput, message)
}

impl<'b, 'a> Backtracker<'b, 'a> {
    fn new(
        views: &'b Views<'a>,
        patterns: &'b PatternStrands,
        spelling: Spelling,
        letters: &'b [u8],
        count: usize,
    ) -> Self {
        Backtracker {
            views,
            patterns,
            spelling,
            letters,
            jumping: Frontier::default(),
            spelled_ends: vec![0; CODE_PADDING],
            branching: Vec::new(),
            finishing: Frontier::default(),
            variants: Vec::new(),
            edits: Vec::new(),
            steps: vec![0; count],
            refused: None,
        }
    }

    fn start(&mut self, number: usize, budget: u32) -> Result<()> {
        let strand = &self.patterns.strands[number];
        let root =
            PartialVariant { budget, strand: number as u32, last_edit: NO_EDIT, position: strand.span.end };
        if strand.span.is_empty() || self.patterns.fewest_before(strand, root.position) > budget {
            return Ok(());
        }
        // The table has every second length, counting down from its depth.
        let depth = self.views.jump.depth();
        let usable = depth.min(strand.span.len());
        match usable.saturating_sub((depth - usable) % 2) {
            0 => self.branching.push((root, 0..self.views.bwt.rows())),
            length => self.spell_ends(root, &mut vec![0; length], length)?,
        }
        Ok(())
    }

    /// Queues every allowed way to fill the first `unfilled` codes of `end`.
    fn spell_ends(&mut self, branch: PartialVariant, end: &mut [u8], unfilled: usize) -> Result<()> {
        let strand = &self.patterns.strands[branch.strand as usize];
        let rest = branch.position - unfilled..branch.position;
        if unfilled == 0 || (branch.budget == 0 && branch.position <= strand.first_ambiguous) {
            end[..unfilled].copy_from_slice(&self.patterns.codes.bytes()[rest.clone()]);
            let spelled = self.spelled_ends.len()..self.spelled_ends.len() + end.len();
            self.spelled_ends.extend_from_slice(end);
            let search = Search::new(self.views.bwt.rows(), spelled);
            self.jumping.push(PartialVariant { position: rest.start, ..branch }, search);
            self.count_steps(branch, 1);
            return if self.jumping.branches.len() < BATCH { Ok(()) } else { self.run_stages() };
        }
        for code in 0..NO_BASE {
            if let Some(longer) = self.prepend(branch, code).filter(|_| self.refused.is_none()) {
                end[unfilled - 1] = code;
                let longer = self.note_edit(longer, code);
                self.spell_ends(longer, end, unfilled - 1)?;
            }
        }
        Ok(())
    }

    /// The branch with `code` before it, unless that leaves too few mismatches for the rest of the pattern.
    #[inline(always)]
    fn prepend(&self, branch: PartialVariant, code: u8) -> Option<PartialVariant> {
        let position = branch.position - 1;
        let budget = branch.budget.checked_sub(u32::from(!self.patterns.accepts(position, code)))?;
        let needed = self.patterns.fewest_before(&self.patterns.strands[branch.strand as usize], position);
        (needed <= budget).then_some(PartialVariant { budget, position, ..branch })
    }

    #[inline(always)]
    fn note_edit(&mut self, branch: PartialVariant, code: u8) -> PartialVariant {
        if self.spelling == Spelling::Dropped || self.patterns.codes.bytes()[branch.position] == code {
            return branch;
        }
        self.edits.push(Edit { place: branch.position, code, earlier: branch.last_edit });
        PartialVariant { last_edit: self.edits.len() as u32 - 1, ..branch }
    }

    #[inline(always)]
    fn count_steps(&mut self, branch: PartialVariant, steps: u64) {
        let pattern = self.patterns.strands[branch.strand as usize].pattern;
        self.steps[pattern] += steps;
        if self.steps[pattern] > MAX_STEPS {
            self.refused.get_or_insert(pattern);
        }
    }

    /// Sends a branch that occurs to its next stage.
    #[inline(always)]
    fn route(&mut self, branch: PartialVariant, rows: Range<u64>) {
        let strand = &self.patterns.strands[branch.strand as usize];
        let (position, stop) = (branch.position, strand.span.start);
        if position == stop {
            self.variants.push(Variant { rows, strand: branch.strand, last_edit: branch.last_edit });
        } else if branch.budget == 0 && position <= strand.first_ambiguous {
            self.finishing.push(branch, Search { low: rows.start, high: rows.end, position, stop });
        } else {
            self.branching.push((branch, rows));
        }
    }

    /// Follows every waiting branch to its end.
    fn run_stages(&mut self) -> Result<()> {
        self.jump()?;
        let mut batch = Vec::new();
        while !self.branching.is_empty() && self.refused.is_none() {
            batch.clear();
            batch.extend(self.branching.drain(self.branching.len().saturating_sub(BATCH)..));
            accelerated(
                #[inline(always)]
                || self.branch_out(&batch),
            )?;
            if self.finishing.branches.len() >= BATCH {
                self.finish()?;
            }
        }
        self.finish()
    }

    fn jump(&mut self) -> Result<()> {
        let mut stage = std::mem::take(&mut self.jumping);
        self.views.jump.start(&self.spelled_ends, &mut stage.searches);
        for (&branch, search) in stage.branches.iter().zip(&stage.searches) {
            if search.reached_stop() {
                self.views.bwt.require_rows(search.rows())?;
                self.route(branch, search.rows());
            }
        }
        stage.clear();
        self.jumping = stage;
        self.spelled_ends.truncate(CODE_PADDING);
        Ok(())
    }

    #[inline(always)]
    fn branch_out(&mut self, batch: &[(PartialVariant, Range<u64>)]) -> Result<()> {
        let burst = |number: usize| batch.chunks(BURST).nth(number).unwrap_or_default();
        for number in 0..=batch.len().div_ceil(BURST) {
            for (_, rows) in burst(number) {
                self.views.bwt.prefetch(rows.start);
                self.views.bwt.prefetch(rows.end);
            }
            for (branch, rows) in burst(number.wrapping_sub(1)) {
                self.try_each_letter(*branch, rows)?;
            }
        }
        Ok(())
    }

    /// The pattern's own letter goes first, since it often has all the rows and so rules out the others.
    #[inline(always)]
    fn try_each_letter(&mut self, branch: PartialVariant, rows: &Range<u64>) -> Result<()> {
        let (bwt, alphabet) = (&self.views.bwt, self.views.catalog.alphabet());
        let own = self.patterns.codes.bytes()[branch.position - 1];
        let is_letter = alphabet != Alphabet::Dna || own != NO_BASE;
        let others = self.letters.iter().copied().filter(|&code| code != own);
        let (mut unexplained, mut steps) = (rows.end - rows.start, 0);
        for code in is_letter.then_some(own).into_iter().chain(others) {
            let Some(longer) = self.prepend(branch, code) else { continue };
            let symbol = alphabet.symbol(code);
            let longer_rows = bwt.lf(symbol, rows.start)..bwt.lf(symbol, rows.end);
            steps += 1;
            if longer_rows.start != longer_rows.end {
                bwt.require_rows(longer_rows.clone())?;
                unexplained = unexplained.saturating_sub(longer_rows.end - longer_rows.start);
                let longer = self.note_edit(longer, code);
                self.route(longer, longer_rows);
                if unexplained == 0 {
                    break;
                }
            }
        }
        self.count_steps(branch, steps);
        Ok(())
    }

    fn finish(&mut self) -> Result<()> {
        let mut stage = std::mem::take(&mut self.finishing);
        self.views.bwt.extend(self.views.kernel, self.patterns.codes.bytes(), &mut stage.searches)?;
        for (&branch, search) in stage.branches.iter().zip(&stage.searches) {
            self.count_steps(branch, (branch.position - search.position) as u64);
            if search.reached_stop() {
                self.route(PartialVariant { position: search.position, ..branch }, search.rows());
            }
        }
        stage.clear();
        self.finishing = stage;
        Ok(())
    }

    fn hand_over(
        &mut self,
        numbers: Range<usize>,
        mut visit: impl FnMut(&Variants) -> Result<()>,
    ) -> Result<()> {
        // Strings of one length have the same rows or none in common. So a position that matches on both
        // strands shows as two equal ranges, and the forward strand's is kept.
        let strands = &self.patterns.strands;
        let string = |variant: &Variant| (strands[variant.strand as usize].pattern, variant.rows.start);
        self.variants.sort_unstable_by_key(|variant| (string(variant), variant.strand));
        self.variants.dedup_by_key(|variant| string(variant));
        visit(&Variants { patterns: self.patterns, numbers, variants: &self.variants, edits: &self.edits })?;
        self.variants.clear();
        self.edits.clear();
        Ok(())
    }
}
