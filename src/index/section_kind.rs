//! The one list of the sections that an index can have.
//!
//! Whatever must handle every section matches on [`SectionKind`] without a wildcard: opening, importing,
//! deep verification, the inspector's summary and dump. A new kind does not compile until each has a case.

use crate::bwt::{self, JumpTable};
use crate::error::Result;
use crate::format::{Container, Section};
#[cfg(feature = "build")]
use crate::format::{ContainerWriter, FieldWriter, Need};
use crate::grammar;
use crate::index::catalog;
use crate::index::genomes::Genomes;
use crate::index::positions::Positions;
use crate::index::taxonomy::Taxonomy;
use crate::listing::{Part, pdl, sampled};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SectionKind {
    Catalog,
    Taxonomy,
    Genomes,
    Bwt,
    Jump,
    Positions,
    Grammar,
    Lists,
    /// In place of the grammar and the lists.
    Sampled,
    Part(Part),
}

impl SectionKind {
    /// Each kind comes after those that it is checked against. [`write`](Self::write) refuses a kind that
    /// is missing here.
    pub fn all() -> impl Iterator<Item = SectionKind> {
        [
            Self::Catalog,
            Self::Taxonomy,
            Self::Genomes,
            Self::Bwt,
            Self::Jump,
            Self::Positions,
            Self::Grammar,
            Self::Lists,
            Self::Sampled,
        ]
        .into_iter()
        .chain(Part::ALL.map(Self::Part))
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::all().find(|kind| kind.name() == name)
    }

    /// `None` if the section's name or its encoding is from a newer dret.
    pub fn of(section: &Section) -> Option<Self> {
        Self::named(section.name).filter(|kind| kind.encodings().contains(&section.encoding))
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Catalog => catalog::SECTION,
            Self::Taxonomy => Taxonomy::SECTION,
            Self::Genomes => Genomes::SECTION,
            Self::Bwt => bwt::SECTION,
            Self::Jump => JumpTable::SECTION,
            Self::Positions => Positions::SECTION,
            Self::Grammar => grammar::SECTION,
            Self::Lists => pdl::SECTION,
            Self::Sampled => sampled::SECTION,
            Self::Part(part) => part.section(),
        }
    }

    /// The encodings that this version reads.
    pub fn encodings(self) -> Vec<u32> {
        match self {
            Self::Catalog => vec![catalog::ENCODING],
            Self::Taxonomy => vec![Taxonomy::ENCODING],
            Self::Genomes => vec![Genomes::ENCODING],
            Self::Bwt => bwt::Encoding::ALL.map(|encoding| encoding as u32).into(),
            Self::Jump => vec![JumpTable::ENCODING],
            Self::Positions => vec![Positions::ENCODING],
            Self::Grammar => vec![grammar::ENCODING],
            Self::Lists => pdl::ListEncoding::ALL.map(|encoding| encoding as u32).into(),
            Self::Sampled => vec![sampled::ENCODING],
            Self::Part(_) => vec![Part::ENCODING],
        }
    }

    /// Whether a reader that does not know the section must refuse the file.
    pub fn is_required(self) -> bool {
        match self {
            Self::Catalog | Self::Bwt | Self::Grammar | Self::Lists | Self::Sampled => true,
            Self::Taxonomy | Self::Genomes | Self::Jump | Self::Positions | Self::Part(_) => false,
        }
    }

    /// The section of this kind. One in an encoding from a newer dret counts as absent.
    pub fn find<'a>(self, container: &Container<'a>) -> Option<Section<'a>> {
        container.section(self.name()).filter(|section| self.encodings().contains(&section.encoding))
    }

    /// The section of this kind in whatever encoding, for an index that is damaged without it.
    pub fn expect<'a>(self, container: &Container<'a>) -> Result<Section<'a>> {
        container.expect_section(self.name())
    }

    /// Appends a section of this kind to an index.
    #[cfg(feature = "build")]
    pub fn write<W: std::io::Write + std::io::Seek + Send>(
        self,
        container: &mut ContainerWriter<W>,
        encoding: u32,
        fill: impl FnOnce(&mut FieldWriter) -> Result<()>,
    ) -> Result<()> {
        let is_listed = Self::named(self.name()) == Some(self) && self.encodings().contains(&encoding);
        assert!(is_listed, "{self:?} in encoding {encoding} is missing from the list of section kinds");
        let need = if self.is_required() { Need::Required } else { Need::Optional };
        container.section(self.name(), encoding, need, fill)
    }
}
