//! Each law holds on a right part, and names the fault of a wrong one.

use crate::aitken::cases::{Case, Outcome, poisson};
use crate::suite::nonlinear::Cubic;
use crate::suite::substructuring::{Cut, boxes, dual};
use crate::suite::systems::*;
use dd_algebraic::aitken::*;
use dd_algebraic::substructuring::{Constraints, Scaling};
use dd_algebraic::*;
use dd_continuous::{FivePoint, TwoSubdomains};
use dd_discretizations::Shape;
use std::f64::consts::PI;

#[track_caller]
fn assert_fails(outcome: Result<(), laws::Violation>, words: &str) {
    let violation = outcome.unwrap_err().to_string();
    assert!(violation.contains(words), "{violation}");
}

#[test]
fn a_robin_parameter_of_minus_five_is_consistent_and_not_coercive() -> Outcome {
    let (subdomains, sets) = grown(&five_point(12, 0.0), &runs(144, 3), 1);
    let a = subdomains.operator();
    let [good, bad] = [5.0, -5.0].map(|p| Robin::new(p, 1.0 / 13.0));
    laws::coercive_local_problems(a, &sets, &good)?;
    laws::transmission_condition(a, &sets, &bad)?;
    assert_fails(
        laws::coercive_local_problems(a, &sets, &bad),
        "in subdomain 0",
    );
    Ok(())
}

#[test]
fn a_preconditioner_must_be_linear_symmetric_and_definite() -> Outcome {
    struct Clipped;
    impl Preconditioner<f64> for Clipped {
        fn apply(&mut self, _: &dyn Communicator, r: &[f64], z: &mut [f64]) {
            z.iter_mut()
                .zip(r)
                .for_each(|(z, r)| *z = r.clamp(-5.0, 5.0));
        }
    }
    let subdomains = grown(&five_point(8, 0.0), &runs(64, 3), 1).0;
    let method = |theta, sweep| {
        Schwarz::new(
            &Serial,
            &subdomains,
            LocalProblem::new(AlgebraicRobin::new(theta), SparseDirect::default()),
            sweep,
        )
    };
    laws::symmetric_preconditioner(64, &mut method(1.0, Sweep::ADDITIVE)?)?;
    laws::definite_preconditioner(64, &mut method(0.7, Sweep::COLOURED.symmetrized())?)?;
    laws::linear_preconditioner(64, &mut method(1.0, Sweep::RESTRICTED_ADDITIVE)?)?;
    assert_fails(laws::linear_preconditioner(64, &mut Clipped), "linearity");
    assert_fails(
        laws::symmetric_preconditioner(64, &mut method(1.0, Sweep::RESTRICTED_ADDITIVE)?),
        "symmetry",
    );
    assert_fails(
        laws::definite_preconditioner(64, &mut method(0.0, Sweep::COLOURED.symmetrized())?),
        "eigenvalue -",
    );
    Ok(())
}

#[test]
fn a_sweep_must_be_affine_and_keep_the_solution() -> Outcome {
    type Map = fn(f64) -> f64;
    let check = |whole: Map, homogeneous: Map| {
        let of = |map: Map| {
            move |_: &dyn Communicator, old: &[f64], new: &mut [f64]| {
                new[0] = map(old[0]);
                Ok(())
            }
        };
        laws::affine_trace_operator(
            &mut ClosureSweep::new(1, of(whole)).with_homogeneous(of(homogeneous)),
            &[2.0],
        )
    };
    check(|t| 0.5 * t + 1.0, |t| 0.5 * t)?;
    assert_fails(check(|t| 0.5 * t + 1.0, |t| 0.5 * t + 1.0), "combination");
    assert_fails(check(|t| 0.5 * t + 1.0, |t| 0.4 * t), "P λ + T(0)");
    assert_fails(check(|t| 0.5 * t - 1.0, |t| 0.5 * t), "fixed point");
    Ok(())
}

#[test]
fn a_basis_must_invert() -> Outcome {
    /// Sums and differences, with this factor in the analysis.
    struct Haar(f64);
    impl TraceBasis<f64> for Haar {
        fn points(&self) -> usize {
            2
        }
        fn modes(&self) -> usize {
            2
        }
        fn analyse(&mut self, trace: &[f64], coefficients: &mut [f64]) {
            coefficients.copy_from_slice(
                &[trace[0] + trace[1], trace[0] - trace[1]].map(|sum| self.0 * sum),
            );
        }
        fn synthesize(&mut self, coefficients: &[f64], trace: &mut [f64]) {
            Self(1.0).analyse(coefficients, trace);
        }
    }
    laws::trace_basis(&mut Haar(0.5))?;
    laws::trace_basis(&mut ModalBasis::<f64>::sine(200)?.lowest(7))?;
    assert_fails(laws::trace_basis(&mut Haar(1.0)), "at mode 0");
    Ok(())
}

#[test]
fn the_factors_are_those_of_the_bounded_grid_and_not_of_half_planes() -> Outcome {
    let case = Case::of(&poisson(&[15, 15])?)?;
    let h = 1.0 / 16.0;
    let strips = Strips::cut_at(&[15, 15], &[6])?;
    let sweep = &mut strips.linear_sweep(&Serial, &case.matrix, &case.rhs)?;
    let bases = &mut TraceBases::on_strips(&Serial, &strips, |_| ModalBasis::sine(15))?;
    let half_planes = TwoSubdomains::new(FivePoint::new(0.0, h)?).with_overlap(h)?;
    let symbol = |theory: TwoSubdomains<FivePoint>| {
        move |mode: usize| {
            theory
                .classical_factor(PI * (mode + 1) as f64)
                .norm()
                .sqrt()
        }
    };
    laws::mode_factors(
        sweep,
        bases,
        symbol(half_planes.with_widths([7.0 * h, 10.0 * h])?),
    )?;
    assert_fails(
        laws::mode_factors(sweep, bases, symbol(half_planes)),
        "at mode 0",
    );
    Ok(())
}

#[test]
fn bddc_and_feti_dp_have_one_spectrum_if_they_have_one_scaling() -> Outcome {
    let parts = Cut::rough(Shape::Triangle, 12, boxes(3)).parts(&Serial);
    let check = |constraints: &Constraints<f64>, primal, other| {
        let mut bddc = parts.bddc(&Serial, constraints, primal)?;
        laws::same_spectrum(
            (parts.subdomains().operator(), &mut bddc),
            dual(&Serial, &parts, constraints, other).dual_system(),
        )
    };
    for constraints in [Constraints::corners(), Constraints::default()] {
        for scaling in [Scaling::Multiplicity, Scaling::Stiffness, Scaling::Deluxe] {
            check(&constraints, scaling, scaling)?;
        }
        assert_fails(
            check(&constraints, Scaling::Multiplicity, Scaling::Stiffness),
            "only the first",
        );
    }
    Ok(())
}

#[test]
fn a_jacobian_must_match_its_function() -> Outcome {
    let mut problem = Cubic::new(&Serial, 0.5);
    laws::jacobian(&problem, &problem.solution)?;
    problem.slope = 2.999;
    assert_fails(
        laws::jacobian(&problem, &problem.solution),
        "in row 0, at unknown 0",
    );
    Ok(())
}
