//! The iteration operator of any method, and its spectrum.

use dd_kernels::{scrambled, vector};
use dd_traits::nalgebra::DMatrix;
use dd_traits::{
    AffineTraceOperator, Complex, Error, LinearOperator, Preconditioner, Scalar, Serial,
};

/// The largest operator that is made dense.
const LARGEST_DENSE: usize = 10_000;
/// The sizes of the Krylov space at which the largest Ritz value is looked at.
const ARNOLDI_STEPS: [usize; 8] = [20, 40, 70, 110, 160, 240, 360, 500];
const SETTLED: f64 = 1e-8;

type Map<'a, T> = Box<dyn FnMut(&[T], &mut [T]) -> Result<(), Error> + 'a>;

/// The map that takes a stationary iteration's error to the next one, on one process.
///
/// ```
/// use dd_algebraic::{CsrMatrix, DistributedMatrix, Identity, IterationOperator, Serial};
///
/// let half = DistributedMatrix::from_rows(&Serial, &(CsrMatrix::identity(3) * 0.5))?;
/// let radius = IterationOperator::of_method(&half, &mut Identity).spectral_radius()?;
/// assert!((radius - 0.5).abs() < 1e-14);
/// # Ok::<(), dd_algebraic::Error>(())
/// ```
pub struct IterationOperator<'a, T> {
    size: usize,
    map: Map<'a, T>,
}

impl<'a, T: Scalar> IterationOperator<'a, T> {
    /// I − M⁻¹ A, for a `method` that was built for an operator of the same size.
    pub fn of_method(
        operator: &'a dyn LinearOperator<T>,
        method: &'a mut dyn Preconditioner<T>,
    ) -> Self {
        let mut image = vec![T::ZERO; operator.owned_rows()];
        let map = move |error: &[T], next: &mut [T]| {
            method.check_rows(error.len())?;
            operator.apply(&Serial, error, &mut image);
            method.apply(&Serial, &image, next);
            vector::update_with(next, error, |next, error| *next = error - *next);
            Ok(())
        };
        Self {
            size: operator.owned_rows(),
            map: Box::new(map),
        }
    }

    /// The P of T(λ) = P λ + c.
    pub fn of_trace(trace: &'a mut dyn AffineTraceOperator<T>) -> Self {
        Self {
            size: trace.trace_len(),
            map: Box::new(move |old, new| trace.sweep_homogeneous(&Serial, old, new)),
        }
    }

    /// The operator as a dense matrix, at the cost of one step for each column.
    ///
    /// # Errors
    /// If a step fails, or there are over 10,000 columns.
    pub fn matrix(&mut self) -> Result<DMatrix<T>, Error> {
        let n = self.size;
        if n > LARGEST_DENSE {
            return Err(Error::TooLarge {
                what: "columns for a dense iteration matrix",
                found: n,
                limit: LARGEST_DENSE,
            });
        }
        let (mut matrix, mut unit) = (DMatrix::zeros(n, n), vec![T::ZERO; n]);
        for (k, column) in matrix.as_mut_slice().chunks_mut(n.max(1)).enumerate() {
            unit[k] = T::ONE;
            (self.map)(&unit, column)?;
            unit[k] = T::ZERO;
        }
        Ok(matrix)
    }

    /// All eigenvalues, by falling modulus.
    ///
    /// # Errors
    /// As for [`matrix`](Self::matrix), and if an entry is not finite.
    pub fn spectrum(&mut self) -> Result<Vec<Complex<f64>>, Error> {
        let matrix = self.matrix()?;
        // A sweep forgets all but the interface values, and each such column gives an eigenvalue 0.
        // A small column is not negligible beside a large row, which other units for its unknown give.
        let sizes = matrix.map(|entry| entry.magnitude());
        let negligible = 1e3 * T::EPSILON * sizes.iter().copied().fold(0.0, f64::max).min(1.0);
        let is_read = |&k: &usize| {
            let allowed = negligible / sizes.row(k).max().max(1.0);
            !sizes.column(k).iter().all(|&size| size < allowed)
        };
        let read: Vec<usize> = (0..self.size).filter(is_read).collect();
        let mut spectrum = sorted_eigenvalues(&matrix.select_rows(&read).select_columns(&read))?;
        spectrum.resize(self.size, Complex::default());
        Ok(spectrum)
    }

    /// The largest modulus of an eigenvalue: the contraction factor. It comes from Arnoldi's method,
    /// which ends when eight digits have settled, or after 500 steps. For an operator that is far from
    /// normal, as under strong convection or with unknowns in very different units, it may lie well above
    /// the true radius. [`spectrum`](Self::spectrum) does not depend on the units.
    ///
    /// # Errors
    /// If a step fails, or gives a value that is not finite.
    pub fn spectral_radius(&mut self) -> Result<f64, Error> {
        let most = ARNOLDI_STEPS[ARNOLDI_STEPS.len() - 1].min(self.size);
        let mut w: Vec<T> = (0..self.size).map(|i| T::of(scrambled(i, 5))).collect();
        let (mut length, mut radius) = (vector::norm_squared(&w).sqrt(), 0.0);
        let (mut basis, mut hessenberg) =
            (Vec::<Vec<T>>::new(), DMatrix::<T>::zeros(most + 1, most));
        for k in 0..most {
            basis.push(w.iter().map(|w| w.times(length.recip())).collect());
            (self.map)(&basis[k], &mut w)?;
            for (i, v) in basis.iter().enumerate().cycle().take(2 * basis.len()) {
                let product = vector::dot(v, &w);
                hessenberg[(i, k)] += product;
                vector::add_scaled(-product, v, &mut w);
            }
            length = vector::norm_squared(&w).sqrt();
            hessenberg[(k + 1, k)] = T::of(length);
            let is_last = k + 1 == most || length.is_nan() || length <= 1e3 * T::EPSILON;
            if is_last || ARNOLDI_STEPS.contains(&(k + 1)) {
                let largest =
                    sorted_eigenvalues(&hessenberg.view((0, 0), (k + 1, k + 1)).into_owned())?[0]
                        .norm();
                if is_last
                    || (largest - std::mem::replace(&mut radius, largest)).abs()
                        <= SETTLED.max(T::EPSILON) * largest
                {
                    return Ok(largest);
                }
            }
        }
        Ok(radius)
    }
}

fn sorted_eigenvalues<T: Scalar>(matrix: &DMatrix<T>) -> Result<Vec<Complex<f64>>, Error> {
    let problem = || {
        Error::invalid(
            "iteration operator",
            "its eigenvalues cannot be found; is it finite?",
        )
    };
    let mut found = dd_kernels::eigenvalues(&matrix.map(T::cast)).ok_or_else(problem)?;
    found.sort_by(|a, b| b.norm().total_cmp(&a.norm()));
    Ok(found)
}
