//! Times each stage of a finite element problem with about a million unknowns.

use dd_discretizations::{
    Degree, Discretization, Elasticity, Error, FiniteElements, Mesh, Region, Shape,
};
use std::time::Instant;

const SUBDOMAINS: usize = 16;

fn timed<V>(stage: impl FnOnce() -> Result<V, Error>) -> Result<V, Error> {
    let start = Instant::now();
    let value = stage()?;
    print!("{:12.2}", start.elapsed().as_secs_f64());
    Ok(value)
}

fn run(
    name: &str,
    (shape, steps): (Shape, usize),
    discretize: impl Fn(&Mesh) -> Result<Discretization<'_, f64>, Error>,
) -> Result<(), Error> {
    print!("{name:14}{:14}", shape.to_string());
    let mesh = Mesh::unit(shape, steps)?;
    let problem = timed(|| discretize(&mesh))?;
    let unknowns = timed(|| problem.system())?.1.len();
    let parts: Vec<usize> = (0..mesh.cell_count())
        .map(|cell| cell * SUBDOMAINS / mesh.cell_count())
        .collect();
    timed(|| problem.neumann_subdomains(&mesh.subdomain_cells(&parts, 0)?))?;
    timed(|| Ok(mesh.cell_graph()))?;
    println!("{unknowns:12}");
    Ok(())
}

fn poisson(mesh: &Mesh, degree: Degree) -> Result<Discretization<'_, f64>, Error> {
    let problem = FiniteElements::new(mesh)
        .degree(degree)
        .diffusion(Region::All, |[x, y, _]| 1.0 + x * y);
    problem
        .source(Region::All, |_| 1.0)
        .dirichlet("boundary", |[x, _, _]| x)
        .discretize()
}

fn main() -> Result<(), Error> {
    println!(
        "{:28}{:>12}{:>12}{:>12}{:>12}{:>12}",
        "seconds", "discretize", "system", "subdomains", "cell graph", "unknowns"
    );
    for mesh in [
        (Shape::Triangle, 1001),
        (Shape::Quadrilateral, 1001),
        (Shape::Tetrahedron, 101),
        (Shape::Hexahedron, 101),
    ] {
        run("linear", mesh, |mesh| poisson(mesh, Degree::Linear))?;
    }
    run("quadratic", (Shape::Triangle, 500), |mesh| {
        poisson(mesh, Degree::Quadratic)
    })?;
    run("elasticity", (Shape::Tetrahedron, 69), |mesh| {
        Elasticity::new(mesh)
            .displacement("xmin", |_| [0.0; 3])
            .discretize()
    })
}
