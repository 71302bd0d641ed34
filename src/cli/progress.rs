//! A progress bar for long runs. It is drawn only on a terminal, and only once a run is slow.

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use std::io::IsTerminal;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

const QUIET: Duration = Duration::from_millis(400);
const TICK: Duration = Duration::from_millis(100);

/// Runs `work`, which names each of its steps, while the bar shows how much of `time` is spent.
pub fn showing<T>(time: Duration, work: impl FnOnce(&(dyn Fn(&'static str) + Sync)) -> T) -> T {
    if !std::io::stderr().is_terminal() {
        return work(&|_| {});
    }
    let start = Instant::now();
    let bar = &ProgressBar::hidden();
    let style = ProgressStyle::with_template("{bar:30} {elapsed} of at most {prefix}  {wide_msg}");
    bar.set_style(style.expect("the template is valid"));
    bar.set_prefix(format!("{:.0}s", time.as_secs_f64().ceil()));
    bar.set_length(time.as_millis().try_into().unwrap_or(u64::MAX));
    std::thread::scope(|scope| {
        let (_running, ended) = mpsc::channel::<()>();
        scope.spawn(move || {
            while ended.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
                if bar.is_hidden() && start.elapsed() > QUIET {
                    bar.set_draw_target(ProgressDrawTarget::stderr());
                }
                bar.set_position(start.elapsed().as_millis() as u64);
            }
            bar.finish_and_clear();
        });
        work(&|step| bar.set_message(step))
    })
}

/// Shows the bar, or without a terminal one line, if the work is slow.
pub fn announcing<T>(time: Duration, doing: &'static str, work: impl FnOnce() -> T) -> T {
    const PATIENCE: Duration = Duration::from_secs(1);
    std::thread::scope(|scope| {
        let (_running, ended) = mpsc::channel::<()>();
        scope.spawn(move || {
            let is_slow = ended.recv_timeout(PATIENCE) == Err(RecvTimeoutError::Timeout);
            if is_slow && !std::io::stderr().is_terminal() {
                super::complain(&format!(
                    "note: {doing}, which may take {} seconds",
                    time.as_secs()
                ));
            }
        });
        showing(time, |show| {
            show(doing);
            work()
        })
    })
}

/// Runs `work`, which reports the share of it that is done.
pub fn counting<T>(work: impl FnOnce(&dyn Fn(f64)) -> T) -> T {
    const STEPS: f64 = 1000.0;
    let start = Instant::now();
    let bar = ProgressBar::hidden();
    let style = ProgressStyle::with_template("{bar:30} {percent}%, {eta} left");
    bar.set_style(style.expect("the template is valid"));
    bar.set_length(STEPS as u64);
    let is_terminal = std::io::stderr().is_terminal();
    let result = work(&|share| {
        if is_terminal && bar.is_hidden() && start.elapsed() > QUIET {
            bar.set_draw_target(ProgressDrawTarget::stderr());
        }
        bar.set_position((share * STEPS) as u64);
    });
    bar.finish_and_clear();
    result
}
