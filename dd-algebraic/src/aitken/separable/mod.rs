//! Separable operators, for which Aitken–Schwarz is a direct solver.

mod axis;
mod back_substitution;
mod direct;
mod margins;
mod modal_strip;
mod nested;
mod operator;

pub use direct::AitkenDirect;
pub use operator::SeparableOperator;

pub(super) use axis::AxisOperator;
pub(super) use back_substitution::BackSubstitution;
