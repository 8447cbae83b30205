//! Equations, as the Fourier transform along a straight interface sees them.

use dd_traits::{Complex, Error};

use super::Transmission;
use crate::range;

/// The two solutions of one frequency: one decays to the left of the interface, one to the right.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Mode {
    pub(super) left: Complex<f64>,
    pub(super) right: Complex<f64>,
    pub(super) decay: Complex<f64>,
}

impl Mode {
    /// The solutions e^{λx} and e^{−λx} with the flux ∂ₙu, where Re λ ≥ 0.
    pub fn symmetric(lambda: impl Into<Complex<f64>>) -> Self {
        let lambda = lambda.into();
        Self::new(lambda, lambda, 2.0 * lambda)
    }

    /// The solutions e^{λ₁x} on the left and e^{−λ₂x} on the right, with `decay` = λ₁ + λ₂.
    ///
    /// `left` and `right` are the Dirichlet-to-Neumann symbols Λ₁ and Λ₂: each solution's outward
    /// flux over its value.
    pub fn new<T: Into<Complex<f64>>>(left: T, right: T, decay: T) -> Self {
        Self {
            left: left.into(),
            right: right.into(),
            decay: decay.into(),
        }
    }
}

/// A scalar second-order equation with constant coefficients on each side of the interface x = 0.
///
/// A closure from the frequency to a [`Mode`] is an equation too.
///
/// ```
/// # use dd_continuous::{Family, Frequencies, Mode, TwoSubdomains};
/// // −u_xx − 100 u_yy: the mode e^{iky} decays like e^{−10k|x|}.
/// let anisotropic = TwoSubdomains::new(|k: f64| Mode::symmetric(10.0 * k));
/// let best = anisotropic.optimize(Family::robin(), &Frequencies::interval(1.0, 400.0)?)?;
/// assert!((best.left().p() - 200.0).abs() < 1e-6);
/// # Ok::<(), dd_continuous::Error>(())
/// ```
pub trait Equation {
    /// The solutions that vary like e^{iky} along the interface.
    fn mode(&self, k: f64) -> Mode;

    /// What `condition` adds to the flux of that mode, for each unit of its value. A discretization changes it.
    fn symbol(&self, k: f64, condition: Transmission<Complex<f64>>) -> Complex<f64> {
        condition.symbol(k)
    }

    /// Whether the coefficients are the same on both sides. Only then may subdomains overlap.
    fn is_homogeneous(&self) -> bool {
        true
    }

    /// The frequencies at which λ vanishes or nearly does. |ρ| has a cusp there, too narrow to be
    /// found by sampling alone.
    fn resonances(&self) -> Vec<f64> {
        Vec::new()
    }
}

impl<F: Fn(f64) -> Mode> Equation for F {
    fn mode(&self, k: f64) -> Mode {
        self(k)
    }
}

/// (η − Δ)u = f, the positive definite Helmholtz equation: Λ = λ = √(k² + η).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ReactionDiffusion {
    eta: f64,
}

impl ReactionDiffusion {
    /// The equation with the reaction η. Laplace's has η = 0.
    ///
    /// # Errors
    /// Unless η ≥ 0.
    pub fn new(eta: f64) -> Result<Self, Error> {
        Ok(Self {
            eta: range::non_negative("reaction η", eta)?,
        })
    }
}

impl Equation for ReactionDiffusion {
    fn mode(&self, k: f64) -> Mode {
        Mode::symmetric((k * k + self.eta).sqrt())
    }
}

/// ηu + a·∇u − νΔu = f, with the flux ν∂ₙu − ½(a·n)u.
///
/// With that flux both sides have Λ = ½√(aₙ² + 4ν(η + i a_τ k + νk²)), and λ₁ + λ₂ = 2Λ/ν.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ConvectionDiffusion {
    nu: f64,
    normal: f64,
    tangential: f64,
    eta: f64,
}

impl ConvectionDiffusion {
    /// The diffusion ν, the velocity [aₙ, a_τ] across and along the interface, and the reaction η.
    ///
    /// # Errors
    /// Unless ν > 0, η ≥ 0 and the velocity is finite.
    pub fn new(nu: f64, [normal, tangential]: [f64; 2], eta: f64) -> Result<Self, Error> {
        Ok(Self {
            nu: range::positive("diffusion ν", nu)?,
            normal: range::finite("normal velocity", normal)?,
            tangential: range::finite("tangential velocity", tangential)?,
            eta: range::non_negative("reaction η", eta)?,
        })
    }
}

impl Equation for ConvectionDiffusion {
    fn mode(&self, k: f64) -> Mode {
        let along = Complex::new(self.eta + self.nu * k * k, self.tangential * k);
        let root = (self.normal * self.normal + 4.0 * self.nu * along).sqrt();
        Mode::new(root / 2.0, root / 2.0, root / self.nu)
    }
}

/// ηu − ∇·(ν∇u) = f, where ν and η jump at the interface, with the flux ν∂ₙu.
///
/// Side j has Λⱼ = νⱼλⱼ and λⱼ = √(k² + ηⱼ/νⱼ). The subdomains cannot overlap.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CoefficientJump {
    nu: [f64; 2],
    eta: [f64; 2],
}

impl CoefficientJump {
    /// The diffusion ν and the reaction η, each as [left, right].
    ///
    /// # Errors
    /// Unless ν > 0 and η ≥ 0 on both sides.
    pub fn new(nu: [f64; 2], eta: [f64; 2]) -> Result<Self, Error> {
        for (nu, eta) in nu.into_iter().zip(eta) {
            range::positive("diffusion ν", nu)?;
            range::non_negative("reaction η", eta)?;
        }
        Ok(Self { nu, eta })
    }
}

impl Equation for CoefficientJump {
    fn mode(&self, k: f64) -> Mode {
        let [left, right] = [0, 1].map(|side| (k * k + self.eta[side] / self.nu[side]).sqrt());
        Mode::new(self.nu[0] * left, self.nu[1] * right, left + right)
    }

    fn is_homogeneous(&self) -> bool {
        self.nu[0] == self.nu[1] && self.eta[0] == self.eta[1]
    }
}

/// (−Δ − ω² + iε)u = f, the indefinite Helmholtz equation: Λ = λ = √(k² − ω² + iε).
///
/// Outgoing waves are e^{−iω|x|}, so the absorbing condition is ∂ₙu + iωu. For the other sign
/// convention, conjugate every parameter. Without absorption no condition damps the mode k = ω:
/// leave a band round it out with [`Frequencies::without`](crate::Frequencies::without).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct IndefiniteHelmholtz {
    omega: f64,
    absorption: f64,
}

impl IndefiniteHelmholtz {
    /// The wave number ω and the absorption ε.
    ///
    /// # Errors
    /// Unless ω > 0 and ε ≥ 0.
    pub fn new(omega: f64, absorption: f64) -> Result<Self, Error> {
        Ok(Self {
            omega: range::positive("wave number ω", omega)?,
            absorption: range::non_negative("absorption ε", absorption)?,
        })
    }
}

impl Equation for IndefiniteHelmholtz {
    fn mode(&self, k: f64) -> Mode {
        Mode::symmetric(Complex::new((k - self.omega) * (k + self.omega), self.absorption).sqrt())
    }

    fn resonances(&self) -> Vec<f64> {
        vec![-self.omega, self.omega]
    }
}
