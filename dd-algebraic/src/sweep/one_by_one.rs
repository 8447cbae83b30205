//! From a solver of one subdomain to a solver of batches.

use dd_traits::{
    Error, LocalAnalysis, LocalFactors, LocalOperator, LocalSolver, Scalar, SubdomainSolver,
};
use std::sync::Arc;

/// Makes a [`SubdomainSolver`] a [`LocalSolver`], with one subdomain in each batch.
#[derive(Debug)]
pub struct OneByOne<S>(Arc<S>);

impl<S> OneByOne<S> {
    /// Lifts `solver`.
    pub fn new(solver: S) -> Self {
        Self(Arc::new(solver))
    }
}

impl<T: Scalar, Op: LocalOperator<T>, S: SubdomainSolver<T, Op>> LocalSolver<T, Op>
    for OneByOne<S>
{
    fn batches(&self, sizes: &[usize]) -> Vec<Vec<usize>> {
        (0..sizes.len()).map(|member| vec![member]).collect()
    }

    fn analyse(&self, _: &[Op]) -> Result<Box<dyn LocalAnalysis<T, Op>>, Error> {
        Ok(Box::new(Self(self.0.clone())))
    }

    fn name(&self) -> String {
        self.0.name()
    }
}

impl<T: Scalar, Op: LocalOperator<T>, S: SubdomainSolver<T, Op>> LocalAnalysis<T, Op>
    for OneByOne<S>
{
    fn factor(&self, batch: &[Op]) -> Result<Box<dyn LocalFactors<T>>, Error> {
        Error::check_length("the batch", 1, batch.len())?;
        let (factor, rhs) = (self.0.factor(&batch[0])?, vec![T::ZERO; batch[0].size()]);
        Ok(Box::new(OneFactor {
            solver: self.0.clone(),
            factor,
            rhs,
        }))
    }
}

struct OneFactor<T: Scalar, Op, S: SubdomainSolver<T, Op>> {
    solver: Arc<S>,
    factor: S::Factor,
    rhs: Vec<T>,
}

impl<T: Scalar, Op, S: SubdomainSolver<T, Op>> LocalFactors<T> for OneFactor<T, Op, S> {
    fn slot_count(&self) -> usize {
        self.rhs.len()
    }

    fn slots(&self, _: usize, slots: &mut [usize]) {
        slots
            .iter_mut()
            .enumerate()
            .for_each(|(unknown, slot)| *slot = unknown);
    }

    fn solve(&mut self, values: &mut [T]) {
        self.rhs.copy_from_slice(values);
        self.solver.solve(&mut self.factor, &self.rhs, values);
    }

    fn is_exact(&self) -> bool {
        self.solver.is_exact()
    }
}
