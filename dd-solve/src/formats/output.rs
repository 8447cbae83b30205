//! Output files that appear whole or not at all.

use super::error::FileError;
use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use tempfile::NamedTempFile;

/// Linux gives up on a chain of links at the same length.
const MAX_LINKS: usize = 40;

/// Writes a file through `write`, so that it appears whole or not at all.
///
/// The content goes to a hidden file in the same folder, which takes the place of `path` once it is on the
/// disk. A symbolic link stays, and its target is replaced. A file that is replaced passes on its
/// permissions. Pipes, devices and `/dev/stdout` cannot be replaced, and are written directly.
///
/// # Errors
/// If `write` fails, the disk is full, or the path or its folder cannot be written.
pub fn write_whole(
    path: impl AsRef<Path>,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), FileError> {
    with_destination(path.as_ref(), |destination| match destination {
        Destination::StandardOutput => write_buffered(io::stdout().lock(), write),
        Destination::StandardError => write_buffered(io::stderr().lock(), write),
        Destination::Stream(path) => {
            write_buffered(File::options().append(true).open(path)?, write)
        }
        Destination::File(path) => {
            // Bound first, the listing is dropped last.
            let (_listing, draft) = draft_beside(&path)?;
            write_buffered(draft.as_file(), write)?;
            // Some file systems report a full disk only now.
            draft.as_file().sync_all()?;
            Ok(draft.into_temp_path().persist(path)?)
        }
    })
}

/// Checks that [`write_whole`] could start on `path`, and leaves nothing behind. Call it before long work.
///
/// # Errors
/// If the path is a folder or a read-only file, or its folder is missing or cannot be written.
pub fn check_writable(path: impl AsRef<Path>) -> Result<(), FileError> {
    with_destination(path.as_ref(), |destination| match destination {
        Destination::File(path) => draft_beside(&path).map(|(_listing, draft)| drop(draft)),
        // Opening a pipe would wait for its reader, and closing it would send that reader away.
        _ => Ok(()),
    })
}

/// Removes the hidden files that [`write_whole`] is filling on any thread, and then calls `end`.
///
/// It is for a program that is about to end on Ctrl-C, and must be called on an ordinary thread, not inside
/// a signal handler. Every other write waits while `end` runs. Should it return, the abandoned writes fail.
pub fn abandon_outputs(end: impl FnOnce()) {
    let drafts = open_drafts();
    drafts.iter().for_each(|path| _ = fs::remove_file(path));
    end();
}

fn open_drafts() -> MutexGuard<'static, Vec<PathBuf>> {
    static OPEN: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
    OPEN.lock().unwrap_or_else(PoisonError::into_inner)
}

enum Destination {
    StandardOutput,
    StandardError,
    Stream(PathBuf),
    /// A regular file, present or not, with every link to it followed.
    File(PathBuf),
}

fn with_destination(
    path: &Path,
    act: impl FnOnce(Destination) -> io::Result<()>,
) -> Result<(), FileError> {
    destination(path)
        .and_then(act)
        .map_err(|cause| FileError::Write {
            path: path.to_owned(),
            cause,
        })
}

fn destination(path: &Path) -> io::Result<Destination> {
    let mut path = path.to_owned();
    for _ in 0..MAX_LINKS {
        let text = path.as_os_str().as_encoded_bytes();
        match text.last() {
            None => return Err(io::Error::new(ErrorKind::InvalidInput, "the path is empty")),
            Some(&last) if std::path::is_separator(last.into()) => {
                return Err(ErrorKind::IsADirectory.into());
            }
            Some(_) => {}
        }
        if is_open_descriptor(&path) {
            // Opening these anew would give them a second position, and later output would overwrite ours.
            return Ok(match path.file_name().and_then(|name| name.to_str()) {
                Some("1") => Destination::StandardOutput,
                Some("2") => Destination::StandardError,
                _ => Destination::Stream(path),
            });
        }
        match fs::symlink_metadata(&path) {
            Ok(found) if found.is_symlink() => path = folder_of(&path).join(fs::read_link(&path)?),
            Ok(found) if found.is_dir() => return Err(ErrorKind::IsADirectory.into()),
            Ok(found) if !found.is_file() => return Ok(Destination::Stream(path)),
            Err(error) if error.kind() != ErrorKind::NotFound => return Err(error),
            _ => return Ok(Destination::File(path)),
        }
    }
    Err(io::Error::other("its symbolic links form a loop"))
}

fn folder_of(path: &Path) -> &Path {
    path.parent()
        .filter(|parent| !parent.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

fn is_open_descriptor(path: &Path) -> bool {
    match (
        fs::canonicalize(folder_of(path)),
        fs::canonicalize("/dev/fd"),
    ) {
        (Ok(folder), Ok(descriptors)) => folder == descriptors,
        _ => false,
    }
}

fn write_buffered(
    sink: impl Write,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let mut buffered = BufWriter::with_capacity(256 << 10, sink);
    write(&mut buffered)?;
    buffered.flush()
}

/// A hidden file with the permissions of `target`, or else those of any new file.
fn draft_beside(target: &Path) -> io::Result<(Listing, NamedTempFile)> {
    // Renaming would replace even a file that its owner has protected.
    let permissions = match File::options().write(true).open(target) {
        Ok(existing) => Some(existing.metadata()?.permissions()),
        Err(error) if error.kind() == ErrorKind::NotFound => None,
        Err(error) => return Err(error),
    };
    let mut drafts = open_drafts();
    // `tempfile_in` would make the file private to its owner.
    let draft = tempfile::Builder::new()
        .prefix(".dd-solve-")
        .suffix(".tmp")
        .make_in(folder_of(target), |path| File::create_new(path))?;
    if let Some(permissions) = permissions {
        // FAT and some network disks have no permissions to set, and are still fit for output.
        draft.as_file().set_permissions(permissions).ok();
    }
    drafts.push(draft.path().to_owned());
    let listing = Listing(draft.path().to_owned());
    Ok((listing, draft))
}

/// Keeps a draft known to [`abandon_outputs`].
struct Listing(PathBuf);

impl Drop for Listing {
    fn drop(&mut self) {
        open_drafts().retain(|path| *path != self.0);
    }
}
