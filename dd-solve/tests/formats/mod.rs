//! The readers and writers, on files that the tests make themselves.

mod formulas;
mod gmsh;
mod gmsh_files;
mod gmsh_second_order;
mod harwell_boeing;
mod matrix_market;
mod output;
mod petsc;
mod properties;
mod samples;
mod soundness;
mod tables;
mod triangles;
mod vtu;
