use crate::spectral::{dense, distance, ring, uneven};
use dd_discretizations::spectral::{Helmholtz, QuadMesh, SpectralSpace};
use dd_discretizations::{Error, FiniteElements, Mesh, Point, Region, Shape};
use dd_traits::Serial;
use dd_traits::nalgebra::{DMatrix, DVector, Vector3};
use std::f64::consts::PI;

/// The largest error for (2 − Δ) u = f, where −Δu = `eigenvalue` u, with u's own boundary values.
fn error(space: &SpectralSpace, eigenvalue: f64, exact: fn(Point) -> f64) -> Result<f64, Error> {
    let (problem, lifting) = (Helmholtz::new(space, 2.0)?, space.lifting(exact));
    let load = problem.load(
        &Serial,
        &space.sample(|point| (2.0 + eigenvalue) * exact(point)),
        Some(&lifting),
    )?;
    let unknowns = dense(&problem)
        .cholesky()
        .unwrap()
        .solve(&DVector::from_vec(load));
    let mut field = space.sample(|_| 0.0);
    space.distribute(&Serial, unknowns.as_slice(), &mut field)?;
    field
        .iter_mut()
        .zip(lifting)
        .for_each(|(value, given)| *value += given);
    Ok(distance(&field, &space.sample(exact)))
}

fn sphere(degree: usize) -> Result<SpectralSpace, Error> {
    let corners: Vec<Point> = (0..8)
        .map(|k| [1, 2, 4].map(|bit| if k & bit > 0 { 1.0 } else { -1.0 }))
        .collect();
    let faces = [
        [0, 1, 3, 2],
        [7, 5, 4, 6],
        [0, 4, 5, 1],
        [3, 2, 6, 7],
        [2, 0, 4, 6],
        [1, 5, 7, 3],
    ];
    let project = |_, _, point| Vector3::from(point).normalize().into();
    SpectralSpace::curved(&Serial, &QuadMesh::new(&corners, &faces)?, degree, project)
}

#[test]
fn the_error_falls_exponentially_on_rectangles_curved_elements_and_a_sphere() -> Result<(), Error> {
    let wave: fn(Point) -> f64 = |[x, y, _]| (PI * x + 0.3).sin() * (y + 0.5).cos();
    type Case = (
        fn(usize) -> Result<SpectralSpace, Error>,
        f64,
        fn(Point) -> f64,
        f64,
    );
    let cases: [Case; 4] = [
        (
            |degree| uneven([false; 2], degree),
            PI * PI + 1.0,
            wave,
            1e-8,
        ),
        (
            |degree| uneven([true, false], degree),
            PI * PI + 1.0,
            wave,
            1e-8,
        ),
        (ring, PI * PI + 1.0, wave, 1e-5),
        (sphere, 6.0, |[x, y, z]| x * y + y * z, 1e-3),
    ];
    for (space, eigenvalue, exact, last) in cases {
        let [low, middle, high] =
            [3, 6, 9].map(|degree| error(&space(degree).unwrap(), eigenvalue, exact).unwrap());
        assert!(
            middle < low / 8.0 && high < middle / 8.0 && high < last,
            "{low:e} {middle:e} {high:e}"
        );
    }
    Ok(())
}

#[test]
fn sum_factorization_gives_the_product_with_the_assembled_matrix() -> Result<(), Error> {
    for space in [
        uneven([true, false], 4)?,
        ring(5)?,
        sphere(3)?,
        uneven([true; 2], 1)?,
    ] {
        let problem = Helmholtz::new(&space, 0.7)?;
        assert!((DMatrix::from(&problem.matrix()) - dense(&problem)).amax() < 1e-12);
    }
    Ok(())
}

#[test]
fn a_row_inside_a_rectangle_has_only_its_two_lines() -> Result<(), Error> {
    let matrix = Helmholtz::new(&uneven([true; 2], 6)?, 1.0)?.matrix();
    assert_eq!(matrix.row_iter().map(|row| row.nnz()).min(), Some(13));
    Ok(())
}

#[test]
fn degree_one_on_squares_is_the_laplacian_of_linear_triangles() -> Result<(), Error> {
    let space = SpectralSpace::new(
        &Serial,
        &QuadMesh::from_mesh(&Mesh::unit(Shape::Quadrilateral, 5)?)?,
        1,
    )?;
    let mesh = Mesh::unit(Shape::Triangle, 5)?;
    let triangles = FiniteElements::new(&mesh)
        .diffusion(Region::All, |_| 1.0)
        .dirichlet("boundary", |_| 0.0);
    let expected = DMatrix::from(&triangles.discretize()?.system()?.0);
    assert!((dense(&Helmholtz::new(&space, 0.0)?) - expected).amax() < 1e-13);
    Ok(())
}

#[test]
fn integrals_gradients_and_the_mass_solve_are_accurate_on_a_sphere() -> Result<(), Error> {
    let space = sphere(20)?;
    assert!(
        (space.integral(&Serial, &space.sample(|[_, _, z]| z * z))? - 4.0 * PI / 3.0).abs() < 1e-9
    );
    let (height, mut gradient) = (space.sample(|[_, _, z]| z), space.sample(|_| [0.0; 3]));
    space.gradient(&height, &mut gradient)?;
    let tangential = space.sample(|[x, y, z]| [-z * x, -z * y, 1.0 - z * z]);
    assert!(distance(gradient.as_flattened(), tangential.as_flattened()) < 1e-6);
    let (mut weak, mut laplacian) = (space.sample(|_| 0.0), space.sample(|_| [0.0]));
    space.stiffness(&height, &mut weak)?;
    space.solve_mass(&Serial, weak.as_chunks().0, &mut laplacian)?;
    assert!(distance(laplacian.as_flattened(), &space.sample(|[_, _, z]| 2.0 * z)) < 1e-4);
    Ok(())
}

#[test]
fn the_coarse_space_holds_the_polynomials_of_its_degree_and_no_higher() -> Result<(), Error> {
    let space = uneven([false; 2], 5)?;
    let basis = space.coarse_basis(2)?;
    let mut columns = DMatrix::zeros(space.unknowns().len(), basis.owned_columns);
    for (row, ends) in basis.trial.offsets.windows(2).enumerate() {
        (ends[0]..ends[1])
            .for_each(|k| columns[(row, basis.trial.columns[k] as usize)] = basis.trial.values[k]);
    }
    let range = columns.qr().q();
    let at_unknowns = |field: Vec<f64>| {
        let mut sums = DVector::zeros(space.unknowns().len());
        space
            .assemble(&Serial, &field, sums.as_mut_slice())
            .map(|()| sums)
    };
    for (power, is_held) in [(1, true), (2, false)] {
        let bubble = space.sample(|[x, y, _]| x.powi(power) * (2.0 - x) * y * (1.0 - y));
        let values = at_unknowns(bubble)?.component_div(&at_unknowns(space.sample(|_| 1.0))?);
        assert_eq!(
            (&range * range.tr_mul(&values) - values).amax() < 1e-13,
            is_held
        );
    }
    assert_eq!(basis.owned_columns, 25);
    Ok(())
}
