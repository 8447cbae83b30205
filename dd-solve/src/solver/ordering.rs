//! Between the user's numbering and the solver's.

use dd_algebraic::*;
use dd_kernels::{SharedSlice, memory, vector};
use std::borrow::Cow;

/// The user's index of each of this process's unknowns, if they are renumbered.
#[derive(Default)]
pub(super) struct Ordering(Option<Vec<u32>>);

impl Ordering {
    /// Renumbers again: unknown i becomes what was unknown `order[i]`.
    pub fn then(self, order: Vec<u32>) -> Self {
        Self(Some(match self.0 {
            Some(first) => memory::mapped(&order, |row| first[row as usize]),
            None => order,
        }))
    }

    /// A user's matrix in the solver's numbering.
    pub fn matrix<T: Scalar>(
        &self,
        comm: &dyn Communicator,
        matrix: DistributedMatrix<T>,
    ) -> DistributedMatrix<T> {
        self.0
            .as_ref()
            .map(|order| matrix.renumbered(comm, order))
            .unwrap_or(matrix)
    }

    /// A user's vector in the solver's numbering.
    pub fn inward<'a, T: Scalar>(&self, values: &'a [T]) -> Cow<'a, [T]> {
        let Some(order) = &self.0 else {
            return Cow::Borrowed(values);
        };
        Cow::Owned(memory::mapped(order, |old| values[old as usize]))
    }

    /// The inverse of [`inward`](Self::inward).
    pub fn outward<T: Scalar>(&self, values: Vec<T>) -> Vec<T> {
        let Some(order) = &self.0 else { return values };
        let mut moved = memory::zeros(order.len());
        scatter(order, &values, &mut moved);
        moved
    }

    /// Up to eight of a user's vectors as a bundle in the solver's numbering.
    pub fn inward_bundle<T: Scalar>(&self, columns: &[&[T]]) -> Vec<Bundle<T>> {
        memory::from_fn(columns[0].len(), |row| {
            let old = self.users_index(row);
            std::array::from_fn(|k| columns.get(k).map_or(T::ZERO, |column| column[old]))
        })
    }

    /// The inverse of [`inward_bundle`](Self::inward_bundle), for its first `count` vectors.
    pub fn outward_bundle<T: Scalar>(&self, rows: &[Bundle<T>], count: usize) -> Vec<Vec<T>> {
        let mut columns: Vec<Vec<T>> = (0..count).map(|_| memory::zeros(rows.len())).collect();
        let shared: Vec<_> = columns
            .iter_mut()
            .map(|column| SharedSlice::new(column))
            .collect();
        vector::for_each(rows.len(), &|row| {
            for (column, &value) in shared.iter().zip(&rows[row]) {
                column.set(self.users_index(row), value);
            }
        });
        columns
    }

    /// `method`, which works in the solver's numbering, for vectors in the user's.
    pub fn around<T: Scalar>(
        self,
        method: Box<dyn Preconditioner<T>>,
    ) -> Box<dyn Preconditioner<T>> {
        let Some(order) = self.0 else { return method };
        let vectors = [(); 2].map(|()| memory::zeros(order.len()));
        Box::new(Reordered {
            order,
            method,
            vectors,
        })
    }

    fn users_index(&self, row: usize) -> usize {
        self.0.as_ref().map_or(row, |order| order[row] as usize)
    }
}

fn gather<T: Scalar>(order: &[u32], users: &[T], solvers: &mut [T]) {
    vector::update_with(solvers, order, |value, old| *value = users[old as usize]);
}

fn scatter<T: Scalar>(order: &[u32], solvers: &[T], users: &mut [T]) {
    let shared = SharedSlice::new(users);
    vector::for_each(order.len(), &|row| {
        shared.set(order[row] as usize, solvers[row])
    });
}

struct Reordered<T> {
    order: Vec<u32>,
    method: Box<dyn Preconditioner<T>>,
    vectors: [Vec<T>; 2],
}

impl<T: Scalar> Preconditioner<T> for Reordered<T> {
    fn apply(&mut self, comm: &dyn Communicator, r: &[T], z: &mut [T]) {
        let [input, output] = &mut self.vectors;
        gather(&self.order, r, input);
        self.method.apply(comm, input, output);
        scatter(&self.order, output, z);
    }

    fn fixed_rows(&self) -> Option<usize> {
        Some(self.order.len())
    }

    fn prepare_start(&mut self, comm: &dyn Communicator, b: &[T], x: &mut [T]) {
        let [input, output] = &mut self.vectors;
        gather(&self.order, b, input);
        gather(&self.order, x, output);
        self.method.prepare_start(comm, input, output);
        scatter(&self.order, output, x);
    }
}
