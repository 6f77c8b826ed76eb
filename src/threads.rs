//! Shares work among the threads of the rayon pool that the caller is in, if any. No result depends on the threads.

use crate::progress::Task;

/// How many threads [`map`] has.
pub(crate) fn count() -> usize {
    #[cfg(feature = "cli")]
    if rayon::current_thread_index().is_some() {
        return rayon::current_num_threads();
    }
    1
}

/// What `work` makes of each number below `length`, in order.
///
/// A thread that waits here takes up other work, so no lock may be held that such work needs.
pub(crate) fn map<R: Send>(length: usize, work: impl Fn(usize) -> R + Sync) -> Vec<R> {
    // One instance of rayon's machinery for each type of result, not for each caller.
    let work: &(dyn Fn(usize) -> R + Sync) = &work;
    #[cfg(feature = "cli")]
    if length > 1 && count() > 1 {
        use rayon::prelude::*;
        return (0..length).into_par_iter().map(work).collect();
    }
    (0..length).map(work).collect()
}

/// As [`map`], and shown as a task called `name`.
pub(crate) fn map_shown<R: Send>(
    name: &'static str,
    length: usize,
    work: impl Fn(usize) -> R + Sync,
) -> Vec<R> {
    let task = Task::start(name, length as u64);
    map(length, |at| {
        let result = work(at);
        task.advance(1);
        result
    })
}

pub(crate) fn join<A: Send, B: Send>(
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    #[cfg(feature = "cli")]
    if count() > 1 {
        return rayon::join(first, second);
    }
    (first(), second())
}

/// What `work` makes of each of two items.
pub(crate) fn both<T: Send, R: Send>([first, second]: [T; 2], work: impl Fn(T) -> R + Sync) -> [R; 2] {
    join(|| work(first), || work(second)).into()
}
