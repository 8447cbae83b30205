//! The numerical optima for η − Δ against exact and asymptotic formulas.

use std::f64::consts::PI;

use dd_continuous::{
    ClosedForm, Error, Family, Frequencies, Interface, ReactionDiffusion, TwoSubdomains,
};

use crate::comparison::assert_close;
use crate::min_max::best_shifts;

#[test]
fn without_overlap_each_family_reaches_its_zolotarev_optimum() -> Result<(), Error> {
    for (eta, h) in [(0.0, 1.0 / 30.0), (400.0, 1e-3)] {
        let halves = TwoSubdomains::new(ReactionDiffusion::new(eta)?);
        let frequencies = Frequencies::of_grid(1.0, h)?;
        let [a, b] = [PI, PI / h].map(|k| (k * k + eta).sqrt());
        let factor = |level| {
            best_shifts(a, b, level)
                .iter()
                .map(|x| (x - a) / (x + a))
                .product::<f64>()
        };
        let pair = best_shifts(a, b, 1);

        let robin = halves.optimize(Family::robin(), &frequencies)?;
        let exact = Interface::new(eta, PI, h)?.transmission(ClosedForm::ExactRobin)?;
        assert_close(robin.left().p(), exact.p(), 1e-9);
        assert_close(robin.factor(), factor(0).powi(2), 1e-9);

        let two_sided = halves.optimize(Family::robin().two_sided(), &frequencies)?;
        assert_close(two_sided.left().p(), pair[0], 1e-8);
        assert_close(two_sided.right().p(), pair[1], 1e-8);

        // p + qk² = (λ² + αβ)/(α + β) acts as the two Robin parameters α and β together.
        let second = halves.optimize(Family::second_order(), &frequencies)?;
        assert_close(second.left().p(), (eta + a * b) / (pair[0] + pair[1]), 1e-8);
        assert_close(second.left().q(), 1.0 / (pair[0] + pair[1]), 1e-8);
        assert_eq!(second.equioscillation(1e-8).len(), 3);

        let both = halves.optimize(Family::second_order().two_sided(), &frequencies)?;
        assert_close(both.factor(), factor(2), 1e-8);
    }
    Ok(())
}

#[test]
fn the_optima_tend_to_the_table_as_the_grid_is_refined() -> Result<(), Error> {
    let (eta, h) = (3.0, 1e-8);
    for overlap in [0.0, 2.0 * h] {
        let halves = TwoSubdomains::new(ReactionDiffusion::new(eta)?).with_overlap(overlap)?;
        let interface = Interface::new(eta, PI, h)?.with_overlap(overlap)?;
        for (family, formula, peaks) in [
            (Family::robin(), ClosedForm::Oo0, 2),
            (Family::second_order(), ClosedForm::Oo2, 3),
        ] {
            let best = halves.optimize(family, &Frequencies::of_grid(1.0, h)?)?;
            assert_close(best.left().p(), interface.transmission(formula)?.p(), 2e-3);
            assert_close(best.left().q(), interface.transmission(formula)?.q(), 2e-3);
            assert_eq!(best.equioscillation(1e-9).len(), peaks);
        }
    }
    Ok(())
}

#[test]
fn taylor_conditions_vanish_to_their_order_at_low_frequencies() -> Result<(), Error> {
    let halves = TwoSubdomains::new(ReactionDiffusion::new(5.0)?);
    for (formula, order) in [(ClosedForm::To0, 4), (ClosedForm::To2, 8)] {
        let condition = Interface::new(5.0, PI, 0.01)?.transmission(formula)?;
        let ratio = halves.factor(0.04, [condition; 2]) / halves.factor(0.02, [condition; 2]);
        assert_close(ratio.re, 2f64.powi(order), 1e-3);
    }
    Ok(())
}
