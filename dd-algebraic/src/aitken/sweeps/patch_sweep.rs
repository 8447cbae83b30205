//! The Schwarz sweep over patches that pass traces to each other.

use super::stage::{Route, Stage};
use super::{AffinePatch, Patch, Strip, Strips};
use dd_kernels::{Csr, memory};
use dd_traits::{AffineTraceOperator, Communicator, CsrMatrix, Error, Scalar, TraceOperator};
use rayon::prelude::*;
use std::ops::Range;

/// A trace that one patch gives to another, by interpolation or any other linear rule.
#[derive(Clone, Debug)]
pub struct Link<T> {
    from: usize,
    to: usize,
    weights: CsrMatrix<T>,
}

impl<T> Link<T> {
    /// The patch `to` reads `weights` times the unknowns of the patch `from`, which that patch's own
    /// data may follow. Patches are numbered rank by rank.
    pub fn new(from: usize, to: usize, weights: CsrMatrix<T>) -> Self {
        Self { from, to, weights }
    }
}

/// What all processes know of a link.
#[derive(Clone, Copy)]
struct Wire {
    from: usize,
    to: usize,
    length: usize,
}

struct Cell<T, P> {
    patch: P,
    /// The unknowns, and then the data.
    values: Vec<T>,
    data: Range<usize>,
    /// The traces that the patch gives, from `values`.
    reader: Csr<T>,
    readings: Vec<T>,
    fault: Option<Error>,
}

/// The trace operator of [`Patch`]es: strips, rings, or overset grids with no global matrix.
///
/// Each process holds the traces that its patches read. A parallel sweep makes one exchange with
/// the neighbours, and one reduction if a patch [can fail](Patch::can_fail).
pub struct PatchSweep<T, P> {
    cells: Vec<Cell<T, P>>,
    first: usize,
    stages: Vec<Stage<T>>,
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

    /// The sweep over `strips`, with `patch(strip)` as the problem of each of this process's.
    ///
    /// # Errors
    /// Those of `patch`, and if a patch does not have the sizes of its strip.
    pub fn on_strips(
        comm: &dyn Communicator,
        strips: &Strips,
        patch: impl Fn(&Strip) -> Result<P, Error> + Sync,
    ) -> Result<Self, Error> {
        let (own, chain, plane) = (
            strips.own(comm).collect::<Vec<_>>(),
            strips.chain(),
            strips.plane_size(),
        );
        let make = |strip: &Strip| {
            let patch = patch(strip)?;
            Error::check_length("the patch's unknowns", strip.unknowns(), patch.unknowns())
                .map(|()| patch)
        };
        let patches: Vec<_> = own
            .par_iter()
            .map(|strip| make(strip).map_err(place(strip.number())))
            .collect();
        let wire = |trace| Wire {
            from: chain.ends(trace).0,
            to: chain.ends(trace).1,
            length: plane,
        };
        let wires: Vec<Wire> = (0..chain.traces()).map(wire).collect();
        let read = |trace: usize, _, reader: &mut Csr<T>| {
            let (writer, _, is_right) = chain.ends(trace);
            let terms = strips.strip(writer).reading(is_right);
            for point in 0..plane {
                terms.iter().for_each(|&(k, weight)| {
                    reader.push((k * plane + point) as u32, T::of(weight))
                });
                reader.end_row();
            }
            Ok(())
        };
        let (starts, sequential) = (strips.starts(comm), chain.is_sequential());
        let patches = patches.into_iter().collect::<Result<_, _>>();
        Self::agreed(
            comm,
            patches.and_then(|own| Self::wired(comm, own, &starts, &wires, read, sequential)),
        )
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

    /// Calls `work(j, patch, place of its data, u)` for each of this process's patches, on all threads.
    pub(in crate::aitken) fn for_each_patch(
        &mut self,
        work: impl Fn(usize, &mut P, Range<usize>, &mut [T]) + Sync,
    ) {
        self.cells.par_iter_mut().enumerate().for_each(
            |(
                j,
                Cell {
                    patch,
                    values,
                    data,
                    ..
                },
            )| {
                let unknowns = patch.unknowns();
                work(j, patch, data.clone(), &mut values[..unknowns]);
            },
        );
    }

    fn linked(
        comm: &dyn Communicator,
        own: Vec<P>,
        links: &[Link<T>],
        in_order: bool,
    ) -> Result<Self, Error> {
        let (starts, mut links) = (comm.starts(own.len()), links.iter().collect::<Vec<_>>());
        links.sort_by_key(|link| link.to);
        let wire = |link: &&Link<T>| Wire {
            from: link.from,
            to: link.to,
            length: link.weights.nrows(),
        };
        let wires: Vec<Wire> = links.iter().map(wire).collect();
        let read = |link: usize, (unknowns, values): (usize, usize), reader: &mut Csr<T>| {
            let weights = &links[link].weights;
            if weights.ncols() != values {
                Error::check_length("a row of a link's weights", unknowns, weights.ncols())?;
            }
            for row in weights.row_iter() {
                row.col_indices()
                    .iter()
                    .zip(row.values())
                    .for_each(|(&k, &entry)| reader.push(k as u32, entry));
                reader.end_row();
            }
            Ok(())
        };
        let mut sweep = Self::agreed(
            comm,
            Self::wired(comm, own, &starts, &wires, read, in_order),
        )?;
        let mut read_here = wires.iter().filter(|wire| wire.to >= sweep.first);
        sweep.traces.retain(|_| {
            read_here
                .next()
                .is_some_and(|wire| !in_order || wire.from >= wire.to)
        });
        Ok(sweep)
    }

    /// `wires` ascend by their readers, and `read` appends one's weights to those of its writer.
    fn wired(
        comm: &dyn Communicator,
        patches: Vec<P>,
        starts: &[usize],
        wires: &[Wire],
        read: impl Fn(usize, (usize, usize), &mut Csr<T>) -> Result<(), Error>,
        sequential: bool,
    ) -> Result<Self, Error> {
        let (rank, limit) = (comm.rank(), starts[comm.size()]);
        if let Some(index) = wires
            .iter()
            .map(|wire| wire.from.max(wire.to))
            .find(|&index| index >= limit)
        {
            return Err(Error::IndexOutOfRange {
                what: "a link between patches".into(),
                index,
                limit,
            });
        }
        let (first, rank_of) = (starts[rank], |patch| {
            starts.partition_point(|&start| start <= patch) - 1
        });
        let (mut cells, mut length) = (Vec::new(), 0);
        for (number, patch) in (first..).zip(patches) {
            let given = wires
                .iter()
                .filter(|wire| wire.to == number)
                .map(|wire| wire.length)
                .sum();
            Error::check_length("the data from its links", patch.data_len(), given)
                .map_err(place(number))?;
            let (found, limit) = (patch.unknowns() + given, u32::MAX as usize);
            if found > limit {
                return Err(Error::TooLarge {
                    what: "unknowns in one patch",
                    found,
                    limit,
                });
            }
            let (values, data) = (memory::zeros(found), length..length + given);
            length = data.end;
            cells.push(Cell {
                patch,
                values,
                data,
                reader: Csr::default(),
                readings: Vec::new(),
                fault: None,
            });
        }
        let mut routes: Vec<Vec<Route>> = (0..if sequential { limit } else { 1 })
            .map(|_| Vec::new())
            .collect();
        let mut traces: Vec<Range<usize>> = Vec::new();
        for (number, &Wire { from, to, length }) in wires.iter().enumerate() {
            let (writer_rank, reader_rank) = (rank_of(from), rank_of(to));
            let (mut source, start) = ((0, 0..0), traces.last().map_or(0, |trace| trace.end));
            if writer_rank == rank {
                let Cell {
                    patch,
                    values,
                    reader,
                    readings,
                    ..
                } = &mut cells[from - first];
                read(number, (patch.unknowns(), values.len()), reader).map_err(place(from))?;
                source = (from - first, readings.len()..reader.rows());
                readings.resize(reader.rows(), T::ZERO);
            }
            traces.extend((reader_rank == rank).then_some(start..start + length));
            let route = Route {
                writer_rank,
                reader_rank,
                source,
                target: start..start + length,
            };
            routes[if sequential { from } else { 0 }].push(route);
        }
        let own_before = |number: usize| number.saturating_sub(first).min(cells.len());
        let stage = |(number, routes): (usize, Vec<Route>)| {
            let patches = if sequential {
                own_before(number)..own_before(number + 1)
            } else {
                0..cells.len()
            };
            Stage::new(rank, patches, routes.into_iter())
        };
        let stages = routes.into_iter().enumerate().map(stage).collect();
        let can_fail = cells.iter().any(|cell| cell.patch.can_fail());
        Ok(Self {
            cells,
            first,
            stages,
            data: vec![T::ZERO; length],
            traces,
            can_fail,
        })
    }

    /// One reduction tells whether all processes have a sweep, and whether any patch can fail.
    fn agreed(comm: &dyn Communicator, sweep: Result<Self, Error>) -> Result<Self, Error> {
        let mut flags = [
            sweep.is_err(),
            sweep.as_ref().is_ok_and(|sweep| sweep.can_fail),
        ]
        .map(f64::from);
        comm.sum(&mut flags);
        let sweep = if flags[0] > 0.0 {
            comm.agree(sweep)
        } else {
            sweep
        };
        sweep.map(|sweep| Self {
            can_fail: flags[1] > 0.0,
            ..sweep
        })
    }

    fn run(
        &mut self,
        comm: &dyn Communicator,
        (old, new): (&[T], &mut [T]),
        solve: impl Fn(&mut P, &[T], &mut [T]) -> Result<(), Error> + Sync,
    ) -> Result<(), Error> {
        let check = |found| Error::check_length("the trace", self.trace_len(), found);
        let fits = check(old.len()).and(check(new.len()));
        let Self {
            cells,
            first,
            stages,
            data,
            traces,
            can_fail,
        } = self;
        let places = || traces.iter().flat_map(Range::clone);
        places()
            .zip(old)
            .for_each(|(place, &value)| data[place] = value);
        for stage in stages {
            cells[stage.patches.clone()]
                .par_iter_mut()
                .for_each(|cell| {
                    let (u, given) = cell.values.split_at_mut(cell.patch.unknowns());
                    given.copy_from_slice(&data[cell.data.clone()]);
                    cell.fault = solve(&mut cell.patch, given, u).err();
                    for (row, reading) in cell.readings.iter_mut().enumerate() {
                        *reading = cell
                            .reader
                            .row(row)
                            .map(|(k, weight)| weight * cell.values[k])
                            .sum();
                    }
                });
            stage.deliver(comm, |patch| &cells[patch].readings, data);
        }
        places()
            .zip(new)
            .for_each(|(place, value)| *value = data[place]);
        let fault = (*first..)
            .zip(cells)
            .find_map(|(number, cell)| cell.fault.take().map(place(number)));
        let outcome = fits.and(fault.map_or(Ok(()), Err));
        if *can_fail {
            comm.agree(outcome)
        } else {
            outcome
        }
    }
}

fn place(subdomain: usize) -> impl Fn(Error) -> Error {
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
        self.run(comm, (old, new), P::solve)
    }
}

impl<T: Scalar, P: AffinePatch<T>> AffineTraceOperator<T> for PatchSweep<T, P> {
    fn sweep_homogeneous(
        &mut self,
        comm: &dyn Communicator,
        old: &[T],
        new: &mut [T],
    ) -> Result<(), Error> {
        self.run(comm, (old, new), P::solve_homogeneous)
    }
}
