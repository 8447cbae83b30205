//! A coarse matrix whose convection is scaled apart from its diffusion.

use crate::distributed::DistributedMatrix;
use dd_kernels::{Accumulator, Csr};
use dd_traits::{Communicator, Complex, LinearOperator, Scalar};

/// The diffusion of a coupling is at least this share of its convection. At 1 the scheme would be upwind, and smear more.
const UPWINDING: f64 = 0.5;

/// `matrix` with its skew part times `factor`, and with enough diffusion for a sweep.
///
/// A coupling s + k, whose mirror is s − k, becomes min(s, −f |k| / 2) + f k, if s is negative.
/// The diagonal keeps the row's sum or the column's, whichever is smaller. So v·∇u still vanishes on a
/// constant, and ∇·(v u) still conserves.
pub(super) fn with_stronger_flow<T: Scalar>(
    comm: &dyn Communicator,
    matrix: &DistributedMatrix<T>,
    factor: f64,
) -> DistributedMatrix<T> {
    let sign = matrix.unit_scale(comm).signum();
    let mirror = matrix.adjoint(comm);
    let mut numbering = matrix.numbering().clone();
    let owned = matrix.owned_rows();
    let ghosts = mirror.numbering().ghosts().iter();
    let ghosts: Vec<u32> = ghosts.map(|&ghost| numbering.insert(ghost)).collect();
    let shared = |column: usize| {
        column
            .checked_sub(owned)
            .map_or(column, |ghost| ghosts[ghost] as usize)
    };

    // The parts of a complex number are a handy pair of sums.
    let fill = |pairs: &mut Accumulator<Complex<f64>>, row: usize, out: &mut Csr<T>| {
        let own = matrix.rows().row(row);
        let mirrored = mirror.rows().row(row);
        pairs.add_all(own.map(|(column, value)| (column, Complex::new(sign * value.re(), 0.0))));
        pairs.add_all(
            mirrored.map(|(column, value)| (shared(column), Complex::new(0.0, sign * value.re()))),
        );
        let mut sums = Complex::new(0.0, 0.0);
        let mut couplings = sums;
        pairs.drain(|column, pair| {
            sums += pair;
            if column as usize != row {
                let pair = stronger(pair, factor);
                couplings += pair;
                out.push(column, T::of(sign * pair.re));
            }
        });
        let diagonal = sums - couplings;
        let keeps_row = sums.re.abs() <= sums.im.abs();
        out.push(
            row as u32,
            T::of(sign * if keeps_row { diagonal.re } else { diagonal.im }),
        );
    };
    let rows = Csr::build(owned, || Accumulator::new(numbering.extent()), fill);
    DistributedMatrix::new(comm, rows, numbering, matrix.block_size())
}

/// A coupling and its mirror, under a positive diagonal.
fn stronger(pair: Complex<f64>, factor: f64) -> Complex<f64> {
    let symmetric = (pair.re + pair.im) / 2.0;
    let skew = factor * (pair.re - pair.im) / 2.0;
    let diffusion = (symmetric.min(0.0) + UPWINDING * skew.abs()).max(0.0);
    Complex::new(symmetric - diffusion + skew, symmetric - diffusion - skew)
}
