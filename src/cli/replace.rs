//! Replaces a file, and leaves it with either its old contents or the new ones.

use std::fs::{self, File, Metadata};
use std::io::{self, Write};
use std::path::Path;

/// Keeps the owner and the permissions, and follows a symbolic link.
pub fn replace_file(path: &Path, contents: &[u8]) -> io::Result<()> {
    let existing = fs::metadata(path).ok();
    match &existing {
        // A device or a pipe, such as /dev/stdout, must be written to and not replaced.
        Some(metadata) if !metadata.is_file() => fs::write(path, contents),
        Some(metadata) if metadata.permissions().readonly() => Err(io::Error::new(
            io::ErrorKind::PermissionDenied,
            "the file is read-only",
        )),
        _ => uninterrupted(|| swap_in(path, contents, existing.as_ref())),
    }
}

fn swap_in(path: &Path, contents: &[u8], existing: Option<&Metadata>) -> io::Result<()> {
    let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let folder = path.parent().ok_or(io::ErrorKind::InvalidInput)?;
    // Created as any new file is, so that the umask decides its permissions.
    let mut temporary = tempfile::Builder::new()
        .prefix(".pnet")
        .make_in(folder, |path| File::create_new(path))?;
    let mut has_owner = true;
    if let Some(metadata) = existing {
        has_owner = give_owner(temporary.as_file(), metadata);
        temporary
            .as_file()
            .set_permissions(metadata.permissions())?;
    }
    temporary.write_all(contents)?;
    temporary.as_file().sync_all()?;
    if has_owner {
        temporary.persist(&path)?;
        return Ok(());
    }
    // Another user's file can only be written in place. The disk has just had room for the text.
    drop(temporary);
    fs::write(&path, contents)
}

#[cfg(unix)]
fn give_owner(file: &File, like: &Metadata) -> bool {
    use std::os::unix::fs::{MetadataExt, fchown};
    let is_alike = |own: Metadata| (own.uid(), own.gid()) == (like.uid(), like.gid());
    file.metadata().is_ok_and(is_alike) || fchown(file, Some(like.uid()), Some(like.gid())).is_ok()
}

#[cfg(not(unix))]
fn give_owner(_: &File, _: &Metadata) -> bool {
    true
}

/// Ctrl-C ends the process only after the work, so that no temporary file stays behind.
#[cfg(unix)]
fn uninterrupted<T>(work: impl FnOnce() -> T) -> T {
    use signal_hook::consts::{SIGINT, SIGTERM};
    use signal_hook::{flag, low_level};
    use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
    use std::sync::{Arc, LazyLock};

    static SIGNALS: LazyLock<(Arc<AtomicBool>, Arc<AtomicUsize>)> = LazyLock::new(|| {
        let (is_idle, pending) = (Arc::<AtomicBool>::default(), Arc::<AtomicUsize>::default());
        for signal in [SIGINT, SIGTERM] {
            // Without a handler, the signal ends the process at once.
            _ = flag::register_conditional_default(signal, is_idle.clone())
                .and_then(|_| flag::register_usize(signal, pending.clone(), signal as usize));
        }
        (is_idle, pending)
    });
    let (is_idle, pending) = &*SIGNALS;
    is_idle.store(false, SeqCst);
    let result = work();
    is_idle.store(true, SeqCst);
    if let signal @ 1.. = pending.load(SeqCst) {
        // It fails only for a signal that it does not know.
        _ = low_level::emulate_default_handler(signal as i32);
    }
    result
}

#[cfg(not(unix))]
fn uninterrupted<T>(work: impl FnOnce() -> T) -> T {
    work()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[cfg(unix)]
    fn replacing_keeps_links_owner_and_permissions_and_leaves_nothing_behind() {
        use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("file");
        let link = folder.path().join("link");
        fs::write(&file, "old").unwrap();
        fs::set_permissions(&file, fs::Permissions::from_mode(0o640)).unwrap();
        symlink(&file, &link).unwrap();
        // Only root may give a file away.
        _ = chown(&file, Some(4321), Some(4322));
        let owner = || fs::metadata(&file).map(|it| (it.uid(), it.gid())).unwrap();
        let before = owner();
        replace_file(&link, b"new").unwrap();
        assert_eq!(fs::read_to_string(&file).unwrap(), "new");
        assert_eq!(
            fs::metadata(&file).unwrap().permissions().mode() & 0o777,
            0o640
        );
        assert_eq!(owner(), before);
        assert!(link.is_symlink());
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);
    }
}
