//! Eliminating a front's pivots, a panel at a time, with threshold pivoting (Duff and Reid 1983).
//!
//! A column is brought up to date only when it is tried as a pivot. One that fails is tried again after the
//! others, and at last left to the parent front.

use super::dense::{Columns, Entry, flush, largest, subtract_columns};
use super::front::Front;
use super::prepared::mirror;
use super::substitution::Panels;
use dd_traits::Symmetry;

/// A pivot may be this share of the largest entry in its column.
const THRESHOLD: f64 = 0.03;
/// A smaller one of a symmetric front is still safe if it adds no more than this to any entry. That holds for
/// every pivot of a definite matrix, so there this is Cholesky's method.
const GROWTH: f64 = 4.0;
/// The pivots of a panel. The more there are, the faster is their product, and the slower their search.
const NARROW_PANEL: usize = 32;
const WIDE_PANEL: usize = 64;
const SMALLEST_WIDE_FRONT: usize = 768;

/// The pivots that have not been applied to the front yet: the columns of L, and the rows of D U.
#[derive(Default)]
pub(super) struct Panel<D> {
    left: Vec<D>,
    right: Vec<D>,
    stride: usize,
    /// For each pivot, the diagonal entry of D⁻¹ and the one below it.
    inverses: Vec<[D; 2]>,
}

/// The elimination of one front.
pub(super) struct Pivoting<'a, D> {
    front: &'a mut Front<D>,
    panel: &'a mut Panel<D>,
    /// A column with no larger entry counts as zero.
    negligible: f64,
    /// The pivots that were zero, and have been replaced by 1.
    pinned: usize,
}

impl<'a, D: Entry> Pivoting<'a, D> {
    /// Moves as many pivots as are stable from `front` to `factors`, and gives the number of null ones.
    pub fn run(
        front: &'a mut Front<D>,
        panel: &'a mut Panel<D>,
        negligible: f64,
        factors: &mut Panels<D>,
    ) -> usize {
        let size = front.size();
        let width = if size < SMALLEST_WIDE_FRONT {
            NARROW_PANEL
        } else {
            WIDE_PANEL
        };
        // An odd number of cache lines keeps the columns from competing for one set of the cache.
        panel.stride = 16 * (size.div_ceil(16) | 1);
        for columns in [&mut panel.left, &mut panel.right] {
            columns.resize(columns.len().max(panel.stride * (width + 1)), D::ZERO);
        }
        let mut pivoting = Self {
            front,
            panel,
            negligible,
            pinned: 0,
        };
        pivoting.eliminate(width, factors);
        pivoting.pinned
    }

    fn eliminate(&mut self, width: usize, factors: &mut Panels<D>) {
        let summed = self.front.summed;
        let is_root = summed == self.front.size();
        while self.next() < summed {
            let start = self.next();
            let mut untried_end = summed;
            while self.next() < untried_end {
                let is_taken = match self.front.symmetry {
                    Symmetry::General => self.try_column(),
                    _ => self.try_diagonal(),
                };
                if !is_taken {
                    untried_end -= 1;
                    self.swap(self.next(), untried_end);
                } else if self.panel.inverses.len() >= width {
                    self.apply_panel(factors);
                }
            }
            if self.next() > start {
                continue;
            } else if !is_root {
                break;
            }
            // A root always has a stable pivot, unless all that is left of it is zero or not finite.
            while self.next() < summed {
                self.pin();
                self.apply_panel(factors);
            }
        }
        self.apply_panel(factors);
    }

    /// Where the next pivot belongs.
    fn next(&self) -> usize {
        self.front.done + self.panel.inverses.len()
    }

    /// Takes the next column of a general front, with its own row if that is stable.
    fn try_column(&mut self) -> bool {
        let next = self.next();
        self.load_column(0);
        let most = largest(&self.column(0)[next..]);
        if most <= self.negligible {
            self.load_row();
            let is_null = largest(&self.row()[next + 1..]) <= self.negligible;
            return is_null.then(|| self.pin()).is_some();
        }
        let is_stable = |entry: D| entry.magnitude() >= THRESHOLD * most;
        if !is_stable(self.column(0)[next]) {
            let best = self.largest_summed();
            let Some(row) = best.filter(|&row| is_stable(self.column(0)[row])) else {
                return false;
            };
            self.front.swap_rows(next, row);
            swap_in_columns(
                &mut self.panel.left,
                self.panel.stride,
                self.panel.inverses.len() + 1,
                [next, row],
            );
        }
        self.load_row();
        self.take_single();
        true
    }

    /// Takes the next diagonal entry of a symmetric front, alone or with the one to which it is coupled most.
    fn try_diagonal(&mut self) -> bool {
        let next = self.next();
        self.load_column(0);
        let first = self.column(0)[next];
        let most = largest(&self.column(0)[next + 1..]);
        if most <= self.negligible && first.magnitude() <= self.negligible {
            self.pin();
            return true;
        } else if self.is_stable_alone(first, most) {
            self.take_single();
            return true;
        }
        let Some(partner) = self.largest_summed() else {
            return false;
        };
        self.swap(next + 1, partner);
        self.load_column(1);
        let coupling = self.column(0)[next + 1];
        let second = self.column(1)[next + 1];
        let [first_most, second_most] = [0, 1].map(|k| largest(&self.column(k)[next + 2..]));
        let determinant = first * second - coupling * mirror(self.front.symmetry, coupling);
        let [a, b, c] = [first, coupling, second].map(D::magnitude);
        let multipliers = (c * first_most + b * second_most).max(b * first_most + a * second_most);
        if THRESHOLD * multipliers <= determinant.magnitude()
            && determinant.magnitude() > self.negligible.max(0.5 * b) * b
        {
            let inverse = determinant.reciprocal();
            self.take_pair([second * inverse, -coupling * inverse, first * inverse]);
        } else if self.is_stable_alone(second, second_most.max(b)) {
            self.swap(next, next + 1);
            self.load_column(0);
            self.take_single();
        } else {
            return false;
        }
        true
    }

    fn is_stable_alone(&self, pivot: D, most: f64) -> bool {
        let size = pivot.magnitude();
        size > self.negligible && (size >= THRESHOLD * most || most * most <= GROWTH * size)
    }

    /// The row below the diagonal that may be a pivot and has the largest entry of the next column.
    fn largest_summed(&self) -> Option<usize> {
        let column = self.column(0);
        let size = |&row: &usize| column[row].magnitude_squared().to_bits();
        (self.next() + 1..self.front.summed).max_by_key(size)
    }

    /// The column `ahead` of the next pivot's, as it was loaded.
    fn column(&self, ahead: usize) -> &[D] {
        let start = (self.panel.inverses.len() + ahead) * self.panel.stride;
        &self.panel.left[start..][..self.front.size()]
    }

    /// The next pivot's row, as it was loaded.
    fn row(&self) -> &[D] {
        &self.panel.right[self.panel.inverses.len() * self.panel.stride..][..self.front.size()]
    }

    /// Brings a column up to date with the panel, from its diagonal down.
    fn load_column(&mut self, ahead: usize) {
        let index = self.next() + ahead;
        let count = self.panel.inverses.len();
        let Panel {
            left,
            right,
            stride,
            ..
        } = &mut *self.panel;
        let (earlier, free) = left.split_at_mut(count * *stride);
        let column = &mut free[ahead * *stride..][index..self.front.size()];
        column.copy_from_slice(self.front.lower.column(index));
        let factors = [&*earlier, right].map(|values| Columns {
            values,
            stride: *stride,
            count,
        });
        subtract_columns(column, factors, index, index);
        if self.front.symmetry == Symmetry::Hermitian {
            column[0] = D::of(column[0].re());
        }
        flush(column);
    }

    /// The same for the next row of a general front.
    fn load_row(&mut self) {
        let index = self.next();
        let count = self.panel.inverses.len();
        let Panel {
            left,
            right,
            stride,
            ..
        } = &mut *self.panel;
        let (earlier, free) = right.split_at_mut(count * *stride);
        let row = &mut free[index + 1..self.front.size()];
        row.copy_from_slice(&self.front.upper.column(index)[1..]);
        let factors = [&*earlier, left].map(|values| Columns {
            values,
            stride: *stride,
            count,
        });
        subtract_columns(row, factors, index + 1, index);
        flush(row);
    }

    /// Exchanges two rows and the same two columns.
    fn swap(&mut self, near: usize, far: usize) {
        if near < far {
            self.front.swap(self.next(), near, far);
            for columns in [&mut self.panel.left, &mut self.panel.right] {
                swap_in_columns(
                    columns,
                    self.panel.stride,
                    self.panel.inverses.len() + 1,
                    [near, far],
                );
            }
        }
    }

    /// The parts of the next `count` columns and rows of the panel that lie beyond those pivots.
    fn beyond<const N: usize>(&mut self) -> [[&mut [D]; N]; 2] {
        let rows = self.next() + N..self.front.size();
        let stride = self.panel.stride;
        let start = self.panel.inverses.len() * stride;
        [&mut self.panel.left, &mut self.panel.right].map(|values| {
            let mut columns = values[start..].chunks_mut(stride);
            [(); N].map(|()| {
                columns
                    .next()
                    .map_or(&mut [][..], |column| &mut column[rows.clone()])
            })
        })
    }

    fn take_single(&mut self) {
        let symmetry = self.front.symmetry;
        let inverse = self.column(0)[self.next()].reciprocal();
        let [[column], [row]] = self.beyond();
        if symmetry != Symmetry::General {
            for (row, &column) in row.iter_mut().zip(&*column) {
                *row = mirror(symmetry, column);
            }
        }
        column.iter_mut().for_each(|value| *value *= inverse);
        self.panel.inverses.push([inverse, D::ZERO]);
    }

    /// Takes two pivots, whose block has an inverse with this lower triangle.
    fn take_pair(&mut self, [first, below, second]: [D; 3]) {
        let symmetry = self.front.symmetry;
        let above = mirror(symmetry, below);
        let coupling = self.panel.inverses.len() * self.panel.stride + self.next() + 1;
        self.panel.left[coupling] = D::ZERO;
        let [columns, rows] = self.beyond::<2>();
        for i in 0..columns[0].len() {
            let [x, y] = [columns[0][i], columns[1][i]];
            rows[0][i] = mirror(symmetry, x);
            rows[1][i] = mirror(symmetry, y);
            columns[0][i] = x * first + y * below;
            columns[1][i] = x * above + y * second;
        }
        self.panel
            .inverses
            .extend([[first, below], [second, D::ZERO]]);
    }

    /// Takes 1 in place of a null pivot. The factors then solve any system that has a solution.
    fn pin(&mut self) {
        let [[column], [row]] = self.beyond();
        column.fill(D::ZERO);
        row.fill(D::ZERO);
        self.panel.inverses.push([D::ONE, D::ZERO]);
        self.pinned += 1;
    }

    /// Stores the panel, and subtracts it from the rest of the front.
    fn apply_panel(&mut self, factors: &mut Panels<D>) {
        let next = self.next();
        let Panel {
            left,
            right,
            stride,
            inverses,
        } = &mut *self.panel;
        let count = inverses.len();
        if count == 0 {
            return;
        }
        let [left, right] = [&*left, right].map(|values| Columns {
            values,
            stride: *stride,
            count,
        });
        factors.push(self.front, [left, right], inverses);
        self.front.lower.subtract(next, [left, right]);
        if self.front.symmetry == Symmetry::General {
            self.front.upper.subtract(next, [right, left]);
        }
        self.front.done = next;
        inverses.clear();
    }
}

fn swap_in_columns<D>(values: &mut [D], stride: usize, count: usize, [one, other]: [usize; 2]) {
    for column in values.chunks_mut(stride).take(count) {
        column.swap(one, other);
    }
}
