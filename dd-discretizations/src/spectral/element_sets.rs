//! One subdomain for each element.

use dd_traits::Restriction;

/// The unknowns of each of this process's subdomains.
#[derive(Clone, Debug)]
pub(super) struct ElementSets(pub Vec<ElementSet>);

#[derive(Clone, Debug, Default)]
pub(super) struct ElementSet {
    unknowns: Vec<usize>,
    owned: Vec<bool>,
    weights: Vec<f64>,
}

/// From each unknown, whether it is owned, and its weight.
impl FromIterator<(usize, bool, f64)> for ElementSet {
    fn from_iter<Members: IntoIterator<Item = (usize, bool, f64)>>(members: Members) -> Self {
        let (unknowns, owned, weights) = members.into_iter().collect();
        Self {
            unknowns,
            owned,
            weights,
        }
    }
}

impl Restriction for ElementSets {
    fn subdomain_count(&self) -> usize {
        self.0.len()
    }

    fn unknowns(&self, j: usize) -> &[usize] {
        &self.0[j].unknowns
    }

    fn owned(&self, j: usize) -> &[bool] {
        &self.0[j].owned
    }

    fn weights(&self, j: usize) -> Option<&[f64]> {
        Some(&self.0[j].weights)
    }
}
