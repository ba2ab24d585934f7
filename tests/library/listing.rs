//! `list`, `count` and `extract` on the default index.

use dret::{Alphabet, BuildOptions, BwtEncoding, Index, QueryOptions, Strands};

use crate::collections::{Collection, Random, scratch_folder};
use crate::naive::{Scanner, pairs};

fn check(collection: &Collection, bwt: Option<BwtEncoding>, patterns: &[Vec<u8>], context: &str) {
    let mut options = BuildOptions::default();
    options.bwt = bwt;
    let (index, scanner) = (collection.index(&options), Scanner::new(collection));
    index.verify_deep().unwrap();
    for strands in [Strands::Both, Strands::Forward] {
        let mut options = QueryOptions::default();
        options.strands = strands;
        let (lists, counts) =
            (index.list_batch(patterns, &options).unwrap(), index.count_batch(patterns, &options).unwrap());
        assert_eq!((lists.len(), counts.len()), (patterns.len(), patterns.len()));
        for ((pattern, hits), count) in patterns.iter().zip(lists.iter()).zip(counts) {
            let expected = scanner.list(pattern, strands);
            assert_eq!(pairs(hits), expected, "{context}, {bwt:?}, {strands:?}, {}", pattern.escape_ascii());
            assert_eq!(count, expected.iter().map(|hit| hit.1).sum::<u64>());
        }
    }
    let extracted = index.extract_batch(0..index.record_count()).unwrap();
    assert!(extracted.iter().eq(scanner.records.iter().map(|record| &record.1[..])), "{context}, {bwt:?}");
}

fn check_every_encoding(collection: &Collection, patterns: &[Vec<u8>], context: &str) {
    check(collection, Some(BwtEncoding::RunLength), patterns, context);
    if collection.alphabet == Alphabet::Dna {
        check(collection, Some(BwtEncoding::Packed), patterns, context);
    }
}

#[test]
fn every_alphabet_and_encoding_equals_a_scan() {
    for seed in 0..180 {
        let random = &mut Random(seed);
        let alphabet = [Alphabet::Dna, Alphabet::Text, Alphabet::Protein][seed as usize % 3];
        let (documents, longest) = *random.pick(&[
            (1, 1),
            (1, 3000),
            (2, 9),
            (3, 4000),
            (8, 2000),
            (9, 700),
            (17, 900),
            (33, 300),
            (300, 60),
        ]);
        let collection = Collection::random(random, alphabet, documents, longest);
        check_every_encoding(&collection, &collection.patterns(random, 40), &format!("seed {seed}"));
    }
}

#[test]
fn strains_with_long_runs_and_deep_rules_equal_a_scan() {
    for (documents, strains, length) in [(3, 30, 3000), (2, 900, 100), (120, 1, 2000), (40, 8, 500)] {
        let random = &mut Random(documents as u64);
        let genome = random.letters(b"ACGT", length);
        let mut document = |_| (0..strains).map(|_| random.mutated(&genome, b"ACGT", 2000)).collect();
        let collection = Collection::of(Alphabet::Dna, (0..documents).map(&mut document));
        check_every_encoding(
            &collection,
            &collection.patterns(random, 40),
            &format!("{documents} documents"),
        );
    }
}

#[test]
fn one_letter_repeated_counts_its_overlaps() {
    let collection =
        Collection::of(Alphabet::Dna, [vec![vec![b'A'; 200_000]], vec![vec![b'C'; 70_000], vec![b'A'; 9]]]);
    check_every_encoding(
        &collection,
        &[b"A".to_vec(), b"TT".to_vec(), vec![b'C'; 50], b"CA".to_vec()],
        "runs",
    );
}

#[test]
fn threads_and_borrowed_bytes_change_no_answer() {
    fn assert_send_sync<T: Send + Sync>(_: &T) {}
    let random = &mut Random(7);
    let collection = Collection::random(random, Alphabet::Dna, 40, 500);
    let folder = scratch_folder();
    let path = collection.write(&folder.path().join("index.dret"), &BuildOptions::default());
    let patterns = collection.patterns(random, 3000);
    let mapped = Index::open(&path).unwrap();
    assert_send_sync(&mapped);
    let expected = mapped.list_batch(&patterns, &QueryOptions::default()).unwrap();
    assert!(
        patterns.iter().zip(expected.iter()).all(|(pattern, hits)| mapped.list(pattern).unwrap() == hits)
    );

    let unaligned = [&[0][..], &std::fs::read(&path).unwrap()].concat();
    let mut options = QueryOptions::default();
    options.threads = 3;
    assert_eq!(
        Index::from_bytes(&unaligned[1..]).unwrap().list_batch(&patterns, &options).unwrap(),
        expected
    );
}

#[test]
fn the_catalog_gives_names_and_lengths_back() {
    let collection = Collection::random(&mut Random(3), Alphabet::Protein, 30, 50);
    let index = collection.index(&BuildOptions::default());
    for (number, document) in (0..).zip(&collection.documents) {
        assert_eq!(index.document_name(number).unwrap(), document.name);
        assert_eq!(index.find_document(&document.name), Some(number));
        let lengths = index.records(number).map(|record| index.record_length(record).unwrap() as usize);
        assert!(lengths.eq(document.records_or_empty().iter().map(Vec::len)));
        assert_eq!(index.record_name(index.records(number).start).unwrap(), "r0");
    }
    assert_eq!((index.document_name(30), index.find_document("zzz"), index.records(30)), (None, None, 0..0));
    assert_eq!(index.symbols(), collection.records().map(|record| record.len() as u64).sum::<u64>());
    assert_eq!(index.extract(index.record_count()).unwrap_err().kind(), dret::ErrorKind::InvalidArgument);
}
