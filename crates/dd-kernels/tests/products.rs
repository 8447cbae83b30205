//! The products of a set-up against dense ones, in orders that suit tiles and in one that does not.

use dd_kernels::{Csr, scrambled};
use dd_traits::nalgebra::DMatrix;
use dd_traits::{Complex, Scalar};

type C64 = Complex<f64>;
const ROWS: usize = 300;

/// Row i has up to `most` entries within `spread` columns from i `columns` / ROWS on.
fn banded(columns: usize, spread: usize, most: usize, seed: u64) -> Csr<C64> {
    let draw = |k: usize, seed| (scrambled(k, seed).to_bits() >> 12) as usize;
    let fill = |_: &mut (), i: usize, out: &mut Csr<C64>| {
        let mut found: Vec<usize> = (0..draw(i, seed) % (most + 1))
            .map(|k| (i * columns / ROWS + draw(i * most + k, seed + 1) % spread) % columns)
            .collect();
        found.sort_unstable_by_key(|&k| draw(k, 9));
        found.dedup();
        found
            .into_iter()
            .for_each(|k| out.push(k as u32, C64::new(scrambled(i + k, 2), scrambled(i * k, 3))));
    };
    Csr::build(ROWS, || (), fill)
}

fn dense(sparse: &Csr<C64>, columns: usize) -> DMatrix<C64> {
    let mut dense = DMatrix::zeros(sparse.rows(), columns);
    (0..sparse.rows()).for_each(|i| sparse.row(i).for_each(|(k, value)| dense[(i, k)] += value));
    dense
}

#[test]
fn smoothing_and_the_galerkin_product_equal_the_dense_ones() {
    for (columns, spread) in [(20, 4), (150, 12), (400, 400)] {
        let (a, p, q) =
            (banded(ROWS, spread, 9, 10), banded(columns, spread, 4, 20), banded(columns, spread, 3, 30));
        let (dense_a, dense_p) = (dense(&a, ROWS), dense(&p, columns));
        let halve = |_, values: &mut [C64]| {
            values.iter_mut().for_each(|value| *value = value.times(-0.5));
            C64::ONE
        };
        let smoothed = a.smoothed(&p, columns, halve, |_, values| values.len());
        assert!((dense(&smoothed, columns) - &dense_p + &dense_a * &dense_p * C64::of(0.5)).camax() < 1e-13);
        let coarse = a.galerkin(&p, columns, &q, &q.adjoint(columns));
        assert!((dense(&coarse, columns) - dense(&q, columns).adjoint() * dense_a * dense_p).camax() < 1e-12);
    }
}

#[test]
fn a_permuted_matrix_has_the_same_entries_in_ascending_columns() {
    let (a, order) =
        (banded(ROWS, ROWS, 50, 40), (0..ROWS as u32).map(|i| i * 7 % ROWS as u32).collect::<Vec<_>>());
    let places: Vec<u32> = (0..ROWS as u32).map(|k| k * 11 % ROWS as u32).collect();
    let permuted = a.permuted(&order, &places);
    let (old, new) = (dense(&a, ROWS), dense(&permuted, ROWS));
    assert!((0..ROWS).all(|i| permuted.columns_of(i).is_sorted()
        && (0..ROWS).all(|k| new[(i, places[k] as usize)] == old[(order[i] as usize, k)])));
}

#[test]
fn a_value_that_is_not_a_number_spoils_only_the_rows_that_read_it() {
    let mut a = Csr::default();
    (0..100_000).for_each(|i| {
        a.push(i, 2.0);
        a.end_row();
    });
    let (mut x, mut y) = (vec![1.0; 100_000], vec![0.0; 100_000]);
    x[5] = f64::NAN;
    a.multiply(&x, &mut y);
    assert_eq!(y.iter().filter(|&&y| y == 2.0).count(), 99_999);
}
