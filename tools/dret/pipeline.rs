//! Works on batches in parallel and writes their results in input order.
//!
//! There is no reading or writing thread. Each of the N workers reads a batch under a lock, works on it
//! alone, and hands in the result; whoever hands in the next one due also writes those waiting behind it.
//! So N threads keep N cores busy, a batch stays in the cache of the core that parsed it, and one thread
//! is just a loop. An error takes its batch's place in the order, so it too is the same for any N.

use std::collections::BTreeMap;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;

use crate::failure::{Failure, Outcome};

/// Finished results that may wait for a slow batch, per thread.
const WAITING_PER_THREAD: usize = 4;

pub type Stage<'a, B, T> = &'a mut (dyn FnMut(&mut B) -> Outcome<T> + Send);

/// The steps of a job, in the order that a batch `B` goes through them to become a result `R`.
pub struct Pipeline<'a, B, R> {
    /// Refills a batch. False at the end of the input.
    pub read: Stage<'a, B, bool>,
    /// Completes the batch from a second file. It runs in order too, but beside the next `read`.
    pub read_more: Option<Stage<'a, B, ()>>,
    pub work: &'a (dyn Fn(&B, &Turn<R>) -> Outcome<R> + Sync),
    pub write: &'a mut (dyn FnMut(R) -> Outcome + Send),
}

/// A batch's place in the order.
pub struct Turn<'t, 'a, R> {
    writer: &'t Writer<'a, R>,
    number: u64,
}

struct Writer<'a, R> {
    state: Mutex<State<R>>,
    advanced: Condvar,
    /// Locked only by the thread whose turn it is, so that handing in never waits for a slow write.
    write: Mutex<&'a mut (dyn FnMut(R) -> Outcome + Send)>,
    max_waiting: u64,
}

struct State<R> {
    due: u64,
    waiting: BTreeMap<u64, Outcome<R>>,
    failure: Option<Failure>,
}

impl<B: Default, R: Send> Pipeline<'_, B, R> {
    pub fn run(self, threads: usize) -> Outcome {
        // The number of the next batch, or `None` after the last.
        let read = Mutex::new((self.read, Some(0)));
        let read_more = Mutex::new(self.read_more);
        let writer = Writer {
            state: Mutex::new(State { due: 0, waiting: BTreeMap::new(), failure: None }),
            advanced: Condvar::new(),
            write: Mutex::new(self.write),
            max_waiting: (WAITING_PER_THREAD * threads) as u64,
        };
        let next_batch = |batch: &mut B| {
            let mut guard = lock(&read);
            let (read, next) = &mut *guard;
            let number = next.take().filter(|&number| writer.wait_until_due(number, writer.max_waiting))?;
            match read(batch) {
                Ok(true) => *next = Some(number + 1),
                Ok(false) => return None,
                Err(failure) => return Some((number, Err(failure))),
            }
            // Taking the second lock before releasing the first keeps the batches in order.
            let mut read_more = lock(&read_more);
            drop(guard);
            Some((number, read_more.as_mut().map_or(Ok(()), |read_more| read_more(batch))))
        };
        let worker = || {
            let _guard = StopOnPanic(&writer);
            let mut batch = B::default();
            while let Some((number, filled)) = next_batch(&mut batch) {
                writer.hand_in(
                    number,
                    filled.and_then(|()| (self.work)(&batch, &Turn { writer: &writer, number })),
                );
            }
        };
        thread::scope(|scope| {
            // If the system grants fewer threads, those do the work.
            (1..threads).try_for_each(|_| thread::Builder::new().spawn_scoped(scope, worker).map(drop)).ok();
            worker();
        });
        lock(&writer.state).failure.take().map_or(Ok(()), Err)
    }
}

impl<R> Turn<'_, '_, R> {
    /// Writes the first part of a result that is too large to hold, after waiting for the earlier batches.
    pub fn write_part(&self, part: R) -> Outcome {
        if !self.writer.wait_until_due(self.number, 0) {
            return Err(Failure::Failed("an earlier batch failed".into()));
        }
        lock(&self.writer.write)(part)
    }
}

impl<R> Writer<'_, R> {
    /// Waits until at most `slack` batches are due before `number`. False if the job has failed.
    fn wait_until_due(&self, number: u64, slack: u64) -> bool {
        let must_wait = |state: &mut State<R>| state.failure.is_none() && number > state.due + slack;
        let state = self.advanced.wait_while(lock(&self.state), must_wait);
        state.unwrap_or_else(PoisonError::into_inner).failure.is_none()
    }

    fn hand_in(&self, number: u64, result: Outcome<R>) {
        let mut state = lock(&self.state);
        state.waiting.insert(number, result);
        while state.failure.is_none() {
            let due = state.due;
            let Some(result) = state.waiting.remove(&due) else { break };
            drop(state);
            let written = result.and_then(|result| lock(&self.write)(result));
            state = lock(&self.state);
            state.due += 1;
            state.failure = state.failure.take().or(written.err());
            self.advanced.notify_all();
        }
    }
}

/// Without this, the other workers would wait for ever for a panicked one's batch.
struct StopOnPanic<'t, 'a, R>(&'t Writer<'a, R>);

impl<R> Drop for StopOnPanic<'_, '_, R> {
    fn drop(&mut self) {
        if thread::panicking() {
            lock(&self.0.state).failure = Some(Failure::Failed("a thread panicked".into()));
            self.0.advanced.notify_all();
        }
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_parts_and_the_first_error_come_in_order() {
        for (threads, failing) in [(1, 700), (7, 700), (7, u64::MAX)] {
            let (mut first, mut second, mut written) = (0..1000, 0.., Vec::new());
            let outcome = Pipeline::<(u64, u64), u64> {
                read: &mut |batch| Ok(first.next().map(|number| batch.0 = number).is_some()),
                read_more: Some(&mut |batch| {
                    batch.1 = second.next().unwrap();
                    Ok(())
                }),
                work: &|&(number, mate), turn| {
                    assert_eq!(number, mate);
                    if number >= failing {
                        return Err(Failure::usage(number));
                    }
                    if number % 9 == 0 {
                        turn.write_part(number)?;
                    }
                    Ok(number)
                },
                write: &mut |number| {
                    written.push(number);
                    Ok(())
                },
            }
            .run(threads);
            let twice_if_parted = |number| std::iter::repeat_n(number, if number % 9 == 0 { 2 } else { 1 });
            assert!(written.into_iter().eq((0..failing.min(1000)).flat_map(twice_if_parted)));
            assert_eq!(matches!(outcome, Err(Failure::Usage(number)) if number == "700"), failing == 700);
        }
    }
}
