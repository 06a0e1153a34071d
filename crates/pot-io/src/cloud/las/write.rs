//! Writing LAS and LAZ: a source's records with new coordinates, or plain records for other points.

use std::io::{self, Seek, Write};

use las::raw::header::Evlr;
use las::raw::{self, Header, vlr::RecordLength};
use laz::{LazVlr, LazVlrBuilder, ParLasZipCompressor};

use super::chunks::{self, BATCH_POINTS, MODEL_BYTES};
use super::file::{COMPRESSED, File, Vlr, point_format, scales_and_offsets};
use super::grid::{self, Axis};
use crate::{Error, Points, Result, memory};

/// Whether `points` are still the rows of their LAS file, with its x, y and perhaps z.
pub(in crate::cloud) fn keeps_records(points: &Points) -> bool {
    source(points).is_some()
}

fn source(points: &Points) -> Option<File<'_>> {
    let file = File::parse(points.las_file.as_ref()?).ok()?;
    let (count, dimensions) = points.coordinates.dim();
    (count == file.count && dimensions > 1 && points.names == ["x", "y", "z"][..dimensions])
        .then_some(file)
}

pub(in crate::cloud) fn write(
    out: &mut (impl Write + Seek + Send + Sync),
    points: &Points,
    compress: bool,
    notes: &mut Vec<String>,
) -> io::Result<()> {
    let source = source(points);
    let source = source.as_ref();
    let mut header = source.map_or_else(|| plain_header(points), |file| file.header.clone());
    let axes = fit_header(&mut header, points, source.is_some(), notes);
    let (number, format) = point_format(&header)?;
    header.point_data_record_format = if compress {
        number | COMPRESSED
    } else {
        number
    };
    let compression = (LazVlrBuilder::default().with_point_format(number, format.extra_bytes))
        .map_err(io::Error::other)?
        .build();
    notes.extend(source.into_iter().flat_map(caveats));

    // The header is written again at the end, when it can say where the other parts are.
    header.write_to(&mut *out).map_err(io::Error::other)?;
    header.number_of_variable_length_records = u32::from(compress);
    for vlr in source
        .iter()
        .flat_map(|file| &file.vlrs)
        .filter(|vlr| is_kept(vlr))
    {
        out.write_all(vlr.whole)?;
        header.number_of_variable_length_records += 1;
    }
    if compress {
        write_laz_vlr(out, &compression)?;
    }
    out.write_all(source.map_or(&[], |file| file.padding))?;
    header.offset_to_point_data = out
        .stream_position()?
        .try_into()
        .map_err(io::Error::other)?;

    if compress {
        let length = usize::from(header.point_data_record_length);
        let batch = points.coordinates.nrows().min(BATCH_POINTS);
        let coders = MODEL_BYTES * rayon::current_num_threads();
        memory::ensure(
            length,
            3 * batch + compression.chunk_size() as usize + coders,
        )?;
        let mut packer =
            ParLasZipCompressor::new(&mut *out, compression).map_err(io::Error::other)?;
        packer.reserve_offset_to_chunk_table()?;
        for_each_batch(points, source, &axes, |records| {
            packer.compress_many(records)
        })?;
        packer.done().map_err(io::Error::other)?;
    } else {
        for_each_batch(points, source, &axes, |records| out.write_all(records))?;
    }

    let waveforms = header.start_of_waveform_data_packet_record.take();
    header.evlr = None;
    for vlr in source
        .iter()
        .flat_map(|file| &file.evlrs)
        .filter(|vlr| is_kept(vlr))
    {
        let start = out.stream_position()?;
        let first = Evlr {
            start_of_first_evlr: start,
            number_of_evlrs: 0,
        };
        header.evlr.get_or_insert(first).number_of_evlrs += 1;
        if waveforms == Some(vlr.start as u64) {
            header.start_of_waveform_data_packet_record = Some(start);
        }
        out.write_all(vlr.whole)?;
    }
    out.rewind()?;
    header.write_to(out).map_err(io::Error::other)
}

/// LAS 1.2, which every program reads, in point format 0, or 2 with colours.
fn plain_header(points: &Points) -> Header {
    let count = points.coordinates.nrows() as u32;
    let (number, length) = if points.colors.is_some() {
        (2, 26)
    } else {
        (0, 20)
    };
    Header {
        system_identifier: padded("OTHER"),
        generating_software: padded("partial-ot"),
        point_data_record_format: number,
        point_data_record_length: length,
        number_of_point_records: count,
        number_of_points_by_return: [count, 0, 0, 0, 0],
        ..Header::default()
    }
}

/// Gives `header` scales, offsets and bounds for the points, and returns the axes to rewrite.
/// Points that were read in the plane keep the heights of their records.
fn fit_header(
    header: &mut Header,
    points: &Points,
    is_moved: bool,
    notes: &mut Vec<String>,
) -> Vec<Axis> {
    let old = scales_and_offsets(header).map(|(scale, offset)| Axis { scale, offset });
    let bounds = points.bounds();
    let moved = |axis: usize| grid::moved(points, axis, bounds[axis], old);
    let axes: Vec<_> = match is_moved {
        true => (0..points.coordinates.ncols()).map(moved).collect(),
        false => grid::fresh(bounds).into(),
    };
    let fields = [
        [
            &mut header.x_scale_factor,
            &mut header.x_offset,
            &mut header.min_x,
            &mut header.max_x,
        ],
        [
            &mut header.y_scale_factor,
            &mut header.y_offset,
            &mut header.min_y,
            &mut header.max_y,
        ],
        [
            &mut header.z_scale_factor,
            &mut header.z_offset,
            &mut header.min_z,
            &mut header.max_z,
        ],
    ];
    for (index, (axis, [scale, offset, low, high])) in axes.iter().zip(fields).enumerate() {
        if is_moved && axis.scale > scale.abs() {
            notes.push(format!(
                "{} is stored in steps of {}: it now spans more steps of {scale} than LAS can count",
                points.names[index], axis.scale
            ));
        }
        (*scale, *offset) = (axis.scale, axis.offset);
        [*low, *high] = bounds[index].map(|end| axis.stored(end));
    }
    axes
}

/// The compression is described afresh, and an index of where the points were is now wrong.
fn is_kept(vlr: &Vlr) -> bool {
    !vlr.is(LazVlr::USER_ID, LazVlr::RECORD_ID) && !is_index(vlr)
}

fn is_index(vlr: &Vlr) -> bool {
    vlr.is_by("copc") || vlr.is("LAStools", 30)
}

fn caveats(source: &File) -> impl Iterator<Item = String> {
    let has_index = source.vlrs.iter().chain(&source.evlrs).any(is_index);
    let caveats = [
        (
            has_index,
            "left out the source's spatial index (COPC or LAX), which does not fit moved points",
        ),
        (
            source.format.has_waveform,
            "the directions of the waveforms are as in the source, and were not turned",
        ),
    ];
    caveats
        .into_iter()
        .filter(|caveat| caveat.0)
        .map(|caveat| caveat.1.into())
}

fn write_laz_vlr(out: &mut impl Write, compression: &LazVlr) -> io::Result<()> {
    let mut data = Vec::new();
    compression.write_to(&mut data)?;
    let vlr = raw::Vlr {
        reserved: 0,
        user_id: padded(LazVlr::USER_ID),
        record_id: LazVlr::RECORD_ID,
        record_length_after_header: RecordLength::Vlr(data.len() as u16),
        description: padded(LazVlr::DESCRIPTION),
        data,
    };
    vlr.write_to(out).map_err(io::Error::other)
}

fn padded<const N: usize>(text: &str) -> [u8; N] {
    std::array::from_fn(|position| text.as_bytes().get(position).copied().unwrap_or(0))
}

/// Hands `sink` the records to write, some at a time.
fn for_each_batch(
    points: &Points,
    source: Option<&File>,
    axes: &[Axis],
    mut sink: impl FnMut(&[u8]) -> io::Result<()>,
) -> Result<()> {
    /// Return 1 of 1.
    const ONLY_RETURN: u8 = 0b001_001;
    let (mut rows, mut records) = (0.., Vec::new());
    let mut place = |records: &mut [u8], length: usize| {
        for (record, row) in records.chunks_exact_mut(length).zip(&mut rows) {
            let stored = record.as_chunks_mut().0.iter_mut();
            for ((stored, axis), value) in stored.zip(axes).zip(points.position(row)) {
                *stored = axis.steps(value).to_le_bytes();
            }
        }
        sink(records).map_err(|cause| Error::io("write the file", &cause))
    };
    if let Some(file) = source {
        return chunks::for_each_batch(file, |batch| {
            records.clear();
            memory::append(&mut records, batch)?;
            place(&mut records, file.record_length())
        });
    }
    let (count, length) = (
        points.coordinates.nrows(),
        plain_header(points).point_data_record_length.into(),
    );
    for first in (0..count).step_by(BATCH_POINTS) {
        records = memory::zeroed(BATCH_POINTS.min(count - first) * length)?;
        for (record, row) in records.chunks_exact_mut(length).zip(first..) {
            record[14] = ONLY_RETURN;
            if let Some(colors) = &points.colors {
                // A byte twice over is the same level in 16 bits.
                record[20..].copy_from_slice(colors[row].map(|level| [level; 2]).as_flattened());
            }
        }
        place(&mut records, length)?;
    }
    Ok(())
}
