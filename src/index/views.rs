//! Every section of an index, opened.

use super::catalog::{self, Catalog};
use super::taxonomy::Taxonomy;
use crate::alphabet::{Alphabet, END};
use crate::bwt::{self, Bwt, JumpTable, Kernel, Search};
use crate::error::{Error, Result};
use crate::format::Container;
use crate::grammar::{self, Grammar};
use crate::listing::{Parts, Pdl, pdl};

/// The sections that every index has. A reader refuses a required section that is not among them.
const CORE_SECTIONS: [&str; 4] = [catalog::SECTION, bwt::SECTION, grammar::SECTION, pdl::SECTION];

pub(crate) struct Views<'a> {
    pub container: Container<'a>,
    pub catalog: Catalog<'a>,
    pub taxonomy: Option<Taxonomy<'a>>,
    pub bwt: Bwt<'a>,
    /// Of depth 0 if the index has none.
    pub jump: JumpTable<'a>,
    pub grammar: Grammar<'a>,
    pub pdl: Pdl<'a>,
    pub parts: Parts<'a>,
    pub kernel: Kernel,
}

impl<'a> Views<'a> {
    /// Reads the first fields of each section, and nothing that grows with the index.
    pub fn open(bytes: &'a [u8]) -> Result<Self> {
        let container = Container::open(bytes)?;
        if let Some(unknown) =
            container.sections().find(|section| section.required && !CORE_SECTIONS.contains(&section.name))
        {
            return Err(unknown.unknown_encoding());
        }
        let catalog = Catalog::open(&container.expect_section(catalog::SECTION)?)?;
        let bwt = Bwt::open(&container.expect_section(bwt::SECTION)?, catalog.alphabet())?;
        if (catalog.rows(), catalog.marker_count()) != (bwt.rows(), bwt.first_row(END + 1)) {
            return Err(Error::damaged(catalog::SECTION, "its records are not those of the BWT"));
        }
        let grammar = Grammar::open(&container.expect_section(grammar::SECTION)?, bwt.rows())?;
        let pdl = Pdl::open(&container.expect_section(pdl::SECTION)?, grammar, catalog.document_count())?;
        let jump = container
            .optional_section(JumpTable::SECTION, JumpTable::ENCODING)
            .filter(|_| catalog.alphabet() == Alphabet::Dna)
            .map_or(Ok(JumpTable::default()), |section| JumpTable::open(&section))?;
        let taxonomy = container
            .optional_section(Taxonomy::SECTION, Taxonomy::ENCODING)
            .map(|section| Taxonomy::read(&mut section.fields(), catalog.document_count()))
            .transpose()?;
        let parts = Parts::open(&container, bwt.rows(), catalog.document_count())?;
        Ok(Views { container, catalog, taxonomy, bwt, jump, grammar, pdl, parts, kernel: Kernel::best() })
    }

    /// Runs searches that have matched nothing yet as far as each goes. Returns the steps taken.
    pub fn search(&self, codes: &[u8], searches: &mut [Search]) -> Result<u64> {
        self.jump.start(codes, searches);
        self.bwt.extend(self.kernel, codes, searches)
    }
}
