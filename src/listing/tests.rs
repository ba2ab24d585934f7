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
fn cost(index: &Index, method: Method, prefix: &str, holders: u64) -> (u64, u64) {
    let patterns: Vec<String> = ('a'..='j').map(|last| format!("{prefix}{last}")).collect();
    let before = READS.get();
    let lists = index.list_batch(&patterns, &QueryOptions { method, ..QueryOptions::default() }).unwrap();
    assert!(lists.iter().all(|hits| hits.len() as u64 == holders));
    (READS.get() - before, lists.iter().flatten().map(|hit| hit.frequency).sum())
}

/// `holders` documents hold all the patterns, and the others none.
fn assert_only_the_r_index_works_harder(documents: &[Vec<u8>], holders: u64) {
    let index = index_of(documents);
    for &method in Method::ALL {
        let [(few_reads, few), (many_reads, many)] =
            ["ab", ""].map(|prefix| cost(&index, method, prefix, holders));
        assert!(many > 90 * few);
        let growth = many_reads as f64 / few_reads as f64;
        println!("{method}: {few_reads} reads for {few} occurrences, {many_reads} for {many}");
        assert!(if method == Method::RIndex { growth > 50.0 } else { growth < 2.0 }, "{method}: {growth}");
    }
}

#[test]
fn a_hundred_times_the_occurrences_cost_little_more_in_random_text() {
    // The documents' rows interleave, and nothing compresses.
    let mut random = Random::new(8);
    let documents: Vec<_> = (0..DOCUMENTS).map(|_| letters(&mut random, 100_000)).collect();
    assert_only_the_r_index_works_harder(&documents, DOCUMENTS);
}

#[test]
fn a_hundred_times_the_occurrences_cost_little_more_with_a_rare_and_an_absent_document() {
    // A scan that stops once it has met every document would never stop here.
    let mut random = Random::new(10);
    let mut documents: Vec<_> = (0..3).map(|_| letters(&mut random, 200_000)).collect();
    documents.push(('a'..='j').flat_map(|last| format!("ab{last}").into_bytes()).collect());
    documents.push(b"xyz".to_vec());
    assert_only_the_r_index_works_harder(&documents, 4);
}

/// The left and right runs of ILCP, and then of ILCP★.
fn run_counts(documents: &[Vec<u8>]) -> [[u64; 2]; 2] {
    let index = index_of(documents);
    [Part::Ilcp, Part::IlcpStar].map(|part| index.views().parts.ilcp_runs(part).unwrap())
}

#[test]
fn worked_examples_have_their_runs() {
    // Left values 0 0 0 1 0 0, of the documents 0 1 0 0 1 1: no run may merge.
    let [plain, star] = run_counts(&["aa".into(), "ab".into()]);
    assert_eq!((plain[0], star[0]), (3, 3));
    // Right values 0 0 1 1 2 2 3 0, of which the last is a run too.
    let [plain, star] = run_counts(&["bbabbbb".into()]);
    assert_eq!((plain[1], star[1]), (5, 1));
    // Right values 0 0 0 1 0, of the documents 0 1 0 1 1.
    let [plain, star] = run_counts(&["a".into(), "aa".into()]);
    assert_eq!((plain[1], star[1]), (3, 2));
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
        let [plain, star] = run_counts(&(0..DOCUMENTS).map(document).collect::<Vec<_>>());
        assert!(star[0] <= plain[0] && star[1] <= plain[1], "{star:?} against {plain:?}");
        fewer += usize::from(star[0] < plain[0] && star[1] < plain[1]);
    }
    assert!(fewer > 30, "runs merged in only {fewer} collections");
}
