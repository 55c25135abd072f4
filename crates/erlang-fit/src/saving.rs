//! Writing files so that Ctrl-C cannot part a model from its report, or leave a copy behind.

use erlang_workflow::io;
use signal_hook::consts::TERM_SIGNALS;
use signal_hook::{flag, low_level};
use std::path::Path;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, LazyLock, Mutex};

/// Whether a signal ends the process at once, and the one that came while it did not.
struct Signals {
    act_at_once: Arc<AtomicBool>,
    pending: Arc<AtomicUsize>,
}

/// Segments are saved from several threads, which take turns.
static SIGNALS: LazyLock<Mutex<Signals>> = LazyLock::new(|| Mutex::new(Signals::register()));

impl Signals {
    fn register() -> Self {
        let act_at_once = Arc::new(AtomicBool::new(true));
        let pending = Arc::new(AtomicUsize::new(0));
        for &signal in TERM_SIGNALS {
            // Without a handler each file is still either the old one or the new.
            if flag::register_conditional_default(signal, Arc::clone(&act_at_once)).is_ok() {
                _ = flag::register_usize(signal, Arc::clone(&pending), signal as usize);
            }
        }
        Self {
            act_at_once,
            pending,
        }
    }
}

/// Writes the files atomically. A signal to stop takes effect once they are in place.
pub fn save<P: AsRef<Path>, B: AsRef<[u8]>>(files: &[(P, B)]) -> Result<(), io::Error> {
    // Writing to a pipe can wait for ever, so there a signal must act.
    let is_stream = |path: &Path| path.exists() && !path.is_file();
    if files.iter().any(|(path, _)| is_stream(path.as_ref())) {
        return io::write_atomically(files);
    }

    let signals = SIGNALS
        .lock()
        .unwrap_or_else(|poisoned| poisoned.into_inner());
    signals.act_at_once.store(false, SeqCst);
    let outcome = io::write_atomically(files);
    signals.act_at_once.store(true, SeqCst);

    if let signal @ 1.. = signals.pending.load(SeqCst) {
        _ = low_level::emulate_default_handler(signal as i32);
    }
    outcome
}
