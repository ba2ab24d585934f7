//! Times one batch call on a file with a pattern on each line: `throughput INDEX PATTERNS`
//!
//! The C and Python libraries have the same program, so that the three can be compared.

use std::time::{Duration, Instant};

use dret::{Index, QueryOptions};

const ROUNDS: usize = 7;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<String> = std::env::args().collect();
    let [_, index, patterns] = &arguments[..] else { return Err("usage: throughput INDEX PATTERNS".into()) };
    let (index, text) = (Index::open(index)?, std::fs::read_to_string(patterns)?);
    let patterns: Vec<&str> = text.lines().collect();
    index.prefault();

    let (mut best, mut occurrences) = (Duration::MAX, 0u64);
    for _ in 0..ROUNDS {
        let start = Instant::now();
        let hits = index.list_batch(&patterns, &QueryOptions::default())?;
        best = best.min(start.elapsed());
        occurrences = hits.iter().flatten().map(|hit| hit.frequency).sum();
    }
    let each = best.as_secs_f64() * 1e9 / patterns.len() as f64;
    println!("{} patterns\t{occurrences} occurrences\t{each:.0} ns a pattern", patterns.len());
    Ok(())
}
