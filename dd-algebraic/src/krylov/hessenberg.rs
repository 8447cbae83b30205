//! The small least-squares problem of GMRES, solved by Givens rotations as it grows.

use dd_traits::Scalar;

#[derive(Clone, Debug, Default)]
pub(super) struct Hessenberg<T> {
    /// The rotated columns, one after the other: column k has k + 1 entries.
    triangle: Vec<T>,
    /// Each rotation's cosine, which is complex, and its sine, which is real.
    rotations: Vec<(T, f64)>,
    rhs: Vec<T>,
}

impl<T: Scalar> Hessenberg<T> {
    /// Starts on the right-hand side e₁, with memory for `columns` columns.
    pub fn restart(&mut self, columns: usize) {
        self.triangle.clear();
        self.rotations.clear();
        self.rhs.clear();
        self.triangle.reserve(columns * (columns + 1) / 2);
        self.rotations.reserve(columns);
        self.rhs.reserve(columns + 1);
        self.rhs.push(T::ONE);
    }

    /// Adds `column` with the entry `below` under it, and returns the least residual. Gives `None`
    /// for a column that is not finite or depends on the others, and leaves it out.
    pub fn push(&mut self, column: &mut [T], below: f64) -> Option<f64> {
        let size = column
            .iter()
            .fold(below, |size, value| size.hypot(value.magnitude()));
        for (k, &(cosine, sine)) in self.rotations.iter().enumerate() {
            let (upper, lower) = (column[k], column[k + 1]);
            column[k] = cosine.conjugate() * upper + lower.times(sine);
            column[k + 1] = cosine * lower - upper.times(sine);
        }
        let last = self.rotations.len();
        let radius = column[last].magnitude().hypot(below);
        (radius > T::EPSILON * size).then_some(())?;
        let (cosine, sine, rhs) = (
            column[last].times(radius.recip()),
            below / radius,
            self.rhs[last],
        );
        column[last] = T::of(radius);
        self.triangle.extend_from_slice(column);
        self.rotations.push((cosine, sine));
        self.rhs[last] = cosine.conjugate() * rhs;
        self.rhs.push(rhs.times(-sine));
        Some(rhs.magnitude() * sine)
    }

    /// The weights R⁻¹ e_k of the last step, scaled so that it changes the residual by a unit vector.
    pub fn last_step(&mut self) -> &mut [T] {
        self.rhs.fill(T::ZERO);
        self.rhs[self.rotations.len() - 1] = T::ONE;
        self.solve()
    }

    /// The weights of the columns that give the least residual. It ends the problem.
    pub fn solve(&mut self) -> &mut [T] {
        let columns = self.rotations.len();
        for k in (0..columns).rev() {
            let column = &self.triangle[k * (k + 1) / 2..][..=k];
            let weight = self.rhs[k] * column[k].reciprocal();
            self.rhs
                .iter_mut()
                .zip(&column[..k])
                .for_each(|(rhs, &entry)| *rhs -= entry * weight);
            self.rhs[k] = weight;
        }
        &mut self.rhs[..columns]
    }
}
