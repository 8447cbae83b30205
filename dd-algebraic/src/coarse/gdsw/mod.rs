//! Coarse functions that are given on the interface, and have the least energy elsewhere.

mod interface;

use super::gram::{Gram, on_places};
use super::pieces::{Piece, for_each_subdomain, joined};
use crate::coarse::NearNullSpace;
use crate::decomposition::Subdomains;
use crate::sweep::Factorization;
use dd_traits::nalgebra::DMatrix;
use dd_traits::nalgebra_sparse::CooMatrix;
use dd_traits::{CoarseBasis, CoarseSpace, Communicator, Error, Scalar};
use interface::Interface;

/// The generalized Dryja–Smith–Widlund space (Dohrmann, Klawonn and Widlund 2008).
///
/// Each function φ is a near-null vector on one face, edge or vertex of the interface Γ, is 0 on the
/// rest of Γ, and is harmonic inside the parts: φ_I = −A_II⁻¹ A_IΓ φ_Γ. By default the vectors are the
/// constants of each component. Those that are dependent on a face, edge or vertex are left out there.
///
/// Γ is found from the matrix and the owners of its unknowns, so the space depends on neither the
/// overlap nor the weights.
#[derive(Clone, Debug, Default)]
pub struct Gdsw<T> {
    reduced: bool,
    near_null_space: Option<NearNullSpace<T>>,
}

impl<T: Scalar> Gdsw<T> {
    /// The reduced space (Dohrmann and Widlund 2017), which has functions for the vertices only. A
    /// face or edge with m vertices at its ends gives 1/m of each near-null vector to each of them.
    pub fn reduced() -> Self {
        Self {
            reduced: true,
            near_null_space: None,
        }
    }

    /// Takes these vectors in place of the constants.
    pub fn with_near_null_space(self, vectors: NearNullSpace<T>) -> Self {
        Self {
            near_null_space: Some(vectors),
            ..self
        }
    }
}

impl<T: Scalar> CoarseSpace<T, Subdomains<T>> for Gdsw<T> {
    fn basis(
        &self,
        comm: &dyn Communicator,
        fine: &Subdomains<T>,
    ) -> Result<CoarseBasis<T>, Error> {
        let matrix = fine.matrix()?;
        let vectors = on_places(comm, fine, self.near_null_space.as_ref())?;
        let interface = Interface::new(comm, fine, matrix);
        let carriers = match self.reduced {
            true => interface.vertices(comm, fine, matrix),
            false => (0..interface.components())
                .map(|component| vec![component])
                .collect(),
        };
        let traces = Traces::new(comm, fine, interface, carriers, vectors);
        let (pieces, columns): (Vec<_>, Vec<_>) =
            for_each_subdomain(comm, fine, |j| traces.extended(fine, j))?
                .into_iter()
                .unzip();
        let own = (0..traces.carriers.len())
            .filter(|&c| fine.numbers().contains(&traces.interface.owner(c)));
        let owned_columns = own
            .map(|component| traces.combinations[component].ncols())
            .sum();
        Ok(CoarseBasis::new(
            owned_columns,
            joined(comm, fine, &pieces, &columns),
        ))
    }

    fn name(&self) -> String {
        if self.reduced { "reduced GDSW" } else { "GDSW" }.into()
    }
}

/// The coarse functions on the interface.
struct Traces<T> {
    interface: Interface,
    vectors: DMatrix<T>,
    /// For each component, those whose functions are not 0 on it.
    carriers: Vec<Vec<usize>>,
    /// For each component, its functions as combinations of the vectors.
    combinations: Vec<DMatrix<T>>,
    /// For each component, the number of its first function.
    firsts: Vec<usize>,
}

impl<T: Scalar> Traces<T> {
    fn new(
        comm: &dyn Communicator,
        fine: &Subdomains<T>,
        interface: Interface,
        carriers: Vec<Vec<usize>>,
        vectors: DMatrix<T>,
    ) -> Self {
        let mut grams = vec![Gram::zeros(vectors.ncols()); carriers.len()];
        for row in 0..fine.numbering().owned() {
            let sharing = interface
                .component_at(row)
                .map_or(&[][..], |component| &carriers[component]);
            sharing
                .iter()
                .for_each(|&c| grams[c].add_row(&vectors, row, (sharing.len() as f64).recip()));
        }
        Gram::sum(comm, &mut grams);
        let combinations: Vec<DMatrix<T>> = grams.iter().map(Gram::orthonormalizer).collect();
        let take =
            |next: &mut usize, own: &DMatrix<T>| Some(std::mem::replace(next, *next + own.ncols()));
        let firsts = combinations.iter().scan(0, take).collect();
        Self {
            interface,
            vectors,
            carriers,
            combinations,
            firsts,
        }
    }

    /// The `(function, value)` pairs at a place. There are none off the interface.
    fn at(&self, place: usize) -> impl Iterator<Item = (usize, T)> + '_ {
        let sharing = self
            .interface
            .component_at(place)
            .map_or(&[][..], |c| &self.carriers[c]);
        sharing.iter().flat_map(move |&carrier| {
            (self.firsts[carrier]..)
                .zip(self.combinations[carrier].column_iter())
                .map(move |(function, c)| {
                    let sum: T = c
                        .iter()
                        .enumerate()
                        .map(|(k, &c)| self.vectors[(place, k)] * c)
                        .sum();
                    (function, sum.times((sharing.len() as f64).recip()))
                })
        })
    }

    /// The functions on the unknowns that subdomain `j` owns, interior ones first, and their numbers.
    fn extended(&self, fine: &Subdomains<T>, j: usize) -> Result<(Piece<T>, Vec<usize>), Error> {
        let (extracted, places) = (fine.extract(j), fine.places(j));
        let (mut rows, boundary): (Vec<usize>, Vec<usize>) = (0..places.len())
            .filter(|&i| fine.owned(j)[i])
            .partition(|&i| self.interface.is_interior(places[i] as usize));
        let (interior, mut position) = (rows.len(), vec![None; places.len()]);
        rows.iter()
            .enumerate()
            .for_each(|(row, &i)| position[i] = Some(row));
        rows.extend(boundary);

        let (mut block, mut terms) = (CooMatrix::new(interior, interior), Vec::new());
        let mut add_trace = |row: usize, place: u32, factor: T| {
            terms.extend(
                self.at(place as usize)
                    .map(|(function, value)| (row, function, factor * value)),
            );
        };
        for (i, k, &value) in extracted.subdomain.dirichlet_matrix()?.triplet_iter() {
            match (position[i], position[k]) {
                (Some(row), Some(column)) => block.push(row, column, value),
                (Some(row), None) if value != T::ZERO => add_trace(row, places[k], -value),
                _ => {}
            }
        }
        for (entry, &place) in extracted
            .subdomain
            .dropped()
            .iter()
            .zip(&extracted.dropped_places)
        {
            position[entry.row]
                .into_iter()
                .for_each(|row| add_trace(row, place, -entry.value));
        }
        (interior..rows.len()).for_each(|row| add_trace(row, places[rows[row]], T::ONE));

        let mut functions: Vec<usize> = terms.iter().map(|term| term.1).collect();
        functions.sort_unstable();
        functions.dedup();
        let mut values = DMatrix::from_element(rows.len(), functions.len(), T::ZERO);
        for (row, function, value) in terms {
            values[(row, functions.partition_point(|&other| other < function))] += value;
        }
        if interior > 0 && !functions.is_empty() {
            let mut inverse = Factorization::regularizing(&(&block).into())?;
            values
                .as_mut_slice()
                .chunks_mut(rows.len())
                .for_each(|phi| inverse.solve_in_place(&mut phi[..interior]));
        }
        Ok((
            Piece {
                places: rows.iter().map(|&i| places[i]).collect(),
                values,
            },
            functions,
        ))
    }
}
