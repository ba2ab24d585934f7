//! Tests of what the public API cannot choose, or could reach only with gigabytes of input: either sorter of DNA, many
//! batches, and rows past 2^32.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::Index;
use crate::alphabet::END;
use crate::index::genomes::GenomeMark;
use crate::scratch::ColumnWriter;

/// Without a batch size, this is the plain build: one batch, sorted by libsais.
fn built(records: &[(u8, Vec<u8>)], options: &BuildOptions, max_batch_rows: Option<u64>) -> Vec<u8> {
    let folder = tempfile::tempdir_in("/dev/shm").or_else(|_| tempfile::tempdir()).unwrap();
    let path = folder.path().join("index");
    let mut builder = Builder::new(&path, options).unwrap();
    builder.max_batch_rows = max_batch_rows.unwrap_or(u64::MAX);
    builder.sorts_by_radix = max_batch_rows.is_some();
    records.iter().for_each(|(document, letters)| builder.add_record([*document], "r", letters).unwrap());
    builder.finish().unwrap();
    std::fs::read(path).unwrap()
}

/// Records made of a few shared pieces, so that many suffixes are equal up to their ends.
fn records() -> impl Strategy<Value = Vec<(u8, Vec<u8>)>> {
    let letter = prop_oneof![9 => prop::sample::select(&b"ACGTN"[..]), 1 => any::<u8>()];
    let pieces = prop::collection::vec(prop::collection::vec(letter, 1..200), 4);
    let recipes = prop::collection::vec((b'a'..b'f', prop::collection::vec(0..4usize, 0..8)), 1..20);
    (pieces, recipes).prop_map(|(pieces, recipes)| {
        let letters = |picks: Vec<usize>| picks.into_iter().flat_map(|pick| pieces[pick].clone()).collect();
        let records = recipes.into_iter().map(|(document, picks)| (document, letters(picks)));
        records.chain([(b'c', (0..=u8::MAX).collect())]).collect()
    })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 60, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn any_batch_size_and_thread_count_give_the_plain_builds_bytes(
        records in records(),
        alphabet in prop::sample::select(&Alphabet::ALL[..]),
        batch_rows in prop_oneof![Just(1u64), Just(u64::MAX), 2..5000u64],
        threads in 1..6usize,
    ) {
        let methods = Method::ALL.to_vec();
        let options = BuildOptions { alphabet: Some(alphabet), methods, threads: 1, ..BuildOptions::default() };
        let plain = built(&records, &options, None);
        let batched = built(&records, &BuildOptions { threads, ..options }, Some(batch_rows));
        prop_assert!(batched == plain);
    }
}

/// Copies of one ancestor with substitutions, Ns, short tandem repeats and cuts, so that ties of every depth occur.
fn strains(seed: u64, length: usize, copies: u8) -> Vec<(u8, Vec<u8>)> {
    let mut state = seed;
    let mut below = move |bound: usize| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (state >> 33) as usize % bound
    };
    let ancestor: Vec<u8> = (0..length).map(|_| b"AACGTT"[below(6)]).collect();
    let documents = [1, 3, 20][below(3)];
    let strain = |copy: u8| {
        let mut letters = ancestor[below(length / 2)..length - below(2) * below(length / 2)].to_vec();
        for _ in 0..letters.len() / [20, 200, 2000, usize::MAX][below(4)] {
            let place = below(letters.len());
            letters[place] = b"ACGTACGTN"[below(9)];
        }
        let (unit, place) = ([&b"N"[..], b"A", b"AC", b"TTAGGG"][below(4)], below(letters.len()));
        letters.splice(place..place, unit.repeat(below(length / 8) / unit.len()));
        (b'a' + copy % documents, letters)
    };
    (0..copies).map(strain).collect()
}

#[test]
fn both_sorters_of_dna_give_the_same_bytes() {
    let mut inputs: Vec<_> = (0..30).map(|seed| strains(seed, 300 << (seed % 5), 2 + seed as u8)).collect();
    // These are long enough for deeper buckets and several tasks. The second has a group of ties that is too large to
    // copy, and the third a bucket that is too large for a pass.
    inputs.extend(
        [0, 40_000, 400_000]
            .map(|unknown| [strains(99, 30_000, 40), vec![(b'z', vec![b'N'; unknown])]].concat()),
    );
    // Here the large group of ties is of near copies, which lie on both sides of any pivot, and some of them end early.
    let original = b"GATTACAGGCTTAGCCATAGCGTCAATGCCGATTGCAAGTCTGGACTTCAGCATCGGTACCTAGAATCGCTGTTAACGGCTA";
    let copy = |number: usize| {
        let mut letters = original[..original.len() - (number % 5) * (number % 7)].to_vec();
        if number.is_multiple_of(3) {
            letters[40 + number % 17] = b"ACGT"[number % 4];
        }
        (b'a' + (number % 3) as u8, letters)
    };
    inputs.push((0..34_000).map(copy).collect());
    for (number, records) in inputs.iter().enumerate() {
        let layout = Some([crate::Layout::Sampled, crate::Layout::Full][number % 2]);
        let options =
            BuildOptions { alphabet: Some(Alphabet::Dna), layout, threads: 1, ..BuildOptions::default() };
        let plain = built(records, &options, None);
        let options = BuildOptions { threads: 1 + number % 3, ..options };
        assert!(built(records, &options, Some(u64::MAX)) == plain, "input {number}");
    }
}

const LONG: u64 = catalog::MAX_RECORD_LENGTH;

/// Writes an index whose records each repeat a letter of their own, so that their rows need no sorting.
/// Document `a` has over 2^32 of them, and `b` lies wholly past row and position 2^32.
fn write_wide(path: &Path, alphabet: Alphabet, empty_documents: u32) {
    let records = [("a", b'A', LONG), ("a", b'C', LONG), ("a", b'G', 1000), ("b", b'T', 70_000)];
    let options = BuildOptions { alphabet: Some(alphabet), memory: Some(1 << 40), ..BuildOptions::default() };
    let mut builder = Builder::new(path, &options).unwrap();
    // A value of 12 bits leaves an entry the most room for its length.
    let [mut symbols, mut documents] = [(); 2].map(|()| ColumnWriter::new(&builder.workspace, 1 << 11));
    let mut counts = vec![0; alphabet.symbol_count()];
    counts[usize::from(END)] = records.len() as u64;
    let records = records.map(|(name, letter, length)| {
        let (document, symbol) =
            (builder.collection.document(name.as_bytes()).unwrap(), alphabet.symbol(alphabet.code(letter)));
        builder.collection.begin_part(document, collection::PartOrigin::Memory);
        builder.collection.push_record(&[letter], length, Origin::Codes(0), GenomeMark::Starts).unwrap();
        counts[usize::from(symbol)] = length;
        symbols.push(symbol.into(), 1);
        documents.push(document, 1);
        (document, symbol, length)
    });
    for (document, symbol, length) in records {
        symbols.push(symbol.into(), length - 1);
        symbols.push(END.into(), 1);
        documents.push(document, length);
    }
    (0..empty_documents).for_each(|number| builder.add_record(format!("empty {number}"), "", "").unwrap());

    let (symbols, documents) = (symbols.finish().unwrap(), documents.finish().unwrap());
    let rows = Rows { symbols, documents, counts, markers: (0..4).collect(), encoded: None, positions: None };
    let budget = Budget::new(options.memory, &builder.job(alphabet)).unwrap();
    let shape = Shape { samples_positions: false, ..builder.shape(alphabet) };
    builder.write(rows, &shape, &builder.collection.entries.text_order(), &budget).unwrap();
    builder.file.commit().unwrap();
}

fn forward(index: &Index, pattern: &str) -> Vec<(u32, u64)> {
    let options = crate::QueryOptions { strands: crate::Strands::Forward, ..Default::default() };
    let lists = index.list_batch(&[pattern], &options).unwrap();
    lists.iter().flatten().map(|hit| (hit.document, hit.frequency)).collect()
}

#[test]
fn rows_positions_and_frequencies_past_32_bits_are_listed_right() {
    // With few documents and with many, for both encodings of the lists.
    for empty_documents in [0, 40] {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("index");
        write_wide(&path, Alphabet::Dna, empty_documents);
        let index = Index::open(&path).unwrap();
        assert_eq!(index.symbols(), 2 * LONG + 71_000);
        assert_eq!(forward(&index, "CCC"), [(0, LONG - 2)]);
        assert_eq!(forward(&index, "GG"), [(0, 999)]);
        assert_eq!(forward(&index, &"T".repeat(69_998)), [(1, 3)]);
        assert_eq!(forward(&index, "GT"), []);
        assert_eq!(index.count(b"A").unwrap(), LONG + 70_000);
        assert!(index.extract(3).unwrap() == [b'T'; 70_000]);

        let views = index.views();
        assert_eq!(views.catalog.text_start(3), 2 * LONG + 1003);
        assert_eq!(views.catalog.marker_at(2 * LONG + 1003), 3);
        let mut hits = Vec::new();
        crate::listing::Tally::with(index.document_count(), |tally| {
            views.array.add_each(
                &views.bwt,
                views.kernel,
                std::slice::from_ref(&(9..views.bwt.rows() - 5)),
                tally,
                |_, _| Ok(()),
            )?;
            tally.drain(|hit| hits.push((hit.document, hit.frequency)))
        })
        .unwrap();
        assert_eq!(hits, [(0, 2 * LONG + 995), (1, 69_995)]);
    }
}

#[test]
fn records_merge_into_rows_past_32_bits() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("index");
    write_wide(&path, Alphabet::Text, 0);
    let mut builder =
        Builder::new(&path, &BuildOptions { memory: Some(1 << 40), ..BuildOptions::default() }).unwrap();
    builder.add_index(&path).unwrap();
    builder.add_record("aa", "new", "GATTTACAzz").unwrap();
    builder.finish().unwrap();
    let index = Index::open(&path).unwrap();
    assert_eq!(forward(&index, "TT"), [(1, 69_999), (2, 2)]);
    assert_eq!(forward(&index, "C"), [(0, LONG), (2, 1)]);
    assert_eq!(forward(&index, "TTACAz"), [(2, 1)]);
    assert_eq!(index.extract(4).unwrap(), b"GATTTACAzz");
}
