//! Bases on the interfaces, and Aitken's formula mode by mode.

mod axis;
mod basis;
mod blocks;
mod fit;
mod inverse;
mod learnt_basis;
mod pair_fit;
mod system;
mod trace_bases;
mod two_strips;

pub use basis::ModalBasis;
pub use blocks::ModalBlocks;
pub use fit::ModalFit;
pub use inverse::ModalInverse;
pub use learnt_basis::LearntBasis;
pub use trace_bases::TraceBases;

pub(super) use axis::{AxisKind, AxisOperator, entry};
pub(super) use basis::Transform;
pub(super) use system::ModalSystem;
