//! The model problem of section 2.4, and the choice of its Robin parameters.

use dd_traits::{Error, nalgebra::DMatrix};

use super::{WedgeIteration, unit_square};
use crate::{Frequencies, MinMax, range};

/// How far, relative to its largest entry, S₀ may stray from its two symmetries.
const SYMMETRY_TOLERANCE: f64 = 1e-8;

/// The Robin parameters of a decomposition with a cross point. Each adds h·p to a diagonal entry.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CrossPointRobin {
    edge: f64,
    corner: f64,
}

impl CrossPointRobin {
    /// The parameter p on the edges, and p_C at the cross point.
    ///
    /// # Errors
    /// Unless p > 0 and p_C ≥ 0.
    pub fn new(edge: f64, corner: f64) -> Result<Self, Error> {
        Ok(Self {
            edge: range::positive("edge parameter p", edge)?,
            corner: range::non_negative("corner parameter p_C", corner)?,
        })
    }

    /// p, which the paper calls f(h).
    pub fn edge(&self) -> f64 {
        self.edge
    }

    /// p_C.
    pub fn corner(&self) -> f64 {
        self.corner
    }
}

/// n equal wedges that meet, without overlap, at one cross point.
///
/// This is the model of Gander and Kwok, *Best Robin parameters for optimized Schwarz methods at
/// cross points*, section 2.4; the equation numbers are theirs. A wedge enters only through the
/// Schur complement S₀ of its Neumann matrix, eq. (10).
///
/// ```
/// # use dd_continuous::{CrossPointRobin, Wedges};
/// let squares = Wedges::unit_square(16, 0.0)?;
/// let fixed = squares.scaled_robin(1.65, 0.7)?;
/// let uniform = CrossPointRobin::new(fixed.edge(), fixed.edge())?;
/// assert!(uniform.corner() < squares.corner_threshold());
/// assert!(squares.iteration(uniform)?.spectral_radius()? > 1.6);
/// assert!(squares.iteration(fixed)?.spectral_radius()? < 0.8);
/// # Ok::<(), dd_continuous::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Wedges {
    count: usize,
    step: f64,
    /// S₀, ordered as left edge, right edge, centre.
    schur: DMatrix<f64>,
}

impl Wedges {
    /// `count` wedges with the grid step h, from the Neumann matrix (9) of one of them.
    ///
    /// Its unknowns are, in order: the interior, the `edge_nodes` of the left edge, their mirror
    /// images on the right edge, and the centre. With no interior, the matrix is S₀ itself.
    ///
    /// # Errors
    /// Unless there are from 2 to 4096 wedges, h > 0, and the matrix is symmetric positive definite
    /// with an S₀ that is the same seen from either edge, eq. (11).
    pub fn new(
        count: usize,
        step: f64,
        matrix: &DMatrix<f64>,
        edge_nodes: usize,
    ) -> Result<Self, Error> {
        range::count("number of wedges", count, 2, 4096)?;
        range::positive("grid step", step)?;
        let (rows, columns) = matrix.shape();
        if rows != columns {
            return Err(Error::NotSquare { rows, columns });
        }
        if let Some(row) = matrix
            .row_iter()
            .position(|row| row.iter().any(|entry| !entry.is_finite()))
        {
            return Err(Error::NotFinite {
                what: "the wedge's matrix",
                row,
            });
        }
        if edge_nodes == 0 || edge_nodes > rows.saturating_sub(1) / 2 {
            let problem = format!(
                "it is {edge_nodes}, but two edges of at least one node and a centre must fit in {rows} rows"
            );
            return Err(Error::invalid("number of edge nodes", problem));
        }
        require_equal(matrix, &matrix.transpose(), "it is not symmetric")?;

        // The trailing block of a Cholesky factor is the factor of the Schur complement.
        let size = 2 * edge_nodes + 1;
        let factor = matrix
            .clone()
            .cholesky()
            .ok_or_else(not_positive_definite)?
            .unpack();
        let trailing = factor
            .view((rows - size, rows - size), (size, size))
            .into_owned();
        let schur = &trailing * trailing.transpose();

        let mirror = |index: usize| {
            if index + 1 == size {
                index
            } else {
                (index + edge_nodes) % (size - 1)
            }
        };
        let mirrored = DMatrix::from_fn(size, size, |row, column| {
            schur[(mirror(row), mirror(column))]
        });
        require_equal(
            &schur,
            &mirrored,
            "its two edges are not mirror images; number both in the same direction",
        )?;
        Ok(Self { count, step, schur })
    }

    /// Section 5.1: η − Δ on the unit square with h = 1/`cells`, cut into four equal squares.
    ///
    /// The matrix is that of P1 elements with lumped mass: five points, with diagonal 4 + ηh².
    ///
    /// # Errors
    /// Unless `cells` is even and from 4 to 4096, and η ≥ 0.
    pub fn unit_square(cells: usize, eta: f64) -> Result<Self, Error> {
        if range::count("number of cells per side", cells, 4, 4096)? % 2 == 1 {
            let problem =
                format!("it is {cells}, but must be even for the cuts to follow grid lines");
            return Err(Error::invalid("number of cells per side", problem));
        }
        let step = 1.0 / cells as f64;
        let reaction = range::non_negative("reaction η", eta)? * step * step;
        let inverse = unit_square::inverse_schur_complement(cells / 2, reaction);
        Ok(Self {
            count: 4,
            step,
            schur: inverse
                .cholesky()
                .ok_or_else(not_positive_definite)?
                .inverse(),
        })
    }

    /// The number n of wedges, which is the degree of the cross point.
    pub fn count(&self) -> usize {
        self.count
    }

    /// Theorem 3: whatever the edge parameters, the iteration converges if and only if p_C exceeds
    /// (n − 2) S_CC / (2h), eq. (20). S_CC is the entry of a wedge's Schur complement at the centre.
    pub fn corner_threshold(&self) -> f64 {
        let centre = self.schur.nrows() - 1;
        (self.count - 2) as f64 * self.schur[(centre, centre)] / (2.0 * self.step)
    }

    /// Theorem 11: p = c/√h, and p_C = (1 + g) times the [threshold](Self::corner_threshold).
    ///
    /// Then ρ = 1 − O(√h), for a fixed c and any g from a constant up to O(1/(√h |log h|)). On the
    /// unit square the paper takes c = 1.65 and g = 0.7.
    ///
    /// # Errors
    /// Unless c > 0 and g > 0.
    pub fn scaled_robin(&self, c: f64, g: f64) -> Result<CrossPointRobin, Error> {
        let edge = range::positive("constant c", c)? / self.step.sqrt();
        // Two wedges have a straight interface, whose middle is an edge node like any other.
        let margin = 1.0 + range::positive("margin g", g)?;
        CrossPointRobin::new(
            edge,
            if self.count == 2 {
                edge
            } else {
                margin * self.corner_threshold()
            },
        )
    }

    /// The p and p_C that minimize ρ(C₀): problem (21) with a constant edge parameter.
    ///
    /// It solves a few thousand dense eigenproblems of the size of S₀.
    ///
    /// # Errors
    /// If S₀ is so badly scaled that its eigenvalues cannot be computed.
    pub fn optimized_robin(&self) -> Result<CrossPointRobin, Error> {
        let threshold = self.corner_threshold();
        let robin = |x: &[f64]| CrossPointRobin::new(x[0], threshold + x[1]);
        // The two ends of the spectrum of M, eq. (17), are the two branches of the maximum.
        let end_of_spectrum = |end: f64, x: &[f64]| {
            let ends = robin(x).and_then(|robin| self.iteration(robin)?.extremes_of_m());
            ends.map_or(
                f64::NAN,
                |[least, greatest]| if end < 0.0 { least } else { greatest },
            )
        };
        let weight = self.schur.diagonal().mean() / self.step;
        let optimum = MinMax::over(Frequencies::discrete([-1.0, 1.0])?)
            .positive(weight / (self.schur.nrows() as f64).sqrt())
            .positive(weight)
            .restarts(0)
            .minimize(end_of_spectrum)?;
        robin(optimum.parameters())
    }

    /// The iteration (12) with these parameters.
    ///
    /// # Errors
    /// If h·p overflows.
    pub fn iteration(&self, robin: CrossPointRobin) -> Result<WedgeIteration, Error> {
        self.graded_iteration(&vec![robin.edge; self.schur.nrows() / 2], robin.corner)
    }

    /// The iteration (12) with one parameter for each edge node, the diagonal of D, and with p_C.
    ///
    /// # Errors
    /// Unless there is one parameter above 0 for each node of an edge, and p_C ≥ 0.
    pub fn graded_iteration(&self, edge: &[f64], corner: f64) -> Result<WedgeIteration, Error> {
        Error::check_length("the edge parameters", self.schur.nrows() / 2, edge.len())?;
        let mut weights = Vec::new();
        for &p in edge.iter().chain(edge) {
            weights.push(range::finite(
                "weight h·p",
                self.step * CrossPointRobin::new(p, corner)?.edge,
            )?);
        }
        weights.push(range::finite("weight h·p_C", self.step * corner)?);
        let mut robin_schur = self.schur.clone();
        for (node, weight) in weights.iter().enumerate() {
            robin_schur[(node, node)] += weight;
        }
        let inverse = robin_schur
            .cholesky()
            .ok_or_else(not_positive_definite)?
            .inverse();
        Ok(WedgeIteration::new(self.count, &weights, &inverse))
    }
}

fn require_equal(matrix: &DMatrix<f64>, image: &DMatrix<f64>, problem: &str) -> Result<(), Error> {
    if (matrix - image).amax() <= SYMMETRY_TOLERANCE * matrix.amax() {
        Ok(())
    } else {
        Err(Error::invalid("wedge matrix", problem))
    }
}

fn not_positive_definite() -> Error {
    Error::invalid(
        "wedge matrix",
        "it is not positive definite; a wedge needs a Dirichlet boundary or η > 0",
    )
}
