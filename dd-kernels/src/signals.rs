//! Calling a C library that would take over the process's signals.

use std::{io, panic, thread};

/// As much as a main thread has.
const STACK_BYTES: usize = 8 << 20;

/// Runs `work` so that it cannot change what `SIGTERM` and `SIGABRT` do.
///
/// A handler belongs to the whole process, so putting ours back afterwards would leave the library's in
/// force meanwhile. Instead `work` gets a thread on which the kernel refuses the change. That takes Linux
/// with seccomp filters; elsewhere `work` runs unguarded.
///
/// # Errors
/// If no thread can be started.
pub fn with_signals_guarded<R: Send>(work: impl FnOnce() -> R + Send) -> io::Result<R> {
    thread::scope(|scope| {
        let builder = thread::Builder::new().stack_size(STACK_BYTES);
        let worker = builder.spawn_scoped(scope, || {
            #[cfg(target_os = "linux")]
            guard_this_thread();
            work()
        })?;
        Ok(worker
            .join()
            .unwrap_or_else(|cause| panic::resume_unwind(cause)))
    })
}

#[cfg(target_os = "linux")]
fn guard_this_thread() {
    use libc::{BPF_ABS, BPF_JEQ, BPF_JMP, BPF_LD, BPF_RET, BPF_W, c_ulong, seccomp_data};
    use std::mem::{MaybeUninit, offset_of};

    let instruction = |code: u32, k: u32, jt: u8, jf: u8| libc::sock_filter {
        code: code as u16,
        jt,
        jf,
        k,
    };
    let load = |offset: usize| instruction(BPF_LD | BPF_W | BPF_ABS, offset as u32, 0, 0);
    // It skips `equal` or `unequal` instructions.
    let compare = |value, equal, unequal| instruction(BPF_JMP | BPF_JEQ, value, equal, unequal);
    let low_word = if cfg!(target_endian = "big") { 4 } else { 0 };
    let mut filter = [
        load(offset_of!(seccomp_data, nr)),
        compare(libc::SYS_rt_sigaction as u32, 0, 4),
        load(offset_of!(seccomp_data, args) + low_word),
        compare(libc::SIGTERM as u32, 1, 0),
        compare(libc::SIGABRT as u32, 0, 1),
        instruction(BPF_RET, libc::SECCOMP_RET_ERRNO | libc::EPERM as u32, 0, 0),
        instruction(BPF_RET, libc::SECCOMP_RET_ALLOW, 0, 0),
    ];
    let program = libc::sock_fprog {
        len: filter.len() as u16,
        filter: filter.as_mut_ptr(),
    };
    let mut blocked = MaybeUninit::uninit();
    let [off, on]: [c_ulong; 2] = [0, 1];
    let mode = c_ulong::from(libc::SECCOMP_MODE_FILTER);
    // SAFETY: `sigemptyset` fills the set before it is read, and the kernel copies the program during the
    // call. Each call concerns only this thread, and changes nothing if it fails.
    unsafe {
        // The program's own handler may restore the default action, so it must run on another thread.
        libc::sigemptyset(blocked.as_mut_ptr());
        libc::sigaddset(blocked.as_mut_ptr(), libc::SIGTERM);
        libc::pthread_sigmask(libc::SIG_BLOCK, blocked.as_ptr(), std::ptr::null_mut());
        libc::prctl(libc::PR_SET_NO_NEW_PRIVS, on, off, off, off);
        libc::prctl(libc::PR_SET_SECCOMP, mode, &raw const program);
    }
}
