//! Overlapping CO0 (section 6): ORAS, and then a coarse correction.

use crate::measures::{Stationary, random_start};
use dd_algebraic::*;
use dd_continuous::{ClosedForm, Interface};
use dd_discretizations::{BoxPartition, CoarseMesh, FiniteDifferences, Grid};
use dd_examples::Outcome;
use std::f64::consts::PI;
use std::ops::ControlFlow;
use std::sync::Arc;

#[derive(Clone, Copy, PartialEq)]
pub enum Levels {
    One,
    /// c1, with a node on each cut.
    Classical,
    /// c2, with a node on either side of each cut.
    New,
}

/// Poisson's equation on n × n unknowns, in equal boxes that are grown by one layer.
pub struct Square {
    pub h: f64,
    boxes: BoxPartition,
    subdomains: Subdomains<f64>,
}

impl Square {
    pub fn new(n: usize, per_side: usize) -> Outcome<Self> {
        let problem = FiniteDifferences::<f64>::new(Grid::unit(2, n + 1)?);
        let boxes = problem.lattice().boxes(&[per_side; 2])?;
        let owners = boxes.parts();
        let sets = Decomposition::from_sets(boxes.overlapping(1)).owned_by(|j, i| owners[i] == j);
        let subdomains =
            Subdomains::new(&Serial, DistributedMatrix::from_rows(&Serial, &problem.matrix()?)?, &sets)?;
        Ok(Self { h: 1.0 / (n + 1) as f64, boxes, subdomains })
    }

    /// H.
    pub fn box_size(&self) -> f64 {
        1.0 / self.boxes.shape()[0] as f64
    }

    /// The Robin parameter (7.1), or (7.2) with a coarse space.
    pub fn optimized(&self, levels: Levels) -> Outcome<f64> {
        let mut interface = Interface::new(0.0, PI, self.h)?.with_overlap(self.h)?;
        if levels != Levels::One {
            interface = interface.with_coarse_space(self.box_size())?;
        }
        Ok(interface.transmission(ClosedForm::Oo0)?.p())
    }

    /// ORAS with the Robin parameter `p`, which is RAS for p = 1/h.
    pub fn method(&self, p: f64, levels: Levels) -> Outcome<Method> {
        let problem = LocalProblem::new(Robin::new(p, self.h), SparseDirect::default());
        let oras = Schwarz::new(&Serial, &self.subdomains, problem, Sweep::RESTRICTED_ADDITIVE)?;
        let space = match levels {
            Levels::One => return Ok(self.with(Box::new(oras))),
            Levels::Classical => CoarseMesh::on_cuts(&self.boxes)?,
            Levels::New => CoarseMesh::beside_cuts(&self.boxes)?,
        };
        let coarse = CoarseProblem::new(&Serial, &self.subdomains, &space)?;
        let inverse = Schwarz::direct(&Serial, coarse.matrix().clone())?;
        Ok(self.with(Box::new(TwoLevel::new(oras, coarse, Box::new(inverse), Correction::CoarseLast))))
    }

    /// RAS, or ORAS with the paper's parameter.
    pub fn named(&self, is_optimized: bool, levels: Levels) -> Outcome<Method> {
        self.method(if is_optimized { self.optimized(levels)? } else { self.h.recip() }, levels)
    }

    fn with(&self, preconditioner: Box<dyn Preconditioner<f64>>) -> Method {
        let operator = self.subdomains.operator().clone();
        Method { work: [(); 2].map(|()| vec![0.0; operator.owned_rows()]), operator, preconditioner }
    }
}

pub struct Method {
    pub operator: Arc<dyn LinearOperator<f64>>,
    pub preconditioner: Box<dyn Preconditioner<f64>>,
    work: [Vec<f64>; 2],
}

impl Method {
    /// The steps of left-preconditioned GMRES until its own residual has fallen by 10⁻⁸.
    pub fn gmres_count(&mut self) -> Outcome<usize> {
        let (b, mut x) = (vec![0.0; self.size()], random_start(self.size()));
        let mut gmres = Krylov::new(KrylovMethod::Gmres(Side::Left)).restart(0);
        let stop = &mut |progress: Progress| match progress.relative_residual <= 1e-8 {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        };
        let outcome =
            gmres.solve_monitored(&Serial, &*self.operator, &mut *self.preconditioner, &b, &mut x, stop)?;
        match outcome.reason {
            StopReason::Converged | StopReason::StoppedByMonitor => Ok(outcome.iterations),
            reason => Err(reason.to_string().into()),
        }
    }
}

impl Stationary for Method {
    fn size(&self) -> usize {
        self.operator.owned_rows()
    }

    fn step(&mut self, iterate: &mut [f64]) {
        let [image, correction] = &mut self.work;
        self.operator.apply(&Serial, iterate, image);
        self.preconditioner.apply(&Serial, image, correction);
        iterate.iter_mut().zip(correction).for_each(|(error, correction)| *error -= *correction);
    }
}
