//! What the methods cost, counted in the words that they read.

use super::Part;
use crate::succinct::READS;
use crate::succinct::testing::Random;
use crate::{Alphabet, BuildOptions, Builder, Index, Method, QueryOptions};

const DOCUMENTS: u64 = 6;

fn index_of(documents: &[Vec<u8>]) -> Index<'static> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("index.dret");
    let options = BuildOptions {
        alphabet: Some(Alphabet::Text),
        methods: Method::ALL.to_vec(),
        ..BuildOptions::default()
    };
    let mut builder = Builder::new(&path, &options).unwrap();
    for (number, letters) in documents.iter().enumerate() {
        builder.add_record(number.to_string(), "record", letters).unwrap();
    }
    builder.finish().unwrap();
    Index::load(&path).unwrap()
}

fn letters(random: &mut Random, length: u64) -> Vec<u8> {
    (0..length).map(|_| b'a' + random.below(10) as u8).collect()
}

/// The reads of listing each of ten patterns that start with `prefix`, and their occurrences.
fn cost(index: &Index, method: Method, prefix: &str) -> (u64, u64) {
    let patterns: Vec<String> = ('a'..='j').map(|last| format!("{prefix}{last}")).collect();
    let before = READS.get();
    let lists = index.list_batch(&patterns, &QueryOptions { method, ..QueryOptions::default() }).unwrap();
    assert!(lists.iter().all(|hits| hits.len() as u64 == DOCUMENTS));
    (READS.get() - before, lists.iter().flatten().map(|hit| hit.frequency).sum())
}

#[test]
fn only_the_r_index_works_harder_for_more_occurrences() {
    // Random text is the hard case: the documents' rows interleave, and nothing compresses.
    let mut random = Random::new(8);
    let index = index_of(&(0..DOCUMENTS).map(|_| letters(&mut random, 100_000)).collect::<Vec<_>>());
    for &method in Method::ALL {
        let ((few_reads, few), (many_reads, many)) = (cost(&index, method, "ab"), cost(&index, method, ""));
        assert!(many > 95 * few);
        let growth = many_reads as f64 / few_reads as f64;
        println!("{method}: {few_reads} reads for {few} occurrences, {many_reads} for {many}");
        assert!(if method == Method::RIndex { growth > 50.0 } else { growth < 2.0 }, "{method}: {growth}");
    }
}

#[test]
fn ilcp_star_never_has_more_runs() {
    let mut random = Random::new(9);
    let mut fewer = 0;
    for _ in 0..40 {
        let document = |_| {
            let length = 1 + random.below(60);
            letters(&mut random, length).repeat(1 + random.below(5) as usize)
        };
        let index = index_of(&(0..DOCUMENTS).map(document).collect::<Vec<_>>());
        let [plain, star] =
            [Part::Ilcp, Part::IlcpStar].map(|part| index.views().parts.ilcp_runs(part).unwrap());
        assert!(star[0] <= plain[0] && star[1] <= plain[1], "{star:?} against {plain:?}");
        fewer += usize::from(star[0] < plain[0] && star[1] < plain[1]);
    }
    assert!(fewer > 30, "runs merged in only {fewer} collections");
}
