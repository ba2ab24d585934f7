//! Takes one sample from its files of reads to all of its outputs.

use std::cell::RefCell;
use std::path::{Path, PathBuf};

use dret::sample::kraken_report;
use dret::{Profile, Profiler, Status};
use serde_json::Value;

use super::calls::Spool;
use super::{Args, page, tables};
use crate::failure::Outcome;
use crate::samples::{EvidenceSaver, Reading, Sample, Seen};
use crate::sink::{DASH, Sink};
use crate::terminal::{counted, with_flags};

pub struct ProfilePaths {
    pub table: PathBuf,
    pub calls: Option<PathBuf>,
    pub report: Option<PathBuf>,
    pub page: Option<PathBuf>,
}

impl ProfilePaths {
    pub fn all(&self) -> Vec<&Path> {
        [&self.table]
            .into_iter()
            .chain(&self.calls)
            .chain(&self.report)
            .chain(&self.page)
            .map(PathBuf::as_path)
            .collect()
    }
}

/// What stays the same from sample to sample.
pub struct Runner<'a> {
    pub args: &'a Args,
    reading: Reading<'a>,
    profiler: RefCell<Profiler<'a>>,
}

impl<'a> Runner<'a> {
    pub fn new(args: &'a Args, reading: Reading<'a>) -> Outcome<Self> {
        let profiler = Profiler::new(reading.job.index, &args.choices.options())?;
        let reading = Reading { k: profiler.k()?, ..reading };
        Ok(Runner { args, reading, profiler: RefCell::new(profiler) })
    }

    /// Gives the profile, and what the page shows of it.
    pub fn profile_sample(&self, sample: &Sample, paths: &ProfilePaths) -> Outcome<(Profile, Value)> {
        let open = |path: &Option<PathBuf>| path.as_deref().map(Sink::open).transpose();
        let mut table = Sink::open(&paths.table)?;
        let (mut calls, mut report, mut html) =
            (open(&paths.calls)?, open(&paths.report)?, open(&paths.page)?);
        let mut spool =
            calls.is_some().then(|| Spool::new(self.args.input.memory.tmp_dir.as_deref())).transpose()?;

        let profiler = &mut *self.profiler.borrow_mut();
        let seen = self.pass(profiler, sample, spool.as_mut());
        // Even after a failure, so that the next sample starts from nothing.
        let profile = profiler.finish();
        let (seen, mut profile) = (seen?, profile?);
        profile.warnings = profile.warnings.iter().map(with_flags).collect();
        profile.warnings.iter().for_each(|warning| seen.warn(warning));
        let (choices, tree, name) = (&self.args.choices, profiler.tree(), name(sample));
        profile.rows.retain(|row| choices.all || row.status != Status::Rejected);

        if let Some((spool, calls)) = spool.zip(calls.as_mut()) {
            spool.write_calls(profiler, &profile, calls, self.reading.context.threads())?;
        }
        if let Some(report) = &mut report {
            report.write(kraken_report(tree, &profile.node_reads(), profile.reads, false))?;
        }
        let shown = page::sample_data(&name, seen.unit(), &profile, tree);
        if let Some(html) = &mut html {
            html.write(page::page(&self.args.index.index, std::slice::from_ref(&shown), &[]))?;
        }
        table.write(tables::table(choices.format, &name, &profile, tree))?;
        [calls, report, html, Some(table)].into_iter().flatten().try_for_each(Sink::finish)?;
        self.reading.context.terminal.note(seen.closing_line(findings(&profile)));
        Ok((profile, shown))
    }

    pub fn save_votes(&self, sample: &Sample, saver: &EvidenceSaver) -> Outcome {
        let profiler = &*self.profiler.borrow();
        self.reading.save_evidence(sample, saver, &|batch, inquiry| {
            Ok(profiler.votes(inquiry, &batch.reads()).map(drop)?)
        })
    }

    fn pass<'s>(
        &self,
        profiler: &Profiler,
        sample: &'s Sample,
        mut spool: Option<&mut Spool>,
    ) -> Outcome<Seen<'s>> {
        let has_spool = spool.is_some();
        self.reading.run(
            sample,
            &[],
            &mut [],
            &|batch, inquiry| Ok(profiler.votes(inquiry, &batch.reads())?),
            |batch, votes, _| {
                let reads = batch.reads();
                Ok((
                    profiler.observe(batch.position, &reads, &votes),
                    has_spool.then(|| Spool::pack(batch, &votes)),
                ))
            },
            |(observed, packed)| {
                profiler.absorb(observed);
                spool.as_mut().zip(packed).map_or(Ok(()), |(spool, packed)| spool.push(&packed))
            },
        )
    }
}

/// Outside a batch, a sample is named after its first file, up to the first dot.
fn name(sample: &Sample) -> String {
    let file = sample.inputs().next().filter(|&path| path != Path::new(DASH)).and_then(Path::file_name);
    let stem = file.and_then(|file| file.as_encoded_bytes().split(|&byte| byte == b'.').next());
    let name = [Some(sample.name()), stem].into_iter().flatten().find(|name| !name.is_empty());
    String::from_utf8_lossy(name.unwrap_or(b"sample")).into_owned()
}

fn findings(profile: &Profile) -> String {
    let count = |status| profile.rows.iter().filter(|row| row.status == status).count() as u64;
    let errors = match profile.error_rate {
        Some(rate) => format!("{:.2}% sequencing errors", 100.0 * rate),
        None => "too few overlaps to measure sequencing errors".to_owned(),
    };
    let unexplained = 100.0 * profile.unexplained_reads / profile.reads.max(1) as f64;
    let (present, relatives) = (count(Status::Present), counted(count(Status::Relative), "relative"));
    format!("{present} present, {relatives}, {unexplained:.2}% unexplained, {errors}")
}
