//! Memory for large tables. A run spends much of its time on fresh pages and on values that no cache holds.

use bytemuck::Zeroable;
use rayon::prelude::*;

/// How many steps before its use a value is prefetched, so that the wait for memory passes in other work.
pub const AHEAD: usize = 16;

/// An empty table that is going to be filled.
pub fn with_room<T>(length: usize) -> Vec<T> {
    let mut table = Vec::with_capacity(length);
    prefer_huge_pages(table.spare_capacity_mut());
    table
}

pub fn filled<T: Clone>(length: usize, filler: T) -> Vec<T> {
    let mut table = with_room(length);
    table.resize(length, filler);
    table
}

/// Zeros for a table that is written before it is read.
pub fn zeros<T: Zeroable>(length: usize) -> Vec<T> {
    let zeros = bytemuck::zeroed_vec(length);
    prefer_huge_pages(&zeros);
    zeros
}

/// Zeros that are written at once, on all threads. Fresh memory that is read before it is written faults twice,
/// and the second fault interrupts every other thread.
pub fn written_zeros<T: Default + Send>(length: usize) -> Vec<T> {
    let mut zeros = with_room(length);
    zeros.par_extend((0..length).into_par_iter().with_min_len(1 << 16).map(|_| T::default()));
    zeros
}

/// One fault then does the work of 512. `docs/performance.md` has the gain.
#[cfg(target_os = "linux")]
#[expect(unsafe_code, reason = "no crate gives this advice for a slice")]
pub fn prefer_huge_pages<T>(table: &[T]) {
    const HUGE_PAGE: usize = 2 << 20;
    let start = table.as_ptr().cast::<u8>();
    let skipped = start.align_offset(HUGE_PAGE);
    let length = size_of_val(table).saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
    if length > 0 {
        // SAFETY: The range lies inside `table`, and this advice changes neither its contents nor who may use them.
        unsafe { libc::madvise(start.wrapping_add(skipped).cast_mut().cast(), length, libc::MADV_HUGEPAGE) };
    }
}

#[cfg(not(target_os = "linux"))]
pub fn prefer_huge_pages<T>(_: &[T]) {}
