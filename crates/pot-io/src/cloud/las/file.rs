//! The parts of a LAS file: its header, its variable-length records (VLRs), and its points.

use las::point::Format;
use las::raw::Header;

use crate::scalar::{ByteOrder, Scalar};
use crate::{Error, Result, memory};

/// The bits of the point format's number that mark a LAZ file.
pub(super) const COMPRESSED: u8 = 0x80;
const FORMAT_NUMBER: u8 = 0x3F;

/// A table could start with the same four letters, but has no version after them.
pub(in crate::cloud) fn is_las(bytes: &[u8]) -> bool {
    bytes.starts_with(b"LASF") && bytes.get(24).is_none_or(|&major| major < 9)
}

/// A variable-length record, or an extended one from after the points.
pub(super) struct Vlr<'a> {
    /// Where it starts in the file.
    pub start: usize,
    pub whole: &'a [u8],
    pub data: &'a [u8],
}

impl Vlr<'_> {
    pub fn is_by(&self, user: &str) -> bool {
        self.whole[2..18].split(|&byte| byte == 0).next() == Some(user.as_bytes())
    }

    pub fn is(&self, user: &str, number: u16) -> bool {
        self.is_by(user) && self.whole[18..20] == number.to_le_bytes()
    }
}

pub(super) struct File<'a> {
    pub header: Header,
    /// The point format's number, from 0 to 10.
    pub number: u8,
    pub format: Format,
    pub count: usize,
    pub vlrs: Vec<Vlr<'a>>,
    /// Whatever lies between the VLRs and the points.
    pub padding: &'a [u8],
    /// From the first point to the extended VLRs, or to the end of the file.
    pub points: &'a [u8],
    pub evlrs: Vec<Vlr<'a>>,
    pub bytes: &'a [u8],
}

impl<'a> File<'a> {
    pub fn parse(bytes: &'a [u8]) -> Result<Self> {
        if let Some(&[major, minor]) = bytes.get(24..26)
            && (major != 1 || minor > 4)
        {
            let message = format!("LAS {major}.{minor} is not read; save it as LAS 1.4 or earlier");
            return Err(Error::invalid(message));
        }
        let header = Header::read_from(bytes).map_err(|_| cut_off("its LAS header"))?;
        let (number, format) = point_format(&header)?;
        let (header_end, start) = (
            header.header_size.into(),
            header.offset_to_point_data as usize,
        );
        if header.header_size < header.version.header_size() || start < header_end {
            return Err(damaged("it puts other parts of the file inside itself"));
        }
        let is_usable = |(scale, offset): (f64, f64)| scale.is_normal() && offset.is_finite();
        if !scales_and_offsets(&header).into_iter().all(is_usable) {
            return Err(damaged(
                "a scale is zero, or a scale or an offset is not finite",
            ));
        }

        let before_points = bytes.get(..start).ok_or_else(|| cut_off("its VLRs"))?;
        let count = header.number_of_variable_length_records;
        let vlrs = records(before_points, header_end, count, Scalar::U16)?
            .ok_or_else(|| damaged("its VLRs run into the points"))?;
        let vlrs_end = vlrs
            .last()
            .map_or(header_end, |last| last.start + last.whole.len());
        let (end, count) = match (header.evlr, header.start_of_waveform_data_packet_record) {
            (Some(evlr), _) => (evlr.start_of_first_evlr as usize, evlr.number_of_evlrs),
            // The one extended record that LAS 1.3 can have, if the waveforms are in the file.
            (None, Some(waveforms)) if header.global_encoding & 2 != 0 => (waveforms as usize, 1),
            _ => (bytes.len(), 0),
        };
        if end < start {
            return Err(damaged("its extended VLRs come before the points"));
        }
        let evlrs = records(bytes, end, count, Scalar::U64)?
            .ok_or_else(|| cut_off("its points or its extended VLRs"))?;
        let count = match (header.number_of_point_records, header.large_file) {
            (0, Some(large)) => large.number_of_point_records as usize,
            (count, _) => count as usize,
        };
        Ok(Self {
            header,
            number,
            format,
            count,
            vlrs,
            padding: &bytes[vlrs_end..start],
            points: &bytes[start..end],
            evlrs,
            bytes,
        })
    }

    pub fn record_length(&self) -> usize {
        self.header.point_data_record_length.into()
    }

    pub fn is_compressed(&self) -> bool {
        self.header.point_data_record_format > FORMAT_NUMBER
    }

    pub fn find(&self, user: &str, number: u16) -> Option<&'a [u8]> {
        let mut all = self.vlrs.iter().chain(&self.evlrs);
        all.find(|vlr| vlr.is(user, number)).map(|vlr| vlr.data)
    }
}

/// A coordinate is its stored integer times its axis's scale, plus its offset.
pub(super) fn scales_and_offsets(header: &Header) -> [(f64, f64); 3] {
    [
        (header.x_scale_factor, header.x_offset),
        (header.y_scale_factor, header.y_offset),
        (header.z_scale_factor, header.z_offset),
    ]
}

pub(super) fn point_format(header: &Header) -> Result<(u8, Format)> {
    let number = header.point_data_record_format & FORMAT_NUMBER;
    let mut format =
        Format::new(number).map_err(|_| damaged(&format!("there is no point format {number}")))?;
    format.extra_bytes =
        (header.point_data_record_length.checked_sub(format.len())).ok_or_else(|| {
            damaged(&format!(
                "its points are too short for point format {number}"
            ))
        })?;
    Ok((number, format))
}

/// The `count` records from `start` on, whose lengths are of the type `length`, if they are there.
fn records(
    bytes: &[u8],
    mut start: usize,
    count: u32,
    length: Scalar,
) -> Result<Option<Vec<Vlr<'_>>>> {
    const LENGTH_AT: usize = 20;
    const DESCRIPTION_BYTES: usize = 32;
    let head = LENGTH_AT + length.size() + DESCRIPTION_BYTES;
    let record = |start: usize| {
        let rest = bytes.get(start..)?;
        let length = length.read(rest.get(LENGTH_AT..head)?, ByteOrder::Little) as usize;
        let data = rest[head..].get(..length)?;
        let whole = &rest[..head + length];
        Some(Vlr { start, whole, data })
    };
    let mut found = Vec::new();
    for _ in 0..count {
        let Some(vlr) = record(start) else {
            return Ok(None);
        };
        start += vlr.whole.len();
        memory::push(&mut found, vlr)?;
    }
    Ok(Some(found))
}

pub(super) fn cut_off(place: &str) -> Error {
    Error::invalid(format!("the file is cut off inside {place}"))
}

pub(super) fn damaged(fault: &str) -> Error {
    Error::invalid(format!("the LAS header is damaged: {fault}"))
}
