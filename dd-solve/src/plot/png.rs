//! PNG images with a palette, to embed in a figure.

use std::io;

/// `pixels` lists indices into `palette` by rows, from the top. Index 0 is transparent.
pub(super) fn encode(pixels: &[u8], width: usize, palette: &[[u8; 3]]) -> io::Result<Vec<u8>> {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, width as u32, (pixels.len() / width) as u32);
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_palette(palette.as_flattened());
    encoder.set_trns(vec![0]);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(pixels)?;
    writer.finish()?;
    Ok(file)
}
