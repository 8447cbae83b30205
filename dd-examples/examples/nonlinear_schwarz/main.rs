//! Newton–Krylov–Schwarz, nonlinear RAS and RASPEN, on a p-Laplacian and on Bratu's problem on an unstructured mesh.

mod problem;

use dd_algebraic::aitken::Steffensen;
use dd_algebraic::nonlinear::{Newton, NonlinearSchwarz, NonlinearSystem};
use dd_algebraic::*;
use dd_discretizations::{Mesh, Point, Shape};
use dd_examples::{Outcome, figure_path, random_vector};
use dd_solve::plot::Figure;
use problem::{Medium, Quasilinear};

const PARTS: usize = 9;
const RTOL: f64 = 1e-11;
const LINEAR: Medium = Medium {
    power: 2.0,
    lambda: 0.0,
    source: 0.0,
};

type Case = (&'static str, fn(Point) -> Medium);

const CASES: [Case; 4] = [
    ("p-Laplacian", |_| Medium {
        power: 3.0,
        source: 10.0,
        ..LINEAR
    }),
    ("Bratu", |_| Medium {
        lambda: 6.0,
        ..LINEAR
    }),
    ("local p-Laplacian", |point| {
        if in_spot(point) {
            Medium {
                power: 5.0,
                source: 2000.0,
                ..LINEAR
            }
        } else {
            LINEAR
        }
    }),
    ("local Bratu", |point| Medium {
        lambda: if in_spot(point) { 66.0 } else { 0.0 },
        ..LINEAR
    }),
];

fn in_spot([x, y, _]: Point) -> bool {
    (x - 0.2).hypot(y - 0.2) < 0.08
}

/// Jittered triangles, each with a random diagonal.
fn unstructured(steps: usize) -> Outcome<Mesh> {
    let mut noise = random_vector(2 * (steps + 1).pow(2), 1).into_iter();
    let mut moved = |t: f64| {
        let shift = 0.2 * noise.next().unwrap_or(0.0) / steps as f64;
        if t > 0.0 && t < 1.0 { t + shift } else { t }
    };
    let squares =
        Mesh::unit(Shape::Quadrilateral, steps)?.map_nodes(|[x, y, z]| [moved(x), moved(y), z])?;
    let mut builder = Mesh::builder();
    squares
        .nodes()
        .iter()
        .for_each(|&point| _ = builder.add_node(point));
    for (square, draw) in squares.cells().zip(random_vector(squares.cell_count(), 2)) {
        let corner = |k: usize| square.nodes[(k + usize::from(draw > 0.0)) % 4];
        builder.add_element(Shape::Triangle, &[0, 1, 2].map(corner), &[])?;
        builder.add_element(Shape::Triangle, &[0, 2, 3].map(corner), &[])?;
    }
    Ok(builder.build()?)
}

/// Each method's name, its outcome from a zero start, and its linear iterations.
fn race(problem: Quasilinear) -> Outcome<Vec<(&'static str, Convergence, usize)>> {
    let comm = &Serial;
    let start = vec![0.0; problem.owned_rows()];
    let system = NonlinearSystem::new(comm, problem)?;
    let jacobian = system.jacobian(comm, &start)?;
    let graph = CouplingGraph::new(comm, &jacobian);
    let parts = Partition::balanced(&graph, &MergeTree::new(&graph), PARTS)?;
    let sets = Decomposition::overlapping(comm, &jacobian, &parts, 2)?;
    let ras = || NonlinearSchwarz::on_restriction(comm, &system, &sets, &start);

    let mut newton = Newton::default().rtol(RTOL).max_steps(12);
    let local = LocalProblem::new(Dirichlet, SparseDirect::default());
    let outcome = newton.solve_by_schwarz(
        comm,
        &system,
        &sets,
        local,
        Sweep::RESTRICTED_ADDITIVE,
        &mut start.clone(),
    )?;
    let mut results = vec![("Newton–Krylov–Schwarz", outcome, newton.linear_iterations())];
    let sweeps = [
        ("RASPEN", ras()?),
        (
            "RASPEN, Robin",
            ras()?.with_condition(AlgebraicRobin::new(0.4)),
        ),
        (
            "RASPEN, two levels",
            ras()?.with_coarse_space(comm, &Gdsw::default())?,
        ),
    ];
    for (name, mut sweep) in sweeps {
        let outcome = newton.solve_preconditioned(comm, &mut sweep, &mut start.clone())?;
        results.push((name, outcome, newton.linear_iterations()));
    }
    let outcome = Steffensen::default().max_sweeps(20).solve(
        comm,
        &mut ras()?,
        &mut Identity,
        &mut start.clone(),
    )?;
    results.push(("nonlinear RAS", outcome, 0));
    Ok(results)
}

fn main() -> Outcome {
    let mesh = unstructured(60)?;
    for (case, medium) in CASES {
        println!("\n{case}\n  method                  outer steps  GMRES  last residuals");
        let mut figure = Figure::new(case)
            .x_label("outer step")
            .y_label("relative residual")
            .log_y();
        for (name, outcome, linear) in race(Quasilinear::new(&mesh, medium)?)? {
            let last: String = outcome.history[outcome.history.len().saturating_sub(4)..]
                .iter()
                .map(|residual| format!("{residual:>9.1e}"))
                .collect();
            let verdict = if outcome.converged() {
                ""
            } else {
                "  not converged"
            };
            println!(
                "  {name:<24}{:>11}{linear:>7}{last}{verdict}",
                outcome.iterations
            );
            figure = figure.line(name, (0..).map(f64::from).zip(outcome.history));
        }
        figure.save(figure_path(
            "nonlinear_schwarz",
            &format!("{}.svg", case.replace(' ', "_")),
        )?)?;
    }
    Ok(())
}

#[test]
fn raspen_converges_quadratically_and_sooner_than_newton_on_the_local_p_laplacian() -> Outcome {
    let mesh = unstructured(36)?;
    for (case, medium) in CASES {
        let problem = Quasilinear::new(&mesh, medium)?;
        laws::jacobian(&problem, &random_vector(problem.owned_rows(), 3))?;
        let results = race(problem)?;
        for (name, outcome, _) in &results[1..4] {
            // One step from below 10⁻² gains more than the power 1.5, which no linear rate keeps up.
            let is_squared = |pair: &[f64]| pair[0] < 1e-2 && pair[1] < pair[0].powf(1.5).max(RTOL);
            let endgame = outcome
                .history
                .iter()
                .filter(|&&residual| (RTOL..1e-3).contains(&residual))
                .count();
            assert!(
                outcome.converged() && outcome.history.windows(2).any(is_squared) && endgame <= 3,
                "{case}, {name}: {:?}",
                outcome.history
            );
        }
        let [newton, raspen] = [0, 1].map(|k| results[k].1.iterations);
        assert!(
            results[0].1.converged() && raspen + usize::from(case == "local p-Laplacian") <= newton,
            "{case}: {raspen}, {newton}"
        );
    }
    Ok(())
}
