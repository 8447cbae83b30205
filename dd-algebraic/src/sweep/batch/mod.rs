//! Subdomains that are solved together: gather, solve and scatter in one pass.

mod bundle;

use super::changes::changes;
use super::local_problem::{Analysis, Factored, UNUSED, place_slots};
use super::{Extension, LocalProblem, Sweep};
use crate::decomposition::{Extracted, Subdomains};
use dd_kernels::{SharedSlice, memory};
use dd_traits::{Alters, CsrMatrix, Error, LocalFactors, Scalar};

pub(super) const CACHE_LINE: usize = 64;
/// A loop is cut into this many parts, with some fetching between them.
const PARTS: usize = 8;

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
    /// The same for the further lines of the iterate that the terms read.
    outer_lines: Vec<u32>,
    /// For each slot, its D_j.
    weights: Option<Box<[f64]>>,
    /// The same for the right-hand side.
    weights_before: Option<Box<[f64]>>,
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
        sweep: Sweep,
        residual: Residual,
    ) -> Result<Self, Error> {
        let extracted: Vec<_> = members
            .subdomains
            .iter()
            .map(|&j| subdomains.extract(j))
            .collect();
        let views: Vec<_> = extracted.iter().map(|member| &member.subdomain).collect();
        let Factored { operators, factors } = problem.0.factor(&views, &mut members.analysis)?;
        let alters = problem.0.alters();
        let count = factors.slot_count();
        let extension = sweep.extension;
        let weigh_first = sweep.weighted_before || extension == Extension::Symmetric;
        let has_entries = operators
            .iter()
            .all(|operator| operator.entries().is_some());
        let mut batch = Self {
            places: vec![UNUSED; count],
            weights: (extension != Extension::Plain).then(|| vec![0.0; count].into()),
            weights_before: weigh_first.then(|| vec![0.0; count].into()),
            lines: Vec::new(),
            outer_lines: Vec::new(),
            terms: Vec::new(),
            changed_and_owned: None,
            gives_iterate: residual == Residual::FromRows
                && has_entries
                && factors.is_exact()
                && !weigh_first,
            factors,
        };
        let mut slots = Vec::new();
        batch.terms.reserve(
            extracted
                .iter()
                .map(|member| member.dropped_places.len())
                .sum(),
        );
        for (member, &j) in members.subdomains.iter().enumerate() {
            let places = subdomains.places(j);
            let mut met = [usize::MAX; 256];
            push_new_lines::<T>(places, &mut met, &mut batch.lines);
            place_slots(
                &*batch.factors,
                member,
                places,
                &mut slots,
                &mut batch.places,
            )?;
            if let Some(weights) = &mut batch.weights {
                for (i, &slot) in slots.iter().enumerate() {
                    weights[slot] = match extension {
                        Extension::Owned => subdomains.owned(j)[i].into(),
                        _ => subdomains.weight(j, i),
                    };
                }
            }
            if let Some(weights) = &mut batch.weights_before {
                for (i, &slot) in slots.iter().enumerate() {
                    weights[slot] = match sweep.weighted_before {
                        true => subdomains.weight_before(j, i),
                        false => subdomains.weight(j, i),
                    };
                }
            }
            let subdomain = &extracted[member].subdomain;
            if let (Extension::Owned, Some(local), Ok(block)) = (
                extension,
                operators[member].entries(),
                subdomain.dirichlet_matrix(),
            ) {
                let found = changes(alters, block, local)
                    .find(|&(_, column, _)| subdomains.owned(j)[column]);
                let found = found
                    .map(|(_, column, _)| (subdomain.number(), subdomain.unknowns()[column].index));
                batch.changed_and_owned = batch.changed_and_owned.into_iter().chain(found).min();
            }
            if residual == Residual::FromRows {
                push_new_lines::<T>(
                    &extracted[member].dropped_places,
                    &mut met,
                    &mut batch.outer_lines,
                );
                let inverted = operators[member].entries().filter(|_| batch.gives_iterate);
                batch.push_terms(&extracted[member], inverted, alters, &slots, places)?;
            }
        }
        batch.terms.shrink_to_fit();
        // A clone drops the spare capacity and, unlike `shrink_to_fit`, frees the old buffer whole.
        batch.lines = batch.lines.clone();
        batch.outer_lines = batch.outer_lines.clone();
        Ok(batch)
    }

    /// Adds the terms of R_j A − `inverted` R_j.
    fn push_terms(
        &mut self,
        member: &Extracted<T>,
        inverted: Option<&CsrMatrix<T>>,
        alters: Alters,
        slots: &[usize],
        places: &[u32],
    ) -> Result<(), Error> {
        let term = |row: usize, place: u32, value: T| Term {
            slot: slots[row] as u32,
            place,
            value,
        };
        let dropped = member
            .subdomain
            .dropped()
            .iter()
            .zip(&member.dropped_places);
        self.terms
            .extend(dropped.map(|(entry, &place)| term(entry.row, place, entry.value)));
        let mut push = |row, place, value| {
            self.terms
                .extend((value != T::ZERO).then(|| term(row, place, value)))
        };
        let block = member.subdomain.dirichlet_matrix()?;
        match inverted {
            Some(local) => changes(alters, block, local)
                .for_each(|(row, k, change)| push(row, places[k], -change)),
            None => block
                .triplet_iter()
                .for_each(|(row, k, &value)| push(row, places[k], value)),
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
        let all = self
            .places
            .iter()
            .enumerate()
            .map(move |(slot, &place)| (slot, place, weight(slot)));
        all.filter(|&(_, place, weight)| place != UNUSED && weight != 0.0)
    }

    pub fn bytes(&self) -> usize {
        let weights = self.weights.as_deref().map_or(0, size_of_val);
        self.factors.bytes()
            + weights
            + self.weights_before.as_deref().map_or(0, size_of_val)
            + 4 * (self.places.len() + self.lines.len() + self.outer_lines.len())
            + size_of_val(&self.terms[..])
    }

    /// Asks the processor to fetch the lists that [`solve`](Self::solve) reads first.
    pub fn prefetch(&self) {
        memory::prefetch_all(&self.lines);
        memory::prefetch_all(&self.outer_lines);
    }

    /// Asks for the `part`-th of `parts` of all that the batch reads before and after its factors.
    #[inline(always)]
    pub fn prefetch_part(&self, rhs: &[T], x: Option<SharedSlice<T>>, part: usize, parts: usize) {
        fn cut<V>(list: &[V], part: usize, parts: usize) -> &[V] {
            &list[list.len() * part / parts..list.len() * (part + 1) / parts]
        }
        memory::prefetch_all(cut(&self.places, part, parts));
        cut(&self.lines, part, parts)
            .iter()
            .for_each(|&place| memory::prefetch(rhs, place as usize));
        if let Some(x) = x {
            memory::prefetch_all(cut(&self.terms, part, parts));
            cut(&self.lines, part, parts)
                .iter()
                .for_each(|&place| x.prefetch(place as usize));
            cut(&self.outer_lines, part, parts)
                .iter()
                .for_each(|&place| x.prefetch(place as usize));
        }
    }

    /// Solves the local problems for `rhs`, less the terms of the iterate `x` unless that is zero.
    /// Meanwhile the data of the `next` batch are fetched, a little at a time.
    pub fn solve(
        &mut self,
        rhs: &[T],
        x: Option<SharedSlice<T>>,
        values: &mut [T],
        next: Option<&Self>,
    ) {
        let fetch = |part| {
            next.into_iter()
                .for_each(|next| next.prefetch_part(rhs, x, part, 2 * PARTS))
        };
        for part in 0..PARTS {
            fetch(part);
            let slots = values.len() * part / PARTS..values.len() * (part + 1) / PARTS;
            for (value, &place) in values[slots.clone()].iter_mut().zip(&self.places[slots]) {
                *value = rhs.get(place as usize).copied().unwrap_or(T::ZERO);
            }
        }
        for part in 0..PARTS {
            fetch(PARTS + part);
            let Some(x) = x else { continue };
            for term in
                &self.terms[self.terms.len() * part / PARTS..self.terms.len() * (part + 1) / PARTS]
            {
                values[term.slot as usize] -= term.value * x.get(term.place as usize);
            }
        }
        if let Some(weights) = &self.weights_before {
            values
                .iter_mut()
                .zip(&**weights)
                .for_each(|(value, &weight)| *value = value.times(weight));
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
                for ((place, &value), &weight) in
                    solved.zip(weights).filter(|(_, weight)| **weight != 0.0)
                {
                    let old_share = if self.gives_iterate {
                        1.0 - weight
                    } else {
                        1.0
                    };
                    x.set(place, x.get(place).times(old_share) + value.times(weight));
                }
            }
        }
    }
}

/// Appends a place for each cache line of `places` that is not among those lately `met`.
fn push_new_lines<T>(places: &[u32], met: &mut [usize; 256], lines: &mut Vec<u32>) {
    let mut count = lines.len();
    lines.resize(count + places.len(), 0);
    for &place in places {
        let line = place as usize * size_of::<T>() / CACHE_LINE;
        lines[count] = place;
        count += usize::from(std::mem::replace(&mut met[line % 256], line) != line);
    }
    lines.truncate(count);
}
