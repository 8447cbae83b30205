use crate::spectral::{ring, uneven};
use dd_discretizations::spectral::{
    BlockCondition, ElementCondition, ElementSplitting, Helmholtz, LegendreRule, PressureBlocks,
    QuadMesh, SpectralSpace, StackedHelmholtz, StaggeredPair,
};
use dd_discretizations::{Error, Mesh, Shape};
use dd_traits::Serial;

#[track_caller]
fn refused<V>(result: Result<V, Error>, cause: &str) {
    let message = result.err().expect("it was accepted").to_string();
    assert!(message.contains(cause), "{message}");
}

#[test]
fn bad_meshes_are_refused_with_their_cause() -> Result<(), Error> {
    let vertices = [
        [0.0, 0.0, 0.0],
        [1.0, 0.0, 0.0],
        [1.0, 1.0, 0.0],
        [0.0, 1.0, 0.0],
        [0.2, 0.2, 0.0],
    ];
    refused(
        QuadMesh::rectangle([1.0; 2], [1, 3], [true; 2]),
        "at least 2 elements",
    );
    refused(
        QuadMesh::rectangle([1.0, -1.0], [2; 2], [false; 2]),
        "ascend",
    );
    refused(QuadMesh::new(&vertices, &[]), "no triangle, quadrilateral");
    refused(
        QuadMesh::new(&vertices, &[[0, 1, 2, 9]]),
        "four different vertices",
    );
    refused(
        QuadMesh::new(&vertices, &[[0, 1, 2, 1]]),
        "four different vertices",
    );
    refused(QuadMesh::new(&vertices, &[[0, 1, 2, 3]; 3]), "at most two");
    refused(
        QuadMesh::from_mesh(&Mesh::unit(Shape::Triangle, 1)?),
        "quadrilaterals only",
    );
    for folded in [[0, 1, 3, 2], [0, 1, 4, 3]] {
        refused(
            SpectralSpace::new(&Serial, &QuadMesh::new(&vertices, &[folded])?, 3),
            "cell 0",
        );
    }
    let square = QuadMesh::new(&vertices, &[[0, 1, 2, 3]])?;
    refused(
        SpectralSpace::curved(&Serial, &square, 3, |_, _, [x, y, z]| [x.ln(), y, z]),
        "not finite",
    );
    let tilted = SpectralSpace::curved(&Serial, &square, 3, |_, _, [x, y, _]| [x, y, x])?;
    refused(StaggeredPair::new(&tilted), "plane");
    Ok(())
}

#[test]
fn bad_parameters_and_arrays_are_refused_with_their_cause() -> Result<(), Error> {
    refused(LegendreRule::gauss(0), "1 to 1025");
    refused(LegendreRule::gauss_lobatto(1), "2 to 1025");
    [0, usize::MAX]
        .into_iter()
        .for_each(|degree| refused(uneven([true; 2], degree), "invalid degree"));
    refused(
        SpectralSpace::new(
            &Serial,
            &QuadMesh::rectangle([1.0; 2], [50; 2], [false; 2])?,
            1000,
        ),
        "too many",
    );
    refused(StaggeredPair::new(&uneven([true; 2], 2)?), "at least 3");

    let space = uneven([true; 2], 4)?;
    let (problem, pair) = (Helmholtz::new(&space, 1.0)?, StaggeredPair::new(&space)?);
    refused(Helmholtz::new(&space, f64::NAN), "reaction");
    refused(
        ElementSplitting::new(&problem, ElementCondition::Robin { p: 0.0 }),
        "p > 0",
    );
    let infinite = ElementCondition::SecondOrder {
        p: 1.0,
        q: f64::INFINITY,
    };
    refused(StackedHelmholtz::new(&Serial, &problem, infinite), "finite");
    refused(space.coarse_basis(4), "below the fine degree 4");
    refused(pair.coarse_basis(0), "at least 1");
    refused(
        problem.load(&Serial, &space.sample(|[x, _, _]| 1.0 / x), None),
        "not finite",
    );
    refused(
        space.gradient(&[0.0], &mut []),
        "the length of a field is 1",
    );
    refused(
        pair.divergence(&space.sample(|_| [0.0; 2]), &mut []),
        "the length of a pressure",
    );
    refused(
        PressureBlocks::low_order(&pair, BlockCondition::Oo0, 4),
        "take 3 at most",
    );
    refused(
        PressureBlocks::block_jacobi(&StaggeredPair::new(&ring(4)?)?),
        "straight grid lines",
    );
    Ok(())
}
