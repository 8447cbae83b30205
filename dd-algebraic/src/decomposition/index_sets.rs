//! Subdomains as lists of unknowns.

use crate::distributed::{Halo, Numbering};
use dd_traits::{Communicator, Error, Restriction};
use std::collections::HashSet;
use std::ops::Range;

/// The built-in [`Restriction`]: this process's subdomains as lists of global indices.
///
/// ```
/// use dd_algebraic::{Decomposition, Restriction, Serial};
///
/// let halves = Decomposition::from_sets([0..3, 2..5]).with_equal_weights(&Serial, 5)?;
/// assert_eq!(halves.owned(1), [false, true, true]);
/// assert_eq!(halves.weights(1), Some(&[0.5, 1.0, 1.0][..]));
/// # Ok::<(), dd_algebraic::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Decomposition {
    pub(super) offsets: Vec<usize>,
    pub(super) unknowns: Vec<usize>,
    pub(super) owned: Vec<bool>,
    pub(super) weights: Option<Vec<f64>>,
    pub(super) weights_before: Option<Vec<f64>>,
    pub(super) is_subspace: bool,
}

impl Decomposition {
    /// From the unknowns of each subdomain, in their local order. Each unknown is owned by the first
    /// of these sets that holds it; with several processes, say who owns by [`owned_by`](Self::owned_by).
    pub fn from_sets<Set: IntoIterator<Item = usize>>(sets: impl IntoIterator<Item = Set>) -> Self {
        let mut offsets = vec![0];
        let mut unknowns = Vec::new();
        for set in sets {
            unknowns.extend(set);
            offsets.push(unknowns.len());
        }
        let mut seen = HashSet::new();
        let owned = unknowns
            .iter()
            .map(|&unknown| seen.insert(unknown))
            .collect();
        Self::of_arrays(offsets, unknowns, owned)
    }

    pub(super) fn of_arrays(offsets: Vec<usize>, unknowns: Vec<usize>, owned: Vec<bool>) -> Self {
        Self {
            offsets,
            unknowns,
            owned,
            weights: None,
            weights_before: None,
            is_subspace: false,
        }
    }

    /// Lets unknowns lie in no subdomain: see [`Restriction::is_subspace`].
    pub fn subspace(self) -> Self {
        Self {
            is_subspace: true,
            ..self
        }
    }

    /// Sets the [weights before the local solve](Restriction::weights_before) to `weight(j, unknown)`.
    pub fn with_weights_before(self, weight: impl Fn(usize, usize) -> f64) -> Self {
        Self {
            weights_before: Some(self.for_each_held(weight)),
            ..self
        }
    }

    /// Lets `owns(j, unknown)` say which of its unknowns this process's subdomain `j` owns.
    pub fn owned_by(self, owns: impl Fn(usize, usize) -> bool) -> Self {
        Self {
            owned: self.for_each_held(owns),
            ..self
        }
    }

    /// A weighted partition of unity, in proportion to `weight(j, unknown)`. This process owns
    /// `owned_rows` rows of the system.
    ///
    /// # Errors
    /// If an index is out of range, or an unknown's weights have no positive sum.
    pub fn with_weights(
        self,
        comm: &dyn Communicator,
        owned_rows: usize,
        weight: impl Fn(usize, usize) -> f64,
    ) -> Result<Self, Error> {
        let mut numbering = Numbering::new(comm, owned_rows)?;
        comm.agree(check_indices(&self, numbering.total()))?;
        let places: Vec<usize> = self
            .unknowns
            .iter()
            .map(|&unknown| numbering.insert(unknown) as usize)
            .collect();
        let (mut weights, mut sums) = (self.for_each_held(weight), vec![0.0; numbering.extent()]);
        places
            .iter()
            .zip(&weights)
            .for_each(|(&place, weight)| sums[place] += weight);
        let (halo, (owned, ghosts)) = (Halo::new(comm, &numbering), sums.split_at_mut(owned_rows));
        halo.add_back(comm, ghosts, owned);
        halo.refresh(comm, &mut sums);
        let bad = places
            .iter()
            .find(|&&place| !(sums[place] > 0.0 && sums[place].is_finite()));
        let problem = |&place| {
            format!(
                "those of unknown {} have no positive sum",
                numbering.global(place)
            )
        };
        comm.agree(bad.map_or(Ok(()), |place| {
            Err(Error::invalid("weights", problem(place)))
        }))?;
        places
            .iter()
            .zip(&mut weights)
            .for_each(|(&place, weight)| *weight /= sums[place]);
        Ok(Self {
            weights: Some(weights),
            ..self
        })
    }

    /// The weight 1/d for an unknown that d subdomains hold.
    ///
    /// # Errors
    /// If an index is out of range.
    pub fn with_equal_weights(
        self,
        comm: &dyn Communicator,
        owned_rows: usize,
    ) -> Result<Self, Error> {
        self.with_weights(comm, owned_rows, |_, _| 1.0)
    }

    fn for_each_held<V>(&self, value: impl Fn(usize, usize) -> V) -> Vec<V> {
        let held =
            (0..self.subdomain_count()).flat_map(|j| self.unknowns(j).iter().map(move |&i| (j, i)));
        held.map(|(j, unknown)| value(j, unknown)).collect()
    }

    fn range(&self, j: usize) -> Range<usize> {
        self.offsets[j]..self.offsets[j + 1]
    }
}

impl Restriction for Decomposition {
    fn subdomain_count(&self) -> usize {
        self.offsets.len() - 1
    }

    fn unknowns(&self, j: usize) -> &[usize] {
        &self.unknowns[self.range(j)]
    }

    fn owned(&self, j: usize) -> &[bool] {
        &self.owned[self.range(j)]
    }

    fn weights(&self, j: usize) -> Option<&[f64]> {
        self.weights.as_ref().map(|weights| &weights[self.range(j)])
    }

    fn weights_before(&self, j: usize) -> Option<&[f64]> {
        Some(&self.weights_before.as_ref()?[self.range(j)])
    }

    fn is_subspace(&self) -> bool {
        self.is_subspace
    }
}

/// Refuses indices from `limit` on, and flags or weights of the wrong length.
pub(super) fn check_indices(restriction: &dyn Restriction, limit: usize) -> Result<(), Error> {
    (0..restriction.subdomain_count()).try_for_each(|j| {
        let unknowns = restriction.unknowns(j);
        Error::check_length(
            "a subdomain's ownership flags",
            unknowns.len(),
            restriction.owned(j).len(),
        )?;
        let weights = restriction.weights(j).map_or(unknowns.len(), <[f64]>::len);
        Error::check_length("a subdomain's weights", unknowns.len(), weights)?;
        if let Some(weights) = restriction.weights_before(j) {
            Error::check_vector(
                "a subdomain's weights before the solve",
                unknowns.len(),
                weights,
            )?;
        }
        match unknowns
            .iter()
            .copied()
            .max()
            .filter(|&index| index >= limit)
        {
            Some(index) => Err(Error::IndexOutOfRange {
                what: format!("subdomain {j}"),
                index,
                limit,
            }),
            None => Ok(()),
        }
    })
}
