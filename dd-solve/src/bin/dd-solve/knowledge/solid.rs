//! `--nodes`, and the `--coordinates` of an elastic body.

use crate::fault::Fault;
use crate::ranks::agree;
use crate::shares::Shares;
use dd_solve::Scalar;
use dd_solve::algebraic::NearNullSpace;
use dd_solve::formats::ReadOptions;
use dd_solve::nalgebra::DMatrix;
use dd_solve::named;
use std::path::Path;

/// The node of each row, and then the component of each.
pub fn read_nodes(shares: Shares, path: &Path) -> Result<Vec<usize>, Fault> {
    let numbers = shares.read_numbers(path, 2, "a node and a component")?;
    if !shares.comm.any(numbers[numbers.len() / 2..].contains(&0)) {
        return Err(format!(
            "{}: no row has component 0; count nodes and components from 0",
            path.display()
        )
        .into());
    }
    Ok(numbers)
}

/// The rigid motions of the rows that [`read_nodes`] has described. Nodes with no row may have coordinates too.
pub fn rigid_motions<T: Scalar>(
    shares: Shares,
    path: &Path,
    numbers: &[usize],
) -> Result<DMatrix<T>, Fault> {
    let (nodes, components) = numbers.split_at(numbers.len() / 2);
    let last = shares
        .comm
        .greatest(nodes.iter().max().map_or(0.0, |&last| last as f64));
    let of_nodes = Shares {
        total: last as usize + 1,
        ..shares
    };
    let coordinates = of_nodes
        .read_with::<f64>(path, ReadOptions::default().any_shape())
        .map_err(|fault| format!("as coordinates, a row for each node from 0 on: {fault}"))?;
    let modes = named::rigid_motions(shares.comm, nodes, components, &coordinates)?;
    Ok(modes.vectors().clone())
}

/// The unknowns for each node, which are one for each coordinate, and the rigid motions.
pub fn rigid_body_modes<T: Scalar>(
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
            "{}: coordinates serve elasticity, with 2 or 3 unknowns for each node; if some are removed, give --nodes",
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
