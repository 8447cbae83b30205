//! Local transmission conditions and their symbols.

use dd_traits::Complex;

/// The condition ∂ₙu + p u + r ∂_τ u − q ∂_ττ u on an interface with normal n and tangent τ.
///
/// Its symbol is σ(k) = p + i r k + q k². `T` is `f64` or `Complex<f64>`. Where an
/// [`Equation`](crate::Equation) has coefficients, its flux takes the place of ∂ₙu.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Transmission<T = f64> {
    p: T,
    q: T,
    r: T,
}

impl<T: Copy + Default + Into<Complex<f64>>> Transmission<T> {
    /// The Robin condition ∂ₙu + p u.
    pub fn robin(p: T) -> Self {
        Self::second_order(p, T::default())
    }

    /// The second-order (Ventcell) condition ∂ₙu + p u − q ∂_ττ u.
    pub fn second_order(p: T, q: T) -> Self {
        Self {
            p,
            q,
            r: T::default(),
        }
    }

    /// Adds the term r ∂_τ u, which answers a flow along the interface.
    #[must_use]
    pub fn with_tangential_derivative(self, r: T) -> Self {
        Self { r, ..self }
    }

    /// The coefficient of u.
    pub fn p(&self) -> T {
        self.p
    }

    /// The coefficient of −∂_ττ u.
    pub fn q(&self) -> T {
        self.q
    }

    /// The coefficient of ∂_τ u.
    pub fn r(&self) -> T {
        self.r
    }

    pub(super) fn complex(self) -> Transmission<Complex<f64>> {
        Transmission {
            p: self.p.into(),
            q: self.q.into(),
            r: self.r.into(),
        }
    }

    /// σ(k) = p + i r k + q k², the action on the mode e^{ikτ}.
    pub fn symbol(&self, k: f64) -> Complex<f64> {
        self.p.into() + self.r.into() * Complex::new(0.0, k) + self.q.into() * (k * k)
    }
}
