//! Faults in the input are named.

use crate::coarse_spaces::setting::*;
use dd_algebraic::nalgebra::{DMatrix, dmatrix};
use dd_algebraic::*;

fn assert_names<V>(outcome: Result<V, Error>, words: &str) {
    let message = outcome.err().expect(words).to_string();
    assert!(message.contains(words), "{message}");
}

#[test]
fn bad_vectors_and_coordinates_are_refused() {
    assert_names(
        NearNullSpace::<f64>::rigid_body_modes(&DMatrix::zeros(2, 9)),
        "9 columns",
    );
    assert_names(
        NearNullSpace::<f64>::rigid_body_modes(&dmatrix![0.0, 0.0; 0.0, f64::NAN]),
        "row 1",
    );
    assert_names(
        NearNullSpace::<f64>::from_vectors(DMatrix::zeros(4, 0)),
        "no vector",
    );
    let (square, short) = (
        Square::uniform(2, 3),
        NearNullSpace::<f64>::constants(35, 1),
    );
    let fine = square.cut(&square.matrix(), 1, false).subdomains;
    assert_names(
        Gdsw::default()
            .with_near_null_space(short.clone())
            .basis(&Serial, &fine),
        "is 35",
    );
    assert_names(GlobalVectors::new(short).basis(&Serial, &fine), "is 35");
}

#[test]
fn bad_settings_and_matrices_of_geneo_are_refused() {
    let square = Square::uniform(2, 4);
    let cut = square.cut(&square.matrix::<f64>(), 1, false);
    let basis = |space: GenEo<f64>| space.basis(&Serial, &cut.subdomains);
    assert_names(
        basis(GenEo::algebraic().threshold(f64::NAN)),
        "between 0 and 1",
    );
    assert_names(basis(GenEo::algebraic().max_vectors(0)), "at least 1");
    assert_names(basis(GenEo::new(Vec::new())), "list of Neumann matrices");
    assert_names(
        basis(GenEo::new(vec![CsrMatrix::identity(3); 4])),
        "in subdomain 0",
    );
    assert_names(
        basis(GenEo::new(vec![CsrMatrix::identity(24) * f64::NAN; 4])),
        "not finite",
    );
    let indefinite = square.cut(
        &(square.matrix::<f64>() - CsrMatrix::identity(64) * 3.0),
        1,
        false,
    );
    assert_names(
        GenEo::algebraic().basis(&Serial, &indefinite.subdomains),
        "definite",
    );
}

#[test]
fn only_nicolaides_does_without_entries() {
    let square = Square::uniform(2, 3);
    let cut = square.cut(&square.matrix::<f64>(), 1, false);
    let fine = Subdomains::matrix_free(&Serial, cut.subdomains.shared_operator(), None, &cut.sets)
        .unwrap();
    assert_eq!(
        Nicolaides::default()
            .basis(&Serial, &fine)
            .unwrap()
            .owned_columns,
        4
    );
    assert_names(Gdsw::default().basis(&Serial, &fine), "matrix-free");
    assert_names(GenEo::algebraic().basis(&Serial, &fine), "matrix-free");
}
