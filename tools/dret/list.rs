//! `dret list`: a row of pattern, document and frequency for each document that holds a pattern.

use crate::Context;
use crate::failure::Outcome;
use crate::fields::{Repeated, push_number};
use crate::queries::{Query, QueryArgs, Question};

/// With many documents, fewer patterns are asked at once, so that their hits stay below this.
const MAX_HELD_HITS: usize = 1 << 22;
/// Fewer searches than these in flight would wait on memory.
const MIN_PATTERNS: usize = 64;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    query: QueryArgs,
}

pub fn run(args: Args, context: Context) -> Outcome {
    let header = "pattern\tdocument\tfrequency";
    args.query.run(Question { header, max_locations: None, answer: &answer }, context)
}

fn answer(query: &mut Query) -> Outcome {
    let job = query.job;
    let step = (MAX_HELD_HITS / job.index.document_count().max(1) as usize).max(MIN_PATTERNS);
    let mut label = Repeated::default();
    for first in (0..query.patterns.len().max(1)).step_by(step) {
        let patterns = &query.patterns[first..query.patterns.len().min(first + step)];
        let batch = job.index.list_batch(patterns, query.options)?;
        for (number, hits) in (first..).zip(batch.iter()).filter(|(_, hits)| !hits.is_empty()) {
            query.label(number, &mut label);
            let rows = &mut query.rows;
            for hit in hits {
                label.push_to(rows);
                job.names.push(rows, hit.document);
                rows.push(b'\t');
                push_number(rows, hit.frequency);
                rows.push(b'\n');
            }
            query.write_if_large()?;
        }
    }
    Ok(())
}
