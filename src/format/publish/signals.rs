//! Removes temporary files when the process is told to stop.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard};

use crate::support::parallel::lock;

static TEMPORARY: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
/// Held while a run's outputs are renamed, so that a signal lets all of them through or none.
static COMMITTING: Mutex<()> = Mutex::new(());

pub fn hold_off() -> MutexGuard<'static, ()> {
    lock(&COMMITTING)
}

/// Makes a temporary file and records it, as one step.
pub(super) fn guard<T>(path: &Path, create: impl FnOnce() -> io::Result<T>) -> io::Result<T> {
    let mut paths = lock(&TEMPORARY);
    create().inspect(|_| paths.push(path.to_path_buf()))
}

/// Renames or removes a temporary file and forgets it, as one step.
pub(super) fn release(path: &Path, act: impl FnOnce() -> io::Result<()>) -> io::Result<()> {
    let mut paths = lock(&TEMPORARY);
    act().inspect(|()| paths.retain(|other| other != path))
}

/// Cleans up, and calls `exit` while nothing new can be made.
fn stop(exit: impl FnOnce()) {
    let _committing = hold_off();
    let paths = lock(&TEMPORARY);
    for path in paths.iter() {
        drop(std::fs::remove_file(path));
    }
    exit();
}

#[cfg(unix)]
pub fn install() {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXFSZ};
    let heeded = [SIGHUP, SIGQUIT].into_iter().filter(|&signal| is_heeded(signal));
    // Catching SIGXFSZ turns a file size limit into a failed write, which is reported.
    let Ok(mut signals) = signal_hook::iterator::Signals::new(heeded.chain([SIGINT, SIGTERM, SIGXFSZ])) else { return };
    let _ = std::thread::Builder::new().spawn(move || {
        for signal in signals.forever().filter(|&signal| signal != SIGXFSZ) {
            stop(|| drop(signal_hook::low_level::emulate_default_handler(signal)));
        }
    });
}

/// Under `nohup` a signal is ignored, and catching it would stop a run that is meant to go on. Only Linux tells.
#[cfg(unix)]
fn is_heeded(signal: i32) -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let ignored = status.lines().find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    ignored.is_some_and(|ignored| ignored >> (signal - 1) & 1 == 0)
}

#[cfg(windows)]
pub fn install() {
    let _ = ctrlc::set_handler(|| stop(|| std::process::exit(130)));
}
