//! Coarse spaces on tensor grids.

use crate::suite::dense::{dense, largest_gap, message};
use crate::suite::sample_meshes::box_parts;
use dd_discretizations::{
    Axis, BoxSide, CoarseMesh, Error, FiniteDifferences, FiniteElements, Grid, Lattice, Mesh,
    Point, Shape, StripSpace,
};
use dd_traits::nalgebra::{DMatrix, DVector};
use dd_traits::{CoarseBasis, CoarseSpace, Communicator, Neighbours, Restriction, Serial};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

fn rows_of(basis: &CoarseBasis<f64>, columns: usize) -> DMatrix<f64> {
    let mut p = DMatrix::zeros(basis.trial.offsets.len() - 1, columns);
    for (row, ends) in basis.trial.offsets.windows(2).enumerate() {
        assert!(basis.trial.columns[ends[0]..ends[1]].is_sorted_by(|a, b| a < b));
        (ends[0]..ends[1])
            .for_each(|k| p[(row, basis.trial.columns[k] as usize)] = basis.trial.values[k]);
    }
    p
}

fn prolongation(space: &impl CoarseSpace<f64, ()>) -> Result<DMatrix<f64>, Error> {
    let basis = space.basis(&Serial, &())?;
    Ok(rows_of(&basis, basis.owned_columns))
}

/// The unknowns of each strip. A stacked basis does not ask for their owners.
struct Held(Vec<Vec<usize>>);

impl Restriction for Held {
    fn subdomain_count(&self) -> usize {
        self.0.len()
    }
    fn unknowns(&self, j: usize) -> &[usize] {
        &self.0[j]
    }
    fn owned(&self, _: usize) -> &[bool] {
        &[]
    }
}

fn stacked_prolongation(
    space: &StripSpace,
    strips: Vec<Vec<usize>>,
) -> Result<DMatrix<f64>, Error> {
    Ok(rows_of(
        &space.stacked_basis(&Serial, &Held(strips))?,
        space.dimension(),
    ))
}

/// The coefficients that come nearest to `f`, and what they miss.
fn fit(p: &DMatrix<f64>, lattice: &Lattice, f: impl Fn(Point) -> f64) -> (DVector<f64>, f64) {
    let values = DVector::from_iterator(lattice.size(), lattice.coordinates().map(f));
    let z = p
        .tr_mul(p)
        .cholesky()
        .expect("independent columns")
        .solve(&p.tr_mul(&values));
    let gap = (p * &z - values).amax();
    (z, gap)
}

fn random_vector(size: usize, rng: &mut ChaCha8Rng) -> DVector<f64> {
    DVector::from_fn(size, |_, _| rng.random_range(0.0..1.0))
}

/// The spectral radius of a linear map, by the power method.
fn contraction(size: usize, steps: usize, step: impl Fn(DVector<f64>) -> DVector<f64>) -> f64 {
    let start = random_vector(size, &mut ChaCha8Rng::seed_from_u64(1));
    let settled = (0..steps).fold(start, |error, _| step(error).normalize());
    step(step(settled)).norm().sqrt()
}

/// The values were computed with SciPy from the definitions in section 7 of the paper.
#[test]
fn two_level_restricted_schwarz_contracts_at_the_known_rates() -> Result<(), Error> {
    let problem = FiniteDifferences::<f64>::new(Grid::unit(2, 65)?);
    let (a, boxes) = (problem.matrix()?, problem.lattice().boxes(&[4, 4])?);
    let (owners, subdomains) = (boxes.owners(), boxes.overlapping(1));
    let factor = |held: &Vec<usize>| {
        let entry = |i: usize, j: usize| a.index_entry(held[i], held[j]).into_value();
        DMatrix::from_fn(held.len(), held.len(), entry)
            .cholesky()
            .expect("a definite block")
    };
    let factors: Vec<_> = subdomains.iter().map(factor).collect();
    for (space, expected) in [
        (CoarseMesh::on_cuts(&boxes)?, 0.876755),
        (CoarseMesh::beside_cuts(&boxes)?, 0.551532),
    ] {
        let p = prolongation(&space)?;
        let coarse = p.tr_mul(&(&a * &p)).lu();
        let rate = contraction(a.nrows(), 600, |mut error| {
            let residual = &a * &error;
            for (part, (held, factor)) in subdomains.iter().zip(&factors).enumerate() {
                let local = factor.solve(&residual.select_rows(held));
                held.iter()
                    .zip(&local)
                    .filter(|&(&k, _)| owners[k] == part)
                    .for_each(|(&k, value)| error[k] -= value);
            }
            &error
                - &p * coarse
                    .solve(&p.tr_mul(&(&a * &error)))
                    .expect("a regular coarse matrix")
        });
        assert!((rate - expected).abs() < 5e-4, "{rate} for {expected}");
    }
    Ok(())
}

/// The iteration of section 8.1, with four strips and p = 4/√(hH). The values are from SciPy too.
#[test]
fn the_strip_space_gives_the_known_rates_without_overlap() -> Result<(), Error> {
    for (steps, expected) in [(16, 0.435), (32, 0.580)] {
        let mesh = Mesh::unit(Shape::Quadrilateral, steps)?;
        let problem = FiniteElements::new(&mesh)
            .dirichlet("boundary", |_| 0.0)
            .discretize()?;
        let parts: Vec<usize> = box_parts(&mesh, 4).iter().map(|part| part % 4).collect();
        let subdomains = problem.neumann_subdomains(&mesh.subdomain_cells(&parts, 0)?)?;
        let strips = Lattice::new(Grid::unit(2, steps)?, &BoxSide::ALL).strips(0, 4)?;
        let (space, a, owners) = (
            StripSpace::new(&strips, 4)?,
            problem.system()?.0,
            strips.owners(),
        );
        let (p, robin) = (prolongation(&space)?, 8.0 * (steps as f64).sqrt());
        let coarse = p.tr_mul(&(&a * &p)).lu();

        // The strips' vectors are stacked, so each operator below is a block of a larger one.
        let stacked: Vec<(usize, usize)> = (0..4)
            .flat_map(|j| subdomains[j].unknowns.iter().map(move |&k| (j, k)))
            .collect();
        let start = |j: usize| stacked.partition_point(|entry| entry.0 < j);
        let factors: Vec<_> = subdomains
            .iter()
            .map(|own| (dense(&own.matrix) + dense(&own.interface_mass) * robin).lu())
            .collect();
        let q = stacked_prolongation(
            &space,
            subdomains.iter().map(|own| own.unknowns.clone()).collect(),
        )?;
        let rate = contraction(stacked.len(), 200, |old| {
            let (mut new, mut glued) = (Vec::new(), DVector::zeros(a.nrows()));
            for (j, own) in subdomains.iter().enumerate() {
                let mut data = DVector::zeros(a.nrows());
                for (k, other) in subdomains
                    .iter()
                    .enumerate()
                    .filter(|&(k, _)| k.abs_diff(j) == 1)
                {
                    let v = old.rows(start(k), other.unknowns.len()).into_owned();
                    let flux = &other.interface_mass * &v * robin - &other.matrix * &v;
                    other
                        .unknowns
                        .iter()
                        .zip(&flux)
                        .for_each(|(&row, value)| data[row] += value);
                }
                new.extend(
                    factors[j]
                        .solve(&data.select_rows(&own.unknowns))
                        .expect("a regular strip")
                        .iter(),
                );
            }
            stacked
                .iter()
                .zip(&new)
                .filter(|&(&(j, k), _)| owners[k] == j)
                .for_each(|(&(_, k), &v)| glued[k] = v);
            let z = coarse
                .solve(&p.tr_mul(&(&a * glued)))
                .expect("a regular coarse matrix");
            DVector::from(new) - &q * z
        });
        assert!((rate - expected).abs() < 2e-3, "{rate} for {expected}");
    }
    Ok(())
}

#[test]
fn hats_hold_trilinear_functions_and_are_constant_around_a_ring() -> Result<(), Error> {
    let axes = [
        Axis::stretched(0.0, 1.0, 7, 3.0)?,
        Axis::uniform(1.0, 2.0, 6)?,
        Axis::uniform(0.0, 1.0, 7)?.periodic()?,
    ];
    let lattice = Lattice::new(Grid::new(axes)?, &[BoxSide::XMin]);
    let boxes = lattice.boxes(&[2, 3, 2])?;
    for (space, dimension) in [
        (CoarseMesh::on_cuts(&boxes)?, 2 * 4 * 2),
        (CoarseMesh::beside_cuts(&boxes)?, 3 * 6 * 4),
    ] {
        let p = prolongation(&space)?;
        assert_eq!((p.ncols(), space.dimension()), (dimension, dimension));
        assert!(fit(&p, &lattice, |[x, y, _]| x * (3.0 - y)).1 < 1e-12);
        assert!(
            fit(&p, &lattice, |_| 1.0).1 > 0.1,
            "the hats vanish on the Dirichlet side"
        );
    }
    Ok(())
}

#[test]
fn every_small_decomposition_gives_independent_functions() -> Result<(), Error> {
    let mut rng = ChaCha8Rng::seed_from_u64(7);
    for case in 0..300 {
        let mut axis = || {
            let axis = Axis::stretched(
                -1.0,
                0.3,
                rng.random_range(3..7),
                rng.random_range(1..3).into(),
            )?;
            if rng.random_ratio(1, 3) {
                axis.periodic()
            } else {
                Ok(axis)
            }
        };
        let grid = Grid::new([axis()?, axis()?])?;
        let lattice = Lattice::new(
            grid,
            &BoxSide::ALL
                .into_iter()
                .filter(|_| rng.random())
                .collect::<Vec<_>>(),
        );
        let counts = [0, 1].map(|axis| rng.random_range(2..=lattice.shape()[axis]));
        let (boxes, strips) = (
            lattice.boxes(&counts)?,
            lattice.strips(case % 2, counts[case % 2])?,
        );
        for p in [
            prolongation(&CoarseMesh::on_cuts(&boxes)?)?,
            prolongation(&CoarseMesh::beside_cuts(&boxes)?)?,
            prolongation(&StripSpace::new(&strips, rng.random_range(2..4))?)?,
        ] {
            assert_eq!(p.rank(1e-8), p.ncols(), "case {case}");
        }
    }
    Ok(())
}

#[test]
fn strip_functions_jump_and_continue_beyond_their_strip() -> Result<(), Error> {
    let grid = Grid::new([
        Axis::uniform(0.0, 1.0, 6)?,
        Axis::uniform(0.0, 3.0, 9)?.periodic()?,
    ])?;
    let lattice = Lattice::new(grid, &BoxSide::ALL);
    let strips = lattice.strips(1, 3)?;
    let (space, points) = (
        StripSpace::new(&strips, 2)?,
        lattice.coordinates().collect::<Vec<_>>(),
    );
    let on_strip =
        |strip: f64, [x, y, _]: Point| x.min(1.0 - x) * (strip + (2.0 - 3.0 * strip) * y);
    let (z, gap) = fit(&prolongation(&space)?, &lattice, |point| {
        on_strip((point[1] + 0.1).floor(), point)
    });
    assert!(gap < 1e-12);
    let held = &strips.overlapping(1)[2];
    let unwrapped = |[x, y, z]: Point| [x, if y < 1.0 { y + 3.0 } else { y }, z];
    let expected: Vec<f64> = held
        .iter()
        .map(|&k| on_strip(2.0, unwrapped(points[k])))
        .collect();
    let last = stacked_prolongation(&space, vec![vec![], vec![], held.clone()])?;
    assert!(largest_gap((last * z).as_slice(), &expected) < 1e-12);
    Ok(())
}

/// One of two processes, for code that sends nothing.
struct OneOfTwo(usize);

impl Communicator for OneOfTwo {
    fn rank(&self) -> usize {
        self.0
    }
    fn size(&self) -> usize {
        2
    }
    fn sum(&self, _: &mut [f64]) {
        panic!("a basis needs no sum");
    }
    fn exchange(
        &self,
        _: usize,
        _: (&Neighbours, &[u8]),
        _: (&Neighbours, &mut [u8]),
        _: &mut dyn FnMut(),
    ) {
        panic!("a basis needs no exchange");
    }
    fn deliver(&self, _: Vec<(usize, Vec<u8>)>) -> Vec<(usize, Vec<u8>)> {
        panic!("a basis needs no delivery");
    }
}

#[test]
fn two_processes_share_the_rows_and_the_columns() -> Result<(), Error> {
    let space =
        CoarseMesh::on_cuts(&Lattice::new(Grid::unit(2, 9)?, &BoxSide::ALL).boxes(&[4, 4])?)?;
    let whole = prolongation(&space)?;
    for (rank, rows, columns) in [(0, 0..20, 4), (1, 20..64, 5)] {
        let share = space
            .clone()
            .with_owned_rows(rows.clone())?
            .basis(&OneOfTwo(rank), &())?;
        assert_eq!(
            (share.owned_columns, rows_of(&share, 9)),
            (columns, whole.rows_range(rows).into_owned())
        );
    }
    let unaware: Result<CoarseBasis<f64>, _> = space.basis(&OneOfTwo(0), &());
    assert!(message(unaware.map_err(Error::from)).contains("with_owned_rows"));
    assert!(message(space.with_owned_rows(0..65)).contains("64 unknowns"));
    Ok(())
}

#[test]
fn spaces_that_do_not_fit_the_boxes_are_refused() -> Result<(), Error> {
    let lattice = Lattice::new(Grid::unit(2, 8)?, &BoxSide::ALL);
    let strips = lattice.strips(0, 2)?;
    assert!(
        message(CoarseMesh::on_cuts(&strips))
            .contains("no node between the Dirichlet sides of axis 1")
    );
    assert!(message(StripSpace::new(&lattice.boxes(&[2, 2])?, 2)).contains("not strips"));
    assert!(message(StripSpace::new(&strips, 1)).contains("two intervals"));
    assert!(message(StripSpace::new(&strips, 9)).contains("8 steps"));
    let space = StripSpace::new(&strips, 2)?;
    assert!(message(stacked_prolongation(&space, vec![vec![]; 3])).contains("list of strips"));
    assert!(message(stacked_prolongation(&space, vec![vec![], vec![49]])).contains("range 0..49"));
    Ok(())
}
