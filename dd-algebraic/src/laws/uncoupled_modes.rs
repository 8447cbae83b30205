//! The block structure on which Aitken–Schwarz rests.

use super::Violation;
use crate::aitken::TraceBases;
use dd_traits::{AffineTraceOperator, Error, Scalar, Serial};

const LAW: &str = "Theorem 4.1 of Baranger, Garbey and Oudin-Dardun";

/// In these `bases`, the matrix P of `sweep` has one diagonal block for each mode, and
/// each block has the pattern of their [`Chain`](crate::aitken::Chain).
///
/// It sweeps every mode of every trace.
///
/// # Errors
/// With the first mode that reaches another, or a trace that the chain does not couple it to.
pub fn uncoupled_modes<T: Scalar>(
    sweep: &mut dyn AffineTraceOperator<T>,
    bases: &mut TraceBases<T>,
) -> Result<(), Violation> {
    Error::check_length(
        "the trace that the bases span",
        sweep.trace_len(),
        bases.trace_len(),
    )?;
    let [mut probe, mut image] = [0; 2].map(|_| vec![T::ZERO; sweep.trace_len()]);
    let (modes, mut table) = (bases.modes(), vec![T::ZERO; bases.table_len()]);
    for (source, mode) in (0..table.len()).map(|k| (k / modes, k % modes)) {
        probe.fill(T::ZERO);
        bases.add(
            &|trace, m| T::of(f64::from((trace, m) == (source, mode))),
            &mut probe,
        );
        sweep.sweep_homogeneous(&Serial, &probe, &mut image)?;
        bases.analyse(&|i| image[i], &mut table);
        for (k, size) in table.iter().map(|entry| entry.magnitude()).enumerate() {
            let (target, reached) = (k / modes, k % modes);
            let is_zero = size <= T::EPSILON.sqrt();
            if !(is_zero || (reached == mode && bases.chain().couples(source, target))) {
                let why = match reached == mode {
                    true => "the chain does not describe this sweep",
                    false => "the operator is not separable, or these are not its eigenvectors",
                };
                let finding = format!(
                    "where mode {mode} of trace {source} gives {size:.1e} of mode {reached} on trace {target}: {why}"
                );
                return Err(Violation::found(LAW, finding));
            }
        }
    }
    Ok(())
}
