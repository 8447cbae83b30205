//! The nonlinear restricted additive sweep, and its derivative.

use super::NonlinearSystem;
use super::coarse_level::Corrected;
use super::local_solve::{Entry, LocalEquations, Solved};
use crate::coarse::for_each_subdomain;
use crate::decomposition::Subdomains;
use crate::distributed::{LOCAL_OPERATOR, check_operator};
use dd_kernels::{parallel, vector};
use dd_traits::{
    CoarseBasis, CoarseSpace, Communicator, CsrMatrix, Error, LinearOperator, Restriction, Scalar,
    TraceOperator, TransmissionCondition,
};
use std::sync::Arc;

/// The sweep G(x) = x + Σ R_jᵀ D_j c_j, where each c_j solves its subdomain's equations R_j F(x + R_jᵀ c_j) = 0.
///
/// It is a [`TraceOperator`] on whole vectors, whose fixed point solves F(x) = 0. Iterating it is nonlinear RAS. Newton's method
/// on x − G(x) = 0 is RASPEN (Dolean, Gander, Kheriji, Kwok and Masson 2016). D_j has the restriction's weights, or else its owners.
pub struct NonlinearSchwarz<T> {
    pub(super) system: NonlinearSystem<T>,
    subdomains: Subdomains<T>,
    locals: Vec<LocalEquations<T>>,
    condition: Option<Box<dyn TransmissionCondition<T, Operator = CsrMatrix<T>>>>,
    basis: Option<CoarseBasis<T>>,
    /// What the last sweep has left.
    solved: Vec<Solved<T>>,
    corrected: Option<Corrected<T>>,
}

impl<T: Scalar> NonlinearSchwarz<T> {
    /// The sweep of `system` on `subdomains`, which were made from its Jacobian at any point.
    ///
    /// # Errors
    /// If they were not, or leave an unknown out.
    pub fn new(
        comm: &dyn Communicator,
        system: &NonlinearSystem<T>,
        subdomains: &Subdomains<T>,
    ) -> Result<Self, Error> {
        subdomains.check_covering(comm)?;
        let rows = system.equations.problem.owned_rows();
        comm.agree(Error::check_length(
            "the subdomains' vectors",
            rows,
            subdomains.operator().owned_rows(),
        ))?;
        Ok(Self {
            locals: for_each_subdomain(comm, subdomains, |j| {
                LocalEquations::new(system, subdomains, j)
            })?,
            system: system.clone(),
            subdomains: subdomains.clone(),
            condition: None,
            basis: None,
            solved: Vec::new(),
            corrected: None,
        })
    }

    /// As [`new`](Self::new), with the subdomains of `restriction` on the Jacobian at `x`.
    ///
    /// # Errors
    /// As for [`Subdomains::new`] and [`NonlinearSystem::jacobian`].
    pub fn on_restriction(
        comm: &dyn Communicator,
        system: &NonlinearSystem<T>,
        restriction: &dyn Restriction,
        x: &[T],
    ) -> Result<Self, Error> {
        Self::new(
            comm,
            system,
            &Subdomains::new(comm, system.jacobian(comm, x)?, restriction)?,
        )
    }

    /// Adds L_j c_j to each subdomain's equations, where L_j is what `condition` adds to the block of F′(x). For a linear problem
    /// and a Robin condition, the sweep is then ORAS.
    pub fn with_condition(
        self,
        condition: impl TransmissionCondition<T, Operator = CsrMatrix<T>> + 'static,
    ) -> Self {
        Self {
            condition: Some(Box::new(condition)),
            ..self
        }
    }

    /// Starts each sweep by solving Qᴴ F(x + P c) = 0. The basis of `space` is made once, from the subdomains' Jacobian.
    ///
    /// # Errors
    /// What the space gives.
    pub fn with_coarse_space(
        self,
        comm: &dyn Communicator,
        space: &dyn CoarseSpace<T, Subdomains<T>>,
    ) -> Result<Self, Error> {
        Ok(Self {
            basis: Some(comm.agree(space.basis(comm, &self.subdomains))?),
            ..self
        })
    }

    /// I − G′ at the input of the last sweep, if that has succeeded. A product reuses the factors of that sweep's last Newton
    /// steps. It leaves out the change of the L_j, which has no effect at the solution.
    pub fn derivative(&self) -> Option<impl LinearOperator<T>> {
        (self.solved.len() == self.locals.len()).then_some(Derivative(self))
    }

    fn with_ghosts(&self, comm: &dyn Communicator, x: &[T]) -> Vec<T> {
        let mut extended = x.to_vec();
        extended.resize(self.subdomains.numbering().extent(), T::ZERO);
        self.subdomains.halo().refresh(comm, &mut extended);
        extended
    }

    /// `x` += Σ R_jᵀ D_j `pieces`_j.
    fn add_glued<'a>(
        &self,
        comm: &dyn Communicator,
        pieces: impl Iterator<Item = &'a Vec<T>>,
        x: &mut [T],
    ) {
        let weighted = |(j, piece): (usize, &'a Vec<T>)| {
            piece
                .iter()
                .enumerate()
                .map(move |(i, value)| value.times(self.subdomains.weight(j, i)))
        };
        let sums = self
            .subdomains
            .summed(comm, pieces.enumerate().flat_map(weighted));
        vector::add_scaled(T::ONE, &sums[..x.len()], x);
    }

    /// The entries of each L_j at `x`.
    fn interface_terms(
        &self,
        comm: &dyn Communicator,
        x: &[T],
    ) -> Result<Vec<Vec<Entry<T>>>, Error> {
        let Some(condition) = &self.condition else {
            return Ok(vec![Vec::new(); self.locals.len()]);
        };
        let subdomains = self
            .subdomains
            .with_values(comm, Arc::new(self.system.jacobian(comm, x)?))?;
        for_each_subdomain(comm, &subdomains, |j| {
            let subdomain = subdomains.subdomain(j);
            let operator = condition.local_operator(&subdomain)?;
            check_operator(LOCAL_OPERATOR, &operator, subdomain.size())?;
            let term = operator - subdomain.dirichlet_matrix()?;
            Ok(term
                .triplet_iter()
                .map(|(i, k, &value)| (i, k, value))
                .filter(|entry| entry.2 != T::ZERO)
                .collect())
        })
    }
}

impl<T: Scalar> TraceOperator<T> for NonlinearSchwarz<T> {
    fn trace_len(&self) -> usize {
        self.subdomains.numbering().owned()
    }

    fn sweep(&mut self, comm: &dyn Communicator, old: &[T], new: &mut [T]) -> Result<(), Error> {
        self.subdomains.numbering().check_communicator(comm)?;
        let fits = Error::check_length("the next iterate", self.trace_len(), new.len());
        comm.agree(fits.and(Error::check_vector("the iterate", self.trace_len(), old)))?;
        self.solved.clear();
        new.copy_from_slice(old);
        if let Some(basis) = &self.basis {
            self.corrected = Some(Corrected::new(
                comm,
                &self.system,
                &self.subdomains,
                basis,
                new,
            )?);
        }
        let terms = self.interface_terms(comm, new)?;
        let x = self.with_ghosts(comm, new);
        self.solved = for_each_subdomain(comm, &self.subdomains, |j| {
            self.locals[j].solve(&x, &terms[j])
        })?;
        self.add_glued(
            comm,
            self.solved.iter().map(|solved| &solved.correction),
            new,
        );
        Ok(())
    }
}

struct Derivative<'a, T>(&'a NonlinearSchwarz<T>);

impl<T: Scalar> LinearOperator<T> for Derivative<'_, T> {
    fn owned_rows(&self) -> usize {
        self.0.trace_len()
    }

    fn apply(&self, comm: &dyn Communicator, x: &[T], y: &mut [T]) {
        let Self(sweep) = self;
        match &sweep.corrected {
            Some(corrected) => corrected.derivative(comm, x, y),
            None => vector::clear(y),
        }
        let mut direction = x.to_vec();
        vector::add_scaled(-T::ONE, y, &mut direction);
        let direction = sweep.with_ghosts(comm, &direction);
        let changes = parallel::map(sweep.locals.len(), |j| {
            sweep.locals[j].derivative(&sweep.solved[j], &direction)
        });
        sweep.add_glued(comm, changes.iter(), y);
    }
}
