//! Positions in space.

/// A position (x, y, z). On a grid, the coordinates beyond its dimension are 0.
pub type Point = [f64; 3];
