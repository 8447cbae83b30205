//! Large arrays on huge pages.
//!
//! Touching fresh memory in 4 KiB pages can cost more than the arithmetic that fills it.

use bytemuck::Zeroable;
use rayon::prelude::*;

const HUGE_PAGE: usize = 2 << 20;

/// An empty vector with room for `capacity` items.
pub fn with_capacity<V>(capacity: usize) -> Vec<V> {
    let mut vector = Vec::with_capacity(capacity);
    ask_for_huge_pages(&mut vector);
    vector
}

/// A vector of `length` zeros. The system supplies a large one's pages only when they are touched.
pub fn zeros<V: Zeroable>(length: usize) -> Vec<V> {
    let mut vector = bytemuck::zeroed_vec(length);
    ask_for_huge_pages(&mut vector);
    vector
}

/// Appends `length` zeros on all threads, so that they share the cost of fresh pages.
pub fn fill_with_zeros<V: Zeroable + Clone + Send>(vector: &mut Vec<V>, length: usize) {
    vector.par_extend(rayon::iter::repeat_n(V::zeroed(), length).with_min_len(HUGE_PAGE / 16));
}

/// Asks the processor to fetch `values[index]`, which need not exist, ahead of its use.
#[inline(always)]
pub fn prefetch<V>(values: &[V], index: usize) {
    prefetch_address(values.as_ptr().wrapping_add(index));
}

#[inline(always)]
pub(crate) fn prefetch_address<V>(_address: *const V) {
    // SAFETY: a prefetch reads nothing and cannot fault, and every x86-64 processor has it.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(_address.cast());
    }
}

/// Makes room for `capacity` items in all.
pub(crate) fn reserve<V>(vector: &mut Vec<V>, capacity: usize) {
    if capacity > vector.capacity() {
        vector.reserve_exact(capacity - vector.len());
        ask_for_huge_pages(vector);
    }
}

fn ask_for_huge_pages<V>(vector: &mut Vec<V>) {
    let address = vector.as_mut_ptr().cast::<u8>();
    let skipped = address.align_offset(HUGE_PAGE);
    let bytes = (vector.capacity() * size_of::<V>()).saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
    if bytes > 0 {
        // SAFETY: the range lies inside the vector's allocation, and the advice changes no content.
        // A kernel without huge pages refuses it, which is harmless.
        #[cfg(target_os = "linux")]
        unsafe {
            libc::madvise(address.add(skipped).cast(), bytes, libc::MADV_HUGEPAGE);
        }
    }
}

/// An allocator for a program that sets up large solvers. It serves all arrays from huge pages.
#[cfg(feature = "allocator")]
pub use mimalloc::MiMalloc as Allocator;

/// Has the [`Allocator`] reuse large arrays, which it would hand back to the system at once.
#[cfg(feature = "allocator")]
pub fn keep_freed_arrays() {
    use mimalloc::sys::{mi_option_arena_purge_immediate_size, mi_option_set};
    // SAFETY: this stores one integer, in KiB, which the allocator may read at any time.
    unsafe { mi_option_set(mi_option_arena_purge_immediate_size, 1 << 30) }
}
