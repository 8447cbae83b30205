//! Ending on a signal without leaving half a file behind.

/// From now on Ctrl-C and `kill` remove the unfinished output first, and then end the process as usual.
///
/// Call it just before writing: it also wakes a signal that the parent process had us ignore.
#[cfg(unix)]
pub fn guard_outputs() {
    use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};
    use signal_hook::iterator::Signals;
    use signal_hook::low_level::emulate_default_handler;

    // Unguarded output is better than none.
    let Ok(mut signals) = Signals::new([SIGINT, SIGTERM, SIGXFSZ]) else {
        return;
    };
    _ = std::thread::Builder::new().spawn(move || {
        // Once SIGXFSZ is caught, a write beyond `ulimit -f` fails like one to a full disk.
        for signal in signals.forever().filter(|&signal| signal != SIGXFSZ) {
            dd_solve::formats::abandon_outputs(|| _ = emulate_default_handler(signal));
        }
    });
}

#[cfg(not(unix))]
pub fn guard_outputs() {}
