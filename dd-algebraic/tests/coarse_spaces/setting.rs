//! Diffusion on a square grid cut into boxes, and two-level methods for it.

use dd_algebraic::nalgebra::DMatrix;
use dd_algebraic::nalgebra_sparse::CooMatrix;
use dd_algebraic::*;
use rand::{Rng, SeedableRng};

pub type Space<T = f64> = Box<dyn CoarseSpace<T, Subdomains<T>>>;

pub fn random<T: Scalar>(length: usize, seed: u64) -> Vec<T> {
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
    (0..length)
        .map(|_| T::from_parts(rng.random_range(-1.0..1.0), rng.random_range(-1.0..1.0)))
        .collect()
}

/// −∇·(a ∇u) on `boxes`² boxes of `side`² unknowns, with u = 0 around them. Unknown (x, y) is y n + x.
pub struct Square {
    pub boxes: usize,
    pub side: usize,
    pub conductivity: Vec<f64>,
}

impl Square {
    pub fn new(boxes: usize, side: usize, a: impl Fn(usize, usize) -> f64) -> Self {
        let n = boxes * side;
        Self {
            boxes,
            side,
            conductivity: (0..n * n).map(|i| a(i % n, i / n)).collect(),
        }
    }

    pub fn uniform(boxes: usize, side: usize) -> Self {
        Self::new(boxes, side, |_, _| 1.0)
    }

    /// Channels across many boxes, and inclusions inside the boxes and on their cuts.
    pub fn channels(boxes: usize, side: usize, contrast: f64) -> Self {
        let inside = |t: usize| (2..boxes * side - 2).contains(&t);
        let is_stiff =
            |x: usize, y: usize| y % 8 == 2 || ((x + 1) % 8 < 2 && (5..7).contains(&(y % 8)));
        Self::new(boxes, side, |x, y| {
            if inside(x) && inside(y) && is_stiff(x, y) {
                contrast
            } else {
                1.0
            }
        })
    }

    pub fn n(&self) -> usize {
        self.boxes * self.side
    }

    pub fn box_of(&self, i: usize) -> usize {
        i / self.n() / self.side * self.boxes + i % self.n() / self.side
    }

    /// The matrix of the edges among these ascending unknowns, and of those to the boundary.
    pub fn neumann<T: Scalar>(&self, unknowns: &[usize]) -> CsrMatrix<T> {
        let (n, mut entries) = (self.n(), CooMatrix::new(unknowns.len(), unknowns.len()));
        for (row, &i) in unknowns.iter().enumerate() {
            let (x, y) = (i % n, i / n);
            for (x, y) in [
                (x + 1, y),
                (x.wrapping_sub(1), y),
                (x, y + 1),
                (x, y.wrapping_sub(1)),
            ] {
                if x >= n || y >= n {
                    entries.push(row, row, T::of(self.conductivity[i]));
                } else if let Ok(column) = unknowns.binary_search(&(y * n + x)) {
                    let edge = T::of(self.conductivity[i].min(self.conductivity[y * n + x]));
                    entries.push(row, row, edge);
                    entries.push(row, column, -edge);
                }
            }
        }
        CsrMatrix::from(&entries)
    }

    pub fn matrix<T: Scalar>(&self) -> CsrMatrix<T> {
        self.neumann(&Vec::from_iter(0..self.n().pow(2)))
    }

    /// The boxes of `a`, a matrix on this grid, grown by `overlap` layers.
    pub fn cut<T: Scalar>(&self, a: &CsrMatrix<T>, overlap: usize, weighted: bool) -> Cut<T> {
        let labels: Vec<usize> = (0..a.nrows()).map(|i| self.box_of(i)).collect();
        Cut::new(&Serial, a, &labels, overlap, weighted)
    }

    pub fn geneo<T: Scalar>(&self, sets: &Decomposition) -> GenEo<T> {
        GenEo::new(
            (0..sets.subdomain_count())
                .map(|j| self.neumann(sets.unknowns(j)))
                .collect(),
        )
    }

    pub fn all_spaces<T: Scalar>(&self, sets: &Decomposition) -> Vec<Space<T>> {
        let mut spaces = matrix_spaces();
        spaces.push(Box::new(self.geneo(sets)));
        spaces
    }
}

/// The spaces that need only the matrix.
pub fn matrix_spaces<T: Scalar>() -> Vec<Space<T>> {
    vec![
        Box::new(Nicolaides::default()),
        Box::new(Gdsw::default()),
        Box::new(Gdsw::reduced()),
        Box::new(GenEo::algebraic()),
    ]
}

pub struct Cut<T> {
    pub sets: Decomposition,
    pub subdomains: Subdomains<T>,
}

impl<T: Scalar> Cut<T> {
    pub fn new(
        comm: &dyn Communicator,
        rows: &CsrMatrix<T>,
        labels: &[usize],
        overlap: usize,
        weighted: bool,
    ) -> Self {
        let matrix = DistributedMatrix::from_rows(comm, rows).unwrap();
        let sets =
            Decomposition::overlapping(comm, &matrix, &Partition::new(labels), overlap).unwrap();
        let sets = if weighted {
            sets.with_equal_weights(comm, rows.nrows()).unwrap()
        } else {
            sets
        };
        Self {
            subdomains: Subdomains::new(comm, matrix, &sets).unwrap(),
            sets,
        }
    }

    /// P.
    pub fn basis(&self, space: &dyn CoarseSpace<T, Subdomains<T>>) -> DMatrix<T> {
        let basis = space.basis(&Serial, &self.subdomains).unwrap();
        let BasisRows {
            offsets,
            columns,
            values,
        } = basis.trial;
        let mut dense = DMatrix::zeros(offsets.len() - 1, basis.owned_columns);
        for (row, ends) in offsets.windows(2).enumerate() {
            (ends[0]..ends[1])
                .for_each(|entry| dense[(row, columns[entry] as usize)] += values[entry]);
        }
        dense
    }

    pub fn method(
        &self,
        comm: &dyn Communicator,
        space: &dyn CoarseSpace<T, Subdomains<T>>,
        (sweep, correction): (Sweep, Correction),
    ) -> TwoLevel<T> {
        let problem = LocalProblem::new(Dirichlet, SparseDirect::default());
        let fine = Schwarz::new(comm, &self.subdomains, problem, sweep).unwrap();
        let coarse = CoarseProblem::new(comm, &self.subdomains, space).unwrap();
        let coarse = CoarseCorrection::direct(comm, coarse).unwrap();
        TwoLevel::new(fine, coarse, correction)
    }

    /// The iterations for a random right-hand side, to 10⁻⁶ or as far as single precision goes.
    pub fn iterations(&self, method: &mut dyn Preconditioner<T>, krylov: KrylovMethod) -> usize {
        let operator = self.subdomains.operator();
        let (b, mut x) = (
            random(operator.owned_rows(), 1),
            vec![T::ZERO; operator.owned_rows()],
        );
        let mut krylov = Krylov::new(krylov).rtol(1e-6f64.max(1e3 * T::EPSILON));
        let outcome = krylov.solve(&Serial, operator, method, &b, &mut x).unwrap();
        assert!(outcome.converged(), "{outcome}");
        outcome.iterations
    }

    /// The CG iterations with balanced additive Schwarz.
    pub fn cg_count(&self, space: &dyn CoarseSpace<T, Subdomains<T>>) -> usize {
        self.iterations(&mut self.method(&Serial, space, BALANCED), KrylovMethod::Cg)
    }
}

pub const BALANCED: (Sweep, Correction) = (Sweep::ADDITIVE, Correction::Balanced);

/// M⁻¹.
pub fn dense_inverse(n: usize, method: &mut dyn Preconditioner<f64>) -> DMatrix<f64> {
    let (units, mut columns) = (DMatrix::identity(n, n), DMatrix::zeros(n, n));
    for (unit, column) in units
        .as_slice()
        .chunks(n)
        .zip(columns.as_mut_slice().chunks_mut(n))
    {
        method.apply(&Serial, unit, column);
    }
    columns
}

/// The distance of `vectors` from the span of `basis`, relative to their norm. The basis must have
/// full rank.
pub fn distance(basis: &DMatrix<f64>, vectors: &DMatrix<f64>) -> f64 {
    let (q, r) = basis.clone().qr().unpack();
    assert!(
        r.diagonal().amin() > 1e-9 * r.diagonal().amax(),
        "the basis is rank-deficient"
    );
    (vectors - &q * q.tr_mul(vectors)).norm() / vectors.norm()
}
