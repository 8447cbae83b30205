//! Scaling a symmetric matrix so that its pivots can be compared.

use crate::Csr;
use dd_traits::Scalar;

/// Scales s for which every row of diag(s) A diag(s) has a largest entry near 1 (Bunch 1971).
///
/// Rows with a large diagonal choose first. So a definite matrix gets a unit diagonal, and the multipliers
/// of a saddle point adapt to the unknowns that they constrain.
pub(super) fn symmetric_scales<W: Scalar>(matrix: &Csr<W>) -> Vec<f64> {
    let diagonal = matrix.diagonal();
    let exponent = |row: u32| diagonal[row as usize].magnitude().to_bits() >> 56;
    let mut rows: Vec<u32> = (0..matrix.rows() as u32).collect();
    rows.sort_by_key(|&row| std::cmp::Reverse(exponent(row)));

    let mut scales = vec![0.0; matrix.rows()];
    for row in rows.into_iter().map(|row| row as usize) {
        let mut size = diagonal[row].magnitude().sqrt();
        for (column, value) in matrix.row(row) {
            size = crate::larger(scales[column] * value.magnitude(), size);
        }
        if size == 0.0 {
            let sizes = matrix.values_of(row).iter().map(|value| value.magnitude());
            size = sizes.fold(0.0, f64::max).sqrt();
        }
        scales[row] = if size > 0.0 { size.recip() } else { 1.0 };
    }
    let rounded = |scale: f64| power_of_two(scale.log2());
    scales.into_iter().map(rounded).collect()
}

/// About 2 to this power. A power of two scales without rounding.
pub(super) fn power_of_two(exponent: f64) -> f64 {
    exponent.round().clamp(-1000.0, 1000.0).exp2()
}
