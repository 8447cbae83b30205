//! Schwarz methods on spectral elements, and the flow solver: the papers' claims at small sizes.

mod augmented;
mod counts;
mod flows;
mod parallel;
