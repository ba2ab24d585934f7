//! All ten methods, and `locate`.

use dret::{
    Alphabet, BuildOptions, Builder, BwtEncoding, ErrorKind, Index, Location, Method, QueryOptions, Strands,
};

use crate::collections::{Collection, Random, scratch_folder};
use crate::naive::{Scanner, pairs};

fn building(methods: &[Method]) -> BuildOptions {
    let mut options = BuildOptions::default();
    options.methods = methods.to_vec();
    options
}

fn querying(method: Method, strands: Strands) -> QueryOptions {
    let mut options = QueryOptions::default();
    (options.method, options.strands) = (method, strands);
    options
}

fn tuples(locations: &[Location]) -> Vec<(u32, u64, u64, bool)> {
    locations.iter().map(|found| (found.document, found.record, found.start, found.reverse)).collect()
}

/// Documents of text, in which `#` separates records.
fn of_text(documents: &[&str]) -> Collection {
    let records = |document: &&str| document.split('#').map(|record| record.as_bytes().to_vec()).collect();
    Collection::of(Alphabet::Text, documents.iter().map(records))
}

fn check(collection: &Collection, options: &BuildOptions, patterns: &[Vec<u8>], context: &str) {
    let (index, scanner) = (collection.index(options), Scanner::new(collection));
    for strands in [Strands::Both, Strands::Forward] {
        let expected: Vec<_> = patterns.iter().map(|pattern| scanner.list(pattern, strands)).collect();
        for method in index.methods() {
            let lists = index.list_batch(patterns, &querying(method, strands)).unwrap();
            assert_eq!(lists.len(), patterns.len());
            for ((pattern, hits), expected) in patterns.iter().zip(lists.iter()).zip(&expected) {
                assert_eq!(
                    &pairs(hits),
                    expected,
                    "{context}, {method}, {strands:?}, {}",
                    pattern.escape_ascii()
                );
            }
        }
        if options.methods.contains(&Method::RIndex) {
            let locations = index.locate_batch(patterns, &querying(Method::Pdl, strands)).unwrap();
            let expected = patterns.iter().map(|pattern| scanner.occurrences(pattern, strands));
            assert!(locations.iter().map(tuples).eq(expected), "{context}, locate, {strands:?}");
        }
        if collection.alphabet != Alphabet::Dna {
            break;
        }
    }
}

#[test]
fn every_method_and_locate_equal_a_scan() {
    for seed in 0..120 {
        let random = &mut Random(1000 + seed);
        let alphabet = [Alphabet::Dna, Alphabet::Dna, Alphabet::Text, Alphabet::Protein][seed as usize % 4];
        let (documents, longest) =
            *random.pick(&[(1, 1), (1, 2000), (2, 9), (3, 3000), (8, 1000), (56, 200), (65, 200), (300, 40)]);
        let collection = Collection::random(random, alphabet, documents, longest);
        let mut options = building(Method::ALL);
        options.bwt = [None, Some(BwtEncoding::RunLength)][seed as usize % 2];
        check(&collection, &options, &collection.patterns(random, 30), &format!("seed {seed}"));
    }
}

#[test]
fn strains_with_long_runs_and_deep_rules_equal_a_scan() {
    for (documents, strains, length) in [(3, 30, 3000), (2, 900, 100), (120, 1, 1000), (40, 8, 300)] {
        let random = &mut Random(documents as u64);
        let genome = random.letters(b"ACGT", length);
        let mut document = |_| (0..strains).map(|_| random.mutated(&genome, b"ACGT", 2000)).collect();
        let collection = Collection::of(Alphabet::Dna, (0..documents).map(&mut document));
        let patterns = collection.patterns(random, 30);
        check(&collection, &building(Method::ALL), &patterns, &format!("{documents} documents"));
    }
}

#[test]
fn tiny_binary_collections_equal_a_scan_on_every_short_pattern() {
    let spell = |length: usize, bits: usize| (0..length).map(|place| b"ab"[bits >> place & 1]).collect();
    let patterns: Vec<Vec<u8>> =
        (1..=5).flat_map(|length| (0..1 << length).map(move |bits| spell(length, bits))).collect();
    for seed in 0..300 {
        let random = &mut Random(seed);
        let mut document =
            |_| (0..=random.below(2)).map(|_| spell(1 + random.below(9), random.below(512))).collect();
        let collection = Collection::of(Alphabet::Text, (0..2 + seed % 3).map(&mut document));
        check(&collection, &building(Method::ALL), &patterns, &format!("seed {seed}"));
    }
}

/// Each of these breaks a literal reading of the paper, or a plausible shortcut.
#[test]
fn the_papers_pitfalls_are_avoided() {
    type Example = (&'static [&'static str], &'static str, &'static [(u32, u64)]);
    let examples: [Example; 17] = [
        // Overlaps count; no match spans records or documents; the empty pattern and separators match nothing.
        (&["aaaa"], "aa", &[(0, 3)]),
        (&["a#b", "a"], "ab", &[]),
        (&["a#b", "a"], "ba", &[]),
        (&["a#b", "a"], "", &[]),
        (&["a#b", "a"], "a#b", &[]),
        (&["a#b", "a"], "b$", &[]),
        // A document's suffixes keep their order in the collection.
        (&["a#a", "b"], "a", &[(0, 2)]),
        // Phi: each end marker is a run of its own.
        (&["a", "a"], "a", &[(0, 1), (1, 1)]),
        // ILCP: values are per document; mixed runs never merge; the last run is kept.
        (&["a", "aa"], "a", &[(0, 1), (1, 2)]),
        (&["aa", "ab"], "a", &[(0, 2), (1, 1)]),
        (&["bbabbbb"], "b", &[(0, 6)]),
        // The far run goes last, from either side.
        (&["aa", "baaa"], "aa", &[(0, 1), (1, 2)]),
        (&["bbaa", "baaba"], "ba", &[(0, 1), (1, 2)]),
        // The near side goes first, and a marked document ends no more than its scan.
        (&["aaab", "aabab"], "a", &[(0, 3), (1, 3)]),
        (&["aaab", "aa", "ab"], "a", &[(0, 3), (1, 2), (2, 1)]),
        (&["a", "aa", "aab"], "a", &[(0, 1), (1, 2), (2, 2)]),
        // GCDA: no phantom documents, and a symbol counts each time it occurs.
        (&["aa"], "a", &[(0, 2)]),
    ];
    for (documents, pattern, expected) in examples {
        let index = of_text(documents).index(&building(Method::ALL));
        for &method in Method::ALL {
            let hits = index.list_batch(&[pattern], &querying(method, Strands::Both)).unwrap();
            assert_eq!(pairs(hits.get(0).unwrap()), expected, "{documents:?} / {pattern:?} by {method}");
        }
    }
}

#[test]
fn each_method_can_be_built_alone() {
    let random = &mut Random(5);
    let collection = Collection::random(random, Alphabet::Dna, 6, 400);
    let patterns = collection.patterns(random, 20);
    for &method in &Method::ALL[1..] {
        assert_eq!(collection.index(&building(&[method])).methods(), [Method::Pdl, method]);
        check(&collection, &building(&[method]), &patterns, "alone");
    }
}

#[test]
fn extracted_records_build_the_same_index_again() {
    for seed in 0..30 {
        let random = &mut Random(2000 + seed);
        let alphabet = [Alphabet::Dna, Alphabet::Text, Alphabet::Protein][seed as usize % 3];
        let collection = Collection::random(random, alphabet, 1 + seed as usize, 300);
        let index = collection.index(&BuildOptions::default());
        let folder = scratch_folder();
        let (path, mut options) = (folder.path().join("again.dret"), building(Method::ALL));
        options.alphabet = Some(index.alphabet());
        let mut builder = Builder::new(&path, &options).unwrap();
        for document in 0..index.document_count() {
            for record in index.records(document) {
                let (name, letters) = (index.record_name_bytes(record).unwrap(), index.extract(record));
                builder
                    .add_record(index.document_name_bytes(document).unwrap(), name, letters.unwrap())
                    .unwrap();
            }
        }
        builder.finish().unwrap();
        let first = collection.write(&folder.path().join("first.dret"), &options);
        assert!(std::fs::read(path).unwrap() == std::fs::read(first).unwrap(), "seed {seed}");
    }
}

#[test]
fn frequent_patterns_in_large_batches_equal_a_scan() {
    // More patterns than a chunk holds, and some with more rows than are located at a time.
    let random = &mut Random(4);
    let genome = random.letters(b"AAAAACGT", 2500);
    let mut document = |_| (0..4).map(|_| random.mutated(&genome, b"ACGT", 300)).collect();
    let collection = Collection::of(Alphabet::Dna, (0..4).map(&mut document));
    let mut patterns: Vec<_> = (0..600).map(|_| random.window(&genome, 14).to_vec()).collect();
    [0, 31, 32, 511, 599].into_iter().for_each(|place| patterns[place] = b"A".to_vec());
    check(&collection, &building(Method::ALL), &patterns, "frequent");
}

#[test]
fn a_missing_method_says_what_is_there_and_how_to_build_it() {
    let index = of_text(&["banana"]).index(&building(&[Method::SadaWt]));
    let listing = index.list_batch(&["an"], &querying(Method::IlcpStarIsa, Strands::Both)).unwrap_err();
    let locating = index.locate(b"an").unwrap_err();
    for (error, option) in
        [(listing, "--methods sada-wt,ilcp-star-isa"), (locating, "--methods sada-wt,r-index")]
    {
        let message = error.to_string();
        assert_eq!(error.kind(), ErrorKind::MissingMethod);
        assert!(message.contains("it has pdl, sada-wt") && message.contains(option), "{message}");
    }
}

#[test]
fn a_cap_gives_that_many_true_locations_in_order() {
    let random = &mut Random(6);
    let collection = Collection::random(random, Alphabet::Dna, 6, 400);
    let index = collection.index(&building(&[Method::RIndex]));
    for pattern in collection.patterns(random, 30) {
        let all = tuples(&index.locate(&pattern).unwrap());
        for cap in [0, 1, 5, all.len() * 3 / 4, all.len() + 1] {
            let mut options = QueryOptions::default();
            options.max_locations = Some(cap as u64);
            let some = tuples(index.locate_batch(&[&pattern], &options).unwrap().get(0).unwrap());
            assert_eq!(some.len(), cap.min(all.len()));
            assert!(
                some.is_sorted_by(|one, next| one < next)
                    && some.iter().all(|one| all.binary_search(one).is_ok())
            );
        }
    }
}

#[test]
fn damage_gives_an_answer_or_an_error() {
    let random = &mut Random(8);
    let collection = Collection::random(random, Alphabet::Dna, 7, 400);
    let folder = scratch_folder();
    let bytes_with = |methods| {
        std::fs::read(collection.write(&folder.path().join("index.dret"), &building(methods))).unwrap()
    };
    let (core_bytes, whole) = (bytes_with(&[]).len(), bytes_with(Method::ALL));
    let patterns = ["AC", "GAT", "TTGA"];
    let mut errors = 0;
    for _ in 0..6000 {
        let mut bytes = whole.clone();
        let start = core_bytes + random.below(whole.len() - core_bytes);
        let longest = *random.pick(&[1, 8, 200]);
        let (length, filler) = (1 + random.below(longest), random.below(3));
        bytes
            .iter_mut()
            .skip(start)
            .take(length)
            .for_each(|byte| *byte = [0, 0xff, random.below(256) as u8][filler]);
        let outcomes = match Index::from_bytes(&bytes) {
            Ok(index) => {
                let list = |&method| index.list_batch(&patterns, &querying(method, Strands::Both)).err();
                Method::ALL.iter().map(list).chain([index.locate(b"GA").err()]).collect()
            }
            Err(error) => vec![Some(error)],
        };
        for error in outcomes.into_iter().flatten() {
            assert_eq!(error.kind(), ErrorKind::Damaged, "{error}");
            errors += 1;
        }
    }
    assert!(errors > 500, "only {errors} queries met the damage");
}
