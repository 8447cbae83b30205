//! `--partition`.

use crate::fault::Fault;
use crate::ranks::{agree, check_same};
use crate::shares::Shares;
use dd_solve::formats::visit_partition;
use std::collections::BTreeMap;
use std::path::Path;

/// For each row, its part in a partition file and the rank that gets the part.
pub struct Parts {
    pub(super) labels: Vec<usize>,
    pub ranks: Vec<usize>,
}

impl Parts {
    /// The file has a number for each row, for each node of `width` rows, or for each node of the mesh.
    pub(super) fn read(shares: Shares, path: &Path, width: usize) -> Result<Self, Fault> {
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
