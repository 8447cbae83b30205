//! The products of a set-up against dense ones, in orders that suit tiles and in one that does not.

use dd_kernels::{BlockCutter, ColumnNodes, Csr, Indicators, TallMatrix, scrambled};
use dd_traits::nalgebra::{DMatrix, DVector};
use dd_traits::{Complex, Precision, Scalar};

type C64 = Complex<f64>;
const ROWS: usize = 300;
/// Long enough for whole tiles, and for two panels of a tall matrix.
const MANY_ROWS: usize = 2200;

/// Row i has up to `most` entries within `spread` columns from i `columns` / `rows` on.
fn banded(rows: usize, columns: usize, spread: usize, most: usize, seed: u64) -> Csr<C64> {
    let draw = |k: usize, seed| (scrambled(k, seed).to_bits() >> 12) as usize;
    let fill = |_: &mut (), i: usize, out: &mut Csr<C64>| {
        let mut found: Vec<usize> = (0..draw(i, seed) % (most + 1))
            .map(|k| (i * columns / rows + draw(i * most + k, seed + 1) % spread) % columns)
            .collect();
        found.sort_unstable_by_key(|&k| draw(k, 9));
        found.dedup();
        found
            .into_iter()
            .for_each(|k| out.push(k as u32, C64::new(scrambled(i + k, 2), scrambled(i * k, 3))));
    };
    Csr::build(rows, || (), fill)
}

fn dense(sparse: &Csr<C64>, columns: usize) -> DMatrix<C64> {
    let mut dense = DMatrix::zeros(sparse.rows(), columns);
    (0..sparse.rows()).for_each(|i| sparse.row(i).for_each(|(k, value)| dense[(i, k)] += value));
    dense
}

/// `sparse` times `dense`, entry by entry.
fn times(sparse: &Csr<C64>, dense: &DMatrix<C64>) -> DMatrix<C64> {
    DMatrix::from_fn(sparse.rows(), dense.ncols(), |i, j| {
        sparse.row(i).map(|(k, value)| value * dense[(k, j)]).sum()
    })
}

#[test]
fn smoothing_and_the_galerkin_product_equal_the_dense_ones() {
    for (rows, columns, spread) in [(ROWS, 20, 4), (MANY_ROWS, 150, 12), (MANY_ROWS, 400, 400)] {
        let a = banded(rows, rows, spread, 9, 10);
        let (p, q) = (
            banded(rows, columns, spread, 4, 20),
            banded(rows, columns, spread, 3, 30),
        );
        let (dense_p, half) = (dense(&p, columns), C64::of(0.5));
        let (scales, image) = (vec![half; rows], times(&a, &dense_p));
        // Every fifth number is missing, so that the nodes have gaps.
        let nodes = ColumnNodes::new((0..columns).map(|column| column * 5 / 4), 6).unwrap();
        for smoothed in [
            a.smoothed(&p, columns, &scales),
            a.smoothed_by_nodes(&p, &scales, &nodes),
        ] {
            assert!((dense(&smoothed, columns) - &dense_p - &image * half).camax() < 1e-13);
        }
        for (test, coarse) in [
            (&q, a.galerkin(&p, columns, &q, columns)),
            (&q, a.galerkin_by_nodes(&p, Some(&q), columns, &nodes)),
            (&p, a.galerkin_by_nodes(&p, None, columns, &nodes)),
        ] {
            assert!(
                (dense(&coarse, columns) - times(&test.adjoint(columns), &image)).camax() < 1e-12
            );
        }
    }
}

#[test]
fn smoothed_indicators_equal_the_polynomial_and_keep_its_row_sums_when_thinned() {
    for (spread, size, steps) in [
        (9, 16, &[0.7][..]),
        (9, 5, &[0.7, 0.2, 0.4]),
        (MANY_ROWS, 8, &[0.7, 0.2]),
    ] {
        let (own, count) = (
            banded(MANY_ROWS, MANY_ROWS, spread, 6, 50),
            MANY_ROWS.div_ceil(size),
        );
        let groups: Vec<u32> = (0..MANY_ROWS)
            .map(|i| if i % 37 == 0 { count } else { i / size } as u32)
            .collect();
        let (scale, first_columns) = (
            C64::new(0.3, 0.1),
            (0..count as u32).rev().collect::<Vec<_>>(),
        );
        let start = DMatrix::from_fn(MANY_ROWS, count, |i, k| {
            C64::of(f64::from(groups[i] as usize + k + 1 == count))
        });
        let exact = steps
            .iter()
            .fold(start, |p, &step| times(&own, &p) * scale.times(step) + p);
        let [whole, thinned] = [0.0, 0.1].map(|dropped_share| {
            let (ghosts, scales) = (&Csr::default(), &vec![scale; MANY_ROWS]);
            let (own, groups, first_columns) = (&own, &groups, &first_columns);
            Indicators {
                own,
                ghosts,
                scales,
                steps,
                groups,
                first_columns,
                components: 1,
                dropped_share,
            }
            .smoothed()
        });
        assert!((dense(&whole, count) - &exact).camax() < 1e-13);
        assert!((dense(&thinned, count).column_sum() - exact.column_sum()).camax() < 1e-13);
        let largest = |i: usize| {
            exact
                .row(i)
                .iter()
                .map(|value| value.norm())
                .fold(0.0, f64::max)
        };
        let large = |i: usize, largest: f64| {
            exact
                .row(i)
                .iter()
                .filter(|value| value.norm() > 0.1 * largest)
                .count()
        };
        assert!((0..MANY_ROWS).all(|i| thinned.columns_of(i).len() == large(i, largest(i))));
    }
}

#[test]
fn a_tall_matrix_multiplies_both_ways_and_gives_its_rows_back() {
    for (rows, spread) in [(MANY_ROWS - 3, 5), (13, 90), (0, 5)] {
        let p = banded(rows, 90, spread, 4, 60);
        let [x, r] = [90, rows]
            .map(|length| DVector::from_fn(length, |i, _| C64::new(scrambled(i, 1), 0.5)));
        for (precision, rounding) in [(Precision::Full, 1e-14), (Precision::Single, 1e-6)] {
            let (tall, exact) = (TallMatrix::new(&p, rows, 90, precision), dense(&p, 90));
            let (mut y, mut c) = (r.clone(), x.clone());
            tall.multiply(x.as_slice(), y.as_mut_slice(), true);
            tall.multiply_adjoint(r.as_slice(), c.as_mut_slice());
            assert!((y - &r - &exact * &x).norm() < 100.0 * rounding);
            assert!((c - exact.adjoint() * &r).norm() < 100.0 * rounding);
            assert!((dense(&tall.to_rows(), 90) - exact).norm() < 100.0 * rounding);
        }
    }
}

#[test]
fn a_contracted_graph_sums_the_edges_between_its_groups() {
    let (a, labels) = (
        banded(ROWS, ROWS, 40, 12, 70),
        (0..ROWS as u32).map(|i| i * i % 41).collect::<Vec<_>>(),
    );
    let found = a.contracted(
        &Csr::members(&labels, 41),
        |_, k, value| (labels[k as usize], value),
        |sum| -sum,
    );
    let groups = DMatrix::from_fn(ROWS, 41, |i, k| C64::of(f64::from(labels[i] as usize == k)));
    let mut exact = groups.transpose() * times(&a, &groups);
    exact.fill_diagonal(C64::ZERO);
    assert!((dense(&found, 41) + exact).camax() < 1e-12);
}

#[test]
fn row_sizes_and_changed_entries_equal_the_dense_ones() {
    let a = banded(ROWS, ROWS, 30, 20, 80);
    let (exact, sums, largest) = (dense(&a, ROWS), a.absolute_sums(), a.largest_parts());
    assert_eq!(a.diagonal(), exact.diagonal().as_slice());
    for (i, row) in exact.row_iter().enumerate() {
        assert!((sums[i] - row.iter().map(|value| value.norm()).sum::<f64>()).abs() < 1e-13);
        assert_eq!(
            largest[i],
            row.iter()
                .flat_map(|value| [value.re.abs(), value.im.abs()])
                .fold(0.0, f64::max)
        );
    }
    let upper = a.mapped(|i, k, value| if k > i + 9 { value } else { C64::ZERO });
    assert!(!upper.values().contains(&C64::ZERO));
    assert_eq!(
        dense(&upper, ROWS),
        exact.map_with_location(|i, k, value| if k > i + 9 { value } else { C64::ZERO })
    );
}

#[test]
fn a_block_and_the_entries_outside_it_make_up_its_rows() {
    let (own, ghosts) = (banded(700, 800, 30, 20, 90), banded(100, 800, 300, 9, 91));
    let all = DMatrix::from_fn(800, 800, {
        let parts = [dense(&own, 800), dense(&ghosts, 800)];
        move |i, k| parts[i / 700][(i % 700, k)]
    });
    let (order, mut cutter) = ((0..800).collect::<Vec<u32>>(), BlockCutter::new(800));
    let sorted = own.permuted(&order[..700], &order);
    let lists: [Vec<u32>; 3] = [
        (20..650).filter(|i| i % 7 > 0).collect(),
        (0..90).map(|i| i * 71 % 800).collect(),
        vec![],
    ];
    for (own, places) in [&own, &sorted]
        .into_iter()
        .flat_map(|own| lists.iter().map(move |places| (own, places)))
    {
        let ((block, outside), mut rows) = (
            cutter.cut(own, &ghosts, places),
            DMatrix::zeros(places.len(), 800),
        );
        block
            .triplet_iter()
            .for_each(|(i, k, &value)| rows[(i, places[k] as usize)] += value);
        assert!(block.row_iter().all(|row| row.col_indices().is_sorted()));
        assert!(outside.iter().all(|entry| !places.contains(&entry.1)));
        outside
            .into_iter()
            .for_each(|(i, k, value)| rows[(i as usize, k as usize)] += value);
        assert_eq!(
            rows,
            all.select_rows(
                &places
                    .iter()
                    .map(|&place| place as usize)
                    .collect::<Vec<_>>()
            )
        );
    }
}

#[test]
fn a_transpose_is_the_same_on_any_number_of_threads() {
    for spread in [50, 40_000] {
        let a = banded(40_000, 40_000, spread, 9, 100);
        let mut entries: Vec<_> = (0..a.rows())
            .flat_map(|i| a.row(i).map(move |(k, value)| (k, i, value)))
            .collect();
        entries.sort_by_key(|entry| entry.0);
        for threads in [1, 3] {
            let found = rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .unwrap()
                .install(|| a.transpose(40_000));
            assert!(
                (0..40_000)
                    .flat_map(|k| found.row(k).map(move |(i, value)| (k, i, value)))
                    .eq(entries.iter().copied())
            );
        }
    }
}

#[test]
fn a_permuted_matrix_has_the_same_entries_in_ascending_columns() {
    let (a, order) = (
        banded(ROWS, ROWS, ROWS, 90, 40),
        (0..ROWS as u32)
            .map(|i| i * 7 % ROWS as u32)
            .collect::<Vec<_>>(),
    );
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
