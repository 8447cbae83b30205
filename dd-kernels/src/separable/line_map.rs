//! One linear map, applied to every line of a tensor grid along one axis.

use dd_traits::nalgebra::DMatrix;
use dd_traits::{Complex, Scalar};
use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};
use rustfft::{Fft, FftPlanner};
use std::f64::consts::PI;
use std::sync::Arc;

type C = Complex<f64>;

/// Up to this length a matrix product beats the FFT.
const LONGEST_DENSE_SINE: usize = 128;
/// The numbers that go through one matrix product, if the lines are short enough.
const BLOCK: usize = 1 << 16;

/// A square linear map of grid lines: a sine or Fourier transform by FFT, or a dense matrix.
#[derive(Clone)]
pub struct LineMap<T> {
    length: usize,
    kind: Kind<T>,
}

#[derive(Clone)]
enum Kind<T> {
    Dense(Arc<DMatrix<T>>),
    Fast {
        series: Series,
        fft: Arc<dyn Fft<f64>>,
        scales: Arc<[T]>,
    },
}

#[derive(Clone, Copy)]
enum Series {
    Sine,
    FourierAnalysis,
    FourierSynthesis,
}

/// The workspace of [`LineMap::apply`]. It grows on first use.
#[derive(Clone, Debug, Default)]
pub struct LineWorkspace<T> {
    block: Vec<T>,
    complex: Vec<C>,
}

impl<T: Scalar> LineMap<T> {
    /// y = `matrix` x, for a square matrix.
    pub fn dense(matrix: DMatrix<T>) -> Self {
        Self {
            length: matrix.nrows(),
            kind: Kind::Dense(Arc::new(matrix)),
        }
    }

    /// y_k = `scales`\[k\] Σ_j x_j sin(π (j + 1)(k + 1)/(n + 1)).
    pub fn sine(scales: Vec<T>) -> Self {
        let n = scales.len();
        if n > LONGEST_DENSE_SINE {
            return Self::fast(Series::Sine, 2 * (n + 1), scales);
        }
        let sines: Vec<f64> = (0..2 * (n + 1))
            .map(|k| (PI * k as f64 / (n + 1) as f64).sin())
            .collect();
        Self::dense(DMatrix::from_fn(n, n, |k, j| {
            scales[k].times(sines[(j + 1) * (k + 1) % sines.len()])
        }))
    }

    /// The inverse of [`fourier_synthesis`](Self::fourier_synthesis), times `scales`.
    pub fn fourier_analysis(scales: Vec<T>) -> Self {
        Self::fast(Series::FourierAnalysis, scales.len(), scales)
    }

    /// Sums the modes 1, cos θ, sin θ, cos 2θ, … at θ = 2πj/`length`. For a complex type they are
    /// 1, e^{iθ}, e^{−iθ}, e^{2iθ}, ….
    pub fn fourier_synthesis(length: usize) -> Self {
        Self::fast(Series::FourierSynthesis, length, vec![T::ONE; length])
    }

    fn fast(series: Series, fft_length: usize, scales: Vec<T>) -> Self {
        Self {
            length: scales.len(),
            kind: Kind::Fast {
                series,
                fft: plan(fft_length),
                scales: scales.into(),
            },
        }
    }

    /// The length of a line.
    pub fn length(&self) -> usize {
        self.length
    }

    /// Maps all lines in place. Neighbours on a line lie `stride` apart, and `values` holds whole
    /// blocks of `stride` lines.
    pub fn apply(&self, stride: usize, values: &mut [T], workspace: &mut LineWorkspace<T>) {
        let n = self.length;
        match &self.kind {
            Kind::Dense(matrix) => {
                let lines = if stride == 1 {
                    (BLOCK / n).max(256)
                } else {
                    stride
                };
                for block in values.chunks_mut(lines * n) {
                    workspace.block.clear();
                    workspace.block.extend_from_slice(block);
                    multiply(matrix, stride > 1, &workspace.block, block);
                }
            }
            Kind::Fast {
                series,
                fft,
                scales,
            } => {
                workspace
                    .complex
                    .resize(n + fft.len() + fft.get_inplace_scratch_len(), C::ZERO);
                let (line, room) = workspace.complex.split_at_mut(n);
                let (lines, start) = (values.len() / n, |line: usize| {
                    line / stride * n * stride + line % stride
                });
                // Two real lines travel as one complex line.
                for number in (0..lines).step_by(if T::IS_COMPLEX { 1 } else { 2 }) {
                    let first = start(number);
                    let second = (!T::IS_COMPLEX && number + 1 < lines).then(|| start(number + 1));
                    for (j, z) in line.iter_mut().enumerate() {
                        let x = values[first + j * stride];
                        *z = C::new(
                            x.re(),
                            second.map_or(x.im(), |second| values[second + j * stride].re()),
                        );
                    }
                    series.transform(&**fft, T::IS_COMPLEX, line, room);
                    for (j, (z, &scale)) in line.iter().zip(&**scales).enumerate() {
                        values[first + j * stride] = T::from_parts(z.re, z.im) * scale;
                        if let Some(second) = second {
                            values[second + j * stride] = T::of(z.im) * scale;
                        }
                    }
                }
            }
        }
    }
}

fn plan(length: usize) -> Arc<dyn Fft<f64>> {
    FftPlanner::new().plan_fft_forward(length)
}

impl Series {
    fn transform(self, fft: &dyn Fft<f64>, exponentials: bool, line: &mut [C], room: &mut [C]) {
        let (n, (signal, scratch)) = (line.len(), room.split_at_mut(fft.len()));
        let times_i = |z: C| C::new(-z.im, z.re);
        match self {
            Self::Sine => {
                (signal[0], signal[n + 1]) = (C::ZERO, C::ZERO);
                signal[1..=n].copy_from_slice(line);
                signal
                    .iter_mut()
                    .rev()
                    .zip(&*line)
                    .for_each(|(mirrored, &z)| *mirrored = -z);
                fft.process_with_scratch(signal, scratch);
                line.iter_mut()
                    .zip(&signal[1..])
                    .for_each(|(z, &found)| *z = times_i(found) * 0.5);
            }
            Self::FourierAnalysis => {
                signal
                    .iter_mut()
                    .zip(&*line)
                    .for_each(|(signal, z)| *signal = z / n as f64);
                fft.process_with_scratch(signal, scratch);
                (line[0], line[n - 1]) = (signal[0], signal[n / 2]);
                for (k, pair) in (1..).zip(line[1..].as_chunks_mut().0) {
                    let (up, down) = (signal[k], signal[n - k]);
                    *pair = if exponentials {
                        [up, down]
                    } else {
                        [up + down, times_i(up - down)]
                    };
                }
            }
            Self::FourierSynthesis => {
                (signal[0], signal[n / 2]) = (line[0], line[n - 1]);
                for (k, &[a, b]) in (1..).zip(line[1..].as_chunks().0) {
                    (signal[n - k], signal[k]) = if exponentials {
                        (a, b)
                    } else {
                        ((a - times_i(b)) * 0.5, (a + times_i(b)) * 0.5)
                    };
                }
                fft.process_with_scratch(signal, scratch);
                line.copy_from_slice(signal);
            }
        }
    }
}

/// Y = M X, where the lines are the columns of X, or its rows if `across`.
fn multiply<T: Scalar>(matrix: &DMatrix<T>, across: bool, x: &[T], y: &mut [T]) {
    let [m, x] = [matrix.as_slice(), x].map(bytemuck::cast_slice);
    multiply_bytes(
        (T::IS_COMPLEX, size_of::<T>()),
        (m, matrix.nrows()),
        across,
        x,
        bytemuck::cast_slice_mut(y),
    );
}

/// Hides the scalar type, so that `faer` is compiled in this crate and not in each user's.
fn multiply_bytes(
    scalar: (bool, usize),
    (m, n): (&[u8], usize),
    across: bool,
    x: &[u8],
    y: &mut [u8],
) {
    let multiply = match scalar {
        (false, 4) => multiply_as::<f32>,
        (false, _) => multiply_as::<f64>,
        (true, 8) => multiply_as::<Complex<f32>>,
        (true, _) => multiply_as::<C>,
    };
    multiply(m, n, across, x, y);
}

fn multiply_as<T: Scalar + faer::traits::ComplexField>(
    m: &[u8],
    n: usize,
    across: bool,
    x: &[u8],
    y: &mut [u8],
) {
    let (x, y): (&[T], &mut [T]) = (bytemuck::cast_slice(x), bytemuck::cast_slice_mut(y));
    let (m, lines) = (
        MatRef::<T>::from_column_major_slice(bytemuck::cast_slice(m), n, n),
        x.len() / n,
    );
    let (rows, columns) = if across { (lines, n) } else { (n, lines) };
    let x = MatRef::from_column_major_slice(x, rows, columns);
    let (left, right) = if across { (x, m.transpose()) } else { (m, x) };
    matmul(
        MatMut::from_column_major_slice_mut(y, rows, columns),
        Accum::Replace,
        left,
        right,
        T::ONE,
        Par::Seq,
    );
}
