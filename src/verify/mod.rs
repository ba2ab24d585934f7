//! Deep verification: that all the sections describe one and the same collection.
//!
//! The catalog and the BWT are checked each on its own. One walk through the text then ties the two
//! together, and every other section is compared with what follows from them. Nothing here
//! calls an encoder, so the checks hold for any writer's choices, and catch our own writer's faults.

mod documents;
mod parts;
mod sampled;
mod suffixes;
mod text;

use crate::error::{Error, Flaw, Result, ensure};
use crate::index::{Index, SectionKind, Views};
use crate::listing::{DocumentArray, Part, PartView};
use documents::Salts;
use suffixes::Suffixes;
use text::Walked;

/// What the sections checked so far have established.
struct Checker<'v, 'a> {
    views: &'v Views<'a>,
    salts: Salts,
    sound: Vec<SectionKind>,
    /// There if the catalog and the BWT are sound.
    walked: Option<Walked<'v, 'a>>,
    suffixes: Suffixes,
}

impl Checker<'_, '_> {
    fn is_sound(&self, kind: SectionKind) -> bool {
        self.sound.contains(&kind)
    }

    /// Passes a section that can only be compared with one that is wrong.
    fn check(&mut self, kind: SectionKind) -> Result<(), Flaw> {
        let views @ Views { catalog, bwt, .. } = self.views;
        let (salts, walked) = (&self.salts, self.walked.as_ref());
        match kind {
            SectionKind::Catalog => catalog.check(),
            SectionKind::Taxonomy => Ok(views.taxonomy.iter().try_for_each(|taxonomy| taxonomy.check())?),
            SectionKind::Genomes if !self.is_sound(SectionKind::Catalog) => Ok(()),
            SectionKind::Genomes => views.genomes.iter().try_for_each(|genomes| genomes.check(catalog)),
            SectionKind::Bwt => {
                bwt.check()?;
                if self.is_sound(SectionKind::Catalog) {
                    self.walked = Some(text::walk(views, salts, &mut self.suffixes)?);
                }
                Ok(())
            }
            SectionKind::Jump => walked.map_or(Ok(()), |_| views.jump.check(bwt)),
            SectionKind::Positions => {
                views.positions.iter().try_for_each(|positions| positions.check_order(bwt.rows()))?;
                let misplaced_row = walked.and_then(|walked| walked.misplaced_row);
                misplaced_row.map_or(Ok(()), |row| Err(Flaw(format!("it gives row {row} a wrong position"))))
            }
            SectionKind::Grammar => {
                let grammar = views.grammar()?;
                documents::check_grammar(grammar, catalog.document_count())?;
                walked.map_or(Ok(()), |walked| text::compare(grammar, salts, walked.documents_hash))
            }
            SectionKind::Lists => match &views.array {
                DocumentArray::Full(pdl) if self.is_sound(SectionKind::Grammar) => {
                    documents::check_lists(pdl, pdl.grammar(), catalog.document_count(), salts)
                }
                _ => Ok(()),
            },
            SectionKind::Sampled => {
                let expected = walked.and_then(|walked| walked.sampled.as_ref());
                expected.map_or(Ok(()), |expected| expected.check(views, salts))
            }
            SectionKind::Part(part) => self.check_part(part),
        }
    }

    /// ILCP comes last among the parts, and so may overwrite the suffix array with its values.
    fn check_part(&mut self, part: Part) -> Result<(), Flaw> {
        let views @ Views { catalog, parts, .. } = self.views;
        if part != Part::Samples {
            ensure!(views.has(SectionKind::Grammar), "it needs the full layout");
            if !self.is_sound(SectionKind::Grammar) {
                return Ok(());
            }
        }
        let (document_count, suffixes) = (catalog.document_count(), &mut self.suffixes);
        match parts.view(part) {
            None => Ok(()),
            Some(PartView::Gcda(gcda)) => parts::check_gcda(gcda, views.grammar()?, document_count),
            Some(PartView::Sada(sada)) => parts::check_sada(sada, views.grammar()?, document_count),
            Some(PartView::Wavelet(wavelet)) => {
                parts::check_wavelet(wavelet, views.grammar()?, document_count)
            }
            Some(_) if self.walked.is_none() => Ok(()),
            Some(PartView::Samples(r_index)) => suffixes.check_samples(r_index, views),
            Some(PartView::Isa(isa)) => suffixes.check_isa(isa, views),
            Some(PartView::Ilcp(ilcp)) => suffixes.check_ilcp(ilcp, part == Part::IlcpStar, views),
        }
    }
}

/// An error for each section that is wrong. One that follows from a wrong section is not looked at.
/// `starting` is told each section as its turn comes. Fails only for want of memory.
pub(crate) fn check(views: &Views, starting: &mut dyn FnMut(&str)) -> Result<Vec<Error>> {
    let suffixes = Suffixes::wanted_by(views)?;
    let mut checker = Checker { views, salts: Salts::new(), sound: Vec::new(), walked: None, suffixes };
    let mut errors = Vec::new();
    for kind in SectionKind::all().filter(|&kind| views.has(kind)) {
        starting(kind.name());
        match checker.check(kind) {
            Ok(()) => checker.sound.push(kind),
            Err(Flaw(cause)) => errors.push(Error::damaged(kind.name(), cause)),
        }
    }
    Ok(errors)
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
        self.files().try_for_each(|file| {
            let errors = check(file.views(), &mut |_| {});
            file.blame(errors.and_then(|errors| errors.into_iter().next().map_or(Ok(()), Err)))
        })
    }
}
