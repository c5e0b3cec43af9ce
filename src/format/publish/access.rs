//! Gives a new file the access that the one which it replaces has. Only a file system that has none to set may refuse.

use std::fs::{File, Metadata};
use std::io;
use std::path::Path;

#[cfg(unix)]
pub fn carry(old_path: &Path, old: &Metadata, _new_path: &Path, new: &File) -> io::Result<()> {
    use std::os::unix::fs::{MetadataExt, fchown};
    // Only root may give a file away, but anyone may keep a group of their own.
    let _ = fchown(new, Some(old.uid()), Some(old.gid())).or_else(|_| fchown(new, None, Some(old.gid())));
    // A file system with no modes, such as FAT, refuses to change them.
    let _ = new.set_permissions(old.permissions());
    carry_access_list(old_path, new)
}

/// With a list, a mode's group bits are the most that anyone in it may do. Without the list, the owning group would get that.
#[cfg(target_os = "linux")]
fn carry_access_list(old_path: &Path, new: &File) -> io::Result<()> {
    use rustix::fs::{XattrFlags, fremovexattr, fsetxattr, getxattr};
    use rustix::io::Errno;

    const NAME: &str = "system.posix_acl_access";
    /// The most that any extended attribute has.
    const BYTES: usize = 64 << 10;
    let mut list = vec![0; BYTES];
    match getxattr(old_path, NAME, &mut list[..]) {
        Ok(length) => Ok(fsetxattr(new, NAME, &list[..length], XattrFlags::empty())?),
        // The new file may have got one from its folder.
        Err(Errno::NODATA) => match fremovexattr(new, NAME) {
            Ok(()) | Err(Errno::NODATA | Errno::NOTSUP) => Ok(()),
            Err(error) => Err(error.into()),
        },
        Err(Errno::NOTSUP | Errno::NOENT) => Ok(()),
        Err(error) => Err(error.into()),
    }
}

#[cfg(all(unix, not(target_os = "linux")))]
fn carry_access_list(_old_path: &Path, _new: &File) -> io::Result<()> {
    Ok(())
}

/// On Windows, `Permissions` is only the read-only flag. Without its access list, a restricted file would come out open to all
/// who may read its folder.
#[cfg(windows)]
#[expect(unsafe_code, reason = "the standard library has no access lists")]
pub fn carry(old_path: &Path, _old: &Metadata, new_path: &Path, _new: &File) -> io::Result<()> {
    use std::os::windows::ffi::OsStrExt;
    use windows_sys::Win32::Security::{DACL_SECURITY_INFORMATION, GetFileSecurityW, SetFileSecurityW};

    /// An access list has at most 64 KiB.
    const BYTES: u32 = 65 << 10;
    /// ERROR_INVALID_FUNCTION and ERROR_NOT_SUPPORTED
    const HAS_NO_LISTS: [i32; 2] = [1, 50];
    let [old_path, new_path] =
        [old_path, new_path].map(|path| path.as_os_str().encode_wide().chain([0]).collect::<Vec<u16>>());
    let (mut descriptor, mut needed) = (vec![0_u64; BYTES as usize / 8], 0);
    // SAFETY: Both paths end in a zero. The buffer is aligned, has the size that is given, and is read only once it is filled.
    let is_carried = unsafe {
        let buffer = descriptor.as_mut_ptr().cast();
        GetFileSecurityW(old_path.as_ptr(), DACL_SECURITY_INFORMATION, buffer, BYTES, &raw mut needed) != 0
            && SetFileSecurityW(new_path.as_ptr(), DACL_SECURITY_INFORMATION, buffer) != 0
    };
    let error = io::Error::last_os_error();
    if is_carried || error.raw_os_error().is_some_and(|code| HAS_NO_LISTS.contains(&code)) {
        Ok(())
    } else {
        Err(error)
    }
}
