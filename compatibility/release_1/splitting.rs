//! A `Splitting` with matrix-free couplings, in OAS, 2LM, Aitken–Schwarz and CO0.

use crate::common::*;
use dd_algebraic::aitken::{Chain, LearntAitken, ModalBasis, ModalInverse, TraceBases};
use dd_algebraic::*;
use dd_continuous::{ClosedForm, Cylinder, Interface, Transmission};
use dd_discretizations::{BoxPartition, NeumannSubdomain, StripSpace};
use std::f64::consts::PI;

/// Lions's method with a Ventcell condition, on strips of the five-point grid that share one line.
#[derive(Clone)]
struct VentcellStrips {
    sets: Decomposition,
    operators: Vec<CsrMatrix<f64>>,
    couplings: Vec<Vec<Exchange>>,
}

/// (p − q ∂²/∂τ² − ∂/∂n_k) u_k, from the shared line and the one beyond it.
#[derive(Clone)]
struct Exchange {
    source: usize,
    reads: Vec<usize>,
    first_row: usize,
    /// p h and q/h.
    scaled: (f64, f64),
}

impl VentcellStrips {
    fn new(n: usize, pieces: &[NeumannSubdomain<f64>], condition: Transmission) -> Self {
        let h = 1.0 / (n + 1) as f64;
        let (p, q) = (condition.p() * h, condition.q() / h);
        let (mut operators, mut couplings) = (Vec::new(), Vec::new());
        for (j, piece) in pieces.iter().enumerate() {
            let size = piece.unknowns.len();
            let sides = [(j > 0).then(|| (j - 1, 0)), (j + 1 < pieces.len()).then(|| (j + 1, size - n))];
            let (mut terms, mut exchanges) = (Vec::from_iter(entries(&piece.matrix)), Vec::new());
            for (source, first_row) in sides.into_iter().flatten() {
                terms.extend((first_row..first_row + n).map(|i| (i, i, p + 2.0 * q)));
                terms.extend((first_row + 1..first_row + n).flat_map(|i| [(i, i - 1, -q), (i - 1, i, -q)]));
                let line = piece.unknowns[first_row];
                let beyond = if source < j { line - n } else { line + n };
                let reads = (line..line + n).chain(beyond..beyond + n).collect();
                exchanges.push(Exchange { source, reads, first_row, scaled: (p, q) });
            }
            operators.push(assemble(size, size, terms));
            couplings.push(exchanges);
        }
        Self {
            sets: Decomposition::from_sets(pieces.iter().map(|piece| piece.unknowns.clone())),
            operators,
            couplings,
        }
    }
}

impl Coupling<f64> for Exchange {
    fn source(&self) -> usize {
        self.source
    }
    fn reads(&self) -> &[usize] {
        &self.reads
    }
    fn add_to(&self, read: &[f64], f: &mut [f64]) {
        let ((line, beyond), (p, q)) = (read.split_at(read.len() / 2), self.scaled);
        let at = |i: usize| line.get(i).copied().unwrap_or(0.0);
        for i in 0..line.len() {
            let curvature = 2.0 * line[i] - at(i.wrapping_sub(1)) - at(i + 1);
            f[self.first_row + i] += p * line[i] + q * curvature - (line[i] - beyond[i] + curvature / 2.0);
        }
    }
}

impl Splitting<f64> for VentcellStrips {
    type Operator = CsrMatrix<f64>;
    type Coupling = Exchange;

    fn restriction(&self) -> &dyn Restriction {
        &self.sets
    }
    fn local_operator(&self, j: usize) -> &CsrMatrix<f64> {
        &self.operators[j]
    }
    fn couplings(&self, j: usize) -> &[Exchange] {
        &self.couplings[j]
    }
}

fn on_strips(
    n: usize,
    count: usize,
    condition: Transmission,
) -> Outcome<(BoxPartition, VentcellStrips, AugmentedSystem<f64>)> {
    let problem = poisson(n)?;
    let strips = problem.lattice().strips(1, count)?;
    let splitting = VentcellStrips::new(n, &problem.neumann_subdomains(&strips)?, condition);
    let subdomains = Subdomains::new(&Serial, serial(&problem.matrix()?)?, splitting.restriction())?;
    let system = AugmentedSystem::new(&Serial, &subdomains, splitting.clone(), SparseDirect::default())?;
    Ok((strips, splitting, system))
}

/// The iterations that `solve(b, x)` takes to a known solution.
fn count(
    system: &AugmentedSystem<f64>,
    solve: impl FnOnce(&[f64], &mut [f64]) -> Result<Convergence, Error>,
) -> Outcome<usize> {
    let a = system.original().operator();
    let exact = noise(a.owned_rows(), 1);
    let (mut b, mut x) = (exact.clone(), vec![0.0; exact.len()]);
    a.apply(&Serial, &exact, &mut b);
    let outcome = solve(&b, &mut x)?;
    assert!(outcome.converged() && gap(&x, &exact) < 1e-5, "{outcome}");
    Ok(outcome.iterations)
}

fn theorems() -> Outcome {
    let (_, mut splitting, system) = on_strips(9, 3, Transmission::second_order(4.0, 0.03))?;
    let a = system.original().operator();
    laws::consistency(a, &splitting)?;
    laws::oas_equivalence(a, &splitting)?;
    laws::oms_equivalence(a, &splitting)?;
    laws::two_lagrange_equivalence(a, &splitting)?;
    system.check_assumption_2(&Serial)?;

    // ORAS needs overlap, and a slip in one coupling is found.
    assert!(matches!(system.check_assumption_1(&Serial), Err(Error::BrokenSplitting { .. })));
    assert!(laws::oras_equivalence(a, &splitting).is_err());
    splitting.couplings[1][0].scaled.1 *= 1.001;
    let violation = laws::consistency(a, &splitting).expect_err("the coupling is wrong");
    assert!(matches!(violation.cause, Some(Error::BrokenSplitting { subdomain: 1, .. })), "{violation}");
    Ok(())
}

fn one_level() -> Outcome {
    let (n, comm) = (15, &Serial);
    let (_, _, system) =
        on_strips(n, 4, Interface::new(0.0, PI, 1.0 / 16.0)?.transmission(ClosedForm::Oo2)?)?;
    let krylov = &mut Krylov::default();
    let mut traces = TwoLagrange::new(comm, &system)?;
    let oas = count(&system, |b, x| {
        SubdomainIteration::new(comm, &system, Order::Parallel)?.solve(comm, krylov, b, x)
    })?;
    let in_order = count(&system, |b, x| {
        SubdomainIteration::new(comm, &system, Order::InOrder)?.solve(comm, krylov, b, x)
    })?;
    let two_lagrange = count(&system, |b, x| traces.solve(comm, krylov, b, x))?;
    let mut learnt = LearntAitken::with_capacity(40);
    let learnt =
        count(&system, |b, x| traces.solve_extrapolated(comm, &mut learnt, krylov, b, x, &mut quiet))?;

    // This relies on the order of 2LM's traces: by subdomain, and then by local row.
    let mut bases = TraceBases::new(comm, Chain::strips(4), vec![ModalBasis::sine(n)?; 6])?;
    laws::uncoupled_modes(&mut traces, &mut bases)?;
    let mut modal = ModalInverse::probed(comm, &mut traces, bases)?;
    let modal = count(&system, |b, x| traces.solve_extrapolated(comm, &mut modal, krylov, b, x, &mut quiet))?;
    println!(
        "OAS {oas}, in order {in_order}, 2LM {two_lagrange}, learnt Aitken {learnt}, modal Aitken {modal}"
    );
    assert!(in_order < oas && oas.abs_diff(two_lagrange) <= 2 && learnt <= two_lagrange + 4 && modal <= 2);
    Ok(())
}

fn with_coarse_space() -> Outcome {
    let (n, comm) = (23, &Serial);
    let model = Cylinder::non_overlapping(1.0 / 8.0, 1.0 / 24.0)?;
    let (strips, splitting, system) =
        on_strips(n, 8, Transmission::robin(model.robin_parameter(model.best_constant())?))?;
    let (space, krylov) = (StripSpace::new(&strips, 8)?, &mut Krylov::default());
    let glued = || CoarseCorrection::direct(comm, CoarseProblem::new(comm, system.original(), &space)?);
    let alone = count(&system, |b, x| TwoLagrange::new(comm, &system)?.solve(comm, krylov, b, x))?;
    let mut traces = TwoLagrange::new(comm, &system)?.with_coarse(comm, glued()?, Correction::CoarseLast);
    let traces = count(&system, |b, x| traces.solve(comm, krylov, b, x))?;
    let oas = SubdomainIteration::new(comm, &system, Order::Parallel)?;
    let mut oas = oas.with_coarse(comm, glued()?, Correction::CoarseLast);
    let oas = count(&system, |b, x| oas.solve(comm, krylov, b, x))?;

    let jumps =
        CoarseProblem::from_basis(comm, system.blocks(), space.stacked_basis(comm, &splitting.sets)?)?;
    let jumps = CoarseCorrection::direct(comm, jumps)?;
    let mut co0 = TwoLevel::new(system.sweep(comm, Order::Parallel)?, jumps, Correction::CoarseLast);
    let stacked = gmres(&system, &mut co0)?;
    println!(
        "eight strips: 2LM {alone}; CO0 by 2LM {traces}, by OAS {oas}, with functions that jump {stacked}"
    );
    assert!(traces < alone && oas < alone && stacked < alone);
    Ok(())
}

pub fn run() -> Outcome {
    theorems()?;
    one_level()?;
    with_coarse_space()
}
