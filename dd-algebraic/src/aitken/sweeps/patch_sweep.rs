//! The Schwarz sweep over patches that pass traces to each other.

use super::patch::{AffinePatch, Patch};
use super::routes::{Route, Routes};
use crate::aitken::steffensen::check_traces;
use dd_kernels::memory;
use dd_traits::{AffineTraceOperator, Communicator, CsrMatrix, Error, Scalar, TraceOperator};
use rayon::prelude::*;
use std::ops::Range;

/// A trace that one patch gives to another, by interpolation or any other linear rule.
#[derive(Clone, Debug)]
pub struct Link<T> {
    from: usize,
    to: usize,
    weights: CsrMatrix<T>,
    /// The length of the runs of values that each weight applies to: 1, or a plane of a strip.
    pub(super) points: usize,
}

impl<T> Link<T> {
    /// The patch `to` reads `weights` times the unknowns of the patch `from`, which that patch's own
    /// data may follow. Patches are numbered rank by rank.
    pub fn new(from: usize, to: usize, weights: CsrMatrix<T>) -> Self {
        Self {
            from,
            to,
            weights,
            points: 1,
        }
    }
}

struct Cell<T, P> {
    patch: P,
    /// The unknowns, and then the data.
    values: Vec<T>,
    data: Range<usize>,
    fault: Option<Error>,
}

/// Patches that are solved at the same time, the links that they write, and where those go.
struct Stage<T> {
    patches: Range<usize>,
    /// Each with its start among the readings.
    written: Vec<(Link<T>, usize)>,
    routes: Routes,
}

/// The trace operator of [`Patch`]es, which need no global matrix: overset grids, or nonlinear strips.
///
/// Each process holds the traces that its patches read. A parallel sweep makes one exchange with
/// the neighbours, and one reduction if a patch [can fail](Patch::can_fail).
pub struct PatchSweep<T, P> {
    cells: Vec<Cell<T, P>>,
    first: usize,
    stages: Vec<Stage<T>>,
    /// The traces that this process's patches write, and those that they read.
    readings: Vec<T>,
    data: Vec<T>,
    /// The parts of `data` that make up the trace vector.
    traces: Vec<Range<usize>>,
    can_fail: bool,
}

impl<T: Scalar, P: Patch<T>> PatchSweep<T, P> {
    /// The parallel sweep over this process's `patches`. Every process gives all `links`, and a
    /// patch's data is the traces of those that end at it, in that order.
    ///
    /// # Errors
    /// If a link names no patch, or does not fit its patches.
    pub fn parallel(
        comm: &dyn Communicator,
        patches: Vec<P>,
        links: &[Link<T>],
    ) -> Result<Self, Error> {
        Self::linked(comm, patches, links, false)
    }

    /// As [`parallel`](Self::parallel), but in order, each patch from the newest traces. The trace
    /// vector leaves out the links to a later patch, since a sweep renews them before it reads them.
    ///
    /// # Errors
    /// As for [`parallel`](Self::parallel).
    pub fn sequential(
        comm: &dyn Communicator,
        patches: Vec<P>,
        links: &[Link<T>],
    ) -> Result<Self, Error> {
        Self::linked(comm, patches, links, true)
    }

    /// This process's patches.
    pub fn patches(&self) -> impl Iterator<Item = &P> {
        self.cells.iter().map(|cell| &cell.patch)
    }

    /// This process's patches, to change their sources.
    pub fn patches_mut(&mut self) -> impl Iterator<Item = &mut P> {
        self.cells.iter_mut().map(|cell| &mut cell.patch)
    }

    /// Their solutions in the last sweep.
    pub fn solutions(&self) -> impl Iterator<Item = &[T]> {
        self.cells
            .iter()
            .map(|cell| &cell.values[..cell.patch.unknowns()])
    }

    /// Calls `work(j, patch, range of its data, u)` for each of this process's patches, on all threads.
    pub(in crate::aitken) fn for_each_patch(
        &mut self,
        work: impl Fn(usize, &mut P, Range<usize>, &mut [T]) + Sync,
    ) {
        self.cells.par_iter_mut().enumerate().for_each(|(j, cell)| {
            let u = &mut cell.values[..cell.patch.unknowns()];
            work(j, &mut cell.patch, cell.data.clone(), u);
        });
    }

    fn linked(
        comm: &dyn Communicator,
        own: Vec<P>,
        links: &[Link<T>],
        in_order: bool,
    ) -> Result<Self, Error> {
        let starts = comm.starts(own.len());
        let mut links: Vec<_> = links.iter().collect();
        links.sort_by_key(|link| link.to);
        let mut sweep = Self::agreed(comm, Self::wired(comm, own, &starts, &links, in_order))?;
        let mut read_here = links.iter().filter(|link| link.to >= sweep.first);
        sweep.traces.retain(|_| {
            read_here
                .next()
                .is_some_and(|link| !in_order || link.from >= link.to)
        });
        Ok(sweep)
    }

    /// The patches of a rank begin at its entry in `starts`, and the `links` ascend by their readers.
    pub(super) fn wired(
        comm: &dyn Communicator,
        patches: Vec<P>,
        starts: &[usize],
        links: &[&Link<T>],
        sequential: bool,
    ) -> Result<Self, Error> {
        let rank = comm.rank();
        let first = starts[rank];
        let limit = starts[comm.size()];
        let mut ends = links.iter().map(|link| link.from.max(link.to));
        if let Some(index) = ends.find(|&index| index >= limit) {
            let what = "a link between patches".into();
            return Err(Error::IndexOutOfRange { what, index, limit });
        }
        let length = |link: &&Link<T>| link.weights.nrows() * link.points;
        let mut cells = Vec::new();
        let mut data_len = 0;
        for (number, patch) in (first..).zip(patches) {
            let given = links
                .iter()
                .filter(|link| link.to == number)
                .map(length)
                .sum();
            Error::check_length("the data from its links", patch.data_len(), given)
                .map_err(within(number))?;
            cells.push(Cell {
                values: memory::zeros(patch.unknowns() + given),
                patch,
                data: data_len..data_len + given,
                fault: None,
            });
            data_len += given;
        }
        let mut stages = vec![(Vec::new(), Vec::new()); if sequential { limit } else { 1 }];
        let mut traces: Vec<Range<usize>> = Vec::new();
        let mut readings_len = 0;
        for link in links {
            let (written, routes) = &mut stages[if sequential { link.from } else { 0 }];
            let ranks = [link.from, link.to]
                .map(|patch| starts.partition_point(|&start| start <= patch) - 1);
            let target = traces.last().map_or(0, |trace| trace.end);
            routes.push(Route {
                ranks,
                starts: [readings_len, target],
                length: length(link),
            });
            if ranks[0] == rank {
                let writer = &cells[link.from - first];
                let read = link.weights.ncols() * link.points;
                if read != writer.values.len() {
                    Error::check_length("a row of a link's weights", writer.patch.unknowns(), read)
                        .map_err(within(link.from))?;
                }
                written.push(((*link).clone(), readings_len));
                readings_len += length(link);
            }
            if ranks[1] == rank {
                traces.push(target..target + length(link));
            }
        }
        let own_before = |number: usize| number.saturating_sub(first).min(cells.len());
        let stage = |(number, (written, routes))| Stage {
            patches: own_before(number)..own_before(if sequential { number + 1 } else { limit }),
            written,
            routes: Routes::new(rank, routes),
        };
        Ok(Self {
            stages: stages.into_iter().enumerate().map(stage).collect(),
            can_fail: cells.iter().any(|cell| cell.patch.can_fail()),
            cells,
            first,
            readings: memory::zeros(readings_len),
            data: memory::zeros(data_len),
            traces,
        })
    }

    /// One reduction tells whether all processes have a sweep, and whether any patch can fail.
    pub(super) fn agreed(
        comm: &dyn Communicator,
        mut sweep: Result<Self, Error>,
    ) -> Result<Self, Error> {
        let can_fail = sweep.as_ref().is_ok_and(|sweep| sweep.can_fail);
        let mut flags = [sweep.is_err(), can_fail].map(f64::from);
        comm.sum(&mut flags);
        if flags[0] > 0.0 {
            sweep = comm.agree(sweep);
        }
        sweep.map(|sweep| Self {
            can_fail: flags[1] > 0.0,
            ..sweep
        })
    }

    fn run(
        &mut self,
        comm: &dyn Communicator,
        old: &[T],
        new: &mut [T],
        solve: impl Fn(&mut P, &[T], &mut [T]) -> Result<(), Error> + Sync,
    ) -> Result<(), Error> {
        let fits = check_traces(self.trace_len(), old, new);
        let data = &mut self.data;
        let indices = || self.traces.iter().flat_map(Range::clone);
        indices().zip(old).for_each(|(i, &value)| data[i] = value);
        self.readings.fill(T::ZERO);
        for stage in &self.stages {
            self.cells[stage.patches.clone()]
                .par_iter_mut()
                .for_each(|cell| {
                    let (u, given) = cell.values.split_at_mut(cell.patch.unknowns());
                    given.copy_from_slice(&data[cell.data.clone()]);
                    cell.fault = solve(&mut cell.patch, given, u).err();
                });
            for (link, start) in &stage.written {
                let values = &self.cells[link.from - self.first].values;
                for (row, column, &weight) in link.weights.triplet_iter() {
                    let sums = &mut self.readings[start + row * link.points..][..link.points];
                    for (sum, &value) in sums.iter_mut().zip(&values[column * link.points..]) {
                        *sum += weight * value;
                    }
                }
            }
            stage.routes.deliver(comm, &self.readings, data);
        }
        indices().zip(new).for_each(|(i, value)| *value = data[i]);
        let mut cells = (self.first..).zip(&mut self.cells);
        let fault = cells.find_map(|(number, cell)| cell.fault.take().map(within(number)));
        let outcome = fits.and(fault.map_or(Ok(()), Err));
        if self.can_fail {
            comm.agree(outcome)
        } else {
            outcome
        }
    }
}

pub(super) fn within(subdomain: usize) -> impl Fn(Error) -> Error {
    move |error| Error::InSubdomain {
        subdomain,
        error: Box::new(error),
    }
}

impl<T: Scalar, P: Patch<T>> TraceOperator<T> for PatchSweep<T, P> {
    fn trace_len(&self) -> usize {
        self.traces.iter().map(Range::len).sum()
    }

    fn sweep(&mut self, comm: &dyn Communicator, old: &[T], new: &mut [T]) -> Result<(), Error> {
        self.run(comm, old, new, P::solve)
    }
}

impl<T: Scalar, P: AffinePatch<T>> AffineTraceOperator<T> for PatchSweep<T, P> {
    fn sweep_homogeneous(
        &mut self,
        comm: &dyn Communicator,
        old: &[T],
        new: &mut [T],
    ) -> Result<(), Error> {
        self.run(comm, old, new, P::solve_homogeneous)
    }
}
