//! The lean recipe on flows and on plane solids.

use crate::ranks::moving::share;
use crate::ranks::systems::{plate, shuffled};
use crate::solver::lean::{count, is_lean};
use crate::solver::systems::*;
use dd_solve::algebraic::*;
use dd_solve::{CsrMatrix, Solver};
use std::f64::consts::PI;

/// −Δu + v·∇u for a vortex whose cell Péclet number reaches `peclet`. `upwinding` is 1, or 0 for central differences.
fn vortex(dimension: usize, side: usize, peclet: f64, upwinding: f64) -> CsrMatrix<f64> {
    let angle = |index: usize| PI * (index % side + 1) as f64 / (side + 1) as f64;
    let speed = move |node: usize, step: usize| {
        let (x, y) = (angle(node), angle(node / side));
        match step {
            1 => peclet * x.sin() * y.cos(),
            _ if step == side => -peclet * x.cos() * y.sin(),
            _ => 0.0,
        }
    };
    let toward = move |row: usize, column: usize, speed: f64| {
        let weight = 1.0 + (upwinding * speed.abs() - speed) / 2.0;
        [(row, row, weight - 1.0), (row, column, -weight)]
    };
    let couplings = grid_edges(dimension, side)
        .flat_map(|(i, k)| {
            [
                toward(i, k, speed(i, k - i)),
                toward(k, i, -speed(k, k - i)),
            ]
        })
        .flatten();
    let rows = side.pow(dimension as u32);
    from_entries(
        rows,
        couplings.chain((0..rows).map(|row| (row, row, 2.0 * dimension as f64))),
    )
}

#[test]
fn a_flow_takes_few_steps_at_any_speed_in_any_form_and_numbering() {
    let usual = vortex(2, 160, 2.0, 1.0);
    let systems = [
        vortex(2, 160, 0.2, 1.0),
        vortex(2, 160, 20.0, 1.0),
        vortex(2, 160, 2000.0, 1.0),
        vortex(2, 160, 1.5, 0.0),
        vortex(3, 30, 5.0, 1.0),
        usual.transpose(),
        &usual * -1e30,
        shuffled(&usual, 1),
    ];
    let counts = systems.map(|a| count(solved(Solver::builder(), &a)));
    assert!(counts.iter().all(|&count| count <= 22), "{counts:?}");
}

#[test]
fn rows_in_scattered_units_are_no_flow() {
    let grid = poisson(2, 150);
    let units = scattered(grid.nrows(), 8);
    let scaled = entries(&grid).map(|(i, k, value)| (i, k, value * (1.0 + units[i])));
    assert!(!is_lean(&solved(
        Solver::builder(),
        &from_entries(grid.nrows(), scaled)
    )));
}

/// On a ring with constant coefficients, a pair of neighbours has the couplings −(d ± v) of a single node.
#[test]
fn a_coarse_flow_is_stronger_by_the_stretch_on_any_processes() {
    for (speed, expected) in [(0.25, [-1.45, 2.0, -0.55]), (2.0, [-5.4, 3.6, 1.8])] {
        let stencil = |i: usize| {
            [
                (i, (i + 11) % 12, -1.0 - speed),
                (i, i, 2.0),
                (i, (i + 1) % 12, speed - 1.0),
            ]
        };
        let ring = from_entries(12, (0..12).flat_map(stencil));
        InProcess::run(3, |comm| {
            let mut levels = Coarsening::new(share(comm, &ring));
            let pairs: Vec<usize> = levels.coarsest().own_rows().map(|row| row / 2).collect();
            levels.push(comm, Partition::new(&pairs)).unwrap();
            let levels = levels.for_flow(comm);
            for (local, row) in levels.coarsest().own_rows().enumerate() {
                for (column, value) in levels.coarsest().row(local) {
                    assert!(
                        (value - expected[(column + 7 - row) % 6]).abs() < 1e-14,
                        "{value}"
                    );
                }
            }
        });
    }
}

#[test]
fn a_coarse_solid_keeps_each_translation_with_its_energy() {
    let a = plate(12).0;
    let matrix = share(&Serial, &a).with_block_size(&Serial, 2).unwrap();
    let aggregates = Partition::grown(&Serial, &matrix, 4);
    let mut levels = Coarsening::new(matrix);
    levels.push(&Serial, aggregates.clone()).unwrap();
    let coarse = scattered(2 * aggregates.parts(), 1);
    let fine = scattered(a.nrows(), 0)
        .map_with_location(|row, _, _| coarse[2 * aggregates.part_of(row) + row % 2]);
    let mut image = coarse.clone();
    levels
        .coarsest()
        .apply(&Serial, coarse.as_slice(), image.as_mut_slice());
    assert!((coarse.dot(&image) / fine.dot(&(&a * &fine)) - 1.0).abs() < 1e-12);
}

#[test]
fn flows_and_solids_keep_their_bits_on_threads_and_their_count_on_ranks() {
    let solid = plate(300).0;
    for (a, most) in [(vortex(2, 220, 2.0, 1.0), 16), (solid.clone(), 35)] {
        assert_same_bits(Solver::builder, &a);
        let usual = count(solved(Solver::builder(), &a));
        assert!(usual <= most, "{usual}");
        let spread = count(solved_on(2, &a, |_| Solver::builder()));
        assert!(2 * spread <= 3 * usual, "{spread} after {usual}");
    }
    assert!(count(solved(Solver::builder(), &shuffled(&solid, 2))) <= 40);
}
