//! Reading each row of a matrix once, straight into its factor or its couplings.

use super::factors::LaneFactors;
use super::fetcher::span;
use super::layout::{Group, Layout};
use super::terms::{Entry, Parts, Terms};
use crate::local::lanes::LANES;
use crate::{Csr, memory};
use dd_traits::{Error, Scalar, Symmetry};
use std::ops::Range;

/// Overwrites the right-hand sides in a batch's slots by the solutions.
pub type OwnSolve<S> = Box<dyn FnMut(&mut [S]) + Send>;
/// Gives that for the subdomains which have these slots.
type OwnFactors<'a, S> = &'a (dyn Fn(&[usize], Range<usize>) -> Result<OwnSolve<S>, Error> + Sync);

/// What a sweep is made from.
#[derive(Clone, Copy)]
pub struct Source<'a, T, S> {
    /// The matrix. Columns that are no rows are left out.
    pub rows: &'a Csr<T>,
    /// The sweep is for this multiple of it.
    pub scale: f64,
    /// That of the matrix.
    pub symmetry: Symmetry,
    /// The aggregate of each row. Each lies within one subdomain.
    pub aggregates: &'a [u32],
    /// The slot of each aggregate in a coarse vector.
    pub coarse_slots: &'a [u32],
    /// The length of a coarse vector.
    pub coarse_length: usize,
    /// The number by which errors name the first subdomain.
    pub first_subdomain: usize,
    /// What takes the place of the built-in factors.
    pub own_factors: Option<OwnFactors<'a, S>>,
}

pub(super) enum Factors<S> {
    Lanes(LaneFactors<S>),
    Own(OwnSolve<S>),
}

/// Up to eight subdomains that are solved together.
///
/// Its terms' columns are slots of other batches in its own tile, or of other stages. Their `slots` are its own, and
/// their `coarse` slots lie in a coarse vector. Unchecked reads rely on all that.
pub(super) struct Batch<S> {
    pub slots: Range<usize>,
    pub factors: Factors<S>,
    /// Its rows of L and of U.
    pub earlier: Terms<S>,
    pub later: Terms<S>,
}

/// Room for the entries of D, L and U.
pub(super) type Lists<S> = [Vec<Entry<S>>; 3];

impl<S: Scalar> Batch<S> {
    /// The batch of a `group`, in the `tile` of a `stage`, which are both given by their slots.
    pub fn new<T: Scalar>(
        layout: &Layout,
        source: Source<T, S>,
        group: &Group,
        [tile, stage]: [&Range<usize>; 2],
        lists: &mut Lists<S>,
    ) -> Result<Self, Error> {
        let mut leftmost = vec![u32::MAX; group.slots.len() / LANES];
        let [inside, earlier, mut later] =
            sort_entries(layout, source, group, lists, &mut leftmost);
        if layout.slot_of.len() > source.rows.rows() {
            later = without_ghosts(later);
        }
        let is_safe = |entry: &Entry<S>| {
            let slot = entry.other as usize;
            tile.contains(&slot) | (!stage.contains(&slot) & (slot < layout.slots))
        };
        let is_in_lane = |entry: &Entry<S>| (entry.slot ^ entry.other).is_multiple_of(LANES as u32);
        assert!(
            group.slots.len() <= 1 << u16::BITS
                && earlier
                    .iter()
                    .chain(&*later)
                    .fold(true, |all, entry| all & is_safe(entry))
                && inside
                    .iter()
                    .fold(true, |all, entry| all & is_in_lane(entry)),
            "the layout is not of this matrix"
        );
        let coarse_slot = |row: usize| {
            let slot = source.coarse_slots[source.aggregates[row] as usize];
            assert!((slot as usize) < source.coarse_length);
            slot
        };
        let factors = match source.own_factors {
            Some(factor) => Factors::Own(factor(&group.subdomains, group.slots.clone())?),
            None => {
                let size = |lane: usize| {
                    group
                        .subdomains
                        .get(lane)
                        .map_or(0, |&j| layout.members.columns_of(j).len())
                };
                let first = group.slots.start as u32;
                let factors = LaneFactors::new(
                    inside,
                    first,
                    std::array::from_fn(size),
                    &mut leftmost,
                    source.symmetry,
                );
                Factors::Lanes(factors.map_err(|lane| Error::InSubdomain {
                    subdomain: source.first_subdomain + group.subdomains[lane],
                    error: Box::new(Error::local_solve_failed(
                        "its block needs pivoting, or more precision",
                    )),
                })?)
            }
        };
        Ok(Self {
            slots: group.slots.clone(),
            factors,
            earlier: Terms::new(earlier, Some(coarse_slot)),
            later: Terms::new(
                later,
                (source.symmetry != Symmetry::Hermitian).then_some(coarse_slot),
            ),
        })
    }

    #[inline(always)]
    pub fn solve(&mut self, values: &mut [S], ahead: &[Range<usize>]) {
        match &mut self.factors {
            Factors::Lanes(factors) => factors.solve(values, ahead),
            Factors::Own(solve) => solve(values),
        }
    }

    /// The addresses that a forward sweep from `r` reads, or else a backward one, in the order of their use.
    #[inline(always)]
    pub fn spans(&self, r: Option<&[S]>, [w, z]: &[Parts<S>; 2]) -> [Range<usize>; 10] {
        let [starts, factors] = match &self.factors {
            Factors::Lanes(factors) => factors.spans(),
            Factors::Own(_) => Default::default(),
        };
        let [slots, values, columns, coarse] = self.earlier.spans();
        let [later_slots, later_values, later_columns, _] = self.later.spans();
        let [first, second, third] = match r {
            Some(r) => [span(&r[self.slots.clone()]), columns, 0..0],
            None => [later_slots, later_values, later_columns],
        };
        [
            w.span(&self.slots),
            z.span(&self.slots),
            slots,
            values,
            coarse,
            first,
            second,
            third,
            starts,
            factors,
        ]
    }

    pub fn bytes(&self) -> usize {
        let factors = match &self.factors {
            Factors::Lanes(factors) => factors.bytes(),
            Factors::Own(_) => 0,
        };
        factors + self.earlier.bytes() + self.later.bytes()
    }
}

/// The entries of D, L and U. Those of other processes are among the last.
fn sort_entries<'a, T: Scalar, S: Scalar>(
    layout: &Layout,
    Source {
        rows,
        scale,
        symmetry,
        ..
    }: Source<T, S>,
    group: &Group,
    lists: &'a mut Lists<S>,
    leftmost: &mut [u32],
) -> [&'a mut [Entry<S>]; 3] {
    let (offsets, slot_of) = (rows.offsets(), &layout.slot_of[..]);
    let mut room = 1;
    for &row in group
        .subdomains
        .iter()
        .flat_map(|&j| layout.members.columns_of(j))
    {
        let start = offsets[row as usize];
        room += offsets[row as usize + 1] - start;
        memory::prefetch(rows.columns(), start);
        memory::prefetch(rows.values(), start);
        memory::prefetch(slot_of, row as usize);
    }
    let [inside, earlier, later] = lists.each_mut().map(|list| {
        list.resize(room.max(list.len()), Entry::default());
        &mut list[..room]
    });
    let (first, end) = (group.slots.start as u32, group.slots.end as u32);
    let mut counts = [0; 3];
    for (lane, &j) in group.subdomains.iter().enumerate() {
        for (i, (&row, left)) in layout
            .members
            .columns_of(j)
            .iter()
            .zip(&mut *leftmost)
            .enumerate()
        {
            let slot = (i * LANES + lane) as u32;
            let last_kept = if symmetry == Symmetry::General {
                end - first - 1
            } else {
                slot
            };
            let mut least = u32::MAX;
            // Each entry is written to all lists and counted in one, since its kind is too random for a branch.
            for (column, value) in rows.row(row as usize) {
                let other = slot_of[column];
                let entry = Entry {
                    slot,
                    other,
                    leader: row,
                    value: value.times(scale).cast(),
                };
                inside[counts[0]] = entry;
                earlier[counts[1]] = Entry {
                    leader: column as u32,
                    ..entry
                };
                later[counts[2]] = entry;
                counts[0] += usize::from(other.wrapping_sub(first) <= last_kept);
                counts[1] += usize::from(other < first);
                counts[2] += usize::from(other >= end);
                least = least.min(other.wrapping_sub(first));
            }
            *left = (*left).min(least / LANES as u32);
        }
    }
    if symmetry == Symmetry::General {
        for entry in &inside[..counts[0]] {
            let left = &mut leftmost[(entry.other - first) as usize / LANES];
            *left = (*left).min(entry.slot / LANES as u32);
        }
    }
    [
        &mut inside[..counts[0]],
        &mut earlier[..counts[1]],
        &mut later[..counts[2]],
    ]
}

fn without_ghosts<S: Copy>(entries: &mut [Entry<S>]) -> &mut [Entry<S>] {
    let mut kept = 0;
    for k in 0..entries.len() {
        entries[kept] = entries[k];
        kept += usize::from(entries[k].other != Layout::ELSEWHERE);
    }
    &mut entries[..kept]
}
