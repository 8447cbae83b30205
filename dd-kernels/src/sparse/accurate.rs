//! A residual in twice the precision, by the dot product of Ogita, Rump and Oishi (2005).

use super::Csr;
use crate::parallel;
use crate::vectorized;
use dd_traits::Scalar;

/// It fixes the order in which the bounds are summed, so it never depends on the threads.
const ROWS_PER_TASK: usize = 4096;

/// A sum of products, with what rounding has taken from it.
struct Compensated {
    sum: f64,
    lost: f64,
    /// The sizes of the terms of `lost`, which bound its own rounding.
    lost_sizes: f64,
}

impl Compensated {
    #[inline(always)]
    fn new(sum: f64) -> Self {
        Self {
            sum,
            lost: 0.0,
            lost_sizes: 0.0,
        }
    }

    /// The fused operation is exact here, so every instruction set gives the same bits.
    #[inline(always)]
    fn add_product(&mut self, left: f64, right: f64) {
        let product = left * right;
        let sum = self.sum + product;
        let added = sum - self.sum;
        let lost_in_sum = (self.sum - (sum - added)) + (product - added);
        let lost = lost_in_sum + left.mul_add(right, -product);
        self.sum = sum;
        self.lost += lost;
        self.lost_sizes += lost.abs();
    }
}

impl<T: Scalar> Csr<T> {
    /// r = b − A x, where x is `owned` followed by `ghosts`. Returns a bound on the sum of the errors
    /// in r, beyond the last rounding of each entry.
    pub fn accurate_residual(&self, b: &[T], owned: &[T], ghosts: &[T], r: &mut [T]) -> f64 {
        let bound = self.accurate_rows(0, b, [owned, ghosts], r);
        let least = if T::EPSILON < 1e-10 {
            f64::from_bits(1)
        } else {
            f32::from_bits(1).into()
        };
        let underflow = 2.0 * self.entries() as f64 * least;
        f64::EPSILON * bound + underflow
    }

    /// Fills `r` with the residuals from row `first` on, and sums their bounds.
    fn accurate_rows(&self, first: usize, b: &[T], x: [&[T]; 2], r: &mut [T]) -> f64 {
        if r.len() > ROWS_PER_TASK {
            let middle = r.len() / 2;
            let (left, right) = r.split_at_mut(middle);
            let [mut of_left, mut of_right] = [0.0; 2];
            parallel::join(
                &mut || of_left = self.accurate_rows(first, b, x, left),
                &mut || of_right = self.accurate_rows(first + middle, b, x, right),
            );
            return of_left + of_right;
        }
        vectorized(
            #[inline(always)]
            || {
                let mut bound = 0.0;
                for (row, r) in (first..).zip(r.iter_mut()) {
                    let (residual, blur) = self.accurate_row(row, b[row], x[0], x[1]);
                    *r = residual;
                    bound += blur;
                }
                bound
            },
        )
    }

    /// The residual of one row, and a bound on its error in units of rounding.
    #[inline(always)]
    fn accurate_row(&self, row: usize, b: T, owned: &[T], ghosts: &[T]) -> (T, f64) {
        let mut re = Compensated::new(b.re());
        let mut im = Compensated::new(b.im());
        for (&column, &value) in self.columns_of(row).iter().zip(self.values_of(row)) {
            let x = match owned.get(column as usize) {
                Some(&x) => x,
                None => ghosts[column as usize - owned.len()],
            };
            re.add_product(-value.re(), x.re());
            if T::IS_COMPLEX {
                re.add_product(value.im(), x.im());
                im.add_product(-value.re(), x.im());
                im.add_product(-value.im(), x.re());
            }
        }
        let terms = 2 * self.columns_of(row).len();
        let residual = T::from_parts(re.sum + re.lost, im.sum + im.lost);
        (residual, terms as f64 * (re.lost_sizes + im.lost_sizes))
    }
}
