//! The part of `cardcase` that describes files, which the fuzz targets run as well.

pub mod inspect;
