//! The hypotheses of the theorems of St-Cyr, Gander and Thomas (2007).

use super::AugmentedSystem;
use dd_kernels::scrambled;
use dd_traits::{Communicator, Error, LinearOperator, Scalar};

const PROBES: u64 = 3;

impl<T: Scalar> AugmentedSystem<T> {
    /// Checks Ã_j R_j − Σ B̃_jk R_k = R_j A (Lemma 3.2) on random vectors, row by row.
    ///
    /// # Errors
    /// [`Error::BrokenSplitting`] with the first subdomain and row where it fails.
    pub fn check_consistency(&self, comm: &dyn Communicator) -> Result<(), Error> {
        let [mut u, mut blocks, mut found, mut expected] =
            [(); 4].map(|()| vec![T::ZERO; self.owned_rows()]);
        let (mut gaps, mut image) = (
            vec![(0.0, 0.0); u.len()],
            vec![T::ZERO; self.original.numbering().owned()],
        );
        for seed in 0..PROBES {
            let x: Vec<T> = self
                .original
                .numbering()
                .own()
                .map(|i| T::from_parts(scrambled(i, seed), scrambled(i, seed + PROBES)))
                .collect();
            self.original.operator().apply(comm, &x, &mut image);
            self.stack(comm, &image, &mut expected);
            self.stack(comm, &x, &mut u);
            self.stacked.apply_blocks(&u, &mut blocks);
            self.apply(comm, &u, &mut found);
            for (i, (gap, size)) in gaps.iter_mut().enumerate() {
                *gap += (found[i] - expected[i]).magnitude();
                *size += blocks[i].magnitude() + expected[i].magnitude();
            }
        }
        let members = self.original.members();
        let fault = gaps
            .iter()
            .position(|&(gap, size)| gap.is_nan() || gap > T::EPSILON.powf(0.65) * size);
        comm.agree(fault.map_or(Ok(()), |i| {
            let subdomain =
                self.original.numbers().start + members.offsets().partition_point(|&start| start <= i) - 1;
            let (unknown, (gap, size)) =
                (self.original.unknown(members.columns()[i] as usize).index, gaps[i]);
            let problem = format!(
                "the splitting is not consistent: this row of Ã R − Σ B̃ R misses R A by {:.1e} of its size",
                gap / size
            );
            Err(Error::BrokenSplitting { subdomain, unknown, problem })
        }))
    }

    /// Checks Assumption 1, which ORAS needs: each coupling reads only what its source owns.
    ///
    /// # Errors
    /// [`Error::BrokenSplitting`] with the first subdomain and unknown where it fails.
    pub fn check_assumption_1(&self, comm: &dyn Communicator) -> Result<(), Error> {
        self.check_reads(comm, &|_, place| self.original.unknown(place).owner, &|_, source, owner| {
            (owner != source).then(|| {
                format!("it is read from subdomain {source}, but subdomain {owner} owns it (Assumption 1); ORAS needs more overlap, or couplings that read from owners")
            })
        })
    }

    /// Checks Assumption 2, which OMS needs: each coupling reads the copy that was updated last.
    ///
    /// # Errors
    /// [`Error::BrokenSplitting`] with the first subdomain and unknown where it fails.
    pub fn check_assumption_2(&self, comm: &dyn Communicator) -> Result<(), Error> {
        let count = self.original.total_count();
        let steps = |from: usize, to: usize| (to + count - from - 1) % count;
        let next_holder = |number: usize, place: usize| {
            self.original
                .holders(place)
                .iter()
                .map(|&k| k as usize)
                .min_by_key(|&k| steps(number, k))
                .unwrap_or(number)
        };
        self.check_reads(comm, &next_holder, &|number, source, next| {
            (steps(source, next) < steps(source, number))
                .then(|| format!("it is read from subdomain {source}, but subdomain {next} has updated it since (Assumption 2)"))
        })
    }

    /// Each copy of an unknown gets `label(its subdomain, place)`, and `fault(reader, source, label)`
    /// judges each reading of it.
    fn check_reads(
        &self,
        comm: &dyn Communicator,
        label: &dyn Fn(usize, usize) -> usize,
        fault: &dyn Fn(usize, usize, usize) -> Option<String>,
    ) -> Result<(), Error> {
        let (original, reads) = (&self.original, &self.stacked.reads);
        let copies = original.numbers().enumerate().flat_map(|(j, number)| {
            original
                .places(j)
                .iter()
                .map(move |&place| (number, place as usize))
        });
        let labels: Vec<[usize; 2]> = copies
            .map(|(number, place)| [label(number, place), original.unknown(place).index])
            .collect();
        let labels = self.stacked.read(comm, &labels);
        comm.agree(
            original
                .numbers()
                .enumerate()
                .try_for_each(|(j, subdomain)| {
                    reads
                        .values_of(j)
                        .iter()
                        .zip(&labels[reads.offsets()[j]..])
                        .try_for_each(|(&(source, _), &[label, unknown])| {
                            fault(subdomain, source, label).map_or(Ok(()), |problem| {
                                Err(Error::BrokenSplitting {
                                    subdomain,
                                    unknown,
                                    problem,
                                })
                            })
                        })
                }),
        )
    }
}
