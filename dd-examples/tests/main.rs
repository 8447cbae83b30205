//! The tests are one program, so that the generic code is compiled once for all of them.

mod coarse_spaces;
mod modules;
mod spectral;
