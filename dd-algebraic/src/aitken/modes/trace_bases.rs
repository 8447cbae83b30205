//! A basis for each trace of a chain.

use crate::aitken::sweeps::{Chain, Strips};
use crate::distributed::sum_scalars;
use dd_kernels::scrambled;
use dd_traits::{Communicator, Error, Scalar, TraceBasis};
use rayon::prelude::*;
use std::ops::Range;

/// One trace of this process.
struct Interface<T> {
    /// `None` if the trace holds coefficients already.
    basis: Option<Box<dyn TraceBasis<T>>>,
    range: Range<usize>,
    values: Vec<T>,
    coefficients: Vec<T>,
}

/// The traces of a [`Chain`], each with its basis. Mode m of one trace is taken to feed only mode m of
/// the others, as Theorem 4.1 proves for a separable operator.
pub struct TraceBases<T> {
    chain: Chain,
    own: Vec<Interface<T>>,
    /// The number of this process's first trace.
    first: usize,
    modes: usize,
    parts: Vec<f64>,
}

impl<T: Scalar> TraceBases<T> {
    /// From the bases of this process's traces, in the chain's order. If they differ in their number
    /// of modes, the least counts.
    ///
    /// # Errors
    /// Unless the processes have one basis for each trace between them.
    pub fn new<B: TraceBasis<T> + 'static>(
        comm: &dyn Communicator,
        chain: Chain,
        bases: impl IntoIterator<Item = B>,
    ) -> Result<Self, Error> {
        let mut own: Vec<Interface<T>> = Vec::new();
        for basis in bases {
            let start = own.last().map_or(0, |last| last.range.end);
            own.push(Interface {
                range: start..start + basis.points(),
                values: vec![T::ZERO; basis.points()],
                coefficients: vec![T::ZERO; basis.modes()],
                basis: Some(Box::new(basis)),
            });
        }
        let mut counts = vec![[0.0; 2]; comm.size()];
        let least = own
            .iter()
            .map(|interface| interface.coefficients.len())
            .min()
            .unwrap_or(0);
        counts[comm.rank()] = [own.len() as f64, least as f64];
        comm.sum(counts.as_flattened_mut());
        let before = |rank: usize| {
            counts[..rank]
                .iter()
                .map(|[traces, _]| *traces as usize)
                .sum()
        };
        Error::check_length("the list of bases", chain.traces(), before(comm.size()))?;
        let modes = counts
            .iter()
            .filter(|[traces, _]| *traces > 0.0)
            .map(|[_, modes]| *modes as usize)
            .min();
        Ok(Self {
            chain,
            own,
            first: before(comm.rank()),
            modes: modes.unwrap_or(0),
            parts: Vec::new(),
        })
    }

    /// The traces of `strips`, where `basis(plane)` gives the basis of a trace on that plane.
    ///
    /// # Errors
    /// Those of `basis`, and if a basis does not have the points of a plane.
    pub fn on_strips<B: TraceBasis<T> + 'static>(
        comm: &dyn Communicator,
        strips: &Strips,
        mut basis: impl FnMut(usize) -> Result<B, Error>,
    ) -> Result<Self, Error> {
        let checked = |plane| {
            let basis = basis(plane)?;
            Error::check_length("a basis vector", strips.plane_size(), basis.points())
                .map(|()| basis)
        };
        let bases: Result<Vec<B>, _> = strips
            .own(comm)
            .flat_map(|strip| strip.trace_planes())
            .map(checked)
            .collect();
        Self::new(comm, strips.chain(), comm.agree(bases)?)
    }

    /// The traces of a sweep that works on coefficients.
    pub(in crate::aitken) fn of_coefficients(comm: &dyn Communicator, strips: &Strips) -> Self {
        let chain = strips.chain();
        let numbers = strips.own_numbers(comm);
        let modes = strips.plane_size();
        let first = chain.read_before(numbers.start);
        let interface = |k: usize| Interface {
            basis: None,
            range: k * modes..(k + 1) * modes,
            values: vec![T::ZERO; modes],
            coefficients: vec![T::ZERO; modes],
        };
        let own = (0..chain.read_before(numbers.end) - first)
            .map(interface)
            .collect();
        Self {
            chain,
            own,
            first,
            modes,
            parts: Vec::new(),
        }
    }

    /// The length of this process's slice of the trace vector.
    pub fn trace_len(&self) -> usize {
        self.own.last().map_or(0, |last| last.range.end)
    }

    /// The modes of each trace.
    pub fn modes(&self) -> usize {
        self.modes
    }

    pub(crate) fn chain(&self) -> &Chain {
        &self.chain
    }

    /// The length of a table, which holds all coefficients, trace by trace.
    pub(crate) fn table_len(&self) -> usize {
        self.chain.traces() * self.modes
    }

    /// Writes this process's coefficients of the trace `value(i)` into `table`, and zero for the others'.
    pub(crate) fn analyse(&mut self, value: &(dyn Fn(usize) -> T + Sync), table: &mut [T]) {
        let modes = self.modes;
        let own = self.first * modes..(self.first + self.own.len()) * modes;
        table.fill(T::ZERO);
        let rows = table[own].par_chunks_mut(modes.max(1));
        self.own.par_iter_mut().zip(rows).for_each(|(trace, row)| {
            for (slot, i) in trace.values.iter_mut().zip(trace.range.clone()) {
                *slot = value(i);
            }
            match &mut trace.basis {
                Some(basis) => basis.analyse(&trace.values, &mut trace.coefficients),
                None => std::mem::swap(&mut trace.values, &mut trace.coefficients),
            }
            row.copy_from_slice(&trace.coefficients[..modes]);
        });
    }

    /// Writes the tables of a sweep's input and output as the pair `number` of `tables`.
    pub(super) fn sample(&mut self, number: usize, old: &[T], new: &[T], tables: &mut [T]) {
        let size = self.table_len();
        let (input, output) = tables[2 * number * size..][..2 * size].split_at_mut(size);
        self.analyse(&|i| old[i], input);
        self.analyse(&|i| new[i], output);
    }

    /// Completes any number of tables on all processes, in one reduction.
    pub(crate) fn share(&mut self, comm: &dyn Communicator, tables: &mut [T]) {
        sum_scalars(comm, tables, &mut self.parts);
    }

    /// Adds the traces with the coefficients `coefficient(trace, mode)`.
    pub(crate) fn add(
        &mut self,
        coefficient: &(dyn Fn(usize, usize) -> T + Sync),
        trace: &mut [T],
    ) {
        self.own.par_iter_mut().enumerate().for_each(|(k, own)| {
            own.coefficients[self.modes..].fill(T::ZERO);
            for mode in 0..self.modes {
                own.coefficients[mode] = coefficient(self.first + k, mode);
            }
            match &mut own.basis {
                Some(basis) => basis.synthesize(&own.coefficients, &mut own.values),
                None => std::mem::swap(&mut own.values, &mut own.coefficients),
            }
        });
        let terms = self.own.iter().flat_map(|own| &own.values);
        trace
            .iter_mut()
            .zip(terms)
            .for_each(|(sum, &term)| *sum += term);
    }

    /// Adds the first or the second of two probes, which hold every mode at about this `size`.
    pub(super) fn add_probe(&mut self, is_second: bool, size: f64, trace: &mut [T]) {
        let chain = std::mem::replace(&mut self.chain, Chain::strips(0));
        let sign = |trace| {
            if is_second {
                chain.probe_sign(trace)
            } else {
                1.0
            }
        };
        self.add(
            &|trace, mode| T::of(size * sign(trace) * scrambled(mode, 11).signum()),
            trace,
        );
        self.chain = chain;
    }
}
