//! The cubed sphere against spherical harmonics and the integral theorems.

use crate::spectral::{distance, uneven};
use dd_discretizations::spectral::{CubedSphere, ElementCondition, Helmholtz};
use dd_discretizations::{Error, Point};
use dd_traits::nalgebra::Vector3;
use dd_traits::{Complex, LocalOperator, Serial};
use rand::{Rng, SeedableRng};
use std::f64::consts::PI;

const RADIUS: f64 = 3.0;

/// Re (w · x / a)^ℓ with w · w = 0, a harmonic of degree ℓ that has no symmetry of the cube, and its
/// gradient on the sphere.
fn harmonic(order: i32, point: Point) -> (f64, Point) {
    let [real, imaginary] =
        [[1.0, 2.0, 2.0], [2.0, 1.0, -2.0]].map(|axis| Vector3::from(axis) / 3.0);
    let normal = Vector3::from(point).normalize();
    let base = Complex::new(real.dot(&normal), imaginary.dot(&normal));
    let (value, slope) = (base.powi(order).re, base.powi(order - 1));
    (
        value,
        ((real * slope.re - imaginary * slope.im - normal * value) * f64::from(order) / RADIUS)
            .into(),
    )
}

/// A continuous field with random values.
fn noise<const C: usize>(sphere: &CubedSphere, seed: u64) -> Result<Vec<[f64; C]>, Error> {
    let mut generator = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
    let mut field = vec![[0.0; C]; sphere.normals().len()];
    field
        .as_flattened_mut()
        .fill_with(|| generator.random_range(-1.0..1.0));
    sphere.space().average(&Serial, &mut field)?;
    Ok(field)
}

fn inner<const C: usize>(sphere: &CubedSphere, u: &[[f64; C]], v: &[[f64; C]]) -> f64 {
    let products = u
        .iter()
        .zip(v)
        .map(|(u, v)| (0..C).map(|k| u[k] * v[k]).sum::<f64>());
    products
        .zip(sphere.space().weights())
        .map(|(product, weight)| product * weight)
        .sum()
}

#[test]
fn the_area_is_the_spheres_and_eight_nodes_lie_in_three_elements() -> Result<(), Error> {
    for divisions in 1..=3 {
        let sphere = CubedSphere::new(&Serial, RADIUS, divisions, 14)?;
        let (space, ones) = (sphere.space(), sphere.space().sample(|_| 1.0));
        assert!(
            (space.integral(&Serial, &ones)? / (4.0 * PI * RADIUS * RADIUS) - 1.0).abs() < 1e-8
        );
        let mut holders = vec![0.0; space.unknowns().len()];
        space.assemble(&Serial, &ones, &mut holders)?;
        assert_eq!(holders.len(), 6 * (14 * divisions).pow(2) + 2);
        assert_eq!(holders.iter().filter(|&&count| count == 3.0).count(), 8);
    }
    Ok(())
}

#[test]
fn harmonics_are_eigenfunctions_of_the_laplacian_to_spectral_accuracy() -> Result<(), Error> {
    for order in [1, 4, 8] {
        let mut errors = Vec::new();
        for degree in [4, 6, 8, 10, 12, 14] {
            let sphere = CubedSphere::new(&Serial, RADIUS, 4, degree)?;
            let field = sphere.space().sample(|point| harmonic(order, point).0);
            let (mut weak, mut image) = (field.clone(), field.clone());
            sphere.space().stiffness(&field, &mut weak)?;
            sphere
                .space()
                .solve_mass::<1>(&Serial, weak.as_chunks().0, image.as_chunks_mut().0)?;
            image
                .iter_mut()
                .for_each(|value| *value *= RADIUS * RADIUS / f64::from(order * (order + 1)));
            errors.push(distance(&image, &field));
        }
        println!(
            "ℓ = {order}: {:?}",
            errors
                .iter()
                .map(|error| format!("{error:.1e}"))
                .collect::<Vec<_>>()
        );
        assert!(
            errors
                .windows(2)
                .all(|pair| pair[1] < (pair[0] / 10.0).max(1e-9)),
            "{errors:?}"
        );
        assert!(errors[5] < 1e-8, "{errors:?}");
    }
    Ok(())
}

#[test]
fn the_derivatives_of_a_harmonic_are_the_known_ones() -> Result<(), Error> {
    let sphere = CubedSphere::new(&Serial, RADIUS, 3, 14)?;
    let (field, gradient): (Vec<f64>, Vec<Point>) = sphere
        .space()
        .sample(|x| harmonic(3, x))
        .into_iter()
        .unzip();
    assert!(
        distance(
            sphere.gradient(&Serial, &field)?.as_flattened(),
            gradient.as_flattened()
        ) < 1e-8
    );
    let turned = sphere
        .space()
        .sample(|x| (Vector3::from(x).cross(&Vector3::from(harmonic(3, x).1)) / RADIUS).into());
    let [laplacian, zero] = [-12.0 / (RADIUS * RADIUS), 0.0]
        .map(|factor| field.iter().map(|y| factor * y).collect::<Vec<_>>());
    for (wind, divergence, vorticity) in
        [(&gradient, &laplacian, &zero), (&turned, &zero, &laplacian)]
    {
        assert!(distance(&sphere.divergence(&Serial, wind)?, divergence) < 1e-8);
        assert!(distance(&sphere.vorticity(&Serial, wind)?, vorticity) < 1e-8);
    }
    Ok(())
}

#[test]
fn the_divergence_is_minus_the_adjoint_of_the_gradient() -> Result<(), Error> {
    for seed in 0..6 {
        let sphere = CubedSphere::new(&Serial, RADIUS, 1 + seed as usize % 3, 2 + seed as usize)?;
        let (u, v) = (noise::<1>(&sphere, seed)?, noise::<3>(&sphere, seed + 100)?);
        let (gradient, divergence) = (
            sphere.gradient(&Serial, u.as_flattened())?,
            sphere.divergence(&Serial, &v)?,
        );
        assert!(
            (inner(&sphere, &gradient, &v) + inner(&sphere, &u, divergence.as_chunks().0)).abs()
                < 1e-12
        );
        assert!(
            sphere.space().integral(&Serial, &divergence)?.abs() < 1e-12,
            "seed {seed}"
        );
    }
    Ok(())
}

#[test]
fn the_filter_keeps_the_integral_damps_noise_and_spares_smooth_fields() -> Result<(), Error> {
    for seed in 0..6 {
        let sphere = CubedSphere::new(&Serial, RADIUS, 1 + seed as usize % 3, 2 + seed as usize)?;
        let (u, mut filtered) = (noise::<3>(&sphere, seed)?, sphere.normals().to_vec());
        sphere.filter(&Serial, 1.0, &u, &mut filtered)?;
        let constant = sphere.space().sample(|_| [1.0, 2.0, 4.0]);
        assert!(
            (inner(&sphere, &constant, &u) - inner(&sphere, &constant, &filtered)).abs() < 1e-12
        );
        assert!(
            inner(&sphere, &filtered, &filtered) < 0.9 * inner(&sphere, &u, &u),
            "seed {seed}"
        );
    }
    let sphere = CubedSphere::new(&Serial, RADIUS, 4, 12)?;
    let (smooth, mut filtered) = (
        sphere.space().sample(|x| [harmonic(2, x).0]),
        sphere.space().sample(|_| [0.0]),
    );
    sphere.filter(&Serial, 1.0, &smooth, &mut filtered)?;
    assert!(distance(filtered.as_flattened(), smooth.as_flattened()) < 1e-7);
    Ok(())
}

#[test]
fn interpolation_finds_the_values_in_any_direction() -> Result<(), Error> {
    let (sphere, mut generator) = (
        CubedSphere::new(&Serial, RADIUS, 3, 12)?,
        rand_chacha::ChaCha8Rng::seed_from_u64(1),
    );
    let mut directions = vec![[0.0, 0.0, -1.0], [1.0, -1.0, 1.0], [-5.0, 5.0, 0.0]];
    directions.extend((0..200).map(|_| [(); 3].map(|()| generator.random_range(-1.0..1.0))));
    let mut values = vec![0.0; directions.len()];
    sphere
        .interpolation(&directions)?
        .apply(&sphere.space().sample(|x| harmonic(3, x).0), &mut values);
    assert!(
        distance(
            &values,
            &directions
                .iter()
                .map(|&x| harmonic(3, x).0)
                .collect::<Vec<_>>()
        ) < 1e-8
    );
    Ok(())
}

#[test]
fn the_cells_of_a_shell_are_upright_and_fill_it() -> Result<(), Error> {
    let mesh = CubedSphere::new(&Serial, RADIUS, 4, 5)?.shell_mesh(&[1.0, 1.01, 1.02])?;
    let volumes = mesh.cells().map(|cell| {
        let edge = |from: usize, to: usize| {
            Vector3::from(mesh.nodes()[cell.nodes[to]])
                - Vector3::from(mesh.nodes()[cell.nodes[from]])
        };
        edge(0, 2).cross(&edge(1, 3)).dot(&edge(0, 4)) / 2.0
    });
    assert!(
        (volumes.sum::<f64>() / (4.0 / 3.0 * PI * (1.02_f64.powi(3) - 1.0)) - 1.0).abs() < 0.02
    );
    Ok(())
}

#[test]
fn optimized_parameters_have_the_limits_of_resolved_and_unresolved_decay() -> Result<(), Error> {
    let space = uneven([true; 2], 16)?;
    // The end weight of a square with the elements' mean area: the mass that a neighbour adds.
    let end_mass = space.rule().weights()[0] * (2.0_f64 / 9.0).sqrt() / 2.0;
    let parameters = |eta: f64| -> Result<[f64; 3], Error> {
        let problem = Helmholtz::new(&space, eta)?;
        match [
            ElementCondition::optimized_robin,
            ElementCondition::optimized_second_order,
        ]
        .map(|rule| rule(&problem, 0.0))
        {
            [
                Ok(ElementCondition::Robin { p: robin }),
                Ok(ElementCondition::SecondOrder { p, q }),
            ] => Ok([robin, p, q]),
            other => panic!("{other:?}"),
        }
    };
    let [robin, p, q] = parameters(1e12)?;
    assert!(
        distance(
            &[robin / 1e12, p / 1e12, q].map(|mass| mass / end_mass),
            &[1.0; 3]
        ) < 1e-4
    );
    // s(0) = √η, and s(k_max) hardly depends on a small η.
    assert!((parameters(16.0)?[0] / parameters(1.0)?[0] - 2.0).abs() < 1e-3);
    Ok(())
}

#[test]
fn bad_input_is_named() -> Result<(), Error> {
    let sphere = CubedSphere::new(&Serial, 1.0, 1, 3)?;
    let (mut field, laplacian) = (
        sphere.normals().to_vec(),
        Helmholtz::new(sphere.space(), 0.0)?,
    );
    let faults = [
        (CubedSphere::new(&Serial, f64::NAN, 1, 3).err(), "radius"),
        (CubedSphere::new(&Serial, 1.0, 0, 3).err(), "0 elements"),
        (CubedSphere::new(&Serial, 1.0, 1, 1).err(), "degree 1"),
        (
            CubedSphere::new(&Serial, 1.0, usize::MAX, 3).err(),
            "element nodes",
        ),
        (sphere.gradient(&Serial, &[0.0]).err(), "a field"),
        (sphere.divergence(&Serial, &field[1..]).err(), "a field"),
        (sphere.vorticity(&Serial, &field.repeat(2)).err(), "a field"),
        (
            sphere
                .filter(&Serial, 1.5, sphere.normals(), &mut field)
                .err(),
            "strength",
        ),
        (
            sphere.interpolation(&[[1.0; 3], [0.0; 3]]).err(),
            "number 1",
        ),
        (sphere.shell_mesh(&[2.0, 1.0]).err(), "ascending"),
        (
            ElementCondition::optimized_robin(&laplacian, 0.0).err(),
            "above 0 if η = 0",
        ),
        (
            ElementCondition::optimized_second_order(&laplacian, 1e9).err(),
            "lowest frequency",
        ),
    ];
    for (fault, words) in faults {
        assert!(
            fault
                .as_ref()
                .is_some_and(|fault| fault.to_string().contains(words)),
            "{fault:?} lacks {words}"
        );
    }
    Ok(())
}
