//! The same spaces on any number of processes and threads.

use crate::coarse_spaces::setting::*;
use dd_algebraic::nalgebra::DMatrix;
use dd_algebraic::*;
use std::ops::Range;

/// M⁻¹ b for each space. Boxes go to the process that has their first row, so they reach into others'.
fn corrections(comm: &dyn Communicator, rows: Range<usize>, one_way: bool) -> Vec<Vec<f64>> {
    let square = Square::channels(3, 6, 1e3);
    let mut whole = DMatrix::from(&square.matrix::<f64>());
    if one_way {
        (18..324).for_each(|i| whole[(i, i - 18)] = 0.0);
    }
    let own = CsrMatrix::from(&whole.rows(rows.start, rows.len()).into_owned());
    let boxes = Vec::from_iter((0..9).filter(|j| rows.contains(&(j / 3 * 108 + j % 3 * 6))));
    let near = |t: usize, piece: usize| (6 * piece..6 * piece + 8).contains(&(t + 1));
    let grown = |&j: &usize| (0..324).filter(move |i| near(i % 18, j % 3) && near(i / 18, j / 3));
    let sets = Decomposition::from_sets(boxes.iter().map(grown))
        .owned_by(|j, i| square.box_of(i) == boxes[j]);
    let sets = sets.with_equal_weights(comm, rows.len()).unwrap();
    let subdomains = Subdomains::new(
        comm,
        DistributedMatrix::from_rows(comm, &own).unwrap(),
        &sets,
    )
    .unwrap();

    let linear = DMatrix::from_fn(rows.len(), 3, |i, k| {
        [1, (rows.start + i) % 18, (rows.start + i) / 18][k] as f64
    });
    let linear = NearNullSpace::from_vectors(linear).unwrap();
    let mut spaces = square.all_spaces(&sets);
    spaces.push(Box::new(
        Gdsw::reduced().with_near_null_space(linear.clone()),
    ));
    spaces.push(Box::new(
        Nicolaides::default().with_near_null_space(linear.clone()),
    ));
    spaces.push(Box::new(GlobalVectors::new(linear)));
    let cut = Cut { sets, subdomains };
    let apply = |space: &Space| {
        let mut z = vec![0.0; rows.len()];
        cut.method(comm, &**space, BALANCED)
            .apply(comm, &random(324, 1)[rows.clone()], &mut z);
        z
    };
    spaces.iter().map(apply).collect()
}

#[test]
fn several_ranks_give_the_preconditioner_of_one() {
    for (starts, one_way) in [([0, 100, 170, 324], false), ([0, 0, 111, 324], true)] {
        let serial = corrections(&Serial, 0..324, one_way);
        let pieces = InProcess::run(3, |comm| {
            corrections(comm, starts[comm.rank()]..starts[comm.rank() + 1], one_way)
        });
        for (space, expected) in serial.iter().enumerate() {
            let found = pieces.iter().flat_map(|piece| &piece[space]);
            assert!(
                found.zip(expected).all(|(f, e)| (f - e).abs() < 1e-8),
                "space {space}, {starts:?}"
            );
        }
    }
}

#[test]
fn any_number_of_threads_gives_the_same_bits() {
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        pool.install(|| corrections(&Serial, 0..324, false))
    });
    assert_eq!(one, three);
}
