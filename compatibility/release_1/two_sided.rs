//! A Ventcell condition with its own parameters towards each neighbour, and at cross points.

use crate::common::*;
use dd_algebraic::laws::{self, strategies, strategies::Overlap};
use dd_algebraic::petgraph::graph::{NodeIndex, UnGraph};
use dd_algebraic::*;
use dd_continuous::{
    ClosedForm, CrossPointRobin, Family, Frequencies, Interface, Mode, ReactionDiffusion, Transmission,
    TwoSubdomains, Wedges,
};
use dd_discretizations::{Axis, FiniteDifferences, Grid};
use dd_solve::{Coarse, Method, Solver};
use std::collections::HashMap;
use std::f64::consts::PI;

/// ∂u/∂n + p_jk u − q_jk ∂²u/∂τ² on the five-point grid. Where d > 2 subdomains meet, the diagonal keeps
/// at least 1 − 1/d of its value.
#[derive(Clone)]
struct TwoSided {
    h: f64,
    /// An edge has the condition of its lower-numbered subdomain, and then that of the other.
    faces: UnGraph<usize, [Transmission; 2]>,
    /// The degree of each unknown at a cross point.
    degrees: HashMap<usize, usize>,
}

impl TwoSided {
    fn new(subdomains: &Subdomains<f64>, h: f64, pair: impl Fn(usize, usize) -> [Transmission; 2]) -> Self {
        let graph = subdomains.graph().graph();
        let faces = graph.map(
            |_, &number| number,
            |edge, ()| {
                let (j, k) = graph.edge_endpoints(edge).expect("the edge exists");
                pair(graph[j].min(graph[k]), graph[j].max(graph[k]))
            },
        );
        let points = subdomains.cross_points();
        let degrees = points.iter().flat_map(|point| point.unknowns.iter().map(|&i| (i, point.degree())));
        Self { h, faces, degrees: degrees.collect() }
    }

    fn towards(&self, j: usize, k: usize) -> Result<Transmission, Error> {
        let edge = self.faces.find_edge(NodeIndex::new(j), NodeIndex::new(k));
        Ok(self.faces[edge.ok_or(Error::invalid("faces", "no edge joins the two"))?][usize::from(j > k)])
    }
}

impl TransmissionCondition<f64> for TwoSided {
    type Operator = CsrMatrix<f64>;

    fn local_operator(&self, subdomain: &Subdomain<f64>) -> Result<CsrMatrix<f64>, Error> {
        let mut conditions = vec![None; subdomain.size()];
        for entry in subdomain.dropped() {
            conditions[entry.row] = Some(self.towards(subdomain.number(), entry.column.owner)?);
        }
        let mut local = subdomain.dirichlet_matrix()?.clone();
        for (row, column, entry) in local.triplet_iter_mut() {
            let Some(condition) = conditions[row] else { continue };
            let (p, q) = (condition.p() * self.h, condition.q() / self.h);
            if row == column {
                let degree = self.degrees.get(&subdomain.unknowns()[row].index);
                let floor = degree.map_or(f64::MIN, |&d| *entry * (1.0 - 1.0 / d as f64));
                *entry = floor.max(*entry / 2.0 + p + 2.0 * q);
            } else if subdomain.on_interface(column) {
                *entry *= 0.5 + q;
            }
        }
        Ok(local)
    }

    fn name(&self) -> String {
        "two-sided Ventcell".into()
    }
}

/// The contraction of one solve on each side.
fn measured(subdomains: &Subdomains<f64>, condition: &TwoSided) -> Outcome<f64> {
    let splitting = SparseSplitting::derived(&Serial, subdomains, condition, Reads::Newest)?;
    let system = AugmentedSystem::new(&Serial, subdomains, splitting, SparseDirect::default())?;
    system.check_consistency(&Serial)?;
    Ok(IterationOperator::of_trace(&mut TwoLagrange::new(&Serial, &system)?).spectral_radius()?.powi(2))
}

/// The frequencies that the second difference on `n` points of the unit interval sees.
fn sines(n: usize) -> Result<Frequencies, Error> {
    let h = 1.0 / (n + 1) as f64;
    Frequencies::discrete((1..=n).map(|k| 2.0 / h * (k as f64 * PI * h / 2.0).sin()))
}

/// Two halves that share a line. With the grid's own symbol the prediction is exact.
fn without_overlap() -> Outcome {
    let (n, h) = (15, 1.0 / 16.0);
    let halves = Decomposition::from_sets([0..8 * n, 7 * n..n * n]);
    let subdomains = Subdomains::new(&Serial, serial(&poisson(n)?.matrix()?)?, &halves)?;
    let modes = sines(n)?;
    let model = TwoSubdomains::new(|k: f64| {
        let decay = (1.0 + (k * h).powi(2) / 2.0).acosh();
        Mode::symmetric(decay.sinh() / (8.0 * decay).tanh() / h)
    });
    let families = [Family::robin(), Family::robin().two_sided(), Family::second_order()];
    for (name, family) in ["Robin", "two-sided Robin", "Ventcell"].into_iter().zip(families) {
        let best = model.optimize(family, &modes)?;
        let found =
            measured(&subdomains, &TwoSided::new(&subdomains, h, |_, _| [best.left(), best.right()]))?;
        println!("{name}, grid symbol: predicted {:.8}, measured {found:.8}", best.factor());
        assert!((found / best.factor() - 1.0).abs() < 1e-5);
    }
    Ok(())
}

/// Two long halves with the overlap h, against the analysis on half-planes.
fn with_overlap() -> Outcome {
    let h = 1.0 / 16.0;
    let grid = Grid::new([Axis::uniform(0.0, 1.0, 16)?, Axis::uniform(0.0, 2.0, 32)?])?;
    let problem = FiniteDifferences::<f64>::new(grid).reaction(1.0);
    let strips = problem.lattice().strips(1, 2)?;
    let owners = strips.owners();
    let sets = Decomposition::from_sets(strips.overlapping(1)).owned_by(|j, i| owners[i] == j);
    let subdomains = Subdomains::new(&Serial, serial(&problem.matrix()?)?, &sets)?;

    let model = TwoSubdomains::new(ReactionDiffusion::new(1.0)?).with_overlap(h)?;
    let modes = Frequencies::of_grid(1.0, h)?;
    let best = model.optimize(Family::robin().two_sided(), &modes)?;
    let condition = TwoSided::new(&subdomains, h, |_, _| [best.left(), best.right()]);
    let found = measured(&subdomains, &condition)?;
    let on_grid = TwoSubdomains::new(|k: f64| {
        let decay = (1.0 + (k * k + 1.0) * h * h / 2.0).acosh();
        Mode::new(decay.sinh() / h, decay.sinh() / h, 2.0 * decay / h)
    });
    let on_grid = on_grid.with_overlap(h)?.worst_factor(&sines(15)?, [best.left(), best.right()])?;
    println!(
        "with overlap: predicted {:.4}, by the grid symbol {on_grid:.4}, measured {found:.4}",
        best.factor()
    );
    assert!((found / best.factor() - 1.0).abs() < 0.5 && (found / on_grid - 1.0).abs() < 0.02);

    // With equal sides it is the built-in condition.
    let oo2 = Interface::new(1.0, PI, h)?.with_overlap(h)?.transmission(ClosedForm::Oo2)?;
    assert!(model.worst_factor(&modes, [oo2; 2])? < model.classical_factor(PI).norm());
    let own = TwoSided::new(&subdomains, h, |_, _| [oo2; 2]).local_operator(&subdomains.subdomain(0))?;
    let built_in = SecondOrder::new(oo2.p(), oo2.q(), h).with_reaction(1.0);
    assert!(gap(own.values(), built_in.local_operator(&subdomains.subdomain(0))?.values()) < 1e-13);
    Ok(())
}

/// 3 × 3 boxes. An interface between two subdomains with many neighbours has higher frequencies.
fn nine_boxes(n: usize) -> Outcome<(Subdomains<f64>, TwoSided)> {
    let (problem, h) = (poisson(n)?, 1.0 / (n + 1) as f64);
    let (a, boxes) = (problem.matrix()?, problem.lattice().boxes(&[3, 3])?);
    let owners = boxes.owners();
    let sets = Decomposition::from_sets(boxes.overlapping(1)).owned_by(|j, i| owners[i] == j);
    let subdomains = Subdomains::new(&Serial, serial(&a)?, &sets)?;
    let neighbours = |j| subdomains.graph().graph().neighbors(NodeIndex::new(j)).count();
    assert_eq!([0, 1, 4].map(neighbours), [3, 5, 8]);
    assert_eq!(subdomains.cross_points().iter().map(CrossPoint::degree).collect::<Vec<_>>(), [4; 4]);
    assert_eq!(subdomains.graph().colours(&Serial).into_iter().max(), Some(3));

    let model = TwoSubdomains::new(ReactionDiffusion::new(0.0)?).with_overlap(h)?;
    let best = |length| model.optimize(Family::robin().two_sided(), &Frequencies::of_grid(length, h)?);
    let (outer, inner) = (best(1.0)?, best(0.7)?);
    let condition = TwoSided::new(&subdomains, h, |j, k| {
        let best = if neighbours(j).max(neighbours(k)) == 8 { &inner } else { &outer };
        [best.left(), best.right()]
    });
    Ok((subdomains, condition))
}

fn with_cross_points() -> Outcome {
    let (small, condition) = nine_boxes(12)?;
    laws::transmission_condition(small.operator(), &small.decomposition(), &condition)?;

    let n = 36;
    let (subdomains, condition) = nine_boxes(n)?;
    let (a, sets) = (poisson(n)?.matrix()?, subdomains.decomposition());
    let method = |problem| Schwarz::new(&Serial, &subdomains, problem, Sweep::RESTRICTED_ADDITIVE);
    let mut oras = method(LocalProblem::new(condition.clone(), SparseDirect::default()))?;
    let mut ras = method(LocalProblem::new(Dirichlet, SparseDirect::default()))?;
    oras.check_overlap(&Serial)?;
    let (oras, ras) = (gmres(subdomains.operator(), &mut oras)?, gmres(subdomains.operator(), &mut ras)?);
    println!("nine boxes, GMRES: two-sided ORAS {oras}, RAS {ras}");
    assert!(oras < ras);

    let builder = Solver::builder().method(Method::Oras).restriction(sets).transmission(condition);
    let mut solver = builder.coarse(Coarse::None).precision(Precision::Full).build(&a)?;
    let (_, report) = solver.solve(&times(&a, &noise(n * n, 1)))?;
    assert_eq!(
        (report.convergence.iterations, &*report.levels[0].transmission),
        (oras, "two-sided Ventcell")
    );
    Ok(())
}

/// Four squares that only touch, against the model of Gander and Kwok.
fn round_one_cross_point() -> Outcome {
    let (problem, wedges) = (poisson(11)?, Wedges::unit_square(12, 0.0)?);
    let pieces = problem.neumann_subdomains(&problem.lattice().boxes(&[2, 2])?)?;
    let sets = Decomposition::from_sets(pieces.iter().map(|piece| piece.unknowns.clone()));
    let subdomains = Subdomains::new(&Serial, serial(&problem.matrix()?)?, &sets)?;
    let neumann =
        NeumannMatrices::new(pieces.into_iter().map(|piece| (piece.matrix, piece.lumped_interface_mass)));
    let edge = wedges.scaled_robin(1.65, 0.7)?.edge();
    for share in [0.8, 1.7] {
        let robin = CrossPointRobin::new(edge, share * wedges.corner_threshold())?;
        let weights = RobinWeights::new(robin.edge()).corners(robin.corner());
        let splitting = SparseSplitting::from_neumann(&Serial, &subdomains, &neumann, weights)?;
        let system = AugmentedSystem::new(&Serial, &subdomains, splitting, SparseDirect::default())?;
        let found =
            IterationOperator::of_trace(&mut TwoLagrange::new(&Serial, &system)?).spectrum()?[0].norm();
        let predicted = wedges.iteration(robin)?.spectral_radius()?;
        println!("p_C = {share} × threshold: predicted {predicted:.8}, measured {found:.8}");
        assert!((found - predicted).abs() < 1e-7 && (found < 1.0) == (share > 1.0));
    }
    Ok(())
}

pub fn run() -> Outcome {
    strategies::runner(12, 1).run(&strategies::cases::<f64>(Overlap::Sufficient), |case| {
        let subdomains = Subdomains::new(&Serial, case.operator()?, &case.decomposition)?;
        let pair = |j, k| [j, k].map(|side| Transmission::second_order(1.0 + side as f64, 0.1));
        let condition = TwoSided::new(&subdomains, 1.0, pair);
        Ok(laws::transmission_condition(subdomains.operator(), &case.decomposition, &condition)?)
    })?;
    without_overlap()?;
    with_overlap()?;
    with_cross_points()?;
    round_one_cross_point()
}
