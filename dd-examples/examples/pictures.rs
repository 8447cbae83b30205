//! Draws the manual's pictures into `docs/pictures`.

use dd_algebraic::*;
use dd_discretizations::{FiniteDifferences, FiniteElements, Grid};
use dd_examples::{Outcome, random_vector};
use dd_solve::plot::{FieldMap, Figure, PartMap};
use dd_solve::{Coarse, Method, Solver};
use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};

fn docs() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs")
}

fn picture(name: &str) -> PathBuf {
    docs().join(format!("pictures/{name}.svg"))
}

/// Poisson's equation on `side` × `side` unknowns.
fn poisson(side: usize) -> Outcome<FiniteDifferences<'static, f64>> {
    Ok(FiniteDifferences::new(Grid::unit(2, side + 1)?))
}

fn at(side: usize, unknown: usize) -> (f64, f64) {
    ((unknown % side) as f64, (unknown / side) as f64)
}

/// Three by three boxes, grown by one layer.
fn overlapping(side: usize) -> Outcome<Subdomains<f64>> {
    let problem = poisson(side)?;
    let matrix = DistributedMatrix::from_rows(&Serial, &problem.matrix()?)?;
    let partition = Partition::new(&problem.lattice().boxes(&[3, 3])?.owners());
    let sets = Decomposition::overlapping(&Serial, &matrix, &partition, 1)?;
    Ok(Subdomains::new(&Serial, matrix, &sets)?)
}

fn overlap() -> Outcome {
    const SIDE: usize = 15;
    const MIDDLE: usize = 4;
    let middle = overlapping(SIDE)?.subdomain(MIDDLE);
    let owner = |index: usize| {
        middle
            .unknowns()
            .iter()
            .find(|held| held.index == index)
            .map(|held| held.owner == MIDDLE)
    };
    let kinds = [
        ("it owns these", Some(true)),
        ("it also holds these: the overlap", Some(false)),
        ("it does not see these", None),
    ];
    let mut figure = Figure::new("The middle one of nine subdomains");
    for (name, kind) in kinds {
        figure = figure.markers(
            name,
            (0..SIDE * SIDE)
                .filter(|&index| owner(index) == kind)
                .map(|index| at(SIDE, index)),
        );
    }
    Ok(figure.save(picture("overlap"))?)
}

fn interface() -> Outcome {
    const SIDE: usize = 17;
    let problem = poisson(SIDE)?;
    let pieces = problem.neumann_subdomains(&problem.lattice().boxes(&[3, 3])?)?;
    let sets = Decomposition::from_sets(pieces.into_iter().map(|piece| piece.unknowns));
    let matrix = DistributedMatrix::from_rows(&Serial, &problem.matrix()?)?;
    let graph = Subdomains::new(&Serial, matrix, &sets)?.interface_graph();

    let holders = |index: usize| {
        (0..9)
            .filter(|&j| sets.unknowns(j).contains(&index))
            .count()
    };
    let mut figure = Figure::new("Nine subdomains that only touch");
    for (name, count) in [
        ("interior: one holder", 1),
        ("face: two holders", 2),
        ("cross point: four holders", 4),
    ] {
        figure = figure.markers(
            name,
            (0..SIDE * SIDE)
                .filter(|&index| holders(index) == count)
                .map(|index| at(SIDE, index)),
        );
    }
    figure.save(picture("cross-points"))?;

    let described = |node: &InterfaceNode| {
        let (name, unknowns) = match node {
            InterfaceNode::Subdomain(j) => ("subdomain", sets.unknowns(*j)),
            InterfaceNode::Part(part) if part.degree() == 2 => ("face", &part.unknowns[..]),
            InterfaceNode::Part(part) => ("cross point", &part.unknowns[..]),
        };
        let (low, high) = (
            at(SIDE, unknowns[0]),
            at(SIDE, unknowns[unknowns.len() - 1]),
        );
        (name, ((low.0 + high.0) / 2.0, (low.1 + high.1) / 2.0))
    };
    let mut figure = Figure::new("Their interface graph");
    for name in ["subdomain", "face", "cross point"] {
        figure = figure.markers(
            name,
            graph
                .node_weights()
                .map(described)
                .filter(|node| node.0 == name)
                .map(|node| node.1),
        );
    }
    for edge in graph.raw_edges() {
        let [from, to] = [edge.source(), edge.target()].map(|node| described(&graph[node]));
        let toward = |share: f64| {
            (
                from.1.0 + share * (to.1.0 - from.1.0),
                from.1.1 + share * (to.1.1 - from.1.1),
            )
        };
        if from.0 != to.0 {
            figure = figure.line("holds", [toward(0.1), toward(0.9)]);
        }
    }
    Ok(figure.save(picture("interface-graph"))?)
}

fn coarse_function() -> Outcome {
    const SIDE: usize = 48;
    let basis = CrossPointSpace::default()
        .basis(&Serial, &overlapping(SIDE)?)?
        .trial;
    let entries = |row: usize| basis.offsets[row]..basis.offsets[row + 1];
    let beside_cross_point = entries(SIDE / 3 * (SIDE + 1));
    let largest =
        beside_cross_point.max_by(|&a, &b| f64::total_cmp(&basis.values[a], &basis.values[b]));
    let column = basis.columns[largest.ok_or("no function is there")?];
    let of_row = |row: usize| {
        entries(row)
            .filter(|&entry| basis.columns[entry] == column)
            .map(|entry| basis.values[entry])
            .sum()
    };
    let values: Vec<f64> = (0..SIDE * SIDE).map(of_row).collect();
    let axis: Vec<f64> = (0..SIDE).map(|point| point as f64).collect();
    Ok(FieldMap::on_grid(
        "A coarse function of the middle one of nine subdomains",
        &axis,
        &axis,
        &values,
    )?
    .save(picture("coarse-function"))?)
}

fn oras_against_ras() -> Outcome {
    let a = poisson(256)?.matrix()?;
    let mut figure = Figure::new("Poisson's equation on 256 × 256 unknowns in 16 subdomains")
        .x_label("GMRES iteration")
        .y_label("relative residual")
        .log_y();
    let methods = [
        ("RAS", Method::Ras, Coarse::None),
        ("ORAS", Method::Oras, Coarse::None),
        (
            "ORAS with a coarse space",
            Method::Oras,
            Coarse::CrossPoints,
        ),
    ];
    for (name, method, coarse) in methods {
        let mut solver = Solver::builder()
            .method(method)
            .coarse(coarse)
            .parts(16)
            .build(&a)?;
        let (_, report) = solver.solve(&random_vector(a.nrows(), 1))?;
        figure = figure.line(name, (0..).map(f64::from).zip(report.convergence.history));
    }
    Ok(figure.save(picture("oras-against-ras"))?)
}

fn subdomains() -> Outcome {
    let mesh = dd_solve::formats::read_mesh(docs().join("samples/pipe.msh"))?;
    let problem = FiniteElements::<f64>::new(&mesh)
        .dirichlet("bore", |_| 0.0)
        .discretize()?;
    let solver = Solver::builder().parts(8).build(&problem.system()?.0)?;
    Ok(PartMap::on_cells(
        "Subdomains: 8",
        &mesh,
        &problem.cell_parts(&solver.owners())?,
    )?
    .save(picture("subdomains"))?)
}

/// The systems and the speed-ups in the first table under this heading of the page on performance.
fn speed_ups<'a>(page: &'a str, heading: &str) -> Outcome<Vec<(&'a str, f64)>> {
    let lines = page
        .lines()
        .skip_while(|line| !line.ends_with(heading))
        .skip_while(|line| !line.starts_with('|'));
    let mut rows = lines
        .take_while(|line| line.starts_with('|'))
        .map(|line| Vec::from_iter(line.split('|').map(str::trim)));
    let column = rows
        .next()
        .and_then(|header| header.iter().position(|&name| name == "speed-up"));
    let column = column.ok_or("the table has no speed-up")?;
    Ok(rows
        .filter_map(|row| Some((row[1], row[column].parse().ok()?)))
        .collect())
}

/// A bar for each system, on a logarithmic scale that starts at equal speed.
fn races() -> Outcome {
    const EQUAL: f64 = 230.0;
    const DOUBLING: f64 = 70.0;
    const ROW: f64 = 15.0;
    let page = fs::read_to_string(docs().join("explanation/performance.md"))?;
    let races = [
        (
            "Against PETSc and hypre",
            "Speed-up over the fastest multigrid: a million unknowns, two cores",
            "#0072b2",
        ),
        (
            "Application systems",
            "Speed-up over the best method found in PETSc: up to 200,000 unknowns, one core",
            "#009e73",
        ),
    ];
    let mut drawing = String::new();
    let mut y = 0.0;
    for (heading, title, colour) in races {
        y += 2.0 * ROW;
        writeln!(
            drawing,
            r#"<text x="10" y="{y}" font-size="14" font-weight="bold">{title}</text>"#
        )?;
        y += 0.5 * ROW;
        let mut results = speed_ups(&page, heading)?;
        results.sort_by(|a, b| b.1.total_cmp(&a.1));
        for (system, ratio) in results {
            y += ROW;
            let end = EQUAL + (DOUBLING * ratio.log2()).round();
            let (left, right) = (end.min(EQUAL), end.max(EQUAL));
            let fill = if ratio < 1.0 { "#d55e00" } else { colour };
            writeln!(
                drawing,
                r#"<text x="10" y="{y}">{system}</text><text x="{}" y="{y}">{ratio:.1}×</text>"#,
                right + 5.0
            )?;
            writeln!(
                drawing,
                r#"<rect x="{left}" y="{}" width="{}" height="11" fill="{fill}"/>"#,
                y - 10.0,
                right - left
            )?;
        }
    }
    let root = format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="680" height="{}" font-family="sans-serif" font-size="12">"#,
        y + ROW
    );
    Ok(fs::write(
        picture("races"),
        format!("{root}\n<rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n{drawing}</svg>\n"),
    )?)
}

fn main() -> Outcome {
    [
        overlap,
        interface,
        coarse_function,
        oras_against_ras,
        subdomains,
        races,
    ]
    .iter()
    .try_for_each(|draw| draw())
}
