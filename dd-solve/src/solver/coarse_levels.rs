//! The coarse space, and the levels below it.

use super::builder::Space;
use super::choices::usual_correction;
use super::composer::Composer;
use super::plan::{DIRECT_SIZE, Sizes};
use super::ranks::{Gathered, nodes_if_large, shrinks};
use super::singular::nearly_direct;
use super::{Coarse, Level, Phase};
use dd_algebraic::*;
use std::sync::Arc;

/// What the next aggregates are made from.
pub(super) struct Nodes<T: Scalar> {
    pub tree: MergeTree,
    pub modes: Option<NearNullSpace<T>>,
}

impl<T: Scalar> Composer<'_, T> {
    pub fn coarse_levels(
        &mut self,
        fine: &Subdomains<T>,
        correction: Correction,
    ) -> Result<CoarseCorrection<T>, Error> {
        let (modes, tree) = (self.system.modes.as_ref(), &self.system.tree);
        let (rows, width) = (fine.operator().owned_rows(), fine.matrix()?.block_size());
        let vectors = || {
            modes
                .cloned()
                .unwrap_or_else(|| NearNullSpace::constants(rows, width))
        };
        let missing = |problem| Error::invalid("coarse space", problem);
        let space: Arc<dyn CoarseSpace<T, Subdomains<T>>> = match &self.options.space {
            Space::Given(space) => space.clone(),
            Space::Named(Coarse::Auto | Coarse::None) => return self.aggregated(fine, tree, modes, self.plan.sizes, correction),
            Space::Named(Coarse::Nicolaides) => Arc::new(Nicolaides::default().with_near_null_space(vectors())),
            Space::Named(Coarse::Gdsw) => Arc::new(Gdsw::default().with_near_null_space(vectors())),
            Space::Named(Coarse::ReducedGdsw) => Arc::new(Gdsw::reduced().with_near_null_space(vectors())),
            Space::Named(Coarse::Spectral) => Arc::new(GenEo::algebraic()),
            Space::Named(Coarse::Geneo) => Arc::new(GenEo::new(self.options.neumann.clone().ok_or(missing(
                "GenEO needs the Neumann matrices of a mesh that is cut into parts; for a bare matrix use spectral",
            ))?)),
            Space::Named(Coarse::Vectors) => Arc::new(GlobalVectors::new(modes.cloned().ok_or(missing("give its vectors as the near-null space"))?)),
        };
        self.correction_of(fine, &*space, correction, None)
    }

    /// Smoothed aggregates from `tree`.
    fn aggregated(
        &mut self,
        fine: &Subdomains<T>,
        tree: &MergeTree,
        modes: Option<&NearNullSpace<T>>,
        Sizes {
            aggregate_rounds,
            degree,
            ..
        }: Sizes,
        correction: Correction,
    ) -> Result<CoarseCorrection<T>, Error> {
        let aggregates = tree.partition(aggregate_rounds);
        let Some(modes) = modes else {
            let above = Nodes {
                tree: tree.above(aggregate_rounds, fine.matrix()?.block_size()),
                modes: None,
            };
            return self.correction_of(
                fine,
                &SmoothedAggregation::new(aggregates, degree),
                correction,
                Some(above),
            );
        };
        let space = self.comm.agree(ModeAggregation::new(&aggregates, modes))?;
        let above = Nodes {
            tree: tree.above(aggregate_rounds, modes.vectors().ncols()),
            modes: Some(space.coarse_modes().clone()),
        };
        self.correction_of(fine, &space, correction, Some(above))
    }

    /// The correction of `space`, whose problem is solved on fewer processes if it is small.
    fn correction_of(
        &mut self,
        fine: &Subdomains<T>,
        space: &dyn CoarseSpace<T, Subdomains<T>>,
        correction: Correction,
        nodes: Option<Nodes<T>>,
    ) -> Result<CoarseCorrection<T>, Error> {
        let (comm, is_of_aggregates) = (self.comm, nodes.is_some());
        self.watch.lap(Phase::Factors);
        let coarse = match self.kept_coarse.take().filter(|_| is_of_aggregates) {
            Some(kept) => kept.with_values(comm, fine)?,
            None => {
                let mut basis = comm.agree(space.basis(comm, fine))?;
                self.watch.lap(Phase::CoarseBases);
                // A rounded basis would hold a null vector only nearly.
                if is_of_aggregates && !self.method().is_substructured() && !self.system.is_singular
                {
                    basis.precision = self.plan.precision;
                }
                CoarseProblem::from_basis(comm, fine, basis)?
            }
        };
        self.watch.lap(Phase::CoarseMatrices);
        let bytes = comm.total(coarse.bytes());
        if let Some(level) = self.levels.last_mut() {
            level.coarse_space = Some(format!("{} ({correction})", space.name()));
            level.bytes += bytes;
        }
        let nodes = if nodes.is_some() {
            nodes
        } else {
            nodes_if_large(comm, &coarse, self.system)?
        };
        let matrix = coarse.matrix().clone();
        let gather = |nodes| Gathered::if_small(comm, &matrix, nodes, self.system.within_parts);
        let Some(Gathered {
            moves,
            matrix,
            nodes,
        }) = nodes.as_ref().map_or(Ok(None), gather)?
        else {
            return Ok(CoarseCorrection::new(coarse, self.inverse(matrix, nodes)?));
        };
        let inverse = self.inverse(Arc::new(matrix), Some(nodes))?;
        Ok(CoarseCorrection::new(
            coarse,
            Box::new(Redistributed::new(moves, inverse)),
        ))
    }

    /// With its `nodes`, a large coarse problem is decomposed in turn, and solved by two cycles.
    fn inverse(
        &mut self,
        matrix: Arc<DistributedMatrix<T>>,
        nodes: Option<Nodes<T>>,
    ) -> Result<Box<dyn Preconditioner<T>>, Error> {
        let (
            comm,
            Sizes {
                subdomain_rounds,
                overlap,
                ..
            },
        ) = (self.comm, Sizes::COARSE);
        let Some(Nodes { tree, modes }) =
            nodes.filter(|nodes| matrix.total_rows() > DIRECT_SIZE && shrinks(comm, &nodes.tree))
        else {
            let direct = if self.system.is_singular {
                nearly_direct(comm, matrix)?
            } else {
                Schwarz::direct(comm, matrix)?
            };
            self.levels.push(Level::of(comm, &direct, None));
            self.watch.lap(Phase::Factors);
            return Ok(Box::new(direct));
        };
        let sets =
            Decomposition::overlapping(comm, &matrix, &tree.partition(subdomain_rounds), overlap)?;
        let problem = LocalProblem::new(Dirichlet, SparseDirect::new(self.plan.precision));
        let subdomains = Subdomains::new(comm, matrix.clone(), &sets)?;
        self.watch.lap(Phase::Subdomains);
        let sweep = Schwarz::new(comm, &subdomains, problem, Sweep::COLOURED)?;
        self.levels.push(Level::of(comm, &sweep, Some(overlap)));
        let correction = usual_correction(Sweep::COLOURED, self.options.uses_cg());
        let coarser = self.aggregated(
            sweep.subdomains(),
            &tree,
            modes.as_ref(),
            Sizes::COARSE,
            correction,
        )?;
        Ok(Box::new(Repeated::new(
            matrix,
            Box::new(TwoLevel::new(sweep, coarser, correction)),
            2,
        )))
    }
}
