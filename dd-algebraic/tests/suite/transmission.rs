//! The transmission conditions against published figures.

use crate::suite::dense::gap;
use crate::suite::systems::*;
use dd_algebraic::nalgebra::DMatrix;
use dd_algebraic::*;
use std::f64::consts::PI;

const H: f64 = 1.0 / 30.0;

/// St-Cyr, Gander and Thomas (2007), section 4.1: 1 − Δ on columns 1..15 and 14..29.
fn two_strips() -> Subdomains<f64> {
    let matrix = DistributedMatrix::from_rows(&Serial, &(five_point(29, H * H) / (H * H))).unwrap();
    let strips = Decomposition::from_sets([0..15 * 29, 13 * 29..29 * 29])
        .owned_by(|j, i| (i < 14 * 29) == (j == 0));
    Subdomains::new(&Serial, matrix, &strips).unwrap()
}

/// The spectral radius. A sweep reads only the grid columns 13 to 16, so their block has it.
fn contraction(mut method: Schwarz<f64>) -> f64 {
    let read = 12 * 29..16 * 29;
    let swept = read.clone().flat_map(|unit| {
        let mut x: Vec<f64> = (0..841).map(|i| f64::from(i == unit)).collect();
        method.smooth(&Serial, Direction::Forward, &[0.0; 841], &mut x);
        x[read.clone()].to_vec()
    });
    let mut power = DMatrix::from_iterator(116, 116, swept);
    let mut logarithm = 0.0;
    // Gelfand's formula, by repeated squaring.
    for k in 0..30 {
        let size = power.norm();
        logarithm += size.ln() / 2f64.powi(k);
        power = (&power / size) * (&power / size);
    }
    logarithm.exp()
}

#[test]
fn the_second_order_condition_gives_the_reference_contraction_factors() {
    let (strips, k) = (two_strips(), PI * PI + 1.0);
    let oo2 = (
        2f64.powf(-0.6) * k.powf(0.4) * H.powf(-0.2),
        (2.0 * k).powf(-0.2) * H.powf(0.6),
    );
    for ((p, q), oras, oms) in [
        (((2.0 + H * H) / (2.0 * H), H / 2.0), 0.700843, 0.491181),
        ((1.0, 0.0), 0.592539, 0.351103),
        ((1.0, 0.5), 0.476389, 0.226947),
        (((k / (2.0 * H)).cbrt(), 0.0), 0.305093, 0.093082),
        (oo2, 0.125804, 0.015827),
    ] {
        for (sweep, expected) in [
            (Sweep::RESTRICTED_ADDITIVE, oras),
            (Sweep::MULTIPLICATIVE, oms),
        ] {
            let found = contraction(schwarz(
                &strips,
                SecondOrder::new(p, q, H).with_reaction(1.0),
                sweep,
            ));
            assert!(
                (found - expected).abs() < 1e-6,
                "p = {p}, q = {q}, {sweep}: {found}"
            );
        }
    }
}

#[test]
fn a_users_interface_block_is_equation_4_2() {
    let subdomain = two_strips().subdomain(1);
    let halved = InterfaceBlocks::new(|_: &Subdomain<f64>, block| {
        CsrMatrix::identity(29) * (3.0 / H) + block * 0.5
    });
    let found = DMatrix::from(&halved.local_operator(&subdomain).unwrap());
    let expected = SecondOrder::new(3.0, 0.0, H)
        .with_reaction(1.0)
        .local_operator(&subdomain)
        .unwrap();
    assert!(gap(found.as_slice(), DMatrix::from(&expected).as_slice()) < 1e-14);
}

#[test]
fn the_robin_condition_turns_4_into_3_plus_ph_also_where_strips_only_touch() {
    let matrix = DistributedMatrix::from_rows(&Serial, &five_point(5, 0.0)).unwrap();
    let touching =
        Subdomains::new(&Serial, matrix, &Decomposition::from_sets([0..15, 10..25])).unwrap();
    for (j, interface) in [(0, 10..15), (1, 0..5)] {
        let local = Robin::new(2.0, 0.125)
            .local_operator(&touching.subdomain(j))
            .unwrap();
        let expected: Vec<f64> = (0..15)
            .map(|i| if interface.contains(&i) { 3.25 } else { 4.0 })
            .collect();
        assert_eq!(local.diagonal_as_csr().values(), expected);
    }
}

#[test]
fn the_algebraic_robin_condition_saves_a_third_of_the_iterations() {
    let (subdomains, _) = grown(&five_point(96, 0.0), &boxes(96, 4), 1);
    let ras = iterations(
        &subdomains,
        &mut schwarz(&subdomains, Dirichlet, Sweep::RESTRICTED_ADDITIVE),
    );
    let oras = iterations(
        &subdomains,
        &mut schwarz(
            &subdomains,
            AlgebraicRobin::default(),
            Sweep::RESTRICTED_ADDITIVE,
        ),
    );
    assert!(3 * oras <= 2 * ras, "{oras} against {ras}");
}
