//! Systems of several physical fields, such as a velocity and a pressure.

mod block_method;
mod commutator;
mod labels;
mod saddle_point;
mod scaled;

pub use block_method::{BlockMethod, BlockShape};
pub use commutator::Commutator;
pub use labels::Fields;
pub use saddle_point::SaddlePoint;
pub use scaled::Scaled;
