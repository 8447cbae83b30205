//! Slow directions that one solve hands to the next.

use super::iteration::Krylov;
use super::norm::norm;
use super::settings::{GmresVariant, KrylovMethod};
use crate::distributed::sum_scalars;
use dd_kernels::{scrambled, vector};
use dd_traits::nalgebra::DMatrix;
use dd_traits::{
    Communicator, Convergence, Error, LinearOperator, Preconditioner, Progress, Scalar, Serial,
};
use std::ops::ControlFlow;

/// A solve records this many directions for each one that is kept.
const RECORDED_FOR_EACH: usize = 6;
const SUBSPACE_ITERATIONS: usize = 40;

/// Flexible GMRES for a sequence of systems, which keeps the directions U on which the preconditioner M is slowest.
///
/// A solve makes A U = C orthonormal, and is preconditioned by U Cᴴ + M⁻¹ (I − C Cᴴ). Then U is renewed from the harmonic Ritz
/// vectors of A M⁻¹ that lie nearest to 0, as in GCRO-DR (Parks, de Sturler, Mackey, Johnson and Maiti 2006). A and M may change
/// between solves. It pays where a few eigenvalues hold GMRES up, as in a method with no coarse space.
///
/// For k directions, a solve takes up to 8 k more products with A, and 28 k more vectors.
#[derive(Clone, Debug, Default)]
pub struct Recycler<T> {
    capacity: usize,
    kept: Directions<T>,
}

/// Vectors z, and the r = M z that they came from.
#[derive(Clone, Debug, Default)]
struct Directions<T> {
    outputs: Vec<Vec<T>>,
    inputs: Vec<Vec<T>>,
}

struct Deflated<'a, T> {
    method: &'a mut dyn Preconditioner<T>,
    kept: &'a [Vec<T>],
    images: &'a [Vec<T>],
    recorded: Directions<T>,
    most_recorded: usize,
    rest: Vec<T>,
}

impl<T: Scalar> Recycler<T> {
    /// It keeps up to so many `directions`.
    pub fn new(directions: usize) -> Self {
        Self {
            capacity: directions,
            kept: Directions::default(),
        }
    }

    /// The number of directions that it holds.
    pub fn directions(&self) -> usize {
        self.kept.outputs.len()
    }

    /// As [`Krylov::solve_monitored`], for the `system` A and its preconditioner.
    ///
    /// # Errors
    /// As for [`Krylov::solve`], and unless `krylov` is flexible GMRES and the system has the size of the last.
    pub fn solve(
        &mut self,
        comm: &dyn Communicator,
        krylov: &mut Krylov<T>,
        system: (&dyn LinearOperator<T>, &mut dyn Preconditioner<T>),
        b: &[T],
        x: &mut [T],
        monitor: &mut dyn FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<Convergence, Error> {
        let (operator, method) = system;
        if krylov.method() != KrylovMethod::Gmres(GmresVariant::Flexible) {
            return Err(Error::invalid(
                "Krylov method",
                "recycling needs flexible GMRES",
            ));
        }
        operator.check_communicator(comm)?;
        let rows = operator.owned_rows();
        let fits = Error::check_length(
            "a recycled direction",
            rows,
            self.kept.outputs.first().map_or(rows, Vec::len),
        );
        comm.agree(fits.and(method.check_rows(rows)))?;
        let mut images = Vec::new();
        let earlier = std::mem::take(&mut self.kept);
        self.kept.extend(comm, operator, earlier, &mut images);
        let mut deflated = Deflated {
            method,
            kept: &self.kept.outputs,
            images: &images,
            recorded: Directions::default(),
            most_recorded: RECORDED_FOR_EACH.saturating_mul(self.capacity),
            rest: vec![T::ZERO; rows],
        };
        let outcome = krylov.solve_monitored(comm, operator, &mut deflated, b, x, monitor)?;
        let recorded = deflated.recorded;
        self.kept.extend(comm, operator, recorded, &mut images);
        self.kept = self.kept.slowest(comm, &images, self.capacity);
        Ok(outcome)
    }
}

impl<T: Scalar> Directions<T> {
    /// Adds what is new in `more`, such that the `images` under `operator` stay orthonormal.
    fn extend(
        &mut self,
        comm: &dyn Communicator,
        operator: &dyn LinearOperator<T>,
        more: Self,
        images: &mut Vec<Vec<T>>,
    ) {
        for (mut output, mut input) in more.outputs.into_iter().zip(more.inputs) {
            let mut image = output.clone();
            operator.apply(comm, &output, &mut image);
            let Some((weights, length)) = orthonormalize(comm, images, &mut image) else {
                continue;
            };
            for (vector, earlier) in [(&mut output, &self.outputs), (&mut input, &self.inputs)] {
                vector::add_combination(&weights, earlier, vector);
                vector::update(vector, |_, value| *value = value.times(length.recip()));
            }
            self.outputs.push(output);
            self.inputs.push(input);
            images.push(image);
        }
    }

    /// So many combinations, which span the dominant invariant subspace of Cᴴ M Z for the `images` C.
    fn slowest(&self, comm: &dyn Communicator, images: &[Vec<T>], count: usize) -> Self {
        let size = images.len();
        let inverse = DMatrix::from_vec(
            size,
            size,
            self.inputs
                .iter()
                .flat_map(|input| products(comm, images, input))
                .collect(),
        );
        let mut basis: Vec<Vec<T>> = (0..count.min(size))
            .map(|k| (0..size).map(|i| T::of(scrambled(i, k as u64))).collect())
            .collect();
        for _ in 0..SUBSPACE_ITERATIONS {
            for old in std::mem::take(&mut basis) {
                let mut new: Vec<T> = (&inverse * DMatrix::from_vec(size, 1, old)).data.into();
                if orthonormalize(&Serial, &basis, &mut new).is_some() {
                    basis.push(new);
                }
            }
        }
        let combined = |vectors: &[Vec<T>]| {
            let combine = |weights: &Vec<T>| {
                let mut sum = vec![T::ZERO; vectors[0].len()];
                vector::add_combination(weights, vectors, &mut sum);
                sum
            };
            basis.iter().map(combine).collect()
        };
        Self {
            outputs: combined(&self.outputs),
            inputs: combined(&self.inputs),
        }
    }
}

/// Vᴴ `vector`, in one reduction.
fn products<T: Scalar>(comm: &dyn Communicator, basis: &[Vec<T>], vector: &[T]) -> Vec<T> {
    let mut products: Vec<T> = basis
        .iter()
        .map(|other| vector::dot(other, vector))
        .collect();
    sum_scalars(comm, &mut products, &mut Vec::new());
    products
}

/// Makes `vector` orthonormal to the `basis`. Gives the weights that were added and the length that was left, or `None` if that is rounding.
fn orthonormalize<T: Scalar>(
    comm: &dyn Communicator,
    basis: &[Vec<T>],
    vector: &mut [T],
) -> Option<(Vec<T>, f64)> {
    let before = norm(comm, vector, None);
    let mut weights = vec![T::ZERO; basis.len()];
    for _ in 0..2 {
        let parts: Vec<T> = products(comm, basis, vector)
            .into_iter()
            .map(|part| -part)
            .collect();
        vector::add_combination(&parts, basis, vector);
        vector::add_scaled(T::ONE, &parts, &mut weights);
    }
    let length = norm(comm, vector, None);
    (length > T::EPSILON.sqrt() * before && length.is_finite()).then(|| {
        vector::update(vector, |_, value| *value = value.times(length.recip()));
        (weights, length)
    })
}

impl<T: Scalar> Preconditioner<T> for Deflated<'_, T> {
    fn apply(&mut self, comm: &dyn Communicator, r: &[T], z: &mut [T]) {
        let weights = products(comm, self.images, r);
        vector::copy(r, &mut self.rest);
        vector::add_combination(
            &Vec::from_iter(weights.iter().map(|&weight| -weight)),
            self.images,
            &mut self.rest,
        );
        self.method.apply(comm, &self.rest, z);
        if self.recorded.outputs.len() < self.most_recorded {
            self.recorded.inputs.push(self.rest.clone());
            self.recorded.outputs.push(z.to_vec());
        }
        vector::add_combination(&weights, self.kept, z);
    }

    fn prepare_start(&mut self, comm: &dyn Communicator, b: &[T], x: &mut [T]) {
        self.method.prepare_start(comm, b, x);
    }
}
