//! Schwarz methods on spectral elements, and the flow solvers: the papers' claims at small sizes.

mod atmosphere;
mod augmented;
mod counts;
mod flows;
mod parallel;
mod shallow_water;
mod sphere_solvers;
