//! `dret locate`: a row for each position at which a pattern occurs.

use std::sync::atomic::{AtomicU64, Ordering};

use dret::Location;

use crate::Context;
use crate::failure::Outcome;
use crate::fields::{Repeated, push_field, push_number};
use crate::job::Job;
use crate::queries::{Query, QueryArgs, Question};
use crate::terminal::{self, counted};

/// Patterns are located together until they have this many occurrences.
const MAX_HELD_LOCATIONS: u64 = 1 << 20;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    query: QueryArgs,

    /// Print BED: record, start, end, pattern, 0, strand, and the document as a seventh column
    #[arg(long)]
    bed: bool,

    /// Print at most this many positions of a pattern
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    max_locations: Option<u64>,
}

pub fn run(args: Args, context: Context) -> Outcome {
    let header = match args.bed {
        true => "#record\tstart\tend\tpattern\tscore\tstrand\tdocument",
        false => "pattern\tdocument\trecord\tstart\tstrand",
    };
    let capped = AtomicU64::new(0);
    let answer = |query: &mut Query| answer(query, args.bed, &capped);
    args.query.run(Question { header, max_locations: args.max_locations, answer: &answer }, context)?;
    if let capped @ 1.. = capped.into_inner() {
        terminal::warn(format_args!("--max-locations left out positions of {}", counted(capped, "pattern")));
    }
    Ok(())
}

/// Adds to `capped` the patterns that have more positions than are printed.
fn answer(query: &mut Query, bed: bool, capped: &AtomicU64) -> Outcome {
    let job = query.job;
    let cap = query.options.max_locations.unwrap_or(u64::MAX);
    let totals = job.index.count_batch(query.patterns, query.options)?;
    capped.fetch_add(totals.iter().filter(|&&total| total > cap).count() as u64, Ordering::Relaxed);
    let (mut label, mut first) = (Repeated::default(), 0);
    loop {
        let (mut end, mut held) = (first, 0u64);
        while end < totals.len() && held < MAX_HELD_LOCATIONS {
            (end, held) = (end + 1, held.saturating_add(totals[end].min(cap)));
        }
        let patterns = &query.patterns[first..end];
        let batch = job.index.locate_batch(patterns, query.options)?;
        for ((number, pattern), locations) in (first..).zip(patterns).zip(batch.iter()) {
            query.label(number, &mut label);
            for location in locations {
                match bed {
                    true => push_bed_row(&mut query.rows, job, &label, location, pattern.len() as u64),
                    false => push_row(&mut query.rows, job, &label, location),
                }
                query.write_if_large()?;
            }
        }
        if end == totals.len() {
            return Ok(());
        }
        first = end;
    }
}

fn push_row(rows: &mut Vec<u8>, job: &Job, label: &Repeated, location: &Location) {
    label.push_to(rows);
    job.names.push(rows, location.document);
    rows.push(b'\t');
    push_record_and_start(rows, job, location);
    rows.extend_from_slice(&[strand(location), b'\n']);
}

fn push_bed_row(rows: &mut Vec<u8>, job: &Job, label: &Repeated, location: &Location, length: u64) {
    push_record_and_start(rows, job, location);
    push_number(rows, location.start.saturating_add(length));
    rows.push(b'\t');
    label.push_to(rows);
    rows.extend_from_slice(&[b'0', b'\t', strand(location), b'\t']);
    job.names.push(rows, location.document);
    rows.push(b'\n');
}

fn push_record_and_start(rows: &mut Vec<u8>, job: &Job, location: &Location) {
    push_field(rows, job.index.record_name_bytes(location.record).unwrap_or_default());
    rows.push(b'\t');
    push_number(rows, location.start);
    rows.push(b'\t');
}

fn strand(location: &Location) -> u8 {
    if location.reverse { b'-' } else { b'+' }
}
