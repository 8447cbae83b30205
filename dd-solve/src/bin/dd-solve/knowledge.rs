//! What the options' files tell about the rows.

use crate::arguments::Options;
use crate::fault::Fault;
use crate::placement::Moves;
use crate::ranks::{agree, check_same};
use crate::shares::Shares;
use dd_solve::algebraic::NearNullSpace;
use dd_solve::formats::visit_partition;
use dd_solve::nalgebra::DMatrix;
use dd_solve::{Partition, Scalar, SolverBuilder};
use std::collections::BTreeMap;
use std::path::Path;

/// This rank's share of it.
pub struct Knowledge<T: Scalar> {
    pub block_size: Option<usize>,
    pub parts: Option<Parts>,
    modes: Option<DMatrix<T>>,
    null_space: Option<DMatrix<T>>,
}

/// For each row, its part in a partition file and the rank that gets the part.
pub struct Parts {
    labels: Vec<usize>,
    pub ranks: Vec<usize>,
}

impl<T: Scalar> Knowledge<T> {
    pub fn read(shares: Shares, options: &Options) -> Result<Self, Fault> {
        let mut block_size = options.block_size;
        block_size
            .map(|width| shares.check_block_size(width))
            .transpose()?;
        let mut modes = options
            .near_null_space
            .as_ref()
            .map(|path| shares.read(path))
            .transpose()?;
        if let Some(path) = &options.coordinates {
            let (width, rigid) = rigid_body_modes(shares, path, block_size)?;
            (block_size, modes) = (Some(width), Some(rigid));
        }
        let parts = options
            .partition
            .as_ref()
            .map(|path| Parts::read(shares, path, block_size.unwrap_or(1)));
        let parts = parts.transpose()?;
        let null_space = match &options.null_space {
            None => None,
            Some(word) if word == Path::new("constant") => {
                Some(DMatrix::from_element(shares.own().len(), 1, T::ONE))
            }
            Some(path) => Some(shares.read(path)?),
        };
        Ok(Self {
            block_size,
            parts,
            modes,
            null_space,
        })
    }

    /// Hands it to `builder`, for the rows that this rank has after the `moves`.
    pub fn tell(
        self,
        mut builder: SolverBuilder<T>,
        moves: &Moves,
    ) -> Result<SolverBuilder<T>, Fault> {
        if let Some(width) = self.block_size {
            builder = builder.block_size(width);
        }
        if let Some(Parts { labels, .. }) = self.parts {
            builder = builder.partition(Partition::new(&moves.forward(labels, 1)?));
        }
        if let Some(modes) = self.modes {
            builder = builder.near_null_space(agree(
                moves.comm,
                NearNullSpace::from_vectors(moves.columns(modes)?),
            )?);
        }
        Ok(match self.null_space {
            Some(vectors) => builder.null_space(moves.columns(vectors)?),
            None => builder,
        })
    }
}

impl Parts {
    /// The file has a number for each row, for each node of `width` rows, or for each node of the mesh.
    fn read(shares: Shares, path: &Path, width: usize) -> Result<Self, Fault> {
        let (comm, rows, nodes) = (shares.comm, shares.own(), shares.of_nodes(width).own());
        let (mut found, mut sizes, mut labels, mut of_nodes) =
            (0, BTreeMap::new(), Vec::new(), Vec::new());
        let (own_mesh_nodes, mut of_mesh) = (
            shares
                .mesh_nodes
                .map_or(&[][..], |mesh| &mesh.of_rows[rows.clone()]),
            Vec::new(),
        );
        let read = visit_partition(path, |part| {
            labels.extend(rows.contains(&found).then_some(part));
            of_nodes.extend(nodes.contains(&found).then_some(part));
            of_mesh.extend((own_mesh_nodes.get(of_mesh.len()) == Some(&found)).then_some(part));
            *sizes.entry(part).or_insert(0) += 1;
            found += 1;
        });
        agree(comm, read)?;
        check_same(comm, path.display(), &[found, sizes.len()])?;
        if found * width == shares.total {
            labels = of_nodes
                .into_iter()
                .flat_map(|part| std::iter::repeat_n(part, width))
                .collect();
        } else if shares.mesh_nodes.is_some_and(|mesh| mesh.count == found) {
            labels = of_mesh;
        } else if found != shares.total {
            let wanted = match shares.mesh_nodes {
                Some(mesh) => {
                    format!(
                        "the mesh has {} nodes; give one for each node, not for each cell",
                        mesh.count
                    )
                }
                None => format!(
                    "the matrix has {} rows; give one for each, or for each node with --block-size",
                    shares.total
                ),
            };
            return Err(format!(
                "{}: it has {found} part numbers, but {wanted}",
                path.display()
            )
            .into());
        }
        let ranks = ranks_of_parts(sizes.values().copied(), comm.size());
        let ranks: BTreeMap<usize, usize> = sizes.into_keys().zip(ranks).collect();
        let ranks: Vec<usize> = labels.iter().map(|part| ranks[part]).collect();
        let torn = ranks.chunks(width).position(|node| node.iter().any(|&rank| rank != node[0])).map(|node| {
            let (path, line) = (path.display(), rows.start + node * width + 1);
            format!("{path}: the {width} rows of a node, from number {line} on, lie in several parts; give one part number for each node")
        });
        agree(comm, torn.map_or(Ok(Self { labels, ranks }), Err))
    }
}

/// Deals out parts of these `sizes` in their order, which keeps their numbers, and about evenly.
pub fn ranks_of_parts(sizes: impl Iterator<Item = usize> + Clone, ranks: usize) -> Vec<usize> {
    let (total, mut before) = (sizes.clone().sum::<usize>().max(1), 0);
    let rank_of_middle = |size: usize| {
        before += size;
        (((2 * before - size) as u128 * ranks as u128 / (2 * total) as u128) as usize)
            .min(ranks - 1)
    };
    sizes.map(rank_of_middle).collect()
}

/// The unknowns for each node, which are one for each coordinate, and the rigid motions.
fn rigid_body_modes<T: Scalar>(
    shares: Shares,
    path: &Path,
    block_size: Option<usize>,
) -> Result<(usize, DMatrix<T>), Fault> {
    let widths = block_size.map_or(vec![3, 2], |given| vec![given]);
    let read = |width: usize| match shares.of_nodes(width).read::<f64>(path) {
        Ok(coordinates) => Ok((width, coordinates)),
        Err(fault) => Err(format!(
            "as coordinates, a row for each of the nodes with {width} unknowns each: {fault}"
        )),
    };
    let tries = widths
        .into_iter()
        .filter(|&width| shares.total.is_multiple_of(width))
        .map(read);
    // Which of two faults is the real one depends on what the user meant.
    let either = |first: Result<_, String>, second: Result<_, String>| {
        first.or_else(|one| second.map_err(|other| format!("{one}\n       {other}")))
    };
    let unfit = || {
        format!(
            "{}: coordinates serve elasticity, with 2 or 3 unknowns for each node",
            path.display()
        )
    };
    let (width, coordinates) = tries.reduce(either).ok_or_else(unfit)??;
    if !(2..=coordinates.ncols()).contains(&width) {
        return Err(unfit().into());
    }
    let modes = NearNullSpace::rigid_body_modes(&coordinates.columns(0, width).into_owned());
    Ok((width, agree(shares.comm, modes)?.vectors().clone()))
}
