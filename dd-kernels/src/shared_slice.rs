//! A vector that many threads read and write at scattered places.

use dd_traits::{Bundle, Scalar, bundle::WIDTH};
use std::marker::PhantomData;
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::Relaxed};

/// A mutable slice, shared between threads.
///
/// Every access is a relaxed atomic one, which compiles to a plain load or store. So a wrong
/// colouring could give a wrong number, but never undefined behaviour.
#[derive(Clone, Copy, Debug)]
pub struct SharedSlice<'a, T> {
    start: *mut T,
    length: usize,
    borrow: PhantomData<&'a [T]>,
}

// SAFETY: the slice is borrowed exclusively for 'a, and is reached only through atomic accesses.
unsafe impl<T: Scalar> Send for SharedSlice<'_, T> {}
// SAFETY: as for `Send`.
unsafe impl<T: Scalar> Sync for SharedSlice<'_, T> {}

impl<'a, T: Scalar> SharedSlice<'a, T> {
    const PARTS: usize = if T::IS_COMPLEX { 2 } else { 1 };
    const PART_BYTES: usize = size_of::<T>() / Self::PARTS;

    /// Shares `slice` until the borrow ends.
    pub fn new(slice: &'a mut [T]) -> Self {
        const {
            assert!(
                align_of::<T>() >= Self::PART_BYTES,
                "atomics need naturally aligned numbers"
            )
        };
        Self {
            start: slice.as_mut_ptr(),
            length: slice.len(),
            borrow: PhantomData,
        }
    }

    #[inline(always)]
    pub(crate) fn raw(self) -> *mut [T] {
        std::ptr::slice_from_raw_parts_mut(self.start, self.length)
    }

    /// Asks the processor to fetch the value at `index` ahead of its use.
    #[inline(always)]
    pub fn prefetch(self, index: usize) {
        crate::memory::prefetch_address(self.start.wrapping_add(index));
    }

    /// The value at `index`, or 0 past the end.
    #[inline(always)]
    pub fn get(self, index: usize) -> T {
        if index >= self.length {
            return T::ZERO;
        }
        let part = |k: usize| {
            // SAFETY: `index` is in bounds and a scalar is `PARTS` floats, aligned as `new` checked.
            unsafe {
                let place = self.start.add(index);
                if Self::PART_BYTES == 8 {
                    f64::from_bits(AtomicU64::from_ptr(place.cast::<u64>().add(k)).load(Relaxed))
                } else {
                    f32::from_bits(AtomicU32::from_ptr(place.cast::<u32>().add(k)).load(Relaxed))
                        .into()
                }
            }
        };
        T::from_parts(part(0), if T::IS_COMPLEX { part(1) } else { 0.0 })
    }

    /// The row at `index` of a slice that holds a bundle, or zeros past the end.
    #[inline(always)]
    pub fn get_bundle(self, index: usize) -> Bundle<T> {
        self.row(index)
            .map_or([T::ZERO; WIDTH], |row| std::array::from_fn(|k| row.get(k)))
    }

    /// Stores that row. Past the end it does nothing.
    #[inline(always)]
    pub fn set_bundle(self, index: usize, values: &Bundle<T>) {
        if let Some(row) = self.row(index) {
            values
                .iter()
                .enumerate()
                .for_each(|(k, &value)| row.set(k, value));
        }
    }

    #[inline(always)]
    fn row(self, index: usize) -> Option<Self> {
        (index < self.length / WIDTH).then(|| Self {
            start: self.start.wrapping_add(index * WIDTH),
            length: WIDTH,
            ..self
        })
    }

    /// Stores `value` at `index`. Past the end it does nothing.
    #[inline(always)]
    pub fn set(self, index: usize, value: T) {
        if index >= self.length {
            return;
        }
        for (k, part) in [value.re(), value.im()]
            .into_iter()
            .enumerate()
            .take(Self::PARTS)
        {
            // SAFETY: as in `get`.
            unsafe {
                let place = self.start.add(index);
                if Self::PART_BYTES == 8 {
                    AtomicU64::from_ptr(place.cast::<u64>().add(k)).store(part.to_bits(), Relaxed);
                } else {
                    AtomicU32::from_ptr(place.cast::<u32>().add(k))
                        .store((part as f32).to_bits(), Relaxed);
                }
            }
        }
    }
}
