//! `dret count`: a row of pattern and total frequency for every pattern.

use crate::Context;
use crate::failure::Outcome;
use crate::fields::{Repeated, push_number};
use crate::queries::{Query, QueryArgs, Question};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    query: QueryArgs,
}

pub fn run(args: Args, context: Context) -> Outcome {
    args.query.run(Question { header: "pattern\ttotal", max_locations: None, answer: &answer }, context)
}

fn answer(query: &mut Query) -> Outcome {
    let job = query.job;
    let totals = job.index.count_batch(query.patterns, query.options)?;
    let mut label = Repeated::default();
    for (number, total) in totals.into_iter().enumerate() {
        query.label(number, &mut label);
        label.push_to(&mut query.rows);
        push_number(&mut query.rows, total);
        query.rows.push(b'\n');
    }
    Ok(())
}
