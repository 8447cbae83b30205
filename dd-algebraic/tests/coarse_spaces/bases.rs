//! Each basis against its definition.

use crate::coarse_spaces::setting::*;
use dd_algebraic::nalgebra::{DMatrix, dmatrix};
use dd_algebraic::nalgebra_sparse::CooMatrix;
use dd_algebraic::*;

/// The functions 1, x and y, a combination of them and the zero vector, far from the origin.
fn linear_functions(n: usize) -> DMatrix<f64> {
    DMatrix::from_fn(n * n, 5, |i, k| {
        let (x, y) = (1000.0 + (i % n) as f64, (i / n) as f64 - 300.0);
        [1.0, x, y, 0.1 * x - 0.3 * y, 0.0][k]
    })
}

#[test]
fn rigid_body_modes_stretch_no_distance() {
    for dimension in [2, 3] {
        let points = DMatrix::from_vec(5, dimension, random(5 * dimension, 2));
        let modes = NearNullSpace::<f64>::rigid_body_modes(&points)
            .unwrap()
            .vectors()
            .clone();
        assert_eq!(
            (modes.ncols(), modes.rank(1e-9)),
            (3 * dimension - 3, 3 * dimension - 3)
        );
        for (mode, node) in modes
            .column_iter()
            .flat_map(|mode| (1..5).map(move |node| (mode, node)))
        {
            let stretch =
                |c| (mode[node * dimension + c] - mode[c]) * (points[(node, c)] - points[(0, c)]);
            assert!((0..dimension).map(stretch).sum::<f64>().abs() < 1e-14);
        }
    }
    let constants = NearNullSpace::<f64>::constants(4, 2);
    assert_eq!(
        *constants.vectors(),
        dmatrix![1.0, 0.0; 0.0, 1.0; 1.0, 0.0; 0.0, 1.0]
    );
}

#[test]
fn nicolaides_spans_the_independent_vectors_times_the_weights() {
    let (square, vectors) = (Square::uniform(3, 5), linear_functions(15));
    let given = NearNullSpace::from_vectors(vectors.clone()).unwrap();
    for weighted in [false, true] {
        let cut = square.cut(&square.matrix(), 1, weighted);
        let basis = cut.basis(&Nicolaides::default().with_near_null_space(given.clone()));
        assert_eq!(basis.ncols(), 27);
        for j in 0..9 {
            let mut expected = DMatrix::zeros(225, 5);
            for (i, &unknown) in cut.sets.unknowns(j).iter().enumerate() {
                let weight = cut
                    .sets
                    .weights(j)
                    .map_or(f64::from(cut.sets.owned(j)[i]), |weights| weights[i]);
                expected.set_row(unknown, &(vectors.row(unknown) * weight));
            }
            assert!(distance(&basis, &expected) < 1e-10);
        }
    }
}

#[test]
fn global_vectors_span_the_independent_ones() {
    let (square, vectors) = (Square::uniform(2, 5), linear_functions(10));
    let space = GlobalVectors::new(NearNullSpace::from_vectors(&vectors * 1e200).unwrap());
    let basis = square.cut(&square.matrix(), 1, false).basis(&space);
    assert!(basis.ncols() == 3 && distance(&basis, &vectors) < 1e-10);
}

#[test]
fn subdomains_that_coincide_still_give_a_basis_of_full_rank() {
    let square = Square::uniform(2, 3);
    let cut = square.cut(&square.matrix::<f64>(), 12, true);
    for space in square.all_spaces(&cut.sets) {
        let basis = cut.basis(&*space);
        assert_eq!(basis.rank(1e-9), basis.ncols(), "{}", space.name());
    }
}

#[test]
fn gdsw_functions_are_harmonic_inside_and_hold_the_vectors_on_the_interface() {
    let (square, vectors) = (Square::channels(4, 5, 100.0), linear_functions(20));
    let (a, given) = (
        square.matrix::<f64>(),
        NearNullSpace::from_vectors(vectors.clone()).unwrap(),
    );
    let on_cut = |t: usize| t > 0 && t.is_multiple_of(5);
    let (interface, inside): (Vec<usize>, Vec<usize>) =
        (0..400).partition(|i| on_cut(i % 20) || on_cut(i / 20));
    // There are 9 vertices, and 24 straight edges, which carry two linear functions each.
    for (space, constants, linear) in [(Gdsw::default(), 33, 57), (Gdsw::reduced(), 9, 27)] {
        for overlap in [0, 2] {
            let cut = square.cut(&a, overlap, true);
            assert_eq!(cut.basis(&space).ncols(), constants);
            let basis = cut.basis(&space.clone().with_near_null_space(given.clone()));
            assert_eq!(basis.ncols(), linear);
            assert!((&a * &basis).select_rows(&inside).amax() < 1e-10);
            assert!(
                distance(
                    &basis.select_rows(&interface),
                    &vectors.select_rows(&interface)
                ) < 1e-10
            );
        }
    }
}

#[test]
fn a_cube_has_the_faces_edges_and_vertices_of_its_boxes() {
    let (n, mut entries) = (12, CooMatrix::new(1728, 1728));
    for (i, stride) in (0..1728).flat_map(|i| [1, n, n * n].map(|stride| (i, stride))) {
        entries.push(i, i, 2.0);
        if i / stride % n > 0 {
            entries.push(i, i - stride, -1.0);
            entries.push(i - stride, i, -1.0);
        }
    }
    let labels: Vec<usize> = (0..1728)
        .map(|i| i % n / 4 + i / n % n / 4 * 3 + i / (n * n) / 4 * 9)
        .collect();
    let cut = Cut::new(&Serial, &CsrMatrix::from(&entries), &labels, 1, false);
    assert_eq!(cut.basis(&Gdsw::default()).ncols(), 54 + 36 + 8);
    let reduced = cut.basis(&Gdsw::reduced());
    let ends_at = |x: usize, y: usize, z: usize| {
        reduced
            .row(x + n * (y + n * z))
            .iter()
            .filter(|&&v| v != 0.0)
            .count()
    };
    assert_eq!(
        [
            reduced.ncols(),
            ends_at(4, 4, 4),
            ends_at(4, 4, 6),
            ends_at(4, 6, 6)
        ],
        [8, 1, 2, 4]
    );
}

#[test]
fn dirichlet_rows_left_in_the_matrix_are_kept_out_of_every_space() {
    let square = Square::uniform(4, 8);
    let is_fixed = |i: usize| i.is_multiple_of(32) || i / 32 == 31;
    for penalty in [false, true] {
        let mut a = square.matrix::<f64>();
        for (i, k, value) in a.triplet_iter_mut().filter(|entry| is_fixed(entry.0)) {
            *value = if penalty {
                if i == k { 1e30 } else { *value }
            } else {
                f64::from(i == k)
            };
        }
        let (cut, plain) = (
            square.cut(&a, 1, false),
            square.cut(&square.matrix(), 1, false),
        );
        for space in matrix_spaces::<f64>() {
            let basis = cut.basis(&*space);
            assert!(
                (0..1024)
                    .filter(|&i| is_fixed(i))
                    .all(|i| basis.row(i).amax() == 0.0)
            );
            let gmres = KrylovMethod::Gmres(GmresVariant::Flexible);
            let count =
                |cut: &Cut<f64>| cut.iterations(&mut cut.method(&Serial, &*space, BALANCED), gmres);
            assert!(
                count(&cut) <= count(&plain) + 5,
                "{}: {} {}",
                space.name(),
                count(&cut),
                count(&plain)
            );
        }
    }
}

#[test]
fn one_subdomain_or_a_diagonal_matrix_is_solved_at_once() {
    let square = Square::uniform(1, 6);
    let diagonal = Square::uniform(2, 3).cut(&CsrMatrix::identity(36), 1, false);
    for cut in [square.cut(&square.matrix(), 1, false), diagonal] {
        for space in matrix_spaces::<f64>() {
            assert_eq!(cut.cg_count(&*space), 1, "{}", space.name());
        }
    }
}
