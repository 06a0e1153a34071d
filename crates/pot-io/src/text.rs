//! From bytes to text, and from text to lines.

use std::borrow::Cow;

use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::signature::{photo_format, refuse_foreign};
use crate::{Encoding, Error, Result};

/// How much of a file is looked at to tell text from binary.
const PROBE: usize = 4096;

pub(crate) struct Text<'a> {
    pub content: Cow<'a, str>,
    /// Some bytes were not UTF-8, and were taken as Windows-1252.
    pub guessed: bool,
}

impl Text<'_> {
    pub fn notes(&self) -> Vec<String> {
        let note = "the file is not UTF-8 and was read as Windows-1252; pass --encoding if it is in another code page";
        if self.guessed {
            vec![note.into()]
        } else {
            Vec::new()
        }
    }
}

/// Decodes by the byte-order mark, else by `encoding`, else by what the bytes look like.
pub(crate) fn decode(bytes: &[u8], encoding: Option<Encoding>) -> Result<Text<'_>> {
    refuse_foreign(bytes)?;
    if photo_format(bytes).is_some() {
        return Err(Error::invalid(
            "the file is a photo, where numbers were expected",
        ));
    }
    let known = |content| Text {
        content,
        guessed: false,
    };
    let text = if let Some(content) = utf32(bytes) {
        known(content.into())
    } else if let Some((marked, length)) = encoding_rs::Encoding::for_bom(bytes) {
        match marked == UTF_8 {
            true => mostly_utf8(&bytes[length..]),
            false => known(strictly(marked, &bytes[length..])?),
        }
    } else if let Some(encoding) = encoding
        .map(|chosen| chosen.0)
        .or_else(|| unmarked_utf16(bytes))
    {
        known(strictly(encoding, bytes)?)
    } else {
        refuse_binary(bytes)?;
        mostly_utf8(bytes)
    };
    refuse_binary(text.content.as_bytes())?;
    Ok(text)
}

/// The bytes without a byte-order mark, re-encoded if they had one for UTF-16. For formats that
/// may have binary data after a text header.
pub(crate) fn without_mark(bytes: &[u8]) -> Result<Cow<'_, [u8]>> {
    Ok(match encoding_rs::Encoding::for_bom(bytes) {
        None => bytes.into(),
        Some((marked, length)) if marked == UTF_8 => bytes[length..].into(),
        Some(_) => decode(bytes, None)?
            .content
            .into_owned()
            .into_bytes()
            .into(),
    })
}

fn strictly<'a>(encoding: &'static encoding_rs::Encoding, bytes: &'a [u8]) -> Result<Cow<'a, str>> {
    let (content, malformed) = encoding.decode_without_bom_handling(bytes);
    if !malformed {
        return Ok(content);
    }
    let good = content
        .split(char::REPLACEMENT_CHARACTER)
        .next()
        .unwrap_or_default();
    let message = format!(
        "the text is not valid {}: it is cut off, or needs another --encoding",
        encoding.name()
    );
    Err(Error::invalid(message).at(lines(good.as_bytes()).count().max(1)))
}

/// UTF-8, with any stray bytes taken as Windows-1252.
fn mostly_utf8(bytes: &[u8]) -> Text<'_> {
    if let Ok(content) = simdutf8::basic::from_utf8(bytes) {
        return Text {
            content: content.into(),
            guessed: false,
        };
    }
    let mut content = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        content += chunk.valid();
        content += &WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0;
    }
    Text {
        content: content.into(),
        guessed: true,
    }
}

fn utf32(bytes: &[u8]) -> Option<String> {
    let (rest, read): (_, fn([u8; 4]) -> u32) = match bytes {
        [0xFF, 0xFE, 0, 0, rest @ ..] => (rest, u32::from_le_bytes),
        [0, 0, 0xFE, 0xFF, rest @ ..] => (rest, u32::from_be_bytes),
        _ => return None,
    };
    rest.chunks(4)
        .map(|unit| char::from_u32(read(unit.try_into().ok()?)))
        .collect()
}

/// In UTF-16, digits and separators have a zero in every other byte.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static encoding_rs::Encoding> {
    let (units, _) = bytes[..bytes.len().min(PROBE)].as_chunks::<2>();
    let mostly_ascii = |low: usize| {
        let ascii = units
            .iter()
            .filter(|unit| unit[1 - low] == 0 && (9..127).contains(&unit[low]));
        ascii.count() * 2 > units.len()
    };
    [UTF_16LE, UTF_16BE]
        .into_iter()
        .enumerate()
        .find(|(low, _)| mostly_ascii(*low))
        .map(|(_, found)| found)
}

pub(crate) fn is_binary(bytes: &[u8]) -> bool {
    let start = &bytes[..bytes.len().min(PROBE)];
    let controls = start
        .iter()
        .filter(|byte| matches!(byte, 0..=8 | 14..=25 | 28..=31))
        .count();
    controls > 4 && controls * 16 > start.len()
}

fn refuse_binary(bytes: &[u8]) -> Result<()> {
    if is_binary(bytes) {
        return Err(Error::invalid(
            "the file is neither text nor a known binary format (.npy, PLY, PCD, LAS, STL, JPEG, PNG, TIFF, WebP)",
        ));
    }
    Ok(())
}

/// The length of the line ending that `bytes` starts with.
pub(crate) fn line_ending(bytes: &[u8]) -> usize {
    match bytes {
        // The first is what writing CRLF through a Windows text stream gives.
        [b'\r', b'\r', b'\n', ..] => 3,
        [b'\r', b'\n', ..] => 2,
        [b'\r' | b'\n', ..] => 1,
        _ => 0,
    }
}

/// Lines with their numbers from 1, whatever their endings.
pub(crate) fn lines(bytes: &[u8]) -> Lines<'_> {
    Lines {
        rest: bytes,
        number: 0,
    }
}

#[derive(Clone)]
pub(crate) struct Lines<'a> {
    pub rest: &'a [u8],
    /// The number of the line last returned.
    pub number: usize,
}

impl<'a> Lines<'a> {
    /// The next line that has more than blanks and a `#` comment, without those.
    pub fn next_filled(&mut self) -> Option<(usize, &'a [u8])> {
        self.map(|(number, line)| (number, uncommented(line)))
            .find(|(_, line)| !line.is_empty())
    }
}

impl<'a> Iterator for Lines<'a> {
    type Item = (usize, &'a [u8]);

    fn next(&mut self) -> Option<Self::Item> {
        if self.rest.is_empty() {
            return None;
        }
        let end = memchr::memchr2(b'\n', b'\r', self.rest).unwrap_or(self.rest.len());
        let (line, rest) = self.rest.split_at(end);
        self.rest = &rest[line_ending(rest)..];
        self.number += 1;
        Some((self.number, line))
    }
}

pub(crate) fn uncommented(line: &[u8]) -> &[u8] {
    line[..memchr::memchr(b'#', line).unwrap_or(line.len())].trim_ascii()
}

pub(crate) fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> + Clone {
    line.split(u8::is_ascii_whitespace)
        .filter(|word| !word.is_empty())
}

pub(crate) fn lossy(word: &[u8]) -> String {
    String::from_utf8_lossy(word).into_owned()
}
