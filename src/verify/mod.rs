//! Deep verification: that all the sections describe one and the same collection.
//!
//! The catalog, the BWT and the grammar are checked each on its own. One walk through the text then ties
//! the three together, and every other section is compared with what follows from them. Nothing here
//! calls an encoder, so the checks hold for any writer's choices, and catch our own writer's faults.

mod documents;
mod parts;
mod suffixes;
mod text;

use crate::bwt::{self, JumpTable};
use crate::error::{Error, Flaw, Result};
use crate::grammar;
use crate::index::taxonomy::Taxonomy;
use crate::index::{Index, Views, catalog};
use crate::listing::{Part, PartView, pdl};
use documents::Salts;
use suffixes::Suffixes;

struct Findings<'p> {
    errors: Vec<Error>,
    starting: &'p mut dyn FnMut(&str),
}

impl Findings<'_> {
    /// Runs one check, and gives its result if it passes.
    fn of<T>(&mut self, section: &str, check: impl FnOnce() -> Result<T, Flaw>) -> Option<T> {
        (self.starting)(section);
        check().map_err(|Flaw(cause)| self.errors.push(Error::damaged(section, cause))).ok()
    }
}

/// An error for each section that is wrong. One that follows from a wrong section is not looked at.
/// `starting` is told each section as its turn comes. Fails only for want of memory.
pub(crate) fn check(views: &Views, starting: &mut dyn FnMut(&str)) -> Result<Vec<Error>> {
    let Views { catalog, bwt, grammar, parts, .. } = views;
    let document_count = catalog.document_count();
    let mut findings = Findings { errors: Vec::new(), starting };
    let salts = Salts::new();

    let has_catalog = findings.of(catalog::SECTION, || catalog.check()).is_some();
    if let Some(taxonomy) = &views.taxonomy {
        findings.of(Taxonomy::SECTION, || Ok(taxonomy.check()?));
    }
    let has_bwt = findings.of(bwt::SECTION, || bwt.check()).is_some();
    let has_grammar =
        findings.of(grammar::SECTION, || documents::check_grammar(grammar, document_count)).is_some();

    let mut suffixes = None;
    if has_catalog && has_bwt {
        let mut walked = Suffixes::wanted_by(views)?;
        let Some(expected) = findings.of(bwt::SECTION, || text::walk(views, &salts, &mut walked)) else {
            return Ok(findings.errors);
        };
        findings.of(JumpTable::SECTION, || views.jump.check(bwt));
        if has_grammar && findings.of(grammar::SECTION, || text::compare(grammar, &salts, expected)).is_none()
        {
            return Ok(findings.errors);
        }
        suffixes = Some(walked);
    }
    if !has_grammar {
        return Ok(findings.errors);
    }
    findings.of(pdl::SECTION, || documents::check_lists(&views.pdl, grammar, document_count, &salts));

    // ILCP comes last in this order, and so may overwrite the suffix array with its values.
    for (part, view) in Part::ALL.into_iter().filter_map(|part| Some((part, parts.view(part)?))) {
        findings.of(part.section(), || match (view, &mut suffixes) {
            (PartView::Gcda(gcda), _) => parts::check_gcda(gcda, grammar, document_count),
            (PartView::Sada(sada), _) => parts::check_sada(sada, grammar, document_count),
            (PartView::Wavelet(wavelet), _) => parts::check_wavelet(wavelet, grammar, document_count),
            (_, None) => Ok(()),
            (PartView::Samples(r_index), Some(suffixes)) => suffixes.check_samples(r_index, views),
            (PartView::Isa(isa), Some(suffixes)) => suffixes.check_isa(isa, views),
            (PartView::Ilcp(ilcp), Some(suffixes)) => {
                suffixes.check_ilcp(ilcp, part == Part::IlcpStar, views)
            }
        });
    }
    Ok(findings.errors)
}

impl Index<'_> {
    /// [`verify`](Self::verify), and then checks that every section describes one and the same
    /// collection. That also catches a wrong file with right checksums: if it passes, every answer is that
    /// of a plain scan of the records that [`extract`](Self::extract) gives.
    ///
    /// Costs a few cache misses per symbol. It takes little memory, unless the index has samples, ISA or
    /// ILCP: then up to about 9 bytes per symbol.
    ///
    /// # Errors
    /// [`ErrorKind::Damaged`](crate::ErrorKind::Damaged), naming the first section that is wrong, or
    /// [`ErrorKind::Io`](crate::ErrorKind::Io) if that memory is not to be had.
    pub fn verify_deep(&self) -> Result<()> {
        self.verify()?;
        let errors = check(self.views(), &mut |_| {});
        self.blame(errors.and_then(|errors| errors.into_iter().next().map_or(Ok(()), Err)))
    }
}
