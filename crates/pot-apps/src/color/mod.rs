//! Colour transfer between photos.
