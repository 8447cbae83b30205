//! A strip's problem in the modes of its planes: one line across the strip for each, eq. (13).

use super::{AxisOperator, BackSubstitution, SeparableOperator};
use crate::aitken::{
    AffinePatch, ModalBasis, ModalInverse, Patch, PatchSweep, Strip, Strips, TraceBases,
};
use dd_kernels::memory;
use dd_kernels::separable::{PencilRow, ShiftedTridiagonals};
use dd_traits::{Communicator, Error, Scalar};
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
    for (place, plane) in strip.held_planes().enumerate() {
        let mut row = PencilRow::<T>::default();
        for (matrix, entries) in [
            (axis.stiffness(), &mut row.stiffness),
            (axis.mass(), &mut row.mass),
        ] {
            let given = matrix.row(plane);
            for (&column, &entry) in given.col_indices().iter().zip(given.values()) {
                match strip.step_to(place, column) {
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
            if let Some((trace, weight)) = strip.end_beyond(place, step) {
                let [stiffness, mass] = [&mut row.stiffness, &mut row.mass].map(|entries| {
                    entries[1] += entries[step].times(weight);
                    std::mem::take(&mut entries[step])
                });
                ends.push(End {
                    plane: place,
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

/// The sweep on coefficients and the inverse of its I − P: steps 1 and 3 of Algorithm 1.
pub(super) struct ModalSweep<T> {
    pub sweep: PatchSweep<T, ModalStrip<T>>,
    pub inverse: ModalInverse<T>,
    pub basis: ModalBasis<T>,
}

impl<T: Scalar> ModalSweep<T> {
    pub fn new(
        comm: &dyn Communicator,
        operator: &SeparableOperator<T>,
        strips: &Strips,
    ) -> Result<Self, Error> {
        operator.check_strips(strips)?;
        let basis = operator.interface_basis()?;
        let mut sweep = PatchSweep::on_strips(comm, strips, |strip| {
            ModalStrip::new(strip, operator.across(), &basis)
        })?;
        let mut inverse =
            ModalInverse::probed(comm, &mut sweep, TraceBases::of_coefficients(comm, strips))?;
        if basis.is_triangular() {
            inverse.back_substitution =
                Some(BackSubstitution::new(strips, operator.across(), &basis)?);
            sweep
                .patches_mut()
                .for_each(|patch| patch.is_coupled = true);
        }
        Ok(Self {
            sweep,
            inverse,
            basis,
        })
    }
}

impl<T: Scalar> ModalInverse<T> {
    /// The exact inverse for the sweep of `operator` on `strips`, from one-dimensional solves alone.
    /// For an operator that is not separable, give a separable one near it, such as an average.
    ///
    /// # Errors
    /// As for [`SeparableOperator::interface_basis`] and [`AitkenDirect::new`](super::AitkenDirect::new),
    /// and if Schur vectors meet a sequential sweep.
    pub fn separable(
        comm: &dyn Communicator,
        operator: &SeparableOperator<T>,
        strips: &Strips,
    ) -> Result<Self, Error> {
        let ModalSweep {
            mut inverse, basis, ..
        } = ModalSweep::new(comm, operator, strips)?;
        inverse.bases = TraceBases::on_strips(comm, strips, |_| Ok(basis.clone()))?;
        Ok(inverse)
    }
}
