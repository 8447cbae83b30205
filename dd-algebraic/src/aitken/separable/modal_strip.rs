//! A strip's problem in the modes of its planes: one line across the strip for each, eq. (13).

use crate::aitken::modes::{AxisOperator, ModalBasis, entry};
use crate::aitken::sweeps::{AffinePatch, Patch, Strip};
use dd_kernels::memory;
use dd_kernels::separable::{PencilRow, ShiftedTridiagonals};
use dd_traits::{CsrMatrix, Error, Scalar};
use std::ops::Range;

/// A trace's entries of K and W in the equations of the plane next to it.
#[derive(Clone, Copy)]
struct End<T> {
    plane: usize,
    trace: usize,
    stiffness: T,
    mass: T,
}

pub(super) struct ModalStrip<T> {
    lines: ShiftedTridiagonals<T>,
    ends: Vec<End<T>>,
    pub basis: ModalBasis<T>,
    /// Whether a triangular Λ couples the modes. Without, a probe sees just its diagonal.
    pub is_coupled: bool,
    pub source: Vec<T>,
}

/// The blocks of the last axis's K and W on `strip`, and their couplings to its traces.
pub(super) fn split_axis<T: Scalar>(
    strip: &Strip,
    axis: &AxisOperator<T>,
) -> Result<[[CsrMatrix<T>; 2]; 2], Error> {
    let problem =
        "it must be tridiagonal on the planes of the strips, and needs a ring if it is periodic";
    let split = |matrix| {
        strip
            .line()
            .split(matrix)
            .map_err(|_| Error::invalid("last axis", problem))
    };
    let (stiffness, stiffness_ends) = split(axis.stiffness())?;
    let (mass, mass_ends) = split(axis.mass())?;
    Ok([[stiffness, mass], [stiffness_ends, mass_ends]])
}

impl<T: Scalar> ModalStrip<T> {
    pub fn new(
        strip: &Strip,
        across: &AxisOperator<T>,
        basis: &ModalBasis<T>,
    ) -> Result<Self, Error> {
        let [blocks, couplings] = split_axis(strip, across)?;
        let width = blocks[0].nrows();
        let row = |i: usize| {
            let band = |block| [i.wrapping_sub(1), i, i + 1].map(|j| entry(block, i, j));
            PencilRow {
                stiffness: band(&blocks[0]),
                mass: band(&blocks[1]),
            }
        };
        let end = |trace: usize| {
            let plane = if trace == 0 && strip.is_cut[0] {
                0
            } else {
                width - 1
            };
            End {
                plane,
                trace,
                stiffness: entry(&couplings[0], plane, trace),
                mass: entry(&couplings[1], plane, trace),
            }
        };
        let rows = (0..width).map(row).collect();
        let ends = (0..couplings[0].ncols()).map(end).collect();
        let lines = ShiftedTridiagonals::new(rows, basis.eigenvalues()).map_err(|mode| {
            let problem = format!(
                "mode {mode} meets a zero pivot in it; cut the strips elsewhere, or into more"
            );
            Error::invalid("strip", problem)
        })?;
        Ok(Self {
            lines,
            ends,
            basis: basis.clone(),
            is_coupled: false,
            source: memory::zeros(strip.unknowns()),
        })
    }

    /// Replaces the sources of some uncoupled `modes` in `u` by their solutions.
    fn solve_lines(&self, modes: Range<usize>, data: &[T], u: &mut [T]) {
        let (shifts, count) = (self.lines.shifts(), self.lines.shifts().len());
        for end in &self.ends {
            for mode in modes.clone() {
                u[end.plane * count + mode] -=
                    (end.stiffness + shifts[mode] * end.mass) * data[end.trace * count + mode];
            }
        }
        self.lines.solve(modes, u);
    }

    /// As `solve_lines` for one mode of a triangular Λ, whose later modes are known.
    pub fn solve_coupled(&self, mode: usize, data: &[T], u: &mut [T]) {
        let (rows, count) = (self.lines.rows(), self.lines.shifts().len());
        for end in &self.ends {
            u[end.plane * count + mode] -=
                end.mass * self.basis.coupling(mode, &data[end.trace * count..]);
        }
        for plane in 0..rows.len() {
            let coupling = self.basis.coupling(mode, &u[plane * count..]);
            for reached in plane.saturating_sub(1)..rows.len().min(plane + 2) {
                u[reached * count + mode] -= rows[reached].mass[plane + 1 - reached] * coupling;
            }
        }
        self.solve_lines(mode..mode + 1, data, u);
    }

    fn solve_all(&self, data: &[T], u: &mut [T]) -> Result<(), Error> {
        let modes = 0..self.lines.shifts().len();
        if self.is_coupled {
            modes
                .rev()
                .for_each(|mode| self.solve_coupled(mode, data, u));
        } else {
            self.solve_lines(modes, data, u);
        }
        Ok(())
    }
}

impl<T: Scalar> Patch<T> for ModalStrip<T> {
    fn unknowns(&self) -> usize {
        self.source.len()
    }

    fn data_len(&self) -> usize {
        self.ends.len() * self.lines.shifts().len()
    }

    fn solve(&mut self, data: &[T], u: &mut [T]) -> Result<(), Error> {
        u.copy_from_slice(&self.source);
        self.solve_all(data, u)
    }

    fn can_fail(&self) -> bool {
        false
    }
}

impl<T: Scalar> AffinePatch<T> for ModalStrip<T> {
    fn solve_homogeneous(&mut self, data: &[T], u: &mut [T]) -> Result<(), Error> {
        u.fill(T::ZERO);
        self.solve_all(data, u)
    }
}
