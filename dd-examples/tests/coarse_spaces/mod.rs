//! Two-level methods on finite elements, through the solver. `--nocapture` prints the counts.

use dd_algebraic::nalgebra::DMatrix;
use dd_algebraic::*;
use dd_discretizations::{Degree, Discretization, Elasticity, FiniteElements, Mesh, Region, Shape};
use dd_examples::{Outcome, random_vector};
use dd_solve::{Coarse, Solver, SolverBuilder};

/// The iterations to 10⁻⁶ for a random right-hand side, and the coarse dimension.
fn count(builder: SolverBuilder<f64>, a: &CsrMatrix<f64>) -> Outcome<(usize, usize)> {
    let (_, report) = builder
        .rtol(1e-6)
        .build(a)?
        .solve(&random_vector(a.nrows(), 1))?;
    assert!(
        report.fallbacks.is_empty() && report.levels[0].subdomains >= 8,
        "{report}"
    );
    Ok((
        report.convergence.iterations,
        report.levels.get(1).map_or(0, |level| level.unknowns),
    ))
}

/// Whether a point lies in a wavy channel, or in an inclusion between two channels.
fn is_stiff([x, y, _]: [f64; 3]) -> bool {
    let phase = 40.0 * (y + 0.03 * (9.0 * x).sin());
    let inside = (x - 0.5).abs() < 0.45 && (y - 0.5).abs() < 0.45;
    inside && (phase.sin() > 0.8 || (phase.sin() < -0.7 && (50.0 * x).cos() > 0.5))
}

fn diffusion(mesh: &Mesh, degree: Degree, contrast: f64) -> Outcome<Discretization<'_, f64>> {
    let a = move |point| if is_stiff(point) { contrast } else { 1.0 };
    let problem = FiniteElements::new(mesh)
        .degree(degree)
        .diffusion(Region::All, a);
    Ok(problem.dirichlet("boundary", |_| 0.0).discretize()?)
}

fn elasticity(mesh: &Mesh, contrast: f64) -> Outcome<Discretization<'_, f64>> {
    let lame = move |point| {
        [1.5, 1.0].map(|modulus| {
            if is_stiff(point) {
                contrast * modulus
            } else {
                modulus
            }
        })
    };
    Ok(Elasticity::new(mesh)
        .lame(Region::All, lame)
        .displacement("xmin", |_| [0.0; 3])
        .discretize()?)
}

/// A problem cut into boxes of cells that overlap by one layer.
struct Boxes {
    a: CsrMatrix<f64>,
    block_size: usize,
    sets: Decomposition,
    geneo: GenEo<f64>,
}

impl Boxes {
    fn new(mesh: &Mesh, problem: &Discretization<f64>, per_side: usize) -> Outcome<Self> {
        let box_of = |point: &[f64; 3]| {
            point
                .iter()
                .rfold(0, |j, t| j * per_side + (t * per_side as f64) as usize)
        };
        let parts: Vec<usize> = mesh.cell_centres().iter().map(box_of).collect();
        let owners = problem.unknown_parts(&parts)?;
        let pieces = problem.neumann_subdomains(&mesh.subdomain_cells(&parts, 1)?)?;
        let (sets, neumann): (Vec<_>, _) = pieces
            .into_iter()
            .map(|piece| (piece.unknowns, piece.matrix))
            .unzip();
        let sets = Decomposition::from_sets(sets).owned_by(|j, i| owners[i] == j);
        let block_size = problem.unknowns().block_size();
        Ok(Self {
            a: problem.system()?.0,
            block_size,
            sets,
            geneo: GenEo::new(neumann),
        })
    }

    /// CG with balanced additive Schwarz.
    fn count(
        &self,
        space: impl CoarseSpace<f64, Subdomains<f64>> + 'static,
    ) -> Outcome<(usize, usize)> {
        count(
            self.cg()
                .coarse_space(space)
                .correction(Correction::Balanced),
            &self.a,
        )
    }

    fn cg(&self) -> SolverBuilder<f64> {
        let builder = Solver::builder()
            .block_size(self.block_size)
            .restriction(self.sets.clone());
        builder
            .transmission(Dirichlet)
            .sweep(Sweep::ADDITIVE)
            .krylov(KrylovMethod::Cg)
    }
}

#[test]
fn with_smoothed_aggregates_64_times_the_subdomains_add_at_most_a_third_to_the_count() -> Outcome {
    let mut counts = Vec::new();
    for (steps, parts) in [(65, 16), (513, 1024)] {
        let a = diffusion(&Mesh::unit(Shape::Triangle, steps)?, Degree::Linear, 1.0)?
            .system()?
            .0;
        counts.push([
            count(Solver::builder().precision(Precision::Full), &a)?.0,
            count(Solver::builder().parts(parts), &a)?.0,
        ]);
    }
    println!("with small subdomains, and with 16 and 1024 parts: {counts:?}");
    assert!(
        (0..2).all(|k| 3 * counts[1][k] <= 4 * counts[0][k]),
        "{counts:?}"
    );
    Ok(())
}

#[test]
fn a_contrast_of_a_million_at_most_doubles_the_count_with_defaults_and_with_geneo() -> Outcome {
    let (mesh, mut counts) = (Mesh::unit(Shape::Triangle, 128)?, Vec::new());
    for contrast in [1.0, 1e6] {
        let boxes = Boxes::new(&mesh, &diffusion(&mesh, Degree::Linear, contrast)?, 8)?;
        let on_automatic_parts = Solver::builder().parts(64).coarse_space(GenEo::algebraic());
        let found = [
            count(Solver::builder(), &boxes.a)?,
            boxes.count(boxes.geneo.clone())?,
            boxes.count(GenEo::algebraic())?,
            count(on_automatic_parts, &boxes.a)?,
        ];
        println!(
            "contrast {contrast:e}: defaults, GenEO, algebraic, algebraic on automatic parts: {found:?}"
        );
        counts.push(found);
    }
    assert!(
        counts[0]
            .iter()
            .zip(&counts[1])
            .all(|(low, high)| high.0 <= 2 * low.0),
        "{counts:?}"
    );
    Ok(())
}

#[test]
fn geneo_is_robust_for_quadratic_elements_and_elasticity() -> Outcome {
    let mesh = Mesh::unit(Shape::Triangle, 48)?;
    for is_elastic in [false, true] {
        let mut counts = Vec::new();
        for contrast in [1.0, 1e4] {
            let problem = if is_elastic {
                elasticity(&mesh, contrast)?
            } else {
                diffusion(&mesh, Degree::Quadratic, contrast)?
            };
            let boxes = Boxes::new(&mesh, &problem, 4)?;
            counts.push([
                boxes.count(boxes.geneo.clone())?,
                boxes.count(GenEo::algebraic())?,
            ]);
        }
        println!(
            "elasticity {is_elastic}: GenEO and algebraic at a contrast of 1 and 1e4: {counts:?}"
        );
        assert!(counts[1][0].0 <= 2 * counts[0][0].0, "{counts:?}");
    }
    Ok(())
}

#[test]
fn rotations_improve_every_space_for_elasticity() -> Outcome {
    for (shape, steps, per_side) in [(Shape::Triangle, 48, 6), (Shape::Hexahedron, 12, 3)] {
        let mesh = Mesh::unit(shape, steps)?;
        let problem = elasticity(&mesh, 1.0)?;
        let (boxes, points) = (
            Boxes::new(&mesh, &problem, per_side)?,
            problem.unknowns().coordinates(),
        );
        let modes = NearNullSpace::rigid_body_modes(&DMatrix::from_fn(
            points.len(),
            mesh.dimension(),
            |i, k| points[i][k],
        ))?;
        let nicolaides = Nicolaides::default();
        let mut counts = vec![[
            boxes.count(nicolaides.clone())?,
            boxes.count(nicolaides.with_near_null_space(modes.clone()))?,
        ]];
        for gdsw in [Gdsw::default(), Gdsw::reduced()] {
            counts.push([
                boxes.count(gdsw.clone())?,
                boxes.count(gdsw.with_near_null_space(modes.clone()))?,
            ]);
        }
        let one_level = count(boxes.cg().coarse(Coarse::None), &boxes.a)?.0;
        let spectral = [
            boxes.count(boxes.geneo.clone())?,
            boxes.count(GenEo::algebraic())?,
        ];
        println!(
            "{shape:?}: one level {one_level}; Nicolaides, GDSW, reduced {counts:?}; GenEO, algebraic {spectral:?}"
        );
        assert!(
            counts
                .iter()
                .all(|[without, with]| with.0 < without.0 && with.0 < one_level),
            "{counts:?}"
        );
        assert!(
            spectral.iter().all(|found| found.0 < counts[0][0].0),
            "{spectral:?}"
        );
    }
    Ok(())
}
