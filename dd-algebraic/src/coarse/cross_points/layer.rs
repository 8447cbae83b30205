//! The unknowns of a part that lie beside a cut, and a partition of unity on them.

use crate::decomposition::{Extracted, Subdomains};
use crate::sweep::Factorization;
use dd_traits::nalgebra::DMatrix;
use dd_traits::nalgebra_sparse::CooMatrix;
use dd_traits::{Error, Scalar};
use std::collections::{BTreeMap, BTreeSet};

/// A row reads a neighbour on a lesser piece of the cut with this share of their coupling. That decides only where it
/// has no other.
const FAINT: f64 = 1e-9;
/// It keeps a loop with no corner from being singular.
const EXCESS: f64 = 1.0 + 1e-13;

type Owners = BTreeSet<usize>;

struct Row {
    /// The other parts that it lies beside.
    beyond: Owners,
    /// The positions in the layer of its neighbours, with the sizes of their couplings.
    along: Vec<(usize, f64)>,
    /// What it loses to a Dirichlet boundary or a reaction.
    loss: f64,
}

pub(super) struct Layer {
    /// The local index of each row.
    pub members: Vec<usize>,
    rows: Vec<Row>,
}

impl Layer {
    /// That of subdomain `j`, which is `extracted`, without the `fixed` places.
    pub fn new<T: Scalar>(
        fine: &Subdomains<T>,
        j: usize,
        extracted: &Extracted<T>,
        fixed: &[bool],
    ) -> Result<Self, Error> {
        let places = fine.places(j);
        let block = extracted.subdomain.dirichlet_matrix()?;
        let inside = block
            .triplet_iter()
            .map(|(i, k, &value)| (i, places[k], value));
        let dropped = extracted
            .subdomain
            .dropped()
            .iter()
            .zip(&extracted.dropped_places);
        let entries = inside
            .chain(dropped.map(|(entry, &place)| (entry.row, place, entry.value)))
            .filter(|&(i, place, value)| {
                fine.owned(j)[i]
                    && value != T::ZERO
                    && !(fixed[places[i] as usize] || fixed[place as usize])
            });
        let mut sums = vec![T::ZERO; places.len()];
        let mut beyond = BTreeMap::<usize, Owners>::new();
        let mut readers = BTreeMap::<u32, Vec<(usize, f64)>>::new();
        for (i, place, value) in entries {
            sums[i] += value;
            let owner = fine.owner_of(place as usize);
            if owner != extracted.subdomain.number() {
                beyond.entry(i).or_default().insert(owner);
                readers
                    .entry(place)
                    .or_default()
                    .push((i, value.magnitude()));
            }
        }
        let members: Vec<usize> = beyond.keys().copied().collect();
        let row = |(i, beyond): (usize, Owners)| {
            let entries = block.row(i);
            let others = entries.col_indices().iter().zip(entries.values());
            let others = others.filter(|&(&k, &value)| k != i && value != T::ZERO);
            let diagonal = block.index_entry(i, i).into_value();
            let is_lost = (sums[i] * diagonal.conjugate()).re() > 0.0;
            Row {
                beyond,
                along: others
                    .filter_map(|(k, value)| {
                        Some((members.binary_search(k).ok()?, value.magnitude()))
                    })
                    .collect(),
                loss: if is_lost { sums[i].magnitude() } else { 0.0 },
            }
        };
        let rows = beyond.into_iter().map(row).collect();
        let mut layer = Self { members, rows };
        readers.values().for_each(|readers| layer.bridge(readers));
        layer.mark_junctions();
        Ok(layer)
    }

    /// On a staircase a five-point stencil joins the steps only through an unknown across the cut, which has these `readers`.
    fn bridge(&mut self, readers: &[(usize, f64)]) {
        let position = |i: usize| self.members.partition_point(|&member| member < i);
        let readers: Vec<_> = readers
            .iter()
            .map(|&(i, size)| (position(i), size))
            .collect();
        let is_reader = |k: usize| readers.iter().any(|reader| reader.0 == k);
        if readers
            .iter()
            .any(|&(i, _)| self.rows[i].along.iter().any(|other| is_reader(other.0)))
        {
            return;
        }
        for &(i, size) in &readers {
            let others = readers.iter().filter(|other| other.0 != i);
            self.rows[i]
                .along
                .extend(others.map(|other| (other.0, size.min(other.1))));
        }
    }

    /// Where a straight cut passes from one neighbour to the next, such a stencil has no unknown beside both.
    fn mark_junctions(&mut self) {
        for i in 0..self.rows.len() {
            let Row { beyond, along, .. } = &self.rows[i];
            let sets = || along.iter().map(|other| &self.rows[other.0].beyond);
            let junction = sets()
                .filter(|&other| beyond < other && !other.is_subset(beyond))
                .map(|other| beyond | other)
                .find(|both| !sets().any(|other| other.is_superset(both)));
            if let Some(both) = junction {
                self.rows[i].beyond = both;
            }
        }
    }

    /// A column for each corner, which is a greatest set of parts that some rows lie beside.
    ///
    /// It is 1 on those rows and 0 on the other corners. Between them it is harmonic along each edge, and then along each face.
    pub fn hats(&self) -> Result<DMatrix<f64>, Error> {
        let sets: BTreeSet<&Owners> = self.rows.iter().map(|row| &row.beyond).collect();
        let is_greatest = |set: &&Owners| {
            !sets
                .iter()
                .any(|other| other.len() > set.len() && other.is_superset(set))
        };
        let corners: Vec<&Owners> = sets.iter().copied().filter(is_greatest).collect();
        let size = self.rows.len();
        let mut hats = DMatrix::zeros(size, corners.len());
        let mut means = CooMatrix::new(size, size);
        for (i, row) in self.rows.iter().enumerate() {
            means.push(i, i, 1.0);
            if let Ok(corner) = corners.binary_search(&&row.beyond) {
                hats[(i, corner)] = 1.0;
                continue;
            }
            let weight =
                |&(k, size): &(usize, f64)| match self.rows[k].beyond.is_superset(&row.beyond) {
                    true => size,
                    false => FAINT * size,
                };
            let total = (row.loss + row.along.iter().map(weight).sum::<f64>()) * EXCESS;
            for other in &row.along {
                means.push(i, other.0, -weight(other) / total);
            }
        }
        let mut inverse = Factorization::regularizing(&(&means).into())?;
        for hat in hats.as_mut_slice().chunks_mut(size.max(1)) {
            inverse.solve_in_place(hat);
        }
        Ok(hats)
    }
}
