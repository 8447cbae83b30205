//! Each subdomain's own share of the matrix.

use crate::decomposition::Subdomains;
use crate::distributed::{MATRIX, NEUMANN_MATRIX, check_operator};
use dd_kernels::{parallel, scrambled};
use dd_traits::{Communicator, CsrMatrix, Error, Scalar};

/// The unassembled matrices A_j of this process's subdomains, with Σ R_jᵀ A_j R_j = A, and the
/// interface masses that a Robin parameter is multiplied by.
#[derive(Clone, Debug)]
pub struct NeumannMatrices<T> {
    pub(super) matrices: Vec<CsrMatrix<T>>,
    pub(super) masses: Masses,
    pub(super) terms: Option<Vec<CsrMatrix<T>>>,
}

/// What a Robin parameter is multiplied by, for each subdomain and unknown.
#[derive(Clone, Debug)]
pub(super) enum Masses {
    Given(Vec<Vec<f64>>),
    /// Half of the neighbours' part of the diagonal, times any factors.
    Algebraic(Option<Vec<Vec<f64>>>),
}

impl<T: Scalar> NeumannMatrices<T> {
    /// From each subdomain's A_j and lumped interface mass, in its local numbering. A mass counts only
    /// at shared unknowns, and may hold a coefficient or a parameter that varies.
    pub fn new(subdomains: impl IntoIterator<Item = (CsrMatrix<T>, Vec<f64>)>) -> Self {
        let (matrices, masses) = subdomains.into_iter().unzip();
        Self {
            matrices,
            masses: Masses::Given(masses),
            terms: None,
        }
    }

    /// From the A_j alone. The mass is then half of the neighbours' part of the diagonal, so that p
    /// stands for θ = p h, as in [`AlgebraicRobin`](crate::AlgebraicRobin), and follows a jump of the
    /// coefficient.
    pub fn without_masses(matrices: Vec<CsrMatrix<T>>) -> Self {
        Self {
            matrices,
            masses: Masses::Algebraic(None),
            terms: None,
        }
    }

    /// Lets θ follow the mesh size, which each subdomain's lumped interface `masses` m tell in so many `dimensions` d.
    ///
    /// The best p grows like 1/√h. So θ, as for [`without_masses`](Self::without_masses), is multiplied by
    /// (m / m̄)^(1/(2d − 2)), where m̄ is the geometric mean over the subdomain's interface.
    pub fn graded_by(self, masses: &[Vec<f64>], dimensions: usize) -> Self {
        let power = 0.5 / (dimensions.max(2) - 1) as f64;
        let factors = |masses: &Vec<f64>| {
            let logarithms = masses
                .iter()
                .filter(|&&mass| mass > 0.0)
                .map(|mass| mass.ln());
            let mean = (logarithms.clone().sum::<f64>() / logarithms.count() as f64).exp();
            // Where subdomains meet in a point alone, there is no mass.
            masses
                .iter()
                .map(|&mass| {
                    if mass <= 0.0 {
                        1.0
                    } else {
                        (mass / mean).powf(power)
                    }
                })
                .collect()
        };
        Self {
            masses: Masses::Algebraic(Some(masses.iter().map(factors).collect())),
            ..self
        }
    }

    /// Adds a matrix to each subdomain's interface term L_j, such as p times the consistent interface mass, or q times the
    /// stiffness along the interface. Its entries must lie between shared unknowns.
    pub fn with_interface_terms(self, terms: Vec<CsrMatrix<T>>) -> Self {
        Self {
            terms: Some(terms),
            ..self
        }
    }

    /// From the matrix alone, for subdomains such as those of [`touching`](crate::Decomposition::touching).
    ///
    /// An entry off the diagonal is shared equally by the subdomains that hold its row and column. A
    /// diagonal entry is shared in proportion to their parts of |a_ik| + |a_ki|. The masses are
    /// those of [`without_masses`](Self::without_masses).
    ///
    /// # Errors
    /// If there is no matrix, or no subdomain holds both the row and the column of an entry.
    pub fn algebraic(comm: &dyn Communicator, subdomains: &Subdomains<T>) -> Result<Self, Error> {
        let shares = parallel::map(subdomains.count(), |j| off_diagonal_share(subdomains, j));
        let (mut matrices, sizes): (Vec<_>, Vec<_>) = comm
            .agree(shares.into_iter().collect::<Result<Vec<_>, _>>())?
            .into_iter()
            .unzip();
        let totals = subdomains.summed(comm, sizes.iter().flatten().map(|&size| T::of(size)));
        let finish = |j: usize, matrix: &mut CsrMatrix<T>| {
            for (i, _, entry) in matrix.triplet_iter_mut().filter(|entry| entry.0 == entry.1) {
                let place = subdomains.places(j)[i] as usize;
                let (holders, total) = (subdomains.holders(place).len(), totals[place].re());
                let share = if holders > 1 && total > 0.0 {
                    sizes[j][i] / total
                } else {
                    (holders as f64).recip()
                };
                *entry = entry.times(share);
            }
        };
        parallel::for_each(&mut matrices, finish);
        Ok(Self::without_masses(matrices))
    }

    /// The A_j.
    pub fn matrices(&self) -> &[CsrMatrix<T>] {
        &self.matrices
    }

    /// Checks Σ R_jᵀ A_j R_j = A on a random vector, row by row, to half of the digits. A is the
    /// matrix or stand-in of `subdomains`, or else their operator. All processes call it together.
    ///
    /// Overlapping A_j, as GenEO takes them, sum to more than A. So a row also passes if one A_j
    /// holds the whole of it. It is judged if it lies two couplings from a subdomain's interface,
    /// or if it is shared and on the interface of all its holders.
    ///
    /// # Errors
    /// [`Error::BrokenSplitting`] with the first subdomain and unknown where it fails, and if the
    /// matrices do not fit the subdomains.
    pub fn check_sum(
        &self,
        comm: &dyn Communicator,
        subdomains: &Subdomains<T>,
    ) -> Result<(), Error> {
        comm.agree(self.check(subdomains))?;
        let numbering = subdomains.numbering();
        let x: Vec<T> = (0..numbering.extent())
            .map(|place| T::of(scrambled(numbering.global(place), 0)))
            .collect();
        let mut image = x.clone();
        let owned = numbering.owned();
        let operator = subdomains
            .matrix()
            .map_or(subdomains.operator(), |matrix| &**matrix);
        operator.apply(comm, &x[..owned], &mut image[..owned]);
        subdomains.halo().refresh(comm, &mut image);

        let mut rows = Vec::new();
        for (j, matrix) in self.matrices.iter().enumerate() {
            let subdomain = subdomains.subdomain(j);
            let places = subdomains.places(j);
            for (i, row) in matrix.row_iter().enumerate() {
                let entries = row.col_indices().iter().zip(row.values());
                let inside = !subdomain.on_interface(i);
                rows.push(ProbedRow {
                    subdomain: subdomain.number(),
                    place: places[i] as usize,
                    image: entries
                        .map(|(&k, &value)| value * x[places[k] as usize])
                        .sum(),
                    size: row.values().iter().map(|value| value.magnitude()).sum(),
                    inside,
                    deep: inside && !row.col_indices().iter().any(|&k| subdomain.on_interface(k)),
                });
            }
        }
        let sum =
            |term: &dyn Fn(&ProbedRow<T>) -> T| subdomains.summed(comm, rows.iter().map(term));
        let sums = sum(&|row| row.image);
        let sizes = sum(&|row| T::of(row.size));
        let fits = |found: T, place: usize| {
            (found - image[place]).magnitude() <= T::EPSILON.sqrt() * sizes[place].re()
        };
        let whole = sum(&|row| T::of(fits(row.image, row.place).into()));
        let inside = sum(&|row| T::of(row.inside.into()));
        let fault = rows.iter().find(|&&ProbedRow { place, deep, .. }| {
            let is_seam = subdomains.holders(place).len() > 1 && inside[place] == T::ZERO;
            (deep || is_seam) && whole[place] == T::ZERO && !fits(sums[place], place)
        });
        comm.agree(fault.map_or(Ok(()), |row| {
            Err(Error::BrokenSplitting {
                subdomain: row.subdomain,
                unknown: subdomains.unknown(row.place).index,
                problem: "the Neumann matrices do not sum to this row of the matrix; give the \
                          unassembled parts of the present matrix, in each subdomain's local order"
                    .into(),
            })
        }))
    }

    /// Whether the A_j that have passed [`check_sum`](Self::check_sum) count no coupling twice, as on
    /// subdomains that only touch. It compares the diagonals.
    pub fn add_up(&self, comm: &dyn Communicator, subdomains: &Subdomains<T>) -> bool {
        let Ok(matrix) = subdomains.matrix() else {
            return false;
        };
        let diagonals = || {
            self.matrices
                .iter()
                .flat_map(|local| (0..local.nrows()).map(|i| local.index_entry(i, i).into_value()))
        };
        let sums = subdomains.summed(comm, diagonals());
        let sizes = subdomains.summed(comm, diagonals().map(|entry| T::of(entry.magnitude())));
        let misses = |(i, entry): (usize, T)| {
            (sums[i] - entry).magnitude() > T::EPSILON.sqrt() * sizes[i].re()
        };
        !comm.any(matrix.diagonal().into_iter().enumerate().any(misses))
    }

    pub(crate) fn check(&self, subdomains: &Subdomains<T>) -> Result<(), Error> {
        let count = subdomains.count();
        let masses = match &self.masses {
            Masses::Given(masses) => Some(masses),
            Masses::Algebraic(factors) => factors.as_ref(),
        };
        Error::check_length("the list of Neumann matrices", count, self.matrices.len())?;
        Error::check_length(
            "the list of interface masses",
            count,
            masses.map_or(count, Vec::len),
        )?;
        Error::check_length(
            "the list of interface terms",
            count,
            self.terms.as_ref().map_or(count, Vec::len),
        )?;
        let check = |j: usize| {
            let size = subdomains.size(j);
            check_operator(NEUMANN_MATRIX, &self.matrices[j], size)?;
            masses.map_or(Ok(()), |masses| {
                Error::check_vector("the interface mass", size, &masses[j])
            })?;
            let Some(terms) = &self.terms else {
                return Ok(());
            };
            check_operator(MATRIX, &terms[j], size)?;
            let is_shared =
                |i: usize| subdomains.holders(subdomains.places(j)[i] as usize).len() > 1;
            match terms[j]
                .triplet_iter()
                .find(|&(i, k, &value)| value != T::ZERO && !(is_shared(i) && is_shared(k)))
            {
                Some((i, k, _)) => Err(Error::invalid(
                    "interface term",
                    format!("its entry ({i}, {k}) does not lie between shared unknowns"),
                )),
                None => Ok(()),
            }
        };
        (0..count).try_for_each(|j| {
            check(j).map_err(|error| Error::InSubdomain {
                subdomain: subdomains.numbers().start + j,
                error: Box::new(error),
            })
        })
    }
}

/// A row of an A_j, applied to a probe.
struct ProbedRow<T> {
    subdomain: usize,
    place: usize,
    image: T,
    size: f64,
    /// Whether it is off the subdomain's interface.
    inside: bool,
    /// Whether its neighbours are too.
    deep: bool,
}

/// The block with its entries off the diagonal divided among their holders, and their size by row.
fn off_diagonal_share<T: Scalar>(
    subdomains: &Subdomains<T>,
    j: usize,
) -> Result<(CsrMatrix<T>, Vec<f64>), Error> {
    let (extracted, places) = (subdomains.extract(j), subdomains.places(j));
    let common = |a: u32, b: u32| {
        let others = subdomains.holders(b as usize);
        subdomains
            .holders(a as usize)
            .iter()
            .filter(|k| others.contains(k))
            .count()
    };
    let mut dropped = extracted
        .subdomain
        .dropped()
        .iter()
        .zip(&extracted.dropped_places);
    if let Some((entry, _)) = dropped.find(|&(entry, &place)| common(places[entry.row], place) == 0)
    {
        let problem = "no subdomain holds both this unknown and a neighbour of it; the subdomains must share their boundaries";
        let unknown = entry.column.index;
        return Err(Error::BrokenSplitting {
            subdomain: extracted.subdomain.number(),
            unknown,
            problem: problem.into(),
        });
    }
    let (mut matrix, mut sizes) = (
        extracted.subdomain.dirichlet_matrix()?.clone(),
        vec![0.0; places.len()],
    );
    for (i, k, entry) in matrix.triplet_iter_mut().filter(|entry| entry.0 != entry.1) {
        *entry = entry.times((common(places[i], places[k]) as f64).recip());
        sizes[i] += entry.magnitude();
        sizes[k] += entry.magnitude();
    }
    Ok((matrix, sizes))
}
