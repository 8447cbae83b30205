//! Saddle points: the block methods against their theorem, and the recipe that joins them.

use crate::ranks::systems::shuffled;
use crate::solver::staggered::*;
use crate::solver::systems::*;
use dd_solve::algebraic::*;
use dd_solve::nalgebra::{DMatrix, DVector};
use dd_solve::{CsrMatrix, Report, Solver};
use std::sync::Arc;

fn exactly(block: &DMatrix<f64>) -> Box<dyn Preconditioner<f64>> {
    let matrix = DistributedMatrix::from_rows(&Serial, &CsrMatrix::from(block)).unwrap();
    Box::new(Schwarz::direct(&Serial, Arc::new(matrix)).unwrap())
}

/// The steps of a block method with exact blocks, whose second is `sign` times the Schur complement.
fn steps_with_exact_blocks(shape: BlockShape, sign: f64, method: KrylovMethod) -> usize {
    let a = flow(2, 7, STOKES);
    let matrix = DistributedMatrix::from_rows(&Serial, &a).unwrap();
    let fields = Fields::of_diagonal(&Serial, &matrix).unwrap();
    let dense = DMatrix::from(&a);
    let block = |i, k| {
        dense
            .select_rows(&fields.members(i))
            .select_columns(&fields.members(k))
    };
    let schur = -block(1, 0) * block(0, 0).lu().solve(&block(0, 1)).unwrap();
    let methods = vec![exactly(&block(0, 0)), exactly(&(schur * sign))];
    let mut blocks = BlockMethod::new(&Serial, &matrix, &fields, shape, methods).unwrap();
    let b = scattered(a.nrows(), 1);
    let mut x = vec![0.0; a.nrows()];
    let mut krylov = Krylov::new(method);
    let outcome = krylov
        .solve(&Serial, &matrix, &mut blocks, b.as_slice(), &mut x)
        .unwrap();
    assert!((&a * DVector::from_vec(x) - &b).norm() < 1e-8 * b.norm());
    outcome.iterations
}

/// Murphy, Golub and Wathen (2000).
#[test]
fn exact_blocks_take_two_steps_as_a_triangle_and_three_as_a_diagonal() {
    for shape in [BlockShape::Lower, BlockShape::Upper] {
        assert_eq!(
            steps_with_exact_blocks(shape, 1.0, KrylovMethod::Gmres(GmresVariant::Right)),
            2
        );
    }
    for method in [
        KrylovMethod::Gmres(GmresVariant::Right),
        KrylovMethod::MinRes,
    ] {
        assert_eq!(
            steps_with_exact_blocks(BlockShape::Diagonal, -1.0, method),
            3
        );
    }
}

#[test]
fn with_a_diagonal_first_block_the_made_complement_and_the_commutator_are_exact() {
    let a = flow(
        2,
        6,
        Momentum {
            mass: 2.5,
            viscosity: 0.0,
            wind: 0.0,
        },
    );
    let matrix = DistributedMatrix::from_rows(&Serial, &a).unwrap();
    let fields = Fields::of_diagonal(&Serial, &matrix).unwrap();
    let pressures = fields.members(1);
    let inverse = DMatrix::from(&a).try_inverse().unwrap();
    let r = scattered(pressures.len(), 3);
    let expected = inverse.select_rows(&pressures).select_columns(&pressures) * &r;

    let blocks = SaddlePoint::new(&Serial, &matrix, &fields).unwrap();
    let schur = Arc::new(blocks.schur_complement(&Serial).unwrap());
    let made = || Box::new(Schwarz::direct(&Serial, schur.clone()).unwrap());
    let commutator = Commutator::new(&Serial, blocks, made()).unwrap();
    for mut method in [made() as Box<dyn Preconditioner<f64>>, Box::new(commutator)] {
        let mut z = vec![0.0; r.len()];
        method.apply(&Serial, r.as_slice(), &mut z);
        assert!((DVector::from_vec(z) - &expected).norm() < 1e-10 * expected.norm());
    }
}

/// The block method, also where a direct solve is cheaper.
fn by_blocks() -> dd_solve::SolverBuilder<f64> {
    multilevel()
}

fn count(report: Report) -> usize {
    assert!(
        report.method == "fields" && report.fallbacks.is_empty(),
        "{report}"
    );
    report.convergence.iterations
}

#[test]
fn the_count_on_each_kind_of_flow_hardly_grows_with_the_grid() {
    for momentum in [STOKES, DARCY, OSEEN, TIME_STEP] {
        let [coarse, fine] =
            [13, 26].map(|side| count(solved(by_blocks(), &flow(3, side, momentum))));
        assert!(
            fine <= 70 && 2 * fine <= 3 * coarse + 6,
            "{coarse} and {fine}"
        );
    }
}

#[test]
fn a_shuffled_numbering_or_four_ranks_cost_at_most_a_quarter_more_steps() {
    for momentum in [STOKES, DARCY] {
        let a = flow(3, 14, momentum);
        let usual = count(solved(by_blocks(), &a));
        for other in [
            solved(by_blocks(), &shuffled(&a, 1)),
            solved_on(4, &a, |_| by_blocks()),
        ]
        .map(count)
        {
            assert!(4 * other <= 5 * usual, "{other} after {usual}");
        }
        assert_same_bits(by_blocks, &a);
    }
}

#[test]
fn minres_solves_a_symmetric_flow_and_refuses_another() {
    let minres = || Solver::builder().krylov(KrylovMethod::MinRes);
    assert!(count(solved(minres(), &flow(2, 40, STOKES))) <= 120);
    let error = minres().build(&flow(2, 40, OSEEN)).err().unwrap();
    assert!(error.to_string().contains("symmetric"), "{error}");
}

#[test]
fn given_fields_serve_where_the_diagonal_has_one_sign() {
    // A stabilized flow whose pressure equations are negated.
    let stokes = flow(3, 12, STOKES);
    let is_pressure = |row: usize| row % 4 == 3;
    let negated =
        entries(&stokes).map(|(i, k, value)| (i, k, if is_pressure(i) { -value } else { value }));
    let stabilization = (0..stokes.nrows())
        .filter(|&row| is_pressure(row))
        .map(|row| (row, row, 1e-3));
    let a = from_entries(stokes.nrows(), negated.chain(stabilization));
    let components: Vec<usize> = (0..a.nrows()).map(|row| row % 4).collect();
    let fields = Fields::new(&Serial, &components).unwrap();
    assert!(count(solved(by_blocks().fields(fields), &a)) <= 60);
}

#[test]
fn a_given_schur_complement_serves_with_either_sign_and_must_fit() {
    let a = flow(2, 40, STOKES);
    let given = |rows: usize, sign: f64| {
        let mass = from_entries(rows, (0..rows).map(|row| (row, row, sign)));
        by_blocks().schur_complement(DistributedMatrix::from_rows(&Serial, &mass).unwrap())
    };
    let [plus, minus] = [1.0, -1.0].map(|sign| count(solved(given(1600, sign), &a)));
    assert!(plus == minus && plus <= 45, "{plus} and {minus}");
    let error = given(1599, 1.0).build(&a).err().unwrap();
    assert!(error.to_string().contains("Schur complement"), "{error}");
}
