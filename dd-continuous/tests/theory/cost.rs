//! The cost model against section 5 of the coarse-grid paper.

use dd_continuous::TwoLevelMethod::{
    BestPossible, ClassicalSchwarz, NonOverlappingCo0, OverlappingCo0,
};
use dd_continuous::{CostModel, Error};

use crate::comparison::assert_close;

#[test]
fn the_best_subdomain_size_and_time_follow_their_power_laws() -> Result<(), Error> {
    assert_close(OverlappingCo0.best_ratio_constant(), 1.29, 4e-3);
    assert_close(ClassicalSchwarz.best_ratio_constant(), 1.57, 4e-3);
    for method in [
        BestPossible,
        OverlappingCo0,
        NonOverlappingCo0,
        ClassicalSchwarz,
    ] {
        let (mut ratios, mut times) = (Vec::new(), Vec::new());
        for h in [1e-30f64, 1e-40] {
            let model = CostModel::new(h, 1.0, 0.5)?;
            let size = model.best_subdomain_size(method)?;
            ratios.push(h.sqrt() / size);
            times.push(model.running_time(method, size)? / h.ln().powi(2));
        }
        // The ratio nears its limit only like 1/ln h, so extrapolate. That leaves O(1/ln²h).
        assert_close(
            4.0 * ratios[1] - 3.0 * ratios[0],
            method.best_ratio_constant(),
            5e-4,
        );
        assert_close(
            (times[1] / times[0]).log10() / 20.0,
            method.complexity_exponent(),
            1e-3,
        );
    }
    Ok(())
}

#[test]
fn the_time_is_iterations_times_local_and_coarse_work() -> Result<(), Error> {
    // ρ = 1 − 4/8, so an error of 2⁻¹² takes 12 iterations, on 64 local and 64 coarse unknowns.
    let model = CostModel::new(1.0 / 64.0, 1.0, 4.0)?;
    assert_close(model.iterations(ClassicalSchwarz, 0.125)?, 12.0, 1e-14);
    assert_close(
        model.running_time(ClassicalSchwarz, 0.125)?,
        12.0 * 64.0 * (12.0 + 6.0) * 2f64.ln(),
        1e-14,
    );
    assert_close(model.iterations(OverlappingCo0, 0.125)?, 1.0, 0.0);
    Ok(())
}
