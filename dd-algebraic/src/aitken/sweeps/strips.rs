//! A row or a ring of strips.

use super::{Chain, Strip};
use crate::decomposition::Decomposition;
use dd_traits::{Communicator, Error};
use std::ops::Range;

/// The condition at the ends of patches on strips, and in the direct solver. For any other, see
/// [`Strips::sweep`]. Below, u_g lies on the plane just outside the strip and u_e on its last plane.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum StripCondition {
    /// The trace is u_g.
    #[default]
    Dirichlet,
    /// ∂u/∂n + p u, given as θ = p h in (0, 1], as for [`AlgebraicRobin`](crate::AlgebraicRobin). The trace
    /// is u_g − (1 − θ) u_e.
    Robin(f64),
    /// Dirichlet on each strip's left, and on its right the Neumann trace u_g − u_e.
    DirichletNeumann,
}

/// Cuts unknowns that lie on a stack of planes into strips of whole planes.
///
/// Equations may couple only neighbouring planes. The processes take equal runs of strips, unless
/// these are cut [from their rows](Self::of_rows).
#[derive(Clone, Debug, PartialEq)]
pub struct Strips {
    plane: usize,
    /// The first plane that each strip owns, and then the number of planes.
    cuts: Vec<usize>,
    /// The first strip of each process and then their number, if that is fixed.
    starts: Vec<usize>,
    overlap: usize,
    pub(super) condition: StripCondition,
    ring: bool,
    sequential: bool,
}

impl Strips {
    /// `count` strips of equal width across the last axis of `shape`, whose first axis runs fastest.
    /// They start with an overlap of 1, the Dirichlet condition and a parallel sweep.
    ///
    /// # Errors
    /// Unless there are unknowns, and from one strip to one for each plane.
    pub fn new(shape: &[usize], count: usize) -> Result<Self, Error> {
        let planes = shape.last().copied().unwrap_or(0);
        if !(1..=planes).contains(&count) {
            let problem = format!(
                "it is {count}, but must be from 1 to the {planes} planes of the last axis"
            );
            return Err(Error::invalid("number of strips", problem));
        }
        let cut = |p: usize| (p as u128 * planes as u128).div_ceil(count as u128) as usize;
        Self::cut_at(shape, &(1..count).map(cut).collect::<Vec<_>>())
    }

    /// Strips that start at plane 0 and at each of the planes `cuts`.
    ///
    /// # Errors
    /// Unless there are unknowns, and the cuts ascend strictly inside the last axis.
    pub fn cut_at(shape: &[usize], cuts: &[usize]) -> Result<Self, Error> {
        let size = shape
            .iter()
            .try_fold(1, |size: usize, &points| size.checked_mul(points));
        let (Some(size @ 1..), Some(&planes)) = (size, shape.last()) else {
            return Err(Error::invalid(
                "shape",
                format!("{shape:?} has no unknowns, or too many to count"),
            ));
        };
        let all = [&[0], cuts, &[planes]].concat();
        if !all.is_sorted_by(|a, b| a < b) {
            return Err(Error::invalid(
                "cuts",
                format!("{cuts:?} must ascend strictly between 0 and {planes}"),
            ));
        }
        let condition = StripCondition::Dirichlet;
        Ok(Self {
            plane: size / planes,
            cuts: all,
            starts: Vec::new(),
            overlap: 1,
            condition,
            ring: false,
            sequential: false,
        })
    }

    /// `count` strips that fit rows which are already spread: this process holds `own_rows` of them.
    ///
    /// # Errors
    /// As for [`new`](Self::new), and unless each process with rows has whole planes and gets a strip.
    pub fn of_rows(
        comm: &dyn Communicator,
        shape: &[usize],
        own_rows: usize,
        count: usize,
    ) -> Result<Self, Error> {
        let (even, rows) = (Self::new(shape, count)?, comm.starts(own_rows));
        Error::check_length(
            "a column of the matrix",
            even.planes() * even.plane,
            rows[comm.size()],
        )?;
        let busy = rows.windows(2).filter(|pair| pair[0] < pair[1]).count();
        if count < busy || rows.iter().any(|row| row % even.plane != 0) {
            let problem = format!(
                "the {busy} processes with rows need a strip each, and whole planes of {} rows",
                even.plane
            );
            return Err(Error::invalid("strips", problem));
        }
        let (mut cuts, mut starts, mut served) = (Vec::new(), vec![0], 0);
        for pair in rows.windows(2) {
            let (first, width) = (pair[0] / even.plane, (pair[1] - pair[0]) / even.plane);
            served += usize::from(width > 0);
            // Beyond one for each process, the strips go with the planes.
            let spare = (first + width - served) * (count - busy) / (even.planes() - busy).max(1);
            let own = served + spare - cuts.len();
            cuts.extend((0..own).map(|k| first + (k * width).div_ceil(own)));
            starts.push(cuts.len());
        }
        Ok(Self {
            starts,
            ..Self::cut_at(shape, &cuts[1..])?
        })
    }

    /// Puts `steps` grid steps between the two traces of a cut. With 1, strips share no unknown.
    ///
    /// # Errors
    /// If it is 0, or a strip would reach past its neighbour.
    pub fn overlap(self, steps: usize) -> Result<Self, Error> {
        let narrowest = self
            .cuts
            .windows(2)
            .map(|pair| pair[1] - pair[0])
            .min()
            .unwrap_or(0);
        if steps == 0 || steps / 2 >= narrowest {
            let most = 2 * narrowest - 1;
            let problem = format!(
                "{steps} steps; these strips allow 1 to {most}, and fewer strips allow more"
            );
            return Err(Error::invalid("overlap", problem));
        }
        Ok(Self {
            overlap: steps,
            ..self
        })
    }

    /// The condition at the strips' ends.
    ///
    /// # Errors
    /// Unless a Robin parameter is above 0 and at most 1.
    pub fn condition(self, condition: StripCondition) -> Result<Self, Error> {
        match condition {
            StripCondition::Robin(theta) if !(theta > 0.0 && theta <= 1.0) => Err(Error::invalid(
                "Robin parameter",
                format!("{theta}; strips take one above 0, up to 1"),
            )),
            _ => Ok(Self { condition, ..self }),
        }
    }

    /// Joins the last plane to the first.
    ///
    /// # Errors
    /// With fewer than 3 planes, where a plane's two neighbours would not differ.
    pub fn ring(self) -> Result<Self, Error> {
        if self.planes() < 3 {
            return Err(Error::invalid("ring", "it needs at least 3 planes"));
        }
        Ok(Self { ring: true, ..self })
    }

    /// Solves the strips in order, each from the newest traces: multiplicative Schwarz.
    pub fn sequential(self) -> Self {
        Self {
            sequential: true,
            ..self
        }
    }

    /// The number of strips.
    pub fn count(&self) -> usize {
        self.cuts.len() - 1
    }

    /// The unknowns on one plane, which is the length of a trace.
    pub fn plane_size(&self) -> usize {
        self.plane
    }

    /// The pattern of their sweep.
    pub fn chain(&self) -> Chain {
        let chain = if self.ring {
            Chain::ring(self.count())
        } else {
            Chain::strips(self.count())
        };
        if self.sequential {
            chain.sequential()
        } else {
            chain
        }
    }

    /// All strips.
    pub fn iter(&self) -> impl Iterator<Item = Strip> + '_ {
        (0..self.count()).map(|number| self.strip(number))
    }

    /// This process's strips.
    pub fn own(&self, comm: &dyn Communicator) -> impl Iterator<Item = Strip> + '_ {
        self.own_numbers(comm).map(|number| self.strip(number))
    }

    /// The unknowns that this process's strips own.
    pub fn own_rows(&self, comm: &dyn Communicator) -> Range<usize> {
        let own = self.own_numbers(comm);
        self.cuts[own.start] * self.plane..self.cuts[own.end] * self.plane
    }

    /// This process's strips as a [`Restriction`](dd_traits::Restriction), for any Schwarz method.
    pub fn restriction(&self, comm: &dyn Communicator) -> Decomposition {
        let own: Vec<Strip> = self.own(comm).collect();
        let cuts = &self.cuts[self.own_numbers(comm).start..];
        Decomposition::from_sets(own.iter().map(Strip::rows))
            .owned_by(|j, row| (cuts[j]..cuts[j + 1]).contains(&(row / self.plane)))
    }

    pub(in crate::aitken) fn planes(&self) -> usize {
        self.cuts[self.count()]
    }

    pub(in crate::aitken) fn in_parallel(self) -> Self {
        Self {
            sequential: false,
            ..self
        }
    }

    /// The planes that a strip holds before and after those it owns, where it has a neighbour.
    pub(in crate::aitken) fn margins(&self) -> [usize; 2] {
        [self.overlap / 2, (self.overlap - 1) / 2]
    }

    /// The first strip of each process, and then the number of strips.
    pub(in crate::aitken) fn starts(&self, comm: &dyn Communicator) -> Vec<usize> {
        if self.starts.len() == comm.size() + 1 {
            return self.starts.clone();
        }
        (0..=comm.size())
            .map(|rank| (rank * self.count()).div_ceil(comm.size()))
            .collect()
    }

    pub(in crate::aitken) fn own_numbers(&self, comm: &dyn Communicator) -> Range<usize> {
        let starts = self.starts(comm);
        starts[comm.rank()]..starts[comm.rank() + 1]
    }

    pub(in crate::aitken) fn strip(&self, number: usize) -> Strip {
        let weights = match self.condition {
            StripCondition::Dirichlet => [0.0; 2],
            StripCondition::Robin(theta) => [1.0 - theta; 2],
            StripCondition::DirichletNeumann => [0.0, 1.0],
        };
        let is_cut = [
            self.ring || number > 0,
            self.ring || number + 1 < self.count(),
        ];
        let [before, after] = [0, 1].map(|end| if is_cut[end] { self.margins()[end] } else { 0 });
        let (planes, width) = (self.planes(), self.cuts[number + 1] - self.cuts[number]);
        Strip {
            number,
            plane: self.plane,
            planes,
            first: (self.cuts[number] + planes - before) % planes,
            width: before + width + after,
            owned: before..before + width,
            overlap: self.overlap,
            weights,
            is_cut,
        }
    }
}
