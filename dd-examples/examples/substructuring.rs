//! BDDC and its relatives: how their condition numbers depend on H/h, on the number of subdomains, and on jumps between them.

use dd_algebraic::substructuring::{
    Averaging, Constraints, FetiDp, PartialAssembly, Scaling, Substructures,
};
use dd_algebraic::*;
use dd_discretizations::{FiniteElements, Mesh, Region, Shape};
use dd_examples::{Outcome, figure_path, random_vector};
use dd_solve::plot::Figure;

/// BDDC as an outsider writes it, from public parts.
fn own_bddc(
    comm: &dyn Communicator,
    parts: &Substructures<f64>,
) -> Result<impl Preconditioner<f64> + use<>, Error> {
    let partial = PartialAssembly::new(comm, parts, &Constraints::corners())?;
    let averaging = Averaging::new(comm, parts, Scaling::Stiffness);
    Ok(parts.around(averaging.around(partial)))
}

/// Bilinear elements on `across` × `across` subdomains of `cells` × `cells`, with the coefficients 1 and `jump` in a chequerboard.
fn chequerboard(across: usize, cells: usize, jump: f64) -> Outcome<Substructures<f64>> {
    let mesh = Mesh::unit(Shape::Quadrilateral, across * cells)?;
    let square = |[x, y, _]: [f64; 3]| [x, y].map(|t| (across as f64 * t) as usize);
    let coefficient = |point| {
        if square(point).iter().sum::<usize>() % 2 == 0 {
            1.0
        } else {
            jump
        }
    };
    let problem = FiniteElements::new(&mesh)
        .diffusion(Region::All, coefficient)
        .dirichlet("boundary", |_| 0.0)
        .discretize()?;
    let cell_parts: Vec<usize> = mesh
        .cell_centres()
        .into_iter()
        .map(square)
        .map(|[i, j]| i + across * j)
        .collect();
    let pieces = problem.neumann_subdomains(&mesh.subdomain_cells(&cell_parts, 0)?)?;
    let (sets, matrices): (Vec<_>, _) = pieces
        .into_iter()
        .map(|piece| (piece.unknowns, piece.matrix))
        .unzip();
    let matrix = DistributedMatrix::from_rows(&Serial, &problem.system()?.0)?;
    let subdomains = Subdomains::new(&Serial, matrix, &Decomposition::from_sets(sets))?;
    Ok(Substructures::new(
        &Serial,
        &subdomains,
        &NeumannMatrices::without_masses(matrices),
    )?)
}

/// CG's estimate of the condition number, from a `solve` of a random system.
fn estimate(
    parts: &Substructures<f64>,
    solve: impl FnOnce(&mut Krylov<f64>, &[f64], &mut [f64]) -> Result<Convergence, Error>,
) -> Outcome<f64> {
    let b = random_vector(parts.subdomains().operator().owned_rows(), 1);
    let outcome = solve(
        &mut Krylov::new(KrylovMethod::Cg).rtol(1e-11),
        &b,
        &mut vec![0.0; b.len()],
    )?;
    match outcome.condition_estimate {
        Some(condition) if outcome.converged() => Ok(condition),
        _ => Err(outcome.to_string().into()),
    }
}

fn condition(parts: &Substructures<f64>, mut method: impl Preconditioner<f64>) -> Outcome<f64> {
    estimate(parts, |cg, b, x| {
        cg.solve(&Serial, parts.subdomains().operator(), &mut method, b, x)
    })
}

fn bddc(across: usize, cells: usize, jump: f64) -> Outcome<f64> {
    let parts = chequerboard(across, cells, jump)?;
    condition(&parts, own_bddc(&Serial, &parts)?)
}

fn print_row(across: usize, cells: usize, jump: f64) -> Outcome<f64> {
    let comm = &Serial;
    let parts = chequerboard(across, cells, jump)?;
    let partial = PartialAssembly::new(comm, &parts, &Constraints::corners())?;
    let mut dual = FetiDp::new(
        comm,
        partial,
        Averaging::new(comm, &parts, Scaling::Stiffness),
    )?;
    let conditions = [
        condition(&parts, own_bddc(comm, &parts)?)?,
        estimate(&parts, |cg, b, x| dual.solve(comm, cg, b, x))?,
        condition(
            &parts,
            parts.bddc(comm, &Constraints::default(), Scaling::Deluxe)?,
        )?,
        condition(
            &parts,
            parts.bddc(comm, &Constraints::corners(), Scaling::Multiplicity)?,
        )?,
        condition(&parts, parts.balancing(comm, None, Scaling::Stiffness)?)?,
    ];
    let cells_of_row: String = conditions
        .iter()
        .map(|condition| format!("{condition:>14.3}"))
        .collect();
    println!(
        "{:>10}{cells:>5}{jump:>7.0e}{cells_of_row}",
        across * across
    );
    Ok(conditions[0])
}

fn main() -> Outcome {
    println!(
        "Condition numbers. Unless a column says otherwise, the corners are constrained and the scaling is by stiffness."
    );
    println!(
        "subdomains  H/h   jump          BDDC       FETI-DP  faces, deluxe  multiplicity     balancing"
    );
    let mut growth = Vec::new();
    for cells in [4, 8, 16, 32, 64] {
        growth.push((
            (1.0 + (cells as f64).ln()).powi(2),
            print_row(4, cells, 1.0)?,
        ));
    }
    for (across, jump) in [(8, 1.0), (12, 1.0), (16, 1.0), (4, 1e2), (4, 1e4)] {
        print_row(across, 8, jump)?;
    }
    println!("With a jump of 1e8, BDDC has {:.3}.", bddc(4, 8, 1e8)?);
    let figure = Figure::new("BDDC on 16 subdomains")
        .x_label("(1 + log(H/h))²")
        .y_label("condition number");
    Ok(figure
        .line("corners", growth)
        .save(figure_path("substructuring", "growth.svg")?)?)
}

#[test]
fn the_condition_number_has_the_known_values_and_grows_like_the_squared_logarithm() -> Outcome {
    let found = [4, 8, 16, 32].map(|cells| bddc(4, cells, 1.0).unwrap());
    assert!(
        (found[0] - 2.079).abs() < 2e-3 && (found[1] - 2.794).abs() < 2e-3,
        "{found:?}"
    );
    // Its root then gains the same from each doubling.
    let gains = [1, 2, 3].map(|k| found[k].sqrt() - found[k - 1].sqrt());
    assert!(
        gains.iter().all(|gain| (gain / gains[0] - 1.0).abs() < 0.1),
        "{found:?}"
    );
    Ok(())
}

#[test]
fn it_is_flat_from_16_to_256_subdomains() -> Outcome {
    let found = [4, 8, 16].map(|across| bddc(across, 8, 1.0).unwrap());
    assert!(
        found[2] < 1.15 * found[0] && found[2] < 1.03 * found[1],
        "{found:?}"
    );
    Ok(())
}

#[test]
fn jumps_do_not_raise_it_unless_the_scaling_ignores_them() -> Outcome {
    for jump in [1e-6, 10.0, 1e3, 1e6] {
        assert!(bddc(4, 8, jump)? < 2.795);
    }
    let parts = chequerboard(4, 8, 1e3)?;
    assert!(
        condition(
            &parts,
            parts.bddc(&Serial, &Constraints::corners(), Scaling::Multiplicity)?
        )? > 100.0
    );
    Ok(())
}
