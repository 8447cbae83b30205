//! Second-order meshes, against exact solutions on curved domains.

use crate::suite::dense::{dense, largest_gap, message, solve_definite};
use crate::suite::manufactured::{Solution, diffusion, reaction, smooth};
use crate::suite::sample_meshes::{CELL_SHAPES, mean_gap, scrambled, values_at};
use dd_discretizations::{Degree, Elasticity, Error, FiniteElements, Mesh, Point, Region, Shape};

/// One radian of the ring 1 < r < 2. In 3D it widens into a piece of a spherical shell.
fn ring(shape: Shape, steps: usize) -> Result<Mesh, Error> {
    Mesh::unit(shape, steps)?
        .second_order()
        .map_nodes(|[x, y, z]| {
            [y.cos() * z.cos(), y.sin() * z.cos(), z.sin()].map(|direction| (1.0 + x) * direction)
        })
}

#[test]
fn a_straight_second_order_mesh_gives_the_quadratic_elements() -> Result<(), Error> {
    for shape in CELL_SHAPES {
        let mesh = scrambled(shape, 2, 1)?;
        let system = |mesh| {
            FiniteElements::new(mesh)
                .degree(Degree::Quadratic)
                .dirichlet("xmin", smooth)
                .robin("ymax", reaction)
                .discretize()?
                .system()
        };
        let second_order = mesh.second_order();
        assert_eq!(system(&mesh)?, system(&second_order)?, "{shape}");
        assert_eq!(second_order.refined(), mesh.refined());
    }
    Ok(())
}

#[test]
fn linear_solutions_are_exact_on_curved_cells() -> Result<(), Error> {
    let linear = |[x, y, z]: Point| 1.0 + 2.0 * x - 3.0 * y + z;
    let strained = |[x, y, z]: Point| [x + 2.0 * y, 3.0 * x - y + z, y - z];
    for shape in CELL_SHAPES {
        let mesh = ring(shape, 2)?;
        let scalar = FiniteElements::new(&mesh)
            .dirichlet(Region::All, linear)
            .discretize()?;
        let u = scalar
            .unknowns()
            .extend(&solve_definite(scalar.system()?))?;
        assert!(
            largest_gap(&u, &values_at(mesh.nodes(), linear)) < 1e-10,
            "{shape}"
        );

        let elastic = Elasticity::new(&mesh)
            .displacement(Region::All, strained)
            .discretize()?;
        let (a, b) = elastic.system()?;
        assert_eq!(dense(&a), dense(&a).transpose());
        let u = elastic.unknowns().extend(&solve_definite((a, b)))?;
        let exact = values_at(mesh.nodes(), |point| {
            strained(point)[..shape.dimension()].to_vec()
        });
        assert!(largest_gap(&u, &exact.concat()) < 1e-10, "{shape}");
    }
    Ok(())
}

/// Straight cells would give the order 2, since they miss the arc that carries the flux.
#[test]
fn the_error_on_a_curved_domain_falls_with_the_third_power() -> Result<(), Error> {
    for shape in CELL_SHAPES {
        let exact = Solution::isotropic(shape.dimension(), smooth);
        let robin_data = |point: Point| {
            let along_ray = |factor: f64| smooth(point.map(|x| factor * x));
            let radial_slope = (along_ray(1.0001) - along_ray(0.9999)) / (2.0 * 2e-4);
            diffusion(point) * radial_slope + 3.0 * smooth(point)
        };
        let error = |steps| -> Result<f64, Error> {
            let mesh = ring(shape, steps)?;
            let mut elements = FiniteElements::new(&mesh)
                .diffusion(Region::All, diffusion)
                .reaction(Region::All, reaction)
                .source(Region::All, |point| exact.source_at_rest(point))
                .robin("xmax", |_| 3.0)
                .neumann("xmax", robin_data);
            for side in &["xmin", "ymin", "ymax", "zmin", "zmax"][..2 * shape.dimension() - 1] {
                elements = elements.dirichlet(side, smooth);
            }
            let problem = elements.discretize()?;
            let u = problem
                .unknowns()
                .extend(&solve_definite(problem.system()?))?;
            Ok(mean_gap(&u, &values_at(mesh.nodes(), smooth)))
        };
        let steps = if shape.dimension() == 2 { 8 } else { 3 };
        let order = (error(steps)? / error(2 * steps)?).log2();
        println!("{shape}: order {order:.2}");
        assert!(order > 2.8, "{shape}: order {order}");
    }
    Ok(())
}

/// The unit triangle, with the midpoint of its edge along the x axis at `midpoint`.
fn bent_triangle(midpoint: [f64; 2]) -> Result<Mesh, Error> {
    let mut builder = Mesh::builder();
    let points = [
        [0.0, 0.0],
        [1.0, 0.0],
        [0.0, 1.0],
        midpoint,
        [0.5, 0.5],
        [0.0, 0.5],
    ];
    let nodes = points.map(|[x, y]| builder.add_node([x, y, 0.0]));
    builder.add_element(Shape::Triangle, &nodes, &[])?;
    builder.build()
}

#[test]
fn a_bent_triangle_has_its_parabolic_area_until_it_inverts() -> Result<(), Error> {
    let area = |midpoint| -> Result<f64, Error> {
        let mesh = bent_triangle(midpoint)?;
        let problem = FiniteElements::new(&mesh)
            .source(Region::All, |_| 1.0)
            .discretize()?;
        Ok(problem.system()?.1.iter().sum())
    };
    // The last two have a Jacobian of 0 at a corner.
    for [x, y] in [[0.5, -0.3], [0.5, 0.2], [0.5, 0.25], [0.25, 0.0]] {
        assert!((area([x, y])? - (0.5 - 2.0 / 3.0 * y)).abs() < 1e-14);
    }
    for midpoint in [[0.5, 0.26], [0.24, 0.0], [0.5, 0.9]] {
        let text = message(area(midpoint));
        assert!(
            text.contains("cell 0") && text.contains("is inverted"),
            "{text}"
        );
    }
    Ok(())
}

#[test]
fn orders_do_not_mix() -> Result<(), Error> {
    let mesh = bent_triangle([0.5, 0.0])?;
    let linear = FiniteElements::<f64>::new(&mesh).degree(Degree::Linear);
    assert!(message(linear.discretize()).contains("takes quadratic elements"));
    let mut builder = Mesh::builder();
    let nodes: Vec<usize> = mesh
        .nodes()
        .iter()
        .map(|&point| builder.add_node(point))
        .collect();
    builder.add_element(Shape::Triangle, &nodes, &[])?;
    builder.add_element(Shape::Line, &[0, 1], &[])?;
    assert!(message(builder.build()).contains("the same order"));
    Ok(())
}
