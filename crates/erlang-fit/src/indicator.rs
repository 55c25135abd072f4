//! A job's progress on standard error.

use erlang_workflow::Progress;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use std::ops::ControlFlow;
use std::time::Duration;

const SPINNER: &str = "{spinner} {msg} ({elapsed})";
const BAR: &str = "{msg} {bar:30} {pos}/{len} ({eta} left)";

/// A stage may say nothing for seconds, so the spinner turns by the clock.
const TICK: Duration = Duration::from_millis(100);

/// A spinner that becomes a bar once there is something to count.
///
/// It draws only on a terminal, and clears itself when dropped. Drop it before printing.
pub struct Indicator(ProgressBar);

impl Indicator {
    pub fn start(activity: &'static str) -> Self {
        let spinner = ProgressBar::new_spinner()
            .with_style(style(SPINNER))
            .with_message(activity)
            .with_finish(ProgressFinish::AndClear);
        if !spinner.is_hidden() {
            spinner.enable_steady_tick(TICK);
        }
        Self(spinner)
    }

    /// Shows a job's progress. It never cancels, since Ctrl-C ends the whole process.
    pub fn show(&self, progress: Progress) -> ControlFlow<()> {
        match progress {
            Progress::Searching {
                scale, components, ..
            } => {
                let message = format!("fitting: {scale} leads with {components} components");
                self.0.set_message(message);
            }
            Progress::Testing => self.0.set_message("testing"),
            Progress::Bootstrap { done, total, .. } => self.count("bootstrap", done, total),
            _ => {}
        }
        ControlFlow::Continue(())
    }

    /// Counts segments alone, since the stages of parallel fits would overwrite each other.
    pub fn show_segments(&self, progress: Progress) -> ControlFlow<()> {
        if let Progress::Segments { done, total, .. } = progress {
            self.count("segments", done, total);
        }
        ControlFlow::Continue(())
    }

    /// Clears the line while `print` writes to standard error.
    pub fn aside(&self, print: impl FnOnce()) {
        self.0.suspend(print);
    }

    fn count(&self, activity: &'static str, done: usize, total: usize) {
        if done > 0 {
            // Threads may report out of order, so the count is not taken from `done`.
            self.0.inc(1);
            return;
        }
        self.0.set_length(total as u64);
        self.0.reset();
        self.0.set_style(style(BAR));
        self.0.set_message(activity);
    }
}

fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template).expect("the templates are fixed")
}
