//! Table 4.1 of St-Cyr, Gander and Thomas in their section 4.1, one sine mode at a time.

use std::f64::consts::PI;
use std::ops::Range;

use dd_continuous::ClosedForm::{self, Classical, Oo0, Oo2, To0, To2};
use dd_continuous::{Error, Interface, Transmission, nalgebra::DMatrix};

use crate::comparison::{assert_six_decimals, spectral_radius};

const ETA: f64 = 1.0;
const H: f64 = 1.0 / 30.0;
const COLUMNS: usize = 29;
const FORMULAS: [ClosedForm; 5] = [Classical, To0, To2, Oo0, Oo2];

/// The greatest spectral radius over the modes. The left strip has the columns 0..15, the right
/// one starts at `first_right`, and the left one owns 0..`owned`.
fn radius(condition: Transmission, first_right: usize, owned: usize, multiplicative: bool) -> f64 {
    let radii = (1..=COLUMNS).map(|mode| {
        let tangential = 2.0 - 2.0 * (mode as f64 * PI * H).cos();
        let diagonal = 2.0 + tangential + ETA * H * H;
        let a = DMatrix::from_fn(COLUMNS, COLUMNS, |i, j| {
            [diagonal, -1.0, 0.0][i.abs_diff(j).min(2)]
        });
        let correction = |strip: Range<usize>, interface: usize, kept: Range<usize>| {
            let mut local = a.view_range(strip.clone(), strip.clone()).into_owned();
            local[(interface, interface)] =
                diagonal / 2.0 + condition.p() * H + condition.q() / H * tangential;
            let mut extended = DMatrix::zeros(COLUMNS, COLUMNS);
            extended
                .rows_range_mut(strip.clone())
                .copy_from(&(local.try_inverse().unwrap() * a.rows_range(strip)));
            extended.map_with_location(|row, _, x| {
                if multiplicative || kept.contains(&row) {
                    x
                } else {
                    0.0
                }
            })
        };
        let left = correction(0..15, 14, 0..owned);
        let right = correction(first_right..COLUMNS, 0, owned..COLUMNS);
        let identity = DMatrix::identity(COLUMNS, COLUMNS);
        spectral_radius(&if multiplicative {
            (&identity - right) * (&identity - left)
        } else {
            identity - left - right
        })
    });
    radii.fold(0.0, f64::max)
}

#[test]
fn with_overlap_the_table_gives_the_reference_radii() -> Result<(), Error> {
    let interface = Interface::new(ETA, PI, H)?.with_overlap(H)?;
    let oras = [0.700843, 0.592539, 0.476389, 0.305093, 0.125804];
    let oms = [0.491181, 0.351103, 0.226947, 0.093082, 0.015827];
    for (i, formula) in FORMULAS.into_iter().enumerate() {
        assert_six_decimals(
            radius(interface.transmission(formula)?, 13, 14, false),
            oras[i],
        );
        assert_six_decimals(
            radius(interface.transmission(formula)?, 13, 14, true),
            oms[i],
        );
    }
    Ok(())
}

#[test]
fn without_overlap_oms_converges_and_oras_does_not() -> Result<(), Error> {
    let interface = Interface::new(ETA, PI, H)?;
    for (formula, oms) in FORMULAS
        .into_iter()
        .zip([0.622917, 0.953868, 0.827981, 0.441363, 0.068902])
    {
        assert_six_decimals(radius(interface.transmission(formula)?, 14, 15, true), oms);
    }
    assert_six_decimals(
        radius(interface.transmission(Oo0)?, 14, 15, false),
        1.256995,
    );
    Ok(())
}
