//! Matrices and decompositions for the tests.

use dd_algebraic::nalgebra_sparse::CooMatrix;
use dd_algebraic::*;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

pub fn rng(seed: u64) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(seed)
}

pub fn random_vector<T: Scalar>(length: usize, seed: u64) -> Vec<T> {
    let mut rng = rng(seed);
    (0..length)
        .map(|_| T::from_parts(rng.random_range(-1.0..1.0), rng.random_range(-1.0..1.0)))
        .collect()
}

/// The five-point stencil on n × n unknowns, with `shift` added to its 4. Unknown (x, y) is x n + y.
pub fn five_point<T: Scalar>(n: usize, shift: T) -> CsrMatrix<T> {
    let mut entries = CooMatrix::new(n * n, n * n);
    for i in 0..n * n {
        entries.push(i, i, T::of(4.0) + shift);
        for k in [(i >= n).then(|| i - n), (i % n > 0).then(|| i - 1)]
            .into_iter()
            .flatten()
        {
            entries.push(i, k, -T::ONE);
            entries.push(k, i, -T::ONE);
        }
    }
    CsrMatrix::from(&entries)
}

/// A diagonally dominant matrix with an unsymmetric pattern near the diagonal.
pub fn random_matrix<T: Scalar>(n: usize, seed: u64) -> CsrMatrix<T> {
    let (mut rng, mut entries) = (rng(seed), CooMatrix::new(n, n));
    for i in 0..n {
        entries.push(i, i, T::from_parts(5.0, rng.random_range(-1.0..1.0)));
        for _ in 0..4 {
            let k = (i + rng.random_range(0..11)).saturating_sub(5).min(n - 1);
            entries.push(
                i,
                k,
                T::from_parts(rng.random_range(-1.0..0.2), rng.random_range(-0.3..0.3)),
            );
        }
    }
    CsrMatrix::from(&entries)
}

/// Equal runs of consecutive unknowns.
pub fn runs(unknowns: usize, parts: usize) -> Partition {
    Partition::new(
        &(0..unknowns)
            .map(|i| i * parts / unknowns)
            .collect::<Vec<_>>(),
    )
}

/// `per_side`² equal boxes of an n × n grid.
pub fn boxes(n: usize, per_side: usize) -> Partition {
    let label = |i: usize| i / n * per_side / n * per_side + i % n * per_side / n;
    Partition::new(&(0..n * n).map(label).collect::<Vec<_>>())
}

/// The parts grown by `overlap` layers, with equal weights.
pub fn grown<T: Scalar>(
    a: &CsrMatrix<T>,
    partition: &Partition,
    overlap: usize,
) -> (Subdomains<T>, Decomposition) {
    let matrix = DistributedMatrix::from_rows(&Serial, a).unwrap();
    let sets = Decomposition::overlapping(&Serial, &matrix, partition, overlap).unwrap();
    let sets = sets.with_equal_weights(&Serial, a.nrows()).unwrap();
    (Subdomains::new(&Serial, matrix, &sets).unwrap(), sets)
}

pub fn schwarz<T: Scalar>(
    subdomains: &Subdomains<T>,
    transmission: impl TransmissionCondition<T, Operator = CsrMatrix<T>> + 'static,
    sweep: Sweep,
) -> Schwarz<T> {
    Schwarz::new(
        &Serial,
        subdomains,
        LocalProblem::new(transmission, SparseDirect::default()),
        sweep,
    )
    .unwrap()
}

/// Every order with every extension, symmetrized or not.
pub fn all_sweeps() -> impl Iterator<Item = Sweep> {
    let extensions = [
        Extension::Plain,
        Extension::Owned,
        Extension::Weighted,
        Extension::Symmetric,
    ];
    let orders = [Order::Parallel, Order::InOrder, Order::Coloured].into_iter();
    orders
        .flat_map(move |order| extensions.map(|e| Sweep::new(order, e)))
        .flat_map(|s| [s, s.symmetrized()])
}

/// The GMRES iterations to 1e-8 for a random right-hand side.
pub fn iterations<T: Scalar>(
    subdomains: &Subdomains<T>,
    method: &mut dyn Preconditioner<T>,
) -> usize {
    let operator = subdomains.operator();
    let (b, mut x) = (
        random_vector(operator.owned_rows(), 1),
        vec![T::ZERO; operator.owned_rows()],
    );
    let outcome = Krylov::default()
        .restart(0)
        .solve(&Serial, operator, method, &b, &mut x)
        .unwrap();
    assert!(outcome.converged(), "{outcome}");
    outcome.iterations
}
