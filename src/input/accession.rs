//! Finds NCBI's accessions in names, and matches the rows of a table with names by them.

use std::collections::HashMap;

/// An accession within a name, such as `GCF_000005845.2` in `RS_GCF_000005845.2_ASM584v2_genomic`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Accession<'n> {
    /// With its version, if the name has one.
    pub whole: &'n [u8],
    /// What all versions share. For an assembly, GenBank's `GCA_` and RefSeq's `GCF_` share it too.
    pub stem: &'n [u8],
    is_assembly: bool,
}

const ASSEMBLY_DIGITS: usize = 9;

fn digits_at(text: &[u8]) -> usize {
    text.iter().take_while(|byte| byte.is_ascii_digit()).count()
}

/// The length of the `.2` that `text` starts with, or 0.
fn version_at(text: &[u8]) -> usize {
    text.strip_prefix(b".").map(digits_at).filter(|&digits| digits > 0).map_or(0, |digits| 1 + digits)
}

impl<'n> Accession<'n> {
    /// The accession of an assembly, or else of a sequence.
    pub fn in_name(name: &'n [u8]) -> Option<Self> {
        Self::of_assembly(name).or_else(|| name.split(|&byte| byte == b'|').find_map(Self::of_sequence))
    }

    /// The first accession of an assembly, anywhere in `name`.
    pub fn of_assembly(name: &'n [u8]) -> Option<Self> {
        memchr::memchr_iter(b'G', name).find_map(|start| {
            let (rest, end) = (&name[start..], 4 + ASSEMBLY_DIGITS);
            (matches!(rest, [_, b'C', b'A' | b'F', b'_', ..]) && digits_at(&rest[4..]) == ASSEMBLY_DIGITS)
                .then(|| Accession {
                    whole: &rest[..end + version_at(&rest[end..])],
                    stem: &rest[3..end],
                    is_assembly: true,
                })
        })
    }

    /// A whole word such as `NZ_CP009072.1`, `U00096` or SILVA's `AB000001.1.1500`, but not `S1.2`.
    fn of_sequence(word: &'n [u8]) -> Option<Self> {
        let prefix = word.iter().take_while(|&&byte| byte.is_ascii_uppercase() || byte == b'_').count();
        let digits = digits_at(&word[prefix..]);
        let (stem, rest) = word.split_at(prefix + digits);
        let is_accession = word.first().is_some_and(u8::is_ascii_uppercase)
            && digits >= if word.get(2) == Some(&b'_') { 1 } else { 5 }
            && rest.iter().all(|&byte| byte == b'.' || byte.is_ascii_digit());
        is_accession.then(|| Accession {
            whole: &word[..stem.len() + version_at(rest)],
            stem,
            is_assembly: false,
        })
    }
}

/// What the rows that share a key say.
#[derive(Clone, Copy, Default)]
enum Agreement {
    #[default]
    NoRow,
    Agreed(u32),
    Disputed,
}

impl Agreement {
    fn add(&mut self, value: u32) {
        *self = match *self {
            Agreement::NoRow => Agreement::Agreed(value),
            Agreement::Agreed(earlier) if earlier == value => *self,
            _ => Agreement::Disputed,
        }
    }

    fn value(&self) -> Option<u32> {
        if let Agreement::Agreed(value) = *self { Some(value) } else { None }
    }
}

/// The values that tables give to some names. Its memory follows the names, however long the tables are.
///
/// A row matches a name if it is that name, or else if it has the same accession. Failing that, another
/// version of an assembly matches, and so does a sequence if the row or the name leaves its version out.
pub struct RowMatches<'n> {
    names: HashMap<&'n [u8], Option<u32>>,
    accessions: HashMap<&'n [u8], Agreement>,
    stems: HashMap<&'n [u8], Agreement>,
}

impl<'n> RowMatches<'n> {
    /// What a name takes in the three hash tables, which may be less than half full.
    pub const MEMORY_PER_NAME: u64 = 256;

    /// Starts with no value for any of `names`.
    pub fn new(names: impl IntoIterator<Item = &'n [u8]>) -> Self {
        let mut matches =
            RowMatches { names: HashMap::new(), accessions: HashMap::new(), stems: HashMap::new() };
        for name in names {
            matches.names.insert(name, None);
            if let Some(Accession { whole, stem, .. }) = Accession::in_name(name) {
                matches.accessions.extend([whole, stem].map(|key| (key, Agreement::NoRow)));
                matches.stems.insert(stem, Agreement::NoRow);
            }
        }
        matches
    }

    /// Whether a row of this name could match.
    pub(super) fn wants(&self, row: &[u8]) -> bool {
        match Accession::in_name(row) {
            Some(accession) => self.stems.contains_key(accession.stem),
            None => self.names.contains_key(row),
        }
    }

    /// Takes a row. If an earlier one gave that very name another value, this stays, and is returned.
    pub(super) fn insert(&mut self, row: &[u8], value: u32) -> Option<u32> {
        if let Some(Accession { whole, stem, .. }) = Accession::in_name(row) {
            let verdicts = [self.accessions.get_mut(whole), self.stems.get_mut(stem)];
            verdicts.into_iter().flatten().for_each(|verdict| verdict.add(value));
        }
        Some(*self.names.get_mut(row)?.get_or_insert(value)).filter(|&earlier| earlier != value)
    }

    /// The value of the row that is `name` itself.
    pub fn exact(&self, name: &[u8]) -> Option<u32> {
        *self.names.get(name)?
    }

    /// The value of the row that matches `name` best.
    pub fn best(&self, name: &[u8]) -> Option<u32> {
        self.exact(name).or_else(|| {
            let Accession { whole, stem, is_assembly } = Accession::in_name(name)?;
            let any_version = self.stems.get(stem).filter(|_| is_assembly || whole == stem);
            let verdicts = [self.accessions.get(whole), self.accessions.get(stem), any_version];
            verdicts.into_iter().flatten().find(|verdict| !matches!(verdict, Agreement::NoRow))?.value()
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_takes_the_closest_row() {
        let rows = [
            ("RS_GCF_000000001.1", 1),
            ("GCF_000000001.2", 2),
            ("GB_GCA_000000002.1", 3),
            ("NC_000913", 4),
            ("CP000001.2", 5),
            ("S1", 6),
        ];
        let names = [
            ("GCF_000000001.1_ASM1v1_genomic", Some(1)),
            ("GCF_000000001.2", Some(2)),
            ("GCF_000000001.3", None),
            ("GCF_000000002.4", Some(3)),
            ("GCF_0000000021", None),
            ("gi|49175990|ref|NC_000913.2|", Some(4)),
            ("kraken:taxid|9|CP000001.2", Some(5)),
            ("CP000001", Some(5)),
            ("CP000001.1", None),
            ("S1", Some(6)),
            ("S1.2", None),
        ];
        let mut matches = RowMatches::new(names.map(|(name, _)| name.as_bytes()));
        for (row, value) in rows {
            assert!(matches.wants(row.as_bytes()));
            assert_eq!(matches.insert(row.as_bytes(), value), None);
        }
        for (name, value) in names {
            assert_eq!(matches.best(name.as_bytes()), value, "{name}");
        }
        assert!(!matches.wants(b"NC_000914.1"));
        assert_eq!(matches.insert(b"S1", 7), Some(6));
    }
}
