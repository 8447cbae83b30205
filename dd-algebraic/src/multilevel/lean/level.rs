//! One level's cycle, and the two Krylov steps that solve a coarse level.

use super::border::Border;
use super::own_problem::WholeRows;
use crate::distributed::products;
use crate::multilevel::coarsening::STRETCH;
use crate::multilevel::cycle::ratio;
use dd_kernels::memory;
use dd_kernels::tiled::TiledSweep;
use dd_kernels::vector::{self, combine};
use dd_traits::{Communicator, Preconditioner, Scalar};

pub(super) struct Level<T, S> {
    pub sweep: TiledSweep<S>,
    pub border: Border<S>,
    pub whole_rows: Option<WholeRows<T, S>>,
    pub coarse: Coarse<T, S>,
    pub is_hermitian: bool,
    /// The residual, the cycle's result, and its image.
    pub r: Vec<S>,
    pub z: Vec<S>,
    pub w: Vec<S>,
    /// The last direction and its image. They are empty until they are needed.
    pub p: Vec<S>,
    pub q: Vec<S>,
}

pub(super) enum Coarse<T, S> {
    Level(Box<Level<T, S>>),
    Last(Coarsest<T, S>),
}

pub(super) struct Coarsest<T, S> {
    method: Box<dyn Preconditioner<T>>,
    scale: f64,
    /// The right-hand side, and then the solution.
    values: Vec<S>,
    vectors: [Vec<T>; 2],
}

impl<T: Scalar, S: Scalar> Coarse<T, S> {
    /// The inverse of `scale` times the matrix that `method` is for.
    pub fn last(method: Box<dyn Preconditioner<T>>, rows: usize, scale: f64) -> Self {
        Self::Last(Coarsest {
            method,
            scale,
            values: vec![S::ZERO; rows],
            vectors: [(); 2].map(|()| vec![T::ZERO; rows]),
        })
    }

    pub fn rhs(&mut self) -> &mut [S] {
        match self {
            Self::Level(level) => &mut level.r,
            Self::Last(last) => &mut last.values,
        }
    }

    fn solve(&mut self, comm: &dyn Communicator) -> &[S] {
        match self {
            Self::Level(level) => level.two_steps(comm),
            Self::Last(Coarsest {
                method,
                scale,
                values,
                vectors: [r, z],
            }) => {
                vector::update_with(r, values, |r, value| {
                    *r = value.cast::<T>().times(scale.recip())
                });
                method.apply(comm, r, z);
                vector::update_with(values, z, |value, z| *value = z.cast());
                values
            }
        }
    }
}

impl<T: Scalar, S: Scalar> Level<T, S> {
    /// z ≈ A⁻¹ r, by a forward sweep, the coarse correction and a backward sweep. If it `multiplies`, it leaves w = A z.
    pub fn cycle(&mut self, comm: &dyn Communicator, multiplies: bool) {
        let Self {
            sweep,
            border,
            coarse,
            r,
            z,
            w,
            ..
        } = self;
        let stretch = S::of(STRETCH);
        let rhs = coarse.rhs();
        sweep.forward(r, w, z, rhs);
        if let Some(rows) = &mut self.whole_rows {
            rows.multiply(comm, z, w);
            rhs.fill(S::ZERO);
            for at in &rows.places {
                rhs[at.coarse] += r[at.slot] - w[at.slot];
            }
            let e = coarse.solve(comm);
            for at in &rows.places {
                z[at.slot] += stretch * e[at.coarse];
            }
            rows.multiply(comm, z, w);
            combine(-S::ONE, w, S::ONE, r);
            sweep.backward(S::ZERO, e, w, &mut rows.step, false);
            vector::add_scaled(S::ONE, &rows.step, z);
            if multiplies {
                rows.multiply(comm, z, w);
            }
            return;
        }
        for (row, term) in border.product(comm, |at| z[at.slot]) {
            rhs[row.coarse] -= term;
        }
        let e = coarse.solve(comm);
        for (row, term) in border.product(comm, |at| z[at.slot] + stretch * e[at.coarse]) {
            w[row.slot] -= term;
        }
        sweep.backward(stretch, e, w, z, multiplies);
        if multiplies {
            border
                .product(comm, |at| z[at.slot])
                .for_each(|(row, term)| w[row.slot] += term);
        }
    }

    /// Runs a cycle, and finds the step α (z − β p) that leaves r orthogonal to z and p.
    ///
    /// It takes pᴴ A p as `energy`, or `None` with no last direction. It returns α, β and the new direction's energy.
    pub fn step_sizes(&mut self, comm: &dyn Communicator, energy: Option<T>) -> [T; 3] {
        self.cycle(comm, true);
        let Self { r, z, w, p, q, .. } = &*self;
        let q = if energy.is_some() { &q[..] } else { &[] };
        let p = if energy.is_some() && !self.is_hermitian {
            &p[..]
        } else {
            &[]
        };
        let [zw, zr, zq, pw]: [T; 4] = products(comm, [[z, w], [z, r], [z, q], [p, w]]);
        let pw = if self.is_hermitian {
            zq.conjugate()
        } else {
            pw
        };
        let beta = energy.map_or(T::ZERO, |energy| ratio(pw, energy));
        let energy = zw - beta * zq;
        [ratio(zr, energy), beta, energy]
    }

    pub fn provide_directions(&mut self) {
        for vector in [&mut self.p, &mut self.q] {
            memory::fill_with_zeros(vector, self.r.len() - vector.len());
        }
    }

    /// The Galerkin solution in the span of two cycles (Notay and Vassilevski 2008).
    fn two_steps(&mut self, comm: &dyn Communicator) -> &[S] {
        self.provide_directions();
        let [first, _, energy] = self.step_sizes(comm, None);
        std::mem::swap(&mut self.z, &mut self.p);
        std::mem::swap(&mut self.w, &mut self.q);
        vector::add_scaled(-first.cast::<S>(), &self.q, &mut self.r);

        let [second, beta, _] = self.step_sizes(comm, Some(energy));
        combine(
            second.cast(),
            &mut self.z,
            (first - second * beta).cast(),
            &self.p,
        );
        &self.z
    }
}
