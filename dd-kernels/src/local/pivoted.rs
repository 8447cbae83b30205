//! Large or indefinite blocks: equilibrated, and factored by `faer` in double precision.

use crate::{footprint, scrambled};
use dd_traits::{Complex, CsrMatrix, Error, LocalFactors, Scalar};
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::SupernodalThreshold;
use faer::sparse::linalg::cholesky::{LltRef, SymbolicCholesky, factorize_symbolic_cholesky};
use faer::sparse::linalg::lu::{LuRef, NumericLu, SymbolicLu, factorize_symbolic_lu};
use faer::sparse::linalg::qr::{QrSymbolicParams, factorize_symbolic_qr};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Conj, MatMut, Par, Side};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::sync::{Arc, OnceLock};

/// What is added to the equilibrated diagonal, in turn, until the factor passes its probe.
const SHIFTS: [f64; 4] = [0.0, 1e-4, 3e-2, 1.7];
/// A solution this much larger than its equilibrated right-hand side means a singular matrix.
const SINGULAR_GROWTH: f64 = 1e14;

/// The symbolic factors of one pattern, each made when values first need it.
#[derive(Default)]
pub(super) struct PivotedAnalysis {
    pattern: OnceLock<u64>,
    cholesky: OnceLock<Option<Arc<SymbolicCholesky<usize>>>>,
    /// With the diagonal filled in, and without.
    lu: [LuAnalysis; 2],
}

/// The symbolic factors, and a bound on the entries of L and U.
type LuAnalysis = OnceLock<Option<(Arc<SymbolicLu<usize>>, usize)>>;

/// The members of a batch, one after the other.
pub(super) struct PivotedFactors {
    members: Vec<Box<dyn DoubleSolver>>,
    starts: Vec<usize>,
    regularized: Vec<usize>,
    solution: Vec<Complex<f64>>,
}

impl PivotedFactors {
    pub fn new<'a, T: Scalar>(
        batch: impl Iterator<Item = (&'a PivotedAnalysis, &'a CsrMatrix<T>)>,
        max_memory: Option<usize>,
    ) -> Result<Self, Error> {
        let mut factors = Self {
            members: Vec::new(),
            starts: vec![0],
            regularized: Vec::new(),
            solution: Vec::new(),
        };
        for (member, (analysis, matrix)) in batch.enumerate() {
            let outcome = if T::IS_COMPLEX {
                factor_complex(analysis, Columns::of(matrix), max_memory)
            } else {
                factor_real(analysis, Columns::of(matrix), max_memory)
            };
            let (solver, shifted) = outcome.map_err(|error| match error {
                Error::LocalSolveFailed { cause, .. } => Error::LocalSolveFailed { member, cause },
                other => other,
            })?;
            factors.members.push(solver);
            factors.starts.push(factors.starts[member] + matrix.nrows());
            factors.regularized.extend(shifted.then_some(member));
            factors.solution.resize(
                factors.solution.len().max(matrix.nrows()),
                Complex::default(),
            );
        }
        Ok(factors)
    }
}

impl<T: Scalar> LocalFactors<T> for PivotedFactors {
    fn slot_count(&self) -> usize {
        self.starts[self.members.len()]
    }

    fn slots(&self, member: usize, slots: &mut [usize]) {
        slots
            .iter_mut()
            .zip(self.starts[member]..)
            .for_each(|(slot, index)| *slot = index);
    }

    fn solve(&mut self, values: &mut [T]) {
        for (solver, ends) in self.members.iter_mut().zip(self.starts.windows(2)) {
            let values = &mut values[ends[0]..ends[1]];
            let wide = &mut self.solution[..values.len()];
            wide.iter_mut()
                .zip(&*values)
                .for_each(|(wide, value)| *wide = value.cast());
            solver.solve(wide);
            values
                .iter_mut()
                .zip(&*wide)
                .for_each(|(value, wide)| *value = wide.cast());
        }
    }

    fn is_exact(&self) -> bool {
        self.regularized.is_empty()
    }

    fn bytes(&self) -> usize {
        self.members.iter().map(|member| member.bytes()).sum()
    }

    fn regularized(&self) -> &[usize] {
        &self.regularized
    }
}

/// Hides the scalar type, so that `faer` is compiled in this crate and not in each user's.
trait DoubleSolver: Send {
    fn solve(&mut self, values: &mut [Complex<f64>]);

    fn bytes(&self) -> usize;
}

type Outcome = Result<(Box<dyn DoubleSolver>, bool), Error>;

#[inline(never)]
fn factor_real(
    analysis: &PivotedAnalysis,
    matrix: Columns<f64>,
    max_memory: Option<usize>,
) -> Outcome {
    factor(analysis, matrix, max_memory)
}

#[inline(never)]
fn factor_complex(
    analysis: &PivotedAnalysis,
    matrix: Columns<Complex<f64>>,
    max_memory: Option<usize>,
) -> Outcome {
    factor(analysis, matrix, max_memory)
}

fn factor<D: Scalar + faer::traits::ComplexField>(
    analysis: &PivotedAnalysis,
    mut matrix: Columns<D>,
    max_memory: Option<usize>,
) -> Outcome {
    if !matrix
        .values
        .iter()
        .all(|value| value.magnitude().is_finite())
    {
        return Err(Error::local_solve_failed(
            "its matrix has a value that is not finite",
        ));
    }
    let pattern = BuildHasherDefault::<DefaultHasher>::new().hash_one((
        &matrix.offsets,
        &matrix.rows,
        &matrix.added,
    ));
    let fresh = PivotedAnalysis::default();
    let analysis = if *analysis.pattern.get_or_init(|| pattern) == pattern {
        analysis
    } else {
        &fresh
    };
    let hermitian = matrix.is_hermitian();
    let (row_scales, column_scales) = matrix.equilibrate(hermitian);
    let size = matrix.diagonal.len();
    for shift in SHIFTS {
        for &entry in &matrix.diagonal {
            let value = &mut matrix.values[entry];
            *value += D::of(shift.copysign(value.re()));
        }
        let attempts: &[bool] = if hermitian { &[true, false] } else { &[false] };
        for &cholesky in attempts {
            let made = match cholesky {
                true => Factor::cholesky(analysis, &matrix, max_memory),
                // If the rows are out of order, the added zeros would join unrelated unknowns, and fill the factor.
                false if shift == 0.0 && !matrix.added.is_empty() => {
                    Factor::lu(&analysis.lu[1], &matrix.as_given(), max_memory)
                }
                false => Factor::lu(&analysis.lu[0], &matrix, max_memory),
            };
            let Some(mut factor) = made? else { continue };
            let mut probe: Vec<D> = (0..size).map(|row| D::of(scrambled(row, 0))).collect();
            factor.solve(&mut probe);
            if probe
                .iter()
                .all(|value| value.magnitude() < SINGULAR_GROWTH)
            {
                return Ok((
                    Box::new(Scaled {
                        factor,
                        row_scales,
                        column_scales,
                        work: probe,
                    }),
                    shift > 0.0,
                ));
            }
        }
    }
    Err(Error::local_solve_failed(
        "its matrix is singular, also with a shifted diagonal",
    ))
}

/// A matrix by columns, with every diagonal entry stored.
#[derive(Default)]
struct Columns<D> {
    offsets: Vec<usize>,
    rows: Vec<usize>,
    values: Vec<D>,
    diagonal: Vec<usize>,
    /// The places of the diagonal entries that the given matrix lacks.
    added: Vec<usize>,
}

impl<D: Scalar> Columns<D> {
    fn of<T: Scalar>(matrix: &CsrMatrix<T>) -> Self {
        let mut all = Self {
            offsets: vec![0],
            ..Self::default()
        };
        for (j, column) in matrix.transpose().row_iter().enumerate() {
            let index = all.rows.len() + column.col_indices().partition_point(|&i| i < j);
            all.rows.extend(column.col_indices());
            all.values
                .extend(column.values().iter().map(|value| value.cast::<D>()));
            if all.rows.get(index) != Some(&j) {
                all.rows.insert(index, j);
                all.values.insert(index, D::ZERO);
                all.added.push(index);
            }
            all.diagonal.push(index);
            all.offsets.push(all.rows.len());
        }
        all
    }

    /// Only the pattern and the values, without the added entries.
    fn as_given(&self) -> Self {
        let (mut given, mut added) = (
            Self {
                offsets: vec![0],
                ..Self::default()
            },
            self.added.iter().peekable(),
        );
        for ends in self.offsets.windows(2) {
            for index in
                (ends[0]..ends[1]).filter(|index| added.next_if(|&next| next == index).is_none())
            {
                given.rows.push(self.rows[index]);
                given.values.push(self.values[index]);
            }
            given.offsets.push(given.rows.len());
        }
        given
    }

    /// Each entry's `(place, row, column)`.
    fn indices(&self) -> impl Iterator<Item = (usize, usize, usize)> + '_ {
        let columns = self.offsets.windows(2).enumerate();
        columns
            .flat_map(|(j, ends)| (ends[0]..ends[1]).map(move |index| (index, j)))
            .map(|(p, j)| (p, self.rows[p], j))
    }

    fn is_hermitian(&self) -> bool {
        let root = |i: usize| self.values[self.diagonal[i]].magnitude().sqrt();
        self.indices().all(|(index, i, j)| {
            let found = self.rows[self.offsets[i]..self.offsets[i + 1]].binary_search(&j);
            let mirror = found.map_or(D::ZERO, |k| self.values[self.offsets[i] + k].conjugate());
            (self.values[index] - mirror).magnitude() <= 1e-14 * root(i) * root(j)
        })
    }

    /// Scales rows and columns until their largest entries are near 1 (Ruiz 2001), and makes a
    /// Hermitian matrix's diagonal mostly positive. Returns the scales.
    fn equilibrate(&mut self, hermitian: bool) -> (Vec<f64>, Vec<f64>) {
        let size = self.diagonal.len();
        let sizes: Vec<f64> = self.values.iter().map(|value| value.magnitude()).collect();
        let (mut row_scales, mut column_scales) = (vec![1.0; size], vec![1.0; size]);
        for _ in 0..8 {
            let (mut in_row, mut in_column) = (vec![0.0f64; size], vec![0.0f64; size]);
            for (index, i, j) in self.indices() {
                let scaled = sizes[index] * row_scales[i] * column_scales[j];
                (in_row[i], in_column[j]) = (in_row[i].max(scaled), in_column[j].max(scaled));
            }
            let in_column = if hermitian { &in_row } else { &in_column };
            let scales = row_scales
                .iter_mut()
                .zip(&in_row)
                .chain(column_scales.iter_mut().zip(in_column));
            scales
                .filter(|(_, largest)| **largest > 0.0)
                .for_each(|(scale, largest)| *scale /= largest.sqrt());
            if in_row
                .iter()
                .chain(in_column)
                .all(|largest| (0.25..=4.0).contains(largest))
            {
                break;
            }
        }
        if self
            .diagonal
            .iter()
            .map(|&index| self.values[index].re().signum())
            .sum::<f64>()
            < 0.0
        {
            row_scales.iter_mut().for_each(|scale| *scale = -*scale);
        }
        let scaled = self.indices().map(|(index, i, j)| {
            self.values[index]
                .times(row_scales[i])
                .times(column_scales[j])
        });
        self.values = scaled.collect();
        (row_scales, column_scales)
    }

    fn pattern(&self) -> SymbolicSparseColMatRef<'_, usize> {
        let size = self.offsets.len() - 1;
        SymbolicSparseColMatRef::new_checked(size, size, &self.offsets, None, &self.rows)
    }
}

fn no_memory() -> Error {
    Error::local_solve_failed("its factor does not fit in memory")
}

/// Whatever the pivots, L and U lie within the factors of Q R (George and Ng 1985).
fn lu_entries(pattern: SymbolicSparseColMatRef<'_, usize>) -> Option<usize> {
    let only_counts = QrSymbolicParams {
        supernodal_flop_ratio_threshold: SupernodalThreshold::FORCE_SIMPLICIAL,
        ..Default::default()
    };
    Some(factorize_symbolic_qr(pattern, only_counts).ok()?.len_val())
}

enum Triangles<D> {
    Cholesky(Arc<SymbolicCholesky<usize>>, Vec<D>),
    Lu(Arc<SymbolicLu<usize>>, Box<NumericLu<usize, D>>),
}

struct Factor<D> {
    triangles: Triangles<D>,
    /// For L U it is the predicted size, since `faer` does not tell the true one.
    bytes: usize,
    scratch: MemBuffer,
}

impl<D: Scalar + faer::traits::ComplexField> Factor<D> {
    /// `None` if the matrix is not positive definite.
    fn cholesky(
        analysis: &PivotedAnalysis,
        matrix: &Columns<D>,
        max_memory: Option<usize>,
    ) -> Result<Option<Self>, Error> {
        let symbolic = analysis.cholesky.get_or_init(|| {
            let (order, parameters) = Default::default();
            factorize_symbolic_cholesky(matrix.pattern(), Side::Lower, order, parameters)
                .ok()
                .map(Arc::new)
        });
        let symbolic = symbolic.clone().ok_or_else(no_memory)?;
        let bytes = symbolic.len_val().saturating_mul(size_of::<D>());
        footprint::check("its Cholesky factor", bytes, max_memory)?;
        let mut values = bytemuck::try_zeroed_vec(symbolic.len_val()).map_err(|()| no_memory())?;
        let needed = symbolic.factorize_numeric_llt_scratch::<D>(Par::Seq, Default::default());
        let mut scratch = MemBuffer::try_new(needed).map_err(|_| no_memory())?;
        let (a, stack) = (
            SparseColMatRef::new(matrix.pattern(), &matrix.values),
            MemStack::new(&mut scratch),
        );
        let (regularization, parameters) = Default::default();
        if symbolic
            .factorize_numeric_llt(
                &mut values,
                a,
                Side::Lower,
                regularization,
                Par::Seq,
                stack,
                parameters,
            )
            .is_err()
        {
            return Ok(None);
        }
        let scratch = MemBuffer::new(symbolic.solve_in_place_scratch::<D>(1, Par::Seq));
        Ok(Some(Self {
            triangles: Triangles::Cholesky(symbolic, values),
            bytes,
            scratch,
        }))
    }

    /// `None` if a column has no pivot.
    fn lu(
        analysis: &LuAnalysis,
        matrix: &Columns<D>,
        max_memory: Option<usize>,
    ) -> Result<Option<Self>, Error> {
        let symbolic = analysis.get_or_init(|| {
            let symbolic = factorize_symbolic_lu(matrix.pattern(), Default::default()).ok()?;
            Some((Arc::new(symbolic), lu_entries(matrix.pattern())?))
        });
        let (symbolic, entries) = symbolic.clone().ok_or_else(no_memory)?;
        let bytes = entries.saturating_mul(size_of::<D>());
        footprint::check("its LU factors", bytes, max_memory)?;
        let mut numeric = Box::new(NumericLu::new());
        let needed = symbolic.factorize_numeric_lu_scratch::<D>(Par::Seq, Default::default());
        let mut scratch = MemBuffer::try_new(needed).map_err(|_| no_memory())?;
        let (a, stack) = (
            SparseColMatRef::new(matrix.pattern(), &matrix.values),
            MemStack::new(&mut scratch),
        );
        match symbolic.factorize_numeric_lu(&mut numeric, a, Par::Seq, stack, Default::default()) {
            Err(faer::sparse::linalg::LuError::Generic(_)) => return Err(no_memory()),
            Err(_) => return Ok(None),
            Ok(_) => {}
        }
        let scratch = MemBuffer::new(symbolic.solve_in_place_scratch::<D>(1, Par::Seq));
        Ok(Some(Self {
            triangles: Triangles::Lu(symbolic, numeric),
            bytes,
            scratch,
        }))
    }

    fn solve(&mut self, values: &mut [D]) {
        let size = values.len();
        let (values, stack) = (
            MatMut::from_column_major_slice_mut(values, size, 1),
            MemStack::new(&mut self.scratch),
        );
        match &self.triangles {
            Triangles::Cholesky(symbolic, numeric) => {
                LltRef::new(symbolic, numeric).solve_in_place_with_conj(
                    Conj::No,
                    values,
                    Par::Seq,
                    stack,
                );
            }
            Triangles::Lu(symbolic, numeric) => {
                LuRef::new_unchecked(symbolic, numeric).solve_in_place_with_conj(
                    Conj::No,
                    values,
                    Par::Seq,
                    stack,
                );
            }
        }
    }
}

struct Scaled<D> {
    factor: Factor<D>,
    row_scales: Vec<f64>,
    column_scales: Vec<f64>,
    work: Vec<D>,
}

impl<D: Scalar + faer::traits::ComplexField> DoubleSolver for Scaled<D> {
    fn bytes(&self) -> usize {
        self.factor.bytes
    }

    fn solve(&mut self, values: &mut [Complex<f64>]) {
        for ((work, value), &scale) in self.work.iter_mut().zip(&*values).zip(&self.row_scales) {
            *work = value.cast::<D>().times(scale);
        }
        self.factor.solve(&mut self.work);
        for ((value, work), &scale) in values.iter_mut().zip(&self.work).zip(&self.column_scales) {
            *value = work.times(scale).cast();
        }
    }
}
