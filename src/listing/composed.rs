//! Puts the optional parts together into the nine methods other than PDL.

use std::cell::RefCell;
use std::ops::Range;

use super::first_rows::{FirstRows, Side};
use super::gcda::Gcda;
use super::ilcp::Ilcp;
use super::isa::Isa;
use super::r_index::RIndex;
use super::sada::Sada;
use super::wavelet::Wavelet;
use super::{Method, Part, Tally};
use crate::bwt::Bwt;
use crate::bwt::samples::Samples;
use crate::error::{Error, ErrorKind, Result};
use crate::format::Container;
use crate::grammar::Grammar;

/// A document, and the rows from its first in a pattern's range to its last.
pub(super) type Extent = (u32, Range<u64>);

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

/// One method, with all its parts at hand.
#[derive(Clone, Copy)]
pub(crate) struct Lister<'p, 'a>(Plan<'p, 'a>);

#[derive(Clone, Copy)]
enum Plan<'p, 'a> {
    Extents { method: Method, document_count: u32, finder: &'p Finder<'a>, counter: &'p Counter<'a> },
    Locate(&'p RIndex<'a>),
}

#[derive(Default)]
struct Scratch {
    first: FirstRows,
    extents: Vec<Extent>,
}

thread_local! {
    /// Kept between calls, so that no query allocates, or pays for zeroing a mark per document.
    static SCRATCH: RefCell<Scratch> = RefCell::default();
}

impl<'a> Parts<'a> {
    /// A part in an encoding from the future counts as absent.
    pub fn open(container: &Container<'a>, rows: u64, document_count: u32) -> Result<Self> {
        let mut parts = Parts { document_count, finders: Vec::new(), counters: Vec::new(), r_index: None };
        for part in Part::ALL {
            let Some(section) = container.optional_section(part.section(), Part::ENCODING) else { continue };
            let fields = &mut section.fields();
            let Parts { finders, counters, r_index, .. } = &mut parts;
            match part {
                Part::Gcda => finders.push((part, Finder::Gcda(Gcda::read(fields, document_count)?))),
                Part::Ilcp | Part::IlcpStar => {
                    finders.push((part, Finder::Ilcp(Ilcp::read(fields, rows)?.into())))
                }
                Part::Sada => finders.push((part, Finder::Sada(Sada::read(fields, rows)?.into()))),
                Part::Wavelet => counters.push((part, Counter::Wavelet(Wavelet::read(fields)?))),
                Part::Isa => counters.push((part, Counter::Isa(Isa::read(fields)?.into()))),
                Part::Samples => *r_index = Some(RIndex::read(fields)?),
            }
        }
        Ok(parts)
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

    fn plan(&self, method: Method) -> Option<Plan<'_, 'a>> {
        match *Part::of(method) {
            [finder, counter] => Some(Plan::Extents {
                method,
                document_count: self.document_count,
                finder: find(&self.finders, finder)?,
                counter: find(&self.counters, counter)?,
            }),
            [Part::Samples] => self.r_index.as_ref().map(Plan::Locate),
            _ => None,
        }
    }

    fn missing(&self, method: Method) -> Error {
        let present: Vec<&str> = self.methods().map(Method::name).collect();
        let wanted: Vec<&str> = present[1..].iter().copied().chain([method.name()]).collect();
        let message = format!(
            "the index lacks the method {method}; it has {}. Build it again with `--methods {}`",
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
    /// Adds the frequencies in `rows`, which are those of the pattern `codes`. Returns the steps taken:
    /// rows looked at, range minima taken and grammar nodes entered.
    pub fn list(
        &self,
        bwt: &Bwt,
        grammar: &Grammar,
        codes: &[u8],
        rows: Range<u64>,
        tally: &mut Tally,
    ) -> Result<u64> {
        if rows.is_empty() {
            return Ok(0);
        }
        let occurrences = rows.end - rows.start;
        match self.0 {
            Plan::Locate(r_index) => r_index.list(bwt, codes, rows, tally).map(|()| occurrences),
            Plan::Extents { method, document_count, finder, counter } => SCRATCH.with_borrow_mut(|scratch| {
                let steps = scratch.find_extents(finder, grammar, document_count, rows)?;
                match counter {
                    Counter::Wavelet(wavelet) => wavelet.narrow(&mut scratch.extents),
                    Counter::Isa(isa) => isa.narrow(&mut scratch.extents)?,
                }
                let mut total = 0u64;
                for (document, ranks) in &scratch.extents {
                    let frequency = ranks.end.saturating_sub(ranks.start);
                    tally.add(*document, frequency);
                    total = total.saturating_add(frequency);
                }
                if total == occurrences { Ok(steps) } else { Err(disagreement(method, total, occurrences)) }
            }),
        }
    }
}

impl Scratch {
    /// Fills `extents`, by document, and returns the steps taken.
    fn find_extents(
        &mut self,
        finder: &Finder,
        grammar: &Grammar,
        document_count: u32,
        rows: Range<u64>,
    ) -> Result<u64> {
        let search = |side: Side, expected: usize, first: &mut FirstRows| {
            first.restart(document_count, expected);
            match finder {
                Finder::Gcda(gcda) => gcda.find(grammar, rows.clone(), side, first),
                Finder::Ilcp(ilcp) => ilcp.find(grammar, rows.clone(), side, first),
                Finder::Sada(sada) => sada.find(grammar, rows.clone(), side, first),
            }
            .map(|()| first.steps())
        };
        let Scratch { first, extents } = self;
        let left_steps = search(Side::Left, document_count as usize, first)?;
        extents.clear();
        extents.extend(first.by_document().iter().map(|&(document, row)| (document, row..row)));
        let right_steps = search(Side::Right, extents.len(), first)?;
        extents.iter_mut().zip(first.by_document()).for_each(|((_, rows), (_, last))| rows.end = last + 1);
        Ok(left_steps + right_steps)
    }
}

#[cold]
fn disagreement(method: Method, total: u64, occurrences: u64) -> Error {
    let message = format!(
        "the index is damaged: the method {method} finds {total} of a pattern's {occurrences} occurrences"
    );
    Error::new(ErrorKind::Damaged, message)
}
