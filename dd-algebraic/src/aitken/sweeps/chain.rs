//! Which traces a trace depends on.

/// The pattern of a sweep's Jacobian for subdomains in a row or a ring: eq. (2) of the paper.
///
/// Subdomain p reads the traces l_p and r_p on its left and right, and gives r_{p−1} and l_{p+1}.
/// The traces are numbered as they are read: l_0, r_0, l_1, r_1, …, where a row has no l_0 and no last r.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Chain {
    traces: Vec<Trace>,
    sequential: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Trace {
    reader: usize,
    writer: usize,
    is_right: bool,
}

/// A trace that another depends on.
#[derive(Clone, Copy, Debug)]
pub(in crate::aitken) struct Input {
    pub trace: usize,
    /// Whether it is read after this same sweep has renewed it.
    pub is_fresh: bool,
}

impl Chain {
    /// `count` subdomains in a row, with 2 (`count` − 1) traces.
    pub fn strips(count: usize) -> Self {
        let mut chain = Self::ring(count);
        chain.traces.retain(|trace| {
            if trace.is_right {
                trace.reader + 1 < count
            } else {
                trace.reader > 0
            }
        });
        chain
    }

    /// `count` subdomains in a ring, with 2 `count` traces.
    pub fn ring(count: usize) -> Self {
        let trace = |number: usize| {
            let (reader, is_right) = (number / 2, number % 2 == 1);
            Trace {
                reader,
                writer: (reader + if is_right { 1 } else { count - 1 }) % count,
                is_right,
            }
        };
        Self {
            traces: (0..2 * count).map(trace).collect(),
            sequential: false,
        }
    }

    /// One trace that depends on itself, as in a sequential sweep over two overset grids.
    pub fn single() -> Self {
        Self {
            traces: vec![Trace {
                reader: 0,
                writer: 0,
                is_right: true,
            }],
            sequential: false,
        }
    }

    /// So many traces, of which nothing else is known.
    pub(in crate::aitken) fn unknown(count: usize) -> Self {
        let mut chain = Self::single();
        chain.traces = vec![chain.traces[0]; count];
        chain
    }

    /// The subdomains are solved in order, each from the newest traces.
    pub fn sequential(self) -> Self {
        Self {
            sequential: true,
            ..self
        }
    }

    /// The number of traces.
    pub fn traces(&self) -> usize {
        self.traces.len()
    }

    /// Whether a change of the trace `source` before a sweep can reach the trace `target` in it.
    #[cfg(feature = "laws")]
    pub(crate) fn couples(&self, source: usize, target: usize) -> bool {
        let mut waiting = vec![target];
        while let Some(trace) = waiting.pop().filter(|&trace| trace < self.traces()) {
            if self
                .inputs(trace)
                .any(|input| !input.is_fresh && input.trace == source)
            {
                return true;
            }
            waiting.extend(
                self.inputs(trace)
                    .filter(|input| input.is_fresh)
                    .map(|input| input.trace),
            );
        }
        false
    }

    /// Whether it is two subdomains in a row that are solved in parallel.
    pub(in crate::aitken) fn is_parallel_pair(&self) -> bool {
        !self.sequential && self.traces.len() == 2 && self.traces[0].reader != self.traces[1].reader
    }

    pub(in crate::aitken) fn is_sequential(&self) -> bool {
        self.sequential
    }

    /// The subdomain that gives `trace`, the one that reads it, and whether that is on its right.
    pub(in crate::aitken) fn ends(&self, trace: usize) -> (usize, usize, bool) {
        let Trace {
            reader,
            writer,
            is_right,
        } = self.traces[trace];
        (writer, reader, is_right)
    }

    /// The traces that the subdomains before `reader` read.
    pub(in crate::aitken) fn read_before(&self, reader: usize) -> usize {
        self.traces.partition_point(|trace| trace.reader < reader)
    }

    /// The one or two traces that the writer of `trace` reads.
    pub(in crate::aitken) fn inputs(&self, trace: usize) -> impl Iterator<Item = Input> + '_ {
        self.inputs_of(self.traces[trace].writer)
    }

    /// The traces that the subdomain `solver` reads.
    pub(super) fn inputs_of(&self, solver: usize) -> impl Iterator<Item = Input> + '_ {
        (self.read_before(solver)..self.read_before(solver + 1)).map(move |trace| Input {
            trace,
            is_fresh: self.sequential && self.traces[trace].writer < solver,
        })
    }

    /// The sign of `trace` in a second probe, which makes it independent of a probe of ones.
    pub(in crate::aitken) fn probe_sign(&self, trace: usize) -> f64 {
        let Trace {
            reader, is_right, ..
        } = self.traces[trace];
        if is_right && (!self.sequential || reader % 2 == 0) {
            -1.0
        } else {
            1.0
        }
    }
}
