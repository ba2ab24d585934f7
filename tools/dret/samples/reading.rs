//! Streams one sample through a command's work and into its outputs, on all threads and in input order.

use std::fmt;
use std::time::Instant;

use dret::input::{FirstFiles, MateFiles, ReadBatch, ReadSettings};
use dret::shards::Inquiry;

use super::evidence::{BatchSource, EvidenceSaver, Load, Questions, ShardEvidence, gather};
use super::read_outputs::{FormatGuard, ReadOutput};
use super::turns::WaitingReads;
use super::{Sample, SampleArgs, Schedule};
use crate::Context;
use crate::failure::Outcome;
use crate::job::Job;
use crate::pipeline::{Pipeline, Turn};
use crate::sink::{OutputEncoding, Sink};
use crate::terminal::{self, counted, grouped};

/// The document numbers that a batch's results may hold if every read matches every document.
const DOCUMENTS_PER_BATCH: usize = 1 << 22;
/// A piece of output that grows to this size is written before its batch is done.
const MAX_PIECE_BYTES: usize = 1 << 22;

/// How a command reads its samples.
pub struct Reading<'a> {
    pub job: &'a Job<'a>,
    pub args: &'a SampleArgs,
    pub context: Context,
    pub schedule: Schedule,
    /// The least length of a match. A sample of mostly shorter reads gets a warning. With 0, none does.
    pub k: u32,
}

/// A batch's bytes for each of the outputs that grow batch by batch.
pub struct Pieces<'a, 't, 'w, T> {
    /// In the order of the sinks.
    pub bytes: Vec<Vec<u8>>,
    encodings: &'a [OutputEncoding],
    turn: &'a Turn<'t, 'w, Worked<T>>,
}

/// Encoded pieces and, unless more of the batch follows, its result.
type Worked<T> = (Vec<Vec<u8>>, Option<(T, Sizes)>);

#[derive(Clone, Copy, Default)]
struct Sizes {
    /// A pair counts once.
    reads: u64,
    pairs: u64,
    /// Reads shorter than k, and pairs of them.
    too_short: u64,
}

/// A sample that has been read to its end.
pub struct Seen<'s> {
    sample: &'s Sample,
    sizes: Sizes,
    started: Instant,
}

impl Reading<'_> {
    /// For each batch, calls `ask` and then `work` with its answers on any thread, and `add` with the results in
    /// input order. Only `ask` may search the index.
    ///
    /// `read_outputs` are those among the sinks that get the reads themselves.
    pub fn run<'s, Answers, T: Send>(
        &self,
        sample: &'s Sample,
        read_outputs: &[&ReadOutput],
        sinks: &mut [Sink],
        ask: Questions<Answers>,
        work: impl Fn(&ReadBatch, Answers, &mut Pieces<T>) -> Outcome<T> + Sync,
        mut add: impl FnMut(T) -> Outcome + Send,
    ) -> Outcome<Seen<'s>> {
        let (started, index, threads) = (Instant::now(), self.job.index, self.context.threads());
        let encodings: Vec<OutputEncoding> = sinks.iter().map(Sink::encoding).collect();
        let counter = self.context.terminal.counter("reads", sinks.iter().any(Sink::is_terminal));
        let mut sizes = Sizes::default();
        let mut answer = |source: BatchSource| {
            Pipeline::<Load, Worked<T>> {
                read: source.first,
                read_more: Some(source.second),
                work: &|Load { batch, evidence }, turn| {
                    let answers = match self.schedule {
                        Schedule::Together => {
                            self.check_mates(batch)?;
                            ask(batch, &mut Inquiry::direct(index))?
                        }
                        _ => ask(batch, &mut Inquiry::join(index, evidence))?,
                    };
                    let mut pieces =
                        Pieces { bytes: vec![Vec::new(); encodings.len()], encodings: &encodings, turn };
                    let result = work(batch, answers, &mut pieces)?;
                    Ok((pieces.take_encoded(), Some((result, Sizes::of(batch, self.k)))))
                },
                write: &mut |(pieces, result)| {
                    sinks.iter_mut().zip(pieces).try_for_each(|(sink, piece)| sink.write_encoded(&piece))?;
                    let Some((result, more)) = result else { return Ok(()) };
                    sizes.add(more);
                    counter.set_position(sizes.reads);
                    add(result)
                },
            }
            .run(threads)
        };
        self.read_files(sample, read_outputs, &mut |mut source| match &self.schedule {
            Schedule::Together => answer(source),
            Schedule::InTurn { turn_bytes } => {
                let folder = self.args.memory.tmp_dir.as_deref();
                while let Some(mut reads) = WaitingReads::take(&mut source, *turn_bytes, folder)? {
                    let ask = |batch: &ReadBatch, inquiry: &mut Inquiry| ask(batch, inquiry).map(drop);
                    let evidence = reads.gather_from_each_shard(index, &ask, threads)?;
                    reads.replay(evidence, &mut answer)?;
                }
                Ok(())
            }
            Schedule::Saved(folder) => {
                let mut evidence = ShardEvidence::open_saved(folder, index, sample)?;
                let second = &mut |load: &mut Load| (source.second)(load).and_then(|()| evidence.read(load));
                answer(BatchSource { first: source.first, second })?;
                evidence.finish()
            }
        })?;
        drop(counter);

        let seen = Seen { sample, sizes, started };
        if 2 * sizes.too_short > sizes.reads {
            seen.warn(format_args!(
                "{:.0}% of the {}s are shorter than k, which is {}, and so cannot match; a smaller -k may help",
                seen.percent(sizes.too_short),
                seen.unit(),
                self.k,
            ));
        }
        Ok(seen)
    }

    /// Saves what one shard says to `ask`, which must be what [`run`](Self::run) is given later.
    pub fn save_evidence(&self, sample: &Sample, saver: &EvidenceSaver, ask: Questions<()>) -> Outcome {
        let path = saver.save(sample, |write| {
            self.read_files(sample, &[], &mut |source| {
                gather(&saver.shard, source, ask, self.context.threads(), write)
            })
        })?;
        self.context.terminal.note(format_args!("{}wrote {}", sample.label(), path.display()));
        Ok(())
    }

    /// Lends the batches of a sample's files.
    fn read_files(
        &self,
        sample: &Sample,
        read_outputs: &[&ReadOutput],
        take: &mut dyn FnMut(BatchSource) -> Outcome,
    ) -> Outcome {
        let guard = |output| FormatGuard::new(output, sample, self.args);
        let mut guards: Vec<FormatGuard> = read_outputs.iter().copied().map(guard).collect::<Outcome<_>>()?;
        let settings = ReadSettings {
            interleaved: self.args.interleaved,
            // Qualities count towards the size of a batch, and saved evidence must find the batches that it had.
            keeps_quality: !read_outputs.is_empty() || self.args.memory.evidence.is_some(),
            decompresses_in_background: self.context.threads() > 1,
            alphabet: self.job.index.alphabet(),
            warn: &|warning| sample.warn(terminal::with_flags(warning)),
        };
        let (mut first_files, mut mate_files) =
            (FirstFiles::new(&sample.files, settings), MateFiles::new(settings));
        first_files.limit_batches(DOCUMENTS_PER_BATCH / self.job.index.document_count().max(1) as usize);
        take(BatchSource {
            first: &mut |Load { batch, .. }| {
                Ok(first_files.read(batch).inspect(|_| self.job.expect(batch.size() as u64))?)
            },
            second: &mut |Load { batch, .. }| {
                mate_files.read(batch)?;
                guards.iter_mut().try_for_each(|guard| guard.check(batch))?;
                // With the whole index at hand this is left to the workers, since only one thread reads at a time.
                if matches!(self.schedule, Schedule::Together) { Ok(()) } else { self.check_mates(batch) }
            },
        })
    }

    fn check_mates(&self, batch: &ReadBatch) -> Outcome {
        if self.args.ignore_mate_names { Ok(()) } else { Ok(batch.check_mate_names("--ignore-mate-names")?) }
    }
}

impl<T> Pieces<'_, '_, '_, T> {
    /// Keeps memory bounded when lines are long. Call it between lines.
    #[inline]
    pub fn write_if_large(&mut self, piece: usize) -> Outcome {
        if self.bytes[piece].len() < MAX_PIECE_BYTES {
            return Ok(());
        }
        let encoded = self.take_encoded();
        self.turn.write_part((encoded, None))
    }

    fn take_encoded(&mut self) -> Vec<Vec<u8>> {
        let encode =
            |(bytes, encoding): (&mut Vec<u8>, &OutputEncoding)| encoding.apply(std::mem::take(bytes));
        self.bytes.iter_mut().zip(self.encodings).map(encode).collect()
    }
}

impl Sizes {
    fn of(batch: &ReadBatch, k: u32) -> Self {
        let is_too_short = |&number: &usize| {
            let (read, mate) = batch.get(number);
            read.letters.len().max(mate.map_or(0, |mate| mate.letters.len())) < k as usize
        };
        let (reads, too_short) = (batch.len() as u64, (0..batch.len()).filter(is_too_short).count() as u64);
        Sizes { reads, pairs: if batch.has_mates() { reads } else { 0 }, too_short }
    }

    fn add(&mut self, more: Sizes) {
        self.reads += more.reads;
        self.pairs += more.pairs;
        self.too_short += more.too_short;
    }
}

impl Seen<'_> {
    /// A pair counts once.
    pub fn reads(&self) -> u64 {
        self.sizes.reads
    }

    /// The reads that are shorter than k, and the pairs of such.
    pub fn too_short(&self) -> u64 {
        self.sizes.too_short
    }

    /// `read`, or `pair` if all are pairs.
    pub fn unit(&self) -> &'static str {
        if self.sizes.pairs > 0 && self.sizes.pairs == self.sizes.reads { "pair" } else { "read" }
    }

    /// `part` as a percentage of the reads.
    pub fn percent(&self, part: u64) -> f64 {
        100.0 * part as f64 / self.reads().max(1) as f64
    }

    pub fn warn(&self, warning: impl fmt::Display) {
        self.sample.warn(warning);
    }

    /// The line that ends a sample: its size, what was `found`, and the time so far.
    pub fn closing_line(&self, found: impl fmt::Display) -> String {
        let seconds = self.started.elapsed().as_secs_f64();
        let (reads, speed) =
            (counted(self.reads(), self.unit()), grouped((self.reads() as f64 / seconds) as u64));
        format!("{}{reads}, {found}, in {seconds:.2} s ({speed} per second)", self.sample.label())
    }
}
