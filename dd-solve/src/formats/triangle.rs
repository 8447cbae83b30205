//! A matrix of which the file holds one triangle without saying so: noticing it, and completing it.

use super::entries::{Entries, Layout, Mirror, Run, Value};
use super::error::{Fault, Place};
use dd_traits::Communicator;
use rayon::slice::ParallelSliceMut;

/// Mirror images may differ by this much of their row's largest entry, as after printing six digits.
const ROUNDING: f64 = 1e-5;
/// A writer may have dropped the zeros in the corners of the diagonal blocks, which then look narrower.
const BLOCK_SIZES_TRIED: usize = 8;

/// The side of the diagonal blocks that holds all entries outside them.
pub(super) struct Triangle {
    pub is_upper: bool,
    pub block_size: usize,
}

/// The triangle that the entries of all ranks lie in, unless they lie in both or in neither.
pub(super) fn find(comm: &dyn Communicator, matrix: &Entries) -> Option<Triangle> {
    let positions = || matrix.runs.iter().flat_map(Run::positions);
    let bandwidth = |from: usize, to: usize| {
        let own = positions().map(|position| position[to].saturating_sub(position[from]));
        comm.greatest(own.max().unwrap_or(0).into()) as usize
    };
    let upper = bandwidth(0, 1);
    let lower = bandwidth(1, 0);
    let is_upper = upper > lower;
    let is_crossed = |block_size: usize| {
        positions().any(|position| {
            let [row, column] = position.map(|index| index / block_size as u32);
            if is_upper { row > column } else { row < column }
        })
    };
    // Full diagonal blocks of size b reach b − 1 entries into the other triangle.
    let block_size = (upper.min(lower) + 1..=upper.max(lower))
        .take(BLOCK_SIZES_TRIED)
        .filter(|&size| matrix.layout.rows.is_multiple_of(size))
        .find(|&size| !comm.any(is_crossed(size)))?;
    Some(Triangle {
        is_upper,
        block_size,
    })
}

/// An entry of the file, or the mirror image of one.
struct Candidate {
    row: u32,
    column: u32,
    is_image: bool,
    value: Value,
}

/// The kept rows of the whole matrix, and whether any entry was missing from them.
pub(super) fn complete(matrix: Entries, mirror: Mirror) -> Result<(Entries, bool), Fault> {
    let Entries { layout, runs } = matrix;
    let mut candidates = Vec::new();
    for run in runs {
        for ([row, column], value) in run.entries(&layout) {
            let image = mirror.image(value).unwrap_or(value);
            for (row, column, is_image, value) in
                [(row, column, false, value), (column, row, true, image)]
            {
                if layout.kept.contains(&(row as usize)) {
                    candidates.push(Candidate {
                        row,
                        column,
                        is_image,
                        value,
                    });
                }
            }
        }
    }
    // The sort is stable, so repeated entries are summed in the order of the file.
    candidates.par_sort_by_key(|entry| (entry.row, entry.column));
    let mut whole = Run::default();
    let mut has_filled = false;
    for row in candidates.chunk_by(|left, right| left.row == right.row) {
        has_filled |= complete_row(row, &layout, &mut whole)?;
    }
    Ok((Entries::new(layout, whole), has_filled))
}

fn complete_row(entries: &[Candidate], layout: &Layout, whole: &mut Run) -> Result<bool, Fault> {
    let sizes = entries.iter().map(|entry| entry.value.l1_norm());
    let tolerance = ROUNDING * sizes.fold(0.0, f64::max);
    let mut has_filled = false;
    for repeats in entries.chunk_by(|left, right| left.column == right.column) {
        let row = repeats[0].row as usize;
        let column = repeats[0].column as usize;
        let [stored, image] = [false, true].map(|is_image| {
            let terms = repeats.iter().filter(|entry| entry.is_image == is_image);
            terms.map(|entry| entry.value).sum::<Value>()
        });
        let value = if stored == Value::ZERO {
            has_filled |= image != Value::ZERO;
            image
        } else if image == Value::ZERO {
            stored
        } else if (stored - image).l1_norm() > tolerance {
            let fault = Fault::new(
                "the entry contradicts its mirror image",
                "if the file holds the whole matrix, leave out --symmetric and --hermitian; \
                 else check which of the two applies",
            );
            return Err(fault.at(Place::Entry {
                row: row + 1,
                column: column + 1,
            }));
        } else if row <= column {
            stored
        } else {
            image
        };
        whole.push(layout, row, column, value)?;
    }
    Ok(has_filled)
}
