//! Workspaces that parallel tasks borrow.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// A stock of workspaces. It grows to one for each task that runs at the same time, and no further.
#[derive(Debug)]
pub struct Pool<W>(Mutex<Vec<W>>);

impl<W> Default for Pool<W> {
    fn default() -> Self {
        Self(Mutex::new(Vec::new()))
    }
}

/// A copy starts empty.
impl<W> Clone for Pool<W> {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl<W> Pool<W> {
    /// A pool with a workspace for each thread of the current `rayon` pool.
    pub fn filled(make: impl Fn() -> W) -> Self {
        Self(Mutex::new(
            (0..rayon::current_num_threads()).map(|_| make()).collect(),
        ))
    }

    /// Runs `work` on a free workspace, or on one from `make` if all are in use.
    pub fn with<R>(&self, make: impl FnOnce() -> W, work: impl FnOnce(&mut W) -> R) -> R {
        let free = self.stock().pop();
        let mut workspace = free.unwrap_or_else(make);
        let result = work(&mut workspace);
        self.stock().push(workspace);
        result
    }

    fn stock(&self) -> MutexGuard<'_, Vec<W>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
