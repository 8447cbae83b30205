//! Backward Euler.

use crate::suite::dense::{assert_sum_is_whole, largest_gap, message, solve};
use crate::suite::manufactured::{assert_order, smooth};
use crate::suite::sample_meshes::{all_elements, box_parts, scrambled, values_at};
use dd_discretizations::{Degree, Error, FiniteElements, Mesh, Point, Region, Shape};
use std::f64::consts::PI;

#[test]
fn a_solution_that_is_linear_in_time_and_space_is_exact() -> Result<(), Error> {
    let at_time = |t: f64| move |[x, y, _]: Point| x + t * (1.0 + y);
    for (shape, degree) in all_elements() {
        let mesh = scrambled(shape, 3, 2)?;
        let heat = FiniteElements::new(&mesh)
            .degree(degree)
            .source(Region::All, |[_, y, _]| 1.0 + y);
        let heat = heat.dirichlet(Region::All, at_time(0.5)).discretize()?;
        let previous = values_at(heat.nodes(), at_time(0.2));
        let step = heat.backward_euler(0.3, &previous)?;
        let (a, b) = step.system()?;
        assert!(
            largest_gap(
                &solve(&a, &b),
                &values_at(heat.unknowns().coordinates(), at_time(0.5))
            ) < 1e-12
        );
        assert_eq!(step.rhs()?, b);
        assert_sum_is_whole(
            &step.neumann_subdomains(&mesh.subdomain_cells(&box_parts(&mesh, 2), 0)?)?,
            &a,
            &b,
        );
    }
    Ok(())
}

#[test]
fn a_mode_decays_with_first_order_in_time() -> Result<(), Error> {
    let mesh = Mesh::unit(Shape::Quadrilateral, 5)?;
    let heat = FiniteElements::new(&mesh)
        .degree(Degree::Quadratic)
        .discretize()?;
    let mode = |t: f64| {
        values_at(heat.nodes(), |[x, _, _]| {
            (PI * x).cos() * (-PI * PI * t).exp()
        })
    };
    assert_order("backward Euler", 1.0, [8, 16], |steps| {
        let advance = |u: Vec<f64>, _| {
            let (a, b) = heat
                .backward_euler(0.1 / steps as f64, &u)
                .and_then(|step| step.system())
                .unwrap();
            heat.unknowns().extend(&solve(&a, &b)).unwrap()
        };
        largest_gap(&(0..steps).fold(mode(0.0), advance), &mode(0.1))
    });
    Ok(())
}

#[test]
fn bad_steps_are_refused() -> Result<(), Error> {
    let mesh = Mesh::unit(Shape::Triangle, 1)?;
    let heat = FiniteElements::new(&mesh).discretize()?;
    let previous = values_at(mesh.nodes(), smooth);
    assert!(message(heat.backward_euler(0.0, &previous)).contains("must be positive"));
    assert!(message(heat.backward_euler(1.0, &previous[1..])).contains("is 3, but 4"));
    assert!(
        message(heat.backward_euler(1.0, &[0.0, f64::NAN, 0.0, 0.0])).contains("[1.0, 0.0, 0.0]")
    );
    Ok(())
}
