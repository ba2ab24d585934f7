//! Shares work among the threads when its results must be used in order.

use rayon::prelude::*;

use crate::error::Result;

/// The results of twice this many tasks for each thread are in memory at once.
const TASKS_PER_THREAD: usize = 4;

/// Calls `work` with each task on any thread, and `take` with the results in the order of the tasks. One round's results
/// are taken while the next round is worked on.
pub(crate) fn for_each_in_order<T: Send, R: Send>(
    mut tasks: impl Iterator<Item = T>,
    work: impl Fn(T) -> Result<R> + Sync,
    mut take: impl FnMut(R) -> Result<()>,
) -> Result<()> {
    let mut results = Vec::new();
    loop {
        let round: Vec<T> = tasks.by_ref().take(TASKS_PER_THREAD * rayon::current_num_threads()).collect();
        if round.is_empty() {
            return results.into_iter().try_for_each(take);
        }
        let mut next = Ok(Vec::new());
        rayon::in_place_scope(|scope| {
            scope.spawn(|_| next = round.into_par_iter().with_max_len(1).map(&work).collect());
            results.into_iter().try_for_each(&mut take)
        })?;
        results = next?;
    }
}
