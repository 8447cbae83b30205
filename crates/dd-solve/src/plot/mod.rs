//! Figures as SVG files.
