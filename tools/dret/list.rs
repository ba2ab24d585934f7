//! `dret list`: a row of pattern, document and frequency for each document that holds a pattern.

use std::sync::atomic::{AtomicBool, Ordering};

use dret::{Batch, GenomeHit, Hit};

use crate::Context;
use crate::failure::Outcome;
use crate::fields::{Repeated, push_number};
use crate::queries::{Query, QueryArgs, Question};
use crate::terminal;

/// In place of a figure that needs a document's genomes, if the index does not know them.
pub const UNKNOWN: &str = "NA";

/// With many documents, fewer patterns are asked at once, so that their hits stay below this.
const MAX_HELD_HITS: usize = 1 << 22;
/// Fewer searches than these in flight would wait on memory.
const MIN_PATTERNS: usize = 64;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    query: QueryArgs,

    /// In DNA, add two columns: how many of the document's genomes contain the pattern, and how many genomes
    /// it has
    #[arg(long)]
    genomes: bool,
}

pub fn run(args: Args, context: Context) -> Outcome {
    if !args.genomes {
        let header = "pattern\tdocument\tfrequency";
        return args.query.run(Question { header, max_locations: None, answer: &list_documents }, context);
    }
    let header = "pattern\tdocument\tfrequency\tmatching_genomes\tgenomes";
    let has_unknown = AtomicBool::new(false);
    let answer = |query: &mut Query| list_genomes(query, &has_unknown);
    args.query.run(Question { header, max_locations: None, answer: &answer }, context)?;
    if has_unknown.into_inner() {
        warn_of_unknown_genomes();
    }
    Ok(())
}

pub fn warn_of_unknown_genomes() {
    terminal::warn(format_args!(
        "{UNKNOWN} marks documents for which the index does not know which records make one genome; \
         to record that, build it again from the FASTA files"
    ));
}

fn list_documents(query: &mut Query) -> Outcome {
    let (job, options) = (query.job, query.options);
    let push_hit = |rows: &mut Vec<u8>, hit: &Hit| {
        job.names.push(rows, hit.document);
        rows.push(b'\t');
        push_number(rows, hit.frequency);
    };
    push_rows(query, |patterns| job.index.list_batch(patterns, options), push_hit)
}

fn list_genomes(query: &mut Query, has_unknown: &AtomicBool) -> Outcome {
    let (job, options) = (query.job, query.options);
    let push_hit = |rows: &mut Vec<u8>, hit: &GenomeHit| {
        job.names.push(rows, hit.document);
        for figure in [Some(hit.frequency), hit.matching_genomes, hit.genomes] {
            rows.push(b'\t');
            match figure {
                Some(number) => push_number(rows, number),
                None => {
                    rows.extend_from_slice(UNKNOWN.as_bytes());
                    has_unknown.store(true, Ordering::Relaxed);
                }
            }
        }
    };
    push_rows(query, |patterns| job.index.list_genomes_batch(patterns, options), push_hit)
}

/// `push_hit` writes the columns after the first.
fn push_rows<T>(
    query: &mut Query,
    list: impl Fn(&[&[u8]]) -> dret::Result<Batch<T>>,
    push_hit: impl Fn(&mut Vec<u8>, &T),
) -> Outcome {
    let step = (MAX_HELD_HITS / query.job.index.document_count().max(1) as usize).max(MIN_PATTERNS);
    let mut label = Repeated::default();
    for first in (0..query.patterns.len().max(1)).step_by(step) {
        let batch = list(&query.patterns[first..query.patterns.len().min(first + step)])?;
        for (number, hits) in (first..).zip(batch.iter()).filter(|(_, hits)| !hits.is_empty()) {
            query.label(number, &mut label);
            let rows = &mut query.rows;
            for hit in hits {
                label.push_to(rows);
                push_hit(rows, hit);
                rows.push(b'\n');
            }
            query.write_if_large()?;
        }
    }
    Ok(())
}
