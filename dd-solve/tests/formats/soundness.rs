//! What must hold for any input at all. The property tests and the fuzzer both check it.

use dd_solve::Complex;
use dd_solve::algebraic::Serial;
use dd_solve::formats::{
    Formula, ReadOptions, Share, StoredSystem, StoredVectors, read_mesh, read_partition,
    read_vectors,
};
use std::fmt::Display;
use std::path::Path;

type C64 = Complex<f64>;

/// The value, or else nothing after checking that the error is short and safe to print.
fn accepted<V>(result: Result<V, impl Display>) -> Option<V> {
    let check = |message: String| {
        assert!(
            !message.contains(char::is_control) && message.len() < 2000,
            "{message}"
        )
    };
    result.map_err(|error| check(error.to_string())).ok()
}

/// An accepted system is square and finite, and a share of it has the same rows.
pub fn check_system(path: &Path) {
    check_system_with(path, ReadOptions::default());
    check_system_with(path, ReadOptions::default().symmetric());
}

fn check_system_with(path: &Path, options: ReadOptions) {
    let read = |share| {
        let system = StoredSystem::read_with(path, options.share(share))?;
        assert!(!system.notes(&Serial).concat().contains(char::is_control));
        system.into_scalar::<C64>()
    };
    let Some((a, b)) = accepted(read(Share::WHOLE)) else {
        return;
    };
    assert!(a.nrows() == a.ncols() && b.iter().all(|b| b.nrows() == a.nrows()));
    assert!(
        a.values()
            .iter()
            .chain(b.iter().flatten())
            .all(|value| value.is_finite())
    );
    let (share, total) = (Share::new(1, 2), a.nrows());
    let (rows, sides) = read(share).unwrap();
    let entries = a.row_offsets()[share.rows(total).start]..;
    assert_eq!(
        (rows.col_indices(), rows.values()),
        (&a.col_indices()[entries.clone()], &a.values()[entries])
    );
    assert_eq!(
        sides,
        b.map(|b| b.rows_range(share.rows(total)).into_owned())
    );
}

/// Accepted vectors are finite and of the length asked for, and a share of them has the same rows.
pub fn check_vectors(path: &Path, rows: usize) {
    let Some(b) = accepted(read_vectors::<C64>(path, rows)) else {
        return;
    };
    assert!(b.nrows() == rows && b.ncols() > 0 && b.iter().all(|value| value.is_finite()));
    let share = Share::new(1, 2);
    let kept = StoredVectors::read(path, rows, share).and_then(StoredVectors::into_scalar::<C64>);
    assert_eq!(kept.unwrap(), b.rows_range(share.rows(rows)));
}

/// An accepted partition has parts, and their numbers are within the limit.
pub fn check_partition(path: &Path) {
    let Some(parts) = accepted(read_partition(path)) else {
        return;
    };
    assert!(parts.iter().max().is_some_and(|&largest| largest < 1 << 24));
}

/// An accepted mesh has cells, and all that it refers to exists.
pub fn check_mesh(path: &Path) {
    let Some(mesh) = accepted(read_mesh(path)) else {
        return;
    };
    assert!(mesh.cell_count() > 0 && mesh.nodes().iter().flatten().all(|x| x.is_finite()));
    assert!(
        mesh.cells()
            .flat_map(|cell| cell.all_nodes())
            .chain(mesh.periodic_nodes().flatten())
            .all(|node| node < mesh.nodes().len())
    );
    for group in mesh.groups() {
        assert!(
            group
                .elements()
                .iter()
                .all(|&element| element < mesh.elements(group.dimension()).len())
        );
        assert!(!group.name().unwrap_or_default().contains(char::is_control));
    }
}

/// An error lies inside the text. An accepted formula changes sign when negated.
pub fn check_formula(text: &str) {
    let parsed = text.parse::<Formula>().inspect_err(|error| {
        assert!(error.position() <= text.chars().count() + 1, "{error}");
    });
    let Some(formula) = accepted(parsed) else {
        return;
    };
    // The longer text may be beyond a limit.
    if let Ok(negated) = format!("-({text})").parse::<Formula>() {
        let [value, opposite] = [formula, negated].map(|formula| formula.at([3.0, 0.5, -2.0]));
        assert!(
            value == -opposite || (value.is_nan() && opposite.is_nan()),
            "{value} and {opposite}"
        );
    }
}
