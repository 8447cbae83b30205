//! Checking and converting a user's rows.

use super::Numbering;
use dd_kernels::{Accumulator, Csr, memory, parallel, vector};
use dd_traits::{Communicator, CsrMatrix, Error, Scalar};

/// Rows whose sizes differ by more than this factor get weights in the stopping test.
const EVEN_ROWS: f64 = 10.0;
const PIECE: usize = 4096;

pub(super) fn check_square<T>(comm: &dyn Communicator, rows: &CsrMatrix<T>) -> Result<(), Error> {
    let (found, columns) = (comm.total(rows.nrows()), rows.ncols());
    comm.agree(if found == columns {
        Ok(())
    } else {
        Err(Error::NotSquare {
            rows: found,
            columns,
        })
    })
}

/// Checks a user's arrays, and gives their columns local numbers. A row `may_repeat` a column.
pub(super) fn local_rows<T: Scalar, I: Copy + Sync + TryInto<usize>>(
    numbering: &mut Numbering,
    (offsets, columns, values): (Vec<usize>, &[I], Vec<T>),
    may_repeat: bool,
) -> Result<Csr<T>, Error> {
    const ELSEWHERE: u32 = u32::MAX;
    Error::check_length("the matrix's values", columns.len(), values.len())?;
    let (own, global) = (numbering.own(), |column: I| {
        column.try_into().unwrap_or(usize::MAX)
    });
    let (start, owned) = (own.start, own.len());
    let local = move |column| match global(column).wrapping_sub(start) {
        place if place < owned => place as u32,
        _ => ELSEWHERE,
    };
    let problem = "they must rise from 0 to the number of entries";
    let mut rows = Csr::from_arrays(offsets, memory::mapped(columns, local), values)
        .ok_or(Error::invalid("row offsets", problem))?;
    let reaches = parallel::map_chunks(rows.columns(), PIECE, |piece| piece.contains(&ELSEWHERE));
    let reaching: Vec<usize> = (0..reaches.len()).filter(|&piece| reaches[piece]).collect();
    numbering.reserve(owned.min(reaching.len() * PIECE / 8));
    for entry in reaching
        .into_iter()
        .flat_map(|piece| piece * PIECE..columns.len().min((piece + 1) * PIECE))
    {
        let (index, limit) = (global(columns[entry]), numbering.total());
        if index >= limit {
            let row = own.start + rows.offsets().partition_point(|&offset| offset <= entry) - 1;
            return Err(Error::IndexOutOfRange {
                what: format!("a column of row {row}"),
                index,
                limit,
            });
        }
        rows.columns_mut()[entry] = numbering.insert(index);
    }
    let columns_of = |row: usize| &columns[rows.offsets()[row]..rows.offsets()[row + 1]];
    let ascends = |row: usize| columns_of(row).is_sorted_by(|&a, &b| global(a) < global(b));
    if !may_repeat || !parallel::any(rows.rows(), |row| !ascends(row)) {
        return Ok(rows);
    }
    let merge = |sums: &mut Accumulator<T>, row: usize, out: &mut Csr<T>| {
        sums.add_all(rows.row(row));
        sums.drain(|column, sum| out.push(column, sum));
    };
    Ok(Csr::build(
        rows.rows(),
        || Accumulator::new(numbering.extent()),
        merge,
    ))
}

/// Refuses rows that are zero or not finite. Returns weights if the rows differ much in size.
pub(super) fn row_weights<T: Scalar>(
    comm: &dyn Communicator,
    rows: &Csr<T>,
    start: usize,
) -> Result<Option<Vec<f64>>, Error> {
    let mut sizes = rows.largest_parts();
    // Their bits are ordered like the sizes, with NaN above infinity.
    let wider = |a: (u64, u64), b: (u64, u64)| (a.0.min(b.0), a.1.max(b.1));
    let none = || (f64::MAX.to_bits(), 0);
    let range = |sizes: &[f64]| {
        sizes
            .iter()
            .map(|size| (size.to_bits(), size.to_bits()))
            .fold(none(), wider)
    };
    let (least, most) = parallel::map_chunks(&sizes, 4 * PIECE, range)
        .into_iter()
        .fold(none(), wider);
    let (least, most) = (f64::from_bits(least), f64::from_bits(most));
    let first = |bad: fn(f64) -> bool| start + sizes.iter().copied().position(bad).unwrap_or(0);
    comm.agree(if !most.is_finite() {
        Err(Error::NotFinite {
            what: "the matrix",
            row: first(|size| !size.is_finite()),
        })
    } else if least == 0.0 {
        Err(Error::EmptyRow {
            row: first(|size| size == 0.0),
        })
    } else {
        Ok(())
    })?;
    let least = comm.least(least);
    Ok(comm.any(most / EVEN_ROWS > least).then(|| {
        vector::update(&mut sizes, |_, size| {
            *size = size.max(f64::MIN_POSITIVE).recip()
        });
        sizes
    }))
}
