//! Linear elasticity against exact solutions.

use crate::suite::dense::{
    ascending_eigenvalues, assert_sum_is_whole, dense, largest_gap, solve_definite,
};
use crate::suite::manufactured::{assert_order, derivative, outward_sign, smooth};
use crate::suite::sample_meshes::{
    CELL_SHAPES, all_elements, bent, box_parts, mean_gap, scrambled,
};
use dd_discretizations::{BoxSide, Discretization, Elasticity, Error, Mesh, Point, Region};
use dd_traits::nalgebra::DVector;

fn displacement([x, y, z]: Point) -> [f64; 3] {
    [smooth([x, y, z]), smooth([y, z, x]), smooth([z, x, y])]
}

fn lame([x, y, _]: Point) -> [f64; 2] {
    [0.5 + x, 1.0 + 0.5 * y]
}

fn stress(dimension: usize, [i, j]: [usize; 2], point: Point) -> f64 {
    let slope = |component: usize, axis| derivative(|p| displacement(p)[component], axis, point);
    let ([lambda, mu], dilation) = (
        lame(point),
        (0..dimension).map(|k| slope(k, k)).sum::<f64>(),
    );
    mu * (slope(i, j) + slope(j, i)) + if i == j { lambda * dilation } else { 0.0 }
}

fn at_unknowns(problem: &Discretization<'_, f64>, u: impl Fn(Point) -> [f64; 3]) -> Vec<f64> {
    let unknowns = problem.unknowns();
    unknowns
        .coordinates()
        .iter()
        .flat_map(|&point| u(point).into_iter().take(unknowns.block_size()))
        .collect()
}

/// Held on the sides xmin and ymin, and pulled on the others.
fn manufactured(mesh: &Mesh) -> Elasticity<'_, f64> {
    let dimension = mesh.dimension();
    let force = move |point| {
        [0, 1, 2].map(|i| {
            -(0..dimension)
                .map(|j| derivative(|p| stress(dimension, [i, j], p), j, point))
                .sum::<f64>()
        })
    };
    let body = Elasticity::new(mesh)
        .lame(Region::All, lame)
        .body_force(Region::All, force);
    BoxSide::ALL[..2 * dimension]
        .iter()
        .fold(body, |body, &side| match side {
            BoxSide::XMin | BoxSide::YMin => body.displacement(side.name(), displacement),
            _ => body.traction(side.name(), move |point| {
                [0, 1, 2].map(|i| outward_sign(side) * stress(dimension, [i, side.axis()], point))
            }),
        })
}

#[test]
fn displacements_converge_at_second_order() {
    for shape in CELL_SHAPES {
        assert_order(
            &shape.to_string(),
            2.0,
            if shape.dimension() == 2 {
                [12, 24]
            } else {
                [6, 10]
            },
            |steps| {
                let mesh = bent(shape, steps).unwrap();
                let problem = manufactured(&mesh).discretize().unwrap();
                mean_gap(
                    &solve_definite(problem.system().unwrap()),
                    &at_unknowns(&problem, displacement),
                )
            },
        );
    }
}

#[test]
fn a_pulled_bar_obeys_hookes_law() -> Result<(), Error> {
    let (young, poisson, pull) = (200.0, 0.3, 5.0);
    for (shape, degree) in all_elements() {
        let mesh = scrambled(shape, 2, 3)?;
        let [along, across] = match shape.dimension() {
            2 => [1.0 - poisson * poisson, -poisson * (1.0 + poisson)]
                .map(|factor| factor * pull / young),
            _ => [pull / young, -poisson * pull / young],
        };
        let u = move |[x, y, z]: Point| [along * x, across * y, across * z];
        let bar = Elasticity::new(&mesh)
            .degree(degree)
            .material("1", young, poisson);
        let bar = bar
            .displacement("xmin", u)
            .traction("xmax", move |_| [pull, 0.0, 0.0])
            .discretize()?;
        let gap = largest_gap(&solve_definite(bar.system()?), &at_unknowns(&bar, u));
        assert!(gap < 1e-11, "{shape}, {degree:?}: {gap:e}");
    }
    Ok(())
}

#[test]
fn the_null_space_of_a_free_body_is_its_rigid_motions() -> Result<(), Error> {
    for (shape, degree) in all_elements() {
        let mesh = scrambled(shape, 4 - shape.dimension(), 4)?;
        let body = Elasticity::new(&mesh).degree(degree).discretize()?;
        let (a, _) = body.system()?;
        assert_eq!(a, a.transpose());
        let motion = DVector::from(at_unknowns(&body, |[x, y, z]| {
            [1.0 - y + 2.0 * z, 2.0 + x, 3.0 - 2.0 * x]
        }));
        assert!((&a * motion).amax() < 1e-12, "{shape}, {degree:?}");
        let nullity = ascending_eigenvalues(dense(&a))
            .iter()
            .filter(|&&value| value < 1e-10)
            .count();
        assert_eq!(nullity, 3 * (shape.dimension() - 1), "{shape}, {degree:?}");
        assert_eq!(
            body.floating_pieces()?,
            [(0..a.nrows()).collect::<Vec<_>>()]
        );
    }
    Ok(())
}

#[test]
fn elastic_subdomains_add_up_to_the_whole() -> Result<(), Error> {
    for (shape, degree) in all_elements() {
        let mesh = scrambled(shape, 2, 6)?;
        let problem = manufactured(&mesh).degree(degree).discretize()?;
        let (a, b) = problem.system()?;
        assert_sum_is_whole(
            &problem.neumann_subdomains(&mesh.subdomain_cells(&box_parts(&mesh, 2), 0)?)?,
            &a,
            &b,
        );
    }
    Ok(())
}
