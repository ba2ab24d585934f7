//! Every kind and encoding of section has a frozen index in `fixtures/`.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use super::catalog;
use super::taxonomy::Taxonomy;
use crate::bwt::{self, JumpTable};
use crate::format::Container;
use crate::listing::{Part, pdl};
use crate::{BuildOptions, Builder, Method, grammar};

type Kinds = BTreeSet<(String, u32)>;

fn kinds_in(index: &Path) -> Kinds {
    let bytes = fs::read(index).unwrap();
    Container::open(&bytes)
        .unwrap()
        .sections()
        .map(|section| (section.name.into(), section.encoding))
        .collect()
}

fn frozen_kinds() -> Kinds {
    let children =
        |folder: &Path| fs::read_dir(folder).into_iter().flatten().map(|entry| entry.unwrap().path());
    let versions = children(&Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures"));
    versions
        .flat_map(|version| children(&version))
        .flat_map(|fixture| kinds_in(&fixture.join("index.dret")))
        .collect()
}

#[test]
fn all_that_the_reader_knows_is_frozen() {
    let single = [
        (catalog::SECTION, catalog::ENCODING),
        (Taxonomy::SECTION, Taxonomy::ENCODING),
        (JumpTable::SECTION, JumpTable::ENCODING),
        (grammar::SECTION, grammar::ENCODING),
    ];
    let known = (single.into_iter())
        .chain(bwt::Encoding::ALL.map(|encoding| (bwt::SECTION, encoding as u32)))
        .chain(pdl::Encoding::ALL.map(|encoding| (pdl::SECTION, encoding as u32)))
        .chain(Part::ALL.map(|part| (part.section(), Part::ENCODING)));
    assert_eq!(known.map(|(name, encoding)| (name.into(), encoding)).collect::<Kinds>(), frozen_kinds());
}

/// Catches a new section that the list above has not heard of.
#[test]
fn all_that_the_builder_writes_is_frozen() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("index.dret");
    for alphabet in [crate::Alphabet::Dna, crate::Alphabet::Protein, crate::Alphabet::Text] {
        let options =
            BuildOptions { alphabet: Some(alphabet), methods: Method::ALL.to_vec(), ..Default::default() };
        let mut builder = Builder::new(&path, &options).unwrap();
        builder.add_record("one", "record", "GATTACA".repeat(100)).unwrap();
        builder.finish().unwrap();
        assert_eq!(kinds_in(&path).difference(&frozen_kinds()).next(), None);
    }
}
