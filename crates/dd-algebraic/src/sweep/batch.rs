//! Subdomains that are solved together: gather, solve and scatter in one pass.

use super::local_problem::{Analysis, Factored};
use super::{Extension, LocalProblem};
use crate::Subdomains;
use crate::decomposition::Extracted;
use dd_kernels::{SharedSlice, memory};
use dd_traits::{CsrMatrix, Error, LocalFactors, Scalar};

/// The place of a slot that belongs to no unknown. It lies past the end of every vector.
const UNUSED: u32 = u32::MAX;
pub(super) const CACHE_LINE: usize = 64;

/// Where a batch gets its residual.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Residual {
    /// The sweep has computed it.
    Given,
    /// The batch forms it from its rows of the matrix.
    FromRows,
}

/// What a batch is made from, and keeps when the matrix's values change.
pub(super) struct Members {
    pub subdomains: Vec<usize>,
    pub analysis: Analysis,
}

pub(super) struct Batch<T> {
    factors: Box<dyn LocalFactors<T>>,
    /// For each slot of the factors, its place in a vector.
    places: Vec<u32>,
    /// One place in each cache line of a vector that the batch reads. Slots are in no order that the
    /// processor could foresee.
    lines: Vec<u32>,
    /// For each slot, its D_j.
    weights: Option<Vec<f64>>,
    weigh_first: bool,
    /// The terms to subtract from the right-hand side: of R_j A, or of R_j A − Ã_j R_j.
    terms: Vec<Term<T>>,
    /// In the second case the solve gives the new iterate, and not its correction.
    gives_iterate: bool,
    /// With the owned extension: the first subdomain that changes a column it owns, and that unknown.
    pub changed_and_owned: Option<(usize, usize)>,
}

struct Term<T> {
    slot: u32,
    place: u32,
    value: T,
}

impl<T: Scalar> Batch<T> {
    pub fn new(
        subdomains: &Subdomains<T>,
        problem: &LocalProblem<T>,
        members: &mut Members,
        extension: Extension,
        residual: Residual,
    ) -> Result<Self, Error> {
        let extracted: Vec<_> = members.subdomains.iter().map(|&j| subdomains.extract(j)).collect();
        let views: Vec<_> = extracted.iter().map(|member| &member.subdomain).collect();
        let Factored { operators, factors } = problem.0.factor(&views, &mut members.analysis)?;
        let (count, weigh_first) = (factors.slot_count(), extension == Extension::Symmetric);
        let has_entries = operators.iter().all(|operator| operator.entries().is_some());
        let mut batch = Self {
            places: vec![UNUSED; count],
            weights: (extension != Extension::Plain).then(|| vec![0.0; count]),
            weigh_first,
            lines: Vec::new(),
            terms: Vec::new(),
            changed_and_owned: None,
            gives_iterate: residual == Residual::FromRows
                && has_entries
                && factors.is_exact()
                && !weigh_first,
            factors,
        };
        let mut slots = Vec::new();
        batch.terms.reserve(extracted.iter().map(|member| member.dropped_places.len()).sum());
        for (member, &j) in members.subdomains.iter().enumerate() {
            let places = subdomains.places(j);
            let line = |place: &u32| *place as usize * size_of::<T>() / CACHE_LINE;
            batch.lines.extend(places.chunk_by(|a, b| line(a) == line(b)).map(|run| run[0]));
            slots.resize(places.len(), 0);
            batch.factors.slots(member, &mut slots);
            for (i, (&slot, &place)) in slots.iter().zip(places).enumerate() {
                match batch.places.get_mut(slot) {
                    Some(free) if *free == UNUSED => *free = place,
                    _ => return Err(Error::invalid("local solver", "each unknown needs a slot of its own")),
                }
                if let Some(weights) = &mut batch.weights {
                    let owned = f64::from(u8::from(subdomains.owned(j)[i]));
                    weights[slot] =
                        if extension == Extension::Owned { owned } else { subdomains.weight(j, i) };
                }
            }
            let subdomain = &extracted[member].subdomain;
            if let (Extension::Owned, Some(local), Ok(block)) =
                (extension, operators[member].entries(), subdomain.dirichlet_matrix())
            {
                let found = changes(block, local).find(|&(_, column, _)| subdomains.owned(j)[column]);
                let found =
                    found.map(|(_, column, _)| (subdomain.number(), subdomain.unknowns()[column].index));
                batch.changed_and_owned = batch.changed_and_owned.into_iter().chain(found).min();
            }
            if residual == Residual::FromRows {
                let inverted = operators[member].entries().filter(|_| batch.gives_iterate);
                batch.push_terms(&extracted[member], inverted, &slots, places)?;
            }
        }
        batch.terms.shrink_to_fit();
        Ok(batch)
    }

    /// Adds the terms of R_j A − `inverted` R_j.
    fn push_terms(
        &mut self,
        member: &Extracted<T>,
        inverted: Option<&CsrMatrix<T>>,
        slots: &[usize],
        places: &[u32],
    ) -> Result<(), Error> {
        let mut push = |row: usize, place: u32, value: T| {
            if value != T::ZERO {
                self.terms.push(Term { slot: slots[row] as u32, place, value });
            }
        };
        for (entry, &place) in member.subdomain.dropped().iter().zip(&member.dropped_places) {
            push(entry.row, place, entry.value);
        }
        let block = member.subdomain.dirichlet_matrix()?;
        match inverted {
            Some(local) => changes(block, local).for_each(|(row, k, change)| push(row, places[k], -change)),
            None => block.triplet_iter().for_each(|(row, k, &value)| push(row, places[k], value)),
        }
        Ok(())
    }

    pub fn slot_count(&self) -> usize {
        self.places.len()
    }

    /// The positions among the members of those whose operator was singular.
    pub fn regularized(&self) -> &[usize] {
        self.factors.regularized()
    }

    /// Each slot that is written, with its place and weight.
    pub fn written(&self) -> impl Iterator<Item = (usize, u32, f64)> + '_ {
        let weight = |slot: usize| self.weights.as_ref().map_or(1.0, |weights| weights[slot]);
        let all = self.places.iter().enumerate().map(move |(slot, &place)| (slot, place, weight(slot)));
        all.filter(|&(_, place, weight)| place != UNUSED && weight != 0.0)
    }

    /// Solves the local problems for `side`, less the terms of the iterate `x` unless that is zero.
    pub fn solve(&mut self, side: &[T], x: Option<SharedSlice<T>>, values: &mut [T]) {
        self.lines.iter().for_each(|&place| memory::prefetch(side, place as usize));
        if let Some(x) = x {
            self.terms.iter().for_each(|term| x.prefetch(term.place as usize));
        }
        for (value, &place) in values.iter_mut().zip(&self.places) {
            *value = side.get(place as usize).copied().unwrap_or(T::ZERO);
        }
        if let Some(x) = x {
            for term in &self.terms {
                values[term.slot as usize] -= term.value * x.get(term.place as usize);
            }
            self.lines.iter().for_each(|&place| x.prefetch(place as usize));
        }
        if let Some(weights) = self.weights.as_ref().filter(|_| self.weigh_first) {
            values.iter_mut().zip(weights).for_each(|(value, &weight)| *value = value.times(weight));
        }
        self.factors.solve(values);
    }

    /// Corrects `x` by what [`solve`](Self::solve) gave.
    pub fn scatter(&self, values: &[T], x: SharedSlice<T>) {
        let solved = self.places.iter().map(|&place| place as usize).zip(values);
        match &self.weights {
            None if self.gives_iterate => solved.for_each(|(place, &value)| x.set(place, value)),
            None => solved.for_each(|(place, &value)| x.set(place, x.get(place) + value)),
            Some(weights) => {
                for ((place, &value), &weight) in solved.zip(weights).filter(|(_, weight)| **weight != 0.0) {
                    let kept = if self.gives_iterate { 1.0 - weight } else { 1.0 };
                    x.set(place, x.get(place).times(kept) + value.times(weight));
                }
            }
        }
    }
}

/// The entries of `local` − `block` that are not zero.
pub(crate) fn changes<T: Scalar>(
    block: &CsrMatrix<T>,
    local: &CsrMatrix<T>,
) -> impl Iterator<Item = (usize, usize, T)> + use<T> {
    let nonzero =
        |(row, column, value): (usize, usize, T)| (value != T::ZERO).then_some((row, column, value));
    let found: Vec<_> = if local == block {
        Vec::new()
    } else if local.pattern() == block.pattern() {
        local
            .triplet_iter()
            .zip(block.values())
            .filter_map(|((i, k, &new), &old)| nonzero((i, k, new - old)))
            .collect()
    } else {
        (local - block).triplet_iter().filter_map(|(i, k, &change)| nonzero((i, k, change))).collect()
    };
    found.into_iter()
}
