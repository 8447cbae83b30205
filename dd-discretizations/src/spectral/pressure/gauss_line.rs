//! The Gauss points of a row of elements, as a grid of linear elements.

use super::StaggeredPair;
use crate::Error;
use crate::spectral::mesh::Lines;
use dd_kernels::tensor::Pencil;
use dd_traits::nalgebra::DMatrix;
use std::f64::consts::PI;
use std::ops::Range;

/// The condition where a low-order block is cut. The optimized ones are ∂p/∂n + r p − q ∂²p/∂τ², with
/// k = π/S for the element's size S across that side, and the width H of the overlap.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum BlockCondition {
    /// p = 0 at the next Gauss point, as in RAS.
    Dirichlet,
    /// r = (k²/(2H))^{1/3} and q = 0.
    Oo0,
    /// r = (k⁴/(8H))^{1/5} and q = (H³/(2k²))^{1/5}.
    Oo2,
}

/// The Gauss points along one axis. On a periodic axis their indices go on past both ends.
pub(super) struct GaussLine<'a> {
    pub lines: &'a Lines,
    nodes: &'a [f64],
}

/// The points of one subdomain along an axis, and its matrices there.
pub(super) struct Window {
    /// Each point's element along the axis, and its place in that element.
    pub points: Vec<(usize, usize)>,
    /// The positions in `points` of the element's own.
    pub own: Range<usize>,
    pub pencil: Pencil,
    /// r and q at both ends.
    pub parameters: [[f64; 2]; 2],
}

impl<'a> GaussLine<'a> {
    pub fn both(pair: &'a StaggeredPair) -> Result<[Self; 2], Error> {
        let problem = "pressure blocks need a rectangle with straight grid lines; make it with \
                       `QuadMesh::rectangle` or `QuadMesh::from_axes`, and `SpectralSpace::new`";
        let lines = pair
            .space
            .0
            .mesh
            .lines
            .as_ref()
            .ok_or_else(|| Error::invalid("mesh", problem))?;
        Ok(lines.each_ref().map(|lines| Self {
            lines,
            nodes: pair.rule.nodes(),
        }))
    }

    pub fn count(&self) -> isize {
        (self.lines.axis.steps() * self.nodes.len()) as isize
    }

    pub fn exists(&self, index: isize) -> bool {
        self.lines.periodic || (0..self.count()).contains(&index)
    }

    /// The element of a point, and its place there.
    pub fn locate(&self, index: isize) -> (usize, usize) {
        let wrapped = index.rem_euclid(self.count()) as usize;
        (wrapped / self.nodes.len(), wrapped % self.nodes.len())
    }

    /// The distance from a point to the next in the direction `step` = ±1, or else to the wall.
    pub fn gap(&self, index: isize, step: isize) -> f64 {
        let ((element, place), (next, its_place)) = (self.locate(index), self.locate(index + step));
        let [here, there] = [place, its_place].map(|place| self.nodes[place] * step as f64);
        match (there > here, self.exists(index + step)) {
            (true, _) => (there - here) * self.lines.width(element) / 2.0,
            (false, true) => {
                (1.0 - here) * (self.lines.width(element) + self.lines.width(next)) / 2.0
            }
            (false, false) => (1.0 - here) * self.lines.width(element) / 2.0,
        }
    }

    /// What the interval in the direction `step` adds to a point's stiffness and lumped mass.
    fn share(&self, index: isize, step: isize) -> [f64; 2] {
        let gap = self.gap(index, step);
        if self.exists(index + step) {
            [1.0 / gap, gap / 2.0]
        } else {
            [0.0, gap]
        }
    }

    pub fn lumped_mass(&self, index: isize) -> f64 {
        self.share(index, -1)[1] + self.share(index, 1)[1]
    }

    /// The points of `element` and `overlap` more on each side, with `condition` where they are cut.
    pub fn window(
        &self,
        element: usize,
        overlap: usize,
        condition: BlockCondition,
    ) -> Result<Window, Error> {
        let (width, spare) = (
            self.nodes.len() as isize,
            self.count() as usize - self.nodes.len(),
        );
        if self.lines.periodic && overlap > spare / 2 {
            let problem = format!(
                "{overlap} points would reach round the periodic domain; take {}",
                spare / 2
            );
            return Err(Error::invalid("overlap", problem + " at most"));
        }
        let (first, reach) = (element as isize * width, overlap.min(spare) as isize);
        let indices: Vec<isize> = (first - reach..first + width + reach)
            .filter(|&k| self.exists(k))
            .collect();
        let size = indices.len();
        let (mut stiffness, mut mass) = (DMatrix::zeros(size, size), DMatrix::zeros(size, size));
        let mut parameters = [[0.0; 2]; 2];
        for (i, &index) in indices.iter().enumerate() {
            for (end, step) in [-1, 1].into_iter().enumerate() {
                let mut share = self.share(index, step);
                if let Some(next) = i.checked_add_signed(step).filter(|&next| next < size) {
                    stiffness[(i, next)] = -share[0];
                } else if self.exists(index + step) && condition != BlockCondition::Dirichlet {
                    let overlapped = self.overlap_width(index, -step, reach);
                    share = optimized(condition, PI / self.lines.width(element), overlapped);
                    parameters[end] = share;
                }
                stiffness[(i, i)] += share[0];
                mass[(i, i)] += share[1];
            }
        }
        let start = (first - indices[0]) as usize;
        Ok(Window {
            points: indices.iter().map(|&index| self.locate(index)).collect(),
            own: start..start + self.nodes.len(),
            pencil: Pencil::new(stiffness, mass)?,
            parameters,
        })
    }

    /// The distance from a window's end to the end of its neighbour's. With no overlap it is their gap.
    fn overlap_width(&self, end: isize, inwards: isize, reach: isize) -> f64 {
        let passed = (0..2 * reach - 1)
            .map(|k| end + k * inwards)
            .take_while(|&k| self.exists(k + inwards));
        if reach == 0 {
            self.gap(end, -inwards)
        } else {
            passed.map(|k| self.gap(k, inwards)).sum()
        }
    }
}

/// r and q of Table 1, for the lowest frequency `k` and the overlap `h`.
fn optimized(condition: BlockCondition, k: f64, h: f64) -> [f64; 2] {
    match condition {
        BlockCondition::Oo2 => [
            (k.powi(4) / (8.0 * h)).powf(0.2),
            (h.powi(3) / (2.0 * k * k)).powf(0.2),
        ],
        _ => [(k * k / (2.0 * h)).cbrt(), 0.0],
    }
}
