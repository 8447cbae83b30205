//! Iteration counts, and the properties that CG needs.

use crate::coarse_spaces::setting::*;
use dd_algebraic::*;

#[test]
fn from_16_to_1024_subdomains_the_count_grows_by_at_most_a_third() {
    let [few, many] = [4, 32].map(|boxes| {
        let square = Square::uniform(boxes, 8);
        let cut = square.cut(&square.matrix::<f64>(), 1, true);
        Vec::from_iter(
            square
                .all_spaces(&cut.sets)
                .iter()
                .map(|space| (space.name(), cut.cg_count(&**space))),
        )
    });
    println!("16: {few:?}\n1024: {many:?}");
    assert!(
        few.iter()
            .zip(&many)
            .all(|(few, many)| 3 * many.1 <= 4 * few.1),
        "{few:?} to {many:?}"
    );
}

#[test]
fn a_contrast_of_a_million_at_most_doubles_the_count_of_geneo_but_not_of_nicolaides() {
    for weighted in [false, true] {
        let [low, high] = [1.0, 1e6].map(|contrast| {
            let square = Square::channels(4, 16, contrast);
            let cut = square.cut(&square.matrix::<f64>(), 1, weighted);
            let geneo =
                [square.geneo(&cut.sets), GenEo::algebraic()].map(|space| cut.cg_count(&space));
            [geneo[0], geneo[1], cut.cg_count(&Nicolaides::default())]
        });
        println!("weighted {weighted}: {low:?} to {high:?}");
        assert!(
            high[0] <= 2 * low[0] && high[1] <= 2 * low[1] && high[2] > 2 * low[2],
            "{low:?} to {high:?}"
        );
    }
}

#[test]
fn the_symmetric_two_level_methods_are_symmetric_and_positive_definite_and_serve_cg() {
    let square = Square::channels(3, 4, 100.0);
    let cut = square.cut(&square.matrix::<f64>(), 1, true);
    for space in square.all_spaces(&cut.sets) {
        for choice in [
            BALANCED,
            (Sweep::ADDITIVE, Correction::Additive),
            (Sweep::SYMMETRIC_ADDITIVE, Correction::Balanced),
            (Sweep::COLOURED, Correction::Symmetric),
        ] {
            let mut method = cut.method(&Serial, &*space, choice);
            let inverse = dense_inverse(144, &mut method);
            assert!(
                (&inverse - inverse.transpose()).amax() < 1e-12,
                "{}, {choice:?}",
                space.name()
            );
            assert!(
                inverse.symmetric_eigenvalues().min() > 1e-5,
                "{}, {choice:?}",
                space.name()
            );
            assert!(
                cut.iterations(&mut method, KrylovMethod::Cg) < 45,
                "{}, {choice:?}",
                space.name()
            );
        }
        let restricted = (Sweep::RESTRICTED_ADDITIVE, Correction::Balanced);
        let inverse = dense_inverse(144, &mut cut.method(&Serial, &*space, restricted));
        assert!((&inverse - inverse.transpose()).amax() > 1e-3);
    }
}

/// Every space takes under `share` of the one-level method's iterations, on 8 × 8 boxes.
fn beats_one_level<T: Scalar>(change: impl Fn(usize, usize, T) -> T, share: f64) {
    let (square, gmres) = (
        Square::uniform(8, 8),
        KrylovMethod::Gmres(GmresVariant::Flexible),
    );
    let mut a = square.matrix::<T>();
    a.triplet_iter_mut()
        .for_each(|(i, k, value)| *value = change(i, k, *value));
    let cut = square.cut(&a, 1, false);
    for space in matrix_spaces::<T>() {
        let mut method = cut.method(
            &Serial,
            &*space,
            (Sweep::RESTRICTED_ADDITIVE, Correction::CoarseFirst),
        );
        let (two, one) = (
            cut.iterations(&mut method, gmres),
            cut.iterations(&mut method.into_parts().0, gmres),
        );
        println!("{}: {two} against {one}", space.name());
        assert!(
            (two as f64) < share * one as f64,
            "{}: {two} against {one}",
            space.name()
        );
    }
}

#[test]
fn the_spaces_serve_negative_and_convective_matrices() {
    beats_one_level::<f64>(|_, _, value| -1e-12 * value, 0.7);
    let upwind = |i: usize, k: usize| f64::from(i == k) - f64::from(i == k + 1);
    beats_one_level::<f64>(|i, k, value| value + 0.2 * upwind(i, k), 0.8);
}

#[test]
fn the_spaces_serve_complex_matrices_in_single_precision() {
    let wave = Complex::new(-0.004, 0.002);
    beats_one_level::<Complex<f32>>(|i, k, value| if i == k { value + wave } else { value }, 0.7);
}
