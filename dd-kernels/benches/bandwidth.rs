//! The kernels' throughput in bytes, beside that of a plain read of memory on the same threads.
//!
//! `cargo bench -p dd-kernels --features bench`

use criterion::{Criterion, Throughput};
use dd_kernels::{Csr, SparseDirect, memory, vector};
use dd_traits::nalgebra_sparse::CooMatrix;
use dd_traits::{CsrMatrix, LocalSolver, Precision};
use rayon::prelude::*;
use std::time::Duration;

/// Large enough that no cache holds the data.
const GRID_SIDE: usize = 2048;
const BOX_SIDE: usize = 13;
const LANES: usize = 8;

fn five_point_row(side: usize, i: usize) -> impl Iterator<Item = (usize, f64)> {
    let neighbours = [
        i.checked_sub(side),
        (!i.is_multiple_of(side)).then(|| i - 1),
        Some(i),
    ];
    let later = [
        (i % side + 1 < side).then_some(i + 1),
        (i + side < side * side).then_some(i + side),
    ];
    neighbours
        .into_iter()
        .chain(later)
        .flatten()
        .map(move |k| (k, if k == i { 4.0 } else { -1.0 }))
}

fn ones(length: usize) -> Vec<f64> {
    let mut values = memory::zeros(length);
    vector::update(&mut values, |_, value| *value = 1.0);
    values
}

fn measure(criterion: &mut Criterion, name: &str, bytes: usize, mut work: impl FnMut()) {
    let mut group = criterion.benchmark_group("bandwidth");
    group
        .throughput(Throughput::BytesDecimal(bytes as u64))
        .bench_function(name, |bencher| bencher.iter(&mut work));
    group.finish();
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    rayon::ThreadPoolBuilder::new()
        .use_current_thread()
        .build_global()?;
    let criterion = Criterion::default()
        .sample_size(20)
        .warm_up_time(Duration::from_millis(500));
    let (mut criterion, rows) = (
        criterion.measurement_time(Duration::from_secs(2)),
        GRID_SIDE * GRID_SIDE,
    );

    let [x, y] = [(); 2].map(|()| ones(5 * rows));
    measure(&mut criterion, "reading memory", 16 * x.len(), || {
        _ = std::hint::black_box(vector::dot(&x, &y))
    });

    let fill = |_: &mut (), i, out: &mut Csr<f64>| {
        five_point_row(GRID_SIDE, i).for_each(|(k, value)| out.push(k as u32, value))
    };
    let (matrix, mut image) = (Csr::build(rows, || (), fill), ones(rows));
    measure(
        &mut criterion,
        "sparse product",
        12 * matrix.entries() + 24 * rows,
        || matrix.multiply(&x[..rows], &mut image),
    );

    let (size, mut entries) = (
        BOX_SIDE * BOX_SIDE,
        CooMatrix::new(BOX_SIDE * BOX_SIDE, BOX_SIDE * BOX_SIDE),
    );
    (0..size)
        .for_each(|i| five_point_row(BOX_SIDE, i).for_each(|(k, value)| entries.push(i, k, value)));
    let batch = vec![CsrMatrix::from(&entries); LANES];
    let analysis = SparseDirect::new(Precision::Single).analyse(&batch)?;
    let mut factors = (0..rows / size / LANES)
        .map(|_| analysis.factor(&batch))
        .collect::<Result<Vec<_>, _>>()?;
    let bytes = factors.iter().map(|factors| factors.bytes()).sum();
    measure(&mut criterion, "local solves", bytes, || {
        factors.par_iter_mut().for_each_init(
            || vec![0.0; LANES * size],
            |values, factors| {
                values.fill(1.0);
                factors.solve(values);
            },
        );
    });
    criterion.final_summary();
    Ok(())
}
