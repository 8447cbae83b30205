//! Gander and Kwok, *Best Robin parameters for optimized Schwarz methods at cross points* (2012),
//! section 5. Without overlap, the Robin parameter of an edge makes the iteration diverge at a cross
//! point, and one of size 1/h there repairs it.
//!
//! "Paper" marks a published value. "Reference" marks one that was computed from the paper's
//! definitions with NumPy and SciPy.

mod cube;
mod defrosting;
mod methods;
mod output;
mod published;
mod square;
mod tub;

fn main() -> dd_examples::Outcome {
    square::run()?;
    defrosting::run()?;
    cube::run()?;
    println!("\nThe figures are in figures/cross_points.");
    Ok(())
}
