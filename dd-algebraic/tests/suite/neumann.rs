//! Neumann matrices must be parts of the matrix.

use crate::suite::ranks::{share, spread};
use crate::suite::systems::*;
use dd_algebraic::*;
use dd_discretizations::{
    BoxSide, Degree, FiniteDifferences, FiniteElements, Grid, Mesh, NeumannSubdomain, Region, Shape,
};

/// The outcome on one rank, after a check that three ranks agree with it.
fn check(a: &CsrMatrix<f64>, pieces: &[NeumannSubdomain<f64>]) -> Result<(), Error> {
    let sets = Decomposition::from_sets(pieces.iter().map(|piece| piece.unknowns.clone()));
    let on = |comm: &dyn Communicator| {
        let own = pieces[share(comm, pieces.len())].iter();
        NeumannMatrices::without_masses(own.map(|piece| piece.matrix.clone()).collect())
            .check_sum(comm, &spread(comm, a, &sets)?)
    };
    let outcome = on(&Serial);
    for on_ranks in InProcess::run(3, |comm| on(comm)) {
        match &outcome {
            Ok(()) => assert_eq!(on_ranks, Ok(())),
            Err(error) => assert!(
                on_ranks
                    .unwrap_err()
                    .to_string()
                    .ends_with(&error.to_string())
            ),
        }
    }
    outcome
}

fn assert_only_its_own_matrix_passes(a: &CsrMatrix<f64>, pieces: &[NeumannSubdomain<f64>]) {
    assert_eq!(check(a, pieces), Ok(()));
    assert_eq!(check(&(a * (1.0 + 1e-12)), pieces), Ok(()));
    for factor in [3.0, 1.001] {
        let stale = check(&(a * factor), pieces);
        assert!(
            matches!(stale, Err(Error::BrokenSplitting { .. })),
            "{stale:?}"
        );
    }
}

#[test]
fn ragged_parts_of_a_mesh_pass_with_any_overlap_and_stale_ones_do_not() {
    for (shape, cells, degree) in [
        (Shape::Triangle, 12, Degree::Linear),
        (Shape::Triangle, 8, Degree::Quadratic),
        (Shape::Quadrilateral, 12, Degree::Linear),
        (Shape::Tetrahedron, 6, Degree::Linear),
    ] {
        let mesh = Mesh::unit(shape, cells).unwrap();
        let problem = FiniteElements::new(&mesh)
            .degree(degree)
            .diffusion(Region::All, |[x, ..]| if x < 0.3 { 1e8 } else { 1.0 })
            .dirichlet("xmin", |_| 0.0)
            .robin("ymax", |_| 2.0)
            .discretize()
            .unwrap();
        let a = problem.system().unwrap().0;
        let noise = random_vector::<f64>(mesh.cell_count(), 1);
        let part = |([x, y, _], noise): ([f64; 3], f64)| {
            usize::from(x + 0.1 * noise > 0.5) + 2 * usize::from(y - 0.1 * noise > 0.5)
        };
        let parts = Vec::from_iter(mesh.cell_centres().into_iter().zip(noise).map(part));
        for layers in 0..3 {
            let lists = mesh.subdomain_cells(&parts, layers).unwrap();
            assert_only_its_own_matrix_passes(&a, &problem.neumann_subdomains(&lists).unwrap());
        }
    }
}

#[test]
fn boxes_pass_and_one_wrong_entry_on_their_interface_is_named() {
    let problem = FiniteDifferences::<f64>::new(Grid::unit(2, 13).unwrap())
        .convection([5.0, -3.0, 0.0])
        .robin(BoxSide::XMax, 2.0, |_| 0.0);
    let a = problem.matrix().unwrap();
    let boxes = problem.lattice().boxes(&[3, 2]).unwrap();
    let mut pieces = problem.neumann_subdomains(&boxes).unwrap();
    assert_only_its_own_matrix_passes(&a, &pieces);

    let last = pieces[0].unknowns.len() - 1;
    pieces[0].matrix.row_mut(last).values_mut()[0] *= 1.01;
    let error = check(&a, &pieces).unwrap_err().to_string();
    let expected = format!("subdomain 0, at unknown {} ", pieces[0].unknowns[last]);
    assert!(error.starts_with(&expected), "{error}");
    pieces[0].matrix = CsrMatrix::identity(2);
    assert!(
        check(&a, &pieces)
            .unwrap_err()
            .to_string()
            .contains("Neumann matrix is 2")
    );
}

#[test]
fn algebraic_matrices_pass_and_assembled_blocks_do_not() -> Result<(), Error> {
    let a = random_matrix::<Complex<f32>>(90, 1);
    let (overlapping, _) = grown(&a, &runs(90, 3), 1);
    let matrix = overlapping.matrix()?.clone();
    let sets = Decomposition::touching(&Serial, &matrix, &runs(90, 3))?;
    for subdomains in [&overlapping, &Subdomains::new(&Serial, matrix, &sets)?] {
        NeumannMatrices::algebraic(&Serial, subdomains)?.check_sum(&Serial, subdomains)?;
    }

    let matrix = DistributedMatrix::from_rows(&Serial, &five_point(6, 0.0))?;
    let halves = Subdomains::new(&Serial, matrix, &Decomposition::from_sets([0..24, 18..36]))?;
    let blocks = (0..2).map(|j| halves.subdomain(j).dirichlet_matrix().cloned());
    let blocks = NeumannMatrices::without_masses(blocks.collect::<Result<_, _>>()?);
    let error = blocks.check_sum(&Serial, &halves).unwrap_err();
    assert!(error.to_string().contains("at unknown 18"), "{error}");
    Ok(())
}
