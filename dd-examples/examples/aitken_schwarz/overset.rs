//! Figure 9: a rectangle less a disc, with a polar grid around the disc and a Cartesian grid elsewhere.

use crate::history::*;
use dd_algebraic::aitken::{
    Chain, Extrapolation, LinearPatch, Link, ModalBasis, ModalFit, PatchSweep, TraceBases,
};
use dd_algebraic::nalgebra_sparse::CooMatrix;
use dd_algebraic::{CsrMatrix, Identity, Serial};
use dd_examples::Outcome;
use std::collections::BTreeMap;
use std::f64::consts::{PI, TAU};

type Index = [usize; 2];
type Place = [f64; 2];

const CENTRE: Place = [PI, PI / 2.0];
const DISC: f64 = PI / 12.0;
/// The paper does not give the annulus's outer radius.
const RIM: f64 = PI / 4.0;
const CARTESIAN: Index = [70, 54];
const POLAR: Index = [20, 48];
const CARTESIAN_STEPS: Place = [
    TAU / (CARTESIAN[0] - 1) as f64,
    PI / (CARTESIAN[1] - 1) as f64,
];
const POLAR_STEPS: Place = [(RIM - DISC) / (POLAR[0] - 1) as f64, TAU / POLAR[1] as f64];

/// u, for which −Δu = 4 u.
fn exact([x, y]: Place) -> f64 {
    (2.0 * x).sin() + (2.0 * y).cos()
}

/// One grid. A neighbour that is neither an unknown nor on the fringe lies on the true boundary.
struct Component {
    place: fn(Index) -> Place,
    /// The inverse of `place`, with fractions.
    locate: fn(Place) -> Place,
    /// The four neighbours of a point, with their weights in −Δ.
    arms: fn(Index) -> [(Index, f64); 4],
    period: usize,
    unknowns: BTreeMap<Index, usize>,
    fringe: BTreeMap<Index, usize>,
}

fn numbered(shape: Index, keep: impl Fn(Index) -> bool) -> BTreeMap<Index, usize> {
    (0..shape[0])
        .flat_map(|i| (0..shape[1]).map(move |j| [i, j]))
        .filter(|&index| keep(index))
        .zip(0..)
        .collect()
}

fn radius(i: usize) -> f64 {
    DISC + i as f64 * POLAR_STEPS[0]
}

fn annulus() -> Component {
    Component {
        place: |[i, j]| {
            let (sin, cos) = (j as f64 * POLAR_STEPS[1]).sin_cos();
            [CENTRE[0] + radius(i) * cos, CENTRE[1] + radius(i) * sin]
        },
        locate: |[x, y]| {
            let (x, y) = (x - CENTRE[0], y - CENTRE[1]);
            [
                (x.hypot(y) - DISC) / POLAR_STEPS[0],
                y.atan2(x).rem_euclid(TAU) / POLAR_STEPS[1],
            ]
        },
        arms: |[i, j]| {
            let radial = |to: usize| {
                (
                    [to, j],
                    (radius(i) + radius(to)) / (2.0 * radius(i) * POLAR_STEPS[0].powi(2)),
                )
            };
            let around = |to: usize| ([i, to % POLAR[1]], (radius(i) * POLAR_STEPS[1]).powi(-2));
            [
                radial(i - 1),
                radial(i + 1),
                around(j + POLAR[1] - 1),
                around(j + 1),
            ]
        },
        period: POLAR[1],
        unknowns: numbered(POLAR, |[i, _]| 0 < i && i < POLAR[0] - 1),
        fringe: numbered(POLAR, |[i, _]| i == POLAR[0] - 1),
    }
}

fn rectangle() -> Component {
    let place = |index: Index| [0, 1].map(|k| index[k] as f64 * CARTESIAN_STEPS[k]);
    let arms = |[i, j]: Index| {
        let [along_x, along_y] = CARTESIAN_STEPS.map(|step| step.powi(-2));
        [
            ([i - 1, j], along_x),
            ([i + 1, j], along_x),
            ([i, j - 1], along_y),
            ([i, j + 1], along_y),
        ]
    };
    // The fringe then lies at most two steps inside the rim.
    let in_hole = |index| {
        let [x, y] = place(index);
        (x - CENTRE[0]).hypot(y - CENTRE[1]) < RIM - CARTESIAN_STEPS[0]
    };
    let is_inside = |index: Index| (0..2).all(|k| 0 < index[k] && index[k] < CARTESIAN[k] - 1);
    Component {
        place,
        locate: |place| [0, 1].map(|k| place[k] / CARTESIAN_STEPS[k]),
        arms,
        period: usize::MAX,
        unknowns: numbered(CARTESIAN, |index| is_inside(index) && !in_hole(index)),
        fringe: numbered(CARTESIAN, |index| {
            in_hole(index) && arms(index).iter().any(|arm| !in_hole(arm.0))
        }),
    }
}

impl Component {
    fn patch(&self) -> Outcome<LinearPatch<f64>> {
        let (size, mut source) = (self.unknowns.len(), self.exact());
        let (mut matrix, mut coupling) = (
            CooMatrix::new(size, size),
            CooMatrix::new(size, self.fringe.len()),
        );
        for (&index, &row) in &self.unknowns {
            source[row] *= 4.0;
            for (neighbour, weight) in (self.arms)(index) {
                matrix.push(row, row, weight);
                match (self.unknowns.get(&neighbour), self.fringe.get(&neighbour)) {
                    (Some(&column), _) => matrix.push(row, column, -weight),
                    (_, Some(&column)) => coupling.push(row, column, -weight),
                    _ => source[row] += weight * exact((self.place)(neighbour)),
                }
            }
        }
        Ok(LinearPatch::new(
            CsrMatrix::from(&matrix),
            CsrMatrix::from(&coupling),
            source,
        )?)
    }

    /// Bilinear interpolation from this grid's unknowns and fringe to the fringe of `other`.
    fn interpolation(&self, other: &Self) -> Outcome<CsrMatrix<f64>> {
        let mut weights =
            CooMatrix::new(other.fringe.len(), self.unknowns.len() + self.fringe.len());
        for (&index, &row) in &other.fringe {
            let at = (self.locate)((other.place)(index));
            for corner in [[0, 0], [0, 1], [1, 0], [1, 1]] {
                let donor = [
                    at[0] as usize + corner[0],
                    (at[1] as usize + corner[1]) % self.period,
                ];
                let on_fringe = || self.fringe.get(&donor).map(|k| self.unknowns.len() + k);
                let column = self
                    .unknowns
                    .get(&donor)
                    .copied()
                    .or_else(on_fringe)
                    .ok_or("the overlap is too small")?;
                weights.push(
                    row,
                    column,
                    (0..2)
                        .map(|k| 1.0 - (at[k].fract() - corner[k] as f64).abs())
                        .product(),
                );
            }
        }
        Ok(CsrMatrix::from(&weights))
    }

    fn exact(&self) -> Vec<f64> {
        self.unknowns
            .keys()
            .map(|&index| exact((self.place)(index)))
            .collect()
    }
}

/// The largest errors against the discrete solution, and that solution's own error.
struct Histories {
    plain: Vec<f64>,
    accelerated: Vec<f64>,
    discretization: f64,
}

fn histories() -> Outcome<Histories> {
    let (inner, outer) = (annulus(), rectangle());
    let links = [
        Link::new(0, 1, inner.interpolation(&outer)?),
        Link::new(1, 0, outer.interpolation(&inner)?),
    ];
    let mut sweep = PatchSweep::sequential(&Serial, vec![inner.patch()?, outer.patch()?], &links)?;
    let both =
        |sweep: &PatchSweep<f64, _>| sweep.solutions().flatten().copied().collect::<Vec<f64>>();
    errors(
        (&mut sweep, vec![0.0; POLAR[1]]),
        &mut Identity,
        (2000, 0.0),
        |_| 1.0,
    )?;
    let discrete = both(&sweep);
    let mut run = |method: &mut dyn Extrapolation<f64>| {
        errors(
            (&mut sweep, vec![0.0; POLAR[1]]),
            method,
            (8 * CYCLE, 0.0),
            |sweep| largest_gap(&both(sweep), &discrete),
        )
    };
    let rim = TraceBases::new(&Serial, Chain::single(), [ModalBasis::fourier(POLAR[1])?])?;
    let (plain, accelerated) = (run(&mut Identity)?, run(&mut ModalFit::in_cycles(rim))?);
    Ok(Histories {
        plain,
        accelerated,
        discretization: largest_gap(&discrete, &[inner.exact(), outer.exact()].concat()),
    })
}

pub fn figure_9() -> Outcome {
    let Histories {
        plain,
        accelerated,
        discretization,
    } = histories()?;
    println!(
        "\nFigure 9: overset grids, whose discrete solution has an error of {discretization:.1e}"
    );
    println!("  published: that level is reached after 5 cycles\n  cycles  Schwarz   Aitken");
    for cycles in 1..=6 {
        println!(
            "  {cycles:6} {:8.1e} {:8.1e}",
            after(&plain, cycles * CYCLE),
            after(&accelerated, cycles * CYCLE)
        );
    }
    let level = ("discretization".into(), vec![discretization; plain.len()]);
    draw(
        "figure_9.svg",
        "Figure 9: overset grids",
        &[
            ("Schwarz".into(), plain),
            ("Aitken".into(), accelerated),
            level,
        ],
    )
}

#[test]
fn the_overset_solution_is_reached_within_two_cycles() -> Outcome {
    let Histories {
        plain,
        accelerated,
        discretization,
    } = histories()?;
    let [found, later] = [2, 5].map(|cycles| after(&accelerated, cycles * CYCLE));
    assert!(
        discretization < 2e-2 && found < discretization && later < after(&plain, 5 * CYCLE) / 100.0
    );
    Ok(())
}
