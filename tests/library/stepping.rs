//! Backward search one letter at a time.

use dret::{Alphabet, BuildOptions, BwtEncoding, Strands};

use crate::collections::{Collection, Random};
use crate::naive::{Scanner, pairs};

#[test]
fn every_step_equals_a_scan() {
    let kinds = [
        (Alphabet::Dna, BwtEncoding::Packed),
        (Alphabet::Dna, BwtEncoding::RunLength),
        (Alphabet::Protein, BwtEncoding::RunLength),
        (Alphabet::Text, BwtEncoding::RunLength),
    ];
    for (seed, (alphabet, bwt)) in (0..24).zip(kinds.into_iter().cycle()) {
        let random = &mut Random(seed);
        let (documents, longest) = *random.pick(&[(1, 1), (3, 900), (20, 200)]);
        let collection = Collection::random(random, alphabet, documents, longest);
        let mut options = BuildOptions::default();
        options.bwt = Some(bwt);
        let (index, scanner) = (collection.index(&options), Scanner::new(&collection));
        assert_eq!((index.cursor().count(), index.cursor().list().unwrap()), (0, vec![]));

        for pattern in collection.patterns(random, 25).into_iter().chain([b"N".to_vec(), b"acgu".to_vec()]) {
            let mut cursor = index.cursor();
            for start in (0..pattern.len()).rev() {
                let expected = scanner.list(&pattern[start..], Strands::Forward);
                cursor.prefetch();
                let Some(longer) = cursor.prepend(pattern[start]).unwrap() else {
                    assert_eq!(expected, [], "seed {seed}");
                    break;
                };
                cursor = longer;
                assert_eq!(pairs(&cursor.list().unwrap()), expected, "seed {seed}");
                assert_eq!(cursor.count(), expected.iter().map(|hit| hit.1).sum::<u64>());
                assert_eq!((cursor.matched(), cursor.count() > 0), (pattern.len() - start, true));
            }
        }
    }
}

#[test]
fn rows_are_ranks_among_the_sorted_suffixes() {
    let index = Collection::of(Alphabet::Text, [vec![b"banana".to_vec()]]).index(&BuildOptions::default());
    let rows = |pattern: &str| {
        pattern
            .bytes()
            .rev()
            .fold(index.cursor(), |cursor, letter| cursor.prepend(letter).unwrap().unwrap())
            .rows()
    };
    // The empty suffix, a, ana, anana, banana, na, nana.
    assert_eq!(["", "a", "ana", "b", "na"].map(rows), [0..7, 1..4, 2..4, 4..5, 5..7]);
}
