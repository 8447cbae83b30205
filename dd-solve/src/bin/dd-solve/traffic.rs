//! What an iteration sends.

use dd_solve::algebraic::{Communicator, Counting, Traffic};
use serde_json::{Value, json};

/// Counts from the end of the first iteration to the end of the last.
pub struct Meter<'a> {
    comm: &'a Counting<'a>,
    first: Option<usize>,
    iterations: usize,
    traffic: Traffic,
}

impl<'a> Meter<'a> {
    pub fn new(comm: &'a Counting<'a>) -> Self {
        Self {
            comm,
            first: None,
            iterations: 0,
            traffic: Traffic::default(),
        }
    }

    /// Notes that `iteration` has ended.
    pub fn tick(&mut self, iteration: usize) {
        if self.first.is_none() {
            self.comm.reset();
        }
        self.iterations = iteration.saturating_sub(*self.first.get_or_insert(iteration));
        self.traffic = self.comm.traffic();
    }

    /// The means over the iterations, each for the rank where it is largest. Null if there is none.
    pub fn per_iteration(&self) -> Value {
        if self.iterations == 0 || self.comm.size() == 1 {
            return Value::Null;
        }
        let comm: &dyn Communicator = self.comm;
        let mean = |count: usize| comm.greatest(count as f64 / self.iterations as f64);
        json!({
            "reductions": mean(self.traffic.reductions),
            "exchanges": mean(self.traffic.exchanges),
            "messages": mean(self.traffic.messages),
            "bytes": mean(self.traffic.bytes),
            "partners": comm.greatest(self.traffic.partners as f64) as usize,
        })
    }
}
