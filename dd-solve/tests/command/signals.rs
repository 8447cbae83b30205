//! A `kill` acts as usual while METIS runs.

use dd_solve::Partition;
use dd_solve::algebraic::CouplingGraph;
use std::{fs, thread};

/// The signals that this process has a handler for, as bits.
fn caught_signals() -> u64 {
    let status = fs::read_to_string("/proc/self/status").unwrap();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigCgt:"));
    u64::from_str_radix(mask.unwrap().trim(), 16).unwrap()
}

#[test]
fn metis_never_holds_the_handlers_of_the_process() {
    const ABORT_AND_TERMINATE: u64 = 1 << (6 - 1) | 1 << (15 - 1);
    const NODES: usize = 40_000;
    let neighbours = |node| [1, 200, NODES - 200, NODES - 1].map(|step| (node + step) % NODES);
    let graph = CouplingGraph::from_neighbours((0..NODES).map(neighbours)).unwrap();
    thread::scope(|scope| {
        let cuts = [(); 2].map(|()| scope.spawn(|| Partition::metis(&graph, 16).unwrap()));
        while !cuts.iter().all(|cut| cut.is_finished()) {
            assert_eq!(caught_signals() & ABORT_AND_TERMINATE, 0);
        }
        let [first, second] = cuts.map(|cut| cut.join().unwrap());
        assert!(first == second && graph.cut_share(&first) < 0.1);
    });
    assert_eq!(caught_signals() & ABORT_AND_TERMINATE, 0);
}
