//! The experiments of Baranger, Garbey and Oudin-Dardun on the Aitken–Schwarz method.
//!
//! Strips cut the last axis, so a grid's coordinates are the paper's (y, x).

mod bratu;
mod history;
mod layers;
mod nonseparable;
mod overset;
mod stretched;

fn main() -> dd_examples::Outcome {
    stretched::figure_3()?;
    nonseparable::figure_5()?;
    layers::figures_6_and_7()?;
    overset::figure_9()?;
    bratu::figure_10()
}
