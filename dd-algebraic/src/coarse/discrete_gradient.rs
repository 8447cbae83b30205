//! The nodal spaces in which the smooth errors of edge elements lie.

use super::near_null_space::check_coordinates;
use crate::distributed::{Halo, Numbering, Outbox, RectangularMatrix, Redistribution};
use dd_kernels::{Csr, memory, vector};
use dd_traits::nalgebra::DMatrix;
use dd_traits::{BasisRows, CoarseBasis, Communicator, CsrMatrix, Error, Scalar};

/// The matrix G that takes values at the vertices to their differences along the edges.
///
/// A sweep on curl α curl + β leaves errors that are gradients G p, or interpolants Π v of smooth vector fields. So
/// corrections in those two spaces make its count independent of the mesh (Hiptmair and Xu 2007). Their matrices are
/// like Laplacians, and may be singular: see [`CoarseProblem::shifted`](crate::CoarseProblem::shifted).
#[derive(Clone, Debug)]
pub struct DiscreteGradient {
    /// With global columns, in a numbering that puts each vertex on a process with one of its edges.
    rows: Csr<f64>,
    owned_vertices: usize,
    /// For each axis, G times that coordinate.
    tangents: Vec<Vec<f64>>,
}

impl DiscreteGradient {
    /// From the `rows` of G for this process's edges, with global columns.
    ///
    /// `coordinates` has a row for each vertex, and a column for each axis. The processes may share out those rows
    /// in any runs. Without them there are no [vector fields](Self::vector_fields).
    ///
    /// # Errors
    /// If a value is not finite, or the coordinates are not 2 or 3 for each column of G.
    pub fn new(
        comm: &dyn Communicator,
        rows: &CsrMatrix<f64>,
        coordinates: Option<&DMatrix<f64>>,
    ) -> Result<Self, Error> {
        let before = |rank: usize| rows.ncols() * rank / comm.size();
        let listed = coordinates.map_or(
            before(comm.rank() + 1) - before(comm.rank()),
            DMatrix::nrows,
        );
        let axes = coordinates.map_or(0, DMatrix::ncols);
        if let Some(coordinates) = coordinates {
            let fits = Error::check_length(
                "a column of the coordinates",
                rows.ncols(),
                comm.total(listed),
            );
            comm.agree(fits.and(check_coordinates(coordinates)))?;
        }
        let gradient = RectangularMatrix::from_rows(comm, rows, listed)?;
        let tangent = |axis: usize| {
            let mut tangent = memory::zeros(gradient.owned_rows());
            let all = coordinates.map_or(&[][..], DMatrix::as_slice);
            gradient.apply(comm, &all[axis * listed..][..listed], &mut tangent);
            tangent
        };
        let (numbers, owned_vertices) = beside_their_edges(comm, &gradient)?;
        // This drops the stored zeros.
        let mut rows = gradient.rows().mapped(|_, _, value| value);
        vector::update(rows.columns_mut(), |_, place| {
            *place = numbers[*place as usize] as u32
        });
        Ok(Self {
            rows,
            owned_vertices,
            tangents: (0..axes).map(tangent).collect(),
        })
    }

    /// The number of this process's edges.
    pub fn edges(&self) -> usize {
        self.rows.rows()
    }

    /// The same after a renumbering in which edge `i` is the old edge `order[i]`.
    pub fn renumbered(&self, order: &[u32]) -> Self {
        let copy = |(): &mut (), row: usize, out: &mut Csr<f64>| {
            let old = order[row] as usize;
            self.rows
                .row(old)
                .for_each(|(vertex, value)| out.push(vertex as u32, value));
        };
        let moved = |tangent: &Vec<f64>| memory::mapped(order, |old| tangent[old as usize]);
        Self {
            rows: Csr::build(order.len(), || (), copy),
            owned_vertices: self.owned_vertices,
            tangents: self.tangents.iter().map(moved).collect(),
        }
    }

    /// P = G.
    pub fn gradients<T: Scalar>(&self) -> CoarseBasis<T> {
        self.basis(&|_, value| value)
    }

    /// For each axis d, the interpolation of fields along it: Π_d[e, v] = (G x_d)_e / 2 at both ends v of edge e.
    /// An edge with only one end among the columns of G gets nothing.
    pub fn vector_fields<T: Scalar>(&self) -> impl Iterator<Item = CoarseBasis<T>> + '_ {
        let has_two_ends = |edge: usize| self.rows.columns_of(edge).len() == 2;
        self.tangents.iter().map(move |tangent| {
            self.basis(&|edge, _| {
                if has_two_ends(edge) {
                    0.5 * tangent[edge]
                } else {
                    0.0
                }
            })
        })
    }

    /// A basis on the pattern of G, whose entries follow from the edge and the entry of G.
    fn basis<T: Scalar>(&self, entry: &dyn Fn(usize, f64) -> f64) -> CoarseBasis<T> {
        let row = |edge: usize| {
            let entries = self
                .rows
                .row(edge)
                .map(move |(vertex, value)| (vertex, T::of(entry(edge, value))));
            entries.filter(|entry| entry.1 != T::ZERO)
        };
        CoarseBasis::new(
            self.owned_vertices,
            (0..self.edges()).map(row).collect::<BasisRows<T>>(),
        )
    }
}

/// Gives each vertex to the first process that has one of its edges. Returns the new global number of each local
/// column, and how many vertices this process gets.
fn beside_their_edges(
    comm: &dyn Communicator,
    gradient: &RectangularMatrix<f64>,
) -> Result<(Vec<usize>, usize), Error> {
    let vertices = gradient.columns();
    let mut is_used = vec![false; vertices.extent()];
    gradient
        .rows()
        .columns()
        .iter()
        .for_each(|&place| is_used[place as usize] = true);
    let mut claims = Outbox::default();
    for vertex in (0..is_used.len())
        .filter(|&place| is_used[place])
        .map(|place| vertices.global(place))
    {
        claims.push(vertices.rank_of(vertex), [vertex as u64]);
    }
    let mut owners = vec![comm.rank(); vertices.owned()];
    for (rank, claimed) in claims.deliver(comm).into_iter().rev() {
        claimed
            .into_iter()
            .for_each(|vertex| owners[vertex as usize - vertices.own().start] = rank);
    }
    let moves = Redistribution::new(comm, &owners)?;
    let own: Vec<usize> = Numbering::new(comm, moves.rows())?.own().collect();
    let mut numbers = moves.backward(comm, &own)?;
    numbers.resize(vertices.extent(), 0);
    Halo::new(comm, vertices).refresh(comm, &mut numbers);
    Ok((numbers, own.len()))
}
