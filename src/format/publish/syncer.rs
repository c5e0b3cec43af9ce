//! Syncs a file while it is being written, so that the disk does not stand idle until the last byte.

use std::fs::File;
use std::io;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::Duration;

const PAUSE: Duration = Duration::from_millis(40);

pub struct Syncer {
    /// Dropping it stops the thread.
    running: Sender<()>,
    thread: JoinHandle<io::Result<()>>,
}

/// Nothing where the system has no handle or thread to spare. The sync at the end then does it all.
pub fn start(file: &File) -> Option<Syncer> {
    let (file, (running, stopped)) = (file.try_clone().ok()?, mpsc::channel());
    let sync = move || {
        while stopped.recv_timeout(PAUSE) == Err(RecvTimeoutError::Timeout) {
            file.sync_data()?;
        }
        Ok(())
    };
    Some(Syncer { running, thread: thread::Builder::new().spawn(sync).ok()? })
}

impl Syncer {
    /// The system tells a failed write to one sync only, so this error must not be dropped.
    pub fn stop(self) -> io::Result<()> {
        drop(self.running);
        self.thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}
