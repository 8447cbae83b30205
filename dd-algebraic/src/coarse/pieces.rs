//! Coarse functions that are made subdomain by subdomain, and joined into a basis.

use crate::decomposition::Subdomains;
use crate::distributed::{Numbering, send_entries};
use dd_kernels::{Csr, parallel, vector};
use dd_traits::nalgebra::DMatrix;
use dd_traits::{BasisRows, CoarseBasis, Communicator, Error, Scalar};

/// A row whose other entries sum to less than this share of its diagonal fixes its unknown.
const FIXED_SHARE: f64 = 1e-6;

/// The values of some coarse functions, one in each column, on some of a subdomain's places.
pub(super) struct Piece<T> {
    pub places: Vec<u32>,
    pub values: DMatrix<T>,
}

/// Runs `make` for this process's subdomains on all threads. All processes get the first error.
pub(crate) fn for_each_subdomain<T: Scalar, V: Send>(
    comm: &dyn Communicator,
    fine: &Subdomains<T>,
    make: impl Fn(usize) -> Result<V, Error> + Sync,
) -> Result<Vec<V>, Error> {
    let outcomes = parallel::map(fine.count(), make);
    let located = |(outcome, subdomain): (Result<V, Error>, usize)| {
        outcome.map_err(|error| Error::InSubdomain {
            subdomain,
            error: Box::new(error),
        })
    };
    comm.agree(
        outcomes
            .into_iter()
            .zip(fine.numbers())
            .map(located)
            .collect(),
    )
}

/// The basis in which each column of each piece is a function of its own.
pub(super) fn side_by_side<T: Scalar>(
    comm: &dyn Communicator,
    fine: &Subdomains<T>,
    pieces: &[Piece<T>],
) -> Result<CoarseBasis<T>, Error> {
    let coarse = Numbering::new(comm, pieces.iter().map(|piece| piece.values.ncols()).sum())?;
    let mut numbers = coarse.own();
    let columns: Vec<Vec<usize>> = pieces
        .iter()
        .map(|piece| numbers.by_ref().take(piece.values.ncols()).collect())
        .collect();
    Ok(CoarseBasis::new(
        coarse.owned(),
        joined(comm, fine, pieces, &columns),
    ))
}

/// This process's rows of P, where piece j's columns are the coarse unknowns `columns[j]`.
pub(super) fn joined<T: Scalar>(
    comm: &dyn Communicator,
    fine: &Subdomains<T>,
    pieces: &[Piece<T>],
    columns: &[Vec<usize>],
) -> BasisRows<T> {
    let numbering = fine.numbering();
    let list = |_: &mut (), j: usize, out: &mut Csr<u32>| {
        pieces[j]
            .places
            .iter()
            .zip(0..)
            .for_each(|(&place, row)| out.push(place, row));
    };
    let sources = Csr::build(pieces.len(), || (), list).transpose(numbering.extent());
    let entries = |place: usize| {
        let of_piece = |(j, row): (usize, u32)| {
            columns[j]
                .iter()
                .enumerate()
                .map(move |(k, &to)| (to, pieces[j].values[(row as usize, k)]))
        };
        sources
            .row(place)
            .flat_map(of_piece)
            .filter(|entry| entry.1 != T::ZERO)
    };
    let addressed =
        |place| entries(place).map(move |(k, value)| (numbering.global(place), k, value));
    let received = send_entries(
        comm,
        numbering,
        (numbering.owned()..numbering.extent()).flat_map(addressed),
    );
    let fill = |_: &mut (), row: usize, out: &mut Csr<T>| {
        let sent = received[received.partition_point(|entry| entry.0 < row)..].iter();
        let sent = sent
            .take_while(|entry| entry.0 == row)
            .map(|entry| (entry.1, entry.2));
        entries(row)
            .chain(sent)
            .for_each(|(k, value)| out.push(u32::try_from(k).unwrap_or(u32::MAX), value));
    };
    let (offsets, columns, values) = Csr::build(numbering.owned(), || (), fill).into_arrays();
    BasisRows {
        offsets,
        columns,
        values,
    }
}

/// For each place, whether its row fixes it, as a Dirichlet row does, or it lies outside a
/// subspace. Coarse functions vanish there.
pub(super) fn fixed_places<T: Scalar>(comm: &dyn Communicator, fine: &Subdomains<T>) -> Vec<bool> {
    let mut fixed = vec![0u8; fine.numbering().extent()];
    if let Ok(matrix) = fine.matrix() {
        vector::update(&mut fixed[..fine.numbering().owned()], |row, flag| {
            let mut sizes = [0.0; 2];
            matrix
                .rows()
                .row(row)
                .for_each(|(k, value)| sizes[usize::from(k == row)] += value.magnitude());
            *flag = u8::from(sizes[0] < FIXED_SHARE * sizes[1] || fine.holders(row).is_empty());
        });
        fine.halo().refresh(comm, &mut fixed);
    }
    fixed.into_iter().map(|flag| flag > 0).collect()
}

/// The diagonal matrices D_j that cut local vectors off, with Σ R_jᵀ D_j R_j = I on the free unknowns.
pub(super) struct PartitionOfUnity<'a, T> {
    fine: &'a Subdomains<T>,
    fixed: Vec<bool>,
    weighted: bool,
}

impl<'a, T: Scalar> PartitionOfUnity<'a, T> {
    /// The restriction's weights if each subdomain has one above ½, and else the owned ones. Without
    /// such an unknown the weights themselves may be dependent, as when two subdomains coincide.
    pub fn new(comm: &dyn Communicator, fine: &'a Subdomains<T>) -> Self {
        let is_outweighed = |j: usize| {
            let largest = (0..fine.size(j))
                .map(|i| fine.weight(j, i))
                .fold(0.0, f64::max);
            largest > 0.0 && largest <= 0.5
        };
        let weighted = !comm.any(parallel::map(fine.count(), is_outweighed).contains(&true));
        Self {
            fine,
            fixed: fixed_places(comm, fine),
            weighted,
        }
    }

    pub fn is_fixed(&self, j: usize, i: usize) -> bool {
        self.fixed[self.fine.places(j)[i] as usize]
    }

    /// The local unknowns of subdomain `j` on which D_j is not 0, and its entries there.
    pub fn support(&self, j: usize) -> (Vec<usize>, Vec<f64>) {
        let weight = |i: usize| match self.weighted {
            true => self.fine.weight(j, i),
            false => f64::from(u8::from(self.fine.owned(j)[i])),
        };
        let free = (0..self.fine.size(j)).filter(|&i| !self.is_fixed(j, i));
        free.map(|i| (i, weight(i)))
            .filter(|entry| entry.1 != 0.0)
            .unzip()
    }
}
