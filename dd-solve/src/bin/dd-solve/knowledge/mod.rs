//! What the options' files tell about the rows.

mod gradient;
mod parts;
mod solid;

pub use parts::ranks_of_parts;
pub use solid::read_nodes;

use crate::arguments::Options;
use crate::fault::Fault;
use crate::placement::Moves;
use crate::ranks::agree;
use crate::shares::Shares;
use dd_solve::algebraic::{Fields, NearNullSpace, Nodes};
use dd_solve::nalgebra::DMatrix;
use dd_solve::{Partition, Scalar, SolverBuilder};
use gradient::Gradient;
use parts::Parts;
use std::path::Path;

/// This rank's share of it.
#[derive(Default)]
pub struct Knowledge<T: Scalar> {
    pub block_size: Option<usize>,
    pub parts: Option<Parts>,
    /// The node of each row, and then the component of each.
    pub nodes: Option<Vec<usize>>,
    pub modes: Option<DMatrix<T>>,
    fields: Option<Vec<usize>>,
    gradient: Option<Gradient>,
    null_space: Option<DMatrix<T>>,
}

impl<T: Scalar> Knowledge<T> {
    /// Adds what the files say, in place of what was known.
    pub fn read(mut self, shares: Shares, options: &Options) -> Result<Self, Fault> {
        if let Some(width) = options.block_size {
            shares.check_block_size(width)?;
            self.block_size = Some(width);
        }
        if let Some(path) = &options.nodes {
            self.nodes = Some(solid::read_nodes(shares, path)?);
        }
        if let Some(path) = &options.fields {
            self.fields = Some(shares.read_numbers(path, 1, "a field number")?);
        }
        if let Some(path) = &options.near_null_space {
            self.modes = Some(shares.read(path)?);
        }
        match (
            &options.gradient,
            options.coordinates.as_deref(),
            &self.nodes,
        ) {
            (Some(path), coordinates, _) => {
                self.gradient = Some(Gradient::read(shares, path, coordinates)?)
            }
            (None, Some(path), Some(nodes)) => {
                self.modes = Some(solid::rigid_motions(shares, path, nodes)?)
            }
            (None, Some(path), None) => {
                let (width, rigid) = solid::rigid_body_modes(shares, path, self.block_size)?;
                self.block_size = Some(width);
                self.modes = Some(rigid);
            }
            (None, None, _) => {}
        }
        if let Some(path) = &options.partition {
            self.parts = Some(Parts::read(shares, path, self.block_size.unwrap_or(1))?);
        }
        self.null_space = match &options.null_space {
            None => None,
            Some(word) if word == Path::new("constant") => {
                Some(DMatrix::from_element(shares.own().len(), 1, T::ONE))
            }
            Some(path) => Some(shares.read(path)?),
        };
        Ok(self)
    }

    /// Hands it to `builder`, for the rows that this rank has after the `moves`.
    pub fn tell(
        self,
        mut builder: SolverBuilder<T>,
        moves: &Moves,
    ) -> Result<SolverBuilder<T>, Fault> {
        let comm = moves.comm;
        if let Some(width) = self.block_size {
            builder = builder.block_size(width);
        }
        if let Some(parts) = self.parts {
            builder = builder.partition(Partition::new(&moves.forward(parts.labels, 1)?));
        }
        if let Some(numbers) = self.nodes {
            let numbers = moves.forward(numbers, 2)?;
            let (nodes, components) = numbers.split_at(numbers.len() / 2);
            builder = builder.nodes(agree(comm, Nodes::new(nodes, components))?);
        }
        if let Some(modes) = self.modes {
            builder = builder.near_null_space(agree(
                comm,
                NearNullSpace::from_vectors(moves.columns(modes)?),
            )?);
        }
        if let Some(numbers) = self.fields {
            builder = builder.fields(Fields::new(comm, &moves.forward(numbers, 1)?)?);
        }
        if let Some(gradient) = self.gradient {
            builder = builder.gradient(gradient.moved(moves)?);
        }
        Ok(match self.null_space {
            Some(vectors) => builder.null_space(moves.columns(vectors)?),
            None => builder,
        })
    }
}
