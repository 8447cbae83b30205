//! Ordinary calls of `Solver`.

use crate::common::*;
use dd_solve::algebraic::{Correction, GenEo, NearNullSpace, Serial};
use dd_solve::discretizations::{
    Axis, BoxSide, Degree, Elasticity, FiniteDifferences, FiniteElements, Grid, Mesh, Region, Shape,
};
use dd_solve::formats::{FieldValues, read_vectors, write_matrix, write_vectors, write_vtu};
use dd_solve::nalgebra::DMatrix;
use dd_solve::{
    Coarse, Complex, CsrMatrix, Error, KrylovMethod, Method, Partition, Partitioner, Report, Scalar,
    SolveError, Solver, SolverBuilder, StopReason, read_matrix,
};
use std::{fs, ops::ControlFlow, path::Path};

/// Solves for a known solution.
fn solved<T: Scalar>(builder: SolverBuilder<T>, a: &CsrMatrix<T>, tolerance: f64) -> Outcome<Report> {
    let exact = noise(a.nrows(), 1);
    let (x, report) = builder.build(a)?.solve(&times(a, &exact))?;
    assert!(gap(&x, &exact) < tolerance, "{report}");
    Ok(report)
}

fn options() -> Outcome {
    use Method::*;
    let problem = poisson(16)?;
    let (a, mut counts) = (problem.matrix()?, Vec::new());
    for method in [Oras, Ras, Soras, As, Oms, Ms, Oas, TwoLagrange, Aitken] {
        let report = solved(Solver::builder().method(method).parts(4).coarse(Coarse::None), &a, 1e-5)?;
        assert_eq!(
            (&*report.method, report.levels[0].subdomains, report.coarse_dimension()),
            (method.name(), 4, 0)
        );
        counts.push(format!("{} {}", report.method, report.convergence.iterations));
    }
    println!("{}", counts.join(", "));

    let boxes = Partition::new(&problem.lattice().boxes(&[4, 4])?.owners());
    let cg = Solver::builder().method(As).partition(boxes).overlap(1).krylov(KrylovMethod::Cg);
    for (coarse, dimension) in [(Coarse::Nicolaides, 16), (Coarse::Gdsw, 33), (Coarse::ReducedGdsw, 9)] {
        let report = solved(cg.clone().coarse(coarse).correction(Correction::Balanced), &a, 1e-5)?;
        assert!(report.coarse_dimension() == dimension && report.convergence.condition_estimate < Some(10.0));
    }
    solved(
        cg.coarse_space(GenEo::algebraic().threshold(0.3).max_vectors(2)).correction(Correction::Deflated),
        &a,
        1e-5,
    )?;
    let oras = Solver::builder().method(Oras).parts(4).partitioner(Partitioner::BuiltIn).robin_parameter(0.4);
    solved(oras.clone().krylov(KrylovMethod::BiCgStab).rtol(1e-10).atol(1e-14), &a, 1e-7)?;
    solved(oras.clone().krylov(KrylovMethod::Richardson), &a, 1e-5)?;

    let (b, mut short) = (vec![1.0; 256], oras.restart(5).max_iterations(2).build(&a)?);
    let Err(SolveError::NotConverged { x, report }) = short.solve(&b) else {
        panic!("two iterations are too few")
    };
    assert!(
        x.len() == 256
            && report.convergence.reason == StopReason::IterationLimit
            && report.advice().is_some()
    );
    let stopped = short.solve_monitored(&Serial, &b, None, &mut |_| ControlFlow::Break(()));
    let Err(SolveError::NotConverged { report, .. }) = stopped else { panic!("the monitor stops it") };
    assert_eq!(report.convergence.reason, StopReason::StoppedByMonitor);
    assert!(matches!(short.solve(&b[1..]), Err(SolveError::Input(Error::WrongLength { .. }))));
    Ok(())
}

fn reuse() -> Outcome {
    let (a, size) = (poisson(28)?.matrix()?, 28 * 28);
    let mut solver = Solver::builder().build_from_slices(a.row_offsets(), a.col_indices(), a.values())?;
    assert_eq!(solver.owners().len(), size);
    let exact = Vec::from_iter((0..6).map(|seed| noise::<f64>(size, seed)));
    let sides = DMatrix::from_iterator(size, 6, exact.iter().flat_map(|x| times(&a, x)));
    for (outcome, exact) in solver.solve_columns(&sides).into_iter().zip(&exact) {
        assert!(gap(&outcome?.0, exact) < 1e-5);
    }
    let stiffer = poisson(28)?.variable_diffusion(|[x, _, _]| 1.0 + x).matrix()?;
    solver.update(&stiffer)?;
    let (x, report) = solver.solve_from(&times(&stiffer, &exact[0]), &exact[1])?;
    println!("{report}");
    assert!(gap(&x, &exact[0]) < 1e-5 && report.fallbacks.is_empty());
    assert!(solver.update(&CsrMatrix::identity(size)).is_err());
    Ok(())
}

fn other_systems() -> Outcome {
    let single = FiniteDifferences::<f32>::new(Grid::unit(2, 17)?).convection([8.0, 3.0, 0.0]).matrix()?;
    solved(Solver::builder().parts(4), &single, 1e-2)?;
    let waves = FiniteDifferences::new(Grid::unit(2, 17)?).reaction(Complex::from(-100.0));
    let waves = waves.robin(BoxSide::XMax, Complex::new(0.0, -10.0), |_| Complex::from(0.0)).matrix()?;
    solved(Solver::builder().method(Method::Oras).parts(4), &waves, 1e-5)?;

    let ring = Axis::uniform(0.0, 1.0, 12)?.periodic()?;
    let torus = FiniteDifferences::<f64>::new(Grid::new([ring.clone(), ring])?).matrix()?;
    let mut singular =
        Solver::builder().parts(4).null_space(DMatrix::from_element(144, 1, 1.0)).build(&torus)?;
    assert!(singular.solve(&times(&torus, &noise(144, 1)))?.0.iter().sum::<f64>().abs() < 1e-8);

    let stretched = FiniteDifferences::<f64>::new(Grid::new(vec![Axis::stretched(0.0, 1.0, 16, 10.0)?; 2])?);
    let (a, exact) = (stretched.matrix()?, noise(225, 1));
    let mut direct =
        Solver::builder().parts(3).build_separable(&Serial, serial(&a)?, stretched.separable_factors()?)?;
    let (x, report) = direct.solve(&times(&a, &exact))?;
    assert!(gap(&x, &exact) < 1e-10 && report.convergence.iterations == 1);
    Ok(())
}

fn meshes(folder: &Path) -> Outcome {
    // Quadratic elements hold u = x² + y² exactly.
    let (mesh, exact) = (Mesh::unit(Shape::Triangle, 4)?.refined(), |[x, y, _]: [f64; 3]| x * x + y * y);
    let problem = FiniteElements::new(&mesh).degree(Degree::Quadratic).source(Region::All, |_| -4.0);
    let problem =
        problem.dirichlet("xmin", exact).neumann("xmax", |_| 2.0).neumann("ymax", |_| 2.0).discretize()?;
    problem.check_not_floating()?;
    let (a, b) = problem.system()?;
    let (x, _) = Solver::builder().parts(4).rtol(1e-11).build(&a)?.solve(&b)?;
    let u = problem.unknowns().extend(&x)?;
    assert!(gap(&u, &Vec::from_iter(problem.nodes().iter().copied().map(exact))) < 1e-8);
    write_vtu(folder.join("u.vtu"), &mesh, &[("u", FieldValues::Scalars(&u[..mesh.nodes().len()]))], &[])?;
    assert!(fs::read_to_string(folder.join("u.vtu"))?.contains("UnstructuredGrid"));

    let mesh = Mesh::unit(Shape::Quadrilateral, 10)?;
    let body =
        Elasticity::<f64>::new(&mesh).material(Region::All, 1.0, 0.3).displacement("xmin", |_| [0.0; 3]);
    let body = body.discretize()?;
    let points = body.unknowns().coordinates();
    let modes =
        NearNullSpace::rigid_body_modes(&DMatrix::from_fn(points.len(), 2, |i, axis| points[i][axis]))?;
    let builder = Solver::builder().block_size(2).near_null_space(modes).parts(4).coarse(Coarse::Nicolaides);
    assert_eq!(solved(builder, &body.system()?.0, 1e-4)?.coarse_dimension(), 12);
    Ok(())
}

fn files(folder: &Path) -> Outcome {
    let (matrix, vectors) = (folder.join("a.mtx"), folder.join("b.mtx"));
    fs::write(&matrix, "%%MatrixMarket matrix coordinate real symmetric\n2 2 3\n1 1 2\n2 1 -1\n2 2 2\n")?;
    write_vectors(&vectors, &DMatrix::from_vec(2, 1, vec![0.0, 3.0]))?;
    let (a, b) = (read_matrix::<f64>(&matrix)?, read_vectors::<f64>(&vectors, 2)?);
    assert!(gap(&Solver::builder().build(&a)?.solve(b.as_slice())?.0, &[1.0, 2.0]) < 1e-7);
    write_matrix(&matrix, &(&a / 3.0))?;
    assert_eq!(read_matrix::<f64>(&matrix)?, &a / 3.0);
    assert!(read_matrix::<f64>(folder.join("missing.mtx")).is_err());
    Ok(())
}

pub fn run() -> Outcome {
    options()?;
    reuse()?;
    other_systems()?;
    let folder = std::env::temp_dir().join(format!("analyst-client-{}", std::process::id()));
    fs::create_dir_all(&folder)?;
    let outcome = meshes(&folder).and_then(|()| files(&folder));
    fs::remove_dir_all(&folder)?;
    outcome
}
