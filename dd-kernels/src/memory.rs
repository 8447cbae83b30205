//! Large arrays on huge pages.
//!
//! Touching fresh memory in 4 KiB pages can cost more than the arithmetic that fills it.

use bytemuck::{Pod, Zeroable};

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

/// The vector of `item(0)`, `item(1)` and so on, written once and on all threads.
#[inline]
pub fn from_fn<V: Send>(length: usize, item: impl Fn(usize) -> V + Sync) -> Vec<V> {
    let mut vector = with_capacity(length);
    crate::vector::update(&mut vector.spare_capacity_mut()[..length], |i, slot| {
        _ = slot.write(item(i))
    });
    // SAFETY: each of the first `length` items has just been written.
    unsafe { vector.set_len(length) };
    vector
}

/// As [`from_fn`], from each of the `sources`.
#[inline]
pub fn mapped<U: Copy + Sync, V: Send>(sources: &[U], item: impl Fn(U) -> V + Sync) -> Vec<V> {
    let mut vector = with_capacity(sources.len());
    let slots = &mut vector.spare_capacity_mut()[..sources.len()];
    crate::vector::update_with(slots, sources, |slot, source| _ = slot.write(item(source)));
    // SAFETY: an item has just been written for each source.
    unsafe { vector.set_len(sources.len()) };
    vector
}

/// Room that starts at a cache line, so that no vector register straddles two.
#[derive(Debug, Default)]
pub(crate) struct Aligned(Vec<CacheLine>);

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, align(64))]
struct CacheLine([u8; 64]);

impl Aligned {
    /// The first `count` items. They keep what they held, and any new ones are zero.
    #[inline(always)]
    pub fn items<V: Pod>(&mut self, count: usize) -> &mut [V] {
        let bytes = count * size_of::<V>();
        if self.0.len() * size_of::<CacheLine>() < bytes {
            self.0
                .resize(bytes.div_ceil(size_of::<CacheLine>()), CacheLine::zeroed());
        }
        bytemuck::cast_slice_mut(&mut bytemuck::cast_slice_mut::<_, u8>(&mut self.0)[..bytes])
    }

    #[inline(always)]
    pub fn zeros<V: Pod>(&mut self, count: usize) -> &mut [V] {
        let items = self.items(count);
        bytemuck::fill_zeroes(items);
        items
    }
}

/// Appends `length` zeros on all threads, so that they share the cost of fresh pages.
pub fn fill_with_zeros<V: Zeroable + Clone + Send>(vector: &mut Vec<V>, length: usize) {
    vector.reserve(length);
    let added = &mut vector.spare_capacity_mut()[..length];
    crate::parallel::chunks(added, HUGE_PAGE / 16, &|_, items| {
        items
            .iter_mut()
            .for_each(|item| _ = item.write(V::zeroed()))
    });
    // SAFETY: the `length` items after the old ones have just been written.
    unsafe { vector.set_len(vector.len() + length) };
}

/// Asks the processor to fetch `values[index]`, which need not exist, ahead of its use.
#[inline(always)]
pub fn prefetch<V>(values: &[V], index: usize) {
    prefetch_address(values.as_ptr().wrapping_add(index));
}

/// The same for all of `values`.
#[inline(always)]
pub fn prefetch_all<V>(values: &[V]) {
    let start = values.as_ptr().cast::<CacheLine>();
    (0..size_of_val(values).div_ceil(size_of::<CacheLine>()))
        .for_each(|line| prefetch_address(start.wrapping_add(line)));
}

#[inline(always)]
pub(crate) fn prefetch_address<V>(_address: *const V) {
    // SAFETY: a prefetch reads nothing and cannot fault, and every x86-64 processor has it.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(_address.cast());
    }
}

/// Asks for the line at an address in the second-level cache, which has room for more such requests.
#[inline(always)]
pub(crate) fn prefetch_far(_address: usize) {
    // SAFETY: as for `prefetch_address`.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T1 }>(
            std::ptr::without_provenance(_address),
        );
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
    let bytes =
        (vector.capacity() * size_of::<V>()).saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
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

/// Has the [`Allocator`] reuse large arrays, which it would hand back to the system at once. It hands back what
/// nothing has asked for in 50 ms.
#[cfg(feature = "allocator")]
pub fn keep_freed_arrays() {
    use mimalloc::sys::{
        mi_option_arena_purge_immediate_size, mi_option_purge_delay, mi_option_set,
    };
    // SAFETY: this stores two integers, in KiB and milliseconds, which the allocator may read at any time.
    unsafe {
        mi_option_set(mi_option_arena_purge_immediate_size, 1 << 30);
        mi_option_set(mi_option_purge_delay, 50);
    }
}

/// Has the [`Allocator`] hand back at once what is freed, which would else count against a limit on memory.
#[cfg(feature = "allocator")]
pub fn return_freed_memory() {
    use mimalloc::sys::{mi_option_purge_delay, mi_option_set};
    // SAFETY: this stores one integer, in milliseconds, which the allocator may read at any time.
    unsafe { mi_option_set(mi_option_purge_delay, 0) }
}

/// Has the [`Allocator`] hand back now what it has kept for reuse.
#[cfg(feature = "allocator")]
pub fn hand_back_kept_arrays() {
    // SAFETY: this touches only memory that has been freed, and any thread may call it.
    unsafe { mimalloc::sys::mi_collect(true) }
}
