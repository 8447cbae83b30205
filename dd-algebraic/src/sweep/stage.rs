//! The subdomains that are solved at the same time.

use super::batch::{Batch, CACHE_LINE, Members, Residual};
use super::{Extension, LocalProblem, Order, Sweep};
use crate::decomposition::Subdomains;
use dd_kernels::{Csr, Pool, SharedSlice, parallel};
use dd_traits::{Bundle, Error, Scalar, bundle::WIDTH};

/// Less work than this does not repay waking another thread.
const FEWEST_SHARED_SLOTS: usize = 2000;
const MOST_BATCHES_PER_TASK: usize = 16;

pub(super) struct Stage<T> {
    batches: Vec<Batch<T>>,
    output: Output<T>,
}

enum Output<T> {
    /// No two subdomains write to one place, so each batch writes as soon as it has solved.
    Direct {
        workspaces: Pool<Vec<T>>,
        length: usize,
    },
    /// All solutions are stacked, and `extension` sums them in a fixed order.
    Summed { stacked: Vec<T>, extension: Csr<T> },
}

/// Lets the local solver group `subdomains`, which are solved at the same time.
pub(super) fn group<T: Scalar>(
    all: &Subdomains<T>,
    problem: &LocalProblem<T>,
    subdomains: &[usize],
) -> Result<Vec<Members>, Error> {
    let members = |subdomains| Members {
        subdomains,
        analysis: None,
    };
    Ok(problem
        .batches_of(all, subdomains)?
        .into_iter()
        .map(members)
        .collect())
}

impl<T: Scalar> Stage<T> {
    pub fn new(
        subdomains: &Subdomains<T>,
        problem: &LocalProblem<T>,
        groups: &mut [Members],
        sweep: Sweep,
        residual: Residual,
    ) -> Result<Self, Error> {
        let make =
            |_, members: &mut Members| Batch::new(subdomains, problem, members, sweep, residual);
        // Gathering all results first makes the error the same on any number of threads.
        let batches = parallel::map_mut(groups, make);
        let batches = batches.into_iter().collect::<Result<Vec<_>, Error>>()?;
        if sweep.order != Order::Parallel || sweep.extension == Extension::Owned {
            let length = batches.iter().map(Batch::slot_count).max().unwrap_or(0) + CACHE_LINE;
            let workspaces = Pool::filled(|| vec![T::ZERO; length]);
            return Ok(Self {
                batches,
                output: Output::Direct { workspaces, length },
            });
        }
        let mut by_slot = Csr::default();
        for batch in &batches {
            let mut written = batch.written().peekable();
            for slot in 0..batch.slot_count() {
                if let Some((_, place, weight)) = written.next_if(|entry| entry.0 == slot) {
                    by_slot.push(place, T::of(weight));
                }
                by_slot.end_row();
            }
        }
        let (stacked, extension) = (
            vec![T::ZERO; by_slot.rows()],
            by_slot.transpose(subdomains.numbering().extent()),
        );
        Ok(Self {
            batches,
            output: Output::Summed { stacked, extension },
        })
    }

    pub fn batches(&self) -> &[Batch<T>] {
        &self.batches
    }

    /// Adds the subdomains' corrections to `x`, which is known to be zero if `from_zero`.
    pub fn run(&mut self, rhs: &[T], x: &mut [T], from_zero: bool) {
        match &mut self.output {
            Output::Direct { workspaces, length } => {
                let x = SharedSlice::new(x);
                let run = |batches: &mut [Batch<T>]| {
                    workspaces.with(
                        || vec![T::ZERO; *length],
                        |workspace| {
                            let (known, mut rest) = ((!from_zero).then_some(x), batches);
                            rest.first()
                                .into_iter()
                                .for_each(|first| first.prefetch_part(rhs, known, 0, 1));
                            while let Some((batch, later)) = rest.split_first_mut() {
                                let values = &mut aligned(workspace)[..batch.slot_count()];
                                later.get(1).into_iter().for_each(Batch::prefetch);
                                batch.solve(rhs, known, values, later.first());
                                batch.scatter(values, x);
                                rest = later;
                            }
                        },
                    );
                };
                let count = self.batches.len();
                if count == 1 || count * *length < FEWEST_SHARED_SLOTS {
                    run(&mut self.batches);
                } else {
                    let together = (count / (8 * rayon::current_num_threads()))
                        .clamp(1, MOST_BATCHES_PER_TASK);
                    parallel::chunks(&mut self.batches, together, &|_, batches| run(batches));
                }
            }
            Output::Summed { stacked, extension } => {
                solve_stacked(&mut self.batches, rhs, stacked);
                extension.multiply_add(stacked, x);
            }
        }
    }

    /// The same for eight vectors, in a sequential sweep.
    pub fn run_bundle(&mut self, rhs: &[Bundle<T>], x: &mut [Bundle<T>], from_zero: bool) {
        let Output::Direct { workspaces, length } = &self.output else {
            unreachable!("a sequential sweep writes directly")
        };
        let x = SharedSlice::new(x.as_flattened_mut());
        parallel::for_each(&mut self.batches, |_, batch| {
            workspaces.with(Vec::new, |workspace| {
                workspace.resize((WIDTH + 1) * length, T::ZERO);
                batch.step_bundle(rhs, x, from_zero, aligned(workspace));
            });
        });
    }
}

/// The part of `workspace` that starts at a cache line.
fn aligned<T>(workspace: &mut [T]) -> &mut [T] {
    let skipped = workspace.as_ptr().addr().wrapping_neg() % CACHE_LINE / size_of::<T>();
    &mut workspace[skipped..]
}

fn solve_stacked<T: Scalar>(batches: &mut [Batch<T>], rhs: &[T], stacked: &mut [T]) {
    match batches {
        [] => {}
        [only] => only.solve(rhs, None, stacked, None),
        _ => {
            let (left, right) = batches.split_at_mut(batches.len() / 2);
            let (first, second) = stacked.split_at_mut(left.iter().map(Batch::slot_count).sum());
            parallel::join(&mut || solve_stacked(left, rhs, first), &mut || {
                solve_stacked(right, rhs, second)
            });
        }
    }
}
