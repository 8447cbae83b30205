//! One strip: its planes, its local problem and the traces that it gives.

use dd_traits::nalgebra_sparse::CooMatrix;
use dd_traits::{CsrMatrix, Error, Scalar};
use std::ops::Range;

/// One of the [`Strips`](super::Strips). Its data is its left trace and then its right one, as far
/// as it has them.
#[derive(Clone, Debug)]
pub struct Strip {
    pub(super) number: usize,
    pub(super) plane: usize,
    /// The planes of the whole grid, and the first that this strip holds.
    pub(super) planes: usize,
    pub(super) first: usize,
    pub(super) width: usize,
    /// The planes that it owns, among those it holds.
    pub(super) owned: Range<usize>,
    pub(super) overlap: usize,
    /// The w in u_g = trace + w u_e, at a left and at a right end.
    pub(super) weights: [f64; 2],
    pub(in crate::aitken) is_cut: [bool; 2],
}

impl Strip {
    /// Its number among all strips.
    pub fn number(&self) -> usize {
        self.number
    }

    /// The number of its unknowns.
    pub fn unknowns(&self) -> usize {
        self.width * self.plane
    }

    /// The length of its data.
    pub fn data_len(&self) -> usize {
        self.trace_planes().count() * self.plane
    }

    /// The global index of each of its unknowns. They are consecutive, except where a ring closes.
    pub fn rows(&self) -> impl Iterator<Item = usize> + '_ {
        (self.first..self.first + self.width)
            .map(|plane| plane % self.planes)
            .flat_map(|plane| plane * self.plane..(plane + 1) * self.plane)
    }

    /// The plane on which each of its traces lies.
    pub fn trace_planes(&self) -> impl Iterator<Item = usize> + use<> {
        let planes = [self.first + self.planes - 1, self.first + self.width]
            .map(|plane| plane % self.planes);
        planes
            .into_iter()
            .zip(self.is_cut)
            .filter_map(|(plane, is_cut)| is_cut.then_some(plane))
    }

    /// Its part of a global vector.
    ///
    /// # Errors
    /// If the vector has the wrong length.
    pub fn restrict<T: Copy>(&self, vector: &[T]) -> Result<Vec<T>, Error> {
        Error::check_length(
            "the vector to cut into strips",
            self.planes * self.plane,
            vector.len(),
        )?;
        Ok(self.rows().map(|row| vector[row]).collect())
    }

    /// The matrices of its equations A_p u + B_p g = b_p, where g is its data.
    ///
    /// # Errors
    /// If `matrix` has the wrong size, or couples planes that are not neighbours.
    pub fn split<T: Scalar>(
        &self,
        matrix: &CsrMatrix<T>,
    ) -> Result<(CsrMatrix<T>, CsrMatrix<T>), Error> {
        Error::check_length(
            "a column of the matrix",
            self.planes * self.plane,
            matrix.nrows(),
        )?;
        self.split_from(matrix, self.rows())
    }

    /// As [`split`](Self::split), where the strip's equations are these `rows` of `matrix`.
    pub(in crate::aitken) fn split_from<T: Scalar>(
        &self,
        matrix: &CsrMatrix<T>,
        rows: impl Iterator<Item = usize>,
    ) -> Result<(CsrMatrix<T>, CsrMatrix<T>), Error> {
        Error::check_length(
            "a row of the matrix",
            self.planes * self.plane,
            matrix.ncols(),
        )?;
        let plane = self.plane;
        let mut local = CooMatrix::new(self.unknowns(), self.unknowns());
        let mut coupling = CooMatrix::new(self.unknowns(), self.data_len());
        for (i, (row, global)) in rows.zip(self.rows()).enumerate() {
            let row = matrix.row(row);
            let index = i / plane;
            for (&column, &entry) in row.col_indices().iter().zip(row.values()) {
                let point = column % plane;
                if !entry.is_finite() {
                    return Err(Error::NotFinite {
                        what: "the matrix",
                        row: global,
                    });
                }
                match self.step_to(index, column / plane) {
                    None if entry == T::ZERO => {}
                    None => return Err(too_far(global, column)),
                    Some(step) => match self.end_beyond(index, step) {
                        None => local.push(i, (index + step - 1) * plane + point, entry),
                        Some((trace, weight)) => {
                            coupling.push(i, trace * plane + point, entry);
                            local.push(i, index * plane + point, entry.times(weight));
                        }
                    },
                }
            }
        }
        Ok((CsrMatrix::from(&local), CsrMatrix::from(&coupling)))
    }

    /// The same strip on a grid of one point for each plane.
    pub(in crate::aitken) fn line(&self) -> Self {
        Self {
            plane: 1,
            ..self.clone()
        }
    }

    /// The local indices of the unknowns that it owns.
    pub(in crate::aitken) fn owned(&self) -> Range<usize> {
        self.owned.start * self.plane..self.owned.end * self.plane
    }

    /// 0, 1 or 2 if the global `plane` lies before, on or after the strip's plane `index`.
    fn step_to(&self, index: usize, plane: usize) -> Option<usize> {
        let (own, last) = ((self.first + index) % self.planes, self.planes - 1);
        match (plane + 1).checked_sub(own) {
            Some(step @ 0..=2) => Some(step),
            _ if own == 0 && plane == last && (index > 0 || self.is_cut[0]) => Some(0),
            _ if own == last && plane == 0 && (index + 1 < self.width || self.is_cut[1]) => Some(2),
            _ => None,
        }
    }

    /// If that `step` from `index` leaves the strip at a cut: the trace's index in the data, and its w.
    fn end_beyond(&self, index: usize, step: usize) -> Option<(usize, f64)> {
        match step {
            0 if index == 0 && self.is_cut[0] => Some((0, self.weights[0])),
            2 if index + 1 == self.width && self.is_cut[1] => {
                Some((usize::from(self.is_cut[0]), self.weights[1]))
            }
            _ => None,
        }
    }

    /// The right trace of the strip before, or the left one of the strip after, as weights on this
    /// strip's planes followed by its data.
    pub(in crate::aitken) fn reading(&self, is_right: bool) -> Vec<(usize, f64)> {
        let weight = self.weights[usize::from(is_right)];
        let (last, depth) = (self.width - 1, self.overlap - 1);
        let inward = |depth: usize| if is_right { depth } else { last - depth };
        let mut terms = vec![(inward(depth), 1.0)];
        if depth > 0 {
            terms.push((inward(depth - 1), -weight));
        } else if let Some((trace, own_weight)) =
            self.end_beyond(inward(0), if is_right { 0 } else { 2 })
        {
            terms = vec![
                (inward(0), 1.0 - weight * own_weight),
                (self.width + trace, -weight),
            ];
        }
        terms.retain(|&(_, weight)| weight != 0.0);
        terms
    }
}

fn too_far(row: usize, column: usize) -> Error {
    let problem = format!(
        "row {row} has an entry in column {column}, which is not on a neighbouring plane; check the shape, \
         join planes in pairs for a wide stencil, or use a ring for a periodic axis"
    );
    Error::invalid("matrix for strips", problem)
}
