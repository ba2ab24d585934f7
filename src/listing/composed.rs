//! Puts the optional parts together into the nine methods other than PDL.
//!
//! R-Index locates every occurrence. Each of the other eight is a pair of parts: a [`Finder`] gives each
//! document's first and last row in a pattern's range, and a [`Counter`] counts the document's rows between.

use std::cell::RefCell;
use std::ops::Range;

use super::extent::Extent;
use super::first_rows::{FirstRows, Side};
use super::gcda::Gcda;
use super::ilcp::Ilcp;
use super::isa::Isa;
use super::r_index::RIndex;
use super::sada::Sada;
use super::wavelet::Wavelet;
use super::{Method, Part, Step, Tally};
use crate::bwt::samples::{Found, Samples};
use crate::bwt::{Bwt, accelerated};
use crate::error::{Error, ErrorKind, Result};
use crate::format::{Container, Fields};
use crate::grammar::Grammar;
use crate::succinct::Miss;

/// Frequencies are worked out for this many extents at once, so that their cache misses overlap.
const EXTENTS_PER_GROUP: usize = 256;
/// How many patterns ahead each of two dependent cache misses is started.
const PREFETCH_DISTANCE: usize = 2;

/// A part that finds each document's first row from either side.
enum Finder<'a> {
    Gcda(Gcda<'a>),
    Ilcp(Box<Ilcp<'a>>),
    Sada(Box<Sada<'a>>),
}

/// A part that turns an extent into a frequency.
enum Counter<'a> {
    Wavelet(Wavelet<'a>),
    Isa(Box<Isa<'a>>),
}

/// The optional parts that an index has.
pub(crate) struct Parts<'a> {
    document_count: u32,
    finders: Vec<(Part, Finder<'a>)>,
    counters: Vec<(Part, Counter<'a>)>,
    r_index: Option<RIndex<'a>>,
}

/// A part on its own, for checking and showing.
#[derive(Clone, Copy)]
pub(crate) enum PartView<'p, 'a> {
    Gcda(&'p Gcda<'a>),
    Ilcp(&'p Ilcp<'a>),
    Sada(&'p Sada<'a>),
    Wavelet(&'p Wavelet<'a>),
    Isa(&'p Isa<'a>),
    Samples(&'p RIndex<'a>),
}

/// One method, with all its parts at hand.
#[derive(Clone, Copy)]
pub(crate) struct Lister<'p, 'a>(MethodPlan<'p, 'a>);

#[derive(Clone, Copy)]
enum MethodPlan<'p, 'a> {
    Extents { method: Method, document_count: u32, finder: &'p Finder<'a>, counter: &'p Counter<'a> },
    Locate(&'p RIndex<'a>),
}

#[derive(Default)]
struct Scratch {
    first: FirstRows,
    /// The extents of a group of patterns, and the place in them where each pattern's extents end.
    extents: Vec<Extent>,
    ends: Vec<usize>,
}

thread_local! {
    /// Kept between calls, so that no query allocates, or pays for zeroing a mark per document.
    static SCRATCH: RefCell<Scratch> = RefCell::default();
}

impl<'a> Parts<'a> {
    pub fn open(container: &Container<'a>, rows: u64, document_count: u32) -> Result<Self> {
        let (parts, errors) = Self::open_each(container, rows, document_count);
        errors.into_iter().next().map_or(Ok(parts), Err)
    }

    /// The parts that open, and why the others do not. One in a newer encoding counts as absent.
    pub fn open_each(container: &Container<'a>, rows: u64, document_count: u32) -> (Self, Vec<Error>) {
        let mut parts = Parts { document_count, finders: Vec::new(), counters: Vec::new(), r_index: None };
        let open = |part: Part| {
            let section =
                container.section(part.section()).filter(|section| section.encoding == Part::ENCODING)?;
            parts.read(part, &mut section.fields(), rows).err()
        };
        let errors = Part::ALL.into_iter().filter_map(open).collect();
        (parts, errors)
    }

    fn read(&mut self, part: Part, fields: &mut Fields<'a>, rows: u64) -> Result<()> {
        let Parts { document_count, finders, counters, r_index } = self;
        match part {
            Part::Gcda => finders.push((part, Finder::Gcda(Gcda::read(fields, *document_count)?))),
            Part::Ilcp | Part::IlcpStar => {
                finders.push((part, Finder::Ilcp(Ilcp::read(fields, rows)?.into())))
            }
            Part::Sada => finders.push((part, Finder::Sada(Sada::read(fields, rows)?.into()))),
            Part::Wavelet => counters.push((part, Counter::Wavelet(Wavelet::read(fields)?))),
            Part::Isa => counters.push((part, Counter::Isa(Isa::read(fields)?.into()))),
            Part::Samples => *r_index = Some(RIndex::read(fields)?),
        }
        Ok(())
    }

    pub fn view(&self, part: Part) -> Option<PartView<'_, 'a>> {
        match (find(&self.finders, part), find(&self.counters, part)) {
            (Some(Finder::Gcda(gcda)), _) => Some(PartView::Gcda(gcda)),
            (Some(Finder::Ilcp(ilcp)), _) => Some(PartView::Ilcp(ilcp)),
            (Some(Finder::Sada(sada)), _) => Some(PartView::Sada(sada)),
            (_, Some(Counter::Wavelet(wavelet))) => Some(PartView::Wavelet(wavelet)),
            (_, Some(Counter::Isa(isa))) => Some(PartView::Isa(isa)),
            (None, None) => self.r_index.as_ref().filter(|_| part == Part::Samples).map(PartView::Samples),
        }
    }

    /// The methods whose parts are all here, PDL first.
    pub fn methods(&self) -> impl Iterator<Item = Method> {
        Method::ALL.iter().copied().filter(|&method| method == Method::Pdl || self.plan(method).is_some())
    }

    /// `None` for PDL, which needs no part.
    pub fn lister(&self, method: Method) -> Result<Option<Lister<'_, 'a>>> {
        let lister = || self.plan(method).map(Lister).ok_or_else(|| self.missing(method));
        (method != Method::Pdl).then(lister).transpose()
    }

    pub fn samples(&self) -> Result<&Samples<'a>> {
        self.r_index.as_ref().map(|r_index| &r_index.samples).ok_or_else(|| self.missing(Method::RIndex))
    }

    /// The runs of the left and of the right array, if `part` is ILCP or ILCP★ and is here.
    pub fn ilcp_runs(&self, part: Part) -> Option<[u64; 2]> {
        match find(&self.finders, part)? {
            Finder::Ilcp(ilcp) => Some(Side::BOTH.map(|side| ilcp.run_count(side))),
            _ => None,
        }
    }

    fn plan(&self, method: Method) -> Option<MethodPlan<'_, 'a>> {
        match *Part::of(method) {
            [finder, counter] => Some(MethodPlan::Extents {
                method,
                document_count: self.document_count,
                finder: find(&self.finders, finder)?,
                counter: find(&self.counters, counter)?,
            }),
            [Part::Samples] => self.r_index.as_ref().map(MethodPlan::Locate),
            _ => None,
        }
    }

    fn missing(&self, method: Method) -> Error {
        let present: Vec<&str> = self.methods().map(Method::name).collect();
        let wanted: Vec<&str> = present[1..].iter().copied().chain([method.name()]).collect();
        let message = format!(
            "the index lacks the method {method}; it has {}. Add it with `dret merge INDEX -o INDEX --methods {}`",
            present.join(", "),
            wanted.join(","),
        );
        Error::new(ErrorKind::MissingMethod, message)
    }
}

fn find<T>(parts: &[(Part, T)], wanted: Part) -> Option<&T> {
    parts.iter().find(|(part, _)| *part == wanted).map(|(_, view)| view)
}

impl Lister<'_, '_> {
    /// Finds the extents in `rows` as a query does, and logs the steps. R-Index has none.
    #[cfg(feature = "build")]
    pub fn trace(&self, grammar: &Grammar, rows: Range<u64>, steps: &mut Vec<Step>) -> Result<()> {
        let MethodPlan::Extents { document_count, finder, .. } = self.0 else { return Ok(()) };
        let (mut first, mut extents) = (FirstRows::default(), Vec::new());
        first.steps.0 = Some(Vec::new());
        let found = finder.push_extents(grammar, document_count, rows, &mut first, &mut extents);
        steps.extend(first.steps.0.into_iter().flatten());
        steps.extend(extents.into_iter().map(|(document, rows)| Step::Extent { document, rows }));
        found
    }

    /// Adds each pattern's frequencies to `tally`, and then calls `added` with its number.
    pub fn add_each<'g>(
        &self,
        bwt: &Bwt,
        grammar: impl FnOnce() -> Result<&'g Grammar<'g>>,
        found: &[Found],
        tally: &mut Tally,
        added: &mut dyn FnMut(usize, &mut Tally) -> Result<()>,
    ) -> Result<()> {
        let (method, document_count, finder, counter) = match self.0 {
            MethodPlan::Locate(r_index) => return r_index.add_each(bwt, found, tally, added),
            MethodPlan::Extents { method, document_count, finder, counter } => {
                (method, document_count, finder, counter)
            }
        };
        let grammar = grammar()?;
        SCRATCH.with_borrow_mut(|Scratch { first, extents, ends }| {
            let mut next = 0;
            while next < found.len() {
                extents.clear();
                ends.clear();
                let group_start = next;
                while next < found.len() && extents.len() < EXTENTS_PER_GROUP {
                    finder.prefetch(grammar, &found[next..]);
                    finder.push_extents(grammar, document_count, found[next].rows.clone(), first, extents)?;
                    ends.push(extents.len());
                    next += 1;
                }
                match counter {
                    Counter::Wavelet(wavelet) => wavelet.narrow(extents),
                    Counter::Isa(isa) => isa.narrow(extents)?,
                }
                let mut start = 0;
                for (number, &end) in (group_start..).zip(ends.iter()) {
                    add_narrowed(method, &extents[start..end], &found[number].rows, tally)?;
                    added(number, tally)?;
                    start = end;
                }
            }
            Ok(())
        })
    }
}

fn add_narrowed(method: Method, extents: &[Extent], rows: &Range<u64>, tally: &mut Tally) -> Result<()> {
    let (mut total, occurrences) = (0u64, rows.end - rows.start);
    for (document, ranks) in extents {
        let frequency = ranks.end.saturating_sub(ranks.start);
        tally.add(*document, frequency);
        total = total.saturating_add(frequency);
    }
    if total == occurrences { Ok(()) } else { Err(disagreement(method, total, occurrences)) }
}

impl Finder<'_> {
    /// Starts the cache misses of the patterns a little way into `coming`.
    fn prefetch(&self, grammar: &Grammar, coming: &[Found]) {
        for (miss, distance) in [(Miss::First, 2 * PREFETCH_DISTANCE), (Miss::Second, PREFETCH_DISTANCE)] {
            let Some(Found { rows, .. }) = coming.get(distance) else { continue };
            for (side, row) in [(Side::Left, rows.start), (Side::Right, rows.end)] {
                match miss {
                    Miss::First => grammar.prefetch_block(row),
                    Miss::Second => grammar.prefetch_top(row),
                }
                match self {
                    Finder::Gcda(_) => {}
                    Finder::Ilcp(ilcp) => ilcp.prefetch(rows.clone(), side, miss),
                    Finder::Sada(sada) => sada.prefetch(rows.clone(), side, miss),
                }
            }
        }
    }

    /// Appends the extents in `rows`, by document.
    fn push_extents(
        &self,
        grammar: &Grammar,
        document_count: u32,
        rows: Range<u64>,
        first: &mut FirstRows,
        extents: &mut Vec<Extent>,
    ) -> Result<()> {
        if rows.is_empty() {
            return Ok(());
        }
        let start = extents.len();
        first.restart(document_count, document_count as usize);
        self.find(grammar, rows.clone(), Side::Left, first)?;
        extents.extend(first.by_document().iter().map(|&(document, row)| (document, row..row)));
        first.restart(document_count, extents.len() - start);
        self.find(grammar, rows, Side::Right, first)?;
        for ((_, rows), (_, last)) in extents[start..].iter_mut().zip(first.by_document()) {
            rows.end = last + 1;
        }
        Ok(())
    }

    fn find(&self, grammar: &Grammar, rows: Range<u64>, side: Side, first: &mut FirstRows) -> Result<()> {
        first.steps.note(|| Step::Search { side });
        accelerated(
            #[inline(always)]
            || match self {
                Finder::Gcda(gcda) => gcda.find(grammar, rows, side, first),
                Finder::Ilcp(ilcp) => ilcp.find(grammar, rows, side, first),
                Finder::Sada(sada) => sada.find(grammar, rows, side, first),
            },
        )
    }
}

#[cold]
fn disagreement(method: Method, total: u64, occurrences: u64) -> Error {
    let message = format!(
        "the index is damaged: the method {method} finds {total} of a pattern's {occurrences} occurrences"
    );
    Error::new(ErrorKind::Damaged, message)
}
