mod thumbnail;

use cardcase_xml::{Element, Node, base64};
use imagesize::ImageType;
use serde::{Deserialize, Serialize};

use crate::{Error, IC};

const MAX_SIDE: usize = 4096;

/// A card's image, within the limits. Only [`Picture::thumbnail`] decodes it.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Picture {
    /// The type as the card states it, which is kept for export and not believed.
    mime: String,
    #[serde(with = "base64")]
    bytes: Vec<u8>,
}

impl Picture {
    pub const MAX_BYTES: usize = 1 << 20;

    /// From a file that the person chose.
    pub fn new(bytes: Vec<u8>) -> Result<Self, Error> {
        check_size(&bytes)?;
        Ok(Self { mime: actual_type(&bytes).ok_or(Error::NotAPicture)?.into(), bytes })
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub fn stated_type(&self) -> &str {
        &self.mime
    }

    /// The type that the bytes have, if it is one that is safe to show.
    pub fn actual_type(&self) -> Option<&'static str> {
        actual_type(&self.bytes)
    }

    /// A PNG or JPEG of at most 480 × 303 pixels, to show in place of this picture: its middle, as
    /// a card's face shows it. `None` if it cannot be decoded within 64 MiB of pixels.
    ///
    /// The largest pictures take a good part of a second, and wait for each other.
    pub fn thumbnail(&self) -> Option<Self> {
        self.actual_type()?;
        Self::new(thumbnail::of(&self.bytes)?).ok()
    }

    pub(crate) fn read(node: Node<'_>) -> Result<Self, Error> {
        let bytes = node.binary()?;
        check_size(&bytes)?;
        Ok(Self { mime: node.attribute("MimeType").unwrap_or_default().into(), bytes })
    }

    pub(crate) fn to_element(&self) -> Element {
        IC.binary("CardImage", &self.bytes).attribute("MimeType", &self.mime)
    }
}

fn check_size(bytes: &[u8]) -> Result<(), Error> {
    let too_wide =
        imagesize::blob_size(bytes).is_ok_and(|size| size.width.max(size.height) > MAX_SIDE);
    if too_wide || bytes.len() > Picture::MAX_BYTES { Err(Error::PictureTooLarge) } else { Ok(()) }
}

fn actual_type(bytes: &[u8]) -> Option<&'static str> {
    imagesize::blob_size(bytes).ok()?;
    match imagesize::image_type(bytes).ok()? {
        ImageType::Png => Some("image/png"),
        ImageType::Jpeg => Some("image/jpeg"),
        ImageType::Gif => Some("image/gif"),
        ImageType::Bmp => Some("image/bmp"),
        ImageType::Webp => Some("image/webp"),
        _ => None,
    }
}
