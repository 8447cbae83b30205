//! The two-level method CO0, after Dubois, Gander, Loisel, St-Cyr and Szyld (2012).

mod circulant;
mod cost;
mod cylinder;
mod sweep;

pub use circulant::CirculantPair;
pub use cost::{CostModel, TwoLevelMethod};
pub use cylinder::Cylinder;
