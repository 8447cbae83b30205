//! Cases 2 and 5 of the shallow water tests of Williamson et al. (1992).

use super::{DAY, GRAVITY, ROTATION, ShallowWater, State, Vector};
use crate::Outcome;
use dd_discretizations::Point;
use dd_discretizations::spectral::CubedSphere;
use std::f64::consts::{PI, TAU};

impl ShallowWater {
    /// Case 2: a steady flow that goes once round the sphere in 12 days. Its axis, which is also that of
    /// the rotation, leans from the pole by the angle `tilt`.
    ///
    /// # Errors
    /// If the sphere is so large that the poles fall dry.
    pub fn steady_flow(sphere: CubedSphere, tilt: f64) -> Outcome<(Self, State)> {
        let (axis, speed) = (
            Vector::new(-tilt.sin(), 0.0, tilt.cos()),
            TAU * sphere.radius() / (12.0 * DAY),
        );
        Self::balanced(sphere, axis, (speed, 2.94e4 / GRAVITY), |_| 0.0)
    }

    /// Case 5: a westerly wind of 20 m/s meets a cone of 2000 m, at 270° east and 30° north.
    ///
    /// # Errors
    /// As for [`steady_flow`](Self::steady_flow).
    pub fn mountain_flow(sphere: CubedSphere) -> Outcome<(Self, State)> {
        Self::balanced(sphere, Vector::z(), (20.0, 5960.0), |[x, y, z]| {
            let distance = (y.atan2(x) + PI / 2.0).hypot(z.atan2(x.hypot(y)) - PI / 6.0);
            2000.0 * (1.0 - distance / (PI / 9.0)).max(0.0)
        })
    }

    /// Rigid rotation about `axis`, with this speed and height on its equator, in gradient wind balance.
    fn balanced(
        sphere: CubedSphere,
        axis: Vector,
        (speed, height): (f64, f64),
        ground: fn(Point) -> f64,
    ) -> Outcome<(Self, State)> {
        let drop = (sphere.radius() * ROTATION + speed / 2.0) * speed / GRAVITY;
        Self::new(sphere, (axis * ROTATION).into(), |point| {
            let normal = Vector::from(point);
            (
                (axis.cross(&normal) * speed).into(),
                height - drop * axis.dot(&normal).powi(2),
                ground(point),
            )
        })
    }
}
