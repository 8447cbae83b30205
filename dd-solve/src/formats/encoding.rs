//! Undoes what lies between a file's bytes and its content: gzip, byte-order marks, UTF-16, bare CRs.

use super::error::Fault;
use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::read::MultiGzDecoder;
use std::io::{self, Cursor, Read};

pub(super) type Stream = Box<dyn Read + Send>;

/// Containers that are easily mistaken for what they hold: the offset of the signature, and the signature.
const CONTAINERS: [(usize, &[u8], &str); 8] = [
    (257, b"ustar\0", "a tar archive"),
    (257, b"ustar  \0", "a tar archive"),
    (0, b"PK\x03\x04", "a zip archive, or a workbook"),
    (0, b"7z\xBC\xAF", "a 7z archive"),
    (0, b"BZh", "compressed with bzip2"),
    (0, b"\xFD7zXZ", "compressed with xz"),
    (0, b"\x28\xB5\x2F\xFD", "compressed with zstd"),
    (0, b"version https://git-lfs", "a Git LFS pointer"),
];

const OTHER_FORMATS: [(&[u8], &str); 5] = [
    (b"MATLAB ", "MATLAB"),
    (b"\x89HDF", "HDF5"),
    (b"\x93NUMPY", "NumPy"),
    (b"\xD0\xCF\x11\xE0", "Excel"),
    (b"Mat Object:", "PETSc text"),
];

pub(super) fn decoded(mut stream: Stream) -> Result<Stream, Fault> {
    let mut head = read_head(&mut stream)?;
    // Downloads are sometimes compressed a second time on the way.
    for _ in 0..2 {
        if head.starts_with(&[0x1F, 0x8B]) {
            stream = Box::new(MultiGzDecoder::new(Cursor::new(head).chain(stream)));
            head = read_head(&mut stream)?;
        }
    }
    refuse_foreign(&head)?;
    let missing_mark: &[u8] = match head[..] {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => {
            return Err(Fault::new(
                "the text is encoded as UTF-32",
                "save it as UTF-8",
            ));
        }
        // In UTF-16 without a mark, the zero bytes of ASCII letters show the order.
        [1..=127, 0, 1..=127, 0, ..] => &[0xFF, 0xFE],
        [0, 1..=127, 0, 1..=127, ..] => &[0xFE, 0xFF],
        _ => &[],
    };
    let mut text: Stream = Box::new(
        DecodeReaderBytesBuilder::new()
            .utf8_passthru(true)
            .strip_bom(true)
            .build(missing_mark.chain(Cursor::new(head)).chain(stream)),
    );
    let head = read_head(&mut text)?;
    let has_bare_returns = ends_lines_with_bare_returns(&head);
    let stream = Box::new(Cursor::new(head).chain(text));
    Ok(if has_bare_returns {
        Box::new(BareReturns {
            stream,
            follows_return: false,
        })
    } else {
        stream
    })
}

fn read_head(stream: &mut Stream) -> io::Result<Vec<u8>> {
    let mut head = Vec::new();
    stream.take(4096).read_to_end(&mut head)?;
    Ok(head)
}

fn refuse_foreign(head: &[u8]) -> Result<(), Fault> {
    for (offset, signature, name) in CONTAINERS {
        if head
            .get(offset..)
            .is_some_and(|rest| rest.starts_with(signature))
        {
            return Err(Fault::new(
                format!("the file is {name}"),
                "extract the data first, or use plain gzip",
            ));
        }
    }
    match OTHER_FORMATS
        .iter()
        .find(|(signature, _)| head.starts_with(signature))
    {
        Some((_, name)) => Err(Fault::new(
            format!("the {name} format is not supported"),
            "export the data as Matrix Market",
        )),
        None => Ok(()),
    }
}

fn ends_lines_with_bare_returns(head: &[u8]) -> bool {
    let is_bare = |pair: &[u8]| pair[0] == b'\r' && !b"\r\n".contains(&pair[1]);
    head.windows(2).any(is_bare) && !head.contains(&0)
}

/// Turns both CR and CR LF into LF, since an edit on another system leaves a mixture.
struct BareReturns {
    stream: Stream,
    follows_return: bool,
}

impl Read for BareReturns {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let (count, mut kept) = (self.stream.read(buffer)?, 0);
            for at in 0..count {
                let byte = buffer[at];
                if !(std::mem::replace(&mut self.follows_return, byte == b'\r') && byte == b'\n') {
                    buffer[kept] = if byte == b'\r' { b'\n' } else { byte };
                    kept += 1;
                }
            }
            if kept > 0 || count == 0 {
                return Ok(kept);
            }
        }
    }
}
