//! Ending a program with a message and a status when its memory runs out.
//!
//! Rust aborts when an allocation fails, unless the caller is prepared for that. So the allocator only
//! notes the failure, and the abort is turned into an exit.

use crate::memory::Allocator;
use std::alloc::{GlobalAlloc, Layout};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

static HAS_FAILED: AtomicBool = AtomicBool::new(false);
static LAST_WORDS: OnceLock<(&str, u8)> = OnceLock::new();

/// The [`Allocator`], with a record of whether it has failed.
pub struct WatchedAllocator;

#[inline]
fn noted(address: *mut u8) -> *mut u8 {
    if address.is_null() {
        HAS_FAILED.store(true, Ordering::Relaxed);
    }
    address
}

// SAFETY: each call goes to `Allocator` with the same arguments, and its result comes back unchanged.
unsafe impl GlobalAlloc for WatchedAllocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller keeps the same contract.
        noted(unsafe { Allocator.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller keeps the same contract.
        noted(unsafe { Allocator.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, address: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller keeps the same contract.
        noted(unsafe { Allocator.realloc(address, layout, size) })
    }

    #[inline]
    unsafe fn dealloc(&self, address: *mut u8, layout: Layout) {
        // SAFETY: the caller keeps the same contract.
        unsafe { Allocator.dealloc(address, layout) }
    }
}

/// On Linux, an abort that follows a failure of the [`WatchedAllocator`] then prints `message` and exits
/// with `status`.
pub fn exit_with(message: &'static str, status: u8) {
    LAST_WORDS.get_or_init(|| (message, status));
    // SAFETY: the handler reads two atomics, and calls only functions that a signal handler may call.
    #[cfg(target_os = "linux")]
    unsafe {
        libc::signal(libc::SIGABRT, on_abort as *const () as libc::sighandler_t);
    }
}

/// If it returns, `abort` ends the process as usual.
#[cfg(target_os = "linux")]
extern "C" fn on_abort(_: libc::c_int) {
    if let Some(&(message, status)) = LAST_WORDS.get()
        && HAS_FAILED.load(Ordering::Relaxed)
    {
        // SAFETY: the message is static, and both functions may be called in a signal handler.
        unsafe {
            libc::write(libc::STDERR_FILENO, message.as_ptr().cast(), message.len());
            libc::_exit(status.into());
        }
    }
}
