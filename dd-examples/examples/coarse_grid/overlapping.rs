//! Overlapping CO0 (section 6): ORAS, and then a coarse correction.

use crate::measures::Method;
use dd_algebraic::*;
use dd_continuous::{ClosedForm, Interface};
use dd_discretizations::{BoxPartition, CoarseMesh, FiniteDifferences, Grid};
use dd_examples::Outcome;
use std::f64::consts::PI;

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
        let owners = boxes.owners();
        let sets = Decomposition::from_sets(boxes.overlapping(1)).owned_by(|j, i| owners[i] == j);
        let subdomains = Subdomains::new(
            &Serial,
            DistributedMatrix::from_rows(&Serial, &problem.matrix()?)?,
            &sets,
        )?;
        Ok(Self {
            h: 1.0 / (n + 1) as f64,
            boxes,
            subdomains,
        })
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
        let oras = Schwarz::new(
            &Serial,
            &self.subdomains,
            problem,
            Sweep::RESTRICTED_ADDITIVE,
        )?;
        let space = match levels {
            Levels::One => return Ok(Method::new(&self.subdomains, oras)),
            Levels::Classical => CoarseMesh::on_cuts(&self.boxes)?,
            Levels::New => CoarseMesh::beside_cuts(&self.boxes)?,
        };
        let coarse = CoarseProblem::new(&Serial, &self.subdomains, &space)?;
        let coarse = CoarseCorrection::direct(&Serial, coarse)?;
        Ok(Method::new(
            &self.subdomains,
            TwoLevel::new(oras, coarse, Correction::CoarseLast),
        ))
    }

    /// RAS, or ORAS with the paper's parameter.
    pub fn named(&self, is_optimized: bool, levels: Levels) -> Outcome<Method> {
        self.method(
            if is_optimized {
                self.optimized(levels)?
            } else {
                self.h.recip()
            },
            levels,
        )
    }
}
