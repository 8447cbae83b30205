//! From a matrix to its factors, through an analysis that serves again for new values.

use super::dense::Entry;
use super::factors::Factors;
use super::graph::Graph;
use super::prepared::Prepared;
use super::symbolic::Symbolic;
use crate::{Csr, footprint};
use dd_traits::{Complex, Error, Precision};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::sync::{Arc, Mutex, PoisonError};

/// What the graph and its orderings hold at most, for each entry and each row of a matrix.
const BYTES: [usize; 2] = [24, 600];

/// The symbolic factors of the last matrix, with a hash of their graph. They are made when the first values
/// come, since those match the rows to the columns.
#[derive(Default)]
pub(crate) struct Analysis(Mutex<Option<(u64, Arc<Symbolic>)>>);

impl Analysis {
    /// It is not generic, so that the factorization is compiled in this crate and not in each user's.
    #[inline(never)]
    pub fn factor_real(
        &self,
        matrix: Csr<f64>,
        precision: Precision,
        max_memory: Option<usize>,
    ) -> Result<Factors<f64>, Error> {
        self.factor(matrix, precision, max_memory)
    }

    #[inline(never)]
    pub fn factor_complex(
        &self,
        matrix: Csr<Complex<f64>>,
        precision: Precision,
        max_memory: Option<usize>,
    ) -> Result<Factors<Complex<f64>>, Error> {
        self.factor(matrix, precision, max_memory)
    }

    fn factor<W: Entry<Single: Entry>>(
        &self,
        matrix: Csr<W>,
        precision: Precision,
        max_memory: Option<usize>,
    ) -> Result<Factors<W>, Error> {
        if !super::dense::largest(matrix.values()).is_finite() {
            return Err(Error::local_solve_failed(
                "its matrix has a value that is not finite",
            ));
        }
        let bytes = BYTES[0] * matrix.entries() + BYTES[1] * matrix.rows();
        footprint::check("the analysis of a factor", bytes, max_memory)?;
        let (matrix, graph) = Prepared::new(matrix);
        Factors::new(&self.symbolic(graph)?, matrix, precision, max_memory)
    }

    fn symbolic(&self, graph: Graph) -> Result<Arc<Symbolic>, Error> {
        let hash = BuildHasherDefault::<DefaultHasher>::new().hash_one(&graph);
        let last = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, symbolic)) = last().as_ref().filter(|last| last.0 == hash) {
            return Ok(symbolic.clone());
        }
        let symbolic = Arc::new(Symbolic::new(graph)?);
        *last() = Some((hash, symbolic.clone()));
        Ok(symbolic)
    }
}
