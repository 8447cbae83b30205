//! Coarse functions of one coordinate.

use crate::Lattice;

/// Functions sampled at the unknowns along one axis.
#[derive(Clone, Debug)]
pub(super) struct AxisBasis {
    pub count: usize,
    /// For each position, the functions that do not vanish there, ascending, with their values.
    pub rows: Vec<Vec<(usize, f64)>>,
}

impl AxisBasis {
    /// The hat functions with peaks at the ascending coordinates `nodes`.
    ///
    /// They vanish on a Dirichlet side and wrap around a periodic axis. Any other side gets a node.
    pub fn hats(lattice: &Lattice, axis: usize, mut nodes: Vec<f64>) -> Self {
        let Some(points) = lattice.grid().axes().get(axis).map(|axis| axis.points()) else {
            return Self {
                count: 1,
                rows: vec![vec![(0, 1.0)]],
            };
        };
        let (coordinates, start, end) = (
            lattice.axis_coordinates(axis),
            points[0],
            points[points.len() - 1],
        );
        if !lattice.is_periodic(axis) {
            nodes.splice(
                0..0,
                coordinates.first().copied().filter(|&first| first == start),
            );
            nodes.extend(coordinates.last().filter(|&&last| last == end));
        }
        nodes.dedup();
        // As many hats between the grid lines as there are lines need not be independent.
        if nodes.len() >= coordinates.len() {
            nodes = coordinates.to_vec();
        }
        let count = nodes.len();
        let (before, after) = match (lattice.is_periodic(axis), &nodes[..]) {
            (true, [first, .., last] | [first @ last]) => (
                (last - (end - start), Some(count - 1)),
                (first + (end - start), Some(0)),
            ),
            _ => ((start, None), (end, None)),
        };
        let row = |&x: &f64| {
            let next = nodes.partition_point(|&node| node <= x);
            let (left, left_hat) = next
                .checked_sub(1)
                .map_or(before, |hat| (nodes[hat], Some(hat)));
            let (right, right_hat) = nodes.get(next).map_or(after, |&node| (node, Some(next)));
            let share = if x == left || left_hat == right_hat {
                0.0
            } else {
                (x - left) / (right - left)
            };
            let entries = [(left_hat, 1.0 - share), (right_hat, share)]
                .into_iter()
                .filter(|entry| entry.1 != 0.0);
            let mut row: Vec<_> = entries
                .filter_map(|(hat, value)| Some((hat?, value)))
                .collect();
            row.sort_by_key(|entry| entry.0);
            row
        };
        Self {
            count,
            rows: coordinates.iter().map(row).collect(),
        }
    }
}
