//! OAS and the 2-Lagrange-multiplier method.

use super::builder::Local;
use super::composer::{Composer, needs_symmetry};
use super::hierarchy::Hierarchy;
use super::{Level, Method};
use dd_algebraic::*;

/// With a coarse space only the fast modes are left, and they like a stiff condition.
const THETA_WITH_COARSE: f64 = 1.0;

impl<T: Scalar> Composer<'_, T> {
    pub fn substructured(&mut self) -> Result<Hierarchy<T>, Error> {
        let (comm, system) = (self.comm, self.augmented_system()?);
        let correction = self.options.correction.unwrap_or(Correction::CoarseLast);
        let coarse = self
            .has_coarse(system.original())
            .then(|| self.coarse_levels(system.original(), correction));
        let coarse = coarse.transpose()?;
        if self.method() == Method::Oas {
            let mut method = SubdomainIteration::new(comm, &system, Order::Parallel)?;
            if let Some(coarse) = coarse {
                method = method.with_coarse(comm, coarse, correction);
            }
            return Ok(Hierarchy::Augmented(Box::new(method)));
        }
        let mut method = TwoLagrange::new(comm, &system)?;
        if let Some(coarse) = coarse {
            method = method.with_coarse(comm, coarse, correction);
        }
        if self.method() == Method::Aitken {
            return self.learnt(method);
        }
        Ok(Hierarchy::Traces(Box::new(method)))
    }

    /// The splitting is from Neumann matrices where subdomains only touch, and else derived.
    pub fn augmented_system(&mut self) -> Result<AugmentedSystem<T>, Error> {
        let (comm, overlap) = (self.comm, self.plan.sizes.overlap);
        if self.options.uses_cg() {
            return Err(needs_symmetry());
        } else if matches!(self.options.local, Local::Given(_)) {
            return Err(Error::invalid(
                "local problem",
                "give this method a transmission condition and a local solver",
            ));
        }
        let subdomains = self.subdomains(|matrix, partition| match overlap {
            0 => Decomposition::touching(comm, matrix, partition),
            _ => Decomposition::overlapping(comm, matrix, partition, overlap),
        })?;
        let (splitting, transmission) = if self.is_robin() && overlap == 0 {
            let neumann = match &self.options.neumann {
                Some(given) => NeumannMatrices::without_masses(given.clone()),
                None => NeumannMatrices::algebraic(comm, &subdomains)?,
            };
            let theta = self
                .options
                .robin_parameter
                .unwrap_or_else(|| self.usual_theta(&subdomains));
            if theta <= 0.0 {
                return Err(Error::invalid(
                    "Robin parameter",
                    "with no overlap it must be positive",
                ));
            }
            let splitting = SparseSplitting::from_neumann(
                comm,
                &subdomains,
                &neumann,
                RobinWeights::new(T::of(theta)),
            )?;
            (
                splitting,
                format!("Robin (θ = {theta:.3}, three-quarters rule at cross points)"),
            )
        } else {
            let condition = self.transmission();
            (
                SparseSplitting::derived(comm, &subdomains, &condition, Reads::Owner)?,
                condition.name(),
            )
        };
        let solver = self.local_solver(Precision::Full);
        let sizes = Level::of_subdomains(comm, &subdomains);
        self.levels.push(Level {
            overlap: self.layers(),
            transmission,
            local_solver: solver.name(),
            ..sizes
        });
        AugmentedSystem::new(comm, &subdomains, splitting, solver)
    }

    /// θ grows like √(h/H), which the share of copies among the unknowns measures.
    fn usual_theta(&self, subdomains: &Subdomains<T>) -> f64 {
        let held = self
            .comm
            .total((0..subdomains.count()).map(|j| subdomains.size(j)).sum());
        let copies = 1.0 - self.system.matrix.total_rows() as f64 / held.max(1) as f64;
        if self.plan.with_coarse {
            THETA_WITH_COARSE
        } else {
            (2.0 * copies).sqrt().clamp(1e-3, 1.0)
        }
    }
}
