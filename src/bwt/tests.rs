//! One checker for every encoding and kernel, against a running count.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::BwtEncoding;
use crate::format::encode;

struct TestRuns(Vec<(Symbol, u64)>);

impl RunSource for TestRuns {
    fn try_for_each_run(&self, mut visit: impl FnMut(Symbol, u64) -> Result<()>) -> Result<()> {
        self.0.iter().try_for_each(|&(symbol, length)| visit(symbol, length))
    }
}

/// Checks the rows at both ends of each run, and returns the encoding that was chosen.
fn check(runs: &TestRuns, alphabet: Alphabet, wanted: BwtEncoding) -> Encoding {
    let mut maximal = Vec::new();
    runs.try_for_each_maximal_run(|symbol, length| {
        maximal.push((symbol, length));
        Ok(())
    })
    .unwrap();
    let mut counts = vec![0; alphabet.symbol_count()];
    maximal.iter().for_each(|&(symbol, length)| counts[usize::from(symbol)] += length);
    let plan = BwtPlan::new(runs, alphabet, maximal.len() as u64, &counts, Some(wanted)).unwrap();
    let bytes = encode(|out| plan.write(out, runs)).unwrap();
    let bwt = Bwt::read(&mut Fields::new(SECTION, &bytes), plan.encoding(), alphabet).unwrap();

    let mut decoded = Vec::new();
    bwt.for_each_run(|symbol, length| decoded.push((symbol, length))).unwrap();
    assert_eq!(decoded, maximal);

    let mut lfs: Vec<u64> = (0..counts.len()).map(|symbol| counts[..symbol].iter().sum()).collect();
    let (mut row, mut searches, mut expected) = (0, Vec::new(), Vec::new());
    let codes: Vec<u8> =
        (0..=u8::MAX).map(|code| if alphabet == Alphabet::Dna { code.min(4) } else { code }).collect();
    for &(symbol, length) in &maximal {
        for (other, &lf) in (0..).zip(&lfs).step_by(counts.len() / 6) {
            assert_eq!(bwt.lf(other, row), lf, "symbol {other} at row {row}");
        }
        let lf = &mut lfs[usize::from(symbol)];
        assert_eq!(bwt.step_back(row + length - 1, 3), (symbol, *lf + length - 1));
        *lf += length;
        row += length;
        for code in 0..5 {
            let search = Search { low: row / 2, high: row, position: code + 1, stop: code };
            let symbol = alphabet.symbol(code as u8);
            let (low, high) = (bwt.lf(symbol, row / 2), lfs[usize::from(symbol)]);
            let is_found = low < high && (alphabet, code) != (Alphabet::Dna, 4);
            searches.push(search);
            expected.push(if is_found { Search { low, high, position: code, stop: code } } else { search });
        }
    }
    for kernel in Kernel::available() {
        let mut searches = searches.clone();
        bwt.extend(kernel, &codes, &mut searches).unwrap();
        assert_eq!(searches, expected, "{kernel:?}");
    }
    plan.encoding()
}

/// Stretches that each have their own longest run, so that some buckets overflow and others do not.
fn runs(symbol: impl Strategy<Value = Symbol> + Clone) -> impl Strategy<Value = Vec<(Symbol, u64)>> {
    let stretch = prop_oneof![Just(1u64), Just(4), Just(70), Just(900)]
        .prop_flat_map(move |longest| prop::collection::vec((symbol.clone(), 1..=longest), 1..300));
    prop::collection::vec(stretch, 1..5).prop_map(|stretches| stretches.concat())
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 100, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn dna_equals_a_running_count(runs in runs(prop_oneof![1 => 0..DNA_A, 30 => DNA_A..6])) {
        let runs = TestRuns(runs);
        prop_assert_eq!(check(&runs, Alphabet::Dna, BwtEncoding::Packed), Encoding::PackedDna);
        prop_assert_ne!(check(&runs, Alphabet::Dna, BwtEncoding::RunLength), Encoding::PackedDna);
    }

    #[test]
    fn bytes_equal_a_running_count(runs in runs(prop_oneof![0..6u16, 0..257u16])) {
        check(&TestRuns(runs), Alphabet::Text, BwtEncoding::RunLength);
    }
}

#[test]
fn counts_carry_across_groups_of_lines() {
    let runs = |count: u64, longest: u64| {
        TestRuns(
            (0..count)
                .map(|run| (((run * run % 1009 + run) % 6) as Symbol, 1 + run * 7919 % longest))
                .collect(),
        )
    };
    assert_eq!(check(&runs(3_000, 200), Alphabet::Dna, BwtEncoding::Packed), Encoding::PackedDna);
    let mut bases = runs(3_200_000, 40);
    bases.0.iter_mut().skip(100).for_each(|run| run.0 = DNA_A + run.0 % 4);
    assert_eq!(check_quickly(&bases), Encoding::DnaRuns);
}

/// For inputs too long for [`check`]: the last rows alone, whose counts depend on all before them.
fn check_quickly(runs: &TestRuns) -> Encoding {
    let mut counts = vec![0; 6];
    runs.0.iter().for_each(|&(symbol, length)| counts[usize::from(symbol)] += length);
    let plan = BwtPlan::new(runs, Alphabet::Dna, runs.0.len() as u64, &counts, None).unwrap();
    let bytes = encode(|out| plan.write(out, runs)).unwrap();
    let bwt = Bwt::read(&mut Fields::new(SECTION, &bytes), plan.encoding(), Alphabet::Dna).unwrap();
    for symbol in 0..6 {
        assert_eq!(bwt.lf(symbol, bwt.rows()), counts[..=usize::from(symbol)].iter().sum::<u64>());
    }
    plan.encoding()
}

#[test]
fn rows_past_32_bits_rank_right() {
    let runs = TestRuns((0..200).map(|run| (run % 7 * 40, (1 << 30) + u64::from(run))).collect());
    check(&runs, Alphabet::Text, BwtEncoding::RunLength);
}

/// Otherwise the tests that go through every kernel would pass on ARM without running this one.
#[test]
#[cfg(all(target_arch = "aarch64", target_endian = "little"))]
fn arm_has_the_neon_kernel() {
    assert!(format!("{:?}", Kernel::best()).contains("Neon"));
}
