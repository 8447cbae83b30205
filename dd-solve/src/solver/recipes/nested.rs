//! A recipe on a part of the system.

use super::built::{Built, Reusable};
use super::context::Context;
use super::plan::{Plan, Recipe};
use super::schwarz;
use crate::solver::options::Options;
use crate::solver::report::Description;
use crate::solver::system::System;
use dd_algebraic::*;
use std::sync::Arc;

pub type Method<T> = Box<dyn Preconditioner<T>>;
/// What a recipe does.
type Steps<'a, T> = &'a dyn Fn(&mut Context<T>) -> Result<Built<T>, Error>;

/// A part of the system, which is examined like a user's matrix. The levels of its method join the context's.
pub struct Part<T: Scalar> {
    pub options: Options<T>,
    pub system: System<T>,
}

impl<T: Scalar> Part<T> {
    pub fn new(
        context: &Context<T>,
        matrix: DistributedMatrix<T>,
        modes: Option<NearNullSpace<T>>,
    ) -> Result<Self, Error> {
        let mut options = Options::default();
        options.krylov = options.krylov.with_method(context.options.krylov.method());
        options.precision.set(context.plan.precision);
        context.options.precision.used();
        if let Some(&correction) = context.options.correction.used() {
            options.correction.set(correction);
        }
        if let Some(modes) = modes {
            options.modes.set(Arc::new(modes));
        }
        let system = System::of_matrix(context.comm, &options, matrix, None)?;
        Ok(Self { options, system })
    }

    /// One step of the multilevel method.
    pub fn multilevel(self, context: &mut Context<T>) -> Result<Method<T>, Error> {
        self.build(context, Recipe::Schwarz, &|inner| {
            schwarz::build(inner, Reusable::default())
        })
    }

    /// The same with the small subdomains of a three-dimensional mesh, however flat the couplings make it look.
    pub fn lean(self, context: &mut Context<T>, with_coarse: bool) -> Result<Method<T>, Error> {
        self.build(context, Recipe::Schwarz, &|inner| {
            inner.plan.sizes = LevelSizes::BULKY;
            inner.plan.with_coarse = with_coarse;
            schwarz::build(inner, Reusable::default())
        })
    }

    pub fn build(
        mut self,
        context: &mut Context<T>,
        recipe: Recipe,
        build: Steps<T>,
    ) -> Result<Method<T>, Error> {
        if recipe.has_subdomains() {
            self.system
                .cut(context.comm, &self.options, context.journal)?;
        }
        let mut inner = Context {
            comm: context.comm,
            options: &self.options,
            system: &self.system,
            plan: Plan::usual(recipe, &self.options, &self.system),
            guard: context.guard,
            journal: context.journal,
            description: Description::default(),
        };
        let built = build(&mut inner)?;
        context.description.levels.extend(inner.description.levels);
        let method = built.into_preconditioner().unwrap_or(Box::new(Identity));
        Ok(self.system.around(method))
    }
}

/// The near-null vectors of the context's system, on some of this process's `rows`.
pub fn modes_on<T: Scalar>(
    context: &Context<T>,
    rows: &[usize],
) -> Result<Option<NearNullSpace<T>>, Error> {
    context.options.modes.used();
    let selected = |modes: &NearNullSpace<T>| {
        context.comm.agree(NearNullSpace::from_vectors(
            modes.vectors().select_rows(rows),
        ))
    };
    context.system.modes.as_deref().map(selected).transpose()
}
