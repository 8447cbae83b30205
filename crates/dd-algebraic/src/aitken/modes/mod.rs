//! Bases on the interfaces, and Aitken's formula mode by mode.

mod basis;
mod fit;
mod interfaces;
mod inverse;
mod learnt_basis;
mod pair_fit;
mod system;

pub use basis::ModalBasis;
pub use fit::ModalFit;
pub use interfaces::Interfaces;
pub use inverse::ModalInverse;
pub use learnt_basis::LearntBasis;

pub(super) use basis::{AxisKind, Transform};
pub(super) use system::ModalSystem;
