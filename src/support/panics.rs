//! The one panic hook. Some libraries panic on a damaged file or a full disk, which must become a problem like any other.
//! A panic in our own code is neither, so the hook notes where each comes from.

use std::any::Any;
use std::fmt;
use std::panic::{self, AssertUnwindSafe, PanicHookInfo};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, Once};

use super::parallel::lock;

/// While we catch, their panics are not printed. Any other may be that of a program which uses this library.
const EXPECTED_FROM: [&str; 5] = ["calamine", "cfb", "rust_xlsxwriter", "library/core", "library/alloc"];

static IS_SILENT: AtomicBool = AtomicBool::new(false);
static WATCH: Mutex<Watch> = Mutex::new(Watch { catchers: 0, ours: Vec::new() });

/// It is shared, since a panic may start on another thread than the one that catches it.
struct Watch {
    catchers: usize,
    /// The panics in our own code since catching began: the message, and the file and line.
    ours: Vec<(String, String)>,
}

#[derive(Debug)]
pub struct Panic {
    pub message: String,
    /// The file and line, if they are ours and not a library's.
    pub own_place: Option<String>,
}

impl fmt::Display for Panic {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let place = self.own_place.as_deref().unwrap_or("a library");
        write!(out, "a fault in sheet21 ({place}: {})", self.message)
    }
}

/// From now on no panic is printed.
pub fn silence() {
    install_hook();
    IS_SILENT.store(true, Relaxed);
}

pub fn catch<T>(work: impl FnOnce() -> T) -> Result<T, Panic> {
    install_hook();
    lock(&WATCH).catchers += 1;
    let result = panic::catch_unwind(AssertUnwindSafe(work));
    let mut watch = lock(&WATCH);
    let result = result.map_err(|payload| {
        let message = message_of(&*payload);
        let own_place = watch.ours.iter().find(|(own, _)| *own == message).map(|(_, place)| place.clone());
        Panic { message, own_place }
    });
    watch.catchers -= 1;
    if watch.catchers == 0 {
        watch.ours.clear();
    }
    result
}

fn install_hook() {
    static INSTALL: Once = Once::new();
    INSTALL.call_once(|| {
        let earlier = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            let is_expected = note(panic);
            if !is_expected && !IS_SILENT.load(Relaxed) {
                earlier(panic);
            }
        }));
    });
}

/// Returns whether it is a library's, and going to be caught.
fn note(panic: &PanicHookInfo) -> bool {
    let mut watch = lock(&WATCH);
    let Some(place) = panic.location().filter(|_| watch.catchers > 0) else { return false };
    let our_folder = std::path::Path::new(file!()).ancestors().nth(2);
    if our_folder.is_some_and(|folder| std::path::Path::new(place.file()).starts_with(folder)) {
        watch.ours.push((message_of(panic.payload()), format!("{}:{}", place.file(), place.line())));
        return false;
    }
    EXPECTED_FROM.iter().any(|name| place.file().contains(name))
}

fn message_of(payload: &(dyn Any + Send)) -> String {
    let made = payload.downcast_ref::<String>().map(String::as_str);
    made.or(payload.downcast_ref::<&str>().copied()).unwrap_or_default().to_string()
}

#[cfg(test)]
mod tests {
    use super::catch;

    #[test]
    fn our_own_panic_is_placed_even_from_another_thread() {
        let panic = catch(|| crate::support::parallel::map(0..64, |piece| assert!(piece < 63, "ours"))).unwrap_err();
        assert_eq!(panic.message, "ours");
        assert!(panic.own_place.unwrap().contains("panics.rs:"));
    }

    #[test]
    fn a_panic_in_a_library_is_not_ours_and_the_next_work_is_done() {
        let panic = catch(|| fixedbitset::FixedBitSet::new().insert(1)).unwrap_err();
        assert_eq!(panic.own_place, None);
        assert_eq!(catch(|| 7).unwrap(), 7);
    }
}
