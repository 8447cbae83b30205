//! The magnetohydrodynamic solver.

use dd_algebraic::Serial;
use dd_discretizations::spectral::{QuadMesh, SpectralSpace};
use dd_examples::Outcome;
use dd_examples::mhd::{EnergyBudget, ExactFlow, Fluid, Mhd, orszag_tang};
use dd_examples::spectral::largest;
use std::f64::consts::PI;

/// The coefficients differ, so that ν⁺ and ν⁻ in each other's place would be seen.
pub const FLUID: Fluid = Fluid {
    viscosity: 0.05,
    resistivity: 0.02,
};

#[test]
fn exact_flows_converge_at_second_order_with_no_discrete_divergence() -> Outcome {
    for flow in [ExactFlow::AlfvenWave, ExactFlow::TaylorGreen] {
        let [coarse, fine] = [
            flow.error(FLUID, 14, 0.3, 30)?,
            flow.error(FLUID, 14, 0.3, 60)?,
        ];
        let order = (coarse[0] / fine[0]).log2();
        assert!(
            (order - 2.0).abs() < 0.1 && fine[0] < 1e-4,
            "{flow:?}: order {order}, error {:e}",
            fine[0]
        );
        assert!(coarse[1].max(fine[1]) <= 1.01 * ExactFlow::TOLERANCE);
    }
    Ok(())
}

#[test]
fn the_orszag_tang_vortex_closes_its_energy_budget() -> Outcome {
    let (mut flow, mut budget) = (orszag_tang(&Serial, 4, 8, FLUID)?, EnergyBudget::default());
    assert!((flow.energy(&Serial)? / (4.0 * PI * PI) - 1.0).abs() < 1e-6);
    let expected = flow
        .space()
        .sample(|[x, y, _]| 2.0 * (2.0 * x).cos() + y.cos());
    assert!(
        largest(
            flow.curls()?[1]
                .iter()
                .zip(expected)
                .map(|(j, expected)| j - expected)
        ) < 1e-3
    );
    budget.follow(&Serial, &mut flow, 0.6)?;
    assert!(
        budget.imbalance() < 0.01 && (flow.time() - 0.6).abs() < 1e-14,
        "{}",
        budget.imbalance()
    );
    Ok(())
}

#[test]
fn shear_between_walls_decays_at_its_exact_rate() -> Outcome {
    let space = SpectralSpace::new(
        &Serial,
        &QuadMesh::rectangle([2.0, PI], [2, 2], [true, false])?,
        8,
    )?;
    let shear = |y: f64, time: f64| y + (-FLUID.viscosity * time).exp() * y.sin();
    let mut flow = Mhd::new(&Serial, &space, FLUID, 1e-10, |[_, y, _]| {
        [[shear(y, 0.0), 0.0], [0.3, 0.0]]
    })?;
    EnergyBudget::default().follow(&Serial, &mut flow, 0.2)?;
    let [u, _] = flow.fields();
    assert!(
        largest(
            u.iter()
                .zip(space.points())
                .map(|(u, point)| u[0] - shear(point[1], 0.2))
        ) < 1e-8
    );
    Ok(())
}

#[test]
fn an_unstable_step_ends_in_an_error_and_leaves_the_last_flow() -> Outcome {
    let mut flow = orszag_tang(&Serial, 2, 5, FLUID)?;
    assert!(
        flow.advance(&Serial, -1.0)
            .unwrap_err()
            .to_string()
            .contains("above 0")
    );
    let error = (0..200)
        .find_map(|_| flow.advance(&Serial, 5.0).err())
        .unwrap();
    assert!(
        error.to_string().contains("shorter step") && flow.energy(&Serial)?.is_finite(),
        "{error}"
    );
    Ok(())
}
