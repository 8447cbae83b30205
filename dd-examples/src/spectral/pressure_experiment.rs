//! The experiment of Figure 3 of St-Cyr, Rosenberg and Kim.

use super::{PressureMethod, pressure_krylov, reduce_residual};
use crate::{Outcome, random_fractions};
use dd_algebraic::{LinearOperator, Serial};
use dd_discretizations::spectral::{QuadMesh, SpectralSpace, StaggeredPair};
use std::f64::consts::TAU;
use std::sync::Arc;

/// E p = b on the doubly periodic unit square, with the solution p = cos 2πx cos 2πy.
#[derive(Debug)]
pub struct PressureExperiment {
    pair: Arc<StaggeredPair>,
    b: Vec<f64>,
}

impl PressureExperiment {
    /// The iterations after which a run is given up.
    pub const LIMIT: usize = 200;

    /// The problem on `elements` × `elements` elements, with `nodes` = N + 1 velocity nodes on a side.
    ///
    /// # Errors
    /// With under 2 elements or 4 nodes.
    pub fn new(elements: usize, nodes: usize) -> Outcome<Self> {
        let mesh = QuadMesh::rectangle([1.0; 2], [elements; 2], [true; 2])?;
        let pair = StaggeredPair::new(&SpectralSpace::new(
            &Serial,
            &mesh,
            nodes.saturating_sub(1),
        )?)?;
        let exact: Vec<f64> = pair
            .points()
            .iter()
            .map(|[x, y, _]| (TAU * x).cos() * (TAU * y).cos())
            .collect();
        let mut b = vec![0.0; exact.len()];
        pair.apply(&Serial, &exact, &mut b);
        Ok(Self {
            pair: Arc::new(pair),
            b,
        })
    }

    /// The BiCGStab iterations that reduce the residual by 10⁻⁸, as the median over `starts` random
    /// starts, and the seconds that so many take at the pace of the quickest one. A run that fails counts as
    /// [`LIMIT`](Self::LIMIT).
    ///
    /// # Errors
    /// If there is no start, or the method cannot be built.
    pub fn run(&self, method: PressureMethod, starts: u64) -> Outcome<(usize, f64)> {
        let mut preconditioner = method.build(&Serial, &self.pair)?;
        let krylov = pressure_krylov(&Serial, &self.pair)?.max_iterations(Self::LIMIT);
        let (mut counts, mut rate) = (Vec::new(), f64::MAX);
        for seed in 0..starts {
            let mut p = random_fractions(self.b.len(), seed);
            let (outcome, quickest) = reduce_residual(
                krylov.clone(),
                &*self.pair,
                &mut *preconditioner,
                &self.b,
                &mut p,
            )?;
            rate = rate.min(quickest);
            counts.push(if outcome.converged() {
                outcome.iterations
            } else {
                Self::LIMIT
            });
        }
        counts.sort_unstable();
        let median = *counts
            .get(counts.len() / 2)
            .ok_or("at least one start is needed")?;
        Ok((median, median as f64 * rate))
    }
}
