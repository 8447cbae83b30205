//! Sine, Fourier, eigenvector and Schur bases, and their tensor products.

use super::axis::{AxisKind, AxisOperator};
use dd_kernels::separable::{LineMap, LineWorkspace, schur_form, symmetric_eigenpairs};
use dd_traits::nalgebra::DMatrix;
use dd_traits::{Complex, CsrMatrix, Error, Scalar, TraceBasis};
use std::f64::consts::{PI, TAU};
use std::sync::Arc;

/// The most points of an axis that gets a dense basis, which then takes gigabytes.
const LONGEST_DENSE: usize = 16_384;

#[derive(Clone, Copy)]
pub(in crate::aitken) enum Transform {
    /// Φ⁻¹, for a trace.
    Analysis,
    /// Φ⁻¹ W⁻¹, for a right-hand side.
    Load,
    /// Φ.
    Synthesis,
}

struct AxisModes<T> {
    kind: AxisKind,
    /// By [`Transform`].
    maps: [LineMap<T>; 3],
    eigenvalues: Vec<T>,
    /// The transpose of a Schur form, so that its rows are contiguous.
    triangle: Option<DMatrix<T>>,
}

/// The modes Φ of an operator along an interface: K Φ = W Φ Λ, the paper's problems (E) and (E′).
///
/// Clones share their matrices. The empty product, `default()`, is the basis of a single point.
#[derive(Clone, Default)]
pub struct ModalBasis<T> {
    axes: Vec<Arc<AxisModes<T>>>,
    /// The modes that are kept, if not all.
    selection: Option<Arc<[usize]>>,
    all: Vec<T>,
    workspace: LineWorkspace<T>,
}

impl<T: Scalar> ModalBasis<T> {
    /// sin(π (j + 1)(k + 1)/(n + 1)) on n equally spaced `points` between two Dirichlet ends.
    ///
    /// # Errors
    /// If there is no point.
    pub fn sine(points: usize) -> Result<Self, Error> {
        Self::waves(
            AxisKind::Sine,
            points,
            [2.0, -1.0].map(T::of),
            [T::ONE, T::ZERO],
        )
    }

    /// 1, cos θ, sin θ, cos 2θ, … on equally spaced `points` of a closed curve. For a complex type
    /// they are 1, e^{iθ}, e^{−iθ}, e^{2iθ}, ….
    ///
    /// # Errors
    /// If there is no point.
    pub fn fourier(points: usize) -> Result<Self, Error> {
        Self::waves(
            AxisKind::Fourier,
            points,
            [2.0, -1.0].map(T::of),
            [T::ONE, T::ZERO],
        )
    }

    /// The generalized Fourier transform of an axis with the matrices (K, W): sines or Fourier modes if it is
    /// uniform, the eigenvectors if it is real and symmetric, and else Schur vectors, for which Λ is triangular.
    ///
    /// # Errors
    /// If K and W do not fit each other, W is not definite or the axis is too long, or if Schur vectors are
    /// needed and `T` is real.
    pub fn of_axis(matrices: (CsrMatrix<T>, CsrMatrix<T>)) -> Result<Self, Error> {
        Self::of_operator(&AxisOperator::new(matrices)?, false)
    }

    /// The modes Φ, or those `of_loads`, W Φ. On a uniform axis the two differ only in scale.
    pub(in crate::aitken) fn of_operator(
        axis: &AxisOperator<T>,
        of_loads: bool,
    ) -> Result<Self, Error> {
        let kind = axis.kind();
        let (stiffness, mass) = axis.first_rows();
        if matches!(kind, AxisKind::Sine | AxisKind::Fourier) {
            return Self::waves(kind, axis.points(), stiffness, mass);
        } else if axis.points() > LONGEST_DENSE {
            let (what, found) = ("points on a stretched axis of an interface", axis.points());
            return Err(Error::TooLarge {
                what,
                found,
                limit: LONGEST_DENSE,
            });
        } else if kind == AxisKind::Schur && !T::IS_COMPLEX {
            let problem = "its operator is not symmetric, so its modes are complex; use a complex scalar \
                           type, or AitkenDirect, which does so itself";
            return Err(Error::invalid("axis of an interface", problem));
        }
        let modes = if kind == AxisKind::Schur {
            schur_modes(axis)
        } else {
            eigenvector_modes(axis)
        };
        let problem = "its eigenproblem has no solution; the mass matrix must be positive definite";
        let (mut maps, eigenvalues, triangle) =
            modes.ok_or(Error::invalid("axis of an interface", problem))?;
        if of_loads {
            maps[Transform::Analysis as usize] = maps[Transform::Load as usize].clone();
            maps[Transform::Synthesis as usize] =
                axis.mass() * &maps[Transform::Synthesis as usize];
        }
        Ok(Self::of(AxisModes {
            kind,
            maps: maps.map(LineMap::dense),
            eigenvalues,
            triangle,
        }))
    }

    /// All products of a mode of this basis, whose points run fastest, and one of `slower`.
    pub fn tensor(self, slower: Self) -> Self {
        let selection = (self.selection.is_some() || slower.selection.is_some()).then(|| {
            let (faster, stride) = (self.kept(), self.points());
            slower
                .kept()
                .into_iter()
                .flat_map(|slow| faster.iter().map(move |fast| fast + stride * slow))
                .collect()
        });
        Self {
            axes: [self.axes, slower.axes].concat(),
            selection,
            ..Self::default()
        }
    }

    /// Only the `count` modes with the smallest eigenvalues. The sweep itself damps the others fast.
    pub fn lowest(self, count: usize) -> Self {
        let (eigenvalues, mut order) = (self.eigenvalues(), self.kept());
        order.sort_by(|&a, &b| eigenvalues[a].re().total_cmp(&eigenvalues[b].re()));
        order.truncate(count);
        Self {
            selection: Some(order.into()),
            ..self
        }
    }

    /// The name of each axis's basis.
    pub(in crate::aitken) fn names(&self) -> impl Iterator<Item = &'static str> + '_ {
        self.axes.iter().map(|axis| match axis.kind {
            AxisKind::Sine => "sines",
            AxisKind::Fourier => "Fourier modes",
            AxisKind::Eigenvectors => "eigenvectors",
            AxisKind::Schur => "Schur vectors",
        })
    }

    /// The diagonal of Λ, for all modes.
    pub(in crate::aitken) fn eigenvalues(&self) -> Vec<T> {
        self.axes.iter().fold(vec![T::ZERO], |faster, axis| {
            axis.eigenvalues
                .iter()
                .flat_map(|&own| faster.iter().map(move |&sum| sum + own))
                .collect()
        })
    }

    pub(in crate::aitken) fn is_triangular(&self) -> bool {
        self.axes.iter().any(|axis| axis.triangle.is_some())
    }

    /// Σ_{k > `mode`} Λ\[`mode`, k\] `coefficients`\[k\].
    pub(in crate::aitken) fn coupling(&self, mode: usize, coefficients: &[T]) -> T {
        let (mut sum, mut stride) = (T::ZERO, 1);
        for axis in &self.axes {
            let n = axis.eigenvalues.len();
            if let Some(triangle) = &axis.triangle {
                let index = mode / stride % n;
                let row = &triangle.as_slice()[index * n..][index + 1..n];
                sum += row
                    .iter()
                    .zip(1..)
                    .map(|(&entry, k)| entry * coefficients[mode + k * stride])
                    .sum();
            }
            stride *= n;
        }
        sum
    }

    /// Transforms any number of planes in place, with all modes.
    pub(in crate::aitken) fn transform(&mut self, transform: Transform, planes: &mut [T]) {
        let mut stride = 1;
        for map in self.axes.iter().map(|axis| &axis.maps[transform as usize]) {
            map.apply(stride, planes, &mut self.workspace);
            stride *= map.length();
        }
    }

    fn kept(&self) -> Vec<usize> {
        self.selection
            .as_ref()
            .map_or_else(|| (0..self.points()).collect(), |kept| kept.to_vec())
    }

    fn of(modes: AxisModes<T>) -> Self {
        Self {
            axes: vec![Arc::new(modes)],
            ..Self::default()
        }
    }

    /// K and W have constant diagonals, and are given by a diagonal entry and its neighbour.
    fn waves(kind: AxisKind, n: usize, stiffness: [T; 2], mass: [T; 2]) -> Result<Self, Error> {
        if n == 0 {
            return Err(Error::invalid("basis", "it needs at least one point"));
        }
        let angle = |k: usize| match kind {
            AxisKind::Sine => PI * (k + 1) as f64 / (n + 1) as f64,
            _ => TAU * k.div_ceil(2) as f64 / n as f64,
        };
        // Written with sin², a small eigenvalue keeps its digits.
        let symbol = |[on, beside]: [T; 2], k| {
            on + beside.times(2.0) - beside.times(4.0 * (angle(k) / 2.0).sin().powi(2))
        };
        let eigenvalues: Vec<T> = (0..n)
            .map(|k| symbol(stiffness, k) / symbol(mass, k))
            .collect();
        Error::check_vector("the inverse of an axis's mass matrix", n, &eigenvalues)?;
        let (analysis, scale, synthesis): (fn(Vec<T>) -> _, _, _) = match kind {
            AxisKind::Sine => (
                LineMap::sine,
                T::of(2.0 / (n + 1) as f64),
                LineMap::sine(vec![T::ONE; n]),
            ),
            _ => (
                LineMap::fourier_analysis,
                T::ONE,
                LineMap::fourier_synthesis(n),
            ),
        };
        let load = analysis((0..n).map(|k| scale / symbol(mass, k)).collect());
        let maps = [analysis(vec![scale; n]), load, synthesis];
        Ok(Self::of(AxisModes {
            kind,
            maps,
            eigenvalues,
            triangle: None,
        }))
    }
}

/// The matrices by [`Transform`], the eigenvalues, and any Λᵀ.
type DenseModes<T> = ([DMatrix<T>; 3], Vec<T>, Option<DMatrix<T>>);

/// With ΦᵀW Φ = I, the inverse of Φ is ΦᵀW.
fn eigenvector_modes<T: Scalar>(axis: &AxisOperator<T>) -> Option<DenseModes<T>> {
    let real = axis.cast::<f64>();
    let (eigenvalues, vectors) = symmetric_eigenpairs(real.stiffness(), real.mass())?;
    let load = vectors.transpose();
    let mut analysis = DMatrix::zeros(axis.points(), axis.points());
    for (i, j, &entry) in real.mass().triplet_iter() {
        analysis.column_mut(j).axpy(entry, &load.column(i), 1.0);
    }
    let cast = |values: Vec<f64>| values.into_iter().map(T::of).collect();
    let maps = [analysis, load, vectors]
        .map(|matrix| DMatrix::from_vec(axis.points(), axis.points(), cast(matrix.data.into())));
    Some((maps, cast(eigenvalues), None))
}

fn schur_modes<T: Scalar>(axis: &AxisOperator<T>) -> Option<DenseModes<T>> {
    let complex = axis.cast();
    let [maps @ .., triangle] = schur_matrices(complex.stiffness(), complex.mass())?
        .map(|matrix| matrix.map(Scalar::cast::<T>));
    Some((maps, triangle.diagonal().data.into(), Some(triangle)))
}

/// Qᴴ, Qᴴ W⁻¹, Q and Λᵀ, for W⁻¹ K = Q Λ Qᴴ.
fn schur_matrices(
    stiffness: &CsrMatrix<Complex<f64>>,
    mass: &CsrMatrix<Complex<f64>>,
) -> Option<[DMatrix<Complex<f64>>; 4]> {
    let mass = DMatrix::from(mass);
    let (vectors, triangle) = schur_form(mass.clone().lu().solve(&DMatrix::from(stiffness))?)?;
    let load = mass.adjoint().lu().solve(&vectors)?.adjoint();
    Some([vectors.adjoint(), load, vectors, triangle.transpose()])
}

impl<T: Scalar> TraceBasis<T> for ModalBasis<T> {
    fn points(&self) -> usize {
        self.axes
            .iter()
            .map(|axis| axis.eigenvalues.len())
            .product()
    }

    fn modes(&self) -> usize {
        self.selection
            .as_ref()
            .map_or_else(|| self.points(), |selection| selection.len())
    }

    fn analyse(&mut self, trace: &[T], coefficients: &mut [T]) {
        let mut all = std::mem::take(&mut self.all);
        trace.clone_into(&mut all);
        self.transform(Transform::Analysis, &mut all);
        match &self.selection {
            Some(kept) => coefficients
                .iter_mut()
                .zip(&**kept)
                .for_each(|(value, &mode)| *value = all[mode]),
            None => coefficients.copy_from_slice(&all),
        }
        self.all = all;
    }

    fn synthesize(&mut self, coefficients: &[T], trace: &mut [T]) {
        match &self.selection {
            Some(kept) => {
                trace.fill(T::ZERO);
                coefficients
                    .iter()
                    .zip(&**kept)
                    .for_each(|(&value, &mode)| trace[mode] = value);
            }
            None => trace.copy_from_slice(coefficients),
        }
        self.transform(Transform::Synthesis, trace);
    }
}
