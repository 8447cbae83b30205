//! The discrete theory against the methods on a grid, and conditions with terms along the interface.

use crate::suite::systems::*;
use dd_algebraic::*;
use dd_continuous::{ClosedForm, FivePoint, Frequencies, Interface, TwoSubdomains};
use dd_discretizations::{FiniteElements, Mesh, NeumannSubdomain, Shape};
use std::f64::consts::PI;

type Outcome = Result<(), Box<dyn std::error::Error>>;

#[test]
fn the_symbols_of_bounded_strips_predict_the_factor_to_eight_digits() -> Outcome {
    const LINES: usize = 15;
    let h = 1.0 / (LINES + 1) as f64;
    let modes = Frequencies::discrete((1..=LINES).map(|m| PI * m as f64))?;
    // The left strip ends on grid line `last`, and the right one starts on `first`.
    for (eta, first, last) in [(1.0, 8, 9), (0.0, 3, 6), (30.0, 11, 11)] {
        let matrix = DistributedMatrix::from_rows(&Serial, &five_point(LINES, eta * h * h))?;
        let strips =
            Decomposition::from_sets([0..last * LINES, (first - 1) * LINES..LINES * LINES]);
        let subdomains = Subdomains::new(&Serial, matrix, &strips)?;
        let measured = |problem| -> Result<f64, Error> {
            let mut oms = Schwarz::new(&Serial, &subdomains, problem, Sweep::MULTIPLICATIVE)?;
            Ok(IterationOperator::of_method(subdomains.operator(), &mut oms).spectrum()?[0].norm())
        };
        let overlap = (last - first) as f64 * h;
        let widths = [last, LINES + 1 - first].map(|steps| steps as f64 * h);
        let bounded = |grid| {
            TwoSubdomains::new(grid)
                .with_overlap(overlap)?
                .with_widths(widths)
        };
        let grid = FivePoint::new(eta, h)?;
        let interface = Interface::new(eta, PI, h)?.with_overlap(overlap)?;
        let solver = SparseDirect::default;

        let oo0 = interface.transmission(ClosedForm::Oo0)?;
        let predicted = bounded(grid.one_sided())?.worst_factor(&modes, [oo0; 2])?;
        let mut pairs = vec![(
            predicted,
            measured(LocalProblem::new(Robin::of(oo0, h)?, solver()))?,
        )];
        for form in [ClosedForm::Oo0, ClosedForm::Oo2, ClosedForm::Classical] {
            let condition = interface.transmission(form)?;
            let problem =
                LocalProblem::new(SecondOrder::of(condition, h)?.with_reaction(eta), solver());
            pairs.push((
                bounded(grid)?.worst_factor(&modes, [condition; 2])?,
                measured(problem)?,
            ));
        }
        // Dirichlet values stand one line further out.
        let wider = TwoSubdomains::new(grid)
            .with_overlap(overlap + 2.0 * h)?
            .with_widths(widths.map(|width| width + h))?;
        pairs.push((
            wider.classical_factor(PI).norm(),
            measured(LocalProblem::new(Dirichlet, solver()))?,
        ));
        assert!(
            pairs
                .iter()
                .all(|(predicted, measured)| (predicted / measured - 1.0).abs() < 1e-8),
            "η = {eta}: {pairs:?}"
        );
        assert!(bounded(grid)?.with_overlap(2.0).is_err());
    }
    Ok(())
}

#[test]
fn a_consistent_interface_mass_gives_a_consistent_splitting_and_a_term_inside_is_refused() -> Outcome
{
    let mesh = Mesh::unit(Shape::Triangle, 12)?;
    let problem = FiniteElements::new(&mesh)
        .dirichlet("boundary", |_| 0.0)
        .discretize()?;
    let parts = Vec::from_iter(
        mesh.cell_centres()
            .iter()
            .map(|[x, y, _]| (3.0 * x) as usize + 3 * (2.0 * y) as usize),
    );
    let pieces = problem.neumann_subdomains(&mesh.subdomain_cells(&parts, 0)?)?;
    let sets = Decomposition::from_sets(pieces.iter().map(|piece| piece.unknowns.clone()));
    let subdomains = Subdomains::new(
        &Serial,
        DistributedMatrix::from_rows(&Serial, &problem.system()?.0)?,
        &sets,
    )?;
    let with = |term: fn(&NeumannSubdomain<f64>) -> CsrMatrix<f64>| {
        let neumann = NeumannMatrices::without_masses(
            pieces.iter().map(|piece| piece.matrix.clone()).collect(),
        );
        let neumann = neumann.with_interface_terms(pieces.iter().map(term).collect());
        SparseSplitting::from_neumann(&Serial, &subdomains, &neumann, RobinWeights::uniform(0.0))
    };
    let splitting = with(|piece| &piece.interface_mass * 8.0)?;
    for (j, piece) in pieces.iter().enumerate() {
        let gap = splitting.local_operator(j) - (&piece.matrix + &piece.interface_mass * 8.0);
        assert!(gap.values().iter().all(|value| value.abs() < 1e-14));
    }
    AugmentedSystem::new(&Serial, &subdomains, splitting, SparseDirect::default())?
        .check_consistency(&Serial)?;
    assert!(
        with(|piece| piece.matrix.clone())
            .unwrap_err()
            .to_string()
            .contains("between shared unknowns")
    );
    Ok(())
}
