//! Schwarz methods on [spectral elements](dd_discretizations::spectral), with one element for each subdomain and fast
//! diagonalization in each.
//!
//! | for | take |
//! |---|---|
//! | OAS on η − Δ | [`augmented_system`], with an [`optimized_condition`] |
//! | CO0 | its [`coarse_correction`] in a `SubdomainIteration`, or in a [`CorrectedSweep`] on curved elements |
//! | the pressure of incompressible flow | a [`PressureMethod`] under [`pressure_krylov`] |

mod corrected;
mod elements;
mod pressure;

pub use corrected::CorrectedSweep;
pub use elements::{augmented_system, coarse_correction, optimized_condition};
pub use pressure::{PressureMethod, pressure_krylov};
