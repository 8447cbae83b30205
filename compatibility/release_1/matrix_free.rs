//! A matrix-free nine-point operator, with a five-point stand-in and with no matrix at all.

use crate::common::*;
use dd_algebraic::nalgebra::{Cholesky, DMatrix, DVectorViewMut, Dyn};
use dd_algebraic::*;
use std::sync::Arc;

/// A stencil on a box with zeros outside: the five-point one, or the fourth-order nine-point one.
#[derive(Clone)]
struct Stencil {
    shape: [usize; 2],
    nine_points: bool,
}

impl LocalOperator<f64> for Stencil {
    fn size(&self) -> usize {
        self.shape[0] * self.shape[1]
    }
    fn apply(&self, u: &[f64], image: &mut [f64]) {
        let [nx, ny] = self.shape;
        let at = |x: usize, y: usize| if x < nx && y < ny { u[x + nx * y] } else { 0.0 };
        for (i, image) in image.iter_mut().enumerate() {
            let (x, y) = (i % nx, i / nx);
            let (left, down) = (x.wrapping_sub(1), y.wrapping_sub(1));
            *image = 4.0 * u[i] - at(left, y) - at(x + 1, y) - at(x, down) - at(x, y + 1);
            if self.nine_points {
                let corners = at(left, down) + at(left, y + 1) + at(x + 1, down) + at(x + 1, y + 1);
                *image = (4.0 * *image + 4.0 * u[i] - corners) / 6.0;
            }
        }
    }
}

impl LinearOperator<f64> for Stencil {
    fn owned_rows(&self) -> usize {
        self.size()
    }
    fn apply(&self, _: &dyn Communicator, x: &[f64], y: &mut [f64]) {
        LocalOperator::apply(self, x, y);
    }
}

/// The Dirichlet condition: the same stencil on a smaller box.
impl TransmissionCondition<f64> for Stencil {
    type Operator = Stencil;

    fn local_operator(&self, subdomain: &Subdomain<f64>) -> Result<Stencil, Error> {
        let [first, last] = [0, subdomain.size() - 1].map(|k| subdomain.unknowns()[k].index);
        let width = last % self.shape[0] - first % self.shape[0] + 1;
        Ok(Stencil { shape: [width, subdomain.size() / width], ..*self })
    }
}

/// Dense Cholesky factors, in batches of two subdomains that lie one after the other.
struct InPairs;

/// Where each member of a batch starts, and then their total size.
#[derive(Clone)]
struct Starts(Vec<usize>);

struct PairFactors(Starts, Vec<Cholesky<f64, Dyn>>);

impl LocalSolver<f64, Stencil> for InPairs {
    fn batches(&self, sizes: &[usize]) -> Vec<Vec<usize>> {
        Vec::from_iter(0..sizes.len()).chunks(2).map(<[usize]>::to_vec).collect()
    }
    fn analyse(&self, batch: &[Stencil]) -> Result<Box<dyn LocalAnalysis<f64, Stencil>>, Error> {
        Ok(Box::new(Starts((0..=batch.len()).map(|k| batch[..k].iter().map(Stencil::size).sum()).collect())))
    }
}

impl LocalAnalysis<f64, Stencil> for Starts {
    fn factor(&self, batch: &[Stencil]) -> Result<Box<dyn LocalFactors<f64>>, Error> {
        let factors = batch.iter().map(|stencil| {
            let size = stencil.size();
            let mut dense = vec![0.0; size * size];
            for (k, column) in dense.chunks_mut(size).enumerate() {
                LocalOperator::apply(stencil, &Vec::from_iter((0..size).map(|i| f64::from(i == k))), column);
            }
            DMatrix::from_vec(size, size, dense)
                .cholesky()
                .ok_or(Error::local_solve_failed("it is not definite"))
        });
        Ok(Box::new(PairFactors(self.clone(), factors.collect::<Result<_, _>>()?)))
    }
}

impl LocalFactors<f64> for PairFactors {
    fn slot_count(&self) -> usize {
        self.0.0[self.1.len()]
    }
    fn slots(&self, member: usize, slots: &mut [usize]) {
        (self.0.0[member]..).zip(slots).for_each(|(place, slot)| *slot = place);
    }
    fn solve(&mut self, values: &mut [f64]) {
        for (factor, ends) in self.1.iter().zip(self.0.0.windows(2)) {
            factor.solve_mut(&mut DVectorViewMut::from(&mut values[ends[0]..ends[1]]));
        }
    }
    fn is_exact(&self) -> bool {
        true
    }
}

pub fn run() -> Outcome {
    let (n, comm) = (12, &Serial);
    let (problem, stencil) = (poisson(n)?, Stencil { shape: [n, n], nine_points: true });
    let sets = Decomposition::from_sets(problem.lattice().boxes(&[3, 3])?.overlapping(1));
    let sets = sets.with_equal_weights(comm, n * n)?;
    laws::local_solver(&stencil, &sets, stencil.clone(), InPairs)?;

    let bare = Subdomains::matrix_free(comm, Arc::new(stencil.clone()), None, &sets)?;
    let sparse = LocalProblem::new(Dirichlet, SparseDirect::default());
    assert!(Schwarz::new(comm, &bare, sparse.clone(), Sweep::ADDITIVE).is_err());
    let low_order = Some(Arc::new(serial(&problem.matrix()?)?));
    let helped = Subdomains::matrix_free(comm, Arc::new(stencil.clone()), low_order, &sets)?;

    let own = LocalProblem::new(stencil.clone(), InPairs);
    for (name, subdomains, local) in [("no matrix", &bare, own), ("a stand-in", &helped, sparse)] {
        let coarse =
            CoarseCorrection::direct(comm, CoarseProblem::new(comm, subdomains, &Nicolaides::default())?)?;
        let sweep = Schwarz::new(comm, subdomains, local, Sweep::COLOURED)?;
        let mut method = TwoLevel::new(sweep, coarse, Correction::Symmetric);
        let outcome = recover(comm, Krylov::new(KrylovMethod::Cg), &stencil, &mut method)?;
        println!("with {name}: {} CG iterations, {} colours", outcome.iterations, method.fine().stages());
        assert!(outcome.iterations <= 12);
    }
    Ok(())
}
