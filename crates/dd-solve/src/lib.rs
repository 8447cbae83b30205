//! The front door.

pub mod formats;
#[cfg(feature = "plot")]
pub mod plot;
