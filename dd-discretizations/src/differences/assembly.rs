//! The stencils of a box of the grid, written straight into compressed rows.

use super::span::{Beyond, Station, span};
use super::{Condition, FiniteDifferences, Scaling};
use crate::error::reserve;
use crate::grid::split_index;
use crate::sparse_rows::SparseRows;
use crate::{BoxSide, Error, Lattice, Point};
use dd_traits::{CsrMatrix, Scalar};
use std::ops::Range;

impl<T: Scalar> FiniteDifferences<'_, T> {
    /// The matrix A.
    ///
    /// # Errors
    /// If a coefficient is not finite, a condition is set on a side that the grid lacks, or there
    /// is no unknown.
    pub fn matrix(&self) -> Result<CsrMatrix<T>, Error> {
        self.matrix_rows(0..self.lattice().size())
    }

    /// These rows of A, with all of its columns: one process's share.
    ///
    /// # Errors
    /// As for [`matrix`](Self::matrix), and if A has no such rows.
    pub fn matrix_rows(&self, rows: Range<usize>) -> Result<CsrMatrix<T>, Error> {
        Assembler::whole(self)?.matrix(rows)
    }

    /// The right-hand side: the source, the boundary fluxes and the eliminated Dirichlet values.
    ///
    /// # Errors
    /// As for [`matrix`](Self::matrix).
    pub fn rhs(&self) -> Result<Vec<T>, Error> {
        self.rhs_rows(0..self.lattice().size())
    }

    /// These rows of the right-hand side.
    ///
    /// # Errors
    /// As for [`matrix_rows`](Self::matrix_rows).
    pub fn rhs_rows(&self, rows: Range<usize>) -> Result<Vec<T>, Error> {
        Assembler::whole(self)?.rhs(rows)
    }
}

/// One unknown of a box.
pub(super) struct Site<'s> {
    pub row: usize,
    /// Its place in each span.
    pub places: [usize; 3],
    pub stations: [&'s Station; 3],
    pub point: Point,
}

impl Site<'_> {
    /// The size of its cell's faces normal to `axis`, in mean steps.
    #[inline(always)]
    pub fn face(&self, axis: usize) -> f64 {
        self.stations[(axis + 1) % 3].width * self.stations[(axis + 2) % 3].width
    }

    #[inline(always)]
    fn volume(&self) -> f64 {
        self.stations[0].width * self.face(0)
    }

    #[inline(always)]
    fn moved(&self, axis: usize, coordinate: f64) -> Point {
        std::array::from_fn(|other| {
            if other == axis {
                coordinate
            } else {
                self.point[other]
            }
        })
    }
}

/// The part of a stencil that lies along one axis, for a face of size 1.
#[derive(Clone, Copy, Default)]
pub(super) struct AxisStencil<T> {
    pub centre: T,
    /// The entries for the points below and above.
    pub arms: [f64; 2],
}

/// Assembles the problem over one box, or over the whole grid.
pub(super) struct Assembler<'p, 'a, T> {
    pub problem: &'p FiniteDifferences<'a, T>,
    pub spans: [Vec<Station>; 3],
    /// The scaled volume V of a cell of mean steps.
    pub volume_scale: f64,
    /// V/h for each axis.
    pub face_scales: [f64; 3],
    /// V/h² for each axis.
    diffusion_scales: [f64; 3],
}

impl<'p, 'a, T: Scalar> Assembler<'p, 'a, T> {
    pub fn whole(problem: &'p FiniteDifferences<'a, T>) -> Result<Self, Error> {
        let lattice = problem.lattice();
        Self::of_box(problem, &lattice, lattice.shape().map(|size| 0..size))
    }

    pub fn of_box(
        problem: &'p FiniteDifferences<'a, T>,
        lattice: &Lattice,
        owned: [Range<usize>; 3],
    ) -> Result<Self, Error> {
        let axes = problem.grid.axes();
        let is_missing =
            |side: BoxSide| axes.get(side.axis()).is_none_or(|axis| axis.is_periodic());
        let is_set = |side: BoxSide| problem.conditions[side as usize].is_some();
        if let Some(side) = BoxSide::ALL
            .into_iter()
            .find(|&side| is_set(side) && is_missing(side))
        {
            let problem = format!(
                "the grid has no side {}: that axis is periodic or absent",
                side.name()
            );
            return Err(Error::invalid("boundary condition", problem));
        }
        if lattice.size() == 0 {
            return Err(Error::invalid(
                "grid",
                "one step between two Dirichlet sides leaves no unknown",
            ));
        }
        let steps = [0, 1, 2].map(|axis| axes.get(axis).map_or(1.0, |axis| axis.mean_step()));
        let volume_scale = match problem.scaling {
            Scaling::Volume => steps.iter().product(),
            Scaling::InverseSquareStep => 1.0,
            Scaling::UnitStencil => steps[0] * steps[0],
        };
        Ok(Self {
            problem,
            spans: [0, 1, 2].map(|axis| span(lattice, axis, owned[axis].clone())),
            volume_scale,
            face_scales: steps.map(|step| volume_scale / step),
            diffusion_scales: steps.map(|step| volume_scale / (step * step)),
        })
    }

    pub fn dimension(&self) -> usize {
        self.problem.grid.dimension()
    }

    pub fn size(&self) -> usize {
        self.spans.iter().map(Vec::len).product()
    }

    #[inline(always)]
    pub fn site(&self, row: usize, places: [usize; 3]) -> Site<'_> {
        let stations = [
            &self.spans[0][places[0]],
            &self.spans[1][places[1]],
            &self.spans[2][places[2]],
        ];
        let point = [
            stations[0].coordinate,
            stations[1].coordinate,
            stations[2].coordinate,
        ];
        Site {
            row,
            places,
            stations,
            point,
        }
    }

    #[inline(always)]
    pub fn for_each_site(
        &self,
        rows: Range<usize>,
        mut visit: impl FnMut(&Site<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let shape = self.spans.each_ref().map(Vec::len);
        let mut places = split_index(rows.start, shape);
        for row in rows {
            visit(&self.site(row, places))?;
            places[0] += 1;
            if places[0] == shape[0] {
                places = split_index(row + 1, shape);
            }
        }
        Ok(())
    }

    /// Diffusion, convection with the `velocity` at the site, and Robin terms along `axis`.
    #[inline(always)]
    pub fn axis_stencil(
        &self,
        site: &Site<'_>,
        axis: usize,
        velocity: f64,
    ) -> Result<AxisStencil<T>, Error> {
        let mut stencil = AxisStencil::default();
        for (end, sign) in [(0, -0.5), (1, 0.5)] {
            match &site.stations[axis].beyond[end] {
                Beyond::Point(arm) => {
                    let diffusion = self
                        .problem
                        .diffusion
                        .all_at(site.moved(axis, arm.midpoint))?[axis];
                    stencil.arms[end] = sign * velocity * self.face_scales[axis]
                        - diffusion * arm.inverse_step * self.diffusion_scales[axis];
                }
                Beyond::Boundary => {
                    if let Some(Condition::Robin { coefficient, .. }) =
                        &self.problem.conditions[2 * axis + end]
                    {
                        stencil.centre += coefficient.at(site.point)?.times(self.face_scales[axis]);
                    }
                }
                Beyond::Interface => {}
            }
        }
        stencil.centre -= T::of(stencil.arms[0] + stencil.arms[1]);
        Ok(stencil)
    }

    pub fn matrix(&self, rows: Range<usize>) -> Result<CsrMatrix<T>, Error> {
        self.check_rows(&rows)?;
        match self.dimension() {
            1 => self.matrix_in::<1>(rows),
            2 => self.matrix_in::<2>(rows),
            _ => self.matrix_in::<3>(rows),
        }
    }

    /// The dimension is a constant so that the loops over axes unroll.
    fn matrix_in<const D: usize>(&self, rows: Range<usize>) -> Result<CsrMatrix<T>, Error> {
        let strides = [
            1,
            self.spans[0].len(),
            self.spans[0].len() * self.spans[1].len(),
        ];
        let mut matrix = SparseRows::with_capacity(rows.len(), rows.len() * (2 * D + 1))?;
        self.for_each_site(rows, |site| {
            let velocity = self.problem.convection.all_at(site.point)?;
            let mut diagonal = self
                .problem
                .reaction
                .at(site.point)?
                .times(self.volume_scale * site.volume());
            let mut arms = [[0.0; 2]; D];
            for (axis, arms) in arms.iter_mut().enumerate() {
                let (stencil, face) = (
                    self.axis_stencil(site, axis, velocity[axis])?,
                    site.face(axis),
                );
                diagonal += stencil.centre.times(face);
                *arms = [stencil.arms[0] * face, stencil.arms[1] * face];
            }
            let push_arm = |matrix: &mut SparseRows<T>, axis: usize, end: usize| {
                if let Some(place) = site.stations[axis].neighbour(end) {
                    let column =
                        site.row + place * strides[axis] - site.places[axis] * strides[axis];
                    matrix.push(column, T::of(arms[axis][end]));
                }
            };
            (0..D).rev().for_each(|axis| push_arm(&mut matrix, axis, 0));
            matrix.push(site.row, diagonal);
            (0..D).for_each(|axis| push_arm(&mut matrix, axis, 1));
            matrix.end_row();
            Ok(())
        })?;
        Ok(matrix.finish(self.size()))
    }

    pub fn rhs(&self, rows: Range<usize>) -> Result<Vec<T>, Error> {
        self.check_rows(&rows)?;
        let mut rhs = reserve(rows.len())?;
        self.for_each_site(rows, |site| {
            let mut sum = self
                .problem
                .source
                .at(site.point)?
                .times(self.volume_scale * site.volume());
            for (side, condition) in self.problem.conditions.iter().enumerate() {
                if let Some(condition) = condition {
                    sum += self.boundary_load(site, side / 2, side % 2, condition)?;
                }
            }
            rhs.push(sum);
            Ok(())
        })?;
        Ok(rhs)
    }

    /// What the `condition` at one end of an axis adds to a site's right-hand side.
    fn boundary_load(
        &self,
        site: &Site<'_>,
        axis: usize,
        end: usize,
        condition: &Condition<'_, T>,
    ) -> Result<T, Error> {
        Ok(match (condition, &site.stations[axis].beyond[end]) {
            (Condition::Robin { data, .. }, Beyond::Boundary) => data
                .at(site.point)?
                .times(self.face_scales[axis] * site.face(axis)),
            (Condition::Dirichlet(value), Beyond::Point(arm)) if arm.neighbour.is_none() => {
                let points = self.problem.grid.axes()[axis].points();
                let value = value.at(site.moved(axis, points[end * (points.len() - 1)]))?;
                let stencil = self.axis_stencil(
                    site,
                    axis,
                    self.problem.convection.all_at(site.point)?[axis],
                )?;
                value.times(-stencil.arms[end] * site.face(axis))
            }
            _ => T::ZERO,
        })
    }

    fn check_rows(&self, rows: &Range<usize>) -> Result<(), Error> {
        if rows.start <= rows.end && rows.end <= self.size() {
            return Ok(());
        }
        Err(Error::invalid(
            "range of rows",
            format!("{rows:?} does not lie within 0..{}", self.size()),
        ))
    }
}
