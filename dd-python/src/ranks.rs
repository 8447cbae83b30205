//! An mpi4py communicator. All messages go through mpi4py, so one build serves any MPI library.

use dd_algebraic::{Communicator, Neighbours, Serial};
use numpy::{PyArray1, PyArrayMethods};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

/// The `Ranks` of `_mpi.py`, or `None` for one process.
pub struct Processes(Option<Ranks>);

struct Ranks {
    object: Py<PyAny>,
    rank: usize,
    size: usize,
}

impl Processes {
    pub fn new(ranks: Option<Bound<PyAny>>) -> PyResult<Self> {
        let of = |object: Bound<PyAny>| -> PyResult<Ranks> {
            Ok(Ranks {
                rank: object.getattr("rank")?.extract()?,
                size: object.getattr("size")?.extract()?,
                object: object.unbind(),
            })
        };
        ranks.map(of).transpose().map(Self)
    }

    pub fn comm(&self) -> &dyn Communicator {
        match &self.0 {
            Some(ranks) => ranks,
            None => &Serial,
        }
    }
}

impl Ranks {
    /// A communicator has no way to fail, so the panic carries the message to the boundary.
    fn with<V>(&self, call: impl FnOnce(&Bound<PyAny>) -> PyResult<V>) -> V {
        Python::attach(|py| call(self.object.bind(py)))
            .unwrap_or_else(|error| panic!("mpi4py has failed: {error}"))
    }
}

/// Each neighbour's rank, and the bounds of its bytes.
fn spans(neighbours: &Neighbours, item_bytes: usize) -> Vec<(usize, usize, usize)> {
    neighbours
        .iter()
        .map(|(rank, items)| (rank, items.start * item_bytes, items.end * item_bytes))
        .collect()
}

impl Communicator for Ranks {
    fn rank(&self) -> usize {
        self.rank
    }

    fn size(&self) -> usize {
        self.size
    }

    fn sum(&self, values: &mut [f64]) {
        self.with(|ranks| {
            let sums = PyArray1::from_slice(ranks.py(), values);
            ranks.call_method1("sum", (&sums,))?;
            values.copy_from_slice(sums.readonly().as_slice()?);
            Ok(())
        })
    }

    fn exchange(
        &self,
        item_bytes: usize,
        (to, outgoing): (&Neighbours, &[u8]),
        (from, incoming): (&Neighbours, &mut [u8]),
        meanwhile: &mut dyn FnMut(),
    ) {
        let pending = self.with(|ranks| {
            let outgoing = PyArray1::from_slice(ranks.py(), outgoing);
            let arguments = (
                spans(to, item_bytes),
                outgoing,
                spans(from, item_bytes),
                incoming.len(),
            );
            ranks.call_method1("start", arguments).map(Bound::unbind)
        });
        meanwhile();
        self.with(|ranks| {
            let received = ranks.call_method1("finish", (pending,))?;
            incoming.copy_from_slice(crate::arrays::borrowed::<u8>(&received)?.as_slice()?);
            Ok(())
        })
    }

    fn deliver(&self, outgoing: Vec<(usize, Vec<u8>)>) -> Vec<(usize, Vec<u8>)> {
        self.with(|ranks| {
            let messages: Vec<_> = outgoing
                .into_iter()
                .map(|(to, bytes)| (to, PyBytes::new(ranks.py(), &bytes)))
                .collect();
            let incoming: Vec<(usize, Bound<PyBytes>)> =
                ranks.call_method1("deliver", (messages,))?.extract()?;
            Ok(incoming
                .into_iter()
                .map(|(from, bytes)| (from, bytes.as_bytes().to_vec()))
                .collect())
        })
    }
}
