//! The unknowns on both sides of a part's cuts, and a partition of unity on them.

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

type Parts = BTreeSet<usize>;

struct Row {
    /// The part that it lies in, and those that it lies beside.
    parts: Parts,
    /// The positions in the layer of its neighbours, with the sizes of their couplings.
    along: Vec<(usize, f64)>,
    /// What it loses to a Dirichlet boundary or a reaction.
    loss: f64,
}

/// Both neighbours of a cut have the same rows along it, so their functions agree there. With one side each, they would
/// measure a jagged cut differently, and their sum would jump.
pub(super) struct Layer {
    /// The local index of each row on the part's own side. These rows come first.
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
        let number = extracted.subdomain.number();
        let block = extracted.subdomain.dirichlet_matrix()?;
        let inside = || {
            block
                .triplet_iter()
                .map(|(i, k, &value)| (places[i], places[k], value))
        };
        let dropped = extracted
            .subdomain
            .dropped()
            .iter()
            .zip(&extracted.dropped_places);
        let dropped = dropped.map(|(entry, &place)| (places[entry.row], place, entry.value));
        let owner = |place: u32| fine.owner_of(place as usize);
        // Without overlap, the rows across a cut are known only by the entries that point to them.
        let mirrored = dropped.clone().filter(|entry| owner(entry.0) == number);
        let mirrored = mirrored.map(|(row, column, value)| (column, row, value));
        let entries = || {
            let all = inside().chain(dropped.clone());
            all.filter(|&(row, column, value)| {
                value != T::ZERO && !(fixed[row as usize] || fixed[column as usize])
            })
        };

        let mut parts = BTreeMap::<u32, Parts>::new();
        for (row, column, _) in entries().filter(|entry| owner(entry.0) != owner(entry.1)) {
            let both = [owner(row), owner(column)];
            parts.entry(row).or_default().extend(both);
            parts.entry(column).or_default().extend(both);
        }
        parts.retain(|_, parts| parts.contains(&number));
        let is_member = |&i: &usize| fine.owned(j)[i] && parts.contains_key(&places[i]);
        let members: Vec<usize> = (0..places.len()).filter(is_member).collect();
        let across = parts
            .keys()
            .copied()
            .filter(|&place| owner(place) != number);
        let order: Vec<u32> = members.iter().map(|&i| places[i]).chain(across).collect();
        let positions: BTreeMap<u32, usize> = order.iter().copied().zip(0..).collect();

        let row = |place: &u32| Row {
            parts: parts[place].clone(),
            along: Vec::new(),
            loss: 0.0,
        };
        let mut rows: Vec<Row> = order.iter().map(row).collect();
        let mut sums = vec![[T::ZERO; 2]; rows.len()];
        for (row, column, value) in entries() {
            if let Some(&i) = positions.get(&row) {
                sums[i][usize::from(row == column)] += value;
            }
        }
        for (row, [others, diagonal]) in rows.iter_mut().zip(sums) {
            if ((others + diagonal) * diagonal.conjugate()).re() > 0.0 {
                row.loss = (others + diagonal).magnitude();
            }
        }
        for (row, column, value) in entries()
            .chain(mirrored)
            .filter(|entry| entry.0 != entry.1 && entry.2 != T::ZERO)
        {
            if let (Some(&i), Some(&k)) = (positions.get(&row), positions.get(&column)) {
                rows[i].along.push((k, value.magnitude()));
            }
        }
        Ok(Self { members, rows })
    }

    /// The corner that each row lies on, if any, and their number. A corner is a greatest set of parts that rows lie beside.
    fn corners(&self) -> (Vec<Option<usize>>, usize) {
        let sets: BTreeSet<&Parts> = self.rows.iter().map(|row| &row.parts).collect();
        let is_greatest = |set: &&Parts| {
            !sets
                .iter()
                .any(|other| other.len() > set.len() && other.is_superset(set))
        };
        let greatest: BTreeSet<&Parts> = sets.iter().copied().filter(is_greatest).collect();
        let mut numbers = BTreeMap::<&Parts, usize>::new();
        let mut count = 0;
        for (i, row) in self
            .rows
            .iter()
            .enumerate()
            .filter(|row| greatest.contains(&row.1.parts))
        {
            // Where four boxes meet, each sees another set, and the part's own corner stands for all.
            let own_neighbours = row
                .along
                .iter()
                .filter(|other| i >= self.members.len() && other.0 < self.members.len());
            let beside = own_neighbours
                .filter_map(|other| numbers.get(&self.rows[other.0].parts).copied())
                .next();
            numbers.entry(&row.parts).or_insert_with(|| {
                beside.unwrap_or_else(|| {
                    count += 1;
                    count - 1
                })
            });
        }
        (
            self.rows
                .iter()
                .map(|row| numbers.get(&row.parts).copied())
                .collect(),
            count,
        )
    }

    /// A column for each corner, on the [members](Self::members).
    ///
    /// It is 1 on that corner and 0 on the others. Between them it is harmonic along each edge, and then along each face.
    pub fn hats(&self) -> Result<DMatrix<f64>, Error> {
        let (corners, count) = self.corners();
        let size = self.rows.len();
        let mut hats = DMatrix::zeros(size, count);
        let mut means = CooMatrix::new(size, size);
        for (i, row) in self.rows.iter().enumerate() {
            means.push(i, i, 1.0);
            if let Some(corner) = corners[i] {
                hats[(i, corner)] = 1.0;
                continue;
            }
            let weight =
                |&(k, size): &(usize, f64)| match self.rows[k].parts.is_superset(&row.parts) {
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
        Ok(hats.resize_vertically(self.members.len(), 0.0))
    }
}
