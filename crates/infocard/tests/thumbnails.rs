//! Thumbnails of a card's picture.

use std::io::Cursor;

use cardcase_infocard::Picture;
use image::codecs::jpeg::JpegEncoder;
use image::{DynamicImage, GenericImageView as _, ImageEncoder as _, ImageFormat, Rgb, RgbImage};

const RED: Rgb<u8> = Rgb([255, 0, 0]);
const BLUE: Rgb<u8> = Rgb([0, 0, 255]);

/// Red on the left, and blue on the right.
fn halves(width: u32, height: u32) -> DynamicImage {
    RgbImage::from_fn(width, height, |x, _| if x < width / 2 { RED } else { BLUE }).into()
}

fn file(image: &DynamicImage, format: ImageFormat) -> Vec<u8> {
    let mut file = Cursor::new(Vec::new());
    image.write_to(&mut file, format).expect("it can be encoded");
    file.into_inner()
}

fn thumbnail(file: Vec<u8>) -> Option<Picture> {
    Picture::new(file).expect("it is within the limits").thumbnail()
}

fn shown(file: Vec<u8>) -> DynamicImage {
    let small = thumbnail(file).expect("it can be decoded");
    assert!(matches!(small.actual_type(), Some("image/png" | "image/jpeg")));
    image::load_from_memory(small.bytes()).expect("a thumbnail can be decoded")
}

fn is_red(image: &DynamicImage, x: u32, y: u32) -> bool {
    let [red, _, blue, _] = image.get_pixel(x, y).0;
    red > 200 && blue < 50
}

#[test]
fn every_format_is_made_to_fit_a_card() {
    use ImageFormat::{Bmp, Gif, Jpeg, Png, WebP};
    for format in [Png, Jpeg, Gif, Bmp, WebP] {
        let small = shown(file(&halves(600, 500), format));
        assert_eq!(small.dimensions(), (480, 303), "{format:?}");
        assert!(is_red(&small, 230, 150) && !is_red(&small, 250, 150), "{format:?}");
    }
}

#[test]
fn a_strip_is_cut_and_never_stretched() {
    for (size, expected) in [((4096, 10), (16, 10)), ((1, 4096), (1, 1)), ((481, 303), (480, 303))]
    {
        assert_eq!(shown(file(&halves(size.0, size.1), ImageFormat::Png)).dimensions(), expected);
    }
}

#[test]
fn a_small_picture_stays_as_it_is() {
    let small = file(&halves(480, 303), ImageFormat::Png);
    assert_eq!(thumbnail(small.clone()).unwrap().bytes(), small);
}

#[test]
fn a_photograph_is_turned_upright() {
    // Exif with one entry: the orientation, a quarter turn clockwise.
    let exif = b"MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0\x06\0\0\0\0\0\0";
    let mut photograph = Vec::new();
    let mut encoder = JpegEncoder::new(&mut photograph);
    encoder.set_exif_metadata(exif.into()).unwrap();
    halves(400, 700).write_with_encoder(encoder).unwrap();
    let small = shown(photograph);
    assert_eq!(small.dimensions(), (480, 303));
    assert!(is_red(&small, 470, 10) && !is_red(&small, 10, 290));
}

#[test]
fn a_damaged_picture_has_none() {
    let mut cut = file(&halves(600, 500), ImageFormat::Png);
    cut.truncate(cut.len() / 2);
    assert_eq!(thumbnail(cut), None);
}

#[test]
fn a_frame_that_is_larger_than_its_picture_is_not_decoded() {
    // A GIF of 600 × 500, whose one frame says that it is 65,535 × 65,535.
    let gif = b"GIF89a\x58\x02\xf4\x01\x80\0\0\0\0\0\xff\xff\xff,\0\0\0\0\xff\xff\xff\xff\0\x02\x02D\x01\0;";
    assert_eq!(thumbnail(gif.into()), None);
}
