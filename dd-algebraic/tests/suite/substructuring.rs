//! The interface layer against dense formulas, and its methods against their theorems.

use crate::suite::dense::*;
use crate::suite::ranks::{share, spread};
use crate::suite::systems::*;
use dd_algebraic::nalgebra::{DMatrix, DVector};
use dd_algebraic::substructuring::*;
use dd_algebraic::*;
use dd_discretizations::{Discretization, Elasticity, FiniteElements, Mesh, Point, Region, Shape};

const SCALINGS: [Scaling; 3] = [Scaling::Multiplicity, Scaling::Stiffness, Scaling::Deluxe];

/// A problem whose cells are cut into parts.
pub struct Cut<T> {
    a: CsrMatrix<T>,
    block_size: usize,
    sets: Decomposition,
    neumann: Vec<CsrMatrix<T>>,
}

impl Cut<f64> {
    fn new(mesh: &Mesh, problem: &Discretization<f64>, part: impl FnMut(Point) -> usize) -> Self {
        let parts = Vec::from_iter(mesh.cell_centres().into_iter().map(part));
        let pieces = problem
            .neumann_subdomains(&mesh.subdomain_cells(&parts, 0).unwrap())
            .unwrap();
        let (sets, neumann): (Vec<_>, _) = pieces
            .into_iter()
            .map(|piece| (piece.unknowns, piece.matrix))
            .unzip();
        Self {
            a: problem.system().unwrap().0,
            block_size: problem.unknowns().block_size(),
            sets: Decomposition::from_sets(sets),
            neumann,
        }
    }

    /// Diffusion with a rough coefficient, held on one side.
    pub fn rough(shape: Shape, cells: usize, part: impl FnMut(Point) -> usize) -> Self {
        let mesh = Mesh::unit(shape, cells).unwrap();
        let coefficient = |[x, y, z]: Point| (2.0 * (9.0 * x).sin() * (7.0 * y + z).cos()).exp();
        let problem = FiniteElements::new(&mesh)
            .diffusion(Region::All, coefficient)
            .dirichlet("xmin", |_| 0.0);
        Self::new(&mesh, &problem.discretize().unwrap(), part)
    }
}

impl<T: Scalar> Cut<T> {
    pub fn parts(&self, comm: &dyn Communicator) -> Substructures<T> {
        let subdomains = match comm.size() {
            1 => {
                let matrix = DistributedMatrix::from_rows(comm, &self.a)
                    .unwrap()
                    .with_block_size(comm, self.block_size);
                Subdomains::new(comm, matrix.unwrap(), &self.sets)
            }
            _ => spread(comm, &self.a, &self.sets),
        };
        let own = self.neumann[share(comm, self.neumann.len())].to_vec();
        Substructures::new(
            comm,
            &subdomains.unwrap(),
            &NeumannMatrices::without_masses(own),
        )
        .unwrap()
    }

    /// The iterations of BDDC, FETI-DP and balancing Neumann–Neumann, each of which must find the direct solution.
    fn counts(
        &self,
        comm: &dyn Communicator,
        method: KrylovMethod,
        constraints: &Constraints<T>,
        scaling: Scaling,
    ) -> [usize; 3] {
        let parts = self.parts(comm);
        let b = random_vector::<T>(self.a.nrows(), 1);
        let own = share(comm, b.len());
        let exact = Factorization::new(&self.a).unwrap().solve(&b).unwrap();
        let a = parts.subdomains().operator();
        [0, 1, 2].map(|kind| {
            let mut krylov = Krylov::new(method).rtol(1e-10);
            let b = &b[own.clone()];
            let mut x = vec![T::ZERO; b.len()];
            let outcome = match kind {
                0 => krylov.solve(
                    comm,
                    a,
                    &mut parts.bddc(comm, constraints, scaling).unwrap(),
                    b,
                    &mut x,
                ),
                1 => dual(comm, &parts, constraints, scaling).solve(comm, &mut krylov, b, &mut x),
                _ => krylov.solve(
                    comm,
                    a,
                    &mut parts.balancing(comm, None, scaling).unwrap(),
                    b,
                    &mut x,
                ),
            };
            let outcome = outcome.unwrap();
            assert!(
                outcome.converged() && gap(&x, &exact[own.clone()]) < 1e-6,
                "method {kind}, {scaling:?}: {outcome}"
            );
            outcome.iterations
        })
    }
}

pub fn dual<T: Scalar>(
    comm: &dyn Communicator,
    parts: &Substructures<T>,
    constraints: &Constraints<T>,
    scaling: Scaling,
) -> FetiDp<T> {
    let partial = PartialAssembly::new(comm, parts, constraints).unwrap();
    FetiDp::new(comm, partial, Averaging::new(comm, parts, scaling)).unwrap()
}

pub fn boxes(across: usize) -> impl Fn(Point) -> usize + Copy {
    move |point| {
        point
            .iter()
            .rfold(0, |part, t| part * across + (t * across as f64) as usize)
    }
}

/// Parts of scattered cells, so that each has many pieces that float or hang on one node.
fn scattered(count: usize, seed: u64) -> impl FnMut(Point) -> usize {
    let mut draws = random_vector::<f64>(10_000, seed).into_iter();
    move |point| {
        if draws.next().unwrap() > 0.7 {
            (draws.next().unwrap().abs() * count as f64) as usize
        } else {
            (point[0] * count as f64) as usize
        }
    }
}

#[test]
fn the_schur_complement_and_the_extension_are_their_dense_formulas() {
    let cut = Cut::rough(Shape::Triangle, 9, boxes(3));
    let parts = cut.parts(&Serial);
    let a = DMatrix::from(&cut.a);
    let shared = parts.interface_rows();
    let schur = a
        .clone()
        .try_inverse()
        .unwrap()
        .select_rows(shared)
        .select_columns(shared)
        .try_inverse()
        .unwrap();
    let u = DVector::from_vec(random_vector(shared.len(), 1));
    let mut flux = vec![0.0; u.len()];
    parts
        .schur_complement()
        .apply(&Serial, u.as_slice(), &mut flux);
    assert!(gap(&flux, (&schur * &u).as_slice()) < 1e-10);

    let mut x = DVector::zeros(a.nrows());
    parts.extend(&Serial, None, u.as_slice(), x.as_mut_slice());
    let forces = &a * &x;
    assert!(gap(forces.select_rows(shared).as_slice(), &flux) < 1e-10);
    assert!((0..a.nrows()).all(|row| shared.contains(&row) || forces[row].abs() < 1e-12));

    let b = random_vector(a.nrows(), 2);
    let mut load = DVector::zeros(u.len());
    parts.condense(&Serial, &b, load.as_mut_slice());
    parts.extend(
        &Serial,
        Some(&b),
        schur.lu().solve(&load).unwrap().as_slice(),
        x.as_mut_slice(),
    );
    assert!(gap(x.as_slice(), &direct_solution(&cut.a, &b)) < 1e-10);

    // The middle subdomain floats, so a constant trace has no flux there.
    let mut fluxes = vec![0.0; parts.trace_len()];
    parts
        .dirichlet_to_neumann()
        .apply(&Serial, &vec![1.0; fluxes.len()], &mut fluxes);
    assert!(
        fluxes[parts.trace_range(4)]
            .iter()
            .all(|flux| flux.abs() < 1e-12)
            && fluxes[0] > 1e-3
    );
}

#[test]
fn no_eigenvalue_is_below_one_for_any_scaling_and_more_constraints_lower_the_largest() {
    for cut in [
        Cut::rough(Shape::Quadrilateral, 12, boxes(3)),
        Cut::rough(Shape::Hexahedron, 6, boxes(2)),
    ] {
        let parts = cut.parts(&Serial);
        let root = DMatrix::from(&cut.a).cholesky().unwrap().l();
        let largest = |mut method: Condensed<f64>| {
            let spectrum = (root.tr_mul(&matrix_of(cut.a.nrows(), &mut method)) * &root)
                .symmetric_eigenvalues();
            assert!(spectrum.min() > 1.0 - 1e-8, "{}", spectrum.min());
            spectrum.max()
        };
        for scaling in SCALINGS {
            let [few, all] = [Constraints::corners(), Constraints::default()]
                .map(|constraints| largest(parts.bddc(&Serial, &constraints, scaling).unwrap()));
            let balancing = largest(parts.balancing(&Serial, None, scaling).unwrap());
            assert!(
                all < few && all < 4.0 && balancing < 20.0,
                "{scaling:?}: {few}, {all}, {balancing}"
            );
        }
    }
}

#[test]
fn on_two_subdomains_deluxe_is_exact_and_dirichlet_neumann_inverts_the_neumann_one() {
    let cut = Cut::rough(Shape::Quadrilateral, 8, |[_, y, _]| usize::from(y > 0.3));
    let parts = cut.parts(&Serial);
    assert_eq!(
        cut.counts(
            &Serial,
            KrylovMethod::Cg,
            &Constraints::corners(),
            Scaling::Deluxe
        ),
        [1, 0, 1]
    );

    let mut method = parts.dirichlet_neumann(&Serial, |j| j == 1).unwrap();
    let found = matrix_of(cut.a.nrows(), &mut method)
        .select_rows(parts.interface_rows())
        .select_columns(parts.interface_rows());
    let rows = parts.shared_rows(1);
    let expected = DMatrix::from(&cut.neumann[1])
        .try_inverse()
        .unwrap()
        .select_rows(rows)
        .select_columns(rows);
    assert!(gap(found.as_slice(), expected.as_slice()) < 1e-10);
}

#[test]
fn floating_disconnected_and_hinged_subdomains_are_solved_with_any_constraints() {
    for (shape, cells) in [
        (Shape::Triangle, 10),
        (Shape::Quadrilateral, 12),
        (Shape::Tetrahedron, 4),
    ] {
        let mesh = Mesh::unit(shape, cells).unwrap();
        let solid = Elasticity::new(&mesh)
            .displacement("xmin", |_| [0.0; 3])
            .discretize()
            .unwrap();
        for seed in 0..3 {
            let cuts = [
                Cut::rough(shape, cells, scattered(4, seed)),
                Cut::new(&mesh, &solid, scattered(4, seed)),
                Cut::new(&mesh, &solid, |[x, ..]| (x * 4.0) as usize),
            ];
            for cut in cuts {
                for constraints in [Constraints::corners(), Constraints::default()] {
                    cut.counts(
                        &Serial,
                        KrylovMethod::Cg,
                        &constraints,
                        SCALINGS[seed as usize],
                    );
                }
            }
        }
    }
}

#[test]
fn with_rigid_motions_the_count_on_a_solid_is_small_and_flat() {
    let counts = [2, 4].map(|across| {
        let mesh = Mesh::unit(Shape::Hexahedron, 3 * across).unwrap();
        let solid = Elasticity::new(&mesh)
            .displacement("xmin", |_| [0.0; 3])
            .discretize()
            .unwrap();
        let points = solid.unknowns().coordinates();
        let motions =
            NearNullSpace::rigid_body_modes(&DMatrix::from_fn(points.len(), 3, |node, axis| {
                points[node][axis]
            }));
        let constraints = Constraints::default().with_near_null_space(motions.unwrap());
        Cut::new(&mesh, &solid, boxes(across)).counts(
            &Serial,
            KrylovMethod::Cg,
            &constraints,
            Scaling::Stiffness,
        )
    });
    assert!(
        (0..2).all(|k| counts[1][k] <= 14 && counts[1][k] <= counts[0][k] + 3),
        "{counts:?}"
    );
}

#[test]
fn ranks_take_the_iterations_of_one_process_even_with_no_subdomain() {
    for (cut, ranks) in [
        (Cut::rough(Shape::Triangle, 15, boxes(3)), 4),
        (Cut::rough(Shape::Triangle, 10, scattered(3, 1)), 5),
    ] {
        for scaling in SCALINGS {
            let count = |comm: &dyn Communicator| {
                cut.counts(comm, KrylovMethod::Cg, &Constraints::default(), scaling)
            };
            let alone = count(&Serial);
            for counts in InProcess::run(ranks, count) {
                assert!(
                    (0..3).all(|k| counts[k].abs_diff(alone[k]) <= 2),
                    "{counts:?}, {alone:?}"
                );
            }
        }
    }
}

#[test]
fn a_complex_unsymmetric_matrix_is_solved_and_overlapping_cells_are_refused() -> Result<(), Error> {
    let a = random_matrix::<Complex<f64>>(120, 1);
    let matrix = DistributedMatrix::from_rows(&Serial, &a)?;
    let sets = Decomposition::touching(&Serial, &matrix, &runs(120, 5))?;
    let neumann = NeumannMatrices::algebraic(&Serial, &Subdomains::new(&Serial, matrix, &sets)?)?;
    let cut = Cut {
        a,
        block_size: 1,
        sets,
        neumann: neumann.matrices().to_vec(),
    };
    for scaling in SCALINGS {
        let counts = cut.counts(
            &Serial,
            Krylov::<f64>::default().method(),
            &Constraints::default(),
            scaling,
        );
        assert!(counts.iter().all(|&count| count <= 16), "{counts:?}");
    }

    let mesh = Mesh::unit(Shape::Triangle, 8).unwrap();
    let problem = FiniteElements::new(&mesh)
        .dirichlet("xmin", |_| 0.0)
        .discretize()
        .unwrap();
    let cells = mesh
        .subdomain_cells(
            &Vec::from_iter(mesh.cell_centres().into_iter().map(boxes(2))),
            1,
        )
        .unwrap();
    let (sets, neumann): (Vec<_>, _) = problem
        .neumann_subdomains(&cells)
        .unwrap()
        .into_iter()
        .map(|piece| (piece.unknowns, piece.matrix))
        .unzip();
    let subdomains = spread(
        &Serial,
        &problem.system().unwrap().0,
        &Decomposition::from_sets(sets),
    )?;
    let refused = Substructures::new(
        &Serial,
        &subdomains,
        &NeumannMatrices::without_masses(neumann),
    );
    assert!(refused.err().unwrap().to_string().contains("only touch"));
    Ok(())
}
