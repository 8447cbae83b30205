//! GMRES (Saad and Schultz 1986) and its flexible form (Saad 1993).

use super::cycle::{Cycle, End, provide, reserve};
use super::hessenberg::Hessenberg;
use super::norm::norm;
use super::settings::GmresVariant;
use dd_kernels::vector::{self, Projector};
use dd_traits::{Communicator, Scalar, StopReason};
use std::ops::ControlFlow;

/// The basis vectors that are made before the first iteration.
const FIRST_VECTORS: usize = 16;
/// The same where cycles end early. Even an unused vector costs a huge page.
const FIRST_VECTORS_IF_EARLY: usize = 8;
const SHORTEST_EARLY_CYCLE: usize = 4;

/// A cycle ends after so many iterations, or early when only the share `remaining` of its residual is left.
#[derive(Clone, Copy)]
pub(super) struct Restart {
    pub iterations: usize,
    pub remaining: f64,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Workspace<T> {
    /// Each M⁻¹ v if flexible, and else workspace for one.
    directions: Vec<Vec<T>>,
    hessenberg: Hessenberg<T>,
    orthogonalizer: Orthogonalizer<T>,
}

pub(super) fn cycle<T: Scalar>(
    cycle: &mut Cycle<T>,
    basis: &mut Vec<Vec<T>>,
    workspace: &mut Workspace<T>,
    variant: GmresVariant,
    restart: Restart,
    x: &mut [T],
) -> End {
    let Workspace {
        directions,
        hessenberg,
        orthogonalizer,
    } = workspace;
    let stored = |count: usize| {
        if variant == GmresVariant::Flexible {
            count
        } else {
            1
        }
    };
    let capacity = restart.iterations.min(cycle.max_iterations).min(1000);
    // In the order of their use, so that the first ones get the memory that the set-up has freed.
    for count in 1..=capacity.min(if restart.remaining > 0.0 {
        FIRST_VECTORS_IF_EARLY
    } else {
        FIRST_VECTORS
    }) {
        reserve(basis, count + 1, x.len());
        reserve(directions, stored(count), x.len());
    }
    provide(directions, 1, x.len());
    hessenberg.restart(capacity);
    orthogonalizer.restart(capacity, x.len());
    let mut scale = cycle.scale;
    if variant == GmresVariant::Left {
        cycle.precondition(&basis[0], &mut directions[0]);
        let size = norm(cycle.comm, &directions[0], None);
        vector::update_with(&mut basis[0], &directions[0], |v, z| {
            *v = z.times(size.recip())
        });
        scale *= size;
    }
    let mut k = 0;
    let end = loop {
        provide(basis, k + 2, x.len());
        provide(directions, stored(k + 1), x.len());
        let ((known, rest), z) = (
            basis.split_at_mut(k + 1),
            &mut directions[stored(k + 1) - 1],
        );
        if variant == GmresVariant::Left {
            cycle.apply(&known[k], z);
            cycle.precondition(z, &mut rest[0]);
        } else {
            cycle.precondition(&known[k], z);
            cycle.apply(z, &mut rest[0]);
        }
        // Gram–Schmidt loses about ε/remaining² of the orthogonality, which a short cycle need not check.
        let is_trusted = restart.remaining > 0.0 && cycle.remaining.powi(4) > T::EPSILON;
        let below = orthogonalizer.extend(cycle.comm, known, &mut rest[0], is_trusted);
        let Some(remaining) = hessenberg.push(&mut orthogonalizer.column, below) else {
            break End::Stop(if below.is_finite() {
                StopReason::Breakdown
            } else {
                StopReason::Diverged
            });
        };
        k += 1;
        let is_early = k >= SHORTEST_EARLY_CYCLE && remaining < restart.remaining;
        match cycle.step(remaining) {
            ControlFlow::Break(end) => break end,
            ControlFlow::Continue(()) if k == restart.iterations || is_early => break End::Restart,
            ControlFlow::Continue(()) => {}
        }
    };
    let weights = hessenberg.solve();
    weights
        .iter_mut()
        .zip(&orthogonalizer.norms)
        .for_each(|(weight, norm)| *weight = weight.times(scale / norm));
    match variant {
        GmresVariant::Flexible => vector::add_combination(weights, directions, x),
        GmresVariant::Left => vector::add_combination(weights, basis, x),
        GmresVariant::Right => {
            let (known, rest) = basis.split_at_mut(k);
            vector::clear(&mut rest[0]);
            vector::add_combination(weights, known, &mut rest[0]);
            cycle.precondition(&rest[0], &mut directions[0]);
            vector::add_scaled(T::ONE, &directions[0], x);
        }
    }
    if end != End::Reached || variant != GmresVariant::Flexible {
        return end;
    }
    // The basis is spent, so its first vector takes the last step.
    let weights = hessenberg.last_step();
    weights
        .iter_mut()
        .zip(&orthogonalizer.norms)
        .for_each(|(weight, norm)| *weight = weight.times(norm.recip()));
    vector::clear(&mut basis[0]);
    vector::add_combination(weights, directions, &mut basis[0]);
    cycle.note_last_step(end, &basis[0], 1.0)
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
    fn restart(&mut self, capacity: usize, length: usize) {
        self.norms.clear();
        self.norms.reserve(capacity + 1);
        self.norms.push(1.0);
        [&mut self.column, &mut self.weights, &mut self.products]
            .into_iter()
            .for_each(|list| list.reserve(capacity + 1));
        self.parts.reserve(2 * capacity + 2);
        self.projector.reserve(length, capacity);
    }

    /// Makes `w` orthogonal to `basis`. Returns the entry below the new column. A basis that `is_trusted`
    /// to be orthogonal mostly takes one reduction, and any other two.
    fn extend(
        &mut self,
        comm: &dyn Communicator,
        basis: &[Vec<T>],
        w: &mut [T],
        is_trusted: bool,
    ) -> f64 {
        let source_norm = self.norms[basis.len() - 1];
        self.column.clear();
        self.column.resize(basis.len(), T::ZERO);
        self.weights.clear();
        let mut square = self.project(comm, basis, w);
        let is_enough =
            is_trusted && 1.0 - self.projected_square() / square > T::EPSILON.powf(0.25);
        if !is_enough {
            self.absorb(source_norm);
            // The second projection shares its pass with the first update, and shows what that missed.
            square = self.project(comm, basis, w);
        }
        let missed = self.projected_square();
        if is_enough || missed > T::EPSILON * square {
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
        self.projector
            .update_and_project(&self.weights, basis, w, &mut self.products);
        self.parts.clear();
        self.parts.extend(
            self.products
                .iter()
                .flat_map(|product| [product.re(), product.im()]),
        );
        comm.sum(&mut self.parts);
        self.products
            .iter_mut()
            .zip(self.parts.chunks(2))
            .for_each(|(product, parts)| *product = T::from_parts(parts[0], parts[1]));
        self.products.pop().map_or(0.0, T::re)
    }

    /// The squared length of the part of w that the `products` stand for.
    fn projected_square(&self) -> f64 {
        self.products
            .iter()
            .zip(&self.norms)
            .map(|(product, norm)| (product.magnitude() / norm).powi(2))
            .sum()
    }

    /// Moves the products into the column, and sets the weights that remove them from w.
    fn absorb(&mut self, source_norm: f64) {
        self.weights.clear();
        for ((entry, product), norm) in self.column.iter_mut().zip(&self.products).zip(&self.norms)
        {
            *entry += product.times((norm * source_norm).recip());
            self.weights.push(product.times(-(norm * norm).recip()));
        }
    }
}
