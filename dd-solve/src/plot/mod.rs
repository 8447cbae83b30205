//! Figures as SVG files: curves and points in a [`Figure`], a scalar field in a [`FieldMap`], subdomains in a [`PartMap`].
//!
//! ```
//! use dd_solve::plot::Figure;
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("history.svg");
//! let history = |factor: f64| (0..20).map(move |n| (f64::from(n), factor.powi(n)));
//! Figure::new("Convergence")
//!     .x_label("iteration")
//!     .y_label("error")
//!     .log_y()
//!     .line("RAS", history(0.70))
//!     .line("ORAS", history(0.13))
//!     .save(&path)?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod canvas;
mod field_map;
mod figure;
mod frame;
mod part_map;
mod png;
mod raster;
mod scale;
mod spectrum;

pub use field_map::FieldMap;
pub use figure::Figure;
pub use part_map::PartMap;
