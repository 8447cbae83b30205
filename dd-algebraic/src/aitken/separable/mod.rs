//! Separable operators, for which Aitken–Schwarz is a direct solver.

mod back_substitution;
mod direct;
mod margins;
mod modal_strip;
mod modal_sweep;
mod nested;
mod operator;

pub use direct::AitkenDirect;
pub use operator::SeparableOperator;
