//! A strip's problem in the modes of its planes: one line across the strip for each, eq. (13).

use crate::aitken::modes::{AxisOperator, ModalBasis};
use crate::aitken::sweeps::{AffinePatch, Patch, Strip};
use dd_kernels::memory;
use dd_kernels::separable::{PencilRow, ShiftedTridiagonals};
use dd_traits::{Error, Scalar};
use std::ops::Range;

/// A trace's entries of K and W in the equations of the plane next to it.
#[derive(Clone, Copy)]
pub(super) struct End<T> {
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

type Pencil<T> = (Vec<PencilRow<T>>, Vec<End<T>>);

/// The strip's rows of the last axis, with the condition at its ends taken in.
pub(super) fn pencil<T: Scalar>(strip: &Strip, axis: &AxisOperator<T>) -> Result<Pencil<T>, Error> {
    let (mut rows, mut ends) = (Vec::new(), Vec::new());
    for (index, plane) in strip.held_planes().enumerate() {
        let mut row = PencilRow::<T>::default();
        for (matrix, entries) in [
            (axis.stiffness(), &mut row.stiffness),
            (axis.mass(), &mut row.mass),
        ] {
            let given = matrix.row(plane);
            for (&column, &entry) in given.col_indices().iter().zip(given.values()) {
                match strip.step_to(index, column) {
                    Some(step) => entries[step] = entry,
                    None if entry == T::ZERO => {}
                    None => {
                        let problem = format!(
                            "it couples the planes {plane} and {column}; it must be tridiagonal, and needs a \
                             ring of strips if it is periodic"
                        );
                        return Err(Error::invalid("last axis", problem));
                    }
                }
            }
        }
        for step in [0, 2] {
            if let Some((trace, weight)) = strip.end_beyond(index, step) {
                let [stiffness, mass] = [&mut row.stiffness, &mut row.mass].map(|entries| {
                    entries[1] += entries[step].times(weight);
                    std::mem::take(&mut entries[step])
                });
                ends.push(End {
                    plane: index,
                    trace,
                    stiffness,
                    mass,
                });
            }
        }
        rows.push(row);
    }
    Ok((rows, ends))
}

impl<T: Scalar> ModalStrip<T> {
    pub fn new(
        strip: &Strip,
        across: &AxisOperator<T>,
        basis: &ModalBasis<T>,
    ) -> Result<Self, Error> {
        let (rows, ends) = pencil(strip, across)?;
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
