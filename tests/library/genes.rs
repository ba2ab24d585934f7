//! Coverage and identity, on genes whose differences are known.

use dret::{Alphabet, BuildOptions, Index, SearchOptions};

use crate::collections::{Collection, Random};
use crate::naive::reverse_complement;

/// A document for each of `inserts`, which lies between random flanks.
fn index_of(random: &mut Random, inserts: &[Vec<u8>]) -> Index<'static> {
    let mut document = |insert: &Vec<u8>| {
        vec![[random.letters(b"ACGT", 300), insert.clone(), random.letters(b"ACGT", 300)].concat()]
    };
    Collection::of(Alphabet::Dna, inserts.iter().map(&mut document)).index(&BuildOptions::default())
}

#[test]
fn identity_is_close_to_the_truth_on_either_strand() {
    let random = &mut Random(1);
    let gene = random.letters(b"ACGT", 2500);
    // A quarter of the letters that are drawn anew stay the same, so these run from 99.6% to 90.6%.
    let variants = [200, 50, 25, 15, 11, 9, 8].map(|spacing| random.mutated(&gene, b"ACGT", spacing));
    let mut inserts = variants.to_vec();
    inserts.iter_mut().step_by(2).for_each(|insert| *insert = reverse_complement(insert));
    let index = index_of(random, &inserts);
    let hits = index.search(&gene).unwrap();
    assert_eq!(hits.len(), variants.len());
    assert!(hits.is_sorted_by(|one, next| one.coverage * one.identity >= next.coverage * next.identity));
    for hit in &hits {
        let equal = gene.iter().zip(&variants[hit.document as usize]).filter(|(one, other)| one == other);
        let truth = equal.count() as f64 / gene.len() as f64;
        assert!((hit.identity - truth).abs() < 0.015 && hit.coverage > 0.85, "{hit:?}, {truth}");
    }
    assert_eq!(index.search(&reverse_complement(&gene).to_ascii_lowercase()).unwrap(), hits);
}

#[test]
fn missing_parts_lower_coverage_and_not_identity() {
    let random = &mut Random(2);
    let gene = random.letters(b"ACGT", 1000);
    let inserts = [
        gene.repeat(3),
        gene[..930].to_vec(),
        [&gene[..400], &gene[600..]].concat(),
        gene[350..650].to_vec(),
        [&gene[100..124], b"N", &gene[800..824]].concat(),
    ];
    let mut options = SearchOptions::default();
    options.min_coverage = 0.0;
    let hits = index_of(random, &inserts).search_batch(&[&gene], &options).unwrap();
    let expected = [(1.0, 3.0), (0.93, 1.0), (0.8, 1.0), (0.3, 1.0)];
    assert_eq!(hits.get(0).unwrap().len(), expected.len(), "{hits:?}");
    for (hit, (coverage, copies)) in hits.iter().flatten().zip(expected) {
        assert!((hit.coverage - coverage).abs() < 0.01, "{hit:?}");
        assert_eq!((hit.identity, hit.copies), (1.0, Some(copies)));
    }
}

#[test]
fn any_one_substitution_shows_and_short_or_foreign_sequences_are_absent() {
    let random = &mut Random(3);
    let gene = random.letters(b"ACGT", 803);
    let index = index_of(random, std::slice::from_ref(&gene));
    for place in (0..30).chain(400..404).chain(773..803) {
        let mut variant = gene.clone();
        variant[place] = if gene[place] == b'A' { b'C' } else { b'A' };
        let hit = index.search(&variant).unwrap()[0];
        assert!(hit.coverage == 1.0 && (0.99..1.0).contains(&hit.identity), "{place}: {hit:?}");
    }
    assert_eq!(index.search(&gene[..SearchOptions::MIN_LENGTH]).unwrap().len(), 1);
    for absent in [&gene[..SearchOptions::MIN_LENGTH - 1], b"", &[b'N'; 900], &random.letters(b"ACGT", 9000)]
    {
        assert_eq!(index.search(absent).unwrap(), []);
    }
}

/// The coverage of `sequence` in a document that has only `parts` of it, far from each other.
fn coverage_by_parts(random: &mut Random, sequence: &[u8], parts: &[&[u8]]) -> f64 {
    let mut options = SearchOptions::default();
    options.min_coverage = 0.0;
    let index = index_of(random, &[parts.join(&[b'N'; 600][..])]);
    let hits = index.search_batch(&[sequence], &options).unwrap();
    hits.iter().flatten().map(|hit| hit.coverage).sum()
}

#[test]
fn scattered_matches_cover_only_themselves() {
    let random = &mut Random(4);
    for length in [100, 150, 250, 450] {
        let amplicon = random.letters(b"ACGT", length);
        assert_eq!(coverage_by_parts(random, &amplicon, &[&amplicon[..24], &amplicon[length - 26..]]), 0.0);
        let tailed = [&[b'A'; 25][..], &amplicon, &[b'A'; 25]].concat();
        assert_eq!(coverage_by_parts(random, &tailed, &[&[b'A'; 40]]), 0.0);
    }
    let gene = random.letters(b"ACGT", 1000);
    let spacings = [70, 100, 130, 160, 200, 485].map(|spacing| (30, spacing));
    for (length, spacing) in spacings.into_iter().chain([(50, 150), (100, 200)]) {
        let parts: Vec<&[u8]> = gene.windows(length).step_by(spacing).collect();
        let coverage = coverage_by_parts(random, &gene, &parts);
        // A part next to an end of the sequence may be extended to it.
        let most = ((parts.len() + 1) * length) as f64 / gene.len() as f64;
        assert!(coverage <= most, "{length} in {spacing}: {coverage}");
    }
}

#[test]
fn a_deletion_from_a_variant_lowers_coverage() {
    let random = &mut Random(5);
    // From 98% to 92% identity.
    for spacing in [37, 19, 12, 12, 12, 9] {
        let gene = random.letters(b"ACGT", 1000);
        let variant = random.mutated(&gene, b"ACGT", spacing);
        for parts in [&[&variant[..320], &variant[680..]][..], &[&variant[..640]]] {
            let coverage = coverage_by_parts(random, &gene, parts);
            assert!((0.45..0.7).contains(&coverage), "{spacing}: {coverage}");
        }
    }
}

#[test]
fn copies_that_differ_are_counted_and_a_repeated_part_is_not() {
    let random = &mut Random(6);
    let gene = random.letters(b"ACGT", 1200);
    // Each copy is 96% identical to the gene.
    let mut inserts: Vec<Vec<u8>> = (1..=3)
        .map(|copies| (0..copies).flat_map(|_| random.mutated(&gene, b"ACGT", 19)).collect())
        .collect();
    inserts.push((0..7).flat_map(|_| random.mutated(&gene, b"ACGT", 75)).collect());
    inserts.push([gene.clone(), gene[300..800].repeat(5)].concat());
    let mut hits = index_of(random, &inserts).search(&gene).unwrap();
    hits.sort_by_key(|hit| hit.document);
    assert_eq!(hits.iter().map(|hit| hit.copies.unwrap()).collect::<Vec<_>>(), [1.0, 2.0, 3.0, 7.0, 1.0]);
}
