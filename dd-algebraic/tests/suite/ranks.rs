//! Three ranks, each with only its rows, against one.

use crate::suite::dense::gap;
use crate::suite::systems::*;
use dd_algebraic::*;
use std::ops::{ControlFlow, Range};

const N: usize = 240;

pub fn rows_of<T: Scalar>(a: &CsrMatrix<T>, rows: Range<usize>) -> CsrMatrix<T> {
    let (offsets, columns, values) = a.csr_data();
    let entries = offsets[rows.start]..offsets[rows.end];
    let offsets = offsets[rows.start..=rows.end]
        .iter()
        .map(|offset| offset - entries.start)
        .collect();
    CsrMatrix::try_from_csr_data(
        rows.len(),
        a.ncols(),
        offsets,
        columns[entries.clone()].to_vec(),
        values[entries].to_vec(),
    )
    .unwrap()
}

/// This process's run of `count` things.
pub fn share(comm: &dyn Communicator, count: usize) -> Range<usize> {
    count * comm.rank() / comm.size()..count * (comm.rank() + 1) / comm.size()
}

/// A share of the subdomains, which need not lie over this process's rows.
struct Share<'a>(&'a Decomposition, Range<usize>);

impl Restriction for Share<'_> {
    fn subdomain_count(&self) -> usize {
        self.1.len()
    }
    fn unknowns(&self, j: usize) -> &[usize] {
        self.0.unknowns(self.1.start + j)
    }
    fn owned(&self, j: usize) -> &[bool] {
        self.0.owned(self.1.start + j)
    }
    fn weights(&self, j: usize) -> Option<&[f64]> {
        self.0.weights(self.1.start + j)
    }
    fn weights_before(&self, j: usize) -> Option<&[f64]> {
        self.0.weights_before(self.1.start + j)
    }
    fn is_subspace(&self) -> bool {
        self.0.is_subspace()
    }
}

/// Gives each process its share of the rows and of the subdomains.
pub fn spread<T: Scalar>(
    comm: &dyn Communicator,
    a: &CsrMatrix<T>,
    sets: &Decomposition,
) -> Result<Subdomains<T>, Error> {
    let matrix = DistributedMatrix::from_rows(comm, &rows_of(a, share(comm, a.nrows())))?;
    Subdomains::new(
        comm,
        matrix,
        &Share(sets, share(comm, sets.subdomain_count())),
    )
}

/// The iterate after three steps, on subdomains of 20 unknowns and aggregates of 5.
fn iterate<T: Scalar>(
    comm: &dyn Communicator,
    a: &CsrMatrix<T>,
    rows: Range<usize>,
    (sweep, correction, method): Choice,
) -> Vec<T> {
    let matrix = DistributedMatrix::from_rows(comm, &rows_of(a, rows.clone())).unwrap();
    let runs_of =
        |length: usize| Partition::new(&rows.clone().map(|i| i / length).collect::<Vec<_>>());
    let sets = Decomposition::overlapping(comm, &matrix, &runs_of(20), 2).unwrap();
    let subdomains = Subdomains::new(
        comm,
        matrix,
        &sets.with_equal_weights(comm, rows.len()).unwrap(),
    )
    .unwrap();
    let problem = LocalProblem::new(AlgebraicRobin::new(0.7), SparseDirect::default());
    let fine = Schwarz::new(comm, &subdomains, problem, sweep).unwrap();
    let mut preconditioner: Box<dyn Preconditioner<T>> = match correction {
        None => Box::new(fine),
        Some(correction) => {
            let coarse =
                CoarseProblem::new(comm, &subdomains, &SmoothedAggregation::new(runs_of(5), 2))
                    .unwrap();
            let coarse = CoarseCorrection::direct(comm, coarse).unwrap();
            Box::new(TwoLevel::new(fine, coarse, correction))
        }
    };
    let (b, mut x) = (
        &random_vector::<T>(a.nrows(), 1)[rows.clone()],
        vec![T::ZERO; rows.len()],
    );
    let mut krylov = Krylov::new(method).rtol(0.0).max_iterations(3);
    assert!(
        !krylov
            .solve(comm, subdomains.operator(), &mut *preconditioner, b, &mut x)
            .unwrap()
            .converged()
    );
    x
}

type Choice = (Sweep, Option<Correction>, KrylovMethod);

fn compare<T: Scalar>(a: &CsrMatrix<T>, choice: Choice) {
    let serial = iterate(&Serial, a, 0..a.nrows(), choice);
    for starts in [[0, 60, 160, a.nrows()], [0, 0, 100, a.nrows()]] {
        let pieces = InProcess::run(3, |comm| {
            iterate(
                comm,
                a,
                starts[comm.rank()]..starts[comm.rank() + 1],
                choice,
            )
        });
        assert!(
            gap(&pieces.concat(), &serial) < 1e-11,
            "{choice:?} on {starts:?}"
        );
    }
}

#[test]
fn every_sweep_gives_the_serial_iterates() {
    for sweep in all_sweeps() {
        compare(
            &random_matrix::<Complex<f64>>(N, 1),
            (sweep, None, KrylovMethod::Richardson),
        );
        compare(
            &five_point(20, 0.0),
            (sweep, None, KrylovMethod::Gmres(GmresVariant::Flexible)),
        );
    }
}

#[test]
fn every_correction_and_iteration_gives_the_serial_iterates() {
    use Correction::{Additive, Balanced, CoarseFirst, CoarseLast, Deflated, Symmetric};
    for correction in [
        Additive,
        CoarseFirst,
        CoarseLast,
        Symmetric,
        Balanced,
        Deflated,
    ]
    .map(Some)
    {
        compare(
            &five_point(20, 0.0),
            (Sweep::ADDITIVE, correction, KrylovMethod::Cg),
        );
        compare(
            &five_point(20, Complex::new(-0.1, 0.1)),
            (Sweep::COLOURED, correction, KrylovMethod::BiCgStab),
        );
        compare(
            &random_matrix::<f64>(N, 2),
            (
                Sweep::RESTRICTED_ADDITIVE,
                correction,
                KrylovMethod::Gmres(GmresVariant::Left),
            ),
        );
    }
}

#[test]
fn one_ranks_fault_is_every_ranks_error() {
    let mut a = five_point(6, 0.0);
    a.row_mut(20).values_mut()[0] = f64::NAN;
    let errors = InProcess::run(3, |comm| {
        DistributedMatrix::from_rows(comm, &rows_of(&a, 12 * comm.rank()..12 * comm.rank() + 12))
            .unwrap_err()
    });
    assert!(
        errors.iter().all(|error| *error == errors[0]) && errors[0].to_string().contains("row 20"),
        "{errors:?}"
    );
}

#[test]
fn a_bundle_is_solved_on_ranks_with_given_operators_and_deflation() {
    let a = five_point(12, 0.0);
    let exact: [_; 8] =
        std::array::from_fn(|k| nalgebra::DVector::from_vec(random_vector::<f64>(144, k as u64)));
    let sides = exact.each_ref().map(|x| &a * x);
    InProcess::run(3, |comm| {
        let rows = 48 * comm.rank()..48 * comm.rank() + 48;
        let matrix = DistributedMatrix::from_rows(comm, &rows_of(&a, rows.clone())).unwrap();
        let subdomains =
            Subdomains::new(comm, matrix, &Decomposition::from_sets([rows.clone()])).unwrap();
        let block = nalgebra::DMatrix::from(&a)
            .view((rows.start, rows.start), (48, 48))
            .into_owned();
        let given = GivenOperators::new(vec![CsrMatrix::from(&block)])
            .starting_at(subdomains.numbers().start);
        let problem = LocalProblem::new(given, SparseDirect::default());
        let fine = Schwarz::new(comm, &subdomains, problem, Sweep::ADDITIVE).unwrap();
        let coarse = CoarseProblem::new(comm, &subdomains, &Nicolaides::default()).unwrap();
        let mut method = TwoLevel::new(
            fine,
            CoarseCorrection::direct(comm, coarse).unwrap(),
            Correction::Deflated,
        );
        let b = rows
            .clone()
            .map(|i| sides.each_ref().map(|b| b[i]))
            .collect();
        let (mut cg, mut go_on) = (Krylov::new(KrylovMethod::Cg), |_| ControlFlow::Continue(()));
        let (x, outcomes) = cg
            .solve_bundle(comm, subdomains.operator(), &mut method, b, &mut go_on)
            .unwrap();
        assert!(outcomes.iter().all(Convergence::converged));
        assert!(
            rows.zip(x)
                .all(|(i, row)| (0..8).all(|k| (row[k] - exact[k][i]).abs() < 1e-6))
        );
    });
}
