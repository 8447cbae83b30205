//! PNG images with a palette, to embed in a figure.

use flate2::write::ZlibEncoder;
use flate2::{Compression, Crc};
use std::io::{self, Write};

/// `pixels` lists indices into `palette` by rows, from the top. Index 0 is transparent.
pub(super) fn encode(pixels: &[u8], width: usize, palette: &[[u8; 3]]) -> io::Result<Vec<u8>> {
    const EIGHT_BIT_PALETTE: [u8; 5] = [8, 3, 0, 0, 0];
    const UNFILTERED: u8 = 0;
    let size = [width, pixels.len() / width].map(|length| (length as u32).to_be_bytes());
    let mut rows = ZlibEncoder::new(Vec::new(), Compression::default());
    for row in pixels.chunks(width) {
        rows.write_all(&[UNFILTERED])?;
        rows.write_all(row)?;
    }
    let mut file = b"\x89PNG\r\n\x1A\n".to_vec();
    for (kind, content) in [
        (b"IHDR", [size.as_flattened(), &EIGHT_BIT_PALETTE].concat()),
        (b"PLTE", palette.concat()),
        (b"tRNS", vec![0]),
        (b"IDAT", rows.finish()?),
        (b"IEND", Vec::new()),
    ] {
        let mut checksum = Crc::new();
        checksum.update(kind);
        checksum.update(&content);
        file.extend((content.len() as u32).to_be_bytes());
        file.extend(kind.iter().chain(&content));
        file.extend(checksum.sum().to_be_bytes());
    }
    Ok(file)
}
