//! Writes an output so that a reader finds the old file or the new one, whole, whatever happens meanwhile.
//!
//! The new file is written beside its target under a fixed hidden name, synced, and renamed. That temporary file
//! is also the lock: the system frees it when its process dies, and the next run then takes its place.

mod access;
pub mod archive;
pub mod signals;
mod syncer;

use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind, Seek, Write};
use std::path::{Path, PathBuf};

use crate::format::files::{self, Digest};
use crate::support::problem::{Code, Finding, Problem};

const TEMPORARY_SUFFIX: &str = ".sheet21-tmp";

/// An output that is being written. Dropping it leaves the target as it was.
pub struct Staged {
    pub path: PathBuf,
    pub digest: Digest,
    checksum: bool,
    sink: Sink,
}

enum Sink {
    Temporary {
        file: File,
        temporary: PathBuf,
        target: PathBuf,
    },
    /// Standard output, a device or a pipe, which cannot be replaced.
    Stream(Box<dyn Write + Send>),
}

impl Staged {
    /// `-` is standard output.
    pub fn open(path: &Path, checksum: bool) -> Result<Staged, Problem> {
        let sink = open_sink(path).map_err(|error| match error.kind() {
            ErrorKind::WouldBlock => Finding::error(
                Code::OutputLocked,
                "Another run of sheet21 is writing this file. Wait for it to end, and run again.",
            )
            .in_file(path.display()),
            _ => write_failed(path, &error),
        })?;
        Ok(Staged { path: path.to_path_buf(), digest: Digest::new(checksum), checksum, sink })
    }

    /// Writes the content, in place of any earlier, and syncs it.
    pub fn fill(&mut self, write: impl FnOnce(&mut (dyn Write + Send)) -> io::Result<()>) -> io::Result<()> {
        self.clear()?;
        let syncer = self.written().and_then(syncer::start);
        let mut buffered = io::BufWriter::with_capacity(64 << 10, &mut *self);
        let result = write(&mut buffered).and_then(|()| buffered.flush());
        drop(buffered.into_parts());
        let result = result.and(syncer.map_or(Ok(()), syncer::Syncer::stop));
        let result =
            result.and_then(|()| if let Sink::Temporary { file, .. } = &self.sink { file.sync_all() } else { Ok(()) });
        // On a full disk, the room is needed for the report.
        result.inspect_err(|_| drop(self.clear()))
    }

    fn clear(&mut self) -> io::Result<()> {
        self.digest = Digest::new(self.checksum);
        if let Sink::Temporary { file, .. } = &mut self.sink {
            file.set_len(0).and_then(|()| file.rewind())
        } else {
            Ok(())
        }
    }

    /// What has been written. The lock keeps Windows from opening it a second time.
    pub fn written(&self) -> Option<&File> {
        if let Sink::Temporary { file, .. } = &self.sink { Some(file) } else { None }
    }

    /// Gives it another target on the same disk.
    pub fn redirect(&mut self, path: &Path) {
        if let Sink::Temporary { target, .. } = &mut self.sink {
            (*target, self.path) = (files::resolved(path), path.to_path_buf());
        }
    }

    /// Puts the file in its target's place.
    pub fn commit(mut self) -> Result<(), Problem> {
        self.try_commit()
    }

    /// After a failure it can be redirected and tried again.
    pub fn try_commit(&mut self) -> Result<(), Problem> {
        let Sink::Temporary { temporary, target, .. } = &mut self.sink else { return Ok(()) };
        patiently(is_held_open, || signals::release(temporary, || fs::rename(&*temporary, &*target)))
            .map_err(|error| write_failed(&self.path, &error))?;
        // The name may be another run's by now, so dropping must not remove it.
        temporary.clear();
        // Syncing the folder makes the rename last. Not every system can, and the file is whole either way.
        let _ = target.parent().map(|folder| File::open(folder).and_then(|folder| folder.sync_all()));
        Ok(())
    }
}

/// Windows renames nothing that another program has open, as a virus scanner or an indexer has a new file for a moment.
fn is_held_open(error: &io::Error) -> bool {
    /// ERROR_ACCESS_DENIED, ERROR_SHARING_VIOLATION and ERROR_LOCK_VIOLATION
    const HELD_OPEN: [i32; 3] = [5, 32, 33];
    cfg!(windows) && error.raw_os_error().is_some_and(|code| HELD_OPEN.contains(&code))
}

/// Tries again while the failure may pass, for five seconds in all.
fn patiently(may_pass: fn(&io::Error) -> bool, mut act: impl FnMut() -> io::Result<()>) -> io::Result<()> {
    for milliseconds in [10, 40, 150, 300, 500, 1000, 1000, 1000, 1000] {
        match act() {
            Err(error) if may_pass(&error) => std::thread::sleep(std::time::Duration::from_millis(milliseconds)),
            done => return done,
        }
    }
    act()
}

/// Writes one file whole.
pub fn write_file(path: &Path, write: impl FnOnce(&mut (dyn Write + Send)) -> io::Result<()>) -> Result<(), Problem> {
    let mut staged = Staged::open(path, false)?;
    staged.fill(write).map_err(|error| write_failed(path, &error))?;
    staged.commit()
}

pub fn make_folder(path: &Path) -> Result<(), Problem> {
    fs::create_dir_all(path).map_err(|error| write_failed(path, &error))
}

/// Removes what dead runs have left in a folder.
pub fn sweep(folder: &Path) {
    let entries = folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
    for path in entries.filter(|path| path.to_string_lossy().ends_with(TEMPORARY_SUFFIX)) {
        drop(remove_abandoned(&path));
    }
}

pub fn write_failed(path: &Path, error: &io::Error) -> Problem {
    let advice = match error.kind() {
        ErrorKind::NotFound => " Make its folder first.",
        ErrorKind::PermissionDenied => {
            " Check the folder's permissions, and close the file if it is open in another program."
        }
        ErrorKind::StorageFull | ErrorKind::QuotaExceeded => " Make room on the disk.",
        _ => "",
    };
    Finding::error(Code::WriteFailed, format!("It cannot be written: {error}.{advice}")).in_file(path.display())
}

impl Write for Staged {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let length = match &mut self.sink {
            Sink::Temporary { file, .. } => file.write(bytes)?,
            Sink::Stream(stream) => stream.write(bytes)?,
        };
        self.digest.update(&bytes[..length]);
        Ok(length)
    }

    fn flush(&mut self) -> io::Result<()> {
        if let Sink::Stream(stream) = &mut self.sink { stream.flush() } else { Ok(()) }
    }
}

impl Drop for Staged {
    fn drop(&mut self) {
        if let Sink::Temporary { temporary, .. } = &self.sink
            && !temporary.as_os_str().is_empty()
        {
            let _ = signals::release(temporary, || fs::remove_file(temporary));
        }
    }
}

fn open_sink(path: &Path) -> io::Result<Sink> {
    if path == Path::new("-") || path == Path::new("/dev/stdout") {
        return Ok(Sink::Stream(Box::new(io::stdout())));
    }
    let existing = path.metadata().ok();
    if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) || files::is_windows_device(path) {
        return Ok(Sink::Stream(Box::new(File::options().write(true).open(path)?)));
    }
    // A link stays a link; what it points to is replaced.
    let target = files::resolved(path);
    let name = target.file_name().unwrap_or_default().to_string_lossy();
    let temporary = target.with_file_name(format!(".{}{TEMPORARY_SUFFIX}", &name[..name.floor_char_boundary(240)]));
    let file = signals::guard(&temporary, || create_locked(&temporary))?;
    if let Some(existing) = existing {
        access::carry(&target, &existing, &temporary, &file).map_err(|error| {
            let _ = signals::release(&temporary, || fs::remove_file(&temporary));
            io::Error::other(format!("the access list of the file that it replaces cannot be kept: {error}"))
        })?;
    }
    Ok(Sink::Temporary { file, temporary, target })
}

fn create_locked(path: &Path) -> io::Result<File> {
    // Another try is needed only when a second run starts at the same instant.
    for _ in 0..8 {
        match File::create_new(path) {
            Ok(file) if lock(&file).is_ok() && is_still_at(&file, path) => return Ok(file),
            Ok(_) => {}
            Err(error) if error.kind() == ErrorKind::AlreadyExists => remove_abandoned(path)?,
            Err(error) => return Err(error),
        }
    }
    Err(ErrorKind::WouldBlock.into())
}

fn remove_abandoned(path: &Path) -> io::Result<()> {
    let open = File::options().write(true).open(path).or_else(|_| File::open(path)).ok().filter(|_| !path.is_symlink());
    open.as_ref().map_or(Ok(()), lock)?;
    if open.as_ref().is_some_and(|file| !is_still_at(file, path)) {
        return Ok(());
    }
    fs::remove_file(path).or_else(|error| if error.kind() == ErrorKind::NotFound { Ok(()) } else { Err(error) })
}

/// A file system without locks still gets whole files, so only a lock that is held counts as a failure.
fn lock(file: &File) -> io::Result<()> {
    if let Err(TryLockError::WouldBlock) = file.try_lock() { Err(ErrorKind::WouldBlock.into()) } else { Ok(()) }
}

fn is_still_at(file: &File, path: &Path) -> bool {
    let held = file.try_clone().and_then(same_file::Handle::from_file);
    held.is_ok_and(|held| same_file::Handle::from_path(path).is_ok_and(|named| named == held))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_failure_that_may_pass_is_tried_again() {
        for (failure, wanted) in [(ErrorKind::ResourceBusy, (true, 3)), (ErrorKind::NotFound, (false, 1))] {
            let mut tries = 0;
            let act = || {
                tries += 1;
                if tries < 3 { Err(failure.into()) } else { Ok(()) }
            };
            let is_done = patiently(|error| error.kind() == ErrorKind::ResourceBusy, act).is_ok();
            assert_eq!((is_done, tries), wanted);
        }
    }
}
