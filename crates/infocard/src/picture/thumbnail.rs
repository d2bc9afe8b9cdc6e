//! A small picture from a large one. A page that shows a picture keeps all its pixels in memory.

use std::io::Cursor;
use std::sync::{Mutex, PoisonError};

use image::codecs::jpeg::JpegEncoder;
use image::codecs::png::PngEncoder;
use image::{DynamicImage, ImageDecoder, ImageFormat, ImageReader, Limits};

use super::MAX_SIDE;

const WIDTH: u32 = 480;
const HEIGHT: u32 = 303;
/// The largest picture, at four bytes a pixel.
const MAX_PIXEL_BYTES: u64 = (4 * MAX_SIDE * MAX_SIDE) as u64;
const JPEG_QUALITY: u8 = 90;

pub(super) fn of(file: &[u8]) -> Option<Vec<u8>> {
    // One at a time, so that the memory does not grow with the number of cards on a page.
    static DECODING: Mutex<()> = Mutex::new(());
    let _turn = DECODING.lock().unwrap_or_else(PoisonError::into_inner);

    let format = image::guess_format(file).ok()?;
    let size = imagesize::blob_size(file).ok()?;
    let is_small = size.width <= WIDTH as usize && size.height <= HEIGHT as usize;
    if is_small && matches!(format, ImageFormat::Png | ImageFormat::Jpeg) {
        return Some(file.into());
    }
    let (small, mut encoded) = (shrunk(decoder(file, format)?)?, Vec::new());
    let written = match format {
        ImageFormat::Jpeg => {
            small.write_with_encoder(JpegEncoder::new_with_quality(&mut encoded, JPEG_QUALITY))
        }
        _ => {
            DynamicImage::from(small.into_rgba8()).write_with_encoder(PngEncoder::new(&mut encoded))
        }
    };
    written.ok().map(|()| encoded)
}

fn decoder(file: &[u8], format: ImageFormat) -> Option<impl ImageDecoder> {
    let mut limits = Limits::default();
    limits.max_image_width = Some(MAX_SIDE as u32);
    limits.max_image_height = Some(MAX_SIDE as u32);
    limits.max_alloc = Some(MAX_PIXEL_BYTES);
    let mut reader = ImageReader::with_format(Cursor::new(file), format);
    reader.limits(limits);
    // `max_alloc` covers the decoder's own buffers, and not the pixels that it is asked to fill.
    reader.into_decoder().ok().filter(|decoder| decoder.total_bytes() <= MAX_PIXEL_BYTES)
}

/// Upright, scaled down until it just covers a card, and cut to a card's shape.
fn shrunk(mut decoder: impl ImageDecoder) -> Option<DynamicImage> {
    let orientation = decoder.orientation().ok()?;
    let mut image = DynamicImage::from_decoder(decoder).ok()?;
    // Turning copies the pixels, so it comes after scaling, with the card turned to match.
    let mut card = DynamicImage::new_luma8(WIDTH, HEIGHT);
    card.apply_orientation(orientation);
    let (width, height) = (image.width(), image.height());
    if width > card.width() && height > card.height() {
        let (width, height) = match width * card.height() > height * card.width() {
            true => (width * card.height() / height, card.height()),
            false => (card.width(), height * card.width() / width),
        };
        image = image.thumbnail_exact(width, height);
    }
    image.apply_orientation(orientation);
    let width = image.width().min((image.height() * WIDTH).div_ceil(HEIGHT));
    let height = image.height().min((image.width() * HEIGHT).div_ceil(WIDTH));
    Some(image.crop_imm((image.width() - width) / 2, (image.height() - height) / 2, width, height))
}
