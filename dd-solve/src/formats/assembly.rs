//! Turns a file's entries into a sparse or dense matrix of the caller's scalar type.

use super::entries::{Entries, Layout, Mirror};
use super::error::{Fault, Place};
use dd_traits::{CsrMatrix, Scalar};
use nalgebra::DMatrix;
use std::any::type_name;

/// Repeated entries are summed in the order of the file, so the result depends on nothing else.
pub(super) fn sparse<T: Scalar>(entries: Entries) -> Result<CsrMatrix<T>, Fault> {
    let Entries { layout, runs } = entries;
    check_field::<T>(&layout)?;
    let rows = layout.kept.len();
    // While the entries are placed, `offsets[row + 1]` moves from the start of the row to its end.
    let mut offsets = filled(rows + 2, 0usize)?;
    runs.iter()
        .for_each(|run| run.for_each(&layout, |row, _, _| offsets[row + 2] += 1));
    (2..rows + 2).for_each(|row| offsets[row] += offsets[row - 1]);
    let count = offsets[rows + 1];
    offsets.truncate(rows + 1);
    let (mut columns, mut values) = (filled(count, 0usize)?, filled(count, T::ZERO)?);
    for run in runs {
        run.for_each(&layout, |row, column, value| {
            let slot = &mut offsets[row + 1];
            (columns[*slot], values[*slot]) = (column, value.cast());
            *slot += 1;
        });
    }
    if !offsets
        .windows(2)
        .all(|row| columns[row[0]..row[1]].is_sorted_by(|left, right| left < right))
    {
        sort_and_sum(&mut offsets, &mut columns, &mut values);
    }
    if let Some(k) = values.iter().position(|value| !value.is_finite()) {
        return Err(overflow::<T>(
            &layout,
            offsets.partition_point(|&start| start <= k) - 1,
            columns[k],
        ));
    }
    let matrix = CsrMatrix::try_from_csr_data(rows, layout.columns, offsets, columns, values);
    Ok(matrix.expect("the readers check every index, and each row is now sorted"))
}

fn sort_and_sum<T: Scalar>(offsets: &mut [usize], columns: &mut Vec<usize>, values: &mut Vec<T>) {
    let mut row = Vec::new();
    let (mut start, mut kept) = (0, 0);
    for end in &mut offsets[1..] {
        row.clear();
        row.extend((start..*end).map(|k| (columns[k], values[k])));
        row.sort_by_key(|&(column, _)| column);
        for repeats in row.chunk_by(|left, right| left.0 == right.0) {
            columns[kept] = repeats[0].0;
            values[kept] = repeats.iter().map(|&(_, value)| value).sum();
            kept += 1;
        }
        start = std::mem::replace(end, kept);
    }
    columns.truncate(kept);
    columns.shrink_to_fit();
    values.truncate(kept);
    values.shrink_to_fit();
}

pub(super) fn dense<T: Scalar>(entries: Entries) -> Result<DMatrix<T>, Fault> {
    let Entries { layout, runs } = entries;
    check_field::<T>(&layout)?;
    let rows = layout.kept.len();
    let mut values = filled(rows.saturating_mul(layout.columns), T::ZERO)?;
    for run in runs {
        run.for_each(&layout, |row, column, value| {
            values[column * rows + row] += value.cast::<T>()
        });
    }
    match values.iter().position(|value| !value.is_finite()) {
        Some(k) => Err(overflow::<T>(&layout, k % rows, k / rows)),
        None => Ok(DMatrix::from_vec(rows, layout.columns, values)),
    }
}

/// Refuses a file that declares a symmetry and still lists both (i, j) and (j, i), which would count twice.
pub(super) fn check_one_triangle(entries: &Entries) -> Result<(), Fault> {
    let positions = || entries.runs.iter().flat_map(|run| run.positions());
    if entries.layout.mirror == Mirror::None
        || positions().all(|[row, column]| row >= column)
        || positions().all(|[row, column]| row <= column)
    {
        return Ok(());
    }
    let mut lower: Vec<_> = positions().filter(|[row, column]| row > column).collect();
    lower.sort_unstable();
    match positions()
        .find(|&&[row, column]| row < column && lower.binary_search(&&[column, row]).is_ok())
    {
        Some(&[row, column]) => Err(Fault::new(
            "the file declares a symmetry, but lists both this entry and its mirror image",
            "keep one triangle, or declare the matrix as general",
        )
        .at(Place::Entry {
            row: row as usize + 1,
            column: column as usize + 1,
        })),
        None => Ok(()),
    }
}

fn check_field<T: Scalar>(layout: &Layout) -> Result<(), Fault> {
    if layout.is_complex && !T::IS_COMPLEX {
        return Err(Fault::new(
            "the file holds complex values, but real ones are needed",
            "read it into a complex type, or supply real values",
        ));
    }
    Ok(())
}

fn overflow<T: Scalar>(layout: &Layout, kept_row: usize, column: usize) -> Fault {
    let remedy = if T::EPSILON > f64::EPSILON {
        "use double precision"
    } else {
        "scale the system"
    };
    Fault::new(format!("the value overflows {}", type_name::<T>()), remedy).at(Place::Entry {
        row: layout.kept.start + kept_row + 1,
        column: column + 1,
    })
}

fn filled<V: Clone>(count: usize, value: V) -> Result<Vec<V>, Fault> {
    let mut values = Vec::new();
    values.try_reserve_exact(count).map_err(|_| {
        Fault::new(
            format!("there is not enough memory for {count} numbers"),
            "check the declared size",
        )
    })?;
    values.resize(count, value);
    Ok(values)
}
