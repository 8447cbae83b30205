//! The communicator under `mpirun`. Each test starts itself again on several ranks.

use dd_mpi::{Mpi, mpi};
use dd_traits::{Communicator, Error, Neighbours};
use mpi::topology::{Color, SimpleCommunicator};
use mpi::traits::{Communicator as _, Destination, Source};
use std::process::{Command, Stdio};

/// Runs `work` on `ranks` ranks, and checks the launcher's exit status.
fn on_ranks(ranks: usize, status: i32, work: fn(&dyn Communicator)) {
    if dd_mpi::is_launched() {
        dd_mpi::run(|comm| work(comm)).unwrap();
        return assert!(dd_mpi::run(|_| ()).is_err(), "MPI starts only once");
    }
    let output = Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../.ci/mpirun"))
        .args(["-n", &ranks.to_string()])
        .arg(std::env::current_exe().unwrap())
        .args([
            "--exact",
            "--nocapture",
            std::thread::current().name().unwrap(),
        ])
        .stdin(Stdio::null())
        .output()
        .unwrap();
    let [out, error] = [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
    assert_eq!(output.status.code(), Some(status), "{out}{error}");
    assert_eq!(out.matches("running 1 test").count(), ranks, "{out}");
}

#[test]
fn sums_have_the_same_bits_everywhere_and_errors_reach_every_rank() {
    on_ranks(5, 0, |comm| {
        let term = |rank: usize, k: usize| ((rank * 31 + k) as f64).sin() * 10f64.powi(rank as i32);
        for length in [0, 3, 20_000] {
            let mut sums: Vec<f64> = (0..length).map(|k| term(comm.rank(), k)).collect();
            comm.sum(&mut sums);
            assert!(
                (0..length).all(
                    |k| (sums[k] - (0..5).map(|rank| term(rank, k)).sum::<f64>()).abs() < 1e-10
                )
            );
            let digest = sums
                .iter()
                .fold(0u64, |digest, sum| digest.wrapping_add(sum.to_bits()))
                as u32;
            assert_eq!(comm.gather(digest.into()), [f64::from(digest); 5]);
        }
        let fault = Error::EmptyRow { row: comm.rank() };
        let message = Error::EmptyRow { row: 3 }.to_string();
        assert_eq!(
            comm.agree(if comm.rank() < 3 { Ok(()) } else { Err(fault) }),
            Err(Error::OnRank { rank: 3, message })
        );
    });
}

#[test]
fn deliveries_in_quick_succession_do_not_mix() {
    on_ranks(4, 0, |comm| {
        let message = |round: usize, from: usize, to: usize| {
            let length = [0, 5, 100_000, 1][(round + from + 2 * to) % 4];
            (!(round + from * to).is_multiple_of(3))
                .then(|| vec![(round * 16 + from * 4 + to) as u8; length])
        };
        for round in 0..24 {
            let outgoing = (0..4)
                .rev()
                .filter_map(|to| Some((to, message(round, comm.rank(), to)?)));
            let expected =
                (0..4).filter_map(|from| Some((from, message(round, from, comm.rank())?)));
            assert!(
                comm.deliver(outgoing.collect()).into_iter().eq(expected),
                "round {round}"
            );
        }
    });
}

#[test]
fn an_exchange_of_many_messages_allocates_nothing_and_leaves_other_ranks_alone() {
    on_ranks(4, 0, |comm| {
        let (rank, mut to, mut from) = (comm.rank(), Neighbours::default(), Neighbours::default());
        if rank == 3 {
            return comm.sum(&mut [1.0]);
        }
        for items in (1..50).map(|k| k * k) {
            to.push((rank + 1) % 3, items);
            from.push((rank + 2) % 3, items);
        }
        let values = |rank: usize| {
            (0..to.items())
                .map(|k| (3 * k + rank) as f64)
                .collect::<Vec<_>>()
        };
        let (outgoing, mut incoming, mut calls) = (values(rank), vec![0.0; from.items()], 0);
        let counted = allocation_counter::measure(|| {
            comm.exchange_scalars((&to, &outgoing), (&from, &mut incoming), &mut || calls += 1);
            comm.sum(&mut [1.0]);
        });
        assert!(incoming == values((rank + 2) % 3));
        assert_eq!((calls, counted.count_total), (1, 0));
    });
}

#[test]
fn it_works_on_part_of_a_program_and_keeps_clear_of_its_messages() {
    on_ranks(4, 0, |all| {
        let half = SimpleCommunicator::world()
            .split_by_color(Color::with_value(all.rank() as i32 % 2))
            .unwrap();
        let (comm, other) = (
            &Mpi::new(&half) as &dyn Communicator,
            half.process_at_rank(1 - half.rank()),
        );
        let mut neighbour = Neighbours::default();
        neighbour.push(1 - comm.rank(), 1);
        let mut incoming = [0.0];
        mpi::request::scope(|scope| {
            let callers_own = other.immediate_send(scope, &-1.0);
            comm.exchange_scalars(
                (&neighbour, &[all.rank() as f64]),
                (&neighbour, &mut incoming),
                &mut || {},
            );
            assert_eq!(other.receive::<f64>().0, -1.0);
            callers_own.wait();
        });
        assert_eq!(
            (incoming[0] as usize, comm.total(all.rank())),
            ((all.rank() + 2) % 4, 2 + all.rank() % 2 * 2)
        );
    });
}

#[test]
fn a_panic_on_one_rank_ends_those_that_wait_for_it() {
    on_ranks(3, 101, |comm| {
        assert_ne!(comm.rank(), 1);
        comm.total(1);
    });
}
