//! Long work that leaves Python free, and that Ctrl-C stops.
//!
//! Python sees a signal only on its main thread, and only when asked. So the work goes to other
//! threads, and the caller's thread waits for it and keeps asking.

use crate::exceptions::invalid;
use erlang_workflow::Progress;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::sync::{Arc, Mutex};
use std::time::Duration;

/// Rayon takes zero to mean one thread for each core.
pub const ALL_CORES: usize = 0;

/// Short enough that Ctrl-C seems to act at once, and long enough to leave the GIL to others.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);

/// The threads for short work, and the process that started them.
///
/// A forked child inherits a pool without its threads, and would wait for them for ever. That rules
/// out rayon's global pool. This is locked only under the GIL, so never across a fork.
static SHARED_POOL: Mutex<Option<(u32, &ThreadPool)>> = Mutex::new(None);

/// Runs short `work` on all cores, without the GIL.
pub fn computing<T: Send>(py: Python, work: impl FnOnce() -> T + Send) -> PyResult<T> {
    let pool = pool_of_this_process()?;
    Ok(py.detach(|| pool.install(work)))
}

fn pool_of_this_process() -> PyResult<&'static ThreadPool> {
    let process = std::process::id();
    let mut shared = SHARED_POOL.lock().map_err(invalid)?;
    if let Some((owner, pool)) = *shared
        && owner == process
    {
        return Ok(pool);
    }
    let pool = Box::leak(Box::new(ThreadPoolBuilder::new().build().map_err(invalid)?));
    *shared = Some((process, pool));
    Ok(pool)
}

/// Whether the caller has given up on the work.
#[derive(Default)]
pub struct Interrupt(AtomicBool);

impl Interrupt {
    /// A progress callback that cancels its job once the caller has given up.
    pub fn callback(&self) -> impl Fn(Progress) -> ControlFlow<()> + Sync {
        |_| {
            if self.0.load(Ordering::Relaxed) {
                return ControlFlow::Break(());
            }
            ControlFlow::Continue(())
        }
    }
}

/// Runs `work` on `threads` threads without the GIL.
///
/// Ctrl-C returns at once. Work that does not watch the [`Interrupt`] ends in the background.
pub fn interruptibly<T: Send + 'static>(
    py: Python,
    threads: usize,
    work: impl FnOnce(&Interrupt) -> PyResult<T> + Send + 'static,
) -> PyResult<T> {
    let pool = ThreadPoolBuilder::new().num_threads(threads).build();
    let pool = pool.map_err(invalid)?;
    let interrupt = Arc::new(Interrupt::default());
    let (sender, receiver) = channel();

    let watched = Arc::clone(&interrupt);
    std::thread::spawn(move || {
        let outcome = pool.install(|| work(&watched));
        // After Ctrl-C nobody is left to receive it.
        _ = sender.send(outcome);
    });

    let outcome = wait(py, receiver);
    interrupt.0.store(true, Ordering::Relaxed);
    outcome
}

/// The outcome of the work, or whatever a signal's handler raises before it comes.
fn wait<T: Send>(py: Python, mut receiver: Receiver<PyResult<T>>) -> PyResult<T> {
    loop {
        // Only a unique borrow of a receiver may be used while the GIL is released.
        let receiver = &mut receiver;
        match py.detach(move || receiver.recv_timeout(SIGNAL_INTERVAL)) {
            Ok(outcome) => return outcome,
            Err(RecvTimeoutError::Timeout) => py.check_signals()?,
            Err(RecvTimeoutError::Disconnected) => {
                return Err(PyRuntimeError::new_err("the engine failed unexpectedly"));
            }
        }
    }
}
