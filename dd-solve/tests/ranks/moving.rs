//! Redistribution, and the distributed partitioner.

use crate::ranks::systems::{from_entries, plate, poisson, shuffled};
use dd_solve::algebraic::nalgebra::DVector;
use dd_solve::algebraic::*;
use dd_solve::formats::Share;

/// This rank's even share of `a`.
pub fn share(comm: &dyn Communicator, a: &CsrMatrix<f64>) -> DistributedMatrix<f64> {
    let own = Share::new(comm.rank(), comm.size())
        .aligned_to(2)
        .rows(a.nrows());
    let offsets = &a.row_offsets()[own.start..=own.end];
    let (entries, offsets) = (
        offsets[0]..offsets[own.len()],
        offsets.iter().map(|end| end - offsets[0]),
    );
    let (columns, values) = (&a.col_indices()[entries.clone()], &a.values()[entries]);
    DistributedMatrix::from_slices(comm, &offsets.collect::<Vec<_>>(), columns, values).unwrap()
}

#[test]
fn a_moved_matrix_gives_the_moved_product() {
    let a = from_entries(90, (0..900).map(|k| (k % 90, k * k % 89, (k as f64).cos())));
    let x = DVector::from_fn(90, |row, _| (row as f64).sin());
    let y = &a * &x;
    InProcess::run(4, |comm| {
        let matrix = share(comm, &a);
        let own = matrix.own_rows();
        let scattered: Vec<usize> = own
            .clone()
            .map(|row| [3, 0, 2][row * row % 7 % 3])
            .collect();
        let gathered = Redistribution::onto_fewer(comm, own.len(), 2).unwrap();
        assert_eq!(gathered.rows(), [46, 0, 44, 0][comm.rank()]);
        for moves in [Redistribution::new(comm, &scattered).unwrap(), gathered] {
            let (moved, mut product) = (
                moves.matrix(comm, &matrix).unwrap(),
                vec![0.0; moves.rows()],
            );
            moved.apply(
                comm,
                &moves.forward(comm, &x.as_slice()[own.clone()]).unwrap(),
                &mut product,
            );
            let product = moves.backward(comm, &product).unwrap();
            assert!(
                own.clone()
                    .zip(product)
                    .all(|(row, value)| (value - y[row]).abs() < 1e-13)
            );
            assert!(moves.forward(comm, &[0.0]).is_err());
        }
        let fault = Redistribution::new(comm, &[comm.rank() + 1])
            .unwrap_err()
            .to_string();
        assert!(
            fault.starts_with("on rank 3") && fault.contains("0..4"),
            "{fault}"
        );
    });
}

/// The rank that the partitioner gives each row of `a`, if it moves any.
fn new_ranks(a: &CsrMatrix<f64>, ranks: usize, parts: usize) -> Option<Vec<usize>> {
    let shares = InProcess::run(ranks, |comm| {
        let moves = Redistribution::balanced(comm, &share(comm, a), parts).unwrap()?;
        Some(
            moves
                .backward(comm, &vec![comm.rank(); moves.rows()])
                .unwrap(),
        )
    });
    shares
        .into_iter()
        .collect::<Option<Vec<_>>>()
        .map(|shares| shares.concat())
}

/// The entries between two parts, and the largest part over the mean.
fn quality(a: &CsrMatrix<f64>, ranks: &[usize], parts: usize) -> (usize, f64) {
    let cut = a
        .triplet_iter()
        .filter(|&(row, column, _)| ranks[row] != ranks[column])
        .count();
    let sizes = (0..parts).map(|part| ranks.iter().filter(|&&rank| rank == part).count());
    assert_eq!(sizes.clone().sum::<usize>(), a.nrows());
    (
        cut,
        (sizes.max().unwrap() * parts) as f64 / a.nrows() as f64,
    )
}

#[test]
fn a_shuffled_grid_gets_about_twice_the_cut_of_boxes_and_an_ordered_one_stays() {
    for (dimension, side, parts, cut_of_boxes) in [(2, 400, 4, 4 * 400), (3, 32, 8, 6 * 32 * 32)] {
        let a = shuffled(&poisson(dimension, side), 1);
        let (cut, imbalance) = quality(&a, &new_ranks(&a, parts, parts).unwrap(), parts);
        assert!(
            2 * cut < 5 * cut_of_boxes && imbalance < 1.1,
            "{dimension}D: {cut} entries, imbalance {imbalance}"
        );
    }
    assert_eq!(new_ranks(&poisson(2, 100), 3, 3), None);
}

#[test]
fn chains_loose_rows_and_a_dense_row_are_cut_evenly_among_fewer_ranks() {
    let n = 30_000;
    let (diagonal, chain) = (
        (0..n).map(|k| (k, k, 2.0)),
        (1..n).map(|k| (k, k - 1, -1.0)),
    );
    let arrow = (1..n).flat_map(|k| [(0, k, 0.1), (k, 0, 0.1)]);
    for (a, most_cut) in [
        (from_entries(n, diagonal.clone()), 0),
        (
            from_entries(
                n,
                diagonal
                    .clone()
                    .chain(chain.clone().filter(|link| link.0 % 3 > 0)),
            ),
            n / 30,
        ),
        (poisson(1, n), 50),
        (
            from_entries(
                n,
                diagonal
                    .chain(chain.flat_map(|(i, k, v)| [(i, k, v), (k, i, v)]))
                    .chain(arrow),
            ),
            3 * n / 2,
        ),
    ] {
        let a = shuffled(&a, 1);
        let (cut, imbalance) = quality(&a, &new_ranks(&a, 4, 3).unwrap(), 3);
        assert!(
            cut <= most_cut && imbalance < 1.2,
            "{cut} of at most {most_cut} entries, imbalance {imbalance}"
        );
    }
}

#[test]
fn nodes_stay_whole_without_a_block_size() {
    let ranks = new_ranks(&shuffled(&plate(100).0, 2), 3, 3).unwrap();
    assert!(ranks.chunks(2).all(|node| node[0] == node[1]));
}
