//! The tests are one program, so that the generic code is compiled once for all of them.

#[cfg(feature = "laws")]
mod aitken;
mod coarse_spaces;
mod suite;
#[cfg(feature = "laws")]
mod theorems;
