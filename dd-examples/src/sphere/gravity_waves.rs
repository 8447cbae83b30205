//! The implicit part of a step, with one Helmholtz problem for each vertical mode.

use super::state::{add_mixed, column, columns_mut, for_layers, mixed};
use super::{Dynamics, HelmholtzSolver, Method, State, Vector};
use crate::Outcome;
use dd_algebraic::Communicator;
use dd_algebraic::nalgebra::{DMatrix, DVector};
use dd_discretizations::Point;
use dd_discretizations::spectral::CubedSphere;
use rayon::prelude::*;
use std::time::Instant;

/// The waves of [`Dynamics::gravity_waves`] in the modes A B = V C² Vᵀ, the fastest first.
pub(super) struct GravityWaves {
    /// A and B.
    pub potential: DMatrix<f64>,
    compression: DMatrix<f64>,
    /// V, Vᵀ A, and the right inverse B V C⁻² of that.
    shapes: DMatrix<f64>,
    to_modes: DMatrix<f64>,
    from_modes: DMatrix<f64>,
    step: f64,
    solvers: Vec<HelmholtzSolver>,
    pub speeds: Vec<f64>,
    /// The iterations of each mode in the last step, and the time of those solves.
    pub iterations: Vec<usize>,
    pub seconds: f64,
}

impl GravityWaves {
    pub fn new(
        comm: &dyn Communicator,
        model: &dyn Dynamics,
        step: f64,
        method: Method,
    ) -> Outcome<Self> {
        // A process knows only the depth of its own water, and the deepest counts.
        let [potential, compression] = model
            .gravity_waves()
            .map(|matrix| matrix.map(|entry| comm.greatest(entry)));
        let eigen = (&potential * &compression).symmetric_eigen();
        let mut order: Vec<usize> = (0..potential.nrows()).collect();
        order.sort_by(|&a, &b| eigen.eigenvalues[b].total_cmp(&eigen.eigenvalues[a]));
        let (shapes, squares) = (
            eigen.eigenvectors.select_columns(&order),
            eigen.eigenvalues.select_rows(&order),
        );
        let solver = |comm: &dyn Communicator, square: &f64| {
            HelmholtzSolver::new_on(comm, model.sphere(), 1.0 / (square * step * step), method)
        };
        Ok(Self {
            solvers: for_layers(comm, squares.as_slice().par_iter(), solver)?,
            speeds: squares.iter().map(|square| square.sqrt()).collect(),
            to_modes: shapes.transpose() * &potential,
            from_modes: &compression
                * &shapes
                * DMatrix::from_diagonal(&DVector::map(&squares, f64::recip)),
            potential,
            compression,
            shapes,
            step,
            iterations: Vec::new(),
            seconds: 0.0,
        })
    }

    /// Turns the explicit `change` (v*, s*) into the (δv, δs) with δv = v* − Δt ∇(A δs) and
    /// δs = s* − Δt B ∇·(v⁻ − v + δv), for the winds v of `now` and v⁻ of `before`.
    ///
    /// Eliminating δv leaves ∇·∇(A δs), which is taken as the Laplacian of the stiffness matrix. That is
    /// the larger operator, so the waves stay stable. It acts on a change alone, so a steady state stays.
    pub fn correct(
        &mut self,
        comm: &dyn Communicator,
        sphere: &CubedSphere,
        now: &State,
        before: &State,
        change: &mut State,
    ) -> Outcome {
        let mut divergences = DMatrix::zeros(now.scalars.nrows(), now.winds.len());
        for_layers(
            comm,
            columns_mut(&mut divergences).enumerate(),
            |comm, (layer, divergence)| {
                let winds = before.winds[layer]
                    .iter()
                    .zip(&now.winds[layer])
                    .zip(&change.winds[layer]);
                let known: Vec<Point> = winds
                    .map(|((old, v), new)| [0, 1, 2].map(|k| old[k] - v[k] + new[k]))
                    .collect();
                divergence.copy_from_slice(&sphere.divergence(comm, &known)?);
                Ok(())
            },
        )?;
        add_mixed(
            -self.step,
            &self.compression,
            &divergences,
            &mut change.scalars,
        );

        let mut sources = mixed(&self.to_modes, &change.scalars);
        let (mut modes, clock) = (divergences, Instant::now());
        let problems = self
            .solvers
            .par_iter_mut()
            .zip(columns_mut(&mut sources).zip(columns_mut(&mut modes)));
        self.iterations = for_layers(comm, problems, |comm, (solver, (source, mode))| {
            mode.copy_from_slice(source);
            let count = solver.solve_on(comm, mode);
            source
                .iter_mut()
                .zip(&*mode)
                .for_each(|(source, solution)| *source -= solution);
            count
        })?;
        self.seconds = clock.elapsed().as_secs_f64();
        add_mixed(-1.0, &self.from_modes, &sources, &mut change.scalars);

        let potentials = mixed(&self.shapes, &modes);
        for_layers(
            comm,
            change.winds.par_iter_mut().enumerate(),
            |comm, (layer, wind)| {
                for (v, slope) in wind
                    .iter_mut()
                    .zip(sphere.gradient(comm, column(&potentials, layer))?)
                {
                    *v = (Vector::from(*v) - Vector::from(slope) * self.step).into();
                }
                Ok(())
            },
        )
        .map(drop)
    }
}
