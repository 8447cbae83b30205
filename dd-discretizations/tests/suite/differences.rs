//! Finite differences.

use crate::suite::dense::*;
use crate::suite::manufactured::*;
use dd_discretizations::{Axis, BoxSide, Complex, Error, FiniteDifferences, Grid, Scaling};
use dd_traits::nalgebra::DMatrix;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::f64::consts::PI;

/// Variable coefficients, and on each side the condition named by a letter: D, N, R, or P for none.
fn problem(grid: Grid, solution: Solution, sides: &str) -> FiniteDifferences<'static, f64> {
    let problem = FiniteDifferences::new(grid)
        .variable_diffusion(diffusion)
        .variable_convection(velocity)
        .variable_reaction(reaction)
        .source(move |p| solution.source(p));
    BoxSide::ALL
        .into_iter()
        .zip(sides.chars())
        .fold(problem, |problem, (side, kind)| match kind {
            'D' => problem.dirichlet(side, solution.u),
            'N' => problem.neumann(side, move |p| solution.robin_data(side, 0.0, p)),
            'R' => problem.robin(side, 3.0, move |p| solution.robin_data(side, 3.0, p)),
            _ => problem,
        })
}

fn random_problem(rng: &mut ChaCha8Rng) -> Result<FiniteDifferences<'static, f64>, Error> {
    let (mut axes, mut sides) = (Vec::new(), String::new());
    for _ in 0..rng.random_range(1..=3) {
        let axis = Axis::stretched(0.0, 1.0, rng.random_range(3..7), rng.random_range(1.0..5.0))?;
        let ends = ["PP", "DD", "DN", "RD", "NR"][rng.random_range(0..5)];
        axes.push(if ends == "PP" { axis.periodic()? } else { axis });
        sides += ends;
    }
    Ok(problem(
        Grid::new(axes)?,
        Solution::isotropic(sides.len() / 2, smooth),
        &sides,
    ))
}

#[test]
fn every_condition_converges_at_second_order_on_uniform_stretched_and_periodic_grids() {
    for sides in [
        "RN", "DDDD", "NNNN", "RRRR", "DNRD", "PPDR", "DDDDDD", "NDRNDR", "PPNDDR",
    ] {
        for ratio in [1.0, 3.0] {
            let (dimension, periodic) = (sides.len() / 2, sides.starts_with('P'));
            let solution =
                Solution::isotropic(dimension, if periodic { periodic_in_x } else { smooth });
            let sizes = if dimension == 3 { [5, 7] } else { [8, 14] };
            assert_order(&format!("{sides}, stretch {ratio}"), 2.0, sizes, |steps| {
                let mut axes = vec![
                    Axis::stretched(
                        0.0,
                        1.0,
                        steps,
                        f64::powf(ratio, 1.0 - 1.0 / steps as f64)
                    )
                    .unwrap();
                    dimension
                ];
                if periodic {
                    axes[0] = Axis::uniform(0.0, 1.0, steps).unwrap().periodic().unwrap();
                }
                let problem = problem(Grid::new(axes).unwrap(), solution, sides);
                let exact: Vec<f64> = problem.lattice().coordinates().map(solution.u).collect();
                largest_gap(
                    &solve(&problem.matrix().unwrap(), &problem.rhs().unwrap()),
                    &exact,
                )
            });
        }
    }
}

#[test]
fn an_absorbing_side_lets_a_plane_wave_leave() {
    let ik = Complex::new(0.0, 5.0);
    assert_order("Helmholtz", 2.0, [16, 32], |steps| {
        let axes = [
            Axis::uniform(0.0, 1.0, steps).unwrap(),
            Axis::uniform(0.0, 1.0, 3).unwrap().periodic().unwrap(),
        ];
        let problem = FiniteDifferences::new(Grid::new(axes).unwrap())
            .reaction(ik * ik)
            .dirichlet(BoxSide::XMin, |_| Complex::new(1.0, 0.0))
            .robin(BoxSide::XMax, -ik, |_| Complex::default());
        let exact: Vec<_> = problem
            .lattice()
            .coordinates()
            .map(|[x, ..]| (ik * x).exp())
            .collect();
        largest_gap(
            &solve(&problem.matrix().unwrap(), &problem.rhs().unwrap()),
            &exact,
        )
    });
}

#[test]
fn the_eigenvalues_on_a_cylinder_are_the_known_ones() -> Result<(), Error> {
    let grid = Grid::new([
        Axis::uniform(0.0, 2.0, 6)?.periodic()?,
        Axis::uniform(0.0, 1.0, 5)?,
    ])?;
    let a = FiniteDifferences::new(grid)
        .diffusion(2.0)
        .reaction(1.0)
        .scaling(Scaling::InverseSquareStep)
        .matrix()?;
    let mode = |angle: f64, h: f64| 2.0 * (2.0 * (angle / 2.0).sin() / h).powi(2);
    let pairs = (0..6).flat_map(|k| (1..5).map(move |l| (k as f64, l as f64)));
    let mut known: Vec<f64> = pairs
        .map(|(k, l)| 1.0 + mode(k * PI / 3.0, 1.0 / 3.0) + mode(l * PI / 5.0, 0.2))
        .collect();
    known.sort_by(f64::total_cmp);
    assert!(largest_gap(&ascending_eigenvalues(dense(&a)), &known) < 1e-10);
    Ok(())
}

#[test]
fn the_unit_stencil_is_exact() -> Result<(), Error> {
    for dimension in [2, 3] {
        let a = FiniteDifferences::<f64>::new(Grid::unit(dimension, 7)?)
            .scaling(Scaling::UnitStencil)
            .matrix()?;
        assert!(
            a.triplet_iter()
                .all(|(i, j, &entry)| entry == if i == j { 2.0 * dimension as f64 } else { -1.0 })
        );
    }
    Ok(())
}

#[test]
fn without_convection_the_matrix_equals_its_transpose_exactly() -> Result<(), Error> {
    for seed in 0..32 {
        let problem = random_problem(&mut ChaCha8Rng::seed_from_u64(seed))?;
        let a = problem
            .variable_diffusion(|p| 3.0 + smooth(p))
            .convection([0.0; 3])
            .matrix()?;
        assert_eq!(a, a.transpose(), "seed {seed}");
    }
    Ok(())
}

#[test]
fn a_range_of_rows_is_a_slice_of_the_whole() -> Result<(), Error> {
    for seed in 0..32 {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let problem = random_problem(rng)?;
        let end = rng.random_range(0..=problem.lattice().size());
        let start = rng.random_range(0..=end);
        assert_eq!(
            dense(&problem.matrix_rows(start..end)?),
            dense(&problem.matrix()?).rows(start, end - start)
        );
        assert_eq!(problem.rhs_rows(start..end)?, problem.rhs()?[start..end]);
    }
    Ok(())
}

#[test]
fn the_neumann_matrices_of_boxes_add_up_to_the_whole() -> Result<(), Error> {
    for seed in 0..64 {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let problem = random_problem(rng)?;
        let lattice = problem.lattice();
        let sizes = &lattice.shape()[..lattice.grid().dimension()];
        let boxes = lattice.boxes(
            &sizes
                .iter()
                .map(|&size| rng.random_range(1..=size))
                .collect::<Vec<_>>(),
        )?;
        assert_sum_is_whole(
            &problem.neumann_subdomains(&boxes)?,
            &problem.matrix()?,
            &problem.rhs()?,
        );
    }
    Ok(())
}

#[test]
fn a_box_with_its_interface_mass_is_the_robin_problem_on_that_box() -> Result<(), Error> {
    for dimension in [2, 3] {
        let whole = FiniteDifferences::new(Grid::unit(dimension, 8)?)
            .reaction(2.0)
            .scaling(Scaling::UnitStencil);
        let first = &whole.neumann_subdomains(&whole.lattice().boxes(&vec![2; dimension])?)?[0];
        let alone =
            FiniteDifferences::new(Grid::new(vec![Axis::uniform(0.0, 0.5, 4)?; dimension])?);
        let cuts = [BoxSide::XMax, BoxSide::YMax, BoxSide::ZMax]
            .into_iter()
            .take(dimension);
        let robin = cuts.fold(alone, |problem, side| problem.robin(side, 5.0, |_| 0.0));
        let expected = dense(&robin.reaction(2.0).scaling(Scaling::UnitStencil).matrix()?);
        assert!(
            (dense(&first.matrix) + dense(&first.interface_mass) * 5.0 - expected).amax() < 1e-13
        );
        assert_eq!(
            dense(&first.interface_mass).diagonal().as_slice(),
            first.lumped_interface_mass
        );
    }
    Ok(())
}

#[test]
fn the_factors_of_a_separable_operator_multiply_out_to_its_matrix() -> Result<(), Error> {
    for seed in 0..32 {
        let problem = random_problem(&mut ChaCha8Rng::seed_from_u64(seed))?
            .diagonal_diffusion(|[x, y, z]| [1.0 + x, 2.0 - y, z.exp()])
            .variable_convection(|[x, y, _]| [x, y * y, 1.0])
            .variable_reaction(|[x, y, z]| 1.0 + x.sin() + y * y - z);
        let (mut sum, mut widths) = (DMatrix::zeros(1, 1), DMatrix::identity(1, 1));
        for (stiffness, mass) in problem.separable_factors()? {
            let w = dense(&mass);
            sum = w.kronecker(&sum) + dense(&stiffness).kronecker(&widths);
            widths = w.kronecker(&widths);
        }
        assert!(
            (sum - dense(&problem.matrix()?)).amax() < 1e-12,
            "seed {seed}"
        );
    }
    Ok(())
}

#[test]
fn bad_problems_are_refused_with_their_cause() -> Result<(), Error> {
    let square = || FiniteDifferences::<f64>::new(Grid::unit(2, 4).unwrap());
    assert!(
        message(square().variable_reaction(reaction).separable_factors()).contains("not separable")
    );
    assert!(
        message(square().variable_diffusion(diffusion).separable_factors())
            .contains("not separable")
    );
    assert!(
        message(square().source(|[x, ..]| 1.0 / (x - 0.5)).rhs())
            .contains("source is not finite at [0.5, 0.25")
    );
    assert!(message(square().diffusion(f64::NAN).matrix()).contains("diffusion"));
    assert!(message(square().neumann(BoxSide::ZMax, |_| 0.0).matrix()).contains("no side zmax"));
    assert!(message(square().matrix_rows(3..10)).contains("0..9"));
    assert!(
        message(FiniteDifferences::<f64>::new(Grid::unit(2, 1)?).matrix()).contains("no unknown")
    );
    assert!(
        message(FiniteDifferences::<f64>::new(Grid::unit(3, 300_000)?).matrix()).contains("memory")
    );
    let boxes = square().lattice().strips(0, 2)?;
    assert!(
        message(
            square()
                .neumann(BoxSide::XMin, |_| 0.0)
                .neumann_subdomains(&boxes)
        )
        .contains("another lattice")
    );
    Ok(())
}
