//! What the default reads off a matrix with several unknowns for each node, and what it must not.

use crate::solver::systems::*;
use dd_solve::discretizations::{
    Elasticity, FiniteDifferences, FiniteElements, Grid, Mesh, Region, Shape,
};
use dd_solve::nalgebra::DVector;
use dd_solve::nalgebra_sparse::CooMatrix;
use dd_solve::*;

fn clamped(mesh: &Mesh) -> CsrMatrix<f64> {
    Elasticity::new(mesh)
        .displacement("xmin", |_| [0.0; 3])
        .discretize()
        .unwrap()
        .system()
        .unwrap()
        .0
}

#[test]
fn components_may_come_one_after_the_other() {
    for (shape, cells, width) in [(Shape::Triangle, 40, 2), (Shape::Hexahedron, 9, 3)] {
        let by_node = clamped(&Mesh::unit(shape, cells).unwrap());
        let rows = by_node.nrows();
        let (mut entries, place) = (CooMatrix::new(rows, rows), |i| {
            i % width * (rows / width) + i / width
        });
        by_node
            .triplet_iter()
            .for_each(|(i, k, &value)| entries.push(place(i), place(k), value));
        let split = CsrMatrix::from(&entries);
        let (report, usual) = (
            solved(multilevel(), &split),
            multilevel_count(multilevel(), &by_node),
        );
        assert_eq!(report.notes, [format!("each node has {width} unknowns")]);
        assert!(
            report.convergence.iterations <= usual + 3,
            "{usual}\n{report}"
        );

        let (mut solver, exact) = (multilevel().build(&split).unwrap(), scattered(rows, 2));
        solver.update(&(&split * 2.0)).unwrap();
        let (x, _) = solver.solve((&split * &exact * 2.0).as_slice()).unwrap();
        assert!((DVector::from_vec(x) - exact).amax() < 1e-4);
    }
}

#[test]
fn the_lines_of_an_anisotropic_problem_are_no_components() {
    for strong in 0..2 {
        let diffusion = std::array::from_fn(|axis| if axis == strong { 1.0 } else { 1e-3 });
        let differences = FiniteDifferences::new(Grid::unit(2, 49).unwrap())
            .diagonal_diffusion(move |_| diffusion);
        let mut sides = [(49, 1.0); 2];
        sides[strong].1 = 0.02;
        let mesh = bar(&sides);
        let elements = FiniteElements::new(&mesh)
            .dirichlet(Region::All, |_| 0.0)
            .discretize()
            .unwrap();
        for a in [differences.matrix().unwrap(), elements.system().unwrap().0] {
            let report = solved(Solver::builder(), &a);
            assert!(report.notes.is_empty(), "{report}");
        }
    }
}

#[test]
fn the_rotations_of_a_slender_body_are_learnt_when_its_translations_stall() {
    let a = clamped(&bar(&[(600, 150.0), (4, 1.0)]));
    let (b, builder) = (scattered(a.nrows(), 1), || {
        Solver::builder().parts(100).rtol(1e-5)
    });
    let mut solver = builder().build(&a).unwrap();
    let (x, first) = solver.solve(b.as_slice()).unwrap();
    assert!((&b - &a * DVector::from_vec(x)).norm() <= 1.1e-5 * b.norm());
    assert!(
        first.fallbacks.len() == 1 && first.fallbacks[0].ends_with("learnt near-null vectors"),
        "{first}"
    );
    solver.update(&(&a * 2.0)).unwrap();
    let (_, second) = solver.solve(b.as_slice()).unwrap();
    assert!(
        second.fallbacks.len() == 1 && second.convergence.iterations <= 30,
        "{second}"
    );
}
