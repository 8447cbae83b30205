//! Scalar finite elements against exact solutions.

use crate::suite::dense::{dense, largest_gap, solve, solve_definite};
use crate::suite::manufactured::{Solution, assert_order, diffusion, reaction, smooth};
use crate::suite::sample_meshes::{
    CELL_SHAPES, all_elements, bent, mean_gap, scrambled, values_at,
};
use dd_discretizations::{
    BoxSide, Complex, Degree, Discretization, Error, FiniteDifferences, FiniteElements, Grid, Mesh,
    Point, Region, Shape,
};
use dd_traits::nalgebra::DVector;

fn skewed([x, y, z]: Point) -> [[f64; 3]; 3] {
    [
        [2.0 + y, 0.7 * x, 0.2],
        [0.7 * x, 1.0, -0.3 * z],
        [0.2, -0.3 * z, 1.5],
    ]
}

/// Dirichlet on the side xmin, Robin on the upper sides, and Neumann on the others.
fn with_data_of(
    solution: Solution,
    problem: FiniteElements<'_, f64>,
) -> Result<Discretization<'_, f64>, Error> {
    let mut problem = problem
        .reaction(Region::All, reaction)
        .source(Region::All, move |point| solution.source_at_rest(point))
        .dirichlet("xmin", solution.u);
    for &side in &BoxSide::ALL[1..2 * solution.dimension] {
        let is_upper = side.name().ends_with("max");
        let alpha = move |[x, y, _]: Point| if is_upper { 1.0 + x + y } else { 0.0 };
        problem = problem.neumann(side.name(), move |point| {
            solution.robin_data(side, alpha(point), point)
        });
        if is_upper {
            problem = problem.robin(side.name(), alpha);
        }
    }
    problem.discretize()
}

fn nodal_error(problem: &Discretization<'_, f64>, u: impl Fn(Point) -> f64) -> f64 {
    let found = solve_definite(problem.system().expect("a sound problem"));
    mean_gap(&found, &values_at(problem.unknowns().coordinates(), u))
}

#[test]
fn linear_elements_converge_at_second_order() {
    for shape in CELL_SHAPES {
        assert_order(&shape.to_string(), 2.0, [8, 16], |steps| {
            let mesh = bent(shape, steps).unwrap();
            let problem = FiniteElements::new(&mesh).diffusion("domain", diffusion);
            nodal_error(
                &with_data_of(Solution::isotropic(shape.dimension(), smooth), problem).unwrap(),
                smooth,
            )
        });
    }
}

#[test]
fn anisotropic_diffusion_converges_at_second_order() {
    for shape in CELL_SHAPES {
        assert_order(&shape.to_string(), 2.0, [8, 16], |steps| {
            let mesh = bent(shape, steps).unwrap();
            let solution = Solution {
                dimension: shape.dimension(),
                u: smooth,
                tensor: skewed,
            };
            let problem = FiniteElements::new(&mesh).tensor_diffusion(Region::All, skewed);
            nodal_error(&with_data_of(solution, problem).unwrap(), smooth)
        });
    }
}

#[test]
fn quadratic_elements_converge_at_third_order_at_least() -> Result<(), Error> {
    for shape in CELL_SHAPES {
        let error = |steps| {
            let mesh = bent(shape, steps)?;
            let problem = FiniteElements::new(&mesh)
                .degree(Degree::Quadratic)
                .diffusion(Region::All, diffusion);
            Ok::<_, Error>(nodal_error(
                &with_data_of(Solution::isotropic(shape.dimension(), smooth), problem)?,
                smooth,
            ))
        };
        let order = (error(3)? / error(6)?).log2();
        assert!(order > 2.8, "{shape}: order {order}");
    }
    Ok(())
}

#[test]
fn polynomials_of_the_degree_are_exact_on_scrambled_meshes() -> Result<(), Error> {
    for (seed, (shape, degree)) in (0..).zip(all_elements()) {
        let (mesh, curvature) = (
            scrambled(shape, 3, seed)?,
            f64::from(degree == Degree::Quadratic),
        );
        let u = move |[x, y, z]: Point| 1.0 + 2.0 * x + 3.0 * y - z + curvature * x * (x + y);
        for boundary in [Region::All, "boundary".into()] {
            let problem = FiniteElements::new(&mesh)
                .degree(degree)
                .source(Region::All, move |_| -2.0 * curvature);
            let problem = problem.dirichlet(boundary, u).discretize()?;
            let (a, b) = problem.system()?;
            assert_eq!(a, a.transpose());
            let solution = solve(&a, &b);
            let nodal = problem.unknowns().extend(&solution)?;
            assert_eq!(
                (nodal[0], problem.unknowns().restrict(&nodal)?),
                (0.0, solution),
                "node 0 is stray"
            );
            let gap = largest_gap(&nodal[1..], &values_at(&problem.nodes()[1..], u));
            assert!(gap < 1e-12, "{shape}, {degree:?}: {gap:e}");
        }
    }
    Ok(())
}

#[test]
fn right_triangles_give_the_five_point_matrix() -> Result<(), Error> {
    let mesh = Mesh::unit(Shape::Triangle, 8)?;
    let (a, _) = FiniteElements::new(&mesh)
        .dirichlet("7", |_| 0.0_f32)
        .discretize()?
        .system()?;
    assert_eq!(
        dense(&a),
        dense(&FiniteDifferences::new(Grid::unit(2, 8)?).matrix()?)
    );
    Ok(())
}

#[test]
fn later_settings_replace_earlier_ones_on_their_groups() -> Result<(), Error> {
    for shape in CELL_SHAPES {
        // Undoing the bend puts the edge of group 2 on the plane x = ½.
        let mesh =
            scrambled(shape, 2, 5)?.map_nodes(|point| point.map(|t| (2.0 * t).round() / 2.0))?;
        let problem = FiniteElements::new(&mesh)
            .diffusion("2", |_| f64::NAN)
            .diffusion(Region::All, |_| 4.0)
            .diffusion("2", |_| 0.5)
            .dirichlet("xmin", |_| f64::NAN)
            .dirichlet("xmin", |_| 1.0)
            .neumann(Region::All, |_| 0.0)
            .neumann("xmax", |_| 2.0)
            .discretize()?;
        // The flux 2 passes through both layers.
        let gap = nodal_error(&problem, |[x, _, _]| {
            1.0 + 4.0 * x.min(0.5) + 0.5 * (x - 0.5).max(0.0)
        });
        assert!(gap < 1e-11, "{shape}: {gap:e}");
    }
    Ok(())
}

#[test]
fn a_flux_inside_the_mesh_counts_once_and_a_point_can_be_fixed() -> Result<(), Error> {
    let mut builder = Mesh::builder();
    for node in 0..6 {
        builder.add_node([(node / 2) as f64, (node % 2) as f64, 0.0]);
    }
    builder.add_element(Shape::Quadrilateral, &[0, 2, 3, 1], &[])?;
    builder.add_element(Shape::Quadrilateral, &[2, 4, 5, 3], &[])?;
    builder.add_element(Shape::Line, &[2, 3], &[1])?;
    builder.add_element(Shape::Vertex, &[0], &[2])?;
    builder.add_element(Shape::Vertex, &[1], &[2])?;
    let mesh = builder.build()?;
    let problem = FiniteElements::new(&mesh)
        .neumann("1", |_| 3.0)
        .dirichlet("2", |_| 0.0)
        .discretize()?;
    assert!(nodal_error(&problem, |[x, _, _]| 3.0 * x.min(1.0)) < 1e-12);
    Ok(())
}

#[test]
fn a_plane_wave_leaves_through_an_absorbing_side() {
    let k = 4.0;
    let wave = move |[x, _, _]: Point| Complex::new(0.0, k * x).exp();
    assert_order("Helmholtz", 2.0, [6, 12], |steps| {
        let mesh = bent(Shape::Quadrilateral, steps).unwrap();
        let problem =
            FiniteElements::new(&mesh).reaction(Region::All, move |_| Complex::from(-k * k));
        let problem = problem
            .dirichlet("xmin", wave)
            .robin("xmax", move |_| Complex::new(0.0, -k))
            .discretize()
            .unwrap();
        let (a, b) = problem.system().unwrap();
        largest_gap(
            &solve(&a, &b),
            &values_at(problem.unknowns().coordinates(), wave),
        )
    });
}

#[test]
fn the_mass_matrix_integrates_products() -> Result<(), Error> {
    for (shape, degree) in all_elements() {
        let mesh = Mesh::unit(shape, 2)?.map_nodes(|[x, y, z]| [2.0 * x * x, y, z])?;
        let problem = FiniteElements::<f64>::new(&mesh)
            .degree(degree)
            .discretize()?;
        let power = if degree == Degree::Linear { 1 } else { 2 };
        let u = DVector::from(values_at(problem.nodes(), |[x, _, _]| x.powi(power)));
        let (mass, exact) = (
            problem.mass_matrix()?,
            2_f64.powi(2 * power + 1) / f64::from(2 * power + 1),
        );
        assert!(
            (u.dot(&(&mass * &u)) - exact).abs() < 1e-13,
            "{shape}, {degree:?}"
        );
        assert_eq!(mass.pattern(), problem.system()?.0.pattern());
    }
    Ok(())
}

#[test]
fn the_bits_do_not_depend_on_the_threads() -> Result<(), Error> {
    let mesh = scrambled(Shape::Tetrahedron, 17, 1)?;
    let problem = FiniteElements::new(&mesh)
        .diffusion(Region::All, diffusion)
        .source("2", smooth);
    let problem = problem
        .dirichlet("ymin", smooth)
        .robin("xmax", reaction)
        .discretize()?;
    let [one, three, eight] = [1, 3, 8].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .expect("a pool");
        pool.install(|| problem.system())
    });
    assert!(one.is_ok() && one == three && one == eight);
    Ok(())
}
