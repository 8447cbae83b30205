//! Separable problems with a known solution.

use dd_algebraic::aitken::*;
use dd_algebraic::nalgebra::DVector;
use dd_algebraic::*;
use dd_discretizations::{Axis, FiniteDifferences, Grid};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

pub type Outcome<V = ()> = Result<V, Box<dyn std::error::Error + Send + Sync>>;

/// The matrix is assembled on the grid, and so does not depend on the factors.
pub struct Case<T> {
    pub operator: SeparableOperator<T>,
    pub matrix: CsrMatrix<T>,
    pub solution: Vec<T>,
    pub rhs: Vec<T>,
}

impl<T: Scalar> Case<T> {
    pub fn new(operator: SeparableOperator<T>, matrix: CsrMatrix<T>) -> Self {
        let solution = noise(matrix.nrows(), 1);
        let rhs = (&matrix * DVector::from_column_slice(&solution))
            .data
            .into();
        Self {
            operator,
            matrix,
            solution,
            rhs,
        }
    }

    pub fn of(problem: &FiniteDifferences<T>) -> Outcome<Self> {
        Ok(Self::new(
            SeparableOperator::new(problem.separable_factors()?)?,
            problem.matrix()?,
        ))
    }

    pub fn direct_error(&self, strips: &Strips) -> Outcome<f64> {
        let mut x = vec![T::ZERO; self.rhs.len()];
        AitkenDirect::new(&Serial, &self.operator, strips)?.solve(&Serial, &self.rhs, &mut x)?;
        Ok(error(&x, &self.solution))
    }
}

pub fn noise<T: Scalar>(length: usize, seed: u64) -> Vec<T> {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    (0..length)
        .map(|_| {
            T::from_parts(
                random.random_range(-1.0..2.0),
                random.random_range(-1.0..1.0),
            )
        })
        .collect()
}

/// In the maximum norm, relative to `truth`. NaN gives infinity.
pub fn error<T: Scalar>(x: &[T], truth: &[T]) -> f64 {
    assert_eq!(x.len(), truth.len());
    let largest = |most: f64, value: f64| {
        if value.is_nan() {
            f64::INFINITY
        } else {
            most.max(value)
        }
    };
    let gap = x
        .iter()
        .zip(truth)
        .map(|(&x, &truth)| (x - truth).magnitude())
        .fold(0.0, largest);
    gap / truth
        .iter()
        .map(|value| value.magnitude())
        .fold(f64::MIN_POSITIVE, largest)
}

pub fn poisson(points: &[usize]) -> Outcome<FiniteDifferences<'static, f64>> {
    let axes: Result<Vec<_>, _> = points
        .iter()
        .map(|&points| Axis::uniform(0.0, 1.0, points + 1))
        .collect();
    Ok(FiniteDifferences::new(Grid::new(axes?)?))
}

/// An axis whose steps differ by a factor of up to 100.
pub fn random_axis(random: &mut ChaCha8Rng, steps: usize) -> Outcome<Axis> {
    let mut points = vec![0.0];
    (0..steps).for_each(|k| points.push(points[k] + 100f64.powf(random.random())));
    Ok(Axis::from_points(
        points.iter().map(|x| x / points[steps]).collect(),
    )?)
}

/// Variable coefficients on a random grid in 2D or 3D, in 2 to 16 strips of any kind.
pub fn random_case(seed: u64) -> Outcome<(Case<f64>, Strips)> {
    let random = &mut ChaCha8Rng::seed_from_u64(seed);
    let (count, dimension) = (2 + seed as usize % 15, if seed % 4 == 3 { 3 } else { 2 });
    let mut axes = Vec::new();
    for axis in 1..=dimension {
        let steps = if axis == dimension { 3 * count + 1 } else { 3 }
            + random.random_range(0..40 / (dimension * dimension));
        let axis = random_axis(random, steps)?;
        axes.push(if random.random_bool(0.25) {
            axis.periodic()?
        } else {
            axis
        });
    }
    let (rates, shift): ([f64; 3], f64) = (random.random(), random.random_range(1.0..9.0));
    let mut wind = [0.0; 3];
    wind[dimension - 1] = random.random_range(-2.0..2.0);
    let problem = FiniteDifferences::new(Grid::new(axes)?)
        .diagonal_diffusion(move |point| [0, 1, 2].map(|k| 1.5 + (9.0 * rates[k] * point[k]).sin()))
        .convection(wind)
        .variable_reaction(move |[x, y, z]| shift + 5.0 * x * x + y + 3.0 * z);
    let case = Case::of(&problem)?;
    let conditions = [
        StripCondition::Dirichlet,
        StripCondition::Robin(random.random_range(0.1..0.75)),
        StripCondition::DirichletNeumann,
    ];
    let strips = case
        .operator
        .strips(count)?
        .overlap(random.random_range(1..=5))?;
    let strips = strips.condition(conditions[random.random_range(0..3)])?;
    Ok((
        case,
        if random.random() {
            strips.sequential()
        } else {
            strips
        },
    ))
}

pub fn bases<T: Scalar>(
    comm: &dyn Communicator,
    case: &Case<T>,
    strips: &Strips,
) -> Outcome<TraceBases<T>> {
    let basis = case.operator.interface_basis()?;
    Ok(TraceBases::on_strips(comm, strips, |_| Ok(basis.clone()))?)
}

/// This process's rows of the solution after exactly `sweeps` sweeps from a zero trace.
pub fn after_sweeps<T: Scalar, P: Patch<T>>(
    comm: &dyn Communicator,
    sweeps: usize,
    (strips, sweep): (&Strips, &mut PatchSweep<T, P>),
    extrapolation: &mut dyn Extrapolation<T>,
) -> Outcome<Vec<T>> {
    let mut trace = vec![T::ZERO; sweep.trace_len()];
    let outcome = Steffensen::default().rtol(0.0).max_sweeps(sweeps).solve(
        comm,
        sweep,
        extrapolation,
        &mut trace,
    )?;
    assert!(outcome.iterations <= sweeps);
    Ok(strips.glue(comm, sweep)?)
}
