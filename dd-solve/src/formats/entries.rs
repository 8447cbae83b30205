//! The entries that a process keeps from a file, in the file's order. Every reader produces these.

use super::error::Fault;
use num_complex::Complex;
use std::ops::Range;

pub(super) type Value = Complex<f64>;

/// How the entries that a file leaves out follow from those across the diagonal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Mirror {
    None,
    Symmetric,
    Hermitian,
    Skew,
}

impl Mirror {
    #[inline]
    pub fn image(self, value: Value) -> Option<Value> {
        match self {
            Self::None => None,
            Self::Symmetric => Some(value),
            Self::Hermitian => Some(value.conj()),
            Self::Skew => Some(-value),
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Layout {
    pub rows: usize,
    pub columns: usize,
    pub kept: Range<usize>,
    pub is_complex: bool,
    pub mirror: Mirror,
    /// Entries in the kept columns are needed too, since their mirror images lie in the kept rows.
    pub keeps_images: bool,
    /// The file holds one row, which is read as one column.
    pub transposed: bool,
    /// A zero in a sparse file is part of the pattern; one in a dense file is not.
    pub keeps_zeros: bool,
}

impl Layout {
    /// Whether the file's entry at this position, or its mirror image, lies in a kept row.
    #[inline]
    pub fn keeps(&self, row: usize, column: usize) -> bool {
        let row = if self.transposed { column } else { row };
        self.kept.contains(&row) || (self.keeps_images && self.kept.contains(&column))
    }
}

/// Turns a file's index, which counts from 1, into ours.
#[inline]
pub(super) fn index_from_one(index: u64, count: u64, name: &str) -> Result<usize, Fault> {
    if (1..=count).contains(&index) {
        return Ok(index as usize - 1);
    }
    let remedy = if index == 0 {
        "indices count from 1, so add 1 to each"
    } else {
        "check the declared size"
    };
    Err(Fault::new(
        format!("the {name} index {index} is outside the range 1 to {count}"),
        remedy,
    ))
}

/// Consecutive entries. Memory grows with the data that is really there, never with what a header claims.
#[derive(Debug, Default)]
pub(super) struct Run {
    positions: Vec<[u32; 2]>,
    /// One number for each real entry, two for each complex one.
    parts: Vec<f64>,
}

impl Run {
    /// Takes the file's entry at a position inside the declared size, if `layout` keeps it.
    #[inline]
    pub fn push(
        &mut self,
        layout: &Layout,
        row: usize,
        column: usize,
        value: Value,
    ) -> Result<(), Fault> {
        let is_zero = value == Value::ZERO;
        if layout.mirror == Mirror::Skew && row == column && !is_zero {
            return Err(Fault::new(
                "a skew-symmetric matrix has a value on its diagonal",
                "declare it as general",
            ));
        }
        if layout.keeps(row, column) && (layout.keeps_zeros || !is_zero) {
            let (row, column) = if layout.transposed {
                (column, row)
            } else {
                (row, column)
            };
            self.positions.push([row as u32, column as u32]);
            self.parts.push(value.re);
            if layout.is_complex {
                self.parts.push(value.im);
            }
        }
        Ok(())
    }

    /// Takes over the `positions` of a general sparse file, all of which `layout` keeps, and asks for the `value` at each.
    pub fn of_positions(
        layout: &Layout,
        mut positions: Vec<[u32; 2]>,
        mut value: impl FnMut(usize, usize) -> Result<Value, Fault>,
    ) -> Result<Self, Fault> {
        let width = 1 + usize::from(layout.is_complex);
        let mut parts = Vec::with_capacity(width * positions.len());
        for position in &mut positions {
            let value = value(position[0] as usize, position[1] as usize)?;
            parts.extend_from_slice(&[value.re, value.im][..width]);
            if layout.transposed {
                position.reverse();
            }
        }
        Ok(Self { positions, parts })
    }

    pub fn positions(&self) -> &[[u32; 2]] {
        &self.positions
    }

    #[inline]
    pub fn entries(&self, layout: &Layout) -> impl Iterator<Item = ([u32; 2], Value)> {
        let is_complex = layout.is_complex;
        let value = move |k: usize| match is_complex {
            true => Value::new(self.parts[2 * k], self.parts[2 * k + 1]),
            false => Value::new(self.parts[k], 0.0),
        };
        let positions = self.positions.iter().enumerate();
        positions.map(move |(k, &position)| (position, value(k)))
    }

    /// Visits each entry and mirror image in a kept row, with the row counted from the first kept one.
    #[inline]
    pub fn for_each(&self, layout: &Layout, mut visit: impl FnMut(usize, usize, Value)) {
        for (position, value) in self.entries(layout) {
            let [row, column] = position.map(|index| index as usize);
            if layout.kept.contains(&row) {
                visit(row - layout.kept.start, column, value);
            }
            if let Some(image) = layout.mirror.image(value)
                && row != column
                && layout.kept.contains(&column)
            {
                visit(column - layout.kept.start, row, image);
            }
        }
    }
}

#[derive(Debug)]
pub(super) struct Entries {
    pub layout: Layout,
    pub runs: Vec<Run>,
}

impl Entries {
    pub fn new(layout: Layout, run: Run) -> Self {
        Self {
            layout,
            runs: vec![run],
        }
    }
}

/// A matrix, and the right-hand sides that are stored with it.
pub(super) type System = (Entries, Option<Entries>);
