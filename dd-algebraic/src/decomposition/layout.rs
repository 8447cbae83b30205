//! Where each subdomain's unknowns lie among a process's own values and ghosts.

use super::SubdomainGraph;
use super::holders::Holders;
use crate::distributed::{DistributedMatrix, Halo, Numbering, fetch_rows};
use dd_kernels::{Csr, RowBuffer};
use dd_traits::{Communicator, Error, Restriction, Scalar, Sharing};

/// All that depends only on the pattern. A *place* is a local number in `numbering`.
pub(super) struct Layout {
    pub numbering: Numbering,
    pub halo: Halo,
    /// Each subdomain's places, with a flag on those that it owns.
    pub members: Csr<bool>,
    pub weights: Option<Vec<f64>>,
    pub weights_before: Option<Vec<f64>>,
    pub held_ghosts: Vec<usize>,
    pub ghost_labels: Vec<usize>,
    pub holders: Holders,
    pub numbers: Numbering,
    pub graph: SubdomainGraph,
}

impl Layout {
    /// Also returns the rows of the ghosts that a subdomain holds.
    pub fn new<T: Scalar>(
        comm: &dyn Communicator,
        mut numbering: Numbering,
        matrix: Option<&DistributedMatrix<T>>,
        restriction: &dyn Restriction,
    ) -> Result<(Self, Csr<T>), Error> {
        let (members, held_ghosts) = members(comm, restriction, &mut numbering);
        let ghost_rows = ghost_rows(comm, matrix, &held_ghosts, &mut numbering);
        let start = numbering.own().start;
        let label = |row: usize| matrix.map_or(start + row, |matrix| matrix.label(row));
        let numbers = Numbering::new(comm, restriction.subdomain_count())?;
        let holders = Holders::new(
            comm,
            &numbering,
            &members,
            numbers.own().start,
            restriction.is_subspace(),
            label,
        )?;
        let halo = Halo::new(comm, &numbering);
        let labels = fetch_rows(comm, &numbering, numbering.ghosts(), |row, out| {
            out.push((label(row), 0f32))
        });
        let touched = touched(
            &members,
            &holders,
            matrix.map(|matrix| (matrix.rows(), &ghost_rows)),
        );
        let count = members.rows();
        let is_weighted = comm.any((0..count).any(|j| restriction.weights(j).is_some()));
        let has_before = (0..count).any(|j| restriction.weights_before(j).is_some());
        let layout = Self {
            weights: is_weighted.then(|| stacked(restriction, &|_| None)),
            weights_before: has_before
                .then(|| stacked(restriction, &|j| restriction.weights_before(j))),
            ghost_labels: labels.iter().map(|found| found[0].0).collect(),
            graph: SubdomainGraph::new(comm, numbers.clone(), &touched),
            numbering,
            halo,
            members,
            held_ghosts,
            holders,
            numbers,
        };
        layout.check_weights(comm, label)?;
        Ok((layout, ghost_rows))
    }

    /// Any weights must sum to 1 at each unknown that a subdomain holds.
    fn check_weights(
        &self,
        comm: &dyn Communicator,
        label: impl Fn(usize) -> usize,
    ) -> Result<(), Error> {
        let Some(weights) = &self.weights else {
            return Ok(());
        };
        let sums = self.summed(comm, weights.iter().copied());
        let is_bad = |&row: &usize| {
            !(1.0 - 1e-9..=1.0 + 1e-9).contains(&sums[row]) && !self.holders.of(row).is_empty()
        };
        comm.agree(
            (0..self.numbering.owned())
                .find(is_bad)
                .map_or(Ok(()), |row| {
                    let problem = format!(
                        "those of unknown {} sum to {}, and not to 1",
                        label(row),
                        sums[row]
                    );
                    Err(Error::invalid("weights", problem))
                }),
        )
    }

    pub fn summed<T: Scalar>(
        &self,
        comm: &dyn Communicator,
        terms: impl Iterator<Item = T>,
    ) -> Vec<T> {
        let mut sums = vec![T::ZERO; self.numbering.extent()];
        for (&place, term) in self.members.columns().iter().zip(terms) {
            sums[place as usize] += term;
        }
        let (owned, ghosts) = sums.split_at_mut(self.numbering.owned());
        self.halo.add_back(comm, ghosts, owned);
        self.halo.refresh(comm, &mut sums);
        sums
    }
}

impl Sharing for Layout {
    fn holders(&self, number: usize, row: usize) -> &[u32] {
        let places = self.members.columns_of(number - self.numbers.own().start);
        self.holders.of(places[row] as usize)
    }

    #[inline]
    fn weight(&self, number: usize, row: usize) -> f64 {
        let j = number - self.numbers.own().start;
        let owned = self.members.values_of(j)[row];
        let given = |weights: &Vec<f64>| weights[self.members.offsets()[j] + row];
        self.weights.as_ref().map_or(owned.into(), given)
    }
}

/// The subdomains' places and ownership flags, and the ghosts among them.
fn members(
    comm: &dyn Communicator,
    restriction: &dyn Restriction,
    numbering: &mut Numbering,
) -> (Csr<bool>, Vec<usize>) {
    let (count, own) = (restriction.subdomain_count(), numbering.own());
    let searched = 0..if comm.size() > 1 { count } else { 0 };
    let mut ghosts: Vec<usize> = searched
        .flat_map(|j| restriction.unknowns(j))
        .copied()
        .filter(|index| !own.contains(index))
        .collect();
    ghosts.sort_unstable();
    ghosts.dedup();
    ghosts.iter().for_each(|&ghost| _ = numbering.insert(ghost));
    let fill = |places: &mut Vec<u32>, j: usize, out: &mut Csr<bool>| {
        places.clear();
        places.extend(
            restriction
                .unknowns(j)
                .iter()
                .map(|&index| numbering.find(index).unwrap_or(u32::MAX)),
        );
        out.extend_row(places, restriction.owned(j));
    };
    (Csr::build(count, Vec::new, fill), ghosts)
}

/// One row for each present ghost: the matrix's if the ghost is `held`, and else an empty one.
pub(super) fn ghost_rows<T: Scalar>(
    comm: &dyn Communicator,
    matrix: Option<&DistributedMatrix<T>>,
    held: &[usize],
    numbering: &mut Numbering,
) -> Csr<T> {
    let mut rows = Csr::default();
    let Some(matrix) = matrix else { return rows };
    let fetched = fetch_rows(comm, numbering, held, |row, entries| {
        entries.extend(matrix.row(row))
    });
    for ghost in numbering.ghosts().to_vec() {
        let entries = held.binary_search(&ghost).map_or(&[][..], |k| &fetched[k]);
        entries
            .iter()
            .for_each(|&(column, value)| rows.push(numbering.insert(column), value));
        rows.end_row();
    }
    rows
}

/// The `given` weights of all subdomains in turn. Where none are given, they are those of D_j.
fn stacked<'a>(
    restriction: &'a dyn Restriction,
    given: &dyn Fn(usize) -> Option<&'a [f64]>,
) -> Vec<f64> {
    let mut weights = Vec::new();
    for j in 0..restriction.subdomain_count() {
        match given(j).or(restriction.weights(j)) {
            Some(given) => weights.extend(given),
            None => weights.extend(restriction.owned(j).iter().map(|&owned| f64::from(owned))),
        }
    }
    weights.shrink_to_fit();
    weights
}

/// For each subdomain, those that hold one of its unknowns or a column of its rows.
fn touched<T: Scalar>(
    members: &Csr<bool>,
    holders: &Holders,
    rows: Option<(&Csr<T>, &Csr<T>)>,
) -> Csr<()> {
    let fill = |Search {
                    visits,
                    reached,
                    buffer,
                    found,
                }: &mut Search,
                j: usize,
                out: &mut Csr<()>| {
        let (places, visits, stamp) = (members.columns_of(j), &mut visits[..], j as u32 + 1);
        places
            .iter()
            .for_each(|&place| visits[place as usize] = stamp);
        let columns = rows.map_or(&[][..], |(own, ghosts)| {
            buffer.columns_of(own, ghosts, places)
        });
        reached.resize(columns.len(), 0);
        let mut count = 0;
        for &column in columns {
            reached[count] = column;
            count += usize::from(std::mem::replace(&mut visits[column as usize], stamp) != stamp);
        }
        reached.truncate(count);
        reached.extend_from_slice(if holders.are_disjoint() { &[] } else { places });
        // Few subdomains come up again and again, so a small table finds nearly all the repeats.
        let mut recent = [u32::MAX; 128];
        for &holder in holders.of_all(reached, buffer) {
            if recent[holder as usize % 128] != holder {
                recent[holder as usize % 128] = holder;
                found.push(holder);
            }
        }
        found.sort_unstable();
        found.dedup();
        found.drain(..).for_each(|holder| out.push(holder, ()));
    };
    Csr::build(
        members.rows(),
        || Search {
            visits: vec![0; holders.places()],
            ..Search::default()
        },
        fill,
    )
}

#[derive(Default)]
struct Search {
    /// For each place, one more than the last subdomain that reached it.
    visits: Vec<u32>,
    reached: Vec<u32>,
    buffer: RowBuffer<()>,
    found: Vec<u32>,
}
