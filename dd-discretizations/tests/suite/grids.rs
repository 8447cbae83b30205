//! Axes, lattices and boxes.

use crate::suite::dense::message;
use dd_discretizations::{Axis, BoxSide, Error, Grid, Lattice};

#[test]
fn a_stretched_axis_has_the_ratio_that_was_asked_for() -> Result<(), Error> {
    let axis = Axis::stretched(-1.0, 2.0, 20, 100.0)?;
    let steps: Vec<f64> = axis
        .points()
        .windows(2)
        .map(|pair| pair[1] - pair[0])
        .collect();
    assert!(steps.is_sorted() && (steps[19] / steps[0] - 100.0).abs() < 1e-9);
    assert_eq!((axis.points()[0], axis.points()[20]), (-1.0, 2.0));
    Ok(())
}

#[test]
fn two_strips_with_one_layer_are_those_of_st_cyr_gander_and_thomas() -> Result<(), Error> {
    let lattice = Lattice::new(Grid::unit(2, 30)?, &BoxSide::ALL);
    let strips = lattice.strips(0, 2)?;
    assert_eq!(
        strips.overlapping(1),
        [
            lattice.box_unknowns(&[0..15, 0..29])?,
            lattice.box_unknowns(&[13..29, 0..29])?
        ]
    );
    assert!(
        lattice
            .coordinates()
            .zip(strips.owners())
            .all(|([x, ..], part)| part == usize::from(x > 0.49))
    );
    Ok(())
}

#[test]
fn a_grown_box_holds_the_points_within_that_many_steps_in_every_direction() -> Result<(), Error> {
    let axes = [
        Axis::uniform(0.0, 7.0, 7)?.periodic()?,
        Axis::uniform(0.0, 6.0, 6)?,
        Axis::uniform(0.0, 3.0, 3)?,
    ];
    let lattice = Lattice::new(Grid::new(axes)?, &[BoxSide::YMin]);
    let boxes = lattice.boxes(&[3, 2, 2])?;
    let (points, parts): (Vec<_>, _) = (lattice.coordinates().collect(), boxes.owners());
    assert_eq!(lattice.coordinates().nth(100), Some(points[100]));
    let distance = |a: usize, b: usize| {
        let [x, y, z] = [0, 1, 2].map(|axis| (points[a][axis] - points[b][axis]).abs());
        x.min(7.0 - x).max(y).max(z).round() as usize
    };
    for layers in [0, 1, 3, usize::MAX] {
        for (part, unknowns) in boxes.overlapping(layers).into_iter().enumerate() {
            let is_near = |&a: &usize| {
                (0..points.len()).any(|b| parts[b] == part && distance(a, b) <= layers)
            };
            assert_eq!(
                unknowns,
                (0..points.len()).filter(is_near).collect::<Vec<_>>()
            );
        }
    }
    Ok(())
}

#[test]
fn bad_grids_and_cuts_are_refused() -> Result<(), Error> {
    assert!(message(Axis::uniform(1.0, 0.0, 4)).contains("ascend"));
    assert!(message(Axis::uniform(0.0, 1.0, usize::MAX)).contains("steps"));
    assert!(message(Axis::from_points(vec![0.0, f64::NAN])).contains("finite"));
    assert!(message(Axis::stretched(0.0, 1.0, 4, 0.5)).contains("at least 1"));
    assert!(message(Axis::uniform(0.0, 1.0, 2)?.periodic()).contains("3 steps"));
    assert!(message(Grid::unit(4, 3)).contains("axes"));
    let lattice = Lattice::new(Grid::unit(2, 4)?, &BoxSide::ALL);
    assert!(message(lattice.boxes(&[4, 1])).contains("3 unknowns"));
    assert!(message(lattice.strips(2, 1)).contains("no axis 2"));
    assert!(message(lattice.cut_at(&[vec![2, 1], vec![]])).contains("ascend"));
    assert!(message(lattice.box_unknowns(&[0..4, 0..1])).contains("outside"));
    Ok(())
}
