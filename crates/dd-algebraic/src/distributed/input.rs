//! Checking and converting a user's rows.

use super::Numbering;
use dd_kernels::{Accumulator, Csr, memory, vector};
use dd_traits::{Communicator, Error, Scalar};
use rayon::prelude::*;

/// Rows whose sizes differ by more than this factor get weights in the stopping test.
const EVEN_ROWS: f64 = 10.0;

/// Checks a user's arrays, and gives their columns local numbers.
pub(super) fn local_rows<T: Scalar, O, I>(
    numbering: &mut Numbering,
    offsets: &[O],
    columns: &[I],
    values: &[T],
) -> Result<Csr<T>, Error>
where
    O: Copy + Sync + TryInto<usize>,
    I: Copy + Sync + TryInto<usize>,
{
    Error::check_length("the matrix's values", columns.len(), values.len())?;
    let mut own_offsets = memory::zeros(offsets.len());
    vector::update_with(&mut own_offsets, offsets, |own, offset| {
        *own = offset.try_into().unwrap_or(usize::MAX)
    });
    let (mut own_columns, mut own_values) = (memory::zeros(columns.len()), memory::zeros(values.len()));
    let (own, global) = (numbering.own(), |column: I| column.try_into().unwrap_or(usize::MAX));
    vector::update_with(&mut own_columns, columns, |local, column| {
        *local = if own.contains(&global(column)) { (global(column) - own.start) as u32 } else { u32::MAX };
    });
    vector::copy(values, &mut own_values);
    let problem = "they must rise from 0 to the number of entries";
    let mut rows = Csr::from_arrays(own_offsets, own_columns, own_values)
        .ok_or(Error::invalid("row offsets", problem))?;
    let is_plain = |row: usize| {
        let columns = rows.columns_of(row);
        columns.is_sorted_by(|a, b| a < b) && columns.last() != Some(&u32::MAX)
    };
    if (0..rows.rows()).into_par_iter().with_min_len(4096).all(is_plain) {
        return Ok(rows);
    }
    for (entry, &column) in columns.iter().enumerate() {
        let (index, limit) = (global(column), numbering.total());
        if index >= limit {
            let row = own.start + rows.offsets().partition_point(|&offset| offset <= entry) - 1;
            return Err(Error::IndexOutOfRange { what: format!("a column of row {row}"), index, limit });
        }
        rows.columns_mut()[entry] = numbering.insert(index);
    }
    let merge = |sums: &mut Accumulator<T>, row: usize, out: &mut Csr<T>| {
        sums.add_all(rows.row(row));
        sums.drain(|column, sum| out.push(column, sum));
    };
    Ok(Csr::build(rows.rows(), || Accumulator::new(numbering.extent()), merge))
}

/// Refuses rows that are zero or not finite. Returns weights if the rows differ much in size.
pub(super) fn row_weights<T: Scalar>(
    comm: &dyn Communicator,
    rows: &Csr<T>,
    start: usize,
) -> Result<Option<Vec<f64>>, Error> {
    // The bits of a float without its sign are ordered like its size, with NaN above infinity.
    let size = |row: usize| {
        let bits = |value: &T| value.re().abs().to_bits().max(value.im().abs().to_bits());
        rows.values_of(row).iter().map(bits).max().unwrap_or(0)
    };
    let sizes = (0..rows.rows()).into_par_iter().with_min_len(4096).map(|row| (size(row), size(row)));
    let (least, most) = sizes.reduce(|| (f64::MAX.to_bits(), 0), |a, b| (a.0.min(b.0), a.1.max(b.1)));
    let (least, most) = (f64::from_bits(least), f64::from_bits(most));
    let first = |bad: fn(f64) -> bool| {
        start + (0..rows.rows()).position(|row| bad(f64::from_bits(size(row)))).unwrap_or(0)
    };
    comm.agree(if !most.is_finite() {
        Err(Error::NotFinite { what: "the matrix", row: first(|size| !size.is_finite()) })
    } else if least == 0.0 {
        Err(Error::EmptyRow { row: first(|size| size == 0.0) })
    } else {
        Ok(())
    })?;
    let least = comm.gather(least).into_iter().fold(f64::MAX, f64::min);
    let weight = |row| f64::from_bits(size(row)).max(f64::MIN_POSITIVE).recip();
    Ok(comm.any(most / EVEN_ROWS > least).then(|| (0..rows.rows()).into_par_iter().map(weight).collect()))
}
