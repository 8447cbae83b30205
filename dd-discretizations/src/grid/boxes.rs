//! Partitions of a lattice into boxes.

use super::{Lattice, join_index, split_index};
use crate::Error;
use std::ops::Range;

/// A lattice cut along each axis. Boxes are numbered like unknowns, with x running fastest.
#[derive(Clone, Debug, PartialEq)]
pub struct BoxPartition {
    lattice: Lattice,
    /// For each axis, where each piece starts, and then the axis's size.
    bounds: [Vec<usize>; 3],
}

impl Lattice {
    /// Cuts each axis into as many pieces as `counts` says. Piece k of p starts at position ⌊k n/p⌋.
    ///
    /// # Errors
    /// Unless there is one count for each axis, from 1 to the number of its unknowns.
    pub fn boxes(&self, counts: &[usize]) -> Result<BoxPartition, Error> {
        dd_traits::Error::check_length(
            "the list of box counts",
            self.grid().dimension(),
            counts.len(),
        )?;
        let cuts = counts.iter().zip(self.shape()).map(|(&count, size)| {
            if !(1..=size).contains(&count) {
                let problem =
                    format!("{count} on an axis with {size} unknowns; each box needs one at least");
                return Err(Error::invalid("number of boxes", problem));
            }
            Ok((1..count).map(|piece| piece * size / count).collect())
        });
        self.cut_at(&cuts.collect::<Result<Vec<_>, _>>()?)
    }

    /// Cuts one axis into `count` pieces, and no other.
    ///
    /// # Errors
    /// As for [`boxes`](Self::boxes), and if the grid has no such axis.
    pub fn strips(&self, axis: usize, count: usize) -> Result<BoxPartition, Error> {
        let mut counts = vec![1; self.grid().dimension()];
        let missing = || {
            Error::invalid(
                "strips",
                format!("the grid has no axis {axis} (counting from 0)"),
            )
        };
        *counts.get_mut(axis).ok_or_else(missing)? = count;
        self.boxes(&counts)
    }

    /// Cuts each axis just before the given positions.
    ///
    /// # Errors
    /// Unless there is one list for each axis, and it ascends strictly between 0 and the axis's size.
    pub fn cut_at(&self, cuts: &[Vec<usize>]) -> Result<BoxPartition, Error> {
        dd_traits::Error::check_length(
            "the list of cuts by axis",
            self.grid().dimension(),
            cuts.len(),
        )?;
        let shape = self.shape();
        let bounds = [0, 1, 2].map(|axis| {
            [
                &[0][..],
                cuts.get(axis).map_or(&[][..], |c| c),
                &[shape[axis]],
            ]
            .concat()
        });
        if !bounds
            .iter()
            .all(|bounds| bounds.is_sorted_by(|a, b| a < b))
        {
            let problem = format!("{cuts:?} must ascend strictly, above 0 and below {shape:?}");
            return Err(Error::invalid("cuts", problem));
        }
        Ok(BoxPartition {
            lattice: self.clone(),
            bounds,
        })
    }
}

impl BoxPartition {
    /// The lattice that it cuts.
    pub fn lattice(&self) -> &Lattice {
        &self.lattice
    }

    /// The boxes along each axis, and 1 beyond the grid's dimension.
    pub fn shape(&self) -> [usize; 3] {
        self.bounds.each_ref().map(|bounds| bounds.len() - 1)
    }

    /// The number of boxes.
    pub fn count(&self) -> usize {
        self.shape().iter().product()
    }

    /// For each box, the positions that it owns along each axis.
    pub(crate) fn ranges(&self) -> impl ExactSizeIterator<Item = [Range<usize>; 3]> + '_ {
        (0..self.count()).map(|number| {
            let piece = split_index(number, self.shape());
            std::array::from_fn(|axis| {
                self.bounds[axis][piece[axis]]..self.bounds[axis][piece[axis] + 1]
            })
        })
    }

    /// For each unknown, the box that owns it.
    pub fn owners(&self) -> Vec<usize> {
        let [xs, ys, zs] = [0, 1, 2].map(|axis| self.pieces(axis));
        let (shape, mut parts) = (self.shape(), Vec::with_capacity(self.lattice.size()));
        for &k in &zs {
            for &j in &ys {
                parts.extend(xs.iter().map(|&i| join_index([i, j, k], shape)));
            }
        }
        parts
    }

    /// For each box, its unknowns after it has grown by `layers` grid lines on every side, with
    /// its corners, and around a periodic axis. They ascend.
    pub fn overlapping(&self, layers: usize) -> Vec<Vec<usize>> {
        let grown = |ranges: [Range<usize>; 3]| {
            [0, 1, 2].map(|axis| self.grow(axis, &ranges[axis], layers))
        };
        self.ranges()
            .map(|ranges| self.lattice.product(&grown(ranges)))
            .collect()
    }

    /// For each position along an axis, the piece that owns it.
    pub(crate) fn pieces(&self, axis: usize) -> Vec<usize> {
        let sizes = self.bounds[axis].windows(2).map(|pair| pair[1] - pair[0]);
        sizes
            .enumerate()
            .flat_map(|(piece, size)| std::iter::repeat_n(piece, size))
            .collect()
    }

    fn grow(&self, axis: usize, range: &Range<usize>, layers: usize) -> Vec<usize> {
        let size = self.lattice.shape()[axis];
        let layers = layers.min(size);
        if !self.lattice.is_periodic(axis) {
            return (range.start.saturating_sub(layers)..size.min(range.end + layers)).collect();
        }
        let unwrapped = (size + range.start - layers..size + range.end + layers).take(size);
        let mut positions: Vec<usize> = unwrapped.map(|position| position % size).collect();
        positions.sort_unstable();
        positions
    }
}
