//! Counts a symbol in a range of a sequence (Claude, Navarro and Ordóñez 2015).
//!
//! Level 0 holds each symbol's lowest bit. Each further level holds the next bit, after a stable
//! sort by the bit before. That is one bitvector per bit of a symbol, each 5% over its length.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::{BitVector, LANES};
use crate::error::Result;
use crate::format::Fields;

/// Fields: the number of levels, and for each its number of zeros and its bitvector.
#[derive(Clone)]
pub(crate) struct WaveletMatrix<'a> {
    pub levels: Vec<(u64, BitVector<'a>)>,
}

impl<'a> WaveletMatrix<'a> {
    pub fn read(fields: &mut Fields<'a>) -> Result<Self> {
        let count = fields.number_up_to(u32::BITS.into(), "the number of levels")?;
        let levels = (0..count).map(|_| Ok((fields.number()?, BitVector::read(fields)?)));
        Ok(WaveletMatrix { levels: levels.collect::<Result<_>>()? })
    }

    /// Replaces each range by one that is as long as its symbol is frequent in it. All go down
    /// together, so that their cache misses overlap.
    #[inline(always)]
    pub fn narrow(&self, queries: &mut [(u32, Range<u64>)]) {
        for queries in queries.chunks_mut(LANES) {
            for (bit, (zeros, bits)) in self.levels.iter().enumerate() {
                for (_, range) in queries.iter() {
                    bits.prefetch(range.start);
                    bits.prefetch(range.end);
                }
                for (symbol, range) in queries.iter_mut() {
                    let is_one = *symbol >> bit & 1 == 1;
                    for position in [&mut range.start, &mut range.end] {
                        let ones = bits.rank(*position);
                        let (if_one, if_zero) = (zeros.wrapping_add(ones), position.wrapping_sub(ones));
                        *position = select_unpredictable(is_one, if_one, if_zero);
                    }
                }
            }
        }
    }
}

/// Writes the sequence in which symbol `s` occurs `counts[s]` times. `for_each_run` replays it as
/// (symbol, length), once per level, so that only one level is ever in memory.
#[cfg(feature = "build")]
pub(crate) fn write_wavelet_matrix(
    out: &mut crate::format::FieldWriter,
    counts: &[u64],
    for_each_run: impl Fn(&mut dyn FnMut(u32, u64)) -> Result<()>,
) -> Result<()> {
    let len = counts.iter().sum();
    let levels = super::bits_for(counts.len().saturating_sub(1) as u64);
    out.number(levels.into())?;
    for level in 0..levels {
        // The sorts so far have ordered the symbols by their bits below this level.
        let group_of = |symbol: usize| symbol & ((1 << level) - 1);
        let mut cursors = vec![0; 1 << level];
        counts.iter().enumerate().for_each(|(symbol, count)| cursors[group_of(symbol)] += count);
        cursors.iter_mut().fold(0, |start, cursor| start + std::mem::replace(cursor, start));

        let mut bits = super::BitArray::zeros(len);
        for_each_run(&mut |symbol, length| {
            let cursor = &mut cursors[group_of(symbol as usize)];
            if symbol >> level & 1 == 1 {
                bits.set_run(*cursor, length);
            }
            *cursor += length;
        })?;
        out.number(len - bits.count_ones())?;
        super::write_bit_vector(out, &bits)?;
    }
    Ok(())
}

#[cfg(all(test, feature = "build"))]
mod tests {
    use super::*;
    use crate::format::encode;
    use crate::succinct::testing::Random;

    #[test]
    fn counts_equal_a_scan() {
        let mut random = Random::new(5);
        for symbols in [1, 2, 5, 64, 65, 1000] {
            let runs: Vec<(u32, u64)> =
                (0..300).map(|_| (random.below(symbols) as u32, 1 + random.below(12).pow(2))).collect();
            let sequence: Vec<u32> =
                runs.iter().flat_map(|&(symbol, length)| vec![symbol; length as usize]).collect();
            let mut counts = vec![0; symbols as usize];
            sequence.iter().for_each(|&symbol| counts[symbol as usize] += 1);
            let bytes = encode(|out| {
                write_wavelet_matrix(out, &counts, |visit| {
                    runs.iter().for_each(|&(symbol, length)| visit(symbol, length));
                    Ok(())
                })
            });
            let bytes = bytes.unwrap();
            let matrix = WaveletMatrix::read(&mut Fields::new("test", &bytes)).unwrap();

            let mut query = || {
                let end = random.below(sequence.len() as u64 + 1);
                (random.below(symbols) as u32, random.below(end + 1)..end)
            };
            let queries: Vec<_> = (0..300).map(|_| query()).collect();
            let mut narrowed = queries.clone();
            matrix.narrow(&mut narrowed);
            for ((symbol, range), (_, found)) in queries.into_iter().zip(narrowed) {
                let expected = range.filter(|&index| sequence[index as usize] == symbol).count();
                assert_eq!(found.count(), expected);
            }
        }
    }
}
