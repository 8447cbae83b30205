//! Remarks 4.1 and 4.2, and relaxed interface conditions.

use crate::aitken::cases::*;
use crate::suite::ranks::{share, spread};
use dd_algebraic::aitken::*;
use dd_algebraic::nalgebra::{DMatrix, DVector};
use dd_algebraic::*;
use dd_discretizations::{FiniteElements, Mesh, Shape};
use std::ops::ControlFlow;

type Pair = [DMatrix<f64>; 2];

/// The stiffness and the mass matrix of a bent triangular mesh, which is no product of two axes.
fn cross_section() -> Outcome<Pair> {
    let bend = |[x, y, z]: [f64; 3]| [x + 0.2 * (3.0 * y).sin(), y * (1.0 + x * x), z];
    let mesh = Mesh::unit(Shape::Triangle, 7)?.map_nodes(bend)?;
    let problem = FiniteElements::new(&mesh)
        .dirichlet("boundary", |_| 0.0)
        .discretize()?;
    Ok([problem.system()?.0, problem.mass_matrix()?].map(|matrix| DMatrix::from(&matrix)))
}

fn line(points: usize) -> Pair {
    let stiffness = DMatrix::from_fn(points, points, |i, k| {
        [20.0, -10.0, 0.0][i.abs_diff(k).min(2)]
    });
    [stiffness, DMatrix::identity(points, points) * 0.1]
}

/// The Laplacian on the product of two domains, a solution, and its right-hand side.
fn cylinder(slow: &Pair, fast: &Pair) -> (CsrMatrix<f64>, Vec<f64>, Vec<f64>) {
    let matrix = slow[0].kronecker(&fast[1]) + slow[1].kronecker(&fast[0]);
    let solution = noise(matrix.nrows(), 1);
    let rhs = &matrix * DVector::from_column_slice(&solution);
    (CsrMatrix::from(&matrix), solution, rhs.data.into())
}

#[test]
fn remark_4_1_the_modes_of_any_cross_section_uncouple_its_strips() -> Outcome {
    let section = cross_section()?;
    let (matrix, solution, rhs) = cylinder(&line(15), &section);
    let strips = Strips::new(&[36, 15], 4)?;
    let basis = ModalBasis::of_axis(section.map(|matrix| CsrMatrix::from(&matrix)).into())?;
    let mut bases = TraceBases::on_strips(&Serial, &strips, |_| Ok(basis.clone()))?;
    let sweep = &mut strips.linear_sweep(&Serial, &matrix, &rhs)?;
    laws::uncoupled_modes(sweep, &mut bases)?;
    let aitken = &mut ModalInverse::probed(&Serial, sweep, bases)?;
    assert!(
        error(
            &after_sweeps(&Serial, 2, (&strips, sweep), aitken)?,
            &solution
        ) < 1e-11
    );
    Ok(())
}

#[test]
fn remark_4_2_sines_along_a_cylinder_are_exact_for_any_cut_of_its_cross_section() -> Outcome {
    const POINTS: usize = 9;
    let (matrix, solution, rhs) = cylinder(&cross_section()?, &line(POINTS));
    let quarter = |node: usize| usize::from(node % 6 > 2) + 2 * usize::from(node / 6 > 2);
    let parts = Partition::new(&Vec::from_iter(
        (0..matrix.nrows()).map(|i| quarter(i / POINTS)),
    ));
    let sets = Decomposition::overlapping(
        &Serial,
        &DistributedMatrix::from_rows(&Serial, &matrix)?,
        &parts,
        0,
    )?;
    let solve = |comm: &dyn Communicator| -> Outcome<Vec<f64>> {
        let subdomains = spread(comm, &matrix, &sets)?;
        let splitting = SparseSplitting::derived(comm, &subdomains, &Dirichlet, Reads::Owner)?;
        let mut sweep = TwoLagrange::new(
            comm,
            &AugmentedSystem::new(comm, &subdomains, splitting, SparseDirect::default())?,
        )?;
        assert!(ModalBlocks::probed(comm, &mut sweep, ModalBasis::sine(1000)?).is_err());
        let aitken = &mut ModalBlocks::probed(comm, &mut sweep, ModalBasis::sine(POINTS)?)?;
        let b = &rhs[share(comm, rhs.len())];
        let mut x = vec![0.0; b.len()];
        let outcome = sweep.solve_extrapolated(
            comm,
            aitken,
            &mut Krylov::default(),
            b,
            &mut x,
            &mut |_| ControlFlow::Continue(()),
        )?;
        assert_eq!(outcome.iterations, 2);
        Ok(x)
    };
    for ranks in [1, 3] {
        let x = InProcess::run(ranks, solve)
            .into_iter()
            .collect::<Outcome<Vec<_>>>()?
            .concat();
        assert!(error(&x, &solution) < 1e-11);
    }
    Ok(())
}

#[test]
fn relaxation_makes_dirichlet_neumann_converge_and_aitken_makes_it_exact() -> Outcome {
    let case = Case::of(&poisson(&[15, 15])?)?;
    let strips = Strips::cut_at(&[15, 15], &[12])?
        .condition(StripCondition::DirichletNeumann)?
        .sequential();
    let sweep = || strips.linear_sweep(&Serial, &case.matrix, &case.rhs);
    assert!(IterationOperator::of_trace(&mut sweep()?).spectral_radius()? > 1.0);
    assert!(Relaxed::new(sweep()?, 0.0).is_err());

    let mut relaxed = Relaxed::new(sweep()?, 0.2)?;
    let mut aitken = ModalBlocks::probed(&Serial, &mut relaxed, ModalBasis::sine(15)?)?;
    for (extrapolation, most) in [
        (&mut Identity as &mut dyn Extrapolation<f64>, 200),
        (&mut aitken, 2),
    ] {
        let mut trace = vec![0.0; relaxed.trace_len()];
        let outcome =
            Steffensen::default().solve(&Serial, &mut relaxed, extrapolation, &mut trace)?;
        assert!(
            outcome.converged() && outcome.iterations <= most,
            "{outcome}"
        );
        assert!(error(&strips.glue(&Serial, relaxed.inner())?, &case.solution) < 1e-8);
    }
    Ok(())
}
