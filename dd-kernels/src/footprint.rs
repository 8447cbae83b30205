//! The memory that this process holds, and that it may hold. Only Linux tells either.

use dd_traits::Error;
use std::fs::File;
use std::io::Read;

/// Less than this is taken without asking, which costs about as much as filling it.
const SMALL: usize = 1 << 20;

/// The bytes that this process holds.
pub fn resident() -> Option<usize> {
    kibibytes("/proc/self/status", "VmRSS:")
}

/// The most bytes that it has held at once.
pub fn peak() -> Option<usize> {
    kibibytes("/proc/self/status", "VmHWM:")
}

/// The bytes that it may still take from the machine, its control group, `ulimit -v` and a `limit`.
pub fn left(limit: Option<usize>) -> usize {
    let held = resident().unwrap_or(0);
    let swap = kibibytes("/proc/meminfo", "SwapFree:").unwrap_or(0);
    let machine = kibibytes("/proc/meminfo", "MemAvailable:").map(|free| held + free + swap);
    let group = number_after("/sys/fs/cgroup/memory.max", "");
    let addresses = number_after("/proc/self/limits", "Max address space");
    let most = [machine, group, addresses, limit]
        .into_iter()
        .flatten()
        .min();
    most.unwrap_or(usize::MAX).saturating_sub(held)
}

/// Checks that `needed` bytes for `what` are [`left`].
///
/// # Errors
/// [`Error::OutOfMemory`] if they are not.
pub fn check(what: &'static str, needed: usize, limit: Option<usize>) -> Result<(), Error> {
    let left = if needed < SMALL {
        usize::MAX
    } else {
        left(limit)
    };
    if needed > left {
        return Err(Error::OutOfMemory { what, needed, left });
    }
    Ok(())
}

fn kibibytes(file: &str, label: &str) -> Option<usize> {
    number_after(file, label)?.checked_mul(1024)
}

fn number_after(file: &str, label: &str) -> Option<usize> {
    // One page holds each of these files, and a solve then allocates nothing for them.
    let mut page = [0; 4096];
    let length = File::open(file).ok()?.read(&mut page).ok()?;
    let text = String::from_utf8_lossy(&page[..length]);
    let rest = text.lines().find_map(|line| line.strip_prefix(label))?;
    rest.split_whitespace().next()?.parse().ok()
}
