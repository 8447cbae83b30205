//! The products with eight vectors at once.

use super::{LANES, LOOK_AHEAD, PANEL_ROWS, Panel, TallMatrix};
use crate::parallel;
use crate::{add_multiple, memory, vectorized};
use dd_traits::{Bundle, Scalar, bundle::WIDTH};

impl<T: Scalar> TallMatrix<T> {
    /// Y = P X.
    ///
    /// # Panics
    /// If a vector has the wrong length.
    pub fn multiply_bundle(&self, x: &[Bundle<T>], y: &mut [Bundle<T>]) {
        assert_eq!(
            (y.len(), x.len()),
            (self.rows, self.places.rows()),
            "a vector has the wrong length"
        );
        parallel::chunks(y, PANEL_ROWS, &|k, y| {
            let panel = &self.panels[k];
            panel
                .columns
                .iter()
                .for_each(|&column| memory::prefetch(x, column as usize));
            vectorized(
                #[inline(always)]
                || match panel.full.is_empty() {
                    true => panel.spread_bundle(panel.single(), x, y),
                    false => panel.spread_bundle(&panel.full, x, y),
                },
            );
        });
    }

    /// Y = Pᴴ X.
    ///
    /// # Panics
    /// If a vector has the wrong length.
    pub fn multiply_adjoint_bundle(&self, x: &[Bundle<T>], y: &mut [Bundle<T>]) {
        assert_eq!(x.len(), self.rows, "a vector has the wrong length");
        self.partial_sums.with(Vec::new, |sums| {
            sums.resize(self.places.entries() * WIDTH, T::ZERO);
            let sums = sums.as_chunks_mut().0;
            Self::by_panels(&self.panels, x, sums, &|panel, x, sums| {
                sums.fill([T::ZERO; WIDTH]);
                vectorized(
                    #[inline(always)]
                    || match panel.full.is_empty() {
                        true => panel.collect_bundle(panel.single(), x, sums),
                        false => panel.collect_bundle(&panel.full, x, sums),
                    },
                );
            });
            self.places.multiply_bundle(sums, y);
        });
    }
}

impl<T: Scalar> Panel<T> {
    /// Whether `segment` exists and lies in `block`. Segments are in the order of their blocks.
    #[inline(always)]
    fn is_in(&self, segment: usize, block: usize) -> bool {
        self.block_of
            .get(segment)
            .is_some_and(|&found| usize::from(found) == block)
    }

    #[inline(always)]
    fn spread_bundle<S: Scalar>(
        &self,
        segments: &[[S; LANES]],
        x: &[Bundle<T>],
        y: &mut [Bundle<T>],
    ) {
        let mut next = 0;
        for (block, y) in y.chunks_mut(LANES).enumerate() {
            let mut sums = [[T::ZERO; WIDTH]; LANES];
            while self.is_in(next, block) {
                memory::prefetch(segments, next + LOOK_AHEAD);
                let factors = x[self.columns[self.column_of[next] as usize] as usize];
                for (sum, entry) in sums.iter_mut().zip(&segments[next]) {
                    *sum = add_multiple(*sum, entry.cast(), &factors);
                }
                next += 1;
            }
            for (y, sum) in y.iter_mut().zip(sums) {
                *y = sum;
            }
        }
    }

    #[inline(always)]
    fn collect_bundle<S: Scalar>(
        &self,
        segments: &[[S; LANES]],
        x: &[Bundle<T>],
        sums: &mut [Bundle<T>],
    ) {
        let (mut next, (whole, rest), mut last) =
            (0, x.as_chunks::<LANES>(), [[T::ZERO; WIDTH]; LANES]);
        last[..rest.len()].copy_from_slice(rest);
        for block in 0..=whole.len() {
            let rows = whole.get(block).unwrap_or(&last);
            (0..LANES).for_each(|lane| memory::prefetch(x, (block + 4) * LANES + lane));
            while self.is_in(next, block) {
                memory::prefetch(segments, next + LOOK_AHEAD);
                let place = &mut sums[self.column_of[next] as usize];
                let mut sum = *place;
                for (row, entry) in rows.iter().zip(&segments[next]) {
                    sum = add_multiple(sum, entry.cast::<T>().conjugate(), row);
                }
                (*place, next) = (sum, next + 1);
            }
        }
    }
}
