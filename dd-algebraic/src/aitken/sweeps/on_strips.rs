//! Patches on strips.

use super::patch::{LinearPatch, Patch};
use super::patch_sweep::{Link, PatchSweep, within};
use super::{Strip, Strips};
use dd_traits::nalgebra_sparse::CooMatrix;
use dd_traits::{Communicator, CsrMatrix, Error, Scalar};
use rayon::prelude::*;

impl<T: Scalar, P: Patch<T>> PatchSweep<T, P> {
    /// The sweep over `strips`, with `patch(strip)` as the problem of each of this process's.
    ///
    /// # Errors
    /// Those of `patch`, and if a patch does not have the sizes of its strip.
    pub fn on_strips(
        comm: &dyn Communicator,
        strips: &Strips,
        patch: impl Fn(&Strip) -> Result<P, Error> + Sync,
    ) -> Result<Self, Error> {
        let make = |strip: Strip| {
            let patch = patch(&strip)?;
            Error::check_length("the patch's unknowns", strip.unknowns(), patch.unknowns())?;
            Ok(patch)
        };
        let own = strips.own_numbers(comm).into_par_iter();
        let patches: Vec<_> = own
            .map(|j| make(strips.strip(j)).map_err(within(j)))
            .collect();
        let chain = strips.chain();
        let link = |trace| {
            let (writer, reader, is_right) = chain.ends(trace);
            let strip = strips.strip(writer);
            let mut weights = CooMatrix::new(1, strip.width + strip.trace_planes().count());
            for (plane, weight) in strip.reading(is_right) {
                weights.push(0, plane, T::of(weight));
            }
            let mut link = Link::new(writer, reader, CsrMatrix::from(&weights));
            link.points = strip.plane;
            link
        };
        let links: Vec<_> = (0..chain.traces()).map(link).collect();
        let links = Vec::from_iter(&links);
        let wired = |own| {
            Self::wired(
                comm,
                own,
                &strips.starts(comm),
                &links,
                chain.is_sequential(),
            )
        };
        Self::agreed(
            comm,
            patches
                .into_iter()
                .collect::<Result<_, _>>()
                .and_then(wired),
        )
    }
}

impl Strips {
    /// The sweep for A x = b with the strips' own [condition](Self::condition), and a sparse factorization in
    /// each. It reads only this process's strips of `matrix` and `rhs`.
    ///
    /// # Errors
    /// As for [`Strip::split`] and [`LinearPatch::new`].
    pub fn linear_sweep<T: Scalar>(
        &self,
        comm: &dyn Communicator,
        matrix: &CsrMatrix<T>,
        rhs: &[T],
    ) -> Result<PatchSweep<T, LinearPatch<T>>, Error> {
        PatchSweep::on_strips(comm, self, |strip| {
            let (local, coupling) = strip.split(matrix)?;
            LinearPatch::new(local, coupling, strip.restrict(rhs)?)
        })
    }

    /// The [own rows](Self::own_rows) of the last sweep's solution, each from the strip that owns it.
    ///
    /// # Errors
    /// If `sweep` was made on other strips.
    pub fn glue<T: Scalar, P: Patch<T>>(
        &self,
        comm: &dyn Communicator,
        sweep: &PatchSweep<T, P>,
    ) -> Result<Vec<T>, Error> {
        Error::check_length(
            "the list of patches",
            self.own_numbers(comm).len(),
            sweep.solutions().count(),
        )?;
        let mut glued = Vec::with_capacity(self.own_rows(comm).len());
        for (strip, solution) in self.own(comm).zip(sweep.solutions()) {
            Error::check_length("a strip's solution", strip.unknowns(), solution.len())?;
            glued.extend_from_slice(&solution[strip.owned()]);
        }
        Ok(glued)
    }
}
