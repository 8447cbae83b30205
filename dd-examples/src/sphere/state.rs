//! What a model gives to the time stepping.

use super::Vector;
use crate::Outcome;
use crate::spectral::largest;
use dd_algebraic::nalgebra::{DMatrix, DMatrixView, DMatrixViewMut};
use dd_algebraic::{Communicator, Serial};
use dd_discretizations::Point;
use dd_discretizations::spectral::CubedSphere;
use rayon::prelude::*;

/// The nodes of one task in a product with a vertical matrix.
const NODES_PER_TASK: usize = 2048;

/// The continuous fields that a model advances.
#[derive(Clone, Debug, PartialEq)]
pub struct State {
    /// The wind v of each layer, in Cartesian components.
    pub winds: Vec<Vec<Point>>,
    /// The scalars s, with a field in each column.
    pub scalars: DMatrix<f64>,
}

impl State {
    /// The scalar field with this number.
    ///
    /// # Panics
    /// If there is none.
    pub fn scalar(&self, number: usize) -> &[f64] {
        column(&self.scalars, number)
    }

    /// The largest wind speed, or NaN if one is.
    pub fn top_speed(&self) -> f64 {
        let of_layer =
            |wind: &Vec<Point>| largest(wind.iter().map(|&v| Vector::from(v).norm_squared()));
        largest(self.winds.par_iter().map(of_layer).collect::<Vec<_>>()).sqrt()
    }
}

/// ∂v/∂t = F − ∇E in each layer, and ∂s/∂t. The time stepping adds to E before it takes the gradient.
#[derive(Debug)]
pub struct Tendency {
    /// F for each layer.
    pub forces: Vec<Vec<Point>>,
    /// E, with a column for each layer.
    pub potentials: DMatrix<f64>,
    /// ∂s/∂t, with a column for each scalar.
    pub rates: DMatrix<f64>,
}

/// The equations of a model.
pub trait Dynamics: Sync {
    /// The grid.
    fn sphere(&self) -> &CubedSphere;

    /// The matrices A and B of the gravity waves ∂v/∂t = −∇(A s) and ∂s/∂t = −B ∇·v, which act on the
    /// layers and scalars at each node. A B must be symmetric and positive definite.
    fn gravity_waves(&self) -> [DMatrix<f64>; 2];

    /// The whole tendency of `now`. Damping terms read the state one step `before`, since the leapfrog
    /// scheme would make them grow.
    ///
    /// # Errors
    /// If a field does not fit the grid.
    fn tendency(&self, now: &State, before: &State) -> Outcome<Tendency>;

    /// The same on the processes that share the sphere.
    ///
    /// # Errors
    /// As for [`tendency`](Self::tendency), and by default if there are several processes.
    fn tendency_on(
        &self,
        comm: &dyn Communicator,
        now: &State,
        before: &State,
    ) -> Outcome<Tendency> {
        match comm.size() {
            1 => self.tendency(now, before),
            _ => Err("this model runs on one process".into()),
        }
    }
}

/// Runs `work` on each of the `layers`: side by side on one process, and in order on several, whose messages must match.
pub(super) fn for_layers<V: Send, R: Send>(
    comm: &dyn Communicator,
    layers: impl IndexedParallelIterator<Item = V>,
    work: impl Fn(&dyn Communicator, V) -> Outcome<R> + Sync,
) -> Outcome<Vec<R>> {
    if comm.size() == 1 {
        // The first modes take the longest, so no thread may keep a run of them to itself.
        return layers
            .with_max_len(1)
            .map(|layer| work(&Serial, layer))
            .collect();
    }
    let layers: Vec<V> = layers.collect();
    layers.into_iter().map(|layer| work(comm, layer)).collect()
}

pub(super) fn column(fields: &DMatrix<f64>, number: usize) -> &[f64] {
    &fields.as_slice()[number * fields.nrows()..][..fields.nrows()]
}

pub(super) fn columns_mut(
    fields: &mut DMatrix<f64>,
) -> impl IndexedParallelIterator<Item = &mut [f64]> {
    let nodes = fields.nrows();
    fields.as_mut_slice().par_chunks_mut(nodes)
}

/// The product of `matrix` with the values of `fields` at each node.
pub(super) fn mixed(matrix: &DMatrix<f64>, fields: &DMatrix<f64>) -> DMatrix<f64> {
    let mut sums = DMatrix::zeros(fields.nrows(), matrix.nrows());
    add_mixed(1.0, matrix, fields, &mut sums);
    sums
}

/// Adds `factor` times that product to `sums`.
pub(super) fn add_mixed(
    factor: f64,
    matrix: &DMatrix<f64>,
    fields: &DMatrix<f64>,
    sums: &mut DMatrix<f64>,
) {
    fn add(fields: DMatrixView<f64>, weights: &DMatrix<f64>, mut sums: DMatrixViewMut<f64>) {
        if fields.nrows() <= NODES_PER_TASK {
            return sums.gemm(1.0, &fields, weights, 1.0);
        }
        let half = fields.nrows() / 2;
        let (first, second) = sums.rows_range_pair_mut(..half, half..);
        rayon::join(
            || add(fields.rows_range(..half), weights, first),
            || add(fields.rows_range(half..), weights, second),
        );
    }
    add(
        fields.rows_range(..),
        &(matrix.transpose() * factor),
        sums.rows_range_mut(..),
    );
}
