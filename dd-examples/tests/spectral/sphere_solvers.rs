//! The Helmholtz problem and the operators on the cubed sphere.

use dd_algebraic::{Communicator, InProcess, LocalOperator, Serial};
use dd_discretizations::spectral::CubedSphere;
use dd_examples::Outcome;
use dd_examples::spectral::Condition::{Classical, Oo0, Oo2};
use dd_examples::spectral::largest;
use dd_examples::sphere::{HelmholtzSolver, Method, RADIUS, earth, plateau_count};

/// A continuous field with kinks, and so with every wavelength.
fn rough(sphere: &CubedSphere) -> Vec<f64> {
    sphere
        .normals()
        .iter()
        .map(|[x, y, z]| (3.0 * x + y - 2.0 * z * z).sin().abs() - 0.6)
        .collect()
}

#[test]
fn every_method_divides_a_harmonic_by_its_eigenvalue() -> Outcome {
    let sphere = earth(2, 7)?;
    let harmonic: Vec<f64> = sphere.normals().iter().map(|[x, y, _]| x * y).collect();
    for (coarse_degree, scaled_eta) in [(Some(3), 0.5), (None, 20.0), (None, 1e6)] {
        for condition in [Classical, Oo0, Oo2] {
            let (method, mut field) = (
                Method {
                    condition,
                    coarse_degree,
                    tolerance: 1e-9,
                },
                harmonic.clone(),
            );
            HelmholtzSolver::new(&sphere, scaled_eta / (RADIUS * RADIUS), method)?
                .solve(&mut field)?;
            let error = largest(
                field
                    .iter()
                    .zip(&harmonic)
                    .map(|(u, f)| u * (1.0 + 6.0 / scaled_eta) - f),
            );
            assert!(error < 2e-5, "{method:?}: {error:e}");
        }
    }
    Ok(())
}

#[test]
fn table_8_4_levels_off_only_with_the_coarse_space() -> Outcome {
    let count = |divisions: usize, coarse_degree| {
        let sphere = earth(divisions, 8)?;
        plateau_count(
            &sphere,
            Method {
                coarse_degree,
                ..Method::CO0
            },
            &rough(&sphere),
        )
    };
    let two_level = [count(2, Some(3))?, count(3, Some(3))?, count(5, Some(3))?];
    assert!(
        two_level
            .iter()
            .all(|&count| count <= 29.min(two_level[0] + 1)),
        "{two_level:?}"
    );
    let one_level = [count(1, None)?, count(2, None)?];
    assert!(
        one_level[1] > one_level[0] + 10 && one_level[1] > 2 * two_level[0],
        "{one_level:?}"
    );
    Ok(())
}

#[test]
fn a_short_step_needs_no_coarse_space_and_oo2_is_ahead() -> Outcome {
    let count = |divisions: usize, condition| {
        let (sphere, method) = (
            earth(divisions, 5)?,
            Method {
                condition,
                coarse_degree: None,
                tolerance: 1e-8,
            },
        );
        // c Δt is a quarter of an element, as for the fastest mode of the atmosphere.
        HelmholtzSolver::new(&sphere, (4.0 / sphere.element_size()).powi(2), method)?
            .solve(&mut rough(&sphere))
    };
    let [coarse, fine, classical] = [count(3, Oo2)?, count(8, Oo2)?, count(8, Classical)?];
    assert!(
        fine <= coarse && fine < classical,
        "{coarse}, {fine}, {classical}"
    );
    Ok(())
}

#[test]
fn the_operators_agree_on_any_number_of_ranks() -> Outcome {
    let run = |comm: &dyn Communicator| -> Outcome<(Vec<f64>, [f64; 1])> {
        let sphere = CubedSphere::new(comm, 1.0, 1, 4)?;
        let mut wind = sphere.normals().to_vec();
        sphere.filter(
            comm,
            0.5,
            &sphere.gradient(comm, &rough(&sphere))?,
            &mut wind,
        )?;
        let (vorticity, mut value) = (sphere.vorticity(comm, &wind)?, [0.0]);
        sphere
            .interpolation(&[[0.3, 1.0, -0.2]])?
            .apply(&vorticity, &mut value);
        comm.sum(&mut value);
        Ok((vorticity, value))
    };
    let alone = run(&Serial)?;
    for ranks in [2, 7] {
        let shares = InProcess::run(ranks, run)
            .into_iter()
            .collect::<Outcome<Vec<_>>>()?;
        assert_eq!(
            shares
                .iter()
                .flat_map(|share| share.0.clone())
                .collect::<Vec<_>>(),
            alone.0
        );
        assert!(shares.iter().all(|share| share.1 == alone.1));
    }
    Ok(())
}
