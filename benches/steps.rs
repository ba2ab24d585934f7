//! What a read costs in searches, backward steps and look-ups, beside the machine's limit: its rate of
//! overlapped reads of random cache lines, in a table as large as the index.
//!
//!     cargo bench --bench steps -- INDEX READS.fq

use std::hint::black_box;
use std::time::Instant;

use dret::{AssignOptions, Criterion, Index, Read};

const REPEATS: usize = 3;
const READS_PER_CALL: usize = 8192;
const LINE_READS: usize = 1 << 24;

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

/// The least time of a few runs, in nanoseconds.
fn best_time(mut run: impl FnMut() -> Outcome) -> Outcome<f64> {
    let mut best = f64::MAX;
    for _ in 0..REPEATS {
        let start = Instant::now();
        run()?;
        best = best.min(start.elapsed().as_secs_f64() * 1e9);
    }
    Ok(best)
}

/// Nanoseconds per line, when each line is found without the one before, or only from it.
fn line_times(bytes: usize) -> Outcome<[f64; 2]> {
    let mut table = memmap2::MmapMut::map_anon(bytes)?;
    #[cfg(target_os = "linux")]
    table.advise(memmap2::Advice::HugePage)?;
    table.fill(1);
    let lines = black_box(table.as_chunks::<64>().0);
    let next = |state: u64| state.wrapping_mul(0x5851_f42d_4c95_7f2d).wrapping_add(1);
    let read = |state: u64| u64::from(lines[(((state >> 32) * lines.len() as u64) >> 32) as usize][0]);
    let overlapped = best_time(|| {
        black_box((0..LINE_READS).fold((1, 0), |(state, sum), _| (next(state), sum + read(state))));
        Ok(())
    })?;
    let chained = best_time(|| {
        black_box((0..LINE_READS / 8).fold(1, |state, _| next(state).wrapping_add(2 * read(state))));
        Ok(())
    })?;
    Ok([overlapped / LINE_READS as f64, chained / (LINE_READS / 8) as f64])
}

fn main() -> Outcome {
    let paths: Vec<String> =
        std::env::args().skip(1).filter(|argument| !argument.starts_with("--")).collect();
    let [index_path, reads_path] = &paths[..] else {
        println!("usage: cargo bench --bench steps -- INDEX READS.fq");
        return Ok(());
    };
    let [overlapped, chained] = line_times(std::fs::metadata(index_path)?.len() as usize)?;
    println!("random cache line: {overlapped:.1} ns overlapped, {chained:.1} ns one at a time\n");

    let index = Index::open(index_path)?;
    index.prefault();
    let fastq = std::fs::read(reads_path)?;
    let reads: Vec<Read> = fastq.split(|&byte| byte == b'\n').skip(1).step_by(4).map(Read::single).collect();
    println!("per read\tsearches\tsteps\tlook-ups\tns\tns per step");
    for (criterion, spans) in [
        (Criterion::Kmer, false),
        (Criterion::Score, false),
        (Criterion::Greedy, false),
        (Criterion::Kmer, true),
    ] {
        let mut options = AssignOptions::default();
        (options.criterion, options.spans) = (criterion, spans);
        let mut totals = [0; 3];
        let time = best_time(|| {
            totals = [0; 3];
            for batch in reads.chunks(READS_PER_CALL) {
                let work = index.assign_batch(batch, &options)?.work();
                totals = std::array::from_fn(|kind| totals[kind] + work[kind]);
            }
            Ok(())
        })? / reads.len() as f64;
        let [searches, steps, look_ups] = totals.map(|total| total as f64 / reads.len() as f64);
        let name = format!("{criterion}{}", if spans { " with spans" } else { "" });
        println!("{name}\t{searches:.1}\t{steps:.1}\t{look_ups:.1}\t{time:.0}\t{:.1}", time / steps);
    }
    Ok(())
}
