//! Two damping factors from two equations.

use dd_traits::Scalar;

/// The equation `inputs` · δ = `output`, between changes of one mode.
#[derive(Clone, Copy, Default)]
pub(super) struct Equation<T> {
    pub inputs: [T; 2],
    pub output: T,
}

impl<T: Scalar> Equation<T> {
    /// Scaled to inputs of length 1, with the relative size of its `noise`. `None` if it is all noise.
    fn normalized(self, noise: f64) -> Option<(Self, f64)> {
        let size = self.inputs[0].magnitude().hypot(self.inputs[1].magnitude());
        let scaled = |value: T| value.times(size.recip());
        (size > noise.max(f64::MIN_POSITIVE)).then(|| {
            (
                Self {
                    inputs: self.inputs.map(scaled),
                    output: scaled(self.output),
                },
                noise / size,
            )
        })
    }
}

/// δ by a truncated pseudo-inverse. If the equations cannot be told apart above the `noise`, it is
/// the shortest solution of the later one, unless that is much the smaller.
pub(super) fn solve<T: Scalar>(equations: [Equation<T>; 2], noise: f64) -> [T; 2] {
    let shortest = |equation: Equation<T>| {
        equation
            .inputs
            .map(|input| input.conjugate() * equation.output)
    };
    match equations.map(|equation| equation.normalized(noise)) {
        [Some((first, first_noise)), Some((second, second_noise))] => {
            let ([a, b], [c, d]) = (first.inputs, second.inputs);
            let determinant = a * d - b * c;
            if determinant.magnitude() > first_noise + second_noise {
                [
                    d * first.output - b * second.output,
                    a * second.output - c * first.output,
                ]
                .map(|value| value / determinant)
            } else {
                shortest(if second_noise > 10.0 * first_noise {
                    first
                } else {
                    second
                })
            }
        }
        [Some((only, _)), None] | [None, Some((only, _))] => shortest(only),
        [None, None] => [T::ZERO; 2],
    }
}
