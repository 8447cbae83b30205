//! The two sweeps of a cycle.

use super::batch::{Batch, Source};
use super::layout::{Group, Layout};
use super::terms::Parts;
use crate::{Pool, SharedSlice, parallel};
use dd_traits::{Error, Scalar, Symmetry};
use std::ops::Range;

type Tile<S> = Vec<Batch<S>>;

/// The factors of D and the couplings L and U, in the type `S`. Its vectors have the slots of its [`Layout`], and each
/// pass panics on another length.
pub struct TiledSweep<S> {
    tiles: Vec<Tile<S>>,
    /// The tiles of each stage.
    stages: Vec<Range<usize>>,
    slots: usize,
    coarse_length: usize,
    /// Then U = Lᴴ, so that a batch can add its share of a product while its terms are at hand.
    is_hermitian: bool,
}

impl<S: Scalar> TiledSweep<S> {
    /// Reads and factors the `source`.
    ///
    /// # Errors
    /// If a block cannot be factored.
    ///
    /// # Panics
    /// If the layout lets coupled subdomains be solved at the same time, or one has over 8,192 rows.
    pub fn new<T: Scalar>(layout: &Layout, source: Source<T, S>) -> Result<Self, Error> {
        let span =
            |first: &[Group], last: &[Group]| first[0].slots.start..last[last.len() - 1].slots.end;
        let (mut tasks, mut stages) = (Vec::new(), Vec::new());
        for stage in &layout.stages {
            stages.push(tasks.len()..tasks.len() + stage.len());
            let slots = span(&stage[0], &stage[stage.len() - 1]);
            tasks.extend(stage.iter().map(|tile| (tile, slots.clone())));
        }
        let pool = Pool::default();
        let tiles = parallel::map(tasks.len(), |number| {
            let (tile, stage) = &tasks[number];
            pool.with(Default::default, |lists| {
                let batch =
                    |group| Batch::new(layout, source, group, [&span(tile, tile), stage], lists);
                tile.iter().map(batch).collect()
            })
        });
        Ok(Self {
            tiles: tiles.into_iter().collect::<Result<_, Error>>()?,
            stages,
            slots: layout.slots,
            coarse_length: source.coarse_length,
            is_hermitian: source.symmetry == Symmetry::Hermitian,
        })
    }

    /// The number of stages, after each of which the threads wait for each other.
    pub fn stages(&self) -> usize {
        self.stages.len()
    }

    /// The memory of the couplings and the built-in factors.
    pub fn bytes(&self) -> usize {
        self.tiles.iter().flatten().map(Batch::bytes).sum()
    }

    /// Solves (L + D) z = r. It leaves w = D z, and the restricted residual −Pᵀ U z in `coarse`.
    pub fn forward(&mut self, r: &[S], w: &mut [S], z: &mut [S], coarse: &mut [S]) {
        coarse.fill(S::ZERO);
        let coarse = SharedSlice::new(coarse);
        let mirrors = self.is_hermitian;
        let parts = [self.parts(w), self.parts(z)];
        for stage in 0..self.stages.len() {
            self.for_tiles(self.stages[stage].clone(), &|mut tile| {
                while let Some((batch, rest)) = tile.split_first_mut() {
                    let ahead = rest.first().map(|next| next.spans(Some(r), &parts));
                    // SAFETY: the batch has its own slots alone, and no other tile of this stage reaches them.
                    let [own, solution] = parts
                        .each_ref()
                        .map(|vector| unsafe { vector.part(&batch.slots) });
                    own.copy_from_slice(&r[batch.slots.clone()]);
                    let terms = &batch.earlier;
                    // SAFETY: the columns are slots of this task's other batches, or of other stages.
                    unsafe { terms.gather(|l| -l, parts[1].start(), &terms.columns, own) };
                    solution.copy_from_slice(own);
                    batch.solve(solution, ahead.as_ref().map_or(&[], |spans| spans));
                    let terms = &batch.earlier;
                    if mirrors {
                        terms.scatter(
                            |l| -l.conjugate(),
                            (solution, &terms.slots),
                            (coarse, &terms.coarse),
                        );
                    }
                    tile = rest;
                }
            });
        }
        if !mirrors {
            self.for_batches(&|Batch { later, .. }| {
                later.scatter(|u| -u, (z, &later.columns), (coarse, &later.coarse))
            });
        }
    }

    /// Takes `factor` L P `coarse` from w, and solves (D + U) z = w. If it `multiplies`, it leaves w = A z.
    pub fn backward(
        &mut self,
        factor: S,
        coarse: &[S],
        w: &mut [S],
        z: &mut [S],
        multiplies: bool,
    ) {
        assert_eq!(coarse.len(), self.coarse_length);
        let mirrors = multiplies && self.is_hermitian;
        let parts = [self.parts(w), self.parts(z)];
        for stage in (0..self.stages.len()).rev() {
            self.for_tiles(self.stages[stage].clone(), &|mut tile| {
                while let Some((batch, rest)) = tile.split_last_mut() {
                    let ahead = rest.last().map(|next| next.spans(None, &parts));
                    // SAFETY: the batch has its own slots alone, and no other tile of this stage reaches them.
                    let [own, solution] = parts
                        .each_ref()
                        .map(|vector| unsafe { vector.part(&batch.slots) });
                    let Batch { earlier, later, .. } = batch;
                    // SAFETY: the coarse slots lie in a vector of this length.
                    unsafe {
                        earlier.gather(|l| -factor * l, coarse.as_ptr(), &earlier.coarse, own)
                    };
                    solution.copy_from_slice(own);
                    // SAFETY: the columns are slots of this task's other batches, or of other stages.
                    unsafe { later.gather(|u| -u, parts[1].start(), &later.columns, solution) };
                    batch.solve(solution, ahead.as_ref().map_or(&[], |spans| spans));
                    let terms = &batch.later;
                    if mirrors {
                        terms.scatter(
                            S::conjugate,
                            (solution, &terms.slots),
                            (parts[0].shared, &terms.columns),
                        );
                    }
                    tile = rest;
                }
            });
        }
        if multiplies && !mirrors {
            self.for_batches(&|Batch { slots, earlier, .. }| {
                // SAFETY: nothing writes z now, and the batch has its own slots of w alone.
                unsafe {
                    earlier.gather(
                        |l| l,
                        parts[1].start(),
                        &earlier.columns,
                        parts[0].part(slots),
                    )
                };
            });
        }
    }

    fn for_batches(&mut self, work: &(dyn Fn(&mut Batch<S>) + Sync)) {
        self.for_tiles(0..self.tiles.len(), &|tile| tile.iter_mut().for_each(work));
    }

    fn parts<'a>(&self, vector: &'a mut [S]) -> Parts<'a, S> {
        assert_eq!(vector.len(), self.slots);
        Parts::new(vector)
    }

    fn for_tiles(&mut self, numbers: Range<usize>, work: &(dyn Fn(&mut [Batch<S>]) + Sync)) {
        parallel::for_each(&mut self.tiles[numbers], |_, tile| work(tile));
    }
}
