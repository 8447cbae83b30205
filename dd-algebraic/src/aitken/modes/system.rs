//! The small system of each mode: its damping factors δ, and the factors of I − δ.
//!
//! A sweep is new = L new + U old + c, where L holds the δ of fresh inputs. The fixed point is
//! new + f, with (I − L − U) f = U (new − old).

use super::pair_fit::{self, Equation};
use crate::aitken::sweeps::{Chain, Input};
use dd_traits::Scalar;
use std::collections::BTreeSet;
use std::ops::Range;

/// Changes below this many roundings of the largest coefficient are noise.
pub(super) const NOISE_UNITS: f64 = 64.0;
/// A mode shrinks if the power 2ᵏ of its sweep does, for a k up to this.
const SQUARINGS: usize = 24;

pub(in crate::aitken) struct ModalSystem<T> {
    inputs: Vec<Vec<Input>>,
    /// The pattern of the LU factors: each row's entries, their columns, and its diagonal entry.
    rows: Vec<Range<usize>>,
    columns: Vec<usize>,
    diagonals: Vec<usize>,
    /// δ and the LU factors, mode by mode. The latter have inverse pivots on their diagonal.
    damping: Vec<[T; 2]>,
    factors: Vec<T>,
    modes: usize,
    line: Vec<T>,
    powers: [Vec<T>; 2],
}

impl<T: Scalar> ModalSystem<T> {
    pub fn new(chain: &Chain, modes: usize) -> Self {
        let n = chain.traces();
        let inputs: Vec<Vec<Input>> = (0..n).map(|trace| chain.inputs(trace).collect()).collect();
        let mut rows: Vec<Range<usize>> = Vec::new();
        let mut columns = Vec::new();
        let mut diagonals = Vec::new();
        for (row, inputs) in inputs.iter().enumerate() {
            let mut waiting: BTreeSet<usize> = inputs
                .iter()
                .map(|input| input.trace)
                .chain([row])
                .collect();
            let start = columns.len();
            while let Some(column) = waiting.pop_first() {
                if column < row {
                    waiting.extend(&columns[diagonals[column] + 1..rows[column].end]);
                } else if column == row {
                    diagonals.push(columns.len());
                }
                columns.push(column);
            }
            rows.push(start..columns.len());
        }
        Self {
            damping: vec![[T::ZERO; 2]; modes * n],
            factors: vec![T::ZERO; modes * columns.len()],
            inputs,
            rows,
            columns,
            diagonals,
            modes,
            line: vec![T::ZERO; n],
            powers: Default::default(),
        }
    }

    /// Fits δ to two changes, each a table before the sweep and one after it. `size` is that of the
    /// coefficients whose differences they are.
    pub fn fit(&mut self, tables: &[T], size: f64) {
        let n = self.inputs.len();
        for (k, damping) in self.damping.iter_mut().enumerate() {
            let value =
                |table: usize, trace: usize| tables[(table * n + trace) * self.modes + k / n];
            let equations = [0, 2].map(|before| {
                let read = |input: &Input| value(before + usize::from(input.is_fresh), input.trace);
                Equation {
                    inputs: [0, 1].map(|end| self.inputs[k % n].get(end).map_or(T::ZERO, read)),
                    output: value(before + 1, k % n),
                }
            });
            *damping = pair_fit::solve(equations, NOISE_UNITS * T::EPSILON * size);
        }
    }

    /// Factors each mode's system. A mode is left alone if that breaks down, or if it must shrink
    /// under the sweep and does not. Returns the number of such modes.
    pub fn factor(&mut self, must_shrink: bool) -> usize {
        let (n, mut left_alone) = (self.inputs.len(), 0);
        for mode in 0..self.modes {
            if (must_shrink && !self.shrinks(mode)) || !self.factor_mode(mode) {
                self.damping[mode * n..][..n].fill([T::ZERO; 2]);
                self.factor_mode(mode);
                left_alone += 1;
            }
        }
        left_alone
    }

    /// Replaces one mode's new − old in `table` by its f.
    pub fn extrapolate(&mut self, mode: usize, table: &mut [T]) {
        let Self {
            inputs,
            rows,
            columns,
            diagonals,
            damping,
            factors,
            modes,
            line,
            ..
        } = self;
        let (damping, factors) = (
            &damping[mode * inputs.len()..],
            &factors[mode * columns.len()..],
        );
        let product = |entries: Range<usize>, line: &[T]| {
            entries.map(|k| factors[k] * line[columns[k]]).sum::<T>()
        };
        for (row, inputs) in inputs.iter().enumerate() {
            let stale = inputs
                .iter()
                .zip(damping[row])
                .filter(|(input, _)| !input.is_fresh);
            let rhs: T = stale
                .map(|(input, factor)| factor * table[input.trace * *modes + mode])
                .sum();
            line[row] = rhs - product(rows[row].start..diagonals[row], line);
        }
        for (row, &diagonal) in diagonals.iter().enumerate().rev() {
            line[row] =
                (line[row] - product(diagonal + 1..rows[row].end, line)) * factors[diagonal];
            table[row * *modes + mode] = line[row];
        }
    }

    /// Each pivot belongs to a problem on the first few strips, so a well-posed one needs no pivoting.
    fn factor_mode(&mut self, mode: usize) -> bool {
        let Self {
            inputs,
            rows,
            columns,
            diagonals,
            damping,
            factors,
            line,
            ..
        } = self;
        let (n, factors) = (inputs.len(), &mut factors[mode * columns.len()..]);
        for (row, entries) in rows.iter().enumerate() {
            entries.clone().for_each(|k| line[columns[k]] = T::ZERO);
            line[row] = T::ONE;
            inputs[row]
                .iter()
                .zip(damping[mode * n + row])
                .for_each(|(input, factor)| line[input.trace] -= factor);
            for &earlier in &columns[entries.start..diagonals[row]] {
                let multiplier = line[earlier] * factors[diagonals[earlier]];
                line[earlier] = multiplier;
                (diagonals[earlier] + 1..rows[earlier].end)
                    .for_each(|k| line[columns[k]] -= multiplier * factors[k]);
            }
            entries.clone().for_each(|k| factors[k] = line[columns[k]]);
            let vanishes = line[row].magnitude() <= NOISE_UNITS * T::EPSILON;
            // A last pivot of zero is the null vector of a singular operator, which may be left out.
            if !line[row].is_finite() || (vanishes && row + 1 < n) {
                return false;
            }
            factors[diagonals[row]] = if vanishes {
                T::ZERO
            } else {
                line[row].reciprocal()
            };
        }
        true
    }

    /// Whether the spectral radius of the mode's sweep is below 1.
    fn shrinks(&mut self, mode: usize) -> bool {
        let (n, [power, square]) = (self.inputs.len(), &mut self.powers);
        let is_small = |row: &[T]| row.iter().map(|entry| entry.magnitude()).sum::<f64>() < 1.0;
        let damping = &self.damping[mode * n..][..n];
        if damping.iter().all(|row| is_small(row)) {
            return true;
        }
        power.clear();
        power.resize(n * n, T::ZERO);
        // The first pass completes the traces that are read fresh, and the second all others.
        for _ in 0..2 {
            for (row, inputs) in self.inputs.iter().enumerate() {
                for column in 0..n {
                    let part = |input: &Input| match input.is_fresh {
                        true => power[input.trace * n + column],
                        false => T::of(f64::from(input.trace == column)),
                    };
                    let entry = inputs
                        .iter()
                        .zip(damping[row])
                        .map(|(input, factor)| factor * part(input))
                        .sum();
                    power[row * n + column] = entry;
                }
            }
        }
        (0..SQUARINGS).any(|_| {
            square.clear();
            let entry = |k: usize| {
                (0..n)
                    .map(|j| power[k / n * n + j] * power[j * n + k % n])
                    .sum::<T>()
            };
            square.extend((0..n * n).map(entry));
            std::mem::swap(power, square);
            power.chunks(n).all(is_small)
        })
    }
}
