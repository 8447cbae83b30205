//! A condition that takes its parameters from the theory, subdomain by subdomain.

use super::algebraic_robin::{LEAST_WAVE_SQUARE, WAVE_REAL_PART};
use super::interface::skew_part;
use super::{AlgebraicRobin, SecondOrder};
use crate::distributed::DistributedMatrix;
use dd_continuous::{
    ClosedForm, ConvectionDiffusion, Frequencies, Interface, Transmission, TwoSubdomains,
};
use dd_traits::{Communicator, CsrMatrix, Error, Scalar, Subdomain, TransmissionCondition};
use std::f64::consts::PI;

/// The rows of a subdomain that are looked at.
const SAMPLES: usize = 64;
/// Couplings of the diagonal's sign up to this share of it come from a rough mesh, and do no harm.
const HARMLESS_SHARE: f64 = 0.08;
/// Beyond that the least θ rises by this slope, up to this value. Both were fitted on anisotropic diffusion in 2D.
const THETA_FOR_EACH_SHARE: f64 = 3.0;
const SAFE_THETA: f64 = 0.45;
/// A few rows with such couplings can make a local problem indefinite, so this quantile of the shares counts.
const WORSE_ROWS: f64 = 0.9;

/// The optimized condition of a scalar problem, from the matrix alone.
///
/// Each subdomain is taken for a square or a cube of its own mesh size h. Its rows tell the reaction or the wave number by
/// their sums, and the flow by their skew part. The [closed forms](ClosedForm) then give p and q.
///
/// ```
/// # use dd_algebraic::*;
/// # fn build(comm: &dyn Communicator, subdomains: &Subdomains<f64>) -> Result<Schwarz<f64>, Error> {
/// let condition = SelfTuning::new(comm, subdomains.matrix()?, 2, 1)?.with_coarse_space();
/// println!("{:?}", condition.tuning(&subdomains.subdomain(0))?);
/// let problem = LocalProblem::new(condition, SparseDirect::default());
/// Schwarz::new(comm, subdomains, problem, Sweep::RESTRICTED_ADDITIVE)
/// # }
/// ```
#[derive(Clone, Copy, Debug)]
pub struct SelfTuning {
    form: ClosedForm,
    dimension: f64,
    overlap: f64,
    domain_width: f64,
    has_coarse_space: bool,
    has_flow: bool,
    robin: AlgebraicRobin,
}

/// What [`SelfTuning`] finds on one subdomain. The unit of length is its mesh size h.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Tuning {
    /// H/h.
    pub width: f64,
    /// L/h.
    pub overlap: f64,
    /// The lowest frequency that the sweep must damp, k_min h.
    pub lowest_frequency: f64,
    /// η h².
    pub reaction: f64,
    /// The speed of the flow times h, over the diffusion.
    pub peclet: f64,
    /// k h, or 0 if there are no waves.
    pub wave_number: f64,
    /// p h, or its real part for waves. Under a flow it is that of an interface along the flow.
    pub p: f64,
    /// q/h.
    pub q: f64,
}

impl SelfTuning {
    /// The Robin condition for a `matrix` in so many space `dimensions`, on parts that have grown by so many `layers`.
    ///
    /// # Errors
    /// If either is 0.
    pub fn new<T: Scalar>(
        comm: &dyn Communicator,
        matrix: &DistributedMatrix<T>,
        dimensions: usize,
        layers: usize,
    ) -> Result<Self, Error> {
        if dimensions == 0 || layers == 0 {
            return Err(Error::invalid(
                "self-tuning condition",
                "it needs a dimension, and at least one layer of overlap",
            ));
        }
        let dimension = dimensions as f64;
        Ok(Self {
            form: ClosedForm::Oo0,
            dimension,
            // The condition holds on the last layer itself.
            overlap: 2.0 * layers as f64 - 1.0,
            domain_width: (matrix.total_rows() as f64).powf(dimension.recip()),
            has_coarse_space: false,
            has_flow: false,
            robin: AlgebraicRobin::default().absorbing(comm, matrix),
        })
    }

    /// Leaves the waves that are longer than a subdomain to a coarse space with a few functions for each.
    pub fn with_coarse_space(self) -> Self {
        Self {
            has_coarse_space: true,
            ..self
        }
    }

    /// Says that the skew part of the matrix is a flow, and no scaling of its rows. A Robin condition then
    /// [follows it](AlgebraicRobin::following_flow).
    pub fn with_flow(self) -> Self {
        Self {
            has_flow: true,
            robin: self.robin.following_flow(),
            ..self
        }
    }

    /// Takes the [second-order condition](SecondOrder), except where there are waves.
    pub fn second_order(self) -> Self {
        Self {
            form: ClosedForm::Oo2,
            ..self
        }
    }

    /// The estimates and the parameters on `subdomain`.
    ///
    /// # Errors
    /// If it has no entries.
    pub fn tuning<T: Scalar>(&self, subdomain: &Subdomain<T>) -> Result<Tuning, Error> {
        let block = subdomain.dirichlet_matrix()?;
        let owned = subdomain
            .unknowns()
            .iter()
            .filter(|unknown| unknown.owner == subdomain.number());
        let width = (owned.count().max(1) as f64).powf(self.dimension.recip());
        let longest = if self.has_coarse_space {
            width
        } else {
            self.domain_width
        };
        let lowest_frequency = PI / longest.max(2.0);

        // In the five-point stencil, a coupling is this share of the diagonal.
        let coupling =
            |row: usize| block.index_entry(row, row).into_value().re() / (2.0 * self.dimension);
        let sum = |row: usize| {
            block
                .row(row)
                .values()
                .iter()
                .map(|value| value.re())
                .sum::<f64>()
        };
        let shift = typical(subdomain, &|row| sum(row) / coupling(row));
        let speed =
            |row: usize| skew_part(block, row).map(f64::abs).sum::<f64>() / coupling(row).abs();
        let peclet = if self.has_flow {
            typical(subdomain, &speed)
        } else {
            0.0
        };
        let reaction = shift.max(0.0);
        let has_waves = T::IS_COMPLEX && -shift > LEAST_WAVE_SQUARE;
        let wave_number = if has_waves { (-shift).sqrt() } else { 0.0 };

        // A flow along the interface adds i a k to the symbol k² + η.
        let least_symbol = (lowest_frequency.powi(2) + reaction).hypot(peclet * lowest_frequency);
        let condition = Interface::new(0.0, least_symbol.sqrt(), 1.0)?
            .with_overlap(self.overlap)?
            .transmission(self.form)?;
        let (p, q) = match self.form {
            _ if has_waves => (WAVE_REAL_PART * wave_number, 0.0),
            ClosedForm::Oo0 => (
                condition.p().clamp(self.least_theta(subdomain, block), 1.0),
                0.0,
            ),
            _ => (condition.p(), condition.q()),
        };
        Ok(Tuning {
            width,
            overlap: self.overlap,
            lowest_frequency,
            reaction,
            peclet,
            wave_number,
            p,
            q,
        })
    }

    /// Anisotropy at an angle to the mesh gives linear elements couplings of the diagonal's sign. The lumped Neumann matrix is then
    /// indefinite, so the condition must keep away from it. Elements of higher order have such couplings without that harm.
    fn least_theta<T: Scalar>(&self, subdomain: &Subdomain<T>, block: &CsrMatrix<T>) -> f64 {
        let length = typical(subdomain, &|row| block.row(row).nnz() as f64);
        if self.has_flow || length > 3f64.powf(self.dimension) {
            return 0.0;
        }
        let share = |row: usize| {
            let diagonal = block.index_entry(row, row).into_value().re();
            let same_sign = |value: &T| (value.re() / diagonal).max(0.0);
            block.row(row).values().iter().map(same_sign).sum::<f64>() - 1.0
        };
        let share = quantile(subdomain, WORSE_ROWS, &share);
        (THETA_FOR_EACH_SHARE * (share - HARMLESS_SHARE)).clamp(0.0, SAFE_THETA)
    }
}

impl Tuning {
    /// The factor of one parallel sweep on two half-planes with these values, over the frequencies from k_min to π/h. For waves
    /// there is none below 1.
    pub fn predicted_factor(&self) -> Option<f64> {
        let predict = || {
            let equation = ConvectionDiffusion::new(1.0, [0.0, self.peclet], self.reaction)?;
            let frequencies = Frequencies::interval(self.lowest_frequency, PI)?;
            TwoSubdomains::new(equation)
                .with_overlap(self.overlap)?
                .worst_factor(
                    &frequencies,
                    [Transmission::second_order(self.p, self.q); 2],
                )
        };
        (self.wave_number == 0.0).then(predict)?.ok().map(f64::sqrt)
    }
}

/// The median of `value` over some rows off the interface, or 0. Rows at a boundary do not move it.
fn typical<T: Scalar>(subdomain: &Subdomain<T>, value: &dyn Fn(usize) -> f64) -> f64 {
    quantile(subdomain, 0.5, value)
}

/// As [`typical`], but the value that a `fraction` of those rows do not exceed.
fn quantile<T: Scalar>(
    subdomain: &Subdomain<T>,
    fraction: f64,
    value: &dyn Fn(usize) -> f64,
) -> f64 {
    // An odd stride does not keep to one side of a box whose width is a power of 2.
    let rows = (0..subdomain.size()).step_by((subdomain.size() / SAMPLES) | 1);
    let inner = rows.filter(|&row| !subdomain.on_interface(row));
    let mut values: Vec<f64> = inner.map(value).filter(|value| value.is_finite()).collect();
    values.sort_by(f64::total_cmp);
    let position = fraction * values.len().saturating_sub(1) as f64;
    values.get(position as usize).copied().unwrap_or(0.0)
}

impl<T: Scalar> TransmissionCondition<T> for SelfTuning {
    type Operator = CsrMatrix<T>;

    fn local_operator(&self, subdomain: &Subdomain<T>) -> Result<CsrMatrix<T>, Error> {
        let Tuning { p, q, reaction, .. } = self.tuning(subdomain)?;
        if q == 0.0 {
            return self.robin.with_theta(p).local_operator(subdomain);
        }
        SecondOrder::new(T::of(p), T::of(q), 1.0)
            .with_reaction(T::of(reaction))
            .local_operator(subdomain)
    }

    fn name(&self) -> String {
        match self.form {
            ClosedForm::Oo0 => "self-tuning Robin".into(),
            _ => "self-tuning second order".into(),
        }
    }
}
