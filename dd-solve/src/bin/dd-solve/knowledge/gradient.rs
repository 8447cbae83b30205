//! `--gradient`, and the `--coordinates` of its vertices.

use crate::fault::Fault;
use crate::placement::Moves;
use crate::ranks::{agree, check_same};
use crate::shares::Shares;
use dd_solve::algebraic::DiscreteGradient;
use dd_solve::formats::{ReadOptions, StoredSystem};
use dd_solve::nalgebra::DMatrix;
use dd_solve::{Complex, CsrMatrix};
use std::path::Path;

/// This rank's rows of both files.
pub struct Gradient {
    rows: CsrMatrix<f64>,
    coordinates: Option<DMatrix<f64>>,
}

impl Gradient {
    pub fn read(shares: Shares, path: &Path, coordinates: Option<&Path>) -> Result<Self, Fault> {
        let comm = shares.comm;
        let options = ReadOptions::default()
            .share(shares.share())
            .scalar(shares.scalar)
            .any_shape();
        let stored = agree(comm, StoredSystem::read_with(path, options))?;
        let edges = stored.unknowns();
        // A PETSc that is built for complex numbers stores the gradient so too.
        let (rows, _) = agree(comm, stored.into_scalar::<Complex<f64>>())?;
        let (pattern, values) = rows.into_pattern_and_values();
        if comm.any(values.iter().any(|value| value.im != 0.0)) {
            return Err(format!(
                "{}: a gradient is real, but this one is not",
                path.display()
            )
            .into());
        }
        let values = values.iter().map(|value| value.re).collect();
        let rows = CsrMatrix::try_from_pattern_and_values(pattern, values)
            .map_err(|fault| fault.to_string())?;
        check_same(comm, path.display(), &[edges, rows.ncols()])?;
        if edges != shares.total {
            let remedy = if rows.ncols() == shares.total {
                "transpose it"
            } else {
                "leave out the same fixed edges in both"
            };
            return Err(format!(
                "{}: the gradient has {edges} rows, but the matrix has {}; {remedy}",
                path.display(),
                shares.total
            )
            .into());
        }
        let vertices = Shares {
            total: rows.ncols(),
            ..shares
        };
        let read = |path| {
            vertices.read(path).map_err(|fault| {
                format!("as coordinates, a row for each column of the gradient: {fault}")
            })
        };
        Ok(Self {
            rows,
            coordinates: coordinates.map(read).transpose()?,
        })
    }

    /// The gradient for the rows that this rank has after the `moves`.
    pub fn moved(self, moves: &Moves) -> Result<DiscreteGradient, Fault> {
        let rows = moves.sparse_rows(self.rows)?;
        Ok(DiscreteGradient::new(
            moves.comm,
            &rows,
            self.coordinates.as_ref(),
        )?)
    }
}
