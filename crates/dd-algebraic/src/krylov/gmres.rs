//! GMRES (Saad and Schultz 1986) and its flexible form (Saad 1993).

use super::Side;
use super::cycle::{Cycle, End, provide, reserve};
use super::hessenberg::Hessenberg;
use super::norm::norm;
use dd_kernels::vector::{self, Projector};
use dd_traits::{Communicator, Scalar, StopReason};
use std::ops::ControlFlow;

/// The basis vectors that are made before the first iteration.
const FIRST_VECTORS: usize = 32;
/// The same on several processes. Even an unused vector costs each of them a huge page.
const FIRST_VECTORS_ON_RANKS: usize = 16;

#[derive(Clone, Debug, Default)]
pub(super) struct Workspace<T> {
    /// Each M⁻¹ v if flexible, and else room for one.
    directions: Vec<Vec<T>>,
    hessenberg: Hessenberg<T>,
    orthogonalizer: Orthogonalizer<T>,
}

pub(super) fn cycle<T: Scalar>(
    cycle: &mut Cycle<T>,
    basis: &mut Vec<Vec<T>>,
    workspace: &mut Workspace<T>,
    side: Side,
    restart: usize,
    x: &mut [T],
) -> End {
    let Workspace { directions, hessenberg, orthogonalizer } = workspace;
    let kept = |count: usize| if side == Side::Flexible { count } else { 1 };
    let room = restart.min(cycle.max_iterations).min(1000);
    let first = room.min(if cycle.comm.size() > 1 { FIRST_VECTORS_ON_RANKS } else { FIRST_VECTORS });
    reserve(basis, first + 1, x.len());
    reserve(directions, kept(first), x.len());
    provide(directions, 1, x.len());
    hessenberg.restart(room);
    orthogonalizer.restart(room, x.len());
    let mut scale = cycle.scale;
    if side == Side::Left {
        cycle.precondition(&basis[0], &mut directions[0]);
        let size = norm(cycle.comm, &directions[0], None);
        vector::update_with(&mut basis[0], &directions[0], |v, z| *v = z.times(size.recip()));
        scale *= size;
    }
    let mut k = 0;
    let end = loop {
        provide(basis, k + 2, x.len());
        provide(directions, kept(k + 1), x.len());
        let ((known, rest), z) = (basis.split_at_mut(k + 1), &mut directions[kept(k + 1) - 1]);
        if side == Side::Left {
            cycle.apply(&known[k], z);
            cycle.precondition(z, &mut rest[0]);
        } else {
            cycle.precondition(&known[k], z);
            cycle.apply(z, &mut rest[0]);
        }
        let below = orthogonalizer.extend(cycle.comm, known, &mut rest[0]);
        let Some(remaining) = hessenberg.push(&mut orthogonalizer.column, below) else {
            break End::Stop(if below.is_finite() { StopReason::Breakdown } else { StopReason::Diverged });
        };
        k += 1;
        match cycle.step(remaining) {
            ControlFlow::Break(end) => break end,
            ControlFlow::Continue(()) if k == restart => break End::Restart,
            ControlFlow::Continue(()) => {}
        }
    };
    let weights = hessenberg.solve();
    weights
        .iter_mut()
        .zip(&orthogonalizer.norms)
        .for_each(|(weight, norm)| *weight = weight.times(scale / norm));
    match side {
        Side::Flexible => vector::add_combination(weights, directions, x),
        Side::Left => vector::add_combination(weights, basis, x),
        Side::Right => {
            let (known, rest) = basis.split_at_mut(k);
            vector::clear(&mut rest[0]);
            vector::add_combination(weights, known, &mut rest[0]);
            cycle.precondition(&rest[0], &mut directions[0]);
            vector::add_scaled(T::ONE, &directions[0], x);
        }
    }
    end
}

/// Classical Gram–Schmidt, done again where needed. Vectors keep their length, which spares a pass.
#[derive(Clone, Debug, Default)]
struct Orthogonalizer<T> {
    norms: Vec<f64>,
    /// The newest column of the Hessenberg matrix, for the normalized basis.
    column: Vec<T>,
    weights: Vec<T>,
    products: Vec<T>,
    parts: Vec<f64>,
    projector: Projector<T>,
}

impl<T: Scalar> Orthogonalizer<T> {
    fn restart(&mut self, room: usize, length: usize) {
        self.norms.clear();
        self.norms.reserve(room + 1);
        self.norms.push(1.0);
        [&mut self.column, &mut self.weights, &mut self.products]
            .into_iter()
            .for_each(|list| list.reserve(room + 1));
        self.parts.reserve(2 * room + 2);
        self.projector.reserve(length, room);
    }

    /// Makes `w` orthogonal to `basis`. Returns the entry below the new column.
    fn extend(&mut self, comm: &dyn Communicator, basis: &[Vec<T>], w: &mut [T]) -> f64 {
        let source_norm = self.norms[basis.len() - 1];
        self.column.clear();
        self.column.resize(basis.len(), T::ZERO);
        self.weights.clear();
        self.project(comm, basis, w);
        self.absorb(source_norm);
        // The second projection shares its pass with the first update, and shows what that missed.
        let mut square = self.project(comm, basis, w);
        let missed: f64 = self
            .products
            .iter()
            .zip(&self.norms)
            .map(|(product, norm)| (product.magnitude() / norm).powi(2))
            .sum();
        if missed > T::EPSILON * square {
            self.absorb(source_norm);
            vector::add_combination(&self.weights, basis, w);
            square = (square - missed).max(0.0);
        }
        let size = square.sqrt();
        if (1e-6..1e6).contains(&size) || size == 0.0 {
            self.norms.push(size);
        } else {
            vector::update(w, |_, w| *w = w.times(size.recip()));
            self.norms.push(1.0);
        }
        size / source_norm
    }

    /// Applies `weights` to `w`, and takes its products with the basis. Returns ‖w‖².
    fn project(&mut self, comm: &dyn Communicator, basis: &[Vec<T>], w: &mut [T]) -> f64 {
        self.products.resize(basis.len() + 1, T::ZERO);
        self.projector.update_and_project(&self.weights, basis, w, &mut self.products);
        self.parts.clear();
        self.parts.extend(self.products.iter().flat_map(|product| [product.re(), product.im()]));
        comm.sum(&mut self.parts);
        self.products
            .iter_mut()
            .zip(self.parts.chunks(2))
            .for_each(|(product, parts)| *product = T::from_parts(parts[0], parts[1]));
        self.products.pop().map_or(0.0, T::re)
    }

    /// Moves the products into the column, and sets the weights that remove them from w.
    fn absorb(&mut self, source_norm: f64) {
        self.weights.clear();
        for ((entry, product), norm) in self.column.iter_mut().zip(&self.products).zip(&self.norms) {
            *entry += product.times((norm * source_norm).recip());
            self.weights.push(product.times(-(norm * norm).recip()));
        }
    }
}
