//! A dense frontal matrix, and its exchanges of rows and columns.

use super::dense::Entry;
use super::prepared::mirror;
use super::triangle::Triangle;
use dd_traits::Symmetry;

/// The equations and unknowns that one step of the elimination touches.
///
/// Those before `summed` have all their entries, so they may be pivots. Those before `done` have been.
pub(super) struct Front<D> {
    pub rows: Vec<u32>,
    pub columns: Vec<u32>,
    pub lower: Triangle<D>,
    /// The transpose of what lies above the diagonal, unless the symmetry gives it.
    pub upper: Triangle<D>,
    pub symmetry: Symmetry,
    pub done: usize,
    pub summed: usize,
}

impl<D: Entry> Front<D> {
    pub fn size(&self) -> usize {
        self.rows.len()
    }

    /// The pivots that it leaves to its parent.
    pub fn delayed(&self) -> usize {
        self.summed - self.done
    }

    /// Exchanges two rows of a general front, in the columns from `first` on.
    pub fn swap_rows(&mut self, first: usize, other: usize) {
        self.rows.swap(first, other);
        for column in first..self.size() {
            self.swap_entries([first, column], [other, column]);
        }
    }

    /// Exchanges both the rows and the columns `near` < `far`, in the part from `first` on.
    pub fn swap(&mut self, first: usize, near: usize, far: usize) {
        if self.symmetry == Symmetry::General {
            for k in first..self.size() {
                self.swap_entries([near, k], [far, k]);
            }
            for k in first..self.size() {
                self.swap_entries([k, near], [k, far]);
            }
        } else {
            for k in (first..near).chain(far + 1..self.size()) {
                let below = |index: usize| [index.max(k), index.min(k)];
                self.swap_entries(below(near), below(far));
            }
            self.swap_entries([near, near], [far, far]);
            for k in near + 1..far {
                self.swap_entries([k, near], [far, k]);
                self.reflect([k, near]);
                self.reflect([far, k]);
            }
            self.reflect([far, near]);
        }
        self.rows.swap(near, far);
        self.columns.swap(near, far);
    }

    fn entry(&mut self, [row, column]: [usize; 2]) -> &mut D {
        if row >= column {
            self.lower.entry(row, column)
        } else {
            self.upper.entry(column, row)
        }
    }

    fn swap_entries(&mut self, one: [usize; 2], other: [usize; 2]) {
        let value = *self.entry(one);
        *self.entry(one) = std::mem::replace(self.entry(other), value);
    }

    fn reflect(&mut self, entry: [usize; 2]) {
        if D::IS_COMPLEX {
            *self.entry(entry) = mirror(self.symmetry, *self.entry(entry));
        }
    }
}
