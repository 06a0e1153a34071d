//! The fields of a point record, under the names that laspy gives them.

use super::file::{File, scales_and_offsets};
use crate::scalar::ByteOrder;
use crate::scalar::Scalar::{self, F32, F64, I8, I16, I32, I64, U8, U16, U32, U64};
use crate::text::lossy;

/// The VLR that describes the bytes after a record's standard fields.
const EXTRA_BYTES: (&str, u16) = ("LASF_Spec", 4);
const WAVEFORM_BYTES: usize = 29;

pub(super) struct Field {
    pub name: String,
    at: usize,
    scalar: Scalar,
    /// For a field within a byte: its lowest bit, and how many it has.
    bits: Option<(u8, u8)>,
    scale: f64,
    offset: f64,
}

impl Field {
    fn new(name: &str, at: usize, scalar: Scalar) -> Self {
        Self {
            name: name.into(),
            at,
            scalar,
            bits: None,
            scale: 1.0,
            offset: 0.0,
        }
    }

    #[inline]
    pub fn read(&self, record: &[u8]) -> f64 {
        match self.bits {
            Some((lowest, count)) => ((record[self.at] >> lowest) & ((1 << count) - 1)).into(),
            None => {
                self.scalar.read(&record[self.at..], ByteOrder::Little) * self.scale + self.offset
            }
        }
    }
}

pub(super) fn of(file: &File) -> Vec<Field> {
    let axes = ["x", "y", "z"]
        .into_iter()
        .zip(scales_and_offsets(&file.header));
    let mut fields: Vec<_> = (axes.enumerate())
        .map(|(axis, (name, (scale, offset)))| Field {
            scale,
            offset,
            ..Field::new(name, 4 * axis, I32)
        })
        .collect();
    let bits = |name, at, lowest, count| Field {
        bits: Some((lowest, count)),
        ..Field::new(name, at, U8)
    };
    let format = file.format;
    let return_bits = if format.is_extended { 4 } else { 3 };
    fields.extend([
        Field::new("intensity", 12, U16),
        bits("return_number", 14, 0, return_bits),
        bits("number_of_returns", 14, return_bits, return_bits),
    ]);
    let mut at = if format.is_extended {
        fields.extend([
            Field::new("classification", 16, U8),
            Field::new("scan_angle", 18, I16),
        ]);
        20
    } else {
        fields.extend([
            bits("classification", 15, 0, 5),
            Field::new("scan_angle_rank", 16, I8),
        ]);
        18
    };
    fields.push(Field::new("user_data", 17, U8));
    let in_turn = [
        (true, "point_source_id", U16),
        (format.has_gps_time, "gps_time", F64),
        (format.has_color, "red", U16),
        (format.has_color, "green", U16),
        (format.has_color, "blue", U16),
        (format.has_nir, "nir", U16),
    ];
    for (_, name, scalar) in in_turn.into_iter().filter(|field| field.0) {
        fields.push(Field::new(name, at, scalar));
        at += scalar.size();
    }
    add_extra_bytes(
        file,
        at + WAVEFORM_BYTES * usize::from(format.has_waveform),
        &mut fields,
    );
    fields
}

/// Adds the extra fields that are one number each and have a name of their own.
fn add_extra_bytes(file: &File, mut at: usize, fields: &mut Vec<Field>) {
    const TYPES: [Scalar; 10] = [U8, I8, U16, I16, U32, I32, U64, I64, F32, F64];
    const HAS_SCALE: u8 = 8;
    const HAS_OFFSET: u8 = 16;
    let descriptions = file.find(EXTRA_BYTES.0, EXTRA_BYTES.1).unwrap_or_default();
    for description in descriptions.as_chunks::<192>().0 {
        let (code, options) = (usize::from(description[2]), description[3]);
        // The code 0 is for so many bare bytes, and those from 11 for pairs and triples.
        let (scalar, count) = match code.checked_sub(1) {
            None => (U8, options.into()),
            Some(code) => (TYPES[code % 10], code / 10 + 1),
        };
        let name = lossy(
            description[4..36]
                .split(|&byte| byte == 0)
                .next()
                .unwrap_or_default(),
        );
        let stated = |flag: u8, at: usize| {
            (options & flag != 0).then(|| F64.read(&description[at..], ByteOrder::Little))
        };
        let end = at + count * scalar.size();
        let is_taken = fields
            .iter()
            .any(|field| field.name.eq_ignore_ascii_case(&name));
        if end > file.record_length() {
            return;
        }
        if (1..=TYPES.len()).contains(&code) && !is_taken {
            fields.push(Field {
                scale: stated(HAS_SCALE, 112).unwrap_or(1.0),
                offset: stated(HAS_OFFSET, 136).unwrap_or(0.0),
                ..Field::new(&name, at, scalar)
            });
        }
        at = end;
    }
}
