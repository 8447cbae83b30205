//! One file from the rows of several processes.

use super::write::{write_banner, write_value, write_vectors};
use crate::formats::{FileError, write_whole};
use dd_traits::{Communicator, Neighbours, Scalar};
use nalgebra::DMatrix;
use std::path::Path;

/// As [`write_vectors`], from each process's rows, by ascending rank. All must have as many columns.
///
/// Every process turns its own rows into text. Rank 0 writes the file, and holds one other's text at a time.
///
/// # Errors
/// As for [`write_whole`], on rank 0 alone. The others never wait in vain.
pub fn write_vectors_on<T: Scalar>(
    comm: &dyn Communicator,
    path: impl AsRef<Path>,
    own_rows: &DMatrix<T>,
) -> Result<(), FileError> {
    if comm.size() == 1 {
        return write_vectors(path, own_rows);
    }
    let (rows, nobody) = (comm.total(own_rows.nrows()), &Neighbours::default());
    let message = |rank: usize, bytes: usize| {
        let mut only = Neighbours::default();
        only.push(rank, bytes);
        only
    };
    let texts = (0..own_rows.ncols()).map(|column| {
        let (mut text, values) = (
            Vec::new(),
            &own_rows.as_slice()[column * own_rows.nrows()..][..own_rows.nrows()],
        );
        values
            .iter()
            .try_for_each(|&value| write_value(&mut text, value))
            .expect("memory takes any text");
        (comm.gather(text.len() as f64), text)
    });
    if comm.rank() > 0 {
        texts.for_each(|(_, text)| {
            comm.exchange(
                1,
                (&message(0, text.len()), &text),
                (nobody, &mut []),
                &mut || {},
            )
        });
        return Ok(());
    }
    let mut pieces = texts.flat_map(|(lengths, own)| {
        [own].into_iter().chain((1..comm.size()).map(move |rank| {
            let mut text = vec![0; lengths[rank] as usize];
            comm.exchange(
                1,
                (nobody, &[]),
                (&message(rank, text.len()), &mut text),
                &mut || {},
            );
            text
        }))
    });
    let written = write_whole(path, |out| {
        write_banner::<T>(out, "array")?;
        writeln!(out, "{rows} {}", own_rows.ncols())?;
        pieces.try_for_each(|text| out.write_all(&text))
    });
    // After a failure, the others still have text to hand over.
    pieces.for_each(drop);
    written
}
