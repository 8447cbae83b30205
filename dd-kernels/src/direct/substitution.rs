//! The triangular factors, and the solve with them.

use super::dense::{Columns, Entry, dot};
use super::front::Front;
use super::prepared::mirror;
use crate::{SharedSlice, memory, parallel, vectorized};
use dd_traits::{Scalar, Symmetry};
use std::ops::Range;

/// The panels of a branch's L D U, where L and U have a unit diagonal.
pub(super) struct Panels<D> {
    symmetry: Symmetry,
    /// Each panel's pivots, and its rows.
    shapes: Vec<[u32; 2]>,
    rows: Vec<u32>,
    /// Empty if the symmetry gives them.
    columns: Vec<u32>,
    /// The columns of L below the diagonal, one after the other.
    lower: Vec<D>,
    /// The same for the rows of U, unless the symmetry gives them.
    upper: Vec<D>,
    inverses: Vec<[D; 2]>,
}

impl<D: Entry> Panels<D> {
    /// With space for so many `entries` in each triangle.
    pub fn new(symmetry: Symmetry, entries: usize) -> Self {
        Self {
            symmetry,
            shapes: Vec::new(),
            rows: Vec::new(),
            columns: Vec::new(),
            lower: memory::with_capacity(entries),
            upper: memory::with_capacity(entries * usize::from(symmetry == Symmetry::General)),
            inverses: Vec::new(),
        }
    }

    /// Adds the next pivots of `front`, from their columns of L and their rows of D U.
    pub fn push(&mut self, front: &Front<D>, [left, right]: [Columns<D>; 2], inverses: &[[D; 2]]) {
        let rows = front.done..front.size();
        self.shapes.push([inverses.len() as u32, rows.len() as u32]);
        self.rows.extend(&front.rows[rows.clone()]);
        self.inverses.extend(inverses);
        let beyond = |k: usize| k * left.stride + rows.start + k + 1..k * left.stride + rows.end;
        for k in 0..inverses.len() {
            self.lower.extend_from_slice(&left.values[beyond(k)]);
        }
        if self.symmetry == Symmetry::General {
            self.columns.extend(&front.columns[rows.clone()]);
            for (k, &[inverse, _]) in inverses.iter().enumerate() {
                self.upper
                    .extend(right.values[beyond(k)].iter().map(|&value| value * inverse));
            }
        }
    }

    /// Solves L D z = `y`, and leaves in `y` what the later pivots get.
    #[inline(always)]
    fn forward<W: Scalar>(&self, y: &mut [W], z: &mut [W], gathered: &mut [W]) {
        let all_columns = if self.columns.is_empty() {
            &self.rows
        } else {
            &self.columns
        };
        let mut indices = 0;
        let mut lower = &self.lower[..];
        let mut inverses = &self.inverses[..];
        for [pivots, size] in self
            .shapes
            .iter()
            .map(|shape| shape.map(|count| count as usize))
        {
            let rows = &self.rows[indices..][..size];
            let local = &mut gathered[..size];
            for (value, &row) in local.iter_mut().zip(rows) {
                *value = y[row as usize];
            }
            for k in 0..pivots {
                let known = local[k];
                let column;
                (column, lower) = lower.split_at(size - k - 1);
                for (value, entry) in local[k + 1..].iter_mut().zip(column) {
                    *value -= entry.cast::<W>() * known;
                }
            }
            let mut from_above = W::ZERO;
            for (k, &column) in all_columns[indices..][..pivots].iter().enumerate() {
                let [diagonal, below] = inverses[k].map(D::cast::<W>);
                let next = if k + 1 < pivots {
                    local[k + 1]
                } else {
                    W::ZERO
                };
                z[column as usize] =
                    from_above + diagonal * local[k] + mirror(self.symmetry, below) * next;
                from_above = below * local[k];
            }
            for (&value, &row) in local[pivots..].iter().zip(&rows[pivots..]) {
                y[row as usize] = value;
            }
            inverses = &inverses[pivots..];
            indices += size;
        }
    }

    /// Solves U x = z in place, where the unknowns of later pivots are known.
    #[inline(always)]
    fn backward<W: Scalar>(&self, x: &mut [W], gathered: &mut [W]) {
        let (mut all_columns, mut upper) = match self.symmetry {
            Symmetry::General => (&self.columns[..], &self.upper[..]),
            _ => (&self.rows[..], &self.lower[..]),
        };
        for [pivots, size] in self
            .shapes
            .iter()
            .rev()
            .map(|shape| shape.map(|count| count as usize))
        {
            let columns;
            (all_columns, columns) = all_columns.split_at(all_columns.len() - size);
            let local = &mut gathered[..size];
            for (value, &column) in local.iter_mut().zip(columns) {
                *value = x[column as usize];
            }
            for k in (0..pivots).rev() {
                let row;
                (upper, row) = upper.split_at(upper.len() - (size - k - 1));
                let known = dot(row, &local[k + 1..], self.symmetry == Symmetry::Hermitian);
                local[k] -= known;
                x[columns[k] as usize] = local[k];
            }
        }
    }
}

/// The factors of a branch and of those below it.
///
/// Each branch solves in vectors of its own. So branches run on different threads, and still add in one order.
pub(super) struct Subtree<D, W> {
    below: Vec<Self>,
    panels: Panels<D>,
    /// The unknowns of the branch's fronts, with which its vectors start.
    own: Range<usize>,
    /// The rows and the columns that it passes up: each one's index here, and in the branch above.
    passed: [Vec<[u32; 2]>; 2],
    y: Vec<W>,
    x: Vec<W>,
    gathered: Vec<W>,
}

impl<D: Entry, W: Scalar> Subtree<D, W> {
    /// From `panels` and a `top` front that count in the whole matrix. `local` is a workspace of that size.
    pub fn new(
        mut below: Vec<Self>,
        mut panels: Panels<D>,
        own: Range<u32>,
        top: &Front<D>,
        local: &mut [u32],
    ) -> Self {
        let passed = [&top.rows[top.done..], &top.columns[top.done..]];
        let received = below
            .iter()
            .flat_map(|branch| branch.passed.iter().flatten());
        let mut foreign: Vec<u32> = received
            .map(|link| link[1])
            .chain(passed.concat())
            .collect();
        foreign.retain(|unknown| !own.contains(unknown));
        foreign.sort();
        foreign.dedup();
        let length = own.len() + foreign.len();
        for (index, unknown) in (0..).zip(own.clone().chain(foreign)) {
            local[unknown as usize] = index;
        }
        let links = below
            .iter_mut()
            .flat_map(|branch| branch.passed.iter_mut().flatten());
        let indices = panels.rows.iter_mut().chain(&mut panels.columns);
        for index in indices.chain(links.map(|link| &mut link[1])) {
            *index = local[*index as usize];
        }
        let longest = panels.shapes.iter().map(|shape| shape[1]).max();
        let link = |&unknown: &u32| [local[unknown as usize], unknown];
        Self {
            below,
            panels,
            own: own.start as usize..own.end as usize,
            passed: passed.map(|unknowns| unknowns.iter().map(link).collect()),
            y: vec![W::ZERO; length],
            x: vec![W::ZERO; length],
            gathered: vec![W::ZERO; longest.unwrap_or(0) as usize],
        }
    }

    /// Overwrites a right-hand side by its solution, both in the order of the elimination.
    pub fn solve(&mut self, values: &mut [W]) {
        self.forward(values);
        self.backward(SharedSlice::new(values));
    }

    pub fn bytes(&self) -> usize {
        let Panels {
            rows,
            columns,
            lower,
            upper,
            inverses,
            ..
        } = &self.panels;
        size_of::<u32>() * (rows.len() + columns.len())
            + size_of::<D>() * (lower.len() + upper.len() + 2 * inverses.len())
            + size_of::<W>() * (self.y.len() + self.x.len())
            + self.below.iter().map(Self::bytes).sum::<usize>()
    }

    fn forward(&mut self, rhs: &[W]) {
        parallel::for_each(&mut self.below, |_, branch| branch.forward(rhs));
        let (own, foreign) = self.y.split_at_mut(self.own.len());
        own.copy_from_slice(&rhs[self.own.clone()]);
        foreign.fill(W::ZERO);
        for branch in &self.below {
            for &[there, here] in &branch.passed[0] {
                self.y[here as usize] += branch.y[there as usize];
            }
        }
        vectorized(
            #[inline(always)]
            || {
                self.panels
                    .forward(&mut self.y, &mut self.x, &mut self.gathered)
            },
        );
    }

    fn backward(&mut self, solution: SharedSlice<W>) {
        vectorized(
            #[inline(always)]
            || self.panels.backward(&mut self.x, &mut self.gathered),
        );
        for (unknown, &value) in self.own.clone().zip(&self.x) {
            solution.set(unknown, value);
        }
        parallel::for_each(&mut self.below, |_, branch| {
            for &[there, here] in &branch.passed[1] {
                branch.x[there as usize] = self.x[here as usize];
            }
            branch.backward(solution);
        });
    }
}
