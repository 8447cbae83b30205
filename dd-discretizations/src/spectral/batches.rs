//! Element-wise work, eight elements side by side in vector lanes.

use dd_kernels::Pool;
use dd_kernels::tensor::Lanes;
use rayon::prelude::*;

/// The element grids in a workspace: a kernel's input, its output and its scratch.
const GRIDS: usize = 7;
/// A task that has fewer nodes than this is not worth a thread.
const NODES_PER_TASK: usize = 8192;

/// The workspaces of kernels on elements with at most `nodes` nodes.
#[derive(Debug)]
pub(super) struct Batches {
    nodes: usize,
    workspaces: Pool<Vec<Lanes>>,
}

impl Batches {
    pub fn new(nodes: usize) -> Self {
        Self {
            nodes,
            workspaces: Pool::filled(|| vec![Lanes::default(); GRIDS * nodes]),
        }
    }

    pub fn with_workspace(&self, work: impl FnOnce(&mut [Lanes])) {
        self.workspaces.with(
            || vec![Lanes::default(); GRIDS * self.nodes],
            |workspace| work(workspace),
        );
    }

    /// Runs `kernel(batch, input, output, scratch)` on each batch. Each field comes with its number of
    /// points in an element, and the kernel sees one grid after the other for its components.
    pub fn map<const I: usize, const O: usize>(
        &self,
        (input, from): (&[[f64; I]], usize),
        (output, to): (&mut [[f64; O]], usize),
        kernel: impl Fn(usize, &[Lanes], &mut [Lanes], &mut [Lanes]) + Sync,
    ) {
        let batches = input
            .par_chunks(Lanes::COUNT * from)
            .zip(output.par_chunks_mut(Lanes::COUNT * to));
        let fewest = NODES_PER_TASK.div_ceil(Lanes::COUNT * self.nodes);
        batches
            .enumerate()
            .with_min_len(fewest)
            .for_each(|(batch, (input, output))| {
                self.with_workspace(|workspace| {
                    let (given, rest) = workspace.split_at_mut(I * from);
                    let (result, scratch) = rest.split_at_mut(O * to);
                    if input.len() < Lanes::COUNT * from {
                        given.fill(Lanes::default());
                    }
                    for (lane, element) in input.chunks(from).enumerate().take(Lanes::COUNT) {
                        for (component, grid) in given.chunks_mut(from).enumerate().take(I) {
                            grid.iter_mut()
                                .zip(element)
                                .for_each(|(place, value)| place.0[lane] = value[component]);
                        }
                    }
                    kernel(batch, given, result, scratch);
                    for (lane, element) in output.chunks_mut(to).enumerate().take(Lanes::COUNT) {
                        for (component, grid) in result.chunks(to).enumerate().take(O) {
                            element
                                .iter_mut()
                                .zip(grid)
                                .for_each(|(value, place)| value[component] = place.0[lane]);
                        }
                    }
                });
            });
    }
}

/// Coefficients at the points of all elements, in the order in which kernels read them.
#[derive(Debug)]
pub(super) struct Packed<const C: usize> {
    points: usize,
    values: Vec<[Lanes; C]>,
}

impl<const C: usize> Packed<C> {
    /// From the coefficients at each of `points` points of one element after the other.
    pub fn new(points: usize, coefficients: impl ExactSizeIterator<Item = [f64; C]>) -> Self {
        let batches = coefficients.len().div_ceil(points * Lanes::COUNT);
        let mut values = vec![[Lanes::default(); C]; batches * points];
        for (index, given) in coefficients.enumerate() {
            let (element, point) = (index / points, index % points);
            let places = values[element / Lanes::COUNT * points + point].iter_mut();
            places
                .zip(given)
                .for_each(|(place, value)| place.0[element % Lanes::COUNT] = value);
        }
        Self { points, values }
    }

    pub fn of_batch(&self, batch: usize) -> &[[Lanes; C]] {
        &self.values[batch * self.points..][..self.points]
    }
}

/// The first `K` grids of `points` points in `scratch`.
pub(super) fn grids<const K: usize>(scratch: &mut [Lanes], points: usize) -> [&mut [Lanes]; K] {
    let mut grids = scratch.chunks_exact_mut(points);
    std::array::from_fn(|_| grids.next().expect("a workspace has room for every kernel"))
}
