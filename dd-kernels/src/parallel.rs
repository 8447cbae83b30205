//! Loops on all threads.
//!
//! Each use of `rayon` compiles a dozen functions for its closure, and again for each scalar type. These loops
//! hand it one closure through `dyn`, so it is compiled once. A task must be worth that indirect call.

use std::ops::Range;

/// Runs both, perhaps at the same time.
#[inline(never)]
pub fn join(left: &mut (dyn FnMut() + Send), right: &mut (dyn FnMut() + Send)) {
    rayon::join(left, right);
}

/// Calls `work(k)` once for each `k` in `tasks`.
#[inline(never)]
fn run(tasks: Range<usize>, work: &(dyn Fn(usize) + Sync)) {
    if tasks.len() <= 1 {
        return tasks.for_each(work);
    }
    let middle = tasks.start + tasks.len() / 2;
    rayon::join(
        || run(tasks.start..middle, work),
        || run(middle..tasks.end, work),
    );
}

/// Calls `work(k, chunk)` for the k-th chunk of `items`. All but the last have this `size`.
pub fn chunks<V: Send>(items: &mut [V], size: usize, work: &(dyn Fn(usize, &mut [V]) + Sync)) {
    struct Start<V>(*mut V);
    // SAFETY: through it, each item is reached by one thread only.
    unsafe impl<V: Send> Sync for Start<V> {}

    let length = items.len();
    let start = &Start(items.as_mut_ptr());
    run(0..length.div_ceil(size), &|k| {
        let first = k * size;
        // SAFETY: `items` is borrowed until `run` returns, and that gives each k to one call. The chunks
        // lie within the items, and no two overlap.
        work(k, unsafe {
            std::slice::from_raw_parts_mut(start.0.add(first), size.min(length - first))
        });
    });
}

/// Calls `work(k, &mut items[k])` for each item.
pub fn for_each<V: Send>(items: &mut [V], work: impl Fn(usize, &mut V) + Sync) {
    chunks(items, 1, &|k, item| work(k, &mut item[0]));
}

/// The vector of `work(0)`, `work(1)` and so on.
pub fn map<R: Send>(count: usize, work: impl Fn(usize) -> R + Sync) -> Vec<R> {
    let mut results = Vec::with_capacity(count);
    for_each(&mut results.spare_capacity_mut()[..count], |k, result| {
        _ = result.write(work(k))
    });
    // SAFETY: each of the first `count` items has just been written.
    unsafe { results.set_len(count) };
    results
}

/// As [`map`], for each chunk of `items`.
pub fn map_chunks<V: Sync, R: Send>(
    items: &[V],
    size: usize,
    work: impl Fn(&[V]) -> R + Sync,
) -> Vec<R> {
    map(items.len().div_ceil(size), |k| {
        work(&items[k * size..items.len().min((k + 1) * size)])
    })
}

/// As [`map`], for each of the `items`, which it may change.
pub fn map_mut<V: Send, R: Send>(
    items: &mut [V],
    work: impl Fn(usize, &mut V) -> R + Sync,
) -> Vec<R> {
    let mut tasks: Vec<_> = items.iter_mut().map(|item| (item, None)).collect();
    for_each(&mut tasks, |k, (item, result)| {
        *result = Some(work(k, item))
    });
    tasks.into_iter().filter_map(|task| task.1).collect()
}

/// Whether a cheap `test` holds for any index below `count`.
pub fn any(count: usize, test: impl Fn(usize) -> bool + Sync) -> bool {
    const TOGETHER: usize = 4096;
    let in_run = |k: usize| (k * TOGETHER..count.min((k + 1) * TOGETHER)).any(&test);
    map(count.div_ceil(TOGETHER), in_run).contains(&true)
}
