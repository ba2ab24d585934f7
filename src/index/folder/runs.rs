//! Estimates the runs that the BWT of a folder's merge would have.
//!
//! Runs measure the distinct content of an index, from which `score` and `filter` choose the length of a match. The
//! sum over the shards would count a genome again for every shard that has a relative of it. So a few short strings
//! are drawn from the shards, and each counts for less the more shards hold it.

use super::Folder;
use crate::alphabet::END;
use crate::bwt::Walker;
use crate::error::Result;
use crate::index::{QueryOptions, Strands, Views};

/// Half a base of match length is a factor of 2 in the runs, so the estimate may be rough.
const STRINGS: u64 = 128;
/// Too long to occur by chance in any index.
const LENGTH: usize = 24;

impl Folder {
    /// The first call searches every shard.
    pub fn runs(&self) -> u64 {
        *self.runs.get_or_init(|| {
            let all = self.shards.iter().map(|shard| shard.index.runs()).fold(1, u64::saturating_add);
            // A shard that fails here fails the query too, which reports it.
            (all as f64 * self.distinct_share(all).unwrap_or(1.0)) as u64
        })
    }

    fn distinct_share(&self, all_runs: u64) -> Result<f64> {
        let (mut strings, mut runs_so_far, mut drawn) = (Vec::new(), 0, 0);
        for (number, shard) in self.shards.iter().enumerate() {
            runs_so_far += u128::from(shard.index.runs());
            let due =
                (runs_so_far * u128::from(STRINGS)).div_ceil(all_runs.into()).min(STRINGS.into()) as u64;
            if due > drawn {
                strings.extend(self.visit(number, |shard| draw(shard.views(), due - drawn))?);
            }
            drawn = due;
        }
        // Only copies on one strand share their runs.
        let options = QueryOptions { strands: Strands::Forward, ..QueryOptions::default() };
        let counts = self.ask_each(|shard| shard.count_batch(&strings, &options))?;
        let weight = |string: usize| 1.0 / counts.iter().filter(|own| own[string] > 0).count().max(1) as f64;
        Ok(if strings.is_empty() {
            1.0
        } else {
            (0..strings.len()).map(weight).sum::<f64>() / strings.len() as f64
        })
    }
}

/// The strings before `count` evenly spaced rows, less those that a record's start cuts short.
fn draw(views: &Views, count: u64) -> Result<Vec<Vec<u8>>> {
    let (mut strings, spacing) = (vec![Vec::new(); count as usize], views.bwt.rows() / count);
    let rows = (0..count).map(|number| number * spacing + spacing / 2);
    Walker::new(&views.bwt, 0).run(rows.zip(&mut strings), |string, _, symbol| {
        string.extend((symbol != END).then(|| views.catalog.alphabet().letter(symbol)));
        Ok(symbol != END && string.len() < LENGTH)
    })?;
    strings.retain(|string| string.len() == LENGTH);
    strings.iter_mut().for_each(|string| string.reverse());
    Ok(strings)
}
