//! A job's progress on standard error: a bar on a terminal, and elsewhere a line now and then.

use crate::terminal;
use erlang_workflow::Progress;
use erlang_workflow::core::text::counted;
use indicatif::{HumanBytes, ProgressBar, ProgressFinish, ProgressStyle};
use std::ops::ControlFlow;
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

const SPINNER: &str = "{spinner} {wide_msg}";
const BAR: &str = "{bar:24} {wide_msg}";

/// A stage may say nothing for seconds, so the bar is drawn by the clock.
const BAR_INTERVAL: Duration = Duration::from_millis(100);
/// Longer than an everyday job takes, so that the log of one stays clean.
const LINE_INTERVAL: Duration = Duration::from_secs(10);

/// How far a stage has come.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Amount {
    Unknown,
    Bytes(u64, Option<u64>),
    Percent(u8),
    Count(usize, usize),
}

/// The stage that is under way.
struct Status {
    activity: &'static str,
    amount: Amount,
    remark: String,
}

/// Shows the status until it is dropped, and then clears itself. Drop it before printing.
pub struct Indicator {
    status: Arc<Mutex<Status>>,
    bar: ProgressBar,
    /// The thread that shows it, which ends once the sender is dropped.
    clock: Option<(Sender<()>, JoinHandle<()>)>,
}

impl Indicator {
    pub fn start(activity: &'static str) -> Self {
        let bar = ProgressBar::new(100).with_finish(ProgressFinish::AndClear);
        if bar.is_hidden() {
            return Self::showing(activity, bar, LINE_INTERVAL, |line, _| {
                terminal::progress(line)
            });
        }

        let drawn = bar.clone();
        Self::showing(activity, bar, BAR_INTERVAL, move |line, percent| {
            let template = if percent.is_some() { BAR } else { SPINNER };
            drawn.set_style(ProgressStyle::with_template(template).expect("it is fixed"));
            drawn.set_message(line);
            drawn.update(|state| state.set_pos(percent.unwrap_or(0)));
        })
    }

    /// Calls `show` after each `interval` with the status in words, and as a percentage if it can.
    fn showing(
        activity: &'static str,
        bar: ProgressBar,
        interval: Duration,
        show: impl Fn(String, Option<u64>) + Send + 'static,
    ) -> Self {
        let status = Arc::new(Mutex::new(Status::starting(activity)));
        let (sender, receiver) = channel();

        let shown = Arc::clone(&status);
        let start = Instant::now();
        let keep_showing = move || {
            while receiver.recv_timeout(interval) == Err(RecvTimeoutError::Timeout) {
                let read = shown
                    .lock()
                    .map(|status| (status.line(start.elapsed()), status.percent()));
                if let Ok((line, percent)) = read {
                    show(line, percent);
                }
            }
        };
        // Where no thread can be had, the job goes on unseen.
        let thread = std::thread::Builder::new().spawn(keep_showing).ok();
        let clock = thread.map(|thread| (sender, thread));
        Self { status, bar, clock }
    }

    /// Shows a job's progress. It never cancels, since Ctrl-C ends the whole process.
    pub fn show(&self, progress: Progress) -> ControlFlow<()> {
        self.change(|status| status.follow(progress));
        ControlFlow::Continue(())
    }

    /// Counts segments alone, since the stages of parallel fits would overwrite each other.
    pub fn show_segments(&self, progress: Progress) -> ControlFlow<()> {
        if let Progress::Segments { done, total, .. } = progress {
            self.count(done, total);
        }
        ControlFlow::Continue(())
    }

    pub fn count(&self, done: usize, total: usize) {
        self.change(|status| status.advance(Amount::Count(done, total)));
    }

    /// Clears the line while `print` writes to standard error.
    pub fn aside(&self, print: impl FnOnce()) {
        self.bar.suspend(print);
    }

    fn change(&self, change: impl FnOnce(&mut Status)) {
        if let Ok(mut status) = self.status.lock() {
            change(&mut status);
        }
    }
}

impl Drop for Indicator {
    fn drop(&mut self) {
        if let Some((sender, thread)) = self.clock.take() {
            drop(sender);
            _ = thread.join();
        }
    }
}

impl Status {
    fn starting(activity: &'static str) -> Self {
        Self {
            activity,
            amount: Amount::Unknown,
            remark: String::new(),
        }
    }

    fn follow(&mut self, progress: Progress) {
        match progress {
            Progress::Bytes { done, total, .. } => self.amount = Amount::Bytes(done, total),
            Progress::Share { percent, .. } => self.advance(Amount::Percent(percent)),
            Progress::Searching {
                scale, components, ..
            } => {
                self.remark = format!(", {scale} leads with {}", counted(components, "component"));
            }
            Progress::Testing => *self = Self::starting("testing"),
            Progress::Bootstrap { done, total, .. } => {
                if done == 0 {
                    *self = Self::starting("bootstrap");
                }
                self.advance(Amount::Count(done, total));
            }
            _ => {}
        }
    }

    /// Threads may report out of order, so a smaller amount is old news.
    fn advance(&mut self, amount: Amount) {
        self.amount = match (self.amount, amount) {
            (Amount::Percent(old), Amount::Percent(new)) => Amount::Percent(old.max(new)),
            (Amount::Count(old, _), Amount::Count(new, total)) => {
                Amount::Count(old.max(new), total)
            }
            _ => amount,
        };
    }

    fn percent(&self) -> Option<u64> {
        match self.amount {
            Amount::Unknown => None,
            Amount::Bytes(done, total) => (100 * done).checked_div(total?),
            Amount::Percent(percent) => Some(percent.into()),
            Amount::Count(done, total) => (100 * done as u64).checked_div(total as u64),
        }
    }

    fn line(&self, elapsed: Duration) -> String {
        let amount = match self.amount {
            Amount::Unknown => String::new(),
            Amount::Bytes(done, None) => format!(" {}", HumanBytes(done)),
            Amount::Bytes(done, Some(total)) => {
                format!(" {} of {}", HumanBytes(done), HumanBytes(total))
            }
            Amount::Percent(percent) => format!(" {percent}%"),
            Amount::Count(done, total) => format!(" {done} of {total}"),
        };
        format!(
            "{}{amount} ({} s){}",
            self.activity,
            elapsed.as_secs(),
            self.remark
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stage_that_says_nothing_is_still_shown_again_and_again() {
        let (sender, lines) = channel();
        let show = move |line, _| _ = sender.send(line);
        let soon = Duration::from_millis(1);
        let indicator = Indicator::showing("pricing", ProgressBar::hidden(), soon, show);

        for line in lines.iter().take(3) {
            assert!(line.starts_with("pricing ("), "{line}");
        }
        drop(indicator);
        // This would never end if the thread went on.
        assert!(lines.iter().all(|line| line.starts_with("pricing")));
    }

    #[test]
    fn a_share_never_falls_within_a_stage_and_starts_anew_with_the_next() {
        let mut status = Status::starting("fitting");
        status.advance(Amount::Percent(40));
        status.advance(Amount::Percent(35));
        assert_eq!(status.line(Duration::from_secs(12)), "fitting 40% (12 s)");

        status.follow(Progress::Testing);
        assert_eq!(status.percent(), None);
    }

    #[test]
    fn a_pipe_has_bytes_but_no_share() {
        let mut status = Status::starting("reading");
        status.advance(Amount::Bytes(1 << 20, Some(4 << 20)));
        assert_eq!(
            status.line(Duration::ZERO),
            "reading 1.00 MiB of 4.00 MiB (0 s)"
        );
        assert_eq!(status.percent(), Some(25));

        status.advance(Amount::Bytes(1 << 20, None));
        assert_eq!(status.percent(), None);
    }
}
