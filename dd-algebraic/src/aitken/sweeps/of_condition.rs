//! The sweep of any transmission condition on strips.

use super::{StripCondition, Strips};
use crate::decomposition::Subdomains;
use crate::distributed::DistributedMatrix;
use crate::splitting::{AugmentedSystem, Reads, SparseSplitting};
use crate::sweep::Order;
use crate::trace::TwoLagrange;
use dd_kernels::scrambled;
use dd_traits::{
    Communicator, Coupling, Error, LocalSolver, Scalar, Splitting, TransmissionCondition,
};
use std::sync::Arc;

impl Strips {
    /// The sweep of `matrix` with any `condition` and local `solver`: the [derived](SparseSplitting::derived)
    /// splitting of the strips' [restriction](Self::restriction), with traces in the order of their
    /// [chain](Self::chain). Any but the Dirichlet condition needs an [overlap](Self::overlap) of 2 or more.
    ///
    /// A trace is the load Σ B̃_jk u_k on a strip's end plane. So on a grid that is not uniform its modes
    /// are the [`load_basis`](crate::aitken::SeparableOperator::load_basis).
    ///
    /// # Errors
    /// Those of the condition and the solver, if the strips have a [`StripCondition`] or do not fit the
    /// matrix, and if the matrix or the condition ties a strip to others by more than its end planes.
    pub fn sweep<T: Scalar, C: TransmissionCondition<T, Operator: Clone>>(
        &self,
        comm: &dyn Communicator,
        matrix: impl Into<Arc<DistributedMatrix<T>>>,
        condition: &C,
        solver: impl LocalSolver<T, C::Operator> + 'static,
    ) -> Result<TwoLagrange<T>, Error> {
        let matrix = matrix.into();
        let plane = self.plane_size();
        Error::check_length(
            "a column of the matrix",
            self.planes() * plane,
            matrix.total_rows(),
        )?;
        if self.condition != StripCondition::Dirichlet {
            let problem =
                "they have a condition already, but this sweep takes its own; leave it out";
            return Err(Error::invalid("strips", problem));
        } else if self
            .iter()
            .any(|strip| strip.data_len() > strip.unknowns() || strip.width > strip.planes)
        {
            let problem = "each needs two end planes, and may not reach around a ring; change their number or overlap";
            return Err(Error::invalid("strips", problem));
        }
        let subdomains = Subdomains::new(comm, matrix, &self.restriction(comm))?;
        let splitting = SparseSplitting::derived(comm, &subdomains, condition, Reads::Owner)?;
        let rows = comm.agree(self.trace_rows(comm, &splitting))?;
        let system = AugmentedSystem::new(comm, &subdomains, splitting, solver)?;
        let order = if self.chain().is_sequential() {
            Order::InOrder
        } else {
            Order::Parallel
        };
        TwoLagrange::on_rows(comm, &system, order, rows)
    }

    /// The stacked rows of the end planes, each with whether a sweep renews it before it is read.
    fn trace_rows<T: Scalar>(
        &self,
        comm: &dyn Communicator,
        splitting: &impl Splitting<T>,
    ) -> Result<Vec<(u32, bool)>, Error> {
        let chain = self.chain();
        let mut rows = Vec::new();
        let mut start = 0;
        for (j, strip) in self.own(comm).enumerate() {
            let ends = chain.inputs_of(strip.number).map(|input| {
                let (writer, _, is_right) = chain.ends(input.trace);
                let first = usize::from(is_right) * (strip.unknowns() - strip.plane);
                (writer, first..first + strip.plane, input.is_fresh)
            });
            let ends: Vec<_> = ends.collect();
            for coupling in splitting.couplings(j) {
                let read = coupling.reads().iter().map(|&i| T::of(scrambled(i, 0)));
                let mut load = vec![T::ZERO; strip.unknowns()];
                coupling.add_to(&Vec::from_iter(read), &mut load);
                for (_, end, _) in ends.iter().filter(|end| end.0 == coupling.source()) {
                    load[end.clone()].fill(T::ZERO);
                }
                if let Some((unknown, _)) = strip.rows().zip(load).find(|row| row.1 != T::ZERO) {
                    let problem = "it reads another strip, but is not on the end plane beside that one; check the \
                                   shape and the condition, join planes in pairs for a wide stencil, or use a ring";
                    return Err(Error::BrokenSplitting {
                        subdomain: strip.number,
                        unknown,
                        problem: problem.into(),
                    });
                }
            }
            for (_, end, is_fresh) in ends {
                rows.extend(end.map(|row| ((start + row) as u32, is_fresh)));
            }
            start += strip.unknowns();
        }
        Ok(rows)
    }
}
