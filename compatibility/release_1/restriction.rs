//! A smooth partition of unity as a `Restriction`; weighted RAS, RASH and ASH.

use crate::common::*;
use dd_algebraic::*;
use dd_solve::{Coarse, Solver};
use std::f64::consts::FRAC_PI_2;

const WEIGHTED: Sweep = Sweep::new(Order::Parallel, Extension::Weighted);

/// Overlapping boxes of an n × n grid with sin² ramps. Locally y runs fastest, unlike in the matrix.
#[derive(Clone)]
struct SmoothBoxes(Vec<SmoothBox>);

#[derive(Clone, Default)]
struct SmoothBox {
    unknowns: Vec<usize>,
    owned: Vec<bool>,
    weights: Vec<f64>,
}

impl SmoothBoxes {
    fn new(n: usize, count: usize, layers: usize) -> Self {
        let width = n / count;
        let ramp = |i: usize, cut: usize| match cut {
            0 => 1.0,
            _ if cut == count => 0.0,
            _ => {
                let share = ((i + layers + 1) as f64 - (cut * width) as f64) / (2 * layers + 1) as f64;
                (FRAC_PI_2 * share.clamp(0.0, 1.0)).sin().powi(2)
            }
        };
        let span = |k: usize| (k * width).saturating_sub(layers)..n.min((k + 1) * width + layers);
        let boxes = (0..count * count).map(|j| {
            let (kx, ky, mut one) = (j % count, j / count, SmoothBox::default());
            for (x, y) in span(kx).flat_map(|x| span(ky).map(move |y| (x, y))) {
                one.unknowns.push(x + n * y);
                one.owned.push((x / width, y / width) == (kx, ky));
                one.weights.push((ramp(x, kx) - ramp(x, kx + 1)) * (ramp(y, ky) - ramp(y, ky + 1)));
            }
            one
        });
        Self(boxes.collect())
    }
}

impl Restriction for SmoothBoxes {
    fn subdomain_count(&self) -> usize {
        self.0.len()
    }
    fn unknowns(&self, j: usize) -> &[usize] {
        &self.0[j].unknowns
    }
    fn owned(&self, j: usize) -> &[bool] {
        &self.0[j].owned
    }
    fn weights(&self, j: usize) -> Option<&[f64]> {
        Some(&self.0[j].weights)
    }
}

/// ASH, Σ R_jᵀ A_j⁻¹ R̃_j, has no `Extension`. So the mask R̃_j travels in the local operator, and
/// an "inexact" local solver applies it.
struct Harmonic;

struct Masked(CsrMatrix<f64>, Vec<bool>);

impl LocalOperator<f64> for Masked {
    fn size(&self) -> usize {
        self.1.len()
    }
    fn apply(&self, x: &[f64], y: &mut [f64]) {
        LocalOperator::apply(&self.0, x, y);
    }
}

impl TransmissionCondition<f64> for Harmonic {
    type Operator = Masked;

    fn local_operator(&self, subdomain: &Subdomain<f64>) -> Result<Masked, Error> {
        let owned = subdomain.unknowns().iter().map(|unknown| unknown.owner == subdomain.number());
        Ok(Masked(subdomain.dirichlet_matrix()?.clone(), owned.collect()))
    }
}

impl SubdomainSolver<f64, Masked> for Harmonic {
    type Factor = (Factors, Vec<bool>);

    fn factor(&self, Masked(matrix, owned): &Masked) -> Result<Self::Factor, Error> {
        Ok((Factors::new(matrix)?, owned.clone()))
    }
    fn solve(&self, (factors, owned): &mut Self::Factor, f: &[f64], u: &mut [f64]) {
        (0..u.len()).for_each(|i| u[i] = if owned[i] { f[i] } else { 0.0 });
        factors.solve(u);
    }
    fn is_exact(&self) -> bool {
        false
    }
}

/// Σ R_jᵀ D_j A_j⁻¹ R_j r, written out.
fn by_hand(subdomains: &Subdomains<f64>, boxes: &SmoothBoxes, r: &[f64]) -> Outcome<Vec<f64>> {
    let mut z = vec![0.0; r.len()];
    for (j, one) in boxes.0.iter().enumerate() {
        let mut local: Vec<f64> = one.unknowns.iter().map(|&i| r[i]).collect();
        Factors::new(subdomains.subdomain(j).dirichlet_matrix()?)?.solve(&mut local);
        one.unknowns.iter().enumerate().for_each(|(k, &i)| z[i] += one.weights[k] * local[k]);
    }
    Ok(z)
}

pub fn run() -> Outcome {
    let (n, comm) = (24, &Serial);
    let (a, boxes) = (poisson(n)?.matrix()?, SmoothBoxes::new(n, 4, 2));
    laws::partition_of_unity(&boxes, n * n)?;
    let mut spoilt = boxes.clone();
    spoilt.0[5].weights[0] += 0.1;
    assert!(laws::partition_of_unity(&spoilt, n * n).is_err());

    let subdomains = Subdomains::new(comm, serial(&a)?, &boxes)?;
    let (operator, dirichlet) =
        (subdomains.operator(), LocalProblem::new(Dirichlet, SparseDirect::default()));
    let mut weighted = Schwarz::new(comm, &subdomains, dirichlet.clone(), WEIGHTED)?;
    let (x, y) = (noise(n * n, 2), noise(n * n, 3));
    assert!(gap(&apply(&mut weighted, &x), &by_hand(&subdomains, &boxes, &x)?) < 1e-12);

    let mut ras = Schwarz::new(comm, &subdomains, dirichlet.clone(), Sweep::RESTRICTED_ADDITIVE)?;
    let harmonic = LocalProblem::new(Harmonic, OneByOne::new(Harmonic));
    let mut ash = Schwarz::new(comm, &subdomains, harmonic, Sweep::ADDITIVE)?;
    assert!(
        (dot(&apply(&mut ash, &x), &y) / dot(&x, &apply(&mut ras, &y)) - 1.0).abs() < 1e-10,
        "ASH = RASᵀ"
    );

    // RASH is the symmetric extension of a restriction with no weights.
    let sets = boxes.0.iter().map(|one| one.unknowns.clone());
    let unweighted = Decomposition::from_sets(sets).owned_by(|j, i| subdomains.owner_of(i) == j);
    let unweighted = Subdomains::new(comm, serial(&a)?, &unweighted)?;
    let mut rash = Schwarz::new(comm, &unweighted, dirichlet.clone(), Sweep::SYMMETRIC_ADDITIVE)?;
    let rash = recover(comm, Krylov::new(KrylovMethod::Cg), operator, &mut rash)?.iterations;

    let [weighted, ras, ash] =
        [gmres(operator, &mut weighted)?, gmres(operator, &mut ras)?, gmres(operator, &mut ash)?];
    println!("GMRES: smooth weights {weighted}, RAS {ras}, ASH {ash}; CG: RASH {rash}");
    assert!(weighted <= ras + 1 && ash.abs_diff(ras) <= 3);

    let builder = Solver::builder().sweep(WEIGHTED).coarse(Coarse::None).precision(Precision::Full);
    let b = times(&a, &noise(n * n, 1));
    let (_, report) = builder.clone().restriction(boxes.clone()).build(&a)?.solve(&b)?;
    assert_eq!((report.convergence.iterations, report.levels[0].subdomains), (weighted, 16));

    // Two ranks, whose subdomains are not those over their own rows.
    let counts = InProcess::run(2, |comm| -> Outcome<usize> {
        let (rows, other) = (comm.rank() * n * n / 2..(comm.rank() + 1) * n * n / 2, 1 - comm.rank());
        let share = SmoothBoxes(boxes.0[8 * other..8 * other + 8].to_vec());
        let matrix = DistributedMatrix::from_rows(comm, &poisson(n)?.matrix_rows(rows.clone())?)?;
        let mut solver = builder.clone().restriction(share).build_on(comm, matrix)?;
        Ok(solver.solve_on(comm, &b[rows])?.1.convergence.iterations)
    });
    for count in counts {
        assert_eq!(count?, weighted);
    }
    println!("Solver gives the same count, on one rank and on two");
    Ok(())
}
