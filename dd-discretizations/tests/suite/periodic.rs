//! Periodic sides, against exact solutions and the topology of a torus.

use crate::suite::dense::{assert_sum_is_whole, largest_gap, message, solve, solve_definite};
use crate::suite::manufactured::{assert_order, periodic_in_x, reaction, smooth};
use crate::suite::sample_meshes::{CELL_SHAPES, all_elements, box_parts, mean_gap, values_at};
use dd_discretizations::{Degree, Elasticity, Error, FiniteElements, Mesh, Point, Region, Shape};
use std::f64::consts::TAU;

/// Ties each node to the one at `original` of its position, if there is one.
fn tied(mesh: Mesh, original: impl Fn(Point) -> Option<Point>) -> Result<Mesh, Error> {
    let node_at = |point: Point| {
        mesh.nodes()
            .iter()
            .position(|other| largest_gap(other, &point) < 1e-12)
    };
    let pair = |(copy, &point)| Some([copy, node_at(original(point)?)?]);
    let pairs: Vec<_> = mesh.nodes().iter().enumerate().filter_map(pair).collect();
    mesh.with_periodic_nodes(pairs)
}

/// The unit square or cube, periodic along its first `axes`.
fn periodic(shape: Shape, steps: usize, axes: usize) -> Result<Mesh, Error> {
    (0..axes).try_fold(Mesh::unit(shape, steps)?, |mesh, axis| {
        tied(mesh, |mut point| {
            point[axis] -= 1.0;
            Some(point)
        })
    })
}

#[test]
fn a_torus_has_one_unknown_for_each_step_however_coarse_it_is() -> Result<(), Error> {
    for (shape, steps) in CELL_SHAPES
        .into_iter()
        .flat_map(|shape| [1, 2, 3].map(|n| (shape, n)))
    {
        let dimension = shape.dimension();
        let mesh = periodic(shape, steps, dimension)?;
        for (mesh, degree, points) in [
            (&mesh, Degree::Linear, steps),
            (&mesh, Degree::Quadratic, 2 * steps),
            (&mesh.refined(), Degree::Linear, 2 * steps),
            (&mesh.second_order(), Degree::Quadratic, 2 * steps),
        ] {
            let problem = FiniteElements::<f64>::new(mesh)
                .degree(degree)
                .discretize()?;
            assert_eq!(
                problem.unknowns().count(),
                points.pow(dimension as u32),
                "{shape}, {steps}"
            );
            assert_eq!(problem.floating_pieces()?.len(), 1);
            let volume: f64 = problem.mass_matrix()?.values().iter().sum();
            assert!((volume - 1.0).abs() < 1e-12);
            let held = FiniteElements::new(mesh).dirichlet(Region::All, |_| 0.0);
            assert!(message(held.discretize()).contains("every side of the mesh is periodic"));
        }
    }
    Ok(())
}

#[test]
fn a_wave_on_a_torus_converges_at_full_order() {
    for (shape, degree) in all_elements().filter(|(shape, _)| shape.dimension() == 2) {
        let wave = |[x, y, _]: Point| (TAU * (x + y) + 0.4).sin();
        let error = |steps| -> Result<f64, Error> {
            let mesh = periodic(shape, steps, 2)?;
            let problem = FiniteElements::new(&mesh)
                .degree(degree)
                .reaction(Region::All, |_| 30.0)
                .source(Region::All, |point| (30.0 + 2.0 * TAU * TAU) * wave(point))
                .discretize()?;
            let u = problem
                .unknowns()
                .extend(&solve_definite(problem.system()?))?;
            Ok(mean_gap(&u, &values_at(problem.nodes(), wave)))
        };
        // At the nodes of a uniform mesh, quadratic elements gain an order.
        let order = if degree == Degree::Linear { 2.0 } else { 4.0 };
        assert_order(&format!("{shape}, {degree:?}"), order, [12, 24], |steps| {
            error(steps).unwrap()
        });
    }
}

#[test]
fn the_whole_boundary_leaves_out_the_periodic_sides() -> Result<(), Error> {
    for ((shape, degree), steps) in
        all_elements().flat_map(|element| [1, 2, 3].map(|n| (element, n)))
    {
        let mesh = periodic(shape, steps, 1)?;
        let problem = FiniteElements::new(&mesh)
            .degree(degree)
            .neumann(Region::All, |_| 1.0)
            .robin(Region::All, |_| 1.0)
            .discretize()?;
        let (a, b) = problem.system()?;
        let area = 2.0 * (shape.dimension() - 1) as f64;
        let sums = [a.values().iter().sum::<f64>(), b.iter().sum()];
        assert!(
            largest_gap(&sums, &[area; 2]) < 1e-11,
            "{shape}, {steps}: {sums:?}"
        );
    }
    Ok(())
}

#[test]
fn sides_with_crossed_diagonals_are_no_boundary_either() -> Result<(), Error> {
    let mirrored = |[x, y, z]: Point| Some([x - 1.0, 1.0 - y, z]);
    let mesh = tied(Mesh::unit(Shape::Tetrahedron, 3)?, mirrored)?;
    let problem = FiniteElements::new(&mesh)
        .neumann(Region::All, |_| 1.0)
        .discretize()?;
    assert!((problem.system()?.1.iter().sum::<f64>() - 4.0).abs() < 1e-12);
    Ok(())
}

#[test]
fn a_dirichlet_value_reaches_the_copies_that_have_none() -> Result<(), Error> {
    let mesh = periodic(Shape::Triangle, 3, 1)?.second_order();
    let solution = |elements: FiniteElements<'_, f64>| {
        let problem = elements.discretize()?;
        let (a, b) = problem.system()?;
        problem.unknowns().extend(&solve(&a, &b))
    };
    let loaded = || FiniteElements::new(&mesh).source(Region::All, |_| 2.0);
    for side in ["xmin", "xmax"] {
        let u = solution(loaded().dirichlet(side, |_| 5.0))?;
        assert!(largest_gap(&u, &values_at(mesh.nodes(), |[x, ..]| 5.0 + x * (1.0 - x))) < 1e-12);
    }
    let u = solution(
        loaded()
            .dirichlet("xmin", |_| 0.0)
            .dirichlet("xmax", |_| 1.0),
    )?;
    assert!(largest_gap(&u, &values_at(mesh.nodes(), |[x, ..]| x * (2.0 - x))) < 1e-12);
    Ok(())
}

#[test]
fn subdomains_meet_across_periodic_sides() -> Result<(), Error> {
    for (shape, degree) in all_elements() {
        let dimension = shape.dimension();
        let mesh = periodic(shape, if dimension == 2 { 4 } else { 2 }, dimension)?;
        let problem = FiniteElements::new(&mesh)
            .degree(degree)
            .reaction(Region::All, reaction)
            .source(Region::All, periodic_in_x)
            .discretize()?;
        let boxes = problem.neumann_subdomains(&mesh.subdomain_cells(&box_parts(&mesh, 2), 0)?)?;
        let (a, b) = problem.system()?;
        assert_sum_is_whole(&boxes, &a, &b);
        let surface = 2.0 * dimension as f64 * 0.5_f64.powi(dimension as i32 - 1);
        for subdomain in &boxes {
            assert!((subdomain.lumped_interface_mass.iter().sum::<f64>() - surface).abs() < 1e-12);
        }
    }
    let torus = periodic(Shape::Hexahedron, 4, 3)?;
    assert_eq!(torus.cell_graph().nnz(), 6 * 64);
    let grown = torus.subdomain_cells(&Vec::from_iter(0..64), 1)?;
    assert!(grown.iter().all(|cells| cells.len() == 27));
    Ok(())
}

#[test]
fn a_periodic_layer_shears_evenly() -> Result<(), Error> {
    let mesh = periodic(Shape::Triangle, 3, 1)?;
    let problem = Elasticity::new(&mesh)
        .displacement("ymin", |_| [0.0; 3])
        .traction("ymax", |_| [1.0, 0.0, 0.0])
        .discretize()?;
    let u = problem
        .unknowns()
        .extend(&solve_definite(problem.system()?))?;
    let exact = values_at(mesh.nodes(), |[_, y, _]| [y, 0.0]);
    assert!(largest_gap(&u, exact.as_flattened()) < 1e-10);
    Ok(())
}

#[test]
fn a_quarter_with_turned_sides_gives_the_whole_square_but_not_in_elasticity() -> Result<(), Error> {
    let turned = |[x, y, _]: Point| (x == 0.0).then_some([y, 0.0, 0.0]);
    let quarter = tied(Mesh::unit(Shape::Quadrilateral, 2)?, turned)?.second_order();
    let whole = Mesh::unit(Shape::Quadrilateral, 4)?
        .map_nodes(|[x, y, _]| [2.0 * x - 1.0, 2.0 * y - 1.0, 0.0])?
        .second_order();
    // A quarter turn leaves it alone, but a mirror does not.
    let source = |[x, y, _]: Point| x * y * (x * x - y * y) + smooth([x * x + y * y, 0.0, 0.0]);
    let solution = |mesh| {
        let elements = FiniteElements::new(mesh).source(Region::All, source);
        let problem = elements.dirichlet(Region::All, |_| 0.0).discretize()?;
        problem
            .unknowns()
            .extend(&solve_definite(problem.system()?))
    };
    let on_whole = solution(&whole)?;
    let expected = values_at(quarter.nodes(), |point| {
        on_whole[whole
            .nodes()
            .iter()
            .position(|&other| other == point)
            .unwrap()]
    });
    assert!(largest_gap(&solution(&quarter)?, &expected) < 1e-11);
    assert!(message(Elasticity::<f64>::new(&quarter).discretize()).contains("turned copy"));
    assert!(message(quarter.with_periodic_nodes([[0, 25]])).contains("periodic node"));
    Ok(())
}
