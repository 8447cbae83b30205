//! Putting the columns of each row in ascending order.

use super::row_buffer::{RowBuffer, SLACK, beyond};
use crate::keep_in_lanes;
use bytemuck::Zeroable;

impl<V: Copy + Zeroable> RowBuffer<V> {
    /// Gives `sorted` these rows, whose columns must be distinct and below `u32::MAX`.
    #[inline(always)]
    pub(super) fn sort_into(&self, sorted: &mut Self) {
        sorted.offsets.clone_from(&self.offsets);
        sorted.make_room(self.entries());
        for ends in self.offsets.windows(2) {
            let (start, length) = (ends[0], ends[1] - ends[0]);
            let from = (&self.columns[start..], &self.values[start..]);
            let to = (&mut sorted.columns[start..], &mut sorted.values[start..]);
            match length {
                0..=8 => by_counting::<V, 8>(from, to, length, 8),
                9..=16 => by_counting::<V, 16>(from, to, length, length.next_multiple_of(4)),
                17..=32 => by_counting::<V, 32>(from, to, length, length),
                33..=SLACK => by_counting::<V, SLACK>(from, to, length, length),
                _ => by_comparing(from, to, length),
            }
        }
    }
}

/// An entry's place is the number of smaller columns. Counting those takes no branch, where a sort would
/// mispredict most of its own. The `steps` ≥ `length` entries beyond the row land just past its end.
#[inline(always)]
fn by_counting<V: Copy, const N: usize>(
    from: (&[u32], &[V]),
    to: (&mut [u32], &mut [V]),
    length: usize,
    steps: usize,
) {
    let (old_columns, old_values, columns, values) =
        (&from.0[..N], &from.1[..N], &mut to.0[..N], &mut to.1[..N]);
    let (mut keys, mut ranks) = ([0u32; N], [0u32; N]);
    let beyond = beyond::<N>(length);
    for lane in 0..N {
        keys[lane] = old_columns[lane] | beyond[lane];
    }
    // Reading a key back from memory is cheaper than moving it out of its lane.
    for &key in &std::hint::black_box(keys)[..steps.min(N)] {
        keep_in_lanes();
        for lane in 0..N {
            ranks[lane] += u32::from(key < keys[lane]);
        }
    }
    let mut places = [0; N];
    for lane in 0..N {
        places[lane] = ranks[lane] % N as u32;
    }
    let ranks = std::hint::black_box(&places);
    for k in 0..steps.min(N) {
        keep_in_lanes();
        let rank = ranks[k] as usize % N;
        (columns[rank], values[rank]) = (old_columns[k], old_values[k]);
    }
}

#[inline(never)]
fn by_comparing<V: Copy>(from: (&[u32], &[V]), to: (&mut [u32], &mut [V]), length: usize) {
    let mut keys: Vec<u64> = from.0[..length]
        .iter()
        .zip(0..)
        .map(|(&k, entry)| u64::from(k) << 32 | entry)
        .collect();
    keys.sort_unstable();
    for (place, key) in keys.into_iter().enumerate() {
        (to.0[place], to.1[place]) = ((key >> 32) as u32, from.1[key as u32 as usize]);
    }
}
