//! BDDC with corner constraints, composed from a sweep and two coarse corrections.
//!
//! Three parts are bent to fit. Subdomains must cover all unknowns, so a corner stays in its subdomains
//! with a huge diagonal, and the interior solves are posed as a coarse correction. A coarse matrix is
//! always Pᴴ A P, so that one is formed and ignored.

use crate::common::*;
use dd_algebraic::*;
use dd_discretizations::{FiniteElements, Mesh, NeumannSubdomain, Region, Shape};

fn basis(p: &CsrMatrix<f64>) -> CoarseBasis<f64> {
    let rows =
        p.row_iter().map(|row| Vec::from_iter(row.col_indices().iter().copied().zip(row.values().to_vec())));
    CoarseBasis::new(p.ncols(), rows.collect())
}

/// The weights are in proportion to each subdomain's `rho`.
fn bddc(
    a: &CsrMatrix<f64>,
    pieces: &[NeumannSubdomain<f64>],
    rho: &[f64],
) -> Outcome<impl Preconditioner<f64> + use<>> {
    let (comm, n) = (&Serial, a.nrows());
    let sets = Decomposition::from_sets(pieces.iter().map(|piece| piece.unknowns.clone()));
    let sets = sets.with_weights(comm, n, |j, _| rho[j])?;
    let subdomains = Subdomains::new(comm, serial(a)?, &sets)?;
    let corners: Vec<usize> =
        subdomains.cross_points().into_iter().flat_map(|point| point.unknowns).collect();

    let (mut pinned, mut phi, mut energy, mut interior) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    for (j, NeumannSubdomain { unknowns, matrix, .. }) in pieces.iter().enumerate() {
        let size = unknowns.len();
        let corner = |i: usize| corners.iter().position(|&corner| corner == unknowns[i]);
        let own: Vec<(usize, usize)> = (0..size).filter_map(|i| Some((i, corner(i)?))).collect();
        let free = entries(matrix).filter(|&(i, k, _)| corner(i).is_none() && corner(k).is_none());
        pinned.push(assemble(size, size, free.chain(own.iter().map(|&(i, _)| (i, i, 1e30)))));

        let (mut factors, weights) = (Factors::new(&pinned[j])?, sets.weights(j).expect("it has weights"));
        for &(i, number) in &own {
            let mut function = times(matrix, &Vec::from_iter((0..size).map(|k| -f64::from(k == i))));
            factors.solve(&mut function);
            function[i] = 1.0;
            let image = times(matrix, &function);
            energy.extend(own.iter().map(|&(k, other)| (other, number, image[k])));
            phi.extend((0..size).map(|k| (unknowns[k], number, weights[k] * function[k])));
        }
        interior
            .extend(subdomains.subdomain(j).unknowns().iter().filter(|u| u.holders == 1).map(|u| u.index));
    }

    let neumann = LocalProblem::new(GivenOperators::new(pinned), SparseDirect::default());
    let neumann = Schwarz::new(comm, &subdomains, neumann, Sweep::SYMMETRIC_ADDITIVE)?;
    assert!(neumann.regularized().is_empty());
    let primal = CoarseProblem::from_basis(comm, &subdomains, basis(&assemble(n, corners.len(), phi)))?;
    let energy = Schwarz::direct(comm, serial(&assemble(corners.len(), corners.len(), energy))?)?;
    let inner = TwoLevel::new(neumann, CoarseCorrection::new(primal, Box::new(energy)), Correction::Additive);

    let interior = assemble(n, interior.len(), interior.iter().enumerate().map(|(k, &i)| (i, k, 1.0)));
    let interior =
        CoarseCorrection::direct(comm, CoarseProblem::from_basis(comm, &subdomains, basis(&interior))?)?;
    Ok(TwoLevel::new(
        Repeated::new(subdomains.shared_operator(), Box::new(inner), 1),
        interior,
        Correction::Balanced,
    ))
}

/// Bilinear elements on 4 × 4 subdomains, with the coefficients 1 and `jump` in a chequerboard.
fn condition_number(cells: usize, jump: f64) -> Outcome<f64> {
    let mesh = Mesh::unit(Shape::Quadrilateral, 4 * cells)?;
    let part = |[x, y, _]: [f64; 3]| (4.0 * x) as usize + 4 * (4.0 * y) as usize;
    let rho = Vec::from_iter((0..16).map(|j| if (j + j / 4) % 2 == 0 { 1.0 } else { jump }));
    let problem =
        FiniteElements::new(&mesh).diffusion(Region::All, |x| rho[part(x)]).dirichlet("boundary", |_| 0.0);
    let problem = problem.discretize()?;
    let parts: Vec<usize> = mesh.cell_centres().into_iter().map(part).collect();
    let (a, pieces) = (problem.system()?.0, problem.neumann_subdomains(&mesh.subdomain_cells(&parts, 0)?)?);
    let cg = Krylov::new(KrylovMethod::Cg).rtol(1e-10);
    let outcome = recover(&Serial, cg, &serial(&a)?, &mut bddc(&a, &pieces, &rho)?)?;
    let kappa = outcome.condition_estimate.ok_or("CG estimates the condition number")?;
    println!("H/h = {cells}, jump {jump:e}: {} iterations, κ = {kappa:.3}", outcome.iterations);
    Ok(kappa)
}

pub fn run() -> Outcome {
    // The usual values for this model problem are 2.07 and 2.79.
    assert!((condition_number(4, 1.0)? - 2.07).abs() < 0.03);
    assert!((condition_number(8, 1.0)? - 2.79).abs() < 0.03);
    assert!(condition_number(4, 1e3)? < 2.07);
    Ok(())
}
