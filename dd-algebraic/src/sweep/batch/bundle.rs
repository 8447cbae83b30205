//! A batch's step for eight vectors at once.

use super::Batch;
use dd_kernels::{SharedSlice, memory};
use dd_traits::{Bundle, Scalar, bundle::WIDTH};
use std::array::from_fn;

/// How many slots or terms ahead a row is fetched. Each fills a cache line of its own.
const LOOK_AHEAD: usize = 32;

impl<T: Scalar> Batch<T> {
    /// [`solve`](Self::solve) and [`scatter`](Self::scatter), with `workspace` for nine numbers for each slot.
    pub fn step_bundle(
        &mut self,
        rhs: &[Bundle<T>],
        x: SharedSlice<T>,
        from_zero: bool,
        workspace: &mut [T],
    ) {
        let (values, spare) = workspace.split_at_mut(self.places.len() * WIDTH);
        let (values, places) = (values.as_chunks_mut::<WIDTH>().0, &self.places[..]);
        let ahead = |slot: usize| {
            places
                .get(slot + LOOK_AHEAD)
                .map_or(0, |&place| place as usize)
        };
        for (slot, (value, &place)) in values.iter_mut().zip(places).enumerate() {
            memory::prefetch(rhs, ahead(slot));
            *value = rhs.get(place as usize).copied().unwrap_or([T::ZERO; WIDTH]);
        }
        let terms = if from_zero { &[] } else { &self.terms[..] };
        for (k, term) in terms.iter().enumerate() {
            x.prefetch(
                terms
                    .get(k + LOOK_AHEAD)
                    .map_or(0, |far| far.place as usize)
                    .wrapping_mul(WIDTH),
            );
            let (value, known) = (
                &mut values[term.slot as usize],
                x.get_bundle(term.place as usize),
            );
            *value = from_fn(|k| value[k] - term.value * known[k]);
        }
        if let Some(weights) = &self.weights_before {
            values
                .iter_mut()
                .zip(&**weights)
                .for_each(|(row, &weight)| *row = row.map(|value| value.times(weight)));
        }
        self.factors
            .solve_bundle(values, &mut spare[..places.len()]);
        if self.weights.is_none() && self.gives_iterate {
            for (slot, (value, &place)) in values.iter().zip(places).enumerate() {
                x.prefetch(ahead(slot).wrapping_mul(WIDTH));
                x.set_bundle(place as usize, value);
            }
            return;
        }
        for (slot, place, weight) in self.written() {
            let (old, old_share) = (
                x.get_bundle(place as usize),
                if self.gives_iterate {
                    1.0 - weight
                } else {
                    1.0
                },
            );
            x.set_bundle(
                place as usize,
                &from_fn(|k| old[k].times(old_share) + values[slot][k].times(weight)),
            );
        }
    }
}
