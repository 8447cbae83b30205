//! Section 5.2: a frozen chicken in water, on twelve subdomains. The tables solve the first time step.

use crate::methods::*;
use crate::output::{Column, STRIDE, draw, path, print_table};
use crate::published::{TABLE_1, TABLE_2, TABLE_3, TABLE_4};
use crate::tub::{CHICKEN_PARTS, HEIGHT, Tub, WIDTH};
use dd_algebraic::nalgebra::DVector;
use dd_algebraic::*;
use dd_continuous::{ClosedForm, Interface};
use dd_discretizations::{Discretization, FiniteElements, NeumannSubdomain, Region};
use dd_examples::Outcome;
use dd_solve::plot::{FieldMap, Figure};
use std::f64::consts::PI;

/// Diffusivities in m²/s, the time step in s, and temperatures in °C.
const CHICKEN: f64 = 1.2e-6;
const WATER: f64 = 1.4e-7;
const TIME_STEP: f64 = 60.0;
const FROZEN: f64 = -18.0;
const ROOM: f64 = 20.0;
/// A share of p* that stands for the limit p_C → 0.
const VANISHING: f64 = 1e-6;

struct Defrosting<'a> {
    tub: &'a Tub,
    heat: Discretization<'a, f64>,
    a: CsrMatrix<f64>,
    /// The mass matrix, weighted by η.
    mass: CsrMatrix<f64>,
    initial: Vec<f64>,
    b: Vec<f64>,
    with_fix: AugmentedSystem<f64>,
    no_fix: AugmentedSystem<f64>,
    /// With next to no weight at the cross points, which grows as the paper's Table 3 does.
    unweighted: AugmentedSystem<f64>,
}

impl<'a> Defrosting<'a> {
    fn new(tub: &'a Tub) -> Outcome<Self> {
        let conduction = || FiniteElements::new(&tub.mesh).dirichlet(Region::All, |_| ROOM);
        // A time step solves (η − Δ) u = η u_old with η = 1/(D δt), so only the reaction jumps.
        let heat = conduction()
            .reaction("chicken", |_| 1.0 / (CHICKEN * TIME_STEP))
            .reaction("water", |_| 1.0 / (WATER * TIME_STEP))
            .discretize()?;
        let a = heat.system()?.0;
        let mass = &a - conduction().discretize()?.system()?.0;
        let mut initial = vec![ROOM; tub.mesh.nodes().len()];
        for (cell, _) in tub
            .mesh
            .cells()
            .zip(&tub.parts)
            .filter(|&(_, &part)| part < CHICKEN_PARTS)
        {
            cell.nodes.iter().for_each(|&node| initial[node] = FROZEN);
        }
        let initial = heat.unknowns().restrict(&initial)?;
        let b = step_rhs(&a, &mass, &initial);
        let mut pieces = heat.neumann_subdomains(&tub.mesh.subdomain_cells(&tub.parts, 0)?)?;
        let h = (2.0 * WIDTH * HEIGHT / tub.mesh.cell_count() as f64).sqrt();
        apply_robin_parameters(&mut pieces, b.len(), h)?;
        let with_fix = robin_system(&a, &pieces, RobinWeights::new(1.0))?;
        let no_fix = robin_system(&a, &pieces, RobinWeights::uniform(1.0))?;
        let unweighted = robin_system(&a, &pieces, RobinWeights::new(1.0).corners(VANISHING))?;
        Ok(Self {
            tub,
            heat,
            a,
            mass,
            initial,
            b,
            with_fix,
            no_fix,
            unweighted,
        })
    }

    fn direct_solution(&self) -> Outcome<Vec<f64>> {
        let mut x = vec![0.0; self.b.len()];
        Schwarz::direct(&Serial, self.with_fix.original().matrix()?.clone())?
            .apply(&Serial, &self.b, &mut x);
        Ok(x)
    }

    /// The relative error of each iterate, and the last iterate.
    fn errors(&self, system: &AugmentedSystem<f64>, steps: usize) -> Outcome<(Vec<f64>, Vec<f64>)> {
        let exact = DVector::from_vec(stacked(system, &self.direct_solution()?));
        let (mut sweep, f) = (
            system.sweep(&Serial, Order::Parallel)?,
            stacked(system, &self.b),
        );
        let (mut u, mut errors, mut x) =
            (DVector::zeros(f.len()), vec![1.0], vec![0.0; self.b.len()]);
        for _ in 0..steps {
            sweep.smooth(&Serial, Direction::Forward, &f, u.as_mut_slice());
            errors.push(u.metric_distance(&exact) / exact.norm());
        }
        system.glue(&Serial, u.as_slice(), &mut x);
        Ok((errors, x))
    }

    /// The temperature at the nodes, with each step solved by the 2-Lagrange-multiplier method.
    fn after(&self, minutes: usize) -> Outcome<Vec<f64>> {
        let (mut method, mut gmres) = (
            TwoLagrange::new(&Serial, &self.with_fix)?,
            Krylov::default(),
        );
        let mut x = self.initial.clone();
        for _ in 0..minutes {
            let b = step_rhs(&self.a, &self.mass, &x);
            let outcome = method.solve(&Serial, &mut gmres, &b, &mut x)?;
            if !outcome.converged() {
                return Err(outcome.to_string().into());
            }
        }
        Ok(self.heat.unknowns().extend(&x)?)
    }

    fn draw_maps(&self) -> Outcome {
        let (mesh, parts) = (
            &self.tub.mesh,
            self.tub.parts.iter().map(|&part| part as f64),
        );
        FieldMap::on_cells(
            "Figure 6(a): the subdomains; 0 to 3 are the chicken",
            mesh,
            &Vec::from_iter(parts),
        )?
        .save(path("figure_6a.svg")?)?;
        FieldMap::on_nodes("Figure 6(b): after 10 minutes", mesh, &self.after(10)?)?
            .value_label("°C")
            .save(path("figure_6b.svg")?)?;
        let diverged = self
            .heat
            .unknowns()
            .extend(&self.errors(&self.unweighted, 10)?.1)?;
        let sizes: Vec<f64> = diverged
            .iter()
            .map(|value| value.abs().max(1.0).log10())
            .collect();
        let map = FieldMap::on_nodes("Figure 8(b): iterate 10 with p_C → 0", mesh, &sizes)?;
        Ok(map.value_label("log₁₀ |u|").save(path("figure_8b.svg")?)?)
    }
}

/// The right-hand side of a step from the `old` temperature. What differs from the room's vanishes on the boundary.
fn step_rhs(a: &CsrMatrix<f64>, mass: &CsrMatrix<f64>, old: &[f64]) -> Vec<f64> {
    let room = DVector::repeat(old.len(), ROOM);
    let b = a * &room + mass * (DVector::from_column_slice(old) - &room);
    b.data.into()
}

/// Multiplies the interface masses by the p* of eq. (33) for η = 1/(D δt). The paper has one
/// parameter for both sides of an interface, so on the skin they take their geometric mean.
fn apply_robin_parameters(
    pieces: &mut [NeumannSubdomain<f64>],
    unknowns: usize,
    h: f64,
) -> Outcome {
    let mut sides = vec![[None; 2]; unknowns];
    for (part, piece) in pieces.iter().enumerate() {
        let (side, diffusivity) = if part < CHICKEN_PARTS {
            (0, CHICKEN)
        } else {
            (1, WATER)
        };
        let interface = Interface::new(1.0 / (diffusivity * TIME_STEP), PI / HEIGHT, h)?;
        let parameter = interface.transmission(ClosedForm::ExactRobin)?.p();
        piece
            .unknowns
            .iter()
            .for_each(|&unknown| sides[unknown][side] = Some(parameter));
    }
    for piece in pieces {
        for (mass, &unknown) in piece.lumped_interface_mass.iter_mut().zip(&piece.unknowns) {
            *mass *= sides[unknown]
                .into_iter()
                .flatten()
                .reduce(|a, b| f64::sqrt(a * b))
                .unwrap_or(0.0);
        }
    }
    Ok(())
}

pub fn run() -> Outcome {
    println!("\nSection 5.2: defrosting, on a stand-in for the paper's mesh\nTable 1");
    println!(
        "{:>5}{:>18}{:>18}   degrees of the cross points",
        "level", "elements (paper)", "nodes (paper)"
    );
    let (mut stationary, mut diverging, mut gmres) = (Vec::new(), Vec::new(), Vec::new());
    let mut radii = Vec::new();
    for (level, [elements, nodes]) in TABLE_1.into_iter().enumerate() {
        let tub = Tub::at_level(level)?;
        let problem = Defrosting::new(&tub)?;
        let Defrosting {
            with_fix,
            no_fix,
            unweighted,
            b,
            ..
        } = &problem;
        let counts = [
            (tub.mesh.cell_count(), elements),
            (tub.mesh.nodes().len(), nodes),
        ];
        let [elements, nodes] = counts.map(|(found, published)| format!("{found} ({published})"));
        println!(
            "{level:>5}{elements:>18}{nodes:>18}   {:?}",
            degrees(with_fix)
        );
        let column = |name: &str, history, published| Column {
            name: format!("level {level}, {name}"),
            history,
            published,
        };
        stationary.push(column(
            "Robin",
            robin_residuals(with_fix, b, 80)?,
            TABLE_2[level][0],
        ));
        stationary.push(column(
            "classical",
            residuals(&mut classical(with_fix)?, b, 80)?,
            TABLE_2[level][1],
        ));
        if let Some(&published) = TABLE_3.get(level) {
            diverging.push(column("no fix", problem.errors(no_fix, 30)?.0, published));
            diverging.push(column(
                "p_C → 0",
                problem.errors(unweighted, 30)?.0,
                published,
            ));
        }
        radii.push([radius(with_fix)?, radius(no_fix)?, radius(unweighted)?]);
        gmres.push(column(
            "with fix",
            gmres_residuals(with_fix, b)?,
            TABLE_4[level][0],
        ));
        gmres.push(column(
            "no fix",
            gmres_residuals(no_fix, b)?,
            TABLE_4[level][1],
        ));
        if level == 1 {
            problem.draw_maps()?;
        }
    }
    print_table(
        "Table 2: relative residuals of the stationary iterations",
        &stationary,
    );
    print_table("Table 3: relative errors without the fix", &diverging);
    print_table("Table 4: relative residuals of GMRES", &gmres);
    println!(
        "\nSpectral radii at levels 0 to 4. Without the fix the paper has 3.00 at every level."
    );
    for (k, name) in ["with fix", "no fix", "p_C → 0"].into_iter().enumerate() {
        println!(
            "{name:<10}{:.3?}",
            Vec::from_iter(radii.iter().map(|radii| radii[k]))
        );
    }
    let residual = "relative residual";
    draw(
        "Figure 7(a): with the fix; dots are the paper's",
        residual,
        "figure_7a.svg",
        stationary.iter().step_by(2),
    )?;
    draw(
        "Figure 8(a): dots are the paper's",
        "relative error",
        "figure_8a.svg",
        diverging[1..].iter().step_by(2),
    )?;
    draw(
        "Figure 9(a): GMRES; dots are the paper's",
        residual,
        "figure_9a.svg",
        gmres.iter().step_by(2),
    )?;
    draw(
        "Figure 9(b): GMRES; dots are the paper's",
        residual,
        "figure_9b.svg",
        gmres[1..].iter().step_by(2),
    )?;
    factors([
        ("Robin", stationary.iter().step_by(2).collect()),
        ("classical", stationary[1..].iter().step_by(2).collect()),
    ])
}

/// Prints the factor of one step at each level, and draws it.
fn factors(methods: [(&str, Vec<&Column>); 2]) -> Outcome {
    println!(
        "\nFigure 7(b): the factor of one step at levels 0 to 4, with that of the paper's table in brackets"
    );
    let mut figure = Figure::new("Figure 7(b): dots are the paper's")
        .x_label("level")
        .y_label("1 − ρ")
        .log_y();
    for (name, columns) in methods {
        let computed: Vec<f64> = columns
            .iter()
            .map(|column| mean_factor(&column.history, 1))
            .collect();
        let published: Vec<f64> = columns
            .iter()
            .map(|column| mean_factor(column.published, STRIDE))
            .collect();
        print!("{name:<10}");
        computed
            .iter()
            .zip(&published)
            .for_each(|(factor, published)| print!("{factor:>8.3} ({published:.3})"));
        println!();
        let gaps = |factors: Vec<f64>| {
            (0..)
                .map(f64::from)
                .zip(factors.into_iter().map(|factor| 1.0 - factor))
        };
        figure = figure
            .line(name, gaps(computed))
            .markers(name, gaps(published));
    }
    Ok(figure.save(path("figure_7b.svg")?)?)
}

fn degrees(system: &AugmentedSystem<f64>) -> Vec<usize> {
    let mut degrees: Vec<_> = system
        .original()
        .cross_points()
        .iter()
        .map(|point| point.subdomains.len())
        .collect();
    degrees.sort_unstable();
    degrees
}

#[test]
fn on_fine_meshes_the_iteration_needs_the_fix_and_gmres_does_not() -> Outcome {
    for level in [0, 3] {
        let tub = Tub::at_level(level)?;
        let Defrosting {
            with_fix,
            no_fix,
            unweighted,
            b,
            ..
        } = &Defrosting::new(&tub)?;
        assert_eq!(
            (with_fix.original().count(), degrees(with_fix)),
            (12, vec![3, 3, 3, 3, 3, 3, 4, 4, 4, 4])
        );
        let radii = [radius(with_fix)?, radius(no_fix)?, radius(unweighted)?];
        assert!(
            radii[0] < 0.9 && (radii[1] > 1.0) == (level == 3),
            "level {level}: {radii:?}"
        );
        assert!((radii[2] - 3.0).abs() < 1e-3, "level {level}: {radii:?}");
        let counts = [
            gmres_residuals(with_fix, b)?.len(),
            gmres_residuals(no_fix, b)?.len(),
        ];
        assert!(
            counts[0].abs_diff(counts[1]) <= 5,
            "level {level}: {counts:?}"
        );
    }
    Ok(())
}

#[test]
fn as_in_table_2_the_robin_iteration_overtakes_the_classical_one_at_level_2() -> Outcome {
    for level in 1..=3 {
        let tub = Tub::at_level(level)?;
        let Defrosting { with_fix, b, .. } = &Defrosting::new(&tub)?;
        let histories = [
            robin_residuals(with_fix, b, 80)?,
            residuals(&mut classical(with_fix)?, b, 80)?,
        ];
        let [robin, dirichlet] = histories.map(|history| mean_factor(&history, 1));
        assert_eq!(
            robin < dirichlet,
            level >= 2,
            "level {level}: {robin} against {dirichlet}"
        );
    }
    Ok(())
}

/// The factors are from SciPy.
#[test]
fn the_robin_factors_are_the_reference_ones_and_gmres_follows_table_4() -> Outcome {
    for (level, expected) in [0.572, 0.690, 0.784, 0.846, 0.889].into_iter().enumerate() {
        let tub = Tub::at_level(level)?;
        let Defrosting { with_fix, b, .. } = &Defrosting::new(&tub)?;
        let factor = mean_factor(&robin_residuals(with_fix, b, 80)?, 1);
        assert!((factor - expected).abs() < 0.005, "level {level}: {factor}");
        let found = gmres_residuals(with_fix, b)?
            .into_iter()
            .step_by(STRIDE)
            .skip(1);
        for (found, published) in found.zip(TABLE_4[level][0]) {
            assert!(
                (found / published).ln().abs() < 5.5f64.ln(),
                "level {level}: {found:e} for {published:e}"
            );
        }
    }
    Ok(())
}

#[test]
fn a_time_step_on_the_traces_is_the_direct_one() -> Outcome {
    let tub = Tub::at_level(1)?;
    let problem = Defrosting::new(&tub)?;
    let direct = problem
        .heat
        .unknowns()
        .extend(&problem.direct_solution()?)?;
    assert!((DVector::from_vec(problem.after(1)?) - DVector::from_vec(direct)).amax() < 1e-4);
    Ok(())
}
