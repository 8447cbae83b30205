//! Overlapping blocks of bilinear elements on the Gauss points.

use super::StaggeredPair;
use super::gauss_line::{BlockCondition, GaussLine, Window};
use crate::Error;
use crate::sparse_rows::SparseRows;
use crate::spectral::element_sets::ElementSets;
use dd_kernels::tensor::TensorSum;
use dd_traits::nalgebra_sparse::CooMatrix;
use dd_traits::{CsrMatrix, LocalOperator, Restriction, Subdomain, TransmissionCondition};

/// Whether a block reaches into the elements that share only a vertex with its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Corners {
    /// It does, and is a rectangle.
    Included,
    /// It is a cross, with p = 0 in the corners.
    Excluded,
}

/// A subdomain for each element of a [`StaggeredPair`], with its local operator: a
/// [`restriction`](Self::restriction) and a [`TransmissionCondition`] for a restricted sweep.
#[derive(Clone, Debug)]
pub struct PressureBlocks<Op> {
    first: usize,
    sets: ElementSets,
    operators: Vec<Op>,
}

impl PressureBlocks<TensorSum> {
    /// Bilinear elements with a lumped mass on each element's Gauss points and `overlap` more on each
    /// side, corners included, for fast diagonalization. OO2 lacks the last two terms of eq. (17).
    ///
    /// # Errors
    /// Unless the mesh is a rectangle with straight grid lines, or if a block would overlap itself.
    pub fn low_order(
        pair: &StaggeredPair,
        condition: BlockCondition,
        overlap: usize,
    ) -> Result<Self, Error> {
        Self::build(
            pair,
            Corners::Included,
            |line, element| line.window(element, overlap, condition),
            |sum, _| sum,
        )
    }
}

impl PressureBlocks<CsrMatrix<f64>> {
    /// The blocks of [`low_order`](PressureBlocks::low_order) as matrices, with all terms of eq. (17).
    ///
    /// # Errors
    /// As for `low_order`.
    pub fn low_order_matrices(
        pair: &StaggeredPair,
        condition: BlockCondition,
        overlap: usize,
        corners: Corners,
    ) -> Result<Self, Error> {
        let matrix = |sum: TensorSum, windows: [&Window; 2]| {
            let ([x, y], [width, height]) = (windows, sum.shape());
            let kept: Vec<usize> = grid_points(windows, corners)
                .map(|[i, j]| j * width + i)
                .collect();
            let mut entries = CooMatrix::new(kept.len(), kept.len());
            let mut add = |row: usize, column: usize, value: f64| {
                if let (Ok(row), Ok(column)) =
                    (kept.binary_search(&row), kept.binary_search(&column))
                {
                    entries.push(row, column, value);
                }
            };
            sum.matrix()
                .triplet_iter()
                .for_each(|(row, column, &value)| add(row, column, value));
            for (a, b) in [(0, 0), (1, 0), (0, 1), (1, 1)] {
                let ([rx, qx], [ry, qy]) = (x.parameters[a], y.parameters[b]);
                let vertex = b * (height - 1) * width + a * (width - 1);
                add(vertex, vertex, -rx * qy - qx * ry);
            }
            CsrMatrix::from(&entries)
        };
        Self::build(
            pair,
            corners,
            |line, element| line.window(element, overlap, condition),
            matrix,
        )
    }
}

impl<Op> PressureBlocks<Op> {
    /// The unknowns of each block. It owns those of its element.
    pub fn restriction(&self) -> &dyn Restriction {
        &self.sets
    }

    pub(super) fn build(
        pair: &StaggeredPair,
        corners: Corners,
        window: impl Fn(&GaussLine, usize) -> Result<Window, Error>,
        operator: impl Fn(TensorSum, [&Window; 2]) -> Op,
    ) -> Result<Self, Error> {
        let [along_x, along_y] = GaussLine::both(pair)?.map(|line| {
            (0..line.lines.axis.steps())
                .map(|element| window(&line, element))
                .collect::<Result<Vec<_>, _>>()
        });
        let (along_x, along_y, elements) = (along_x?, along_y?, pair.space.elements());
        let mut blocks = Self {
            first: elements.start,
            sets: ElementSets(Vec::new()),
            operators: Vec::new(),
        };
        for element in elements {
            let [x, y] = [
                &along_x[element % along_x.len()],
                &along_y[element / along_x.len()],
            ];
            let member = |[i, j]: [usize; 2]| {
                let owned = x.own.contains(&i) && y.own.contains(&j);
                (
                    pair.unknown(along_x.len(), x.points[i], y.points[j]),
                    owned,
                    f64::from(u8::from(owned)),
                )
            };
            blocks
                .sets
                .0
                .push(grid_points([x, y], corners).map(member).collect());
            blocks.operators.push(operator(
                TensorSum::new(x.pencil.clone(), y.pencil.clone()),
                [x, y],
            ));
        }
        Ok(blocks)
    }
}

fn grid_points([x, y]: [&Window; 2], corners: Corners) -> impl Iterator<Item = [usize; 2]> {
    let all = (0..y.points.len()).flat_map(|j| (0..x.points.len()).map(move |i| [i, j]));
    all.filter(move |[i, j]| corners == Corners::Included || x.own.contains(i) || y.own.contains(j))
}

impl<Op: LocalOperator<f64> + Clone> TransmissionCondition<f64> for PressureBlocks<Op> {
    type Operator = Op;

    fn local_operator(&self, subdomain: &Subdomain<f64>) -> Result<Op, dd_traits::Error> {
        let block = subdomain
            .number()
            .checked_sub(self.first)
            .and_then(|j| self.operators.get(j));
        let problem = "they are not those of these pressure blocks; build them from `restriction`";
        block
            .cloned()
            .ok_or_else(|| dd_traits::Error::invalid("subdomains", problem))
    }
}

impl StaggeredPair {
    /// This process's rows of the Laplacian of bilinear elements on all Gauss points, with a lumped
    /// mass. It is spectrally close to E, and has five entries in a row.
    ///
    /// # Errors
    /// Unless the mesh is a rectangle with straight grid lines.
    pub fn low_order_matrix(&self) -> Result<CsrMatrix<f64>, Error> {
        let (lines, m) = (GaussLine::both(self)?, self.width());
        let columns = lines[0].lines.axis.steps();
        let mut rows = SparseRows::with_capacity(self.rows().len(), 5 * self.rows().len())?;
        for row in self.rows() {
            let element = row / (m * m);
            let here = [
                element % columns * m + row % m,
                element / columns * m + row / m % m,
            ]
            .map(|k| k as isize);
            let mut diagonal = 0.0;
            for (axis, step) in [(0, -1), (0, 1), (1, -1), (1, 1)] {
                let mut there = here;
                there[axis] += step;
                if lines[axis].exists(there[axis]) {
                    let value = lines[1 - axis].lumped_mass(here[1 - axis])
                        / lines[axis].gap(here[axis], step);
                    rows.push(
                        self.unknown(
                            columns,
                            lines[0].locate(there[0]),
                            lines[1].locate(there[1]),
                        ),
                        -value,
                    );
                    diagonal += value;
                }
            }
            rows.push(row, diagonal);
            rows.end_row();
        }
        Ok(rows.finish((lines[0].count() * lines[1].count()) as usize))
    }

    /// The unknown at an element and a place along x and along y, with `columns` elements in a row.
    fn unknown(&self, columns: usize, x: (usize, usize), y: (usize, usize)) -> usize {
        ((y.0 * columns + x.0) * self.width() + y.1) * self.width() + x.1
    }
}
