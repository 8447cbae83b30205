//! The splitting by elements, on meshes with every kind of vertex.

use dd_algebraic::nalgebra::{DMatrix, DVector, Vector3};
use dd_algebraic::*;
use dd_discretizations::spectral::{
    ElementCondition, ElementSplitting, FastDiagonalization, Helmholtz, QuadMesh, SpectralSpace,
    StackedHelmholtz,
};
use dd_discretizations::{Axis, Point};
use dd_examples::spectral::{augmented_system, largest};
use dd_examples::{Outcome, random_vector};
use std::f64::consts::TAU;

const CONDITIONS: [ElementCondition; 3] = [
    ElementCondition::Classical,
    ElementCondition::Robin { p: 6.0 },
    ElementCondition::SecondOrder { p: 3.0, q: 0.05 },
];

fn rectangles(periodic: [bool; 2], degree: usize) -> Outcome<SpectralSpace> {
    let axes = [
        Axis::stretched(0.0, 2.0, 2, 1.5)?,
        Axis::stretched(0.0, 2.0, 3, 2.0)?,
    ];
    Ok(SpectralSpace::new(
        &Serial,
        &QuadMesh::from_axes(axes, periodic)?,
        degree,
    )?)
}

/// `count` of `around` kites that meet at the origin, each listed from another vertex or direction.
fn fan(count: usize, around: usize) -> Outcome<SpectralSpace> {
    let rim = (0..2 * around).map(|k| {
        let (radius, angle) = (
            1.0 + 0.3 * (k % 2) as f64,
            TAU * k as f64 / (2 * around) as f64,
        );
        [radius * angle.cos(), radius * angle.sin(), 0.0]
    });
    let vertices: Vec<Point> = rim.chain([[0.0; 3]]).collect();
    let kite = |k: usize| {
        let mut corners = [2 * around, 2 * k, 2 * k + 1, (2 * k + 2) % (2 * around)];
        corners.rotate_left(k % 4);
        if k % 3 == 1 {
            corners.reverse();
        }
        corners
    };
    Ok(SpectralSpace::new(
        &Serial,
        &QuadMesh::new(&vertices, &(0..count).map(kite).collect::<Vec<_>>())?,
        3,
    )?)
}

/// A closed, curved surface with eight vertices of degree 3.
fn bulging_cube() -> Outcome<SpectralSpace> {
    let corners: Vec<Point> = (0..8)
        .map(|k| [k % 2, k / 2 % 2, k / 4].map(|bit| f64::from(bit) - 0.5))
        .collect();
    let faces = [
        [0, 2, 6, 4],
        [1, 3, 7, 5],
        [0, 1, 5, 4],
        [6, 7, 3, 2],
        [3, 1, 0, 2],
        [4, 5, 7, 6],
    ];
    let bulge = |_, _, point| (Vector3::from(point).normalize() + Vector3::from(point)).into();
    Ok(SpectralSpace::curved(
        &Serial,
        &QuadMesh::new(&corners, &faces)?,
        4,
        bulge,
    )?)
}

fn problems() -> Outcome<Vec<Helmholtz>> {
    let spaces = [
        rectangles([true; 2], 4)?,
        rectangles([false; 2], 3)?,
        rectangles([true, false], 1)?,
        fan(3, 3)?,
        fan(7, 7)?,
        fan(3, 4)?,
        bulging_cube()?,
    ];
    Ok(spaces
        .iter()
        .map(|space| Helmholtz::new(space, 1.5))
        .collect::<Result<_, _>>()?)
}

#[test]
fn the_laws_hold_for_every_condition_at_vertices_of_every_degree() -> Outcome {
    for problem in problems()? {
        for condition in CONDITIONS {
            let splitting = ElementSplitting::new(&problem, condition)?;
            laws::partition_of_unity(splitting.restriction(), problem.owned_rows())?;
            laws::consistency(&problem, &splitting)?;
            laws::oas_equivalence(&problem, &splitting)?;
            laws::consistency(&problem, &splitting.with_matrices())?;
        }
    }
    Ok(())
}

#[test]
fn the_consistency_law_fails_for_another_operator() -> Outcome {
    let space = rectangles([true; 2], 3)?;
    let splitting = ElementSplitting::new(&Helmholtz::new(&space, 1.0)?, CONDITIONS[1])?;
    assert!(laws::consistency(&Helmholtz::new(&space, 1.01)?, &splitting).is_err());
    Ok(())
}

#[test]
fn the_augmented_solution_is_the_assembled_one() -> Outcome {
    for problem in problems()? {
        let b = random_vector(problem.owned_rows(), 1);
        let assembled = DMatrix::from(&problem.matrix())
            .lu()
            .solve(&DVector::from_vec(b.clone()))
            .unwrap();
        for condition in CONDITIONS {
            let system = augmented_system(&Serial, &problem, condition)?;
            let [mut f, mut u, mut expected] = [(); 3].map(|()| vec![0.0; system.owned_rows()]);
            system.stack(&Serial, &b, &mut f);
            system.stack(&Serial, assembled.as_slice(), &mut expected);
            let mut oas = system.sweep(&Serial, Order::Parallel)?;
            assert!(
                Krylov::default()
                    .rtol(1e-12)
                    .solve(&Serial, &system, &mut oas, &f, &mut u)?
                    .converged()
            );
            assert!(
                largest(u.iter().zip(&expected).map(|(u, expected)| u - expected)) < 1e-9,
                "{condition:?}"
            );
        }
    }
    Ok(())
}

#[test]
fn the_stacked_operator_is_the_augmented_operator_of_the_splitting() -> Outcome {
    for (problem, condition) in problems()?
        .iter()
        .flat_map(|problem| CONDITIONS.map(|each| (problem, each)))
    {
        let system = augmented_system(&Serial, problem, condition)?;
        let [u, mut by_couplings, mut in_one_pass] =
            [1, 2, 3].map(|seed| random_vector(system.owned_rows(), seed));
        system.apply(&Serial, &u, &mut by_couplings);
        StackedHelmholtz::new(&Serial, problem, condition)?.apply(&Serial, &u, &mut in_one_pass);
        assert!(
            largest(by_couplings.iter().zip(in_one_pass).map(|(a, b)| a - b)) < 1e-12,
            "{condition:?}"
        );
    }
    Ok(())
}

#[test]
fn fast_diagonalization_is_exact_on_rectangles_and_says_that_it_is_not_on_kites() -> Outcome {
    for (k, problem) in problems()?.iter().enumerate() {
        for condition in CONDITIONS {
            let splitting = ElementSplitting::new(problem, condition)?;
            let batch: Vec<_> = problem
                .space()
                .elements()
                .map(|j| splitting.local_operator(j).clone())
                .collect();
            let factors = FastDiagonalization::default()
                .analyse(&batch)?
                .factor(&batch)?;
            assert_eq!(factors.is_exact(), k < 3, "mesh {k}, {condition:?}");
        }
    }
    Ok(())
}

#[test]
fn the_classical_blocks_are_those_of_the_assembled_matrix() -> Outcome {
    for problem in problems()? {
        let (matrix, splitting) = (
            DMatrix::from(&problem.matrix()),
            ElementSplitting::new(&problem, CONDITIONS[0])?,
        );
        for j in problem.space().elements() {
            let held = splitting.restriction().unknowns(j);
            let block = DMatrix::from(&splitting.local_operator(j).matrix());
            assert!((block - matrix.select_rows(held).select_columns(held)).amax() < 1e-12);
        }
    }
    Ok(())
}

#[test]
fn an_element_that_meets_the_boundary_in_one_vertex_is_solved_too() -> Outcome {
    let vertices: Vec<Point> = (0..16)
        .map(|k| [f64::from(k % 4), f64::from(k / 4), 0.0])
        .collect();
    let notched = [0, 1, 2, 4, 5, 6, 8, 9].map(|k| [k, k + 1, k + 5, k + 4]);
    let space = SpectralSpace::new(&Serial, &QuadMesh::new(&vertices, &notched)?, 4)?;
    let (problem, harmonic) = (Helmholtz::new(&space, 0.0)?, |[x, y, _]: Point| {
        x * x - y * y
    });
    let lifting = space.lifting(harmonic);
    let b = problem.load(&Serial, &space.sample(|_| 0.0), Some(&lifting))?;
    let system = augmented_system(&Serial, &problem, CONDITIONS[2])?;
    let [mut f, mut u] = [(); 2].map(|()| vec![0.0; system.owned_rows()]);
    system.stack(&Serial, &b, &mut f);
    let mut oas = system.sweep(&Serial, Order::Parallel)?;
    assert!(
        Krylov::default()
            .rtol(1e-12)
            .solve(&Serial, &system, &mut oas, &f, &mut u)?
            .converged()
    );
    let (mut glued, mut field) = (b, lifting.clone());
    system.glue(&Serial, &u, &mut glued);
    space.distribute(&Serial, &glued, &mut field)?;
    assert!(
        largest((0..field.len()).map(|k| field[k] + lifting[k] - harmonic(space.points()[k])))
            < 1e-9
    );
    Ok(())
}
