//! Ends the program cleanly on a signal.

use libc::{SIG_DFL, SIG_IGN, c_int, sighandler_t};

/// Ctrl-C and its kin remove temporary files first, and a file-size limit becomes an ordinary write error.
pub fn install() {
    // SAFETY: the handler calls only functions that are safe in one, and no other thread runs yet.
    unsafe {
        libc::signal(libc::SIGXFSZ, SIG_IGN);
        libc::signal(libc::SIGBUS, explain_lost_mapping as extern "C" fn(c_int) as sighandler_t);
        for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP] {
            // Under nohup, or in the background of a script, a signal is ignored and must stay so.
            if libc::signal(signal, SIG_IGN) != SIG_IGN {
                libc::signal(signal, clean_up_and_end as extern "C" fn(c_int) as sighandler_t);
            }
        }
    }
}

/// The system sends SIGBUS for a mapped page that it cannot read.
extern "C" fn explain_lost_mapping(_: c_int) {
    const MESSAGE: &str = "dret: error: a mapped file was cut short while in use, or its disk failed; \
                           replace an index with `mv`, not `cp`, or query it with --in-memory\n";
    crate::output::remove_temporaries();
    // SAFETY: both calls are async-signal-safe, and the message is static.
    unsafe {
        libc::write(libc::STDERR_FILENO, MESSAGE.as_ptr().cast(), MESSAGE.len());
        libc::_exit(1);
    }
}

extern "C" fn clean_up_and_end(signal: c_int) {
    crate::output::remove_temporaries();
    // SAFETY: both calls are async-signal-safe. Dying of the signal tells the shell why we ended.
    unsafe {
        libc::signal(signal, SIG_DFL);
        libc::raise(signal);
    }
}
