//! What the ranks solve together.

use crate::command::applications::write_applications;
use crate::command::mesh_file::{WAVE, periodic_square, point_field, quarters, wave_error};
use crate::mpi::folder::{Folder, count};
use crate::ranks::systems::{plate, poisson, shuffle, shuffled};
use dd_solve::Complex;
use dd_solve::formats::write_vectors;
use dd_solve::nalgebra::DMatrix;

/// Checks that `line` gives the serial solution on `ranks`. Returns the serial report and the others.
fn compare(
    folder: &Folder,
    ranks: &[usize],
    line: &str,
) -> (serde_json::Value, Vec<serde_json::Value>) {
    let (serial, expected) = folder.solve(0, line);
    let run = |&ranks: &usize| {
        let (report, x) = folder.solve(ranks, line);
        assert!(
            (x - &expected).camax() < 1e-6 * expected.camax() && report["ranks"] == ranks,
            "{ranks}: {line}"
        );
        report
    };
    (serial, ranks.iter().map(run).collect())
}

#[test]
fn with_a_partition_file_each_method_takes_the_serial_iterations_on_one_to_four_ranks() {
    let (folder, mut parts) = (
        Folder::with(&shuffled(&poisson(2, 100), 1)),
        vec![0; 10_000],
    );
    // The middle part is so large that rank 1 of 4 gets none.
    for (point, place) in shuffle(10_000).into_iter().enumerate() {
        parts[place] = [point % 100 / 25, 4, 4, 4, 5 + point % 100 / 25][point / 2000];
    }
    folder.write_lines("a.part", parts.iter());
    for method in [
        "oras", "ras", "soras", "as", "oms", "ms", "oas", "2lm", "aitken",
    ] {
        for coarse in ["auto", "none"] {
            let line =
                format!("matrix a.mtx --partition a.part --method {method} --coarse {coarse}");
            let (serial, reports) = compare(&folder, &[1, 2, 3, 4], &line);
            let counts: Vec<usize> = reports
                .iter()
                .map(|report| count(&report["iterations"]))
                .collect();
            println!(
                "{method}, coarse {coarse}: {} and {counts:?}",
                serial["iterations"]
            );
            assert!(
                counts
                    .iter()
                    .all(|found| found.abs_diff(count(&serial["iterations"])) <= 1),
                "{line}"
            );
        }
    }
}

#[test]
fn a_shuffled_file_is_repartitioned_and_its_complex_columns_are_written_in_its_order() {
    let a = shuffled(&poisson(2, 110), 1);
    let (folder, exact) = (
        Folder::with(&a),
        DMatrix::from_fn(a.nrows(), 2, |row, k| ((row + k) as f64).sin()),
    );
    let turned = |values: &DMatrix<f64>| values.map(|value| Complex::new(value, 2.0 * value));
    write_vectors(folder.path("b.mtx"), &turned(&(&a * &exact))).unwrap();
    write_vectors(folder.path("exact.mtx"), &turned(&exact)).unwrap();
    let (report, x) = folder.solve(3, "matrix a.mtx --rhs b.mtx");
    assert!((x - turned(&exact)).camax() < 1e-5 && report["redistributed"] == true);
    assert!(
        count(&report["iterations"])
            <= count(&folder.report(0, "matrix a.mtx --rhs b.mtx")["iterations"]) + 2
    );
    assert_eq!(
        folder.report(3, "matrix a.mtx --rhs b.mtx --initial-guess exact.mtx")["iterations"],
        0
    );
}

#[test]
fn coordinates_and_a_null_space_move_with_their_rows() {
    let ((a, points), mut moved) = (plate(50), DMatrix::zeros(50 * 51, 2));
    shuffle(points.nrows())
        .into_iter()
        .enumerate()
        .for_each(|(node, place)| moved.set_row(place, &points.row(node)));
    let folder = Folder::with(&shuffled(&a, 2));
    write_vectors(folder.path("points.mtx"), &moved).unwrap();
    let (serial, reports) = compare(
        &folder,
        &[3],
        "matrix a.mtx --coordinates points.mtx --method ms",
    );
    assert!(count(&reports[0]["iterations"]) <= count(&serial["iterations"]) + 2);

    let mut floating = shuffled(&poisson(2, 40), 1);
    for (row, mut entries) in floating.row_iter_mut().enumerate() {
        let (columns, values) = entries.cols_and_values_mut();
        values[columns.binary_search(&row).unwrap()] -= values.iter().sum::<f64>();
    }
    let folder = Folder::with(&floating);
    folder.write_lines(
        "b.txt",
        (0..1600).map(|row| if row % 2 == 0 { 1 } else { -1 }),
    );
    compare(
        &folder,
        &[3],
        "matrix a.mtx --rhs b.txt --null-space constant",
    );
}

#[test]
fn more_ranks_than_rows_or_parts_are_no_obstacle() {
    let folder = Folder::with(&poisson(1, 3));
    compare(&folder, &[4], "matrix a.mtx");
    compare(&folder, &[3], "model poisson2d --size 1");
    assert_eq!(
        compare(&folder, &[4], "model poisson2d --size 30 --parts 2").1[0]["subdomains"],
        2
    );
}

#[test]
fn a_model_is_the_same_in_slabs_and_in_boxes() {
    let folder = Folder::with(&poisson(1, 3));
    let (_, reports) = compare(&folder, &[2, 5], "model poisson2d --size 100 --stretch 5");
    assert_eq!(
        (&reports[0]["redistributed"], &reports[1]["redistributed"]),
        (&false.into(), &true.into())
    );
    let report = &compare(
        &folder,
        &[8],
        "model poisson3d --size 20 --method ras --coarse none",
    )
    .1[0];
    let traffic = &report["traffic_per_iteration"];
    assert!(
        traffic["reductions"] == 2.0 && count(&traffic["partners"]) <= 7,
        "{traffic}"
    );
}

fn solution(folder: &Folder) -> Vec<f64> {
    point_field(&std::fs::read_to_string(folder.path("u.vtu")).unwrap())
}

#[test]
fn a_periodic_second_order_mesh_gives_its_wave() {
    let folder = Folder::with(&poisson(1, 3));
    let (mesh, text) = periodic_square();
    std::fs::write(folder.path("ring.msh"), text).unwrap();
    std::fs::write(folder.path("nodes.part"), quarters(&mesh)).unwrap();
    for method in [
        "ms",
        "2lm --parts 7",
        "ras --coarse geneo --partition nodes.part",
    ] {
        folder.report(3, &format!("mesh ring.msh {WAVE} --method {method}"));
        assert!(wave_error(&mesh, &solution(&folder)) < 2e-4, "{method}");
    }
}

#[test]
fn a_mesh_with_shuffled_nodes_gives_its_exact_nodal_values() {
    let (folder, n, places) = (Folder::with(&poisson(1, 3)), 30, shuffle(31 * 31));
    let (node, mut points) = (
        |x: usize, y: usize| 1 + places[x + 31 * y],
        vec![[0.0; 2]; 31 * 31],
    );
    (0..31 * 31)
        .for_each(|k| points[places[k]] = [k % 31, k / 31].map(|steps| steps as f64 / 30.0));
    let nodes = points
        .iter()
        .zip(1..)
        .map(|([x, y], number)| format!("{number} {x} {y} 0"));
    let left = (0..n).map(|y| format!("1 2 1 1 {} {}", node(0, y), node(0, y + 1)));
    let corners = |x, y| {
        format!(
            "3 2 2 2 {} {} {} {}",
            node(x, y),
            node(x + 1, y),
            node(x + 1, y + 1),
            node(x, y + 1)
        )
    };
    let elements = left
        .chain((0..n * n).map(|k| corners(k % n, k / n)))
        .zip(1..)
        .map(|(text, k)| format!("{k} {text}"));
    let lines = ["$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n961".into()]
        .into_iter()
        .chain(nodes);
    let lines = lines
        .chain(["$EndNodes\n$Elements\n930".into()])
        .chain(elements)
        .chain(["$EndElements".into()]);
    folder.write_lines("square.msh", lines);
    for method in [
        "ms",
        "2lm --parts 7",
        "oas --overlap 0 --parts 2",
        "ras --coarse geneo --parts 6",
    ] {
        folder.report(
            3,
            &format!("mesh square.msh --source 2 --dirichlet 1=1 -o u.vtu --method {method}"),
        );
        let u = solution(&folder).into_iter();
        assert!(
            u.len() == 961
                && u.zip(&points)
                    .all(|(u, [x, _])| (u - 1.0 - x * (2.0 - x)).abs() < 1e-5),
            "{method}"
        );
    }
}

#[test]
fn the_direct_solver_takes_one_iteration_on_any_number_of_ranks() {
    let folder = Folder::with(&poisson(2, 2));
    for options in [
        "poisson2d --size 50 --overlap 1",
        "poisson3d --size 9 --parts 2",
        "poisson2d --size 3",
    ] {
        let (_, reports) = compare(
            &folder,
            &[2, 4],
            &format!("model {options} --stretch 100 --method aitken"),
        );
        assert!(
            reports.iter().all(|report| report["iterations"] == 1),
            "{options}"
        );
    }
}

#[test]
fn a_solid_a_flow_and_a_field_with_their_files_give_the_serial_solution() {
    let folder = Folder::with(&poisson(2, 2));
    for line in write_applications(&folder.path("")) {
        let (serial, spread) = compare(&folder, &[3], &format!("{line} --rtol 1e-10"));
        let [usual, on_three] = [&serial, &spread[0]].map(|report| count(&report["iterations"]));
        assert!(
            4 * on_three <= 5 * usual + 4,
            "{line}: {on_three} after {usual}"
        );
    }
}
