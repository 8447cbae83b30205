//! Large arrays on huge pages.
//!
//! Touching fresh memory in 4 KiB pages can cost more than the arithmetic that fills it.

use bytemuck::Zeroable;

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
