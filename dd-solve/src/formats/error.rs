//! What can go wrong with a file, and where.

use std::fmt;
use std::io;
use std::path::{Path, PathBuf};

/// A file could not be read or written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum FileError {
    /// The operating system did not deliver the file.
    #[error("cannot read {}: {cause}{}", path.display(), reading_remedy(cause))]
    #[non_exhaustive]
    Read {
        /// The file.
        path: PathBuf,
        /// The system's reason.
        cause: io::Error,
    },
    /// The file could not be written. A regular file at that path is as it was before.
    #[error("cannot write {}: {cause}{}", path.display(), writing_remedy(cause))]
    #[non_exhaustive]
    Write {
        /// The file.
        path: PathBuf,
        /// The system's reason.
        cause: io::Error,
    },
    /// The file is damaged, or holds something other than what was asked for.
    #[error("{}{}: {cause}; {remedy}", path.display(), place.map(|at| format!(", {at}")).unwrap_or_default())]
    #[non_exhaustive]
    Content {
        /// The file.
        path: PathBuf,
        /// Where the fault is, unless it concerns the file as a whole.
        place: Option<Place>,
        /// What is wrong.
        cause: String,
        /// What to try.
        remedy: String,
    },
}

impl FileError {
    /// The file that the error is about.
    pub fn path(&self) -> &Path {
        let (Self::Read { path, .. } | Self::Write { path, .. } | Self::Content { path, .. }) =
            self;
        path
    }

    /// Where in the file the fault is, if it has one place.
    pub fn place(&self) -> Option<Place> {
        match self {
            Self::Content { place, .. } => *place,
            _ => None,
        }
    }
}

fn reading_remedy(cause: &io::Error) -> &'static str {
    match cause.kind() {
        io::ErrorKind::NotFound => "; check the path",
        io::ErrorKind::IsADirectory => "; name a file inside it",
        io::ErrorKind::PermissionDenied => "; check the file's permissions",
        _ => "",
    }
}

fn writing_remedy(cause: &io::Error) -> &'static str {
    match cause.kind() {
        io::ErrorKind::NotFound => "; create its folder first",
        io::ErrorKind::IsADirectory => "; name a file inside it",
        io::ErrorKind::PermissionDenied | io::ErrorKind::ReadOnlyFilesystem => {
            "; choose another place"
        }
        io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => {
            "; free some space, or choose another disk"
        }
        io::ErrorKind::FileTooLarge => "; raise the limit on file sizes, or choose another disk",
        io::ErrorKind::BrokenPipe => "; the program that reads it has ended early",
        _ => "",
    }
}

/// A place in a file. In a compressed file it refers to the unpacked content.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Place {
    /// A line of text, counting from 1.
    Line(u64),
    /// The offset in binary data, counting from 0.
    Byte(u64),
    /// An entry of the stored matrix.
    Entry {
        /// Its row, counting from 1.
        row: usize,
        /// Its column, counting from 1.
        column: usize,
    },
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Line(line) => write!(f, "line {line}"),
            Self::Byte(byte) => write!(f, "byte {byte}"),
            Self::Entry { row, column } => {
                write!(f, "row {row}, column {column} (counting from 1)")
            }
        }
    }
}

/// A reader's error, before it is told the name of the file.
#[derive(Debug)]
pub(super) enum Fault {
    System(io::Error),
    Content {
        place: Option<Place>,
        cause: String,
        remedy: &'static str,
    },
}

pub(super) const COPY_AGAIN: &str = "it may be truncated, so copy or export it again";
pub(super) const EXPORT_AGAIN: &str = "the file is damaged, so export it again";

impl Fault {
    #[cold]
    pub fn new(cause: impl Into<String>, remedy: &'static str) -> Self {
        Self::Content {
            place: None,
            cause: cause.into(),
            remedy,
        }
    }

    /// Gives the fault a place, unless it has one.
    pub fn at(mut self, here: Place) -> Self {
        if let Self::Content { place, .. } = &mut self {
            place.get_or_insert(here);
        }
        self
    }

    pub fn in_file(self, path: &Path) -> FileError {
        let path = path.to_owned();
        match self {
            Self::System(cause) => FileError::Read { path, cause },
            Self::Content {
                place,
                cause,
                remedy,
            } => FileError::Content {
                path,
                place,
                cause,
                remedy: remedy.into(),
            },
        }
    }
}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Self {
        // Only the decompressor makes errors that the operating system has no number for.
        match error.raw_os_error() {
            Some(_) => Self::System(error),
            None => Self::new(
                format!("the gzip data is damaged or ends early ({error})"),
                COPY_AGAIN,
            ),
        }
    }
}

/// A short piece of a file for a message, with control characters escaped to keep them off the terminal.
pub(super) fn quoted(text: &[u8]) -> String {
    const SHOWN: usize = 40;
    let text = text.trim_ascii();
    let shown = String::from_utf8_lossy(&text[..text.len().min(SHOWN)]);
    let escaped = |letter: char| match letter {
        '"' | '\'' => letter.to_string(),
        _ => letter.escape_debug().to_string(),
    };
    format!(
        "`{}{}`",
        shown.chars().map(escaped).collect::<String>(),
        if text.len() > SHOWN { "…" } else { "" }
    )
}
