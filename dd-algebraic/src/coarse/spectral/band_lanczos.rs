//! The lowest modes of a local eigenproblem, by the band Lanczos method with full orthogonalization.

use super::pencil::Pencil;
use dd_kernels::vector;
use dd_traits::nalgebra::DMatrix;
use dd_traits::{Error, Scalar};

/// The first number of start vectors. It doubles whenever a cluster of modes is as large.
const FIRST_WIDTH: usize = 4;
/// The products with K that each start vector gets before the modes are judged.
const LEAST_DEPTH: usize = 3;
/// Eigenvalues of K within this ratio are one cluster.
const CLUSTER_RATIO: f64 = 0.95;
/// The relative residual of a mode at the threshold.
const TOLERANCE: f64 = 0.02;
/// A mode stays out if its residual is below this share of its distance from the threshold.
const SETTLED_SHARE: f64 = 0.1;

/// The modes with |λ + σ| < `threshold` + σ, at least one and at most `most`, orthonormal in energy.
///
/// If the basis reaches 12 `most` + 60 vectors, the modes are taken as they are then.
pub(super) fn lowest_modes<T: Scalar>(
    pencil: Pencil<T>,
    threshold: f64,
    most: usize,
) -> Result<DMatrix<T>, Error> {
    let (shift, size) = (pencil.shift, pencil.size());
    let limit = size.min(most.saturating_mul(12).saturating_add(60));
    let mut lanczos = Lanczos {
        pencil,
        basis: Vec::new(),
        images: Vec::new(),
        columns: Vec::new(),
    };
    let (mut starts, mut width) = (0, FIRST_WIDTH);
    loop {
        let depth = if starts < width { LEAST_DEPTH } else { 1 };
        for seed in starts..width {
            let start = lanczos.pencil.start(seed);
            lanczos.append(start)?;
        }
        starts = width;
        let done = lanczos.columns.len();
        lanczos
            .advance_to(limit.min(done + (depth * (lanczos.basis.len() - done)).max(done / 4)))?;
        let modes = lanczos.ritz_pairs()?;
        let below = modes
            .iter()
            .take_while(|mode| mode.value.abs() * (threshold + shift) > 1.0)
            .count();
        let wanted = &modes[..below.clamp(1, most).min(modes.len())];
        // An error e in a mode acts like an eigenvalue of ‖e‖², so the lowest modes must be the best.
        let is_accurate = |mode: &RitzPair<T>| {
            let share = ((mode.value.recip() - shift).abs() / threshold).min(1.0);
            mode.residual
                <= (TOLERANCE * share.sqrt()).max(1e-7).max(100.0 * T::EPSILON) * mode.value.abs()
        };
        // Ritz values grow, so the first one left out must have settled too, or it might still get in.
        let stays_out = |mode: &RitzPair<T>| {
            is_accurate(mode)
                || mode.residual < SETTLED_SHARE * ((threshold + shift).recip() - mode.value.abs())
        };
        let is_complete = below >= most || modes.get(below).is_some_and(stays_out);
        let is_settled = is_complete && wanted.iter().all(is_accurate);
        let is_cluster = |run: &[RitzPair<T>]| run[width - 1].value / run[0].value > CLUSTER_RATIO;
        let is_exhausted = lanczos.columns.len() == lanczos.basis.len();
        let is_full = lanczos.columns.len() >= limit;
        if !is_full && width < most && wanted.windows(width).any(is_cluster) {
            width *= 2;
        } else if is_full || is_exhausted || is_settled {
            let mut vectors = DMatrix::from_element(size, wanted.len(), T::ZERO);
            for (mode, w) in wanted.iter().zip(vectors.as_mut_slice().chunks_mut(size)) {
                vector::add_combination(
                    &mode.coefficients,
                    &lanczos.basis[..lanczos.columns.len()],
                    w,
                );
            }
            return Ok(vectors);
        }
    }
}

struct RitzPair<T> {
    value: f64,
    coefficients: Vec<T>,
    residual: f64,
}

struct Lanczos<T> {
    pencil: Pencil<T>,
    /// V, with Vᴴ A V = I.
    basis: Vec<Vec<T>>,
    /// A V.
    images: Vec<Vec<T>>,
    /// K v in the basis, for each v that has had its product.
    columns: Vec<Vec<T>>,
}

impl<T: Scalar> Lanczos<T> {
    fn advance_to(&mut self, products: usize) -> Result<(), Error> {
        while self.columns.len() < products.min(self.basis.len()) {
            let next = self.pencil.apply_to_image(&self.images[self.columns.len()]);
            let column = self.append(next)?;
            self.columns.push(column);
        }
        Ok(())
    }

    /// Adds what is new in `w` to the basis, and returns the coefficients of `w`.
    fn append(&mut self, mut w: Vec<T>) -> Result<Vec<T>, Error> {
        let (mut coefficients, mut removed) = (vec![T::ZERO; self.basis.len()], [0.0; 2]);
        for removed in &mut removed {
            let parts: Vec<T> = self
                .images
                .iter()
                .map(|image| -vector::dot(image, &w))
                .collect();
            vector::add_combination(&parts, &self.basis, &mut w);
            coefficients
                .iter_mut()
                .zip(&parts)
                .for_each(|(sum, &part)| *sum -= part);
            *removed = parts.iter().map(|part| part.magnitude_squared()).sum();
        }
        let mut image = self.pencil.image(&w);
        let energy = vector::dot(&w, &image).re();
        if !energy.is_finite() || energy < -T::EPSILON.sqrt() * removed[0] {
            return Err(not_definite());
        }
        let rounding = removed[1].max((100.0 * T::EPSILON).powi(2) * removed[0]);
        if energy > rounding && self.basis.len() < w.len() {
            let norm = energy.sqrt();
            w.iter_mut()
                .chain(&mut image)
                .for_each(|value| *value = value.times(norm.recip()));
            self.basis.push(w);
            self.images.push(image);
            coefficients.push(T::of(norm));
        }
        Ok(coefficients)
    }

    /// The Ritz pairs of K, by descending magnitude.
    fn ritz_pairs(&self) -> Result<Vec<RitzPair<T>>, Error> {
        let done = self.columns.len();
        if done == 0 {
            return Err(not_definite());
        }
        let entry = |i: usize, k: usize| self.columns[k].get(i).copied().unwrap_or(T::ZERO);
        let eigen = DMatrix::from_fn(done, done, entry)
            .try_symmetric_eigen(T::of(T::EPSILON).real(), 100 * done)
            .ok_or_else(not_definite)?;
        let pair = |k: usize| {
            let coefficients: Vec<T> = eigen.eigenvectors.column(k).iter().copied().collect();
            let beyond = |i: usize| (0..done).map(|k| entry(i, k) * coefficients[k]).sum::<T>();
            let residual = (done..self.basis.len())
                .map(|i| beyond(i).magnitude_squared())
                .sum::<f64>()
                .sqrt();
            RitzPair {
                value: T::from_real(eigen.eigenvalues[k].clone()).re(),
                coefficients,
                residual,
            }
        };
        let mut pairs: Vec<_> = (0..done).map(pair).collect();
        pairs.sort_by(|a, b| b.value.abs().total_cmp(&a.value.abs()));
        Ok(pairs)
    }
}

fn not_definite() -> Error {
    let problem = "a spectral space needs local blocks whose Hermitian part is definite, and this one's \
                   is not; try smaller subdomains, or the GDSW or Nicolaides space";
    Error::invalid("coarse space", problem)
}
