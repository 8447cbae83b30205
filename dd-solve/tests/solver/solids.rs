//! Elastic bodies whose nodes lack components, and bodies that penalties tie.

use crate::solver::systems::*;
use dd_solve::algebraic::*;
use dd_solve::discretizations::{Elasticity, Region};
use dd_solve::nalgebra::DMatrix;
use dd_solve::{CsrMatrix, Solver};

/// An eighth of a cube. Each plane of symmetry has removed its normal component.
pub struct Octant {
    pub matrix: CsrMatrix<f64>,
    pub nodes: Vec<usize>,
    pub components: Vec<usize>,
    pub points: Vec<[f64; 3]>,
}

fn free_cube(cells: usize) -> (CsrMatrix<f64>, Vec<[f64; 3]>) {
    let mesh = bar(&[(cells, 1.0); 3]);
    let problem = Elasticity::new(&mesh)
        .material(Region::All, 1.0, 0.3)
        .discretize()
        .unwrap();
    (
        problem.system().unwrap().0,
        problem.unknowns().coordinates().to_vec(),
    )
}

/// The rows and columns `kept`, in that order.
fn restricted(a: &CsrMatrix<f64>, kept: &[usize]) -> CsrMatrix<f64> {
    let mut places = vec![None; a.nrows()];
    kept.iter()
        .enumerate()
        .for_each(|(place, &row)| places[row] = Some(place));
    from_entries(
        kept.len(),
        entries(a).filter_map(|(i, k, value)| Some((places[i]?, places[k]?, value))),
    )
}

impl Octant {
    pub fn new(cells: usize, is_shuffled: bool) -> Self {
        let (whole, points) = free_cube(cells);
        let mut kept: Vec<usize> = (0..whole.nrows())
            .filter(|row| points[row / 3][row % 3] > 0.0)
            .collect();
        if is_shuffled {
            let keys = scattered(whole.nrows(), 5);
            kept.sort_by(|&one, &other| keys[one].total_cmp(&keys[other]));
        }
        Self {
            matrix: restricted(&whole, &kept),
            nodes: kept.iter().map(|row| row / 3).collect(),
            components: kept.iter().map(|row| row % 3).collect(),
            points,
        }
    }

    fn rigid_motions(&self, rows: std::ops::Range<usize>) -> NearNullSpace<f64> {
        let components: Vec<u8> = self.components[rows.clone()]
            .iter()
            .map(|&component| component as u8)
            .collect();
        let positions = DMatrix::from_fn(rows.len(), 3, |row, axis| {
            self.points[self.nodes[rows.start + row]][axis]
        });
        NearNullSpace::rigid_motions(&components, &positions).unwrap()
    }
}

#[test]
fn nodes_are_read_off_the_matrix_or_the_rigid_motions_in_any_numbering() {
    for is_shuffled in [false, true] {
        let body = Octant::new(6, is_shuffled);
        let matrix = DistributedMatrix::from_rows(&Serial, &body.matrix).unwrap();
        let components = body.rigid_motions(0..body.nodes.len()).components(&Serial);
        for known in [None, components] {
            let found = Nodes::find(&Serial, &matrix, known).unwrap();
            let mut pairs: Vec<_> = (0..body.nodes.len())
                .map(|row| (found.node_of(row), body.nodes[row]))
                .collect();
            pairs.sort_unstable();
            pairs.dedup();
            // The corner has no unknown.
            assert_eq!([pairs.len(), found.count()], [body.points.len() - 1; 2]);
        }
    }
}

#[test]
fn rigid_motions_help_and_keep_the_coarse_levels_small() {
    for is_shuffled in [false, true] {
        let body = Octant::new(15, is_shuffled);
        let with_motions = || multilevel().near_null_space(body.rigid_motions(0..body.nodes.len()));
        let bare = multilevel_count(multilevel(), &body.matrix);
        let report = solved(with_motions(), &body.matrix);
        let count = report.convergence.iterations;
        assert!(count <= bare && bare <= 40, "{count} and {bare}");
        assert!(
            10 * report.levels[1].unknowns < body.nodes.len(),
            "{report}"
        );
        let nodes = Nodes::new(&body.nodes, &body.components).unwrap();
        assert!(multilevel_count(with_motions().nodes(nodes), &body.matrix).abs_diff(count) <= 2);
    }
}

#[test]
fn threads_change_no_bit_and_four_ranks_at_most_a_quarter_of_the_count() {
    let body = Octant::new(13, false);
    let with_motions = |rows| multilevel().near_null_space(body.rigid_motions(rows));
    let usual = multilevel_count(with_motions(0..body.nodes.len()), &body.matrix);
    let spread = solved_on(4, &body.matrix, with_motions)
        .convergence
        .iterations;
    assert!(4 * spread <= 5 * usual, "{spread} after {usual}");
    assert_same_bits(|| with_motions(0..body.nodes.len()), &body.matrix);
}

#[test]
fn wrong_nodes_are_refused_with_their_cause() {
    let message = |nodes: &[usize], components: &[usize]| {
        Nodes::new(nodes, components).unwrap_err().to_string()
    };
    assert!(message(&[4, 4], &[1, 1]).contains("node 4 has component 1 twice"));
    assert!(message(&[4], &[64]).contains("0 to 63"));
    let too_few = Solver::builder()
        .nodes(Nodes::new(&[0], &[0]).unwrap())
        .build(&poisson(2, 4));
    assert!(too_few.err().unwrap().to_string().contains("nodes"));
}

/// Two cubes of `cells` and one more to a side. Springs tie the second one's face to the first, which is clamped.
fn tied_cubes(cells: usize, penalty: f64) -> CsrMatrix<f64> {
    let [(first, masters), (second, slaves)] = [cells, cells + 1].map(free_cube);
    let offset = first.nrows();
    let mut terms: Vec<_> = entries(&first).collect();
    terms.extend(entries(&second).map(|(i, k, value)| (offset + i, offset + k, value)));
    for (slave, at) in slaves.iter().enumerate().filter(|(_, at)| at[0] == 0.0) {
        let hat = |point: &[f64; 3], axis: usize| {
            (1.0 - cells as f64 * (point[axis] - at[axis]).abs()).max(0.0)
        };
        let face = masters
            .iter()
            .enumerate()
            .filter(|(_, point)| point[0] == 1.0);
        let mut gap: Vec<_> = face
            .map(|(node, point)| (3 * node, -hat(point, 1) * hat(point, 2)))
            .collect();
        gap.retain(|term| term.1 < -1e-9);
        gap.push((offset + 3 * slave, 1.0));
        for (axis, &(i, one)) in (0..3).flat_map(|axis| gap.iter().map(move |term| (axis, term))) {
            terms.extend(
                gap.iter()
                    .map(|&(k, other)| (i + axis, k + axis, penalty * one * other)),
            );
        }
    }
    let whole = from_entries(offset + second.nrows(), terms.into_iter());
    let kept: Vec<usize> = (0..whole.nrows())
        .filter(|&row| row >= offset || masters[row / 3][0] > 0.0)
        .collect();
    restricted(&whole, &kept)
}

#[test]
fn eliminating_the_ties_takes_the_penalty_out_of_the_coarse_matrix() {
    let largest_diagonal = |penalty: f64| {
        let matrix = DistributedMatrix::from_rows(&Serial, &tied_cubes(5, penalty)).unwrap();
        let ties = Ties::find(&Serial, &matrix).unwrap();
        let basis = ties.basis(&Serial, &matrix).unwrap();
        let whole = Schwarz::direct(&Serial, matrix).unwrap();
        let coarse = CoarseProblem::from_basis(&Serial, whole.subdomains(), basis).unwrap();
        coarse.matrix().diagonal().into_iter().fold(0.0, f64::max)
    };
    let [stiff, stiffer] = [1e3, 1e6].map(largest_diagonal);
    assert!(
        stiff < 2.0 && stiffer < 1.1 * stiff,
        "{stiff} and {stiffer}"
    );
    let plain = DistributedMatrix::from_rows(&Serial, &free_cube(5).0).unwrap();
    assert!(Ties::find(&Serial, &plain).is_none());
}
